"""What becomes of the text that is typed into a number box."""

import pytest
from PySide6.QtCore import Qt

from gui.widgets.numbers import NumberBox


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize(
    ("whole", "typed", "wanted"),
    [
        (True, "150", 100),
        (True, "0", 1),
        (False, "100.5", 100),
        (False, "-", 40),
        (False, "7,5", 7.5),
    ],
)
def test_a_number_out_of_range_becomes_the_nearest_legal_one(qtbot, live, whole, typed, wanted):
    box = NumberBox("Quality", 1, 100, 40, whole=whole, live=live)
    told = [40]
    box.edited.connect(lambda value, _: told.append(value))
    box.selectAll()
    qtbot.keyClicks(box, typed)
    qtbot.keyClick(box, Qt.Key.Key_Return)
    assert box.value() == told[-1] == wanted
    box.deleteLater()
