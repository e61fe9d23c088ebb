"""Commands as plain declarations, and the one table that makes actions and menus of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMenu, QPushButton, QToolButton, QWidget

from gui.state.change import EVERYTHING, Change
from gui.state.workspace import Workspace
from gui.widgets import key_names
from gui.widgets.basics import attach_menu, literal, tip
from gui.widgets.icons import icon

Keys = QKeySequence.StandardKey
_NATIVE = QKeySequence.SequenceFormat.NativeText
_KEY_NAME = "key_name"


@dataclass(frozen=True)
class Command:
    """Something that the user can do from a menu, a button or a key.

    A MaskwrightError from `run` shows in the banner.
    """

    id: str
    """The unique id. Those of a group share their first word, as in `sample Landscape`."""
    text: str
    run: Callable[[], object]
    _: KW_ONLY
    keys: Sequence[str | Keys] = ()
    icon: str = ""
    help: str = ""
    needs_image: bool = True
    enabled: Callable[[], object] | None = None
    """A function that says whether the command can run now.

    If `needs_image` is set, `enabled`, `checked` and `detail` are called only while an image is
    open.
    """
    checked: Callable[[], object] | None = None
    """A function that says whether the command is ticked. Giving one makes it checkable."""
    detail: Callable[[], str | None] | None = None
    """A function that gives changing words to follow the text, as in "Undo Move Step"."""
    within: QWidget | None = None
    """The widget that must have the focus for the keys to work, or None for the whole window."""
    key_hint: str = ""
    """A key or click that the menu shows, but that a widget handles by itself."""
    role: QAction.MenuRole = QAction.MenuRole.NoRole
    """The role in a Mac's menus, where Quit and About move to the application's menu.

    Under `TextHeuristicRole`, Copy and Paste lend their keys to the system's file dialogs.
    """


@dataclass(frozen=True)
class Submenu:
    """A menu within a menu."""

    text: str
    entries: Sequence["Entry"] | Callable[[QMenu], object]
    """The entries, or a function that fills the menu each time it opens."""


Entry = str | Submenu | None
"""A command's id, a submenu, or None for a separator."""


class _LocalKeys(QObject):
    """An event filter that triggers an action when its keys are pressed in one widget.

    As ordinary shortcuts, single letters would also fire while a menu is open.
    """

    def __init__(self, action: QAction, keys: list[QKeySequence]) -> None:
        super().__init__(action)
        self._action = action
        self._keys = keys

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        pressed = (
            event.type() == QEvent.Type.KeyPress
            and isinstance(event, QKeyEvent)
            and QKeySequence(event.keyCombination()) in self._keys
        )
        if pressed and self._action.isEnabled():
            self._action.trigger()
        return pressed


def _sequences(keys: Sequence[str | Keys]) -> list[QKeySequence]:
    """Returns the key sequences without duplicates, since Qt ignores a shortcut given twice."""
    found: dict[str, QKeySequence] = {}
    for key in keys:
        if isinstance(key, str):
            bindings = [QKeySequence(key_names.system_key(key))]
        else:
            bindings = QKeySequence.keyBindings(key)
        for each in bindings:
            found[each.toString()] = each
    return list(found.values())


def key_name(action: QAction) -> str:
    """Returns the name of the key that a command's action shows, or "" if it has none."""
    return str(action.property(_KEY_NAME) or "")


