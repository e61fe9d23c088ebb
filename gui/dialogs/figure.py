"""File > Figure."""

from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QLineEdit, QWidget

from core.errors import MaskwrightError
from core.storage import write_bytes
from gui.drawing.figure import FORMATS, Choices, Figure, to_bytes, to_image
from gui.drawing.pieces import Piece
from gui.drawing.sheet import Sheet
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label, row
from gui.widgets.boxes import DropDown
from gui.widgets.file_dialogs import choose_target


def copy_figure(workspace: Workspace, piece: Piece) -> None:
    """Copies a piece to the clipboard as a picture, and tells the user."""
    QGuiApplication.clipboard().setImage(to_image(piece))
    workspace.tell("Copied the figure.")


class FigureDialog(QDialog):
    """Shows a figure as it will be saved, with its title and the parts that can be left out."""

    def __init__(
        self, parent: QWidget, workspace: Workspace, figure: Figure, path: Path, last: Choices
    ) -> None:
        """Builds the dialog.

        `path` is the file to suggest, without its suffix. `last` holds the previous choices, and
        the dialog updates it in place.
        """
        super().__init__(parent)
        self.setWindowTitle("Figure")
        self._workspace = workspace
        self._figure = figure
        self._path = path
        self._last = last
        self.title = QLineEdit(figure.title, maxLength=300, placeholderText="No title")
        self.title.setAccessibleName("Title")
        self.ticks = {name: QCheckBox(name) for name in figure.parts}
        for name, wanted in figure.parts.items():
            self.ticks[name].setChecked(last.parts.get(name, wanted))
        self.sheet = Sheet("The figure", on_paper=True)
        self.format = DropDown("Format", FORMATS)
        self.format.choose(last.format)
        self.problem = label(role="error", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.copy = buttons.addButton("&Copy", QDialogButtonBox.ButtonRole.ActionRole)
        self.save = buttons.addButton("Save…", QDialogButtonBox.ButtonRole.AcceptRole)
        top = row(label("Title"), self.title, *self.ticks.values(), spacing=12)
        foot = row(label("Format"), self.format, self.problem, buttons)
        foot.setStretchFactor(self.problem, 1)
        layout = column(top, self.sheet, foot, margin=14, spacing=10)
        layout.setStretchFactor(self.sheet, 1)
        self.setLayout(layout)
        self.save.setDefault(True)
        self.resize(min(1000, parent.width() - 80), min(720, parent.height() - 70))

        self.title.textEdited.connect(self._refresh)
        for tick in self.ticks.values():
            tick.clicked.connect(self._refresh)
        self.copy.clicked.connect(self._copy)
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(self.reject)
        self._refresh()
        self.title.selectAll()

    def _piece(self) -> Piece:
        ticked = {name for name, tick in self.ticks.items() if tick.isChecked()}
        return self._figure.piece(self.title.text(), ticked)

    def _refresh(self) -> None:
        self._last.parts |= {name: tick.isChecked() for name, tick in self.ticks.items()}
        self.sheet.show_piece(self._piece())

    def _copy(self) -> None:
        copy_figure(self._workspace, self._piece())
        self.accept()

    def _save(self) -> None:
        format = self._last.format = self.format.chosen
        suggested = self._path.with_name(f"{self._path.name}.{format}")
        settings = self._workspace.settings
        path = choose_target(self, settings, "Save the Figure", suggested, FORMATS[format])
        if not path:
            return
        try:
            ending = path.suffix[1:].lower()
            if ending not in FORMATS:
                raise MaskwrightError(f"{path.name} must end in .pdf, .svg or .png.")
            write_bytes(path, to_bytes(self._piece(), ending, self.title.text()))
        except MaskwrightError as error:
            self.problem.setText(str(error))
        else:
            self._workspace.tell(f"Saved {path.name}.")
            self.accept()
