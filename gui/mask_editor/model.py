"""The state that the parts of the mask editor share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core.display.mask_context import MaskContext
from core.image import Image
from core.masks.mask import Mask
from core.masks.operators import grid
from core.operations.banks import cancels
from core.projects.history import new_gesture
from core.recipes.step import Step
from gui.state.workspace import Workspace


class MaskModel(QObject):
    """The mask being edited and how it is applied, with signals that propose a replacement."""

    proposed = Signal(Mask, str, object)
    """Emitted with a new mask, its gesture, and the step parameters that come with it."""
    follower_proposed = Signal(Mask)
    """Emitted with a mask for a new step after the selected one."""
    told = Signal(str)
    """Emitted with a message for the status line under the grid."""
    readings_found = Signal(list)
    """Emitted with the readings of a text or file, if they need a choice or carry a note."""

    def __init__(self, editor: QWidget, workspace: Workspace) -> None:
        super().__init__(editor)
        self._editor = editor
        self.workspace = workspace
        self.worker = workspace.worker
        self.mask = grid("0 0 0; 0 1 0; 0 0 0")
        self.step: Step | None = None
        """The step that the mask belongs to."""
        self.index = 0
        """The mask's index among those that its step holds."""
        self.is_blur = False
        """Whether the mask is a blur that is to be undone."""
        self.active = False
        """Whether the mask belongs to a selected step. If not, a proposal adds a new step."""
        self.context = MaskContext()

    @property
    def dialog_parent(self) -> QWidget:
        """The main window, since the editor itself may be hidden."""
        return self._editor.window()

    @property
    def op(self) -> str:
        """The operation of the mask's step, or "" if there is none."""
        return self.step.op if self.step else ""

    @property
    def open_image(self) -> Callable[[], Image] | None:
        """A function that returns the current document's image, or None if there is no document."""
        if document := self.workspace.current:
            image = document.state.image
            return lambda: image
        return None

    def as_bank(self, **values: Any) -> dict[str, Any]:
        """Returns the parameters that make the step a bank with some values.

        A new bank that finds detail reads a colour picture as grey, so that it has one winner.
        """
        is_new = self.op != "mask-bank"
        as_grey = {"channels": "grey"} if is_new and self._finds_detail_in_colour else {}
        return {"op": "mask-bank", **as_grey, **values}

    @property
    def _finds_detail_in_colour(self) -> bool:
        each = self.step and self.step.params.get("channels") == "each"
        colours = self.workspace.document.pipeline.source.layout.colours
        return bool(each and colours == 3 and cancels(self.mask.weights))

    def propose(self, mask: Mask, gesture: str = "", use: Mapping[str, Any] | None = None) -> None:
        """Proposes a different mask, which brings its own name and record of how it was made."""
        self.proposed.emit(mask, gesture or new_gesture(), use or {})

    def edit(self, mask: Mask, gesture: str = "") -> None:
        """Proposes a change to the current mask, which keeps its name.

        It also keeps the record of how it was made, marked as edited.
        """
        if self.mask.made and not mask.made:
            mask = mask.made_by(replace(self.mask.made, edited=True))
        self.propose(mask, gesture)
