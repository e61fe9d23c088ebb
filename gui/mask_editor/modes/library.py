"""The Library mode: the built-in masks and the user's own."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QHideEvent, QImage, QShowEvent
from PySide6.QtWidgets import QInputDialog, QLineEdit, QListWidgetItem, QPushButton

from core.display.mask_context import MaskContext
from core.errors import MaskwrightError
from core.jobs import checkpoint
from core.masks.library import entries
from core.masks.mask import Mask
from core.masks.shelf import Saved
from core.recipes.catalogue import OWN_MASKS
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.library_tiles import MASK, PICTURE_SIDE, TileList
from gui.mask_editor.modes.mode import Mode
from gui.state.change import Change
from gui.state.settings import own_masks
from gui.state.worker import Priority, ignore
from gui.widgets.basics import fix_size, holder, row, tip
from gui.widgets.boxes import text_box
from gui.widgets.dialogs import confirm
from gui.widgets.icons import icon
from gui.widgets.pictures import to_qimage

_SLOT = "mask-thumbnails"


@dataclass(frozen=True)
class _Listed:
    title: str
    family: str
    mask: Mask
    help: str
    saved: Saved | None = None


class LibraryMode(Mode):
    """Lists the library's masks. Choosing one replaces the current mask."""

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        self._rows: list[_Listed | None] = []
        """The entry for each row of the list, or None for a heading."""
        self._drawn_for: MaskContext | None = None
        self.search = text_box("Search the library")
        self.search.setPlaceholderText("Search")
        self.search.setClearButtonEnabled(True)
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.list = TileList()
        fix_size(self.list, height=290)
        self.rename = QPushButton("Rename…")
        self.remove = QPushButton("Delete…")
        self._for_own = holder(row(self.rename, self.remove))
        self.arrange(row(self.search, self._for_own), self.list)
        self.setFocusProxy(self.search)

        self.search.textChanged.connect(self._fill)
        self.search.returnPressed.connect(self._take_first)
        self.list.itemSelectionChanged.connect(self._take)
        self.list.itemActivated.connect(self.finished)
        self.rename.clicked.connect(self._rename)
        self.remove.clicked.connect(self._remove)
        model.workspace.watch(Change.CATALOGUE, self._fill)
        self._fill()

    def _listed(self) -> list[_Listed]:
        own = (
            _Listed(each.name, OWN_MASKS, each.named_mask, "One of your own masks.", each)
            for each in self.model.workspace.own_masks
        )
        built_in = (
            _Listed(each.title, each.family, each.named_mask, f"In scripts: {each.name}")
            for each in entries().values()
        )
        return [*own, *built_in]

    def _fill(self) -> None:
        words = _normalised(self.search.text()).split()
        self._rows = []
        family = ""
        with QSignalBlocker(self.list):
            self.list.clear()
            for each in self._listed():
                if not all(word in _normalised(f"{each.title} {each.family}") for word in words):
                    continue
                if each.family != family:
                    family = each.family
                    QListWidgetItem(family, self.list).setFlags(Qt.ItemFlag.NoItemFlags)
                    self._rows.append(None)
                item = QListWidgetItem(each.title, self.list)
                item.setData(MASK, each.mask)
                item.setToolTip(tip(f"{each.title}\n{each.help}"))
                self._rows.append(each)
        self.take_up(self.model.mask)
        self.say("" if self._rows else "No mask has that name.")

    def take_up(self, mask: Mask) -> None:
        rows = (at for at, each in enumerate(self._rows) if each and each.mask == mask)
        with QSignalBlocker(self.list):
            self.list.setCurrentRow(next(rows, -1))
        self._for_own.setVisible(self._chosen_own is not None)
        self.draw_effects()

    @property
    def _chosen(self) -> _Listed | None:
        return next((self._rows[self.list.row(item)] for item in self.list.selectedItems()), None)

    @property
    def _chosen_own(self) -> Saved | None:
        return self._chosen.saved if self._chosen else None

    def _take(self) -> None:
        if chosen := self._chosen:
            self._for_own.setVisible(chosen.saved is not None)
            self.propose(chosen.mask, chosen.saved.use.parameters if chosen.saved else None)

    def _take_first(self) -> None:
        if self._rows:
            self.list.setCurrentRow(1)
            self.list.setFocus()

    def _change_shelf(self, change: Callable[[], object]) -> None:
        self.model.worker.submit(
            "mask-shelf",
            change,
            lambda _: self.model.workspace.load_own_masks(),
            priority=Priority.TASK,
        )

    def _rename(self) -> None:
        if saved := self._chosen_own:
            name, agreed = QInputDialog.getText(self, "Rename Mask", "Name", text=saved.name)
            if agreed:
                self._change_shelf(partial(own_masks().rename, saved, name))

    def _remove(self) -> None:
        if saved := self._chosen_own:
            question = f"Delete “{saved.name}” from your masks? This cannot be undone."
            if confirm(self, "Delete Mask", question, "Delete"):
                self._change_shelf(partial(own_masks().delete, saved))

    def showEvent(self, event: QShowEvent) -> None:
        self.draw_effects()

    def hideEvent(self, event: QHideEvent) -> None:
        self.model.worker.cancel(_SLOT)

    def draw_effects(self) -> None:
        """Has the worker try each mask on a part of the picture that has detail."""
        context = self.model.context
        worker = self.model.worker
        if context is not self._drawn_for:
            self._drawn_for = context
            self.list.effects = {}
        masks = [each.mask for each in self._rows if each and each.mask not in self.list.effects]
        if not (masks and self.isVisible()):
            return

        def draw() -> None:
            crop = context.detailed(PICTURE_SIDE)
            while masks and crop:
                checkpoint()
                with suppress(MaskwrightError):
                    worker.deliver(
                        (context, masks[0], to_qimage(context.thumbnail(crop, masks[0])))
                    )
                del masks[0]

        worker.submit(_SLOT, draw, ignore, partial=self._show_effect)

    def _show_effect(self, drawn: tuple[MaskContext, Mask, QImage]) -> None:
        context, mask, picture = drawn
        if context is self._drawn_for:
            self.list.effects[mask] = picture
            self.list.viewport().update()


def _normalised(text: str) -> str:
    """Normalises text for searching, so that case is ignored and "3x3" finds "3×3"."""
    return text.casefold().replace("×", "x")
