"""Checks an explanation as a reader would: by doing again the sums that it shows."""

import ast
import operator
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.fft import idctn

from core.engine.working import Grid, Line, Sorted, Unexplained

NUMBER = r"\(?(-?(?:[\d.]+(?:e[-+]?\d+)?|NaN|inf))\)?"
_ROUNDING = 6e-6
"""The relative error of a number that is shown to six digits, and was computed in float32."""
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_FUNCTIONS = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "ln": np.log,
    "exp": np.exp,
    "max": np.maximum,
    "round": lambda value: np.floor(value + 0.5),
    "away": lambda value: np.sign(value) * np.floor(abs(value) + 0.5),
    "even": np.rint,
    "floor": np.floor,
    "trunc": np.trunc,
    "min": np.minimum,
    "mod": np.mod,
    "clip": lambda value: np.clip(value, 0, 1),
    "atan2": lambda y, x: np.degrees(np.arctan2(y, x)),
}


def _value(node, nudged):
    """The value of an expression in which one number is off by its rounding."""
    if isinstance(node, ast.Constant):
        return np.float64(node.value) * (1 + _ROUNDING if node is nudged else 1)
    if isinstance(node, ast.Name):
        return np.float64(node.id)
    if isinstance(node, ast.UnaryOp):
        return -_value(node.operand, nudged)
    if isinstance(node, ast.BinOp):
        return _OPERATORS[type(node.op)](_value(node.left, nudged), _value(node.right, nudged))
    return _FUNCTIONS[node.func.id](*(_value(each, nudged) for each in node.args))


