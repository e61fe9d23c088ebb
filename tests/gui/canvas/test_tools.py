import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from scipy import ndimage
from skimage import data

import core
from core.engine import selection as selections
from tests.gui.conftest import LEFT, PLAIN

Y, X = np.mgrid[:40, :60] + 0.5
SHIFT = Qt.KeyboardModifier.ShiftModifier
ALT = Qt.KeyboardModifier.AltModifier


@pytest.fixture
def black(app):
    app.open(np.zeros((40, 60), np.uint8))
    return app


def box(left, top, right, bottom):
    return (left < X) & (right > X) & (top < Y) & (bottom > Y)


def selected(app):
    """Returns the selection's coverage, as a Negative that is added and undone finds it."""
    before = app.result
    app.add("negative")
    share = (app.result - before) / (255 - 2.0 * before)
    app.keys("Ctrl+Z", "Alt+1")
    return share


def click_at(app, x, y, modifiers=PLAIN):
    QTest.mouseClick(app.canvas.viewport(), LEFT, modifiers, app.at(x, y))
    app.wait()


def trace(app, *points):
    viewport = app.canvas.viewport()
    QTest.mousePress(viewport, LEFT, PLAIN, app.at(*points[0]))
    for point in points[1:]:
        QTest.mouseMove(viewport, app.at(*point))
    QTest.mouseRelease(viewport, LEFT, PLAIN, app.at(*points[-1]))
    app.wait()


def by_dialog(app, command, text):
    app.command(command)
    app.type(text)
    app.keys("Return")


def test_a_rectangle_is_drawn_reshaped_moved_and_undone_apart_from_the_steps(black):
    app = black
    app.add("maximum")
    app.keys("Alt+1", "R")
    app.draw((5, 5), (20, 15))
    assert np.array_equal(selected(app), box(5, 5, 20, 15))
    app.draw((5, 15), (3, 25))
    app.draw((12, 12), (14, 13))
    app.draw((10, 10), (15, 15), ALT)
    app.draw((40, 5), (50, 10), SHIFT)
    wanted = box(5, 6, 22, 26) & ~box(10, 10, 15, 15) | box(40, 5, 50, 10)
    assert np.array_equal(selected(app), wanted)
    app.keys(*["Ctrl+Z"] * 4)
    assert np.array_equal(selected(app), box(5, 5, 20, 15))
    app.keys("Ctrl+Z")
    assert app.document.marks.selection is None and app.ops == ["maximum"]


def test_a_plain_drag_replaces_and_a_click_clears(black):
    black.keys("R")
    black.draw((5, 5), (20, 15))
    black.draw((30, 20), (40, 30))
    assert np.array_equal(selected(black), box(30, 20, 40, 30))
    click_at(black, 10, 35)
    assert black.document.marks.selection is None


def test_a_step_keeps_its_copy_when_the_selection_changes(black):
    app = black
    app.keys("E")
    app.draw((10, 10), (50, 30))
    app.add("negative")
    inside = ((X - 30) / 20) ** 2 + ((Y - 20) / 10) ** 2 <= 1
    app.keys("Ctrl+Shift+I")
    assert np.array_equal(app.shown > 0, inside) and app.form.blending.area.text() == "an ellipse"
    app.draw((25, 15), (30, 20), SHIFT)
    app.keys("Ctrl+Shift+A")
    assert np.array_equal(app.shown > 0, inside)
    app.command("select same")
    assert np.array_equal(selected(app), inside)
    app.click(app.form.blending.remove)
    assert (app.shown == 255).all()
    app.click(app.form.blending.take)
    assert np.array_equal(app.shown > 0, inside)


def test_shift_adds_to_an_inverted_selection_too(black):
    black.keys("R")
    black.draw((5, 5), (40, 30))
    black.keys("Ctrl+Shift+I")
    black.draw((10, 10), (20, 20), SHIFT)
    assert np.array_equal(selected(black), ~box(5, 5, 40, 30) | box(10, 10, 20, 20))


