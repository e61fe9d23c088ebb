"""A folder of pictures in the filmstrip: moving, pasting, saving, exporting and recovering."""

import gc
import shutil
import weakref
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtTest import QTest

import core
from core.files.metadata.privacy import holds_location
from core.projects import reading
from core.projects.archive import read_project
from tests.core.files.test_sharing import PHOTO, located, written
from tests.gui.commands.test_keeping import recover


def make_folder(app, count, suffix="png"):
    """Pictures p1, p2… whose first pixel is ten times their number."""
    folder = app.folder / "trip"
    folder.mkdir()
    for number in range(1, count + 1):
        pixels = np.full((20, 30), 10 * number % 256, np.uint8)
        core.write_image(folder / f"p{number}.{suffix}", pixels)
    return folder


def open_folder(app, count):
    folder = make_folder(app, count)
    app.reopen(folder)
    return folder


def click_picture(app, index, modifiers=Qt.KeyboardModifier.NoModifier):
    view = app.editor.area.strip.list
    place = view.visualRect(view.model().index(index, 0)).center()
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, modifiers, place)
    app.wait()


def steps_of(app):
    series = app.space.series
    recipes = (series.project_of(index).recipe for index in range(len(series.pictures)))
    return [[step.op for step in recipe.steps] for recipe in recipes]


def test_each_picture_keeps_its_own_steps_and_undo_but_no_pixels(app):
    open_folder(app, 11)
    assert app.editor.area.strip.isVisible() and app.editor.area.tabs.count() == 1
    app.add("negative", "median")
    pixels = weakref.ref(app.document.state.image.pixels)
    app.keys("PgDown")
    assert (app.document.name, app.ops, app.shown[0, 0]) == ("p2.png", [], 20)
    app.until(lambda: not app.space.side_worker.busy())
    app.window.autosave.save()()
    gc.collect()
    assert pixels() is None
    click_picture(app, 3)
    assert app.document.name == "p4.png" and len(app.space.documents) == 1
    app.keys("PgUp", "PgUp", "PgUp")
    assert app.ops == ["negative", "median"] and app.shown[0, 0] == 245 and app.document.unsaved
    app.keys("Ctrl+Z", "Ctrl+Z")
    assert app.ops == [] and not app.document.unsaved


def test_opening_a_large_folder_reads_only_the_pictures_in_sight(app, monkeypatch):
    folder = make_folder(app, 1)
    for number in range(2, 1001):
        shutil.copy(folder / "p1.png", folder / f"p{number}.png")
    read = []
    monkeypatch.setattr(
        reading, "read_origin", lambda o, real=reading.read_origin: read.append(o.name) or real(o)
    )
    app.reopen(folder)
    strip = app.editor.area.strip
    app.until(lambda: len(strip._model.images) >= 8)
    assert (
        read == ["p1.png"] and strip.place.text() == "1 of 1,000" and len(strip._model.images) < 20
    )


def test_an_unreadable_file_is_marked_and_passed_over(app):
    folder = make_folder(app, 4)
    for name in ("p1.png", "p3.png"):
        (folder / name).write_text("nonsense")
    app.reopen(folder)
    app.keys("PgDown")
    pictures = app.space.series.pictures
    assert app.document.name == "p4.png" and "p3.png" in app.notice
    assert [bool(each.problem) for each in pictures] == [True, False, True, False]
    click_picture(app, 2)
    assert app.document.name == "p4.png" and app.space.series.selected == [3]
    app.keys("Ctrl+Alt+E", "Return")
    assert "2 written, 2 failed" in app.notice


@pytest.mark.parametrize(("count", "tabs"), [(3, 3), (4, 1)])
def test_many_dropped_files_make_a_series_and_a_few_make_tabs(app, count, tabs):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in make_folder(app, count).iterdir()])
    app.editor.intake.take(data)
    app.until(lambda: app.editor.area.tabs.count() == tabs)
    app.wait()
    assert bool(app.space.series) == (tabs == 1) == app.editor.area.strip.isVisible()


