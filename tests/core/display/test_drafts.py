"""Drafts: how near they come to the exact picture, and when they are shown."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from skimage import data

import core
from core.display import drafter, samples
from core.display.draft import draft_of_result, drafts_for
from core.display.drafter import Drafter, DraftPreview
from core.display.picture import render, resampled
from core.display.scene import SceneRequest
from core.display.settings import Display
from core.display.view import View
from core.engine.cache import Cache, editing_after
from core.engine.evaluation import evaluate
from core.engine.node import ImageSource
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.masks.mask import Mask
from core.operations.drafting import scaled_values
from core.operations.registry import operations
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step
from tests.core.operations.variants import OPERATIONS
from tests.depth import THOROUGH

_NOISE = np.random.default_rng(0).normal(0, 4, (320, 480, 3))
PHOTO = (cv2.resize(data.coffee()[60:220, 140:380], (480, 320)) + _NOISE).clip(0, 255).astype("u1")
FACTOR = 4
MOST_PIXELS = 480 * 320 / FACTOR**2
TELLING = {
    "mask": "mask=[-1 0 1; -2 0 2; -1 0 1]",
    "gaussian": "sigma=9",
    "average": "size=21",
    "gamma": "0.5",
    "levels": "low=40 high=200",
    "brightness-contrast": "brightness=10 contrast=30",
    "saturation": "1.8",
    "white-balance": "temperature=40",
    "formula": "expression=f*x/480",
    "crop": "x=101 y=50 width=333",
    "rotate": "angle=20",
    "curves": "points=[[60,30],[180,210]] red=[[128,150]]",
    "tone": "exposure=0.4 shadows=70 highlights=-50 vibrance=40",
    "heal": "spots=[[200,150,24],[90,60,5]]",
    "perspective": "corners=[[60,30],[400,60],[450,300],[20,280]]",
    "lens-blur": "radius=14",
    "shift": "x=37 y=-11",
    "periodic-noise": "frequency=[0.02,0.01]",
    "frequency-filter": "cutoff=0.02",
}
ON_MARKS = ("fill-holes", "remove-small", "skeleton", "distance", "hit-or-miss")
LIMITS = {
    # These make steps or detail within one of the draft's pixels, which it cannot know.
    **dict.fromkeys(("slice", "high-boost", "local-equalize"), 16),
    **dict.fromkeys(("quantize", "tile-equalize", "local-gain", "periodic-noise"), 6),
    "salt-pepper": 10,
    "local-threshold": 24,
    # Their draft's pixels lie up to half of one aside.
    **dict.fromkeys(("rotate", "pad", "perspective"), 8),
}
"""The mean error in levels that is allowed, for the operations that need more than the usual."""


@pytest.fixture(autouse=True)
def every_patch(monkeypatch):
    """Has a draft read as many patches on a slow machine as on a quick one."""
    monkeypatch.setattr(samples, "_FEWEST", 64)


def request_for(*steps, pixels=PHOTO, **display):
    steps = [Step.parse(step) if isinstance(step, str) else step for step in steps]
    pipeline = Pipeline(ImageSource(core.Image(pixels)), Cache(2**28))
    return SceneRequest(pipeline, core.Recipe(steps), None, Display(**display))


def exact_means(request, factor=FACTOR):
    scene = request.build()
    return render(scene.screen_levels(scene.shown), 0, scene.bounds, factor)


def error(picture, exact):
    """Returns the mean difference in levels between a picture and the exact one."""
    return abs(resampled(picture, exact.rect, exact.pixels.shape) - exact.pixels.astype(int)).mean()


def draft_error(request):
    return error(draft_of_result(request, MOST_PIXELS, True).picture, exact_means(request))


@pytest.mark.parametrize("op", OPERATIONS)
def test_each_operation_s_draft_is_near_its_exact_picture(op):
    """A picture's draft is within a few levels. Detail can only be like it, and as bright."""
    fresh = Step(op, operations()[op].fresh)
    step = Step.parse(f"{op} {TELLING[op]}") if op in TELLING else fresh
    pixels = PHOTO if THOROUGH or step.operation.family == "Colour" else PHOTO[..., 1]
    # Paper is found on a copy of 512 pixels a side, so its draft gets at least as many.
    times = 6 if op == "clean-page" else 1
    pixels = cv2.resize(pixels, None, fx=times, fy=times)
    request = request_for(*["threshold level=90"] * (op in ON_MARKS), step, pixels=pixels)
    draft = draft_of_result(request, MOST_PIXELS * times**2, True)
    exact = exact_means(request)
    if step.operation.family == "Objects" and draft.side.node.layout.kind.is_categorical:
        # A draft's objects have other numbers, and so other colours.
        assert (draft.picture.pixels.any(-1)).mean() == pytest.approx(
            exact.pixels.any(-1).mean(), abs=0.1
        )
        return
    is_picture = draft.side.node.layout.kind.is_picture
    assert draft.picture.rect == exact.rect
    assert abs(draft.picture.pixels.mean() - exact.pixels.mean()) < (6 if is_picture else 12)
    assert error(draft.picture, exact) < LIMITS.get(op, 4.5 if is_picture else 16)


