"""The local gain and the vibrance of Tone, in one pass over the pixels."""

from typing import Any, NamedTuple

from core.image import Array
from core.kernels.compiling import inlined, kernel


class Settings(NamedTuple):
    """The numbers that the kernel needs, all in the type of its result."""

    lo: Any
    per_span: Any
    """The reciprocal of the range's length."""
    lift: Any
    """The stops that the darkest surroundings gain."""
    press: Any
    """The stops that the brightest surroundings gain."""
    shadows_end: Any
    highlights_start: Any
    vibrance: Any


@kernel
def relight_grey(
    values: Array, slopes: Array, intercepts: Array, by: Settings, series: Any, out: Array
) -> None:
    """Multiplies flat grey values, which are counted from lo, by the gain of their surroundings."""
    real = out.dtype.type
    for at in range(out.size):
        grey = real(values[at]) - by.lo
        around = slopes[at] * grey * by.per_span + intercepts[at]
        out[at] = by.lo + grey * _gain(around, by, series, real)


@kernel
def relight_colour(
    values: Array, slopes: Array, intercepts: Array, by: Settings, series: Any, out: Array
) -> None:
    """Does the same for interleaved colours, and multiplies their chroma for the vibrance."""
    real = out.dtype.type
    for at in range(slopes.size):
        red = real(values[3 * at]) - by.lo
        green = real(values[3 * at + 1]) - by.lo
        blue = real(values[3 * at + 2]) - by.lo
        y = green + real(0.299) * (red - green) + real(0.114) * (blue - green)
        gain = _gain(slopes[at] * y * by.per_span + intercepts[at], by, series, real)
        paleness = max(min(red, green, blue), real(0)) / max(red, green, blue, real(1e-30))
        more = by.vibrance * paleness * paleness
        out[3 * at] = by.lo + gain * (red + more * (red - y))
        out[3 * at + 1] = by.lo + gain * (green + more * (green - y))
        out[3 * at + 2] = by.lo + gain * (blue + more * (blue - y))


@inlined
def _gain(around: Any, by: Settings, series: Any, real: Any) -> Any:
    around = min(max(around, real(0)), real(1))
    dark = max(real(1) - around / by.shadows_end, real(0))
    bright = max((around - by.highlights_start) / (real(1) - by.highlights_start), real(0))
    stops = by.lift * dark * dark + by.press * bright * bright * (real(3) - real(2) * bright)
    # The series of 2^x holds up to ½, and unlike a call it lets the loop vectorise.
    root = real(0)
    for term in series:
        root = root * (stops * real(0.25)) + term
    return (root * root) * (root * root)
