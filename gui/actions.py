"""Commands as plain declarations, and the actions and menus that are made from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from gui.icons import icon
from gui.widgets.basics import tip
from gui.workspace import Workspace


@dataclass(frozen=True)
class Command:
    id: str
    text: str
    run: Callable[[], object]
    keys: Sequence[str | QKeySequence.StandardKey] = ()
    icon: str = ""
    enabled: Callable[[], object] | None = None
    """Asked only while an image is open; None means whenever one is."""
    checked: Callable[[], object] | None = None
    always: bool = False
    """Enabled with no image too."""
    help: str = ""
    within: QWidget | None = None
    """The widget that must have the focus for the keys to work, where they are not for the whole window."""


@dataclass(frozen=True)
class Submenu:
    text: str
    entries: Sequence["Entry"] | Callable[[QMenu], object]
    """Or what fills the menu each time it opens."""


Entry = Command | Submenu | QAction | QMenu | None
_ROLES = {"quit": QAction.MenuRole.QuitRole, "about": QAction.MenuRole.AboutRole}


class _LocalKeys(QObject):
    """Keys that reach one widget. As shortcuts, single letters would also fire while a menu is open."""

    def __init__(self, action: QAction, keys: list[QKeySequence]) -> None:
        super().__init__(action)
        self._action, self._keys = action, keys

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        pressed = (
            event.type() == QEvent.Type.KeyPress
            and isinstance(event, QKeyEvent)
            and QKeySequence(event.keyCombination()) in self._keys
        )
        if pressed and self._action.isEnabled():
            self._action.trigger()
        return pressed


class Actions:
    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        self._window, self._workspace = window, workspace
        self._made: dict[str, tuple[Command, QAction]] = {}

    def __getitem__(self, id: str) -> QAction:
        return self._made[id][1]

    def fill(self, menu: QMenu, entries: Sequence[Entry]) -> None:
        menu.setToolTipsVisible(True)
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            elif isinstance(entry, QMenu):
                menu.addMenu(entry)
            elif not isinstance(entry, Submenu):
                menu.addAction(self._make(entry) if isinstance(entry, Command) else entry)
            elif callable(entry.entries):
                inner = menu.addMenu(entry.text)
                inner.aboutToShow.connect(lambda inner=inner, fill=entry.entries: (inner.clear(), fill(inner)))
            else:
                self.fill(menu.addMenu(entry.text), entry.entries)

    def _make(self, command: Command) -> QAction:
        action = QAction(command.text, self._window)
        keys = [
            each
            for key in command.keys
            for each in ([QKeySequence(key)] if isinstance(key, str) else QKeySequence.keyBindings(key))
        ]
        keys = list({each.toString(): each for each in keys}.values())
        if command.within:
            action.setText(f"{command.text}\t{keys[0].toString(QKeySequence.SequenceFormat.NativeText)}")
            action.setIconText(command.text.replace("&", ""))
            command.within.installEventFilter(_LocalKeys(action, keys))
        else:
            action.setShortcuts(keys)
        action.setCheckable(command.checked is not None)
        action.setMenuRole(_ROLES.get(command.id, QAction.MenuRole.NoRole))
        if command.icon:
            action.setIcon(icon(command.icon))
            action.setIconVisibleInMenu(command.checked is None)
        if command.help or command.icon:
            shortcut = f" ({keys[0].toString(QKeySequence.SequenceFormat.NativeText)})" if keys else ""
            action.setToolTip(tip((command.help or action.iconText()) + shortcut))

        def run() -> None:
            self._workspace.attempt(command.run)
            self.refresh()

        action.triggered.connect(run)
        self._made[command.id] = command, action
        return action

    def refresh(self) -> None:
        has_image = self._workspace.current is not None
        for command, action in self._made.values():
            enabled = command.always or (has_image and (command.enabled is None or bool(command.enabled())))
            action.setEnabled(enabled)
            if command.checked:
                action.setChecked(enabled and bool(command.checked()))
