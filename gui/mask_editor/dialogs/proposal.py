"""The frame of every dialog that makes a mask: controls on the left, and on the right the mask that they give."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLabel, QLayout, QWidget

from core.errors import MaskwrightError
from core.masks.analysis import Analysis, analyse, brief
from core.masks.mask import Mask
from gui.mask_editor.bench import Bench
from gui.mask_editor.grid_view import GridView
from gui.widgets.basics import column, label, row
from gui.widgets.boxes import new_gesture, restyle
from gui.worker import Priority

Made = tuple[Mask, str]
"""A mask, and what there is to say about it."""
_SLOT = "mask-proposal"
_WIDTH = 290
_PICTURE_HEIGHT = 130


@dataclass(frozen=True)
class Proposal:
    mask: Mask
    remark: str
    analysis: Analysis
    picture: QImage | None


class ProposalDialog(QDialog):
    """While a mask step is selected, the window's preview follows the dialog, and Cancel takes it back."""

    proposed = Signal(object)

    def __init__(self, bench: Bench, title: str) -> None:
        super().__init__(bench.editor.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.bench, self.original = bench, bench.mask
        self.proposal: Proposal | None = None
        self._live, self._gesture, self._trial = bench.active, new_gesture(), bench.trial_for_pictures()
        self._waiting = self._accepted_early = False
        self.view = GridView()
        self._placeholder = label("The mask appears here.", "muted")
        self._placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for each in (self.view, self._placeholder):
            each.setFixedHeight(210)
        self.view.hide()
        self.parts, self.verdict = label(role="muted", wrap=True), label(role="heading", wrap=True)
        self.remark = label(role="muted", wrap=True)
        self._picture = QLabel()
        self._picture.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._picture.setFixedHeight(_PICTURE_HEIGHT if self._trial.sample else 0)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = self._buttons.addButton("Use Mask", QDialogButtonBox.ButtonRole.AcceptRole)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)

    def arrange(self, *controls: QWidget | QLayout | None, width: int = 320, before: QWidget | None = None) -> None:
        """The controls stand in a column. `before` goes to the left of it."""
        left, right = QWidget(), QWidget()
        left.setLayout(column(*controls, self.remark, *([] if _stretches(controls) else [None]), spacing=10))
        left.setMinimumWidth(width)
        for text in (self.parts, self.verdict):
            text.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        self.verdict.setMinimumHeight(2 * self.verdict.fontMetrics().lineSpacing())
        right.setLayout(column(self._placeholder, self.view, self.parts, self._picture, self.verdict, None))
        right.setFixedWidth(_WIDTH)
        self.setLayout(
            column(row(*filter(None, (before, left, right)), spacing=18), self._buttons, margin=14, spacing=10)
        )
        self.use.setDefault(True)
        self.withdraw("")

    def begin(self) -> None:
        if self._live:
            # Over the side before, which hides the least of the result and the mask.
            self.adjustSize()
            window = self.bench.editor.window().geometry()
            self.move(window.left() + 4, max(window.bottom() - self.height() - 34, window.top()))
        self.open()
        self.refresh()

    def maker(self) -> Callable[[], Made] | None:
        """Reads the controls, and returns the work that makes their mask on the worker; None if there is none yet."""
        raise NotImplementedError

    def refresh(self) -> None:
        make, trial = self.maker(), self._trial
        if make is None:
            self.bench.worker.cancel(_SLOT)
            return

        def work() -> Proposal:
            (mask, remark), picture = make(), None
            with suppress(MaskwrightError):
                if crop := trial.crop(_WIDTH):
                    picture = trial.picture(crop, mask)
            return Proposal(mask, remark, analyse(mask), picture)

        self._waiting = True
        self.use.setEnabled(True)
        self.bench.worker.submit(_SLOT, work, self._show, failed=self._refuse, priority=Priority.PREVIEW)

    def withdraw(self, remark: str, role: str = "muted") -> None:
        """There is no mask to use, for this reason."""
        self._waiting = self._accepted_early = False
        self.use.setEnabled(False)
        self._remark(remark, role)

    def _refuse(self, message: str) -> None:
        self.withdraw(message, "error")

    def _remark(self, text: str, role: str) -> None:
        self.remark.setText(text)
        self.remark.setVisible(bool(text))
        restyle(self.remark, "role", role)

    def _show(self, proposal: Proposal) -> None:
        self.proposal, self._waiting, mask = proposal, False, proposal.mask
        self.view.show_mask(mask)
        self._placeholder.hide()
        self.view.show()
        parts = [f"{mask.shape[0]} × {mask.shape[1]}"]
        parts += [f"divisor {brief(mask.divisor, 6 if mask.divisor % 1 else 12)}"] * (mask.divisor != 1)
        self.parts.setText(" · ".join(parts + [f"offset {mask.offset_text}"] * bool(mask.offset_in(1))))
        self.verdict.setText(proposal.analysis.verdict)
        self._picture.setPixmap(QPixmap.fromImage(proposal.picture or QImage()))
        self._remark(proposal.remark, "muted")
        self.proposed.emit(proposal)
        if self._accepted_early:
            self.accept()
        elif self._live:
            self.bench.propose(mask, self._gesture)

    def accept(self) -> None:
        if self._waiting:
            self._accepted_early = True
        elif self.proposal and self.use.isEnabled():
            self.bench.propose(self.proposal.mask, self._gesture)
            super().accept()

    def reject(self) -> None:
        if self._live:
            self.bench.propose(self.original, self._gesture)
        super().reject()

    def done(self, result: int) -> None:
        self.bench.worker.cancel(_SLOT)
        super().done(result)


def _stretches(controls: tuple[QWidget | QLayout | None, ...]) -> bool:
    """Whether one of the controls takes up the spare height."""
    return any(
        isinstance(each, QWidget) and each.sizePolicy().expandingDirections() & Qt.Orientation.Vertical
        for each in controls
    )


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout()
    layout.setSpacing(8)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for title, field in rows:
        layout.addRow(title, field)
    return layout
