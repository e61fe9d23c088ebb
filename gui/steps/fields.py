"""The controls for the plain kinds of parameter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QPushButton, QSizePolicy, QToolButton, QWidget

from core.engine.node import Node
from core.engine.working import figure
from core.image import Range
from core.masks.parts import MAX_SIZE
from core.measure.lengths import PixelSize, pixel_size_for
from core.measure.sweep import slider_span
from core.operations.parameters.channels import AlongSlices, Axis, Pooling, Volume
from core.operations.parameters.places import Spots
from core.operations.parameters.plain import (
    BorderMode,
    Choice,
    Context,
    Flag,
    Number,
    Parameter,
    Size,
)
from core.operations.wiring import automatic_value
from core.recipes.recipe import Recipe
from core.recipes.step import SOURCE, Step
from gui.steps import border_icons
from gui.widgets.basics import column, fix_size, label, row, tip, tool_button
from gui.widgets.boxes import DropDown, text_box
from gui.widgets.numbers import NumberBox, SideBox, Slider


@dataclass(frozen=True)
class StepInRecipe:
    """The context of a field's value: its step's place in the recipe, and that step's input."""

    recipe: Recipe
    index: int
    image: Node
    span: Range
    """The values that the step's sliders should cover."""

    @property
    def step(self) -> Step:
        return self.recipe.steps[self.index]

    def readable(self) -> list[tuple[Any, str]]:
        """Returns the id and title of each image that the step can read."""
        earlier = enumerate(self.recipe.steps[: self.index], 1)
        steps = [(step.id, f"Step {number}: {step.title}") for number, step in earlier]
        return [(SOURCE, "Source"), *steps]


class Field(QWidget):
    """One parameter's row in a form: a label, the controls, and a way back to the default."""

    edited = Signal(object, str)
    """Emitted with the new value and its gesture."""
    tool_asked = Signal(str)
    """Emitted with the id of the command that starts the tool for this parameter."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        self.value: Any = None
        self._before_typing: Any = None
        """The value from before typing began in one of the field's number boxes."""
        self._by_frame = False
        self._is_compact = False
        self.stops: list[QWidget] = []
        """The controls that Tab visits, in order."""
        self.setToolTip(tip(parameter.help))
        self._default = parameter.parse(parameter.default, Context())
        self._label = label(parameter.label)
        self.automatic = label(role="muted", wrap=True)
        """The label that names the method and its value, while the value is automatic."""
        self.real = label(role="muted")
        """The label that gives a size in the image's unit."""
        self.real.setParent(self)
        self.real.setAlignment(Qt.AlignmentFlag.AlignRight)
        fix_size(self.real, width=76)  # The slider beside it must not change its length in a drag.
        self.real.hide()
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
        leaving_automatic = self.parameter.auto and self.value is None
        self.edited.emit(self._shown() if leaving_automatic else self._default, "")

    def _shown(self) -> Any:
        """Returns the value in the controls, which the parameter takes when Auto is turned off."""
        return self._default

    def _follow_typing(self, box: NumberBox) -> None:
        """Restores the previous value, which may be automatic, whenever `box` refuses a text."""
        box.typing_began.connect(self._remember)
        box.withdrawn.connect(self._restore)

    def _remember(self) -> None:
        self._before_typing = self.value

    def _restore(self, gesture: str) -> None:
        self.edited.emit(self._before_typing, gesture)

    def _lay_out(self, *controls: QWidget, below: Sequence[QWidget] = ()) -> None:
        lines = [row(each, self.real) if isinstance(each, Slider) else each for each in below]
        self._label.setMinimumWidth(72)
        self._label.setBuddy(controls[0])
        beside = [self.reset, *controls] if self.parameter.auto else [*controls, self.reset]
        top = row(self._label, *beside, spacing=4)
        if controls[0].sizePolicy().horizontalPolicy() != QSizePolicy.Policy.Expanding:
            top.insertStretch(1, 1)
        if self.parameter.auto:
            top.addSpacing(27)  # Where the other rows have their reset button.
        self.setLayout(column(top, *lines, self.automatic, spacing=1))
        self.automatic.hide()
        every = (*beside, *below)
        self.stops = [each for each in every if each.focusPolicy() & Qt.FocusPolicy.TabFocus]

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        """Shows the document's value, without a signal."""
        self.value = value
        if self.parameter.auto:
            self.reset.setChecked(value is None)
            self.automatic.setVisible(value is None and not self._is_compact)
            pooled = place.step.params.get("over") == "stack"
            self._by_frame = place.image.layout.frames > 1 and not pooled
        else:
            self.reset.setEnabled(value != self._default)

    def matters_in(self, place: StepInRecipe) -> bool:
        """Returns whether to show the field: it affects this input, or has an unusual value."""
        axes = place.image.layout.axes
        if isinstance(self.parameter, Axis):
            return axes.named or self.value != "auto"
        if isinstance(self.parameter, Number) and self.parameter.of_colour:
            return place.image.layout.colours > 1
        if isinstance(self.parameter, Pooling):
            return axes.frames_per_channel > 1 or self.value != "frame"
        if isinstance(self.parameter, AlongSlices | Volume):
            return bool(set(axes.names) & set("ZI")) or not self.has_default
        return True

    @property
    def has_default(self) -> bool:
        return bool(self.value == self._default)

    def _show_real(self, box: NumberBox) -> None:
        """Shows a box's size in the image's unit, if it has one."""
        self.real.setVisible(box.pixel is not None)
        if pixel := box.pixel:
            self.real.setText(pixel.text(box.value()))
            self.real.setToolTip(tip(f"You can type a size with its unit, as {pixel.text(3)}."))

    def show_found(self, value: float) -> None:
        """Shows the value that was found for an automatic parameter."""

    def _name_automatic(self, value: float | None, found: bool = False) -> None:
        """Updates the Auto label. A value `found` in the image is that of the current frame."""
        text = f"Auto: {self.parameter.auto}"
        if value is not None:
            text += f", which is {figure(value, 5)}"
        from_values = found and self._by_frame and getattr(self.parameter, "unit", "") != "px"
        self.automatic.setText(f"{text} in this frame" if from_values else text)


