"""Makes a figure of the Edit page."""

from collections.abc import Callable, Set

from core.display.preview import RenderedSide, render_side
from core.display.scene import Scene
from core.engine.working import Part
from core.errors import MaskwrightError
from core.study.counts import Counts, before_and_after, tallest
from core.study.lesson import middle_working
from gui.canvas.canvas import Canvas
from gui.drawing import charts, working
from gui.drawing.figure import Figure
from gui.drawing.pieces import Piece, beside, fit, in_rows, scaled
from gui.drawing.shots import Shot, for_figure
from gui.state.worker import Priority
from gui.state.workspace import Workspace

_HISTOGRAMS = "Histograms"
_BEFORE = "Before"
_MASK = "Mask"
_MARKS = "Regions and lines"
_Made = tuple[list[RenderedSide], tuple[Counts, Counts], tuple[Part, ...]]


def make_figure(workspace: Workspace, canvas: Canvas, then: Callable[[Figure], object]) -> None:
    """Has the worker render both sides whole, and calls `then` with a figure of them.

    The figure has them side by side, however the canvas arranges them. It can leave out the side
    before, and add the masks and the histograms.
    """
    scene = workspace.scene
    if not scene:
        raise MaskwrightError("There is no picture on screen yet, to make a figure of.")
    document = workspace.document
    display = document.display
    view = for_figure(canvas.view)
    compared = not scene.shown.same_picture(scene.before)
    sides = [scene.before, scene.shown] if compared else [scene.shown]

    def work() -> _Made:
        rendered = [render_side(side, scene.screen_levels(side), view) for side in sides]
        return rendered, before_and_after(scene), middle_working(scene)

    def done(made: _Made) -> None:
        rendered, counts, parts = made
        masks = working.masks(parts)

        def rows(ticked: Set[str]) -> list[Piece]:
            included = rendered if _BEFORE in ticked else rendered[-1:]
            paintings = canvas.paintings if _MARKS in ticked else ()
            pictures = [
                Shot(each, view, display.rounded).piece(
                    [each.side.caption, _steps(scene) if each is rendered[-1] else ""],
                    paintings,
                    display.scale_bar,
                )
                for each in included
            ]
            width = max(pictures[0].width, 260)
            if _MASK in ticked:
                grids = in_rows(masks, 1 if len(masks) < 4 else 3)
                middle = scaled(grids, min(1, fit(grids, 320, max(pictures[0].height, 200))))
                pictures.insert(len(pictures) - 1, middle)
            found = [beside(pictures, 18, 0)]
            if _HISTOGRAMS in ticked:
                shown = counts[-len(included) :]
                plots = [
                    charts.histogram(
                        each, (width, 150), tallest(each.histogram, other.histogram, None)
                    )
                    for each, other in zip(shown, reversed(shown), strict=True)
                ]
                found.append(beside(plots, 18))
            return found

        choices = {name: True for name, there in ((_BEFORE, compared), (_MASK, masks)) if there}
        then(Figure(document.name, rows, choices | {_HISTOGRAMS: False, _MARKS: True}))

    workspace.worker.submit("figure", work, done, priority=Priority.TASK, label="Drawing")


def _steps(scene: Scene) -> str:
    """Returns the captions of the shown steps that are switched on, joined by arrows."""
    steps = (step for step in scene.request.shown_recipe.steps if step.enabled)
    return " → ".join(step.caption for step in steps)
