"""The spin boxes and the slider in which numbers are entered."""

import math
import re
from dataclasses import replace
from decimal import Decimal

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QSlider

from core.engine.working import figure
from core.errors import MaskwrightError, shorten
from core.masks.parts import MAX_SIZE
from core.measure.lengths import PixelSize
from core.operations.parameters.plain import Number
from core.projects.history import new_gesture
from gui.state.timing import Pacer
from gui.widgets.basics import fix_size
from gui.widgets.boxes import set_up
from gui.widgets.number_text import read_number
from gui.widgets.typed_box import TypedBox


class NumberBox(TypedBox):
    """A box for one number. It shows every digit of a typed number, and six digits of any other.

    A `width` of None suits three digits. `least_name` is a word that stands for the least value.
    """

    edited = Signal(float, str)
    """Emitted with the new value and its gesture, which lasts until Enter or the loss of focus."""

    def __init__(
        self,
        name: str,
        least: float,
        most: float,
        value: float | None = None,
        *,
        whole: bool = False,
        odd: bool = False,
        live: bool = True,
        width: int | None = None,
        help: str = "",
        least_name: str = "",
    ) -> None:
        super().__init__(name, help, least, live)
        self.legal = Number(name, value, help, least, most, whole=whole, odd=odd)
        self.step: float | None = 2 if odd else 1
        """The amount that an arrow adds. With None, an arrow changes the second significant digit.
        """
        self.pixel: PixelSize | None = None
        """The size of what the number counts. With it, the number may be typed in a real unit."""
        self._least_name = least_name
        self._last_typed: float | None = None
        fix_size(self, width or 56)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.show_value(value or 0)

    def value(self) -> float:
        return float(self._value)

    @property
    def integer(self) -> int:
        """The value of a box for whole numbers."""
        return round(self.value())

    def show_value(self, value: float, most: float | None = None) -> None:
        """Sets the value, and the upper limit if `most` is given, without a signal."""
        if most is not None:
            self.legal = replace(self.legal, most=most)
        value = self.legal.nearest(value)
        self._show(self._value if math.isclose(value, self._value, rel_tol=1e-12) else value)

    def set_value(self, value: float) -> None:
        """Sets the value as if the user had, in place of anything that is being typed."""
        self._end_typing()
        self._report(self.legal.nearest(value))

    @property
    def _takes_units(self) -> bool:
        return self.pixel is not None

    def _read(self, text: str) -> float:
        legal = self.legal
        if self._least_name and text.strip().casefold() == self._least_name.casefold():
            return legal.least
        number = read_number(text, legal.whole)
        typed = self.pixel.split(text) if self.pixel and number is None else None
        if typed and (length := read_number(typed[0], False)) is not None:
            number = float(f"{length * typed[1]:.6g}")
            if legal.whole and legal.least - 0.5 <= number <= legal.most:
                number = legal.nearest(number)
        if number is None or legal.nearest(number) != number:
            raise MaskwrightError(
                f"{legal.name} must be {legal.accepts}, not {shorten(text.strip())}."
            )
        self._last_typed = number
        return number

    def _format(self, value: float) -> str:
        if self._least_name and value == self.legal.least:
            return self._least_name
        brief = figure(value, 6)
        return repr(value) if value == self._last_typed and float(brief) != value else brief

    def _announce(self) -> None:
        self.edited.emit(self.value(), self._gesture)

    def _stepped(self, steps: int) -> float:
        value = self.value()
        step = self.step or 10 ** (math.floor(math.log10(abs(value) or 0.01)) - 1)
        # In binary, steps of 0.1 would add up to 0.30000000000000004.
        return self.legal.nearest(float(Decimal(repr(value)) + steps * Decimal(repr(step))))


class SideBox(NumberBox):
    """A box for the side length of a filter's window.

    Its arrows step through odd numbers. An even number can be typed unless the box is `odd`.
    """

    def _stepped(self, steps: int) -> float:
        side = self.integer
        odd = side if side % 2 else side - (1 if steps > 0 else -1)
        return self.legal.nearest(odd + 2 * steps)


