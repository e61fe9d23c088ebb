"""The parameters that hold several masks: those of a bank, of a 3-D mask and of a layer."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, overload

import numpy as np

from core.engine.working import figure
from core.errors import MaskwrightError, counted
from core.image import Array
from core.masks.bank import MOST_MASKS, MOST_WEIGHTS, Spread
from core.masks.formats.found import Reading
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE
from core.masks.reading import readings_of
from core.operations.parameters.images import _mask, is_picture_file
from core.operations.parameters.masks import Cells
from core.operations.parameters.plain import Context, Parameter, as_list, as_number

MOST_CHANNELS = 255
MOST_LAYER_WEIGHTS = 600_000


def _stated(value: object, context: Context, holding: str) -> list[Reading]:
    """Returns the readings of a text or a file that have a value for the parameter `holding`."""
    if not isinstance(value, str | os.PathLike) or is_picture_file(value):
        return []
    path = Path(context.folder or "", value) if len(str(value)) < 4096 else None
    is_file = context.files and path and os.path.isfile(path)  # noqa: PTH113  It never raises.
    readings = readings_of(path if path and is_file else value, files=context.files)
    return [each for each in readings if holding in each.step]


def _numbers(value: object) -> list[float] | None:
    """Returns a number, a list of them or their text as a list, or None for anything else."""
    words = value.strip("[]() ").replace(",", " ").split() if isinstance(value, str) else value
    given = as_list(words) if as_list(words) is not None else [words]
    numbers = [
        as_number(str(each).rstrip("°") if isinstance(each, str) else each) for each in given or ()
    ]
    found = [each for each in numbers if each is not None and abs(each) <= 1e30]
    return found if len(found) == len(numbers) else None


@dataclass(frozen=True)
class Masks(Cells):
    """A list of masks."""

    @property
    def accepts(self) -> str:
        return f"a list of up to {MOST_MASKS} masks, or a text or file that holds several"

    def implies(self, value: Any, context: Context) -> Mapping[str, Any]:
        """Returns the turns and the other settings that a saved bank has."""
        stated = _stated(value, context, "masks")
        return stated[0].parameters if stated and str(value).endswith(".mask") else {}

    def check(self, value: Any, context: Context) -> tuple[Mask, ...]:
        if stated := _stated(value, context, "masks"):
            value = stated[0].step["masks"]
        items = as_list(value)
        if items == [] or (isinstance(value, np.ndarray) and value.ndim > 3):
            shape = np.shape(value)
            raise MaskwrightError(
                f"{self.name} has the shape {shape}. Expected (masks, rows, columns)."
            )
        if items is None or _is_one_mask(items):
            items = [value]
        if len(items) > MOST_MASKS:
            raise MaskwrightError(f"There are {len(items):,} masks, and the limit is {MOST_MASKS}.")
        masks, room = [], MOST_WEIGHTS
        for number, each in enumerate(items, 1):
            try:
                masks.append(_mask(each, context))
            except MaskwrightError as error:
                raise MaskwrightError(f"mask {number}: {error}") from None
            if (room := room - masks[-1].weights.size) < 0:
                raise MaskwrightError(f"The masks have more than {MOST_WEIGHTS:,} weights in all.")
        return tuple(masks)

    def from_text(self, text: str) -> Any:
        """Reads typed text. JSON is a list of masks, and anything else is read as masks are."""
        return Parameter.from_text(self, text)

    def to_json(self, value: Any) -> Any:
        return [each.to_json() for each in value]

    def brief(self, value: Any) -> str:
        return counted(len(value), "mask")

    def held(self, value: Any) -> Sequence[Mask]:
        return list(value)

    def with_held(self, value: Any, index: int, mask: Mask) -> Any:
        return (*value[:index], mask, *value[index + 1 :])


def _is_one_mask(items: list[Any]) -> bool:
    """Returns whether a list is the rows of one mask, and not a list of masks."""
    first = as_list(items[0])
    return as_number(items[0]) is not None or bool(first and as_list(first[0]) is None)


@dataclass(frozen=True)
class Planes(Masks):
    """The planes of a mask with depth."""

    def brief(self, value: Any) -> str:
        return "{}×{}×{}".format(len(value), *value[0].shape)


@dataclass(frozen=True)
class Turns(Parameter):
    """The angles at which each mask of a bank is applied."""

    accepts = "up to 8 angles in degrees, each a multiple of 45"

    def check(self, value: Any, context: Context) -> tuple[int, ...]:
        angles = _numbers(value)
        if not angles or len(angles) > 8 or any(each % 45 or abs(each) > 720 for each in angles):
            raise self.refuse(value)
        return tuple(map(int, angles))

    def to_text(self, value: Any) -> str:
        return " ".join(map(str, value))

    def brief(self, value: Any) -> str:
        return counted(len(value), "turn")


@dataclass(frozen=True)
class Spreads(Parameter):
    """The values that each of some knobs or settings takes in a bank."""

    accepts = 'names with their values, as in {"angle": [0, 45]} or angle 0 45; sigma 2 4'

    def check(self, value: Any, context: Context) -> Spread:
        pairs: Any = value
        if isinstance(value, str):
            pairs = [part.strip().partition(" ")[::2] for part in value.split(";") if part.strip()]
        try:
            found = {str(name): _numbers(values) for name, values in dict(pairs).items()}
        except (TypeError, ValueError):
            raise self.refuse(value) from None
        if not all(found.values()):
            raise self.refuse(value)
        return tuple((name, tuple(values or ())) for name, values in found.items())

    def to_json(self, value: Any) -> Any:
        return dict(value)

    def to_text(self, value: Any) -> str:
        return "; ".join(" ".join([name, *map(figure, values)]) for name, values in value)

    def brief(self, value: Any) -> str:
        return " × ".join(f"{len(values)} of {name}" for name, values in value)


@dataclass(frozen=True)
class Biases(Parameter):
    """One number for each output of a layer, or one for all."""

    accepts = "a number, or one for each output"

    def check(self, value: Any, context: Context) -> tuple[float, ...]:
        if not (numbers := _numbers(value)):
            raise self.refuse(value)
        return tuple(numbers)

    def to_text(self, value: Any) -> str:
        return " ".join(figure(each, 9) for each in value)

    def brief(self, value: Any) -> str:
        return "with a bias"


@dataclass(frozen=True)
class Layer(Sequence[Mask]):
    """The weights of a layer, which are also a sequence of each output's mask for each input."""

    shape: tuple[int, int, int, int]
    """The numbers of outputs, inputs, rows and columns."""
    data: bytes

    @classmethod
    def of(cls, weights: Array) -> "Layer":
        outputs, inputs, rows, columns = weights.shape
        return cls((outputs, inputs, rows, columns), weights.astype(np.float64).tobytes())

    @cached_property
    def weights(self) -> Array:
        return np.frombuffer(self.data).reshape(self.shape)

    @property
    def mixes(self) -> bool:
        """Whether each mask is one cell, so that the layer only mixes the channels."""
        return self.shape[2:] == (1, 1)

    def __len__(self) -> int:
        return self.shape[0] * self.shape[1]

    @overload
    def __getitem__(self, index: int) -> Mask: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Mask]: ...
    def __getitem__(self, index: int | slice) -> Mask | Sequence[Mask]:
        planes = self.weights.reshape(-1, *self.shape[2:])[index]
        return list(map(Mask, planes)) if isinstance(index, slice) else Mask(planes)

    def __repr__(self) -> str:
        return f"Layer{self.shape}"


