"""The middle of the main window: the images' tabs, the canvas with its tools, and the frames."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from core.calibration import Affine
from core.display.scene import Focus
from gui.canvas.blur_tool import BlurTool
from gui.canvas.canvas import Canvas, Tool
from gui.canvas.crop_bar import CropBar
from gui.canvas.crop_tool import CropTool
from gui.canvas.document_tabs import DocumentTabs
from gui.canvas.filmstrip import Filmstrip
from gui.canvas.frame_bar import FrameBar
from gui.canvas.heal_tool import HealBar, HealTool
from gui.canvas.legend import Legend
from gui.canvas.note_bar import NoteBar
from gui.canvas.option_strip import OptionStrip
from gui.canvas.perspective_tool import PerspectiveTool
from gui.canvas.ruler_tool import RulerBar, RulerTool
from gui.canvas.selecting import tools
from gui.canvas.selecting.bar import SelectionBar
from gui.canvas.selecting.overlay import Overlay
from gui.canvas.selecting.target import Target
from gui.canvas.view_commands import view_commands
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import column, fix_size, holder, row
from gui.widgets.commands import Command
from gui.widgets.key_names import with_key_names
from gui.widgets.numbers import NumberBox

_TOOLS = {
    "pan": ("&Pan and Pick", ["V"], "Drag to pan; click to pick a pixel"),
    "crop": ("&Crop", ["C"], "Crop and straighten, or change a crop"),
    "perspective": ("Perspective", ["Shift+C"], "Make a slanted page upright, by its corners"),
    "heal": ("Heal", ["H", "J"], "Click a spot to remove it"),
    "line": ("Rul&er", ["L"], "Measure a length or an angle, and see a line's profile"),
    "rectangle": ("&Rectangle", ["R", "M"], "Select a rectangle"),
    "ellipse": ("&Ellipse", ["E"], "Select an ellipse"),
    "lasso": ("&Lasso", ["F", "P"], "Select freehand, or click corners and press Enter"),
    "brush": ("&Brush", ["B"], "Paint the selection"),
    "wand": ("&Wand", ["W", "U"], "Select what is like the colour that you click"),
    "gradient": ("Gra&dient", ["G"], "Select less and less along a drag"),
    "radial": ("Radial Gradien&t", ["Shift+G"], "Select less and less round a point"),
}
"""Each tool's text, keys and help."""
SELECTING_TOOLS = {
    "rectangle": tools.RectangleTool,
    "ellipse": tools.EllipseTool,
    "lasso": tools.LassoTool,
    "brush": tools.BrushTool,
    "wand": tools.WandTool,
    "gradient": tools.GradientTool,
    "radial": tools.RadialTool,
}


