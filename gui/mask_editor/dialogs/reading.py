"""Shows what was recognised in a text or file, and asks where it can be read in several ways."""

from collections.abc import Callable

from PySide6.QtWidgets import QListWidget

from core.masks.formats.found import Reading
from gui.mask_editor.bench import Bench
from gui.mask_editor.dialogs.proposal import Made, ProposalDialog
from gui.widgets.basics import label


class ReadingDialog(ProposalDialog):
    def __init__(self, bench: Bench, title: str, readings: list[Reading]) -> None:
        super().__init__(bench, title)
        self._readings = readings
        self.choices = QListWidget(self)
        self.choices.setAccessibleName("Readings")
        self.choices.setWordWrap(True)
        self.choices.addItems([reading.format for reading in readings])
        self.choices.setCurrentRow(0)
        self.choices.currentRowChanged.connect(self.refresh)
        if len(readings) > 1:
            self.arrange(label("This can be read in several ways. Which is meant?", wrap=True), self.choices, width=280)
        else:
            self.choices.hide()
            self.arrange(label("Recognised as", "muted"), label(readings[0].format, "heading", wrap=True), width=220)
        self.accepted.connect(self._pass_on_border)

    def maker(self) -> Callable[[], Made]:
        reading = self._readings[self.choices.currentRow()]
        border = f"Its border is “{reading.border}”." if reading.border else ""
        return lambda: (reading.mask, f"The weights are taken as written. {reading.note} {border}".replace("  ", " "))

    def _pass_on_border(self) -> None:
        if border := self._readings[self.choices.currentRow()].border:
            self.bench.border_stated.emit(border)
