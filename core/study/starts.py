"""The common first steps that suit an image, and small pictures of what each would do to it."""

import math
from dataclasses import dataclass, replace

from core.axes import FrameAxes
from core.calibration import Calibration
from core.display.appearance import ScreenLevels
from core.display.contrast import MOST_COMPOSED, appearance_of, tone_of
from core.display.picture import Picture, render
from core.display.settings import Display
from core.engine.evaluation import prepare
from core.engine.node import Layout, Node, Source
from core.engine.regions import Rect
from core.errors import MaskwrightError
from core.image import Array, Range
from core.jobs import checkpoint
from core.operations.registry import find
from core.recipes.catalogue import Entry, looks
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step

_MINIATURE_SIDE = 320
"""The longest side of the copy that the pictures are made from."""


@dataclass(frozen=True)
class Start:
    """A step to begin with, under a name that says what it is for."""

    title: str
    op: str
    values: tuple[tuple[str, object], ...] = ()
    length: tuple[str, float, float] | None = None
    """A parameter that grows with the image: its name, share of the long side, and minimum."""

    def entry(self, layout: Layout) -> Entry:
        """Returns the entry that adds this step, with values that suit an image of that size."""
        operation = find(self.op)
        values = {**operation.fresh, **dict(self.values)}
        if self.length:
            name, share, least = self.length
            suited = min(max(share * max(layout.height, layout.width), least), _LONGEST)
            values[name] = round(suited) if suited > 3 else round(suited, 1)
        help = f"{operation.title}. {operation.purpose}"
        return Entry(self.op, self.title, (), help, lambda: [Step(self.op, values)])


_LONGEST = 100
"""The greatest length in pixels that a start is given, which keeps it quick on any image."""
_AUTO = Start("Auto contrast", "auto-contrast")
_BLUR = Start("Blur", "gaussian", length=("sigma", 1 / 100, 1))
_SHARPEN = Start("Sharpen", "unsharp", (("amount", 1.2),), ("sigma", 1 / 2000, 1.5))
_EDGES = Start("Find edges", "gradient", (("operator", "sobel"),))
_FOR_COLOUR = (
    _AUTO,
    Start("Brighten", "tone", (("exposure", 0.3), ("highlights", -20), ("shadows", 40))),
    _BLUR,
    _SHARPEN,
    Start("Vivid colour", "saturation", (("amount", 1.5),)),
    Start("Black and white", "grayscale"),
    Start("Reduce noise", "denoise"),
    _EDGES,
)
_FOR_GREY = (
    _AUTO,
    Start("Local contrast", "tile-equalize"),
    _BLUR,
    _SHARPEN,
    Start("Reduce noise", "denoise"),
    Start("Even background", "subtract-background", length=("radius", 1 / 10, 3)),
    Start("Threshold", "threshold"),
    _EDGES,
)
_FOR_BINARY = (
    Start("Erode", "erode"),
    Start("Dilate", "dilate"),
    Start("Fill holes", "fill-holes"),
    Start("Remove specks", "remove-small"),
    Start("Skeleton", "skeleton"),
    Start("Distance map", "distance"),
    Start("Outline", "morphological-gradient"),
    Start("Negative", "negative"),
)


def starts_for(layout: Layout) -> tuple[Start, ...]:
    """Returns the starts that suit a binary, a colour or a grey image."""
    if layout.kind.is_binary:
        return _FOR_BINARY
    return _FOR_COLOUR if layout.colours > 1 else _FOR_GREY


def entries_for(layout: Layout, of_looks: bool) -> list[Entry]:
    """Returns the entries of the gallery: the looks, or else the starts that suit an image."""
    return looks() if of_looks else [start.entry(layout) for start in starts_for(layout)]


def start_pictures(
    node: Node, frame: int, display: Display, of_looks: bool = False
) -> list[Picture | None]:
    """Returns a picture of each of `entries_for` on a node, or None where a step refuses it.

    The steps run on a miniature, so a large image costs little more than a small one. Runs on the
    worker thread.
    """
    pipeline = Pipeline(miniature := _Miniature(node, frame))
    channel = node.layout.axes.index(frame, "C")
    pictures: list[Picture | None] = []
    for entry in entries_for(miniature.layout, of_looks):
        try:
            result = pipeline.build(entry.steps, remember=False)
            shown = ScreenLevels(result, appearance_of(result, display))
            pictures.append(render(shown, channel, result.layout.bounds, 1))
        except MaskwrightError:
            pictures.append(None)
    return pictures


class _Miniature(Source):
    """Every nth pixel of one frame of a node, in each of its channels."""

    def __init__(self, node: Node, frame: int) -> None:
        whole = node.layout
        self._node = node
        self._frame = frame
        self._stride = math.ceil(max(whole.height, whole.width) / _MINIATURE_SIDE)
        self._planes: dict[int, Array] = {}
        channels = {axis: size for axis, size in whole.axes.lengths.items() if axis == "C"}
        layout = replace(
            whole,
            axes=FrameAxes.of(channels, whole.axes.channel_names),
            height=math.ceil(whole.height / self._stride),
            width=math.ceil(whole.width / self._stride),
        )
        metadata = node.metadata
        if layout.frames <= MOST_COMPOSED:
            # The canvas takes its limits from the whole stack, and one slice would give others.
            tones = (tone_of(node, Display(), each) for each in range(layout.frames))
            metadata = replace(metadata, limits=tuple(tone.limits for tone in tones))
        source = node.source
        super().__init__(layout, source.depth, metadata, Calibration(), source.stated_range)

    def measure_range(self) -> Range:
        return self._node.range

    def produce(self, frame: int, rect: Rect) -> Array:
        if frame not in self._planes:
            self._planes[frame] = self._sampled(frame)
        return self._planes[frame][rect.slices]

    def _sampled(self, channel: int) -> Array:
        node = self._node
        stride = self._stride
        frame = node.layout.axes.moved(self._frame, "C", channel)
        prepare(node, frame)
        plane = self.blank(self.layout.bounds)
        for tile in node.layout.bounds.tiles():
            checkpoint()
            kept = node.read(frame, tile)[
                -tile.top % stride :: stride, -tile.left % stride :: stride
            ]
            top, left = math.ceil(tile.top / stride), math.ceil(tile.left / stride)
            plane[top : top + kept.shape[0], left : left + kept.shape[1]] = kept
        return plane
