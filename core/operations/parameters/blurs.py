"""The parameter for a blur, and the blurs that come from pictures of a point."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.errors import MaskwrightError
from core.image import Array, Image
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE
from core.operations.parameters.images import File
from core.operations.parameters.masks import Cells
from core.operations.parameters.plain import Context

_LEAST_KEPT = 0.99
"""The share of its weight that a blur must keep when its picture is cut to the size of a mask."""


@dataclass(frozen=True)
class PointSpread(Cells):
    """A mask that is the image of one point."""

    meaning = "The blur to undo, as the image of one point. It is scaled to sum 1."

    @property
    def accepts(self) -> str:
        return f"{super().accepts}; or an image or .npy file"

    def check(self, value: Any, context: Context) -> Any:
        from core.files.reading import IMAGE_SUFFIXES, read_image

        file = File.named(value, context) if context.files else None
        name = file.path.name.lower() if file else ""
        if not (file and name.endswith(IMAGE_SUFFIXES)) or name.endswith((".csv", ".txt", ".tsv")):
            return super().check(value, context)
        try:
            return blur_in(read_image(file.path)).named(file.path.name)
        except MaskwrightError as error:
            named = str(error) if file.path.name in str(error) else f"{file.path.name}: {error}"
            raise MaskwrightError(named) from None


def _grey(pixels: Array) -> Array:
    values = pixels[..., : 3 if pixels.shape[2] > 2 else 1].mean(2, dtype=np.float64)
    if not np.isfinite(values).all():
        raise MaskwrightError("A blur cannot have NaN or infinity in it.")
    return np.asarray(values)


def blur_in(image: Image) -> Mask:
    """Returns an image as a blur, with its origin where an FFT has its centre."""
    if len(image.planes) > 1:
        raise MaskwrightError(
            f"It has {len(image.planes):,} frames, and a blur is one. Export the frame in focus."
        )
    values = _grey(image.planes[0])
    if not values.sum() > 0.1 * abs(values).sum():
        raise MaskwrightError("It sums to 0 or is largely negative, so it is no image of a point.")
    top, left = (max(side // 2 - MAX_SIZE // 2, 0) for side in values.shape)
    kept = values[top : top + MAX_SIZE, left : left + MAX_SIZE]
    if abs(kept).sum() < _LEAST_KEPT * abs(values).sum():
        raise MaskwrightError(
            f"A blur is at most {MAX_SIZE} pixels a side, and this one has weight beyond that. "
            "Crop the picture round the point."
        )
    return Mask(kept, origin=(len(values) // 2 - top, values.shape[1] // 2 - left))


def blur_round_point(pixels: Array) -> Mask:
    """Returns the blur that a bead or a star shows, in pixels that have background all round it.

    The background is subtracted, its noise is cut off, and the origin is the centre of weight.
    """
    from scipy import ndimage

    values = _grey(pixels)
    rim = np.concatenate([values[0], values[-1], values[1:-1, 0], values[1:-1, -1]])
    values -= np.median(rim)
    noise = 1.4826 * np.median(abs(rim - np.median(rim)))
    if values.max() <= max(6 * noise, -values.min()):
        raise MaskwrightError("No bright point stands out there. Select a bead or a star.")
    # Only what hangs together with the peak counts, since far specks of noise would outweigh it.
    smooth = ndimage.uniform_filter(values, 3)
    parts, _ = ndimage.label(smooth > max(0.7 * noise, 0.002 * smooth.max()))
    values = np.maximum(values, 0) * (parts == parts.flat[smooth.argmax()])
    values = values[ndimage.find_objects((values > 0).view(np.uint8))[0]]
    row, column = (round(float(each)) for each in ndimage.center_of_mass(values))
    return Mask((values / values.sum()).round(6), origin=(row, column))
