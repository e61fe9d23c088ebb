"""The controls for the plain kinds of parameter."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QSizePolicy, QToolButton, QWidget

from core.engine.node import Node
from core.engine.working import figure
from core.masks.mask import MAX_SIZE
from core.measure.sweep import slider_span
from core.operations.parameters import Choice, Context, Flag, Number, Parameter, Points, Size
from core.recipes.recipe import Recipe
from gui.mask_editor.borders import border_icon
from gui.widgets.basics import column, label, row, tip, tool_button
from gui.widgets.boxes import DropDown, text_box
from gui.widgets.numbers import NumberBox, Slider


class Field(QWidget):
    """A label, the controls, and a button that goes back to the default."""

    edited = Signal(object, str)
    """The new value, and its gesture."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        self.value: Any = None
        self.stops: list[QWidget] = []
        """The controls that Tab visits, in order."""
        self.setToolTip(tip(parameter.help))
        self._default = parameter.parse(parameter.default, Context())
        self._label = label(parameter.label)
        if parameter.auto:
            self.reset = QToolButton()
            self.reset.setText("Auto")
            self.reset.setCheckable(True)
            self.reset.setAccessibleName(f"Automatic {parameter.label.lower()}")
            self.reset.setToolTip(tip(f"Automatic: {parameter.auto}"))
        else:
            self.reset = tool_button("reset", f"Reset {parameter.label.lower()} to its default")
            self.reset.setIconSize(QSize(14, 14))
        self.reset.clicked.connect(self._reset)

    def _reset(self) -> None:
        by_hand = self.parameter.auto and self.value is None
        self.edited.emit(self._shown() if by_hand else self._default, "")

    def _shown(self) -> Any:
        """What the controls show while the value is automatic."""
        return self._default

    def _lay(self, *controls: QWidget, below: Sequence[QWidget] = ()) -> None:
        wide = controls[0].sizePolicy().horizontalPolicy() == QSizePolicy.Policy.Expanding
        self._label.setMinimumWidth(72)
        self._label.setBuddy(controls[0])
        tail = [self.reset, *controls] if self.parameter.auto else [*controls, self.reset]
        top = row(self._label, *([] if wide else [None]), *tail, spacing=4)
        if self.parameter.auto:
            top.addSpacing(27)
        self.setLayout(column(top, *below, spacing=1))
        self.stops = [each for each in (*tail, *below) if each.focusPolicy() & Qt.FocusPolicy.TabFocus]

    def show_value(self, value: Any, image: Node, recipe: Recipe, index: int) -> None:
        """`image` is the step's input, and `index` its place in the recipe."""
        self.value = value
        if self.parameter.auto:
            self.reset.setChecked(value is None)
        else:
            self.reset.setEnabled(value != self._default)

    def show_found(self, value: float) -> None:
        """The value that automatic came to."""


class NumberField(Field):
    parameter: Number

    def __init__(self, parameter: Number) -> None:
        super().__init__(parameter)
        self.box = NumberBox(parameter.label, parameter.least, parameter.most, parameter.whole)
        self.slider = Slider(parameter.label)
        if parameter.unit:
            self._label.setText(f"{parameter.label} ({parameter.unit})")
        self._lay(self.box, below=[self.slider])
        for control in (self.box, self.slider):
            control.edited.connect(lambda value, gesture: self.edited.emit(parameter.nearest(value), gesture))

    def _shown(self) -> float:
        return self.parameter.nearest(float(f"{self.box.value():.6g}"))

    def show_value(self, value: Any, image: Node, recipe: Recipe, index: int) -> None:
        super().show_value(value, image, recipe, index)
        parameter = self.parameter
        first, last = slider_span(parameter, image)
        levels = parameter.scale == "level" and image.source.depth.kind != "f" and last - first < 2**24
        self.slider.set_span(first, last, 2 if parameter.odd else 1 if parameter.whole or levels else None)
        self.box.setSingleStep(self.slider.step)
        if value is None and parameter.automatic:
            value = parameter.automatic(*image.range)
        elif value is None and parameter.whole and parameter.scale not in ("width", "height"):
            value = last
        if value is not None:
            self._set(value)

    def show_found(self, value: float) -> None:
        if self.value is None and abs(value) < 1e30:
            self._set(value)

    def _set(self, value: float) -> None:
        # An even number may be on its way to an odd one.
        if not (self.box.hasFocus() and self.parameter.nearest(self.box.value()) == value):
            self.box.show_value(value)
        self.slider.show_value(value)


