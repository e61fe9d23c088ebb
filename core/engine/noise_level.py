"""The one estimate of an image's noise, which denoising, deblurring and scoring share."""

import math
import operator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.statistics import Over, Statistic, fold, pool_key, pooled_frames
from core.engine.working import figure
from core.errors import MaskwrightError
from core.image import Array

if TYPE_CHECKING:
    from core.kernels.restoration.noise_model import NoiseModel

LEAST_SIDE = 8
"""The least side of an image whose noise can be told from its detail."""
_MOST_BLOCKS = 4096
_MOST_FRAMES = 16
_HALF_WIDTHS = 2.355
"""The full width of a Gaussian at half its height, in standard deviations."""
Sample = list[tuple[Rect, Array]]


def is_too_small(image: Node) -> bool:
    """Returns whether an image is too small for its noise to be estimated."""
    return min(image.layout.height, image.layout.width) < LEAST_SIDE


def require_room(image: Node, remedy: str) -> None:
    """Refuses an image that is too small for its noise to be estimated."""
    if is_too_small(image):
        raise MaskwrightError(
            f"An image of {image.layout.width} × {image.layout.height} pixels is too small to "
            f"estimate its noise, which takes {LEAST_SIDE} × {LEAST_SIDE}. {remedy}"
        )


def _evenly(count: int, most: int) -> Array:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _sampled(
    image: Node, frame: int, scope: Node | None, quota: int, rect: Rect, pixels: Array
) -> Sample:
    """Returns up to `quota` blocks of each tile in a rectangle, which have no gap and are seen."""
    layout = image.layout
    side = 16 if min(layout.height, layout.width) >= 16 else min(*layout.bounds[2:], LEAST_SIDE)
    # An odd stride never gives the same quarter twice.
    stride = min(math.isqrt(layout.height * layout.width // 1000) | 1, 13)
    found = []
    for tile in (each for each in rect.tiles() if min(each.height, each.width) >= side):
        part = pixels[tile.within(rect)]
        blocks = sliding_window_view(part, (side, side), (0, 1))[::stride, ::stride]
        is_chosen = np.ones(blocks.shape[:2], bool)
        if scope:
            inside = sliding_window_view(scope.read(frame, tile)[..., 0] >= 0.5, (side, side))
            is_chosen &= inside[::stride, ::stride].all((2, 3))
        places = np.argwhere(is_chosen)
        taken = blocks[tuple(places[_evenly(len(places), quota)].T)]
        is_whole = (abs(taken) < 1e30).all((1, 2, 3))
        if layout.has_alpha:
            is_whole &= taken[:, -1].all((1, 2))
        found.append((tile, taken[is_whole, : layout.colours]))
    return found


def _blocks(image: Node, frames: list[int], scope: Node | None) -> Array:
    """Returns blocks from all over some frames, as (colours, count, side, side)."""
    quota = _MOST_BLOCKS // len(frames) // len(image.layout.bounds.tiles())
    quota = max(quota, 256 if scope else 4)
    name = "blocks", quota, scope is None
    parts: list[Array] = []
    for frame in frames:
        tiles = fold(
            image, frame, name, partial(_sampled, image, frame, scope, quota), operator.iadd
        )
        parts += [blocks for _, blocks in sorted(tiles, key=operator.itemgetter(0))]
    for frame in frames:
        image.memo.pop((name, frame), None)
    blocks = np.concatenate(parts)
    return np.moveaxis(blocks[_evenly(len(blocks), _MOST_BLOCKS)], 1, 0).astype(np.float64)


def _fitted(image: Node, frame: int, over: Over, apart: bool) -> list["NoiseModel"]:
    from core.kernels.restoration.noise_fitting import fit_noise

    apart = apart and image.layout.colours > 1
    key = "noise", apart, pool_key(image, frame, over)
    if key not in image.memo:
        frames = pooled_frames(image, frame, over)
        frames = [frames[index] for index in _evenly(len(frames), _MOST_FRAMES)]
        blocks = _blocks(image, frames, image.scope)
        if image.scope and blocks.shape[1] < 8:  # A thin selection is judged by the whole image.
            blocks = _blocks(image, frames, None)
        image.memo[key] = list(map(fit_noise, blocks[:, None] if apart else [blocks]))
    return list(image.memo[key])


def noise_of(image: Node, frame: int, over: Over = "frame") -> "NoiseModel":
    """Returns the noise in a frame or in its stack, which is estimated once for each node."""
    return _fitted(image, frame, over, apart=False)[0]


def described(model: "NoiseModel", image: Node) -> str:
    """Returns a sentence that says what noise was found."""
    if not model.deviation:
        return "No noise was found."
    text = f"Found noise of {figure(model.deviation, 3)} {image.calibration.value_unit}".rstrip()
    if growth := model.growth.slope:
        text += f" at a value of {figure(model.growth.typical, 3)}, and "
        text += "more where it is brighter" if growth > 0 else "more where it is darker"
    if (grain := model.components[0]).share:
        text += f", in grain about {figure(_HALF_WIDTHS * grain.width, 2)} pixels wide"
    if cuts := [figure(level, 5) for level in model.clipping.levels if math.isfinite(level)]:
        text += f", cut off at {' and '.join(cuts)}"
    return f"{text}."


class NoiseLevel(Statistic):
    """The deviation of the noise, as the automatic value of the parameter `name`.

    With `apart`, each colour is judged as a grey image would be.
    """

    def __init__(self, image: Node, name: str, over: Over, apart: bool = False) -> None:
        def deviations(frame: int) -> Array:
            found = [each.deviation for each in _fitted(image, frame, over, apart)]
            return np.resize(found, image.layout.samples)

        def remarks(frame: int) -> list[str]:
            if is_too_small(image):
                return [f"The image is too small to tell its noise from its detail. Set {name}."]
            models = _fitted(image, frame, over, apart)
            if not any(each.deviation for each in models):
                return [f"No noise was found. Set {name} to smooth the image anyway."]
            if len(models) == 1:
                return [described(models[0], image)]
            red, green, blue = (figure(each.deviation, 3) for each in models)
            return [f"Found noise of {red} in red, {green} in green and {blue} in blue."]

        super().__init__(image, deviations, name)
        self.remarks = remarks


def adopt_noise(sample: Node, image: Node, frame: int) -> None:
    """Has a single frame take an image's estimates for its own."""
    for apart in {False, image.layout.colours > 1}:
        sample.memo["noise", apart, 0] = _fitted(image, frame, "frame", apart)
