"""Opens saved or recovered projects, and deals with an image that has moved or changed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from core.display.settings import Display
from core.projects.archive import fingerprint, read_project
from core.projects.opening import MissingImage, Opened, open_image_of, relocated
from core.projects.project import Project
from core.recipes.recipe import Recipe
from gui.state.document import Document
from gui.state.saved import ProjectFile
from gui.state.worker import Tasks
from gui.state.workspace import Notice, Workspace
from gui.widgets.file_dialogs import choose_folder, choose_images

Then = Callable[[Document], object]
"""A callback that receives the opened document."""


class ProjectOpener:
    """Reads a project and its image on the worker, and adds a document for them."""

    def __init__(self, parent: QWidget, workspace: Workspace, tasks: Tasks) -> None:
        self._parent = parent
        self._workspace = workspace
        self._tasks = tasks

    def open_file(self, path: Path, then: Then) -> None:
        """Opens a project file, or turns to it if it is open already, and then calls `then`."""
        workspace = self._workspace
        for document in workspace.documents:
            if document.file and document.file.path == path:
                workspace.turn_to(document)
                then(document)
                return

        file = ProjectFile(path)

        def read() -> Project:
            nonlocal file
            # The fingerprint comes first, so that another editor's save meanwhile is noticed later.
            before = fingerprint(path)
            project = read_project(path)
            file = ProjectFile(path, project.self_contained, before)
            return project

        def opened(document: Document) -> None:
            document.mark_saved(document.snapshot(), file)
            workspace.remember(path)
            then(document)

        self.open(read, opened, name=path.name)

    def open(
        self,
        read: Callable[[], Project],
        then: Then,
        failed: Callable[[], str] = str,
        name: str = "",
    ) -> None:
        """Opens the project that `read` returns, and calls `then` with the new document.

        `read` runs on the worker thread. `failed` returns a sentence to add to any refusal, and
        `name` is put before the message about a missing image.
        """

        def work() -> Opened | tuple[Project, str]:
            project = read()
            try:
                found = open_image_of(project)
            except MissingImage as error:
                return project, f"{name}: {error}" if name else str(error)
            _ = found.image.range, found.plain.range  # So that the GUI thread never scans for them.
            return found

        def done(found: Opened | tuple[Project, str]) -> None:
            if isinstance(found, Opened):
                self._add(found, then)
            else:
                project, reason = found
                offer = "Locate…", partial(self._locate, project, then, failed)
                text = f"{reason} {failed()}".strip()
                self._workspace.notify(Notice(text, (offer,), lasting=True))

        def refuse(reason: str) -> None:
            self._workspace.warn(f"{reason} {failed()}".strip(), lasting=True)

        self._tasks.submit(work, done, refuse)

    def _locate(self, project: Project, then: Then, failed: Callable[[], str]) -> None:
        """Asks where a project's missing image is, and tries to open the project again."""
        settings = self._workspace.settings
        lost = project.origin.paths[0]
        title = f"Locate {lost.name}"
        if project.origin.folder:
            chosen = choose_folder(self._parent, settings, title)
        else:
            chosen = next(iter(choose_images(self._parent, settings, title, several=False)), None)

        def located(document: Document) -> None:
            then(document)
            if chosen:
                document.mark_unsaved()

        # If the user cancels, the image is missed again, and so the offer comes back.
        self.open(lambda: relocated(project, chosen) if chosen else project, located, failed)

    def _add(self, found: Opened, then: Then) -> None:
        workspace = self._workspace
        project = found.project
        recipe = project.recipe
        if found.already_applied:
            bare = replace(project, recipe=Recipe(), selected=None, display=Display())
            found = replace(found, project=bare)
        document = Document(found, workspace.cache)
        workspace.add(document)
        if found.already_applied:
            # Without its steps this is different work, which must not be saved over the project.
            offer = "Apply Them Again", partial(document.set_recipe, "Load Recipe", recipe)
            text = f"{found.change} It has opened without them."
            workspace.notify(Notice(text, (offer,), about=document))
            return
        then(document)
        for text in filter(None, (found.change, *found.remarks)):
            workspace.notify(Notice(text, about=document))
