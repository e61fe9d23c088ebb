"""The tick box that shows on the picture what an approximate mask gets wrong."""

from collections.abc import Callable

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QCheckBox

from core.display.settings import Display
from core.recipes import editing
from core.recipes.step import Step
from gui.state.document import Document
from gui.state.workspace import Workspace


class ErrorSwitch(QCheckBox):
    """Pins the ideal result as the side before, and shows the difference from it."""

    def __init__(self, workspace: Workspace, ideal: Callable[[Step], Step]) -> None:
        """Builds the box. `ideal` returns the selected step with its exact mask."""
        super().__init__("Show the error on the picture")
        self._workspace = workspace
        self._ideal = ideal
        self._before: tuple[Document, Display] | None = None
        """The display as it was before the error was put on the picture."""
        self.clicked.connect(self.refresh)

    def refresh(self) -> None:
        """Shows the error against the present ideal, or restores the previous display."""
        if self._before:
            document, display = self._before
            self._before = None
            document.set_display(pinned=display.pinned, overlay=display.overlay)
        current = self._workspace.current
        if self.isChecked() and current and (step := current.step) and step.grid:
            self._before = current, current.display
            shown = current.scene_request().shown_recipe
            pinned = editing.replaced(shown, self._ideal(step)) if step in shown.steps else shown
            current.set_display(pinned=pinned, overlay="difference")

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.setChecked(False)
            self.refresh()