@dataclass(frozen=True)
class LayerWeights(Cells):
    """An array of (outputs, inputs, rows, columns)."""

    @property
    def accepts(self) -> str:
        return "an array, or a .npy or .npz file, of the shape (outputs, inputs, rows, columns)"

    def _reading(self, value: Any, context: Context) -> Reading | None:
        found = _stated(value, context, "weights")
        if len(found) > 1:
            listed = "; ".join(each.format for each in found[:4])
            raise MaskwrightError(f"The file holds {len(found)} layers: {listed}. Save just one.")
        return found[0] if found else None

    def implies(self, value: Any, context: Context) -> Mapping[str, Any]:
        """Returns the bias that a file holds beside the weights."""
        reading = self._reading(value, context)
        return reading.parameters if reading else {}

    def check(self, value: Any, context: Context) -> Layer:
        if isinstance(value, Layer):
            return value
        if reading := self._reading(value, context):
            value = reading.step["weights"]
        elif stated := _stated(value, context, "masks"):
            value = [
                each.weights
                for each in Masks(self.name, (), "").check(stated[0].step["masks"], context)
            ]
        elif isinstance(value, str | os.PathLike | Mask):
            mask = _mask(value, context)
            value = mask.weights / mask.divisor
        weights = np.zeros(())
        with suppress(TypeError, ValueError, OverflowError):
            weights = np.asarray(value) if np.asarray(value).dtype.kind in "buif" else weights
        if weights.ndim == 0:
            raise self.refuse(value)
        weights = weights[..., None, None] if weights.ndim == 2 else weights
        limits = MOST_CHANNELS, MOST_CHANNELS, MAX_SIZE, MAX_SIZE
        if weights.ndim != 4 or not weights.size or np.greater(weights.shape, limits).any():
            raise MaskwrightError(
                f"The weights have the shape {weights.shape}. Expected (outputs, inputs, rows, "
                f"columns), each from 1 to {MAX_SIZE}."
            )
        if weights.size > MOST_LAYER_WEIGHTS:
            raise MaskwrightError(
                f"There are {weights.size:,} weights, and the limit is {MOST_LAYER_WEIGHTS:,}."
            )
        if not (abs(weights.astype(np.float64)) <= 1e30).all():
            raise MaskwrightError("The weights must be finite numbers, of at most 1e30.")
        return Layer.of(weights)

    def from_text(self, text: str) -> Any:
        return Parameter.from_text(self, text)

    def to_json(self, value: Any) -> Any:
        return value and value.weights.tolist()

    def brief(self, value: Any) -> str:
        outputs, inputs, rows, columns = value.shape
        return f"{inputs} → {outputs}" + ("" if value.mixes else f", {rows}×{columns}")

    def held(self, value: Any) -> Sequence[Mask]:
        if value is None:
            return []
        return [Mask(value.weights[..., 0, 0])] if value.mixes else value

    def with_held(self, value: Any, index: int, mask: Mask) -> Any:
        """Replaces a mixer's matrix or one mask. A mask of another size resizes the others too."""
        plane = mask.weights / mask.divisor
        if value.mixes:
            return Layer.of(plane[..., None, None])
        planes = value.weights.reshape(-1, *value.shape[2:])
        for axis, (old, new) in enumerate(zip(value.shape[2:], mask.shape, strict=True), 1):
            sources = np.arange(new) + (old - 1) // 2 - (new - 1) // 2
            is_inside = (sources >= 0) & (sources < old)
            planes = planes.take(sources, axis, mode="clip") * is_inside.reshape(
                -1, *[1] * (2 - axis)
            )
        planes[index] = plane
        return planes.reshape(*value.shape[:2], *mask.shape)

    def meaning_of(self, value: Any) -> str:
        if value.mixes:
            return "Each row makes one output. The columns are R, G and B, or the channels."
        return "What one input adds to one output."
