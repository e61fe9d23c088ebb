"""Loads and saves recipes, and copies them as programs."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from core.errors import MaskwrightError
from core.projects.carried import is_recipe_file, steps_in
from core.projects.project import SUFFIX
from core.recipes.looks import LOOKS
from core.recipes.recipe import Recipe, ready_recipes
from core.recipes.script import script_of
from gui.state.document import Document
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.commands import Command
from gui.widgets.dialogs import ask, confirm
from gui.widgets.file_dialogs import choose_files, choose_target
from resources import FOLDER

_MOST_FILES_NAMED = 12
_KINDS = f"Recipes, projects and exports (*.json *.JSON *{SUFFIX} *.png *.PNG *.tif *.TIF *.tiff)"


def recipe_commands(parent: QWidget, workspace: Workspace) -> list[Command]:
    """Returns Load Recipe, Save Recipe, Copy as Python, and a command for each ready recipe."""

    def choose() -> None:
        for path in choose_files(parent, workspace.settings, "Load a Recipe", _KINDS):
            load_recipe(parent, workspace, path)

    def append(name: str) -> None:
        workspace.document.append_recipe(Recipe.load(FOLDER / "recipes" / f"{name}.json"))

    return [
        Command(
            "load",
            "&Load Recipe…",
            choose,
            keys=["Ctrl+Shift+O"],
            help="The steps of a recipe, a project or an export, for this image",
        ),
        Command(
            "save-recipe",
            "Save Rec&ipe…",
            lambda: _save_recipe(parent, workspace),
            help="The steps alone, for other images",
            enabled=lambda: workspace.document.recipe.steps,
        ),
        Command(
            "copy-python",
            "Cop&y as Python",
            lambda: _copy_python(workspace),
            help="A short program that applies these steps to any image",
            enabled=lambda: workspace.document.recipe.steps,
        ),
        *(
            Command(f"recipe {name}", title, partial(append, name), help=help)
            for name, (title, help) in ready_recipes().items()
            if f"recipe {name}" not in LOOKS
        ),
    ]


def load_recipe(parent: QWidget, workspace: Workspace, path: Path) -> None:
    """Reads a file's steps on the worker, for the current document or the one being opened."""
    wanted = workspace.current

    def read() -> tuple[Recipe, bool]:
        return steps_in(path, keep_missing=True), is_recipe_file(path)

    def take(found: tuple[Recipe, bool]) -> None:
        recipe, is_plain_recipe = found
        document = wanted or workspace.current
        if not document or document not in workspace.documents:
            return
        if document.origin.paths == (path,):
            raise MaskwrightError(
                f"{path.name} is the result of those steps, so they would run twice. "
                "Load them for its original, or for another image."
            )
        if is_plain_recipe or may_read_files(parent, recipe):
            _take(parent, document, recipe)

    def done(found: tuple[Recipe, bool]) -> None:
        workspace.perform(partial(take, found))

    workspace.worker.submit("recipe", read, done, priority=Priority.TASK, label="Opening")


def may_read_files(parent: QWidget, recipe: Recipe) -> bool:
    """Asks whether a recipe that came inside another file may read the files that it names.

    Returns True without asking if it names none.
    """
    named = (file for step in recipe.steps for file in step.files.values() if file.data is None)
    files = list(dict.fromkeys(str(file.path) for file in named))
    lines = ["This recipe reads other files:", "", *files[:_MOST_FILES_NAMED]]
    if len(files) > _MOST_FILES_NAMED:
        lines.append("…")
    return not files or confirm(parent, "Load the Recipe", "\n".join(lines), "Read Them")


def _take(parent: QWidget, document: Document, recipe: Recipe) -> None:
    """Gives a document a recipe. If it has steps already, asks whether to replace or append."""
    recipe = recipe.with_files(document.second_images.current)
    answer: str | None = "replace"
    if document.recipe.steps:
        question = "This image has steps already. Undo brings them back if you replace them."
        answers = {"replace": "Replace Them", "append": "Add After Them"}
        answer = ask(parent, "Load a Recipe", question, answers)
    if answer == "append":
        document.append_recipe(recipe)
    elif answer == "replace":
        document.set_recipe("Load Recipe", recipe)
        document.mark_steps_safe(recipe)


def _save_recipe(parent: QWidget, workspace: Workspace) -> None:
    document = workspace.document
    recipe = document.recipe
    name = Path(f"{Path(document.name).stem}.json")
    if path := choose_target(parent, workspace.settings, "Save the Recipe", name, "Recipe"):
        try:
            recipe.save(path)
        except MaskwrightError as error:
            workspace.warn(str(error), lasting=True)
        else:
            document.mark_steps_safe(recipe)
            workspace.tell(f"Saved {path.name}.")


def _copy_python(workspace: Workspace) -> None:
    document = workspace.document
    QGuiApplication.clipboard().setText(script_of(document.recipe))
    workspace.tell("Copied the steps as a Python program.")
    if document.state.image is not document.opened_image:
        workspace.warn(
            "The program has the steps, but not your changes to this image's values or properties."
        )
