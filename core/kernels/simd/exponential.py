"""Powers of two, on vectors. The processor has no instruction for them."""

import math
from functools import cache
from typing import Any

import numpy as np

from core.kernels.compiling import inner
from core.kernels.simd.vectors import multiply_add, nearest_whole, power_of_two

FAINTEST = -100
"""Weights under 2 to this power count as 0, and so are never slow denormal numbers."""


@cache
def series_for(dtype: np.dtype[Any]) -> tuple[Any, ...]:
    """The Taylor series of 2^x, highest power first, as far as the type can tell for |x| ≤ ½.

    As a tuple, its length is known to the compiler.
    """
    powers = range(6 if dtype == np.float32 else 12, -1, -1)
    return tuple(dtype.type(math.log(2) ** power / math.factorial(power)) for power in powers)


@inner
def two_to_the(exponent: Any, series: tuple[Any, ...]) -> Any:
    """The exponent's whole part goes into the float's own exponent, and `series` gives the rest."""
    whole = nearest_whole(exponent)
    rest = exponent - whole
    weight = multiply_add(rest, series[0], series[1])
    for term in series[2:]:
        weight = multiply_add(weight, rest, term)
    return weight * power_of_two(whole)
