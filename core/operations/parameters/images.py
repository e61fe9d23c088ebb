"""Parameters that name a second image, a template or a target histogram."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from core.engine.working import figure
from core.errors import MaskwrightError, counted, shorten
from core.image import Image
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE
from core.masks.reading import as_mask
from core.operations.parameters.plain import (
    Choice,
    Context,
    Number,
    Parameter,
    Points,
    as_list,
    as_number,
)

_NO_PICTURES = (".npy", ".csv", ".tsv", ".txt", ".mat")


@dataclass(frozen=True)
class File:
    """An image file that a step reads. The pipeline hands the operation its node."""

    path: Path
    data: bytes | None = field(default=None, repr=False)
    """The file's bytes, if a project holds them. The path is then only a name."""
    digest: str = ""
    """The SHA-256 that the file is expected to have, or an empty string if that is unknown."""
    elsewhere: tuple[Path, ...] = field(default=(), compare=False)
    """Other paths at which the file may be, if its project has been moved or copied."""

    @classmethod
    def named(cls, value: object, context: Context) -> "File | None":
        """Returns the file that a value names, or None if it names none.

        A name is a path object, {"file": …}, or text with a dot or a slash in it.
        """
        if isinstance(value, File):
            return value
        name = value
        if isinstance(value, dict) and len(value) == 1:
            name = value.get("file")
        elif isinstance(value, str) and not set(value) & set("./\\"):
            return None
        if isinstance(name, str | os.PathLike):
            try:
                os.fsencode(name)
            except UnicodeError:
                raise MaskwrightError(f"No file can have the name {shorten(name)}.") from None
            return cls(Path(context.folder or "", name).absolute())
        return None


def _mask(value: object, context: Context) -> Mask:
    """Converts a value to a mask. A file name is first looked up in the context's folder."""
    if isinstance(value, str) and context.folder and context.files:
        path = context.folder / value
        if os.path.isfile(path):  # noqa: PTH113  Unlike Path.is_file, it never raises.
            value = path
    if context.files and isinstance(value, str | os.PathLike) and is_picture_file(value):
        return mask_in_picture(Path(value))
    return as_mask(value, files=context.files)


def is_picture_file(name: str | os.PathLike[str]) -> bool:
    """Returns whether a file is named as an image, and not as a table or an array."""
    if not re.search(r"\.[A-Za-z]\w{1,4}$", lowered := str(name).lower()[-20:]):
        return False
    from core.files.reading import IMAGE_SUFFIXES

    return lowered.endswith(IMAGE_SUFFIXES) and not lowered.endswith(_NO_PICTURES)


def mask_in_picture(path: Path) -> Mask:
    """Returns a small image's values as weights. Those of a colour image are its colours' mean."""
    from core.files.reading import open_source

    source = open_source(path)
    layout = source.layout
    if max(layout.height, layout.width) > MAX_SIZE or layout.frames > 1:
        raise MaskwrightError(
            f"{path.name} is {layout.width} × {layout.height} pixels in "
            f"{counted(layout.frames, 'frame')}. A mask is one frame of at most {MAX_SIZE} a side."
        )
    values = source.read(0, layout.bounds)[..., : layout.colours].mean(2, dtype=np.float64)
    return Mask(values).named(path.name)


@dataclass(frozen=True)
class Reference(Parameter):
    """A parameter whose value may be a mask, an image or a file."""

    def to_json(self, value: Any) -> Any:
        if isinstance(value, File):
            return {"file": value.path.as_posix()}
        if isinstance(value, Image):
            raise MaskwrightError(
                f"A recipe cannot hold the array given as {self.name}. Save it, and name the file."
            )
        return value.to_json() if isinstance(value, Mask) else value

    def brief(self, value: Any) -> str:
        if isinstance(value, Mask):
            return f"{value.shape[0]}×{value.shape[1]}"
        if isinstance(value, File):
            return value.path.name
        return value if isinstance(value, str) else ""


