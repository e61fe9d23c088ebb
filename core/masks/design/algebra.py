"""Arithmetic on masks.

The arithmetic is exact for small masks of rational cells, and in floating point otherwise.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction

import numpy as np

from core.errors import MaskwrightError
from core.image import Array
from core.masks.expression import Number, knobs_in, number, plain, real, spell
from core.masks.making import Making
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE, Cell

EXACT_CELLS = 1024
"""The most cells for which arithmetic is exact."""
Product = tuple[str, str]
Products = Callable[[int, int], list[Product]]


def exact_weights(mask: Mask) -> Array:
    """Returns the weights as an object array, with a Fraction for each rational cell.

    A mask of more than `EXACT_CELLS` cells gives its float64 weights instead.
    """
    if mask.weights.size > EXACT_CELLS:
        return mask.weights
    return np.array([[number(cell, mask.settings) for cell in row] for row in mask.cells], object)


def exact_divisor(mask: Mask) -> Number:
    """Returns the divisor, as a Fraction where it is rational."""
    text = spell(mask.divisor) if mask.divisor_text == "sum" else mask.divisor_text
    return number(text, mask.settings)


def exact_total(mask: Mask) -> Number:
    """Returns the weights' sum, as a Fraction if one with a small denominator equals it."""
    simple = Fraction(mask.total).limit_denominator(10**6)
    return simple if float(simple) == mask.total else mask.total


def divisor_text(mask: Mask) -> str:
    """Returns the divisor as an expression, which follows any knobs even if it is the sum."""
    if mask.divisor_text != "sum" or not (mask.knobs and mask.total):
        return spell(mask.divisor) if mask.divisor_text == "sum" else mask.divisor_text
    counts = Counter(cell for row in mask.cells for cell in row)
    return _sum_text([(str(count), cell) for cell, count in counts.items()])


def _sum_text(products: Iterable[tuple[str, str]]) -> str:
    """Returns the text of a sum of products of texts, with its numbers worked out."""
    constant: Number = Fraction(0)
    factors: dict[str, Number] = {}
    for first, second in (sorted(pair, key=lambda text: bool(knobs_in(text))) for pair in products):
        if not knobs_in(second):
            constant += number(first) * number(second)
        elif knobs_in(first):
            factors[f"({first})*({second})"] = factors.get(f"({first})*({second})", 0) + Fraction(1)
        else:
            term = second if second.isalpha() else f"({second})"
            factors[term] = factors.get(term, 0) + number(first)
    terms = [
        {"1": "", "-1": "-"}.get(spell(by), f"{spell(by)}*") + term
        for term, by in factors.items()
        if by
    ]
    return "+".join([*terms, *[spell(constant)] * bool(constant or not terms)]).replace("+-", "-")


def _keeping(first: Mask, second: Mask, fixed: Mask, products: Products, divisor: Product) -> Mask:
    """Returns a combination under the first mask's name, and with the knobs of both if it can.

    `products` gives the pairs of texts whose products add up to a cell, and `divisor` another pair.
    """
    knobs = {**second.knobs, **first.knobs}
    agree = all(knobs[name] == value for name, value in second.knobs.items())
    by_formula = any(each.made and each.made.formula for each in (first, second))
    made = first.made and Making("typed", first.made.title, edited=True)
    is_small = first.weights.size * second.weights.size <= 16 * EXACT_CELLS
    if knobs and agree and is_small and not by_formula:
        with suppress(MaskwrightError):
            rows, columns = fixed.shape
            cells = [[_sum_text(products(y, x)) for x in range(columns)] for y in range(rows)]
            parts = _sum_text([divisor]), fixed.offset_text, fixed.origin, knobs, made
            return Mask(cells, *parts).replace()
    return fixed.made_by(made)


def _text_at(mask: Mask, y: int, x: int) -> str:
    return mask.cell(y, x) if 0 <= y < mask.shape[0] and 0 <= x < mask.shape[1] else "0"


def gain(mask: Mask) -> float:
    """Returns the factor by which the mask multiplies a flat area."""
    return mask.total / mask.divisor


def scaled(mask: Mask, factor: Number) -> Mask:
    """Returns the mask with every weight multiplied by a factor."""
    weights = _times(exact_weights(mask), factor)
    if weights.dtype == object and mask.knobs:
        for cell in np.ndindex(mask.shape):
            if knobs_in(text := mask.cell(*cell)):
                weights[cell] = f"({spell(factor)})*({text})"
    return with_weights(mask, weights)


def with_weights(mask: Mask, weights: object, divisor: str = "") -> Mask:
    """Returns the mask with other weights of the same shape, dropping any unused knobs."""
    parts = divisor or mask.divisor_text, mask.offset_text, mask.origin
    return Mask(weights, *parts, mask.knobs).replace()


