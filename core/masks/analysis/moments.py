"""What a mask computes, read from its moments.

By Taylor's theorem, Σ w(s, t)·f(x + s, y + t) is the sum over p and q of Σ w·sᵖ·t^q / (p!·q!) times
the derivative of f that has those orders.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from core.image import Array
from core.masks.design.algebra import gain
from core.masks.expression import spell
from core.masks.mask import Mask

_HIGHEST = 20
"""The order at which the search for non-zero moments stops."""
_HIGHEST_NAMED = 6
"""The highest order of derivative that is written out in a formula."""
_SUPERSCRIPTS = str.maketrans("123456", " ²³⁴⁵⁶")
Terms = dict[tuple[int, int], float]
"""The coefficient of each derivative, keyed by its orders in x and y."""


@dataclass(frozen=True)
class Computed:
    """The leading Taylor terms of what a correlation computes, in units of pixels."""

    formula: str
    """The terms as text, such as 8·∂/∂x, or empty if the mask has no simple formula."""
    remarks: tuple[str, ...]
    scale: float = 1
    """The factor by which a derivative mask's result exceeds the true derivative."""
    rough: bool = False
    """Whether the terms that the formula omits matter except where the image is smooth."""

    @property
    def sentence(self) -> str:
        """The formula and the remarks as one sentence, or empty if there are neither."""
        opening = "In smooth parts, about" if self.rough else "Computes"
        parts = [f"{opening} {self.formula}"] if self.formula else []
        text = ", ".join([*parts, *self.remarks])
        return f"{text[:1].upper()}{text[1:]}." if text else ""


def _terms(weights: Array, centre: tuple[float, float], order: int) -> Terms:
    """Returns the non-zero Taylor coefficients of one total order, taken about `centre`."""
    down, across = (np.arange(side) - at for side, at in zip(weights.shape, centre, strict=True))
    terms = {}
    for in_y in range(order + 1):
        in_x = order - in_y
        moment = float(down**in_y @ weights @ across**in_x)
        if abs(moment) > 1e-9 * float(abs(down**in_y) @ abs(weights) @ abs(across**in_x)):
            terms[in_x, in_y] = moment / math.factorial(in_x) / math.factorial(in_y)
    return terms


def _first_terms(weights: Array, centre: tuple[float, float], above: int) -> tuple[int, Terms]:
    """Returns the lowest order higher than `above` that has non-zero terms, and those terms."""
    found = ((order, _terms(weights, centre, order)) for order in range(above + 1, _HIGHEST))
    return next(((order, terms) for order, terms in found if terms), (_HIGHEST, {}))


def _factor(value: float) -> str:
    """Formats a coefficient, as a fraction if a simple one equals it."""
    simple = Fraction(value).limit_denominator(100)
    if not math.isclose(simple, value, rel_tol=1e-9):
        return f"{value:.3g}"
    return spell(simple) if "/" not in spell(simple) else f"({simple})"


def _symbols(terms: Terms) -> dict[str, float]:
    """Returns the coefficients keyed by their derivatives' symbols, recognising ∇² and ∇⁴."""

    def raised(text: str, power: int) -> str:
        return f"{text}{str(power).translate(_SUPERSCRIPTS).strip()}" if power else ""

    for symbol, pattern in (
        ("∇²", {(2, 0): 1, (0, 2): 1}),
        ("∇⁴", {(4, 0): 1, (2, 2): 2, (0, 4): 1}),
    ):
        if terms.keys() == pattern.keys():
            ratios = [terms[orders] / times for orders, times in pattern.items()]
            if np.allclose(ratios, ratios[0], 1e-7, 0):
                return {symbol: ratios[0]}
    return {
        f"{raised('∂', in_x + in_y)}/{raised('∂x', in_x)}{raised('∂y', in_y)}": factor
        for (in_x, in_y), factor in terms.items()
    }


def _sum(symbols: dict[str, float]) -> str:
    """Formats symbols and their coefficients as a sum."""
    text = ""
    for symbol, factor in symbols.items():
        size = _factor(abs(factor))
        text += f" {'−' if factor < 0 else '+'} {'' if size == '1' else f'{size}·'}{symbol}"
    return text[3:] if text.startswith(" +") else f"−{text[3:]}"


def _place(centre: tuple[float, float], origin: tuple[int, int], turned: bool = False) -> str:
    """Describes where a centre lies from the origin, or if `turned`, how it moves the picture."""
    moves: list[str] = []
    for at, own, names in zip(centre, origin, (("up", "down"), ("left", "right")), strict=True):
        if abs(by := at - own) >= 0.005:
            length = "half a pixel" if math.isclose(abs(by), 0.5) else f"{abs(by):.2g} px"
            moves.insert(0, f"{length} {names[(by > 0) != turned]}")
    return " and ".join(moves)


