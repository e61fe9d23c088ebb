import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QInputDialog
from scipy import ndimage
from skimage import data, metrics

import core
from core.masks.design.generators import gaussian
from core.masks.library import LIBRARY
from core.masks.mask import Mask
from core.masks.operators import grid
from gui.mask_editor.commands import TABS
from gui.state.settings import own_masks


@pytest.fixture
def editor(app, grey):
    app.open(grey)
    app.keys("Ctrl+M")
    return app.form.mask_editor


def turn_to(app, name):
    editor = app.form.mask_editor
    app.click(editor.tabs, editor.tabs.tabRect(list(TABS).index(name)).center())
    assert app.dialog is None
    return editor.mode


def paste(app, text):
    QApplication.clipboard().setText(text)
    app.command("paste-mask")


def mask(app):
    return app.params["mask"]


def will_type(app, text):
    def look():
        if isinstance(dialog := app.dialog, QInputDialog):
            timer.stop()
            dialog.setTextValue(text)
            dialog.accept()

    timer = QTimer(app.window, interval=5, timeout=look)
    timer.start()


def test_turning_to_a_mode_changes_nothing(app, editor):
    app.type("1 2 3 ")
    typed = mask(app)
    for name in TABS:
        turn_to(app, name)
    assert mask(app) == typed


def test_a_new_mask_starts_at_its_first_cell_with_no_lock(app, editor):
    app.command("lock both")
    app.type("1 2 3 4 ")
    app.keys("Ctrl+M")
    app.type("5 6 ")
    assert mask(app) == grid("5 6 0; 0 1 0; 0 0 0")


def test_the_library_is_searched_and_names_the_step(app, editor):
    library = turn_to(app, "library")
    effects = library.list.effects
    assert (
        len(effects) == len(LIBRARY)
        and len({bytes(each.constBits()) for each in effects.values()}) > 50
    )
    app.type("sobel y", into=library.search)
    app.keys("Return")
    assert mask(app).cells == LIBRARY["sobel-y"].cells and app.document.step.title == "Sobel y"
    editor.grid.setFocus()
    app.type("7 ")
    assert app.document.step.title == "Sobel y, edited"


def test_an_own_mask_keeps_its_mode_and_border_and_is_renamed_and_deleted(app, editor):
    app.type("1/3 2 ")
    app.choose(app.form.fields["mode"].menu, "Convolve")
    app.choose(app.form.fields["border"].menu, "Wrap")
    wanted = app.result
    will_type(app, "<b>Mine")
    app.command("keep-mask")
    app.command("remove")
    app.click_filter("My masks", "<b>Mine")
    assert np.array_equal(app.result, wanted) and app.document.step.title == "<b>Mine"

    app.command("remove")
    app.command("design library")
    library = editor.mode
    app.click(library.list.viewport(), library.list.visualItemRect(library.list.item(1)).center())
    assert np.array_equal(app.result, wanted)
    will_type(app, "Better")
    app.click(library.rename)
    assert [saved.name for saved in own_masks().load()[0]] == ["Better"]
    app.click(library.list.viewport(), library.list.visualItemRect(library.list.item(1)).center())
    app.will_answer("Delete")
    app.click(library.remove)
    assert own_masks().load()[0] == []


def test_a_generator_s_sliders_are_taken_up_again_from_a_project(app, editor):
    generator = turn_to(app, "generator")
    app.choose(generator.kind, "Gaussian")
    app.type("2", into=generator.rows.boxes["sigma"])
    app.keys("Return")
    path = app.save()
    app.keys("Ctrl+W")
    app.reopen(path)
    assert editor.mode is generator and generator.rows.boxes["sigma"].value() == 2
    generator.rows.sliders["sigma"].setFocus()
    app.keys("Right")
    assert mask(app).cells == gaussian(2.01).cells
    app.keys("Ctrl+Z")
    assert generator.rows.boxes["sigma"].value() == 2


def test_a_derivative_is_asked_for_and_sobel_is_scaled_to_true_units(app, editor):
    app.choose(turn_to(app, "generator").kind, "Derivative")
    assert (mask(app).cells[2], mask(app).divisor) == (("1", "-8", "0", "8", "-1"), 12)
    paste(app, "sobel-x")
    assert editor.analysis.computes.text() == "Computes 8·∂/∂x, accurate to order 2."
    app.click(editor.analysis.true_units)
    assert editor.factor.divisor.text() == "8" and not editor.analysis.true_units.isVisible()


