"""A quick approximation of a whole picture, at about the screen's resolution.

A draft is only ever looked at. The functions here read pixels, so they run on the worker thread.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from core.display.appearance import Appearance, ScreenLevels
from core.display.contrast import appearance_of
from core.display.picture import Picture, for_screen
from core.display.preview import RenderedSide
from core.display.samples import Correction, Patches
from core.display.scene import SceneRequest, Side
from core.engine.cache import StepResult
from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.regions import Rect
from core.errors import MaskwrightError
from core.image import Array
from core.recipes.drafting import DraftPipeline, draft_pipeline

MOST_PIXELS = 800_000
"""The most pixels of the canvas's draft. Its sides are halved until it has no more."""
LARGEST_ZOOM = 3
"""The size on screen, in device pixels, from which a draft's pixels look too coarse."""
_SAMPLING_SECONDS = 0.012


@dataclass(frozen=True, eq=False)
class Draft:
    """The draft of one side of a scene."""

    side: Side
    """The side that is drafted. Its node is the exact one, but its appearance is an estimate."""
    picture: Picture
    colour_mapped: bool
    counted: Node | None
    """A small image whose values are distributed about as the exact ones, if there is one."""
    uncorrected: Picture | None = None
    """The picture before any correction, if it is rough and no patches could be read."""

    @property
    def rendered(self) -> RenderedSide:
        """The draft as a rendering that is not finished."""
        return RenderedSide(self.side, self.picture, self.colour_mapped, finished=False)


@dataclass
class Experience:
    """What the drafts of one run of operations have learnt, for the next to be quick and steady."""

    patches: dict[Hashable, int] = field(default_factory=dict)
    """The number of patches that there was time for. If it changed, a drag would flicker."""
    corrections: dict[Hashable, Correction] = field(default_factory=dict)
    """The corrections that finished pictures have shown, where no patch can be read in time."""


class _Computed(Node):
    """A node whose frames are computed whole and once, for both the picture and its histogram."""

    def __init__(self, image: Node) -> None:
        super().__init__(image)
        self._frames: dict[int, Array] = {}

    def prepare(self, frame: int) -> None:
        if frame not in self._frames:
            self._frames[frame] = region(self.inputs[0], frame, self.layout.bounds)

    def produce(self, frame: int, rect: Rect) -> Array:
        self.prepare(frame)
        return self._frames[frame][rect.slices]


def operations_of(request: SceneRequest) -> Hashable:
    """Returns a key that stays the same while a slider of a request's steps is dragged."""
    steps = request.shown_recipe.steps
    return request.focus, *((step.id, step.op) for step in steps if step.enabled)


def drafts_for(request: SceneRequest, exact: Node, most_pixels: float) -> DraftPipeline:
    """Returns the pipeline that drafts an exact node of a request, in at most so many pixels."""
    pipeline = draft_pipeline(request.pipeline, exact.layout, most_pixels)
    across_frames = any(
        step.operation.works_along_frames(step.params) or step.params.get("over") == "stack"
        for step in request.recipe.steps
    )
    pipeline.look_at(None if across_frames else request.display.position)
    return pipeline


def draft_of_result(request: SceneRequest, most_pixels: float, remember: bool) -> Draft | None:
    """Returns a draft of the result of a request's whole recipe, or None if none can be made."""
    steps = request.recipe.steps
    try:
        pipeline = drafts_for(request, request.pipeline.build(steps, remember), most_pixels)
        node = pipeline.build(steps, remember)
        look = appearance_of(node, request.display, request.recipe.mapping)
        side = Side(node, look, "", request.frame_of(node))
        return draft_side(request, pipeline, side, Experience(), request.recipe.mapping)
    except MaskwrightError:
        return None


def draft_side(
    request: SceneRequest,
    pipeline: DraftPipeline,
    side: Side,
    experience: Experience,
    mapping: str | None = None,
) -> Draft:
    """Renders a side whose node is one of a draft pipeline's, and corrects it if it is rough."""
    exact = pipeline.exact_of(side.node)
    values = _Computed(side.node)
    shown = ScreenLevels(values, side.appearance)
    levels = region(shown, shown.frame_of(side.frame), shown.layout.bounds)
    look = side.appearance
    is_rough = pipeline.is_rough(side.node) and not look.overlay and bool(side.planes)
    counted: Node | None = None if is_rough else values
    key = operations_of(request), side.title
    factor = max(round(exact.layout.width / levels.shape[1]), 2)
    uncorrected = None
    if is_rough and isinstance(exact, StepResult) and all(map(exact.is_ready, side.planes)):
        known = experience.patches.get(key)
        counted = patches = Patches(exact, side.planes, levels, _SAMPLING_SECONDS, known)
        experience.patches[key] = patches.count
        look = _appearance(patches, look, request, mapping)
        levels = patches.correction(look, side.frame, levels)(levels)
    picture = Picture(for_screen(shown, levels), exact.layout.bounds, factor)
    if counted is None:
        uncorrected = picture
        correction = experience.corrections.get(key)
        if correction and len(correction.gain) == picture.pixels.shape[2]:
            picture = replace(picture, pixels=correction(picture.pixels))
    drafted = replace(side, node=exact, appearance=look)
    return Draft(drafted, picture, shown.colour_mapped, counted, uncorrected)


def _appearance(
    patches: Patches, drafted: Appearance, request: SceneRequest, mapping: str | None
) -> Appearance:
    """Returns the appearance that the exact result will have, as far as its patches can tell."""
    if patches.layout.kind.is_picture and patches.layout.like_source:
        return drafted
    return appearance_of(patches, request.display, mapping)
