"""Curves: a smooth transfer curve through points, for all colours and for each."""

from functools import cached_property

import numpy as np

from core.engine.node import Node
from core.engine.nodes.pointwise import Curve, term
from core.engine.working import Probe, figure
from core.errors import MaskwrightError
from core.image import Array, Range
from core.kinds import PICTURE
from core.operations.declaration import operation
from core.operations.parameters.channels import COLOURS
from core.operations.parameters.plain import Points

Knots = tuple[tuple[float, float], ...]
_INTERVALS = 2**14
"""The intervals of the table for single precision. Over one, a straight line is exact enough."""


def with_ends(points: Knots, nominal: Range) -> Knots:
    """Returns a curve's points with (lo, lo) and (hi, hi), unless a point takes an end's place."""
    lo, hi = nominal
    first = () if points and points[0][0] <= lo else ((lo, lo),)
    last = () if points and points[-1][0] >= hi else ((hi, hi),)
    return (*first, *points, *last)


class Spline:
    """The monotone cubic through some points. Beyond its ends it goes on with slope 1."""

    def __init__(self, points: Knots, nominal: Range) -> None:
        from scipy.interpolate import PchipInterpolator

        knots = dict(with_ends(points, nominal))
        if len(knots) == 1:
            ((x, y),) = knots.items()
            knots[x + max(abs(x), 1)] = y + max(abs(x), 1)
        try:
            self._cubic = PchipInterpolator(list(knots), list(knots.values()))
        except ValueError:
            largest = figure(max(abs(number) for knot in knots.items() for number in knot), 2)
            raise MaskwrightError(
                f"No curve can be computed through these points, with values up to {largest}. "
                "Move them further apart, or rescale the image first."
            ) from None
        self.span: Range = min(knots), max(knots)

    def __call__(self, values: Array) -> Array:
        inside = values.clip(*self.span)
        return np.asarray(self._cubic(inside) + (values - inside))

    def formula(self, value: float) -> str:
        """Returns the arithmetic for one value, with {0} in its place."""
        knots = self._cubic.x
        if not knots[0] <= value <= knots[-1]:
            end = knots[0] if value < knots[0] else knots[-1]
            return f"{term(self._cubic(end))} + {{0}} − {term(end)}"
        piece = min(int(np.searchsorted(knots, value, "right")), len(knots) - 1) - 1
        cubed, squared, slope, start = map(term, self._cubic.c[:, piece])
        d = f"({{0}} − {term(knots[piece])})"
        return f"{start} + {slope} × {d} + {squared} × {d}² + {cubed} × {d}^3"


class _Splines:
    """A spline for each sample of a pixel, or one for all. Single precision goes by a table."""

    def __init__(self, *splines: Spline) -> None:
        self._splines = splines
        self._low = max(each.span[0] for each in splines)
        self._high = min(each.span[1] for each in splines)

    @cached_property
    def _tables(self) -> list[tuple[Array, Array]]:
        """For each spline, its value at the start of each interval, and its rise over that."""
        inputs = np.linspace(self._low, self._high, _INTERVALS + 1)
        outputs = (each(inputs) for each in self._splines)
        return [
            (y.astype(np.float32), np.diff(y, append=y[-1]).astype(np.float32)) for y in outputs
        ]

    def __call__(self, values: Array, frame: int) -> Array:
        if len(self._splines) == 1:
            return self._mapped(values, 0)
        return np.stack([self._mapped(values[..., at], at) for at in range(3)], -1)

    def _mapped(self, values: Array, index: int) -> Array:
        if values.dtype != np.float32 or not 1e-20 < self._high - self._low < 1e20:
            return self._splines[index](values)
        starts, rises = self._tables[index]
        places = (values - self._low) * (_INTERVALS / (self._high - self._low))
        whole = np.floor(places)
        cells = whole.astype(np.intp)
        out: Array = starts.take(cells, mode="clip")
        out += (places - whole) * rises.take(cells, mode="clip")
        beyond = ~((places >= 0) & (places <= _INTERVALS))
        if beyond.any():
            out[beyond] = self._splines[index](values[beyond].astype(np.float64))
        return out


def _points(name: str, whose: str, title: str = "") -> Points:
    help = f"The points of the curve for {whose}, as input output; input output; …"
    return Points(name, (), help, title=title)


@operation(
    "curves",
    "Curves",
    "Intensity",
    _points("points", "all colours"),
    *(_points(colour, colour) for colour in COLOURS),
    purpose="Changes tones and colours along a smooth curve that you drag.",
    retones=True,
    aliases="tone curve, S-curve, spline, gradation, colour curves",
    kind=PICTURE,
    source="SciPy's manual, at interpolate.PchipInterpolator, after Fritsch and Carlson (1980)",
)
def curves(image: Node, points: Knots, red: Knots, green: Knots, blue: Knots) -> Node:
    """The monotone cubic through (lo, lo), the points and (hi, hi), which never overshoots. A point
    at lo or hi replaces that end. A colour's own curve comes first, and a grey image has none.
    """
    if image.layout.colours == 3 and (red or green or blue):
        image = _through(image, red, green, blue)
    return _through(image, points)


def _through(image: Node, *points: Knots) -> Curve:
    splines = [Spline(each, image.range) for each in points]

    def formula(probe: Probe) -> str:
        return splines[min(probe.sample, len(splines) - 1)].formula(image.value(probe))

    return Curve(image, _Splines(*splines), formula)
