"""The tiles of the Compare page: what each shows, and how it scores."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.display.contrast import appearance_of, scale_of
from core.display.draft import Draft, draft_of_result
from core.display.drafter import SURELY_LATE
from core.display.numbers import is_table
from core.display.scene import SceneRequest, Side
from core.display.settings import Comparison
from core.engine.evaluation import evaluate
from core.engine.node import ImageSource, Node
from core.engine.noise_level import adopt_noise
from core.engine.sampling import used_range
from core.engine.working import figure
from core.errors import MaskwrightError
from core.image import Array, Image, Range
from core.measure import sweep
from core.measure.quality import pratt, quality
from core.measure.risk import estimated_risk
from core.operations.parameters.plain import Parameter
from core.recipes import editing
from core.recipes.alignment import Moves, comparable, moves_of
from core.recipes.catalogue import Entry
from core.recipes.knobs import settings_of
from core.recipes.pipeline import Pipeline, StepNodes
from core.recipes.recipe import Recipe
from core.recipes.step import Step

MOST_TILES = 9


@dataclass(frozen=True)
class Candidate:
    """One thing to compare: the result of a request's recipe."""

    title: str
    request: SceneRequest
    taken: Recipe | None = None
    """The recipe that the document gets if the user chooses this candidate."""
    selected: str | None = None
    """The id of the step that this candidate is about."""
    key: str = ""
    """The key of the candidate's catalogue entry, if it was chosen from the catalogue."""
    current: bool = False
    """Whether this candidate is what the document has now."""


@dataclass(frozen=True)
class Contestant:
    """A candidate whose nodes have been built, so that it can be drawn and scored."""

    side: Side
    moves: Moves
    request: SceneRequest
    selected: str | None = None
    """The id of the step that this tile is about."""
    made: Sequence[StepNodes] = ()


def _selected(request: SceneRequest) -> Step | None:
    recipe = request.recipe
    return recipe.steps[recipe.index(request.selected)] if request.selected else None


def _trying(request: SceneRequest, title: str, recipe: Recipe, id: str) -> Candidate:
    """Returns the candidate for an edited recipe, with the later steps that are on screen."""
    shown_step = request.display.shown_step
    shown = recipe
    if shown_step in [step.id for step in recipe.steps]:
        shown = recipe.up_to(max(str(shown_step), id, key=recipe.index))
    current = recipe == request.recipe
    return Candidate(title, replace(request, recipe=shown), recipe, id, current=current)


def _without(request: SceneRequest, step: Step | None) -> Candidate:
    """Returns the baseline candidate, in which the step is switched off."""
    if step is None:
        return Candidate("As it is", request, current=True)
    recipe = editing.replaced(request.recipe, replace(step, enabled=False))
    title = "Input" if step is request.recipe.steps[-1] else f"Without {step.title}"
    return replace(_trying(request, title, recipe, step.id), taken=None, current=False)


def _follows(entry: Entry, step: Step | None) -> bool:
    """Returns whether an entry is tried after the step, instead of in its place.

    A filter with a window is a remedy for a step without one, such as noise, not an alternative.
    """

    def has_window(each: Step) -> bool:
        return "border" in each.params or each.operation.denoises

    return bool(step and not has_window(step) and has_window(entry.steps[0]))


def by_filters(request: SceneRequest, entries: Sequence[Entry]) -> list[Candidate]:
    """Returns candidates with other filters in the selected step's place, or after it.

    If no step is selected, the filters go at the end.
    """
    step = _selected(request)
    following = [_follows(entry, step) for entry in entries]
    found = [] if following and all(following) else [_without(request, step)]
    if step:
        own = editing.replaced(request.recipe, replace(step, enabled=True))
        found.append(_trying(request, step.caption, own, step.id))
    for entry, follows in zip(entries, following, strict=True):
        recipe, id = entry.placed(request.recipe, step, not follows, request.pipeline.source)
        new = recipe.steps[recipe.index(id)]
        title = new.caption if len(entry.steps) == 1 else entry.title
        if not (step and (new.op, new.params) == (step.op, step.params)):
            tried = _trying(request, f"Then {title}" if follows else title, recipe, id)
            found.append(replace(tried, key=entry.key))
    return found


def sweepable(step: Step | None) -> list[Parameter]:
    """Returns the parameters of a step whose values can be compared."""
    return list(filter(sweep.can_sweep, settings_of(step).values())) if step else []


