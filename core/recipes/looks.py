"""The looks: ready recipes and masks for pictures, whose lengths grow with the picture."""

from collections.abc import Sequence

import numpy as np

from core.engine.node import Layout
from core.masks.mask import Mask
from core.operations.drafting import scaled_lengths
from core.operations.parameters.plain import NOMINAL_SIDE
from core.recipes.step import Step

LOOKS = (
    "recipe sketch", "recipe glow", "recipe outline", "mask relief", "recipe soft-focus",
    "recipe dramatic", "recipe noir", "recipe sepia", "recipe faded", "recipe oil-paint",
    "recipe cartoon", "recipe poster", "recipe colour-pencil", "recipe neon", "mask emboss",
    "mask engraved", "mask starlight", "mask motion-blur-diagonal", "mask mirror-lens",
    "mask double-vision",
)  # fmt: skip
"""The catalogue's keys of the recipes and masks, in the order of the gallery."""
_LONGEST_MASK = 127


def at_size(steps: Sequence[Step], image: Layout) -> list[Step]:
    """Returns a look's steps, so that they look on an image as they do on one of the usual size."""
    scale = max(max(image.height, image.width) / NOMINAL_SIDE, 1)
    sized = []
    for step in steps:
        values = scaled_lengths(step.operation, step.params, 1 / scale)
        if own := step.operation.own_mask:
            values[own.name] = _enlarged(values[own.name], scale)
        rounded = {
            key: round(value, 1)
            for key, value in values.items()
            if isinstance(value, float) and value != step.params[key]
        }
        sized.append(step.with_params(**values | rounded))
    return sized


def _enlarged(mask: Mask, scale: float) -> Mask:
    """Returns a mask that is larger by a whole factor, and has the same sum.

    Cells that add and subtract copies of the picture move apart. Those of a blur become squares,
    but for the origin, which keeps the picture itself sharp.
    """
    factor = min(round(scale), _LONGEST_MASK // max(mask.shape))
    if factor < 2:
        return mask
    apart = np.zeros((np.array(mask.shape) - 1) * factor + 1)
    apart[::factor, ::factor] = mask.weights
    origin = mask.origin[0] * factor, mask.origin[1] * factor
    divisor = mask.divisor
    if mask.weights.min() >= 0 and np.count_nonzero(mask.weights) > 4:
        rest = mask.weights.copy()
        rest[mask.origin] = 0
        apart = np.kron(rest, np.ones((factor, factor)))
        origin = origin[0] + factor // 2, origin[1] + factor // 2
        apart[origin] = mask.weights[mask.origin] * factor**2
        divisor *= factor**2
    larger = Mask(apart, divisor, mask.offset_text, origin)
    return larger.named(mask.made.name) if mask.made else larger
