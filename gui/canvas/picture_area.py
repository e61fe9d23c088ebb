"""The middle of the main window: the images' tabs, the canvas with its tools, and the frames."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QPainter, QTransform
from PySide6.QtWidgets import QStackedWidget, QWidget

from core.calibration import Affine
from core.display.scene import Focus
from core.engine.regions import Margin
from core.engine.selection import Selection, Shape
from gui.canvas.canvas import Canvas, Tool
from gui.canvas.crop_bar import CropBar
from gui.canvas.crop_tool import CropTool
from gui.canvas.document_tabs import DocumentTabs
from gui.canvas.frame_bar import FrameBar
from gui.canvas.legend import Legend
from gui.canvas.note_bar import NoteBar
from gui.canvas.selection_bar import SelectionBar
from gui.canvas.shapes import Shapes
from gui.canvas.tools import LineTool, ShapeTool
from gui.canvas.view_commands import view_commands
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import column, fix_size, holder, row
from gui.widgets.commands import Command

_TOOLS = {
    "pan": ("&Pan and Pick", "V", "Drag to pan; click to pick a pixel"),
    "crop": ("&Crop", "C", "Crop and straighten, or change a crop"),
    "line": ("Profile &Line", "L", "Drag a line for the profile"),
    "rectangle": ("&Rectangle", "R", "Measure within a rectangle"),
    "ellipse": ("&Ellipse", "E", "Measure within an ellipse"),
    "polygon": ("Poly&gon", "P", "Measure within a polygon: click its corners, then press Enter"),
    "brush": ("&Brush", "B", "Paint a region to measure"),
}
"""Each tool's text, key and help."""


