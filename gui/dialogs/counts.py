"""Makes an image from a typed histogram."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from core.errors import MaskwrightError, counted
from core.files.counts import image_from_counts
from core.image import Image
from gui.dialogs.numbers import bits_box
from gui.widgets.basics import column, label, restyle

_LONGEST = 500_000


class CountsDialog(QDialog):
    """A dialog in which the levels of a new image are typed, with the number of pixels of each."""

    made = Signal(Image)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("New from Histogram")
        self.counts = QLineEdit("790, 1023, 850, 656, 329, 245, 122, 81", maxLength=_LONGEST)
        self.levels = QLineEdit(placeholderText="0, 1, 2 and so on", maxLength=_LONGEST)
        self.bits = bits_box()
        form = QFormLayout()
        for name, field in (
            ("&Counts", self.counts),
            ("&Levels", self.levels),
            ("&Bits", self.bits),
        ):
            field.setAccessibleName(name[1:])
            form.addRow(name, field)
        self.found = label(role="muted", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.make = buttons.addButton("Create", QDialogButtonBox.ButtonRole.AcceptRole)
        self.make.setDefault(True)
        hint = label("Type or paste the number of pixels of each level.", wrap=True)
        self.setLayout(column(hint, form, self.found, None, buttons, margin=16, spacing=8))
        self.resize(520, 240)
        self.counts.selectAll()
        timer = QTimer(self, singleShot=True, interval=150)
        timer.timeout.connect(self._read)
        for field in (self.counts, self.levels):
            field.textEdited.connect(lambda: timer.start())
            field.textEdited.connect(lambda: self.make.setEnabled(True))  # Enter may come at once.
        self.bits.activated.connect(self._read)
        buttons.accepted.connect(self._accept)
        buttons.rejected.connect(self.reject)
        self._read()

    def _read(self) -> Image | None:
        """Returns the image after describing it, or None after saying why there is none."""
        image = None
        try:
            image = image_from_counts(self.counts.text(), self.levels.text(), self.bits.chosen)
        except MaskwrightError as error:
            self.found.setText(str(error))
        else:
            rows, columns = image.pixels.shape
            self.found.setText(
                f"{counted(rows * columns, 'pixel')}, as {columns} × {rows}, "
                f"in the range 0 to {image.range[1]:g}"
            )
        restyle(self.found, "role", "error" if image is None else "muted")
        self.make.setEnabled(image is not None)
        return image

    def _accept(self) -> None:
        if image := self._read():
            self.made.emit(image)
            self.accept()
