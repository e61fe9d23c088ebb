"""Patches of an exact result, by which a draft is corrected where a reduced image would mislead.

An edge mask answers to detail that a reduction has averaged away, and noise averages away itself.
The draft still shows where the result is bright, and the patches say how bright.
"""

import time
from dataclasses import dataclass

import numpy as np

from core.display.appearance import Appearance, ScreenLevels
from core.engine.evaluation import prepare, region
from core.engine.node import Node
from core.engine.nodes.reduced import block_means
from core.engine.regions import Rect
from core.engine.sampling import adopt_estimates
from core.image import Array
from core.jobs import checkpoint

_SIDE = 64
_FEWEST = 8
_MOST = 64


@dataclass(frozen=True)
class Correction:
    """A straight line for each colour, from a draft's levels to those of the exact picture."""

    gain: Array
    offset: Array

    @classmethod
    def fitted(cls, drafted: Array, exact: Array) -> "Correction":
        """Fits the lines to two lists of pixels, each (count, samples).

        Least squares would wash out a draft that is only roughly like the exact picture, and
        matching their contrasts would overstate it. The gain is the geometric mean of those two.
        """
        x, y = drafted.astype(np.float32), exact.astype(np.float32)
        dx, dy = x - x.mean(0), y - y.mean(0)
        # Adding 1 to each moment keeps the gain at 1 where both are flat.
        xx, xy, yy = ((a * b).mean(0) + 1 for a, b in ((dx, dx), (dx, dy), (dy, dy)))
        gain = np.sign(xy) * np.sqrt(abs(xy) / xx * np.sqrt(yy / xx))
        return cls(gain, y.mean(0) - gain * x.mean(0))

    def __call__(self, levels: Array) -> Array:
        import cv2

        table = (np.arange(256)[:, None] * self.gain + self.offset + 0.5).clip(0, 255)
        return np.asarray(cv2.LUT(levels, table.astype(np.uint8)[None])).reshape(levels.shape)


class Patches(Node):
    """A column of square patches of an exact node, in the frames that are shown.

    They are spread evenly over the draft's brightness, so that even a few take in its extremes.
    As many are read as `seconds` allow, unless their `count` is given.
    """

    def __init__(
        self, exact: Node, planes: list[int], drafted: Array, seconds: float, count: int | None
    ) -> None:
        layout = exact.layout
        self._scale = layout.height / drafted.shape[0], layout.width / drafted.shape[1]
        self._side = side = min(_SIDE, layout.height, layout.width)
        self._rects: list[Rect] = []
        blocks: dict[int, list[Array]] = {plane: [] for plane in planes}
        due = time.monotonic() + seconds
        for plane in planes:
            prepare(exact, plane)
        for rect in self._by_brightness(layout.bounds, drafted)[: count or _MOST]:
            checkpoint()
            if count is None and len(self._rects) >= _FEWEST and time.monotonic() > due:
                break
            self._rects.append(rect)
            with np.errstate(all="ignore"):
                for plane, own in blocks.items():
                    own.append(exact.read(plane, rect))
        self.count = len(self._rects)
        super().__init__(exact, height=self.count * side, width=side)
        self.inputs = ()
        self._pixels = {layout.axes.index(p, "C"): np.concatenate(b) for p, b in blocks.items()}
        adopt_estimates(self, exact)

    def _by_brightness(self, bounds: Rect, drafted: Array) -> list[Rect]:
        """Returns squares of a grid: the brightest, the darkest, the median, the quartiles…"""
        side = self._side
        columns = bounds.width // side
        y, x = (
            ((np.arange(length // side) + 0.5) * side / scale).astype(int)
            for length, scale in zip((bounds.height, bounds.width), self._scale, strict=True)
        )
        brightness = drafted[np.ix_(y, x)].sum(2).ravel()
        # Shuffling first spreads the squares of equal brightness over the picture.
        shuffled = np.random.default_rng(0).permutation(len(brightness))
        order = shuffled[np.argsort(brightness[shuffled], kind="stable")]
        shares = [1, *(int(f"{n:06b}"[::-1], 2) / 64 for n in range(_MOST - 1))]
        chosen = dict.fromkeys(int(order[round(share * (len(order) - 1))]) for share in shares)
        corners = ((at // columns * side, at % columns * side) for at in chosen)
        return [Rect(top, left, top + side, left + side) for top, left in corners]

    def produce(self, frame: int, rect: Rect) -> Array:
        channel = self.layout.axes.index(frame, "C")
        return self._pixels.get(channel, next(iter(self._pixels.values())))[rect.slices]

    def correction(self, appearance: Appearance, frame: int, drafted: Array) -> Correction:
        """Returns the lines that bring a draft's levels nearest to those of the patches."""
        shown = ScreenLevels(self, appearance)
        levels = region(shown, shown.frame_of(frame), shown.layout.bounds)
        block = min(max(round(self._scale[0]), 1), self._side)
        means = np.stack([block_means(each, block) for each in np.split(levels, self.count)])
        middles = (np.arange(means.shape[1]) + 0.5) * block
        tops, lefts = (np.array([rect[at] for rect in self._rects])[:, None] for at in (0, 1))
        y = np.minimum((tops + middles) / self._scale[0], drafted.shape[0] - 1).astype(int)
        x = np.minimum((lefts + middles) / self._scale[1], drafted.shape[1] - 1).astype(int)
        guessed = drafted[y[:, :, None], x[:, None, :]]
        return Correction.fitted(
            guessed.reshape(-1, guessed.shape[-1]), means.reshape(-1, means.shape[-1])
        )
