"""The picture comes first in the window, and the controls first in a form."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QToolBar

from core.projects.examples import EXAMPLES
from core.recipes.recipe import Recipe
from core.recipes.step import Step

PHOTOGRAPH = np.tile(np.arange(300) * 255 // 299, (200, 1)).astype(np.uint8)
"""An image whose sides are as 3 to 2."""


def drawn_area(view):
    return 300 * 200 * view.scale**2


def click_step(app, index):
    steps = app.editor.step_panel.list
    app.click(steps.viewport(), steps.visualItemRect(steps.item(index)).center())


@pytest.mark.plots
def test_a_photograph_gets_two_fifths_of_a_small_screen_and_holds_still(app):
    assert (app.window.width(), app.window.height()) == (1366, 768 - 28)  # Less a title bar.
    app.open(PHOTOGRAPH)

    def place():
        return app.canvas.mapTo(app.window, QPoint()), app.canvas.size(), app.canvas.view

    first = place()
    steps = (
        Step.parse("notch points='0.1 0.1'"),
        Step.parse("mask mask=sobel-x"),
        Step("levels"),
        replace(Step("gaussian"), name="A very long name " * 4),
    )
    app.window.set_recipe(Recipe(steps))
    app.wait()
    assert app.editor.histogram.isVisible()
    for index in range(len(steps)):
        click_step(app, index)
        assert app.document.step_index == index and place() == first
    assert drawn_area(app.canvas.view) >= 0.4 * 1366 * 768
    for fold in (app.form.more, app.form.how):
        app.click(fold.button)
        assert place() == first
    app.form.remarks._show(["W" * 200])
    app.wait()
    assert place() == first
    for command in ("display", "answer", "tool line", "tool brush", "tool ellipse", "tool pan"):
        app.command(command)
        assert place() == first, command
    app.keys("Ctrl+4", "Ctrl+5", "Ctrl+3", "F5")
    assert app.editor.area.legend.text and place() == first


def test_the_result_shows_alone_until_the_split_is_asked_for(start, grey):
    app = start()
    app.open(grey)
    app.add("negative")
    assert not app.canvas.before.isVisible()
    for shown in (True, False):
        app.keys("F5")
        assert app.canvas.before.isVisible() is shown
    project = app.save()
    toolbar = app.window.findChild(QToolBar)
    app.click(toolbar.widgetForAction(app.window.commands["arrange split"]))
    assert app.canvas.before.isVisible()
    later = start()
    later.open(grey)
    assert later.canvas.arrangement == "split"
    later.reopen(project)
    assert later.canvas.arrangement == "after"


def test_a_new_mask_and_an_example_open_the_split_for_themselves_alone(app, grey):
    app.window.welcome.mask_asked.emit()
    app.wait()
    assert app.ops == ["mask"] and app.document.inspection.arrangement == "split"
    app.window.opener.open_example(EXAMPLES[4])
    app.wait()
    assert app.ops == ["median"] and app.document.inspection.arrangement == "split"
    app.open(grey)
    assert app.canvas.arrangement == app.space.settings["arrangement"] == "after"
    app.keys("Ctrl+M")
    assert (app.canvas.arrangement, app.space.settings["arrangement"]) == ("split", "after")


def test_the_tabs_and_how_it_works_start_folded_and_are_remembered(start, grey):
    def opened():
        app = start()
        app.open(grey)
        app.add("gaussian")
        return app

    app = opened()
    assert app.editor.tabs.folded and not app.form.how.formula.isVisible()
    app.tab("Measures")
    app.click(app.form.how.button)
    assert app.form.how.drawing.piece
    app = opened()
    assert app.editor.tabs.pages["measures"].isVisible() and app.form.how.formula.isVisible()
    app.click(app.editor.tabs.fold)
    assert start().editor.tabs.folded


def test_a_drawn_line_and_a_new_notch_bring_up_their_tabs(app, grey):
    tabs = app.editor.tabs
    app.open(grey)
    app.keys("Alt+1", "L")
    app.draw((5.5, 5.5), (15.5, 5.5))
    assert np.array_equal(tabs.pages["profile"].profiles[1].values, grey[5, 5:16])
    app.click(tabs.fold)
    app.add("notch")
    assert tabs.pages["spectrum"].isVisible() and not app.space.settings["analysis_tab"]
    app.open(grey, "other.png")
    assert tabs.folded


def test_border_and_channels_lie_under_more_until_they_matter(app, colour):
    def in_sight():
        return [name for name in ("border", "channels") if app.form.fields[name].isVisible()]

    app.open(colour)
    app.add("median", "median")
    assert in_sight() == []
    border = app.field("border")
    under_more = border.parent()
    app.choose(border.menu, "Wrap")
    assert border.parent() is under_more
    for index, names in ((0, []), (1, ["border"])):
        click_step(app, index)
        assert in_sight() == names and not app.form.more.is_open
    app.keys("Ctrl+M")
    assert in_sight() == ["border", "channels"]


def test_an_exercise_has_its_border_in_sight_and_is_checked_from_explain(app):
    app.type_numbers("1 2 3; 4 5 6; 7 8 9")
    app.add("sobel")
    assert app.form.fields["border"].isVisible() and app.form.fields["output"].isVisible()
    app.click(app.page.check)
    assert app.editor.answer.isVisible()


def test_a_step_is_tuned_from_explain_and_checked_from_its_menu(app):
    app.open(PHOTOGRAPH[:40, :60])
    app.add("gaussian noise", "gaussian")
    assert not app.form.tuner.isVisible()
    app.keys("Ctrl+5")
    app.click(app.page.tune)
    assert app.params["sigma"] > 1 and app.form.tuner.outcome.isVisible()
    app.from_step_menu("answer")
    assert app.editor.answer.isVisible()


def test_nine_tiles_are_mostly_picture(app):
    app.open(PHOTOGRAPH)
    app.add("average")
    app.keys("Ctrl+K")
    app.type("1 3 5 7 9 11 13 15", into=app.page.bar.values)
    tiles = app.page.grid.tiles
    assert len(tiles) == 9
    for tile in tiles:
        assert drawn_area(tile.glass.view) > 0.6 * tile.width() * tile.height()
