import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QLabel

import core
from core.operations.parameters.images import Region
from core.operations.parameters.plain import Choice, Flag, Number, Size
from core.operations.registry import operations
from core.recipes.step import Step
from gui.analysis.spectrum import is_edited_on_spectrum
from tests.depth import sample


def arrow(up):
    return Qt.Key.Key_Up if up else Qt.Key.Key_Down


def test_every_operations_form_edits_its_recipe_and_follows_it(app, colour):
    app.open(colour[:24, :24])
    canvas = app.canvas.geometry()
    for operation in sample(operations().values(), 4):
        app.editor.steps.add(Step(operation.id))
        app.wait()
        assert not app.notice, operation.id
        assert set(app.form.fields) == {each.name for each in operation.parameters} - {
            "mask",
            "psf",
            "masks",
            "weights",
        }
        step = app.document.step
        opens_a_tab = is_edited_on_spectrum(step) or step.operation.family == "Objects"
        assert app.canvas.geometry() == canvas or opens_a_tab or step.op == "reslice"
        app.editor.tabs.set_folded(True)
        app.form.more.set_open(True)
        assert app.form.widget().minimumSizeHint().width() <= app.form.viewport().width(), (
            operation.id
        )
        defaults = app.params
        for name, field in app.form.fields.items():
            parameter = field.parameter
            if not field.isVisible():
                continue
            if isinstance(parameter, Number | Size):
                box = field.box if isinstance(parameter, Number) else field.rows
                old = box.value()
                app.qtbot.keyClick(box, arrow(old < box.legal.most))
                assert np.allclose(app.params[name], box.value()) and box.value() != old, (
                    operation.id,
                    name,
                )
            elif isinstance(parameter, Choice):
                app.qtbot.keyClick(field.menu, arrow(field.menu.currentIndex() > 0))
                assert app.params[name] == field.menu.chosen != defaults[name], (operation.id, name)
            elif isinstance(parameter, Flag):
                field.tick.click()
                assert app.params[name] is field.tick.isChecked() is not defaults[name]
            else:
                continue
            field.reset.click()
            # In the window, Auto may stand for a fresher method than a script's default.
            if app.params[name] == operation.fresh.get(name, ...) and parameter.auto:
                defaults = {**defaults, name: operation.fresh[name]}
            assert app.params == defaults, (operation.id, name)
        app.window.commands["remove"].trigger()


def test_a_new_family_and_kind_of_parameter_get_a_menu_and_a_field(newcomer, start, grey):
    app = start()
    app.open(grey)
    assert "Trials" in [each.text() for each in app.window.menus["filter"].actions()]
    app.command(f"add {newcomer}")
    box = app.form.fields["by"].text
    assert box.text() == "1/2"
    app.type("3/4", into=box)
    app.keys("Return")
    assert np.array_equal(app.result, grey + 0.75)
    app.type("much", into=box)
    app.keys("Return")
    assert "by must be a fraction" in app.notice and box.text() == "much"


def test_a_region_too_large_for_a_template_is_refused_and_stays_selected(app):
    app.open(np.zeros((40, 300), np.uint8))
    app.add("template matching")
    app.keys("F7", "Alt+1", "R")
    app.draw((10, 10), (290, 30))
    menu = app.form.fields["template"].menu
    app.choose(menu, "Take the selection")
    assert "1 to 255 pixels a side" in app.notice and app.document.marks.selection
    assert menu.chosen == app.params["template"]


def test_one_drag_of_a_slider_is_one_undo_entry(app, grey):
    app.open(grey)
    app.add("gamma")
    slider = app.form.fields["gamma"].slider
    knob = QPoint(
        7 + (slider.width() - 14) * slider.value() // slider.maximum(), slider.height() // 2
    )
    app.drag(slider, knob, knob + QPoint(90, 0))
    gamma = app.params["gamma"]
    assert gamma > 2 and app.form.fields["gamma"].box.value() == gamma
    assert np.abs(app.shown - 255 * (grey / 255) ** gamma).max() <= 0.501
    app.keys("Ctrl+Z")
    assert app.params["gamma"] == app.form.fields["gamma"].box.value() == 1


