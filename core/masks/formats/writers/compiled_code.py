"""Writes C and GLSL that give Maskwright's pixels."""

from dataclasses import dataclass

from core.masks.formats.writers.files import aligned, decimals
from core.masks.formats.writers.listing import Listing
from core.masks.formats.writers.symbols import GLSL, C, Dialect, decimal

FOLDS = {
    "replicate": "i < 0 ? 0 : i >= n ? n - 1 : i",
    "wrap": "i < 0 ? n - 1 - (-i - 1) % n : i % n",
    "symmetric": "(i = (i < 0 ? -i - 1 : i) % (2 * n)) < n ? i : 2 * n - 1 - i",
    "mirror": "n == 1 ? 0 : (i = (i < 0 ? -i : i) % (2 * n - 2)) < n ? i : 2 * n - 2 - i",
}
"""The C expression, for each border, that maps any index i into 0..n − 1."""
_C_FETCH = "image[(long)({v}) * width + {u}]"


@dataclass(frozen=True)
class _Target:
    """What differs between the loop in C and in GLSL."""

    dialect: Dialect
    pixel: str
    scalar: str
    fetch: str
    """The template of the code that reads the pixel at column {u} of row {v}."""
    weight: str
    unit: float
    """The image value that the target language represents as 1."""


def _loop(listing: Listing, target: _Target) -> list[str]:
    """Writes the function body that filters the pixel x, y of a `width` × `height` image."""
    rows, columns = listing.mask.shape
    above, below, left, right = listing.margins
    border = listing.border
    weight = target.weight
    fetch = target.fetch.format
    divisor = listing.divisor(target.dialect, "total")
    adds_up = listing.rescales or divisor == "total"
    lines = []
    if border in ("crop", "full"):
        change = "smaller" if border == "crop" else "larger"
        x, y = (left, above) if border == "crop" else (-right, -below)
        lines += [f"// The result is {change} by {columns - 1} columns and {rows - 1} rows."]
        lines += [f"x += {x};", f"y += {y};"]
    if border == "keep":
        lines.append(
            f"if (x < {left} || y < {above} || x >= width - {right} || y >= height - {below})"
        )
        lines.append(f"    return {fetch(u='x', v='y')};")
    zero = "0.0" if target.pixel == target.scalar else f"{target.pixel}(0.0)"
    lines.append(f"{target.pixel} sum = {zero};")
    if adds_up:
        lines.append(f"{target.scalar} total = 0.0{', inside = 0.0' * listing.rescales};")
    lines += [f"for (int t = 0; t < {rows}; t++)", f"    for (int s = 0; s < {columns}; s++) {{"]
    lines.append(f"        int u = x + s - {left}, v = y + t - {above};")
    if adds_up:
        lines.append(f"        total += {weight};")
    if border in FOLDS:
        lines.append(f"        sum += {weight} * {fetch(u='fold(u, width)', v='fold(v, height)')};")
    else:
        lines.append("        if (u >= 0 && u < width && v >= 0 && v < height) {")
        lines.append(f"            sum += {weight} * {fetch(u='u', v='v')};")
        if listing.rescales:
            lines.append(f"            inside += {weight};")
        if outside := listing.use.outside:
            lines.append("        } else {")
            lines.append(f"            sum += {weight} * {decimal(outside / target.unit)};")
        lines.append("        }")
    lines.append("    }")
    if listing.rescales:
        lines.append("if (inside > 0.0) sum *= total / inside;")
    shift = f" + {decimal(listing.offset / target.unit)}" if listing.offset else ""
    lines.append(f"return sum{f' / {divisor}' if divisor else ''}{shift};")
    return _indented(lines)


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _fold(listing: Listing, storage: str) -> list[str]:
    if listing.border not in FOLDS:
        return []
    return [f"{storage}int fold(int i, int n) {{ return {FOLDS[listing.border]}; }}", ""]


def _c_array(name: str, rows: list[list[str]], storage: str = "static ") -> list[str]:
    head = f"{storage}const double {name}[{len(rows)}][{len(rows[0])}] = {{"
    return [head, *(f"    {{{row}}}," for row in aligned(rows, ", ")), "};"]


def c_code(listing: Listing) -> str:
    """Writes a C function that filters one pixel, or a whole image for separable terms."""
    # The rescaling of the partial border is not separable.
    if listing.terms and not listing.rescales:
        return _separable_c_code(listing)
    lines = _c_array("weights", decimals(listing.mask.whole()[0]))
    own = []
    if listing.knobs:
        lines = ["#include <math.h>", "", *listing.definitions(C, "static double {} = {};")]
        own = _indented(_c_array("weights", listing.cells(C), ""))
    lines += ["", *_fold(listing, "static ")]
    lines += ["// The result at column x, row y of a grey image that is stored row by row."]
    lines += ["double filtered(const float *image, int width, int height, int x, int y)", "{", *own]
    lines += _loop(listing, _Target(C, "double", "double", _C_FETCH, "weights[t][s]", 1))
    return "\n".join([*lines, "}"]) + "\n"