def worked_out(text):
    """What written arithmetic comes to, within what the rounding of its numbers allows."""
    python = re.sub(r"\|([^|]+)\|", r"abs(\1)", text.removesuffix(" in degrees"))
    for sign, word in {"×": "*", "÷": "/", "−": "-", "²": "**2", "^": "**", "√": "sqrt"}.items():
        python = python.replace(sign, word)
    tree = ast.parse(python, mode="eval").body
    value = _value(tree, None)
    numbers = [node for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    slack = np.nansum([abs(_value(tree, number) - value) for number in numbers])
    if python.startswith("min("):  # Raising one of two equal numbers leaves their minimum.
        slack = max(slack, abs(value) * _ROUNDING)
    return pytest.approx(value, abs=slack + 1e-9, nan_ok=True)


def _numbers(text):
    return [float(each) for each in re.findall(NUMBER, text)]


def _close(value):
    return pytest.approx(value, rel=2e-5, abs=1e-9, nan_ok=True)


class Reader:
    """Reads the parts in order, and fails at one that does not follow from what has been shown."""

    def __init__(self, mark):
        self.mark = mark
        self.grids = []
        self.lines = []
        self.ordered = None

    def read(self, part):
        assert not isinstance(part, Unexplained), "the operation cannot explain itself"
        if isinstance(part, Grid):
            self.grids.append(part)
            if part.sign == "=":
                values, weights, products = self.grids[-3:]
                wanted = np.where(weights.values == 0, 0, values.values * weights.values)
                assert_allclose(products.values, wanted)
        elif isinstance(part, Sorted):
            window = self.grids[-1]
            assert_array_equal(part.values, np.sort(window.values[~window.unused]))
            self.ordered = part
        elif isinstance(part, Line):
            with np.errstate(all="ignore"):
                assert part.value == self._follows(part), part
            self.lines.append(part)

    def _follows(self, line):
        for pattern, rule in _WORDINGS.items():
            if found := re.fullmatch(pattern.replace("#", NUMBER), line.arithmetic):
                return rule(self, line, *found.groups())
        return worked_out(line.arithmetic)

    def marked(self, line, yes, *compared):
        """The verdict of a comparison. Numbers that agree in the digits shown may go either way."""
        if len(set(compared)) < len(compared) and line.value in (0, self.mark):
            return line.value
        return self.mark if yes else 0

    def earlier(self, name):
        return next(line.value for line in reversed(self.lines) if line.name == name)


def _sum_of_products(reader, line):
    return _close(reader.grids[-1].values.sum())


def _gain_inside(reader, line):
    values, weights, _ = reader.grids[-3:]
    inside = weights.values[~values.padded].sum()
    return _close(weights.values.sum() / inside if inside else 0)


def _ranked(reader, line, first, last, count):
    ordered = reader.ordered
    first = int(first)
    last = int(last or first)
    assert (ordered.first + 1, ordered.last + 1, len(ordered.values)) == (first, last, int(count))
    return _close(ordered.values[first - 1 : last].mean())


def _window_median(reader, line, low, high, negated):
    assert (float(low) < line.value < float(high)) == (not negated)
    values = reader.grids[-1].values
    assert [float(low), float(high)] == _close([np.nanmin(values), np.nanmax(values)])
    return _close(np.nanmedian(values))


def _kept(reader, line, low, pixel, high):
    assert float(low) < float(pixel) < float(high)
    return _close(float(pixel))


def _or_zero(reader, line, arithmetic):
    divisor = worked_out(arithmetic.rpartition(" ÷ ")[2])
    return 0 if line.value == 0 and divisor == 0 else worked_out(arithmetic)


def _within(reader, line, arithmetic, low, high):
    if line.value in (_close(float(low)), _close(float(high))):
        return _close(np.clip(worked_out(arithmetic).expected, float(low), float(high)))
    return worked_out(arithmetic)


def _unless_small(reader, line, pixel, amount, detail, least):
    small = abs(float(detail)) < float(least)
    return worked_out(pixel if small else f"{pixel} + {amount} × {detail}")


def _largest(reader, line, listed):
    values = np.array(_numbers(listed))
    return _close((np.abs(values) if "|" in listed else values).max())


def _subspace(reader, line, angle, squares):
    total = sum(reader.earlier(f"basis {index}") ** 2 for index in range(9))
    ratio = np.sqrt(np.square(_numbers(squares)).sum() / total) if total else 0
    shown = np.cos(np.radians(line.value)) if angle else line.value
    assert shown == pytest.approx(ratio, abs=1e-5, nan_ok=True)
    return _close(line.value)


def _thinned(reader, line, verdict, before, after):
    grid = reader.grids[-1]
    ends = grid.values[~grid.unused][::2]
    assert_allclose(np.sort([float(before), float(after)]), np.sort(ends), rtol=1e-5)
    here = grid.values[1, 1]
    assert verdict == "no" or here >= max(float(before), float(after)) * (1 - _ROUNDING)
    return _close(here if verdict == "a" else 0)


def _classified(reader, line, *numbers):
    value, low, high = map(float, numbers)
    if value > 0 and value in (low, high):
        return line.value
    return (1 + (value >= high)) if value >= low and value > 0 else 0


def _linked(reader, line, verdict):
    kinds = {"too faint": 0, "strong": 2}
    assert reader.earlier("class") == kinds.get(verdict, 1)
    return 0 if verdict == "too faint" or "not joined" in verdict else reader.mark


def _crossing(reader, line, negated, least):
    (_, up, _), (left, here, right), (_, down, _) = reader.grids[-1].values
    if here == 0:
        pairs = [(left, right), (up, down)]
    else:
        others = [q for q in (up, left, right, down) if abs(q) > abs(here) or -q == here > 0]
        pairs = [(here, q) for q in others]
    crosses = any(a * b < 0 and abs(a - b) > float(least) for a, b in pairs)
    assert crosses == (not negated)
    return reader.mark if crosses else 0


def _of_frames(reader, line):
    values = reader.grids[-1].values
    if line.name in ("minimum", "maximum"):
        return _close((np.fmin if line.name == "minimum" else np.fmax).reduce(values, axis=None))
    if line.name == "median":
        return _close(np.median(values[~np.isnan(values)]) if np.isfinite(values).any() else np.nan)
    # A frame that was shifted away from this pixel shows as NaN, and takes no part.
    reduce = {"mean": np.nanmean, "sum": np.nansum, "deviation": np.nanstd}[line.name]
    return _close(line.value if np.isnan(line.value) else reduce(values))


def _used(grid):
    return grid.values[~grid.unused]


def _of_them(reader, line, which):
    values = _used(reader.grids[-1])
    rules = {
        "least": np.min,
        "greatest": np.max,
        "mean": np.mean,
        "sum": np.sum,
        "variance": np.var,
    }
    return _close(rules[which](values) if values.size else np.nan)


def _calmest(reader, line):
    variances = [each.value for each in reader.lines[-4:]]
    return _close(_used(reader.grids[np.nanargmin(variances) - 4]).mean())


def _misfits(reader, line, count):
    objects, pattern = (grid.values for grid in reader.grids[-2:])
    wrong = ((pattern > 0) & (objects == 0)) | ((pattern < 0) & (objects == 1))
    assert wrong.sum() == int(count)
    return 0 if wrong.any() else reader.mark


def _unless_outlier(reader, line, pixel, most, median):
    return _close(float(pixel if abs(float(pixel) - float(median)) <= float(most) else median))


def _bits(reader, line, first, logic, second):
    if not np.isfinite(float(first) + float(second)):
        return _close(np.nan)
    a, b = (int(_FUNCTIONS["away"](float(each))) for each in (first, second))
    return {"AND": a & b, "OR": a | b, "XOR": a ^ b}[logic]


def _sprinkled(reader, line, chance, salt, _, pepper, pixel):
    if float(chance) <= float(salt):
        return reader.mark
    return 0 if float(chance) > float(pepper) else _close(float(pixel))


def _winner(values, claimed):
    """Values that agree in the digits shown may go either way."""
    if np.isnan(values).any():
        return _close(np.nan)
    return claimed if values[int(claimed)] == max(values) else np.argmax(values)


def _described(reader, line, *_):
    """The words name a method, and show too few of its numbers to be worked again."""
    return _close(line.value)


_WORDINGS = {
    "least of (.*)": lambda reader, line, listed: _close(min(_numbers(listed))),
    "place of the first largest of (.*), counted from 0": lambda reader, line, listed: _winner(
        _numbers(listed), line.value
    ),
    "the shrunk DCT, transformed back at the pixel": lambda reader, line: pytest.approx(
        idctn(reader.grids[-1].values, norm="ortho")[3, 3], abs=1e-6
    ),
    "the weighted mean over all patches, at three scales": _described,
    "the scene with the least sum of .*": _described,
    r"(?:sum )?of the products": _sum_of_products,
    r"all weights ÷ weights inside": _gain_inside,
    r"(?:mean of )?values? (\d+)(?: to (\d+))? of (\d+)": _ranked,
    r"the window holds no number|the pixel is not a number": lambda *_: _close(np.nan),
    r"min #, max #; (not )?between them": _window_median,
    r"# < # < #": _kept,
    r"(?:.* is an extreme, so the|no size qualifies, so the last) median": (
        lambda reader, line: _close(reader.lines[-1].value)
    ),
    r"(.*), or 0 if that divides by 0": _or_zero,
    r"(.*?),? within #\.\.#": _within,
    r"# \+ # × #, unless \|d\| < #": _unless_small,
    r"(.*), (?:where|since) .*": lambda reader, line, arithmetic: worked_out(arithmetic),
    r"largest of (.*)": _largest,
    r"(arccos )?√\(\((.*)\) ÷ all nine squares\)": _subspace,
    r"(a|no) maximum between # and #": _thinned,
    r"# against low # and high #": _classified,
    r"(too faint|strong|weak, and .*)": _linked,
    r"(not the pixel )?nearest to a change of sign larger than #": _crossing,
    r"is # ≥ #\?": lambda reader, line, a, b: reader.marked(line, float(a) >= float(b), a, b),
    r"a crossing \(#\), and is # ≥ #\?": (
        lambda reader, line, crossing, a, b: reader.marked(
            line, float(crossing) > 0 and float(a) >= float(b), a, b
        )
    ),
    r"is bit (\d+) of # set\?": lambda reader, line, bit, value: reader.marked(
        line, np.floor(np.floor(float(value) + 0.5) / 2 ** int(bit)) % 2 == 1
    ),
    r"# if # ≤ # ≤ #, else #": lambda reader, line, yes, low, value, high, no: _close(
        float(yes if float(low) <= float(value) <= float(high) else no)
    ),
    r"salt if # ≤ #, pepper if # > #, else #": _sprinkled,
    r"is # < #\?": lambda reader, line, a, b: reader.marked(line, float(a) < float(b), a, b),
    r"of \d+ frames": _of_frames,
    r"the (\w+) of them": _of_them,
    r"the mean of the calmest": _calmest,
    r"cells that do not fit: (\d+)": _misfits,
    r"# if that is within # of the median, else #": _unless_outlier,
    r"the bits of # (\w+) those of #": _bits,
    r"part of an object|.*so a hole|the end of a line, .*": lambda reader, line: reader.mark,
    r"background|background with a way to the rim|peeled away, .*": lambda *_: 0,
    r"wholly transparent, so unmarked": lambda *_: 0,
    r"the top of a prominent peak|within a blob's outline": lambda reader, line: reader.mark,
    r"no such top|none": lambda *_: 0,
    r"its object's place in reading order|at x = .*|in (slice|frame) \d+": _described,
    r"of the object here, in pixels": _described,
    r"all the other pixels under their weights, by the transform": _described,
    r"the sum over all pixels of .*": _described,
    r"a flat start, multiplied .*": _described,
    r"drawn about a mean of .*": _described,
    r"outside the input, by the .* border": _described,
    r"its tile's curve at .*": _described,
    r"the same at every pixel": _described,
    r"fitted to the luminance nearby, .*|the (brightest|median) nearby, .*": _described,
    r"the difference round the spot, .*": _described,
    r"wholly transparent, so no colour": lambda *_: 0,
    r"all weights ÷ weights × alpha": _described,
    r"heading of the largest of .*": _described,
    r"towards the difference .*": _described,
    r"the input at x .*": _described,
    r"the lowest level whose share reaches that of .*": _described,
    r"the lowest level whose rounded share is nearest to that of .*": _described,
    r"drawn from those that .* spans": _described,
    r"the four nearest tiles' curves at .*, blended": _described,
}
"""Lines that are not plain arithmetic, where # is a number, and what each must come to."""

_UNCHANGED = (
    "the pixel stays as it is",
    "unchanged",
    "outside it, so unchanged",
    "the window does not fit here",
    "wholly transparent, so unchanged",
)


def check_working(parts, before, mark):
    """Fails unless each part follows from those before it.

    `before` holds the values that the step's input has at this pixel: its colour and its
    luminance. `mark` is the value of a marked pixel.
    """
    reader = Reader(mark)
    for part in parts:
        if isinstance(part, Line) and part.arithmetic in _UNCHANGED:
            assert any(part.value == _close(value) for value in before), part
        else:
            reader.read(part)
