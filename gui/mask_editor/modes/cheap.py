"""The mode that trades exactness for speed, by approximating a mask with separable terms."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QCheckBox, QMenu, QToolButton

from core.display.settings import Display
from core.masks.analysis.separable import Approximation, approximate
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE
from core.masks.writing import LANGUAGES
from core.recipes import editing
from gui.mask_editor.exchange import Exchange
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.inverse import made_from
from gui.mask_editor.modes.mode import SLOT, Mode, knobs_fixed
from gui.state.document import Document
from gui.widgets.basics import attach_menu, label, row
from gui.widgets.numbers import Slider

_WITH_PASSES = ("numpy", "opencv", "matlab", "c")


class CheapMode(Mode):
    """Offers a slider that runs from one separable term to the exact mask."""

    method = "terms"

    def __init__(self, model: MaskModel, exchange: Exchange) -> None:
        super().__init__(model)
        self._exact = model.mask
        self._cheap = model.mask
        self._before: tuple[Document, Display] | None = None
        """The display as it was before the error was put on the picture."""
        self.terms = Slider("Terms")
        self.count = label()
        self.error = QCheckBox("Show the error on the picture")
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
        self.error.clicked.connect(self._show_error)

    def _copy(self, exchange: Exchange, language: str) -> None:
        exchange.copy_code(language, self._cheap)

    def take_up(self, mask: Mask) -> None:
        recorded = {} if mask.made and mask.made.edited else self.recorded(mask)
        self._exact = made_from(recorded) or mask
        terms = recorded.get("terms")
        self._approximate(terms if isinstance(terms, int) and terms > 0 else MAX_SIZE, False)
        self._show_error(self.error.isChecked())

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

    def _show_error(self, wanted: bool) -> None:
        """Shows the approximation's error on the canvas, or restores the previous display.

        The exact result is pinned as the side before, and the `difference` overlay is switched on.
        """
        if self._before:
            document, display = self._before
            self._before = None
            document.set_display(pinned=display.pinned, overlay=display.overlay)
        current = self.model.workspace.current
        if wanted and current and (step := current.step) and (own := step.grid):
            self._before = current, current.display
            exact = replace(step, params={**step.params, own.name: self._exact})
            shown = current.scene_request().shown_recipe
            pinned = editing.replaced(shown, exact) if step in shown.steps else shown
            current.set_display(pinned=pinned, overlay="difference")

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.error.setChecked(False)
            self._show_error(False)
