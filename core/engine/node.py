"""A node is an image that can compute any rectangle of itself. Operations wire nodes together."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from core.engine.regions import Margin, Rect
from core.engine.working import Part, Probe
from core.image import Array, Image, Kind, Range, colours
from core.metadata import Metadata


@dataclass(frozen=True)
class Layout:
    frames: int
    height: int
    width: int
    channels: int
    dtype: np.dtype[Any]
    """One of uint8, uint16, float32 and float64: see `working_type`."""
    stack: bool = False
    kind: Kind = "picture"

    @property
    def bounds(self) -> Rect:
        return Rect(0, 0, self.height, self.width)

    @property
    def colours(self) -> int:
        return colours(self.channels)

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4)

    @property
    def real(self) -> np.dtype[Any]:
        """The type that arithmetic on these pixels is done in."""
        return np.dtype(np.float64 if self.dtype == np.float64 else np.float32)


def working_type(stored: np.dtype[Any]) -> np.dtype[Any]:
    """The one of the engine's four types that holds a stored type's values."""
    if stored.kind in "bu" and stored.itemsize <= 2:
        return np.dtype(np.uint8 if stored.itemsize == 1 else np.uint16)
    return np.dtype(np.float32 if stored.itemsize <= 2 or stored == np.float32 else np.float64)


class Node:
    """Subclasses define `read` or `fill`, whichever saves a copy. Both may be called from any thread."""

    margin = Margin()
    """How far beyond a rectangle this node reads its inputs."""
    needs: tuple[Callable[[int], object], ...] = ()
    """Whole-image statistics, by frame, that are best computed on every core before any region is."""
    found: Mapping[str, Callable[[int], float]] = MappingProxyType({})
    """The values, by frame, that parameters left on automatic took from the image."""
    needs_memory: str | None = None
    """Why this node holds a whole frame at once, if it does."""

    def __init__(self, *inputs: "Node", **changes: Any) -> None:
        """The layout is that of the first input, with `changes`."""
        if "dtype" in changes:
            changes["dtype"] = np.dtype(changes["dtype"])
        self.inputs = inputs
        self.layout: Layout = replace(inputs[0].layout, **changes) if changes else inputs[0].layout
        self.source: Source = inputs[0].source
        self.scope: Node | None = inputs[0].scope
        """The coverage of the selection that statistics of this node are confined to."""
        self.memo: dict[Hashable, Any] = {}

    @property
    def range(self) -> Range:
        return self.source.nominal_range

    def read(self, frame: int, rect: Rect) -> Array:
        """Pixels (height, width, channels) of a rectangle inside the bounds. Never write to them."""
        out = self.blank(rect)
        self.fill(frame, rect, out)
        return out

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        """Writes what `read` returns into a contiguous array."""
        out[...] = self.read(frame, rect)

    @cached_property
    def lookaround(self) -> int:
        """A measure of how far round a rectangle this node reads its source."""
        return sum(self.margin) + max((each.lookaround for each in self.inputs), default=0)

    def blank(self, rect: Rect) -> Array:
        return np.empty((rect.height, rect.width, self.layout.channels), self.layout.dtype)

    def explain(self, probe: Probe) -> list[Part]:
        """The arithmetic that this node adds to one value."""
        return []

    def behind(self, probe: Probe) -> list[tuple["Node", Probe]]:
        """The values of the inputs whose own arithmetic belongs to the explanation of this one."""
        return [(each, probe._replace(frame=min(probe.frame, each.layout.frames - 1))) for each in self.inputs]

    def value(self, probe: Probe) -> float:
        pixel = self.read(probe.frame, Rect.pixel(probe.y, probe.x))[0, 0]
        return float(pixel[min(probe.channel, self.layout.colours - 1)])

    def graph(self, stop: Callable[["Node"], bool] = lambda node: False) -> list["Node"]:
        """This node and all that it reads, inputs first, without what lies behind the nodes that `stop` accepts."""
        ordered: dict[Node, None] = {}
        pending = [(self, False)]
        while pending:
            node, opened = pending.pop()
            if opened or stop(node):
                ordered[node] = None
            elif node not in ordered:
                pending += [(node, True), *((each, False) for each in reversed(node.inputs))]
        return list(ordered)

    def reach(self, *since: "Node") -> Margin:
        """The margins added up along the way from the given nodes, or from the sources."""
        reach = dict.fromkeys(since, Margin())
        for node in self.graph(lambda node: node in since):
            if node not in since:
                behind = [reach[each] for each in node.inputs] or [Margin()]
                reach[node] = Margin(*(own + max(others) for own, *others in zip(node.margin, *behind, strict=True)))
        return reach[self]


class Source(Node):
    """Where pixels come from. It knows their nominal range, which every later node hands on."""

    def __init__(self, layout: Layout, depth: np.dtype[Any], metadata: Metadata) -> None:
        self.inputs = ()
        self.layout = layout
        self.scope = None
        self.memo = {}
        self.depth = depth
        self.metadata = metadata

    @property
    def source(self) -> "Source":  # type: ignore[override]  # a stored self would keep the pixels until a collection
        return self

    @cached_property
    def nominal_range(self) -> Range:
        raise NotImplementedError

    @property
    def opaque(self) -> float:
        """The alpha of a pixel that hides what is behind it."""
        if self.depth.kind == "f":
            return 1.0
        return self.nominal_range[1] if self.depth.kind in "bu" else float(np.iinfo(self.depth).max)


class ImageSource(Source):
    """An image in memory."""

    def __init__(self, image: Image) -> None:
        frames, height, width, channels = image.planes.shape
        layout = Layout(frames, height, width, channels, working_type(image.pixels.dtype), image.stack, image.kind)
        super().__init__(layout, image.depth, image.metadata)
        self.image = image
        self._planes = image.planes

    @cached_property
    def nominal_range(self) -> Range:
        return self.image.range

    def read(self, frame: int, rect: Rect) -> Array:
        block: Array = self._planes[frame, rect.top : rect.bottom, rect.left : rect.right]
        return block.astype(self.layout.dtype, copy=False)