def test_pasting_to_the_selected_asks_once_and_can_be_undone_in_each(app):
    open_folder(app, 5)
    app.add("median")
    click_picture(app, 1)
    app.add("negative")
    app.keys("Ctrl+Shift+C")
    for index in (0, 3):
        click_picture(app, index, Qt.KeyboardModifier.ControlModifier)
    asked = app.will_answer("Add After Them")
    app.keys("Ctrl+Shift+V")
    assert "1 of the selected pictures has other steps" in asked[0]
    assert steps_of(app) == [["median", "negative"], ["negative"], [], ["negative"], []]
    click_picture(app, 3)
    assert app.shown[0, 0] == 215
    app.keys("Ctrl+Z")
    assert app.ops == []


def test_ten_photographs_are_adjusted_and_exported_for_sharing_in_thirty_actions(app):
    folder = app.folder / "trip"
    folder.mkdir()
    for number in range(10):
        written(folder / f"{number}.jpg", core.Image(PHOTO[::2, ::2], metadata=located()))
    originals = [path.read_bytes() for path in sorted(folder.iterdir())]
    app.reopen(folder)  # 1
    app.add("tone")  # 2 to 4
    app.type(0.5)  # 5
    app.keys("Ctrl+Shift+C")  # 6
    click_picture(app, 9, Qt.KeyboardModifier.ShiftModifier)  # 7
    app.keys("Ctrl+Shift+V")  # 8
    for index, exposure in ((2, -1), (5, 1.5)):
        click_picture(app, index)  # 9, 12
        app.type(exposure, into=app.form.fields["exposure"].box)  # 10 and 11, 13 and 14
    app.click(app.editor.area.strip.export)  # 15
    fields = app.dialog.fields
    assert fields.location_note.isVisible()
    app.type(128, into=fields.sharing.side.box)  # 16 and 17
    app.type(5, into=fields.sharing.size.box)  # 18 and 19
    app.tick(fields.sharing.location)  # 20
    app.click(app.dialog.start_button)  # 21
    assert "10 written" in app.notice
    means = []
    for path in sorted((folder / "filtered").iterdir()):
        with PIL.Image.open(path) as peer:
            assert peer.size == (100, 128) and path.stat().st_size <= 5000
            means.append(np.asarray(peer).mean())
        assert not holds_location(core.read_image(path).metadata)
    assert means[2] < PHOTO.mean() < means[0] == means[9] < means[5]
    assert [path.read_bytes() for path in sorted(folder.glob("*.jpg"))] == originals


def test_no_export_replaces_the_originals_unasked(app):
    folder = open_folder(app, 4)
    app.add("negative")
    app.keys("Ctrl+Alt+E")
    app.type(str(folder))
    asked = app.will_answer("Cancel")
    app.keys("Return")
    assert "original files" in asked[0] and core.read_image(folder / "p1.png").pixels[0, 0] == 10
    app.keys("Esc")


def test_an_export_s_settings_carry_over_to_the_next_picture_of_its_format(app):
    written(app.folder / "a.jpg", core.Image(PHOTO, metadata=located()))
    app.reopen(app.folder / "a.jpg")
    app.keys("Ctrl+E")
    fields = app.dialog.fields
    app.type(70, into=fields.quality_box)
    app.type(200, into=fields.sharing.side.box)
    assert fields.location_note.isVisible() and app.dialog.summary.text().startswith("156 × 200")
    app.tick(fields.sharing.location)
    assert not fields.location_note.isVisible()
    app.click(app.dialog.export_button)
    shutil.copy(app.folder / "a.jpg", app.folder / "b.jpg")
    app.reopen(app.folder / "b.jpg")
    app.keys("Ctrl+E", "Return")
    first, second = ((app.folder / f"{name}-filtered.jpg").read_bytes() for name in "ab")
    assert first == second and b"Atlantis" not in second
    app.open(PHOTO)
    app.keys("Ctrl+E")
    assert (
        app.dialog.fields.options().max_side is None
        and not app.dialog.fields.sharing.location.isVisible()
    )
    app.keys("Esc")


