"""Reduce noise: the denoiser that needs nothing set."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from core.engine.borders import Border, outside, padded, pieces_for
from core.engine.node import Node
from core.engine.nodes.pointwise import term
from core.engine.noise_level import NoiseLevel, is_too_small, noise_of, require_room
from core.engine.regions import Margin, Rect
from core.engine.statistics import Over
from core.engine.working import Grid, Line, Part, Probe
from core.image import Array
from core.operations.declaration import operation
from core.operations.parameters.channels import pooling
from core.operations.parameters.plain import Number

if TYPE_CHECKING:
    from core.kernels.restoration.noise_model import NoiseModel

_MIRROR = Border("symmetric")
_LIKE_THE_ESTIMATE = 3
"""The factor within which a given strength keeps the grain and the growth that were found."""


class _Denoised(Node):
    """An image without its noise. It is computed on blocks that suit the coarser scales."""

    def __init__(self, image: Node, model_at: Callable[[int], "NoiseModel"]) -> None:
        from core.kernels.restoration.sliding_dct import COARSEST, MARGIN

        super().__init__(
            image, margin=Margin.square(MARGIN + COARSEST - 1), dtype=image.layout.real
        )
        self.needs = (model_at,)
        self._model_at = model_at
        self._grid, self._rim = COARSEST, Margin.square(MARGIN)

    def _aligned(self, rect: Rect) -> Rect:
        grid = self._grid
        starts = (edge // grid * grid for edge in (rect.top, rect.left))
        ends = (-(-edge // grid) * grid for edge in (rect.bottom, rect.right))
        return Rect(*starts, *ends)

    def pieces(self, rect: Rect, bounds: Rect) -> list[Rect]:
        return pieces_for(self._aligned(rect).grown(self._rim), bounds, _MIRROR)

    def _block(self, frame: int, rect: Rect) -> Array:
        return padded(self.inputs[0], frame, rect, _MIRROR, self.layout.real)

    def produce(self, frame: int, rect: Rect) -> Array:
        from core.kernels.restoration.sliding_dct import denoise

        whole = self._aligned(rect)
        block = self._block(frame, whole.grown(self._rim))
        return denoise(block, self._model_at(frame))[rect.within(whole)]

    def explain(self, probe: Probe) -> list[Part]:
        """Shows the patch round the pixel, which is one of the 64 that are averaged for it."""
        from core.kernels.restoration.sliding_dct import PATCH_RIM, shrunk_patch

        own, result = self.inputs[0].value(probe), self.value(probe)
        model = self._model_at(probe.frame)
        if not (np.isfinite(own) and model.components[0].deviation):
            return [Line("result", "the pixel stays as it is", result)]
        rect = Rect(probe.y - 3, probe.x - 3, probe.y + 5, probe.x + 5)
        block = self._block(probe.frame, rect.grown(Margin.square(PATCH_RIM)))
        patch, coefficients, gains, cleaned = shrunk_patch(block, model)
        of = "Patch" if self.layout.colours == 1 else "Patch of (R + G + B) ÷ √3"
        evened = ", with its noise evened out" * bool(model.growth.slope)
        change = cleaned[3, 3] - patch[3, 3]
        return [
            Grid(of + evened, patch, (3, 3), outside(rect, self.layout.bounds)),
            Grid("Its DCT", coefficients),
            Grid("Share that is kept", gains, sign="×"),
            Grid("Shrunk DCT", coefficients * gains, sign="="),
            Line("this patch", "the shrunk DCT, transformed back at the pixel", cleaned[3, 3]),
            Line("its change", f"{term(cleaned[3, 3])} − {term(patch[3, 3])}", change),
            Line("change", "the weighted mean over all patches, at three scales", result - own),
            Line("result", f"{term(own)} + {term(result - own)}", result),
        ]


def _model(
    image: Node, strength: float | None, colour: float, over: Over, frame: int
) -> "NoiseModel":
    """Returns the noise that is to be removed from a frame."""
    from core.kernels.restoration.noise_model import NoiseModel

    found = noise_of(image, frame, over)
    if strength is None:
        return found.scaled(1, colour)
    ratio = strength / found.deviation if found.deviation and not is_too_small(image) else 0
    if 1 / _LIKE_THE_ESTIMATE <= ratio <= _LIKE_THE_ESTIMATE:
        return found.scaled(ratio, colour)
    return NoiseModel.white(strength, image.layout.colours, found.growth.typical).scaled(1, colour)


@operation(
    "denoise",
    "Reduce noise",
    "Smooth",
    Number(
        "strength",
        None,
        "The standard deviation of the noise to remove.",
        0,
        1e15,
        slider=(0, 0.25),
        scale="difference",
        auto="the estimated noise",
    ),
    Number(
        "colour",
        1,
        "How hard specks of colour are removed, relative to the strength. 0 leaves them.",
        0,
        100,
        slider=(0, 3),
        of_colour=True,
    ),
    pooling("estimate of the noise", when=("strength", None)),
    purpose="Finds the noise and removes it, while it keeps edges and texture.",
    aliases="denoise, noise reduction, remove noise, grain, high ISO, chroma noise, DCT",
    reads="colour",
    typical=True,
    source="Pierazzo, Morel and Facciolo, “Multi-scale DCT denoising” (2017)",
    draft="skipped",
)
def denoise(image: Node, strength: float | None, colour: float, over: Over) -> Node:
    """Multiplies the DCT of every 8×8 patch by g² / (g² + 0.8 n²), and averages the patches. n is
    the noise at that frequency, and g the DCT of a first estimate, by hard thresholds and non-local
    means. Brightness and two colour differences are taken apart, each at three scales. Noise that
    grows with the signal is evened out first, and the bias of clipped noise is undone. The image is
    mirrored at its border.
    """
    result = _Denoised(image, partial(_model, image, strength, colour, over))
    if strength is None:
        require_room(image, "Give the strength as a number.")
        NoiseLevel(image, "strength", over).serve(result)
    return result
