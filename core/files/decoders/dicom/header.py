"""A DICOM file's data elements, wherever the file keeps those of a frame."""

import io
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any, BinaryIO

import pydicom
from pydicom.datadict import dictionary_description
from pydicom.multival import MultiValue
from pydicom.tag import BaseTag, Tag

from core.errors import MaskwrightError

# pydicom warns of departures from the standard, which most files have.
warnings.filterwarnings("ignore", module=r"pydicom\.")

Shape = tuple[int, int, int, int]
"""The numbers of frames, rows, columns and samples."""


def read_dataset(file: BinaryIO, pixels: bool) -> pydicom.FileDataset:
    """Reads a file's data elements, including the pixel data if `pixels` is true.

    Older files lack the preamble, or the whole header that names their transfer syntax.
    """
    file.seek(0)
    head = file.read(132)
    file.seek(4 if head.startswith(b"DICM") and head[128:] != b"DICM" else 0)
    source = io.BytesIO(file.read()) if file.tell() else file
    return pydicom.dcmread(source, stop_before_pixels=not pixels, force=True)


def shape_of(dataset: pydicom.Dataset) -> Shape:
    """Returns the shape of a file's pixels, or refuses a file that has none."""
    if "Rows" not in dataset:
        raise MaskwrightError("this DICOM file holds no picture, or is cut short")
    frames = int(dataset.get("NumberOfFrames") or 1)
    return frames, int(dataset.Rows), int(dataset.Columns), int(dataset.get("SamplesPerPixel", 1))


@cache
def _tag(keyword: str) -> BaseTag:
    return Tag(keyword)


class Header:
    """Looks up a file's attributes. A damaged one counts as absent, and is remarked on.

    A `path` is an element's keyword, after those of any sequences that hold it, with slashes
    between them. An enhanced file has it in the frame's functional groups or in the shared ones.
    Other files have the element alone, at the top level (PS3.3 C.7.6.16).
    """

    def __init__(self, dataset: pydicom.FileDataset) -> None:
        self.dataset = dataset
        self.shape = shape_of(dataset)
        self.frames = self.shape[0]
        self._damaged: dict[str, None] = {}
        self._common: dict[str, Any] = {}
        self._shared = self.items(dataset, "SharedFunctionalGroupsSequence")[:1]
        self._own = self.items(dataset, "PerFrameFunctionalGroupsSequence")
        if self._own and len(self._own) != self.frames:
            self.distrust("PerFrameFunctionalGroupsSequence")
            self._own = []

    @property
    def groups(self) -> list[pydicom.Dataset]:
        """The shared functional groups, and those of each frame."""
        return self._shared + self._own

    @property
    def damaged(self) -> list[str]:
        """The names of the elements that have been found damaged so far."""
        return [dictionary_description(keyword) for keyword in self._damaged]

    def distrust(self, path: str) -> None:
        """Records that an element makes no sense."""
        self._damaged[path.rpartition("/")[2]] = None

    def within(self, holder: pydicom.Dataset, keyword: str) -> Any:
        """Returns the value of an element of one data set, or None if it is absent or empty."""
        tag = _tag(keyword)
        if tag not in holder:
            return None
        try:
            element = holder[tag]
            return None if element.is_empty else element.value
        except Exception:  # pydicom parses an element only now, and may raise anything.
            self.distrust(keyword)
            return None

    def items(self, holder: pydicom.Dataset, keyword: str) -> list[pydicom.Dataset]:
        """Returns the items of a sequence in one data set."""
        found = self.within(holder, keyword)
        if isinstance(found, pydicom.Sequence):
            return list(found)
        if found is not None:
            self.distrust(keyword)
        return []

    def own(self, path: str, frame: int) -> Any:
        """Returns an attribute that a frame's own functional groups state, or else None."""
        return self._follow(self._own[frame], path) if self._own else None

    def shared(self, path: str) -> Any:
        """Returns an attribute that the shared functional groups state, or else None."""
        return self._follow(self._shared[0], path) if self._shared else None

    def value(self, path: str, frame: int = 0) -> Any:
        """Returns an attribute of a frame, or None if nothing states it."""
        if (found := self.own(path, frame)) is not None:
            return found
        if path not in self._common:
            found = self.shared(path)
            if found is None:
                found = self.within(self.dataset, path.rpartition("/")[2])
            self._common[path] = found
        return self._common[path]

    def text(self, path: str, frame: int = 0) -> str:
        """Returns an attribute of a frame as text, which is empty if nothing states it."""
        found = self.value(path, frame)
        return "" if found is None else str(found).strip()

    def numbers(self, path: str, frame: int = 0, count: int | None = None) -> tuple[float, ...]:
        """Returns an attribute's finite numbers, exactly `count` if that is given, or else ()."""
        return self.as_numbers(self.value(path, frame), path, count)

    def number(self, path: str, frame: int = 0) -> float | None:
        """Returns the first number of an attribute, or None if it has none."""
        return next(iter(self.numbers(path, frame)), None)

    def number_within(self, holder: pydicom.Dataset, keyword: str) -> float | None:
        """Returns the first number of an element of one data set, or None if it has none."""
        return next(iter(self.as_numbers(self.within(holder, keyword), keyword)), None)

    def as_numbers(self, value: Any, path: str, count: int | None = None) -> tuple[float, ...]:
        """Converts the value of the element at `path`, as `numbers` does."""
        if value is None:
            return ()
        several: Sequence[Any] = value if isinstance(value, MultiValue | list) else [value]
        try:
            numbers = tuple(map(float, several))
        except (TypeError, ValueError):
            numbers = ()
        if numbers and count in (None, len(numbers)) and all(abs(each) < 1e30 for each in numbers):
            return numbers
        self.distrust(path)
        return ()

    def _follow(self, holder: pydicom.Dataset, path: str) -> Any:
        *sequences, keyword = path.split("/")
        for sequence in sequences:
            if not (items := self.items(holder, sequence)):
                return None
            holder = items[0]
        return self.within(holder, keyword)
