"""Point operations: each value alone decides what it becomes."""

import math
from typing import Literal

import numpy as np

from core.engine.distribution import distributions
from core.engine.node import Node
from core.engine.nodes.pointwise import Curve, Pointwise, Positional, term
from core.engine.sampling import used_range
from core.engine.statistics import Over, extent
from core.engine.working import Probe
from core.image import Array, type_range
from core.kinds import MAGNITUDE, PICTURE
from core.operations.declaration import operation
from core.operations.intensity.spline import with_ends
from core.operations.parameters.channels import pooling
from core.operations.parameters.plain import Choice, Flag, Number, Points, titled

_GAMMA = Number(
    "gamma", 1, "Below 1 brightens the shadows; above 1 darkens them.", 0.001, 100, slider=(0.1, 4)
)


def _level(
    name: str,
    help: str,
    auto: str,
    share: float,
    handle: Literal["input", "output"] = "input",
) -> Number:
    """Builds the parameter for a level that can be dragged on the step's curve.

    On automatic, the level lies `share` of the way up the range.
    """

    def automatic(lo: float, hi: float) -> float:
        return hi if share == 1 else lo + share * (hi - lo)

    # An end of the range stays the nominal one, so that Levels clips nothing unasked.
    nominal = share in (0, 1)
    return Number(
        name,
        None,
        help,
        scale="level",
        auto=auto,
        automatic=automatic,
        nominal=nominal,
        handle=handle,
    )


def unit(values: Array, low: float | Array, high: float | Array) -> Array:
    """Returns (values − low) / (high − low), or 0 where that range has no width."""
    return np.asarray(
        (values - low) / np.where(high == low, np.inf, high - low).astype(values.dtype)
    )


def _power(shares: Array, exponent: float) -> Array:
    """Raises values that are not negative to a positive power, and may overwrite them.

    In single precision it goes by logarithms, which NumPy vectorises on every processor. Its own
    power is several times slower, above all on black, and nearer only in the last bit or two.
    """
    if shares.dtype != np.float32 or exponent in (0.5, 1, 2):
        return shares**exponent
    with np.errstate(divide="ignore"):
        np.log(shares, out=shares)
    shares *= np.float32(exponent)
    return np.exp(shares, out=shares)


@operation(
    "brightness-contrast",
    "Brightness and contrast",
    "Intensity",
    Number("brightness", 0, "What is added, as a share of the range.", -100, 100, unit="%"),
    Number(
        "contrast", 0, "−100 is flat grey, and 100 is four times as steep.", -100, 100, leads=True
    ),
    purpose="Makes the image lighter or darker, and harder or softer.",
    retones=True,
    aliases="exposure, lighten, darken, linear stretch",
    kind=PICTURE,
)
def brightness_contrast(image: Node, brightness: float, contrast: float) -> Node:
    """m + (1 + contrast / 100)²·(f − m) + brightness % of the range that the image uses, whose
    middle is m.
    """
    lo, hi = used_range(image)
    middle = lo / 2 + hi / 2
    gain = (1 + contrast / 100) ** 2
    added = (hi - lo) * (brightness / 100)
    formula = f"{term(middle)} + {term(gain)} × ({{0}} − {term(middle)}) + {term(added)}"
    return Curve(image, lambda f, _: gain * f + (middle * (1 - gain) + added), formula)


@operation(
    "negative",
    "Negative",
    "Intensity",
    purpose="Turns a picture into its negative, or back.",
    retones=True,
    aliases="invert, complement",
    kind=PICTURE,
)
def negative(image: Node) -> Node:
    """Swaps dark and light: lo + hi − f."""
    lo, hi = image.range
    exact = (lo, hi) == type_range(image.layout.dtype)
    dtype = image.layout.dtype if exact else image.layout.real
    return Curve(image, lambda f, _: lo + hi - f, f"{term(lo)} + {term(hi)} − {{0}}", dtype=dtype)


@operation(
    "stretch",
    "Contrast stretch",
    "Intensity",
    Points(
        "points",
        (),
        "Corners as input output; input output; …",
    ),
    purpose="Changes the contrast along straight lines that you draw.",
    retones=True,
    aliases="piecewise linear, curves, tone curve",
    kind=PICTURE,
)
def stretch(image: Node, points: tuple[tuple[float, float], ...]) -> Node:
    """Straight lines through (lo, lo), the points and (hi, hi). A point at lo or hi replaces that
    end.
    """
    inputs, outputs = np.array(with_ends(points, image.range)).T

    def transfer(f: Array, frame: int) -> Array:
        # Beyond its ends the curve continues with slope 1, so that nothing is clipped.
        return np.asarray(np.interp(f, inputs, outputs) + (f - f.clip(inputs[0], inputs[-1])))

    def formula(probe: Probe) -> str:
        value = image.value(probe)
        after = int(np.searchsorted(inputs, value, "right"))
        if after in (0, len(inputs)):
            end = max(after - 1, 0)
            return f"{term(outputs[end])} + {{0}} − {term(inputs[end])}"
        x = inputs[after - 1]
        y = outputs[after - 1]
        slope = f"{term(outputs[after] - y)} ÷ {term(inputs[after] - x)}"
        return f"{term(y)} + ({{0}} − {term(x)}) × {slope}"

    return Curve(image, transfer, formula)


