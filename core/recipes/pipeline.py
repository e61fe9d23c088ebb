"""Turns steps into nodes over one source, and reuses the nodes of steps that have not changed."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from core.engine.borders import Placed, corner
from core.engine.cache import Cache, StepResult
from core.engine.node import ImageSource, Node, Source
from core.engine.nodes.banks import Repeated
from core.engine.nodes.blending import NORMAL, Blend
from core.engine.nodes.coverage import Coverage, Results, Scoped, flooded
from core.engine.nodes.pointwise import binary_levels
from core.engine.overflow import guarded
from core.engine.regions import Rect
from core.engine.selection import MOST_WAND_POINTS, Selection
from core.errors import MaskwrightError
from core.image import Image
from core.memory import available_memory
from core.operations.parameters.images import File
from core.operations.wiring import wire
from core.recipes.step import SOURCE, Step

_SPARE_NODES = 32
"""The number of results kept from earlier edits, for undo and for switching a step off and on."""
_SPARE_FILES = 4
"""The number of second images that are kept open."""
_PASSES_REPEATED = 3
"""The most steps with statistics for which a chain is recomputed for each, to save memory."""
_KEPT_RESULTS = 3
"""The number of whole results that the cache of a longer chain has room for."""
_CALLS_PER_NODE = 8
"""A bound on the Python calls between one node's `read` and its input's."""


class StepError(MaskwrightError):
    """A refusal that belongs to one step."""


@dataclass(frozen=True)
class StepNodes:
    """The node that one step reads, and the node that it gives.

    A step that is switched off gives what it reads.
    """

    input: Node
    output: Node

    @property
    def own_nodes(self) -> list[Node]:
        """The nodes that the step wired, inputs first."""
        if self.output is not self.input and isinstance(self.output, StepResult):
            return self.output.own_nodes
        return []


class Pipeline:
    """Makes the nodes of any steps over one source. Any thread may use it.

    A step's node is keyed by its operation, values and input nodes, so an unchanged step keeps
    its node, with the statistics and tiles that the node has computed.
    """

    def __init__(
        self,
        source: Source,
        cache: Cache | None = None,
        as_read: Callable[[File], File] = lambda file: file,
    ) -> None:
        """Starts a pipeline over a source, whose results are kept in `cache` if one is given.

        `as_read` may attach bytes to a file, which are then read in place of what is on disk.
        """
        self.source = source
        self._as_read = as_read
        self.cache = cache
        self.reduced: dict[int, Pipeline] = {}
        """The pipelines that draft this one's results, by the factor of their reduction."""
        self._chain_cache = Cache(0)
        self._nodes: OrderedDict[Hashable, StepResult] = OrderedDict()
        self._floods: OrderedDict[Hashable, StepResult] = OrderedDict()
        self._files: OrderedDict[Hashable, Source] = OrderedDict()
        self._lock = threading.RLock()

    def build(self, steps: Sequence[Step], remember: bool = True) -> Node:
        """Returns the node of the last step's result, or the source if there are no steps."""
        return self.step_nodes(steps, remember)[-1].output if steps else self.source

    def step_nodes(self, steps: Sequence[Step], remember: bool = True) -> list[StepNodes]:
        """Returns the nodes of each step. Without `remember`, new results stay out of the cache."""
        outputs: dict[str, Node] = {SOURCE: self.source}
        made: list[StepNodes] = []
        previous: Node = self.source
        off = {step.id for step in steps if not step.enabled}
        with self._lock:
            for number, step in enumerate(steps, 1):
                image = outputs[step.input] if step.input else previous
                step = step.not_limited_by(off)
                try:
                    previous = (
                        self.result_of(step, image, outputs, remember) if step.enabled else image
                    )
                except MaskwrightError as error:
                    raise StepError(f"Step {number} ({step.title}): {error}") from None
                outputs[step.id] = previous
                made.append(StepNodes(image, previous))
            self._forget(len(steps) + _SPARE_NODES)
            if remember:
                for spare in set(self._nodes.values()) - {each.output for each in made}:
                    spare.release()
        return made

    def applied(self, step: Step, image: Node, remember: bool = True) -> Node:
        """Returns a step's result on any node. The step must not link to another step."""
        return self.result_of(step, image, {}, remember)

    def framed(self, image: Node, like: Node) -> Node:
        """Returns an image cut or padded as the `crop` and `full` borders have done to `like`."""
        top, left = corner(like)
        image_top, image_left = corner(image)
        rect = like.layout.bounds.moved(top - image_top, left - image_left)
        if rect == image.layout.bounds:
            return image
        key = (image, rect)
        with self._lock:
            if key not in self._nodes:
                self._nodes[key] = StepResult(Placed(image, rect), image.layout.kind, None)
            self._nodes.move_to_end(key)
            return self._nodes[key]

    def coverage(self, like: Node, selection: Selection, results: Results) -> Coverage:
        """Returns the coverage of a selection in `like`, and keeps what its wands have filled."""
        return Coverage(like, selection, results, self._flooded)

    def _flooded(self, image: Node, seed: Rect, tolerance: float, contiguous: bool) -> Node:
        key = image, seed, tolerance, contiguous
        with self._lock:
            filled = self._floods.pop(key, None)
            self._floods[key] = filled or StepResult(flooded(*key), image.layout.kind, self.cache)
            # Only the cache may keep the earlier masks, since there can be many.
            for each in self._floods.values():
                each.release()
            if len(self._floods) > MOST_WAND_POINTS:
                self._floods.popitem(last=False)[1].forget()
            return self._floods[key]

    def blocker(self, steps: Sequence[Step]) -> str | None:
        """Returns the reason why these steps cannot run on an image larger than memory, or None."""
        made = self.step_nodes(steps)
        used = set(made[-1].output.graph()) if made else set()
        for number, (step, nodes) in enumerate(zip(steps, made, strict=True), 1):
            if nodes.output not in used:
                continue
            for node in nodes.output.graph():
                if node.needs_memory:
                    return (
                        f"Step {number} ({step.title}) {node.needs_memory}, "
                        "so it needs a whole frame in memory."
                    )
        return None

    def close(self) -> None:
        """Frees the results' space in the cache, and drops the second images."""
        with self._lock:
            self._forget(0)
            self._files.clear()
            while self._floods:
                self._floods.popitem()[1].forget()
        while self.reduced:
            self.reduced.popitem()[1].close()

    def _forget(self, kept: int) -> None:
        """Drops the least recently used results until only `kept` remain."""
        while len(self._nodes) > kept:
            _, oldest = self._nodes.popitem(last=False)
            oldest.forget()

    def result_of(
        self, step: Step, image: Node, outputs: Mapping[str, Node], remember: bool
    ) -> Node:
        """Returns a step's result, which is wired anew only if no node has the same key.

        `outputs` has the results that the step links to, by id.
        """
        with self._lock:
            return self._wired(step, image, outputs, remember)

    def _wired(self, step: Step, image: Node, outputs: Mapping[str, Node], remember: bool) -> Node:
        step.require_operation()
        values: dict[str, Any] = dict(step.params)
        values |= {name: outputs[id] for name, id in step.operands.items()}
        values |= {name: self.file(file) for name, file in step.files.items()}
        in_area = [outputs[id] for id in step.selection.links.values()] if step.selection else []
        blending = step.opacity, step.blend, step.selection, *in_area
        key = (step.operation, image, *values.values(), *blending)
        if key in self._nodes:
            self._nodes.move_to_end(key)
            return self._nodes[key]

        for name, value in values.items():
            if isinstance(value, Image):
                values[name] = ImageSource(value)
        names = step.operation.repeats(values, image.layout) if step.operation.repeats else ()
        if len(names) > 1:
            image = Repeated(image, names)
        cover = None
        if step.selection:
            cover = self.coverage(image, step.selection, lambda id: outputs[id] if id else image)
        result, kind = wire(step.operation, Scoped(image, cover) if cover else image, values)
        if step.is_blended:
            result = Blend(result, image, cover, step.opacity, step.blend)
            if cover or step.blend != NORMAL or kind.is_binary or kind.is_categorical:
                kind = image.layout.kind.after_arithmetic
        meaning: dict[str, Any] = {}
        if kind.is_binary and not image.layout.kind.is_binary:
            mark, _ = binary_levels(image)
            meaning["own_range"] = (0.0, mark)
        if not kind.is_categorical and result.layout.label_names:
            meaning["label_names"] = ()
        if not cover and (step.operation.retones or not kind.is_picture):
            meaning["retoned"] = True
        node = StepResult(guarded(result), kind, None, **meaning)
        if remember and (cache := self._cache_for(node)):
            node.keep_in(cache)
        # A region is pulled through the nodes by recursion.
        sys.setrecursionlimit(
            max(sys.getrecursionlimit(), 500 + _CALLS_PER_NODE * node.chain_length)
        )
        if remember:
            self._nodes[key] = node
        return node

    def _cache_for(self, result: StepResult) -> Cache | None:
        """Returns the cache in which a step keeps its result, or None if it keeps none.

        A script or a batch has no cache, so each statistic's pass computes all the steps before it
        again. In a long chain of such steps, the latest results are therefore kept after all.
        """
        in_long_chain = result.takes_statistic and result.statistic_steps > _PASSES_REPEATED
        if self.cache or not in_long_chain or self.source.streams:
            return self.cache
        layout = result.layout
        samples = layout.frames * layout.height * layout.width * layout.samples
        budget = min(_KEPT_RESULTS * samples * layout.real.itemsize, available_memory() // 4)
        self._chain_cache.budget = max(self._chain_cache.budget, budget)
        return self._chain_cache

    def file(self, file: File) -> Source:
        """Returns the image in a file, which is read again only if it has changed."""
        from core.files.reading import decode_image, open_source

        file = self._as_read(file)
        key: Hashable = file
        if file.data is None:
            with suppress(OSError, ValueError):
                status = file.path.stat()
                key = (file, status.st_mtime_ns, status.st_size)
        with self._lock:
            source = self._files.pop(key, None)
            if source is None and file.data is not None:
                source = ImageSource(decode_image(file.data, file.path.name))
            self._files[key] = source or open_source(file.path)
            self._forget_files()
            return self._files[key]

    def _forget_files(self) -> None:
        if len(self._files) > _SPARE_FILES:
            self._files.popitem(last=False)
