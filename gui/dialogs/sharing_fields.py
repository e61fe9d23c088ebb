"""The rows of an export's form that make a file fit to send: its side, size and location."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout

from core.files.formats import ExportOptions
from gui.widgets.basics import label, row, tip
from gui.widgets.numbers import NumberBox

_KILOBYTE = 1000


class Limit(QObject):
    """A row with a number that counts only while it is ticked. Typing a number ticks it."""

    changed = Signal()

    def __init__(self, form: QFormLayout, title: str, unit: str, usual: int, help: str) -> None:
        super().__init__(form)
        name = title.replace("&", "")
        self.tick = QCheckBox(title)
        self.tick.setAccessibleName(f"Limit the {name.lower()}")
        self.tick.setToolTip(tip(help))
        self.box = NumberBox(name, 1, 10**7, usual, whole=True, width=76, help=help)
        self.box.step = 100
        self.tick.setMinimumHeight(self.box.sizeHint().height())
        form.addRow(self.tick, row(self.box, label(unit, "muted"), None))
        self.tick.clicked.connect(self.changed)
        self.box.edited.connect(self._typed)

    def _typed(self) -> None:
        self.tick.setChecked(True)
        self.changed.emit()

    @property
    def value(self) -> int | None:
        return self.box.integer if self.tick.isChecked() else None

    def show_value(self, value: int | None) -> None:
        self.tick.setChecked(value is not None)
        if value is not None:
            self.box.show_value(value)


class SharingFields(QObject):
    """Adds the rows for a longest side, a greatest size of file, and the location to a form."""

    changed = Signal()

    def __init__(self, form: QFormLayout, location_text: str) -> None:
        super().__init__(form)
        shrinking = "A larger picture is shrunk to this. A smaller one is never enlarged."
        self.side = Limit(form, "&Longest side", "pixels at most", 2048, shrinking)
        fitting = "The file gets the best quality that fits, up to the one that is set."
        self.size = Limit(form, "File si&ze", "kB at most", 500, fitting)
        self.location = QCheckBox(location_text)
        self.location.setAccessibleName("Remove the location")
        self.location.setToolTip(tip("Leaves out GPS coordinates and the names of places."))
        for signal in (self.side.changed, self.size.changed, self.location.clicked):
            signal.connect(self.changed)

    def applied(self, options: ExportOptions) -> ExportOptions:
        """Returns the options with what these rows say."""
        size = self.size.value
        return replace(
            options,
            max_side=self.side.value,
            max_size=size and size * _KILOBYTE,
            location=not self.location.isChecked(),
        )

    def show_options(self, options: ExportOptions) -> None:
        self.side.show_value(options.max_side)
        self.size.show_value(options.max_size and options.max_size // _KILOBYTE)
        self.location.setChecked(not options.location)
