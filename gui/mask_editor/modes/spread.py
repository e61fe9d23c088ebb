"""The Spread mode: makes a bank of a mask at several values of its settings."""

from functools import partial

from PySide6.QtWidgets import QGridLayout, QLineEdit

from core.engine.working import figure
from core.errors import MaskwrightError
from core.masks.bank import usual_values
from core.masks.design.generators import Setting
from core.masks.knobs import turnable
from core.masks.mask import Mask
from core.operations.parameters.plain import Context
from core.operations.registry import find
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.mode import Mode
from gui.widgets.basics import label
from gui.widgets.boxes import text_box
from gui.widgets.numbers import NumberBox, count_box

_NONE = "This mask has nothing to spread. Add a knob, or start from a generator."


class SpreadMode(Mode):
    """Has a row for each knob or setting: how many values it takes, and which."""

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        self.counts: dict[str, NumberBox] = {}
        self.values: dict[str, QLineEdit] = {}
        self._settings: dict[str, Setting] = {}
        self._grid = QGridLayout()
        self._grid.setColumnStretch(2, 1)
        self.arrange(self._grid, heading="Spread over values")

    def take_up(self, mask: Mask) -> None:
        self._settings = {each.name: each for each in turnable(mask)}
        if list(self._settings) != list(self.counts):
            self._build()
        self.follow_step()

    def follow_step(self) -> None:
        spread = dict(self.model.step.params.get("spread", ())) if self.model.step else {}
        for name, setting in self._settings.items():
            values = spread.get(name, (setting.default,))
            self.counts[name].show_value(len(values))
            self.values[name].setText("  ".join(map(figure, values)))
            self.values[name].setCursorPosition(0)
        self.say("Type how many values a setting takes, or the values." if self.counts else _NONE)

    def _build(self) -> None:
        while item := self._grid.takeAt(0):
            if widget := item.widget():
                widget.blockSignals(True)
                widget.hide()
                widget.deleteLater()
        self.counts, self.values = {}, {}
        for line, (name, setting) in enumerate(self._settings.items()):
            count = self.counts[name] = count_box(f"Number of values of {setting.title}", 1, 64, 1)
            values = self.values[name] = text_box(f"Values of {setting.title}")
            for place, widget in enumerate((label(setting.title), count, values)):
                self._grid.addWidget(widget, line, place)
            count.edited.connect(partial(self._counted, name))
            values.editingFinished.connect(partial(self._typed, name))
        self.setFocusProxy(next(iter(self.counts.values()), self.done))

    def _counted(self, name: str, count: float, _: str = "") -> None:
        self._spread(name, usual_values(self._settings[name], round(count)) if count > 1 else None)

    def _typed(self, name: str) -> None:
        if (box := self.values[name]).isModified():
            box.setModified(False)
            self._spread(name, box.text() or None)

    def _spread(self, name: str, values: object) -> None:
        model = self.model
        spread = dict(model.step.params.get("spread", ())) if model.step else {}
        spread = {key: each for key, each in {**spread, name: values}.items() if each is not None}
        try:
            checked = find("mask-bank").parameter("spread").check(spread, Context())
        except MaskwrightError:
            self.say("Give numbers, with spaces between them.", "error")
        else:
            self.propose(model.mask, model.as_bank(spread=checked))
