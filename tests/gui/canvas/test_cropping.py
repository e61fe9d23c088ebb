import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication


@pytest.fixture
def cropping(app, grey):
    app.open(grey)
    app.keys("F7", "Alt+1", "C")
    return app.editor.area.crop_bar


def test_a_crop_is_dragged_over_the_whole_picture_and_is_one_undo_entry(app, cropping, grey):
    app.draw((10, 5), (40, 30))
    assert_array_equal(app.shown, grey)
    app.draw((40, 20), (50, 22))
    app.draw((30, 20), (28, 23))
    app.keys("Return")
    assert_array_equal(app.shown, grey[8:33, 8:48])
    app.keys("Ctrl+Z")
    assert app.ops == [] and not app.document.undo_label


def test_the_tool_edits_an_existing_crop_and_esc_takes_that_back(app, cropping, grey):
    app.draw((10, 5), (40, 30))
    app.keys("Return", "C")
    app.draw((10, 5), (2, 3))
    app.keys("Esc")
    assert_array_equal(app.shown, grey[5:30, 10:40])
    app.keys("C")
    app.draw((10, 5), (2, 3))
    app.click(cropping.done)
    assert app.ops == ["crop"]
    assert_array_equal(app.shown, grey[3:30, 2:40])


def test_taking_the_tool_and_leaving_it_changes_nothing(app, cropping):
    app.click(app.canvas.viewport(), app.at(20, 20))
    app.keys("Return")
    assert app.ops == []


def test_an_aspect_ratio_is_kept(app, cropping):
    app.choose(cropping.aspect, "4 : 3")
    app.click(cropping.upright)
    assert (app.params["width"], app.params["height"]) == (30, 40)
    app.draw((45, 40), (30, 12))
    assert app.params["width"] * 4 == app.params["height"] * 3 < 120


def test_a_line_along_the_horizon_levels_it_and_leaves_no_blank_corner(app):
    y, x = np.mgrid[:200, :300]
    app.open(np.where(y - 100 > (x - 150) * 0.1, 200, 100).astype(np.uint8))
    app.keys("F7", "Alt+1", "C")
    app.click(app.editor.area.crop_bar.straighten)
    app.draw((50, 90), (250, 110))
    app.keys("Return")
    assert app.ops == ["rotate", "crop"] and app.shown.min() == 100
    horizon = (app.shown < 150).sum(0)
    assert np.ptp(horizon) <= 1


def test_a_selection_stays_on_its_subject_when_an_earlier_crop_changes(app, cropping, grey):
    app.draw((10, 5), (50, 35))
    app.keys("Return")
    app.add("negative")
    app.keys("Ctrl+L", "R")
    app.draw((10, 10), (20, 20))
    app.keys("Esc", "Alt+2", "Up")
    app.type(4, into=app.form.fields["x"].box)
    wanted = grey.copy()
    wanted[15:25, 20:30] = 255 - grey[15:25, 20:30]
    assert_array_equal(app.shown, wanted[5:35, 4:44])


def test_the_image_menu_turns_and_flips_and_a_region_follows(app, grey):
    app.open(grey)
    app.keys("F7", "Alt+1", "R")
    app.draw((5, 5), (20, 15))
    app.command("rotate right")
    app.command("flip down")
    assert_array_equal(app.shown, np.rot90(grey, -1)[::-1])
    assert app.tab("Measures").table.rows[0].statistics.sum == grey[5:15, 5:20].sum()


def test_a_right_click_on_the_picture_or_a_step_opens_a_menu(app, grey):
    app.open(grey)
    app.add("median")
    app.click(app.canvas.viewport(), app.at(5, 5), Qt.MouseButton.RightButton)
    menu = QApplication.activePopupWidget()
    assert app.window.commands["tool crop"] in menu.actions()
    menu.close()
    app.editor.step_panel.list.customContextMenuRequested.emit(QPoint(50, 10))
    menu = QApplication.activePopupWidget()
    app.click(menu, menu.actionGeometry(app.window.commands["remove"]).center())
    assert app.ops == []


@pytest.mark.parametrize("end", [(140, 130), (299, 199)])
def test_straightening_keeps_a_drawn_crop_on_its_subject_and_free_of_blank_corners(app, end):
    pixels = np.full((200, 300), 100, np.uint8)
    y, x = (50 + end[1]) // 2, (40 + end[0]) // 2
    pixels[y - 2 : y + 2, x - 2 : x + 2] = 255
    app.open(pixels)
    app.keys("F7", "Alt+1", "C")
    app.draw((40, 50), end)
    app.click(app.editor.area.crop_bar.straighten)
    app.draw((50, 90), (250, 120))
    app.keys("Return")
    result = app.result
    assert app.ops == ["rotate", "crop"] and result.min() > 80
    assert np.argwhere(result > 180).mean(0) == pytest.approx(np.divide(result.shape, 2), abs=1.5)
    if end == (140, 130):
        assert result.shape == (80, 100)
    else:
        assert result.shape[1] / result.shape[0] == pytest.approx(259 / 149, rel=0.02)
