"""Rows of a slider and a number box, for a mask's knobs or a generator's settings."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from core.masks.design.generators import Setting
from gui.widgets.basics import label
from gui.widgets.boxes import DropDown
from gui.widgets.numbers import NumberBox, Slider


class KnobRows(QWidget):
    """Shows a row for each setting, with its `default` as the value.

    If `free` is true, the boxes accept values beyond the ends of their sliders.
    """

    turned = Signal(str, float, str)
    """Emitted with a setting's name, its new value, and the gesture."""

    def __init__(self, free: bool) -> None:
        super().__init__()
        self._free = free
        self._titles: list[str] = []
        self.boxes: dict[str, NumberBox] = {}
        self.sliders: dict[str, Slider] = {}
        self.choices: dict[str, DropDown] = {}
        self._spans: dict[str, tuple[float, float]] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setColumnStretch(1, 1)

    def show_settings(self, settings: Sequence[Setting], afresh: bool = False) -> None:
        """Shows the settings' values, rebuilding the rows if `afresh` or if the titles differ."""
        if afresh or [each.title for each in settings] != self._titles:
            self._build(settings)
        for each in settings:
            if each.options:
                self.choices[each.name].choose(each.default)
                continue
            low, high = self._spans.get(each.name, (1, 0))
            # A slider keeps its span for as long as the value lies within it.
            if not low <= each.default <= high:
                self._spans[each.name] = each.low, each.high
                step = None if self._free else 2 if each.odd else 10**-each.decimals
                self.sliders[each.name].set_span(each.low, each.high, step)
                self.boxes[each.name].step = max(self.sliders[each.name].step, 0.1 * bool(step))
            self.boxes[each.name].show_value(each.default)
            self.sliders[each.name].show_value(each.default)
        self.setVisible(bool(settings))

    def _build(self, settings: Sequence[Setting]) -> None:
        while item := self._grid.takeAt(0):
            if widget := item.widget():
                widget.blockSignals(True)
                widget.hide()
                widget.deleteLater()
        self._titles = [each.title for each in settings]
        self.boxes = {}
        self.sliders = {}
        self.choices = {}
        self._spans = {}
        for line, each in enumerate(settings):
            self._grid.addWidget(label(each.title), line, 0)
            if each.options:
                choice = DropDown(each.title, dict(enumerate(each.options)), wide=True)
                choice.activated.connect(partial(self._chosen, each.name))
                self.choices[each.name] = choice
                self._grid.addWidget(choice, line, 1, 1, 2)
                continue
            limits = (-1e30, 1e30) if self._free else (each.low, each.high)
            box = NumberBox(
                each.title,
                *limits,
                whole=each.whole,
                odd=each.odd,
                live=False,
                width=78,
                least_name=each.zero,
            )
            self.boxes[each.name] = box
            self.sliders[each.name] = Slider(each.title)
            controls: list[Slider | NumberBox] = [self.sliders[each.name], box]
            for place, control in enumerate(controls, 1):
                control.edited.connect(partial(self._moved, each.name))
                self._grid.addWidget(control, line, place)

    def _chosen(self, name: str, index: int) -> None:
        self.turned.emit(name, index, "")

    def _moved(self, name: str, value: float, gesture: str) -> None:
        self.boxes[name].show_value(value)
        self.sliders[name].show_value(value)
        self.turned.emit(name, value, gesture)
