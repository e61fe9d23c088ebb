import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QShortcut, QWheelEvent
from PySide6.QtWidgets import QApplication

from core.masks.formats.found import BORDERS
from core.masks.mask import Mask
from core.masks.operators import grid
from gui.steps.border_icons import SIZE, border_icon

Key = Qt.Key
Modifier = Qt.KeyboardModifier
LEFT = Qt.MouseButton.LeftButton


def wheel(desk, cell, notches, modifier=Modifier.NoModifier):
    place = QPointF(desk.place(cell))
    phase = Qt.ScrollPhase.NoScrollPhase
    event = QWheelEvent(
        place,
        place,
        QPoint(),
        QPoint(0, 120 * notches),
        Qt.MouseButton.NoButton,
        modifier,
        phase,
        False,
    )
    QApplication.sendEvent(desk.editor.grid.viewport(), event)


def test_a_mask_is_typed_with_tab_enter_space_and_arrows(desk):
    desk.keys(
        "1",
        Key.Key_Tab,
        "-1/9",
        Key.Key_Tab,
        "2",
        Key.Key_Return,
        "3 sqrt( 2) 4 5",
        Key.Key_Right,
        "6",
    )
    assert desk.mask == Mask([[1, "-1/9", 2], [3, "sqrt( 2)", 4], [5, 6, 0]])
    assert desk.gestures == 8


def test_a_bad_cell_is_marked_and_emits_nothing(desk):
    desk.keys("7/0", Key.Key_Return)
    assert [mask.cell(0, 0) for mask, _ in desk.edits] == ["7"]
    assert "divides by zero" in desk.editor.status.text()
    assert desk.editor.grid.box.property("invalid")
    desk.keys(Key.Key_Escape)
    assert (desk.mask.cell(0, 0), desk.gestures, desk.editor.grid.box.isVisible()) == (
        "0",
        1,
        False,
    )


def test_undo_reaches_the_window_in_mid_typing_but_its_other_keys_do_not(desk):
    pressed = []
    QShortcut(QKeySequence.StandardKey.Undo, desk.window, lambda: desk.show(grid("1 2")))
    QShortcut(QKeySequence("1"), desk.window, lambda: pressed.append(1))
    desk.keys("15")
    assert (desk.mask.cell(0, 0), pressed) == ("15", [])
    desk.keys(Key.Key_Z, modifier=Modifier.ControlModifier)
    assert (desk.editor.grid.shown, desk.editor.grid.box.isVisible(), len(desk.edits)) == (
        grid("1 2"),
        False,
        2,
    )


def test_a_range_is_filled_nudged_and_cleared(desk):
    desk.click((0, 1))
    desk.click((1, 2), Modifier.ShiftModifier)
    desk.keys("1/2", Key.Key_Return)
    assert desk.mask == grid("0 1/2 1/2; 0 1/2 1/2; 0 0 0")
    desk.keys(Key.Key_A, modifier=Modifier.ControlModifier)
    desk.keys(Key.Key_Delete, Key.Key_PageUp, Key.Key_PageUp)
    assert desk.mask == Mask(np.full((3, 3), 2))


def test_the_wheel_nudges_only_the_chosen_cells(desk):
    desk.click((1, 1))
    wheel(desk, (0, 0), 1)
    assert not desk.edits
    wheel(desk, (1, 1), -1)
    wheel(desk, (1, 1), -2)
    assert (desk.mask.cell(1, 1), desk.gestures) == ("-2", 1)


def test_a_symmetry_lock_types_the_partner(desk):
    desk.command("Opposite left and right")
    desk.keys("-1", Key.Key_Down, "-2")
    assert desk.mask == grid("-1 0 1; -2 1 2; 0 0 0")


def test_a_stroke_on_the_largest_mask_is_one_edit(desk):
    desk.show(Mask(np.zeros((255, 255))))
    desk.press(desk.editor.mode.paint)
    view = desk.editor.grid.viewport()
    wheel(desk, (100, 100), 4, Modifier.ControlModifier)
    desk.bot.mousePress(view, LEFT, pos=desk.place((100, 100)))
    for cell in ((100, 105), (100, 110)):
        desk.bot.mouseMove(view, desk.place(cell))
    desk.bot.mouseRelease(view, LEFT)
    assert np.argwhere(desk.mask.weights).tolist() == [[100, column] for column in range(100, 111)]
    assert desk.gestures == 1


