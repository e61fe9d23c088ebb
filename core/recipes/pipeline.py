"""Turns steps into nodes over one source, and reuses the nodes of steps that have not changed."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from core.engine.borders import Placed, corner
from core.engine.cache import Cache, Cached
from core.engine.node import ImageSource, Node, Source
from core.engine.selection import Blend, Scoped, coverage
from core.errors import MaskwrightError
from core.image import Image
from core.operations.references import File
from core.operations.wiring import wire
from core.recipes.step import SOURCE, Step

_SPARE_NODES = 32
"""How many results of earlier edits are kept, for undo and for switching a step off and on."""
_SPARE_FILES = 4
_CALLS_PER_STEP = 40


class StepError(MaskwrightError):
    """A refusal that belongs to one step."""


@dataclass(frozen=True)
class Stage:
    """What one step reads and gives. A step that is switched off gives what it reads."""

    input: Node
    output: Node


class Pipeline:
    def __init__(self, source: Source, cache: Cache | None = None) -> None:
        self.source = source
        self._cache = cache
        self._nodes: OrderedDict[Hashable, Cached] = OrderedDict()
        self._files: OrderedDict[Hashable, Source] = OrderedDict()
        self._lock = threading.RLock()

    def build(self, steps: Sequence[Step], remember: bool = True) -> Node:
        return self.stages(steps, remember)[-1].output if steps else self.source

    def stages(self, steps: Sequence[Step], remember: bool = True) -> list[Stage]:
        """One for each step. Without `remember`, new results stay out of the cache."""
        # Regions are pulled through the steps by recursion.
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 500 + _CALLS_PER_STEP * len(steps)))
        outputs: dict[str, Node] = {SOURCE: self.source}
        stages: list[Stage] = []
        with self._lock:
            for number, step in enumerate(steps, 1):
                image = outputs[step.input] if step.input else stages[-1].output if stages else self.source
                try:
                    outputs[step.id] = self._node(step, image, outputs, remember) if step.enabled else image
                except MaskwrightError as error:
                    raise StepError(f"Step {number} ({step.title}): {error}") from None
                stages.append(Stage(image, outputs[step.id]))
            self._forget(len(steps) + _SPARE_NODES)
        return stages

    def applied(self, step: Step, image: Node) -> Node:
        """A step that reads no other, on any node."""
        with self._lock:
            return self._node(step, image, {}, True)

    def framed(self, image: Node, like: Node) -> Node:
        """Cut or padded as the `crop` and `full` borders have cut or padded `like`."""
        (top, left), (its_top, its_left) = corner(like), corner(image)
        rect = like.layout.bounds.moved(top - its_top, left - its_left)
        if rect == image.layout.bounds:
            return image
        with self._lock:
            if (key := (image, rect)) not in self._nodes:
                self._nodes[key] = Cached(Placed(image, rect), image.layout.kind, None)
            self._nodes.move_to_end(key)
            return self._nodes[key]

    def blocker(self, steps: Sequence[Step]) -> str | None:
        """Why these steps cannot run on an image larger than memory, if they cannot."""
        stages = self.stages(steps)
        used = set(stages[-1].output.graph()) if stages else set()
        for number, (step, stage) in enumerate(zip(steps, stages, strict=True), 1):
            for node in stage.output.graph() if stage.output in used else ():
                if node.needs_memory:
                    return f"Step {number} ({step.title}) {node.needs_memory}, so it needs a whole frame in memory."
        return None

    def close(self) -> None:
        """Gives back what the results take in the cache."""
        with self._lock:
            self._forget(0)
            self._files.clear()

    def _forget(self, kept: int) -> None:
        while len(self._nodes) > kept:
            node = self._nodes.popitem(last=False)[1]
            if self._cache:
                self._cache.drop(node.serial)

    def _node(self, step: Step, image: Node, outputs: dict[str, Node], remember: bool) -> Node:
        values: dict[str, Any] = dict(step.params)
        values |= {name: outputs[id] for name, id in step.links.items() if name != "input"}
        values |= {name: self._file(file) for name, file in step.files.items()}
        key = step.op, image, tuple(values.values()), step.opacity, step.selection
        if key in self._nodes:
            self._nodes.move_to_end(key)
            return self._nodes[key]

        values |= {name: ImageSource(value) for name, value in values.items() if isinstance(value, Image)}
        cover = coverage(image, step.selection) if step.selection else None
        result, kind = wire(step.operation, Scoped(image, cover) if cover else image, values)
        if cover or step.opacity != 1:
            result = Blend(result, image, cover, step.opacity)
            kind = image.layout.kind if cover or kind == "binary" else kind
        node = Cached(result, kind, self._cache if remember else None)
        if remember:
            self._nodes[key] = node
        return node

    def _file(self, file: File) -> Source:
        from core.files.reading import open_source

        key: Hashable = file
        with suppress(OSError, ValueError):
            status = file.path.stat()
            key = file, status.st_mtime_ns, status.st_size
        source = self._files.pop(key, None) or open_source(file.path)
        self._files[key] = source
        if len(self._files) > _SPARE_FILES:
            self._files.popitem(last=False)
        return source
