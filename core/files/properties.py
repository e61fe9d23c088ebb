"""Changes what an image's numbers mean, and stores that apart from its pixels."""

from dataclasses import replace

import numpy as np

from core.axes import FrameAxes
from core.calibration import Calibration
from core.errors import MaskwrightError
from core.files.descriptions import own
from core.files.descriptions.description import Description
from core.image import Image, Range
from core.metadata import Metadata

_SAMPLE_NAMES = {
    2: ("Grey", "Band 2"),
    3: ("Red", "Green", "Blue"),
    4: ("Red", "Green", "Blue", "Band 4"),
}


def with_properties(
    image: Image, stated_range: Range | None, axes: FrameAxes, calibration: Calibration
) -> Image:
    """Returns the same pixels with another range, axes and calibration.

    Metadata that contradicts the new properties is dropped.
    """
    frames = image.frame_axes.frames
    if axes.frames != frames:
        raise MaskwrightError(
            f"The image has {frames:,} frames, but {axes.summary or '1 frame'} make "
            f"{axes.frames:,}."
        )
    metadata = metadata_after(
        image.metadata, (image.frame_axes, axes), (image.calibration, calibration)
    )
    return replace(
        image,
        stated_range=stated_range,
        range_is_implied=False,
        frame_axes=axes,
        calibration=calibration,
        metadata=metadata,
    )


def metadata_after(
    metadata: Metadata,
    axes: tuple[FrameAxes, FrameAxes],
    calibrations: tuple[Calibration, Calibration],
) -> Metadata:
    """Drops the metadata that contradicts new properties. Each pair is (old, new)."""
    old, new = ((each.spacing.get("X"), each.spacing.get("Y"), each.unit) for each in calibrations)
    if old != new:
        metadata = replace(metadata, dpi=None)
    if axes[0].size("C") != axes[1].size("C"):
        metadata = replace(metadata, limits=(), channel_colours=(), bands="")
    return metadata


def samples_as_channels(image: Image) -> Image:
    """Splits an image's colours and alpha into channels, which are filtered and shown apart."""
    frames, height, width, samples = image.planes.shape
    axes = image.frame_axes
    if samples == 1 or "C" in axes.names:
        raise MaskwrightError("Only the colours of an image that has no channels can be split.")
    pixels = np.moveaxis(image.planes, 3, 1).reshape(frames * samples, height, width)
    split = FrameAxes(axes.names + "C", (*axes.sizes, samples), _SAMPLE_NAMES[samples])
    metadata = replace(image.metadata, icc=None, png_colour=(), limits=(), channel_colours=())
    return replace(image, pixels=pixels, stack=True, frame_axes=split, metadata=metadata)


def dump(image: Image) -> str:
    """Returns an image's range, axes and calibration as JSON, which is empty if it has none."""
    description = Description(image.frame_axes, image.calibration, image.stated_range)
    _, height, width, _ = image.planes.shape
    return (own.write(description, height, width) or b"").decode()


def restored(image: Image, text: str) -> Image:
    """Returns the image with the properties in `text`, which `dump` wrote."""
    frames, height, width, _ = image.planes.shape
    found = Description()
    try:
        if text:
            found = own.read(text.encode(), found, frames, height, width)
    except (ValueError, TypeError, KeyError, AttributeError):
        raise MaskwrightError("The saved properties do not fit the image any more.") from None
    axes = found.axes or FrameAxes.of({"I": frames})
    return with_properties(image, found.stated_range, axes, found.calibration)
