"""The lists in which a figure's panels are ticked, ordered and captioned."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from core.display.composition import LONGEST_CAPTION, Panel
from core.figures.contents import Part
from core.figures.offers import Offer, with_panel
from gui.widgets.basics import column, label, row, tip, tool_button

_ON, _OFF = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_PLACE = Qt.ItemDataRole.UserRole


class PanelLists(QWidget):
    """Shows what can be ticked, above the panels in their order and the chosen one's caption."""

    edited = Signal(object)
    """Emitted with the panels, after the user has changed them."""

    def __init__(self) -> None:
        super().__init__()
        self.tree = QTreeWidget()
        self.tree.setAccessibleName("Panels to choose from")
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(14)
        self.tree.setExpandsOnDoubleClick(False)
        self.order = QListWidget()
        self.order.setAccessibleName("Panels in order")
        self.order.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.order.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.up = tool_button("up", "Move the panel forward", lambda: self._move(-1))
        self.down = tool_button("down", "Move the panel back", lambda: self._move(1))
        self.remove = tool_button("remove", "Remove the panel", self._remove)
        self.caption = QLineEdit(maxLength=LONGEST_CAPTION)
        self.caption.setAccessibleName("Caption")
        self.restore = tool_button(
            "reset", "Write the caption from the steps again", lambda: self._recaption(None)
        )
        heading = row(label("Order", "heading"), None, self.up, self.down, self.remove, spacing=0)
        layout = column(
            label("Panels", "heading"),
            self.tree,
            heading,
            self.order,
            row(self.caption, self.restore, spacing=2),
            spacing=4,
        )
        layout.setStretchFactor(self.tree, 3)
        layout.setStretchFactor(self.order, 2)
        self.setLayout(layout)
        self._offers: list[Offer] = []
        self._leaves: dict[Panel, QTreeWidgetItem] = {}
        self._groups: list[QTreeWidgetItem] = []
        self._panels: tuple[Panel, ...] = ()
        self._parts: dict[Panel, Part] = {}

        self.tree.itemClicked.connect(self._clicked)
        self.tree.itemChanged.connect(self._ticked)
        self.order.currentRowChanged.connect(self._show_caption)
        self.order.model().rowsMoved.connect(self._dropped)
        self.caption.textEdited.connect(self._recaption)
        delete = QShortcut(
            QKeySequence("Del"), self.order, context=Qt.ShortcutContext.WidgetShortcut
        )
        delete.activated.connect(self._remove)
        self._show_caption()

    def offer(self, offers: list[Offer], panels: tuple[Panel, ...]) -> None:
        """Fills the tree, and unfolds the subjects that have a panel in the figure."""
        self._offers = offers
        branches: dict[tuple[str, ...], QTreeWidgetItem] = {(): self.tree.invisibleRootItem()}
        with QSignalBlocker(self.tree):
            for each in offers:
                path = tuple(filter(None, (each.subject, each.group)))
                for depth in range(1, len(path) + 1):
                    if path[:depth] not in branches:
                        branch = QTreeWidgetItem(branches[path[: depth - 1]], [path[depth - 1]])
                        branches[path[:depth]] = branch
                        if depth == 2:
                            self._groups.append(branch)
                            branch.setExpanded(each.group == "Channels")
                self._leaves[each.panel] = QTreeWidgetItem(branches[path], [each.title])
                if each.panel in (panel.plain for panel in panels):
                    branches[path[:1]].setExpanded(True)
        self.show_panels(panels)

    def show_panels(self, panels: tuple[Panel, ...]) -> None:
        """Shows the figure's panels as ticks, and in their order."""
        chosen = self.chosen
        self._panels = panels
        ticked = {each.plain for each in panels}
        with QSignalBlocker(self.tree):
            for panel, leaf in self._leaves.items():
                leaf.setCheckState(0, _ON if panel in ticked else _OFF)
            for group in self._groups:
                every = all(leaf.checkState(0) == _ON for leaf in _children(group))
                group.setCheckState(0, _ON if every else _OFF)
        plain = [each.plain for each in panels]
        with QSignalBlocker(self.order):
            if [self.order.item(at).data(_PLACE) for at in range(self.order.count())] != plain:
                self.order.clear()
                for each in plain:
                    QListWidgetItem(self.order).setData(_PLACE, each)
                self.order.setCurrentRow(plain.index(chosen) if chosen in plain else -1)
        self._write_order()

    def show_parts(self, parts: Sequence[Part]) -> None:
        """Shows the captions that the panels have been given."""
        self._parts = {each.panel.plain: each for each in parts}
        self._write_order()

    @property
    def chosen(self) -> Panel | None:
        """The panel that is selected in the order, without its caption."""
        item = self.order.currentItem()
        return item.data(_PLACE) if item else None

    def _words(self, panel: Panel) -> str:
        part = self._parts.get(panel.plain)
        return panel.caption if panel.caption is not None else part.caption if part else "…"

    def _write_order(self) -> None:
        for at, panel in enumerate(self._panels):
            part = self._parts.get(panel.plain)
            self.order.item(at).setText(
                f"{part.label if part else ''} {self._words(panel)}".strip()
            )
            self.order.item(at).setToolTip(tip(self._words(panel)))
        self.order.currentRowChanged.emit(self.order.currentRow())

    def _show_caption(self) -> None:
        at = self.order.currentRow()
        panel = self._panels[at] if at >= 0 else None
        if self.caption.text() != (words := self._words(panel) if panel else ""):
            self.caption.setText(words)
            self.caption.setCursorPosition(0)
        self.caption.setPlaceholderText(
            "No caption" if panel else "Pick a panel to edit its caption"
        )
        self.caption.setEnabled(at >= 0)
        self.remove.setEnabled(at >= 0)
        self.restore.setEnabled(bool(panel and panel.caption is not None))
        self.up.setEnabled(at > 0)
        self.down.setEnabled(0 <= at < len(self._panels) - 1)

    def _clicked(self, item: QTreeWidgetItem) -> None:
        if not item.parent():
            item.setExpanded(not item.isExpanded())

    def _ticked(self, item: QTreeWidgetItem) -> None:
        items = _children(item) or [item]
        wanted = [panel for panel, leaf in self._leaves.items() if leaf in items]
        panels = self._panels
        if item.checkState(0) == _OFF:
            panels = tuple(each for each in panels if each.plain not in wanted)
        for panel in wanted if item.checkState(0) == _ON else ():
            if panel not in (each.plain for each in panels):
                panels = with_panel(panels, panel, self._offers)
        self.edited.emit(panels)

    def _move(self, by: int) -> None:
        panels, at = list(self._panels), self.order.currentRow()
        panels.insert(at + by, panels.pop(at))
        self.edited.emit(tuple(panels))

    def _dropped(self) -> None:
        captioned = {each.plain: each for each in self._panels}
        order = (self.order.item(at).data(_PLACE) for at in range(self.order.count()))
        self.edited.emit(tuple(captioned[each] for each in order))

    def _remove(self) -> None:
        self.edited.emit(tuple(each for each in self._panels if each.plain != self.chosen))

    def _recaption(self, caption: str | None) -> None:
        chosen = self.chosen
        self.edited.emit(
            tuple(
                replace(each, caption=caption) if each.plain == chosen else each
                for each in self._panels
            )
        )


def _children(item: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    return list(filter(None, map(item.child, range(item.childCount()))))