def _separable_c_code(listing: Listing) -> str:
    """Writes a C function that filters a whole image with two passes for each term."""
    border = listing.border
    above, below, left, right = listing.margins
    columns, rows = (
        [[f"{value:.12g}" for value in term[at]] for term in listing.terms] for at in (0, 1)
    )
    tall = len(columns[0])
    wide = len(rows[0])
    grown = {"crop": -1, "full": 1}.get(border, 0)
    x, y = {"crop": (left, above), "full": (-right, -below)}.get(border, (0, 0))
    pixel = _C_FETCH.format(u="fold(u, width)", v="fold(v, height)")
    if border not in FOLDS:
        within = "u >= 0 && u < width && v >= 0 && v < height"
        pixel = f"{within} ? {_C_FETCH.format(u='u', v='v')} : {decimal(listing.use.outside)}"
    kept = [
        "    for (int y = 0; y < h; y++)",
        "        for (int x = 0; x < w; x++)",
        f"            if (x < {left} || y < {above} || x >= w - {right} || y >= h - {below})",
        "                result[(long)y * w + x] = image[(long)y * w + x];",
    ]
    lines = [
        "// Each term is a column and a row, and takes two short passes.",
        *_c_array("columns", columns),
        *_c_array("rows", rows),
        "",
        *_fold(listing, "static "),
        "static double at(const float *image, int width, int height, int u, int v)",
        "{",
        f"    return {pixel};",
        "}",
        "",
        f"// `result` takes w × h values, row by row, and `pass` w × (h + {tall - 1}).",
        "void filter_image(const float *image, int width, int height, double *result, "
        "double *pass)",
        "{",
        f"    int w = width + {grown * (left + right)}, h = height + {grown * (above + below)};",
        f"    for (long i = 0; i < (long)w * h; i++) result[i] = {decimal(listing.offset)};",
        f"    for (int n = 0; n < {len(rows)}; n++) {{",
        f"        for (int y = 0; y < h + {tall - 1}; y++)",
        "            for (int x = 0; x < w; x++) {",
        "                double sum = 0.0;",
        f"                for (int s = 0; s < {wide}; s++)",
        "                    sum += rows[n][s] * "
        f"at(image, width, height, x + s + {x - wide // 2}, y + {y - tall // 2});",
        "                pass[(long)y * w + x] = sum;",
        "            }",
        "        for (int y = 0; y < h; y++)",
        f"            for (int t = 0; t < {tall}; t++)",
        "                for (int x = 0; x < w; x++)",
        "                    result[(long)y * w + x] += columns[n][t] * "
        "pass[(long)(y + t) * w + x];",
        "    }",
        *(kept if border == "keep" else []),
        "}",
    ]
    return "\n".join(lines).replace("+ -", "- ") + "\n"


def glsl_code(listing: Listing) -> str:
    """Writes a GLSL function that filters one texel, and for separable terms two passes too."""
    count = listing.mask.weights.size
    body = ",\n    ".join(aligned(listing.cells(GLSL), ", "))
    weights = f"float weights[{count}] = float[{count}](\n    {body}\n);"
    lines = [
        "// GLSL 3.30 or ES 3.00. Texel row 0 is the image's top row, and values run from 0 to 1.",
        *(listing.definitions(GLSL, "const float {} = {};") or [f"const {weights}"]),
        "",
        *_fold(listing, ""),
        "vec3 filtered(sampler2D image, int x, int y)",
        "{",
        "    int width = textureSize(image, 0).x, height = textureSize(image, 0).y;",
        *_indented(weights.split("\n") if listing.knobs else []),
    ]
    fetch = "texelFetch(image, ivec2({u}, {v}), 0).rgb"
    weight = f"weights[t * {listing.mask.shape[1]} + s]"
    lines += _loop(listing, _Target(GLSL, "vec3", "float", fetch, weight, listing.use.span))
    has_passes = listing.terms and listing.border in (*FOLDS, "zero", "constant")
    return "\n".join([*lines, "}", *(_glsl_passes(listing) if has_passes else [""])])


def _glsl_passes(listing: Listing) -> list[str]:
    """Writes two GLSL functions, for a pass along the rows and then one down the columns."""
    count, span = len(listing.terms), listing.use.span
    outside = decimal(listing.use.outside / span)
    lines = ["", "// The same in two short passes for each term, in place of filtered()."]
    for name, values in (
        ("columns", [value for column, _ in listing.terms for value in column]),
        ("rows", [value for _, row in listing.terms for value in row]),
        ("row_sums", [row.sum() for _, row in listing.terms]),
    ):
        body = ", ".join(decimal(float(f"{value:.9g}")) for value in values)
        lines.append(f"const float {name}[{len(values)}] = float[{len(values)}]({body});")
    lines += [f"const float offset = {decimal(listing.offset / span)};", ""]
    tall, wide = map(len, listing.terms[0])
    first = f"Pass 1: for each term from 0 to {count - 1}, write this to a float texture."
    second = "Pass 2: given that texture, add this up over the terms, and add the offset."
    for note, name, weights, side, moving, beyond in (
        (first, "across", "rows", wide, "x", outside),
        (second, "down", "columns", tall, "y", f"{outside} * row_sums[term]"),
    ):
        place = "fold(at, size)" if listing.border in FOLDS else "at"
        texel = (
            f"texelFetch(image, ivec2({f'{place}, y' if moving == 'x' else f'x, {place}'}), 0).rgb"
        )
        if listing.border not in FOLDS:
            texel = f"(at >= 0 && at < size ? {texel} : vec3({beyond}))"
        lines += [
            f"// {note}",
            f"vec3 {name}(sampler2D image, int term, int x, int y)",
            "{",
            f"    int size = textureSize(image, 0).{moving};",
            "    vec3 sum = vec3(0.0);",
            f"    for (int i = 0; i < {side}; i++) {{",
            f"        int at = {moving} + i - {side // 2};",
            f"        sum += {weights}[term * {side} + i] * {texel};",
            "    }",
            "    return sum;",
            "}",
            "",
        ]
    return lines
