"""The Example mode: the mask that explains the change from one image to another."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QPushButton, QWidget

from core.files.reading import read_image
from core.image import Image
from core.masks.design.fitting import MAX_FIT_SIZE, fit
from core.masks.expression import brief
from core.masks.mask import Mask
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.mode import Made, Mode, form
from gui.widgets.basics import row, tool_button
from gui.widgets.boxes import DropDown
from gui.widgets.numbers import SideBox

_OPEN = "open"


class ImageChoice(QWidget):
    """A choice between the open image and files. A file is read once, on the worker."""

    changed = Signal()

    def __init__(self, name: str, preset: bool) -> None:
        super().__init__()
        self._name = name
        self._list = DropDown(name, {_OPEN: "The open image"}, wide=True)
        self._list.setPlaceholderText("No image yet")
        self._list.choose(_OPEN if preset else None)
        self._list.activated.connect(self.changed)
        purpose = f"Choose the file of the {name.lower()} image"
        self.browse = tool_button("open", purpose, self._browse)
        self.setLayout(row(self._list, self.browse))

    def image(self, opened: Callable[[], Image] | None) -> Callable[[], Image] | None:
        """Returns a function that gives the chosen image on the worker, or None if none is chosen.

        `opened` is the function that gives the open image.
        """
        return opened if self._list.chosen == _OPEN else self._list.chosen

    def _browse(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, f"The {self._name} Image")
        if name:
            self.choose(Path(name))

    def choose(self, path: Path) -> None:
        """Adds a file to the list, and selects it."""
        read = cache(partial(read_image, path))
        self._list.offer([*self._list.entries, (read, path.name)], read)
        self.changed.emit()


class ExampleMode(Mode):
    """Fits a mask to one picture before and after some filter."""

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        self.before = ImageChoice("Before", preset=True)
        self.after = ImageChoice("After", preset=False)
        self.side = SideBox("Size", 1, MAX_FIT_SIZE, 5, whole=True, live=False)
        for changed in (self.before.changed, self.after.changed, self.side.edited):
            changed.connect(self._fit)
        self.again = QPushButton("Fit")
        self.again.clicked.connect(self._fit)
        size = row(self.side, None, self.again)
        self.arrange(form(("Before", self.before), ("After", self.after), ("Size", size)))

    def take_up(self, mask: Mask) -> None:
        self.say("Give one picture before and after some filter, to find that filter's mask.")

    def _fit(self) -> None:
        before = self.before.image(self.model.open_image)
        after = self.after.image(self.model.open_image)
        size = self.side.integer
        convolving = self.model.context.mode == "convolve"
        if not (before and after):
            self.say("Choose both pictures first.", "error")
            return

        def make() -> Made:
            found = fit(before(), after(), size)
            remark = (
                f"The mask explains {found.explained * 100:.6g} % of the variation, and misses by "
                f"{brief(found.residual, 3)} levels. Rounding alone leaves 0.29. "
                f"{found.ignored:,} values were left out as possibly clipped."
            )
            if found.explained < 0.999 and size < MAX_FIT_SIZE:
                remark += (
                    " That is no exact fit: try a larger size. The filter may also not be linear."
                )
            mask = found.mask.turned() if convolving else found.mask
            return mask.named("Fitted to an example"), remark

        self.make(make, "Fitting")
