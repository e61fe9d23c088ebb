"""Parameters that hold a grid of numbers: a mask, a point-spread function or a footprint."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from core.engine.working import figure
from core.errors import MaskwrightError, unknown
from core.masks.mask import Mask
from core.masks.reading import certain, file_readings
from core.operations.parameters.images import Reference, _mask
from core.operations.parameters.plain import (
    Choice,
    Context,
)


@dataclass(frozen=True)
class Cells(Reference):
    """A parameter that is a mask, which the user edits in the mask editor's grid."""

    meaning: ClassVar[str] = ""
    """The editor's note on what the cells mean, if they are not plain weights."""

    @property
    def accepts(self) -> str:
        return "a mask: rows of numbers, mask text, a mask file or a library name"

    def check(self, value: Any, context: Context) -> Any:
        return _mask(value, context)

    def from_text(self, text: str) -> Any:
        """Reads typed text. Rows in brackets stay text, so that the cells keep their spelling."""
        return text if text.startswith("[") else super().from_text(text)

    def held(self, value: Any) -> Sequence[Mask]:
        """Returns the masks that the grid can edit, one at a time. A named shape has none."""
        return [value] if isinstance(value, Mask) else []

    def with_held(self, value: Any, index: int, mask: Mask) -> Any:
        """Returns the value with another mask in place of one of those that it holds."""
        return mask

    def meaning_of(self, value: Any) -> str:
        """Returns the editor's note on what the cells of this value mean."""
        return self.meaning


@dataclass(frozen=True)
class Pattern(Cells):
    """A mask whose cells say object, background or either, by their sign."""

    meaning = "The pattern: 1 must be object, −1 must be background, and 0 may be either."


@dataclass(frozen=True)
class Weights(Cells):
    """A parameter that is a mask of the user's own, which the step applies."""

    def implies(self, value: Any, context: Context) -> Mapping[str, Any]:
        """Returns the step's settings that a .mask file records, if the value names such a file."""
        named = isinstance(value, str | os.PathLike) and str(value).lower().endswith(".mask")
        if not (named and context.files):
            return {}
        path = Path(context.folder or "", value)
        reading = certain(file_readings(path if os.path.isfile(path) else value))  # noqa: PTH113
        return {**(reading.use if reading.mode else {}), **reading.step}

    def brief(self, value: Any) -> str:
        knobs = (f"{name} {figure(each, 4)}" for name, each in value.knobs.items())
        return ", ".join([super().brief(value), *knobs])


@dataclass(frozen=True)
class Footprint(Cells, Choice):
    """A named shape, or a mask whose non-zero cells are the window."""

    meaning = "The structuring element: every cell that is not 0 counts, whatever its value."

    @property
    def accepts(self) -> str:
        return f"{', '.join(self.options)}, or a mask whose non-zero cells are the window"

    def check(self, value: Any, context: Context) -> str | Mask:
        if option := self.option_for(value):
            return option
        try:
            mask = _mask(value, context)
        except MaskwrightError:
            if isinstance(value, str) and value.isalpha():
                raise unknown(self.name, value, self.options) from None
            raise
        if not mask.weights.any():
            raise MaskwrightError(
                f"A mask given as {self.name} needs at least one cell that is not 0."
            )
        return mask
