"""The status bar: the pixel under the pointer, the image, the zoom, what clips, and progress."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar, QToolButton, QWidget

from core.engine.evaluation import region
from core.engine.regions import Rect
from core.engine.working import figure
from core.files.page import describe
from gui.scene import Side
from gui.views.canvas import Canvas
from gui.widgets.basics import label, row, tip
from gui.workspace import Workspace


class StatusBar(QStatusBar):
    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        super().__init__()
        self._workspace, self._canvas = workspace, canvas
        self.setSizeGripEnabled(False)
        self.position, self.values, self.message = label(), label(), label()
        self.image, self.zoom, self.clipped = label(role="muted"), label(role="muted"), label(role="muted")
        self.clipped.setToolTip("The share of the pixels that lie beyond black or white under the mapping on screen.")
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._doing, self._bar, self.cancel = label(role="muted"), QProgressBar(), QToolButton()
        self._bar.setAccessibleName("Progress")
        self._bar.setTextVisible(False)
        self._bar.setFixedWidth(110)
        self.cancel.setText("Cancel")
        self.progress = QWidget()
        self.progress.setLayout(row(self._doing, self._bar, self.cancel))
        self.progress.hide()
        line = QWidget()
        layout = row(
            self.position, self.values, self.message, self.progress, self.image, self.zoom, self.clipped, spacing=18
        )
        layout.setContentsMargins(8, 0, 8, 0)
        layout.setStretchFactor(self.message, 1)
        line.setLayout(layout)
        line.setMinimumSize(200, self.cancel.sizeHint().height())
        self.addPermanentWidget(line, 1)

        # Work that is over in a moment should not make the bar flicker.
        self._late, self._fade = (
            QTimer(self, singleShot=True, interval=250),
            QTimer(self, singleShot=True, interval=9000),
        )
        self._late.timeout.connect(self.progress.show)
        self._fade.timeout.connect(self.message.clear)
        workspace.worker.progressed.connect(self._progressed)
        workspace.worker.idle.connect(self._rest)
        workspace.told.connect(self._tell)
        workspace.rebuilt.connect(self._describe)
        canvas.moved.connect(self._show_zoom)
        canvas.pointed.connect(self._probe)

    def _progressed(self, doing: str, share: float) -> None:
        self._doing.setText(doing)
        self._bar.setRange(0, 100 if share >= 0 else 0)
        self._bar.setValue(round(100 * share))
        if self.progress.isHidden() and not self._late.isActive():
            self._late.start()

    def _rest(self) -> None:
        self._late.stop()
        self.progress.hide()

    def _tell(self, text: str) -> None:
        self.message.setText(text)
        self.message.setToolTip(tip(text))
        self._fade.start()

    def show_clipped(self, share: float) -> None:
        self.clipped.setText(
            "Nothing clipped" if not share else f"{'< 0.1' if share < 0.001 else f'{100 * share:.1f}'} % clipped"
        )

    def _show_zoom(self) -> None:
        self.zoom.setText(f"{figure(round(100 * self._canvas.view.zoom, 1), 5)} %" if self._workspace.built else "")

    def _describe(self) -> None:
        built = self._workspace.built
        if built:
            layout = built.after.node.layout
            frames = f", {layout.frames} frames" * (layout.frames > 1)
            self.image.setText(
                describe(layout.height, layout.width, layout.channels, built.result.source.depth) + frames
            )
        else:
            self.image.clear()
            self.clipped.clear()
        self._show_zoom()
        self._probe()

    def _probe(self) -> None:
        built, pixel = self._workspace.built, self._canvas.pixel
        if not built or not pixel:
            self._workspace.worker.cancel("probe")
            self.position.clear()
            self.values.clear()
            return
        self.position.setText(f"x {pixel[0]}   y {pixel[1]}")

        def numbers(side: Side) -> str:
            rect = Rect.pixel(pixel[1] - side.offset[0], pixel[0] - side.offset[1])
            inside = side.node.layout.bounds.holds(rect)
            return "  ".join(figure(value, 5) for value in region(side.node, side.frame, rect).flat) if inside else "–"

        sides = [built.before] if built.before.node is built.shown.node else [built.before, built.shown]
        self._workspace.worker.submit(
            "probe", lambda: "   →   ".join(map(numbers, sides)), self.values.setText, failed=lambda _: None
        )
