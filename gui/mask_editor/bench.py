"""What the mask editor's parts share: the mask in hand, and the way to propose another."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core.errors import MaskwrightError
from core.image import Image
from core.masks.mask import Mask
from core.masks.operators import grid
from gui.mask_editor.trial import Trial
from gui.widgets.basics import ask
from gui.widgets.boxes import new_gesture
from gui.worker import Worker


class Bench(QObject):
    proposed = Signal(object, str)
    told = Signal(str, bool)
    """A line for the user, and whether it is a refusal."""
    border_stated = Signal(str)

    def __init__(self, editor: QWidget, worker: Worker) -> None:
        super().__init__(editor)
        self.editor, self.worker = editor, worker
        self.mask = grid("0 0 0; 0 1 0; 0 0 0")
        self.active = True
        self.trial = Trial()
        self.source: Callable[[], Image] | None = None

    def propose(self, mask: Mask, gesture: str = "") -> None:
        self.proposed.emit(mask, gesture or new_gesture())

    def change(self, edit: Callable[[Mask], Mask]) -> None:
        """Applies a quick edit, or says why it cannot be made."""
        try:
            self.propose(edit(self.mask))
        except MaskwrightError as error:
            self.told.emit(str(error), True)

    def trial_for_pictures(self) -> Trial:
        """With no step to take a sample from, the open image serves."""
        return self.trial if self.trial.sample else replace(self.trial, sample=self.source)

    def refuse(self, message: str) -> None:
        """Tells of a failure in a box, which shows even while the editor is hidden."""
        ask(self.editor.window(), "Mask", message)
