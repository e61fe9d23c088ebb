"""Decodes a DICOM file with pydicom.

imageio's plugin is not used, because it scans the folder and can return another file's pixels.
"""

import io
import warnings
from typing import Any, BinaryIO

import numpy as np
import pydicom
from pydicom.multival import MultiValue
from pydicom.pixels.processing import apply_color_lut, apply_modality_lut

from core.axes import FrameAxes
from core.calibration import Calibration
from core.errors import MaskwrightError
from core.files.decoders.assembly import assemble
from core.files.decoders.dicom.pixels import stored_values
from core.files.limits import admit
from core.image import Array, Image, Range
from core.jobs import checkpoint
from core.metadata import Metadata

# pydicom warns of departures from the standard, which most files have.
warnings.filterwarnings("ignore", module=r"pydicom\.")

_DETAILS = (
    "Modality", "Manufacturer", "StudyDate", "SeriesDescription", "BodyPartExamined",
    "PhotometricInterpretation", "BitsStored", "PixelSpacing", "SliceThickness",
    "RescaleSlope", "RescaleIntercept", "WindowCenter", "WindowWidth",
)  # fmt: skip


def read_dataset(file: BinaryIO, pixels: bool) -> pydicom.FileDataset:
    """Reads a file's data elements, including the pixel data if `pixels` is true.

    Older files lack the preamble, or the whole header that names their transfer syntax.
    """
    file.seek(0)
    head = file.read(132)
    file.seek(4 if head.startswith(b"DICM") and head[128:] != b"DICM" else 0)
    source = io.BytesIO(file.read()) if file.tell() else file
    return pydicom.dcmread(source, stop_before_pixels=not pixels, force=True)


def decode(file: BinaryIO) -> Image:
    header = read_dataset(file, pixels=False)
    if "Rows" not in header:
        raise MaskwrightError("this DICOM file holds no picture, or is cut short")
    shape = (
        int(header.get("NumberOfFrames") or 1),
        header.Rows,
        header.Columns,
        header.get("SamplesPerPixel", 1),
    )
    admit(*shape, "u2" if header.BitsAllocated <= 16 else "f8")
    dataset = read_dataset(file, pixels=True)
    planes = stored_values(dataset, shape)

    stated_range: Range | None = None
    bits = dataset.get("BitsStored", dataset.BitsAllocated)
    unsigned = planes.dtype.kind == "u"
    limits: tuple[Range, ...] = ()
    if dataset.PhotometricInterpretation == "PALETTE COLOR":
        planes = apply_color_lut(planes[..., 0], dataset)
    else:
        least, most = (0, 2**bits - 1) if unsigned else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
        ends = _rescaled_range(dataset, len(planes), least, most)
        window = _window(dataset)
        # MONOCHROME1 shows its least value as white, so the values and the window are inverted.
        if dataset.PhotometricInterpretation == "MONOCHROME1":
            planes = least + most - planes
            if window and ends:
                window = (sum(ends) - window[1], sum(ends) - window[0])
        limits = (window,) if window else ()
        rescaled = _rescaled(planes, dataset)
        # Sixteen signed or rescaled bits say nothing of where the values lie.
        if planes.dtype.kind != "f" and (
            bits < 16 or (bits == 16 and unsigned and rescaled is None)
        ):
            stated_range = ends
        if rescaled is not None:
            planes = rescaled
    details = tuple(
        (dataset[key].name, str(dataset[key].value))
        for key in _DETAILS
        if dataset.get(key) is not None
    )
    calibration, axis = _calibration(dataset)
    metadata = Metadata("DICOM", dpi=calibration.dpi, details=details, limits=limits)
    axes = FrameAxes.of({axis: len(planes)})
    return assemble(planes, metadata, stated_range=stated_range, axes=axes, calibration=calibration)


