import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

from core.batch import running as batch
from core.files.encoders import png
from core.files.export.writing import write_image
from core.files.reading import read_image
from core.jobs import checkpoint
from gui.dialogs.folder_run import RunReport


@pytest.fixture
def photos(app):
    folder = app.folder / "photos"
    (folder / "deep").mkdir(parents=True)
    for name in ("a.tif", "b.png", "deep/c.png"):
        write_image(folder / name, np.uint8([[50, 20]]))
    app.open(np.uint8([[50, 20]]))
    app.add("laplacian")
    return folder


def open_dialog(app, folder):
    app.keys("Ctrl+Shift+E")
    assert not app.dialog.start_button.isEnabled()
    app.type(folder)
    return app.dialog


def report(app):
    return app.window.findChild(RunReport)


def column(view, index):
    model = view.model()
    return [model.index(row, index).data() for row in range(model.rowCount())]


def test_a_folder_and_enter_are_enough(app, photos, user):
    dialog = open_dialog(app, photos)
    assert column(dialog.view, 1) == ["a.tif", "b.png"]
    into = f"2 files to process, into {app.folder / 'photos/filtered'}."
    assert dialog.status.text() == f"{into} Passed over: 1 sub-folder (deep)."
    assert "TIFF: The values are kept." in dialog.stretching.text()
    assert "PNG: The values -30 to 30 are stretched" in dialog.stretching.text()
    assert user.unnamed_controls(dialog) == []
    app.keys("Return")
    assert column(report(app).view, 2) == ["Written", "Written"]
    assert report(app).status.text() == "2 written."
    assert read_image(photos / "filtered" / "a.tif").pixels.tolist() == [[-30, 30]]
    assert read_image(photos / "filtered" / "b.png").pixels.tolist() == [[0, 255]]


def test_folder_pattern_format_and_depth_are_followed(app, photos):
    dialog = open_dialog(app, photos)
    dialog.recursive_box.setFocus()
    app.keys("Space")
    app.type(app.folder / "out", into=dialog.folder_edit)
    app.type("{name}-{n}", into=dialog.pattern_edit)
    app.choose(dialog.fields.format_box, "NumPy")
    app.choose(dialog.fields.depth_box, "Float")
    app.click(dialog.start_button)
    assert np.load(app.folder / "out" / "deep" / "c-3.npy").tolist() == [[-30, 30]]


def test_dim_deep_files_keep_their_values_however_the_open_one_is_shown(app):
    (folder := app.folder / "dim").mkdir()
    for mean in (253, 507):
        write_image(folder / f"{mean}.tif", np.uint16([[mean - 200, mean + 200]]))
    app.reopen(folder / "253.tif")
    app.add("flip")
    app.click(app.display().extent)
    open_dialog(app, folder)
    app.keys("Return")
    for mean in (253, 507):
        assert read_image(folder / "filtered" / f"{mean}.tif").pixels.mean() == mean


def test_chosen_files_are_the_only_ones(app, photos, monkeypatch):
    chosen = [str(photos / "b.png"), str(photos / "deep" / "c.png")]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (chosen, ""))
    dialog = open_dialog(app, photos)
    app.click(dialog.files_button)
    assert column(dialog.view, 0) == ["b.png", "c.png"]
    app.keys("Esc")


def test_a_bad_file_is_shown_with_its_cause_even_after_the_report_is_closed(app, photos):
    (photos / "b.png").write_bytes(b"")
    open_dialog(app, photos)
    app.keys("Return")
    app.click(report(app).close_button)
    assert app.notice == "Process Folder: 1 written, 1 failed."
    app.accept("Show the Report")
    [shown] = (each for each in app.window.findChildren(RunReport) if each.isVisible())
    assert "b.png: the file is empty" in shown.details.text()


def test_clashing_names_are_refused_before_any_work(app, photos):
    dialog = open_dialog(app, photos)
    app.type("same", into=dialog.pattern_edit)
    app.choose(dialog.fields.format_box, "PNG")
    assert "would both become" in dialog.problem.text() and not dialog.start_button.isEnabled()
    app.keys("Esc")


@pytest.mark.parametrize(
    ("answer", "told", "kept"),
    [("Skip", "1 written, 1 skipped.", True), ("Replace", "2 written.", False)],
)
def test_existing_results_are_asked_about(app, photos, answer, told, kept):
    (old := photos / "filtered" / "b.png").parent.mkdir()
    old.write_text("old")
    open_dialog(app, photos)
    asked = app.will_answer(answer)
    app.keys("Return")
    assert asked == ["1 of the 2 results exists already."]
    assert (report(app).status.text(), old.read_bytes() == b"old") == (told, kept)


def test_cancel_keeps_what_is_finished_and_no_partial_file(app, photos, monkeypatch):
    writing = threading.Event()

    def held(rendering, file):
        writing.set()
        while not threading.Event().wait(0.005):
            checkpoint()

    monkeypatch.setattr(png, "encode", held)
    monkeypatch.setattr(batch, "CORES", 1)
    app.waits_for_jobs = False
    open_dialog(app, photos)
    app.keys("Return")
    app.until(writing.is_set)
    app.waits_for_jobs = True
    app.click(report(app).cancel)
    assert column(report(app).view, 2) == ["Written", "Cancelled"]
    assert report(app).status.text() == "1 written, 1 cancelled."
    assert [path.name for path in (photos / "filtered").iterdir()] == ["a.tif"]
