"""The square editor that a point operation has in its own panel."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QSizePolicy, QTabBar, QWidget

from core.measure.transfer import Transfer, curve_input, transfer
from core.study.counts import Counts, DraftCounts, under_curve
from gui.analysis.curve_plot import CurvePlot, curves_of
from gui.analysis.saving import save_button
from gui.state.change import Change
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label, row, tip, tool_button
from gui.widgets.theme import theme

_CURVE = "curve"
_COUNTS = "counts under the curve"
_LEAST_SIDE = 170
_HINT = "Click to add a point, and drag it. A right click removes it."


class CurveEditor(QWidget):
    """Shows the selected step's curve over its input's histogram, and hides if it has none."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._transfer: Transfer | None = None
        self._counts: Counts | None = None
        self._subject: object = None
        """The document and the step that the curve belongs to."""
        self.hide()
        workspace.watch(Change.SCENE | Change.STEPS, self._follow)
        theme.changed.connect(self._draw)

    def _lay_out(self) -> None:
        self.plot = CurvePlot(self._workspace)
        self.plot.setFixedSize(_LEAST_SIDE, _LEAST_SIDE)  # Its own hint would widen the panel.
        self.tabs = QTabBar()
        self.tabs.setAccessibleName("Colour of the curve")
        self.tabs.setProperty("role", "colours")
        self.tabs.setUsesScrollButtons(False)
        for title in ("RGB", "Red", "Green", "Blue"):
            self.tabs.addTab(title)
        self._point = label(role="muted")
        # The text must never widen the panel, since the plot would move under the pointer.
        self._point.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._point.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.reset = tool_button("reset", "Straighten this curve")
        self.reset.setIconSize(QSize(14, 14))
        save = save_button(self.plot, self._workspace, "curve", self._table)
        self._head = row(self.tabs, self._point, self.reset, save, spacing=0)
        self._head.setStretchFactor(self._point, 1)
        layout = column(self._head, self.plot, spacing=2)
        layout.setAlignment(self.plot, Qt.AlignmentFlag.AlignHCenter)
        self.setLayout(layout)
        self.tabs.currentChanged.connect(self._draw)
        self.reset.clicked.connect(self._straighten)
        self.plot.pointed.connect(self._point.setText)

    def fit_into(self, room: QSize) -> None:
        """Makes the plot's inside the largest square for which there is room."""
        if self.layout():
            axes = QSize(round(38 * theme.text_size) + 6, round(20 * theme.text_size) + 2)
            inside = room - axes - QSize(2, self._head.sizeHint().height() + 4)
            side = min(inside.width(), max(inside.height(), _LEAST_SIDE))
            self.plot.setFixedSize(QSize(side, side) + axes)

    def _follow(self) -> None:
        workspace = self._workspace
        step = workspace.current and workspace.current.step
        subject = step and (id(workspace.current), step.id, step.op)
        if subject != self._subject:
            self._subject = subject
            self._clear()
        scene = workspace.scene
        if not (step and scene and scene.request.recipe is workspace.document.recipe):
            return
        image = curve_input(scene.step) if scene.step else None
        if not (image and scene.step and scene.request.selected == step.id):
            self._clear()
            return
        if not self.layout():
            self._lay_out()
        curves = curves_of(step)
        self.tabs.setVisible(len(curves) > 1 and image.layout.colours > 1)
        self.reset.setVisible(bool(curves))
        self.plot.setToolTip(tip(_HINT) if curves else "")
        self.show()
        work = partial(transfer, scene.step, scene.frame_of(image))
        workspace.worker.submit(_CURVE, work, self._show_transfer, failed=ignore)
        workspace.worker.submit(
            _COUNTS,
            partial(under_curve, scene, image),
            self._show_counts,
            failed=ignore,
            priority=Priority.BACKGROUND,
        )

    def _clear(self) -> None:
        self._workspace.worker.cancel(_CURVE, _COUNTS)
        self._transfer = self._counts = None
        self.hide()
        if self.layout():
            self.tabs.setCurrentIndex(0)
            self.plot.colour = None
            self.plot.show_transfer(None)
            self.plot.show_counts(None, "", (0, 1), None, log=False)

    def show_draft(self, draft: DraftCounts) -> None:
        """Follows a drag whose picture is a draft."""
        if draft.transfer and self._transfer:
            self._show_transfer(draft.transfer)

    def _show_transfer(self, found: Transfer | None) -> None:
        self._transfer = found
        self.plot.show_transfer(found)

    def _show_counts(self, counts: Counts) -> None:
        is_known = self._counts and self._counts.histogram is counts.histogram
        self._counts = counts
        if not is_known:
            self._draw()

    def _draw(self) -> None:
        if self._transfer:
            index = 0 if self.tabs.isHidden() else self.tabs.currentIndex()
            self.plot.colour = index - 1 if index else None
            self.plot.show_transfer(self._transfer)
            if self._counts:
                self.plot.show_input(self._counts.histogram)

    def _straighten(self) -> None:
        document = self._workspace.document
        if document.step and (curve := self.plot.edited_curve):
            document.replace_step("Reset the Curve", document.step.with_params(**{curve.name: ()}))

    def _table(self) -> list[list[object]]:
        found = self._transfer
        pairs = zip(found.inputs.tolist(), found.outputs.tolist(), strict=True) if found else ()
        return [["input", "output"], *map(list, pairs)]
