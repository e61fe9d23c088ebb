"""The toolbar: the commonest commands, and how the result is shown."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLayout, QSizePolicy, QToolBar, QToolButton, QWidget

from core.engine.levels import FIRST_MAPPING, MAPPINGS
from core.measure.display import COLOUR_MAPS, OVERLAYS
from gui.actions import Actions
from gui.menus import TOOLS
from gui.widgets.basics import combo, label, row, tip
from gui.workspace import Workspace

_BUTTONS = (
    "open",
    "export",
    None,
    "undo",
    "redo",
    None,
    *TOOLS,
    None,
    "fit",
    "actual",
    None,
    "split",
    "side",
    "after",
    "pin",
)
_MAPPING_HELP = """How values become levels, on screen and in exports.
Clip: lo is black and hi is white.
Scale: the minimum is black and the maximum white.
Absolute: |f|, clipped.
Zero at mid-grey: the largest |f| is black or white."""


def fill_toolbar(toolbar: QToolBar, actions: Actions, look: QWidget) -> None:
    toolbar.setIconSize(QSize(20, 20))
    for id in _BUTTONS:
        if id is None:
            toolbar.addSeparator()
            continue
        toolbar.addAction(actions[id])
        button = toolbar.widgetForAction(actions[id])
        if id in ("open", "export") and isinstance(button, QToolButton):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            actions[id].setIconText(id.capitalize())
    toolbar.addWidget(look)
    if overflow := toolbar.findChild(QToolButton, "qt_toolbar_ext_button"):
        overflow.setAccessibleName("More of the toolbar")


class LookBar(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.overlay = combo("What is shown", OVERLAYS)
        self.overlay.setToolTip(
            tip(
                "The result; its difference from before; its clipped pixels in red and blue; "
                "or the result as marks on the image before."
            )
        )
        self.mapping = combo("Mapping", {None: "Auto", **MAPPINGS})
        self.mapping.setMinimumContentsLength(17)
        self.mapping.setToolTip(tip(_MAPPING_HELP))
        self.colour_map = combo("Colour map", {"": "Auto", **COLOUR_MAPS})
        self.colour_map.setToolTip("Colours for grey and signed results.")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        layout = row(None)
        boxes = {"Show": self.overlay, "Mapping": self.mapping, "Colours": self.colour_map}
        self._titles = {label(title, "muted"): box for title, box in boxes.items()}
        for title, box in self._titles.items():
            box.setMinimumWidth(64)
            title.setIndent(8)
            layout.addLayout(row(title, box))
        layout.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.setLayout(layout)

        self.overlay.activated.connect(lambda: workspace.document.look(overlay=self.overlay.currentData()))
        self.colour_map.activated.connect(lambda: workspace.document.look(colour_map=self.colour_map.currentData()))
        self.mapping.activated.connect(lambda: workspace.document.set_mapping(self.mapping.currentData()))
        for signal in (workspace.changed, workspace.rebuilt):
            signal.connect(self._refresh)
        self._refresh()

    def minimumSizeHint(self) -> QSize:
        return QSize(220, super().minimumSizeHint().height())

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow window the boxes shrink a little, and then their titles give way."""
        needed = sum(
            title.sizeHint().width() + 0.85 * box.sizeHint().width() + 12 for title, box in self._titles.items()
        )
        for title in self._titles:
            title.setVisible(self.width() >= needed)

    def _refresh(self) -> None:
        document, built = self._workspace.current, self._workspace.built
        self.setEnabled(document is not None)
        if document:
            for box, value in ((self.overlay, document.view.overlay), (self.colour_map, document.view.colour_map)):
                box.setCurrentIndex(box.findData(value))
            self.mapping.setCurrentIndex([None, *MAPPINGS].index(document.recipe.mapping))
        if built:
            layout = built.shown.node.layout
            self.mapping.setItemText(0, f"Auto: {MAPPINGS[FIRST_MAPPING[built.result.layout.kind]].lower()}")
            self.colour_map.setEnabled(layout.colours == 1 or layout.kind != "picture")