def _rescaled(planes: Array, dataset: pydicom.Dataset) -> Array | None:
    """Returns the values in the modality's units, or None if those are the stored values.

    They are 16-bit integers if that type holds them.
    """
    rules = [_modality_transform(dataset, frame) for frame in range(len(planes))]
    if not any(_rescales(rule) for rule in rules):
        return None
    out = np.empty(planes.shape, np.float32 if planes.itemsize <= 2 else np.float64)
    whole = True
    for frame, rule in enumerate(rules):
        checkpoint()
        values = apply_modality_lut(planes[frame], rule) if _rescales(rule) else planes[frame]
        out[frame] = values
        whole = whole and float(abs(values).max()) < 2**15
        whole = whole and np.array_equal(values, np.trunc(values))
    return out.astype(np.int16) if whole else out


def _frame_attributes(dataset: pydicom.Dataset, sequence: str, frame: int = 0) -> Any:
    """Returns the data set that holds a frame's attributes of the named `sequence`.

    Enhanced files keep them in functional groups, and other files at the top level.
    """
    own = dataset.get("PerFrameFunctionalGroupsSequence", [])[frame : frame + 1]
    for group in (*own, *dataset.get("SharedFunctionalGroupsSequence", [])):
        if group.get(sequence):
            return group[sequence][0]
    return dataset


def _modality_transform(dataset: pydicom.Dataset, frame: int) -> Any:
    """Returns the data set with a frame's rescale slope and intercept, or its modality LUT."""
    return _frame_attributes(dataset, "PixelValueTransformationSequence", frame)


def _rescaled_range(dataset: pydicom.Dataset, frames: int, least: int, most: int) -> Range | None:
    """Returns the range of values that the stored bits stand for, or None if a LUT maps them."""
    ends = []
    for frame in range(frames):
        rule = _modality_transform(dataset, frame)
        if rule.get("ModalityLUTSequence"):
            return None
        slope = float(rule.RescaleSlope) if _rescales(rule) else 1.0
        intercept = float(rule.RescaleIntercept) if _rescales(rule) else 0.0
        ends += [least * slope + intercept, most * slope + intercept]
    return (min(ends), max(ends)) if min(ends) < max(ends) else None


def _first(value: Any) -> float | None:
    """Returns a finite number, or the first of several, as a float. Anything else gives None."""
    try:
        number = float(value[0] if isinstance(value, MultiValue) else value)
    except (TypeError, ValueError, IndexError):
        return None
    return number if abs(number) < 1e30 else None


def _window(dataset: pydicom.Dataset) -> Range | None:
    """Returns the display limits that the window centre and width state, if they are valid."""
    holder = _frame_attributes(dataset, "FrameVOILUTSequence")
    centre = _first(holder.get("WindowCenter"))
    width = _first(holder.get("WindowWidth"))
    if centre is None or width is None or width <= 0:
        return None
    return centre - width / 2, centre + width / 2


def _rescales(rule: Any) -> bool:
    """Returns whether a modality transform is anything but the identity."""
    terms = rule.get("RescaleSlope"), rule.get("RescaleIntercept")
    return bool(rule.get("ModalityLUTSequence")) or (None not in terms and terms != (1, 0))


def _calibration(dataset: pydicom.Dataset) -> tuple[Calibration, str]:
    """Returns the spacings with the unit of the values, and the axis along which frames lie."""
    measures = _frame_attributes(dataset, "PixelMeasuresSequence")
    spacing: dict[str, object] = {}
    units: dict[str, object] = {}
    sides = measures.get("PixelSpacing") or dataset.get("ImagerPixelSpacing")
    if isinstance(sides, MultiValue) and len(sides) == 2:
        down, across = (_first(side) or 0 for side in sides)
        if min(down, across) > 1e-9:
            spacing |= {"X": across, "Y": down}
            units["X"] = "mm"
    axis = "I"
    if int(dataset.get("NumberOfFrames") or 1) > 1:
        milliseconds = _first(dataset.get("FrameTime")) or 0
        gap = _first(measures.get("SpacingBetweenSlices") or measures.get("SliceThickness")) or 0
        if milliseconds > 1e-9:
            axis = "T"
            spacing["T"] = milliseconds
            units["T"] = "ms"
        elif abs(gap) > 1e-9:
            axis = "Z"
            spacing["Z"] = abs(gap)
            units["Z"] = "mm"
    in_hounsfield = dataset.get("Modality") == "CT" and _rescales(_modality_transform(dataset, 0))
    return Calibration.of(spacing, units, "HU" if in_hounsfield else ""), axis
