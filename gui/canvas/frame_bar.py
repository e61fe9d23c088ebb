"""The sliders that choose the frame of a stack, and the switches of its channels."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QGridLayout, QWidget

from core.axes import AXIS_TITLES, FrameAxes
from core.engine.working import figure
from gui.canvas.channel_switches import ChannelSwitches
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import fix_size, label, row, tip, tool_button
from gui.widgets.commands import Command
from gui.widgets.icons import icon
from gui.widgets.numbers import NumberBox, Slider

_FRAME_MS = 100
_PLAYABLE = "TZI"
"""The axes that can be played, in order of preference."""


class AxisSlider(QWidget):
    """Shows and sets the index along one axis, counted from 1."""

    def __init__(self, axis: str) -> None:
        super().__init__()
        title = AXIS_TITLES[axis]
        self.slider = Slider(title)
        self.slider.setMinimumWidth(48)
        self.box = NumberBox(f"{title} number", 1, 1, whole=True, width=56)
        self.place = label(role="muted")
        self.play = tool_button("play", f"Play along the {title.lower()}s")
        self.play.setCheckable(True)
        caption = label(title if axis == "I" else axis)
        caption.setToolTip(tip(title))
        layout = row(caption, self.play, self.slider, self.box, self.place, spacing=4)
        layout.setStretchFactor(self.slider, 1)
        self.setLayout(layout)
        for part in (self.play, self.box, self.place):
            part.setVisible(axis != "C")

    def show_index(self, index: int, size: int, spacing: float | None, unit: str) -> None:
        """Shows a zero-based index along an axis of `size` frames, and its calibrated position."""
        self.slider.set_span(1, size, 1)
        self.slider.show_value(index + 1)
        self.box.show_value(index + 1, most=size)

        def text(at: int) -> str:
            return f"of {size}" + (f", at {figure(at * spacing, 4)} {unit}" if spacing else "")

        # Room for the longest text, so that the slider holds still under the pointer.
        widths = (
            self.fontMetrics().horizontalAdvance(text(at)) for at in range(max(size - 9, 0), size)
        )
        self.place.setMinimumWidth(max(widths) + 6)
        self.place.setText(text(index))


class FrameBar(QWidget):
    """A slider for each axis of what is on screen. It is hidden unless there are several frames."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.axes = {axis: AxisSlider(axis) for axis in "CZTI"}
        self.switches = ChannelSwitches(workspace)
        self._playing = ""
        self._drafted = False
        """Whether a draft has been shown since playing last moved on."""
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._advance)
        self._channels = QWidget()
        fix_size(self.axes["C"], width=76)
        self._channels.setLayout(row(self.axes["C"], self.switches, spacing=10))
        self._sliders = QWidget()
        self._sliders.setLayout(row(*(self.axes[axis] for axis in "ZTI"), spacing=14))
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(8, 3, 8, 3)
        self._grid.setHorizontalSpacing(16)
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnStretch(1, 1)
        self._grid.addWidget(self._channels, 0, 0)
        self._grid.addWidget(self._sliders, 0, 1)
        self._in_two_rows = False
        self.setMinimumWidth(300)
        self.hide()
        for axis, control in self.axes.items():
            control.slider.edited.connect(partial(self._go_to, axis))
            control.box.edited.connect(partial(self._go_to, axis))
            control.box.typing_began.connect(partial(self._play, ""))
            control.play.clicked.connect(partial(self._toggle_play, axis))
        workspace.watch(Change.DOCUMENTS | Change.IMAGE, lambda: self._play(""))
        workspace.watch(Change.IMAGE | Change.DISPLAY | Change.SCENE, self._refresh)

    def commands(self) -> list[Command]:
        """Returns the commands that step through frames and channels, and play them."""

        def along(id: str, text: str, key: str, axes: str, by: int) -> Command:
            return Command(
                id,
                text,
                lambda: self._step(self._first_of(axes), by),
                keys=[key],
                enabled=lambda: self._first_of(axes),
            )

        return [
            along("next-frame", "Next &Frame", "Ctrl+]", "ZIT", 1),
            along("previous-frame", "Previous Fr&ame", "Ctrl+[", "ZIT", -1),
            along("next-channel", "Next C&hannel", "Ctrl+\\", "C", 1),
            Command(
                "play",
                "Pla&y",
                lambda: self._toggle_play(self._playing or self._first_of(_PLAYABLE)),
                keys=["Ctrl+Shift+P"],
                enabled=lambda: self._first_of(_PLAYABLE),
                detail=lambda: "or Pause",
            ),
        ]

    @property
    def _frame_axes(self) -> FrameAxes:
        """The axes of the image on screen, or of the source image until there is a scene."""
        if scene := self._workspace.scene:
            return scene.axes
        document = self._workspace.current
        return document.state.image.frame_axes if document else FrameAxes()

    def _first_of(self, axes: str) -> str:
        """Returns the first of `axes` that has more than one frame, or "" if none has."""
        return next((axis for axis in axes if self._frame_axes.size(axis) > 1), "")

    def _step(self, axis: str, by: int, round_the_end: bool = False) -> None:
        document = self._workspace.document
        size = self._frame_axes.size(axis)
        index = min(document.display.position.get(axis, 0), size - 1) + by
        wraps = round_the_end or axis == "C"
        document.go_to(axis, index % size if wraps else min(index, size - 1))

    def _go_to(self, axis: str, number: float, _: str) -> None:
        self._workspace.document.go_to(axis, int(number) - 1)

    def take_draft(self) -> None:
        """Lets playing move on from a frame that has shown as a draft."""
        self._drafted = True

    def _toggle_play(self, axis: str, _: bool = False) -> None:
        self._play("" if self._playing == axis else axis)

    def _play(self, axis: str) -> None:
        """Plays along an axis, or stops playing if `axis` is empty."""
        self._playing = axis
        for each, control in self.axes.items():
            control.play.setChecked(each == axis)
            control.play.setIcon(icon("pause" if each == axis else "play"))
        if axis:
            self._timer.start()
        else:
            self._timer.stop()

    def _advance(self) -> None:
        """Goes to the next frame once this one is filtered, so that a slow recipe skips none."""
        if self._workspace.scene and (self._drafted or not self._workspace.worker.busy("preview")):
            self._drafted = False
            self._step(self._playing, 1, round_the_end=True)

    def _refresh(self) -> None:
        document = self._workspace.current
        axes = self._frame_axes
        self.setVisible(axes.frames > 1)
        if not document:
            return
        if self._playing and axes.size(self._playing) == 1:
            self._play("")
        calibration = document.state.image.calibration
        if scene := self._workspace.scene:
            calibration = scene.after.node.calibration
        for axis, control in self.axes.items():
            size = axes.size(axis)
            control.setVisible(size > 1)
            index = min(document.display.position.get(axis, 0), size - 1)
            control.show_index(
                index, size, calibration.spacing.get(axis), calibration.units.get(axis, "")
            )
        self._channels.setVisible(axes.size("C") > 1)
        self._sliders.setVisible(bool(self._first_of(_PLAYABLE)))
        self._arrange()

    def resizeEvent(self, event: object) -> None:
        self._arrange()

    def _arrange(self) -> None:
        """Puts the sliders beside the channels if there is room, and below them otherwise."""
        needed = self._channels.sizeHint().width() + self._sliders.minimumSizeHint().width() + 70
        two_rows = not self._channels.isHidden() and needed > self.width()
        if two_rows != self._in_two_rows:
            self._in_two_rows = two_rows
            self._grid.removeWidget(self._sliders)
            if two_rows:
                self._grid.addWidget(self._sliders, 1, 0, 1, 2)
            else:
                self._grid.addWidget(self._sliders, 0, 1)
        self._grid.setAlignment(self._channels, Qt.AlignmentFlag.AlignLeft)
