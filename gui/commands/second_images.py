"""Tells the user when the file of a second image has changed or gone since a document read it."""

import os
from functools import partial
from weakref import WeakKeyDictionary

from core.operations.parameters.images import File
from core.projects.finding import not_as_saved
from gui.state.change import Change
from gui.state.document import Document
from gui.state.worker import Priority
from gui.state.workspace import Notice, Workspace

_SLOT = "second images"


class SecondImageWatch:
    """Has the worker check the current document's second images whenever there is a new scene."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._told: WeakKeyDictionary[Document, set[File]] = WeakKeyDictionary()
        """The files already reported as differing from those that their steps were saved with."""
        workspace.watch(Change.SCENE, self._look)

    def _look(self) -> None:
        document = self._workspace.current
        files = document.files if document else []
        # A newer look must not replace an older one, since each loss is reported only once.
        if document and files and not self._workspace.worker.busy(_SLOT):
            self._workspace.worker.submit(
                _SLOT,
                partial(document.second_images.newly_lost, files),
                partial(self._tell, document),
                priority=Priority.BACKGROUND,
            )

    def _tell(self, document: Document, lost: list[File]) -> None:
        """Reports the changed files, and marks the document unsaved if it depends on them."""
        if document not in self._workspace.documents:
            return
        told = self._told.setdefault(document, set())
        for file in document.files:
            read = document.second_images.to_store(file)
            if file.digest not in ("", read.digest) and file not in told:
                told.add(file)
                self._workspace.notify(Notice(not_as_saved(file.path), about=document))
        if document.file:
            is_outdated = bool(lost) and not document.file.holds_image
        else:
            is_outdated = any(file.path in document.recipe.files for file in lost)
        if is_outdated:
            document.mark_unsaved()
        tell_of_lost(self._workspace, document, lost)


def tell_of_lost(workspace: Workspace, document: Document, lost: list[File]) -> None:
    """Reports that each second image has changed or gone, and offers its new version, if any."""
    for file in lost:
        path = file.path
        exists = os.path.exists(path)  # noqa: PTH110  Unlike Path.exists, it never raises.
        text = f"{path.name} has {'changed' if exists else 'gone'} since it was read."
        if document.second_images.to_store(file).data is not None:
            text += " The earlier one is still used, and Save puts it inside the project."
        offer = "Use the New One", partial(document.read_again, path)
        workspace.notify(Notice(text, (offer,) if exists else (), about=document))
