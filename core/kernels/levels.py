"""Converts values to levels: scaling, rounding and clipping in one pass."""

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
    """Fills `out` with bottom + (value − low) · rise / span, clipped to the limits.

    Returns how many pixels clipped in any of their first `colours` samples.
    """
    samples = block.shape[2]
    values = flat_rows(block).reshape(-1)
    levels = out.reshape(-1)
    clipped = np.empty(values.size, np.uint8)
    # With nothing to scale, single precision is exact and twice as fast.
    unscaled = (
        (low, span, bottom, rise) == (0, 1, 0, 1)
        and max(map(abs, limits)) < 2**23
        and block.itemsize <= 4
    )
    terms = np.array(
        [low, span, bottom, rise, *limits, 0.5], np.float32 if unscaled else np.float64
    )
    if unscaled and not absolute and values.dtype == np.float32 and out.dtype.kind == "u":
        any_clipped = _round(values, levels, clipped, terms[5])
    elif not unscaled and not absolute and out.dtype.kind == "u" and out.itemsize <= 2:
        any_clipped = _stretch(values, levels, clipped, terms)
    else:
        whole = out.dtype.kind != "f"
        any_clipped = _convert(values, levels, clipped, terms, not unscaled, absolute, whole)
    return _count_pixels(clipped, samples, colours) if any_clipped else 0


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
    """Converts values in the general case, marks those that clip, and returns whether any did.

    The constants come in the array `terms`, so that they have its type and do not widen the
    arithmetic. With `whole`, the levels are rounded to integers.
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
    """Does the work of `_convert` for scaling to unsigned levels, in a loop that the compiler can
    vectorise.
    """
    low = terms[0]
    span = terms[1]
    bottom = terms[2]
    rise = terms[3]
    least = terms[4]
    most = terms[5]
    any_clipped = np.uint8(0)
    for index in range(values.size):
        level = bottom + (np.float64(values[index]) - low) * rise / span
        # The constant is the float just under a half: a half would round that very value up to 1.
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
    """Does the work of `_convert` for the commonest case: float32, no scaling, and levels from 0.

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
def _count_pixels(clipped: Array, samples: int, colours: int) -> int:
    """Counts the pixels in which any colour is marked as clipped."""
    count = np.uint32(0)
    if samples == 3:  # A constant stride lets the commonest case vectorise.
        for pixel in range(clipped.size // 3):
            count = np.uint32(
                count + (clipped[3 * pixel] | clipped[3 * pixel + 1] | clipped[3 * pixel + 2])
            )
        return int(count)
    for pixel in range(clipped.size // samples):
        # The first, middle and last colour: all three of RGB, or grey three times, never alpha.
        at = pixel * samples
        count = np.uint32(
            count + (clipped[at] | clipped[at + colours // 2] | clipped[at + colours - 1])
        )
    return int(count)
