import numpy as np
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import core
from gui.steps.step_list import THUMBNAIL


def test_resting_on_a_filter_previews_it_and_adds_nothing(app, grey):
    app.open(grey)
    app.keys("F7")
    viewport = app.editor.filters.tree.viewport()
    QTest.mouseMove(viewport, app.filter_item("Intensity", "Negative"))
    app.until(lambda: np.array_equal(app.shown, 255 - grey))
    assert app.ops == [] and not app.document.unsaved
    QTest.mouseMove(viewport, app.filter_item("Intensity"))
    app.until(lambda: np.array_equal(app.shown, grey))


def test_a_search_leaves_the_open_groups_and_hands_the_focus_on(app, grey):
    app.open(grey)
    app.filter_item("Edges")
    app.add("medain")
    tree = app.editor.filters.tree
    groups = map(tree.topLevelItem, range(tree.topLevelItemCount()))
    assert [each.text(0) for each in groups if each.isExpanded()] == ["Edges"]
    assert QApplication.focusWidget() is app.form.fields["size"].rows
    app.keys("Up", "Up")
    assert app.params["size"] == (7, 7)


def test_a_ready_recipe_is_added_to_the_steps(app, grey):
    app.open(grey)
    app.add("negative")
    app.add("marr-hildreth recipe")
    assert app.ops[0] == "negative" and len(app.ops) > 1


def test_each_step_has_a_thumbnail_of_its_output(app):
    app.open(np.full((20, 30), 40, np.uint8))
    app.add("negative", "negative")
    steps = app.editor.step_panel.list
    app.until(lambda: steps.item(1).data(THUMBNAIL) is not None)
    assert [steps.item(at).data(THUMBNAIL).pixelColor(3, 3).red() for at in (0, 1)] == [215, 40]


def test_auto_names_its_method_and_its_value(app):
    app.open(np.uint8([[10] * 20 + [200] * 20] * 20))
    app.add("threshold")
    level = app.form.fields["level"]
    assert level.automatic.text() == f"Auto: by the method below, which is {level.box.value():g}"
    assert np.array_equal(
        app.result,
        core.apply(app.document.state.image.pixels, "threshold", level=level.box.value()),
    )
