"""The Image menu's commands that turn, mirror and resize. Each adds an ordinary step."""

from functools import partial

from core.display.result import ShownResult
from core.engine.regions import Rect
from core.projects.history import new_gesture
from core.recipes.cropping import crop_step
from core.recipes.step import Step
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.steps.form import Form
from gui.widgets.commands import Command

_TURNS = {
    "right": ("90° &Clockwise", "rotate angle=90"),
    "left": ("90° &Anticlockwise", "rotate angle=-90"),
    "half": ("&180°", "rotate angle=180"),
}
_FLIPS = {
    "across": ("&Left to Right", "flip direction=horizontal"),
    "down": ("&Top to Bottom", "flip direction=vertical"),
}


def geometry_commands(workspace: Workspace, form: Form) -> list[Command]:
    """Returns the commands that rotate, flip, resize, and crop to the selection."""

    def add(step: Step, gesture: str = "") -> None:
        """Adds a step after all the steps that are on screen, whichever one is selected."""
        index = len(workspace.request().shown_recipe.steps)
        workspace.document.add_steps([step], index=index, gesture=gesture)

    def add_ready(text: str) -> None:
        add(Step.parse(text))

    def add_to_edit(text: str) -> None:
        add_ready(text)
        form.focus_first()

    def crop_to_selection() -> None:
        document = workspace.document
        state = document.state
        request = workspace.request()
        selection = document.marks.selection
        assert selection

        def find() -> Rect:
            node = ShownResult.of(request).node
            return request.coverage(selection, node).extent(request.frame_of(node))

        def crop(rect: Rect) -> None:
            if workspace.current is document and document.state == state:
                gesture = new_gesture()
                add(crop_step(rect), gesture)
                # A rectangle has become the whole picture, and would only limit later steps.
                if (shape := selection.selection.outline) and shape.kind == "rectangle":
                    document.set_selection("Crop", None, gesture)

        def done(rect: Rect) -> None:
            workspace.attempt(partial(crop, rect))

        workspace.worker.submit("crop", find, done, priority=Priority.TASK, label="Cropping")

    return [
        *(Command(f"rotate {id}", text, partial(add_ready, s)) for id, (text, s) in _TURNS.items()),
        Command("rotate freely", "By an An&gle…", partial(add_to_edit, "rotate angle=0")),
        *(Command(f"flip {id}", text, partial(add_ready, s)) for id, (text, s) in _FLIPS.items()),
        Command("resize", "Resi&ze…", partial(add_to_edit, "resize")),
        Command(
            "crop-to-selection",
            "Crop to the Selectio&n",
            crop_to_selection,
            keys=["Ctrl+Shift+X"],
            enabled=lambda: workspace.document.marks.selection,
        ),
    ]