def test_an_automatic_value_is_shown_and_can_be_taken_over(app):
    app.open(np.array([[10, 12, 200, 205]], np.uint8))
    app.add("threshold")
    field = app.form.fields["level"]
    assert (app.params["level"], field.box.value()) == (None, 200)
    app.click(field.reset)
    assert app.params["level"] == 200


def test_small_and_odd_numbers_can_be_typed(app, grey):
    app.open(grey.astype(np.float32) / 1e6)
    app.add("threshold")
    app.type("2.5e-5", into=app.form.fields["level"].box)
    app.keys("Tab")
    assert app.params["level"] == 2.5e-5
    app.add("adaptive median")
    app.type(41, into=app.form.fields["max_size"].box)
    assert app.params["max_size"] == 41


def test_a_template_is_taken_from_the_selection(app, grey):
    app.open(grey)
    app.add("template matching")
    app.keys("F7", "Alt+1", "R")
    app.draw((10, 20), (17, 25))
    app.choose(app.form.fields["template"].menu, "Take the selection")
    assert app.params["template"] == Region(10, 20, 7, 5) and app.document.step.selection is None
    assert np.unravel_index(app.result.argmax(), grey.shape) == (22, 13)


def test_another_file_of_unequal_size_is_refused_with_both_sizes(app, grey):
    core.write_image(app.folder / "small.png", grey[:10, :20])
    app.open(grey)
    app.add("subtract")
    app.will_answer(app.folder / "small.png")
    app.choose(app.form.fields["other"].menu, "Choose a file…")
    assert "60 × 40" in app.notice and "20 × 10" in app.notice


def test_automatic_sizes_show_what_they_came_to(app, grey):
    app.open(grey)
    app.add("resize")
    assert [app.form.fields[name].box.value() for name in ("width", "height")] == [30, 20]


def test_the_windows_shortcuts_work_from_inside_a_box(app, grey):
    app.open(grey)
    app.add("gaussian")
    app.type("2", into=app.form.fields["sigma"].box)
    app.keys("Ctrl+D")
    assert [step.params["sigma"] for step in app.document.recipe.steps] == [2, 2]


def test_the_largest_mask_fits_the_narrowest_form(app, grey):
    app.open(grey)
    app.editor.steps.add(Step("mask", {"mask": np.full((255, 255), 1 / 7)}))
    app.editor.splitters[2].setSizes([200, 2000, 1])
    app.wait()
    assert app.form.widget().minimumSizeHint().width() <= app.form.viewport().width()


def test_the_platforms_undo_keys_reach_the_window_from_a_box(app, grey):
    app.open(grey)
    app.add("gaussian")
    for keys in QKeySequence.keyBindings(QKeySequence.StandardKey.Undo)[
        :2
    ]:  # QTest cannot send the Undo key.
        app.type("2", into=app.form.fields["sigma"].box)
        app.keys(keys)
        assert app.params["sigma"] == 1 and app.document.redo_label == "Sigma"


def test_a_structuring_element_is_drawn_in_the_grid(app, grey):
    app.open(grey)
    app.add("maximum")
    app.choose(app.form.fields["shape"].menu, "Cross")
    app.choose(app.form.fields["shape"].menu, "Draw it in the grid")
    editor = app.form.mask_editor
    assert editor.grid.isVisible() and not editor.factor.divisor.isVisible()
    editor.focus_grid()
    app.type("0 0 0 1 0 1 0 0 0 ")
    assert app.ops == ["maximum"]
    assert np.array_equal(app.shown[:, 1:-1], np.maximum(grey[:, :-2], grey[:, 2:]))
    app.choose(app.form.fields["shape"].menu, "Disk")
    assert not editor.isVisible()


def test_a_blur_to_undo_comes_from_the_library(app, grey):
    app.open(grey)
    app.add("deconvolve")
    app.command("design library")
    app.type("motion")
    app.keys("Return")
    assert app.ops == ["deconvolve"]
    assert np.array_equal(
        app.result,
        core.apply(grey, "deconvolve", psf="motion-blur", method="total-variation", balance=None),
    )


def test_a_number_is_typed_in_place_of_the_other_image(app, grey):
    app.open(grey)
    app.add("add")
    app.choose(app.form.fields["other"].menu, "Type a number")
    app.type("10")
    assert np.array_equal(app.result, grey + 10.0)


