"""Writes a mask's fixed-point arithmetic as C that uses only integers."""

from core.masks.formats.writers.compiled_code import FOLDS
from core.masks.formats.writers.files import aligned
from core.masks.hardware.arithmetic import Arithmetic, Word


def _type(word: Word) -> str:
    bits = next(each for each in (8, 16, 32, 64) if word.bits <= each)
    return f"{'int' if word.signed else 'uint'}{bits}_t"


def _finishing(rules: Arithmetic) -> list[str]:
    """Returns the lines that turn `sum` into a pixel."""
    made, shift = rules.made, rules.shift
    lines = []
    if shift:
        half = 1 << shift - 1
        even = f" + {half - 1} + (shifted(sum) & 1)"
        lift = {"floor": "", "half-up": f" + {half}", "half-even": even}[rules.rounding]
        lines.append(f"sum = shifted(sum{lift});")
    if rules.offset:
        lines.append(f"sum += {rules.offset};")
    if rules.overflow == "wrap":
        span = 1 << made.bits
        lines.append(f"sum &= {span - 1};")
        return lines + [f"if (sum > {made.most}) sum -= {span};"] * made.signed
    lines += ["if (sum < 0) sum = -sum;"] * (rules.overflow == "abs")
    return [
        *lines,
        f"if (sum < {made.least}) sum = {made.least};",
        f"if (sum > {made.most}) sum = {made.most};",
    ]


def c_source(rules: Arithmetic, border: str, outside: int) -> str:
    """Returns a function that filters a whole image. `outside` is what a constant border holds."""
    rows, columns = rules.weights.shape
    above, left = rules.mask.origin
    wide, given = _type(Word(max(rules.working_bits + 1, 32), signed=True)), _type(rules.given)
    lines = ["#include <stdint.h>", "", f"static const {wide} weights[{rows}][{columns}] = {{"]
    cells = [list(map(str, row)) for row in rules.weights.tolist()]
    lines += [*(f"    {{{row}}}," for row in aligned(cells, ", ")), "};", ""]
    pixel = "image[(long)v * width + u]"
    if border in FOLDS:
        lines += [f"static int fold(int i, int n) {{ return {FOLDS[border]}; }}", ""]
        pixel = "image[(long)fold(v, height) * width + fold(u, width)]"
    elif border != "crop":
        pixel = f"(u >= 0 && u < width && v >= 0 && v < height ? ({wide}){pixel} : {outside})"
    if rules.shift:
        lines += [
            "// This rounds down on any compiler, whatever >> does to a negative number.",
            f"static {wide} shifted({wide} v) "
            f"{{ return v < 0 ? ~(~v >> {rules.shift}) : v >> {rules.shift}; }}",
            "",
        ]
    w, h = "width", "height"
    if border == "crop":
        w, h, above, left = f"width - {columns - 1}", f"height - {rows - 1}", 0, 0
    lines += [
        f"// Both images are stored row by row. The result is {w} by {h}.",
        f"void filter_image(const {given} *image, int width, int height, "
        f"{_type(rules.made)} *result)",
        "{",
        f"    for (int y = 0; y < {h}; y++)",
        f"        for (int x = 0; x < {w}; x++) {{",
        f"            {wide} sum = 0;",
        f"            for (int t = 0; t < {rows}; t++)",
        f"                for (int s = 0; s < {columns}; s++) {{",
        f"                    int u = x + s - {left}, v = y + t - {above};",
        f"                    sum += weights[t][s] * {pixel};",
        "                }",
        *(f"            {line}" for line in _finishing(rules)),
        f"            *result++ = ({_type(rules.made)})sum;",
        "        }",
        "}",
    ]
    return "\n".join(lines) + "\n"
