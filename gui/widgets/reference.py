"""The drop-down list that chooses the reference image, which the measures compare with."""

from core.operations.parameters.images import File
from gui.state.workspace import Workspace
from gui.widgets.boxes import DropDown
from gui.widgets.file_dialogs import choose_images


class ReferenceBox(DropDown):
    """Offers the source or a file, and sets the current document's reference."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Reference", {}, wide=True)
        self._workspace = workspace
        self.activated.connect(self._take)

    def refresh(self) -> None:
        """Lists the choices anew, and selects the current document's reference."""
        reference = self._workspace.current and self._workspace.current.display.reference
        entries = [("source", "Source"), ("choose", "Choose a file…")]
        if reference:
            entries.insert(1, ("file", reference.path.name))
        self.offer(entries, "file" if reference else "source")

    def _take(self) -> None:
        document = self._workspace.document
        settings = self._workspace.settings
        if self.chosen == "source":
            document.set_display(reference=None)
        elif self.chosen == "choose":
            for path in choose_images(self, settings, "Choose the Reference", several=False):
                document.set_display(reference=document.second_images.current(File(path)))
        self.refresh()