def test_a_formula_s_letter_makes_a_slider(app, editor):
    formula = turn_to(app, "formula")
    app.type("1/r", into=formula.formula)
    assert "x = 0, y = 0" in formula.remark.text()
    app.type("k*x", into=formula.formula)
    app.type("2", into=editor.knobs.boxes["k"])
    app.keys("Return")
    assert mask(app).weights[0].tolist() == list(range(-8, 9, 2))
    formula.shape.setFocus()
    app.keys("Down")
    assert mask(app).weights[0].tolist() == list(range(-6, 7, 2))


def test_dragging_the_curve_sets_the_gain(app, editor):
    curve = turn_to(app, "response").curve
    app.drag(curve.viewport(), curve.to_widget(0, 1), curve.to_widget(0, 2))
    assert (mask(app).shape, mask(app).total) == ((9, 9), 2)


def test_a_mask_is_fitted_to_an_example(app, editor, grey):
    hidden = np.arange(25).reshape(5, 5) % 4
    after = ndimage.correlate(grey.astype(float), hidden / 37)
    core.write_image(app.folder / "after.png", np.rint(after).astype(np.uint8))
    example = turn_to(app, "example")
    app.will_answer(app.folder / "after.png")
    app.click(example.after.browse)
    assert mask(app).made_by(None) == Mask(hidden, 37)


@pytest.mark.parametrize(
    ("command", "text", "wanted"),
    [
        ("derive combine", "1 1", grid("1/4 3/4 1/2")),
        ("weights scale", "2/3", grid("1/6 1/3")),
        ("derive hardware", "4\t", grid("1 2", 4)),
    ],
)
def test_a_mask_is_derived_from_the_current_one(app, editor, command, text, wanted):
    paste(app, "1/4 1/2")
    app.command(command)
    app.keys("Ctrl+A")
    app.type(text)
    assert (mask(app).weights.tolist(), mask(app).divisor) == (
        wanted.weights.tolist(),
        wanted.divisor,
    )
    app.click(editor.mode.done)
    app.keys("Ctrl+Z")
    assert mask(app) == grid("1/4 1/2")


