"""The middle of the window: the images' tabs, the canvas with its tools, and the frame slider."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QPainter, QTransform
from PySide6.QtWidgets import QTabBar, QWidget

from core.engine.regions import Margin
from core.engine.selection import Selection, Shape
from gui.views.canvas import Canvas, Tool
from gui.views.selection_bar import SelectionBar
from gui.views.tools import LineTool, ShapeTool, paint_selection
from gui.widgets.basics import column, label, literal, row, tip
from gui.widgets.numbers import NumberBox, Slider
from gui.workspace import Workspace


class PictureArea(QWidget):
    close_asked = Signal(object)
    tool_changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.tabs = QTabBar()
        self.tabs.setAccessibleName("Open images")
        self.tabs.setTabsClosable(True)
        self.tabs.setExpanding(False)
        self.canvas = Canvas()
        self.canvas.arrangement = workspace.settings["arrangement"]
        self.canvas.paintings.append(self._paint_selection)
        self.tool = "pan"
        self._outlined: Selection | None = None
        self.line_tool, self.shape_tool = LineTool(workspace, self.canvas), ShapeTool(workspace, self.canvas)
        self.selection_bar = SelectionBar(workspace, self.shape_tool)
        self.selection_bar.hide()

        self.frame_slider, self._frame_box = Slider("Frame"), NumberBox("Frame number", 1, 1, whole=True, width=68)
        self._frame_count, self._frames = label(role="muted"), QWidget()
        self._frames.setLayout(row(label("Frame"), self.frame_slider, self._frame_box, self._frame_count, margin=5))
        self._frames.hide()
        # One row of fixed height, so that taking a selection tool does not move the picture.
        top = QWidget()
        top.setLayout(row(self.tabs, None, self.selection_bar))
        top.setFixedHeight(self.selection_bar.sizeHint().height())
        self.setLayout(column(top, self.canvas, self._frames, spacing=0))

        self.tabs.currentChanged.connect(lambda index: workspace.show(workspace.documents[index]))
        self.tabs.tabCloseRequested.connect(lambda index: self.close_asked.emit(workspace.documents[index]))
        for control in (self.frame_slider, self._frame_box):
            control.edited.connect(lambda number: workspace.document.look(frame=int(number) - 1))
        workspace.changed.connect(self._refresh)

    @property
    def selecting(self) -> bool:
        return self.canvas.tool is self.shape_tool

    def use(self, tool: str) -> None:
        """pan, line, or a shape's kind."""
        self.tool = tool
        self.canvas.set_tool({"pan": Tool(), "line": self.line_tool}.get(tool, self.shape_tool))
        self.shape_tool.use(tool)
        self.selection_bar.refresh()
        self.selection_bar.setVisible(self.selecting)
        self.tool_changed.emit()

    def step_frame(self, by: int) -> None:
        self.frame_slider.setValue(self.frame_slider.value() + by)

    def step_tab(self, by: int) -> None:
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + by) % self.tabs.count())

    def zoom_to_numbers(self) -> None:
        view, pixel = self.canvas.view, self.canvas.pinned
        view = replace(view, x=pixel[0] + 0.5, y=pixel[1] + 0.5) if pixel else view
        self.canvas.set_view(view.zoomed(48 * view.ratio))

    def select_middle(self) -> None:
        """The keyboard's way to a selection."""
        kind = "ellipse" if self.tool == "ellipse" else "rectangle"
        seen, document = self.canvas.view.visible().overlap(self.canvas.bounds), self._workspace.document
        rect = seen.shrunk(Margin(*[seen.height // 4, seen.width // 4] * 2))
        shape, selection = Shape(kind, ((rect.left, rect.top), (rect.right, rect.bottom))), document.selection
        document.set_selection(
            (selection or Selection(())).with_shape(len(selection.shapes) if selection else 0, shape)
        )
        self.use(kind)
        self.canvas.setFocus()

    def _refresh(self) -> None:
        documents, current = self._workspace.documents, self._workspace.current
        with QSignalBlocker(self.tabs):
            while self.tabs.count() != len(documents):
                self.tabs.addTab("") if self.tabs.count() < len(documents) else self.tabs.removeTab(0)
            for index, document in enumerate(documents):
                name = document.origin.name
                text = literal(name if len(name) < 36 else f"{name[:22]}…{name[-12:]}")
                twins = sum(other.origin.name == name for other in documents[:index])
                text += f" ({twins + 1})" * bool(twins) + " •" * document.unsaved
                if self.tabs.tabText(index) != text:
                    self.tabs.setTabText(index, text)
                self.tabs.setTabToolTip(index, tip("\n".join(map(str, document.origin.paths[:8]))))
                for side in QTabBar.ButtonPosition:
                    if button := self.tabs.tabButton(index, side):
                        button.setAccessibleName(f"Close {name}")
                if document is current:
                    self.tabs.setCurrentIndex(index)
        frames = current.pipeline.source.layout.frames if current else 1
        self._frames.setVisible(frames > 1)
        if current and frames > 1:
            self.frame_slider.set_span(1, frames, 1)
            with QSignalBlocker(self._frame_box):
                self._frame_box.setMaximum(frames)
            self._frame_count.setText(f"of {frames}")
            for control in (self.frame_slider, self._frame_box):
                control.show_value(current.view.frame + 1)
        if (selection := current.selection if current else None) != self._outlined:
            self._outlined = selection
            self.canvas.viewport().update()

    def _paint_selection(self, painter: QPainter, to_screen: QTransform) -> None:
        document, built = self._workspace.current, self._workspace.built
        if document and document.selection and built and built.aligned:
            paint_selection(painter, to_screen, document.selection, self.selecting)