def by_values(request: SceneRequest, name: str, values: str) -> list[Candidate]:
    """Returns candidates in which the selected step has each of the values that a text lists."""
    step = _selected(request)
    if not step:
        raise MaskwrightError("Select a step, to compare its values.")
    found = [
        _trying(request, title, editing.replaced(request.recipe, each), step.id)
        for title, each in sweep.by_values(step, name, values)
    ]
    return [_without(request, step), *found] if len(found) < MOST_TILES else found


def by_steps(request: SceneRequest) -> list[Candidate]:
    """Returns candidates for the source and each step's output."""
    recipe = request.recipe
    found = [Candidate("Source", replace(request, recipe=Recipe(range=recipe.range)))]
    for number, step in enumerate(recipe.steps, 1):
        if step.enabled:
            own = replace(request, recipe=recipe.up_to(step.id))
            found.append(Candidate(f"{number}  {step.caption}", own, selected=step.id))
    return found


def on_screen(candidates: Sequence[Candidate], current: int) -> list[Candidate]:
    """Returns as many candidates as there is room for, round the one at the index `current`."""
    start = max(min(current - MOST_TILES // 2, len(candidates) - MOST_TILES), 0)
    return list(candidates[start : start + MOST_TILES])


def by_tabs(requests: Mapping[str, SceneRequest]) -> list[Candidate]:
    """Returns a candidate for what each open image has on screen, titled with the image's name."""
    shown = ((name, replace(each, recipe=each.shown_recipe)) for name, each in requests.items())
    return [Candidate(name, request) for name, request in shown]


def build(candidates: Sequence[Candidate], rivals: bool) -> list[Contestant | str]:
    """Builds each candidate's nodes, or gives the message that says why it cannot run.

    `rivals` says that the candidates are alternatives for one place in the recipe. They then share
    their display limits, if their values are alike. The results stay out of the cache. Runs on the
    worker thread.
    """
    built: list[Contestant | str] = []
    for candidate in candidates:
        request = candidate.request
        steps = request.recipe.steps
        try:
            made = request.pipeline.step_nodes(steps, remember=False)
            node = made[-1].output if made else request.pipeline.source
            look = appearance_of(node, request.display, request.recipe.mapping)
        except MaskwrightError as error:
            built.append(str(error))
        else:
            side = Side(node, look, candidate.title, request.frame_of(node))
            moves = moves_of(node, steps, made)
            built.append(Contestant(side, moves, request, candidate.selected, made))
    return _sharing_limits(built) if rivals else built


def drafts(candidates: Sequence[Candidate], most_pixels: float) -> Iterator[tuple[int, Draft]]:
    """Yields each candidate's index with its draft, unless all are small enough to be quick.

    Runs on the worker thread.
    """
    sources = [each.request.pipeline.source.layout for each in candidates]
    if sum(each.height * each.width for each in sources) >= SURELY_LATE:
        for index, candidate in enumerate(candidates):
            if draft := draft_of_result(candidate.request, most_pixels, remember=False):
                yield index, draft


def _sharing_limits(built: list[Contestant | str]) -> list[Contestant | str]:
    """Widens the display limits so that tiles of the same source, scale and channel share them."""

    def kind(node: Node, channel: int) -> tuple[object, ...]:
        return node.source, scale_of(node, channel), channel

    common: dict[tuple[object, ...], Range] = {}
    for side in (each.side for each in built if isinstance(each, Contestant)):
        for tone in side.appearance.tones:
            key = kind(side.node, tone.channel)
            ends = (*tone.limits, *common.get(key, ()))
            common[key] = min(ends), max(ends)

    def shared(each: Contestant) -> Contestant:
        side = each.side
        look = side.appearance
        tones = (replace(t, limits=common[kind(side.node, t.channel)]) for t in look.tones)
        return replace(each, side=replace(side, appearance=replace(look, tones=tuple(tones))))

    return [shared(each) if isinstance(each, Contestant) else each for each in built]


@dataclass(frozen=True)
class Score:
    """A tile's closeness to the reference. The tile with the highest `rank` is the best."""

    text: str
    rank: float = math.nan
    figures: tuple[tuple[str, float], ...] = ()


_THE_REFERENCE = Score("The reference")


def suited_measure(request: SceneRequest, comparison: Comparison, tried: Sequence[Step]) -> str:
    """Returns the chosen measure, or else SURE for denoisers that have no clean image to go by.

    `tried` are the steps that are compared. The source counts as clean once a step adds noise.
    A table is too small for SURE or SSIM, and gets its mean squared error.
    """
    is_rivalry = comparison.kind in ("filters", "values")
    spoils = any(each.enabled and each.operation.family == "Noise" for each in request.recipe.steps)
    denoisers = is_rivalry and tried and all(each.operation.denoises for each in tried)
    needs_none = denoisers and not (spoils or request.display.reference)
    if is_table(request.pipeline.source):
        return comparison.measure or "mse"
    return comparison.measure or ("sure" if needs_none else "quality")


def _estimated_score(contestant: Contestant) -> Score:
    """Scores a tile's own step by SURE. Later steps and any area play no part."""
    request = contestant.request
    steps = request.recipe.steps
    index = request.recipe.index(contestant.selected) if contestant.selected else None
    step = steps[index] if index is not None and steps[index].enabled else None
    noisy = contestant.side.node
    if index is not None:
        noisy = request.pipeline.step_nodes(steps[: index + 1], remember=False)[-1].input
    frame = request.frame_of(noisy)
    alone = [replace(step, input=None, selection=None)] if step else []

    def denoise(pixels: Array) -> Array:
        image = Image(pixels if pixels.shape[2] > 1 else pixels[..., 0])
        source = ImageSource(image, used_range(noisy))
        adopt_noise(source, noisy, frame)  # Estimating anew would differ between SURE's two runs.
        result = Pipeline(source).build(alone)
        made = np.atleast_3d(evaluate(result))
        if made.shape != pixels.shape or not result.layout.kind.is_picture:
            raise MaskwrightError("It is no denoiser.")
        return made

    try:
        risk = estimated_risk(noisy, frame, denoise)
    except MaskwrightError:
        return Score("SURE does not apply")
    if risk is None:
        return Score("No noise found")
    text = (
        "Too little error to estimate"
        if risk.psnr is None
        else f"PSNR ≈ {risk.psnr:.1f} dB by SURE"
    )
    figures = ("PSNR by SURE (dB)", risk.psnr or math.nan), ("SURE", risk.squared_error)
    return Score(text, -risk.squared_error, figures)


def score(contestant: Contestant, own: SceneRequest, comparison: Comparison) -> Score:
    """Scores a tile against the reference of `own`, which is the current document's request.

    Runs on the worker thread.
    """
    if comparison.measure == "sure":
        return _estimated_score(contestant)
    node = contestant.side.node
    try:
        reference = own.reference()
        if node is reference:
            return _THE_REFERENCE
        rivals = comparison.kind != "steps"
        pictures = {node.layout.kind.is_picture, reference.layout.kind.is_picture}
        reference = comparable(reference, node, contestant.request.pipeline, contestant.moves)
        if comparison.measure == "pratt":
            merit = pratt(node, reference, contestant.side.frame, comparison.constant)
            return Score(f"Pratt {merit:.3f}", merit if rivals else math.nan, (("Pratt", merit),))
        if reference is own.pipeline.source and len(pictures) > 1:
            return Score("No picture, so no PSNR")
        found = quality(node, reference, own.display.position)
    except MaskwrightError:
        return Score("Unlike the reference")
    if math.isnan(found.psnr):
        return Score("")
    text = f"PSNR {found.psnr:.2f} dB".replace("inf", "∞")
    if comparison.measure == "mse" or math.isnan(found.ssim):
        text = f"MSE {figure(found.mse, 4)}   {text}"
    else:
        text += f"   SSIM {found.ssim:.3f}".replace("-0.000", "0.000")
    figures = ("PSNR (dB)", found.psnr), ("SSIM", found.ssim), ("MSE", found.mse)
    return Score(text, found.psnr if rivals else math.nan, figures)


def best(scores: Mapping[int, Score]) -> int | None:
    """Returns the tile that is nearest to the reference, or None unless several are ranked.

    No tile is best if the reference itself is among them, since the filter that did least would
    win.
    """
    if _THE_REFERENCE in scores.values():
        return None
    ranked = {tile: each.rank for tile, each in scores.items() if not math.isnan(each.rank)}
    return max(ranked, key=ranked.__getitem__) if len(ranked) > 1 else None
