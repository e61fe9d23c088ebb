"""Nothing is lost: questions, autosave, recovery, settings and unexpected faults."""

import errno
import gc
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QUrl
from PySide6.QtWidgets import QApplication

import core
import gui
from core import storage
from core.engine.nodes.window import Window
from gui.commands.recovery import offer_recovery
from gui.state.settings import Settings
from gui.widgets.theme import theme
from tests.depth import thorough_only

_KILLED = """
import sys, numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication
import gui
from core.recipes.step import Step
from core.home import home
from gui.widgets.pictures import to_qimage
app = QApplication([])
window = gui.MainWindow()
app.clipboard().setImage(to_qimage(np.arange(12, dtype=np.uint8).reshape(3, 4, 1)))
window.editor.intake.take(app.clipboard().mimeData())
def edit_once():
    if not window.workspace.document.step:
        window.editor.steps.add(Step("negative"))
window.preview_ready.connect(edit_once)
def tell():
    saved = home().glob("autosave/*/work.json")
    if any("negative" in work.read_text() for work in saved):
        print("saved", flush=True)
timer = QTimer(interval=50, timeout=tell)
timer.start()
app.exec()
"""


def recover(app, answer):
    asked = app.will_answer(answer)
    offer_recovery(app.window, app.space, app.window.opener, app.window.autosave)
    app.wait()
    return asked


def test_a_pasted_image_and_its_steps_come_back_after_a_kill_but_not_before(app, private_home):
    with subprocess.Popen(
        [sys.executable, "-c", _KILLED], stdout=subprocess.PIPE, text=True
    ) as other:
        try:
            assert other.stdout.readline() == "saved\n"
            assert app.window.autosave.claim_abandoned() == []
        finally:
            other.kill()
    assert "Pasted image: 1 step" in recover(app, "Restore")[0]
    assert np.array_equal(app.shown, 255 - np.arange(12).reshape(3, 4))
    app.will_answer("Discard")
    app.keys("Ctrl+W")
    app.until(lambda: not list(private_home.glob("autosave/*")))


def test_quitting_asks_and_cancel_keeps_everything(app, grey, private_home):
    app.open(grey)
    app.add("median")
    asked = app.will_answer("Cancel")
    app.keys("Ctrl+Q")
    assert "have not been saved" in asked[0] and app.window.isVisible() and app.ops == ["median"]
    app.will_answer("Discard")
    app.keys("Ctrl+Q")
    assert not app.window.isVisible() and not list(private_home.glob("autosave/*"))


def test_work_whose_image_has_gone_is_kept_and_later_leaves_it_too(start, grey, private_home):
    first = start()
    first.open(grey, "gone.png")
    first.add("median")
    first.window.close()
    (first.folder / "gone.png").unlink()
    app = start()
    recover(app, "Later")
    recover(app, "Restore")
    [recipe] = private_home.glob("autosave/*/recipe.json")
    assert "gone.png" in app.notice and str(recipe) in app.notice
    core.write_image(app.folder / "found.png", grey)
    app.will_answer(app.folder / "found.png")
    app.accept("Locate…")
    assert app.ops == ["median"] and app.document.unsaved and not app.notice


def test_what_format_1_stored_opens_whole(start, private_home):
    shutil.copytree(Path(__file__).parents[1] / "stored/format-1", private_home, dirs_exist_ok=True)
    app = start()
    assert (theme.colours.name, app.space.cache.budget, app.space.settings["arrangement"]) == (
        "dark",
        2**29,
        "side",
    )
    assert app.space.settings["recent"] == ["scans/bone.tif"]
    recover(app, "Restore")
    assert app.shown.tolist() == [[254, 253, 252]]
    assert app.document.marks.regions.selection.shapes[0].points == ((0, 0), (1, 1))


