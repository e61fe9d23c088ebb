"""Tries masks on a part of the open image, for thumbnails and advice."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from core.display.scene import Scene, SceneRequest
from core.engine.borders import Placed
from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.regions import Margin, Rect
from core.engine.selection import PlacedSelection
from core.errors import MaskwrightError
from core.image import Array, Image, Range
from core.masks.analysis.advice import Advice, advise
from core.masks.design.transforms import dilated
from core.masks.formats.found import Use
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE
from core.masks.pictures import middle, thumbnail
from core.operations.parameters.blurs import PointSpread, blur_round_point
from core.operations.registry import find
from core.recipes.recipe import apply
from core.recipes.step import Step, default_params

_SAMPLE_SIDE = 256
_DETAIL_SIDE = 64


@dataclass(frozen=True)
class MaskContext:
    """How a step applies its mask, and a sample of the image that it applies it to.

    The methods run on the worker thread.
    """

    sample: Callable[[], Image] | None = None
    mode: str = "correlate"
    border: str = "replicate"
    border_value: float = 0
    limits: Range | None = None
    """The display limits of the sample, which its thumbnails also use."""
    detail: Callable[[], Image] | None = None
    """A function that returns a detailed part of the image, regardless of the view."""
    dilation: int = 1

    def applied(self, mask: Mask) -> Mask:
        """Returns a mask with its cells as far apart as the step has them, if it fits."""
        with suppress(MaskwrightError):
            return dilated(mask, self.dilation)
        return mask

    def detailed(self, side: int) -> Image | None:
        """Returns a central square of the detailed part, or None if it is not available."""
        with suppress(MaskwrightError):
            return middle(self.detail(), side) if self.detail else None
        return None

    def crop(self, side: int) -> Image | None:
        """Returns a central square of the sample, or None if it is not available.

        Errors are suppressed here, because the preview reports them.
        """
        with suppress(MaskwrightError):
            return middle(self.sample(), side) if self.sample else None
        return None

    def result(self, crop: Image, mask: Mask) -> Image:
        """Returns a crop filtered by a mask."""
        low, high = crop.range
        # A crop has neither the image's range nor its border.
        resolved = self.applied(mask).replace(offset=mask.offset_in(high - low))
        pixels = apply(crop.pixels, "mask", mask=resolved, mode=self.mode, border="symmetric")
        return Image(pixels, stated_range=crop.range)

    def thumbnail(self, crop: Image, mask: Mask) -> Array:
        """Renders a mask's effect on a crop, as 8-bit RGB."""
        result = self.result(crop, mask)
        if self.limits and not mask.offset_in(1):
            result = replace(result, stated_range=self.limits)
        return thumbnail(result, mask)

    def advice(self, mask: Mask) -> Advice | None:
        """Returns advice on what is likely wrong with a mask, from its weights and its effect."""
        crop = self.crop(_SAMPLE_SIDE)
        # Signed values and directions never lay within the range, so the mask does not clip them.
        if crop and crop.traits.fits_range:
            with suppress(MaskwrightError):
                return advise(mask, self.result(crop, mask))
        return advise(mask)

    def use(self) -> Use:
        """Returns the settings that exported code needs, to apply a mask as the step does."""
        crop = self.crop(1)
        low, high = crop.range if crop else (0.0, 255.0)
        return Use(self.mode, self.border, self.border_value, high - low or 1)


def mask_input(scene: Scene, step: Step | None) -> tuple[Node, dict[str, Any]]:
    """Returns the image that the edited mask would filter, and the arguments for its `MaskContext`.

    They come from the selected step if it has a mask, and otherwise from a new step at the end.
    """
    image = scene.after.node
    values = dict(default_params(find("mask")))
    if step and step.operation.family == "Mask":
        image = scene.step.input if scene.step else image
        values |= step.params
    elif step and isinstance(step.grid, PointSpread):
        values["mode"] = "convolve"
    settings = {name: values[name] for name in ("mode", "border", "border_value", "dilation")}
    if image.layout.kind.is_picture and scene.scale == "picture":
        settings["limits"] = scene.tone.limits
    return image, settings


def colour_under(scene: Scene, x: int, y: int) -> tuple[float, ...] | None:
    """Returns the mean colour of the selected step's input, in the 3 × 3 window at a canvas pixel.

    Returns None outside the image, for a grey image, and if the mean is not finite. Runs on the
    worker thread.
    """
    assert scene.step
    image = scene.step.input
    across, down = image.layout.placement.inverse(*scene.placement(x + 0.5, y + 0.5))
    rect = Rect.pixel(math.floor(down), math.floor(across)).grown(Margin.square(1))
    rect = rect.overlap(image.layout.bounds)
    if rect.empty or image.layout.colours == 1:
        return None
    colour = region(image, scene.frame_of(image), rect)[..., :3].mean((0, 1), dtype=float)
    return tuple(float(f"{each:.5g}") for each in colour) if np.isfinite(colour).all() else None


def detailed_sample(image: Node, frame: int) -> Image:
    """Returns the square with the strongest edges in both directions, from a 7 × 7 grid of samples.

    Runs on the worker thread.
    """

    def detail(sample: Image) -> float:
        planes = np.nan_to_num(sample.colour_planes[0].astype(float), posinf=0, neginf=0)
        if min(planes.shape[:2]) <= 4:
            return 0
        # In differences over four pixels, an edge counts for more than noise does.
        across = np.square(planes[:, 4:] - planes[:, :-4]).mean()
        return float(across * np.square(planes[4:] - planes[:-4]).mean())

    shares = np.linspace(0.1, 0.9, 7)
    places = product(shares * image.layout.width, shares * image.layout.height)
    return max((sample_about(image, frame, x, y, _DETAIL_SIDE) for x, y in places), key=detail)


def sample_about(image: Node, frame: int, x: float, y: float, side: int = _SAMPLE_SIDE) -> Image:
    """Returns a square of an image, centred as near to (x, y) as its bounds allow.

    Runs on the worker thread.
    """
    layout = image.layout
    top = max(min(int(y) - side // 2, layout.height - side), 0)
    left = max(min(int(x) - side // 2, layout.width - side), 0)
    square = Rect(top, left, top + side, left + side)
    crop = Placed(image, square.overlap(layout.bounds))
    pixels = region(crop, frame, crop.layout.bounds)
    if layout.samples == 1:
        pixels = pixels[..., 0]
    return Image(
        pixels, False, image.range, image.source.depth, layout.kind.name, traits=layout.kind
    )


def selected_blur(request: SceneRequest, index: int, selection: PlacedSelection) -> Mask:
    """Returns the blur of the selected point in a step's input. Runs on the worker thread."""
    # The step itself is left unbuilt, since its present blur may be one that it refuses.
    steps = (*request.recipe.steps[:index], replace(request.recipe.steps[index], enabled=False))
    image = request.pipeline.step_nodes(steps, remember=False)[-1].input
    frame = request.frame_of(image)
    rect = request.coverage(selection, image).extent(frame)
    if not 3 <= min(rect.height, rect.width) <= max(rect.height, rect.width) <= MAX_SIZE:
        raise MaskwrightError(f"Select from 3 to {MAX_SIZE} pixels each way, round one point.")
    return blur_round_point(region(image, frame, rect))
