"""The panel that describes what the current mask does."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QPushButton, QSizePolicy, QWidget

from core.display.mask_context import MaskContext
from core.image import Array
from core.masks.analysis.advice import Advice
from core.masks.analysis.moments import in_true_units
from core.masks.analysis.properties import Analysis, analyse, coverage, response
from core.masks.mask import Mask
from gui.mask_editor.response import CutsLegend, ResponseCuts, ResponsePlane
from gui.state.worker import Worker
from gui.widgets.basics import column, holder, label, literal, row, tip
from gui.widgets.commands import CommandTable

_FACTS = {
    "Sum": "The exact sum of the weights.",
    "Gain": "Sum ÷ divisor: what a flat area is multiplied by.",
    "Noise gain": "√Σw² ÷ divisor: what the deviation of white noise is multiplied by.",
    "Isotropy": "100 % if the response is the same in every direction.",
    "Symmetry": "How the weights mirror one another.",
    "Separable": "Whether the weights are a column times a row, and so two short passes.",
}
_LONGEST_FACT = 90


class AnalysisPanel(QWidget):
    """Shows a mask's verdict, what it computes, and any advice with its remedy.

    The widget `details` holds the frequency response and the table of facts. The owner places it
    separately, further down.
    """

    mended = Signal(Mask)
    """Emitted with the corrected mask when the user accepts a remedy."""

    def __init__(self, worker: Worker, table: CommandTable) -> None:
        super().__init__()
        self._worker = worker
        self._advice: Advice | None = None
        self._in_true_units: Mask | None = None
        self.verdict = label(role="heading", wrap=True)
        self.computes = label(wrap=True)
        self.true_units = QPushButton("True Units")
        self.true_units.setToolTip(tip("Sets the divisor so that it gives the change per pixel."))
        self.true_units.clicked.connect(self._scale)
        self.invert = table.button("derive inverse", "Inverse…")
        self.make_cheap = table.button("derive cheap", "Make It Cheap…")
        self.warning = label(role="warning", wrap=True)
        self.remedy = QPushButton()
        self.remedy.clicked.connect(self._mend)
        self._card = QFrame()
        self._card.setProperty("role", "card")
        self._card.setLayout(column(self.warning, row(self.remedy, None), margin=8))
        self._card.hide()
        self.facts: dict[str, QLabel] = {}
        self._plane = ResponsePlane(104)
        self._responses = row(self._plane)
        self._responses.setAlignment(self._plane, Qt.AlignmentFlag.AlignLeft)
        self._heading = label("Frequency response", "muted")
        pictures = column(self._heading, self._responses, CutsLegend(), spacing=4)
        computing = row(self.computes, self.true_units)
        computing.setStretch(0, 1)
        tools = self.invert, self.make_cheap, table.button("derive combine", "Combine…")
        for button in tools:
            button.setProperty("role", "small")
        self.setLayout(column(self.verdict, computing, self._card, row(*tools, spacing=4)))
        self.details = holder(column(pictures, self._table(), spacing=8))

    @cached_property
    def _cuts(self) -> ResponseCuts:
        """The plot of the cuts. It is built for the first mask, since a plot is slow to create."""
        cuts = ResponseCuts()
        cuts.setFixedHeight(self._plane.height())
        cuts.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._responses.addWidget(cuts, 1)
        return cuts

    def _table(self) -> QGridLayout:
        table = QGridLayout()
        table.setHorizontalSpacing(8)
        table.setVerticalSpacing(3)
        places = ((0, 0), (0, 2), (1, 0), (1, 2), (2, 0), (3, 0))
        for (title, meaning), (line, place) in zip(_FACTS.items(), places, strict=True):
            whole_line = line > 1
            name = label(title, "muted")
            value = label(wrap=whole_line)
            name.setToolTip(tip(meaning))
            value.setAccessibleName(title)
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            value.setMinimumWidth(30)
            table.addWidget(name, line, place, Qt.AlignmentFlag.AlignTop)
            table.addWidget(value, line, place + 1, 1, 3 if whole_line else 1)
            table.setColumnStretch(place + 1, 1)
            self.facts[title] = value
        return table

    def follow(self, mask: Mask, context: MaskContext, bank: Sequence[Mask] = ()) -> None:
        """Has the worker analyse a mask. The response is that of any `bank` that it is in."""
        # Until the new advice comes, the old remedy would bring back an old mask.
        self._advice = None
        self._in_true_units = None

        def work() -> tuple[Analysis, Array, Mask | None]:
            applied = context.applied(mask)
            analysis = analyse(applied, context.mode)
            unscaled = abs(analysis.computed.scale - 1) > 1e-9
            scaled = mask.replace(divisor=in_true_units(applied).divisor_text) if unscaled else None
            plane, cuts = coverage(bank) if bank else (response(applied), analysis.cuts)
            return replace(analysis, cuts=cuts), plane, scaled

        self._heading.setText("Greatest response of the bank" if bank else "Frequency response")

        self._worker.submit("mask-analysis", work, self._show)
        self._worker.submit(
            "mask-advice", lambda: None if bank else context.advice(mask), self._warn
        )

    def rest(self) -> None:
        """Cancels any pending analysis, for when no mask is shown."""
        self._worker.cancel("mask-analysis", "mask-advice")

    def _show(self, found: tuple[Analysis, Array, Mask | None]) -> None:
        analysis, plane, self._in_true_units = found
        self.computes.setText(analysis.computed.sentence)
        self.computes.setVisible(bool(analysis.computed.sentence))
        self.true_units.setVisible(self._in_true_units is not None)
        self.verdict.setText(analysis.verdict)
        for title, text in analysis.facts().items():
            too_long = len(text) > _LONGEST_FACT
            self.facts[title].setText("yes; point here for the factors" if too_long else text)
            self.facts[title].setToolTip(tip(text if too_long else _FACTS[title]))
        self._plane.show_response(plane)
        self._cuts.show_cuts(analysis.cuts)
        self._cuts.fit_height(plane, *analysis.cuts.values())

    def _warn(self, advice: Advice | None) -> None:
        self._advice = advice
        if advice:
            self.warning.setText(advice.warning)
            self.remedy.setText(literal(advice.remedy))
        self._card.setVisible(advice is not None)

    def _scale(self) -> None:
        if self._in_true_units:
            self.mended.emit(self._in_true_units)

    def _mend(self) -> None:
        if self._advice:
            self.mended.emit(self._advice.mended)
