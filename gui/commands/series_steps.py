"""Gives steps to several pictures of a series at once."""

from dataclasses import replace

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from core.errors import MaskwrightError, counted
from core.recipes import editing
from core.recipes.recipe import Recipe
from gui.state.change import Change
from gui.state.series import Series
from gui.state.workspace import Workspace
from gui.widgets.commands import Command
from gui.widgets.dialogs import ask

_LABEL = "Paste Steps"


def series_commands(parent: QWidget, workspace: Workspace) -> list[Command]:
    """Returns Select All Pictures, and Paste Steps to the Selected."""

    def select_all() -> None:
        if series := workspace.series:
            series.selected = list(range(len(series.pictures)))
            workspace.changed.emit(Change.SERIES)

    def paste() -> None:
        text = QGuiApplication.clipboard().text()
        if not (text.lstrip().startswith("{") and '"steps"' in text):
            raise MaskwrightError("There are no steps on the clipboard. Use Copy All Steps first.")
        if series := workspace.series:
            paste_to_selected(parent, workspace, series, Recipe.from_json(text))

    return [
        Command(
            "select-pictures", "Select All Pictures", select_all, enabled=lambda: workspace.series
        ),
        Command(
            "paste-selected",
            "Paste Steps to the Selected",
            paste,
            keys=["Ctrl+Shift+V"],
            help="Gives the copied steps to the pictures that are selected in the filmstrip",
            enabled=lambda: workspace.series,
        ),
    ]


def paste_to_selected(
    parent: QWidget, workspace: Workspace, series: Series, pasted: Recipe
) -> None:
    """Gives steps to the selected pictures, and asks once if some have steps of their own.

    A picture that has just these steps, as the one that they came from does, is left as it is.
    """
    wanted = _outline(pasted)
    readable = (index for index in series.selected if not series.pictures[index].problem)
    own = {index: series.project_of(index).recipe for index in readable}
    own = {index: recipe for index, recipe in own.items() if _outline(recipe) != wanted}
    answer: str | None = "replace"
    if edited := sum(bool(recipe.steps) for recipe in own.values()):
        question = (
            f"{edited:,} of the selected pictures {'has' if edited == 1 else 'have'} other steps "
            "already. Should the pasted steps replace those, or come after them?"
        )
        answers = {"replace": "Replace Them", "append": "Add After Them"}
        answer = ask(parent, _LABEL, question, answers)
    if answer is None:
        return
    kept = (recipe if answer == "append" else replace(recipe, steps=()) for recipe in own.values())
    changed = [editing.inserted(each, len(each.steps), pasted.steps) for each in kept]
    for index, recipe in zip(own, changed, strict=True):
        picture = series.pictures[index]
        if series.document and index == series.index:
            series.document.set_recipe(_LABEL, recipe)
        else:
            picture.parked = picture.work.with_recipe(_LABEL, recipe)
    workspace.changed.emit(Change.SERIES)
    workspace.tell(
        f"Pasted {counted(len(pasted.steps), 'step')} to {counted(len(own), 'picture')}."
    )


def _outline(recipe: Recipe) -> object:
    """Returns a recipe's steps in a form that is equal for a copy of them."""
    return editing.inserted(Recipe(), 0, recipe.steps).to_data()["steps"] if recipe.steps else []
