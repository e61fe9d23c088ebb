"""The number that is typed is the number that is used, in each part of the window."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import core
from core.masks.design.generators import GENERATORS, gabor
from core.operations.registry import operations
from core.recipes.step import Step
from gui.steps.fields import NumberField, SizeField
from tests.depth import sample

ALWAYS_TYPED = ("threshold", "median", "resize")


def a_legal_number(parameter):
    """One with more decimals than a box shows, where the parameter takes them."""
    if parameter.whole:
        return int(parameter.nearest(13))
    low, high = parameter.slider or (parameter.least, parameter.most)
    return round(max(low, -9) + (min(high, 9) - max(low, -9)) * 0.123456789, 9)


def test_every_number_of_every_operation_is_typed_before_and_after_auto(app, colour):
    """No event loop runs, so an automatic value arrives just when the test delivers it."""
    app.open(colour[:24, :24])
    app.activate()
    typed = set()
    for operation in map(operations().get, sample(operations(), 8, ALWAYS_TYPED)):
        app.editor.steps.add(Step(operation.id))
        for name, field in app.form.fields.items():
            if not isinstance(field, NumberField | SizeField):
                continue
            is_size = isinstance(field, SizeField)
            box = field.rows if is_size else field.box
            number = 13 if is_size else a_legal_number(field.parameter)
            text = str(number)
            field.show()
            app.form.more.set_open(True)
            for arrival in (0, 1, len(text)) if field.parameter.auto else (None,):
                box.setFocus(Qt.FocusReason.TabFocusReason)
                assert box.hasFocus(), (operation.id, name)
                QTest.keyClicks(box, text[: arrival or 0])
                if arrival is not None:
                    field.show_found(21)
                QTest.keyClicks(box, text[arrival or 0 :])
                assert box.text() == text, (operation.id, name)
                QTest.keyClick(box, Qt.Key.Key_Return)
                assert np.all(np.equal(app.params[name], number)), (operation.id, name)
                assert float(box.text()) == number
                field.reset.click()
            typed.add((operation.id, name))
        app.window.commands["remove"].trigger()
    assert {("threshold", "level"), ("median", "size"), ("resize", "width")} <= typed


def test_a_level_that_is_typed_over_the_automatic_one_is_used(app, grey):
    app.open(grey)
    app.add("threshold")
    app.type(120)
    app.keys("Return")
    assert app.params["level"] == 120


def test_a_refused_number_brings_auto_back_and_makes_no_undo_entry(app, grey):
    app.open(grey)
    app.add("threshold")
    box = app.form.fields["level"].box
    automatic = box.text()
    app.type("12o")
    app.keys("Tab")
    assert "Level must be a number, not '12o'" in app.notice
    assert (app.params["level"], box.text()) == (None, automatic)
    assert app.document.undo_label == "Add Threshold"


def test_typing_the_rows_of_an_oblong_window_keeps_its_columns(app, grey):
    app.open(grey)
    app.editor.steps.add(Step("median", {"size": [3, 1]}))
    app.type(11, into=app.form.fields["size"].rows)
    assert app.params["size"] == (11, 1)


def test_every_generator_takes_the_typed_numbers(app, grey):
    app.open(grey[:8, :8])
    app.command("design generator")
    mode = app.form.mask_editor.mode
    for kind, generator in GENERATORS.items():
        app.choose(mode.kind, generator.title)
        app.activate()
        numbers = [each for each in generator.settings if not each.options]
        wanted = {each.name: 7 if each.whole else max(each.low, 0) + 0.5625 for each in numbers}
        for name, number in wanted.items():
            mode.rows.boxes[name].setFocus(Qt.FocusReason.TabFocusReason)
            QTest.keyClicks(mode.rows.boxes[name], f"{number}\r")
        app.wait()
        assert wanted.items() <= app.params["mask"].made.settings.items(), kind
    app.type(22.5, into=mode.rows.boxes["angle"])
    app.keys("Return")
    assert np.array_equal(app.params["mask"].weights, gabor(**wanted | {"angle": 22.5}).weights)


def test_a_refused_divisor_or_factor_leaves_the_mask_as_it_was(app, grey):
    app.open(grey)
    app.editor.steps.add(Step("mask", {"mask": core.Mask([[1, 2, 1]], 4)}))
    app.wait()
    mask = app.params["mask"]
    editor = app.form.mask_editor
    app.type("2,5", into=editor.factor.divisor)
    app.keys("Return")
    assert app.params["mask"] == mask
    editor.turn_to("scale")
    app.type("2,5", into=editor.mode.factor)
    app.keys("Return")
    assert app.params["mask"] == mask and "comma" in editor.mode.remark.text()


def test_the_display_and_the_crop_take_the_typed_numbers(app, grey):
    app.open(grey)
    panel = app.display()
    for box, text in ((panel.boxes["Black"], "-12,3456789"), (panel.gamma, "0.0625")):
        app.type(text, into=box)
        app.keys("Return")
    assert (app.space.scene.tone.limits[0], app.space.scene.tone.gamma) == (-12.3456789, 0.0625)
    app.command("tool crop")
    angle = app.editor.area.crop_bar.angle
    app.type("-1.0625", into=angle)
    assert angle.text() == "-1.0625" and app.document.recipe.steps[0].params["angle"] == -1.0625


def test_typing_a_frame_s_number_stops_the_playing(app):
    app.open(core.Image(np.zeros((30, 8, 8), np.uint8), axes="TYX"))
    app.command("play")
    control = app.editor.area.frames.axes["T"]
    app.type(21, into=control.box)
    assert not control.play.isChecked() and app.document.display.position["T"] == 20


def test_no_dialog_is_accepted_with_a_number_that_it_cannot_take(app, grey):
    def refused(box, text, *, by):
        app.type(text, into=box)
        app.keys("Tab")
        by()
        app.wait()
        assert box.text() == text and text in app.dialog.problem.text()

    def enter():
        box.setFocus()
        app.keys("Return")

    app.open(grey)
    app.command("cache")
    box = app.dialog.box
    refused(box, "2,048", by=enter)
    app.keys("Esc")
    app.command("properties")
    app.choose(app.dialog.range_box, "A number of bits")
    box = app.dialog.bits_box
    refused(box, "1.2", by=enter)
    app.keys("Esc", "Ctrl+E")
    app.dialog.folder_edit.setText(str(app.folder))
    app.type("photo.jpg")
    box = app.dialog.fields.quality_box
    refused(box, "150", by=app.dialog.export_button.click)
    assert not (app.folder / "photo.jpg").exists()
    app.type(15, into=box)
    app.keys("Return")
    assert (app.folder / "photo.jpg").exists()
