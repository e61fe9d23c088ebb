"""What every way to a mask has in common."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QLayout, QPushButton, QWidget

from core.masks.mask import Mask
from gui.mask_editor.model import MaskModel
from gui.state.history import new_gesture
from gui.state.worker import Priority
from gui.widgets.basics import Item, column, label, restyle, row

Made = tuple[Mask, str]
"""A mask, and what there is to say about it."""
SLOT = "mask-making"


class Mode(QWidget):
    """Controls that make a mask. Only using them changes it, and turning to them never does."""

    finished = Signal()
    """The user wants the grid's own tools back."""
    method = ""
    """That which it records in the masks that it makes."""

    def __init__(self, model: MaskModel) -> None:
        super().__init__()
        self.model = model
        self.remark = label(role="muted", wrap=True)
        self.remark.hide()
        self.gesture = new_gesture()
        """All that is tried in one visit makes one undo entry."""
        self._own: Mask | None = None

    def arrange(self, *controls: Item, heading: str = "") -> None:
        """A mode that has no tab has a `heading`, with a button that leaves it."""
        if heading:
            self.done = QPushButton("Done")
            self.done.clicked.connect(self.finished)
            controls = row(label(heading, "heading"), None, self.done), *controls
        self.setLayout(column(*controls, self.remark))

    def follow(self, mask: Mask, entering: bool = False) -> None:
        """Takes a mask up, unless it came from these controls."""
        if entering or mask is not self._own:
            self.model.worker.cancel(SLOT)
            self.gesture = new_gesture()
            self._own = mask
            self.say("")
            self.take_up(mask)

    def take_up(self, mask: Mask) -> None:
        """Sets the controls as they were when the mask was made, without any signal."""

    def recorded(self, mask: Mask) -> dict[str, Any]:
        """The settings with which this mode made a mask; none, if it did not."""
        return mask.made.settings if mask.made and mask.made.method == self.method else {}

    def make(self, work: Callable[[], Made], busy: str = "") -> None:
        """Has the worker make a mask. If that is refused, the last good one stays."""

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
        self._own = mask
        self.model.propose(mask, self.gesture, use)

    def say(self, text: str, role: str = "muted") -> None:
        self.remark.setText(text)
        self.remark.setVisible(bool(text))
        restyle(self.remark, "role", role)


def knobs_fixed(*masks: Mask) -> str:
    """A sentence to add to the remark on a mask of plain numbers that is made from those."""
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
