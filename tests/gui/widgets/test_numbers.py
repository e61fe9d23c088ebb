"""What becomes of the text that is typed into a number box."""

import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtWidgets import QWidget

from core.errors import MaskwrightError
from gui.widgets.basics import column
from gui.widgets.number_text import read_number
from gui.widgets.numbers import NumberBox, ShapeBox

ENTER = Qt.Key.Key_Return


class Window(QWidget):
    """Holds one box, which has the focus, and notes what the box reports and refuses."""

    def __init__(self, box):
        super().__init__()
        self.told = []
        self.refusals = []
        self.setLayout(column(box))
        box.edited.connect(self.note)

    def note(self, value):
        self.told.append(value)

    def show_refusal(self, text):
        self.refusals.append(text)


@pytest.fixture
def held(qtbot):
    windows = []

    def held(box):
        windows.append(Window(box))
        with qtbot.waitActive(windows[-1]):
            windows[-1].show()
            windows[-1].activateWindow()
        box.setFocus()
        box.selectAll()
        return windows[-1]

    yield held
    for window in windows:
        window.deleteLater()


@pytest.mark.parametrize("live", [True, False])
def test_a_typed_number_is_taken_and_shown_with_all_its_digits(qtbot, held, live):
    box = NumberBox("Level", -1e30, 1e30, 0.12345678, live=live)
    window = held(box)
    for typed, wanted in [
        ("0.123457", 0.123457),  # That is how the value before it is shown.
        ("7,5", 7.5),
        ("-.5", -0.5),
        ("+3.", 3),
        ("2.5E-40", 2.5e-40),
        ("1234.5678901234567", 1234.5678901234567),
        ("1/4", 0.25),
        ("0,125", 0.125),
    ]:
        qtbot.keyClicks(box, typed)
        assert box.text() == typed
        qtbot.keyClick(box, ENTER)
        assert box.value() == window.told[-1] == float(box.text()) == wanted
    assert not window.refusals


@pytest.mark.parametrize("live", [True, False])
def test_what_cannot_be_taken_is_refused_and_leaves_the_value_as_it_was(qtbot, held, live):
    box = NumberBox("Quality", 1, 100, 40, whole=True, live=live)
    window = held(box)
    texts = ["150", "0", "2.5", "2,5", "-5", "-", "1e", "1e9", "3 5", "7x", "1/0", "nan", "1_0"]
    for typed in texts:
        qtbot.keyClicks(box, typed)
        assert box.text() == typed
        qtbot.keyClick(box, ENTER)
        assert (box.value(), box.text(), [40, *window.told][-1]) == (40, "40", 40)
        assert f"whole number from 1 to 100, not '{typed}'" in window.refusals.pop()


@pytest.mark.parametrize("live", [True, False])
def test_no_refresh_changes_what_is_being_typed(qtbot, held, live):
    box = NumberBox("Level", -1000, 1000, live=live)
    window = held(box)
    box.show_value(208.59)
    qtbot.keyClicks(box, "-")
    box.show_value(17, most=2000)
    for letter in "1.50e2":
        qtbot.keyClicks(box, letter)
        box.show_value(box.value())
    assert box.text() == "-1.50e2"
    qtbot.keyClick(box, ENTER)
    assert window.told[-1] == -150


def test_a_later_edit_overrules_typing_that_has_been_taken(qtbot, held):
    box = NumberBox("Level", 0, 255)
    window = held(box)
    qtbot.keyClicks(box, "12")
    box.show_value(80)
    qtbot.keyClick(box, ENTER)
    assert (box.text(), window.told) == ("80", [1, 12])


def test_the_arrows_step_from_what_is_typed_and_stop_at_the_limit(qtbot, held):
    box = NumberBox("Share", 0, 0.35, live=False)
    box.step = 0.1
    window = held(box)
    qtbot.keyClicks(box, "0.2")
    for _ in range(3):
        qtbot.keyClick(box, Qt.Key.Key_Up)
    assert window.told == [0.2, 0.3, 0.35]


def test_a_shape_is_one_or_two_whole_numbers(qtbot, held):
    box = ShapeBox()
    window = held(box)
    for typed in ("5", "3 7", "4x6", "2.5", "-3", "999", "1x2x3"):
        qtbot.keyClicks(box, typed)
        box.show_shape(box.shape)
        qtbot.keyClick(box, ENTER)
    assert (window.told, box.shape, len(window.refusals)) == ([5, 3, 4], (4, 6), 4)


def test_a_mark_that_may_group_thousands_is_not_guessed_at():
    own = QLocale()
    try:
        QLocale.setDefault(QLocale("de_DE"))
        assert read_number("−1,024") == -read_number("1.024") == -1.024
        with pytest.raises(MaskwrightError, match="Type 1000"):
            read_number("1.000", whole=True)
        QLocale.setDefault(QLocale("en_GB"))
        with pytest.raises(MaskwrightError, match=r"Type 1024, or 1\.024"):
            read_number("1,024")
    finally:
        QLocale.setDefault(own)


def test_a_number_that_no_float_holds_is_not_read_as_another():
    assert read_number("1e-400") is read_number("1e400") is None
