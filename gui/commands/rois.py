"""Loads ImageJ's ROIs as kept regions, and saves the regions for ImageJ."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from core.calibration import Affine
from core.engine.selection import Selection
from core.errors import MaskwrightError, counted
from core.projects.marks import with_regions
from core.storage import write_bytes
from gui.state.document import Document
from gui.state.worker import Priority
from gui.state.workspace import Notice, Workspace
from gui.widgets.commands import Command
from gui.widgets.file_dialogs import choose_files, choose_target

SUFFIXES = (".roi", ".zip")
_SLOT = "rois"


def roi_commands(parent: QWidget, workspace: Workspace) -> list[Command]:
    """Returns the commands that load and save ROIs."""

    def choose() -> None:
        for path in choose_files(parent, workspace.settings, "Load ROIs", "ROIs (*.roi *.zip)"):
            load_rois(workspace, workspace.document, path)

    return [
        Command("load-rois", "Load ImageJ's ROIs…", choose, help="A .roi or .zip file, as regions"),
        Command(
            "save-rois",
            "Save Regions for Image&J…",
            partial(_save, parent, workspace),
            enabled=lambda: workspace.document.marks.regions,
        ),
    ]


def load_rois(workspace: Workspace, document: Document, path: Path) -> None:
    """Adds the ROIs of a file to a document's regions. They count in the pixels of its source."""

    def read() -> tuple[Selection, list[str]]:
        from core.files.descriptions.rois import as_regions, read_file

        found, remarks = as_regions(read_file(path))
        if not found:
            raise MaskwrightError(
                f"{path.name} has only lines, points or text, and a region must enclose an area."
            )
        return found, remarks

    def add(found: Selection, remarks: list[str]) -> None:
        if document not in workspace.documents:
            return
        bounds = document.pipeline.source.layout.bounds
        regions = with_regions(document.marks.regions, found.shapes, Affine(), bounds)
        document.set_regions("Load ROIs", regions)
        workspace.tell(f"Loaded {counted(len(found.shapes), 'region')} from {path.name}.")
        if remarks:
            workspace.notify(Notice(f"{path.name}: {' '.join(remarks)}", about=document))

    def done(result: tuple[Selection, list[str]]) -> None:
        workspace.perform(partial(add, *result))

    workspace.worker.submit(f"{_SLOT} {path}", read, done, priority=Priority.TASK, label="Opening")


def _save(parent: QWidget, workspace: Workspace) -> None:
    """Saves the regions in the pixels of the result on screen, so that they fit its export."""
    document = workspace.document
    regions = document.marks.regions
    scene = workspace.scene
    name = Path(f"{Path(document.name).stem}-regions.zip")
    if not (regions and scene):
        return
    path = choose_target(parent, workspace.settings, "Save the Regions", name, "ImageJ's ROIs")

    def write(path: Path) -> str:
        from core.files.descriptions.rois import as_zip, for_export

        rois = for_export(None, regions.on(scene.placement), scene.bounds)
        if not rois:
            raise MaskwrightError("The regions hold no pixel that ImageJ can name.")
        write_bytes(path, as_zip(rois.all))
        return f"Saved {counted(len(rois.all), 'region')} in {path.name}."

    if path:
        work = partial(write, path)
        workspace.worker.submit(_SLOT, work, workspace.tell, priority=Priority.TASK, label="Saving")
