"""Renders the canvas's previews, and shows a draft first whenever the exact one would be late."""

import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from core.display.draft import (
    LARGEST_ZOOM,
    MOST_PIXELS,
    Draft,
    Experience,
    draft_side,
    drafts_for,
    operations_of,
)
from core.display.picture import Picture, factor_for, resampled
from core.display.preview import Preview, RenderedSide, render_preview
from core.display.samples import Correction
from core.display.scene import Scene, SceneRequest, offset_of
from core.display.view import View
from core.engine.cache import editing_after
from core.engine.evaluation import visit
from core.engine.node import Node
from core.engine.nodes.reduced import block_means
from core.errors import MaskwrightError
from core.jobs import Late, checkpoint, deadline
from core.recipes.pipeline import StepNodes

_SMALLEST = 300_000
"""The pixels of the smallest image that is ever drafted. Half of it would be a poor likeness."""
SURELY_LATE = 8_000_000
"""The pixels in view from which a new result is taken to be late, until it proves quick."""
_QUICK_SECONDS = 0.06
"""The time within which an exact picture keeps up with a drag."""
_PATIENCE_SECONDS = 0.15
"""The time that a picture which is not known to be late gets, before a draft is shown."""
_LATE_IN_A_ROW = 2
"""The number of late pictures after which the next is drafted at once. One may be an accident."""
_DRAG_SECONDS = 0.2
"""The longest interval between two edits of one drag."""
_REST_SECONDS = 0.1
"""The time that exact work waits during a drag, since the next edit would have to stop it."""
_SLOW_DRAFT_SECONDS = 0.03
"""The processor time of the worker's own thread beyond which a draft holds a drag back."""
_COARSEST = MOST_PIXELS / 16


@dataclass(frozen=True)
class DraftPreview:
    """The drafts of both sides. `before` is None if the one on screen still holds."""

    before: RenderedSide | None
    after: RenderedSide
    whole: Draft
    """The draft of all of the side after."""
    step: StepNodes | None
    """The exact nodes of the selected step."""


@dataclass
class _Exact:
    """The last exact picture, with its request, and its own draft once that has been needed."""

    request: SceneRequest
    rendered: RenderedSide
    draft: Draft | None = None


@dataclass
class _Record:
    """How the previews of one run of operations have fared lately."""

    late: int
    """About the number of exact pictures in a row that were late."""
    slow_drafts: int = 0
    most_pixels: float = MOST_PIXELS