class NumberField(Field):
    """A number's box, over a slider that spans its usual values on this image."""

    parameter: Number

    def __init__(self, parameter: Number) -> None:
        super().__init__(parameter)
        self.box = NumberBox(
            parameter.label,
            parameter.least,
            parameter.most,
            whole=parameter.whole,
            odd=parameter.odd,
            width=82,
        )
        self.slider = Slider(parameter.label)
        if parameter.unit:
            self._label.setText(f"{parameter.label} ({parameter.unit})")
        self._lay_out(self.box, below=[self.slider])
        self._follow_typing(self.box)
        for control in (self.box, self.slider):
            control.edited.connect(self._number_edited)

    def make_compact(self) -> None:
        """Leaves only the box, for a number that is dragged elsewhere."""
        self._is_compact = True
        self.slider.hide()

    def _number_edited(self, value: float, gesture: str) -> None:
        self.edited.emit(self.parameter.nearest(value), gesture)

    def _shown(self) -> float:
        """Returns the box's value unrounded, since a rounded threshold could skip pixels."""
        return self.parameter.nearest(self.box.value())

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        super().show_value(value, place)
        parameter = self.parameter
        first, last = slider_span(parameter, place.image, place.span)
        step = self._step(place.image, last - first)
        if parameter.scale == "length" and not step:
            # A length moves by tenths of a pixel up to 10, and then by whole pixels.
            self.slider.set_span(first, last, 0.1, fine_steps=100)
        else:
            self.slider.set_span(first, last, step)
        self.box.step = self.slider.step
        if value is None and parameter.automatic:
            value = automatic_value(parameter, place.image)
        elif value is None and parameter.whole and parameter.scale not in ("width", "height"):
            value = last
        self.box.pixel = pixel_size_for(parameter, place.step.params, place.image)
        if value is not None:
            self._set(value)
        if self.value is None and (value is not None or not self.automatic.text()):
            self._name_automatic(value if parameter.automatic else None)

    def _step(self, image: Node, span: float) -> int | None:
        """Returns the slider's increment, or None to let the slider choose it."""
        if self.parameter.odd:
            return 2
        in_levels = self.parameter.scale == "level" and image.source.depth.kind != "f"
        return 1 if self.parameter.whole or (in_levels and span < 2**24) else None

    def show_found(self, value: float) -> None:
        if self.value is None and abs(value) < 1e30:
            self._set(value)
            self._name_automatic(value, found=True)

    def _set(self, value: float) -> None:
        self.box.show_value(value)
        self.slider.show_value(value)
        self._show_real(self.box)