def test_feather_grow_and_shrink(black):
    black.keys("R")
    black.draw((20, 15), (30, 25))
    by_dialog(black, "select grow", 5)
    grown = ndimage.distance_transform_edt(~box(20, 15, 30, 25)) <= 5
    assert np.array_equal(selected(black), grown)
    by_dialog(black, "select shrink", 2)
    shrunk = ndimage.distance_transform_edt(grown) > 2
    by_dialog(black, "select feather", 1.5)
    assert np.allclose(selected(black), core.apply(shrunk * 1.0, "gaussian", sigma=1.5), atol=1e-4)
    assert black.editor.area.selection_bar.feather.value() == 1.5


def test_the_lasso_closes_by_clicks_or_on_release(black):
    triangle = (X > 10) & (Y > 10) & ((X - 10) / 30 + (Y - 10) / 20 < 1)
    corners = (10, 10), (40, 10), (10, 30)
    black.keys("F")
    for corner in (*corners[:2], (55, 35)):
        click_at(black, *corner)
    black.keys("Backspace")
    click_at(black, *corners[2])
    black.keys("Return")
    assert np.count_nonzero(selected(black) != triangle) < 8
    black.keys("Del")
    assert black.document.marks.selection is None
    trace(black, *corners)
    assert np.count_nonzero(selected(black) != triangle) < 8


def test_a_brush_has_a_radius_and_a_hardness_and_a_stroke_is_one_undo_entry(black):
    bar = black.editor.area.selection_bar
    black.keys("B")
    black.type(4, into=bar.radius)
    black.keys("Alt+1", "]", "]", "[", "}", "}")
    assert (bar.radius.value(), bar.hardness.value()) == (5, 100)
    black.draw((10, 20), (45, 20))
    distance = np.hypot(X - X.clip(10, 45), Y - 20)
    assert np.count_nonzero(selected(black) != (distance <= 5)) < 6
    black.keys("Ctrl+Z", "{", "{", "{", "{")
    assert black.document.marks.selection is None
    black.draw((10, 20), (45, 20))
    assert selected(black)[17, 30] == pytest.approx(0.5, abs=0.05)


def test_the_wand_follows_its_options_and_stays_put_under_later_steps(app):
    pixels = np.full((40, 60), 200, np.uint8)
    pixels[5:15, 5:15], pixels[5:15, 15:20], pixels[25:35, 40:50] = 50, 90, 50
    app.open(pixels)
    app.keys("W")
    click_at(app, 8.5, 8.5)
    assert np.array_equal(selected(app), box(5, 5, 15, 15))
    bar = app.editor.area.selection_bar
    app.type(40, into=bar.tolerance)
    assert np.array_equal(selected(app), box(5, 5, 20, 15))
    app.tick(bar.contiguous)
    both = box(5, 5, 20, 15) | box(40, 25, 50, 35)
    app.add("negative")  # What was selected is now like the background.
    assert np.array_equal(selected(app), both)


def test_a_gradient_darkens_a_sky(app):
    app.open(np.full((40, 60), 200, np.uint8))
    app.keys("G")
    app.draw((30, 0), (30, 20))
    app.add("gamma")
    app.type(2)
    darkened = core.apply(np.uint8([[200]]), app.ops[0], **app.params).item()
    assert darkened < 160
    assert np.allclose(app.result, 200 - (200 - darkened) * np.clip(1 - Y / 20, 0, 1), atol=1.5)
    app.keys("Alt+1", "Shift+G")
    app.draw((20, 20), (30, 20))
    radial = np.clip(1 - np.hypot(X - 20, Y - 20) / 10, 0, 1)
    assert np.allclose(selected(app)[20:], radial[20:], atol=0.03)


def test_a_face_is_blurred_in_five_actions(app):
    photo = app.open(data.astronaut()[20:220, 100:360])
    toolbar = app.window.commands["tool ellipse"].associatedObjects()
    app.click(next(each for each in toolbar if each.inherits("QToolButton")))
    app.draw((70, 40), (180, 160))
    app.add("blur")
    app.type(6)
    app.keys("Return")
    y, x = np.indices(photo.shape[:2]) + 0.5
    reach = ((x - 125) / 55) ** 2 + ((y - 100) / 60) ** 2
    written = app.export("face.png").pixels
    assert app.ops == ["gaussian"] and np.array_equal(written[reach > 1.05], photo[reach > 1.05])
    blurred = ndimage.gaussian_filter(photo.astype(float), (6, 6, 0))
    assert abs(written - blurred)[reach < 0.95].max() < 1.5


