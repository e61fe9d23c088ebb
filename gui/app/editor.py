"""The editor, which fills the main window while an image is open."""

from functools import partial
from itertools import product

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QMenu, QSplitter, QStackedWidget, QWidget

from core.recipes.catalogue import Entry
from gui.analysis.curve_editor import CurveEditor
from gui.analysis.histogram import LEAST_HEIGHT, HistogramPanel
from gui.analysis.tabs import AnalysisTabs
from gui.app.figures import figure_commands
from gui.app.pages import Pages
from gui.app.status import StatusBar
from gui.canvas.picture_area import PictureArea
from gui.canvas.previewer import Previewer
from gui.canvas.view_commands import split_for_new_masks
from gui.commands.document import document_commands
from gui.commands.geometry import geometry_commands
from gui.commands.intake import Intake
from gui.commands.measuring import measuring_commands
from gui.commands.opening import Opener
from gui.commands.recipes import recipe_commands
from gui.commands.selecting import SelectCommands
from gui.commands.steps import StepCommands
from gui.display.panel import DisplayPanel
from gui.mask_editor.editor import MaskEditor
from gui.state.change import Change
from gui.state.settings import as_bytes, as_text
from gui.state.workspace import Workspace
from gui.steps.answer import AnswerPanel
from gui.steps.filters import FilterPanel
from gui.steps.form import Form
from gui.steps.gallery import Gallery
from gui.steps.step_panel import StepPanel
from gui.widgets.basics import row
from gui.widgets.commands import Command, CommandTable

_STEP_BUTTONS = ("up", "down", "duplicate", "remove")
_STEP_MENU = (
    "switch", "own", "pin", None, "area edit", "area take", "area remove", "select result", None,
    "replace", "compare-with", "sweep", "as-mask", "merge", "plugin edit", "help here", None,
    "tune", "answer", None,
    "duplicate", "rename", "copy-step", "up", "down", "remove",
)  # fmt: skip
_PICTURE_MENU = (
    "explain-pixel", None, "copy", "export", "figure", None, "fit", "actual", "digits", "pin", None,
    "select none", "select invert", "select feather", "region keep", None,
    "tool crop", "crop-to-selection", None, "display", "properties",
)  # fmt: skip
_SERIES_MENU = (
    "next-picture", "previous-picture", None,
    "copy-steps", "select-pictures", "paste-selected", None, "save-all", "export-all",
)  # fmt: skip
_OPERATIONS_WITH_TOOLS = ("heal", "perspective")
"""The operations that are set by pointing, so that adding one starts the tool of that name."""
_TABS_HEIGHT = 148
_SPECTRUM_HEIGHT = 266
_USUAL_SIZES = ([385, 255], [460, _TABS_HEIGHT], [212, 826, 322], [490, LEAST_HEIGHT])
"""The default sizes: in the left column, in the middle, of the columns, and in the right one."""
_WIDE_SCREEN = 1800
_WIDE_COLUMNS = [290, 690, 380]
"""The widths of the columns on a wide screen, with room for the steps' names and weights."""
_WIDE_HISTOGRAM = 200


