"""The box and the slider in which a number is given."""

import math
import re

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QValidator
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QSlider

from core.engine.working import figure
from core.masks.parts import MAX_SIZE
from gui.state.history import new_gesture
from gui.state.timing import Pacer
from gui.widgets.basics import fix_size
from gui.widgets.boxes import set_up


class NumberBox(QDoubleSpinBox):
    """A box for one number, which shows just the digits that the number has.

    A `live` box reports every keystroke. Any other reports a typed number only when that is
    finished, so that 15 does not pass through 1. A `width` of None suits three digits.
    """

    edited = Signal(float, str)
    """The new value, and its gesture: one for all that is typed or stepped in one visit."""

    def __init__(
        self,
        name: str,
        least: float,
        most: float,
        value: float = 0,
        *,
        whole: bool = False,
        live: bool = True,
        width: int | None = None,
        help: str = "",
    ) -> None:
        super().__init__()
        self._whole = whole
        self._gesture = new_gesture()
        set_up(self, name, help)
        self.setDecimals(0 if whole else 30)
        self.setRange(least, most)
        self.setValue(value)
        self.setKeyboardTracking(live)
        fix_size(self, width or 56)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.valueChanged.connect(self._changed)
        self.editingFinished.connect(self._finished)

    @property
    def integer(self) -> int:
        """The value of a box for whole numbers."""
        return round(self.value())

    def _changed(self, value: float) -> None:
        # Steps of 0.1 add up to 0.30000000000000004.
        self.edited.emit(float(f"{value:.13g}"), self._gesture)

    def _finished(self) -> None:
        self._gesture = new_gesture()

    def show_value(self, value: float, most: float | None = None) -> None:
        """Sets the value, and perhaps a new limit, without a signal.

        What is being typed is left alone if it already means this value.
        """
        with QSignalBlocker(self):
            if most is not None and most != self.maximum():
                self.setMaximum(most)
            if not math.isclose(value, self.value(), rel_tol=1e-12):
                self.setValue(value)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            event.ignore()  # No number has one, and the picture has a use for it.
        else:
            super().keyPressEvent(event)

    def textFromValue(self, value: float) -> str:
        return figure(value, 6)

    def valueFromText(self, text: str) -> float:
        number = self._read(text)
        # Leaving the box must not round a value to the digits that are shown of it.
        if number is None or number == float(self.textFromValue(self.value())):
            return self.value()
        return min(max(number, self.minimum()), self.maximum())

    def _read(self, text: str) -> float | None:
        try:
            return float(text.replace(",", ".").replace("−", "-"))
        except ValueError:
            return None

    def fixup(self, text: str) -> str:
        """The nearest legal number; or the last one, for a text that is none."""
        return repr(self.valueFromText(text)).removesuffix(".0")

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        if not re.fullmatch(r"[-−+\d]*" if self._whole else r"[-−+\d.,eE]*", text):
            return QValidator.State.Invalid, text, position
        number = self._read(text)
        if number is not None and self.minimum() <= number <= self.maximum():
            return QValidator.State.Acceptable, text, position
        return QValidator.State.Intermediate, text, position


class SideBox(NumberBox):
    """A box for the side of a window.

    Its arrows go by odd numbers, and an even one can be typed.
    """

    def stepBy(self, steps: int) -> None:
        self.interpretText()
        side = self.integer
        odd = side if side % 2 else side - (1 if steps > 0 else -1)
        self.setValue(odd + 2 * steps)


class ShapeBox(QAbstractSpinBox):
    """One box for a mask's rows and columns. Its arrows go 3×3, 5×5, 7×7, and 3×5 can be typed."""

    edited = Signal(int, int, str)
    """The rows, the columns, and the gesture."""

    def __init__(self, help: str = "") -> None:
        super().__init__()
        self.shape = (3, 3)
        self._gesture = new_gesture()
        set_up(self, "Size", f"Rows × columns. Type 5, or 3x5. {help}".strip())
        fix_size(self, width=78)
        self.editingFinished.connect(self._finish)
        self.show_shape(self.shape)

    def show_shape(self, shape: tuple[int, int]) -> None:
        self.shape = shape
        self.lineEdit().setText("{}×{}".format(*shape))

    def stepEnabled(self) -> QAbstractSpinBox.StepEnabledFlag:
        return self.StepEnabledFlag.StepUpEnabled | self.StepEnabledFlag.StepDownEnabled

    def stepBy(self, steps: int) -> None:
        self._change(*(side + 2 * steps for side in self._typed()))

    def _typed(self) -> tuple[int, int]:
        sides = [int(side) for side in re.findall(r"\d{1,6}", self.lineEdit().text())]
        return (sides[0], sides[-1]) if sides else self.shape

    def _finish(self) -> None:
        self._change(*self._typed())
        self._gesture = new_gesture()

    def _change(self, *sides: int) -> None:
        old = self.shape
        rows, columns = (min(max(side, 1), MAX_SIZE) for side in sides)
        self.show_shape((rows, columns))
        if self.shape != old:
            self.edited.emit(rows, columns, self._gesture)


def count_box(name: str, least: int, most: int, value: int, help: str = "") -> NumberBox:
    """A narrow box for a whole number, such as a size, that is reported once it is finished."""
    return NumberBox(name, least, most, value, whole=True, live=False, help=help)


class Slider(QSlider):
    """A slider that steps through round values of a span."""

    edited = Signal(float, str)
    """The new value, and its gesture: one for each drag."""

    def __init__(self, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        set_up(self, name)
        self.step = 1.0
        self._first = 0.0
        self._gesture = new_gesture()
        self._pacer = Pacer(self)
        self.valueChanged.connect(self._changed)
        self.sliderReleased.connect(self._released)

    def set_span(self, first: float, last: float, step: float | None = None) -> None:
        """Without a step, it takes the power of ten that gives from 80 to 800 positions."""
        self.step = step or 10 ** math.floor(math.log10((last - first or 1) / 80))
        self._first = first if step else math.ceil(first / self.step - 1e-9) * self.step
        with QSignalBlocker(self):
            self.setRange(0, int((last - self._first) / self.step + 1e-9))
            self.setPageStep(max(1, self.maximum() // 10))

    def show_value(self, value: float) -> None:
        """Moves to the nearest position, without a signal."""
        with QSignalBlocker(self):
            self.setValue(round(min(max((value - self._first) / self.step, 0), self.maximum())))

    def drive(self, box: NumberBox, step: float) -> None:
        """Spans a box's whole range, and from now on moves with the box and moves it."""
        self.set_span(box.minimum(), box.maximum(), step)
        self.setPageStep(10)
        self.show_value(box.value())
        self.edited.connect(lambda value: box.setValue(value))
        box.valueChanged.connect(self.show_value)

    def _changed(self, position: int) -> None:
        value = float(f"{self._first + position * self.step:.12g}")
        self._pacer.offer(lambda: self.edited.emit(value, self._gesture))
        if not self.isSliderDown():
            self._pacer.flush()

    def _released(self) -> None:
        self._pacer.flush()
        self._gesture = new_gesture()
