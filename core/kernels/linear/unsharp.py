"""The last steps of unsharp masking and of a high-pass, each in one pass."""

from core.image import Array
from core.kernels.compiling import kernel


@kernel
def add_detail(image: Array, terms: Array, blurred: Array) -> None:
    """Overwrites the flat array `blurred` with f + amount·d, where d = f − blurred.

    `terms` holds the amount, the threshold below which |d| is ignored, and the fraction of |f|
    below which d is only rounding error.
    """
    amount = terms[0]
    least = terms[1]
    rounding = terms[2]
    for index in range(blurred.size):
        value = blurred.dtype.type(image[index])
        detail = value - blurred[index]
        ignored = (abs(detail) < least) | (abs(detail) < rounding * abs(value))
        blurred[index] = value if ignored else value + amount * detail


@kernel
def subtract_from(image: Array, rounding: float, blurred: Array) -> None:
    """Overwrites the flat array `blurred` with d = f − blurred, or 0 where |d| < rounding·|f|."""
    for index in range(blurred.size):
        value = blurred.dtype.type(image[index])
        detail = value - blurred[index]
        blurred[index] = detail - detail if abs(detail) < rounding * abs(value) else detail
