"""The mode that opens when a pasted or opened mask is ambiguous, or comes with a note."""

from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QListWidget

from core.masks.formats.found import Reading
from core.masks.mask import Mask
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.mode import Mode
from gui.widgets.basics import fix_size, label


class ReadingMode(Mode):
    """Says which format was recognised, and lets the user choose among several readings."""

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        self._readings: list[Reading] = []
        self.question = label(wrap=True)
        self.choices = QListWidget()
        self.choices.setAccessibleName("Readings")
        self.choices.setWordWrap(True)
        fix_size(self.choices, height=84)
        self.setFocusProxy(self.choices)
        self.arrange(self.question, self.choices, heading="The mask that was read")
        self.choices.itemSelectionChanged.connect(self._take)

    def take_up(self, mask: Mask) -> None:
        with QSignalBlocker(self.choices):
            self.choices.clearSelection()

    def offer(self, readings: list[Reading]) -> None:
        """Lists the readings and applies the first, unless it is doubtful and there are others."""
        self._readings = readings
        several = len(readings) > 1
        with QSignalBlocker(self.choices):
            self.choices.clear()
            self.choices.addItems([reading.format for reading in readings])
        self.choices.setVisible(several)
        self.question.setText(
            "This can be read in several ways. Choose the one that is meant."
            if several
            else f"Recognised as: {readings[0].format}."
        )
        if not (several and readings[0].doubtful):
            self.choices.setCurrentRow(0)

    def _take(self) -> None:
        for item in self.choices.selectedItems():
            reading = self._readings[self.choices.row(item)]
            border = f"Its border is “{reading.border}”." if reading.border else ""
            self.propose(reading.named_mask, _in_place(reading, self._readings))
            self.say(f"{reading.note} {border}".strip())


def _in_place(reading: Reading, among: list[Reading]) -> dict[str, Any]:
    """Returns a reading's parameters. One mask undoes the bank that another reading has made."""
    is_rival = not reading.step and any(each.holds_several for each in among)
    return {"op": "mask", **reading.use} if is_rival else reading.parameters
