"""Offers to reuse the steps that an exported image carries in its metadata."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from core.display.settings import Inspection
from core.projects.carried import Carried, find_original, read_carried
from core.projects.origin import Origin
from core.projects.project import Project
from gui.commands.projects import ProjectOpener
from gui.commands.recipes import may_read_files
from gui.state.document import Document
from gui.state.worker import Tasks, ignore
from gui.state.workspace import Notice, Workspace
from gui.widgets.file_dialogs import choose_images


class CarriedSteps:
    """Offers an export's steps for its original or another image, but never for the export."""

    def __init__(
        self, parent: QWidget, workspace: Workspace, projects: ProjectOpener, tasks: Tasks
    ) -> None:
        self._parent = parent
        self._workspace = workspace
        self._projects = projects
        self._tasks = tasks

    def offer(self, document: Document) -> None:
        """Shows the offers in the banner, for a document whose image carries steps."""

        def checked(action: Callable[[Document, Carried], None]) -> None:
            paths = document.origin.paths
            text = document.opened_image.metadata.recipe or ""
            carried = read_carried(text, paths[0].parent if paths else None)
            if may_read_files(self._parent, carried.recipe):
                action(document, carried)

        offers = (
            ("Open the Original with Them", partial(checked, self._find_original)),
            ("Use Them on Another Image…", partial(checked, self._choose_other)),
        )
        text = f"{document.origin.name} is a result, and carries the steps that made it."
        self._workspace.notify(Notice(text, offers, about=document))

    def _find_original(self, document: Document, carried: Carried) -> None:
        export = document.origin.paths[0] if document.origin.paths else Path("/")
        recent = [Path(name) for name in self._workspace.settings["recent"]]

        def found(origin: Origin | None) -> None:
            if origin:
                self._open(origin, carried)
            else:
                name = carried.original.name if carried.original else "the original"
                self._choose(document, carried, f"Locate {name}", carried.original)

        self._tasks.submit(partial(find_original, export, carried.original, recent), found)

    def _choose_other(self, document: Document, carried: Carried) -> None:
        self._choose(document, carried, "Choose an Image for the Steps", None)

    def _choose(
        self, document: Document, carried: Carried, title: str, original: Origin | None
    ) -> None:
        """Asks for an image and opens it with the steps. If the user cancels, the offer returns.

        A file that is chosen as the `original` but differs from it is reported as changed.
        """
        paths = choose_images(self._parent, self._workspace.settings, title, several=False)
        if paths:
            self._open(
                replace(original or Origin(""), name=paths[0].name, paths=(paths[0],)), carried
            )
        elif document in self._workspace.documents:
            self.offer(document)

    def _open(self, origin: Origin, carried: Carried) -> None:
        steps = carried.recipe.steps
        project = Project(
            origin,
            carried.recipe,
            selected=steps[-1].id if steps else None,
            inspection=Inspection(arrangement=self._workspace.settings["arrangement"]),
        )
        self._projects.open(lambda: project, ignore)
