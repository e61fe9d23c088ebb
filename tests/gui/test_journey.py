import os
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from scipy import ndimage
from skimage import data

import core
import gui
from tests.depth import thorough_only

pytestmark = pytest.mark.plots


def test_open_type_a_mask_drag_the_split_undo_and_export(app):
    photo = data.chelsea()
    core.write_image(app.folder / "cat.png", photo)
    source = (app.folder / "cat.png").read_bytes()
    app.will_answer(app.folder / "cat.png")
    app.keys("Ctrl+O", "Ctrl+M")
    for cell in (0, -1, 0, -1, 5, -1, 0, -1):
        app.type(cell)
        app.keys("Tab")
    app.type(7)
    app.keys("Return", "Ctrl+Z")
    middle = app.canvas.rect().center()
    app.drag(app.canvas.viewport(), middle, QPoint(app.canvas.width() // 4, middle.y()))

    weights = np.array([[0, -1, 0], [-1, 5, -1], [0, -1, 0]])[..., None]
    wanted = ndimage.correlate(photo.astype(float), weights, mode="nearest")
    assert abs(app.canvas.before.rect().width() - app.canvas.width() / 4) <= 1
    assert np.array_equal(app.export("sharp.png").pixels, wanted.clip(0, 255))
    assert np.abs(app.shown - wanted.clip(0, 255)).max() == 0
    assert (
        app.editor.status.clipped.text()
        == f"Display clips {100 * ((wanted < 0) | (wanted > 255)).any(2).mean():.1f} %"
    )
    assert (app.folder / "cat.png").read_bytes() == source
    assert not app.document.unsaved


def test_a_script_opens_an_image_and_sets_a_recipe_without_waiting(qtbot, tmp_path, grey):
    core.write_image(tmp_path / "in.png", grey)
    window = gui.MainWindow()
    qtbot.addWidget(window)
    recipe = core.Recipe.from_json('{"steps": [{"op": "negative"}]}')
    with qtbot.waitSignal(window.preview_ready, timeout=60_000):
        window.open_image(tmp_path / "in.png")
        window.set_recipe(recipe)
    assert np.array_equal(
        window.editor.area.canvas.after.rendered.picture.pixels[..., 0], 255 - grey
    )
    with qtbot.waitSignal(window.preview_ready, timeout=60_000):
        window.set_recipe(recipe)
    assert window.close()
    assert not window.workspace.worker.isRunning()


def test_a_signed_result_is_first_shown_about_mid_grey_and_exports_as_shown(app):
    app.open(np.array([[0, 0, 6, 0, 0]], np.uint8))
    app.add("laplacian")
    assert app.shown.tolist() == [[128, 191, 0, 191, 128]]
    assert app.export("signed.png").pixels.tolist() == [[128, 191, 0, 191, 128]]
    panel = app.display()
    for button, levels in (
        (panel.extent, [170, 255, 0, 255, 170]),
        (panel.whole, [0, 6, 0, 6, 0]),
        (panel.auto, [128, 191, 0, 191, 128]),
    ):
        app.click(button)
        assert app.shown.tolist() == [levels]
    panel.absolute.setFocus()
    app.keys("Space")
    assert app.shown.tolist() == [[0, 128, 255, 128, 0]]


def test_a_refused_step_says_why_and_leaves_the_editor_usable(app, grey):
    app.open(grey)
    app.add("trimmed")
    good = app.shown
    app.type(9, into=app.form.fields["trim"].box)
    assert "Step 1 (Trimmed mean)" in app.notice and "nearest valid value is 4" in app.notice
    assert np.array_equal(app.shown, good)
    app.type(4, into=app.form.fields["trim"].box)
    assert not app.notice
    assert np.array_equal(app.shown, ndimage.median_filter(grey, 3, mode="nearest"))


_STRESS = """
import sys, numpy as np
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
import core, gui
from core.recipes.step import Step
app = QApplication([])
core.write_image(sys.argv[1], np.random.default_rng(0).integers(0, 256, (1500, 1500), np.uint8))
window = gui.MainWindow()
window.show()
window.open_image(sys.argv[1])
def stress():
    window.preview_ready.disconnect(stress)
    view = window.editor.area.canvas.viewport()
    QTest.mousePress(view, Qt.LeftButton, pos=QPoint(50, 50))
    for step in range(200):
        QTest.mouseMove(view, QPoint(50 + step, 60))
        view.repaint()
    window.set_recipe(core.Recipe((Step("bilateral", {"sigma": 10}),) * 3))
    QTimer.singleShot(200, lambda: (print(window.workspace.worker.busy("preview")), window.close()))
window.preview_ready.connect(stress)
sys.exit(app.exec())
"""


@thorough_only
def test_hundreds_of_redraws_and_closing_in_mid_job_exit_cleanly(tmp_path):
    command = [sys.executable, "-c", _STRESS, str(tmp_path / "large.tif")]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=200, env=os.environ, check=False
    )
    assert (done.returncode, done.stdout.strip()) == (0, "True"), done.stderr
    assert "Traceback" not in done.stderr
