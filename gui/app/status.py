"""The status bar."""

import math
import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar, QToolButton

from core.display.scene import Side
from core.engine.working import figure
from core.files.page import describe
from gui.app.job_bar import JobBar
from gui.canvas.canvas import Canvas
from gui.state.change import Change
from gui.state.worker import ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import elided_label, holder, label, row, tip

_MOST_NAMED = 3
"""The most channels for which there is room to show names beside the values."""


class StatusBar(QStatusBar):
    """Shows the pixel under the pointer, messages, progress, the image, the zoom and what clips."""

    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        super().__init__()
        self._workspace = workspace
        self._canvas = canvas
        self._progress_due = 0.0
        self._lay_out()
        # Work that is over in a moment should not make the bar flicker.
        self._show_progress_soon = QTimer(self, singleShot=True, interval=250)
        self._show_progress_soon.timeout.connect(self.progress.show)
        self._clear_message_soon = QTimer(self, singleShot=True, interval=9000)
        self._clear_message_soon.timeout.connect(self.message.clear)
        workspace.worker.progressed.connect(self._show_progress)
        workspace.worker.idle.connect(self._hide_progress)
        workspace.told.connect(self._tell)
        workspace.watch(Change.SCENE | Change.PAGE, self._describe)
        canvas.moved.connect(self._show_zoom)
        canvas.pointed.connect(self._show_pixel)

    def _lay_out(self) -> None:
        self.setSizeGripEnabled(False)
        self.position = label()
        self.values = label()
        self.message = label()
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        # When room is short, the image's description gives way to the pixel's values.
        self.image = elided_label(role="muted")
        self.image.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)
        self.image.setMinimumWidth(1)
        self.image.setMargin(1)  # Else rounding may cut short a text that has its full width.
        self.zoom = label(role="muted")
        self.clipped = label(role="muted")
        self.clipped.setToolTip(
            "The share of the pixels that lie beyond the display's limits. No value is lost."
        )
        self._doing = label(role="muted")
        self._bar = QProgressBar()
        self._bar.setAccessibleName("Progress")
        self._bar.setTextVisible(False)
        self._bar.setFixedWidth(110)
        self.cancel = QToolButton()
        self.cancel.setText("Cancel")
        self.progress = holder(row(self._doing, self._bar, self.cancel))
        self.progress.hide()
        left = self.position, self.values, self.message
        self.jobs = JobBar(self._workspace.jobs)
        layout = row(
            *left, self.jobs, self.progress, self.image, self.zoom, self.clipped, spacing=18
        )
        layout.setContentsMargins(8, 0, 8, 0)
        layout.setStretchFactor(self.message, 1)
        line = holder(layout)
        line.setMinimumSize(200, self.cancel.sizeHint().height())
        self.addPermanentWidget(line, 1)

    def _show_progress(self, doing: str, share: float) -> None:
        self._doing.setText(doing)
        # A progress bar repaints at once on every change, which a drag has no time for.
        if self.progress.isHidden() or time.monotonic() > self._progress_due:
            self._progress_due = time.monotonic() + 0.25
            self._bar.setRange(0, 100 if share >= 0 else 0)
            if share >= 0:
                self._bar.setValue(round(100 * share))
        if self.progress.isHidden() and not self._show_progress_soon.isActive():
            self._show_progress_soon.start()

    def _hide_progress(self) -> None:
        self._show_progress_soon.stop()
        self.progress.hide()

    def _tell(self, text: str) -> None:
        self.message.setText(text)
        self.message.setToolTip(tip(text))
        self._clear_message_soon.start()

    def show_clipped(self, share: float) -> None:
        """Shows the fraction of the pixels that the display clips. NaN clears the text."""
        if math.isnan(share):
            self.clipped.clear()
        elif not share:
            self.clipped.setText("Display clips nothing")
        elif share < 0.001:
            self.clipped.setText("Display clips < 0.1 %")
        else:
            self.clipped.setText(f"Display clips {100 * share:.1f} %")

    def _show_zoom(self) -> None:
        percent = figure(round(100 * self._canvas.view.zoom, 1), 5)
        document = self._workspace.current
        on_canvas = self._workspace.scene and document and document.inspection.page == "edit"
        self.zoom.setText(f"{percent} %" if on_canvas else "")

    def _describe(self) -> None:
        if scene := self._workspace.scene:
            layout = scene.after.node.layout
            shape = layout.height, layout.width, layout.samples
            text = describe(*shape, scene.source.depth, scene.source.stated_range)
            self.image.setText(f"{text}, {layout.axes.summary}" if layout.frames > 1 else text)
            spacings = scene.after.node.calibration.spacings
            lines = (f"{axis}: {figure(size)} {unit} apart" for axis, size, unit in spacings)
            self.image.setToolTip(tip("\n".join(lines)))
        else:
            self.image.clear()
            self.clipped.clear()
        self._show_zoom()
        self._show_pixel()

    def _show_pixel(self) -> None:
        scene = self._workspace.scene
        pixel = self._canvas.pixel
        if not scene or not pixel:
            self._workspace.worker.cancel("probe")
            self.position.clear()
            self.values.clear()
            return
        x, y = pixel
        place = f"x {x}   y {y}"
        calibration = scene.shown.node.calibration
        if calibration.unit:
            across, down = (
                figure(at * calibration.spacing[axis], 5) for at, axis in ((x, "X"), (y, "Y"))
            )
            place += f"   ({across}, {down} {calibration.unit})"
        self.position.setText(place)
        sides = [scene.before]
        if scene.shown.node is not scene.before.node:
            sides.append(scene.shown)

        def numbers(side: Side) -> str:
            words = [figure(value, 5) for value in side.values_at(x, y)]
            axes = side.node.layout.axes
            tones = side.appearance.tones
            if axes.size("C") > 1 and len(words) == len(tones) <= _MOST_NAMED:
                titles = (axes.channel_title(tone.channel)[:10] for tone in tones)
                words = [f"{title}: {word}" for title, word in zip(titles, words, strict=True)]
            text = "  ".join(words)
            return f"{text} {side.node.calibration.value_unit}".rstrip() if text else "–"

        def work() -> str:
            return "   →   ".join(map(numbers, sides))

        self._workspace.worker.submit("probe", work, self.values.setText, failed=ignore)
