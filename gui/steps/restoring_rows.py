"""The controls of steps that remove noise or blur, beside their ordinary fields."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QWidget

from core.display.mask_context import selected_blur
from core.display.settings import Display
from core.errors import MaskwrightError
from core.masks.mask import Mask
from core.operations.parameters.edge_size import NOISE, EdgeSize
from core.operations.parameters.plain import Context
from core.projects.history import new_gesture
from gui.state.change import Change
from gui.state.document import Document
from gui.state.worker import Priority
from gui.state.workspace import Notice, Workspace
from gui.steps.fields import NumberField, StepInRecipe
from gui.widgets.basics import tip
from gui.widgets.file_dialogs import choose_images


class EdgeSizeField(NumberField):
    """A number whose Auto button has it follow the noise."""

    def __init__(self, parameter: EdgeSize) -> None:
        super().__init__(parameter)
        self._follows = False
        self.reset.setToolTip(tip("Automatic: a multiple of the estimated noise"))

    def _reset(self) -> None:
        self.edited.emit(self._shown() if self.value is None else NOISE, "")

    def _remember(self) -> None:
        self._before_typing = NOISE if self._follows else self.value

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        was_following, self._follows = self._follows, value == NOISE
        if not self._follows:
            super().show_value(value, place)
        elif not was_following or self.value is not None:
            super().show_value(None, place)
            self.automatic.setText("Auto: follows the noise")

    def show_found(self, value: float) -> None:
        if self._follows:
            self._set(value)


class RemovedSwitch(QCheckBox):
    """Shows the selected step's output less its input, until another step is selected."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Show what it removed")
        self.setToolTip(tip("Pure noise looks even. Outlines in it are detail that was lost."))
        self._workspace = workspace
        self._before: tuple[Document, str, Display] | None = None
        """The document and the step that are being judged, and the display to go back to."""
        self.clicked.connect(self._switch)
        workspace.watch(Change.IMAGE | Change.STEPS | Change.DISPLAY, self._follow)
        self.hide()

    def _switch(self, on: bool) -> None:
        document = self._workspace.document
        if not (on and document.step):
            self._go_back()
            return
        before = document, document.step.id, document.display
        shown = None if document.step is document.recipe.steps[-1] else document.step.id
        document.set_display(overlay="difference", step_input=True, pinned=None, shown_step=shown)
        self._before = before
        self.setChecked(True)

    def _go_back(self) -> None:
        before, self._before = self._before, None
        self.setChecked(False)
        if before:
            document, _, old = before
            ids = [step.id for step in document.recipe.steps]
            document.set_display(
                overlay=old.overlay,
                step_input=old.step_input,
                pinned=old.pinned,
                shown_step=old.shown_step if old.shown_step in ids else None,
            )

    def _follow(self) -> None:
        document = self._workspace.current
        step = document.step if document else None
        self.setVisible(bool(step and step.operation.denoises))
        if not self._before:
            return
        is_same = step and self._before[:2] == (document, step.id) and step.operation.denoises
        if not is_same or self._before[0].display.overlay != "difference":
            self._go_back()


class BlurSources(QWidget):
    """The buttons that take a step's blur from the picture, or from a file."""

    tool_asked = Signal(str)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.streak = QPushButton("Draw a Streak")
        self.defocus = QPushButton("Draw a Defocus")
        self.point = QPushButton("From the Selection")
        self.file = QPushButton("From a File…")
        helps = {
            self.streak: "For motion: drag along a point that has become a line.",
            self.defocus: "Drag across a point of light that has become a disk.",
            self.point: "First select one bead or star, with some background.",
            self.file: "An image or a .npy file of one point, which lies in its middle.",
        }
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(4)
        for index, (button, help) in enumerate(helps.items()):
            button.setToolTip(tip(help))
            grid.addWidget(button, *divmod(index, 2))
        self.streak.clicked.connect(lambda: self.tool_asked.emit("streak"))
        self.defocus.clicked.connect(lambda: self.tool_asked.emit("defocus"))
        self.point.clicked.connect(lambda: workspace.perform(self._from_selection))
        self.file.clicked.connect(self._from_file)

    def _from_selection(self) -> None:
        workspace = self._workspace
        document, request = workspace.document, workspace.request()
        selection, index = document.marks.selection, document.step_index
        if not selection:
            raise MaskwrightError(
                "First draw a selection that holds one bead or star. The key R starts one."
            )

        work = partial(selected_blur, request, index, selection)
        self._take(work, uses_selection=True)

    def _from_file(self) -> None:
        step = self._workspace.document.step
        paths = choose_images(self, self._workspace.settings, "Open a Blur", several=False)
        if step and paths:
            self._take(partial(step.operation.parameter("psf").check, paths[0], Context()))

    def _take(self, work: Callable[[], Mask], uses_selection: bool = False) -> None:
        """Has the worker make a blur, and gives it to the step unless that has changed."""
        workspace = self._workspace
        document = workspace.document
        step = document.step

        def done(blur: Mask) -> None:
            if not step or document.step != step:
                return
            changed, gesture = step.with_params(psf=blur), new_gesture()
            if uses_selection:
                # A step that was added round the point is meant for the whole picture.
                placed = document.marks.selection
                if placed and step.selection == placed.on(
                    document.layouts[document.step_index].placement
                ):
                    changed = replace(changed, selection=None)
                document.set_selection("Blur", None, gesture)
            document.replace_step("Blur", changed, gesture)

        def refuse(reason: str) -> None:
            workspace.notify(Notice(reason, from_preview=True, about=document))

        workspace.worker.submit("blur", work, done, failed=refuse, priority=Priority.TASK)
