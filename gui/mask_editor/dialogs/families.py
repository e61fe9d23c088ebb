"""Masks from a generator's sliders, and from a formula."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QHBoxLayout, QLineEdit, QListWidget, QSlider

from core.masks.design import from_formula
from core.masks.expression import FUNCTIONS
from core.masks.generators import GENERATORS, Setting
from core.masks.mask import MAX_SIZE
from gui.mask_editor.bench import Bench
from gui.mask_editor.dialogs.proposal import Made, ProposalDialog, form
from gui.widgets.basics import combo, label, row
from gui.widgets.boxes import number_box

_GENERATORS = list(GENERATORS.values())
EXAMPLES = {
    "Gaussian": "exp(-r^2 / (2 * 1.5^2))",
    "Disk": "r <= 3.5",
    "Ring": "abs(r - 3) < 0.6",
    "Cone": "max(0, 4 - r)",
    "Mexican hat": "(1 - r^2/3) * exp(-r^2/3)",
    "Derivative of a Gaussian": "x * exp(-r^2/4)",
    "Four lobes": "(r > 0) * cos(2theta) * exp(-r^2/8)",
}


class GeneratorDialog(ProposalDialog):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Generate a Mask")
        self.kind = QListWidget()
        self.kind.setAccessibleName("Kind")
        self.kind.addItems([each.title for each in _GENERATORS])
        self.kind.setCurrentRow(0)
        self.kind.setFixedWidth(self.kind.sizeHintForColumn(0) + 24)
        self.boxes: dict[str, QDoubleSpinBox] = {}
        self._form = form()
        self.kind.currentRowChanged.connect(self._change_kind)
        self.arrange(self._form, width=280, before=self.kind)
        self._build()

    def _change_kind(self) -> None:
        self._build()
        self.refresh()

    def _build(self) -> None:
        self.boxes = {}
        while self._form.rowCount():
            self._form.removeRow(0)
        for setting in _GENERATORS[self.kind.currentRow()].settings:
            self._form.addRow(setting.title, self._slider(setting))

    def _slider(self, setting: Setting) -> QHBoxLayout:
        slider, box, scale = QSlider(Qt.Orientation.Horizontal), QDoubleSpinBox(), 10**setting.decimals
        slider.setRange(round(setting.low * scale), round(setting.high * scale))
        slider.setValue(round(setting.default * scale))
        box.setDecimals(setting.decimals)
        box.setRange(setting.low, setting.high)
        box.setSingleStep(0.1 if setting.decimals else 1)
        box.setSpecialValueText(setting.zero)
        box.setValue(setting.default)
        box.setKeyboardTracking(False)
        box.setFixedWidth(74)
        for control in (slider, box):
            control.setAccessibleName(setting.title)
        slider.valueChanged.connect(lambda place: box.setValue(place / scale))
        box.valueChanged.connect(lambda value: slider.setValue(round(value * scale)))
        box.valueChanged.connect(self.refresh)
        self.boxes[setting.name] = box
        return row(slider, box)

    def maker(self) -> Callable[[], Made]:
        generator = _GENERATORS[self.kind.currentRow()]
        values = {name: box.value() if box.decimals() else round(box.value()) for name, box in self.boxes.items()}
        return lambda: (generator.make(**values), generator.formula)


class FormulaDialog(ProposalDialog):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Design by Formula")
        self.formula = QLineEdit(EXAMPLES["Gaussian"])
        self.formula.setAccessibleName("Formula")
        self.rows, self.columns = (number_box(name, 1, MAX_SIZE, 9) for name in ("Rows", "Columns"))
        self.divisor = combo("Divisor", {"sum": "Divide by the sum", "1": "Leave the weights as they are"})
        examples = QListWidget()
        examples.setAccessibleName("Examples")
        examples.addItems(list(EXAMPLES))
        examples.currentTextChanged.connect(lambda title: self.formula.setText(EXAMPLES[title]))
        names = label(
            "x and y count from the middle, rightwards and downwards; r and theta are polar. A comparison gives 1 or 0."
            f"\n{', '.join(FUNCTIONS)}, pi, e",
            "muted",
            wrap=True,
        )
        for changed in (
            self.formula.textChanged,
            self.rows.valueChanged,
            self.columns.valueChanged,
            self.divisor.currentIndexChanged,
        ):
            changed.connect(self.refresh)
        size = row(self.rows, label("×", "muted"), self.columns, None)
        fields = form(("Weight", self.formula), ("Size", size), ("Divisor", self.divisor), ("Examples", examples))
        self.arrange(fields, names, width=360)

    def maker(self) -> Callable[[], Made]:
        text, rows, columns = self.formula.text(), self.rows.value(), self.columns.value()
        divisor = self.divisor.currentData()
        return lambda: (from_formula(text, rows, columns).replace(divisor=divisor), "")
