"""A selection covers the same part of the source, whatever becomes of the steps before it."""

import numpy as np
import pytest

import core
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.recipes.following import input_layouts, with_selections_following
from core.recipes.step import Step
from tests.core.operations.variants import built

Y, X = np.mgrid[:80, :120] + 0.5
SUBJECT = np.where(((X - 70) / 20) ** 2 + ((Y - 30) / 10) ** 2 <= 1, 1.0, 0.0)
MARK = Step(
    "threshold",
    {"level": -1},
    "mark",
    selection=Selection((Shape("ellipse", ((50, 20), (90, 40))),)),
)


@pytest.mark.parametrize(
    "earlier",
    [
        ["crop x=30 y=10"],
        ["rotate"],
        ["rotate angle=25", "flip"],
        ["resize width=240 height=80"],
        ["median size=9 border=crop", "rotate angle=180", "resize scale=0.5"],
    ],
)
def test_it_covers_its_subject_after_steps_come_and_after_they_go(earlier):
    source = built(SUBJECT).layout
    alone = core.Recipe((MARK,))
    moves = core.Recipe(tuple(map(Step.parse, earlier)))
    moved = with_selections_following(alone, moves.extended([MARK]), source)
    subject = moves.apply(SUBJECT).pixels > 0.5
    covered = moved.apply(np.zeros_like(SUBJECT)).pixels > 0
    assert (covered != subject).sum() < 0.12 * subject.sum()
    back = with_selections_following(moved, core.Recipe(moved.steps[-1:]), source)
    assert (back.apply(np.zeros_like(SUBJECT)).pixels != SUBJECT).sum() <= 2


def test_a_step_that_crops_may_take_its_area_from_another_step():
    linked = Step("median", {"border": "crop"}, selection=Selection((Shape("step", step="a"),)))
    recipe = core.Recipe((Step("crop", {"width": 9, "height": 9}, "a"), linked))
    layouts = input_layouts(recipe, built(SUBJECT).layout)
    assert [each.width for each in layouts] == [120, 9, 7]
