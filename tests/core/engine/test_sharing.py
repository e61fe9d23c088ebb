"""A node that several others read is computed once for each region."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from core.engine.borders import Border
from core.engine.cache import Cache, StepResult
from core.engine.evaluation import region
from core.engine.node import ImageSource
from core.engine.nodes.linear import Linear
from core.engine.nodes.pointwise import Pointwise
from core.engine.nodes.window import Window
from core.engine.regions import Rect
from core.engine.statistics import extent
from core.image import Image
from core.operations.smoothing.averaging import gaussian
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import built

PIXELS = noise((90, 110), "float64") + 0.1
INSIDE = Rect(30, 40, 50, 70)


@pytest.fixture
def computed(monkeypatch):
    """How often each window node has run its kernel."""
    counts = Counter()
    compute = Window.compute

    def counted(node, *rest):
        counts[node] += 1
        assert counts.total() < 1000, "the work has exploded"
        compute(node, *rest)

    monkeypatch.setattr(Window, "compute", counted)
    return counts


def richardson_lucy(rounds, border):
    image = estimate = ImageSource(Image(PIXELS))
    for _ in range(rounds):
        ratio = Pointwise(np.divide, image, gaussian(estimate, 1, None, border))
        estimate = Pointwise(np.multiply, estimate, gaussian(ratio, 1, None, border))
    return estimate


@pytest.mark.parametrize("cache", [None, Cache(10**8)], ids=["plain", "cached"])
@pytest.mark.parametrize(("border", "mode"), [("replicate", "nearest"), ("mirror", "mirror")])
def test_ten_rounds_of_richardson_lucy_run_twenty_gaussians(computed, cache, border, mode):
    def blur(values):
        return ndimage.gaussian_filter(values, 1, mode=mode, radius=3)

    wanted = PIXELS
    for _ in range(10):
        wanted = wanted * blur(PIXELS / blur(wanted))
    node = StepResult(richardson_lucy(10, Border(border)), "picture", cache)
    assert_allclose(region(node, 0, INSIDE)[..., 0], wanted[INSIDE.slices], rtol=1e-9)
    assert computed.total() == 20


def test_a_statistic_of_a_node_inside_a_step_shares_too(computed):
    extent(richardson_lucy(10, Border()), 0)
    assert computed.total() == 20


def test_readers_whose_margins_differ_share_one_block(computed):
    node = ImageSource(Image(PIXELS))
    wanted = PIXELS
    across = np.array([[0.25, 0.5, 0.25]])
    for _ in range(12):
        blurs = (Linear(node, weights, Border()) for weights in (across, across.T))
        node = Pointwise(lambda a, b: (a + b) / 2, *blurs)
        wanted = sum(ndimage.correlate(wanted, w, mode="nearest") for w in (across, across.T)) / 2
    assert_allclose(region(node, 0, INSIDE)[..., 0], wanted[INSIDE.slices])
    assert set(computed.values()) == {1}


def test_a_step_that_two_later_steps_read_is_computed_once(computed):
    texts = ["median id=a", "average size=1x9 id=b", "average size=9x1 input=a", "add other=b"]
    region(built(PIXELS, *map(Step.parse, texts)), 0, INSIDE)
    assert list(computed.values()) == [1, 1, 1]


def test_the_wrap_border_computes_each_of_the_four_corners_once(computed):
    region(richardson_lucy(5, Border("wrap")), 0, Rect(0, 0, 4, 4))
    assert max(computed.values()) == 4


def test_the_partial_border_computes_the_inside_and_each_band_once(computed):
    region(built(PIXELS, *[Step.parse("midpoint border=partial")] * 10), 0, Rect(0, 0, 4, 4))
    assert set(computed.values()) == {3}