@dataclass(frozen=True)
class Other(Reference):
    """A second image: `source`, an earlier step's id, a File, or an Image given by a script.

    A number stands for an image of that value. Text such as 10 could be an id too, so it stays
    text until a recipe has looked among its steps.
    """

    accepts = "source, an earlier step's id, an image file, or a number"

    def brief(self, value: Any) -> str:
        return figure(value, 4) if isinstance(value, float) else super().brief(value)

    def check(self, value: Any, context: Context) -> str | File | Image | float:
        number = as_number(value)
        if number is not None and (not isinstance(value, str) or "." in value):
            return Number(self.name, 0, "").check(number, context)
        if file := File.named(value, context):
            return file
        if isinstance(value, str | Image):
            return value
        if as_list(value) is None:
            raise self.refuse(value)
        return Image(value)


@dataclass(frozen=True)
class Region:
    """A rectangle of the step's own input, to be used as a template."""

    x: int
    y: int
    width: int
    height: int


@dataclass(frozen=True)
class Template(Reference):
    """A pattern to look for: a mask, an image, or a Region."""

    accepts = 'a mask, an image file, or {"region": [x, y, width, height]} of the image'

    def check(self, value: Any, context: Context) -> Mask | File | Image | Region:
        if isinstance(value, Region | Image):
            return value
        if isinstance(value, dict) and "region" in value:
            given = [as_number(each) for each in as_list(value["region"]) or ()]
            whole = [
                int(each) for each in given if each is not None and each.is_integer() and each >= 0
            ]
            if (
                len(given) != 4
                or len(whole) != 4
                or not 1 <= min(whole[2:]) <= max(whole[2:]) <= MAX_SIZE
            ):
                raise self.refuse(
                    value, f"A region has whole numbers, and is 1 to {MAX_SIZE} pixels a side."
                )
            return Region(*whole)
        if isinstance(value, np.ndarray) and value.ndim == 3:
            return Image(value)
        from core.files.reading import IMAGE_SUFFIXES

        file = File.named(value, context)
        is_picture = file and file.path.name.lower().endswith(IMAGE_SUFFIXES)
        if file and (isinstance(value, dict | File) or is_picture):
            return file
        return _mask(value, context)

    def to_json(self, value: Any) -> Any:
        return (
            {"region": list(vars(value).values())}
            if isinstance(value, Region)
            else super().to_json(value)
        )


@dataclass(frozen=True)
class DrawnHistogram:
    """A target histogram that the user drew, as (share of the range, height) corners."""

    points: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Target(Reference, Choice):
    """A histogram: a named shape, a DrawnHistogram, a tuple of weights, or an image."""

    @property
    def accepts(self) -> str:
        return (
            f"{super().accepts}, an image file, a list of weights, "
            f'or {{"points": [[share of range, height], …]}}'
        )

    def check(
        self, value: Any, context: Context
    ) -> str | DrawnHistogram | tuple[float, ...] | File | Image:
        if isinstance(value, Image) or (isinstance(value, np.ndarray) and value.ndim > 1):
            return value if isinstance(value, Image) else Image(value)
        if isinstance(value, DrawnHistogram) or (isinstance(value, dict) and "points" in value):
            points = Points(self.name, (), "").check(
                value.points if isinstance(value, DrawnHistogram) else value["points"], context
            )
            self._check_weights([height for _, height in points], value)
            return DrawnHistogram(points)
        if file := File.named(value, context):
            return file
        if (weights := as_list(value)) is not None:
            return self._check_weights(weights, value)
        return str(Choice.check(self, value, context))

    def _check_weights(self, given: list[Any], value: object) -> tuple[float, ...]:
        weights = tuple(
            number
            for each in given[:65536]
            if (number := as_number(each)) is not None and number >= 0
        )
        if len(weights) != len(given) or not any(weights):
            raise self.refuse(value, "Give up to 65,536 weights, none negative and not all 0.")
        return weights

    def to_json(self, value: Any) -> Any:
        return (
            {"points": value.points}
            if isinstance(value, DrawnHistogram)
            else super().to_json(value)
        )

    def brief(self, value: Any) -> str:
        if isinstance(value, tuple):
            return "typed"
        return "drawn" if isinstance(value, DrawnHistogram) else super().brief(value)