def test_a_subject_is_sharpened_and_its_background_blurred(app, colour):
    app.open(colour)
    app.keys("F")
    trace(app, (15, 8), (45, 8), (45, 32), (15, 32))
    by_dialog(app, "select feather", 0.5)
    app.add("unsharp")
    sharpened = core.apply(colour, "unsharp", **app.params)
    app.keys("Ctrl+Shift+I")
    app.add("gaussian")
    assert np.allclose(app.result[12:28, 19:41], sharpened[12:28, 19:41], atol=0.01)
    blurred = core.apply(colour, "gaussian", **app.params)
    assert np.allclose(app.result[:, :6], blurred[:, :6], atol=0.01)


def test_a_threshold_says_where_to_denoise_and_the_area_follows_it(app, grey):
    app.open(grey)
    app.add("threshold")
    app.command("select result")
    app.add("median")
    app.keys("Ctrl+Shift+A", "Alt+2", "Up", "Alt+3")
    app.type(120, into=app.form.fields["level"].box)
    assert np.array_equal(app.shown, np.where(grey >= 120, core.apply(grey, "median"), grey))
    app.keys("Alt+2", "Down")
    app.command("up")
    assert "must come after" in app.notice


def test_removing_the_step_that_is_selected_from_ends_the_selection(app, grey):
    app.open(grey)
    app.add("threshold")
    app.command("select result")
    app.command("remove")
    assert app.document.marks.selection is None
    app.keys("Ctrl+Z")
    assert app.document.marks.selection


def test_an_area_is_edited_over_the_step_s_input_and_the_selection_stays(black):
    app = black
    app.keys("R")
    app.draw((5, 5), (20, 15))
    app.add("negative", "rotate")
    selection = app.document.marks.selection
    app.keys("Alt+2", "Up")
    app.click(app.form.blending.edit)
    assert app.shown.shape == (40, 60) and not app.shown.any()
    picture = app.canvas.grab().toImage()
    inside, outside = (
        picture.pixelColor(app.at(x, 10) * picture.devicePixelRatio()) for x in (10, 40)
    )
    assert inside.red() > 80 and outside.red() == 0
    app.draw((30, 20), (40, 30), SHIFT)
    app.keys("Return")
    assert np.array_equal(np.rot90(app.shown) > 0, box(5, 5, 20, 15) | box(30, 20, 40, 30))
    assert app.document.marks.selection == selection and app.editor.area.tool == "pan"


def test_choosing_another_step_ends_the_editing_of_an_area(black):
    black.add("negative")
    black.keys("Ctrl+L")
    black.add("maximum")
    assert black.editor.area.tool == "pan" and not black.editor.area.selection_bar.isVisible()


@pytest.mark.parametrize("search", ["resize", "rotate", "average frames"])
def test_a_step_that_cannot_blend_takes_no_area(black, search):
    black.keys("Ctrl+Shift+M")
    black.add(search)
    assert black.document.step.selection is None and not black.form.blending.isVisible()


def test_opacity_and_blend_are_in_sight(app, grey):
    app.open(grey)
    app.add("negative")
    app.type(50, into=app.form.blending.opacity.box)
    app.choose(app.form.blending.blend.menu, "Multiply")
    assert np.allclose(app.result, (grey + grey * (1 - grey / 255)) / 2, atol=1e-3)