class PictureArea(QWidget):
    """Holds the canvas and the bars round it, and knows which tool is in use."""

    tool_changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.tabs = DocumentTabs(workspace)
        self.frames = FrameBar(workspace)
        self.canvas = Canvas()
        self.legend = Legend(workspace, self.canvas)
        self.canvas.paintings.append(self._paint_shapes)
        self.tool = "pan"
        self.shapes = Shapes(workspace)
        self.line_tool = LineTool(workspace, self.canvas)
        self._shape_tool = ShapeTool(workspace, self.canvas, self.shapes, self._put_tool_away)
        self._crop_tool = CropTool(workspace, self.canvas, self._put_tool_away)
        self.selection_bar = SelectionBar(workspace, self.shapes, self._shape_tool)
        self.crop_bar = CropBar(workspace, self._crop_tool)
        for bar in (self.selection_bar, self.crop_bar):
            bar.hide()
            bar.finished.connect(self._put_tool_away)
        # One row of fixed height, so that taking a tool does not move the picture.
        self.top = holder(row(self.tabs, None, self.selection_bar, self.crop_bar))
        fix_size(self.top, height=33)
        self.note = NoteBar(workspace)
        self.edit_page = holder(column(self.canvas, self.legend, spacing=0))
        self.edit_page.setFocusProxy(self.canvas)
        self.pages = QStackedWidget()
        """The stack of the Edit, Compare and Explain pages."""
        self.pages.addWidget(self.edit_page)
        layout = column(self.top, self.note, self.pages, self.frames, spacing=0)
        layout.setStretchFactor(self.pages, 1)
        self.setLayout(layout)
        workspace.watch(Change.STEPS | Change.REGIONS, self.canvas.redraw)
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
        """Returns the commands for the tools, the shapes, the view, the tabs and the frames."""
        return [
            *map(self._tool_command, _TOOLS),
            *self._shape_commands(),
            *view_commands(self._workspace, self.canvas),
            *self.tabs.commands(),
            *self.frames.commands(),
        ]

    @property
    def focus(self) -> Focus:
        """The image that the tool in use needs the canvas to show."""
        if self.tool == "crop":
            return "crop"
        return "step" if self.shapes.of_step else "result"

    def use(self, tool: str) -> None:
        """Switches to a tool: "pan", "crop", "line", or a kind of shape."""
        others = {"pan": Tool(), "crop": self._crop_tool, "line": self.line_tool}
        if tool == "crop" and self.tool != "crop":
            self._crop_tool.begin()
            self.crop_bar.begin()
        if tool in others:
            self.shapes.of_step = False
        self.tool = tool
        self.canvas.set_tool(others.get(tool, self._shape_tool))
        self.canvas.alone = self.focus != "result"
        self.canvas.arrange()
        self._shape_tool.use(tool)
        self.selection_bar.refresh()
        self.selection_bar.setVisible(tool not in others)
        self.crop_bar.setVisible(tool == "crop")
        self.tool_changed.emit()

    def _start_using(self, tool: str) -> None:
        self.use(tool)
        self.canvas.setFocus()

    def _put_tool_away(self) -> None:
        self._start_using("pan")

    def _leave_step(self) -> None:
        """Ends the editing of a crop or a selection when its step is no longer the selected one."""
        if self.focus != "result" and not self._crop_tool.editing:
            self.use("pan")

    def _check_step(self) -> None:
        if self.shapes.of_step and not self._step_takes_selection():
            self.use("pan")

    def _step_takes_selection(self) -> bool:
        step = self._workspace.current and self._workspace.current.step
        return bool(step and (step.blends or step.selection))

    def _select_for_step(self) -> None:
        self.shapes.of_step = True
        self._start_using(self.tool if self.canvas.tool is self._shape_tool else "ellipse")

    def _tool_command(self, tool: str) -> Command:
        text, key, help = _TOOLS[tool]
        return Command(
            f"tool {tool}",
            text,
            lambda: self._start_using(tool),
            keys=[key],
            icon=tool,
            help=help,
            checked=lambda: self.tool == tool,
            within=self.canvas,
        )

    def _shape_commands(self) -> list[Command]:
        workspace = self._workspace

        def shapes() -> Selection | None:
            return self.shapes.selection

        def invert() -> None:
            if chosen := shapes():
                self.selection_bar.change(invert=not chosen.invert)

        def step_selection() -> Selection | None:
            step = workspace.document.step
            return step.selection if step else None

        return [
            Command(
                "middle",
                "&Shape in the Middle",
                self._add_middle,
                keys=["Ctrl+Shift+M"],
                help="A shape that the arrow keys move, and resize with Shift",
            ),
            Command("invert", "In&vert the Shapes", invert, keys=["Ctrl+Shift+I"], enabled=shapes),
            Command(
                "deselect",
                "Clear &the Shapes",
                lambda: self.shapes.put(None),
                keys=["Ctrl+Shift+A"],
                enabled=shapes,
            ),
            Command(
                "select",
                "App&ly Step to a Part…",
                self._select_for_step,
                keys=["Ctrl+L"],
                help="Draw or change the selection that this step is limited to",
                enabled=self._step_takes_selection,
            ),
            Command(
                "select-regions",
                "Apply Step to the Measuring Re&gion",
                lambda: workspace.document.select_regions(),
                enabled=lambda: (
                    workspace.document.inspection.regions and self._step_takes_selection()
                ),
            ),
            Command(
                "select-all",
                "Apply Step &Everywhere",
                lambda: workspace.document.set_selection(None),
                enabled=step_selection,
            ),
        ]

    def _add_middle(self) -> None:
        """Adds a shape in the middle of the view, so that one can be made without a mouse."""
        kind = "ellipse" if self.tool == "ellipse" else "rectangle"
        seen = self.canvas.view.visible().overlap(self.canvas.bounds)
        if seen.empty:
            return
        down = seen.height // 4
        across = seen.width // 4
        rect = seen.shrunk(Margin(down, across, down, across))
        shape = Shape(kind, ((rect.left, rect.top), (rect.right, rect.bottom)))
        selection = self.shapes.selection or Selection(())
        self.shapes.put(selection.with_shape(len(selection.shapes), shape))
        self._start_using(kind)

    def _paint_shapes(self, painter: QPainter, to_screen: QTransform) -> None:
        self.shapes.paint(painter, to_screen, self.canvas.tool is self._shape_tool)
