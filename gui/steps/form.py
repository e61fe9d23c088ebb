"""The selected step's form, generated from its operation's declaration."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QMenu, QPushButton, QToolButton, QVBoxLayout, QWidget

from core.display.mask_context import (
    MaskContext,
    colour_under,
    detailed_sample,
    mask_input,
    sample_about,
)
from core.display.scene import Scene
from core.display.view import View
from core.engine.node import Node
from core.errors import MaskwrightError
from core.image import Image, Range
from core.masks.mask import Mask
from core.measure.automatic import found_values
from core.measure.spectra import notches_of
from core.operations.declaration import Operation
from core.operations.intensity.colour import ClickedGrey
from core.operations.parameters.blurs import PointSpread
from core.operations.parameters.channels import Axis, ColourMode
from core.operations.parameters.edge_size import NOISE, EdgeSize
from core.operations.parameters.images import Other, Target, Template
from core.operations.parameters.masks import Cells, Footprint
from core.operations.parameters.places import Places
from core.operations.parameters.plain import (
    BorderMode,
    Choice,
    Flag,
    Frequencies,
    Number,
    Parameter,
    Points,
    Size,
)
from core.operations.photo.redacting import Paint
from core.recipes.masks import with_mask
from core.recipes.step import Step, mask_step
from core.study.tuning import tunable
from gui.mask_editor.editor import MaskEditor
from gui.state.change import Change
from gui.state.document import Document
from gui.state.timing import later
from gui.state.worker import ignore
from gui.state.workspace import Notice, Workspace
from gui.steps import fields
from gui.steps.blending_rows import BlendingRows
from gui.steps.colour_fields import ChannelField, ClickedGreyField, PaintField
from gui.steps.curve_slot import CurveSlot
from gui.steps.fields import Field, PlacesField, StepInRecipe
from gui.steps.how_it_works import HowItWorks
from gui.steps.reference_field import ReferenceField
from gui.steps.remarks import Remarks
from gui.steps.restoring_rows import BlurSources, EdgeSizeField, RemovedSwitch
from gui.steps.tuning import Tuner
from gui.widgets.basics import column, elided_label, holder, label, row, tip, tool_button
from gui.widgets.commands import Command
from gui.widgets.fold import Fold
from gui.widgets.side_panel import SidePanel

_CONVENTIONS = {"border": "border", "border_value": "border", "channels": "channels"}
"""The parameters that most steps share and few users change, each with the one that it follows."""

_LEADING = ("reduce", "rounding", "overflow")
"""The parameters that say what becomes of a mask's sums, and so stand above its grid."""
_PREVIOUS = "previous"
_INPUT = Choice("input", _PREVIOUS, "Which image this step reads.", {_PREVIOUS: "The step before"})
_FIELDS: dict[type, Callable[[Any], Field]] = {
    Number: fields.NumberField,
    EdgeSize: EdgeSizeField,
    Size: fields.SizeField,
    Axis: fields.AxisField,
    BorderMode: fields.BorderField,
    ColourMode: ChannelField,
    ClickedGrey: ClickedGreyField,
    Frequencies: fields.FrequenciesField,
    Choice: fields.ChoiceField,
    Flag: fields.FlagField,
    Points: fields.PointsField,
    Places: PlacesField,
    Paint: PaintField,
    Parameter: fields.TextField,
}
"""The field for each class of parameter. A subclass gets the field of its nearest base class."""


def _field(parameter: Parameter, workspace: Workspace) -> Field:
    if isinstance(parameter, Footprint | Other | Target | Template):
        return ReferenceField(parameter, workspace)
    kind = next(base for base in type(parameter).__mro__ if base in _FIELDS)
    return _FIELDS[kind](parameter)


def just_stacked_on(document: Document) -> Step | None:
    """Returns the previous step, if the selected one is new and may be meant to replace it."""
    step = document.step
    if not step or document.step_index == 0 or not document.step_is_new:
        return None
    before = document.recipe.steps[document.step_index - 1]
    alike = before.operation.family == step.operation.family and before.op != step.op
    alike = alike and before.selection == step.selection
    return before if alike and before.enabled and "border" in before.params else None


