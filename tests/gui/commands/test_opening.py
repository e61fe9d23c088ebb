import json
from pathlib import Path

import numpy as np
import tifffile
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QToolButton

import core
from gui.widgets.pictures import to_qimage
from resources.samples import SAMPLES


def drop(app, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    rest = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(app.window, QDragEnterEvent(app.window.rect().center(), *rest))
    QApplication.sendEvent(app.window, QDropEvent(QPointF(app.window.rect().center()), *rest))
    app.wait()


def test_each_sample_opens(app):
    app.click(app.window.welcome.samples["Test chart"])
    assert app.shown.shape == (480, 640)
    for name in list(SAMPLES)[1:]:
        app.command(f"sample {name}")
        assert app.document.origin.name == name and np.ptp(app.shown) > 10


def test_an_image_then_a_recipe_are_dropped(app, grey):
    core.write_image(app.folder / "ünï code.PNG", grey)
    (app.folder / "steps.json").write_text('{"steps": [{"op": "negative"}]}', "utf-16")
    drop(app, app.folder / "ünï code.PNG")
    drop(app, app.folder / "steps.json")
    assert np.array_equal(app.shown, 255 - grey)


def test_an_image_is_pasted_and_its_result_copied(app, colour):
    QApplication.clipboard().setImage(to_qimage(colour))
    app.keys("Ctrl+V")
    assert np.array_equal(app.shown, colour) and app.document.unsaved
    app.add("negative")
    app.keys("Alt+1", "Ctrl+C")
    assert QApplication.clipboard().image().pixelColor(3, 2).getRgb()[:3] == tuple(
        255 - colour[2, 3]
    )


def test_a_recent_file_is_offered_by_the_next_run(start, grey):
    first = start()
    first.open(grey, "earlier.png")
    first.window.close()
    app = start()
    app.click(
        next(
            each
            for each in app.window.welcome.findChildren(QToolButton)
            if "earlier.png" in each.text()
        )
    )
    assert np.array_equal(app.shown, grey)


def test_a_file_that_is_no_image_is_refused_by_name_as_plain_text(app):
    path = app.folder / "R&amp;D.png"
    path.write_bytes(b"\0not an image")
    app.window.open_image(path)
    app.wait()
    assert (
        path.name in app.notice
        and app.window.banner.messages[0].text.textFormat() == Qt.TextFormat.PlainText
    )
    assert not app.space.documents


def test_pages_of_unequal_size_are_offered(app, grey):
    with tifffile.TiffWriter(app.folder / "pages.tif") as file:
        file.write(grey)
        file.write(grey[:9, :7])
    app.window.open_image(app.folder / "pages.tif")
    app.wait()
    app.keys("Down", "Return")
    assert np.array_equal(app.shown, grey[:9, :7])


def test_files_open_as_a_stack_in_natural_order(app):
    for number in (1, 2, 10):
        core.write_image(app.folder / f"f{number}.png", np.full((6, 7), number, np.uint8))
    app.space.settings.update(folder=str(app.folder))
    app.will_answer('"f10.png" "f1.png" "f2.png"')
    app.command("stack")
    assert app.document.state.image.pixels[:, 0, 0].tolist() == [1, 2, 10]


def test_a_saved_recipe_holds_nothing_of_the_display_and_loading_over_steps_asks(app, grey):
    app.open(grey)
    app.add("laplacian")
    app.will_answer(app.folder / "edges")
    app.command("save-recipe")
    assert set(json.loads((app.folder / "edges.json").read_text())) == {"format", "steps"}
    assert not app.document.unsaved
    asked = app.will_answer("Add After Them")
    drop(app, app.folder / "edges.json")
    assert asked and app.ops == ["laplacian", "laplacian"]


def test_an_exports_recipe_is_offered_and_reads_no_file_unasked(app, grey):
    core.write_image(app.folder / "other.png", grey // 2)
    app.open(grey)
    app.add("subtract")
    app.will_answer(app.folder / "other.png")
    app.choose(app.form.fields["other"].menu, "Choose a file…")
    assert str(app.folder) not in app.export("out.png").metadata.recipe
    for answer, ops in (("Cancel", []), ("Read Them", ["subtract"])):
        app.window.open_image(app.folder / "out.png")
        app.wait()
        assert app.ops == []
        asked = app.will_answer(answer)
        app.accept("Open the Original with Them")
        assert "other.png" in asked[0] and app.ops == ops


def test_image_info_and_process_folder_open_from_the_menus(app, grey):
    app.open(grey)
    app.add("negative")
    for keys, title in (("Ctrl+I", "Image Info"), ("Ctrl+Shift+E", "Process Folder")):
        app.keys(keys)
        assert app.dialog.windowTitle() == title
        app.keys("Esc")


def test_an_offer_shows_only_over_its_own_image(app, grey):
    app.open(grey)
    app.add("median")
    app.export("made.png")
    app.window.open_image(app.folder / "made.png")
    app.wait()
    app.keys("Ctrl+PgUp")
    assert not app.notice
    app.keys("Ctrl+PgDown")
    assert "carries the steps" in app.notice
    app.keys("Ctrl+W")
    assert not app.notice


def test_a_warning_goes_once_it_is_read_and_the_work_moves_on(app, grey):
    app.open(grey)
    app.space.warn("Mind this.")
    [message] = app.window.banner.messages
    message.reading.start(600_000)
    app.add("median")
    assert app.notice == "Mind this."
    message.reading.stop()
    app.add("median")
    assert not app.notice


def test_failures_queue_up_and_stay_until_they_are_closed(app, grey):
    for name in "abcde":
        app.window.open_image(app.folder / f"{name}.png")
    app.open(grey)
    for message in app.window.banner.messages:
        message.reading.stop()
    app.add("median")
    seen = []
    while app.notice:
        first = app.window.banner.messages[0]
        seen.append(first.isVisible() and first.text.text().partition(".png")[0][-1])
        app.click(first.dismiss)
    assert seen == list("abcde")


def test_tabs_of_one_name_are_told_apart(app, grey):
    for _ in range(2):
        app.open(grey)
    assert [app.editor.area.tabs.tabText(index) for index in range(2)] == [
        "image.tif",
        "image.tif (2)",
    ]


def test_open_takes_a_recipe_and_a_mask_of_release_1(app, grey):
    stored = Path(__file__).parents[2] / "core"
    recipe = stored / "recipes" / "format-1.json"
    app.open(grey)
    for path in (recipe, stored / "masks" / "format-1.mask"):
        app.will_answer(path)
        app.command("open")
    assert app.ops == [*(step.op for step in core.Recipe.load(recipe).steps), "mask"]
    assert app.params["mask"].weights.tolist() == core.read_mask(path).weights.tolist()


def test_steps_are_pasted_as_the_command_line_writes_them(app, grey):
    app.open(grey)
    for text in ("median size=5\nnegative\n", "mask = [1 2 1]"):
        QApplication.clipboard().setText(text)
        app.command("paste")
    assert app.ops == ["median", "negative", "mask"]
    assert app.document.recipe.steps[0].params["size"] == (5, 5)
    assert app.params["mask"].weights.tolist() == [[1, 2, 1]]
