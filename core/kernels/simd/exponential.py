"""Powers of two, on vectors. The processor has no instruction for them."""

import math
from functools import cache
from typing import Any

import numpy as np

from core.kernels.compiling import inner
from core.kernels.simd.vectors import multiply_add, nearest_whole, power_of_two

FAINTEST = -100
"""Weights below 2 to this power count as 0, so that they never become slow denormal numbers."""


@cache
def series_for(dtype: np.dtype[Any]) -> tuple[Any, ...]:
    """Returns the Taylor coefficients of 2^x, highest power first, to the type's precision for |x|
    ≤ ½.

    They come as a tuple, so that their number is known to the compiler.
    """
    powers = range(6 if dtype == np.float32 else 12, -1, -1)
    return tuple(dtype.type(math.log(2) ** power / math.factorial(power)) for power in powers)


@inner
def two_to_the(exponent: Any, series: tuple[Any, ...]) -> Any:
    """Returns 2^exponent for each lane.

    The nearest integer goes straight into the float's exponent bits. The remainder, within ±½, goes
    through the polynomial `series` by Horner's rule.
    """
    whole = nearest_whole(exponent)
    rest = exponent - whole
    weight = multiply_add(rest, series[0], series[1])
    for term in series[2:]:
        weight = multiply_add(weight, rest, term)
    return weight * power_of_two(whole)