class SizeField(Field):
    """A window's rows and columns. While they are equal, the first box sets both."""

    parameter: Size

    def __init__(self, parameter: Size) -> None:
        super().__init__(parameter)
        self.rows = SideBox("Rows", 1, MAX_SIZE, whole=True)
        self.columns = SideBox("Columns", 1, MAX_SIZE, whole=True)
        self.slider = Slider(parameter.label)
        self._lay_out(self.rows, label("×", "muted"), self.columns, below=[self.slider])
        self.slider.edited.connect(lambda side, gesture: self.edited.emit((side, side), gesture))
        for box in (self.rows, self.columns):
            self._follow_typing(box)
        self.rows.edited.connect(self._rows_edited)
        self.columns.edited.connect(lambda _, gesture: self.edited.emit(self._shown(), gesture))

    def _rows_edited(self, rows: float, gesture: str) -> None:
        # On its way from 3×5 to 51×5, the typing passes through a square.
        before = self._before_typing if self.rows.typing else self.value
        square = before is None or before[0] == before[1]
        self.edited.emit((rows, rows) if square else self._shown(), gesture)

    def _shown(self) -> tuple[float, float]:
        return self.rows.value(), self.columns.value()

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        super().show_value(value, place)
        self.slider.set_span(*slider_span(self.parameter.side, place.image, place.span), 2)
        self.rows.pixel = PixelSize.of(place.image, "Y")
        self.columns.pixel = PixelSize.of(place.image, "X")
        if value:
            self._set(*value)
        elif self.parameter.automatic:
            self.show_found(self.parameter.automatic(place.step.params))

    def show_found(self, value: float) -> None:
        if self.value is None:
            self._set(value, value)
            self._name_automatic(value)

    def _set(self, rows: float, columns: float) -> None:
        self.rows.show_value(rows)
        self.columns.show_value(columns)
        self.slider.show_value(max(rows, columns))
        self._show_real(self.columns)


class ChoiceField(Field):
    """A drop-down list of a parameter's options."""

    def __init__(self, parameter: Choice) -> None:
        super().__init__(parameter)
        self.menu = DropDown(parameter.label, parameter.options, wide=True)
        self._lay_out(self.menu)
        self.menu.activated.connect(lambda: self.edited.emit(self.menu.chosen, ""))

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        super().show_value(value, place)
        self.menu.choose(value)


class BorderField(ChoiceField):
    """The border modes, each with a small picture of what it does."""

    def __init__(self, parameter: BorderMode) -> None:
        super().__init__(parameter)
        self.menu.setIconSize(border_icons.SIZE)
        for index, mode in enumerate(parameter.options):
            self.menu.setItemIcon(index, border_icons.border_icon(mode))


class AxisField(ChoiceField):
    """A choice of axis, whose Auto entry names the axis that it resolves to."""

    parameter: Axis

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        super().show_value(value, place)
        options = self.parameter.options
        taken = options.get(self.parameter.resolve("auto", place.image.layout.axes))
        self.menu.setItemText(list(options).index("auto"), f"Auto: {taken}" if taken else "Auto")


class FlagField(Field):
    """A tick box."""

    def __init__(self, parameter: Flag) -> None:
        super().__init__(parameter)
        self.tick = QCheckBox()
        self.tick.setAccessibleName(parameter.label)
        self._lay_out(self.tick)
        self.tick.clicked.connect(lambda on: self.edited.emit(on, ""))

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        super().show_value(value, place)
        self.tick.setChecked(value)


class TextField(Field):
    """A box for a value as it is typed on the command line. It serves any kind of parameter."""

    def __init__(
        self, parameter: Parameter, hint: str = "", beside: Sequence[QWidget] = ()
    ) -> None:
        super().__init__(parameter)
        self.text = text_box(parameter.label)
        self.text.setPlaceholderText(parameter.accepts)
        self._lay_out(self.text, *beside, below=[label(hint, "muted", wrap=True)] if hint else [])
        self.text.editingFinished.connect(self._typed)

    def _typed(self) -> None:
        if self.text.isModified():
            self.text.setModified(False)
            self.edited.emit(self.parameter.from_text(self.text.text()), "")

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        # Text that was refused stays, so that it can be mended.
        if value != self.value:
            self.text.setText("" if value is None else self.parameter.to_text(value))
            self.text.setCursorPosition(0)
        super().show_value(value, place)


class PointsField(TextField):
    """The points of a curve as text, for those who do not drag them."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter)
        self.text.setPlaceholderText("input output; …")


class PlacesField(Field):
    """A count of spots or corners, with the button that starts their tool."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter)
        self.button = QPushButton("Edit on the Picture")
        self.button.setAccessibleName(f"Edit the {parameter.label.lower()} on the picture")
        tool = "heal" if isinstance(parameter, Spots) else "perspective"
        self.button.clicked.connect(lambda: self.tool_asked.emit(f"tool {tool}"))
        self._lay_out(self.button)
        self.setToolTip("")
        if parameter.auto:  # The tool finds the corners, and the whole image would undo the step.
            self.reset.hide()

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        super().show_value(value, place)
        self._name_automatic(None)
        if isinstance(self.parameter, Spots):
            self._label.setText(self.parameter.brief(value))


class FrequenciesField(TextField):
    """A list of frequencies, which can also be clicked in the Spectrum tab."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter, "In the Spectrum tab, click a spike to add it or take it out.")
        self.text.setPlaceholderText("across down; …")
        self.found: tuple[tuple[float, float], ...] = ()
        """The spikes that were found automatically."""

    def _shown(self) -> Any:
        return self.found

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        super().show_value(value, place)
        self._name_automatic(None)
