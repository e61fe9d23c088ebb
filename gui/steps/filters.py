"""The searchable list of filters: operations, masks and ready recipes."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QFont, QIcon, QKeyEvent, QPixmap
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from core.operations.declaration import Operation
from core.operations.registry import families
from core.recipes.catalogue import Entry
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import column, elided_label, literal, row, tip, tool_button
from gui.widgets.boxes import text_box
from gui.widgets.commands import Command, Keys, Submenu
from gui.widgets.icons import icon

_KEY = Qt.ItemDataRole.UserRole
_GROUPS = Qt.ItemDataRole.UserRole + 1
_REST_MS = 450
"""The time that the pointer must rest on an entry before it is tried on the picture."""


def _menu_families() -> dict[str, list[Operation]]:
    """Returns each family's operations, without the user's own mask, which has its own menu."""
    listed = {
        family: [each for each in members if not each.own_mask]
        for family, members in families().items()
    }
    return {family: members for family, members in listed.items() if members}


def family_menus() -> list[Submenu]:
    """Returns a submenu for each family, with commands that add its operations, rare ones last."""

    def menu(family: str, members: list[Operation]) -> Submenu:
        common = [f"add {each.id}" for each in members if not each.rare]
        rare = [f"add {each.id}" for each in members if each.rare]
        return Submenu(literal(family), [*common, None, *rare] if rare else common)

    return [menu(*family) for family in _menu_families().items()]


class FilterPanel(QWidget):
    """Lists the catalogue by family, or the entries that match a search.

    One click chooses an entry, and hovering over one previews it on the picture.
    """

    chosen = Signal(Entry, bool)
    """Emitted with the entry, and whether it is to replace the selected step."""
    entered = Signal()
    """Emitted when Enter chooses an entry from the search box, which the focus should then leave.
    """
    wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._double_click = False
        self._replacing = False
        self._open_groups: set[tuple[str, ...]] = set()
        self._resting_on = ""
        self.heading = elided_label("Filters", "heading")
        self._stop = tool_button("close", "Keep the step", partial(self._set_replacing, False))
        self._stop.hide()
        self.search = text_box("Search the filters")
        self.search.setPlaceholderText("blur, Sobel, erode…")
        self.search.setClearButtonEnabled(True)
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.tree = QTreeWidget()
        self.tree.setAccessibleName("Filters")
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(12)
        self.tree.setExpandsOnDoubleClick(False)
        self.tree.setMouseTracking(True)
        self.setLayout(column(row(self.heading, self._stop), self.search, self.tree, margin=8))
        self.rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._fill()

        self.search.textChanged.connect(self._fill)
        self.tree.itemClicked.connect(self._take)
        self.tree.itemEntered.connect(self._rest_on)
        self.tree.viewportEntered.connect(partial(self._rest_on, None))
        self.tree.itemExpanded.connect(self._note_open_groups)
        self.tree.itemCollapsed.connect(self._note_open_groups)
        self.rest.timeout.connect(self._try)
        workspace.watch(Change.CATALOGUE, self._fill)
        workspace.watch(Change.SELECTED_STEP | Change.PAGE, partial(self._set_replacing, False))
        workspace.watch(Change.PAGE | Change.COMPARISON, self._mark_compared)
        for widget in (self.search, self.tree, self.tree.viewport()):
            widget.installEventFilter(self)

    def commands(self) -> list[Command]:
        """Returns the commands that find a filter, replace a step, and add each operation."""

        def add(id: str) -> None:
            self._choose(self._workspace.catalogue.entries[id])

        def replace() -> None:
            self._workspace.document.set_page("edit")
            self._set_replacing(True)
            self.focus_search()

        adding = [
            Command(f"add {each.id}", literal(each.title), partial(add, each.id), help=each.purpose)
            for members in _menu_families().values()
            for each in members
        ]
        return [
            Command("find", "&Find a Filter", self.focus_search, keys=[Keys.Find], icon="search"),
            Command(
                "replace",
                "Re&place With…",
                replace,
                keys=["Ctrl+R"],
                help="The next filter that you choose takes the selected step's place",
                enabled=lambda: self._workspace.document.step,
            ),
            *adding,
        ]

    def focus_search(self) -> None:
        self.wanted.emit()
        self.search.setFocus()
        self.search.selectAll()

    def _set_replacing(self, replacing: bool) -> None:
        document = self._workspace.current
        step = document.step if document and replacing else None
        self._replacing = step is not None
        self._stop.setVisible(self._replacing)
        heading = "Filters to compare" if self._comparing else "Filters"
        self.heading.setText(f"Replace {step.title} with…" if step else heading)

    @property
    def _comparing(self) -> bool:
        document = self._workspace.current
        return bool(document and document.inspection.page == "compare")

    # The list.

    def _fill(self) -> None:
        text = self.search.text().strip()
        catalogue = self._workspace.catalogue
        self._rest_on(None)
        self.tree.clear()
        self.tree.setRootIsDecorated(not text)
        if not text:
            self._list_groups()
        elif found := [_item(entry, with_group=True) for entry in catalogue.search(text)]:
            self.tree.addTopLevelItems(found)
            self.tree.setCurrentItem(found[0])
        else:
            nothing = QTreeWidgetItem(self.tree, ["No filter has that name"])
            nothing.setFlags(Qt.ItemFlag.NoItemFlags)
        if self._comparing:
            self._mark_compared()

    def _list_groups(self) -> None:
        bold = QFont()
        bold.setWeight(QFont.Weight.DemiBold)
        heads: dict[tuple[str, ...], QTreeWidgetItem] = {(): self.tree.invisibleRootItem()}
        alone = {members[0].id for members in families().values() if len(members) == 1}
        for entry in self._workspace.catalogue.entries.values():
            groups = () if entry.key in alone else entry.groups
            for depth, name in enumerate(groups):
                if (path := groups[: depth + 1]) not in heads:
                    heads[path] = QTreeWidgetItem(heads[path[:-1]], [name])
                    heads[path].setData(0, _GROUPS, "\n".join(path))
            heads[groups].addChild(_item(entry))
        for item in _children(heads[()]):
            item.setFont(0, bold)
        for path in self._open_groups & heads.keys():
            heads[path].setExpanded(True)

    def _items(self, parent: QTreeWidgetItem | None = None) -> Iterator[QTreeWidgetItem]:
        for child in _children(parent or self.tree.invisibleRootItem()):
            yield child
            yield from self._items(child)

    def _note_open_groups(self, item: QTreeWidgetItem) -> None:
        if names := item.data(0, _GROUPS):
            path = {tuple(names.split("\n"))}
            self._open_groups = (
                self._open_groups | path if item.isExpanded() else self._open_groups - path
            )

    def _mark_compared(self) -> None:
        keys = self._workspace.document.inspection.comparison.filters if self._comparing else ()
        # While comparing, unticked entries get a blank icon, so that a tick shifts no text.
        blank = QPixmap(12, 12)
        blank.fill(Qt.GlobalColor.transparent)
        self.tree.setIconSize(blank.size())
        unticked = QIcon(blank) if self._comparing else QIcon()
        for item in self._items():
            if key := item.data(0, _KEY):
                item.setIcon(0, icon("compared") if key in keys else unticked)

    # Trying and choosing.

    def _rest_on(self, item: QTreeWidgetItem | None) -> None:
        self._resting_on = (item and item.data(0, _KEY)) or ""
        if self._resting_on and not self._comparing:
            self.rest.start()
        else:
            self.rest.stop()
            self._workspace.try_entry(None)

    def _try(self) -> None:
        self._workspace.try_entry(self._workspace.catalogue.get(self._resting_on), self._replacing)

    def _take(self, item: QTreeWidgetItem | None) -> bool:
        """Chooses an entry, or opens or closes a group. Returns whether the item was an entry."""
        entry = self._workspace.catalogue.get(item.data(0, _KEY) or "") if item else None
        if entry:
            self._choose(entry)
        elif item:
            item.setExpanded(not item.isExpanded())
        return entry is not None

    def _choose(self, entry: Entry) -> None:
        replacing = self._replacing
        self._rest_on(None)
        self._set_replacing(False)
        self.chosen.emit(entry, replacing)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind in (QEvent.Type.Leave, QEvent.Type.FocusOut, QEvent.Type.Hide):
            self._rest_on(None)
        # The first click of a double click has already added the step, so the second is dropped.
        if kind == QEvent.Type.MouseButtonDblClick and watched is self.tree.viewport():
            self._double_click = True
            return True
        if kind == QEvent.Type.MouseButtonRelease and self._double_click:
            self._double_click = False
            return True
        return (
            isinstance(event, QKeyEvent)
            and kind == QEvent.Type.KeyPress
            and self._key(watched, event)
        )

    def _key(self, watched: QObject, event: QKeyEvent) -> bool:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self._take(self.tree.currentItem()) and watched is self.search:
                self.search.clear()
                self.entered.emit()
        elif event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.tree.keyPressEvent(event)
            self._rest_on(self.tree.currentItem())
        elif event.key() == Qt.Key.Key_Escape and (self._replacing or self.search.text()):
            self.search.clear()
            self._rest_on(None)
            self._set_replacing(False)
        else:
            return False
        return True


def _children(parent: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    return list(filter(None, map(parent.child, range(parent.childCount()))))


def _item(entry: Entry, with_group: bool = False) -> QTreeWidgetItem:
    """Builds an entry's item. In search results (`with_group`), masks and recipes are labelled."""
    kind = {"mask": " (mask)", "mine": " (my mask)", "recipe": " (recipe)"}
    first, space, _ = entry.key.partition(" ")
    item = QTreeWidgetItem([entry.title + (kind.get(first, "") if with_group and space else "")])
    item.setData(0, _KEY, entry.key)
    item.setToolTip(0, tip(entry.help))
    return item
