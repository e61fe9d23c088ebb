"""The Display panel."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QWidget

from core.display.appearance import OVERLAYS, takes_colour_map
from core.display.colour_maps import COLOUR_MAPS, RAMPS
from core.display.contrast import CT_WINDOWS, automatic_limits, limits_in_frame, whole_extent
from core.display.scene import Scene
from core.engine.levels import MAPPINGS
from core.engine.node import Node
from core.image import Range
from core.kinds import PICTURE
from core.measure.histogram import Histogram, limits_histogram
from gui.display.limits_plot import LimitsPlot
from gui.state.change import Change
from gui.state.document import Document
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import column, holder, label, row, tip, tool_button
from gui.widgets.boxes import DropDown
from gui.widgets.commands import Command
from gui.widgets.numbers import NumberBox, Slider
from gui.widgets.side_panel import SidePanel
from gui.widgets.theme import theme

_HISTOGRAM = "display histogram"
_LIMITS = "display limits"
_LIMIT_BOXES = {
    "Black": "The value that is shown as black, or as the first colour of the map.",
    "White": "The value that is shown as white, or as the last colour of the map.",
    "Level": "The value midway between the two limits.",
    "Window": "The distance between the two limits.",
}


class DisplayPanel(SidePanel):
    """Sets the limits, gamma and colours of the current channel, and what the canvas shows."""

    wanted = Signal(bool)
    """Emitted with True to ask the owner to show the panel, and with False to hide it."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._limits: Range = (0.0, 1.0)
        self.setAccessibleName("Display")
        workspace.watch(Change.SCENE | Change.DISPLAY | Change.RECIPE, self._refresh)
        theme.changed.connect(self._refresh)

    def commands(self) -> list[Command]:
        """Returns the commands that toggle the panel and set automatic contrast."""
        return [
            Command(
                "display",
                "Displa&y",
                lambda: self.wanted.emit(not self.isVisible()),
                keys=["Ctrl+Shift+D"],
                icon="display",
                help="Contrast, gamma and colours, which never change the values",
                checked=self.isVisible,
            ),
            Command(
                "auto-display", "Auto Contrast of the &Display", self._auto, keys=["Ctrl+Shift+L"]
            ),
        ]

    def _make_controls(self) -> None:
        self.channel = DropDown("Channel", {}, wide=True)
        self.plot = LimitsPlot()
        self.boxes = {
            name: NumberBox(name, -1e30, 1e30, live=False, width=86, help=help)
            for name, help in _LIMIT_BOXES.items()
        }
        self.auto = self._button("Auto", "The values, but for a few hot pixels", self._auto)
        self.this_frame = self._button(
            "Auto for This Frame", "The three above look at the whole stack", self._fit_frame
        )
        self.extent = self._button("Min–max", "The least and the greatest value", self._min_max)
        self.whole = self._button("Range", "The image's whole nominal range", self._whole_range)
        self.presets = DropDown("Window preset", {}, wide=True)
        self.gamma = NumberBox(
            "Gamma", 0.05, 20, 1, width=72, help="Below 1 brightens the shadows."
        )
        self.gamma.step = 0.05
        self.gamma_slider = Slider("Gamma")
        self.gamma_slider.set_span(0.1, 3, 0.05)
        self.colour_map = DropDown("Colours", {}, wide=True)
        self.overlay = DropDown("Show", OVERLAYS, wide=True)
        self.absolute = QCheckBox("Absolute values")
        self.scale_bar = QCheckBox("Scale bar")
        self.reset = self._button("Reset", "All channels as they were at first", self._reset)
        self._mapping_note = label(role="muted", wrap=True)
        self.forget_mapping = self._button(
            "Remove", "Take the mapping out of the recipe", lambda: self._document.set_mapping(None)
        )

    def _button(self, text: str, help: str, run: Callable[[], object]) -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(tip(help))
        button.clicked.connect(lambda: run())
        return button

    def _lay_out(self) -> None:
        def titled(title: str, *controls: QWidget) -> QWidget:
            caption = label(title)
            caption.setMinimumWidth(56)
            caption.setBuddy(controls[-1])
            return holder(row(caption, *controls))

        boxes = QGridLayout()
        boxes.setSpacing(6)
        boxes.setColumnMinimumWidth(0, 56)
        boxes.setColumnStretch(2, 1)
        for index, (name, box) in enumerate(self.boxes.items()):
            line, place = divmod(index, 2)
            boxes.addWidget(label(name), line, 3 * place)
            boxes.addWidget(box, line, 3 * place + 1)
        self._channel_row = titled("Channel", self.channel)
        self._preset_row = titled("Preset", self.presets)
        self._mapping_row = holder(row(self._mapping_note, self.forget_mapping))
        close = tool_button("close", "Back to the step's settings", lambda: self.wanted.emit(False))
        parts = (
            row(label("Display", "heading"), None, close),
            label("How the image looks. Its values stay as they are.", "muted", wrap=True),
            self._channel_row,
            self.plot,
            row(self.auto, self.extent, self.whole),
            self.this_frame,
            boxes,
            self._preset_row,
            titled("Gamma", self.gamma_slider, self.gamma),
            titled("Colours", self.colour_map),
            titled("Show", self.overlay),
            row(self.absolute, self.scale_bar, None, self.reset, spacing=12),
            self._mapping_row,
            None,
        )
        self.fill(column(*parts, margin=10, spacing=8))

    def _connect(self) -> None:
        self.plot.dragged.connect(self._dragged)
        self.plot.released.connect(self._refresh)
        for name, box in self.boxes.items():
            box.edited.connect(partial(self._typed, name))
        self.channel.activated.connect(lambda: self._document.go_to("C", self.channel.chosen))
        self.presets.activated.connect(self._preset_chosen)
        for control in (self.gamma, self.gamma_slider):
            control.edited.connect(lambda gamma: self._set_channel(gamma=gamma))
        self.colour_map.activated.connect(
            lambda: self._set_channel(colour_map=self.colour_map.chosen)
        )
        self.overlay.activated.connect(lambda: self._set(overlay=self.overlay.chosen))
        self.absolute.clicked.connect(lambda on: self._set(absolute=on))
        self.scale_bar.clicked.connect(lambda on: self._set(scale_bar=on))

    # What the controls do.

    @property
    def _document(self) -> Document:
        return self._workspace.document

    def _set(self, **changes: object) -> None:
        self._document.set_display(**changes)

    def _set_channel(self, **changes: object) -> None:
        if scene := self._workspace.scene:
            self._document.set_channel_display(scene.shown.display_index, **changes)

    def _set_limits(self, limits: Range | None) -> None:
        if scene := self._workspace.scene:
            self._document.set_limits(scene.shown.display_index, scene.scale, limits)

    def _dragged(self, low: float, high: float) -> None:
        # Round to three significant digits of the window's width: a drag is no more precise.
        digits = 2 - math.floor(math.log10(high - low))
        scene = self._workspace.scene
        if scene and scene.source.depth.kind != "f" and high - low > 20:
            digits = min(digits, 0)
        self._set_limits((round(low, digits), round(high, digits)))

    def _typed(self, name: str, value: float, _: str) -> None:
        """Applies a typed limit, level or window. A limit typed past the other moves both."""
        low, high = self._limits
        width = high - low
        level = (low + high) / 2
        if name == "Black":
            limits = (value, high if value < high else value + width)
        elif name == "White":
            limits = (low if low < value else value - width, value)
        elif name == "Level":
            limits = (value - width / 2, value + width / 2)
        else:
            limits = (level - value / 2, level + value / 2)
        if limits[0] < limits[1]:
            self._set_limits(limits)
        else:
            self._workspace.warn("The window between black and white must be wider than 0.")
            self._show_limits()

    def _preset_chosen(self) -> None:
        if self.presets.chosen:
            self._set_limits(self.presets.chosen)

    def _auto(self) -> None:
        scene = self._workspace.scene
        kind = scene.shown.node.layout.kind if scene else PICTURE
        if (kind.is_signed or kind.starts_at_zero) and not self._document.recipe.mapping:
            self._set_limits(None)  # The limits then keep following the result.
        else:
            self._find_limits(automatic_limits)

    def _fit_frame(self) -> None:
        """Fits every visible channel's limits to this frame, to keep a composite balanced."""
        scene = self._workspace.scene
        if not scene:
            return
        document = self._document

        def take(found: list[tuple[int, str, Range]]) -> None:
            for channel, scale, limits in found:
                document.set_limits(channel, scale, limits)

        side = scene.shown
        work = partial(limits_in_frame, side.node, side.appearance, side.frame)
        self._workspace.worker.submit(_LIMITS, work, take, label="Measuring")

    def _min_max(self) -> None:
        self._find_limits(whole_extent)

    def _whole_range(self) -> None:
        self._find_limits(lambda node, _: node.range)

    def _find_limits(self, find: Callable[[Node, int], Range]) -> None:
        if scene := self._workspace.scene:
            side = scene.shown
            work = partial(find, side.node, side.channel)
            done = partial(self._document.set_limits, side.display_index, scene.scale)
            self._workspace.worker.submit(_LIMITS, work, done, label="Measuring")

    def _reset(self) -> None:
        self._set(channels={}, composite=None, absolute=False, overlay="")

    # What the controls show.

    def showEvent(self, event: object) -> None:
        """Builds the controls when the panel is first shown, which shortens start-up."""
        if not self.widget():
            self._make_controls()
            self._lay_out()
            self._connect()
        self._refresh()

    def _refresh(self) -> None:
        scene = self._workspace.scene
        document = self._workspace.current
        if not (scene and document and self.isVisible()):
            self._workspace.worker.cancel(_HISTOGRAM)
            return
        node = scene.shown.node
        axes = node.layout.axes
        display = document.display
        channel = scene.shown.channel
        # The scene lags the document, and a box must not jump back while it catches up.
        chosen = display.channel(scene.shown.display_index)
        limits = chosen.limits.get(scene.scale, scene.tone.limits)
        self._limits = limits
        self.plot.show_tone(replace(scene.tone, limits=limits, gamma=chosen.gamma))
        self._show_limits()
        self.this_frame.setVisible(axes.frames > axes.size("C"))
        self._channel_row.setVisible(axes.size("C") > 1)
        self.channel.offer(((at, axes.channel_title(at)) for at in range(axes.size("C"))), channel)
        self._offer_presets(scene)
        self.gamma.show_value(chosen.gamma)
        self.gamma_slider.show_value(chosen.gamma)
        colour_map = chosen.colour_map or scene.tone.colour_map
        maps = COLOUR_MAPS | RAMPS
        self.colour_map.offer(
            (maps | {colour_map: maps.get(colour_map, "The file's own")}).items(), colour_map
        )
        self.colour_map.setEnabled(takes_colour_map(node))
        self.overlay.choose(display.overlay)
        self.absolute.setVisible(node.layout.kind.is_signed)
        self.absolute.setChecked(display.absolute)
        self.scale_bar.setVisible(bool(node.calibration.unit))
        self.scale_bar.setChecked(display.scale_bar)
        mapping = document.recipe.mapping
        self._mapping_row.setVisible(bool(mapping))
        if mapping:
            self._mapping_note.setText(
                f"The recipe has the mapping “{MAPPINGS[mapping]}”, which the command line follows."
            )
        if not self.plot.dragging:
            self._count(scene, limits)

    def _show_limits(self) -> None:
        low, high = self._limits
        values = (low, high, (low + high) / 2, high - low)
        for box, value in zip(self.boxes.values(), values, strict=True):
            box.step = 10 ** math.floor(math.log10((high - low) / 20))
            box.show_value(value)

    def _offer_presets(self, scene: Scene) -> None:
        node = scene.shown.node
        presets: dict[Range | None, str] = {None: "Choose a window…"}
        # Presets exist only for CT, which is recognised by its unit or by a range far below 0.
        in_hounsfield = node.calibration.value_unit == "HU" or node.source.range[0] <= -500
        if scene.scale == "picture" and in_hounsfield:
            for name, (level, width) in CT_WINDOWS.items():
                presets[level - width / 2, level + width / 2] = (
                    f"CT {name.lower()} ({level} / {width})"
                )
        stated = node.source.stated_metadata.limits
        if scene.scale == "picture" and len(stated) > scene.shown.display_index:
            presets.setdefault(stated[scene.shown.display_index], "As the file states")
        self._preset_row.setVisible(len(presets) > 1)
        self.presets.offer(presets.items(), self._limits if self._limits in presets else None)

    def _count(self, scene: Scene, limits: Range) -> None:
        work = partial(limits_histogram, scene.shown.node, scene.shown.frame, limits)

        def show(found: tuple[Histogram, Range]) -> None:
            if not self.plot.dragging:
                self.plot.show_histogram(*found)

        submit = self._workspace.worker.submit
        submit(_HISTOGRAM, work, show, failed=ignore, priority=Priority.BACKGROUND)
