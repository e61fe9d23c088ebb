import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from core.measure.histogram import MOST_BINS, histogram, statistics
from core.recipes.step import Step
from tests.core.operations.naive import DEPTHS, noise
from tests.core.operations.variants import built


@pytest.mark.parametrize("steps", [[], [Step("laplacian")]], ids=["source", "signed"])
@pytest.mark.parametrize("dtype", DEPTHS)
def test_histograms_equal_numpy_s(dtype, steps):
    node = built(noise((30, 530, 4), dtype), *steps)
    found = histogram(node, 0)
    values = node.read(0, node.layout.bounds).astype(float)
    values = values[values[..., 3] != 0]  # What is wholly transparent does not count.
    assert_array_equal(
        found.counts, [np.histogram(values[..., colour], found.edges)[0] for colour in range(3)]
    )
    assert found.counts.sum() == len(values) * 3 and found.counts.shape[1] <= MOST_BINS


def test_8_bits_get_a_bin_for_each_level():
    table = histogram(built(np.uint8([[3, 5, 5]])), 0).table()
    assert table == [["from", "below", "count"], [2.5, 3.5, 1], [3.5, 4.5, 0], [4.5, 5.5, 2]]


@pytest.mark.parametrize(
    "row", [[0.0, 0.0], [1e300, -1e300], [1e-320, 0], [1, 1 + 2e-16], [np.nan, np.inf], [2, np.nan]]
)
def test_odd_floats_are_counted_or_reported(row):
    node = built(np.array([row]))
    finite = np.isfinite(row).sum()
    found = histogram(node, 0)
    (figures,) = statistics(node, 0)
    assert (
        (found.counts.sum(), found.ignored)
        == (figures.count, figures.ignored)
        == (finite, 2 - finite)
    )
    assert math.isnan(figures.mean) == (finite == 0)


@pytest.mark.parametrize("dtype", DEPTHS)
def test_statistics_equal_numpy_s(dtype):
    pixels = noise((30, 530, 3), dtype)
    found = statistics(built(pixels), 0)[1]
    values = pixels[..., 1].astype(float)
    counts = (
        np.histogram(values, 256)[0]
        if "float" in dtype
        else np.unique(values, return_counts=True)[1]
    )
    assert (
        found.mean,
        found.deviation,
        found.minimum,
        found.maximum,
        found.entropy,
    ) == pytest.approx(
        (values.mean(), values.std(), values.min(), values.max(), stats.entropy(counts, base=2))
    )