class ShapeBox(TypedBox):
    """One box for a mask's rows and columns. Its arrows go 3×3, 5×5, 7×7, and 3×5 can be typed."""

    edited = Signal(int, int, str)
    """Emitted with the rows, the columns and the gesture."""

    def __init__(self, help: str = "") -> None:
        help = f"Rows × columns. Type 5, or 3x5. {help}".strip()
        super().__init__("Size", help, (3, 3), live=False)
        fix_size(self, width=78)
        self._write()

    @property
    def shape(self) -> tuple[int, int]:
        """The value, as (rows, columns)."""
        rows, columns = self._value
        return rows, columns

    def show_shape(self, shape: tuple[int, int]) -> None:
        """Sets the rows and columns, without a signal."""
        self._show(shape)

    def _read(self, text: str) -> tuple[int, int]:
        found = re.fullmatch(r"(\d{1,6})(?: *[x×* ] *(\d{1,6}))?", text.strip().lower())
        sides = [int(side) for side in found.groups() if side] if found else []
        if not (sides and all(1 <= side <= MAX_SIZE for side in sides)):
            raise MaskwrightError(
                f"Size must be one or two whole numbers from 1 to {MAX_SIZE}, such as 5 or 3x5, "
                f"not {shorten(text.strip())}."
            )
        return sides[0], sides[-1]

    def _format(self, value: tuple[int, int]) -> str:
        return "{}×{}".format(*value)

    def _announce(self) -> None:
        self.edited.emit(*self.shape, self._gesture)

    def _stepped(self, steps: int) -> tuple[int, ...]:
        return tuple(min(max(side + 2 * steps, 1), MAX_SIZE) for side in self.shape)


def count_box(name: str, least: int, most: int, value: int, help: str = "") -> NumberBox:
    """Returns a narrow box for a whole number, such as a size, which reports only finished text."""
    return NumberBox(name, least, most, value, whole=True, live=False, help=help)


class Slider(QSlider):
    """A slider that steps through round values of a span."""

    edited = Signal(float, str)
    """Emitted with the new value and its gesture, which lasts for one drag."""

    def __init__(self, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        set_up(self, name)
        self.step = 1.0
        self._first = 0.0
        self._knee = math.inf
        """The position beyond which the steps are ten times as long."""
        self._gesture = new_gesture()
        self._pacer = Pacer(self)
        self.valueChanged.connect(self._changed)
        self.sliderReleased.connect(self._released)

    def set_span(
        self, first: float, last: float, step: float | None = None, fine_steps: float = math.inf
    ) -> None:
        """Sets the range. The default step is the power of ten that gives 80 to 800 positions.

        The steps are ten times as long beyond the value `fine_steps * step`, so that a long span
        leaves its small values within reach.
        """
        self.step = step or 10 ** math.floor(math.log10((last - first or 1) / 80))
        self._first = first if step else math.ceil(first / self.step - 1e-9) * self.step
        self._knee = fine_steps - self._first / self.step
        with QSignalBlocker(self):
            self.setRange(0, int(self._position(last) + 1e-9))
            self.setPageStep(max(1, self.maximum() // 10))

    def _position(self, value: float) -> float:
        steps = (value - self._first) / self.step
        return steps - 0.9 * max(steps - self._knee, 0)

    def show_value(self, value: float) -> None:
        """Moves to the nearest position, without a signal."""
        with QSignalBlocker(self):
            self.setValue(round(min(max(self._position(value), 0), self.maximum())))

    def drive(self, box: NumberBox, step: float) -> None:
        """Links the slider to a box: it spans the box's whole range, and each follows the other."""
        self.set_span(box.legal.least, box.legal.most, step)
        self.setPageStep(10)
        self.show_value(box.value())
        self.edited.connect(lambda value: box.set_value(value))
        box.edited.connect(lambda value: self.show_value(value))

    def _changed(self, position: int) -> None:
        steps = position + 9 * max(position - self._knee, 0)
        # Twelve significant digits drop the rounding error of the product.
        value = float(f"{self._first + steps * self.step:.12g}")
        self._pacer.offer(lambda: self.edited.emit(value, self._gesture))
        if not self.isSliderDown():
            self._pacer.flush()

    def _released(self) -> None:
        self._pacer.flush()
        self._gesture = new_gesture()