def test_a_knob_is_typed_swept_and_tuned(app, editor, grey):
    app.type("0 0 0 0 9A-1 ")
    editor.knobs.sliders["A"].setFocus()
    app.keys("PgUp")
    assert mask(app).weights[1, 1] == pytest.approx(9 * 1.2 - 1)
    app.keys("Ctrl+K")
    app.type("1, 2", into=app.page.bar.values)
    assert [tile.candidate.title for tile in app.page.grid.tiles[1:]] == ["A 1", "A 2"]
    app.keys("Ctrl+3")
    core.write_image(app.folder / "half.png", grey // 2)
    app.from_step_menu("tune")
    assert "Choose a file to match" in app.notice
    app.will_answer(app.folder / "half.png")
    app.choose(app.form.tuner.reference, "Choose a file…")
    app.click(app.form.tuner.button)
    assert mask(app).knobs["A"] == pytest.approx(1.5 / 9, abs=1e-3)
    assert app.form.tuner.outcome.isVisible()


def test_a_knob_that_makes_a_cell_infinite_is_marked_and_the_preview_stays(app, editor):
    app.type("1/k ")
    good = app.shown
    app.type("0", into=editor.knobs.boxes["k"])
    app.keys("Return")
    assert "Row 1, cell 1" in editor.status.text() and "divides by zero" in editor.status.text()
    assert mask(app).knobs == {"k": 1} and np.array_equal(app.shown, good)


def test_typing_a_function_makes_no_knob_on_the_way_and_a_lone_letter_does(app, editor):
    app.type("s")
    assert not mask(app).knobs
    app.type("qrt(4) s ")
    assert (mask(app).weights[0].tolist(), mask(app).knobs) == ([2, 1, 0], {"s": 1})


def test_a_pasted_letter_without_a_value_starts_at_1_and_says_so(app, editor):
    paste(app, "1 2 1\n2 4k 2\n1 2 1")
    assert mask(app).knobs == {"k": 1} and "k starts at 1" in editor.mode.remark.text()


def test_an_inverse_is_added_and_follows_its_noise_slider(app):
    sharp = app.open(data.camera()[100:228, 150:278])
    app.add("weighted average mask")
    blurred = app.result
    app.click(app.form.mask_editor.analysis.invert)
    mode = app.form.mask_editor.mode
    assert "lost for good" in mode.lost.text()
    app.click(mode.add)

    def psnr(pixels):
        return metrics.peak_signal_noise_ratio(sharp.astype(float), pixels, data_range=255)

    first = psnr(app.result)
    assert app.ops == ["mask", "mask"] and first > psnr(blurred) + 3
    mode.slider.setFocus()
    app.keys("End")
    assert psnr(app.result) < first - 3


def test_a_mask_is_made_cheap_with_its_error_on_the_picture(app, editor):
    paste(app, "disk")
    exact = mask(app)
    app.click(editor.analysis.make_cheap)
    cheap = editor.mode
    app.tick(cheap.error)
    assert np.ptp(app.shown) == 0
    cheap.terms.setFocus()
    app.keys("Home")
    assert np.linalg.matrix_rank(mask(app).weights, 1e-9) == 1 and np.ptp(app.shown) > 100
    assert cheap.remark.text().startswith("14 multiplications a pixel, against 45.")
    cheap.code.menu().actions()[0].trigger()
    app.wait()
    assert "for column, row in terms" in QApplication.clipboard().text()
    app.keys("End")
    assert mask(app) == exact
    app.click(cheap.done)
    assert (app.document.display.overlay, app.document.display.pinned) == ("", None)


def test_an_answer_is_traced_applied_and_its_slip_ringed(app):
    app.type_numbers("1 5 2; 7 3 9; 6 2 8")
    paste(app, "[1 2 0; 0 3 0; 4 0 5] / 7")
    given = app.document.state.image.pixels.astype(float)
    answer = np.floor(ndimage.convolve(given, mask(app).weights, mode="constant") / 7 + 0.5)
    answer[2, 0] += 9
    app.command("answer")
    app.type("; ".join(" ".join(f"{value:g}" for value in row) for row in answer))
    panel = app.editor.answer
    assert "convolve" in panel.changes.text() and "zero" in panel.changes.text()
    assert panel.details.text().startswith("x 0, y 2")
    app.click(panel.apply)
    assert np.argwhere(app.result != answer).tolist() == [[2, 0]] and not panel.apply.isVisible()


def test_a_remedy_does_not_scroll_the_panel(app, editor):
    app.type("1 2 1 2 4 2 1 2 1 ")
    app.click(editor.analysis.remedy)
    assert mask(app).divisor == 16 and app.form.verticalScrollBar().value() == 0


def test_the_panel_takes_half_the_window_and_the_grid_grows(app, editor):
    usual = editor.grid.cell_size()
    app.click(editor.widen)
    assert app.form.width() >= app.window.width() // 2 - 2
    assert editor.grid.cell_size().height() > 1.4 * usual.height()


def test_an_ambiguous_paste_waits_for_a_choice(app, editor):
    before = mask(app)
    paste(app, "0,25;0,5;0,25")
    choices = editor.mode.choices
    assert mask(app) == before
    QTest.mouseClick(
        choices.viewport(),
        Qt.MouseButton.LeftButton,
        pos=choices.visualItemRect(choices.item(1)).topLeft() + QPoint(4, 4),
    )
    app.wait()
    assert mask(app) == grid("0.25 0.5 0.25")


def test_a_refused_paste_names_the_row(app, editor):
    paste(app, "1 2\n3")
    assert app.notice == "Row 2 has 1 cell, but row 1 has 2."


def test_a_saved_file_opens_again_with_its_format_and_border(app, editor):
    paste(app, "[1 2 1] / 4")
    app.will_answer(app.folder / "mine.con")
    app.command("save-mask")
    app.choose(app.form.fields["border"].menu, "Wrap")
    app.command("weights sum-zero")
    app.will_answer(app.folder / "mine.con")
    app.command("open-mask")
    assert editor.mode.choices.item(0).text().startswith("libvips")
    assert (mask(app), app.params["border"]) == (grid("1 2 1", 4), "replicate")


def test_copied_code_knows_the_steps_mode_and_border(app, editor):
    paste(app, "1 2 3")
    app.choose(app.form.fields["mode"].menu, "Convolve")
    app.choose(app.form.fields["border"].menu, "Wrap")
    app.command("code matlab")
    wanted = "h = [3 2 1];\nJ = imfilter(double(I), h, 'circular', 'corr');\n"
    assert QApplication.clipboard().text() == wanted


def test_add_a_knob_gives_a_slider_which_combining_keeps(app, editor):
    app.keys("Right", "Down")
    app.command("weights knob")
    app.type("3", into=editor.knobs.boxes["A"])
    app.keys("Return")
    assert mask(app).weights.tolist() == [[0, 0, 0], [0, 3, 0], [0, 0, 0]]
    app.command("derive combine")
    app.type("1 1")
    assert mask(app).cells[1] == ("0", "A", "A", "0") and editor.knobs.boxes["A"].value() == 3


def test_half_the_window_is_given_back_as_it_was(app, editor):
    columns = app.editor.splitters[2]
    before = columns.sizes()
    app.click(editor.widen)
    assert columns.sizes()[::2] == [before[0], columns.width() // 2]
    app.click(editor.widen)
    assert columns.sizes() == before
