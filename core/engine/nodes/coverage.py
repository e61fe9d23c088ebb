"""The nodes that turn a selection into its coverage: from 0 outside to 1 inside, for each pixel."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from core.engine.borders import Border
from core.engine.evaluation import prepare, visit
from core.engine.node import Node
from core.engine.nodes.colour import luminance
from core.engine.nodes.linear import Linear
from core.engine.nodes.pointwise import Pointwise
from core.engine.nodes.whole_frame import WholeFrame
from core.engine.regions import Margin, Rect
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.engine.working import Part, Probe
from core.errors import MaskwrightError
from core.image import Array
from core.jobs import checkpoint
from core.masks.operators import gaussian_row

Results = Callable[[str | None], Node]
"""A function from a shape's `step` to the image that the shape reads."""
Flood = Callable[[Node, Rect, float, bool], Node]
"""A function like `flooded`, which may return a node that it has made before."""


class Coverage(Node):
    """How much of each pixel of `like` a selection covers.

    Without `results`, only a wand can read pixels, and it reads `like`.
    """

    def __init__(
        self,
        like: Node,
        selection: Selection,
        results: Results | None = None,
        flood: Flood | None = None,
    ) -> None:
        def layers(shape: Shape) -> list[Node]:
            if not shape.reads_pixels:
                return []
            image = results(shape.step) if results else like
            if shape.kind == "step":
                return [_Carried(_brightness(image), like)]
            found = (
                (flood or flooded)(image, seed, shape.tolerance, shape.contiguous)
                for seed in _seeds(shape, like, image)
            )
            return [_Carried(each, like) for each in found]

        cover: Node = _Painted(like, None, [])
        for grows, run in groupby(selection.shapes, lambda shape: shape.kind == "grow"):
            if grows:
                for shape in run:
                    cover = _Grown(cover, shape.radius, shape.subtract)
            else:
                under = cover if isinstance(cover, _Grown) else None
                cover = _Painted(like, under, [(shape, layers(shape)) for shape in run])
        if selection.invert:
            cover = Pointwise(lambda share: 1 - share, cover)
        reach = 0
        if selection.feather:
            row = gaussian_row(selection.feather)
            reach = len(row) // 2
            blurred = Linear(cover, (row, row), Border())
            cover = Pointwise(lambda share: np.where(share > 1 - 1e-5, 1, share), blurred)
        super().__init__(cover)
        bounds = like.layout.bounds
        box = selection.bounds(bounds)
        self.box = box if box.empty else box.grown(Margin.square(reach)).overlap(bounds)
        """A rectangle of the image, perhaps empty, outside which nothing is covered."""

    def produce(self, frame: int, rect: Rect) -> Array:
        if self.box.overlap(rect).empty:
            return np.zeros((rect.height, rect.width, 1), self.layout.dtype)
        return self.inputs[0].read(frame, rect)

    def is_empty(self, frame: int) -> bool:
        """Returns whether no pixel of a frame is covered at all."""
        prepare(self, frame)
        for tile in [] if self.box.empty else self.box.tiles():
            checkpoint()
            if self.read(frame, tile).any():
                return False
        return True

    def extent(self, frame: int) -> Rect:
        """Returns the smallest rectangle that holds every covered pixel, and refuses if none is."""
        found: list[Rect] = []

        def take(rect: Rect, share: Array) -> None:
            rows, columns = (np.flatnonzero(share[..., 0].any(axis)).tolist() for axis in (1, 0))
            if rows:
                own = Rect(rows[0], columns[0], rows[-1] + 1, columns[-1] + 1)
                found.append(own.moved(rect.top, rect.left))

        visit(self, frame, [] if self.box.empty else self.box.tiles(), take)
        if not found:
            raise MaskwrightError("The selection holds no pixel of this picture.")
        tops, lefts, bottoms, rights = zip(*found, strict=True)
        return Rect(min(tops), min(lefts), max(bottoms), max(rights))


class _Painted(Node):
    """Shapes added to and subtracted from the coverage `under`, in order.

    A shape that reads pixels comes with the nodes of its coverage.
    """

    def __init__(
        self, like: Node, under: Node | None, shapes: Sequence[tuple[Shape, list[Node]]]
    ) -> None:
        soft = any(shape.is_soft for shape, _ in shapes) or (
            under and under.layout.dtype != np.uint8
        )
        super().__init__(like, samples=1, dtype=np.float32 if soft else np.uint8)
        layers = [layer for _, own in shapes for layer in own]
        self.inputs = (under, *layers) if under else tuple(layers)
        self.chain_length = 1 + max((each.chain_length for each in self.inputs), default=0)
        self.scope = None
        self._under = under
        self._shapes = shapes

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        out[...] = self._under.read(frame, rect) if self._under else 0
        for shape, layers in self._shapes:
            if (part := shape.bounds.overlap(rect)).empty:
                continue
            into = out[part.within(rect)][..., 0]
            shares = [each.read(frame, part)[..., 0] for each in layers]
            for share in shares if shape.reads_pixels else [shape.covers(part)]:
                if shape.subtract:
                    np.minimum(into, 1 - share.astype(out.dtype, copy=False), out=into)
                else:
                    np.maximum(into, share, out=into)


