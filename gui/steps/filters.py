"""The list of filters, with the search that also finds commands and tools."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QMenu, QTreeWidgetItem, QWidget

from core.operations.declaration import Operation
from core.operations.plugins.calling import FAMILY as PLUGINS
from core.recipes.catalogue import Entry, headed_operations
from core.recipes.search import Action, search
from gui.state.change import Change
from gui.state.timing import later
from gui.state.workspace import Workspace
from gui.steps.filter_tree import COMMAND, FAVOURITES, KEY, RECENT, FilterTree, entry_item
from gui.steps.findable import findable_commands
from gui.steps.trial import Trial
from gui.widgets.basics import column, elided_label, holder, label, literal, row, tip, tool_button
from gui.widgets.boxes import text_box
from gui.widgets.captioned_rows import CAPTION, FADED
from gui.widgets.commands import Command, CommandTable, Keys, Submenu, key_name
from gui.widgets.icons import icon

_MOST_RECENT = 6


def _menu_families() -> dict[str, list[Operation]]:
    """Returns each heading's operations, without the user's own mask, which has its own menu."""
    listed = {
        heading: [each for each in members if each.id != "mask"]
        for heading, members in headed_operations().items()
        if heading != PLUGINS  # They come and go, so their menu is filled as it opens.
    }
    return {heading: members for heading, members in listed.items() if members}


def family_menus() -> list[Submenu]:
    """Returns a submenu for each family, with commands that add its operations, rare ones last."""

    def menu(family: str, members: list[Operation]) -> Submenu:
        common = [f"add {each.id}" for each in members if not each.rare]
        rare = [f"add {each.id}" for each in members if each.rare]
        return Submenu(literal(family), [*common, None, *rare] if rare else common)

    return [menu(*family) for family in _menu_families().items()]


class FilterPanel(QWidget):
    """Lists the catalogue by family, or the entries and commands that match a search.

    One click chooses an entry, and hovering over one previews it on the picture.
    """

    chosen = Signal(Entry, bool)
    """Emitted with the entry, and whether it is to replace the selected step."""
    entered = Signal()
    """Emitted when Enter chooses an entry from the search box, which the focus should then leave.
    """
    left = Signal()
    """Emitted before a command runs, for the focus to leave the panel."""
    wanted = Signal()

    def __init__(self, workspace: Workspace, table: CommandTable) -> None:
        super().__init__()
        self._workspace = workspace
        self._table = table
        self._replacing = False
        self._stale = False
        """Whether the favourite or recent entries have changed since they were listed."""
        self._by_keys = False
        """Whether the arrow keys have been used in the tree since it got the focus."""
        self._actions: list[Action] = []
        self._trial = Trial(self, workspace)
        self.heading = elided_label(role="heading")
        self._stop = tool_button("close", "Keep the step", partial(self._set_replacing, False))
        self._head = holder(row(self.heading, self._stop))
        self.search = text_box("Search the filters and commands")
        self.search.setPlaceholderText("blur, crop, Sobel…")
        self.search.setClearButtonEnabled(True)
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.note = label(role="muted", wrap=True)
        self.tree = FilterTree()
        self.setLayout(column(self._head, self.search, self.note, self.tree, margin=6))
        self._set_replacing(False)
        self._fill()

        self.search.textChanged.connect(self._fill)
        self.tree.itemClicked.connect(self._take)
        self.tree.itemEntered.connect(self._rest_on)
        self.tree.viewportEntered.connect(self._trial.end)
        self.tree.starred.connect(self._star)
        workspace.watch(Change.CATALOGUE, self._fill)
        workspace.watch(Change.SELECTED_STEP | Change.PAGE, partial(self._set_replacing, False))
        workspace.watch(Change.PAGE | Change.COMPARISON, self._mark_compared)
        for widget in (self.search, self.tree):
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
            Command(
                "find",
                "&Find a Filter or a Command",
                self.focus_search,
                keys=[Keys.Find],
                icon="search",
            ),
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

    def list_plugins(self, menu: QMenu) -> None:
        """Fills a menu with an item for each plug-in's operation."""
        for entry in self._workspace.catalogue.entries.values():
            if PLUGINS in entry.groups:
                item = menu.addAction(literal(entry.title), partial(self._choose, entry))
                item.setToolTip(tip(entry.help))
                item.setEnabled(self._workspace.current is not None)

    def focus_search(self) -> None:
        self.wanted.emit()
        self.search.setFocus()
        self.search.selectAll()

    def _set_replacing(self, replacing: bool) -> None:
        document = self._workspace.current
        step = document.step if document and replacing else None
        was_replacing = self._replacing
        self._replacing = step is not None
        self._stop.setVisible(self._replacing)
        self._head.setVisible(self._replacing or self._comparing)
        self.heading.setText(f"Replace {step.title} with…" if step else "Filters to compare")
        if self.search.text() and self._replacing != was_replacing:
            self._fill()

    @property
    def _comparing(self) -> bool:
        document = self._workspace.current
        return bool(document and document.inspection.page == "compare")

    # The list.

    def _fill(self) -> None:
        self._trial.end()
        self._stale = False
        self.tree.favourites = self._workspace.settings["favourite_filters"]
        if text := self.search.text().strip():
            self._list_matches(text)
        else:
            self._list_groups()
        if self._comparing:
            self._mark_compared()

    def _list_groups(self) -> None:
        catalogue = self._workspace.catalogue
        settings = self._workspace.settings
        leading = {
            heading: list(filter(None, map(catalogue.get, settings[name])))
            for heading, name in ((FAVOURITES, "favourite_filters"), (RECENT, "recent_filters"))
        }
        self.tree.show_groups(leading, catalogue.entries.values())
        self._say("")

    def _list_matches(self, text: str) -> None:
        # The menus are made after this panel, so the commands are listed at the first search.
        self._actions = self._actions or findable_commands(self._table)
        self._table.refresh()
        found = search(text, self._workspace.catalogue, self._actions)
        matches = found.matches
        if self._replacing:
            matches = tuple(each for each in matches if isinstance(each, Entry))
        items = [
            entry_item(each, captioned=True) if isinstance(each, Entry) else self._item_of(each)
            for each in matches
        ]
        self.tree.show_matches(items)
        self._say(found.note)
        if found.best in matches:
            self.tree.setCurrentItem(items[0])
        elif found.best:
            self._say(f"{found.best.title} is not a filter, so it cannot replace a step.")

    def _item_of(self, command: Action) -> QTreeWidgetItem:
        """Builds a command's item, whose caption says where it is and which key runs it."""
        action = self._table[command.key]
        kind = "Tool" if command.key in self._table.ids("tool") else "Command"
        place = f"{command.place} menu" if command.place and kind == "Command" else kind
        item = QTreeWidgetItem([command.title])
        item.setData(0, COMMAND, command.key)
        item.setData(0, CAPTION, " · ".join(filter(None, (place, key_name(action)))))
        item.setData(0, FADED, not action.isEnabled())
        item.setToolTip(0, tip(f"{command.title}\n{command.help}".strip()))
        return item

    def _say(self, note: str) -> None:
        self.note.setText(note)
        self.note.setVisible(bool(note))

    def _mark_compared(self) -> None:
        document = self._workspace.current
        comparison = document.inspection.comparison if document and self._comparing else None
        self.tree.tick(comparison.filters if comparison else None)

    # Favourite and recent entries.

    def _star(self, key: str) -> None:
        old = self._workspace.settings["favourite_filters"]
        new = [each for each in old if each != key] if key in old else [*old, key]
        self._workspace.settings.update(favourite_filters=new)
        self.tree.favourites = new
        self.tree.viewport().update()
        self._relist()

    def _remember(self, entry: Entry) -> None:
        old = self._workspace.settings["recent_filters"]
        new = list(dict.fromkeys([entry.key, *old]))[:_MOST_RECENT]
        if new != old:
            self._workspace.settings.update(recent_filters=new)
            self._relist()

    def _relist(self) -> None:
        """Lists the groups anew, but not while that would move the row that the user is on."""
        self._stale = True
        later(0, self, self._fill_if_stale)

    def _fill_if_stale(self) -> None:
        in_use = self.search.text() or self.tree.underMouse() or self._by_keys
        if self._stale and not in_use:
            self._fill()

    # Trying and choosing.

    def _entry_of(self, item: QTreeWidgetItem | None) -> Entry | None:
        return self._workspace.catalogue.get(item.data(0, KEY) or "") if item else None

    def _rest_on(self, item: QTreeWidgetItem | None) -> None:
        self._trial.expect(None if self._comparing else self._entry_of(item), self._replacing)

    def _take(self, item: QTreeWidgetItem | None) -> bool:
        """Chooses an entry, runs a command, or opens or closes a group.

        Returns whether the item was an entry.
        """
        if entry := self._entry_of(item):
            self._choose(entry)
        elif item and item.data(0, COMMAND):
            self._run(item.data(0, COMMAND), item.text(0))
        elif item:
            item.setExpanded(not item.isExpanded())
        return entry is not None

    def _run(self, id: str, title: str) -> None:
        action = self._table[id]
        if not action.isEnabled():
            self._say(f"{title.rstrip('…')} cannot be used just now.")
            return
        self.search.clear()
        # The picture gets the keys back, unless the command gives them to something else.
        self.left.emit()
        action.trigger()

    def _choose(self, entry: Entry) -> None:
        replacing = self._replacing
        self._trial.end()
        self._set_replacing(False)
        if not self._comparing:
            self._remember(entry)
        self.chosen.emit(entry, replacing)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind in (QEvent.Type.Leave, QEvent.Type.FocusOut, QEvent.Type.Hide):
            self._trial.end()
            self._by_keys = False
            if self._stale:
                self._relist()
        return (
            isinstance(event, QKeyEvent)
            and kind == QEvent.Type.KeyPress
            and self._key(watched, event)
        )

    def _key(self, watched: QObject, event: QKeyEvent) -> bool:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            # A row that is current only because the tree has had the focus was never chosen.
            item = next(iter(self.tree.selectedItems()), None)
            if self._take(item) and watched is self.search:
                self.search.clear()
                self.entered.emit()
        elif event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._by_keys = watched is self.tree
            self.tree.keyPressEvent(event)
            self._rest_on(self.tree.currentItem())
        elif event.key() == Qt.Key.Key_Escape and (self._replacing or self.search.text()):
            self.search.clear()
            self._trial.end()
            self._set_replacing(False)
        else:
            return False
        return True
