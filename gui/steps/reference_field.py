"""The control for a parameter that names a step, a file, a region or a mask."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QPlainTextEdit

from core.engine.working import figure
from core.errors import MaskwrightError
from core.files.counts import parse_list
from core.masks.mask import Mask
from core.masks.reading import parse_mask
from core.operations.parameters.images import DrawnHistogram, File, Other, Region, Target, Template
from core.operations.parameters.masks import Footprint
from core.operations.parameters.plain import Choice, Context, Parameter
from core.operations.smoothing.ranking import footprint
from core.projects.history import new_gesture
from core.projects.second_images import as_second_image
from gui.state.document import Document
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.steps.fields import Field, StepInRecipe
from gui.widgets.basics import holder, label, restyle, row
from gui.widgets.boxes import DropDown, set_up
from gui.widgets.file_dialogs import choose_images
from gui.widgets.numbers import NumberBox

_FIRST_MASK = Mask([[0, 1, 0], [1, 1, 1], [0, 1, 0]])
_MOST_FIRST_WEIGHTS = 256
_FIRST_DRAWING = DrawnHistogram(((0, 0.2), (0.5, 1), (1, 0.2)))
_HINTS: dict[type, str] = {
    DrawnHistogram: "Drag across the histogram to draw the target.",
    tuple: "One count or share for each level, from the lowest.",
}


class ReferenceField(Field):
    """A drop-down list whose last entries create a value or ask for one.

    A template, a histogram or a number is typed in a box below the list.
    """

    def __init__(self, parameter: Parameter, workspace: Workspace) -> None:
        super().__init__(parameter)
        self._workspace = workspace
        self._gesture = new_gesture()
        self.menu = DropDown(parameter.label, {}, wide=True)
        self.text = QPlainTextEdit()
        set_up(self.text, f"{parameter.label} as rows of numbers")
        self.text.setTabChangesFocus(True)
        if not isinstance(parameter, Target):
            self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFixedHeight(96)
        self._note = label(wrap=True, role="muted")
        self.number = NumberBox(f"{parameter.label} as a number", -1e30, 1e30)
        self._place: StepInRecipe | None = None
        self._untyped: object = None
        """The value from before the text box got the focus."""
        self._number_row = holder(row(label("Number"), None, self.number, spacing=4))
        self._number_row.setContentsMargins(0, 4, 27, 0)
        self._lay_out(self.menu, below=[self.text, self._number_row, self._note])
        self.stops.append(self.number)
        self._makers: list[tuple[Callable[[], Any], str]] = []
        if isinstance(parameter, Footprint):
            self._makers.append((self._as_cells, "Draw it in the grid"))
        if isinstance(parameter, Other):
            self._makers.append((lambda: 1.0, "Type a number"))
        if isinstance(parameter, Template):
            self._makers.append((lambda: _FIRST_MASK, "Type a mask"))
            self._makers.append((self._take_region, "Take the selection"))
        if isinstance(parameter, Target):
            self._makers.append((self._level_weights, "Type the counts or shares"))
            self._makers.append((lambda: _FIRST_DRAWING, "Draw on the histogram"))
        if not isinstance(parameter, Footprint):
            self._makers.append((self._choose_file, "Choose a file…"))
        self.menu.activated.connect(self._activated)
        self.text.textChanged.connect(self._typed)
        self.number.edited.connect(lambda number, gesture: self.edited.emit(number, gesture))

    def _activated(self) -> None:
        self._workspace.attempt(self._take_entry)
        # An entry that makes a value is never itself the value.
        self.menu.choose(self.value)

    def _take_entry(self) -> None:
        entry = self.menu.chosen
        value = entry() if callable(entry) else entry
        if value is not None:
            self.edited.emit(value, "")
        if isinstance(value, float):
            self.number.setFocus()
            self.number.selectAll()
        elif isinstance(value, tuple):
            self.text.setFocus()
            self.text.selectAll()

    def _level_weights(self) -> tuple[float, ...]:
        """Returns equal weights for a few levels, to be typed over."""
        assert self._place
        lo, hi = self._place.image.range
        return (1.0,) * int(min(max(hi - lo + 1, 2), _MOST_FIRST_WEIGHTS))

    def _as_cells(self) -> Mask:
        """Returns the step's current footprint as a mask."""
        assert self._place
        cells, _ = footprint(self._place.step.params["size"], self.value)
        return Mask(cells.astype(int))

    def _choose_file(self) -> File | None:
        title = "Choose an Image"
        paths = choose_images(self, self._workspace.settings, title, several=False)
        return self._workspace.document.second_images.current(File(paths[0])) if paths else None

    def _take_tab(self, other: Document) -> File | None:
        """Returns an open image's file, if that is all there is to it.

        Otherwise the worker copies its result, which then becomes the value.
        """
        document, origin = self._workspace.document, other.origin
        is_its_file = other.image_lasts and len(origin.paths) == 1 and origin.page is None
        if is_its_file and not other.recipe.steps and not origin.folder:
            return document.second_images.current(File(origin.paths[0]))
        pipeline, steps, name, step = other.pipeline, other.recipe.steps, other.name, document.step
        parameter = self.parameter

        def take(file: File) -> None:
            if step and step in document.recipe.steps:
                changed = step.with_params(**{parameter.name: file})
                document.replace_step(parameter.label, changed)

        self._workspace.worker.submit(
            "open tab",
            lambda: as_second_image(name, pipeline.build(steps)),
            take,
            priority=Priority.TASK,
            label="Copying",
        )
        return None

    def _take_region(self) -> Region:
        document = self._workspace.document
        selection = document.marks.selection
        if not selection:
            raise MaskwrightError(
                "Draw a rectangle round the pattern first, with the rectangle tool in the toolbar."
            )
        image = document.layouts[document.step_index]
        rect = selection.on(image.placement).bounds(image.bounds)
        place = [rect.left, rect.top, rect.width, rect.height]
        region: Region = self.parameter.check({"region": place}, Context())
        return region

    def _typed(self) -> None:
        if self.text.hasFocus() and self.text.document().isModified():
            try:
                value = self._read(self.text.toPlainText())
            except MaskwrightError as error:
                # A list is refused whole, and so must not leave its first few numbers in force.
                if isinstance(self._untyped, tuple):
                    self._report(self._untyped)
                self._tell(str(error), "error")
            else:
                self._report(value)
                self._tell(self._hint())

    def _report(self, value: object) -> None:
        self.value = value  # So that the document's echo leaves the text as it was typed.
        self.edited.emit(value, self._gesture)

    def _hint(self) -> str:
        hint = _HINTS.get(type(self.value), "")
        if isinstance(self.value, tuple) and self._place:
            image = self._place.image
            lo, hi = image.range
            if image.source.depth.kind != "f" and len(self.value) <= hi - lo:
                hint += f" Levels from {figure(lo + len(self.value))} up get none."
        return hint

    def _read(self, text: str) -> object:
        if isinstance(self.parameter, Target):
            return self.parameter.check(parse_list(text, "number"), Context())
        return parse_mask(text)

    def _tell(self, text: str, role: str = "muted") -> None:
        restyle(self._note, "role", role)
        self._note.setText(text)
        self._note.setVisible(bool(text))

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        if isinstance(value, Mask) and value != self.value:
            with QSignalBlocker(self.text):
                self.text.setPlainText("\n".join(" ".join(cells) for cells in value.cells))
        elif isinstance(value, tuple) and value != self.value:
            with QSignalBlocker(self.text):
                self.text.setPlainText(", ".join(map(figure, value)))
        super().show_value(value, place)
        self._place = place
        if not self.text.hasFocus():
            self._untyped = value
        self._number_row.setVisible(isinstance(value, float))
        if isinstance(value, float):
            self.number.show_value(value)
        entries: list[tuple[Any, str]] = []
        if isinstance(self.parameter, Other):
            entries += place.readable()
        if isinstance(self.parameter, Choice):
            entries += self.parameter.options.items()
        makers = self._makers
        if not isinstance(value, str):
            drawn_shape = isinstance(self.parameter, Footprint)
            entries.append((value, "Drawn in the grid" if drawn_shape else _title(value)))
            # Leave out the entry that would make the kind of value that is already chosen.
            makers = makers[1:] if drawn_shape or isinstance(value, float | tuple) else makers
        if not isinstance(self.parameter, Footprint):
            others = (d for d in self._workspace.documents if d is not self._workspace.current)
            makers = [
                *((partial(self._take_tab, each), f"Tab: {each.name}") for each in others),
                *makers,
            ]
        self.menu.offer([*entries, *makers], value)
        is_template = isinstance(value, Mask) and isinstance(self.parameter, Template)
        self.text.setVisible(is_template or isinstance(value, tuple))
        if not (self.text.hasFocus() and self._note.property("role") == "error"):
            self._tell(self._hint())


def _title(value: object) -> str:
    if isinstance(value, Region):
        return f"{value.width} × {value.height} at {value.x}, {value.y}"
    if isinstance(value, File):
        return value.path.name
    titles = {float: "A number", Mask: "Mask", DrawnHistogram: "Drawn", tuple: "Typed"}
    return titles.get(type(value), "An array")
