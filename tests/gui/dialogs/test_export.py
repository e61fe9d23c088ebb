import re

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLabel

from core.display.settings import Display
from core.files.reading import read_image
from core.projects.origin import Origin
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from gui.dialogs.export import ExportDialog
from gui.widgets.pictures import to_qimage

RAMP = np.array([[10, 100, 200, 50]], np.uint8)
DIFFERENCE = Recipe((Step.parse("mask mask='0 -2 2'"),))
"""Makes 180, 200, −300 and 0 of the ramp."""


@pytest.fixture
def export(user, worker, tmp_path, shown_result):
    def open_dialog(pixels=RAMP, recipe=DIFFERENCE, display=None, source_path=None, frame=0):
        result = shown_result(pixels, recipe, display, frame)
        origin = Origin("photo", (source_path,) if source_path else ())
        return user.open(ExportDialog(None, worker, result, tmp_path / "photo.png", origin))

    return open_dialog


def written(user, dialog):
    user.press(dialog.name_edit)
    assert dialog.result() == dialog.DialogCode.Accepted
    dialog.work()()
    return read_image(dialog.path)


def test_typing_a_name_and_enter_is_enough(export, user, qtbot, tmp_path):
    dialog = export()
    qtbot.keyClicks(dialog.focusWidget(), "edges v1.2")
    image = written(user, dialog)
    assert dialog.path == tmp_path / "edges v1.2.png"
    assert image.pixels.tolist() == [[204, 213, 0, 128]]
    assert Recipe.from_json(image.metadata.recipe).steps[0].op == "mask"


def test_values_that_do_not_fit_are_written_as_shown_and_the_stretch_is_said(export, user):
    dialog = export(display=Display().with_limits(0, "signed", (-55, 200)))
    assert dialog.fields.values_box.currentText() == "As shown"
    assert "-55 to 200 are stretched" in dialog.stretching.text()
    assert dialog.clipping.text() == "1 pixel would clip (25.0 %)."
    assert dialog.work()().endswith("1 pixel clipped (25.0 %).")
    shown = [dialog.preview.image.pixelColor(x, 0).red() for x in range(4)]
    assert shown == read_image(dialog.path).pixels[0].tolist() == [235, 255, 0, 55]


def test_values_that_are_kept_by_choice_clip_and_are_counted(export, user):
    dialog = export()
    user.choose(dialog.fields.values_box, "Keep the values")
    assert dialog.clipping.text() == "1 pixel would clip (25.0 %)."
    assert written(user, dialog).pixels.tolist() == [[180, 200, 0, 0]]


def test_dim_values_are_kept_with_a_word_on_how_they_will_look(export, user):
    dialog = export(RAMP.astype(np.uint16), Recipe())
    assert "stretched. Most viewers will show them dark" in dialog.stretching.text()
    user.choose(dialog.fields.format_box, "TIFF")
    assert dialog.stretching.text() == "The values are not stretched."
    assert dialog.preview.image.pixelColor(2, 0).red() == 255
    assert_array_equal(written(user, dialog).pixels, RAMP.astype(np.uint16), strict=True)


def test_a_format_with_floats_takes_them_to_keep_the_values(export, user):
    dialog = export()
    assert dialog.fields.depth_box.findText("Float") < 0
    user.choose(dialog.fields.format_box, "TIFF")
    assert dialog.fields.depth_box.currentText() == "Float"
    written(user, dialog)
    assert (dialog.path.name, tifffile.imread(dialog.path).tolist()) == (
        "photo.tif",
        [[180, 200, -300, 0]],
    )


def test_the_extension_picks_the_format_and_its_losses_are_told_first(export, user):
    dialog = export(
        np.full((3, 8, 8, 4), 0.5, np.float32) * np.array([np.nan, 1, 1, 1], np.float32),
        Recipe(),
        frame=1,
    )
    user.type(dialog.name_edit, "small.JPG")
    assert dialog.fields.format_box.currentText() == "JPEG"
    assert dialog.fields.quality_box.isVisible() and not dialog.fields.compression_box.isVisible()
    assert "JPEG cannot hold all that this image does" in dialog.stretching.text()
    assert "transparency" in dialog.notes.text() and "only frame 2 of 3" in dialog.notes.text()
    user.type(dialog.name_edit, "small.bmp")
    user.choose(dialog.fields.values_box, "Fit the range to the depth")
    for words in (
        "float values",
        "transparency",
        "NaN, so it becomes black in 64 pixels",
        "only frame 2 of 3",
    ):
        assert words in dialog.notes.text()
    assert dialog.notes.height() >= dialog.notes.heightForWidth(dialog.notes.width())
    assert user.unnamed_controls(dialog) == []


