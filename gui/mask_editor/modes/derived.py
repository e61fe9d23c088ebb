"""Modes that derive a mask from the current one: combined with another, or scaled."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit

from core.errors import MaskwrightError
from core.masks.design.algebra import add, compose, scaled
from core.masks.expression import number
from core.masks.library import entries
from core.masks.mask import Mask
from core.masks.reading import as_mask
from core.masks.writing import written
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.mode import SLOT, Made, Mode, form, knobs_fixed
from gui.widgets.basics import fix_size, row
from gui.widgets.boxes import DropDown, text_box

_MOST_CELLS = 64 * 64
"""The most cells in a mask that is offered for combining. More would be slow to show as text."""
_COMBINATIONS: dict[str, tuple[Callable[[Mask, Mask], Mask], str]] = {
    "Convolve with": (
        compose,
        "One mask that does what this one and then the other do, away from the border.",
    ),
    "Add": (add, "The sum of the two results. The origins lie on one another."),
    "Subtract": (lambda this, other: add(this, other, -1), "This mask's result less the other's."),
    "Subtract from": (
        lambda this, other: add(other, this, -1),
        "The other mask's result less this one's.",
    ),
}


class CombineMode(Mode):
    """Makes the convolution, sum or difference of the current mask and another."""

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        self._original = model.mask
        self.operation = DropDown("Operation", {how: title for title, how in _COMBINATIONS.items()})
        self.other = DropDown("Other mask", {}, wide=True)
        self.other.setPlaceholderText("Choose a mask")
        self.text = QPlainTextEdit()
        self.text.setAccessibleName("The other mask's weights")
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setTabChangesFocus(True)
        self.text.setPlaceholderText("Or type or paste one")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        fix_size(self.text, height=84)
        self.setFocusProxy(self.text)
        self.arrange(row(self.operation, self.other), self.text, heading="Combine with another")
        self.other.activated.connect(self._copy_other)
        self.operation.activated.connect(self._combine)
        self.text.textChanged.connect(self._combine)

    def take_up(self, mask: Mask) -> None:
        self._original = mask
        every = [
            *((saved.name, saved.mask) for saved in self.model.workspace.own_masks),
            ("This mask", mask),
            *((entry.title, entry.mask) for entry in entries().values()),
        ]
        # The entries are told apart by title too, since two may have the same weights.
        small = [(title, each) for title, each in every if each.weights.size <= _MOST_CELLS]
        self.other.offer([(each, each[0]) for each in small], None)
        with QSignalBlocker(self.text):
            self.text.clear()

    def _copy_other(self) -> None:
        _, mask = self.other.chosen
        self.text.setPlainText(str(written(mask, "text").data))

    def _combine(self) -> None:
        combine, remark = self.operation.chosen
        this = self._original
        text = self.text.toPlainText()

        def combined() -> Made:
            other = as_mask(text, files=False)
            made = combine(this, other)
            return made, remark + knobs_fixed(this, other) * (not made.knobs)

        if text.strip():
            self.make(combined)
        else:
            self.make(lambda: (this, ""))


class ScaleMode(Mode):
    """Multiplies every weight by one factor."""

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        self._original = model.mask
        self.factor = text_box("Factor")
        self.factor.setPlaceholderText("2, 1/9 or √2")
        self.setFocusProxy(self.factor)
        self.arrange(form(("Multiply by", self.factor)), heading="Scale the weights")
        self.factor.textEdited.connect(self._scale)
        self.factor.returnPressed.connect(self._accept)

    def take_up(self, mask: Mask) -> None:
        self._original = mask
        self.factor.clear()

    def _scale(self, factor: str) -> None:
        mask = self._original
        try:
            by = number(factor) if factor.strip() else None
        except MaskwrightError as error:
            # If "2,5" is refused, the "2" that was typed on the way must not stay in force.
            self.model.worker.cancel(SLOT)
            self.propose(mask)
            self.say(str(error), "error")
        else:
            self.make(lambda: (mask if by is None else scaled(mask, by), ""))

    def _accept(self) -> None:
        if not (self.remark.isVisible() and self.remark.property("role") == "error"):
            self.finished.emit()
