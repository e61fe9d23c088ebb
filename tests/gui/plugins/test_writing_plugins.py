"""Writing a plug-in in the window, and using it like any other filter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from scipy import ndimage

from core.home import NO_PLUGINS
from core.operations.plugins.finding import folder
from tests.plugin_files import SCALE_UP, install


@pytest.fixture(autouse=True)
def switch_is_restored(monkeypatch):
    monkeypatch.setenv(NO_PLUGINS, "")


def saved(app, text):
    """Saves the file as another editor would, and waits until the window has noticed."""
    before = app.space.catalogue
    install(text)
    app.until(lambda: app.space.catalogue is not before)
    app.wait()


def test_new_plugin_works_at_once_and_saving_refreshes_the_picture(app, grey):
    app.open(grey)
    app.command("plugin new")
    mean = ndimage.uniform_filter(grey.astype(float), 25, mode="nearest")
    assert app.ops == ["mine:my-filter"] and not app.notice
    assert_allclose(app.shown, np.clip(2.0 * grey - mean, 0, 255), atol=0.51)

    (editor,) = app.window.plugins.editors
    editor.code.find("level + gain * (image - level)")
    QTest.keyClicks(editor.code, "255 - image")
    app.click(editor.save)
    assert_array_equal(app.shown, 255 - grey)

    QTest.keyClicks(editor.code, " +")
    app.click(editor.save)
    assert "mine.py, line 23: SyntaxError" in editor.trouble.text() == app.notice
    QTest.keyClick(editor.code, Qt.Key.Key_Backspace)
    asked = app.will_answer("Save")
    editor.close()
    app.wait()
    assert "mine.py has changes" in asked[0] and not app.notice
    assert_array_equal(app.shown, 255 - grey)
    app.command("plugin new")
    assert sorted(path.name for path in folder().iterdir()) == ["mine.py", "mine2.py"]


@pytest.mark.plots
def test_a_plugin_has_a_form_undo_and_one_message_for_each_mistake(app, grey):
    app.open(grey := grey // 10)
    saved(app, SCALE_UP.replace("Multiplies.", "<b>Multiplies.</b>"))
    app.add("scale up")
    assert app.window.commands["plugin edit"].isEnabled()
    assert app.form.purpose.textFormat() == Qt.TextFormat.PlainText
    app.type(4)
    app.keys("Return")
    assert_array_equal(app.shown, grey * 4)

    saved(app, SCALE_UP.replace("* gain", "* gian"))
    assert app.notice.count("lab.py, line 5: NameError") == len(app.window.banner.messages) == 1
    assert "Out of date" in app.editor.area.legend.text
    app.accept("Edit It")
    (editor,) = app.window.plugins.editors
    assert editor.line.text() == "Line 5"
    editor.close()
    saved(app, "def (")
    assert "line 2: SyntaxError" in app.notice and len(app.window.banner.messages) == 1
    assert app.space.scene.shown.caption == "Stopped before step 1, which is a broken plug-in"
    saved(app, SCALE_UP.replace("2.0", "2.0, lift=7").replace("* gain", "* gain + lift"))
    assert not app.notice and "lift" in app.form.fields
    assert_array_equal(app.shown, grey * 4 + 7)
    app.command("undo")
    assert_array_equal(app.export("out.png").pixels, grey * 2 + 7)

    saved(app, SCALE_UP.replace("scale_up", "brighter").replace("* gain", "* gain + 7"))
    assert app.ops == ["lab:brighter"] and "Out of date" not in app.editor.area.legend.text
    app.command("plugin use")
    assert_array_equal(app.shown, grey)
    app.command("plugin use")
    assert_array_equal(app.shown, grey * 2 + 7)


def test_a_plugin_takes_an_area_and_is_compared(app, grey):
    saved(app, SCALE_UP)
    app.open(grey := grey // 2)
    app.command("tool rectangle")
    app.draw((10, 10), (30, 20))
    app.add("scale up")
    expected = grey.copy()
    expected[10:20, 10:30] *= 2
    assert_array_equal(app.shown, expected)
    app.command("sweep")
    assert app.editor.pages.current == "compare" and not app.notice
    app.keys("Ctrl+Shift+K")
    app.add("median")
    assert "median" in app.document.inspection.comparison.filters and not app.notice


def test_a_changed_plugin_is_named_when_its_project_opens(app, grey):
    saved(app, SCALE_UP)
    app.open(grey)
    app.add("scale up")
    path = app.save()
    app.keys("Ctrl+W")
    saved(app, SCALE_UP + "# A remark.")
    app.reopen(path)
    assert "lab.py has changed" in app.notice


def test_copy_as_python_gives_the_picture_on_screen(app, grey):
    app.open(grey)
    app.add("median", "negative")
    app.command("copy-python")
    names = {"__name__": "steps"}
    exec(QApplication.clipboard().text(), names)
    assert_array_equal(names["filtered"](grey), app.shown)


def test_a_name_that_is_taken_is_told_once_and_saving_still_refreshes(app, grey):
    app.open(grey := grey // 3)
    install(SCALE_UP, "lab_")
    saved(app, SCALE_UP)
    assert "Its name, lab, is taken by lab.py" in app.notice
    app.click(app.window.banner.messages[0].dismiss)
    app.add("scale up")
    saved(app, SCALE_UP.replace("* gain", "* gain + 7"))
    assert_array_equal(app.shown, grey * 2 + 7)
    assert not app.notice
