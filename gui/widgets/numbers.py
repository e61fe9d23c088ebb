"""A number box that shows just the digits a number has, alone or with a slider."""

import math
import re

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QValidator
from PySide6.QtWidgets import QDoubleSpinBox, QSlider

from core.engine.working import figure
from gui.widgets.boxes import introduce, new_gesture


class NumberBox(QDoubleSpinBox):
    edited = Signal(float, str)
    """By the user, with the gesture: one for all that is typed or stepped in one visit."""

    def __init__(self, name: str, least: float, most: float, whole: bool = False, width: int = 82) -> None:
        super().__init__()
        self._whole, self._gesture = whole, new_gesture()
        introduce(self, name)
        self.setDecimals(0 if whole else 30)
        self.setRange(least, most)
        self.setFixedWidth(width)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setCorrectionMode(QDoubleSpinBox.CorrectionMode.CorrectToNearestValue)
        self.valueChanged.connect(self._changed)
        self.editingFinished.connect(self._finished)

    def _changed(self, value: float) -> None:
        self.edited.emit(float(f"{value:.13g}"), self._gesture)

    def _finished(self) -> None:
        self._gesture = new_gesture()

    def show_value(self, value: float) -> None:
        """Leaves what is being typed alone if it already means this value."""
        if not math.isclose(value, self.value(), rel_tol=1e-12):
            with QSignalBlocker(self):
                self.setValue(value)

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
            return float(text.removesuffix(self.suffix()).replace(",", ".").replace("−", "-"))
        except ValueError:
            return None

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        number, state = self._read(text), QValidator.State
        if not re.fullmatch(r"[-−+\d]*" if self._whole else r"[-−+\d.,eE]*", text.removesuffix(self.suffix())):
            return state.Invalid, text, position
        legal = number is not None and self.minimum() <= number <= self.maximum()
        return state.Acceptable if legal else state.Intermediate, text, position


class Slider(QSlider):
    """Steps through round values of a span."""

    edited = Signal(float, str)

    def __init__(self, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        introduce(self, name)
        self.step, self._first, self._gesture = 1.0, 0.0, new_gesture()
        self.valueChanged.connect(self._changed)
        self.sliderReleased.connect(self._released)

    def set_span(self, first: float, last: float, step: float | None = None) -> None:
        self.step = step or 10 ** math.floor(math.log10((last - first or 1) / 80))
        self._first = first if step else math.ceil(first / self.step - 1e-9) * self.step
        with QSignalBlocker(self):
            self.setRange(0, int((last - self._first) / self.step + 1e-9))
            self.setPageStep(max(1, self.maximum() // 10))

    def show_value(self, value: float) -> None:
        with QSignalBlocker(self):
            self.setValue(round(min(max((value - self._first) / self.step, 0), self.maximum())))

    def _changed(self, position: int) -> None:
        self.edited.emit(float(f"{self._first + position * self.step:.12g}"), self._gesture)

    def _released(self) -> None:
        self._gesture = new_gesture()
