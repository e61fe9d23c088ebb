"""Select > Regions: the list of the kept regions."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QPushButton, QWidget

from core.engine.selection import PlacedSelection, Selection
from core.engine.shapes import Shape
from gui.state.document import Document
from gui.widgets.basics import column, label, row
from gui.widgets.dialogs import close_button

_INDEX = Qt.ItemDataRole.UserRole


class RegionsDialog(QDialog):
    """Renames and removes regions, and makes the selection of some."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Regions")
        self._document = document
        self.list = QListWidget()
        self.list.setAccessibleName("Regions")
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.select = QPushButton("&Select", default=True)
        self.remove = QPushButton("&Remove", autoDefault=False)
        buttons = row(self.select, self.remove, None, close_button(self, default=False))
        hint = label("Measures has a row for each. Double-click one to rename it.", "muted")
        self.setLayout(column(self.list, hint, buttons, margin=14, spacing=10))
        self.list.itemChanged.connect(self._rename)
        self.list.itemSelectionChanged.connect(self._enable)
        self.select.clicked.connect(self._select)
        self.remove.clicked.connect(self._remove)
        self._fill()

    @property
    def _shapes(self) -> tuple[Shape, ...]:
        regions = self._document.marks.regions
        return regions.selection.shapes if regions else ()

    @property
    def _chosen(self) -> list[int]:
        return sorted(item.data(_INDEX) for item in self.list.selectedItems())

    def _fill(self) -> None:
        with QSignalBlocker(self.list):
            self.list.clear()
            added = (index for index, shape in enumerate(self._shapes) if not shape.subtract)
            for number, index in enumerate(added, 1):
                shape = self._shapes[index]
                item = QListWidgetItem(shape.name or f"{shape.kind.capitalize()} {number}")
                item.setData(_INDEX, index)
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                self.list.addItem(item)
            self.list.setCurrentRow(self.list.count() - 1)
        self._enable()

    def _enable(self) -> None:
        for button in (self.select, self.remove):
            button.setEnabled(bool(self._chosen))

    def _with(self, shapes: list[Shape]) -> PlacedSelection | None:
        """Returns the regions with other shapes, or None if none of those is a region."""
        regions = self._document.marks.regions
        if not regions or all(shape.subtract for shape in shapes):
            return None
        return replace(regions, selection=Selection(tuple(shapes), regions.selection.invert))

    def _rename(self, item: QListWidgetItem) -> None:
        shapes = list(self._shapes)
        index = item.data(_INDEX)
        name = "".join(filter(str.isprintable, item.text())).strip()[:200]
        shapes[index] = replace(shapes[index], name=name)
        self._document.set_regions("Rename a Region", self._with(shapes))

    def _remove(self) -> None:
        gone = set(self._chosen)
        left = [shape for index, shape in enumerate(self._shapes) if index not in gone]
        self._document.set_regions("Remove Regions", self._with(left))
        self._fill()

    def _select(self) -> None:
        chosen = set(self._chosen)
        shapes = [
            replace(shape, name="")
            for index, shape in enumerate(self._shapes)
            if index in chosen or (shape.subtract and index > min(chosen))
        ]
        self._document.set_selection("Select Regions", self._with(shapes))
        self.accept()
