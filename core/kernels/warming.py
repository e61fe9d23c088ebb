"""Small calls that compile the kernels most likely to be wanted first."""

from collections.abc import Callable
from functools import partial

import numpy as np

from core.kernels.linear import Correlation


def warm_ups() -> list[Callable[[], None]]:
    return [partial(_mask, dtype) for dtype in (np.uint8, np.float32)]


def _mask(dtype: type) -> None:
    Correlation(np.eye(3), dtype)(np.zeros((3, 3, 1), dtype), np.empty((1, 1, 1), np.float32))
