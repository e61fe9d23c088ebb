"""The built-in masks and the user's own, each shown by its effect on the open image."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QImage, QPixmap
from PySide6.QtWidgets import QInputDialog, QLineEdit, QListWidget, QListWidgetItem, QPushButton

from core.errors import MaskwrightError
from core.jobs import checkpoint
from core.masks.library import Entry, entries
from core.masks.mask import Mask
from core.masks.pictures import tints
from core.masks.shelf import Saved
from gui.icons import icon
from gui.mask_editor.bench import Bench
from gui.mask_editor.dialogs.proposal import Made, ProposalDialog
from gui.mask_editor.exchange import own_masks
from gui.mask_editor.trial import palette
from gui.theme import theme
from gui.widgets.basics import ask, combo, row, tip
from gui.widgets.pictures import to_qimage
from gui.worker import Priority

OWN = "My masks"
_PICTURE = QSize(104, 76)


class LibraryDialog(ProposalDialog):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Mask Library")
        self._shelf = own_masks()
        self._saved: list[Saved] = []
        self._entries: list[Entry] = []
        self._pictures: dict[Mask, QIcon] = {}
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search")
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        families = [OWN, *dict.fromkeys(entry.family for entry in entries().values())]
        self.family = combo("Family", {"": "All families"} | {family: family for family in families})
        self.list = QListWidget()
        self.list.setAccessibleName("Masks")
        self.list.setViewMode(QListWidget.ViewMode.IconMode)
        self.list.setMovement(QListWidget.Movement.Static)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setIconSize(_PICTURE)
        self._tile = _PICTURE + QSize(16, 2 * self.fontMetrics().lineSpacing() + 14)
        self.list.setGridSize(self._tile + QSize(2, 2))
        self.list.setWordWrap(True)
        self.list.setMinimumHeight(400)
        self.list.verticalScrollBar().setSingleStep(24)
        self.rename, self.remove = QPushButton("Rename…", autoDefault=False), QPushButton("Delete…", autoDefault=False)
        self.add = QPushButton("Add the Current Mask…", autoDefault=False)
        self.add.setEnabled(bench.active)

        self.search.textChanged.connect(self._sift)
        self.family.currentIndexChanged.connect(self._sift)
        self.list.itemSelectionChanged.connect(self.refresh)
        self.list.itemDoubleClicked.connect(self.accept)
        self.add.clicked.connect(self._add)
        self.rename.clicked.connect(self._rename)
        self.remove.clicked.connect(self._remove)
        buttons = row(self.add, self.rename, self.remove, None)
        self.arrange(row(self.search, self.family), self.list, buttons, width=4 * self.list.gridSize().width() + 24)
        self._list_all(([], []))
        self._change_shelf(lambda: None)

    def _chosen(self) -> int:
        return next((self.list.row(item) for item in self.list.selectedItems()), -1)

    def maker(self) -> Callable[[], Made] | None:
        index = self._chosen()
        for button in (self.rename, self.remove):
            button.setEnabled(0 <= index < len(self._saved))
        if index < 0:
            self.withdraw("Choose a mask to try it.")
            return None
        entry = self._entries[index]
        remark = f"In recipes and on the command line: {entry.name}" if entry.name else "One of your own masks."
        return lambda: (entry.mask, remark)

    def _change_shelf(self, change: Callable[[], object]) -> None:
        shelf = self._shelf

        def work() -> tuple[list[Saved], list[str]]:
            change()
            return shelf.load()

        self.bench.worker.submit("mask-shelf", work, self._list_all, failed=self._complain, priority=Priority.TASK)

    def _complain(self, message: str) -> None:
        ask(self, "My Masks", message)

    def _list_all(self, shelved: tuple[list[Saved], list[str]]) -> None:
        if shelved[0] != self._saved or not self._entries:
            self.list.clearSelection()
            self.list.clear()
            self._saved = shelved[0]
            self._entries = [*(Entry("", saved.name, OWN, saved.mask) for saved in self._saved), *entries().values()]
            blank = QPixmap(_PICTURE)
            blank.fill(theme.colours.raised)
            for entry in self._entries:
                item = QListWidgetItem(self._pictures.get(entry.mask, QIcon(blank)), entry.title, self.list)
                item.setToolTip(tip(f"{entry.title}\n{entry.family}"))
                item.setSizeHint(self._tile)
            self._sift()
            self._draw_pictures()
        if shelved[1]:
            self.withdraw(" ".join(shelved[1][:2]), "warning")

    def _sift(self) -> None:
        words, family = self.search.text().casefold().replace("×", "x").split(), self.family.currentData()
        shown = []
        for index, entry in enumerate(self._entries):
            known = f"{entry.title} {entry.name} {entry.family}".casefold().replace("×", "x")
            wanted = family in ("", entry.family) and all(word in known for word in words)
            self.list.item(index).setHidden(not wanted)
            shown += [index] * wanted
        if not shown:
            self.list.clearSelection()
            self.withdraw("You have no masks of your own yet." if family == OWN and not words else "Nothing matches.")
        elif words:
            self.list.setCurrentRow(shown[0])

    def _draw_pictures(self) -> None:
        masks = [entry.mask for entry in self._entries]
        trial, worker, done, colours = self.bench.trial_for_pictures(), self.bench.worker, self._pictures, theme.colours

        def draw() -> None:
            crop = None
            with suppress(MaskwrightError):
                crop = trial.crop(_PICTURE.width())
            for mask in masks:
                checkpoint()
                if mask in done:
                    continue
                if crop:
                    picture = trial.picture(crop, mask)
                else:
                    picture = to_qimage(
                        tints(mask.weights, palette(colours.raised, colours.positive, colours.negative))
                    )
                fitting = Qt.AspectRatioMode.KeepAspectRatioByExpanding if crop else Qt.AspectRatioMode.KeepAspectRatio
                picture = picture.scaled(_PICTURE, fitting).convertToFormat(QImage.Format.Format_ARGB32)
                spare = (picture.size() - _PICTURE) / 2
                worker.deliver((mask, picture.copy(spare.width(), spare.height(), _PICTURE.width(), _PICTURE.height())))

        worker.submit("mask-thumbnails", draw, lambda _: None, partial=self._show_picture)

    def _show_picture(self, drawn: tuple[Mask, QImage]) -> None:
        mask, picture = drawn
        self._pictures[mask] = shown = QIcon(QPixmap.fromImage(picture))
        shown.addPixmap(QPixmap.fromImage(picture), QIcon.Mode.Selected)
        for index, entry in enumerate(self._entries):
            if entry.mask == mask:
                self.list.item(index).setIcon(shown)

    def _add(self) -> None:
        name, agreed = QInputDialog.getText(self, "Add to My Masks", "Name")
        if agreed:
            self._change_shelf(partial(self._shelf.save, name, self.original))
            self.search.clear()
            self.family.setCurrentText(OWN)

    def _rename(self) -> None:
        saved = self._saved[self._chosen()]
        name, agreed = QInputDialog.getText(self, "Rename Mask", "Name", text=saved.name)
        if agreed:
            self._change_shelf(partial(self._shelf.rename, saved, name))

    def _remove(self) -> None:
        saved = self._saved[self._chosen()]
        if ask(self, "Delete Mask", f"Delete “{saved.name}” from your masks? This cannot be undone.", "Delete"):
            self._change_shelf(partial(self._shelf.delete, saved))

    def done(self, result: int) -> None:
        self.bench.worker.cancel("mask-thumbnails", "mask-shelf")
        super().done(result)