def test_a_click_in_the_picture_chooses_the_grey(app):
    pixels = np.full((40, 60, 3), (200, 40, 40), np.uint8)
    pixels[10:20, 40:50] = 150, 120, 90
    app.open(pixels)
    app.add("flip", "white balance")
    app.click(app.canvas.viewport(), app.at(15, 15))
    assert app.params["grey"] == (150, 120, 90) and np.ptp(app.result[15, 15]) < 1e-3


def test_the_channels_of_a_scientific_image_are_offered_by_name(app):
    array = np.random.default_rng(0).integers(0, 255, (2, 20, 30), np.uint8)
    app.open(core.Image(array, axes="CYX", channel_names=("<b>DAPI", "GFP")))
    app.add("negative")
    app.choose(app.field("channels").menu, "<b>DAPI")
    assert np.array_equal(app.result, [255 - array[0], array[1]])
    app.add("take a channel")
    app.choose(app.form.fields["take"].menu, "GFP")
    assert np.array_equal(app.result, array[1])


def test_a_step_s_remark_shows_while_it_holds(app, grey):
    app.open(grey)
    app.add("skeleton")
    assert app.form.remarks.isVisible() and "Add a Threshold" in app.form.remarks.text.text()
    app.keys("Ctrl+Z")
    app.add("threshold", "skeleton")
    assert not app.form.remarks.isVisible()


def test_a_blur_that_is_fitted_to_an_example_is_the_one_that_was_convolved(app, grey):
    blurred = core.apply(grey, "mask", mask=[[0, 0, 5, 3, 2]], mode="convolve") / 10
    core.write_image(app.folder / "blurred.tif", blurred)
    app.open(grey)
    app.add("deconvolve")
    app.command("design example")
    app.will_answer(app.folder / "blurred.tif")
    app.click(app.form.mask_editor.mode.after.browse)
    psf = app.params["psf"].weights
    assert np.allclose(psf[2] / psf.sum(), [0, 0, 0.5, 0.3, 0.2], atol=1e-3)


def test_a_refusal_goes_once_the_value_is_mended(app, grey):
    app.open(grey)
    app.add("formula")
    for text, refused in (("f+z", True), ("f+1", False)):
        app.type(text, into=app.form.fields["expression"].text)
        app.keys("Return")
        assert ("uses z" in app.notice) == refused


def test_an_automatic_axis_says_which_one_it_takes(app):
    app.open(core.Image(np.zeros((2, 3, 20, 20), np.uint8), axes="TZYX"))
    app.add("average frames")
    assert app.form.fields["axis"].menu.currentText() == "Auto: Time (T)"
    app.add("project frames")
    assert app.form.fields["axis"].menu.currentText() == "Auto: Slices (Z)"


def test_taking_over_an_automatic_level_changes_no_pixel(app):
    app.open(np.float32([[0, 1, 19916.27, 20000]]))
    app.add("threshold")
    marked = app.result > 0
    app.click(app.form.fields["level"].reset)
    assert app.params["level"] and marked.tolist() == (app.result > 0).tolist()


def test_a_width_overrules_the_scale_and_lets_the_picked_pixel_go(app, grey):
    app.open(grey)
    app.click(app.canvas.viewport(), app.at(10.5, 10.5))
    assert app.canvas.picked == (10, 10)
    app.add("resize")
    app.type(45, into=app.form.fields["width"].box)
    assert not app.form.fields["scale"].isEnabled() and app.document.step.summary == "width 45"
    assert app.canvas.picked is None


def test_the_title_keeps_its_own_tooltip_when_it_is_painted(app, grey):
    app.open(grey)
    app.add("median")
    app.form.grab()
    tips = [each.toolTip() for each in app.form.findChildren(QLabel) if each.text() == "Median"]
    assert any("middle value" in each for each in tips)


def test_a_slider_reaches_further_on_a_large_image_and_keeps_its_fine_steps(app):
    app.open(np.zeros((4, 2048), np.uint8))
    app.add("gaussian")
    app.form.fields["sigma"].slider.setFocus()
    for key, sigma in (("Right", 1.1), ("End", 40), ("Left", 39), ("Home", 0.3)):
        app.keys(key)
        assert app.params["sigma"] == sigma
    app.form.fields["size"].slider.setFocus()
    app.keys("End")
    assert app.params["size"] == (201, 201)
