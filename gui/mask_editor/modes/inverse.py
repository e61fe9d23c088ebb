"""The mode for the mask that undoes another."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from PySide6.QtWidgets import QPushButton

from core.errors import MaskwrightError
from core.image import Array
from core.masks.analysis.properties import response
from core.masks.design.inverse import MAX_INVERSE_SIZE, USUAL_NOISE, inverse, lost
from core.masks.formats.own import from_parts
from core.masks.mask import Mask
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.mode import Mode, form
from gui.mask_editor.response import ResponsePlane
from gui.state.worker import Priority
from gui.widgets.basics import column, holder, label, row, tip
from gui.widgets.numbers import NumberBox, SideBox, Slider

_LEAST_EXPONENT = -6.0
"""The lower end of the logarithmic noise slider, which stands for no noise at all."""


def made_from(recorded: dict[str, object]) -> Mask | None:
    """Returns the mask from which another was derived, if the recorded settings hold one."""
    with suppress(MaskwrightError):
        if isinstance(parts := recorded.get("of"), dict):
            return from_parts(parts)
    return None


class InverseMode(Mode):
    """Offers a mask's inverse. If the mask is already an inverse, the controls edit it directly."""

    method = "inverse"

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        self._forward_mask = model.mask
        self._edits_inverse = False
        self.side = SideBox("Size", 1, MAX_INVERSE_SIZE, 9, whole=True, odd=True, live=False)
        help = "Wiener's K. More of it sharpens less, and amplifies the noise less."
        self.noise = NumberBox("Noise", 0, 1, USUAL_NOISE, live=False, width=78, help=help)
        self.noise.step = None
        self.slider = Slider("Noise")
        self.slider.set_span(_LEAST_EXPONENT, 0, 0.1)
        self.plane = ResponsePlane(84)
        self.lost = label(role="muted", wrap=True)
        self.add = QPushButton("Add It as the Next Step")
        self.add.setProperty("role", "primary")
        self.swap = QPushButton("Use It Instead")
        self.swap.setToolTip(tip("For an image that this mask has blurred already."))
        self._offer = holder(row(self.add, self.swap))
        fields = form(("Size", row(self.side, None)), ("Noise", row(self.slider, self.noise)))
        shown = row(self.plane, column(self.lost, None))
        self.arrange(fields, shown, self._offer, heading="The mask that undoes it")
        self.setFocusProxy(self.slider)

        self.side.edited.connect(self._changed)
        self.noise.edited.connect(self._changed)
        self.slider.edited.connect(self._slid)
        self.add.clicked.connect(lambda: self._hand_over(model.follower_proposed.emit))
        self.swap.clicked.connect(lambda: self._hand_over(model.propose))

    def take_up(self, mask: Mask) -> None:
        recorded = self.recorded(mask)
        undone = made_from(recorded)
        self._edits_inverse = undone is not None
        self._forward_mask = undone or mask
        self._offer.setVisible(not self._edits_inverse)
        for box, name in ((self.side, "size"), (self.noise, "noise")):
            if isinstance(recorded.get(name), int | float):
                box.show_value(recorded[name])
        self._show_lost()

    def _slid(self, exponent: float) -> None:
        self.noise.show_value(0 if exponent <= _LEAST_EXPONENT else float(f"{10**exponent:.2g}"))
        self._changed()

    def _work(self) -> Callable[[], Mask]:
        return partial(inverse, self._forward_mask, self.side.integer, self.noise.value())

    def _changed(self) -> None:
        self._show_lost()
        if self._edits_inverse:
            work = self._work()
            self.make(lambda: (work(), ""))

    def _hand_over(self, take: Callable[[Mask], object]) -> None:
        """Has the worker compute the inverse, and passes it to `take` if the mask is unchanged."""
        mask = self.model.mask

        def done(found: Mask) -> None:
            if self.model.active and self.model.mask is mask:
                take(found)

        refuse = partial(self.say, role="error")
        self.model.worker.submit(
            "mask-inverse", self._work(), done, failed=refuse, priority=Priority.TASK
        )

    def _show_lost(self) -> None:
        mask = self._forward_mask
        noise = self.noise.value()
        if not self.slider.isSliderDown():
            self.slider.show_value(math.log10(noise) if noise else _LEAST_EXPONENT)

        def show(found: tuple[Array, Array]) -> None:
            magnitude, gone = found
            self.plane.show_response(magnitude, gone)
            self.lost.setText(
                f"{gone.mean() * 100:.2g} % of the frequencies are lost for good, shaded red: "
                "the mask "
                "leaves less of them than the noise."
                if gone.any()
                else "The mask leaves enough of every frequency to bring it back."
            )

        self.model.worker.submit("mask-lost", lambda: (response(mask), lost(mask, noise)), show)