class CommandTable:
    """Every command of a main window, by id, each with an action that follows the workspace."""

    def __init__(self, owner: QWidget, workspace: Workspace) -> None:
        self._owner = owner
        self._workspace = workspace
        self._commands: dict[str, Command] = {}
        self._actions: dict[str, QAction] = {}
        self._had_image: bool | None = None
        workspace.watch(
            EVERYTHING & ~(Change.SCENE | Change.PROFILE_LINE | Change.EXPLAINED | Change.TRIAL),
            self.refresh,
        )

    def __getitem__(self, id: str) -> QAction:
        return self._actions[id]

    def command(self, id: str) -> Command:
        """Returns the declaration of a command."""
        return self._commands[id]

    def add(self, commands: Iterable[Command]) -> None:
        """Makes an action for each command. Raises ValueError for an id that is already taken."""
        self._had_image = None
        for command in commands:
            if command.id in self._commands:
                raise ValueError(f"The command id '{command.id}' is declared twice.")
            self._commands[command.id] = command
            self._actions[command.id] = self._make(command)
            self._refresh(command)

    def also_within(self, id: str, widget: QWidget) -> None:
        """Lets the keys of a command that has `within` work in another widget too."""
        widget.installEventFilter(_LocalKeys(self[id], _sequences(self._commands[id].keys)))

    def ids(self, group: str = "") -> list[str]:
        """Returns the ids of one group, or of all commands, in the order they were added in."""
        prefix = f"{group} " if group else ""
        return [id for id in self._commands if id.startswith(prefix)]

    def fill(self, menu: QMenu, entries: Sequence[Entry]) -> QMenu:
        """Adds entries to a menu, and returns the menu."""
        menu.setToolTipsVisible(True)
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            elif isinstance(entry, str):
                menu.addAction(self[entry])
            elif callable(entry.entries):
                _fill_on_opening(menu.addMenu(entry.text), entry.entries)
            else:
                inner = self.fill(menu.addMenu(entry.text), entry.entries)
                menu.aboutToShow.connect(partial(_follow_entries, inner))
        return menu

    def menu_button(self, text: str, entries: Sequence[Entry]) -> QToolButton:
        """Returns a labelled button that opens a menu of commands."""
        button = QToolButton()
        button.setText(text)
        attach_menu(button, self.fill(QMenu(button), entries))
        return button

    def button(self, id: str, text: str) -> QPushButton:
        """Returns a button that runs a command, with `text` in place of the command's own."""
        button = QPushButton(text)
        button.setToolTip(self[id].toolTip())
        button.clicked.connect(self[id].trigger)
        return button

    def refresh(self) -> None:
        """Updates every command's action. Call it after changes the workspace does not signal."""
        has_image = self._workspace.current is not None
        changed = has_image != self._had_image
        self._had_image = has_image
        for command in self._commands.values():
            if changed or command.enabled or command.checked or command.detail:
                self._refresh(command)

    def _refresh(self, command: Command) -> None:
        action = self._actions[command.id]
        available = self._workspace.current is not None or not command.needs_image
        enabled = available and (command.enabled is None or bool(command.enabled()))
        action.setEnabled(enabled)
        if command.checked:
            action.setChecked(enabled and bool(command.checked()))
        if command.detail:
            detail = command.detail() if available else None
            action.setText(f"{command.text} {literal(detail)}" if detail else command.text)

    def _make(self, command: Command) -> QAction:
        action = QAction(command.text, self._owner)
        keys = _sequences(command.keys)
        key = keys[0].toString(_NATIVE) if keys else key_names.with_key_names(command.key_hint)
        action.setProperty(_KEY_NAME, key)
        if command.within:
            command.within.installEventFilter(_LocalKeys(action, keys))
        else:
            action.setShortcuts(keys)
        if command.within or command.key_hint:
            # In a Mac's menu bar, what follows a tab becomes a shortcut of the whole window.
            hint = f" ({key})" if key_names.ON_MAC else f"\t{key}"
            action.setText(command.text + hint)
            action.setIconText(command.text.replace("&", ""))
        action.setCheckable(command.checked is not None)
        action.setMenuRole(command.role)
        if command.icon:
            action.setIcon(icon(command.icon))
            action.setIconVisibleInMenu(command.checked is None)
        if command.help or command.icon:
            words = command.help or action.iconText()
            action.setToolTip(tip(f"{words} ({key})" if key else words))

        def run() -> None:
            self._workspace.commit_typing()
            if action.isEnabled():  # What was just committed may have changed that.
                self._workspace.attempt(command.run)
            self.refresh()

        action.triggered.connect(run)
        return action


def _follow_entries(menu: QMenu) -> None:
    """Disables a submenu if all of its entries are disabled, and enables it otherwise."""
    actions = (action for action in menu.actions() if not action.isSeparator())
    menu.menuAction().setEnabled(any(action.isEnabled() for action in actions))


def _fill_on_opening(menu: QMenu, fill: Callable[[QMenu], object]) -> None:
    def refill() -> None:
        menu.clear()
        fill(menu)

    menu.aboutToShow.connect(refill)
