from dataclasses import dataclass, field

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QWidget

from core.display.mask_context import MaskContext
from core.image import Image
from core.masks.mask import Mask
from core.projects.opening import Opened
from core.projects.origin import Origin
from core.projects.project import Project
from core.recipes.step import mask_step
from gui.mask_editor.editor import MaskEditor
from gui.state.document import Document
from gui.state.workspace import Workspace
from gui.widgets.basics import column
from gui.widgets.commands import CommandTable


@dataclass
class Desk:
    """A mask editor in a window that echoes its edits, as the main window does."""

    bot: object
    window: QWidget
    editor: MaskEditor
    space: Workspace
    table: CommandTable
    image: Image
    edits: list = field(default_factory=list)

    @property
    def mask(self):
        return self.edits[-1][0]

    @property
    def gestures(self):
        return len({gesture for _, gesture in self.edits})

    def show(self, mask):
        self.editor.set_step(mask_step(mask))

    def settle(self):
        self.bot.waitUntil(lambda: not self.space.worker.busy(), timeout=60_000)

    def place(self, cell):
        return self.editor.grid.cell_rect(cell).center().toPoint()

    def click(self, cell, modifier=Qt.KeyboardModifier.NoModifier):
        self.bot.mouseClick(
            self.editor.grid.viewport(), Qt.MouseButton.LeftButton, modifier, self.place(cell)
        )

    def press(self, widget):
        self.bot.mouseClick(widget, Qt.MouseButton.LeftButton)
        self.settle()

    def keys(self, *keys, modifier=Qt.KeyboardModifier.NoModifier):
        for key in keys:
            for each in key if isinstance(key, str) else [key]:
                window = QApplication.activeModalWidget() or self.window
                self.bot.keyClick(window.focusWidget(), each, modifier)

    def action(self, title):
        actions = [self.table[id] for id in self.table.ids()]
        [action] = [each for each in actions if each.text().replace("&", "").rstrip("…") == title]
        return action

    def apply_as(self, mode, border):
        self.editor.set_context(MaskContext(lambda: self.image, mode, border))

    def command(self, title):
        """Returns the dialog that it opens, if any."""
        self.action(title).trigger()
        self.settle()
        return QApplication.activeModalWidget()


@pytest.fixture
def desk(qtbot):
    window = QWidget()
    space = Workspace(window)
    image = Image(np.random.default_rng(0).integers(0, 256, (48, 64), np.uint8))
    space.add(Document(Opened.of(Project(Origin("noise")), image), space.cache))
    crashes = []
    space.worker.crashed.connect(crashes.append)
    table = CommandTable(window, space)
    editor = MaskEditor(space, table)
    window.setLayout(
        column(
            editor,
            editor.corner,
            editor.origin,
            editor.analysis,
            editor.analysis.details,
            None,
            margin=10,
        )
    )
    window.resize(390, 900)
    desk = Desk(qtbot, window, editor, space, table, image)
    editor.edited.connect(lambda mask, gesture, _: desk.edits.append((mask, gesture)))
    desk.show(Mask([[0, 0, 0], [0, 1, 0], [0, 0, 0]]))
    desk.apply_as("correlate", "replicate")
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    editor.focus_grid()
    yield desk
    space.worker.stop()
    window.close()
    window.deleteLater()
    assert not crashes
