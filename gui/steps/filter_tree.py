"""The tree that shows the filters under their headings, or the matches of a search."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QFont, QIcon, QMouseEvent, QPainter, QPixmap
from PySide6.QtWidgets import QMenu, QStyle, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from core.recipes.catalogue import Entry
from gui.widgets.basics import tip
from gui.widgets.captioned_rows import CAPTION, CaptionedRows, Index
from gui.widgets.icons import icon
from gui.widgets.theme import theme

KEY = Qt.ItemDataRole.UserRole
"""The item data role that holds an entry's key."""
COMMAND = Qt.ItemDataRole.UserRole + 1
"""The item data role that holds a command's id."""
FAVOURITES = "Favourites"
RECENT = "Recent"
_STAR_WIDTH = 22
_Path = tuple[str, ...]


class _Rows(CaptionedRows):
    """Draws a star at the end of the entry that the pointer is on."""

    def __init__(self, tree: "FilterTree") -> None:
        super().__init__(tree)
        self._tree = tree

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        key = index.data(KEY)
        if key and option.state & QStyle.StateFlag.State_MouseOver:
            place = QRect(option.rect)
            place.setLeft(place.right() - _STAR_WIDTH)
            selected = option.state & QStyle.StateFlag.State_Selected
            painter.fillRect(place, theme.colours.selected if selected else theme.colours.raised)
            star = QRect(0, 0, 15, 15)
            star.moveCenter(place.center())
            icon("starred" if key in self._tree.favourites else "star").paint(painter, star)


class FilterTree(QTreeWidget):
    """Shows entries and commands, and keeps the same headings open from one listing to the next."""

    starred = Signal(str)
    """Emitted with the key of an entry that is to become a favourite, or to stop being one."""

    def __init__(self) -> None:
        super().__init__()
        self.favourites: Collection[str] = ()
        self._heads: dict[_Path, QTreeWidgetItem] = {}
        self._open: set[_Path] = {(FAVOURITES,)}
        self._click_is_spent = False
        self._menu = QMenu(self)
        self.setAccessibleName("Filters")
        self.setHeaderHidden(True)
        self.setIndentation(12)
        self.setExpandsOnDoubleClick(False)
        self.setMouseTracking(True)
        self.setItemDelegate(_Rows(self))

    def show_groups(self, leading: Mapping[str, Sequence[Entry]], entries: Iterable[Entry]) -> None:
        """Lists the `leading` groups, and then the entries under their own headings."""
        position = self.verticalScrollBar().value() if self._heads else 0
        self._empty()
        self.setRootIsDecorated(True)
        placed: list[tuple[_Path, Entry]] = [
            ((heading,), entry) for heading, members in leading.items() for entry in members
        ]
        for entry in entries:
            # The custom mask needs no heading, since it is alone in its family.
            placed.append((() if entry.key == "mask" else entry.groups, entry))
        heads = {(): self.invisibleRootItem()} | self._heads
        for groups, entry in placed:
            for depth, name in enumerate(groups):
                if (path := groups[: depth + 1]) not in heads:
                    heads[path] = self._heads[path] = QTreeWidgetItem(heads[path[:-1]], [name])
            heads[groups].addChild(entry_item(entry))
        bold = QFont()
        bold.setWeight(QFont.Weight.DemiBold)
        for item in _children(heads[()]):
            item.setFont(0, bold)
        for path in self._open & self._heads.keys():
            heads[path].setExpanded(True)
        self.doItemsLayout()
        self.verticalScrollBar().setValue(position)

    def show_matches(self, items: Sequence[QTreeWidgetItem]) -> None:
        """Lists the matches of a search, with none of them chosen."""
        self._empty()
        self.setRootIsDecorated(False)
        self.addTopLevelItems(items)

    def _empty(self) -> None:
        opened = {path for path, head in self._heads.items() if head.isExpanded()}
        self._open = (self._open - self._heads.keys()) | opened
        self._heads = {}
        self.clear()

    def tick(self, keys: Collection[str] | None) -> None:
        """Ticks the entries that are being compared. None takes away the room for ticks too."""
        # Unticked entries get a blank icon, so that a tick shifts no text.
        blank = QPixmap(12, 12)
        blank.fill(Qt.GlobalColor.transparent)
        self.setIconSize(blank.size())
        unticked = QIcon() if keys is None else QIcon(blank)
        for item in _descendants(self.invisibleRootItem()):
            if key := item.data(0, KEY):
                item.setIcon(0, icon("compared") if key in (keys or ()) else unticked)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        key = self.indexAt(at).data(KEY)
        on_star = bool(key) and at.x() >= self.viewport().width() - _STAR_WIDTH
        self._click_is_spent = on_star or event.button() != Qt.MouseButton.LeftButton
        if not self._click_is_spent:
            super().mousePressEvent(event)
        elif event.button() == Qt.MouseButton.LeftButton:
            self.starred.emit(key)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Drops the second click of a double click, since the first has already added the step."""
        self._click_is_spent = True

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._click_is_spent:
            super().mouseReleaseEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_key = event.reason() == QContextMenuEvent.Reason.Keyboard
        index = self.currentIndex() if by_key else self.indexAt(event.pos())
        if key := index.data(KEY):
            text = "Remove from &Favourites" if key in self.favourites else "Add to &Favourites"
            self._menu.clear()
            self._menu.addAction(text, lambda: self.starred.emit(key))
            self._menu.popup(self.viewport().mapToGlobal(self.visualRect(index).center()))


def entry_item(entry: Entry, captioned: bool = False) -> QTreeWidgetItem:
    """Builds an entry's item, which among matches is `captioned` with its heading."""
    item = QTreeWidgetItem([entry.title])
    item.setData(0, KEY, entry.key)
    item.setToolTip(0, tip(f"{entry.title}\n{entry.help}"))
    if captioned:
        item.setData(0, CAPTION, entry.groups[0])
    return item


def _children(parent: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    return list(filter(None, map(parent.child, range(parent.childCount()))))


def _descendants(parent: QTreeWidgetItem) -> Iterator[QTreeWidgetItem]:
    for child in _children(parent):
        yield child
        yield from _descendants(child)