class Form(SidePanel):
    """Shows the selected step's values in fields and in the mask editor, and edits them."""

    add_asked = Signal(Step)
    wanted = Signal()
    command_asked = Signal(str)
    """Emitted with the id of the command that a clicked button stands for."""

    def __init__(
        self,
        workspace: Workspace,
        mask_editor: MaskEditor,
        curve: QWidget,
        view: Callable[[], View],
    ) -> None:
        """Builds the form. `view` returns the canvas's view, at whose centre masks are tried."""
        super().__init__()
        self._workspace = workspace
        self._view = view
        self._operation: Operation | None = None
        self._shown_id = ""
        self._in_sight: set[str] | None = None
        """The conventions whose fields stand above More, or None until the fields are placed."""
        self._shown_input: tuple[Node, Range] | None = None
        self._mask_context_key: object = None
        self.mask_editor = mask_editor
        self.fields: dict[str, Field] = {}
        self.input = fields.ChoiceField(_INPUT)
        self.blending = BlendingRows(workspace, self.command_asked.emit)
        self.curve = CurveSlot(curve, self, self.blending.opacity)
        self._lay_out()

        self.how.convert.clicked.connect(lambda: self.command_asked.emit("as-mask"))
        self.how.as_bank.clicked.connect(lambda: self.command_asked.emit("as-bank"))
        self.instead.clicked.connect(lambda: self.command_asked.emit("instead"))
        self.compare.clicked.connect(lambda: self.command_asked.emit("compare-last"))
        self.input.edited.connect(self._input_edited)
        mask_editor.edited.connect(self._mask_edited)
        mask_editor.follower_asked.connect(self._add_follower)
        mask_editor.wanted.connect(self._show_top)
        workspace.watch(Change.IMAGE | Change.STEPS | Change.HISTORY | Change.PAGE, self._refresh)
        workspace.watch(Change.SCENE, self._follow_scene)
        self._refresh()

    def _lay_out(self) -> None:
        self._title = elided_label(role="heading")
        self._number = label(role="muted")
        self.menu = tool_button("more", "More for this step")
        self.menu.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.purpose = label(wrap=True)
        self.how = HowItWorks(self._workspace)
        self._stacked_text = label(role="muted", wrap=True)
        self.instead = QPushButton("Use It Instead")
        self.compare = QPushButton("Compare the Two")
        self._stacked = QFrame()
        self._stacked.setProperty("role", "card")
        choices = row(self.instead, self.compare, None)
        self._stacked.setLayout(column(self._stacked_text, choices, margin=6, spacing=4))
        self.remarks = Remarks(self._workspace)
        self.removed = RemovedSwitch(self._workspace)
        self.blur_sources = BlurSources(self._workspace)
        self._rows = column()
        self._leading_rows = column()
        """The rows above a structuring element or similar, which would push them out of sight."""
        self._leading_remarks = column()
        self._remarks = column(self.remarks)
        """Remarks come and go, so they stand below the controls, which must hold still."""
        self._rare_rows = column()
        rule = QFrame()
        rule.setProperty("role", "rule")
        rare = holder(self._rare_rows), self.input, self.mask_editor.origin
        self.more = Fold("More", *rare)
        self.tuner = Tuner(self._workspace)
        others = self.blending, self.curve.below, column(self.more, self.how, spacing=2)
        common = holder(column(rule, *others, spacing=8))
        head = row(self._title, self._number, self.mask_editor.corner, self.menu)
        head.setStretch(0, 1)
        page = column(
            head,
            self.purpose,
            self._stacked,
            self.curve.above,
            self._leading_rows,
            self._leading_remarks,
            self.blur_sources,
            self.mask_editor,
            self.mask_editor.analysis,
            self._rows,
            self.removed,
            self._remarks,
            self.tuner,
            self.mask_editor.analysis.details,
            common,
            None,
            margin=10,
            spacing=8,
        )
        self.fill(page)

    def offer(self, menu: QMenu) -> None:
        """Gives the button at the title its menu of commands for the step."""
        self.menu.setMenu(menu)

    def commands(self) -> list[Command]:
        def tune() -> None:
            self.wanted.emit()
            later(0, self, lambda: self.ensureWidgetVisible(self.tuner))
            self.tuner.tune()

        return [
            Command("go form", "Step's Se&ttings", self.focus_first, keys=["Alt+3"]),
            Command(
                "tune",
                "&Tune to the Reference",
                tune,
                help="Finds the step's numbers that give the highest PSNR",
                enabled=lambda: self._step and tunable(self._step),
            ),
        ]

    def _show_top(self) -> None:
        self.wanted.emit()
        self.verticalScrollBar().setValue(0)

    def focus_first(self) -> None:
        """Gives the focus to the mask's grid, or else to the first field."""
        self.wanted.emit()
        if not self._step:
            return
        if self.mask_editor.isVisibleTo(self) and self._step.operation.family == "Mask":
            self.mask_editor.focus_grid()
            return
        stops = (stop for field in self.fields.values() for stop in field.stops)
        boxes = (stop for stop in stops if stop.isVisible() and not isinstance(stop, QToolButton))
        next(boxes, self.more.button).setFocus(Qt.FocusReason.TabFocusReason)

    @property
    def _step(self) -> Step | None:
        return self._workspace.current.step if self._workspace.current else None

    # From the fields to the document.

    def _edit(self, label: str, gesture: str, **changes: Any) -> None:
        if step := self._step:
            self._change(label, gesture, partial(replace, step, **changes))

    def _change(self, label: str, gesture: str, changed: Callable[[], Step]) -> None:
        document = self._workspace.document
        try:
            document.replace_step(label, changed(), gesture)
        except MaskwrightError as error:
            # The notice disappears as soon as a value has been accepted and previewed.
            self._workspace.notify(Notice(str(error), from_preview=True, about=document))
            self._refresh()

    def _set(self, name: str, value: Any, gesture: str) -> None:
        if step := self._step:
            label = step.operation.parameter(name).label
            self._edit(label, gesture, params={**step.params, name: value})

    def _input_edited(self, id: str) -> None:
        self._edit("Input", "", input=None if id == _PREVIOUS else id)

    def _mask_edited(self, mask: Mask, gesture: str, use: Mapping[str, Any]) -> None:
        step = self._step
        if step and (parameter := step.grid):
            index = self.mask_editor.index
            self._change(parameter.label, gesture, lambda: with_mask(step, index, mask, use))
        elif self._workspace.current:
            self._workspace.attempt(lambda: self.add_asked.emit(mask_step(mask, **use)))

    def _add_follower(self, mask: Mask) -> None:
        """Adds a mask step that is applied with the selected step's mode, channels and border.

        A border that changes the image's size is not copied, so the new step keeps that size.
        """
        if step := self._step:
            shared = ("mode", "channels", *(() if step.reframes else ("border", "border_value")))
            values = {name: step.params[name] for name in shared} if step.op == "mask" else {}
            self.add_asked.emit(mask_step(mask, **values))

    def take_click(self, x: int, y: int) -> None:
        """Gives the colour at a clicked pixel to a step that needs a reference grey."""
        scene = self._workspace.scene
        step = self._step
        field = self.fields.get("grey")
        if not (scene and scene.step and step and field and field.isVisible()):
            return

        def take(colour: tuple[float, ...] | None) -> None:
            if colour and self._step == step:
                self._set("grey", colour, "")

        self._workspace.worker.submit("clicked grey", partial(colour_under, scene, x, y), take)

    # From the document to the fields.

    def _generate(self, operation: Operation | None) -> None:
        """Replaces the fields with those for an operation's parameters."""
        # Making controls and first painting them are both slow, so the event loop gets a turn
        # between the two.
        self.setUpdatesEnabled(False)
        later(2, self, lambda: self.setUpdatesEnabled(True))
        for field in self.fields.values():
            field.blockSignals(True)
            field.hide()
            field.deleteLater()
        self._operation = operation
        self.fields = {}
        self._in_sight = None
        for parameter in operation.parameters if operation else ():
            if isinstance(parameter, Footprint) or not isinstance(parameter, Cells):
                field = self.fields[parameter.name] = _field(parameter, self._workspace)
                field.edited.connect(partial(self._set, parameter.name))
                field.tool_asked.connect(self.command_asked)
        if operation:
            self.curve.place_for(operation, self.fields.values())

    def _conventions_in_sight(self, step: Step) -> set[str]:
        """Returns which of Border and Channels stand above More.

        All do for a mask, for a step that is about its border, and on the Explain page. Otherwise
        only those that are changed do, and none moves while the user may be working on it.
        """
        operation = step.operation
        explaining = self._workspace.document.inspection.page == "explain"
        if operation.own_mask or operation.reads == "all" or explaining:
            return set(_CONVENTIONS.values())
        names = step.params.keys() & _CONVENTIONS.values()
        changed = {name for name in names if step.params[name] != operation.parameter(name).default}
        if step.id != self._shown_id or self._in_sight is None:
            return changed
        return self._in_sight if self.more.is_open else self._in_sight | changed

    def _place_fields(self, step: Step) -> None:
        """Puts each field above the grid, below it, or under More."""
        in_sight = self._conventions_in_sight(step)
        if in_sight == self._in_sight:
            return
        self._in_sight = in_sight
        cells = any(isinstance(each, Cells) for each in step.operation.parameters)
        leads = cells and step.operation.family != "Mask"
        (self._leading_remarks if leads else self._remarks).addWidget(self.remarks)
        placed: dict[QVBoxLayout, list[QWidget]] = {}
        for name, field in self.fields.items():
            if name in _CONVENTIONS:
                rows = self._rows if _CONVENTIONS[name] in in_sight else self._rare_rows
            elif leads or (cells and name in _LEADING):
                rows = self._leading_rows
            else:
                is_folded = field.parameter.rare or self.curve.is_folded(field.parameter)
                rows = self._rare_rows if is_folded else self._rows
            rows.addWidget(field)
            placed.setdefault(rows, []).extend(field.stops)
        # New widgets come last in the tab order, so move them before the control below them.
        for rows, below in (
            (self._leading_rows, self.blur_sources.streak),
            (self._rows, self.removed),
            (self._rare_rows, self.input.menu),
        ):
            for first, second in pairwise([below, *placed[rows], below] if rows in placed else []):
                QWidget.setTabOrder(first, second)

    def _refresh(self) -> None:
        step = self._step
        operation = step.operation if step else None
        if operation is not self._operation:
            self._generate(operation)
        has_mask = bool(step and (step.operation.own_mask or step.op == "mask-bank"))
        editor = self.mask_editor
        grid = step.grid if step else None
        for part in (editor, editor.origin, editor.corner):
            part.setVisible(grid is not None)
        self.blur_sources.setVisible(isinstance(grid, PointSpread))
        for part in (editor.analysis, editor.analysis.details):
            part.setVisible(has_mask)
        self.purpose.setText(operation.purpose if operation else "")
        self.purpose.setVisible(not has_mask)
        rival = just_stacked_on(self._workspace.document) if step else None
        self._stacked.setVisible(rival is not None)
        self._stacked_text.setText(
            f"It comes after {rival.title}, and adds to it." if rival else ""
        )
        if not (step and tunable(step)):
            self.tuner.hide()
        if not grid:
            editor.set_step(None)
        if step:
            document = self._workspace.document
            self._shown_input = self._input(step)
            self._show(StepInRecipe(document.recipe, document.step_index, *self._shown_input))

    def _show(self, place: StepInRecipe) -> None:
        step = place.step
        self._title.setText(step.title)
        self._title.setToolTip(tip(step.operation.sourced_help))
        self._number.setText(f"step {place.index + 1}")
        self.how.show_step(step)
        self._place_fields(step)
        if step.grid:
            # A mask that becomes a bank or an integer mask is still the same piece of work.
            kind = step.operation.family == "Mask" or step.op
            self.mask_editor.set_step(step, (id(self._workspace.current), step.id, kind))
        for name, field in self.fields.items():
            field.show_value(step.params[name], place)
            field.setEnabled(not field.parameter.overruled(step.params))
            field.setVisible(field.parameter.matters(step.params) and field.matters_in(place))
        if step.id != self._shown_id:
            self._shown_id = step.id
            self.verticalScrollBar().setValue(0)
            changed = (
                name for name, e in self.fields.items() if e.parameter.rare and not e.has_default
            )
            unusual = any(step.params[name] != step.operation.fresh.get(name) for name in changed)
            self.more.set_open(unusual or bool(step.input))
        self.input.menu.offer([*_INPUT.options.items(), *place.readable()], None)
        self.input.show_value(step.input or _PREVIOUS, place)
        self.blending.show_step(place)

    def _input(self, step: Step) -> tuple[Node, Range]:
        """Returns the step's input and its span. The source stands in until the scene is built."""
        scene = self._workspace.scene
        if scene and scene.step and scene.request.selected == step.id:
            return scene.step.input, scene.input_span
        source = self._workspace.document.pipeline.source
        return source, source.range

    def _follow_scene(self) -> None:
        scene = self._workspace.scene
        worker = self._workspace.worker
        worker.cancel("found")
        if not scene:
            self._mask_context_key = None
            self._shown_input = None
            self.mask_editor.set_context(MaskContext())
            return
        step = self._step
        if step and self._input(step) != self._shown_input:
            self._refresh()
        self._give_mask_context(scene)
        if step and scene.step and step.params.get("points", ()) is None:
            spikes = partial(notches_of, scene.step, scene.frame_of(scene.step.input))
            worker.submit("found", spikes, self._keep_spikes, failed=ignore)
        elif step and scene.step and any(each in (None, NOISE) for each in step.params.values()):
            work = partial(found_values, scene.step, scene.frame_of(scene.step.output))
            worker.submit("found", work, self._show_found, failed=ignore)

    def _give_mask_context(self, scene: Scene) -> None:
        image, settings = mask_input(scene, self._step)
        frame = scene.frame_of(image)

        def sample() -> Image:
            view = self._view()
            return sample_about(image, frame, view.x, view.y)

        key = image, frame, settings, scene.request.selected
        if key != self._mask_context_key:
            self._mask_context_key = key
            detail = cache(partial(detailed_sample, image, frame))
            self.mask_editor.set_context(MaskContext(sample, detail=detail, **settings))

    def _keep_spikes(self, spikes: tuple[tuple[float, float], ...]) -> None:
        if isinstance(field := self.fields.get("points"), fields.FrequenciesField):
            field.found = spikes

    def _show_found(self, found: dict[str, float]) -> None:
        for name in found.keys() & self.fields:
            self.fields[name].show_found(found[name])
