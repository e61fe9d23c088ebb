"""The base class of the mask editor's modes."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QLayout, QPushButton, QWidget

from core.masks.mask import Mask
from core.projects.history import new_gesture
from gui.mask_editor.model import MaskModel
from gui.state.worker import Priority
from gui.widgets.basics import Item, column, label, restyle, row

Made = tuple[Mask, str]
"""A mask, and a remark about it for the user."""
SLOT = "mask-making"


class Mode(QWidget):
    """A set of controls that make a mask. Merely opening a mode never changes the mask."""

    finished = Signal()
    """Emitted when the user wants to return to the Grid mode."""
    method = ""
    """The name of the method that this mode records in the masks that it makes."""

    def __init__(self, model: MaskModel) -> None:
        super().__init__()
        self.model = model
        self.remark = label(role="muted", wrap=True)
        self.remark.hide()
        self.gesture = new_gesture()
        """The gesture of this visit to the mode, so that everything tried in it is one undo entry.
        """
        self._known_mask: Mask | None = None

    def arrange(self, *controls: Item, heading: str = "") -> None:
        """Lays out the controls above the remark.

        A mode that has no tab passes a `heading`, which comes with a Done button.
        """
        if heading:
            self.done = QPushButton("Done")
            self.done.clicked.connect(self.finished)
            controls = row(label(heading, "heading"), None, self.done), *controls
        self.setLayout(column(*controls, self.remark))

    def follow(self, mask: Mask, entering: bool = False) -> None:
        """Updates the controls for a mask, unless it came from them and `entering` is false."""
        if entering or mask is not self._known_mask:
            self.model.worker.cancel(SLOT)
            self.gesture = new_gesture()
            self._known_mask = mask
            self.say("")
            self.take_up(mask)

    def take_up(self, mask: Mask) -> None:
        """Sets the controls as they were when the mask was made, without any signal."""

    def follow_step(self) -> None:
        """Updates whatever shows the step's other values, after one of those has changed."""

    def recorded(self, mask: Mask) -> dict[str, Any]:
        """Returns the settings with which this mode made a mask, or an empty dict if it did not."""
        return mask.made.settings if mask.made and mask.made.method == self.method else {}

    def make(self, work: Callable[[], Made], busy: str = "") -> None:
        """Has the worker make a mask, and proposes it. On an error, the last good mask stays."""

        def done(made: Made) -> None:
            mask, remark = made
            self.say(remark)
            self.propose(mask)

        def refuse(message: str) -> None:
            self.say(message, "error")

        self.model.worker.submit(
            SLOT, work, done, failed=refuse, priority=Priority.PREVIEW, label=busy
        )

    def propose(self, mask: Mask, use: dict[str, Any] | None = None) -> None:
        """Proposes a mask as this mode's own, within the gesture of this visit."""
        self._known_mask = mask
        self.model.propose(mask, self.gesture, use)

    def say(self, text: str, role: str = "muted") -> None:
        """Shows a remark under the controls, or hides it if the text is empty."""
        self.remark.setText(text)
        self.remark.setVisible(bool(text))
        restyle(self.remark, "role", role)


def knobs_fixed(*masks: Mask) -> str:
    """Returns a sentence that lists the values at which any knobs of the masks were fixed.

    It is appended to the remark on a mask of plain numbers that was derived from them.
    """
    values = [f"{name} = {value:g}" for mask in masks for name, value in mask.knobs.items()]
    return f" The knobs are fixed at {', '.join(dict.fromkeys(values))}." if values else ""


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    """Lays out controls, each after its title."""
    layout = QFormLayout()
    layout.setSpacing(6)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for title, field in rows:
        layout.addRow(title, field)
    return layout