@operation(
    "levels",
    "Levels",
    "Intensity",
    _level("low", "The input that becomes out_low.", "lo", 0),
    _level("high", "The input that becomes out_high.", "hi", 1),
    _level("out_low", "The darkest output.", "lo", 0, "output"),
    _level("out_high", "The brightest output.", "hi", 1, "output"),
    _GAMMA,
    purpose="Sets which values become black and white, and the tones between.",
    retones=True,
    aliases="imadjust, window level, black point, white point, brightness, contrast",
    kind=PICTURE,
)
def levels(
    image: Node, low: float, high: float, out_low: float, out_high: float, gamma: float
) -> Node:
    """out_low + (out_high − out_low)·clip((f − low) / (high − low), 0, 1)^gamma."""
    rise = out_high - out_low
    formula = (
        f"{term(out_low)} + {term(rise)} × clip(({{0}} − {term(low)}) ÷ "
        f"{term(high - low)})^{term(gamma)}"
    )
    return Curve(
        image, lambda f, _: out_low + rise * _power(unit(f, low, high).clip(0, 1), gamma), formula
    )


@operation(
    "auto-contrast",
    "Auto contrast",
    "Histogram",
    Number(
        "saturate",
        0.5,
        "The share of the pixels given up at each end.",
        0,
        49.9,
        slider=(0, 10),
        unit="%",
    ),
    pooling("percentiles"),
    purpose="Stretches the contrast, without being misled by a few extreme pixels.",
    retones=True,
    aliases="normalize, normalise, auto levels, stretch",
    kind=PICTURE,
    reads="brightness",
)
def auto_contrast(image: Node, saturate: float, over: Over) -> Node:
    """Stretches the percentiles `saturate` and 100 − `saturate` to lo and hi. If they are equal,
    nothing changes.
    """
    lo, hi = image.range

    def transfer(f: Array, frame: int) -> Array:
        found = distributions(image, frame, over)
        low, high = (
            np.array([each.percentile(at) for each in found], f.dtype)
            for at in (saturate, 100 - saturate)
        )
        return np.where(high > low, lo + (hi - lo) * unit(f, low, high).clip(0, 1), f)

    def formula(probe: Probe) -> str:
        found = distributions(image, probe.frame, over)[probe.sample]
        low = found.percentile(saturate)
        high = found.percentile(100 - saturate)
        if high == low:
            return "{0}, since the percentiles are equal"
        return f"{term(lo)} + {term(hi - lo)} × clip(({{0}} − {term(low)}) ÷ {term(high - low)})"

    curve = Curve(image, transfer, formula)
    curve.needs = (lambda frame: distributions(image, frame, over),)
    return curve


@operation(
    "gamma",
    "Gamma",
    "Intensity",
    _GAMMA,
    purpose="Brightens or darkens the middle tones, and leaves black and white.",
    retones=True,
    aliases="power law, brighten, darken",
    kind=PICTURE,
    source="scikit-image's manual, at exposure.adjust_gamma",
)
def power_law(image: Node, gamma: float) -> Node:
    """lo + (hi − lo)·max(u, 0)^gamma, with u = (f − lo) / (hi − lo)."""
    lo, hi = image.range
    formula = (
        f"{term(lo)} + {term(hi - lo)} × max(({{0}} − {term(lo)}) ÷ {term(hi - lo)}, "
        f"0)^{term(gamma)}"
    )
    return Curve(
        image, lambda f, _: lo + (hi - lo) * _power(np.maximum(unit(f, lo, hi), 0), gamma), formula
    )


@operation(
    "log-compress",
    "Log compression",
    "Intensity",
    Number(
        "c",
        None,
        "The gain.",
        slider=(0, 1.5),
        scale="difference",
        title="Gain c",
        auto="(hi − lo) / ln(1 + hi − lo)",
        automatic=lambda lo, hi: (hi - lo) / math.log1p(hi - lo) if hi > lo else 1.0,
    ),
    purpose="Brings out faint values beside very bright ones.",
    retones=True,
    aliases="logarithm, log transform, dynamic range",
    rare=True,
    kind=PICTURE,
    source="scikit-image's manual, at exposure.adjust_log",
)
def log_compress(image: Node, c: float) -> Node:
    """lo + c·ln(1 + max(f − lo, 0))."""
    lo = image.range[0]
    formula = f"{term(lo)} + {term(c)} × ln(1 + max({{0}} − {term(lo)}, 0))"
    return Curve(image, lambda f, _: lo + c * np.log1p(np.maximum(f - lo, 0)), formula)


