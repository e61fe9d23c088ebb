import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import core
from gui.steps.step_list import THUMBNAIL
from resources.photographs import photographs


def test_resting_on_a_filter_previews_it_and_adds_nothing(app, grey):
    app.open(grey)
    app.keys("F7")
    viewport = app.editor.filters.tree.viewport()
    QTest.mouseMove(viewport, app.filter_item("Light and colour", "Negative"))
    app.until(lambda: np.array_equal(app.shown, 255 - grey))
    assert app.ops == [] and not app.document.unsaved
    QTest.mouseMove(viewport, app.filter_item("Light and colour"))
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


def listed(item):
    return [item.child(index).text(0) for index in range(item.childCount())]


def test_the_list_begins_with_favourite_and_recent_filters_in_the_next_run_too(start, grey):
    app = start()
    app.open(grey)
    viewport = app.editor.filters.tree.viewport()
    median = app.filter_item("Smooth", "Median")
    app.click(viewport, QPoint(viewport.width() - 10, median.y()))
    assert app.ops == []
    app.add("negative", "prewitt", "negative")
    later = start()
    root = later.editor.filters.tree.invisibleRootItem()
    assert listed(root)[:5] == ["Favourites", "Recent", "Custom mask", "Light and colour", "Smooth"]
    assert listed(root.child(0)) == ["Median"]
    assert listed(root.child(1)) == ["Negative", "Gradient: Prewitt"]
    later.open(grey)
    later.click_filter("Recent", "Gradient: Prewitt")
    assert later.params["operator"] == "prewitt"


def test_the_gallery_shows_starts_on_the_picture_until_there_is_a_step(app, grey):
    app.open(np.full((20, 30, 3), (200, 0, 0), np.uint8), "red.png")
    gallery = app.editor.gallery
    tiles = {tile.text(): tile for tile in gallery.tiles}
    app.until(lambda: tiles["Black and white"].image is not None)
    assert tiles["Black and white"].image.pixelColor(3, 3).getRgb()[:3] == (60, 60, 60)
    app.click(tiles["Black and white"])
    assert app.ops == ["grayscale"] and app.form.isVisible() and not gallery.isVisible()
    app.keys("Ctrl+Z")
    assert gallery.isVisible()

    app.open(grey)
    assert "Black and white" not in [tile.text() for tile in gallery.tiles]
    app.keys("Alt+3", "Down", "Right", "Return")
    assert app.ops == ["unsharp"]
    app.keys("Alt+2", "Esc")
    app.click(gallery.design)
    assert app.ops == ["unsharp", "mask"]


def test_the_history_goes_back_and_forward_to_any_state(app, grey):
    app.open(grey)
    app.add("negative", "median")
    app.keys("Up", "Alt+4")
    history = app.editor.step_panel.history

    def titles():
        return [history.item(index).text() for index in range(history.count())]

    def click(index):
        app.click(history.viewport(), history.visualItemRect(history.item(index)).center())

    assert titles() == ["As opened", "Add Negative", "Add Median", "Size"]
    click(0)
    assert app.ops == [] and np.array_equal(app.shown, grey)
    click(3)
    assert app.params["size"] == (5, 5)
    app.keys("Up", "Ctrl+Z")
    assert app.ops == ["negative"] and history.currentRow() == 1
    app.add("erode")
    assert titles() == ["As opened", "Add Negative", "Add Erode"]
    app.open(grey, "other.png")
    assert titles() == ["As opened"]


def test_a_photograph_opens_from_the_welcome_page_and_is_saved_in_its_project(app):
    assert len(photographs()) == 6
    app.click(app.window.welcome.samples["Cat"])
    assert app.document.state.image.pixels.shape == (300, 451, 3) and not app.notice
    assert "Stefan van der Walt (CC0)" in app.window.welcome.samples["Cat"].toolTip()
    assert not app.document.origin.paths and not app.space.settings["recent"]
    path = app.save()
    app.keys("Ctrl+W")
    app.reopen(path)
    assert app.document.state.image.pixels.shape == (300, 451, 3)


def test_learn_stays_open_so_that_an_example_takes_one_click(start):
    first = start()
    first.click_example("A median, sorted")
    later = start()
    later.click_example("A median, sorted")
    assert (first.clicks, later.clicks) == (2, 1) and later.ops == ["median"]
