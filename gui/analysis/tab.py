"""The base class of the histogram and of the tabs under the picture."""

from PySide6.QtGui import QColor, QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from core.display.colour_maps import colour_table
from core.display.contrast import display_index, usual_colour_map
from core.display.scene import Scene
from core.display.settings import Display
from core.engine.node import Node
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.theme import theme


class AnalysisTab(QWidget):
    """A tab that measures the scene on the canvas. It works only while it is shown."""

    slots: tuple[str, ...] = ()
    """The worker's slots that this tab uses."""
    follows = Change.SCENE
    """The changes after which the tab measures again."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        workspace.watch(self.follows, self.refresh)
        theme.changed.connect(self.refresh)

    def analyse(self, scene: Scene) -> None:
        """Has the worker measure a scene, and shows the answer when it comes."""
        raise NotImplementedError

    def clear(self) -> None:
        """Removes the measurements from the tab, when there is no scene."""

    def refresh(self) -> None:
        """Measures the current scene if the tab is visible, or clears the tab if there is none."""
        if self.workspace.scene is None:
            self.workspace.worker.cancel(*self.slots)
            self.clear()
        elif self.isVisible():
            self.analyse(self.workspace.scene)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.workspace.worker.cancel(*self.slots)


def channel_ink(node: Node, display: Display, channel: int, colour: int | None = None) -> str:
    """Returns the colour of a channel's curve, or of one colour's. A lone one has the accent."""
    if colour is not None and node.layout.colours > 1:
        return ("#e5484d", "#2fa866", "#3e8bff")[colour]
    if node.layout.axes.size("C") == 1:
        return theme.colours.accent
    chosen = display.channel(display_index(node, channel)).colour_map
    red, green, blue = colour_table(chosen or usual_colour_map(node, channel))[200].tolist()
    if red == green == blue:
        return theme.colours.text
    # Pure blue is lost on a dark ground, and pure green on a light one.
    lightness = 0.7 if QColor(theme.colours.base).lightnessF() < 0.5 else 0.38
    return QColor.fromHslF(QColor(red, green, blue).hslHueF(), 0.9, lightness).name()