def test_a_jpeg_has_no_talk_of_values_depth_or_recipes_but_says_what_clips(export, user):
    def words(step):
        dialog = export(recipe=Recipe((Step.parse(step),)))
        user.type(dialog.name_edit, "photo.jpg")
        assert not dialog.fields.look_box.isVisible()
        return " ".join(each.text() for each in dialog.findChildren(QLabel) if each.isVisible())

    assert not re.search("(?i)value|depth|bit|recipe|clip", words("negative"))
    assert "1 pixel would clip" in words("add other=100")


def test_a_jpeg_takes_an_adjusted_display_only_if_asked_to(export, user):
    flat = np.full((8, 8), 50, np.uint8)
    for ticked, level in ((False, 50), (True, 150)):
        dialog = export(flat, Recipe(), Display().with_limits(0, "picture", (0, 85)))
        user.type(dialog.name_edit, f"{level}.jpg")
        assert dialog.fields.look_box.isVisible()
        if ticked:
            user.press(dialog.fields.look_box, Qt.Key.Key_Space)
        assert (written(user, dialog).pixels == level).all()


def test_a_chosen_frame_is_written(export, user):
    stack = np.arange(3 * 5 * 6, dtype=np.uint8).reshape(3, 5, 6)
    dialog = export(stack, Recipe())
    user.press(dialog.frame_box, Qt.Key.Key_Up)
    assert_array_equal(written(user, dialog).pixels, stack[1])


def test_metadata_can_be_left_out(export, user):
    dialog = export()
    user.press(dialog.fields.metadata_box, Qt.Key.Key_Space)
    assert written(user, dialog).metadata.recipe is None


def test_the_colour_map_can_be_written_in_place_of_the_values(export, user):
    dialog = export(RAMP, Recipe(), Display().with_channel(0, colour_map="#00ff00"))
    user.choose(dialog.fields.values_box, "As shown")
    assert_array_equal(written(user, dialog).pixels, RAMP[..., None] * [0, 1, 0])


@pytest.mark.parametrize(
    ("source", "words"), [("photo.png", "original will be lost"), ("other.png", "already exists")]
)
def test_overwriting_always_asks(export, user, tmp_path, source, words):
    (tmp_path / "photo.png").write_text("old")
    dialog = export(source_path=tmp_path / source)
    asked = user.will_answer("Cancel")
    user.click(dialog.export_button)
    assert words in asked[0] and dialog.isVisible()
    user.will_answer("Replace")
    assert written(user, dialog).pixels.shape == (1, 4)


@pytest.mark.parametrize(
    ("name", "words"),
    [("gone/a.png", "folder does not exist"), ("a.gif", "not a format"), (" ", "Type a name")],
)
def test_a_bad_name_keeps_the_dialog_open(export, user, name, words):
    dialog = export()
    user.type(dialog.name_edit, name)
    user.press(dialog.name_edit)
    assert dialog.isVisible() and dialog.problem.isVisible() and words in dialog.problem.text()


def test_a_format_that_is_too_small_cannot_be_exported(export, user):
    dialog = export(np.zeros((1, 17_000), np.uint8), Recipe())
    user.choose(dialog.fields.format_box, "WebP")
    assert not dialog.export_button.isEnabled() and "16383" in dialog.problem.text()
    user.choose(dialog.fields.format_box, "PNG")
    assert dialog.export_button.isEnabled() and not dialog.problem.isVisible()


def test_browse_fills_in_name_folder_and_format(export, user, tmp_path, monkeypatch):
    monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda *call: (str(tmp_path / "else" / "b.tiff"), call[4])
    )
    dialog = export()
    user.click(dialog.browse_button)
    assert (dialog.path, dialog.fields.format_box.currentText()) == (
        tmp_path / "else" / "b.tiff",
        "TIFF",
    )


def test_the_centre_can_be_seen_at_full_size(export, user):
    dialog = export(np.tile(np.array([0, 254], np.uint8), (8, 2000)), Recipe())
    assert dialog.preview.image.pixelColor(1, 0).red() == 127
    user.choose(dialog.part_box, "Centre at 100 %")
    assert dialog.preview.image.pixelColor(1, 0).red() == 254


def test_the_clipboard_gets_the_levels_with_their_alpha(shown_result):
    image = to_qimage(shown_result(np.uint16([[[257, 65535], [514, 2570]]]), Recipe()).levels())
    assert [image.pixelColor(x, 0).getRgb() for x in range(2)] == [
        (0, 0, 0, 255),
        (255, 255, 255, 10),
    ]