@operation(
    "slice",
    "Intensity slicing",
    "Intensity",
    _level("low", "The least value of the slice.", "40 % of the range", 0.4),
    _level("high", "The greatest value of the slice.", "60 % of the range", 0.6),
    Choice("background", "black", "What becomes of the other values.", titled("black", "keep")),
    purpose="Picks out one band of values.",
    retones=True,
    aliases="grey-level slicing, gray-level, density slice, band",
    rare=True,
    fresh={"channels": "grey"},
    kind=PICTURE,
)
def intensity_slice(image: Node, low: float, high: float, background: str) -> Node:
    """hi where low ≤ f ≤ high; elsewhere lo, or f."""
    lo, hi = image.range

    def transfer(f: Array, frame: int) -> Array:
        others = f if background == "keep" else np.where(np.isnan(f), f, lo)
        return np.where((low <= f) & (f <= high), hi, others)

    otherwise = "{0}" if background == "keep" else term(lo)
    formula = f"{term(hi)} if {term(low)} ≤ {{0}} ≤ {term(high)}, else {otherwise}"

    return Curve(image, transfer, formula)


@operation(
    "quantize",
    "Quantise",
    "Intensity",
    Number("levels", 8, "How many levels the result has.", 2, 65536, slider=(2, 64), whole=True),
    Flag("dither", False, "Mix neighbouring levels in a fine pattern, so that no bands show."),
    purpose="Reduces the image to a few evenly spaced levels.",
    aliases="quantize, posterize, posterise, dither, Bayer, false contouring, bit depth",
    kind=PICTURE,
    rare=True,
    draft=lambda values, factor: None if values["dither"] else {},
)
def quantize(image: Node, levels: int, dither: bool) -> Node:
    """The nearest of so many evenly spaced levels from lo to hi. Dithering rounds at the thresholds
    of an 8×8 Bayer matrix instead of at one half.
    """
    lo, hi = image.range
    top = levels - 1

    def nearest(f: Array, offset: Array | float) -> Array:
        scaled = unit(f.astype(np.float64), lo, hi).clip(0, 1) * top
        return np.asarray(lo + np.floor(scaled + offset) * (hi - lo) / top)

    formula = (
        f"{term(lo)} + floor(clip(({{0}} − {term(lo)}) ÷ {term(hi - lo)}) × {top} + "
        f"{'{1}' if dither else 0.5}) × {term(hi - lo)} ÷ {top}"
    )
    if not dither:
        return Curve(image, lambda f, _: nearest(f, 0.5), formula)
    # Builds the 8×8 Bayer matrix by its recurrence, which doubles the side each time.
    order = np.zeros((1, 1))
    while len(order) < 8:
        order = np.block([[4 * order, 4 * order + 2], [4 * order + 3, 4 * order + 1]])
    offsets = Positional(image, lambda y, x: (order[y % 8, x % 8] + 0.5) / 64)
    return Pointwise(nearest, image, offsets, formula=formula)


@operation(
    "abs",
    "Absolute value",
    "Intensity",
    purpose="Makes negative values positive, so that both sides of an edge show.",
    aliases="magnitude, modulus",
    rare=True,
    kind=MAGNITUDE,
)
def absolute(image: Node) -> Node:
    """|f|."""
    return Curve(image, lambda f, _: np.abs(f), "|{0}|", dtype=image.layout.dtype)


@operation(
    "clip",
    "Clip",
    "Intensity",
    purpose="Cuts off the values that lie beyond black and white.",
    aliases="clamp, saturate, limit",
    rare=True,
    kind=PICTURE,
)
def clip(image: Node) -> Node:
    """Limits the values to lo..hi."""
    lo, hi = image.range
    return Curve(image, lambda f, _: f.clip(lo, hi), f"{{0}} within {term(lo)}..{term(hi)}")


@operation(
    "rescale",
    "Rescale",
    "Intensity",
    pooling("minimum and maximum"),
    purpose="Stretches the values to fill the range from black to white.",
    retones=True,
    aliases="normalize, normalise, full-scale stretch",
    kind=PICTURE,
)
def rescale(image: Node, over: Over) -> Node:
    """Maps the minimum..maximum of all colours onto lo..hi."""
    lo, hi = image.range

    def ends(frame: int) -> tuple[float, float]:
        return extent(image, frame, over) or (lo, lo)

    def formula(probe: Probe) -> str:
        low, high = ends(probe.frame)
        return f"{term(lo)} + {term(hi - lo)} × ({{0}} − {term(low)}) ÷ {term(high - low)}"

    curve = Curve(image, lambda f, frame: lo + (hi - lo) * unit(f, *ends(frame)), formula)
    curve.needs = (ends,)
    return curve
