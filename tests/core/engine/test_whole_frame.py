import numpy as np
import pytest
from numpy.testing import assert_array_equal

from core.engine.cache import Cache, StepResult
from core.engine.evaluation import evaluate, region
from core.engine.node import ImageSource
from core.engine.nodes.whole_frame import WholeFrame
from core.engine.regions import Rect
from core.image import Image
from core.jobs import Cancelled, Job
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import built, pipeline

PIXELS = noise((600, 700), "float32")
FIRST = Rect.pixel(0, 0)


@pytest.fixture
def calls():
    return []


def summed(calls, pixels=PIXELS, cache=None):
    """A step whose every value is the sum of all that lie above it."""

    def down_the_columns(frame):
        calls.append(frame.shape)
        return frame.cumsum(0)

    return StepResult(WholeFrame(down_the_columns, ImageSource(Image(pixels))), "picture", cache)


def doubled(calls, cache=None):
    """A step that doubles its input in each of five rounds."""

    def rounds(frame):
        for done in range(1, 6):
            calls.append(done)
            frame *= 2
            yield done / 5
        return frame

    return StepResult(WholeFrame(rounds, ImageSource(Image(PIXELS[:9, :9]))), "picture", cache)


@pytest.mark.parametrize("budget", [None, 10**8, 10**5], ids=["no cache", "roomy", "too small"])
def test_it_is_computed_once_for_all_regions_and_the_budget_holds(calls, budget):
    cache = budget and Cache(budget)
    node = summed(calls, cache=cache)
    wanted = PIXELS.cumsum(0)
    for rect in node.layout.bounds.tiles(200, 300):
        assert_array_equal(region(node, 0, rect)[..., 0], wanted[rect.slices])
    assert_array_equal(evaluate(node), wanted)
    assert calls == [(600, 700, 1)]
    assert not cache or cache.size <= budget


def test_frames_count_against_the_budget_and_the_oldest_go_first(calls):
    stack = noise((3, 100, 100), "float32")
    cache = Cache(2 * stack[0].nbytes)
    node = summed(calls, stack, cache)
    for frame in (0, 1, 0, 2, 0):
        region(node, frame, FIRST)
    assert (len(calls), cache.size) == (3, cache.budget)
    region(node, 1, FIRST)
    assert len(calls) == 4
    node.forget()
    assert cache.size == 0


def test_each_round_reports_its_progress(calls):
    shares = []
    with Job(shares.append).running():
        assert_array_equal(evaluate(doubled(calls)), PIXELS[:9, :9] * 32)
    assert [share for share in shares if share < 1] == [0.2, 0.4, 0.6, 0.8]


@pytest.mark.parametrize("flag", ["cancelled", "paused"])
def test_rounds_stop_when_asked_and_are_taken_up_where_they_stopped(calls, flag):
    node = doubled(calls, Cache(10**6))
    job = Job(lambda share: setattr(job, flag, share == 0.4))
    with job.running(), pytest.raises(Cancelled):
        evaluate(node)
    assert calls == [1, 2]
    assert_array_equal(evaluate(node), PIXELS[:9, :9] * 32)
    assert calls == [1, 2, 3, 4, 5]


def test_a_frame_that_is_kept_needs_nothing_that_lies_behind_it(calls):
    first = summed(calls, cache=Cache(10**5))
    second = WholeFrame(np.negative, first)
    region(second, 0, FIRST)
    first.release()
    assert_array_equal(evaluate(second), -PIXELS.cumsum(0))
    assert len(calls) == 1


def test_canny_keeps_a_bit_for_each_pixel_in_the_cache_until_its_pipeline_closes():
    cache = Cache(10**8)
    line = pipeline(PIXELS[:, :640], cache)
    region(line.build([Step("canny")]), 0, FIRST)
    assert cache.size == 600 * 640 // 8
    line.close()
    assert cache.size == 0


def test_a_step_that_is_no_longer_used_holds_nothing_outside_the_budget():
    line = pipeline(PIXELS, Cache(10))
    node = line.build([Step("canny")])
    marks = evaluate(node)
    [whole] = [each for each in node.own_nodes if isinstance(each, WholeFrame)]
    assert whole._held is not None
    line.build([Step("canny", {"sigma": 2})])
    assert whole._held is None
    assert_array_equal(marks, evaluate(built(PIXELS, Step("canny"))))
