"""Values to levels, and levels reduced by area."""

import numpy as np

from core.image import Array, Range
from core.kernels.compiling import kernel
from core.kernels.pieces import flat_rows


def to_levels(
    block: Array,
    out: Array,
    low: float,
    span: float,
    bottom: float,
    rise: float,
    limits: Range,
    absolute: bool,
    colours: int,
) -> int:
    """out = bottom + (value − low) · rise / span, within the limits.

    Returns how many pixels clipped in any of their first `colours` samples.
    """
    channels = block.shape[2]
    values = flat_rows(block).reshape(-1)
    levels = out.reshape(-1)
    clipped = np.empty(values.size, np.uint8)
    # With nothing to scale, single precision is exact and twice as fast.
    plain = (
        (low, span, bottom, rise) == (0, 1, 0, 1)
        and max(map(abs, limits)) < 2**23
        and block.itemsize <= 4
    )
    terms = np.array([low, span, bottom, rise, *limits, 0.5], np.float32 if plain else np.float64)
    if plain and not absolute and values.dtype == np.float32 and out.dtype.kind == "u":
        any_clipped = _round(values, levels, clipped, terms[5])
    elif not plain and not absolute and out.dtype.kind == "u" and out.itemsize <= 2:
        any_clipped = _stretch(values, levels, clipped, terms)
    else:
        whole = out.dtype.kind != "f"
        any_clipped = _convert(values, levels, clipped, terms, not plain, absolute, whole)
    return _count_pixels(clipped, channels, colours) if any_clipped else 0


@kernel
def _convert(
    values: Array,
    out: Array,
    clipped: Array,
    terms: Array,
    scaled: bool,
    absolute: bool,
    whole: bool,
) -> bool:
    """Fills `out`, marks the values that clip, and says whether any did.

    The constants come in an array, so that they have its type and do not widen the arithmetic.
    """
    low = terms[0]
    span = terms[1]
    bottom = terms[2]
    rise = terms[3]
    least = terms[4]
    most = terms[5]
    half = terms[6]
    zero = half - half
    one = half + half
    any_clipped = np.uint8(0)
    for index in range(values.size):
        level = values[index] * one
        if absolute:
            level = abs(level)
        if scaled:
            level = bottom + (level - low) * rise / span
        if whole:
            # Halves round away from 0, and NaN takes the level of `low`.
            truncated = np.trunc(level)
            fraction = level - truncated
            if fraction >= half:
                level = truncated + one
            elif fraction <= -half:
                level = truncated - one
            else:
                level = truncated + zero
            level = level if level == level else bottom
        outside = np.uint8((level < least) | (level > most))
        clipped[index] = outside
        any_clipped |= outside
        if level < least:
            level = least
        elif level > most:
            level = most
        out[index] = level
    return bool(any_clipped)


@kernel
def _stretch(values: Array, out: Array, clipped: Array, terms: Array) -> bool:
    """As _convert, for scaling to levels from 0 up, in a form that the compiler can vectorise."""
    low = terms[0]
    span = terms[1]
    bottom = terms[2]
    rise = terms[3]
    least = terms[4]
    most = terms[5]
    any_clipped = np.uint8(0)
    for index in range(values.size):
        level = bottom + (np.float64(values[index]) - low) * rise / span
        level = np.trunc(level + np.copysign(0.49999999999999994, level))
        level = level if level == level else bottom
        outside = np.uint8((level < least) | (level > most))
        clipped[index] = outside
        any_clipped |= outside
        level = level if level > least else least
        out[index] = np.int32(level if level < most else most)
    return bool(any_clipped)


@kernel
def _round(values: Array, out: Array, clipped: Array, most: np.float32) -> bool:
    """As _convert, for the commonest case: single precision, no scaling, and levels from 0.

    By itself, this loop is simple enough for the compiler to vectorise.
    """
    # Adding the float just under a half, rather than a half, keeps 0.49999997 from rounding up.
    zero = np.float32(0)
    half = np.float32(0.5)
    nearly_half = np.float32(0.49999997)
    any_clipped = np.uint8(0)
    for index in range(values.size):
        value = values[index]
        outside = np.uint8((value <= -half) | (value >= most + half))
        clipped[index] = outside
        any_clipped |= outside
        value = value if value > zero else zero
        out[index] = np.int32((value if value < most else most) + nearly_half)
    return bool(any_clipped)


@kernel
def _count_pixels(clipped: Array, channels: int, colours: int) -> int:
    count = np.uint32(0)
    if channels == 3:  # A constant stride lets the commonest case vectorise.
        for pixel in range(clipped.size // 3):
            count = np.uint32(
                count + (clipped[3 * pixel] | clipped[3 * pixel + 1] | clipped[3 * pixel + 2])
            )
        return int(count)
    for pixel in range(clipped.size // channels):
        # The first, middle and last colour: all three of RGB, or grey three times, never alpha.
        at = pixel * channels
        count = np.uint32(
            count + (clipped[at] | clipped[at + colours // 2] | clipped[at + colours - 1])
        )
    return int(count)
