"""Sorts DICOM files into series, and reads the files of one series as one image."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from core.errors import MaskwrightError, counted
from core.files.decoders.dicom import file as dicom
from core.files.decoders.dicom.arrangement import arrange
from core.files.decoders.dicom.frames import Frame, frames_of
from core.files.decoders.dicom.header import Header, Shape, read_dataset
from core.files.limits import admit
from core.image import Image
from core.jobs import checkpoint, report


@dataclass(frozen=True)
class Slice:
    """What the header of one file, which may hold many frames, says of its place in a series."""

    path: Path
    series: tuple[object, ...]
    """A key that is equal for all the files that can be stacked together."""
    description: str
    shape: Shape
    widest_type: str
    in_colour: bool
    frames: list[Frame]
    damaged: list[str]
    """The names of the elements about its frames that make no sense."""


def slice_of(path: Path, file: BinaryIO) -> Slice | None:
    """Reads a file's place in its series from its header.

    Returns None for a file that holds no picture, such as a DICOMDIR or a report.
    """
    dataset = read_dataset(file, pixels=False)
    if "Rows" not in dataset:
        return None
    header = Header(dataset)
    count, rows, columns, samples = header.shape
    frames = frames_of(header)
    in_colour = dicom.is_in_colour(header)
    # Enhanced files may share out the frames of one volume unequally.
    placed = bool(header.groups) and all(frame.depth is not None for frame in frames)
    series = (
        header.text("SeriesInstanceUID"),
        (None if placed else count, rows, columns, samples, in_colour),
        frozenset(tuple(round(each, 2) for each in frame.directions) for frame in frames),
    )
    title = header.text("SeriesDescription") or header.text("Modality") or "DICOM"
    description = f"{title[:60]}, {columns} × {rows}"
    widest = dicom.widest_type(dataset)
    return Slice(path, series, description, header.shape, widest, in_colour, frames, header.damaged)


def group(slices: Sequence[Slice]) -> list[list[Slice]]:
    """Groups files into series, and returns the series with the most files first."""
    series: dict[object, list[Slice]] = {}
    for each in slices:
        series.setdefault(each.series, []).append(each)
    return sorted(series.values(), key=len, reverse=True)


def title(number: int, series: Sequence[Slice]) -> str:
    """Returns the title under which a series is offered to the user."""
    frames = sum(len(each.frames) for each in series)
    return f"Series {number}: {series[0].description}, {counted(frames, 'slice')}"


def volume(
    series: Sequence[Slice], reading: Callable[[Path], AbstractContextManager[BinaryIO]]
) -> Image:
    """Reads a series as one image. `reading` opens one of its files, and names it in errors."""
    first = series[0]
    admit(sum(len(each.frames) for each in series), *first.shape[1:], first.widest_type)
    arrangement = arrange([each.frames for each in series], first.in_colour)
    middles = dicom.middle_frames(arrangement)
    contents = []
    start = 0
    for each in series:
        checkpoint()
        with reading(each.path) as file:
            header, stored = dicom.read_stored(file)
            if header.shape != each.shape:
                raise MaskwrightError("it changed while it was being read. Open it again")
            contents.append(dicom.content_of(header, stored, {at - start for at in middles}))
        contents[-1].damaged += each.damaged
        start += len(each.frames)
        report(len(contents) / len(series))
    return dicom.image_of(contents, arrangement)
