"""The last step of unsharp masking, in one pass."""

from core.image import Array
from core.kernels.compiling import kernel


@kernel
def add_detail(image: Array, terms: Array, blurred: Array) -> None:
    """Turns the flat `blurred` into f + amount·d, where d = f − blurred.

    `terms` are the amount, the least d that counts, and the share of f below which d is rounding.
    """
    amount = terms[0]
    least = terms[1]
    rounding = terms[2]
    for index in range(blurred.size):
        value = blurred.dtype.type(image[index])
        detail = value - blurred[index]
        ignored = (abs(detail) < least) | (abs(detail) < rounding * abs(value))
        blurred[index] = value if ignored else value + amount * detail
