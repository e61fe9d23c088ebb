"""Contrast-limited equalisation, tile by tile (CLAHE)."""

from itertools import product

import numpy as np

from core.engine.distribution import distributions
from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.regions import TILE, Rect
from core.engine.statistics import ByFrame, Over, pool_key, pooled_frames, samples
from core.engine.working import Line, Part, Probe, figure
from core.image import Array, Range
from core.jobs import checkpoint, spread
from core.kernels.lookup import count_levels
from core.kernels.pieces import flat_rows

_BINS = 256
"""The greatest number of bins.

It is the same at every depth, since the clip limit is a multiple of the mean bin count.
"""
_NARROW_SHARE = 1 / 12
"""The share of the range below which the bins span the data instead of the range.

For example, 12-bit data in a 16-bit file fill a sixteenth.
"""
_OUTLIER_PERCENT = 0.05
"""The percentage of the pixels at each end that the data's span leaves out, as hot or dead."""
_NARROWEST = 1e-300
"""The least usable span. Narrower bins would have no width, even in double precision."""


class TileEqualized(Node):
    """An image in which each value is mapped through its tile's equalisation curve.

    With `blend`, the curves of the four nearest tiles are interpolated. These tiles are CLAHE's
    grid, and not the cache's.
    """

    def __init__(self, image: Node, tiles: int, clip: float, blend: bool, over: Over) -> None:
        super().__init__(image, dtype=image.layout.real)
        self._down = min(tiles, image.layout.height)
        self._across = min(tiles, image.layout.width)
        self._clip = clip
        self._blend = blend
        self._over = over
        self._known = ByFrame()
        self.needs = (self._curves,)

    def _binned(self, frame: int) -> Range:
        """Returns the centres of the first and the last bin."""
        if frame not in self.memo:
            lo, hi = map(float, self.range)
            self.memo[frame] = self._narrow_span(frame, hi - lo) or (lo, hi)
        binned: Range = self.memo[frame]
        return binned

    def _narrow_span(self, frame: int, span: float) -> Range | None:
        """Returns the data's span, if they are deeper than 8 bits and fill little of the range."""
        if self.source.depth.itemsize == 1:
            return None
        found = distributions(self.inputs[0], frame, self._over)
        low = min(each.percentile(_OUTLIER_PERCENT) for each in found)
        high = max(each.percentile(100 - _OUTLIER_PERCENT) for each in found)
        return (low, high) if _NARROWEST < high - low < _NARROW_SHARE * span else None

    def _curves(self, frame: int) -> Array:
        return self._known.get(pool_key(self, frame, self._over), lambda: self._count(frame))

    def _count(self, frame: int) -> Array:
        """Computes the clipped cumulative histograms, as (tile row, tile column, colour, bin)."""
        from core.kernels.counting import count_bins

        image = self.inputs[0]
        layout = self.layout
        frames = pooled_frames(image, frame, self._over)
        for each in frames:
            prepare(image, each)
        lo, hi = self._binned(frame)
        bins = _BINS if self.source.depth.kind == "f" else int(min(max(hi - lo + 1, 2), _BINS))
        curves = np.empty((self._down, self._across, layout.samples, bins), np.float32)
        width = (hi - lo or 1) / (bins - 1)

        bin_of_level = ((np.arange(256) - lo) / width + 0.5).clip(0, bins - 1).astype(int)

        def count(cell: tuple[int, ...]) -> None:
            top, bottom = (layout.height * (cell[0] + step) // self._down for step in (0, 1))
            left, right = (layout.width * (cell[1] + step) // self._across for step in (0, 1))
            counts = np.zeros((layout.samples, bins), np.int64)
            parts = Rect(top, left, bottom, right).tiles(4 * TILE, 4 * TILE)
            for each, part in product(frames, parts):
                checkpoint()
                values = samples(image, each, part, image.read(each, part))
                if values.dtype == np.uint8:
                    np.add.at(counts.T, bin_of_level, count_levels(values).T)
                else:
                    values = flat_rows(values.astype(layout.dtype, copy=False))
                    count_bins(values, lo - width / 2, width, counts)
            # Bins are cut at the limit, and what is cut off is spread evenly over all of them.
            shares = np.minimum(
                counts / counts.sum(1, keepdims=True).clip(1), self._clip / bins or 1
            )
            curves[cell] = (shares + (1 - shares.sum(1, keepdims=True)) / bins).cumsum(1)

        spread(count, list(np.ndindex(self._down, self._across)))
        return curves

    def _tile_coordinates(self, start: int, stop: int, tiles: int, size: int) -> Array:
        """Returns the positions of rows or columns, in tiles from the first tile's centre.

        Without blending, each position is the index of the tile that holds the row or column.
        """
        places = np.arange(start, stop)
        if not self._blend:
            return (((places + 1) * tiles - 1) // size).astype(np.float64)
        return ((places + 0.5) * tiles / size - 0.5).clip(0, tiles - 1)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.counting import blend_curves

        ys = self._tile_coordinates(rect.top, rect.bottom, self._down, self.layout.height)
        xs = self._tile_coordinates(rect.left, rect.right, self._across, self.layout.width)
        block = self.inputs[0].read(frame, rect)
        block = flat_rows(block if block.dtype == np.uint8 else block.astype(out.dtype, copy=False))
        onto = float(self.range[0]), float(self.range[1])
        blend_curves(
            block, self._curves(frame), ys, xs, self._binned(frame), onto, out.reshape(len(out), -1)
        )

    def explain(self, probe: Probe) -> list[Part]:
        value = figure(self.inputs[0].value(probe))
        curves = f"the four nearest tiles' curves at {value}, blended"
        return [
            Line(
                "result",
                curves if self._blend else f"its tile's curve at {value}",
                self.value(probe),
            )
        ]
