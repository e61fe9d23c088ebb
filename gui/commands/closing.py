"""Closes documents, after asking about what would be lost."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from core.errors import counted
from gui.commands.saving import Saver
from gui.commands.saving_all import Unsaved, save_all, unsaved_work
from gui.state.collector import Collector
from gui.state.document import Document
from gui.state.timing import later
from gui.state.workspace import Notice, Workspace
from gui.widgets.commands import Command, Keys
from gui.widgets.dialogs import ask


class Closer:
    """Closes one document or all of them, unless the user would rather keep unsaved work."""

    def __init__(
        self, parent: QWidget, workspace: Workspace, saver: Saver, collector: Collector
    ) -> None:
        self._parent = parent
        self._workspace = workspace
        self._saver = saver
        self._collector = collector
        self._once_idle: Callable[[], object] | None = None
        """The function that quits when the jobs end, if the user has chosen to wait for them."""
        workspace.jobs.emptied.connect(self._jobs_ended)
        workspace.noticed.connect(self._stay_for_failure)

    def commands(self) -> list[Command]:
        """Returns the Close command."""

        def close_current() -> None:
            self.close(self._workspace.document)

        return [Command("close", "&Close", close_current, keys=["Ctrl+W", Keys.Close])]

    def close(self, document: Document) -> None:
        """Closes a document, after asking about any unsaved work."""
        # While a question or a save is waited for, a script may close the document itself.
        if self._may_close([document]) and document in self._workspace.documents:
            self._workspace.remove(document)
            self._collector.collect_soon()

    def close_all(self, again: Callable[[], object]) -> bool:
        """Closes every document in order to quit, and returns whether the user agreed.

        Work that they discard is not offered at the next start. If they would rather wait for the
        long jobs, `again` is called when those have ended.
        """
        workspace = self._workspace
        if workspace.jobs.jobs and not self._may_cancel_jobs(again):
            return False
        if not self._may_close(workspace.documents):
            return False
        workspace.remember_tabs()
        workspace.clear()
        return True

    def _may_cancel_jobs(self, again: Callable[[], object]) -> bool:
        jobs = self._workspace.jobs.jobs
        lines = [f"{counted(len(jobs), 'job')} not finished:", "", *(job.title for job in jobs[:8])]
        lines += ["", "Quitting now leaves no half-written file, and any old file as it was."]
        answers = {"wait": "Wait, Then Quit", "quit": "Quit Now"}
        answer = ask(self._parent, "Quit", "\n".join(lines), answers)
        if answer == "wait" and self._workspace.jobs.jobs:
            self._once_idle = again
            offer = "Keep Working", self._stay
            self._workspace.notify(Notice("Maskwright will quit when the jobs end.", (offer,)))
            return False
        return answer is not None

    def _stay(self) -> None:
        self._once_idle = None

    def _stay_for_failure(self, notice: Notice) -> None:
        if notice.lasting and self._once_idle:
            self._stay()
            self._workspace.warn("Maskwright has not quit, so that you can read what went wrong.")

    def _jobs_ended(self) -> None:
        if again := self._once_idle:
            self._stay()
            later(0, self._parent, again)

    def _may_close(self, documents: Sequence[Document]) -> bool:
        """Asks about each unsaved document. Returns False if the user cancels or a save fails."""
        self._workspace.commit_typing()
        self._saver.wait()
        everything = unsaved_work(self._workspace, list(documents))
        unsaved = [each for each in everything if isinstance(each, Document)]
        if len(unsaved) < len(everything):
            return self._may_close_series(everything)
        for number, document in enumerate(unsaved, 1):
            if document not in self._workspace.documents:
                continue
            self._workspace.turn_to(document)
            answer = self._ask_about(document, more=len(unsaved) - number)
            if answer == "save all":
                return self._save_all([each for each in unsaved[number - 1 :] if each.unsaved])
            if answer == "save":
                self._workspace.attempt(partial(self._saver.save, document))
                self._saver.wait()
            if answer is None or (answer == "save" and document.unsaved):
                return False
            if answer == "discard all":
                break
        return True

    def _may_close_series(self, unsaved: list[Unsaved]) -> bool:
        text = (
            f"The steps on {counted(len(unsaved), 'picture')} have not been saved. "
            "Save All keeps them as projects, each beside its picture."
        )
        answers = {"save all": "Save All", "discard all": "Discard All"}
        answer = ask(self._parent, "Unsaved Work", text, answers)
        return self._save_all(unsaved) if answer == "save all" else answer is not None

    def _save_all(self, unsaved: Sequence[Unsaved]) -> bool:
        return save_all(self._parent, self._workspace, self._saver, list(unsaved), agreed=True)

    def _ask_about(self, document: Document, more: int) -> str | None:
        name = document.name
        text = f"The steps on “{name}” have not been saved."
        if document.file:
            text = f"The changes to “{name}” have not been saved."
        elif not document.image_lasts:
            text = f"“{name}” has not been saved, and exists nowhere else."
        elif not document.recipe.steps:
            text = f"The new properties of “{name}” have not been saved."
        answers = {"save": "Save" if document.file else "Save…", "discard": "Discard"}
        if more:
            text += f"\n\n{more} more {'image has' if more == 1 else 'images have'} unsaved work."
            answers |= {"save all": "Save All", "discard all": "Discard All"}
        return ask(self._parent, "Unsaved Work", text, answers)