def test_shrinking_and_growing_again_loses_nothing(desk):
    desk.show(grid("1 2 3; 4 5 6; 7 8 9"))
    desk.editor.mode.shape.setFocus()
    desk.keys(Key.Key_Down)
    assert desk.mask == grid("5")
    desk.keys(Key.Key_Up, Key.Key_Up)
    assert desk.mask.shape == (5, 5)
    desk.keys(Key.Key_Down)
    assert desk.mask == grid("1 2 3; 4 5 6; 7 8 9")


def test_divisor_offset_and_origin_are_set(desk):
    editor = desk.editor
    editor.factor.divisor.setFocus()
    editor.factor.divisor.selectAll()
    desk.keys("0")
    assert (desk.edits, editor.factor.divisor.property("invalid")) == ([], True)
    desk.keys(".5")
    editor.factor.offset.setFocus()
    editor.factor.offset.selectAll()
    desk.keys("50%")
    desk.click((0, 2), Modifier.ControlModifier)
    assert (desk.mask.divisor, desk.mask.offset_text, desk.mask.origin) == (0.5, "50%", (0, 2))
    assert editor.origin_column.value() == 2
    desk.press(editor.factor.total)
    assert desk.mask.divisor_text == editor.factor.divisor.text() == "sum"


def test_the_turn_menu_turns_the_mask(desk):
    desk.show(grid("1 2 3"))
    quarter, eighth, *_ = desk.editor.mode.turn.menu().actions()
    quarter.trigger()
    assert desk.mask == grid("1; 2; 3")
    eighth.trigger()
    assert desk.mask == grid("0 0 1; 0 2 0; 3 0 0")


def test_a_block_is_copied_as_decimals_and_pasted_as_typed(desk):
    desk.show(grid("1/4 2 0; 0 0 0"))
    desk.keys(Key.Key_Right, modifier=Modifier.ShiftModifier)
    desk.keys(Key.Key_C, modifier=Modifier.ControlModifier)
    desk.settle()
    assert QApplication.clipboard().text() == "0.25\t2\n"
    desk.click((1, 1))
    desk.keys(Key.Key_V, modifier=Modifier.ControlModifier)
    desk.settle()
    assert desk.mask == grid("1/4 2 0; 0 1/4 2")


def test_a_whole_mask_pasted_in_the_grid_replaces_it_and_names_its_format(desk):
    QApplication.clipboard().setText("h = [1 2 1; 2 4 2] / 12;")
    desk.keys(Key.Key_V, modifier=Modifier.ControlModifier)
    desk.settle()
    assert (desk.mask, desk.editor.status.text()) == (
        grid("1 2 1; 2 4 2", 12),
        "Read 2 × 3 cells. MATLAB.",
    )


def test_the_analysis_follows_and_its_remedy_is_one_click(desk):
    desk.show(grid("1 2 1"))
    desk.settle()
    analysis = desk.editor.analysis
    assert analysis.verdict.text() == "Smooths horizontally; brightens ×4"
    desk.press(analysis.remedy)
    assert (desk.mask.divisor, analysis.facts["Gain"].text(), analysis.remedy.isVisible()) == (
        4,
        "1",
        False,
    )


def test_a_tall_narrow_mask_keeps_readable_cells(desk):
    desk.show(Mask(np.ones((31, 3))))
    desk.settle()
    grid = desk.editor.grid
    grid.resize(300, grid.sizeHint().height())
    assert grid.cell_size().width() >= 25 and grid.cell_size().height() >= 10


def test_every_border_has_its_own_picture(qapp):
    pictures = [border_icon(border).pixmap(SIZE).toImage() for border in BORDERS]
    assert len({bytes(picture.constBits()) for picture in pictures}) == 10
