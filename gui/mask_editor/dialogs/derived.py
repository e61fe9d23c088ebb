"""Masks made from the current one: combined with another, scaled, or rounded to integers."""

from collections.abc import Callable

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit

from core.masks.algebra import add, compose, scaled
from core.masks.analysis import brief
from core.masks.design import to_integers
from core.masks.expression import number
from core.masks.library import entries
from core.masks.mask import Mask
from core.masks.reading import as_mask
from core.masks.shelf import Saved
from core.masks.writing import written
from gui.mask_editor.bench import Bench
from gui.mask_editor.dialogs.proposal import Made, ProposalDialog, form
from gui.mask_editor.exchange import own_masks
from gui.widgets.basics import combo, row
from gui.widgets.boxes import number_box

_MOST_CELLS = 64 * 64
"""A larger mask would be slow to show as text."""
_COMBINATIONS: dict[str, tuple[Callable[[Mask, Mask], Mask], str]] = {
    "Convolve with": (compose, "One mask that does what this one and then the other do, away from the border."),
    "Add": (add, "The sum of the two results. The origins lie on one another."),
    "Subtract": (lambda this, other: add(this, other, -1), "This mask's result less the other's."),
    "Subtract from": (lambda this, other: add(other, this, -1), "The other mask's result less this one's."),
}


class CombineDialog(ProposalDialog):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Combine with Another Mask")
        self.operation = combo("Operation", {title: title for title in _COMBINATIONS})
        self._masks = [entry.mask for entry in entries().values()]
        self.other = combo("Other mask", {index: entry.title for index, entry in enumerate(entries().values())})
        self.other.setMaxVisibleItems(20)
        self.text = QPlainTextEdit()
        self.text.setAccessibleName("The other mask's weights")
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setTabChangesFocus(True)
        self.text.setPlaceholderText("Type or paste a mask")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._offer("This mask", self.original)
        self._copy_other()
        self.other.activated.connect(self._copy_other)
        self.operation.currentIndexChanged.connect(self.refresh)
        self.text.textChanged.connect(self.refresh)
        self.arrange(form(("Operation", self.operation), ("Other mask", self.other)), self.text)
        bench.worker.submit("mask-shelf", own_masks().load, lambda found: self._offer_own(found[0]))

    def _offer(self, title: str, mask: Mask) -> None:
        if mask.weights.size <= _MOST_CELLS:
            self.other.insertItem(0, title, len(self._masks))
            self._masks.append(mask)

    def _offer_own(self, masks: list[Saved]) -> None:
        for saved in reversed(masks):
            self._offer(saved.name, saved.mask)

    def _copy_other(self) -> None:
        self.text.setPlainText(str(written(self._masks[self.other.currentData()], "text").data))

    def maker(self) -> Callable[[], Made]:
        (combine, remark), this, text = (
            _COMBINATIONS[self.operation.currentData()],
            self.original,
            self.text.toPlainText(),
        )
        return lambda: (combine(this, as_mask(text, files=False)), remark)

    def done(self, result: int) -> None:
        self.bench.worker.cancel("mask-shelf")
        super().done(result)


class ScaleDialog(ProposalDialog):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Scale the Weights")
        self.factor = QLineEdit("1")
        self.factor.setAccessibleName("Factor")
        self.factor.selectAll()
        self.factor.textChanged.connect(self.refresh)
        self.arrange(form(("Multiply by", self.factor)), width=240)

    def maker(self) -> Callable[[], Made]:
        mask, factor = self.original, self.factor.text()
        return lambda: (scaled(mask, number(factor)), "A number or an expression, such as 2, 1/9 or √2.")


class IntegerDialog(ProposalDialog):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Round to Integers")
        self.bits = number_box("Bits", 2, 32, 8, "The width of a weight, with its sign.")
        self.bits.valueChanged.connect(self.refresh)
        self.arrange(form(("Bits for each weight", row(self.bits, None))), width=260)

    def maker(self) -> Callable[[], Made]:
        mask, bits = self.original, self.bits.value()

        def make() -> Made:
            found = to_integers(mask, bits)
            return found.mask, (
                f"Whole weights from {-(2 ** (bits - 1))} to {2 ** (bits - 1) - 1}, with the sum kept. "
                f"Dividing is a right shift by {found.shift}.\n\n"
                f"The largest error of a weight is {brief(found.weight_error, 2)}. "
                f"An 8-bit result changes by at most {brief(found.worst_case * 255, 2)} levels."
            )

        return make
