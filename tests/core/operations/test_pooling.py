"""The parameter `over`: a statistic for each frame, or one for all the frames of a channel."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage import filters

import core
from core.engine.node import Node
from core.measure.automatic import found_values, remarks
from core.operations.registry import operations
from core.recipes.catalogue import Catalogue
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import OPERATIONS, pipeline, variants

POOLING = [op for op in OPERATIONS if operations()[op].pooling]
BY_NOISE = ("denoise", "non-local-means", "bilateral", "guided", "diffusion", "deconvolve")
"""These sample blocks, which fall differently in a sheet. Their own tests pool them."""
AUTOMATIC = {
    "divide": {"flat_field": True},
    "homomorphic": {"keep_mean": True, "low_gain": 0.5, "cutoff": 0.3},
    "white-balance": {"neutral": "mean"},
    "local-gain": {"size": 3},
    "tile-equalize": {"tiles": 1},
    "log-edges": {"sigma": 0.6},
    "canny": {"sigma": 0.6},
}
"""Values under which the operation takes its statistic, and its window fits a small image."""


def nuclei():
    """Five slices of noise, with one bright object in the third."""
    stack = np.random.default_rng(0).normal(20, 3, (5, 32, 32))
    stack[2, 8:24, 8:24] += 150
    return stack.round().astype(np.uint8)


def test_one_threshold_marks_only_the_object_of_a_stack():
    marks = core.apply(core.Image(nuclei(), axes="ZYX"), "threshold", over="stack") > 0
    assert marks.sum((1, 2)).tolist() == [0, 0, 256, 0, 0]


def test_each_channel_has_one_level_for_all_times_and_slices():
    array = noise((2, 2, 3, 9, 10)) // np.uint8([1, 4]).reshape(2, 1, 1, 1)
    marks = core.apply(core.Image(array, axes="TCZYX"), "threshold", over="stack") > 0
    for channel in range(2):
        values = array[:, channel]
        assert_array_equal(marks[:, channel], values > filters.threshold_otsu(values.ravel()))


@pytest.mark.parametrize("op", sorted(set(POOLING) - {"notch", *BY_NOISE}))
def test_a_pooled_statistic_is_that_of_the_frames_laid_side_by_side(op):
    """The frames have wide flat rims, so that a window sees the same in the stack and the sheet."""
    gains = np.array([[1, 0.5, 0.3], [0.2, 0.3, 0.6]]).reshape(2, 1, 1, 3)
    rim = 24 if op == "homomorphic" else 5
    stack = np.pad(noise((2, 30, 30, 3), "float64") * gains, [(0, 0), *[(rim, rim)] * 2, (0, 0)])
    known = {"stated_range": (0.0, 1.0)}
    values = AUTOMATIC.get(op, {})
    pooled = core.apply(core.Image(stack, **known), op, over="stack", **values)
    sheet = core.apply(core.Image(np.concatenate(stack), **known), op, **values)
    assert_allclose(np.concatenate(pooled), sheet, atol=1e-3)
    assert not np.allclose(pooled, core.apply(core.Image(stack, **known), op, **values), atol=1e-3)


def test_a_wave_in_one_frame_is_notched_out_of_all():
    wave = 20 * np.sin(2 * np.pi * 0.25 * np.arange(64))
    stack = noise((2, 64, 64), "float64") + np.array([0, 1]).reshape(2, 1, 1) * wave
    wanted = core.apply(stack[0], "notch", points=[[0.25, 0]])
    assert_allclose(core.apply(stack, "notch", over="stack")[0], wanted, atol=1e-6)
    assert_array_equal(core.apply(stack, "notch")[0], stack[0])


BY_PLACE = {"tone", "clean-page", "heal"}
"""What these find belongs to a place in one frame, and so cannot be pooled."""


@pytest.mark.parametrize("op", sorted(set(OPERATIONS) - set(POOLING) - BY_PLACE))
def test_no_other_operation_takes_a_statistic(op):
    for step in variants(op):
        (nodes,) = pipeline(noise((3, 9, 10, 3))).step_nodes([step])
        assert not any(node.needs for node in nodes.own_nodes), step


def told(pixels, step, **image):
    (nodes,) = pipeline(pixels, **image).step_nodes([step])
    return " ".join(remarks(nodes, 0))


def test_the_step_says_when_each_frame_has_its_own_figure():
    assert "Each frame has its own automatic level" in told(nuclei(), Step("threshold"))
    assert not told(nuclei(), Step("threshold", {"over": "stack"}))
    assert not told(nuclei(), Step("threshold", {"level": 90}))
    assert not told(nuclei(), Step("threshold"), axes="CYX")
    assert not told(nuclei(), Step("divide", {"flat_field": True, "other": 2}))
    assert not told(nuclei()[0], Step("threshold"))


def test_every_frame_reports_the_same_pooled_level():
    (nodes,) = pipeline(nuclei()).step_nodes([Step("threshold", {"over": "stack"})])
    least_of_the_object = nuclei()[2, 8:24, 8:24].min()
    assert {found_values(nodes, frame)["level"] for frame in range(5)} == {least_of_the_object}


@pytest.mark.parametrize(("axes", "over"), [("ZYX", "stack"), ("TYX", "frame"), ("CYX", "frame")])
def test_the_window_starts_only_a_volume_with_the_whole_stack(axes, over):
    source = pipeline(nuclei(), axes=axes).source
    recipe, _ = Catalogue().get("threshold").placed(Recipe(), None, False, source)
    assert recipe.steps[0].params["over"] == over


@pytest.mark.parametrize("ops", [["equalize"], ["gaussian", "auto-contrast"]])
def test_the_work_of_a_chain_of_statistics_grows_in_proportion(ops, monkeypatch):
    calls = []
    for name in ("read", "prepare"):
        method = getattr(Node, name)
        monkeypatch.setattr(Node, name, lambda *given, do=method: calls.append(1) or do(*given))
    image = core.Image(noise((9, 10)))

    def work(count):
        calls.clear()
        result = Recipe([{"op": op} for op in ops] * count).apply(image)
        return len(calls), result.pixels

    (short, pixels), (long, _) = work(10), work(100)
    assert long < 11 * short
    one_by_one = image
    for op in ops * 10:
        one_by_one = Recipe([{"op": op}]).apply(one_by_one)
    assert_array_equal(pixels, one_by_one.pixels)
