"""The Formula mode: each weight as a function of its cell's place."""

from core.masks.design.editing import with_new_knobs
from core.masks.design.fitting import from_formula
from core.masks.expression import FUNCTIONS
from core.masks.making import COORDINATES
from core.masks.mask import Mask
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.mode import Made, Mode
from gui.widgets.basics import label, row
from gui.widgets.boxes import DropDown, text_box
from gui.widgets.numbers import ShapeBox

_EXAMPLES: dict[str, tuple[str, dict[str, float]]] = {
    "Gaussian": ("exp(-r^2 / (2σ^2))", {"σ": 1.5}),
    "Disk": ("r <= R", {"R": 3.5}),
    "Ring": ("abs(r - R) < 0.6", {"R": 3}),
    "Cone": ("max(0, R - r)", {"R": 4}),
    "Mexican hat": ("(1 - r^2/k) * exp(-r^2/k)", {"k": 3}),
    "Derivative of a Gaussian": ("x * exp(-r^2 / (2σ^2))", {"σ": 1.4}),
    "Four lobes": ("(r > 0) * cos(2theta) * exp(-r^2/8)", {}),
}
_NAMES = (
    "x and y count from the middle, and r and theta are polar. Any other letter makes a slider."
)
_USUAL_SHAPE = (9, 9)


class FormulaMode(Mode):
    """Makes a mask from a formula and a size."""

    method = "formula"

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        help = f"A comparison gives 1 or 0. It knows {', '.join(FUNCTIONS)}, pi and e."
        self.formula = text_box("Formula", help=help)
        self.formula.setPlaceholderText("exp(-r^2 / (2s^2))")
        self.shape = ShapeBox()
        self.examples = DropDown("Examples", {title: title for title in _EXAMPLES}, wide=True)
        self.examples.setPlaceholderText("Examples")
        self._knobs: dict[str, float] = {}
        self.arrange(row(label("w ="), self.formula), row(self.shape, self.examples))
        self.setFocusProxy(self.formula)
        self.formula.textEdited.connect(self._evaluate)
        self.shape.edited.connect(self._evaluate)
        self.examples.activated.connect(self._take_example)

    def take_up(self, mask: Mask) -> None:
        formula = str(self.recorded(mask).get("formula", ""))
        if formula != self.formula.text().strip():
            self.formula.setText(formula)
        self.shape.show_shape(mask.shape if formula else _USUAL_SHAPE)
        self.examples.choose(None)
        self._knobs = dict(mask.knobs) if formula else {}
        self.say(_NAMES)

    def _take_example(self) -> None:
        formula, knobs = _EXAMPLES[self.examples.chosen]
        self._knobs = dict(knobs)
        self.formula.setText(formula)
        self._evaluate()

    def _evaluate(self) -> None:
        text = self.formula.text().strip()
        shape = self.shape.shape
        knobs = self._knobs
        old = self.model.mask
        own = bool(self.recorded(old))
        if not text:
            return

        def make() -> Made:
            mask = with_new_knobs(
                text, [*knobs, *COORDINATES], lambda new: from_formula(text, *shape, knobs | new)
            )
            # Weights of both signs may nearly cancel, so their sum is not a safe divisor.
            divisor = "sum" if mask.weights.min() >= 0 else "1"
            if own and old.divisor_text not in ("sum", "1") and not old.knobs:
                divisor = old.divisor_text
            return mask.replace(divisor=divisor, offset=old.offset_text if own else 0), _NAMES

        self.make(make)
