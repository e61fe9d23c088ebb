"""The mode that trades exactness for speed, by approximating a mask with separable terms."""

from functools import partial

from PySide6.QtWidgets import QMenu, QToolButton

from core.masks.analysis.separable import Approximation, approximate
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE
from core.masks.writing import LANGUAGES
from core.recipes.masks import with_mask
from core.recipes.step import Step
from gui.mask_editor.exchange import Exchange
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.error_switch import ErrorSwitch
from gui.mask_editor.modes.inverse import made_from
from gui.mask_editor.modes.mode import SLOT, Mode, knobs_fixed
from gui.widgets.basics import attach_menu, label, row
from gui.widgets.numbers import Slider

_WITH_PASSES = ("numpy", "opencv", "matlab", "c", "glsl")


class CheapMode(Mode):
    """Offers a slider that runs from one separable term to the exact mask."""

    method = "terms"

    def __init__(self, model: MaskModel, exchange: Exchange) -> None:
        super().__init__(model)
        self._exact = model.mask
        self._cheap = model.mask
        self.terms = Slider("Terms")
        self.count = label()
        self.error = ErrorSwitch(model.workspace, self._exact_step)
        self.code = QToolButton()
        self.code.setText("Copy Code")
        menu = QMenu(self)
        for name in _WITH_PASSES:
            menu.addAction(LANGUAGES[name].title, partial(self._copy, exchange, name))
        attach_menu(self.code, menu)
        slider = row(label("Terms"), self.terms, self.count)
        self.arrange(slider, row(self.error, None, self.code), heading="Make it cheap")
        self.setFocusProxy(self.terms)
        self.terms.edited.connect(lambda count: self._approximate(round(count), True))

    def _copy(self, exchange: Exchange, language: str) -> None:
        exchange.copy_code(language, self._cheap)

    def take_up(self, mask: Mask) -> None:
        recorded = {} if mask.made and mask.made.edited else self.recorded(mask)
        self._exact = made_from(recorded) or mask
        terms = recorded.get("terms")
        self._approximate(terms if isinstance(terms, int) and terms > 0 else MAX_SIZE, False)
        self.error.refresh()

    def _approximate(self, count: int, proposing: bool) -> None:
        def show(found: Approximation) -> None:
            self._cheap = found.mask
            self.terms.setEnabled(found.rank > 1)
            self.count.setText(f"{found.terms} of {found.rank}")
            self.say(found.summary + (knobs_fixed(self._exact) if found.terms < found.rank else ""))
            if proposing:
                self.propose(found.mask if found.terms < found.rank else self._exact)
            else:
                self.terms.set_span(1, max(found.rank, 1), 1)
                self.terms.show_value(found.terms)

        self.model.worker.submit(SLOT, partial(approximate, self._exact, count), show)

    def _exact_step(self, step: Step) -> Step:
        return with_mask(step, self.model.index, self._exact, {})
