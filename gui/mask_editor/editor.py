"""The mask's panel: its modes, its grid with the factor before it, and its knobs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QAbstractSpinBox, QMenu, QTabBar, QWidget

from core.display.mask_context import MaskContext
from core.errors import MaskwrightError
from core.masks.design.editing import LOCKS
from core.masks.formats.found import Reading
from core.masks.knobs import knob_setting
from core.masks.mask import Mask
from core.masks.parts import CellError
from core.operations.parameters.blurs import PointSpread
from core.operations.parameters.masks import Footprint, Pattern
from core.recipes.masks import held_by
from core.recipes.step import Step
from gui.mask_editor.analysis_panel import AnalysisPanel
from gui.mask_editor.commands import CELL_MENU, TABS, exchange_menu, mask_commands
from gui.mask_editor.exchange import Exchange
from gui.mask_editor.factor import Factor
from gui.mask_editor.grid import Grid
from gui.mask_editor.knob_rows import KnobRows
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.cells import GridMode
from gui.mask_editor.modes.cheap import CheapMode
from gui.mask_editor.modes.derived import CombineMode, ScaleMode
from gui.mask_editor.modes.example import ExampleMode
from gui.mask_editor.modes.formula import FormulaMode
from gui.mask_editor.modes.generator import GeneratorMode
from gui.mask_editor.modes.hardware import HardwareMode
from gui.mask_editor.modes.inverse import InverseMode
from gui.mask_editor.modes.library import LibraryMode
from gui.mask_editor.modes.mode import SLOT, Mode
from gui.mask_editor.modes.reading import ReadingMode
from gui.mask_editor.modes.response import ResponseMode
from gui.mask_editor.modes.spread import SpreadMode
from gui.mask_editor.strip import MemberStrip
from gui.state.workspace import Workspace
from gui.widgets.basics import column, holder, label, restyle, row, tool_button
from gui.widgets.commands import CommandTable
from gui.widgets.key_names import with_key_names
from gui.widgets.numbers import count_box

_MODE_OF_METHOD = {
    "generator": "generator",
    "formula": "formula",
    "response": "response",
    "inverse": "inverse",
    "terms": "cheap",
    "integers": "hardware",
}
"""The mode in which a mask opens, keyed by the method that made it."""


class MaskEditor(QWidget):
    """Edits one mask. It adds its commands to the table itself, since its buttons show them.

    Its owner places `corner`, `analysis` and `origin`, and echoes each edit back with `set_step`.
    """

    edited = Signal(Mask, str, object)
    """Emitted with the new mask, its gesture, and the step parameters that come with it."""
    follower_asked = Signal(Mask)
    """Emitted with a mask for a new step after the selected one."""
    wanted = Signal()
    widened = Signal(bool)

    def __init__(self, workspace: Workspace, table: CommandTable) -> None:
        super().__init__()
        self._table = table
        self._model = model = MaskModel(self, workspace)
        self._owner: object = None
        self.exchange = Exchange(model)
        self.grid = Grid()
        self.strip = MemberStrip(model)
        self.factor = Factor(model)
        self.knobs = KnobRows(free=True)
        self.status = label(role="muted", wrap=True)
        self.status.setMinimumWidth(100)
        table.add(mask_commands(model, self.exchange, self.grid, self._bring_up))
        self.analysis = AnalysisPanel(workspace.worker, table)
        self._cell_menu = table.fill(QMenu(self), CELL_MENU)
        self._makers: dict[str, Callable[[], Mode]] = {
            "grid": partial(GridMode, model, table, self.grid),
            "library": partial(LibraryMode, model),
            "generator": partial(GeneratorMode, model, table),
            "formula": partial(FormulaMode, model),
            "response": partial(ResponseMode, model),
            "example": partial(ExampleMode, model),
            "inverse": partial(InverseMode, model),
            "cheap": partial(CheapMode, model, self.exchange),
            "combine": partial(CombineMode, model),
            "scale": partial(ScaleMode, model),
            "hardware": partial(HardwareMode, model),
            "spread": partial(SpreadMode, model),
            "reading": partial(ReadingMode, model),
        }
        self._modes: dict[str, Mode] = {}
        """The modes built so far. Each is built when it is first opened."""
        self._mode_name = "grid"
        self._lay_out()

        model.proposed.connect(self._take)
        model.follower_proposed.connect(self.follower_asked)
        model.told.connect(self._tell)
        model.readings_found.connect(self._offer_readings)
        self.tabs.tabBarClicked.connect(self._turn_to_tab)
        self.tabs.currentChanged.connect(self._turn_to_tab)
        self.factor.refused.connect(self._refuse)
        self.knobs.turned.connect(self._turn_knob)
        self.grid.edited.connect(model.edit)
        self.grid.told.connect(self._tell)
        self.grid.refused.connect(self._refuse)
        self.grid.lock_changed.connect(lambda: self._tell(f"{LOCKS[self.grid.lock]}."))
        self.grid.copy_asked.connect(lambda: self.exchange.copy_cells(self.grid.chosen))
        self.grid.paste_asked.connect(lambda: self.exchange.paste(self.grid.chosen))
        self.grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.grid.customContextMenuRequested.connect(self._offer_cell_menu)
        self.analysis.mended.connect(self._mend)
        self.strip.chosen.connect(lambda: self.set_step(model.step, self._owner))
        self.turn_to("grid")
        self._show(model.mask)

    def _lay_out(self) -> None:
        self.tabs = QTabBar(expanding=True, usesScrollButtons=False)
        self.tabs.setAccessibleName("Ways to a mask")
        self.tabs.setProperty("role", "modes")
        for title in TABS.values():
            self.tabs.addTab(title)
        self._pages = column()
        self._offset = holder(row(label("Offset"), self.factor.offset))
        self._meaning = label(role="muted", wrap=True)
        self._meaning.hide()
        below = row(self.status, self._offset)
        below.setStretch(0, 1)
        written = row(self.factor.fraction, self.grid, spacing=0)
        written.setStretch(1, 1)
        self.setLayout(
            column(self.strip, self._meaning, self.tabs, self._pages, written, below, self.knobs)
        )

        self.save = self._table.menu_button("Save", exchange_menu(self._table))
        self.widen = tool_button("widen", "Give the mask half the window")
        self.widen.setCheckable(True)
        self.widen.clicked.connect(self.widened)
        self.corner = holder(row(self.save, self.widen, spacing=0))

        help = with_key_names(
            "The cell that lies on the output pixel, counted from 0. "
            "Ctrl+click a cell to choose it."
        )
        self.origin_row = count_box("Origin row", 0, 2, 1, help)
        self.origin_column = count_box("Origin column", 0, 2, 1, help)
        for each in (self.origin_row, self.origin_column):
            each.edited.connect(self._move_origin)
        places = (
            label("row", "muted"),
            self.origin_row,
            label("column", "muted"),
            self.origin_column,
        )
        self.origin = holder(row(label("Origin"), None, *places))

    # Methods that the owner calls.

    def set_step(self, step: Step | None, owner: object = None) -> None:
        """Shows a step's masks, or none. If `owner` has changed, editing starts afresh.

        Cells that are not plain weights, such as those of a footprint, have no divisor or offset.
        """
        role = step.grid if step else None
        meaning = role.meaning_of(step.params[role.name]) if step and role else ""
        changed = step is not self._model.step
        other_op = self._model.op != (step.op if step else "")
        self._model.step = step
        self.strip.show_step(step, afresh=owner != self._owner)
        mask = held_by(step)[self._model.index] if step else None
        for name in ("response", "example"):
            shaped = isinstance(role, Footprint | Pattern)
            with QSignalBlocker(self.tabs):
                self.tabs.setTabVisible(list(TABS).index(name), not shaped)
        model = self._model
        model.is_blur = isinstance(role, PointSpread)
        self._meaning.setText(meaning)
        self._meaning.setVisible(bool(meaning))
        for part in (self.factor.fraction, self._offset):
            part.setVisible(not meaning)
        if other_op or model.active != (mask is not None):
            model.active = mask is not None
            self._table.refresh()
        fresh = owner != self._owner
        self._owner = owner
        if fresh:
            model.worker.cancel(SLOT)
            self.grid.start_afresh()
            if isinstance(cells := self._modes.get("grid"), GridMode):
                cells.paint.setChecked(False)
            self._tell("")
        if mask is None:
            model.context = replace(model.context, sample=None, detail=None)
            self.analysis.rest()
            self.turn_to("grid")
        elif fresh or mask != model.mask:
            self._show(mask)
            self.factor.end_typing()
            made = mask.made
            if fresh or (model.is_blur and made and made.method == "generator" and not made.edited):
                self.turn_to(
                    _MODE_OF_METHOD.get(made.method, "grid") if made and not made.edited else "grid"
                )
        elif changed and model.op in ("mask-bank", "integer-mask"):
            self._analyse()
            self.mode.follow_step()

    def set_context(self, context: MaskContext) -> None:
        """Sets how the mask is applied and to what, and analyses it again."""
        self._model.context = context
        self._analyse()
        self.strip.draw_responses()
        if isinstance(self.mode, LibraryMode):
            self.mode.draw_effects()

    @property
    def index(self) -> int:
        """The index of the mask in the grid, among those that its step holds."""
        return self._model.index

    def focus_grid(self) -> None:
        self.grid.setFocus()

    # The modes.

    @property
    def mode(self) -> Mode:
        """The current mode, which is built on first use."""
        name = self._mode_name
        if name not in self._modes:
            self._modes[name] = self._makers[name]()
            self._modes[name].finished.connect(self._leave_mode)
            self._pages.addWidget(self._modes[name])
            self._join_tab_order(self._modes[name])
        return self._modes[name]

    def _join_tab_order(self, mode: Mode) -> None:
        previous: QWidget = self.tabs
        for control in mode.findChildren(QWidget):
            stops = control.focusPolicy() & Qt.FocusPolicy.TabFocus and not control.focusProxy()
            if stops and control.window() is self.window():
                QWidget.setTabOrder(previous, control)
                previous = control

    def turn_to(self, name: str) -> None:
        """Opens the mode of that name, and sets its controls from the current mask."""
        if name != self._mode_name:
            # Keep the editor's width, so that the picture beside it holds still.
            self.setMinimumWidth(self._modes["grid"].minimumSizeHint().width())
            if isinstance(self.mode, GridMode):
                self.mode.paint.setChecked(False)
            self.mode.hide()
            self._mode_name = name
        with QSignalBlocker(self.tabs):
            self.tabs.setCurrentIndex(list(TABS).index(name) if name in TABS else 0)
        self.mode.follow(self._model.mask, entering=True)
        self.mode.show()

    def _turn_to_tab(self, index: int) -> None:
        if index >= 0:
            self.turn_to(list(TABS)[index])

    def _bring_up(self, name: str) -> None:
        """Opens and focuses a mode for a command, adding a mask step first if none is selected."""
        if not self._model.active:
            self._model.propose(Mask([[0, 0, 0], [0, 1, 0], [0, 0, 0]]))
        if self._model.active:
            self.turn_to(name)
            self.wanted.emit()
            first = self.mode.focusProxy() or self.tabs
            first.setFocus()
            if isinstance(first, QAbstractSpinBox):
                first.selectAll()

    def _leave_mode(self) -> None:
        self.grid.setFocus()
        self.turn_to("grid")

    def _offer_readings(self, readings: list[Reading]) -> None:
        if not self._model.active and not (readings[0].doubtful and len(readings) > 1):
            self._model.propose(readings[0].named_mask, use=readings[0].parameters)
        self._bring_up("reading")
        if isinstance(self.mode, ReadingMode):
            if len(readings) == 1:  # The list is hidden, and its focus would go to the divisor.
                self.grid.setFocus()
            self.mode.offer(readings)

    # Showing the mask.

    def _show(self, mask: Mask) -> None:
        reshaped = mask.shape != self._model.mask.shape
        self._model.mask = mask
        self.grid.follow(mask)
        self.factor.show_mask(mask)
        self.knobs.show_settings([knob_setting(*knob) for knob in mask.knobs.items()])
        rows, columns = mask.shape
        self.origin_row.show_value(mask.origin[0], most=rows - 1)
        self.origin_column.show_value(mask.origin[1], most=columns - 1)
        self.mode.follow(mask)
        self._analyse()
        if reshaped:
            self._table.refresh()

    def _analyse(self) -> None:
        model = self._model
        if model.active and not self._meaning.text():
            bank = [each.mask for each in self.strip.members] if model.op == "mask-bank" else []
            self.analysis.follow(model.mask, model.context, bank)

    def _tell(self, text: str) -> None:
        self.status.setText(text)
        restyle(self.status, "role", "muted")

    def _refuse(self, message: str) -> None:
        """Says, under the grid, what is wrong with what is being typed."""
        self.status.setText(message)
        restyle(self.status, "role", "error")

    # Editing the mask.

    def _take(self, mask: Mask, gesture: str, use: Mapping[str, Any]) -> None:
        if self._model.active:
            if mask == self._model.mask and not use:
                return
            self._show(mask)
        self.edited.emit(mask, gesture, use)

    def _mend(self, mask: Mask) -> None:
        # The remedy's button is about to go, and Qt would scroll to whatever has the focus next.
        self.grid.setFocus()
        self._model.edit(mask)

    def _turn_knob(self, name: str, value: float, gesture: str) -> None:
        try:
            mask = self._model.mask.replace(knobs={name: value})
        except MaskwrightError as error:
            self.grid.mark_bad(error.cell if isinstance(error, CellError) else None)
            self._refuse(f"With {name} = {value:g}: {error}")
        else:
            self.grid.follow(mask)
            self._model.edit(mask, gesture)

    def _move_origin(self) -> None:
        origin = self.origin_row.integer, self.origin_column.integer
        self._model.edit(self._model.mask.replace(origin=origin))

    def _offer_cell_menu(self, point: QPoint) -> None:
        self._cell_menu.popup(self.grid.viewport().mapToGlobal(point))
