"""What the window calls saved opens again, and nobody's file is replaced without a word."""

import threading

import numpy as np
import pytest
import tifffile

import core
from core.projects import embedding
from core.projects.archive import read_project
from gui.commands.recipes import load_recipe
from tests.gui.commands.test_keeping import recover


def write(path, value):
    path.parent.mkdir(exist_ok=True)
    core.write_image(path, np.full((8, 8), value, np.uint8))


def subtract(app, name):
    app.add("subtract")
    app.will_answer(app.folder / name)
    app.choose(app.form.fields["other"].menu, "Choose a file…")


@pytest.fixture
def night(app):
    """An image of 100, less a dark frame of 10."""
    write(app.folder / "dark.tif", 10)
    app.open(np.full((8, 8), 100, np.uint8), "cells.tif")
    subtract(app, "dark.tif")
    return app


def on_screen(app):
    """The value behind the picture, which a difference shows stretched."""
    return app.space.scene.after.values_at(0, 0)[0]


def reopened(app, path):
    assert app.closing_question("Discard") == ""
    app.reopen(path)
    return on_screen(app)


def test_export_and_save_agree_on_a_dark_frame_that_has_changed(night):
    write(night.folder / "dark.tif", 30)
    assert night.export("out.tif").pixels[0, 0] == 90
    path = night.save()
    assert "dark.tif has changed since it was read" in night.notice
    assert reopened(night, path) == 90 and "own copy of dark.tif is used" in night.notice


def test_a_changed_dark_frame_is_offered_and_undo_takes_it_back(night):
    path = night.save()
    write(night.folder / "dark.tif", 30)
    night.add("flip")
    assert on_screen(night) == 90
    night.accept("Use the New One")
    assert on_screen(night) == 70
    night.keys("Ctrl+Z")
    assert on_screen(night) == 90
    night.keys("Ctrl+Shift+Z", "Ctrl+S")
    assert reopened(night, path) == 70 and not night.notice


def test_choosing_a_changed_dark_frame_again_uses_the_new_one(night):
    write(night.folder / "dark.tif", 30)
    night.will_answer(night.folder / "dark.tif")
    night.choose(night.form.fields["other"].menu, "Choose a file…")
    assert on_screen(night) == 70


def test_a_replaced_dark_frame_is_told_on_opening_and_on_loading_the_steps(night):
    path = night.save()
    night.keys("Ctrl+W")
    write(night.folder / "dark.tif", 30)
    night.reopen(path)
    assert "is not the dark.tif that this work was saved with" in night.notice
    night.open(np.zeros((8, 8), np.uint8))
    assert not night.notice
    night.will_answer("Read Them")
    load_recipe(night.window, night.space, path)
    night.wait()
    assert "is not the dark.tif that this work was saved with" in night.notice


def test_an_export_over_the_dark_frame_says_so_and_the_project_takes_it_in(night):
    path = night.save()
    asked = night.will_answer("Replace")
    night.export("dark.tif")
    assert asked[0].startswith("dark.tif is read by step 1 (Subtract).")
    assert reopened(night, path) == 90 and "own copy of dark.tif is used" in night.notice


def test_after_an_export_over_the_dark_frame_recovery_has_it(night, start):
    night.will_answer("Replace")
    night.export("dark.tif")
    night.window.close()
    later = start()
    recover(later, "Restore")
    assert on_screen(later) == 90


def test_process_folder_refuses_to_replace_its_dark_frame(night):
    night.keys("Ctrl+Shift+E")
    night.type(night.folder)
    night.type(night.folder, into=night.dialog.folder_edit)
    assert "dark.tif, which step 1 (Subtract) reads" in night.dialog.problem.text()
    assert not night.dialog.start_button.isEnabled()
    night.keys("Esc")


def test_process_folder_uses_the_dark_frame_and_the_pixel_size_that_are_on_screen(night):
    write(night.folder / "in" / "a.tif", 50)
    write(night.folder / "dark.tif", 30)
    night.keys("Ctrl+Shift+R")
    night.type("0.25", into=night.dialog.spacing_boxes["X"])
    night.keys("Return", "Ctrl+Shift+E")
    night.type(night.folder / "in")
    night.keys("Return")
    result = core.read_image(night.folder / "in" / "filtered" / "a.tif")
    assert (result.pixels[0, 0], result.spacing["X"], result.units["X"]) == (40, 0.25, "µm")


def test_a_tiff_with_a_null_in_a_tag_survives_an_export_over_it_and_a_save(app):
    tifffile.imwrite(app.folder / "a.tif", np.full((8, 8), 5, np.uint8), software=b"Scope\0v2")
    app.reopen(app.folder / "a.tif")
    app.add("negative")
    app.will_answer("Replace")
    app.export("a.tif")
    assert reopened(app, app.save()) == 250


def test_a_save_during_an_export_over_the_original_keeps_the_new_steps(night, monkeypatch):
    path = night.save()
    began, may_go_on = threading.Event(), threading.Event()

    def held_up(path):
        project = read_project(path)
        began.set()
        may_go_on.wait(120)
        return project

    monkeypatch.setattr(embedding, "read_project", held_up)
    with monkeypatch.context() as patch:
        patch.setattr(type(night), "busy", property(lambda app: app.space.worker.busy()))
        try:
            night.will_answer("Replace")
            night.export("cells.tif")
            night.until(began.is_set)
            night.add("negative")
            night.keys("Ctrl+S")
        finally:
            may_go_on.set()
    night.wait()
    assert reopened(night, path) == 165


def test_a_save_after_the_source_has_gone_holds_the_image(night):
    (night.folder / "cells.tif").unlink()
    path = night.save()
    assert "work.maskwright holds the image" in night.notice
    assert reopened(night, path) == 90


def test_an_export_does_not_count_as_saving_once_the_source_has_gone(app, grey):
    app.open(grey)
    app.add("negative")
    (app.folder / "image.tif").unlink()
    app.export("out.png")
    assert "exists nowhere else" in app.closing_question("Cancel")


@pytest.mark.parametrize("crashes", [False, True])
def test_another_editor_s_save_is_replaced_only_on_request(night, start, crashes):
    path = night.save()
    other = start()
    other.reopen(path)
    other.add("flip")
    other.keys("Ctrl+S")
    night.add("negative")
    if crashes:
        night.window.close()
        night = start()
        recover(night, "Restore")
    for answer, last in (("Cancel", "flip"), ("Replace", "negative")):
        asked = night.will_answer(answer)
        night.keys("Ctrl+S")
        assert "work.maskwright has been changed elsewhere" in asked[0]
        assert read_project(path).recipe.steps[-1].op == last
        assert night.document.unsaved == (answer == "Cancel")


def test_with_the_image_inside_is_remembered_on_reopening(night):
    path = night.save(command="save-whole")
    reopened(night, path)
    write(night.folder / "flat.tif", 20)
    subtract(night, "flat.tif")
    night.keys("Ctrl+S")
    (night.folder / "flat.tif").unlink()
    assert reopened(night, path) == 70
