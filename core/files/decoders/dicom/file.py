"""Decodes a DICOM file with pydicom, and joins the frames of one or more files into an image.

imageio's plugin is not used, because it scans the folder and can return another file's pixels.
"""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np
import pydicom
from pydicom.pixels.processing import apply_color_lut

from core.calibration import Calibration
from core.files.decoders.assembly import assemble
from core.files.decoders.dicom import values
from core.files.decoders.dicom.arrangement import Arrangement, arrange
from core.files.decoders.dicom.frames import frames_of
from core.files.decoders.dicom.header import Header, read_dataset, shape_of
from core.files.decoders.dicom.pixels import stored_values
from core.files.decoders.dicom.scale import ultrasound_scale
from core.files.decoders.dicom.unread import DETAILS, in_order, unread_names
from core.files.decoders.dicom.window import Window, window_of
from core.files.limits import admit, allocate
from core.image import Array, Image, Range
from core.jobs import checkpoint
from core.lookup_tables import GREY_RAMP
from core.metadata import Metadata


@dataclass
class Content:
    """The values of one file, in their stored order, and what it says of them."""

    planes: Array
    stated_range: Range | None = None
    value_unit: str = ""
    windows: dict[int, Window | None] = field(default_factory=dict)
    """The windows of the frames for which they were asked."""
    padding_remark: str = ""
    ultrasound: tuple[tuple[float, float] | None, str] = None, ""
    """The pixel size that its ultrasound regions give, and a remark on them."""
    details: tuple[tuple[str, str], ...] = ()
    unread: set[str] = field(default_factory=set)
    damaged: list[str] = field(default_factory=list)


def decode(file: BinaryIO) -> Image:
    header, stored = read_stored(file)
    arrangement = arrange([frames_of(header)], is_in_colour(header))
    return image_of([content_of(header, stored, middle_frames(arrangement))], arrangement)


def read_stored(file: BinaryIO) -> tuple[Header, Array]:
    """Reads a file's header and, if the limits allow them, its stored values."""
    dataset = read_dataset(file, pixels=False)
    shape = shape_of(dataset)
    admit(*shape, widest_type(dataset))
    dataset = read_dataset(file, pixels=True)
    stored = stored_values(dataset, shape)
    return Header(dataset), stored


def widest_type(dataset: pydicom.Dataset) -> str:
    """Returns the type by which a file's pixels are counted against the limits."""
    return "u2" if dataset.BitsAllocated <= 16 else "f8"


def is_in_colour(header: Header) -> bool:
    """Returns whether a file opens as RGB."""
    return header.shape[3] > 1 or header.text("PhotometricInterpretation") == "PALETTE COLOR"


def middle_frames(arrangement: Arrangement) -> list[int]:
    """Returns the frame in the middle of each channel, whose window serves the whole channel."""
    channels = arrangement.axes.size("C")
    start = arrangement.axes.frames_per_channel // 2 * channels
    return arrangement.order[start : start + channels]


def content_of(header: Header, stored: Array, windowed: Container[int]) -> Content:
    """Interprets a file's stored values. Only the `windowed` frames have their windows read."""
    dataset = header.dataset
    if dataset.PhotometricInterpretation == "PALETTE COLOR":
        content = Content(apply_color_lut(stored[..., 0], dataset))
    else:
        transforms = values.transforms_of(header, stored)
        content = Content(
            values.modality_values(stored, transforms),
            values.nominal_range(header, stored, transforms),
            values.value_unit(header, transforms[0]),
            padding_remark=values.padding_remark(header, stored, transforms),
        )
        whole = content.planes.dtype.kind != "f"
        for frame, transform in enumerate(transforms):
            if frame in windowed:
                content.windows[frame] = window_of(header, frame, transform, whole)
    content.ultrasound = ultrasound_scale(header)
    content.details = tuple(
        (dataset[key].name, str(value))
        for key in DETAILS
        if (value := header.within(dataset, key)) is not None
    )
    content.unread = unread_names(header)
    content.damaged = header.damaged
    return content


def image_of(contents: Sequence[Content], arrangement: Arrangement) -> Image:
    """Joins the contents of the files whose frames were arranged."""
    origins = [(each, frame) for each in contents for frame in range(len(each.planes))]
    middles = [origins[at] for at in middle_frames(arrangement)]
    middle = middles[0][0]
    if len(contents) == 1 and arrangement.order == sorted(arrangement.order):
        planes = middle.planes
    else:
        _, height, width, samples = middle.planes.shape
        planes = allocate(len(origins), height, width, samples, _common_type(contents))
        for place, at in enumerate(arrangement.order):
            checkpoint()
            content, frame = origins[at]
            planes[place] = content.planes[frame]

    spacing = dict(arrangement.spacing)
    remarks = list(arrangement.remarks)
    if "X" not in spacing:
        size, remark = middle.ultrasound
        if any(each.ultrasound[0] != size for each in contents):
            size, remark = None, "Its ultrasound frames differ in scale, so none is given."
        spacing |= zip("XY", size or (), strict=False)
        remarks.append(remark)
    remarks.append(next(filter(None, (each.padding_remark for each in contents)), ""))
    remarks.append(_damage_remark([name for each in contents for name in each.damaged]))
    units = {axis: "ms" if axis == "T" else "mm" for axis in spacing}
    calibration = Calibration.of(spacing, units, middle.value_unit)

    stated = [content.windows.get(frame) for content, frame in middles]
    windows = [each for each in stated if each] if all(stated) else []
    greys = tuple(each.lookup_table for each in windows) or (GREY_RAMP,) * len(middles)
    metadata = Metadata(
        "DICOM",
        dpi=calibration.dpi,
        details=middle.details,
        limits=tuple(each.limits for each in windows),
        channel_colours=() if greys == (GREY_RAMP,) else greys,
        window_curve=windows[0].curve if len(set(windows)) == 1 else (),
        remarks=tuple(filter(None, remarks)),
        unread=in_order(set().union(*(each.unread for each in contents))),
    )
    ranges = [each.stated_range for each in contents if each.stated_range]
    nominal = None
    if len(ranges) == len(contents):
        nominal = (min(low for low, _ in ranges), max(high for _, high in ranges))
    return assemble(
        planes, metadata, stated_range=nominal, axes=arrangement.axes, calibration=calibration
    )


def _damage_remark(names: list[str]) -> str:
    *others, last = list(dict.fromkeys(names))[:5] or [""]
    if others:
        return f"Its {', '.join(others)} and {last} make no sense, so they are ignored."
    return last and f"Its {last} makes no sense, so it is ignored."


def _common_type(contents: Sequence[Content]) -> np.dtype[Any]:
    """Returns the smallest type that holds every file, as each may be rescaled differently."""
    pixels = [each.planes for each in contents]
    common = np.result_type(*{each.dtype for each in pixels})
    if common == np.int32 and all(each.itemsize <= 2 for each in pixels):
        if max(each.max() for each in pixels) < 2**15:
            return np.dtype(np.int16)
        if min(each.min() for each in pixels) >= 0:
            return np.dtype(np.uint16)
    return common