def test_an_edge_mask_s_draft_has_the_brightness_that_reducing_first_would_miss():
    request = request_for("gradient", "multiply other=0.5")
    display = Display().with_limits(0, "magnitude", (0, 255))
    request = replace(request, display=display)
    exact = exact_means(request)
    small = cv2.resize(PHOTO, exact.pixels.shape[1::-1], interpolation=cv2.INTER_AREA)
    naive = request.recipe.apply(core.Image(small)).pixels.clip(0, 255)
    assert draft_error(request) < abs(naive - exact.pixels).mean() / 2


def test_a_draft_starts_from_the_block_means_of_a_kept_result():
    request = request_for("local-equalize", "gamma 0.8")
    rough = draft_error(request)
    equalised = request.pipeline.step_nodes(request.recipe.steps)[0].output
    drafts_for(request, equalised, MOST_PIXELS).keep(equalised, {})
    assert draft_error(request) < 6 < rough / 2


def test_areas_branches_and_geometry_are_drafted_in_their_places():
    ellipse = Selection((Shape("ellipse", ((40, 30), (200, 150))),), feather=6)
    bright = Selection((Shape("step", step="t"),))
    request = request_for(
        "threshold level=120 id=t",
        "crop x=50 y=21 width=401 input=source",
        "rotate angle=90",
        replace(Step("negative"), selection=ellipse),
        replace(Step.parse("gamma 2"), selection=bright),
    )
    assert draft_error(request) < 7


def test_a_reduced_mask_keeps_its_sum_and_its_centre_of_mass():
    mask = Mask(np.arange(45).reshape(5, 9), "sum", origin=(1, 6))
    small = scaled_values(operations()["mask"], Step("mask", {"mask": mask}).params, 4)["mask"]
    assert small.weights.sum() == pytest.approx(990) and small.divisor == 990
    for axis in (0, 1):
        own, drafted = (
            ((np.indices(each.shape)[axis] - each.origin[axis]) * each.weights).sum()
            for each in (mask, small)
        )
        assert 4 * drafted == pytest.approx(own)


def previews(maker, request, view, old=(None, None)):
    """Returns the drafts that a preview sends, and then the preview."""
    sent = []
    preview = maker.render(request, request.build, view, old, sent.append)
    return [each for each in sent if isinstance(each, DraftPreview)], preview


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(drafter, "_SMALLEST", 0)
    monkeypatch.setattr(drafter, "SURELY_LATE", 0)
    monkeypatch.setattr(drafter, "_QUICK_SECONDS", 0)


def test_a_picture_that_is_quick_shows_no_draft(monkeypatch):
    monkeypatch.setattr(drafter, "_SMALLEST", 0)
    monkeypatch.setattr(drafter, "_PATIENCE_SECONDS", 600)
    assert previews(Drafter(), request_for("median"), View())[0] == []


def test_a_picture_that_outlasts_its_deadline_is_drafted_and_then_finished(monkeypatch):
    monkeypatch.setattr(drafter, "_SMALLEST", 0)
    monkeypatch.setattr(drafter, "_PATIENCE_SECONDS", -1)
    request = request_for("equalize")
    (draft,), preview = previews(Drafter(), request, View(480, 320, zoom=1, fitted=False))
    assert not draft.after.finished and preview.after.finished
    exact = exact_means(request, 1).pixels[preview.after.picture.rect.slices]
    assert np.array_equal(preview.after.picture.pixels, exact)


def test_a_magnified_draft_keeps_the_last_exact_picture_s_detail(all_are_large):
    maker, view = Drafter(), View(200, 200, zoom=2, x=240, y=160, fitted=False)
    request = request_for("brightness-contrast 0", "median")
    _, first = previews(maker, request, view)
    brighter = core.Recipe([Step.parse("brightness-contrast 10"), Step("median")])
    request = replace(request, recipe=brighter)
    (draft,), second = previews(maker, request, view, (first.before, first.after))
    exact = second.after.picture
    assert draft.before is None
    assert error(draft.after.picture, exact) < 1 < error(draft.whole.picture, exact)


def test_the_input_of_the_edited_step_is_the_last_to_leave_the_cache():
    cache = Cache(int(1.5 * PHOTO.size * 4))
    steps = core.Recipe(map(Step.parse, ["gaussian", "average", "median"])).steps
    first, second, third = Pipeline(ImageSource(core.Image(PHOTO)), cache).step_nodes(steps)
    bounds = first.output.layout.bounds
    with editing_after(first.output):
        kept = first.output.read(0, bounds)
        third.output.read(0, bounds)
    assert cache.size == kept.nbytes  # The cheap results after it are not stored.
    second.output.read(0, bounds)
    assert np.shares_memory(first.output.read(0, bounds), kept)


def test_a_run_of_curves_is_one_table_with_the_values_of_each_in_turn():
    texts = ["gamma 0.7", "levels low=20 high=220 gamma=1.3", "negative"]
    request = request_for(*texts)
    node = request.pipeline.build(request.recipe.steps)
    assert node.inputs[0].levels is request.pipeline.source
    wanted = 255 - 255 * np.clip((255 * (PHOTO / 255) ** 0.7 - 20) / 200, 0, 1) ** 1.3
    assert np.allclose(evaluate(node), wanted, atol=1e-3)
    assert np.array_equal(exact_means(request, 1).pixels, np.floor(evaluate(node) + 0.5))
