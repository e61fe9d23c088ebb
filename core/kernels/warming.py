"""Small calls that compile the kernels most likely to be wanted first."""

from collections.abc import Callable
from functools import partial

import numpy as np

from core.kernels import linear, rank


def warm_ups() -> list[Callable[[], None]]:
    """In order of likely use. One kernel serves every small or separable mask, the Gaussian among them."""
    first = [partial(call, dtype) for dtype in (np.uint8, np.float32) for call in (_small_mask, _median, _gradient)]
    deep = [partial(call, np.uint16) for call in (_small_mask, _median, _gradient)]
    return [*first, *deep, partial(_large_mask, np.uint8), partial(_large_mask, np.float32)]


def _small_mask(dtype: type) -> None:
    linear.Correlation(np.eye(3), dtype)(np.zeros((3, 3, 1), dtype), np.empty((1, 1, 1), np.float32))


def _large_mask(dtype: type) -> None:
    linear.Correlation(1 - np.eye(31), dtype)(np.zeros((31, 31, 1), dtype), np.empty((1, 1, 1), np.float32))


def _median(dtype: type) -> None:
    rank.median(np.zeros((3, 3, 1), dtype), np.ones((3, 3), bool), np.empty((1, 1, 1), dtype))


def _gradient(dtype: type) -> None:
    across = np.array([[-1.0, 1.0], [-1.0, 1.0]])
    linear.gradient(np.zeros((2, 2, 1), dtype), across, across.T, "magnitude", np.empty((1, 1, 1), np.float32))
