"""The commands on the current document as a whole: Undo and Redo, and those on its image."""

from PySide6.QtWidgets import QWidget

from gui.dialogs.image_info import ImageInfoDialog
from gui.dialogs.numbers import NumbersDialog, can_be_typed
from gui.state.workspace import Workspace
from gui.widgets.commands import Command, Keys
from gui.widgets.dialogs import open_dialog


def document_commands(parent: QWidget, workspace: Workspace) -> list[Command]:
    """Returns Undo, Redo, Image Info, Properties and Edit Values."""

    def show_info() -> None:
        document = workspace.document
        image = document.state.image
        open_dialog(ImageInfoDialog(parent, document.origin.name, image, workspace.worker))

    def edit_properties() -> None:
        from gui.dialogs.properties import PropertiesDialog

        document = workspace.document
        image = document.state.image
        dialog = PropertiesDialog(parent, image, document.opened_image, document.recipe.range)
        dialog.made.connect(document.set_properties)
        open_dialog(dialog)

    def edit_values() -> None:
        document = workspace.document
        dialog = NumbersDialog(parent, document.state.image)
        dialog.made.connect(lambda image: document.set_image("Edit Values", image))
        open_dialog(dialog)

    return [
        Command(
            "undo",
            "&Undo",
            lambda: workspace.document.undo(),
            keys=[Keys.Undo],
            icon="undo",
            enabled=lambda: workspace.document.undo_label,
            detail=lambda: workspace.document.undo_label,
        ),
        Command(
            "redo",
            "&Redo",
            lambda: workspace.document.redo(),
            keys=[Keys.Redo, "Ctrl+Shift+Z", "Ctrl+Y"],
            icon="redo",
            enabled=lambda: workspace.document.redo_label,
            detail=lambda: workspace.document.redo_label,
        ),
        Command("info", "I&mage Info…", show_info, keys=["Ctrl+I"]),
        Command(
            "properties",
            "Propert&ies…",
            edit_properties,
            keys=["Ctrl+Shift+R"],
            help="The range, the axes, and the size of a pixel",
        ),
        Command(
            "values",
            "Edit &Values…",
            edit_values,
            help="Retype the numbers of a small grey image",
            enabled=lambda: can_be_typed(workspace.document.state.image),
        ),
    ]
