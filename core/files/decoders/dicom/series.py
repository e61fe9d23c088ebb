"""The DICOM files of one series, as a volume in the order of its slices' positions."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from core.axes import FrameAxes
from core.calibration import Calibration
from core.errors import counted
from core.files.decoders.assembly import assemble
from core.files.decoders.dicom.file import read_dataset
from core.files.limits import admit, allocate, check_frames
from core.image import Array, Image
from core.jobs import checkpoint, report

_UNEVEN = 0.02
"""The fraction by which the gaps between slices may differ, and still count as even."""


@dataclass(frozen=True)
class Slice:
    """What the header of one file says of its place in a series."""

    path: Path
    series: tuple[object, ...]
    """A key that is equal for all the files that can be stacked together."""
    description: str
    depth: float | None
    """The slice's position, in millimetres along the normal of its plane."""
    number: int


def slice_of(path: Path, file: Any) -> Slice | None:
    """Reads a file's place in its series from its header.

    Returns None for a file that holds no picture, such as a DICOMDIR or a report.
    """
    header = read_dataset(file, pixels=False)
    if "Rows" not in header:
        return None
    directions = _numbers(header.get("ImageOrientationPatient"), 6) or [1, 0, 0, 0, 1, 0]
    position = _numbers(header.get("ImagePositionPatient"), 3)
    location = _numbers([header.get("SliceLocation")], 1)
    depth = location[0] if location else None
    if position:
        depth = round(float(np.cross(directions[:3], directions[3:]) @ position), 3)
    series = (
        header.get("SeriesInstanceUID"),
        header.Rows,
        header.Columns,
        header.get("SamplesPerPixel"),
        header.get("NumberOfFrames") or 1,
        tuple(round(each, 2) for each in directions),
    )
    title = header.get("SeriesDescription") or header.get("Modality") or "DICOM"
    description = f"{str(title)[:60]}, {header.Columns} × {header.Rows}"
    [number] = _numbers([header.get("InstanceNumber")], 1) or [0]
    return Slice(path, series, description, depth, int(number))


def _numbers(values: Any, count: int) -> list[float] | None:
    """Returns `values` as exactly `count` finite floats, or else None."""
    try:
        numbers = [float(value) for value in values]
    except (TypeError, ValueError):
        return None
    return numbers if len(numbers) == count and np.isfinite(numbers).all() else None


def group(slices: Sequence[Slice]) -> list[list[Slice]]:
    """Groups slices into series, and returns the series with the most slices first."""
    series: dict[object, list[Slice]] = {}
    for each in slices:
        series.setdefault(each.series, []).append(each)
    return sorted(series.values(), key=len, reverse=True)


def title(number: int, series: Sequence[Slice]) -> str:
    """Returns the title under which a series is offered to the user."""
    return f"Series {number}: {series[0].description}, {counted(len(series), 'slice')}"


def volume(series: Sequence[Slice], read: Callable[[Path], Image]) -> Image:
    """Stacks the slices of one series into one image. Slices that share a position lie along T."""
    check_frames(len(series))
    ordered, times, remarks = _ordered(series)
    slices = []
    for done, each in enumerate(ordered):
        checkpoint()
        slices.append(read(each.path))
        if not done:
            admit(len(ordered) * len(slices[0].planes), *_frame_shape(slices[0]), np.int16)
        report((done + 1) / len(ordered))
    middle = slices[len(slices) // 2]
    frames = len(middle.planes)
    planes = allocate(len(slices) * frames, *_frame_shape(middle), _common_type(slices))
    np.concatenate([each.planes for each in slices], out=planes, casting="unsafe")

    spacing: dict[str, object] = {**middle.spacing}
    units: dict[str, object] = {**middle.units}
    depths = sorted({each.depth for each in ordered if each.depth is not None})
    gaps = np.diff(depths)
    if len(gaps):
        spacing["Z"] = round(float(np.median(gaps)), 6)
        units["Z"] = "mm"
        if np.ptp(gaps) > _UNEVEN * np.median(gaps):
            remarks.append(
                f"Its slices lie {gaps.min():.4g} to {gaps.max():.4g} mm apart. "
                "Some may be missing."
            )
    axes = FrameAxes.of({"T": times, "Z": len(slices) // times, "I": frames})
    stated = [each.stated_range for each in slices if each.stated_range]
    nominal = None
    if len(stated) == len(slices):
        nominal = (min(low for low, _ in stated), max(high for _, high in stated))
    return assemble(
        planes,
        replace(middle.metadata, remarks=tuple(remarks)),
        stated_range=nominal,
        axes=axes,
        calibration=Calibration.of(spacing, units, middle.calibration.value_unit),
    )


def _frame_shape(image: Image) -> tuple[int, int, int]:
    _, height, width, samples = image.planes.shape
    return height, width, samples


def _ordered(series: Sequence[Slice]) -> tuple[list[Slice], int, list[str]]:
    """Returns the slices in order, the number of time points, and remarks for the user."""
    by_number = sorted(series, key=lambda each: each.number)
    if len(series) > 1 and any(each.depth is None for each in series):
        return (
            by_number,
            1,
            ["Its slices state no positions, so they are in the order of their numbers."],
        )
    by_depth = sorted(by_number, key=lambda each: each.depth or 0)
    repeats = set(Counter(each.depth for each in series).values())
    if len(repeats) > 1:
        return by_depth, 1, ["Some of its slices share a position."]
    [times] = repeats
    return [each for time in range(times) for each in by_depth[time::times]], times, []


def _common_type(slices: Sequence[Image]) -> np.dtype[Any]:
    """Returns the smallest type that holds every slice, as each may be rescaled differently."""
    pixels: list[Array] = [each.pixels for each in slices]
    common = np.result_type(*{each.dtype for each in pixels})
    if common == np.int32 and all(each.itemsize <= 2 for each in pixels):
        if max(each.max() for each in pixels) < 2**15:
            return np.dtype(np.int16)
        if min(each.min() for each in pixels) >= 0:
            return np.dtype(np.uint16)
    return common
