"""Turns steps into the nodes of a draft: the same steps, on an image that is reduced."""

import math
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from core.engine.cache import Cache, StepResult
from core.engine.node import Layout, Node, Source
from core.engine.nodes.pointwise import Pointwise
from core.engine.nodes.reduced import Fitted, Reduced, ReducedSource, Reduction, reduced_layout
from core.engine.regions import TILE
from core.engine.sampling import adopt_estimates
from core.errors import MaskwrightError
from core.operations.drafting import scaled_values
from core.operations.parameters.images import File
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step

_MOST_KEPT = 6
"""The number of exact results whose block means are kept."""
_LEAST_REACH = 1.5
"""The reach in a draft's pixels that is left to a window whose result is no picture."""


@dataclass(frozen=True)
class _Origin:
    """What a node of a draft stands for."""

    exact: Node
    is_rough: bool = False
    """Whether its values may differ much from the block means of the exact ones."""


class DraftPipeline(Pipeline):
    """Makes nodes that approximate the block means of another pipeline's, at far less cost.

    It takes the same steps as that pipeline, and drafts each as its operation declares. Where the
    block means of an exact result have been kept, it starts from those.
    """

    def __init__(self, exact: Pipeline, factor: int) -> None:
        self.factor = factor
        self._exact = exact
        self._store = exact.cache.for_drafts if exact.cache else Cache(2**26)
        self._kept: OrderedDict[Node, Reduction] = OrderedDict()
        self._origins: WeakKeyDictionary[Node, _Origin] = WeakKeyDictionary()
        self._frames: Mapping[str, int] | None = None
        self._source_means = Reduction(exact.source, factor, self._store)
        super().__init__(ReducedSource(self._source_means))
        self._origins[self.source] = _Origin(exact.source)

    def exact_of(self, node: Node) -> Node:
        """Returns the exact node that one of this pipeline's stands for."""
        return self._origins[node].exact

    def is_rough(self, node: Node) -> bool:
        """Returns whether one of this pipeline's nodes needs correcting by exact samples."""
        return self._origins[node].is_rough

    def look_at(self, position: Mapping[str, int] | None) -> None:
        """Says which frames will be read: every channel at a position, or with None any frame."""
        self._frames = position

    def keep(self, exact: Node, position: Mapping[str, int]) -> None:
        """Computes the block means of an exact node at a position, for later drafts to start from.

        Averaging would cancel signed values, and make nonsense of angles and labels.
        """
        kind = exact.layout.kind
        if kind.is_signed or kind.is_angle or kind.is_categorical:
            return
        if self._factor_of(exact.layout) != self.factor:
            return
        reduction = self._source_means
        if exact is not reduction.exact:
            with self._lock:
                known = self._kept.pop(exact, None)
                reduction = known or Reduction(exact, self.factor, self._store)
                self._kept[exact] = reduction
                if len(self._kept) > _MOST_KEPT:
                    self._kept.popitem(last=False)[1].forget()
        axes = exact.layout.axes
        for frame in axes.along(axes.frame_at(position), "C"):
            reduction.read(frame, reduction.layout.bounds)

    def close(self) -> None:
        super().close()
        for reduction in (self._source_means, *self._kept.values()):
            reduction.forget()
        self._kept.clear()

    def file(self, file: File) -> Source:
        exact = self._exact.file(file)
        with self._lock:
            source = self._files.pop(exact, None)
            self._files[exact] = source or ReducedSource(Reduction(exact, self.factor, self._store))
            self._forget_files()
            return self._files[exact]

    def framed(self, image: Node, like: Node) -> Node:
        exact = self._exact.framed(self.exact_of(image), self.exact_of(like))
        if exact is self.exact_of(image):
            return image
        fitted = Fitted(image, self._layout_of(exact))
        self._origins[fitted] = _Origin(exact, self.is_rough(image))
        return fitted

    def _factor_of(self, exact: Layout) -> float:
        """Returns how much an image is reduced. One that a step has shrunk is reduced less."""
        return max(round(self.factor / math.sqrt(exact.placement.area), 6), 1)

    def _layout_of(self, exact: Node) -> Layout:
        return reduced_layout(exact.layout, self._factor_of(exact.layout))

    def _kept_means(self, exact: Node) -> Reduction | None:
        """Returns the block means of an exact node, if every frame that may be read is at hand."""
        reduction = self._kept.get(exact)
        axes = exact.layout.axes
        frames = range(axes.frames)
        wanted = frames if self._frames is None else axes.along(axes.frame_at(self._frames), "C")
        return reduction if reduction and all(map(reduction.has, wanted)) else None

    def result_of(
        self, step: Step, image: Node, outputs: Mapping[str, Node], remember: bool
    ) -> Node:
        linked = {id: outputs[id] for place, id in step.links.items() if place != "input"}
        exact_links = {id: self.exact_of(node) for id, node in linked.items()}
        exact = self._exact.result_of(step, self.exact_of(image), exact_links, remember)
        kept = self._kept_means(exact)
        key: Hashable = kept or (exact, image, *linked.values())
        if key in self._nodes:
            self._nodes.move_to_end(key)
            return self._nodes[key]
        if kept:
            result: Node = Reduced(kept, self.source)
            is_rough = not exact.layout.kind.is_picture
        else:
            result, is_rough = self._drafted(step, image, linked, exact)
            is_rough |= any(map(self.is_rough, (image, *linked.values())))
        node = StepResult(result, exact.layout.kind, None)
        if kept:
            adopt_estimates(node, exact)
        self._origins[node] = _Origin(exact, is_rough)
        if remember:
            self._nodes[key] = node
        return node

    def _drafted(
        self, step: Step, image: Node, linked: Mapping[str, Node], exact: Node
    ) -> tuple[Node, bool]:
        """Returns the draft of one step, and whether that makes it rough."""
        how = step.operation.draft
        if how == "exact":
            means = Reduction(exact, self.factor, self._store)
            return Fitted(Reduced(means, self.source), self._layout_of(exact)), False
        given = self.exact_of(image)
        factor = self._factor_of(given.layout)
        reach = max(exact.reach(given, *map(self.exact_of, linked.values())))
        pictures = exact.layout.kind.is_picture and given.layout.kind.is_picture
        keeps_means = how in ("smoothing", "skipped")
        is_rough = not pictures or how == "sampled" or (reach > 0 and not keeps_means)

        result = image
        if reach and not exact.layout.kind.is_picture:
            # Such a result is all detail, and the draft's own detail is the best guess at it.
            shrunk = min(factor, max(reach / _LEAST_REACH, 1))
            result = self._scaled(step, image, linked, shrunk) or image
        elif not (keeps_means and 0 < reach < factor):
            scaled = self._scaled(step, image, linked, factor)
            # A window that is fixed would act on features `factor` times too large.
            if scaled and max(scaled.reach(image, *linked.values())) <= 2 * reach / factor + 1:
                is_lost = 0 < reach < factor / 2 and step.operation.family != "Mask"
                result = image if is_lost else scaled
        if how == "lines" and result is not image and not step.is_blended:
            result = Pointwise(lambda marks: marks * min(2 / factor, 1), result)
        return Fitted(result, self._layout_of(exact)), is_rough

    def _scaled(
        self, step: Step, image: Node, linked: Mapping[str, Node], factor: float
    ) -> Node | None:
        """Returns a step's result with its lengths shrunk, or None if it is to be left out."""
        changes = scaled_values(step.operation, step.params, factor)
        if changes is None:
            return None
        area = step.selection
        area = area and area.moved(self.exact_of(image).layout.placement, image.layout.placement)
        with suppress(MaskwrightError):
            scaled = replace(step, params={**step.params, **changes}, selection=area)
            result = super().result_of(scaled, image, linked, remember=False)
            assert isinstance(result, StepResult)
            for node in result.own_nodes:
                node.keep_in(self._store)
            return result
        return None


def draft_pipeline(exact: Pipeline, shown: Layout, most_pixels: float) -> DraftPipeline:
    """Returns the pipeline whose draft of an image with that layout has at most so many pixels."""
    pixels = shown.height * shown.width * shown.placement.area
    factor = min(max(2 ** math.ceil(math.log2(pixels / most_pixels) / 2), 2), TILE)
    drafts = exact.reduced.get(factor) or exact.reduced.setdefault(
        factor, DraftPipeline(exact, factor)
    )
    assert isinstance(drafts, DraftPipeline)
    return drafts
