"""The Image menu's commands that turn, mirror and resize. Each adds an ordinary step."""

from functools import partial

from core.recipes.cropping import crop_step
from core.recipes.step import Step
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
    """Returns the commands that rotate, flip, resize, and crop to the measuring region."""

    def add(step: Step) -> None:
        """Adds a step after all the steps that are on screen, whichever one is selected."""
        workspace.document.add_steps([step], index=len(workspace.request().shown_recipe.steps))

    def add_ready(text: str) -> None:
        add(Step.parse(text))

    def add_to_edit(text: str) -> None:
        add_ready(text)
        form.focus_first()

    def crop_to_regions() -> None:
        document = workspace.document
        layout = document.layouts[len(workspace.request().shown_recipe.steps)]
        if regions := document.inspection.regions:
            add(crop_step(regions.on(layout.placement).bounds(layout.bounds)))
            document.set_regions(None)

    return [
        *(Command(f"rotate {id}", text, partial(add_ready, s)) for id, (text, s) in _TURNS.items()),
        Command("rotate freely", "By an An&gle…", partial(add_to_edit, "rotate angle=0")),
        *(Command(f"flip {id}", text, partial(add_ready, s)) for id, (text, s) in _FLIPS.items()),
        Command("resize", "Resi&ze…", partial(add_to_edit, "resize")),
        Command(
            "crop-to-region",
            "Crop to the Regio&n",
            crop_to_regions,
            enabled=lambda: workspace.document.inspection.regions,
        ),
    ]