def computed(mask: Mask) -> Computed:
    """Returns what correlating with a mask computes. For a convolution, pass `mask.turned()`."""
    weights = mask.weights / mask.divisor
    used = np.argwhere(weights)
    if len(used) < 2:
        return Computed("", ())
    # The weights are scaled to a peak of 1, so that their moments neither overflow nor underflow.
    peak = float(abs(weights).max())
    if mask.total:
        return _computed_with_gain(mask, weights / peak, peak)
    top, left = used.min(0).tolist()
    bottom, right = used.max(0).tolist()
    middle = (top + bottom) / 2, (left + right) / 2
    order, terms = _first_terms(weights / peak, mask.origin, 0)
    if order > _HIGHEST_NAMED:
        return Computed("", ())
    # The order of accuracy is the gap between the leading order and the next non-zero one.
    at_origin, at_middle = (
        _first_terms(weights / peak, centre, order)[0] - order for centre in (mask.origin, middle)
    )
    remark = f"accurate to order {at_origin}"
    if at_middle > at_origin:
        remark = f"{_place(middle, mask.origin)} of the origin; accurate to order {at_middle} there"
        remark = remark.replace("up of", "above").replace("down of", "below")
    symbols = _symbols({orders: factor * peak for orders, factor in terms.items()})
    factors = list(symbols.values())
    scale = math.hypot(*factors) if order == 1 else max(map(abs, factors))
    known = order + max(at_origin, at_middle) < _HIGHEST
    return Computed(_sum(symbols), (remark,) if known else (), scale)


def _computed_with_gain(mask: Mask, unit: Array, peak: float) -> Computed:
    """Returns what a mask with a non-zero sum computes.

    `unit` is the weights over the divisor, scaled by 1 / `peak`. Moments are taken about the
    centroid if the weights do not nearly cancel, and have one sign or are point-symmetric.
    Otherwise they are taken about the origin.
    """
    total = float(unit.sum())
    centre: tuple[float, float] = mask.origin
    if abs(total) > 0.01 * abs(unit).sum():
        y, x = (float((unit * places).sum()) / total for places in np.indices(unit.shape))
        if (unit * total >= 0).all() or np.allclose(unit, unit[::-1, ::-1]):
            centre = y, x
    moves = _place(centre, mask.origin, turned=True)
    remarks = [f"moves the picture {moves}"] if moves else []
    order, terms = _first_terms(unit, centre, 0)
    if (unit * total >= 0).all():
        spread = _widths(*(terms.get(each, 0) / total for each in ((2, 0), (0, 2), (1, 1))))
        return Computed("", (f"blurs as much as a Gaussian of {spread}", *remarks))
    if order > _HIGHEST_NAMED:
        return Computed("", tuple(remarks))
    symbols = _symbols({orders: factor * peak for orders, factor in terms.items()})
    of_f = {
        each.replace("/", "f/") if "/" in each else f"{each}f": size
        for each, size in symbols.items()
    }
    wide = bool(np.ptp(np.argwhere(unit), axis=0).max() > 2)
    return Computed(_sum({"f": gain(mask), **of_f}), tuple(remarks), rough=wide)


def _widths(xx: float, yy: float, xy: float) -> str:
    """Describes a blur by its Taylor coefficients of order 2: one width, or two and an angle."""
    if abs(xy) <= 0.005 * (xx + yy):
        across, down = (f"{math.sqrt(2 * each):.3g}" for each in (xx, yy))
        return f"σ {across}" + f" across and {down} down" * (across != down)
    gap = math.hypot(xx - yy, xy)
    long, short = (math.sqrt(max(round(xx + yy + sign * gap, 9), 0)) for sign in (1, -1))
    angle = math.degrees(math.atan2(-xy, xx - yy)) / 2
    way = "rises" if angle > 0 else "falls"
    return f"σ {long:.3g} along a line that {way} at {abs(angle):.0f}°, and {short:.3g} across it"


def in_true_units(mask: Mask) -> Mask:
    """Returns a derivative mask with the divisor that makes its result the change per pixel."""
    divisor = mask.divisor * computed(mask).scale
    simple = Fraction(divisor).limit_denominator(1000)
    exact = math.isclose(simple, divisor, rel_tol=1e-10)
    return mask.replace(divisor=spell(simple) if exact else f"{float(divisor):.12g}")
