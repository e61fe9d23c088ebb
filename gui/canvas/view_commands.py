"""The commands that zoom the canvas, arrange its sides, and choose what they show."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any
from weakref import WeakSet

from core.display.view import View
from core.recipes.step import mask_step
from gui.canvas.canvas import Canvas
from gui.state.change import Change
from gui.state.document import Document
from gui.state.workspace import Workspace
from gui.widgets.commands import Command, Keys


def view_commands(workspace: Workspace, canvas: Canvas) -> list[Command]:
    """Returns the commands that arrange the two sides and choose what each shows."""
    return [*_arranging(workspace, canvas), *_choosing_sides(workspace)]


def split_for_new_masks(workspace: Workspace, canvas: Canvas) -> None:
    """Opens the split for a document's first blank mask. The remembered arrangement stays."""
    blank = mask_step()
    served: WeakSet[Document] = WeakSet()

    def follow() -> None:
        document = workspace.current
        if not document or document in served or not document.step_is_new:
            return
        if (step := document.step) and (step.op, step.params) == (blank.op, blank.params):
            served.add(document)
            if canvas.arrangement == "after":
                canvas.set_arrangement("split")

    workspace.watch(Change.SELECTED_STEP, follow)


def zoom_commands(
    view: Callable[[], View], set_view: Callable[[View], object], enabled: Callable[[], bool]
) -> list[Command]:
    """Returns the zoom commands, which act on any picture through `view` and `set_view`."""

    def zoom(id: str, text: str, change: Callable[[View], View], **more: Any) -> Command:
        return Command(id, text, lambda: set_view(change(view())), enabled=enabled, **more)

    return [
        zoom(
            "fit",
            "&Fit",
            lambda view: replace(view, fitted=True),
            keys=["Ctrl+0"],
            icon="fit",
            help="Fit the image to the window",
        ),
        zoom(
            "actual",
            "&Actual Pixels",
            lambda view: view.zoomed(1),
            keys=["Ctrl+1"],
            icon="actual",
            help="One pixel of the image to one of the screen",
        ),
        zoom(
            "digits",
            "&Zoom to the Numbers",
            lambda view: view.zoomed(48 * view.ratio),
            keys=["Ctrl+2"],
            help="Close enough for each pixel to show its value",
        ),
        zoom("zoom-in", "Zoom &In", lambda view: view.zoomed_by(1), keys=[Keys.ZoomIn, "Ctrl+="]),
        zoom("zoom-out", "Zoom &Out", lambda view: view.zoomed_by(-1), keys=[Keys.ZoomOut]),
    ]


def _arranging(workspace: Workspace, canvas: Canvas) -> list[Command]:
    def arrangement(name: str, text: str, icon: str, key: str, help: str) -> Command:
        def arrange() -> None:
            """Takes the arrangement, or goes back to the result alone if it is on screen."""
            inspection = workspace.document.inspection
            again = inspection.page == "edit" and inspection.arrangement == name
            chosen = "after" if again else name
            workspace.document.set_page("edit")
            canvas.set_arrangement(chosen)
            workspace.settings.update(arrangement=chosen)

        return Command(
            f"arrange {name}",
            text,
            arrange,
            keys=[key],
            icon=icon,
            help=help,
            checked=lambda: workspace.document.inspection.arrangement == name,
        )

    alone = "After alone; hold Space on the picture for before"
    return [
        arrangement("split", "&Split", "split", "F5", "Before and after, with a divider to drag"),
        arrangement("side", "Si&de by Side", "side", "F6", "Before and after, side by side"),
        arrangement("after", "After A&lone", "single", "F7", alone),
    ]


def _choosing_sides(workspace: Workspace) -> list[Command]:
    def pin() -> None:
        document = workspace.document
        request = workspace.request()
        pinned = None if document.display.pinned else request.shown_recipe
        document.set_display(pinned=pinned, step_input=False)
        if pinned:
            workspace.tell(f"Pinned {request.shown_title}.")

    def compare_with_input() -> None:
        document = workspace.document
        document.set_display(step_input=not document.display.step_input, pinned=None)

    def show_own_output() -> None:
        document = workspace.document
        step = None if document.display.shown_step else document.state.selected
        document.set_display(shown_step=step)

    return [
        Command(
            "pin",
            "&Pin as Before",
            pin,
            keys=["Ctrl+P"],
            icon="pin",
            help="Keep what is on screen as the side before, to compare another recipe with it",
            checked=lambda: workspace.document.display.pinned,
        ),
        Command(
            "against-input",
            "Step's Input as &Before",
            compare_with_input,
            checked=lambda: workspace.document.display.step_input,
        ),
        Command(
            "rounded",
            "Show Values Ro&unded",
            lambda: workspace.document.set_display(rounded=not workspace.document.display.rounded),
            checked=lambda: workspace.document.display.rounded,
        ),
        Command(
            "zero-one",
            "Show Binary as &0 and 1",
            lambda: workspace.document.set_display(
                zero_one=not workspace.document.display.zero_one
            ),
            checked=lambda: workspace.document.display.zero_one,
        ),
        Command(
            "own",
            "Step's O&wn Output",
            show_own_output,
            keys=["Ctrl+U"],
            enabled=lambda: workspace.document.step or workspace.document.display.shown_step,
            checked=lambda: workspace.document.display.shown_step,
        ),
    ]
