"""Commands act on what is on screen, and on what has just been typed."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

import core
from gui.widgets.numbers import NumberBox

pytestmark = pytest.mark.plots


@pytest.fixture
def second_of_three(app, grey):
    app.open(grey)
    app.add("flip", "negative", "maximum")
    steps = app.editor.step_panel.list
    middle = steps.visualItemRect(steps.item(1)).center().y()
    app.click(steps.viewport(), QPoint(steps.viewport().width() - 10, middle))
    return 255 - grey[:, ::-1]


def test_export_writes_the_step_on_screen_and_names_it(app, second_of_three):
    app.keys("Ctrl+E")
    assert "step 2 (Negative), as on screen, without the 1 later step" in app.dialog.subject.text()
    app.keys("Esc")
    written = app.export("out.png")
    assert_array_equal(written.pixels, second_of_three)
    assert len(core.Recipe.from_json(written.metadata.recipe).steps) == 2
    assert app.document.unsaved


def test_copy_pin_and_measures_do_too(app, second_of_three):
    app.keys("Alt+1", "Ctrl+Shift+T")
    assert_array_equal(np.loadtxt(QApplication.clipboard().text().splitlines()), second_of_three)
    assert app.editor.status.message.text() == "Copied the output of step 2 (Negative)."
    after = app.tab("Measures").table.rows[0]
    assert (after.side, after.statistics.sum) == ("After step 2", second_of_three.sum())
    app.keys("Ctrl+P", "Ctrl+U")
    pinned = app.canvas.before.rendered
    assert pinned.side.caption == "Pinned at step 2 (Negative)"
    assert_array_equal(pinned.picture.pixels[..., 0], second_of_three)


def test_a_half_typed_size_goes_to_its_own_image_on_a_change_of_tab(app, grey):
    app.open(grey, "other.png")
    app.open(grey)
    app.keys("Ctrl+M")
    app.type("5x3", into=app.form.mask_editor.mode.shape)
    tabs = app.editor.area.tabs
    app.click(tabs, tabs.tabRect(0).center() - QPoint(20, 0))
    other, own = app.space.documents
    assert app.document is other and not other.recipe.steps
    assert own.step.params["mask"].shape == (5, 3)


def test_a_half_typed_size_is_in_the_export(app, grey):
    app.open(grey)
    app.keys("Ctrl+M")
    app.type("9x3", into=app.form.mask_editor.mode.shape)
    [step] = core.Recipe.from_json(app.export("out.png").metadata.recipe).steps
    assert step.params["mask"].shape == (9, 3)


def test_half_typed_text_is_in_the_saved_project(app, grey):
    app.open(grey)
    app.add("contrast stretch")
    app.type("10 20; 30 200", into=app.form.fields["points"].text)
    path = app.save()
    app.keys("Ctrl+W")
    app.reopen(path)
    assert app.params["points"] == ((10, 20), (30, 200))


def test_a_half_typed_number_in_any_mode_never_reaches_another_image(app, grey):
    app.open(grey, "other.png")
    app.open(grey)
    other, own = app.space.documents
    tried = 0
    for id in (*app.window.commands.ids("design"), *app.window.commands.ids("derive")):
        app.command(id)
        boxes = app.form.mask_editor.mode.findChildren(NumberBox)
        for box in [each for each in boxes if each.isVisible()][:1]:
            app.type(5, into=box)
            tried += 1
        app.command("next-image")
        assert app.document is other and not other.recipe.steps
        app.command("next-image")
    assert tried >= 3 and len(own.recipe.steps) == 1


def test_pasting_steps_with_no_image_says_so(app, grey):
    app.open(grey)
    app.add("median")
    app.keys("Ctrl+Shift+C")
    app.closing_question("Discard")
    app.keys("Ctrl+V")
    assert app.notice == "Open an image first, to use steps on."
