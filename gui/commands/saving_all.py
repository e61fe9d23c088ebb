"""Save All: one question for every document and picture that has unsaved work."""

import os
from pathlib import Path

from PySide6.QtWidgets import QWidget

from core.errors import counted
from core.projects.archive import fingerprint
from core.projects.beside import places_beside
from gui.commands.saving import Saver
from gui.state.document import Document
from gui.state.saved import ProjectFile
from gui.state.series import Picture
from gui.state.workspace import Workspace
from gui.widgets.commands import Command
from gui.widgets.dialogs import ask

Unsaved = Document | Picture


def unsaved_work(workspace: Workspace, documents: list[Document] | None = None) -> list[Unsaved]:
    """Returns what has unsaved work among some documents or all, and in their series."""
    found: list[Unsaved] = []
    for document in workspace.documents if documents is None else documents:
        series = workspace.series_of(document)
        found += [document] * document.unsaved + list(series.unsaved_aside() if series else ())
    return found


def save_all_command(parent: QWidget, workspace: Workspace, saver: Saver) -> Command:
    return Command(
        "save-all",
        "Save All",
        lambda: save_all(parent, workspace, saver, unsaved_work(workspace), agreed=False),
        help="Saves the steps of every picture, each as a project beside it",
        enabled=lambda: unsaved_work(workspace),
    )


def save_all(
    parent: QWidget, workspace: Workspace, saver: Saver, unsaved: list[Unsaved], agreed: bool
) -> bool:
    """Saves work to its projects, or else beside its pictures. Returns whether all of it is safe.

    If the user has `agreed` already, the only question is about replacing other work. An image
    that has no file needs a place, and so has a dialog of its own.
    """
    saver.wait()
    files = {each: file for each in unsaved if (file := _project_of(each))}
    pictures = {each: path for each in unsaved if each not in files and (path := _picture_of(each))}
    files |= zip(pictures, map(ProjectFile, places_beside(pictures.values())), strict=True)
    clashes = [each for each, file in files.items() if _holds_other_work(file, each in pictures)]
    question = f"Save {counted(len(files), 'project')}? Each new one goes beside its picture."
    answers = {"replace": "Save All"}
    if clashes:
        question += (
            f"\n\n{len(clashes):,} of them would replace other work, such as "
            f"{files[clashes[0]].path.name}."
        )
        answers = {"keep": "Save the Others", "replace": "Replace"}
    answer = (
        ask(parent, "Save All", question, answers)
        if clashes or (pictures and not agreed)
        else "replace"
    )
    if answer is None:
        return False
    for each in unsaved:
        if answer == "keep" and each in clashes:
            continue
        if isinstance(each, Picture):
            saver.write_parked(each, files[each])
        elif each in files:
            saver.write(each, files[each])
        else:
            workspace.turn_to(each)
            saver.save_as(each)
    saver.wait()
    left = sum(each.work.unsaved if isinstance(each, Picture) else each.unsaved for each in unsaved)
    workspace.tell(f"Saved {counted(len(unsaved) - left, 'project')}.")
    return not left


def _project_of(work: Unsaved) -> ProjectFile | None:
    return work.work.file if isinstance(work, Picture) else work.file


def _picture_of(work: Unsaved) -> Path | None:
    if isinstance(work, Picture):
        return work.path
    return work.origin.paths[0] if len(work.origin.paths) == 1 else None


def _holds_other_work(file: ProjectFile, is_new: bool) -> bool:
    if is_new:
        return os.path.lexists(file.path)
    return bool(file.fingerprint) and fingerprint(file.path) not in ("", file.fingerprint)
