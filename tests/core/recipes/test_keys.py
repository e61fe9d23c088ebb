"""All that can change a step's result tells it from the result that the cache has."""

from dataclasses import replace

import numpy as np

from core.engine.cache import Cache
from core.engine.evaluation import evaluate
from core.recipes.step import Step
from tests.core.operations.variants import pipeline

LEFT = {"shapes": [{"shape": "rectangle", "points": [[0, 0], [1, 1]]}]}


def test_opacity_and_selection_each_give_another_result():
    steps = pipeline(np.uint8([[55, 55]]), Cache(1 << 20))
    step = Step("negative", id="n")
    for changes, wanted in (
        ({}, [200, 200]),
        ({"opacity": 0.2}, [84, 84]),
        ({"selection": LEFT}, [200, 55]),
    ):
        assert evaluate(steps.build([replace(step, **changes)])).tolist() == [wanted]


def test_what_alone_exceeds_the_budget_drives_nothing_else_out():
    cache = Cache(10)
    cache.put((0, 0, "small"), np.zeros(8, np.uint8))
    cache.put((0, 0, "large"), np.zeros(11, np.uint8))
    assert cache.get((0, 0, "small")) is not None and cache.size == 8
