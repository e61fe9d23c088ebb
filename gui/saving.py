"""Every way out: exports, recipes and the clipboard; and the question before work is closed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QDir
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.working import figure
from core.errors import MaskwrightError
from core.measure.display import Shown
from core.recipes.recipe import Recipe
from gui.dialogs.choosing import choose_target
from gui.document import Document
from gui.scene import Scene
from gui.widgets.basics import ask
from gui.widgets.pictures import to_qimage
from gui.worker import Priority
from gui.workspace import Workspace

T = TypeVar("T")
_MOST_TABLE_VALUES = 250_000


@dataclass(frozen=True)
class _Result:
    node: Node
    mapping: str
    coloured: Node | None
    """The colour map that is on screen, if one is."""
    recipe: Recipe
    frame: int


def _spelt(scene: Scene, result: Node) -> Recipe:
    """The recipe with the mapping that is on screen, where that is not the one the command line would choose."""
    mapping = scene.look(result, scene.recipe.mapping).mapping
    return scene.recipe if mapping == "clip" else replace(scene.recipe, mapping=mapping)


class Saver:
    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        self._window, self._workspace = window, workspace
        self._numbers = count()

    def _with_result(self, then: Callable[[_Result], object]) -> None:
        document = self._workspace.document
        scene = Scene(document.pipeline, document.recipe, None, document.view)

        def work() -> _Result:
            node = scene.pipeline.build(scene.recipe.steps)
            look = scene.look(node, scene.recipe.mapping)
            shown = Shown(node, look) if look.colour_map != "grey" else None
            frame = min(scene.view.frame, node.layout.frames - 1)
            return _Result(node, look.mapping, shown if shown and shown.mapped else None, _spelt(scene, node), frame)

        self._workspace.worker.submit("result", work, then, priority=Priority.TASK, label="Filtering")

    def export(self) -> None:
        from gui.dialogs.export import ExportDialog

        workspace, document = self._workspace, self._workspace.document
        origin, state = document.origin, document.state

        def offer(result: _Result) -> None:
            node, recipe = result.node, result.recipe
            source = origin.paths[0] if origin.paths else None
            folder = source.parent if source else Path(workspace.settings["folder"] or QDir.homePath())
            suffix = ".tif" if node.layout.frames > 1 or node.source.depth.kind in "fi" else ".png"
            name = f"{Path(origin.name).stem if source else origin.name}-filtered{suffix}"
            dialog = ExportDialog(
                self._window,
                workspace.worker,
                node,
                recipe,
                result.mapping,
                folder / name,
                source_path=source,
                coloured=result.coloured,
                frame=result.frame,
            )

            def written(summary: str) -> None:
                document.mark_saved(recipe, state.image)
                workspace.told.emit(summary)

            def start() -> None:
                slot = f"export {next(self._numbers)}"
                failed = partial(workspace.warn, lasting=True)
                workspace.worker.submit(
                    slot, dialog.work(), written, failed=failed, priority=Priority.TASK, label="Exporting"
                )

            dialog.accepted.connect(start)
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

        self._with_result(offer)

    def process_folder(self) -> None:
        from gui.dialogs.batch import BatchDialog

        def offer(result: _Result) -> None:
            dialog = BatchDialog(self._window, self._workspace.worker, result.recipe, result.recipe.mapping)
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

        self._with_result(offer)

    def save_recipe(self, document: Document) -> bool:
        name = f"{Path(document.origin.name).stem}.json"
        path = choose_target(self._window, self._workspace.settings, "Save the Recipe", name, "Recipe")
        if not path:
            return False
        recipe, built = document.recipe, self._workspace.built
        recipe = _spelt(built.scene, built.result) if built and built.scene.recipe == recipe else recipe
        try:
            recipe.save(path)
        except MaskwrightError as error:
            self._workspace.warn(str(error), lasting=True)
            return False
        document.mark_saved(recipe)
        self._workspace.told.emit(f"Saved {path.name}.")
        return True

    def copy_image(self) -> None:
        from gui.dialogs.export import clipboard_image

        def picture(result: _Result) -> QImage:
            if result.coloured:
                return to_qimage(region(result.coloured, result.frame, result.coloured.layout.bounds))
            return clipboard_image(result.node, result.mapping, result.frame)

        self._copy(picture, QGuiApplication.clipboard().setImage)

    def copy_table(self) -> None:
        def table(result: _Result) -> str:
            layout = result.node.layout
            if layout.height * layout.width * layout.channels > _MOST_TABLE_VALUES:
                raise MaskwrightError(f"A copied table holds up to {_MOST_TABLE_VALUES:,} values. Export CSV instead.")
            planes = region(result.node, result.frame, layout.bounds).transpose(2, 0, 1).tolist()
            return "\n".join(
                "".join("\t".join(figure(v, 7) for v in line) + "\n" for line in plane) for plane in planes
            )

        self._copy(table, QGuiApplication.clipboard().setText)

    def _copy(self, make: Callable[[_Result], T], put: Callable[[T], object]) -> None:
        def done(made: T) -> None:
            put(made)
            self._workspace.told.emit("Copied the result.")

        def start(result: _Result) -> None:
            self._workspace.worker.submit("copy", lambda: make(result), done, priority=Priority.TASK, label="Copying")

        self._with_result(start)

    def may_interrupt(self) -> bool:
        """Asks about an export that is still being written."""
        question = "An export is still being written. Quitting cancels it, and leaves any old file as it was."
        return "Exporting" not in self._workspace.worker.labels or bool(ask(self._window, "Quit", question, "Quit"))

    def may_close(self, *documents: Document) -> bool:
        """Asks about unsaved work."""
        unsaved = [document for document in documents if document.unsaved]
        for number, document in enumerate(unsaved, 1):
            self._workspace.show(document)
            name, more = document.origin.name, len(unsaved) - number
            if document.image_unsaved:
                text, keep = f"“{name}” has not been exported, and exists nowhere else.", "Export…"
            else:
                text, keep = f"The steps on “{name}” have been neither saved nor exported.", "Save Recipe…"
            if more:
                text += f"\n\n{more} more {'image has' if more == 1 else 'images have'} unsaved work."
            answer = ask(self._window, "Unsaved Work", text, keep, "Discard", *["Discard All"] * bool(more))
            if answer == "Discard All":
                break
            if answer == "Export…":
                self.export()
            if not (answer == "Discard" or (answer == "Save Recipe…" and self.save_recipe(document))):
                return False
        return True
