"""The mask that explains the change from one image to another."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QWidget

import core
from core.image import Image
from core.masks.analysis import brief
from core.masks.design import MAX_FIT_SIZE, fit
from gui.mask_editor.bench import Bench
from gui.mask_editor.dialogs.proposal import Made, ProposalDialog, form
from gui.widgets.basics import combo, label, row, tool_button
from gui.widgets.boxes import number_box


class ImageChoice(QWidget):
    """The open image, or a file, which is read once, on the worker."""

    changed = Signal()

    def __init__(self, name: str, opened: Callable[[], Image] | None, preset: bool) -> None:
        super().__init__()
        self._name, self._images = name, [opened] if opened else []
        self._list = combo(name, {0: "The open image"} if opened else {})
        self._list.setPlaceholderText("No image yet")
        self._list.setCurrentIndex(0 if preset and opened else -1)
        self._list.currentIndexChanged.connect(self.changed)
        self.browse = tool_button("open", f"Choose the file of the {name.lower()} image", self._browse)
        self.setLayout(row(self._list, self.browse))

    @property
    def image(self) -> Callable[[], Image] | None:
        return self._images[self._list.currentIndex()] if self._list.currentIndex() >= 0 else None

    def _browse(self) -> None:
        if name := QFileDialog.getOpenFileName(self, f"The {self._name} Image")[0]:
            self.choose(Path(name))

    def choose(self, path: Path) -> None:
        self._images.append(cache(partial(core.read_image, path)))
        self._list.addItem(path.name)
        self._list.setCurrentIndex(len(self._images) - 1)


class ExampleDialog(ProposalDialog):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Design by Example")
        self.before, self.after = ImageChoice("Before", bench.source, True), ImageChoice("After", bench.source, False)
        self.side = number_box("Size", 1, MAX_FIT_SIZE, 5, "Rows and columns")
        for changed in (self.before.changed, self.after.changed, self.side.valueChanged):
            changed.connect(self.refresh)
        purpose = label(
            "Give one picture before and after some filter. The mask that explains the change is fitted.",
            wrap=True,
        )
        self.arrange(purpose, form(("Before", self.before), ("After", self.after), ("Size", row(self.side, None))))

    def maker(self) -> Callable[[], Made] | None:
        before, after, size = self.before.image, self.after.image, self.side.value()
        convolving = self.bench.active and self.bench.trial.mode == "convolve"
        if not before or not after:
            self.withdraw("Choose both images.")
            return None
        self.withdraw("Fitting…")

        def make() -> Made:
            found = fit(before(), after(), size)
            remark = (
                f"The mask explains {found.explained * 100:.6g} % of the variation, and misses by "
                f"{brief(found.residual, 3)} levels (root mean square). Rounding to whole levels alone leaves 0.29.\n\n"
                f"{found.used:,} values were used, and {found.ignored:,} left out as possibly clipped."
            )
            return found.mask.turned() if convolving else found.mask, remark

        return make
