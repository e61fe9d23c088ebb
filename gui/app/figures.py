"""The commands that make figures, worked solutions and methods of what is on screen."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication

from core.display.composition import SOLUTION, Composition
from core.errors import MaskwrightError
from gui.app.pages import Pages
from gui.canvas.canvas import Canvas
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.commands import Command
from gui.widgets.dialogs import open_dialog

if TYPE_CHECKING:
    from gui.dialogs.figure.dialog import Start


def figure_commands(workspace: Workspace, pages: Pages, canvas: Canvas) -> list[Command]:
    """Returns Figure, Worked Solution, Copy as a Figure and Copy as Methods."""

    def compose(key: str = "") -> None:
        from gui.dialogs.figure.dialog import FigureDialog

        start = _start(workspace, pages, canvas, key or pages.current)
        open_dialog(FigureDialog(canvas.window(), workspace, start))

    def copy_figure() -> None:
        from core.figures.composing import Composer
        from gui.dialogs.figure.saving import Output

        start = _start(workspace, pages, canvas, pages.current)
        output = Output(workspace, start.paintings, lambda: None, workspace.warn)
        output.copy(
            lambda: Composer(start.screen, start.key).compose(start.composition, for_print=True)
        )

    def copy_methods() -> None:
        from core.figures.methods import methods_text

        def put(text: str) -> None:
            QGuiApplication.clipboard().setText(text)
            workspace.tell("Copied the methods.")

        work = partial(methods_text, workspace.request())
        workspace.worker.submit("copy", work, put, priority=Priority.TASK, label="Copying")

    return [
        Command(
            "figure",
            "Fi&gure…",
            compose,
            keys=["Ctrl+Shift+F"],
            icon="figure",
            help="Compose panels with captions, for a report or a paper",
        ),
        Command(
            "solution",
            "Worked Sol&ution…",
            partial(compose, SOLUTION),
            help="Every mask, table and working of the steps, as a PDF or LaTeX",
        ),
        Command("copy-figure", "Copy as a &Figure", copy_figure),
        Command(
            "copy-methods",
            "Copy as Met&hods",
            copy_methods,
            help="A paragraph for a paper, with the values that each step used",
            enabled=lambda: workspace.document.recipe.steps,
        ),
    ]


def _start(workspace: Workspace, pages: Pages, canvas: Canvas, key: str) -> "Start":
    """Gathers what is on screen, with the composition that shows it."""
    from core.figures.subjects import Screen
    from gui.dialogs.figure.dialog import Start

    scene, document = workspace.scene, workspace.document
    if not scene:
        raise MaskwrightError("There is no picture on screen yet, to make a figure of.")
    inspection = document.inspection
    screen = Screen(scene, inspection)
    fresh = Composition(document.name, bar_place="inside" if document.display.scale_bar else "")
    view = canvas.view
    if key == "compare":
        comparison, tiles = pages.compare.compared()
        screen = Screen(scene, replace(inspection, comparison=comparison), tiles)
        fresh = replace(fresh, scores=comparison.kind != "steps")
        view = pages.compare.grid.shown_view
    elif pages.current == "explain":
        screen = replace(screen, colour=pages.explain.colour.chosen)
    if key == SOLUTION:
        fresh = replace(fresh, title="Worked solution", paper="a4")
    seen = view.visible().overlap(scene.bounds)
    if key in ("edit", "compare") and not view.fitted and not seen.holds(scene.bounds):
        corners = (*scene.placement(seen.left, seen.top), *scene.placement(seen.right, seen.bottom))
        fresh = replace(fresh, crop=corners)
    if selection := document.marks.selection:
        box = selection.on(scene.placement).bounds(scene.bounds)
        fresh = replace(
            fresh, inset=scene.placement((box.left + box.right) / 2, (box.top + box.bottom) / 2)
        )
    has_marks = (
        selection
        or document.marks.regions
        or document.marks.rulers
        or inspection.profile_line
        or canvas.over_before
    )
    return Start(key, screen, fresh, canvas.paintings if key == "edit" and has_marks else ())
