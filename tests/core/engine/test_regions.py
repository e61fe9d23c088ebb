"""Any region equals that crop of the whole, with or without the cache."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from core.engine.cache import Cache
from core.engine.evaluation import evaluate, region, visit
from core.engine.regions import Rect
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.recipes.pipeline import StepError
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import OPERATIONS, built, pipeline, variants
from tests.depth import examples

SELECTION = Selection(
    (
        Shape("ellipse", ((2, 3), (700, 600))),
        Shape("brush", ((0, 0), (9, 14), (600, 500)), 2.5, subtract=True),
    ),
    feather=1.5,
)
RESIZING = (
    "crop",
    "pad",
    "rotate",
    "resize",
    "perspective",
    "average-frames",
    "project",
    "reslice",
)
KEEPING_SIZE = {
    op: [step for step in variants(op) if step.params.get("border") not in ("crop", "full")]
    for op in OPERATIONS
    if op not in RESIZING
}
LARGE = {
    "wrapped": [
        "gaussian sigma=2 border=wrap",
        "median size=4 border=wrap",
        "laplacian border=wrap",
    ],
    "statistics": ["sharpen", "equalize", "local-gain size=5", "rescale", "threshold"],
    "noise": [
        "gaussian-noise seed=3",
        "salt-pepper",
        "match-histogram split=true",
        "adaptive-median",
    ],
    "branches": [
        "sharpen id=a",
        "gradient input=source",
        "average size=17",
        "multiply other=a",
        "add",
    ],
    "edges": ["tile-equalize", "canny id=a", "log-edges input=source", "add other=a"],
    "geometry": [
        "rotate angle=10",
        "resize scale=1.1 method=cubic",
        "flip",
        "crop x=9 y=5",
        "average border=crop",
    ],
}


def rect_in(bounds, rng):
    (top, bottom), (left, right) = (
        sorted(rng.choice(side + 1, 2, replace=False).tolist()) for side in bounds[2:]
    )
    return Rect(top, left, bottom, right)


@st.composite
def chains(draw):
    steps = []
    for index in range(draw(st.integers(1, 4))):
        step = draw(st.sampled_from(KEEPING_SIZE[draw(st.sampled_from(list(KEEPING_SIZE)))]))
        earlier = st.sampled_from(["source", *(each.id for each in steps)])
        step = step.with_params(other=draw(earlier)) if "other" in step.params else step
        placed = draw(
            st.sampled_from(
                [{}, {}, {"selection": SELECTION}, {"opacity": 0.4}, {"input": draw(earlier)}]
            )
        )
        steps.append(replace(step, id=str(index), **placed))
    return steps


@examples(120)
@given(chains(), st.sampled_from(["uint8", "float32"]), st.integers(1, 4), st.integers(0, 99))
def test_regions_of_any_chain(steps, dtype, channels, seed):
    pixels = noise((2, 19, 23, channels), dtype, seed)
    try:
        node = pipeline(pixels, Cache(10**6)).build(steps)
    except StepError:  # A step that makes channels, for one, can have no opacity.
        reject()
    whole = evaluate(built(pixels, *steps)).reshape(node.layout.frames, 19, 23, -1)
    rng = np.random.default_rng(seed)
    for frame in (node.layout.frames - 1, 0):
        rect = rect_in(node.layout.bounds, rng)
        assert_array_equal(region(node, frame, rect), whole[frame][rect.slices])


@pytest.mark.parametrize("budget", [1_500_000, 10**9], ids=["evicting", "roomy"])
@pytest.mark.parametrize("name", LARGE)
def test_regions_through_the_tile_cache(name, budget):
    pixels = noise((530, 600))
    cache = Cache(budget)
    rng = np.random.default_rng(budget)
    steps = [Step.parse(text) for text in LARGE[name]]
    steps[1] = steps[1] if name == "geometry" else replace(steps[1], selection=SELECTION)
    whole = evaluate(built(pixels, *steps))
    node = pipeline(pixels, cache).build(steps)
    bounds = node.layout.bounds
    for rect in (
        Rect(500, 505, 520, 530),
        *bounds.tiles()[::-3],
        rect_in(bounds, rng),
        Rect(0, 0, 3, bounds.right),
    ):
        assert_array_equal(region(node, 0, rect)[..., 0], whole[rect.slices])
    tiled = np.empty_like(whole)
    visit(node, 0, bounds.tiles(), lambda rect, block: np.copyto(tiled[rect.slices], block[..., 0]))
    assert_array_equal(tiled, whole)
    assert_array_equal(evaluate(node), whole)
    assert 0 < cache.size <= budget


def test_a_large_mask_s_region_is_within_rounding_of_the_whole():
    pixels = noise((90, 600), "float32")
    weights = noise((41, 41), "float64") - 0.5
    node = built(pixels, Step("mask", {"mask": weights, "border": "wrap"}))
    rect = Rect(70, 500, 90, 600)
    assert (
        np.abs(region(node, 0, rect)[..., 0] - evaluate(node)[rect.slices]).max()
        < 1e-6 * np.abs(weights).sum()
    )


def test_tiles_and_bands_cover_a_rectangle_once():
    outer = Rect(3, 500, 520, 1030)
    inner = Rect(10, 600, 20, 700)
    for parts in (outer.tiles(), [inner, *outer.around(inner)]):
        counts = np.zeros((outer.height, outer.width), int)
        for part in parts:
            counts[part.within(outer)] += 1
        assert (counts == 1).all()
