"""Exposure, contrast, shadows, highlights and vibrance, in one step."""

from functools import lru_cache

import numpy as np

from core.engine.node import Node
from core.engine.nodes.colour import luminance
from core.engine.nodes.light import exposed, exposure_formula
from core.engine.nodes.pointwise import Curve, term
from core.engine.nodes.survey import Field, small_copy
from core.engine.regions import Rect
from core.engine.sampling import used_range
from core.engine.working import Line, Part, Probe
from core.image import Array, Range
from core.kernels.pieces import flat_rows
from core.kinds import PICTURE
from core.operations.declaration import operation
from core.operations.parameters.plain import Number

_LUMINANCE = np.array([0.299, 0.587, 0.114])
_REACH = 0.025
"""The radius of the guided filter that finds the surroundings, as a share of the longer side."""
_EDGE = 0.07
"""The deviation, as a share of the range, above which the surroundings follow an edge."""
# The most stops of coded value that shadows and highlights gain. With these, a brighter
# surrounding always stays brighter.
_SHADOW_STOPS = 1.5
_HIGHLIGHT_STOPS = 0.4
_SHADOWS_END = 0.7
_HIGHLIGHTS_START = 0.4


class _Stage(Curve):
    """A curve that is only one stage of Tone."""

    is_drawn = False


def _amount(name: str, help: str) -> Number:
    return Number(name, 0, help, -100, 100)


@operation(
    "tone",
    "Tone",
    "Intensity",
    Number("exposure", 0, "One stop doubles the light.", -10, 10, slider=(-3, 3), unit="stops"),
    _amount("highlights", "Below 0 darkens the bright parts, and keeps their detail."),
    _amount("shadows", "Above 0 lifts the dark parts, and keeps their detail."),
    _amount("contrast", "Steepens the middle tones, and leaves black and white."),
    _amount("vibrance", "Strengthens the pale colours more than the strong ones."),
    purpose="Sets a photograph's exposure, highlights, shadows, contrast and vibrance.",
    retones=True,
    aliases="exposure, shadows, highlights, vibrance, fill light, develop, backlight, light",
    kind=PICTURE,
    reads="colour",
    source="He and Sun, “Fast guided filter” (2015)",
)
def tone(
    image: Node,
    exposure: float,
    highlights: float,
    shadows: float,
    contrast: float,
    vibrance: float,
) -> Node:
    """Multiplies the linear sRGB light by 2^exposure. Contrast then adds c·u(1 − u)(2u − 1) to each
    share u of the range. Shadows and highlights multiply the colours by a gain that depends on the
    surroundings, which are the luminance under a guided filter. Vibrance multiplies the chroma by
    1 + v(1 − s)², where s is HSV's saturation. c and v are the settings ÷ 100.
    """
    nominal = used_range(image)
    curves: list[Curve] = []
    result = image
    for setting, curve in ((exposure, _exposed), (contrast / 100, _steepened)):
        if setting:
            result = curve(result, setting, nominal)
            curves.append(result)
    if shadows or highlights or (vibrance and image.layout.colours == 3):
        fields = _guided_fit(image, curves, nominal) if shadows or highlights else ()
        return _Relit(result, fields, nominal, shadows / 100, highlights / 100, vibrance / 100)
    return _Stage(image, lambda f, _: f, "{0}") if result is image else result


def _exposed(image: Node, stops: float, nominal: Range) -> Curve:
    return _Stage(
        image,
        lambda f, _: exposed(f, 2**stops, nominal),
        lambda probe: exposure_formula(image.value(probe), 2**stops, nominal),
    )


def _steepened(image: Node, amount: float, nominal: Range) -> Curve:
    lo, hi = nominal
    span = hi - lo or 1

    def transfer(f: Array, frame: int) -> Array:
        u = ((f - lo) / span).clip(0, 1)
        return np.asarray(f + (amount * span) * u * (1 - u) * (2 * u - 1))

    u = f"clip(({{0}} − {term(lo)}) ÷ {term(span)})"
    formula = f"{{0}} + {term(amount * span)} × {u} × (1 − {u}) × (2 × {u} − 1)"
    return _Stage(image, transfer, formula)


