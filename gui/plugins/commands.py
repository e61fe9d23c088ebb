"""The menu Filter > Plug-ins."""

import os
import re
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMenu, QWidget

from core.home import NO_PLUGINS
from core.operations.plugins.finding import are_off, folder, installed, own_files, prefix_of
from core.storage import refusal, write_text
from gui.plugins.code_editor import CodeEditor
from gui.plugins.watching import PluginWatch
from gui.state.workspace import Notice, Workspace
from gui.widgets.basics import literal
from gui.widgets.commands import Command, CommandTable
from resources import FOLDER


class PluginCommands:
    """Starts, edits and switches off plug-ins, and keeps the editors that are open."""

    def __init__(self, window: QWidget, workspace: Workspace, table: CommandTable) -> None:
        self._window = window
        self._table = table
        self._failure = ""
        """The text of the last notice about code that failed as it ran."""
        self._workspace = workspace
        self.watch = PluginWatch(workspace, self.edit)
        self.watch.changed.connect(self._follow_files)
        workspace.noticed.connect(self._repeat)

    @property
    def editors(self) -> list[CodeEditor]:
        """The editors that are open."""
        return [each for each in self._window.findChildren(CodeEditor) if each.isVisible()]

    def commands(self) -> list[Command]:
        return [
            Command(
                "plugin new",
                "&New Plug-in…",
                self._new,
                help="A filter of your own in Python, starting from an example that works",
                needs_image=False,
            ),
            Command(
                "plugin edit",
                "&Edit the Step's Plug-in…",
                self._edit_selected,
                enabled=self._selected_file,
            ),
            Command("plugin folder", "Show the Plug-ins' &Folder", self._show, needs_image=False),
            Command(
                "plugin use",
                "&Use Plug-ins",
                lambda: self._switch(are_off()),
                help="Switches all plug-ins on or off, until Maskwright closes",
                needs_image=False,
                checked=lambda: not are_off(),
            ),
        ]

    def edit(self, path: Path, line: int | None = None) -> None:
        """Opens a file in its editor, at a line if one is given."""
        editor = next((each for each in self.editors if each.path == path), None)
        if editor is None:
            editor = CodeEditor(self._window, path)
            editor.saved.connect(self.watch.follow)
            editor.addAction(self._table["cancel"])  # Its key must work here, too.
            editor.finished.connect(editor.deleteLater)
            # It leaves the top of the picture and the step's settings in sight.
            corner = self._window.geometry().bottomLeft()
            editor.move(corner.x() + 8, corner.y() - editor.height() - 36)
            editor.show()
            self._describe(editor)
        editor.activateWindow()
        if line:
            editor.go_to(line)

    def list_files(self, menu: QMenu) -> None:
        """Fills a menu with an item that edits each file of the plug-ins' folder."""
        for path in own_files():
            edit = partial(self._workspace.attempt, partial(self.edit, path))
            menu.addAction(f"Edit {literal(path.name)}…", edit)

    def close_editors(self) -> bool:
        """Closes the editors, each after asking about its changes. Returns whether all closed."""
        return all(editor.close() for editor in self.editors)

    def _selected_file(self) -> Path | None:
        """Returns the file in the plug-ins' folder that the selected step comes from, if any."""
        step = self._workspace.document.step
        # This is asked at every edit, so it does not look at the disk.
        path = self.watch.followed.files.get(prefix_of(step.op)) if step else None
        return path if path and path.parent == folder() else None

    def _edit_selected(self) -> None:
        if path := self._selected_file():
            self.edit(path)

    def _new(self) -> None:
        """Writes the example under a free name, opens it, and adds it to the image as a step."""
        self._switch(True)
        taken = installed().files
        endings = (str(number) if number > 1 else "" for number in count(1))
        ending = next(each for each in endings if f"mine{each}" not in taken)
        name = f"mine{ending}"
        path = _made_folder() / f"{name}.py"
        example = (FOLDER / "plugin_example.txt").read_text("utf-8")
        write_text(path, example.replace("my_filter", f"my_filter_{ending}".rstrip("_")))
        self.watch.follow()
        if document := self._workspace.current:
            entries = self._workspace.catalogue.entries
            document.add_entry(next(entries[key] for key in entries if prefix_of(key) == name))
        self.edit(path)

    def _show(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(_made_folder())):
            self._workspace.warn(f"The plug-ins' folder is {folder()}.")

    def _switch(self, on: bool) -> None:
        os.environ[NO_PLUGINS] = "" if on else "1"
        self.watch.follow()

    def _follow_files(self) -> None:
        self._workspace.withdrawn.emit(self._failure)
        self._table.refresh()
        for editor in self.editors:
            editor.follow_file()
            self._describe(editor)

    def _describe(self, editor: CodeEditor) -> None:
        """Has an editor show its file's first mistake, or else the filters that it gives."""
        plugins = installed()
        if fault := next((e for e in plugins.faults.values() if e.path == editor.path), None):
            editor.say(str(fault), fault.line)
            return
        own = (id for id in plugins.operations if plugins.files[prefix_of(id)] == editor.path)
        titles = ", ".join(plugins.operations[id].title for id in own)
        editor.say(f"In the list of filters, under Plug-ins: {titles}" * bool(titles), role="muted")

    def _repeat(self, notice: Notice) -> None:
        """Shows a failure of a plug-in's code in its editor too, and offers to open that."""
        for path in own_files() if notice.from_preview and not notice.offers else ():
            if found := re.search(rf"Plug-in {re.escape(path.name)}, line (\d+).*", notice.text):
                self._failure = notice.text
                offer = "Edit It", partial(self.edit, path, int(found[1]))
                self._workspace.notify(replace(notice, offers=(offer,)))
                for editor in self.editors:
                    if editor.path == path:
                        editor.say(found[0], int(found[1]))


def _made_folder() -> Path:
    try:
        folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refusal(folder(), error, writing=True) from None
    return folder()
