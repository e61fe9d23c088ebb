import numpy as np
import pytest

from core.engine.cache import Cache
from core.engine.selection import PlacedSelection, Selection
from core.engine.shapes import Shape
from core.errors import MaskwrightError
from core.image import Image
from core.projects.opening import Opened
from core.projects.origin import Origin
from core.projects.project import Project
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from gui.state.change import Change
from gui.state.document import Document

BOX = Selection((Shape("rectangle", ((0, 0), (2, 2))),))
EDIT = Change.RECIPE | Change.HISTORY


@pytest.fixture
def document():
    steps = Step("median", id="first"), Step("subtract", {"other": "first"}, id="second")
    image = Image(np.zeros((4, 4), np.uint8))
    project = Project(Origin("zeros"), Recipe(steps), selected="second")
    return Document(Opened.of(project, image), Cache(10**6))


@pytest.fixture
def heard(document):
    heard = []
    document.changed.connect(heard.append)
    return heard


@pytest.mark.parametrize(
    ("act", "parts"),
    [
        (lambda d: d.switch_step(0), EDIT),
        (lambda d: d.set_mapping("scale"), EDIT),
        (lambda d: d.add_steps([Step("negative")]), EDIT | Change.SELECTED_STEP),
        (lambda d: d.set_area(BOX), EDIT),
        (
            lambda d: d.set_selection("Select", PlacedSelection(BOX, None)),
            Change.MARKS | Change.HISTORY,
        ),
        (
            lambda d: d.set_regions("Keep", PlacedSelection(BOX, None)),
            Change.MARKS | Change.HISTORY,
        ),
        (lambda d: d.set_image("Edit", Image(np.ones((2, 2)))), Change.IMAGE | Change.HISTORY),
        (lambda d: d.select_step("first"), Change.SELECTED_STEP),
        (lambda d: d.set_display(overlay="clipping"), Change.DISPLAY),
        (lambda d: d.set_profile_line(((0, 0), (1, 1))), Change.PROFILE_LINE),
        (lambda d: d.mark_steps_safe(d.recipe), Change.SAVED),
    ],
)
def test_the_signal_names_just_the_parts_that_changed(document, heard, act, parts):
    act(document)
    assert heard == [parts]


def test_what_changes_nothing_or_is_refused_is_silent(document, heard):
    document.set_mapping(None)
    document.select_step("second")
    document.set_display(overlay="")
    document.undo()
    with pytest.raises(MaskwrightError, match="must come after"):
        document.move_step(1, 0)
    assert heard == [] and document.undo_label is None


@pytest.mark.parametrize("name", ["recipe", "state", "display", "inspection", "file", "origin"])
def test_only_its_methods_change_it(document, name):
    with pytest.raises(AttributeError):
        setattr(document, name, None)


def test_a_gesture_is_one_undo_entry_and_none_if_it_comes_back(document):
    first = document.recipe.steps[0]
    for size in (5, 7):
        document.replace_step(f"Size {size}", first.with_params(size=size), "drag")
    assert document.undo_label == "Size 5"
    document.replace_step("Size 3", first, "drag")
    assert (document.undo_label, document.redo_label) == (None, None)


def test_removing_the_step_that_is_shown_shows_the_result_again(document, heard):
    document.set_display(shown_step="first")
    document.remove_step(0)
    assert document.display.shown_step is None and Change.DISPLAY in heard[-1]
