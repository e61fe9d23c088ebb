"""The ticks that switch an image's channels on and off, and show them together or one by one."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QCheckBox, QMenu, QToolButton, QWidget

from core.display.colour_maps import colour_table
from core.display.contrast import display_index, is_composite, is_visible, usual_colour_map
from core.engine.node import Node
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import attach_menu, literal, row, tip
from gui.widgets.theme import theme

_MOST_TICKS = 5
"""The most channels that get a tick each. Any more are listed in a menu instead."""
_NAME_WIDTH = 76
"""The greatest width of a channel's name, in logical pixels at the normal size of text."""


class ChannelSwitches(QWidget):
    """A tick for each channel, with its colour and its name. The current one is underlined."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.ticks = [QCheckBox() for _ in range(_MOST_TICKS)]
        self.composite = QCheckBox("Composite")
        self.composite.setToolTip(
            tip("Show the ticked channels together, or only the current one.")
        )
        self.more = QToolButton()
        self.more.setAccessibleName("Channels")
        menu = QMenu(self.more)
        menu.setStyleSheet("QMenu { menu-scrollable: 1; }")
        menu.aboutToShow.connect(partial(self._fill, menu))
        attach_menu(self.more, menu)
        self.setLayout(row(*self.ticks, self.more, self.composite, spacing=8))
        for channel, tick in enumerate(self.ticks):
            tick.setIconSize(QSize(6, 13))
            tick.clicked.connect(partial(self._switch, channel))
        self.composite.clicked.connect(lambda on: workspace.document.set_display(composite=on))
        workspace.watch(Change.IMAGE | Change.DISPLAY | Change.SCENE, self._refresh)

    @property
    def _node(self) -> Node:
        """The image whose channels are on screen, or the source until there is a scene."""
        scene = self._workspace.scene
        return scene.with_channels if scene else self._workspace.document.pipeline.source

    @property
    def _current(self) -> int:
        position = self._workspace.document.display.position
        return min(position.get("C", 0), self._node.layout.axes.size("C") - 1)

    def _is_shown(self, channel: int) -> bool:
        display = self._workspace.document.display
        if is_composite(self._node, display):
            return is_visible(self._node, display, channel)
        return channel == self._current

    def _switch(self, channel: int, _: bool = False) -> None:
        """Shows or hides a channel of a composite. Outside a composite, turns to that channel."""
        document = self._workspace.document
        if is_composite(self._node, document.display):
            index = display_index(self._node, channel)
            document.set_channel_display(index, visible=not self._is_shown(channel))
        else:
            document.go_to("C", channel)
        self._refresh()

    def _swatch(self, channel: int) -> QIcon:
        """Returns an icon in a colour from near the top of the channel's colour map."""
        document = self._workspace.document
        chosen = document.display.channel(display_index(self._node, channel)).colour_map
        name = chosen or usual_colour_map(self._node, channel)
        swatch = QPixmap(12, 26)
        swatch.fill(QColor(*colour_table(name)[220].tolist()))
        return QIcon(swatch)

    def _fill(self, menu: QMenu) -> None:
        menu.clear()
        axes = self._node.layout.axes
        for channel in range(axes.size("C")):
            action = menu.addAction(literal(axes.channel_title(channel)))
            action.setCheckable(True)
            action.setChecked(self._is_shown(channel))
            action.triggered.connect(partial(self._switch, channel))

    def _refresh(self) -> None:
        document = self._workspace.current
        if not document:
            return
        axes = self._node.layout.axes
        count = axes.size("C")
        current = self._current

        def short(channel: int) -> str:
            elide = Qt.TextElideMode.ElideRight
            width = round(_NAME_WIDTH * theme.text_size)
            return literal(self.fontMetrics().elidedText(axes.channel_title(channel), elide, width))

        for channel, tick in enumerate(self.ticks):
            tick.setVisible(channel < count <= _MOST_TICKS)
            if channel < count:
                tick.setText(short(channel))
                tick.setAccessibleName(axes.channel_title(channel))
                tick.setToolTip(tip(axes.channel_title(channel)))
                tick.setIcon(self._swatch(channel))
                tick.setChecked(self._is_shown(channel))
                font = tick.font()
                font.setUnderline(channel == current)
                tick.setFont(font)
        self.more.setVisible(count > _MOST_TICKS)
        self.more.setText(f"{short(current)} ({current + 1} of {count})")
        self.composite.setChecked(is_composite(self._node, document.display))
