"""What the window suggests suits the step in hand."""

import numpy as np
import pytest

from core import Image, Mask
from core.engine.working import figure
from core.masks.analysis.advice import advise
from core.measure.sweep import usual_filters
from core.recipes.catalogue import Catalogue
from core.recipes.search import search
from core.recipes.step import Step


@pytest.mark.parametrize(
    ("weights", "rival"),
    [([[1, 2, 1]], "gaussian"), ([[-1, 3, -1]], "unsharp"), ([[-1, 0, 1]], "gradient")],
)
def test_a_custom_masks_usual_rivals_do_what_it_does(weights, rival):
    assert rival in usual_filters(Step("mask", {"mask": weights}))


@pytest.mark.parametrize("divisor", ["1", "sum", "k/k", "3/3"])
def test_halving_the_effect_keeps_the_knobs(divisor):
    mask = Mask([["-k", "1+2k", "-k"]], divisor, knobs={"k": 2})
    clipping = Image(np.full((9, 9), 999.0), stated_range=(0, 255))
    halved = advise(mask, clipping).mended.replace(knobs={"k": 4})
    assert (halved.weights / halved.divisor).tolist() == [[-2, 5, -2]]


def test_a_word_of_a_title_counts_for_more_than_another_name():
    assert search("background", Catalogue()).best.title == "Subtract background"


def test_a_half_is_shown_rounded_away_from_zero():
    assert [figure(value, 4) for value in (25.625, -25.625, 25.6249)] == [
        "25.63",
        "-25.63",
        "25.62",
    ]
