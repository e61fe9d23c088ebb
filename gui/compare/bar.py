"""The controls above the tiles: what is compared, and by which measure."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QPushButton, QWidget

from core.display.settings import COMPARISONS, MEASURES, Comparison
from core.errors import MaskwrightError
from core.masks.expression import number
from core.measure import sweep
from core.study.comparison import suited_measure, sweepable
from gui.state.workspace import Workspace
from gui.widgets.basics import column, fix_size, label, row, tip
from gui.widgets.boxes import DropDown, text_box
from gui.widgets.reference import ReferenceBox


class CompareBar(QWidget):
    """Shows the document's comparison, and changes it."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.kind = DropDown("What is compared", COMPARISONS)
        self.kind.setMinimumContentsLength(17)
        self.parameter = DropDown("Setting", {})
        self.values = text_box("Values to compare", help="With commas between them.")
        self.usual = QPushButton("The Usual Ones")
        self.usual.setToolTip(tip("Adds the filters that are usually tried in this step's place."))
        self._hint = label("Click filters on the left to add them.", "muted")
        self.measure = DropDown("Measure", MEASURES)
        self._alpha = label("α")
        help = "Pratt's constant: an edge pixel that is d from the ideal counts 1 / (1 + α·d²)."
        self.constant = text_box("Pratt's constant", help=help)
        fix_size(self.constant, width=64)
        self._against = label("against")
        self.reference = ReferenceBox(workspace)
        self.reference.setMaximumWidth(240)
        self._no_reference = label("needs no clean image", "muted")
        self.save = QPushButton("Save CSV…")
        what = row(
            label("Compare"), self.kind, self.parameter, self.values, self.usual, self._hint, None
        )
        what.setStretchFactor(self.values, 4)
        scoring = self.measure, self._alpha, self.constant, self._against, self.reference
        how = row(label("Score"), *scoring, self._no_reference, None, self.save)
        how.setStretchFactor(self.reference, 4)
        self.setLayout(column(what, how, margin=6, spacing=4))

        self.kind.activated.connect(lambda: self._set(kind=self.kind.chosen))
        self.parameter.activated.connect(
            lambda: self._set(parameter=self.parameter.chosen, values="")
        )
        self.values.textEdited.connect(self._values_typed)
        self.usual.clicked.connect(self._add_usual)
        self.measure.activated.connect(lambda: self._set(measure=self.measure.chosen))
        self.constant.editingFinished.connect(lambda: workspace.attempt(self._constant_typed))

    @property
    def _comparison(self) -> Comparison:
        return self._workspace.document.inspection.comparison

    def _set(self, **changes: Any) -> None:
        self._workspace.document.set_comparison(replace(self._comparison, **changes))

    def _values_typed(self, typed: str) -> None:
        self._set(parameter=self.parameter.chosen, values=typed or " ")

    def _add_usual(self) -> None:
        if step := self._workspace.document.step:
            usual = (id for id in sweep.usual_filters(step) if id != step.op)
            self._set(filters=tuple(dict.fromkeys([*self._comparison.filters, *usual])))

    def _constant_typed(self) -> None:
        if self._workspace.current and self.constant.isModified():
            self.constant.setModified(False)
            value = float(number(self.constant.text()))
            if not 1e-6 <= value <= 1e6:
                raise MaskwrightError("Pratt's constant must be above 0. It is usually 1/9.")
            self._set(constant=value)

    def refresh(self) -> Comparison:
        """Updates the controls from the document, and returns its comparison.

        If the parameter or its values are missing, those that suit the selected step are filled in.
        """
        document = self._workspace.document
        comparison = self._comparison
        kind = comparison.kind
        step = document.step
        parameters = {each.name: each for each in sweepable(step)}
        if comparison.parameter not in parameters:
            comparison = replace(comparison, parameter=next(iter(parameters), ""), values="")
        scene = self._workspace.scene
        if parameters and not comparison.values and scene and scene.step:
            parameter = parameters[comparison.parameter]
            usual = sweep.usual_values(parameter, scene.step.input, scene.input_span)
            comparison = replace(comparison, values=usual)
        self.kind.offer(COMPARISONS.items(), kind)
        self.parameter.offer(
            ((name, p.label) for name, p in parameters.items()), comparison.parameter
        )
        if self.values.text().strip() != comparison.values.strip():
            self.values.setText(comparison.values.strip())
        entries = map(
            self._workspace.catalogue.get, comparison.filters if kind == "filters" else ()
        )
        tried = [*filter(None, [step]), *(each.steps[-1] for each in entries if each)]
        measure = suited_measure(self._workspace.request(), comparison, tried)
        comparison = replace(comparison, measure=measure)
        by_pratt = comparison.measure == "pratt" or kind == "detectors"
        by_sure = measure == "sure" and not by_pratt
        self.measure.offer(MEASURES.items(), "pratt" if by_pratt else comparison.measure)
        self.measure.setEnabled(kind != "detectors")
        if not self.constant.isModified():
            ninth = abs(comparison.constant - 1 / 9) < 1e-12
            self.constant.setText("1/9" if ninth else f"{comparison.constant:.6g}")
        self.reference.refresh()
        for widgets, visible in (
            ((self.parameter, self.values), kind == "values" and bool(parameters)),
            ((self.usual,), kind == "filters" and step is not None),
            ((self._hint,), kind == "filters"),
            ((self._alpha, self.constant), by_pratt),
            ((self._against, self.reference), kind != "detectors" and not by_sure),
            ((self._no_reference,), by_sure),
        ):
            for widget in widgets:
                widget.setVisible(visible)
        return comparison
