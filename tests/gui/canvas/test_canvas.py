import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from core.display.view import View
from core.engine.regions import Rect


def screen(app):
    image = app.canvas.viewport().grab().toImage()
    return (
        np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[..., 2::-1].copy()
    )


def test_actual_pixels_reach_the_screen_one_for_one(app, colour):
    app.open(colour)
    app.keys("Ctrl+1")
    on_screen = app.canvas.to_screen(app.canvas.after).map(QPointF(0, 0))
    corner = (on_screen * app.canvas.devicePixelRatioF()).toPoint()
    assert np.array_equal(screen(app)[corner.y() :, corner.x() :][:40, :60], colour)
    assert app.editor.status.zoom.text() == "100 %"


@pytest.mark.parametrize("ratio", [1, 1.25, 1.5, 2])
def test_actual_size_is_in_device_pixels_and_starts_on_one(ratio):
    view = View(333, 211, ratio).over(Rect(0, 0, 101, 77)).zoomed(1)
    assert view.scale * ratio == 1
    assert [round(each * ratio, 9) % 1 for each in view.origin] == [0, 0]


def test_the_wheel_zooms_about_the_pointer_and_dragging_pans(app, colour):
    app.open(colour)
    at = app.at(10, 30)
    zoom = app.canvas.view.zoom
    event = QWheelEvent(
        QPointF(at),
        QPointF(at),
        QPoint(),
        QPoint(0, 360),
        Qt.NoButton,
        Qt.NoModifier,
        Qt.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(app.canvas.viewport(), event)
    assert app.canvas.view.zoom == pytest.approx(2 * zoom, rel=0.13)
    assert (app.at(10, 30) - at).manhattanLength() <= 3
    at = app.at(10, 30)
    app.drag(app.canvas.viewport(), at, at + QPoint(30, -20))
    assert app.at(10, 30) == at + QPoint(30, -20)
    app.keys("Ctrl+0")
    assert app.canvas.view.zoom == zoom


def test_split_side_by_side_and_a_held_key_show_before_and_after(app):
    app.open(np.full((100, 150), 40, np.uint8))
    app.add("negative")

    def sides():
        row = screen(app)[app.canvas.height() // 2 + 40, :, 0]
        return int(row[len(row) // 4]), int(row[3 * len(row) // 4])

    app.keys("F5")
    assert sides() == (40, 215)
    app.keys("F6")
    assert sides() == (40, 215)
    assert app.canvas.after.start > app.canvas.width() / 2
    app.keys("F7", "Alt+1")
    assert sides() == (215, 215)
    QTest.keyPress(app.canvas, Qt.Key.Key_Space)
    assert sides() == (40, 40)
    QTest.keyRelease(app.canvas, Qt.Key.Key_Space)
    assert sides() == (215, 215)

    app.click(app.form.more.button)
    app.type(100, into=app.form.blending.opacity.box)
    QTest.keyPress(app.activate(), Qt.Key.Key_Space)
    assert sides() == (40, 40)
    QTest.keyRelease(app.activate(), Qt.Key.Key_Space)
    assert sides() == (215, 215)


def test_transparency_shows_a_checkerboard(app):
    app.open(np.zeros((100, 100, 4), np.uint8), "clear.png")
    middle = app.at(50, 50)
    assert set(screen(app)[middle.y(), middle.x() : middle.x() + 32, 0].tolist()) == {255, 200}


def test_close_up_each_pixel_carries_its_unclipped_value(app):
    app.open(np.pad([[200]], 20).astype(np.uint8))
    app.add("sharpen")
    assert app.canvas.after.rendered.values is None
    app.keys("F7", "Ctrl+2")
    rendered = app.canvas.after.rendered
    y = 20 - rendered.picture.rect.top
    x = 20 - rendered.picture.rect.left
    assert rendered.values[y, x - 1 : x + 2, 0].tolist() == [-200, 1000, -200]
    corner = app.at(20, 20)
    assert (
        screen(app)[corner.y() + 8 :, corner.x() + 4 :][:32, :40].min() < 100
    )  # Dark digits on the white pixel.


def test_the_status_bar_gives_position_values_size_and_depth(app):
    app.open(np.arange(12, dtype=np.uint16).reshape(3, 4) * 1000)
    app.add("negative")
    app.click(app.canvas.viewport(), app.at(3.5, 1.5))
    status = app.editor.status
    assert status.position.text().split() == ["x", "3", "y", "1"]
    assert status.values.text().split() == ["7000", "→", "58535"]
    assert status.image.text() == "4 × 3, 16-bit grey"
