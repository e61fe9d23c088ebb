"""Makes a small image from a typed or pasted table, or changes the numbers of one."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QFontDatabase, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QWidget

from core.errors import MaskwrightError
from core.files.page import describe
from core.files.tables import parse_table, retyped, table_text
from core.image import Image
from gui.widgets.basics import column, holder, label, row
from gui.widgets.boxes import DropDown
from gui.widgets.key_names import with_key_names

_EXAMPLE = "10 10 10 90 90\n10 10 10 90 90\n10 10 50 90 90\n10 10 90 90 90\n10 10 90 90 90"
_LONGEST = 200_000
_LARGEST_SIDE = 64


def can_be_typed(image: Image) -> bool:
    """Returns whether an image is grey, and small enough for its values to be edited as text."""
    return image.pixels.ndim == 2 and max(image.pixels.shape) <= _LARGEST_SIDE


def bits_box() -> DropDown:
    """Returns the list that chooses the range of a typed image."""
    bits: dict[int | None, str] = {None: "As needed"}
    bits.update((count, f"{count} (0 to {2**count - 1})") for count in range(1, 17))
    help = "The range of the values, which Negative and Equalise work over."
    return DropDown("Bits", bits, help=help)


class NumbersDialog(QDialog):
    """A dialog in which the values of a new image are typed, or those of a given one are edited."""

    made = Signal(Image)

    def __init__(self, parent: QWidget, image: Image | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Edit Values" if image else "New from Numbers")
        self._old = image
        self.text = QPlainTextEdit()
        self.text.setAccessibleName("Rows of numbers")
        self.text.setTabChangesFocus(True)
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setPointSizeF(self.font().pointSizeF() + 2)
        self.text.setFont(font)
        self.text.setPlainText(table_text(image.pixels) if image else _EXAMPLE)
        if not image:
            self.text.selectAll()
        self.bits = bits_box()
        self.bits.currentIndexChanged.connect(self._read)
        caption = label("&Bits")
        caption.setBuddy(self.bits)
        depth = holder(row(caption, self.bits))
        self.found = label(role="muted")
        self.problem = label(role="error", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.make = buttons.addButton(
            "Apply" if image else "Create", QDialogButtonBox.ButtonRole.AcceptRole
        )
        self.make.setDefault(True)
        self.make.setToolTip(with_key_names("Ctrl+Enter"))
        hint = "Type one row of the image on each line, or paste a table from anywhere."
        parts = (
            label(hint, wrap=True),
            self.text,
            self.problem,
            row(depth, self.found, buttons, spacing=12),
        )
        self.setLayout(column(*parts, margin=16, spacing=8))
        depth.setVisible(image is None)
        self.resize(580, 380)
        self._read_timer = QTimer(self, singleShot=True, interval=150)
        self._read_timer.timeout.connect(self._read)
        self.text.textChanged.connect(self._read_timer.start)
        buttons.accepted.connect(self._accept)
        buttons.rejected.connect(self.reject)
        QShortcut(QKeySequence("Ctrl+Return"), self).activated.connect(self._accept)
        self._read()

    def _read(self) -> Image | None:
        """Parses the text and shows its size or its error. Returns the image, or None."""
        text = self.text.toPlainText()
        image = None
        problem = ""
        try:
            if len(text) > _LONGEST:
                raise MaskwrightError(
                    "That is too long to type here. Save it as a text file, and open that."
                )
            image = (
                retyped(parse_table(text), self._old)
                if self._old
                else parse_table(text, self.bits.chosen)
            )
        except MaskwrightError as error:
            problem = str(error)
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        self.found.clear()
        if image:
            height, width = image.pixels.shape[:2]
            self.found.setText(describe(height, width, 1, image.pixels.dtype, image.stated_range))
        return image

    def _accept(self) -> None:
        if image := self._read():
            self.made.emit(image)
            self.accept()