class _Grown(Node):
    """A coverage to which all is added that lies within `radius` of a pixel at least half covered.

    With `shrinks`, the same is done to what is not covered.
    """

    def __init__(self, cover: Node, radius: float, shrinks: bool) -> None:
        super().__init__(cover, margin=Margin.square(math.floor(radius)))
        self._radius = radius
        self._shrinks = shrinks

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        import cv2

        wide = rect.grown(self.margin).overlap(self.layout.bounds)
        share = self.inputs[0].read(frame, wide)[..., 0]
        out[..., 0] = share[rect.within(wide)]
        beyond = (share >= 0.5) == self._shrinks
        if beyond.all():
            return
        distances = cv2.distanceTransform(beyond.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
        out[distances[rect.within(wide)] <= self._radius + 1e-4] = not self._shrinks


class _Carried(Node):
    """The coverage of one image, brought onto the same subject in `like` by nearest neighbours."""

    reads_by_region = False
    prepares_inputs = True

    def __init__(self, cover: Node, like: Node) -> None:
        mine, theirs = like.layout, cover.layout
        self._by_position = theirs.axes.serves(mine.axes)
        if not self._by_position and theirs.frames != mine.frames:
            raise MaskwrightError(
                f"The selection comes from a result with {theirs.axes.summary}, but the image has "
                f"{mine.axes.summary if mine.frames > 1 else 'one frame'}. Select again."
            )
        super().__init__(like, samples=1, dtype=theirs.dtype)
        self.inputs = (cover,)
        self.chain_length = cover.chain_length + 1
        self._in_place = (mine.placement, mine.bounds) == (theirs.placement, theirs.bounds)
        self._to_cover = theirs.placement.inverse.after(mine.placement)

    def _own(self, frame: int) -> int:
        if not self._by_position:
            return frame
        return self.inputs[0].layout.axes.frame_at(self.layout.axes.position(frame))

    def prepare(self, frame: int) -> None:
        prepare(self.inputs[0], self._own(frame))

    def produce(self, frame: int, rect: Rect) -> Array:
        cover = self.inputs[0]
        if self._in_place:
            return cover.read(self._own(frame), rect)
        y, x = np.ogrid[rect.slices]
        a, b, c, d, e, f = self._to_cover
        columns = np.floor(a * (x + 0.5) + b * (y + 0.5) + c).astype(np.intp)
        rows = np.floor(d * (x + 0.5) + e * (y + 0.5) + f).astype(np.intp)
        inside = (rows >= 0) & (rows < cover.layout.height)
        inside &= (columns >= 0) & (columns < cover.layout.width)
        out = np.zeros((rect.height, rect.width, 1), self.layout.dtype)
        if inside.any():
            rows, columns = rows[inside], columns[inside]
            top, left = int(rows.min()), int(columns.min())
            wanted = Rect(top, left, int(rows.max()) + 1, int(columns.max()) + 1)
            out[inside] = cover.read(self._own(frame), wanted)[rows - top, columns - left]
        return out


def _brightness(image: Node) -> Node:
    """Returns an image's luminance, from 0 at lo to 1 at hi. A label counts as 1, and NaN as 0."""
    lo, hi = (0, 1) if image.layout.kind.is_categorical else image.range

    def share(values: Array) -> Array:
        shares = np.fmax((values - lo) / ((hi - lo) or 1), 0)
        # The luminance of white may fall short of hi by a rounding error.
        return np.where(shares > 1 - 1e-6, 1, shares)

    return Pointwise(share, luminance(image), dtype=np.float32)


def _seeds(wand: Shape, like: Node, image: Node) -> list[Rect]:
    """Returns the pixels of `image` under those of a wand's points that lie in it."""
    to_image = image.layout.placement.inverse.after(like.layout.placement)
    places = (to_image(*point) for point in wand.points)
    pixels = (Rect.pixel(math.floor(y + 1e-9), math.floor(x + 1e-9)) for x, y in places)
    return [pixel for pixel in pixels if image.layout.bounds.holds(pixel)]


def flooded(image: Node, seed: Rect, tolerance: float, contiguous: bool) -> Node:
    """Returns a mask of the pixels whose every sample is within the tolerance of the seed's.

    If `contiguous`, it keeps only those that are joined to the seed by their sides.
    """

    def joined(alike: Array) -> Array:
        import cv2

        _, labels = cv2.connectedComponents(alike[..., 0], connectivity=4)
        return np.asarray(labels == labels[seed.top, seed.left]).view(np.uint8)[..., None]

    alike = _Alike(image, seed, tolerance)
    why = "has an area that the wand has filled"
    return (
        WholeFrame(joined, alike, why=why, sample_bytes=6, dtype=np.uint8) if contiguous else alike
    )


class _Alike(Node):
    """A mask of the pixels whose every sample is within a tolerance of the seed's."""

    def __init__(self, image: Node, seed: Rect, tolerance: float) -> None:
        super().__init__(image, samples=1, dtype=np.uint8)
        self.scope = None
        self._seed = seed
        self._tolerance = tolerance

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        image = self.inputs[0]
        block = image.read(frame, rect)
        if frame not in self.memo:
            self.memo[frame] = image.read(frame, self._seed)[0, 0].tolist()
        alike = np.ones(block.shape[:2], np.bool_)
        for sample, value in enumerate(self.memo[frame]):
            plane = block[..., sample]
            if math.isnan(value):
                alike &= np.isnan(plane)
            else:
                alike &= (plane >= value - self._tolerance) & (plane <= value + self._tolerance)
        out[..., 0] = alike


class Scoped(Node):
    """An image whose statistics count only the pixels that are at least half covered."""

    def __init__(self, image: Node, scope: Node) -> None:
        super().__init__(image)
        self.scope = self._cover = scope

    def prepare(self, frame: int) -> None:
        prepare(self._cover, frame)

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.inputs[0].read(frame, rect)

    def explain(self, probe: Probe) -> list[Part]:
        return []