def negated_text(text: str) -> str:
    """Returns the text of a cell's negative, changing its spelling as little as possible."""
    if knobs_in(text):
        if re.fullmatch(r"-\([^()]*\)", text):
            return text[2:-1]
        is_product = not re.search(r".[-+<>=]", plain(text))
        if is_product:
            return text[1:] if text[0] in "-−" else f"-{text.lstrip('+')}"
        return f"-({text})"
    value = real(text)
    if not value:
        return text
    for candidate in (text[1:] if text[0] in "-−" else f"-{text.lstrip('+')}", f"-({text})"):
        if len(candidate) < 100 and real(candidate) == -value:
            return candidate.strip()
    return spell(-value)


def negated(mask: Mask) -> Mask:
    """Returns the mask whose weighted sum is the negative of the given mask's."""
    weights: list[list[str]] | Array = -mask.weights
    if mask.weights.size <= EXACT_CELLS:
        weights = [[negated_text(cell) for cell in row] for row in mask.cells]
    # A divisor that followed the sum would undo the change.
    return with_weights(mask, weights, spell(mask.divisor) if mask.divisor_text == "sum" else "")


def add(first: Mask, second: Mask, factor: int = 1) -> Mask:
    """Returns one mask whose result is the first's plus `factor` times the second's.

    The two masks are aligned at their origins.
    """
    above, left = (max(pair) for pair in zip(first.origin, second.origin, strict=True))
    below, right = (
        max(mask.shape[axis] - mask.origin[axis] for mask in (first, second)) for axis in (0, 1)
    )
    shape = _checked((above + below, left + right))
    divisors = exact_divisor(first), exact_divisor(second)
    common = divisors[0] if divisors[0] == divisors[1] else divisors[0] * divisors[1]
    total = np.zeros(shape, object if shape[0] * shape[1] <= EXACT_CELLS else float)
    for mask, scale in ((first, common / divisors[0]), (second, factor * common / divisors[1])):
        top = above - mask.origin[0]
        start = left - mask.origin[1]
        weights = exact_weights(mask) if total.dtype == object else mask.weights
        total[top : top + mask.shape[0], start : start + mask.shape[1]] += _times(weights, scale)
    offset = _offset((first, Fraction(1)), (second, Fraction(factor)))
    own, other = divisor_text(first), divisor_text(second)
    scales = ("1", "1") if own == other else (other, own)

    def products(y: int, x: int) -> list[Product]:
        cells = (
            _text_at(m, y - above + m.origin[0], x - left + m.origin[1]) for m in (first, second)
        )
        return list(zip(cells, (scales[0], _sum_text([(str(factor), scales[1])])), strict=True))

    fixed = Mask(total, spell(common), offset, (above, left))
    return _keeping(first, second, fixed, products, (own, scales[0]))


def compose(first: Mask, second: Mask) -> Mask:
    """Returns one mask that equals correlating with `first` and then with `second`.

    The two results differ only near the image's border.
    """
    shape = _checked((first.shape[0] + second.shape[0] - 1, first.shape[1] + second.shape[1] - 1))
    exact = first.weights.size * second.weights.size <= 16 * EXACT_CELLS
    small, large = sorted(
        (exact_weights(mask) if exact else mask.weights for mask in (first, second)), key=np.size
    )
    total = np.zeros(shape, object if exact else float)
    for row, column in np.argwhere(small != 0):
        total[row : row + len(large), column : column + large.shape[1]] += (
            large * small[row, column]
        )
    # Long decimals that should cancel leave rounding error, which is cleared here.
    magnitudes = abs(total.astype(float))
    total[magnitudes < 1e-13 * magnitudes.max()] = 0
    passed_on = exact_total(second) / exact_divisor(second)
    fixed = Mask(
        total,
        spell(exact_divisor(first) * exact_divisor(second)),
        _offset((first, passed_on), (second, Fraction(1))),
        (first.origin[0] + second.origin[0], first.origin[1] + second.origin[1]),
    )

    def products(y: int, x: int) -> list[Product]:
        return [
            (first.cell(t, s), _text_at(second, y - t, x - s)) for t, s in np.ndindex(first.shape)
        ]

    return _keeping(first, second, fixed, products, (divisor_text(first), divisor_text(second)))


def _times(weights: Array, factor: Number) -> Array:
    return weights * (factor if weights.dtype == object else float(factor))


def _checked(shape: Cell) -> Cell:
    if max(shape) > MAX_SIZE:
        raise MaskwrightError(
            f"The result would be {shape[0]} × {shape[1]}, and a mask's limit is {MAX_SIZE} a side."
        )
    return shape


def _offset(*terms: tuple[Mask, Number]) -> str:
    """Returns the text of the sum of the masks' offsets, each multiplied by its factor."""
    sums: dict[str, Number] = {}
    for mask, factor in terms:
        unit = "%" if mask.offset_text.endswith("%") else ""
        if value := number(mask.offset_text.removesuffix("%")) * factor:
            sums[unit] = sums.get(unit, 0) + value
    if len(sums) > 1:
        raise MaskwrightError(
            "One offset is a percentage and the other is not. Give both in the same way."
        )
    return next((spell(value) + unit for unit, value in sums.items()), "0")
