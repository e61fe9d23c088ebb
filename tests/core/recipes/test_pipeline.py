import os
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import core
from core.engine.cache import Cache
from core.engine.evaluation import evaluate, region, visit
from core.engine.nodes.window import Window
from core.engine.regions import Rect
from core.jobs import Cancelled, Job
from core.recipes.pipeline import StepError
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import built, pipeline

PIXELS = noise((600, 700))
MEDIAN = Step("median", {"size": 3}, "a")
AVERAGE = Step("average", {"size": 5}, "b")


@pytest.fixture
def calls(monkeypatch):
    """The height of the window at each call of a kernel."""
    heights = []
    compute = Window.compute

    def counted(self, frame, block, out):
        heights.append(len(block) - len(out) + 1)
        assert len(heights) < 5000, "the work has exploded"
        compute(self, frame, block, out)

    monkeypatch.setattr(Window, "compute", counted)
    return heights


def preview(node):
    visit(node, 0, node.layout.bounds.tiles(), lambda *_: None)


def test_editing_the_last_step_recomputes_only_that_step(calls):
    line = pipeline(PIXELS, Cache(10**8))
    preview(line.build([MEDIAN, AVERAGE]))
    calls.clear()
    preview(line.build([MEDIAN, AVERAGE.with_params(size=9)]))
    assert Counter(calls) == {9: 4}


def test_switching_a_step_off_and_on_is_served_from_the_cache(calls):
    line = pipeline(PIXELS, Cache(10**8))
    preview(line.build([MEDIAN, AVERAGE]))
    assert set(calls) == {3, 5}
    calls.clear()
    preview(line.build([MEDIAN, replace(AVERAGE, enabled=False)]))
    preview(line.build([MEDIAN, replace(AVERAGE, name="Renamed")]))
    assert not calls


def test_closing_gives_the_cache_back():
    line = pipeline(PIXELS, cache := Cache(10**8))
    preview(line.build([MEDIAN]))
    assert cache.size == PIXELS.nbytes
    line.close()
    assert cache.size == 0


@pytest.mark.parametrize("cache", [None, Cache(10**8)], ids=["plain", "cached"])
def test_a_chain_of_200_steps_that_read_their_input_twice_computes_each_once(calls, cache):
    pixels = noise((6, 900), "float64")
    step = Step("unsharp", {"amount": 0.01, "sigma": 0.6})
    wanted = pixels
    for _ in range(200):
        wanted = wanted + 0.01 * (
            wanted - ndimage.gaussian_filter(wanted, 0.6, mode="nearest", radius=2)
        )
    result = region(pipeline(pixels, cache).build([step] * 200), 0, Rect(0, 450, 6, 460))
    assert_allclose(result[..., 0], wanted[:, 450:460], atol=1e-9)
    assert len(calls) == 200


@pytest.mark.parametrize(
    "text", ["unsharp border=mirror", "midpoint border=partial", "sharpen border=keep", "compass"]
)
def test_work_grows_with_the_length_of_a_chain_and_no_faster(calls, text):
    pixels = noise((300, 300), "float32")
    counts = []
    for length in (10, 30):
        region(built(pixels, *[Step.parse(text)] * length), 0, Rect(0, 0, 8, 8))
        counts.append(len(calls))
        calls.clear()
    assert counts[1] <= 4 * counts[0]


def test_a_step_that_reads_many_frames_has_each_frame_s_statistic_computed_once(calls):
    node = built(
        noise((3, 20, 1100)), Step("canny", {"sigma": 0, "high": 300}), Step("average-frames")
    )
    region(node, 0, Rect.pixel(0, 0))
    calls.clear()
    preview(node)
    assert not calls


def test_a_cancelled_job_stops_early_and_spoils_nothing(calls):
    steps = [MEDIAN, Step("equalize"), AVERAGE]
    node = pipeline(np.tile(PIXELS, (3, 3)), Cache(10**8)).build(steps)
    job = Job(lambda share: job.cancel())
    with job.running(), pytest.raises(Cancelled):
        evaluate(node)
    assert 5 not in calls
    assert_array_equal(evaluate(node), evaluate(built(np.tile(PIXELS, (3, 3)), *steps)))


def test_a_paused_statistic_resumes_where_it_stopped(calls):
    node = pipeline(np.tile(PIXELS, (2, 2)), Cache(10**8)).build([MEDIAN, Step("threshold")])
    job = Job()
    job.paused = True
    for _ in range(9):
        try:
            with job.running():
                region(node, 0, Rect.pixel(0, 0))
        except Cancelled:
            continue
    assert len(calls) == 9


def test_a_file_that_changed_is_read_again(tmp_path):
    line = pipeline(np.zeros((3, 3), np.uint8), Cache(10**6))
    path = tmp_path / "other.png"
    for level in (1, 2):
        core.write_image(path, np.full((3, 3), level, np.uint8))
        os.utime(path, (level, level))
        assert_array_equal(evaluate(line.build([Step("add", {"other": path})])), level)


def test_a_refusal_names_its_step(tmp_path):
    with pytest.raises(StepError, match=r"Step 2 \(Add\): .*gone\.png"):
        built(PIXELS, MEDIAN, Step("add", {"other": tmp_path / "gone.png"}))


def test_only_a_step_that_is_used_blocks_streaming():
    line = pipeline(PIXELS)
    canny = Step("canny", id="c")
    assert "Step 2 (Canny)" in line.blocker([MEDIAN, canny, AVERAGE])
    assert line.blocker([canny, replace(AVERAGE, input="source")]) is None