class SizeField(Field):
    """While rows and columns are equal, the first box sets both."""

    def __init__(self, parameter: Size) -> None:
        super().__init__(parameter)
        self.rows, self.columns = (NumberBox(name, 1, MAX_SIZE, True, 56) for name in ("Rows", "Columns"))
        self.slider = Slider(parameter.label)
        self.slider.set_span(1, 51, 2)
        self._lay(self.rows, label("×", "muted"), self.columns, below=[self.slider])
        self.slider.edited.connect(lambda side, gesture: self.edited.emit((side, side), gesture))
        self.rows.edited.connect(self._rows_edited)
        self.columns.edited.connect(lambda _, gesture: self.edited.emit(self._shown(), gesture))

    def _rows_edited(self, rows: float, gesture: str) -> None:
        square = self.value is None or self.value[0] == self.value[1]
        self.edited.emit((rows, rows) if square else self._shown(), gesture)

    def _shown(self) -> tuple[float, float]:
        return self.rows.value(), self.columns.value()

    def show_value(self, value: Any, image: Node, recipe: Recipe, index: int) -> None:
        super().show_value(value, image, recipe, index)
        if value:
            self._set(*value)

    def show_found(self, value: float) -> None:
        if self.value is None:
            self._set(value, value)

    def _set(self, rows: float, columns: float) -> None:
        self.rows.show_value(rows)
        self.columns.show_value(columns)
        self.slider.show_value(max(rows, columns))


class ChoiceField(Field):
    def __init__(self, parameter: Choice) -> None:
        super().__init__(parameter)
        self.menu = DropDown(parameter.label)
        self.menu.offer(list(parameter.options.items()), None)
        if parameter.name == "border":
            self.menu.setIconSize(QSize(56, 20))
            for index, mode in enumerate(parameter.options):
                self.menu.setItemIcon(index, border_icon(mode))
        self._lay(self.menu)
        self.menu.activated.connect(lambda: self.edited.emit(self.menu.chosen, ""))

    def show_value(self, value: Any, image: Node, recipe: Recipe, index: int) -> None:
        super().show_value(value, image, recipe, index)
        self.menu.offer(self.menu.entries, value)


class FlagField(Field):
    def __init__(self, parameter: Flag) -> None:
        super().__init__(parameter)
        self.tick = QCheckBox()
        self.tick.setAccessibleName(parameter.label)
        self._lay(self.tick)
        self.tick.clicked.connect(lambda on: self.edited.emit(on, ""))

    def show_value(self, value: Any, image: Node, recipe: Recipe, index: int) -> None:
        super().show_value(value, image, recipe, index)
        self.tick.setChecked(value)


class PointsField(Field):
    def __init__(self, parameter: Points) -> None:
        super().__init__(parameter)
        self.text = text_box(parameter.label)
        self.text.setPlaceholderText("input output; …")
        self._lay(
            self.text, below=[label("Click on the histogram to add a point; right-click removes one.", "muted", True)]
        )
        self.text.editingFinished.connect(self._typed)

    def _typed(self) -> None:
        if self.text.isModified():
            self.text.setModified(False)
            self.edited.emit(self.text.text(), "")

    def show_value(self, value: Any, image: Node, recipe: Recipe, index: int) -> None:
        if value != self.value:
            self.text.setText("; ".join(f"{figure(a)} {figure(b)}" for a, b in value))
        super().show_value(value, image, recipe, index)
