"""Offers the work that an earlier run left unsaved."""

from functools import partial

from PySide6.QtWidgets import QWidget

from core.errors import counted
from core.projects.project import Project
from gui.commands.opening import Opener
from gui.state.autosave import AbandonedWork, Autosave
from gui.state.document import Document
from gui.state.saved import Saved
from gui.state.workspace import Workspace
from gui.widgets.dialogs import ask

_MOST_NAMED = 12


def offer_recovery(
    parent: QWidget, workspace: Workspace, opener: Opener, autosave: Autosave
) -> None:
    """Asks whether to restore, discard or keep the work that an earlier run left, and does so."""

    def read(work: AbandonedWork) -> Project:
        project, _ = work.folder.read(with_image=True)
        return project

    def restored(work: AbandonedWork, document: Document) -> None:
        document.mark_saved(Saved(None), work.file)
        autosave.adopt(document, work.folder)

    def failed(work: AbandonedWork) -> str:
        work.folder.release()
        return f"The steps are kept in {work.folder.recipe_path}, which Load Recipe opens."

    found = autosave.claim_abandoned()
    if not found:
        return
    answers = {"restore": "Restore", "discard": "Discard"}
    answer = ask(parent, "Unsaved Work", _listed(found), answers, cancel="Later")
    for work in found:
        if answer == "restore" and work.is_series:
            opener.series.restore(work.folder, partial(autosave.adopt, folder=work.folder))
        elif answer == "restore":
            opener.projects.open(
                partial(read, work), partial(restored, work), partial(failed, work)
            )
        elif answer == "discard":
            work.folder.discard()
        else:
            work.folder.release()


def _listed(found: list[AbandonedWork]) -> str:
    lines = ["Maskwright closed before this work was saved:", ""]
    lines += (f"{work.name}: {counted(work.steps, 'step')}" for work in found[:_MOST_NAMED])
    if len(found) > _MOST_NAMED:
        lines.append(f"and {len(found) - _MOST_NAMED} more")
    return "\n".join(lines)
