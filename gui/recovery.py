"""Offers the work that an earlier run left unsaved."""

from functools import partial

from PySide6.QtWidgets import QWidget

from core.files.reading import read_image
from gui.autosave import Autosave, Left
from gui.document import Document
from gui.opening import Opener
from gui.widgets.basics import ask
from gui.workspace import Workspace


def offer_recovery(window: QWidget, workspace: Workspace, opener: Opener, autosave: Autosave) -> None:
    def restored(left: Left, document: Document) -> None:
        document.set_selection(left.loose)
        document.set_recipe("Restore", left.recipe)
        autosave.adopt(document, left.folder)

    def failed(left: Left, reason: str) -> None:
        left.folder.release()
        kept = left.folder.path / "recipe.json"
        workspace.warn(f"{reason} The steps are kept in {kept}, which Load Recipe opens.", lasting=True)

    if not (found := autosave.left()):
        return
    names = "\n".join(
        f"{left.origin.name}: {(n := len(left.recipe.steps))} step{'s' * (n != 1)}" for left in found[:12]
    )
    names += f"\nand {len(found) - 12} more" * (len(found) > 12)
    text = f"Maskwright closed before this work was saved:\n\n{names}"
    answer = ask(window, "Unsaved Work", text, "Restore", "Discard", cancel="Later")
    for left in found:
        if answer == "Restore":
            read = None if left.origin.lasting else partial(read_image, left.folder.path / "image.npy")
            opener.open(left.origin, read, partial(restored, left), partial(failed, left))
        elif answer == "Discard":
            left.folder.discard()
        else:
            left.folder.release()