def test_closing_offers_save_all_and_the_pictures_then_offer_to_resume(app):
    folder = open_folder(app, 4)
    app.add("negative")
    app.keys("Ctrl+Shift+C")
    app.command("select-pictures")
    app.keys("Ctrl+V")
    assert "4 pictures" in app.closing_question("Cancel") and app.space.series
    app.closing_question("Save All")
    assert not app.space.documents and not app.window.autosave.claim_abandoned()
    project = read_project(folder / "p3.maskwright")
    assert project.origin.digest and [step.op for step in project.recipe.steps] == ["negative"]
    app.reopen(folder)
    app.accept("Resume All")
    assert steps_of(app) == [["negative"]] * 4 and app.shown[0, 0] == 245
    assert not app.closing_question("Cancel")
    app.reopen(folder / "p2.png")
    app.accept("Resume It")
    assert [each.name for each in app.space.documents] == ["p2.maskwright"]


def test_save_all_asks_once_and_replaces_no_other_work_unasked(app):
    folder = make_folder(app, 4)
    shutil.copy(folder / "p2.png", folder / "p2.apng")
    app.reopen(folder / "p1.png")
    app.add("median")
    app.will_answer(folder / "p1")
    app.command("save")
    app.keys("Ctrl+W")
    app.reopen(folder)
    app.add("negative")
    app.keys("Ctrl+Shift+C")
    app.command("select-pictures")
    app.command("paste-selected")
    asked = app.will_answer("Save the Others")
    app.command("save-all")
    assert "5 projects" in asked[0] and "p1.maskwright" in asked[0] and app.document.unsaved
    saved = {path.name: read_project(path) for path in folder.glob("*.maskwright")}
    assert len({each.origin.name for each in saved.values()}) == 5
    assert saved["p1.maskwright"].recipe.steps[0].op == "median"


def test_unsaved_work_on_a_series_comes_back_as_that_series(start):
    first = start()
    open_folder(first, 5)
    first.add("negative")
    first.keys("PgDown", "PgDown")
    first.add("median")
    first.window.close()
    second = start()
    assert "2 pictures in trip: 2 steps" in recover(second, "Restore")[0]
    assert steps_of(second) == [["negative"], [], ["median"], [], []]
    assert second.document.name == "p3.png"
    assert "2 pictures" in second.closing_question("Discard All")
    second.window.close()
    assert not start().window.autosave.claim_abandoned()


def test_what_format_3_autosaved_opens_whole(start, private_home):
    shutil.copytree(Path(__file__).parents[1] / "stored/format-3", private_home, dirs_exist_ok=True)
    app = start()
    recover(app, "Restore")
    assert steps_of(app) == [["median"], ["negative"], []] and app.result.tolist() == [
        [254, 252, 247]
    ]


@pytest.mark.parametrize(("ticked", "expected"), [(True, 235), (False, 20)])
def test_export_all_uses_saved_work_that_was_not_resumed(app, ticked, expected):
    folder = open_folder(app, 4)
    app.keys("PgDown")
    app.add("negative")
    app.keys("PgDown")
    app.closing_question("Save All")
    app.reopen(folder)
    app.keys("Ctrl+Alt+E")
    assert app.dialog.saved_box.isVisible() and "1 picture" in app.dialog.saved_box.text()
    assert str(folder / "filtered") in app.dialog.status.text()
    if not ticked:
        app.tick(app.dialog.saved_box)
    app.click(app.dialog.start_button)
    assert core.read_image(folder / "filtered/p2.png").pixels[0, 0] == expected


def test_a_picture_that_was_given_steps_opens_like_the_others(app):
    open_folder(app, 4)
    app.add("negative")
    app.keys("Ctrl+Shift+C")
    app.command("select-pictures")
    app.command("paste-selected")
    click_picture(app, 2)
    assert app.ops == ["negative"] and app.canvas.arrangement == "after"