class PictureArea(QWidget):
    """Holds the canvas and the bars round it, and knows which tool is in use."""

    tool_changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.tabs = DocumentTabs(workspace)
        self.frames = FrameBar(workspace)
        self.strip = Filmstrip(workspace)
        self.canvas = Canvas()
        self.legend = Legend(workspace, self.canvas)
        self.tool = "pan"
        self.target = Target(workspace)
        self.overlay = Overlay(workspace, self.canvas, self.target)
        self.line_tool = RulerTool(workspace, self.canvas)
        self._crop_tool = CropTool(workspace, self.canvas, self._put_tool_away)
        self._perspective_tool = PerspectiveTool(workspace, self.canvas, self._put_tool_away)
        self._framing: dict[str, CropTool | PerspectiveTool] = {
            "crop": self._crop_tool,
            "perspective": self._perspective_tool,
        }
        self.heal_tool = HealTool(workspace, self.canvas, self._put_tool_away)
        self._blurring = {
            name: BlurTool(workspace, self.canvas, self._put_tool_away, is_round=name == "defocus")
            for name in ("streak", "defocus")
        }
        options = tools.Options()
        self._selecting = {
            name: make(workspace, self.canvas, self.target, options, self._put_tool_away)
            for name, make in SELECTING_TOOLS.items()
        }
        self.selection_bar = SelectionBar(workspace, self.target, options)
        options.changed = self.selection_bar.refresh
        self.crop_bar = CropBar(workspace, self._crop_tool, self._perspective_tool)
        self.crop_bar.tool_asked.connect(self.start_using)
        self.crop_bar.cleaning_asked.connect(self._clean_page)
        self.heal_bar = HealBar(workspace, self.heal_tool)
        self.ruler_bar = RulerBar(workspace, self.line_tool)
        bars = self.selection_bar, self.crop_bar, self.heal_bar, self.ruler_bar
        for bar in bars:
            bar.finished.connect(self._put_tool_away)
        for box in (*self.selection_bar.findChildren(NumberBox), self.heal_bar.radius):
            box.entered.connect(self.canvas.setFocus)  # The next key is meant for the picture.
        self.top = holder(row(self.tabs, None))
        fix_size(self.top, height=33)
        self.note = NoteBar(workspace)
        self.edit_page = holder(column(self.canvas, self.legend, spacing=0))
        self.edit_page.setFocusProxy(self.canvas)
        self.pages = QStackedWidget()
        """The stack of the Edit, Compare and Explain pages."""
        self.pages.addWidget(self.edit_page)
        layout = column(self.top, self.note, self.pages, self.frames, self.strip, spacing=0)
        layout.setStretchFactor(self.pages, 1)
        self.setLayout(layout)
        self.option_strip = OptionStrip(self, self.top, self.tabs, *bars)
        workspace.watch(Change.SELECTED_STEP, self._leave_step)
        workspace.watch(Change.RECIPE, self._check_step)
        self._placement: Affine | None = None
        workspace.watch(Change.SCENE, self._check_picked)

    def _check_picked(self) -> None:
        """Drops the picked pixel after a crop, rotation or resize, which would move its subject."""
        scene = self._workspace.scene
        if scene and scene.placement != self._placement:
            self._placement = scene.placement
            self.canvas.pick(None)

    def commands(self) -> list[Command]:
        """Returns the commands for the tools, the view, the tabs and the frames."""
        return [
            *map(self._tool_command, _TOOLS),
            *view_commands(self._workspace, self.canvas),
            *self.tabs.commands(),
            *self.frames.commands(),
        ]

    @property
    def focus(self) -> Focus:
        """The image that the tool in use needs the canvas to show."""
        if self.tool in self._framing:
            return "crop"
        return "area" if self.target.is_area or self.tool in self._blurring else "result"

    def use(self, tool: str) -> None:
        """Switches to one of `_TOOLS`, or to one that draws a blur."""
        selecting = self._selecting.get(tool)
        framing = self._framing.get(tool)
        begins = tool != self.tool
        if selecting:
            selecting.reset()
        else:
            self.target.is_area = False
        if begins and framing:
            framing.begin()
            self.crop_bar.begin(framing)
        elif begins and tool == "heal":
            self.heal_tool.begin()
            self.heal_bar.refresh()
        elif tool in self._blurring:
            self._blurring[tool].begin()
        self.line_tool.reset()
        self.ruler_bar.refresh()
        self.tool = tool
        others = {"line": self.line_tool, "heal": self.heal_tool, **self._blurring}
        self.canvas.set_tool(selecting or framing or others.get(tool) or Tool())
        self.canvas.alone = self.focus != "result"
        self.canvas.arrange()
        self.selection_bar.follow(selecting)
        bar = self.selection_bar if selecting else self.crop_bar if framing else None
        self.option_strip.show_bar({"heal": self.heal_bar, "line": self.ruler_bar}.get(tool, bar))
        self.tool_changed.emit()
        if begins and tool == "crop":
            self._crop_tool.keep_selection()

    def start_using(self, tool: str) -> None:
        """Switches to a tool, and gives the picture the focus."""
        self.use(tool)
        self.canvas.setFocus()

    def edit_area(self) -> None:
        """Has the selecting tools change the selected step's area, starting with one that suits."""
        step = self._workspace.document.step
        kind = step.selection.shapes[-1].kind if step and step.selection else self.tool
        self.target.is_area = True
        self.start_using(
            {"polygon": "lasso"}.get(kind, kind if kind in self._selecting else "brush")
        )

    def _clean_page(self) -> None:
        self._put_tool_away()
        entry = self._workspace.catalogue.entries["clean-page"]
        steps = self._workspace.document.recipe.steps
        if all(step.op != entry.key for step in steps):
            self._workspace.perform(lambda: self._workspace.document.add_entry(entry))

    def _put_tool_away(self) -> None:
        self.start_using("pan")

    def _leave_step(self) -> None:
        """Ends the editing of a crop or an area when its step is no longer the selected one."""
        if self.focus != "result" and not any(tool.editing for tool in self._framing.values()):
            self.use("pan")
        elif self.tool in self._selecting:
            self._selecting[self.tool].reset()
        elif self.tool == "heal":
            step = self._workspace.current and self._workspace.current.step
            if step and not self.heal_tool.edits(step):
                self.use("pan")

    def _check_step(self) -> None:
        step = self._workspace.current and self._workspace.current.step
        if self.target.is_area and not (step and step.takes_area):
            self.use("pan")
        if self.tool in self._blurring and not (step and "psf" in step.params):
            self.use("pan")

    def _tool_command(self, tool: str) -> Command:
        text, keys, help = _TOOLS[tool]
        if tool in SELECTING_TOOLS:
            help += with_key_names(". Shift adds; Alt or Ctrl subtracts")
        return Command(
            f"tool {tool}",
            text,
            lambda: self.start_using(tool),
            keys=keys,
            icon=tool,
            help=help,
            checked=lambda: self.tool == tool or (tool == "crop" and self.tool in self._framing),
            within=self.canvas,
        )
