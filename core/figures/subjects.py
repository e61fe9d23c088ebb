"""The images that a figure's panels can be about: the source, each step's result, and tiles."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from core.display.contrast import appearance_of
from core.display.scene import Scene, Side
from core.display.settings import Display, Inspection
from core.engine.node import Node
from core.recipes.pipeline import StepNodes
from core.recipes.step import SOURCE, Step
from core.study import comparison
from core.study.comparison import Candidate, Contestant

BEFORE = "/before"
SHOWN = "/shown"
TILE = "/tile/"
"""The keys of subjects that are no step. A step's id cannot hold a slash."""


@dataclass(frozen=True)
class Screen:
    """What the window shows at the moment when a figure is started."""

    scene: Scene
    inspection: Inspection = field(default_factory=Inspection)
    tiles: Sequence[Candidate] = ()
    """All that the Compare page compares, including what it has no room for."""
    colour: int = 0
    """The colour whose working is explained."""


@dataclass(frozen=True, eq=False)
class Subject:
    """An image, with the steps that led to it."""

    key: str
    title: str
    """The subject's name in the list of panels."""
    side: Side
    display: Display
    steps: Sequence[Step] = ()
    made: Sequence[StepNodes] = ()
    name: str = ""
    """The words with which a caption starts, where the steps alone do not say what this is."""
    contestant: Contestant | None = None

    @property
    def node(self) -> Node:
        return self.side.node

    @property
    def step(self) -> Step | None:
        """The step whose own result this is. A tile has none, since it stands for a recipe."""
        return self.steps[-1] if self.steps and not self.key.startswith("/") else None

    @property
    def nodes(self) -> StepNodes:
        """The nodes of that step. Without one, the image is both input and output."""
        return self.made[-1] if self.step else StepNodes(self.node, self.node)

    @property
    def input_key(self) -> str:
        """The key of the subject that the step reads."""
        pairs = zip(self.steps, self.made, strict=True)
        ids = (step.id for step, each in pairs if step.enabled and each.output is self.nodes.input)
        return next(ids, SOURCE)


def subjects_of(screen: Screen) -> dict[str, Subject]:
    """Returns every subject by its key. Runs on the worker thread."""
    scene = screen.scene
    request = scene.request
    display = request.display
    steps = request.recipe.steps[: request.recipe.first_missing]
    made = request.pipeline.step_nodes(steps)

    def side_of(node: Node) -> Side:
        known = (each for each in (scene.after, scene.before) if each.node is node)
        return next(known, None) or Side(
            node, appearance_of(node, display), "", scene.frame_of(node)
        )

    found = [*_tiles(screen), Subject(SOURCE, "Source", side_of(scene.source), display)]
    for count, (step, nodes) in enumerate(zip(steps, made, strict=True), 1):
        if step.enabled:
            title = f"{count}  {step.title}"
            side = side_of(nodes.output)
            found.append(Subject(step.id, title, side, display, steps[:count], made[:count]))
    before = scene.before
    if not any(each.node is before.node for each in found if not each.contestant):
        found.append(Subject(BEFORE, before.caption, before, display, name=before.caption))
    if display.overlay:
        names = {
            "difference": f"Result minus “{before.caption}”",
            "clipping": "Result, in red and blue where it lies beyond the limits",
            "edges": f"Marks of the result, over “{before.caption}”",
        }
        title = "With the overlay"
        found.append(Subject(SHOWN, title, scene.shown, display, name=names[display.overlay]))
    return {each.key: each for each in found}


def _tiles(screen: Screen) -> list[Subject]:
    kind = screen.inspection.comparison.kind
    built = comparison.build(screen.tiles, rivals=kind != "steps")
    found = []
    for index, (candidate, each) in enumerate(zip(screen.tiles, built, strict=True)):
        if isinstance(each, Contestant):
            request = candidate.request
            steps = request.recipe.steps
            tile = Subject(f"{TILE}{index}", candidate.title, each.side, request.display, steps)
            name = candidate.title.partition("  ")[2] if kind == "tabs" else ""
            found.append(replace(tile, made=each.made, name=name, contestant=each))
    return found