def _guided_fit(image: Node, curves: list[Curve], nominal: Range) -> tuple[Node, ...]:
    """Builds the slope and intercept from the luminance after the curves to its surroundings.

    Both luminance and surroundings are shares of the range.
    """
    import cv2

    lo, hi = nominal
    span = hi - lo or 1

    @lru_cache(1)
    def fitted(frame: int) -> tuple[Array, Array]:
        """Returns the guided filter's slope and intercept, on a small copy."""
        small = small_copy(image, frame).astype(np.float64)
        for curve in curves:
            small = curve.transfer(small, frame)
        y = small @ _LUMINANCE if small.shape[2] == 3 else small[..., 0]
        y = np.nan_to_num((y - lo) / span).clip(-1, 4)
        window = (2 * round(_REACH * max(y.shape)) + 1,) * 2
        mean = cv2.blur(y, window)
        variance = np.maximum(cv2.blur(y * y, window) - mean * mean, 0)
        slope = variance / (variance + _EDGE**2)
        return cv2.blur(slope, window)[..., None], cv2.blur(mean - slope * mean, window)[..., None]

    words = "fitted to the luminance nearby, by a guided filter"
    return (
        Field(image, 1, lambda frame: fitted(frame)[0], "slope", words),
        Field(image, 1, lambda frame: fitted(frame)[1], "intercept", words),
    )


class _Relit(Node):
    """An image under the gain for its surroundings, and the vibrance.

    `fields` are those of `_guided_fit`, or none if only the vibrance is set.
    """

    def __init__(
        self,
        image: Node,
        fields: tuple[Node, ...],
        nominal: Range,
        shadows: float,
        highlights: float,
        vibrance: float,
    ) -> None:
        super().__init__(image, *fields, dtype=image.layout.real)
        self._lo = nominal[0]
        self._span = nominal[1] - nominal[0] or 1
        self._lift = shadows * _SHADOW_STOPS
        self._press = highlights * _HIGHLIGHT_STOPS
        self._vibrance = vibrance if image.layout.colours == 3 else 0

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.simd.exponential import series_for
        from core.kernels.tone import Settings, relight_colour, relight_grey

        blocks = [node.read(frame, rect) for node in self.inputs]
        if len(blocks) == 1:
            blocks += [np.zeros(out.shape[:2], out.dtype)] * 2
        numbers = self._lo, 1 / self._span, self._lift, self._press, _SHADOWS_END, _HIGHLIGHTS_START
        settings = Settings(*map(out.dtype.type, (*numbers, self._vibrance)))
        values, slopes, intercepts = (flat_rows(block).reshape(-1) for block in blocks)
        relight = relight_colour if self.layout.colours == 3 else relight_grey
        relight(values, slopes, intercepts, settings, series_for(out.dtype), out.reshape(-1))

    def explain(self, probe: Probe) -> list[Part]:
        image, *fields = self.inputs
        lo = self._lo
        grey = luminance(image)
        y = grey.value(probe)
        parts = grey.explain(probe) if grey is not image else []
        colour = f"{term(image.value(probe))}"
        if self._vibrance:
            pixel = image.read(probe.frame, Rect.pixel(probe.y, probe.x)).astype(float) - lo
            least, most = max(pixel.min(), 0), max(pixel.max(), 1e-30)
            more = self._vibrance * (least / most) ** 2
            arithmetic = (
                f"{term(self._vibrance)} × ({term(least)} ÷ {term(most)})², "
                "where those are the least and the greatest colour"
            )
            parts.append(Line("added chroma", arithmetic, more))
            colour = f"{colour} + {term(more)} × ({colour} − {term(y)})"
        if not fields:
            return [*parts, Line("result", colour, self.value(probe))]
        slope, intercept = (each.value(probe) for each in fields)
        around = float(np.clip(slope * (y - lo) / self._span + intercept, 0, 1))
        fitted = (
            f"{term(slope)} × ({term(y)} − {term(lo)}) ÷ {term(self._span)} + {term(intercept)}"
        )
        gain = self._gain_line(around)
        result = f"{term(lo)} + {term(gain.value)} × ({colour} − {term(lo)})"
        surroundings = Line("surroundings", f"clip({fitted})", around)
        return [*parts, surroundings, gain, Line("result", result, self.value(probe))]

    def _gain_line(self, around: float) -> Line:
        rise = 1 - _HIGHLIGHTS_START
        dark = np.maximum(1 - around / _SHADOWS_END, 0)
        bright = np.maximum((around - _HIGHLIGHTS_START) / rise, 0)
        t = f"max(({term(around)} − {_HIGHLIGHTS_START}) ÷ {term(rise)}, 0)"
        arithmetic = (
            f"2^({term(self._lift)} × max(1 − {term(around)} ÷ {_SHADOWS_END}, 0)² "
            f"+ {term(self._press)} × {t}² × (3 − 2 × {t}))"
        )
        stops = self._lift * dark**2 + self._press * bright**2 * (3 - 2 * bright)
        return Line("gain", arithmetic, float(2**stops))
