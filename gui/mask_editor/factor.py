"""The controls for a mask's divisor, shown as a fraction before the grid, and for its offset."""

from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QFrame, QLineEdit, QToolButton

from core.errors import MaskwrightError
from core.masks.design.editing import may_be_unfinished, with_new_knobs
from core.masks.expression import brief
from core.masks.mask import Mask
from core.projects.history import new_gesture
from gui.mask_editor.model import MaskModel
from gui.widgets.basics import column, fix_size, holder, label, restyle, row, tip
from gui.widgets.boxes import text_box


class Factor(QObject):
    """Edits the divisor and the offset. Its owner places `fraction` and `offset`."""

    refused = Signal(str)

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        self._model = model
        self._typing = ""
        """The gesture of the typing in the divisor or offset, while that lasts."""
        self._before_typing = model.mask
        """The mask as it was when that typing began."""
        self._refusal = ""
        help = "The weighted sum is divided by this: a number, a formula with knobs, or sum."
        self.divisor = text_box("Divisor", help=help)
        self.divisor.setAlignment(Qt.AlignmentFlag.AlignCenter)
        fix_size(self.divisor, width=52)
        help = "Added last: in the image's units, or a share such as 50%."
        self.offset = text_box("Offset", help=help)
        fix_size(self.offset, width=56)
        self.total = QToolButton()
        self.total.setCheckable(True)
        self.total.setToolTip(tip("The sum of the weights. Click to keep dividing by it."))
        fix_size(self.total, width=78)
        one = label("1")
        one.setAlignment(Qt.AlignmentFlag.AlignCenter)
        rule = QFrame()
        rule.setProperty("role", "vinculum")
        factor = row(column(one, rule, self.divisor, spacing=2), label("×"), spacing=4)
        self.fraction = holder(column(None, factor, self.total, None, spacing=4))

        self.divisor.textEdited.connect(partial(self._type, self.divisor, "divisor", 1))
        self.offset.textEdited.connect(partial(self._type, self.offset, "offset", 0))
        self.divisor.editingFinished.connect(self._end_divisor)
        self.offset.editingFinished.connect(self._finish)
        self.total.clicked.connect(self._follow_sum)

    def show_mask(self, mask: Mask) -> None:
        """Shows a mask's divisor, offset and sum, leaving alone a box that is being typed in."""
        for box, text in ((self.divisor, mask.divisor_text), (self.offset, mask.offset_text)):
            if not (self._typing and box.isModified()):
                box.setText(text)
                box.setCursorPosition(0)
                restyle(box, "invalid", False)
        self.total.setChecked(mask.divisor_text == "sum")
        total = brief(mask.total, 3)
        if len(total.lstrip("-")) > 5:
            total = f"{mask.total:.0e}"
        elif float(total).is_integer() and float(total) != mask.total:
            total = f"≈{total}"
        self.total.setText(f"sum {total}".replace("-", "−"))

    def end_typing(self) -> None:
        """Ends the typing gesture, and shows the current mask's values again."""
        self._typing = ""
        self.show_mask(self._model.mask)

    def _end_divisor(self) -> None:
        if self.divisor.isModified() and may_be_unfinished(self.divisor.text()):
            self._type(self.divisor, "divisor", 1, self.divisor.text(), finished=True)
        self._finish()

    def _finish(self) -> None:
        """Ends the typing. If the text was refused, restores the mask from before the typing began.

        Otherwise a valid prefix, such as the "2" of "2,5", would stay in force.
        """
        if self._typing and self._refusal:
            self._model.edit(self._before_typing, self._typing)
            self.refused.emit(self._refusal)
        self.end_typing()

    def _follow_sum(self, follow: bool) -> None:
        self.end_typing()
        mask = self._model.mask
        self._model.edit(mask.replace(divisor="sum" if follow else mask.divisor))

    def _type(
        self, box: QLineEdit, part: str, when_empty: int, text: str, finished: bool = False
    ) -> None:
        if not self._typing:
            self._typing = new_gesture()
            self._before_typing = self._model.mask
        self._refusal = ""
        if may_be_unfinished(text) and not finished:
            return
        old = self._model.mask
        changes: dict[str, Any] = {part: text.strip() or when_empty}
        try:
            mask = with_new_knobs(text, old.knobs, lambda new: old.replace(**changes, knobs=new))
        except MaskwrightError as error:
            self._refusal = str(error)
            self.refused.emit(self._refusal)
            restyle(box, "invalid", True)
        else:
            restyle(box, "invalid", False)
            self._model.edit(mask, self._typing)
