import numpy as np
import pytest

KINDS = ("noise", "few levels", "patches", "holes", "wild")


def make_pixels(rng, shape, dtype, kind):
    """Read-only input. Floats get NaN from "holes" on, and infinities in "wild"."""
    dtype = np.dtype(dtype)
    top = np.iinfo(dtype).max if dtype.kind == "u" else 100
    values = rng.random(shape) * (top + 1) - (30 if dtype.kind == "f" else 0)
    if kind == "few levels":
        values = rng.choice([0, top / 3, top], shape, p=rng.dirichlet([1, 1, 1]))
    if kind == "patches":
        values[: shape[0] * 3 // 4, : shape[1] * 3 // 4] = top if dtype.kind == "u" else 0.7
    if kind in ("holes", "wild") and dtype.kind == "f":
        specials = [np.nan] if kind == "holes" else [np.nan, np.inf, -np.inf]
        for special in specials:
            values[rng.random(shape) < rng.choice([0, 1 / values.size, 0.01, 0.3, 0.95])] = special
    pixels = values.astype(dtype)
    pixels.flags.writeable = False
    return pixels


@pytest.fixture(scope="session")
def pixels():
    return make_pixels


@pytest.fixture(scope="session")
def padded_for():
    """Draws an input for a window, from one output pixel to rows longer than any vector."""

    def draw(rng, window, dtype):
        height, width = [(1, 1), (3, 150), (37, 9), rng.integers(1, 24, 2)][rng.integers(4)]
        shape = height + window[0] - 1, width + window[1] - 1, rng.integers(1, 5)
        return make_pixels(rng, shape, dtype, rng.choice(KINDS))

    return draw