class Editor(QWidget):
    """Builds the features, lays them out round the picture, and adds their commands to the table.

    The features never refer back to the editor. The main window places its status bar.
    """

    def __init__(
        self, parent: QWidget, workspace: Workspace, table: CommandTable, opener: Opener
    ) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._table = table
        self._right_width = 0
        """The width of the right column before the mask editor was given half the window."""
        self.area = PictureArea(workspace)
        canvas = self.area.canvas
        self.filters = FilterPanel(workspace, table)
        self.step_panel = StepPanel(workspace)
        mask_editor = MaskEditor(workspace, table)
        self.curve = CurveEditor(workspace)
        self.form = Form(workspace, mask_editor, self.curve, lambda: canvas.view)
        self.gallery = Gallery(workspace, table)
        self.tabs = AnalysisTabs(workspace, self.area)
        self.histogram = HistogramPanel(workspace)
        self.status = StatusBar(workspace, canvas)
        self.display = DisplayPanel(workspace)
        self.answer = AnswerPanel(workspace)
        self.steps = StepCommands(workspace, self.step_panel.list, self.form)
        self.intake = Intake(self.window(), workspace, opener, mask_editor.exchange)
        # The previewer comes last, so that the panels follow an edit before filtering takes every
        # core.
        self.previewer = Previewer(workspace, canvas)

        table.add(document_commands(self.window(), workspace))
        table.add(recipe_commands(self.window(), workspace))
        self._lay_out()
        sides = self._left, self._right_column
        self.pages = Pages(workspace, table, self.area, self.tabs, sides)
        table.add(self.pages.commands())
        table.add(figure_commands(workspace, self.pages, self.area.canvas))
        table.add([self._compare_with_command(), self._histogram_command(), self._looks_command()])
        panels = self.area, self.filters, self.step_panel, self.form, self.tabs, self.display
        for feature in (*panels, self.answer, self.steps, self.intake, self.previewer):
            table.add(feature.commands())
        table.add([Command("reset-layout", "&Reset the Layout", self._reset_layout)])
        table.add(measuring_commands(self.window(), workspace, self.area, opener))
        table.add(geometry_commands(workspace, self.form))
        table.add(SelectCommands(self.window(), workspace, self.area).commands())
        # The editor is passed the letters that no control has used.
        for id, widget in product(table.ids("tool"), (self.step_panel.list, self)):
            table.also_within(id, widget)
        split_for_new_masks(workspace, canvas)
        workspace.load_own_masks()

        self.previewer.counted.connect(self.status.show_clipped)
        self.previewer.draft_counted.connect(self.histogram.show_draft)
        self.previewer.draft_counted.connect(self.curve.show_draft)
        self.form.curve.room_changed.connect(self.curve.fit_into)
        self.previewer.drafted.connect(self.area.frames.take_draft)
        self.status.cancel.clicked.connect(self.previewer.cancel)
        self.area.ruler_bar.scale_asked.connect(lambda: table["scale"].trigger())
        self.area.strip.chosen.connect(opener.series.go_to)
        self.filters.chosen.connect(self._take_entry)
        self.form.blur_sources.tool_asked.connect(self.area.start_using)
        self.gallery.chosen.connect(self._take_entry)
        self.filters.entered.connect(self._leave_search)
        self.filters.left.connect(lambda: self.pages.page.setFocus())
        for wanted in (self.filters.wanted, self.step_panel.wanted):
            wanted.connect(lambda: self.pages.reveal(self._left))
        for wanted in (self.form.wanted, self.step_panel.list.clicked):
            wanted.connect(self._reveal_form)
        self.form.add_asked.connect(self.steps.add)
        self.form.command_asked.connect(lambda id: table[id].trigger())
        self.tabs.turned.connect(self._fit_tabs)
        self.tabs.wanted.connect(self._reveal_tabs)
        for panel in (self.display, self.answer):
            panel.wanted.connect(partial(self._show_panel, panel))
        workspace.watch(Change.SELECTED_STEP, partial(self._show_panel, self.form, False))
        canvas.clicked.connect(self.form.take_click)
        mask_editor.widened.connect(self._widen)

    def _compare_with_command(self) -> Command:
        def run() -> None:
            self.pages.start_comparing("filters")
            self.filters.focus_search()

        help = "Other filters in the selected step's place, as scored tiles"
        return Command("compare-with", "Compare &With…", run, keys=["Ctrl+Shift+K"], help=help)

    def _histogram_command(self) -> Command:
        def run() -> None:
            self.pages.reveal(self._right_column)
            self.histogram.log.setFocus()

        return Command("go histogram", "&Histogram", run, keys=["Ctrl+6"])

    def _looks_command(self) -> Command:
        def run() -> None:
            self._workspace.document.set_page("edit")
            self._workspace.document.select_step(None)
            self.gallery.show_looks()
            self._reveal_form()

        help = "Sketch, glow, relief and more. Point at one to see it on the picture"
        return Command("looks", "Loo&ks", run, help=help)

    def _take_entry(self, entry: Entry, replacing: bool) -> None:
        """Adds a catalogue entry as a step or, on the Compare page, toggles its tile."""
        workspace = self._workspace
        if self.pages.current == "compare":
            workspace.perform(lambda: self.pages.compare.toggle(entry))
        elif entry.key == "perspective" and not replacing:
            self._table["tool perspective"].trigger()  # It adds the step, and Cancel removes it.
        elif workspace.perform(lambda: workspace.document.add_entry(entry, replacing)):
            step = workspace.document.step
            if step and step.selection:
                workspace.tell(f"{entry.title} applies only within the selection.")
            if step and step.operation.own_mask and not step.name:
                self.form.focus_first()
            elif step and step.op in _OPERATIONS_WITH_TOOLS:
                self._table[f"tool {step.op}"].trigger()

    def _leave_search(self) -> None:
        step = self._workspace.current and self._workspace.current.step
        if step and step.op == self.area.tool and step.op in _OPERATIONS_WITH_TOOLS:
            self.area.canvas.setFocus()
        elif self.pages.current != "compare":
            self.form.focus_first()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Passes Space to the canvas, to show the side before, if no control has used it."""
        canvas = self.area.canvas
        if event.key() == Qt.Key.Key_Space and canvas.isVisible():
            canvas.setFocus()
            canvas.keyPressEvent(event)
        else:
            event.ignore()

    def _reveal_form(self) -> None:
        self._show_panel(self.form, False)
        self.pages.reveal(self._right_column)
        if self.gallery.isVisible():
            self.gallery.setFocus()

    def offer_commands(self) -> None:
        """Makes the buttons and the context menus, once the table has every command."""
        table = self._table
        buttons = [table[id] for id in _STEP_BUTTONS]
        self.step_panel.offer(buttons, table.fill(QMenu(self), _STEP_MENU))
        self.form.offer(table.fill(QMenu(self), _STEP_MENU))
        self.area.strip.offer(table["export-all"], table.fill(QMenu(self), _SERIES_MENU))
        self.area.canvas.menu_asked.connect(table.fill(QMenu(self), _PICTURE_MENU).popup)

    def _lay_out(self) -> None:
        """Builds the splitters from the outside in, as Qt restyles all of a reparented widget."""
        keep_soon = QTimer(self, singleShot=True, interval=300)
        keep_soon.timeout.connect(self._keep_layout)

        def splitter_in(parent: QWidget, way: Qt.Orientation) -> QSplitter:
            splitter = QSplitter(way, parent, handleWidth=1, childrenCollapsible=False)
            splitter.splitterMoved.connect(lambda: keep_soon.start())
            return splitter

        self._columns = columns = splitter_in(self, Qt.Orientation.Horizontal)
        self.setLayout(row(columns))
        self._left = splitter_in(columns, Qt.Orientation.Vertical)
        self._middle = splitter_in(columns, Qt.Orientation.Vertical)
        self._right_column = splitter_in(columns, Qt.Orientation.Vertical)
        self._right = QStackedWidget(self._right_column)
        """The panels that take turns above the histogram."""
        for holder, parts in (
            (columns, (self._left, self._middle, self._right_column)),
            (self._right_column, (self._right, self.histogram)),
            (self._left, (self.filters, self.step_panel)),
            (self._middle, (self.area, self.tabs)),
            (self._right, (self.gallery, self.form, self.display, self.answer)),
        ):
            for part in parts:
                holder.addWidget(part)
        self._left.setStretchFactor(0, 1)
        self._left.setStretchFactor(1, 1)
        self._middle.setStretchFactor(0, 1)
        self._right_column.setStretchFactor(0, 1)
        columns.setStretchFactor(1, 1)
        self.splitters = self._left, self._middle, columns, self._right_column
        self._set_usual_sizes()
        kept = self._workspace.settings["splitters"]
        for splitter, state in zip(self.splitters, kept, strict=False):
            splitter.restoreState(as_bytes(state))
        self._fit_tabs()

    def _set_usual_sizes(self) -> None:
        for splitter, sizes in zip(self.splitters, _USUAL_SIZES, strict=True):
            splitter.setSizes(sizes)
        if self.screen().availableSize().width() >= _WIDE_SCREEN:
            self._columns.setSizes(_WIDE_COLUMNS)
            self._right_column.setSizes([490, _WIDE_HISTOGRAM])

    def _keep_layout(self) -> None:
        states = [as_text(splitter.saveState()) for splitter in self.splitters]
        self._workspace.settings.update(splitters=states)

    def _reset_layout(self) -> None:
        self._set_usual_sizes()
        self._fit_tabs()
        self._keep_layout()

    def _widen(self, wide: bool) -> None:
        """Gives the right column half the window for the mask editor, or restores its width."""
        columns = self._columns
        left, middle, right = columns.sizes()
        wanted = columns.width() // 2 if wide else self._right_width
        if wide:
            self._right_width = right
        columns.setSizes([left, middle + right - wanted, wanted])

    def _show_panel(self, panel: QWidget, wanted: bool) -> None:
        """Shows a panel in the place of the step's form, or the form again if not `wanted`."""
        document = self._workspace.current
        usual = self.form if document and document.step else self.gallery
        self._right.setCurrentWidget(panel if wanted else usual)
        if wanted:
            self._right_column.show()
        self._table.refresh()

    def _reveal_tabs(self) -> None:
        self._workspace.document.set_page("edit")

    def _fit_tabs(self) -> None:
        """Adjusts the height of the analysis tabs when they fold, unfold or change tab."""
        _, height = self._middle.sizes()
        squares = self.tabs.current == "spectrum"
        # The spectrum's squares borrow height, and give it back unless the user has changed it.
        too_low = height < _SPECTRUM_HEIGHT if squares else height <= self.tabs.minimumHeight()
        if self.tabs.folded or too_low or (height == _SPECTRUM_HEIGHT and not squares):
            height = 0 if self.tabs.folded else _SPECTRUM_HEIGHT if squares else _TABS_HEIGHT
            self._middle.setSizes([self._middle.height() - height, height])
        self._table.refresh()