class Drafter:
    """Makes the previews of one document. Only the worker thread may use it."""

    def __init__(self) -> None:
        self._experience = Experience()
        self._records: dict[Hashable, _Record] = {}
        self._exact: _Exact | None = None
        self._made: list[StepNodes] = []
        self._edited_input: Node | None = None
        self._last_draft = 0.0

    def render(
        self,
        request: SceneRequest,
        build: Callable[[], Scene],
        view: View,
        old: tuple[RenderedSide | None, RenderedSide | None],
        feedback: Callable[[Preview | DraftPreview], object],
    ) -> Preview:
        """Returns the exact preview of a request, whose scene `build` gives.

        `old` has the sides before and after that are on screen. A draft, if there is one, and then
        unfinished previews go to `feedback`.
        """
        before, after = old
        made = request.pipeline.step_nodes(request.recipe.steps[: request.recipe.first_missing])
        self._find_edit(request, made)
        record = self._record_for(request, made, view, after)

        def exact() -> Preview:
            with editing_after(self._edited_input):
                return render_preview(build(), view, before, after, feedback)

        if record is None:
            return self._finished(request, exact())
        began = time.monotonic()
        if record.late < _LATE_IN_A_ROW:
            with suppress(Late), deadline(_PATIENCE_SECONDS):
                preview = exact()
                record.late = record.late + 1 if time.monotonic() - began > _QUICK_SECONDS else 0
                return self._finished(request, preview)
        in_drag = began - self._last_draft < _DRAG_SECONDS
        drafted = self._draft(request, made, view, before, record)
        if drafted:
            self._last_draft = time.monotonic()
            feedback(drafted)
            before, after = drafted.before or before, drafted.after
            while in_drag and time.monotonic() < self._last_draft + _REST_SECONDS:
                checkpoint()
                time.sleep(0.001)
        resumed = time.monotonic()
        preview = exact()
        is_quick = (
            time.monotonic() - resumed < _QUICK_SECONDS and resumed - began < _PATIENCE_SECONDS
        )
        # One quick picture may only have been in the cache, so it takes two to end the drafts.
        record.late = record.late - 1 if is_quick else min(record.late + 1, _LATE_IN_A_ROW + 1)
        return self._finished(request, preview, drafted.whole if drafted else None)

    def _find_edit(self, request: SceneRequest, made: list[StepNodes]) -> None:
        """Finds the input of the step being edited: the first that changed, or the selected one."""
        known = {nodes.output for nodes in self._made}
        changed = next((each for each in made if each.output not in {*known, each.input}), None)
        if request.selected and not (changed and known) and request.recipe.first_missing is None:
            changed = made[request.recipe.index(request.selected)]
        self._edited_input = changed.input if changed else None
        self._made = made

    def _record_for(
        self, request: SceneRequest, made: list[StepNodes], view: View, old: RenderedSide | None
    ) -> _Record | None:
        """Returns the record of previews like this one, or None if it is to have no draft.

        A picture that is only panned or zoomed has its overview to fall back on.
        """
        source = request.pipeline.source.layout
        if source.height * source.width < _SMALLEST or request.recipe.first_missing is not None:
            return None
        if request.display.overlay == "difference":  # That is the very detail which a draft lacks.
            return None
        node = request.shown_node(made)
        last = self._exact
        same_node = bool(last and old and last.rendered.side.node is old.side.node is node)
        if same_node and last and last.request.display == request.display:
            return None
        if node is request.pipeline.source and old is None:
            return None
        view = view.of(node)
        seen = view.visible().overlap(node.layout.bounds)
        key = operations_of(request), factor_for(view.zoom), same_node
        is_large = seen.height * seen.width >= SURELY_LATE and not same_node and bool(made)
        return self._records.setdefault(key, _Record(_LATE_IN_A_ROW + 1 if is_large else 0))

    def _draft(
        self,
        request: SceneRequest,
        made: list[StepNodes],
        view: View,
        old_before: RenderedSide | None,
        record: _Record,
    ) -> DraftPreview | None:
        """Drafts a request, and makes later drafts coarser if they keep taking too long."""
        began = time.thread_time()
        try:
            before, after = self._sides(request, made, record.most_pixels, old_before)
            detailed = self._over_last_exact(after, view, record.most_pixels)
        except MaskwrightError:
            return None
        slow = time.thread_time() - began > _SLOW_DRAFT_SECONDS
        record.slow_drafts = record.slow_drafts + 1 if slow else 0
        if record.slow_drafts > _LATE_IN_A_ROW and record.most_pixels > _COARSEST:
            record.most_pixels /= 4
            record.slow_drafts = 0
        shown = replace(after.rendered, picture=detailed or after.picture)
        step = made[request.recipe.index(request.selected)] if request.selected else None
        return DraftPreview(before.rendered if before else None, shown, after, step)

    def _sides(
        self,
        request: SceneRequest,
        made: list[StepNodes],
        most_pixels: float,
        old_before: RenderedSide | None = None,
        with_before: bool = True,
    ) -> tuple[Draft | None, Draft]:
        """Returns the drafts of both sides, but None for a side before that is on screen."""
        pipeline = drafts_for(request, request.shown_node(made), most_pixels)
        # A selected step would have its input sampled for the form, which a draft does not feed.
        matters = request.focus != "result" or request.display.step_input
        selected = request.selected if matters else None
        scene = replace(request, pipeline=pipeline, selected=selected).build()
        mapping = request.recipe.mapping if scene.after.is_result else None
        after = draft_side(request, pipeline, scene.shown, self._experience, mapping)
        exact = pipeline.exact_of(scene.before.node)
        side = replace(scene.before, node=exact, offset=offset_of(exact, after.side.node))
        if not with_before or (old_before and old_before.side == side):
            return None, after
        before = draft_side(request, pipeline, scene.before, self._experience)
        return replace(before, side=replace(before.side, offset=side.offset)), after

    def _over_last_exact(self, draft: Draft, view: View, most_pixels: float) -> Picture | None:
        """Returns the last exact picture plus the change between its draft and this one.

        That keeps the fine detail in a view that is far larger than the draft. Returns None if the
        view is not, or the last exact picture shows something else.
        """
        import cv2

        last = self._exact
        view = view.of(draft.side.node)
        if not last or view.zoom * draft.picture.factor < LARGEST_ZOOM:
            return None
        old, picture = last.rendered.side, last.rendered.picture
        subjects = [
            (side.node.source, side.frame, side.bounds, layout.placement, layout.kind)
            for side in (old, draft.side)
            for layout in [side.node.layout]
        ]
        if subjects[0] != subjects[1] or not picture.rect.holds(view.visible().overlap(old.bounds)):
            return None
        if not last.draft or last.draft.picture.factor != draft.picture.factor:
            made = last.request.pipeline.step_nodes(last.request.recipe.steps, remember=False)
            _, last.draft = self._sides(last.request, made, most_pixels, with_before=False)
        was, now = (
            resampled(d.picture, picture.rect, picture.pixels.shape) for d in (last.draft, draft)
        )
        if was is None or now is None or not was.shape == now.shape == picture.pixels.shape:
            return None
        change = cv2.subtract(now, was, dtype=cv2.CV_16S)
        pixels = np.asarray(cv2.add(picture.pixels, change, dtype=cv2.CV_8U))
        return replace(picture, pixels=pixels.reshape(picture.pixels.shape))

    def _finished(
        self, request: SceneRequest, preview: Preview, draft: Draft | None = None
    ) -> Preview:
        """Remembers an exact preview, and learns from it how a rough draft of it went wrong."""
        if not preview.after or request.recipe.first_missing is not None:
            return preview
        self._exact = _Exact(request, preview.after)
        picture = preview.after.picture
        if draft and draft.uncorrected and picture.rect == draft.picture.rect:
            means = block_means(picture.pixels, max(draft.picture.factor // picture.factor, 1))
            guessed = resampled(draft.uncorrected, picture.rect, means.shape)
            if guessed is not None and guessed.shape == means.shape:
                pairs = (each[::4, ::4].reshape(-1, each.shape[2]) for each in (guessed, means))
                key = operations_of(request), draft.side.title
                self._experience.corrections[key] = Correction.fitted(*pairs)
        return preview

    def overview(self, request: SceneRequest) -> Picture | None:
        """Returns a draft of the whole side after, unless the image is small or has none."""
        made = request.pipeline.step_nodes(request.recipe.steps[: request.recipe.first_missing])
        if not made or not self._record_for(request, made, View(), None):
            return None
        with suppress(MaskwrightError):
            return self._sides(request, made, MOST_PIXELS, with_before=False)[1].picture
        return None

    def prepare_next(self, scene: Scene) -> None:
        """Computes what the next edit will start from, for its exact picture and for its draft.

        That is the input of the step being edited, and then the result, which a new step reads.
        """
        request = scene.request
        side = scene.after
        layout = request.pipeline.source.layout
        wanted = [request.pipeline.source, self._edited_input, side.node]
        for node in dict.fromkeys(filter(None, wanted)):
            with editing_after(self._edited_input, node):
                if layout.height * layout.width >= _SMALLEST:
                    drafts_for(request, side.node, MOST_PIXELS).keep(node, request.display.position)
                if node is not node.source:
                    axes = node.layout.axes
                    for frame in axes.along(request.frame_of(node), "C"):
                        visit(node, frame, node.layout.bounds.tiles(), lambda *_: None)