def test_measures_copy_and_crop_read_the_selection(app, grey):
    app.open(grey)
    app.keys("R")
    app.draw((5, 5), (20, 15))
    assert app.tab("Measures").counted.text() == "150 pixels in the selection"
    app.draw((5, 5), (10, 10), ALT)
    app.keys("Ctrl+C")
    copied = QApplication.clipboard().image()
    assert (copied.width(), copied.height()) == (15, 10) and not copied.pixelColor(0, 0).alpha()
    assert copied.pixelColor(14, 9).getRgb() == (*[grey[14, 19]] * 3, 255)
    app.keys("Ctrl+Shift+X")
    assert np.array_equal(app.shown, grey[5:15, 5:20])
    app.keys("Ctrl+Z", "Alt+1", "C", "Return")
    assert np.array_equal(app.shown, grey[5:15, 5:20])


def test_regions_are_kept_named_measured_saved_and_selected_again(black):
    app = black
    app.keys("R")
    app.draw((5, 5), (20, 15))
    app.keys("T")
    app.draw((30, 10), (50, 30))
    app.draw((35, 15), (40, 20), ALT)
    app.keys("T", "Ctrl+Shift+A")
    assert app.document.unsaved
    app.command("region list")
    app.dialog.list.editItem(app.dialog.list.item(1))
    app.type("Ring")
    app.keys("Return", "Esc")
    rows = app.tab("Measures").table.rows
    found = [(row.region, row.area) for row in rows]
    assert found == [("All regions", 525), ("Region 1", 150), ("Ring", 375)]
    app.command("region list")
    app.click(app.dialog.select)
    path, marks = app.save(), app.document.marks
    app.keys("Ctrl+W")
    app.reopen(path)
    assert app.document.marks == marks
    assert np.array_equal(selected(app), box(30, 10, 50, 30) & ~box(35, 15, 40, 20))
    app.command("region list")
    app.click(app.dialog.remove)
    app.keys("Esc")
    assert [each.name for each in app.document.marks.regions.selection.shapes] == ["Region 1"]


def test_a_selection_of_nothing_or_past_its_limit_is_explained(black, monkeypatch):
    app = black
    app.keys("Ctrl+A", "Ctrl+Shift+I")
    assert "no pixel selected" in app.notice and app.document.marks.selection is None
    app.keys("Ctrl+Z")
    app.add("negative")
    assert app.document.step.selection is None
    monkeypatch.setattr(selections, "MOST_POINTS", 3)
    app.keys("Alt+1", "R")
    app.draw((5, 5), (20, 15), SHIFT)
    assert "at most 3 points" in app.notice and (app.shown == 255).all()


def test_the_keyboard_alone_makes_moves_and_resizes_a_selection(black):
    black.keys("R", "Ctrl+Shift+M", "Right", "Right", "Shift+Down")
    assert np.array_equal(selected(black), box(17, 10, 47, 31))


def test_a_tool_s_options_take_no_room_from_the_tabs_or_the_picture(black):
    area = black.editor.area
    for number in range(5):
        black.open(np.zeros((40, 60), np.uint8), f"a rather long name {number}.tif")
    geometry = area.tabs.geometry(), black.canvas.geometry()
    for key in "BWC":
        black.keys("Alt+1", key)
        assert area.option_strip.isVisible() and area.rect().contains(area.option_strip.geometry())
        assert not area.option_strip.geometry().intersects(area.tabs.geometry())
        assert (area.tabs.geometry(), black.canvas.geometry()) == geometry


def test_template_matching_takes_the_selection_as_its_pattern(app, grey):
    app.open(grey)
    app.keys("R")
    app.draw((10, 10), (15, 15))
    app.add("template matching")
    assert np.unravel_index(app.result.argmax(), grey.shape) == (12, 12)
    assert app.document.step.selection is None


def test_a_reshaped_selection_is_offered_to_the_step_that_took_it(black):
    black.keys("R")
    black.draw((5, 5), (20, 15))
    black.add("negative")
    black.draw((20, 15), (30, 25))
    assert np.array_equal(black.shown > 0, box(5, 5, 20, 15))
    black.accept("Give It This One")
    assert np.array_equal(black.shown > 0, box(5, 5, 30, 25))


def test_enter_in_a_tool_s_option_hands_the_keys_back_to_the_picture(black):
    black.keys("W")
    black.type(10, into=black.editor.area.selection_bar.tolerance)
    black.keys("Return", "B")
    assert black.editor.area.tool == "brush" and not black.notice
