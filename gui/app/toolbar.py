"""The order of the commonest commands in the toolbar."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFrame, QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from gui.canvas.picture_area import SELECTING_TOOLS
from gui.widgets.basics import attach_menu, row, tip
from gui.widgets.commands import CommandTable


def fill_toolbar(toolbar: QToolBar, table: CommandTable) -> None:
    """Adds the buttons in their groups. Display stands at the far end, over its panel."""

    def add_titled(id: str, title: str) -> None:
        table[id].setIconText(title)
        toolbar.addAction(table[id])
        if isinstance(button := toolbar.widgetForAction(table[id]), QToolButton):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def add_gap() -> None:
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        toolbar.addWidget(gap)

    toolbar.setIconSize(QSize(20, 20))
    for id in ("open", "save", "export", "figure"):
        add_titled(id, id.capitalize())
    selecting = [f"tool {name}" for name in SELECTING_TOOLS]
    for group in (
        ["undo", "redo"],
        ["tool pan", "tool crop", *selecting, "tool heal", "tool line"],
    ):
        toolbar.addSeparator()
        toolbar.addActions([table[id] for id in group])
    add_gap()
    toolbar.addWidget(_page_switch(table))
    add_gap()
    toolbar.addActions([table["fit"], table["actual"]])
    toolbar.addAction(table["panels"])
    add_titled("arrange split", "Split")
    toolbar.addWidget(_sides_menu(table))
    add_titled("display", "Display")
    if overflow := toolbar.findChild(QToolButton, "qt_toolbar_ext_button"):
        overflow.setAccessibleName("More of the toolbar")


def _sides_menu(table: CommandTable) -> QToolButton:
    """Returns the arrow beside Split, which offers the other ways to see before and after."""
    button = QToolButton()
    button.setAccessibleName("Before and after")
    button.setToolTip(tip("Other ways to see before and after"))
    button.setFixedWidth(18)
    entries = [*table.ids("arrange"), None, "pin", "against-input"]
    attach_menu(button, table.fill(QMenu(button), entries))
    return button


def _page_switch(table: CommandTable) -> QFrame:
    """Returns the row of buttons that switches between Edit, Compare and Explain."""
    buttons = []
    for id in table.ids("page"):
        button = QToolButton()
        button.setDefaultAction(table[id])
        buttons.append(button)
    switch = QFrame()
    switch.setProperty("role", "switch")
    switch.setLayout(row(*buttons, margin=2, spacing=0))
    return switch