def test_a_recipe_and_a_mask_of_format_1_open_in_the_window(app, grey):
    samples = Path(__file__).parents[2] / "core"
    (app.folder / "frames").mkdir()
    core.write_image(app.folder / "frames/dark.png", grey // 9)
    recipe = Path(shutil.copy(samples / "recipes/format-1.json", app.folder))
    app.open(grey)
    app.will_answer(recipe)
    app.keys("Ctrl+Shift+O")
    assert len(app.ops) == 12
    assert np.array_equal(app.result, core.Recipe.load(recipe).apply(core.Image(grey)).pixels)

    app.open(grey, "other.tif")
    copied = QMimeData()
    copied.setUrls([QUrl.fromLocalFile(samples / "masks/format-1.mask")])
    QApplication.clipboard().setMimeData(copied)
    app.keys("Alt+1", "Ctrl+V")
    mask = app.params["mask"]
    assert np.allclose(mask.weights, [[1 / 9, -(2**0.5), 3], [0.25, 0, 2**0.5]])
    assert mask.origin == (1, 0)


def test_files_that_another_program_holds_are_not_taken_as_damaged(
    start, private_home, monkeypatch
):
    shutil.copytree(Path(__file__).parents[1] / "stored/format-1", private_home, dirs_exist_ok=True)
    real = Path.open

    def held(path, *arguments, **named):
        if path.name in ("settings.json", "work.json"):
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(path, *arguments, **named)

    with monkeypatch.context() as patch:
        patch.setattr(storage, "_WAITS_FOR_A_LOCK", ())
        patch.setattr(Path, "open", held)
        app = start()
        assert (
            "another program holds it" in app.notice and app.window.autosave.claim_abandoned() == []
        )
        app.command("text 100")
    assert Settings()["cache_megabytes"] == 512 and not list(private_home.rglob("*damaged*"))
    recover(app, "Restore")
    assert app.shown.tolist() == [[254, 253, 252]]


@pytest.mark.parametrize("collecting", [True, False])
def test_the_last_window_to_close_leaves_the_garbage_collector_as_it_was(start, collecting):
    if not collecting:
        gc.disable()
    try:
        first = start()
        second = gui.MainWindow()
        first.window.close()
        assert not gc.isenabled()
        second.close()
        second.deleteLater()
        assert gc.isenabled() == collecting
    finally:
        gc.enable()


def test_what_format_2_autosaved_opens_whole(start, private_home):
    shutil.copytree(Path(__file__).parents[1] / "stored/format-2", private_home, dirs_exist_ok=True)
    app = start()
    recover(app, "Restore")
    assert app.result.tolist() == [[7, 5, 0]] and app.document.display.channel(0).gamma == 2


@pytest.mark.parametrize(
    "damage", ["{", "[]", '{"theme": 3}', '{"recent": [1]}', '{"cache_megabytes": -1}']
)
def test_damaged_files_are_set_aside_and_the_editor_starts(start, private_home, damage):
    (private_home / "autosave/abc").mkdir(parents=True)
    for name in ("settings.json", "autosave/abc/work.json"):
        (private_home / name).write_text(damage)
    app = start()
    assert "settings were damaged" in app.notice
    assert (
        app.window.autosave.claim_abandoned() == [] and "autosaved work was damaged" in app.notice
    )
    assert [path.read_text() for path in private_home.rglob("*damaged*/work.json")] == [damage]
    assert [path.read_text() for path in private_home.glob("*damaged*")] == [damage]


@thorough_only
def test_the_theme_and_layout_are_remembered_across_two_editors(start, grey):
    first = start()
    second = start()
    first.open(grey)
    first.command("theme dark")
    handle = first.editor.splitters[2].handle(1)
    first.drag(handle, handle.rect().center(), handle.rect().center() + QPoint(20, 0))
    width = first.editor.filters.width()
    first.until(lambda: first.space.settings["splitters"])
    second.window.close()
    third = start()
    third.open(grey)
    assert theme.colours.name == "dark" and third.editor.filters.width() == width > 230


def test_an_unexpected_fault_gives_details_to_copy_and_the_work_stays(app, grey, monkeypatch):
    app.open(grey)
    with monkeypatch.context() as patch:
        patch.setattr(Window, "fill", lambda *_: 1 / 0)
        app.command("add minimum")  # Typed keys could reach the report of a thumbnail's fault.
    app.click(app.dialog.copy)
    assert "ZeroDivisionError" in QApplication.clipboard().text()
    app.crashes.clear()
    app.keys("Esc")
    app.add("negative")
    assert (
        app.ops == ["minimum", "negative"]
        and np.array_equal(app.shown, app.result)
        and not app.notice
    )


def test_one_answer_discards_the_work_in_every_tab(app, grey):
    for _ in range(3):
        app.open(grey)
        app.add("negative")
    asked = app.will_answer("Discard All")
    app.window.quit()
    assert "2 more images" in asked[0] and not app.window.isVisible()


def test_a_script_that_never_closes_its_window_ends_cleanly(tmp_path, grey):
    core.write_image(tmp_path / "a.png", grey)
    script = (
        "import gui, sys; from PySide6.QtWidgets import QApplication as A; a = A([]); "
        "w = gui.MainWindow()"
    )
    command = [
        sys.executable,
        "-c",
        f"{script}; w.open_image(sys.argv[1]); a.processEvents()",
        tmp_path / "a.png",
    ]
    assert subprocess.run(command, timeout=120, check=False).returncode == 0
