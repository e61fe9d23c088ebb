"""Work is saved, comes back whole, and is never applied twice."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMessageBox

import core
from tests.depth import thorough_only
from tests.gui.commands.test_keeping import recover
from tests.gui.commands.test_opening import drop


@pytest.fixture
def edited(app, grey):
    app.open(grey, "photo.png")
    app.add("negative")
    return app


def type_numbers(app):
    app.keys("Ctrl+N")
    app.type("1 2 3")
    app.click(app.dialog.make)


def test_a_project_brings_back_the_steps_the_display_and_the_view(edited, grey):
    app = edited
    app.type(2, into=app.display().gamma)
    app.keys("F6", "Ctrl+2", "Alt+1", "R")
    app.draw((28, 18), (31, 21))
    shown = app.shown
    view = app.canvas.view
    app.will_answer(app.folder / "work")
    app.keys("Ctrl+S")
    assert app.window.windowTitle() == "work.maskwright – Maskwright"
    assert app.closing_question("Discard") == ""
    drop(app, app.folder / "work.maskwright")
    assert_array_equal(app.shown, shown)
    assert (app.canvas.view, app.canvas.arrangement) == (view, "side")
    assert app.tab("Measures").counted.text() == "9 pixels in the selection"
    app.add("median")
    assert app.document.unsaved
    app.keys("Ctrl+S")
    assert not app.document.unsaved


def test_a_jpeg_export_does_not_count_as_saving_but_a_png_does(edited):
    edited.export("out.jpg")
    assert "have not been saved" in edited.closing_question("Cancel")
    edited.export("out.png")
    assert edited.closing_question("Cancel") == ""


@pytest.mark.parametrize("name", ["out.csv", "out.png"])
def test_no_export_saves_a_typed_matrix_but_a_project_holds_it(app, name):
    type_numbers(app)
    app.add("negative")
    app.export(name)
    assert "exists nowhere else" in app.closing_question("Cancel")
    path = app.save()
    assert app.closing_question("Cancel") == ""
    app.reopen(path)
    assert app.result.tolist() == [[254, 253, 252]]


def test_a_name_with_a_dot_still_gets_the_ending(edited):
    assert edited.save("v1.2").exists()


def test_closing_can_save(edited):
    edited.save()
    edited.add("flip")
    assert "changes to “work.maskwright”" in edited.closing_question("Save")
    edited.reopen(edited.folder / "work.maskwright")
    assert edited.ops == ["negative", "flip"]


def test_one_file_can_hold_the_image_and_the_files_that_the_steps_read(edited, grey):
    app = edited
    core.write_image(app.folder / "dark.png", grey // 4)
    app.add("subtract")
    app.will_answer(app.folder / "dark.png")
    app.choose(app.form.fields["other"].menu, "Choose a file…")
    path = app.save(command="save-whole")
    app.keys("Ctrl+W")
    for name in ("dark.png", "photo.png"):
        (app.folder / name).unlink()
    app.reopen(path)
    assert_array_equal(app.result, 255.0 - grey - grey // 4)
    app.keys("Ctrl+S", "Ctrl+W")
    app.reopen(path)
    assert_array_equal(app.result, 255.0 - grey - grey // 4)
    assert not app.notice


def test_a_project_moves_with_its_folder(edited, tmp_path_factory, grey):
    edited.save()
    edited.keys("Ctrl+W")
    moved = tmp_path_factory.mktemp("elsewhere")
    for name in ("photo.png", "work.maskwright"):
        shutil.move(edited.folder / name, moved)
    edited.reopen(moved / "work.maskwright")
    assert_array_equal(edited.shown, 255 - grey)


def test_a_moved_image_is_located_and_a_changed_one_is_said_to_be(edited, grey):
    app = edited
    path = app.save()
    app.keys("Ctrl+W")
    (app.folder / "photo.png").rename(app.folder / "renamed.png")
    app.reopen(path)
    assert "photo.png is no longer in" in app.notice and not app.space.documents
    app.will_answer(app.folder / "renamed.png")
    app.accept("Locate…")
    assert_array_equal(app.shown, 255 - grey)
    assert app.document.unsaved and not app.notice
    app.keys("Ctrl+S", "Ctrl+W")
    core.write_image(app.folder / "renamed.png", grey // 2)
    app.reopen(path)
    assert app.notice == "renamed.png has changed since this work was saved."


def test_an_export_offers_its_original_and_never_runs_its_steps_again(edited, grey):
    app = edited
    app.export("out.png")
    app.reopen(app.folder / "out.png")
    app.will_answer(app.folder / "out.png")
    app.keys("Ctrl+Shift+O")
    assert "would run twice" in app.notice and app.ops == []
    app.accept("Open the Original with Them")
    assert (app.document.name, app.ops) == ("photo.png", ["negative"])
    assert_array_equal(app.shown, 255 - grey)


def test_an_export_s_steps_go_to_another_image(edited, colour):
    app = edited
    app.export("out.tif")
    app.open(colour, "other.png")
    app.will_answer(app.folder / "out.tif")
    app.keys("Ctrl+Shift+O")
    assert_array_equal(app.shown, 255 - colour)
    app.reopen(app.folder / "out.tif")
    app.will_answer(app.folder / "other.png")
    app.accept("Use Them on Another Image…")
    assert len(app.space.documents) == 4
    assert_array_equal(app.shown, 255 - colour)


@pytest.mark.parametrize("name", ["photo.png", "photo.jpg"])
def test_after_an_export_over_the_source_recovery_has_the_original(start, grey, name):
    app = start()
    app.open(grey, name)
    app.add("negative")
    wanted = app.shown
    app.will_answer("Replace")
    app.export(name)
    app.window.close()
    later = start()
    recover(later, "Restore")
    assert_array_equal(later.shown, wanted)


def test_a_project_takes_its_image_in_before_an_export_replaces_that(edited, grey):
    app = edited
    path = app.save()
    wanted = app.result
    app.will_answer("Replace")
    app.export("photo.png")
    assert app.closing_question("Discard") == ""
    app.reopen(path)
    assert np.array_equal(app.document.state.image.pixels, grey)
    assert np.array_equal(app.result, wanted)


def test_a_project_whose_image_became_its_result_opens_without_the_steps(edited):
    app = edited
    path = app.save()
    app.export("result.png")
    app.keys("Ctrl+W")
    (app.folder / "result.png").replace(app.folder / "photo.png")
    app.reopen(path)
    assert "replaced by the result of these very steps" in app.notice
    assert app.ops == [] and app.document.file is None


def test_replacing_the_original_is_never_the_default_button(edited):
    defaults = []

    def look():
        if isinstance(box := edited.dialog, QMessageBox):
            timer.stop()
            defaults.append(box.defaultButton().text())
            box.defaultButton().click()

    timer = QTimer(edited.window, interval=5, timeout=look)
    timer.start()
    edited.keys("Ctrl+E")
    edited.type("photo.png")
    edited.keys("Return", "Esc")
    assert defaults == ["Cancel"]


@pytest.mark.parametrize(
    ("name", "known", "suggested"),
    [
        ("a.jpg", {}, "a-filtered.jpg"),
        ("a.bmp", {}, "a-filtered.png"),
        ("a.tif", {"spacing": {"X": 2}, "units": {"X": "µm"}}, "a-filtered.tif"),
    ],
)
def test_the_suggested_format_suits_the_source(app, colour, name, known, suggested):
    app.open(core.Image(colour, **known), name)
    app.keys("Ctrl+E")
    assert app.dialog.name_edit.text() == suggested
    app.keys("Esc")


def test_the_welcome_page_offers_the_last_tabs(start, grey):
    app = start()
    app.open(grey, "a.png")
    app.save()
    app.open(grey, "b.png")
    app.command("sample Volume")
    app.keys("Ctrl+Q")
    later = start()
    later.click(later.window.welcome.reopen)
    assert [each.name for each in later.space.documents] == ["work.maskwright", "b.png", "Volume"]


def test_steps_that_only_an_export_holds_are_offered_with_the_last_tabs(start, grey):
    app = start()
    app.open(grey, "a.png")
    app.add("negative")
    app.export("b.png")
    app.keys("Ctrl+Q")
    later = start()
    later.click(later.window.welcome.reopen)
    later.wait()
    assert later.document.name == "b.png" and "carries the steps" in later.notice


def test_the_next_export_goes_where_the_last_one_went(app, grey):
    (app.folder / "in").mkdir()
    app.open(grey, "in/a.png")
    app.export("b.png")
    app.keys("Ctrl+E")
    assert app.dialog.path.parent == app.folder
    app.keys("Esc")


def test_a_damaged_project_is_refused_by_name(app):
    (app.folder / "bad.maskwright").write_bytes(b"PK\3\4 and no more")
    app.reopen(app.folder / "bad.maskwright")
    assert app.notice.startswith("Cannot open bad.maskwright: this is not a project")


_SCRIPT = """
import sys, core, gui
from PySide6.QtWidgets import QApplication
app = QApplication([])
window = gui.MainWindow()
window.open_image(sys.argv[1])
window.set_recipe(core.Recipe([{"op": "negative"}]))
window.save_project(sys.argv[2])
window.preview_ready.connect(window.close)
window.show()
app.exec()
"""


@thorough_only
def test_a_script_saves_a_project_without_waiting(app, grey):
    core.write_image(app.folder / "a.png", grey)
    paths = [app.folder / "a.png", app.folder / "a.maskwright"]
    subprocess.run([sys.executable, "-c", _SCRIPT, *paths], timeout=120, check=True)
    app.reopen(paths[1])
    assert_array_equal(app.shown, 255 - grey)
