"""The nodes from which a draft starts: images that are reduced by a whole factor."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from core.calibration import Affine
from core.engine.cache import Cache, new_serial
from core.engine.evaluation import prepare
from core.engine.node import Layout, Node, Source
from core.engine.regions import Margin, Rect
from core.engine.sampling import adopt_estimates
from core.errors import MaskwrightError
from core.image import Array, Range
from core.jobs import checkpoint, spread
from core.kernels.pieces import flat_rows

_LONGEST_SIDE = 30_000
"""The longest side that is resampled. OpenCV counts coordinates in 16 bits."""


def reduced_layout(exact: Layout, factor: float) -> Layout:
    """Returns the layout of an image that is reduced by a factor, over the same subject."""
    height, width = (math.ceil(side / factor - 1e-9) for side in (exact.height, exact.width))
    scale = Affine(a=exact.width / width, e=exact.height / height)
    return replace(exact, height=height, width=width, placement=exact.placement.after(scale))


def block_means(block: Array, factor: int) -> Array:
    """Returns the means of squares of `factor` pixels a side, in the block's own type.

    The squares at the right and the bottom may be smaller.
    """
    rows, columns, samples = block.shape
    shape = math.ceil(rows / factor), math.ceil(columns / factor), samples
    if block.dtype == np.uint8:
        from core.kernels.reduce import reduce_by

        out = np.empty(shape, np.uint8)
        reduce_by(flat_rows(block), samples, factor, out)
        return out
    import cv2

    return np.asarray(cv2.resize(block, shape[1::-1], interpolation=cv2.INTER_AREA)).reshape(shape)


@dataclass
class _Frame:
    """One reduced frame, and the tiles of the exact image that have gone into it so far."""

    pixels: Array
    done: set[Rect] = field(default_factory=set)

    @property
    def nbytes(self) -> int:
        return self.pixels.nbytes


class Reduction:
    """The block means of a node, which are computed tile by tile and kept in a cache.

    The factor is a power of two, up to the side of a tile. Any thread may use it.
    """

    def __init__(self, exact: Node, factor: int, cache: Cache) -> None:
        self.exact = exact
        self.layout = reduced_layout(exact.layout, factor)
        self._factor = factor
        self._cache = cache
        self._serial = new_serial()
        self._tiles = exact.layout.bounds.tiles()

    def has(self, frame: int) -> bool:
        """Returns whether the whole of a frame is at hand."""
        kept: _Frame | None = self._cache.get((self._serial, frame, None))
        return kept is not None and len(kept.done) == len(self._tiles)

    def read(self, frame: int, rect: Rect) -> Array:
        """Returns a rectangle of the reduced frame, and computes whatever is missing of it."""
        key = self._serial, frame, None
        kept: _Frame | None = self._cache.get(key)
        if kept is None:
            layout = self.layout
            fresh = _Frame(np.empty((layout.height, layout.width, layout.samples), layout.dtype))
            self._cache.put(key, fresh)
            kept = self._cache.get(key) or fresh
        factor = self._factor

        def reduce(tile: Rect) -> None:
            checkpoint()
            means = block_means(self.exact.read(frame, tile), factor)
            top, left = tile.top // factor, tile.left // factor
            kept.pixels[top : top + means.shape[0], left : left + means.shape[1]] = means
            kept.done.add(tile)

        if len(kept.done) < len(self._tiles):
            wanted = Rect(*(edge * factor for edge in rect))
            missing = [t for t in self._tiles if t not in kept.done and not t.overlap(wanted).empty]
            if missing:
                prepare(self.exact, frame)
                spread(reduce, missing)
        return kept.pixels[rect.slices]

    def forget(self) -> None:
        self._cache.drop(self._serial)


class ReducedSource(Source):
    """A source that is another one's block means, with the same range and meaning."""

    def __init__(self, reduction: Reduction) -> None:
        exact = reduction.exact.source
        stated = exact.stated_metadata, exact.stated_calibration, exact.stated_range
        super().__init__(reduction.layout, exact.depth, *stated)
        self.reduction = reduction
        adopt_estimates(self, exact)

    def measure_range(self) -> Range:
        return self.reduction.exact.range

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.reduction.read(frame, rect)


class Reduced(Node):
    """The block means of a step's exact result, as a node that derives from a reduced source."""

    def __init__(self, reduction: Reduction, source: Source) -> None:
        super().__init__(source)
        self.inputs = ()
        self.layout = reduction.layout
        self._reduction = reduction

    def produce(self, frame: int, rect: Rect) -> Array:
        return self._reduction.read(frame, rect)


class Fitted(Node):
    """An image resampled onto another grid over the same subject, and given that grid's layout.

    It stands in for a step that a draft leaves out, and mends the rounding of a draft's size.
    """

    reads_by_region = False

    def __init__(self, image: Node, like: Layout) -> None:
        given = image.layout
        sides = given.height, given.width, like.height, like.width
        if (given.axes, given.samples) != (like.axes, like.samples):
            raise MaskwrightError("This step cannot be left out of a draft.")
        if max(sides) > _LONGEST_SIDE:
            raise MaskwrightError("This image is too long to draft.")
        super().__init__(image)
        self.layout = replace(like, dtype=given.dtype)
        self._to_image = given.placement.inverse.after(like.placement)
        corners = ((0, 0), (like.width, 0), (0, like.height))
        self._in_place = given.bounds == like.bounds and all(
            math.dist(corner, self._to_image(*corner)) < 1 for corner in corners
        )

    def produce(self, frame: int, rect: Rect) -> Array:
        import cv2

        image = self.inputs[0]
        if self._in_place:
            return image.read(frame, rect)
        bounds = image.layout.bounds
        corners = [(x, y) for x in (rect.left, rect.right) for y in (rect.top, rect.bottom)]
        places = np.clip([self._to_image(*each) for each in corners], 0, bounds[:1:-1])
        left, top = np.floor(places.min(0)).astype(int).tolist()
        right, bottom = np.ceil(places.max(0)).astype(int).tolist()
        wanted = Rect(top, left, bottom, right).grown(Margin.square(1)).overlap(bounds)
        # OpenCV counts from the centres of pixels.
        to_block = Affine(c=-wanted.left - 0.5, f=-wanted.top - 0.5).after(self._to_image)
        matrix = np.reshape(to_block.after(Affine(c=rect.left + 0.5, f=rect.top + 0.5)), (2, 3))
        method = cv2.INTER_NEAREST if self.layout.kind.is_categorical else cv2.INTER_LINEAR
        warped = cv2.warpAffine(
            image.read(frame, wanted),
            matrix,
            (rect.width, rect.height),
            flags=method | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        return np.asarray(warped).reshape(rect.height, rect.width, -1)
