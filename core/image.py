"""The Image value: pixels, and what their numbers mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.axes import AXIS_TITLES, FrameAxes, Roles
from core.calibration import Calibration
from core.errors import MaskwrightError, counted, shorten
from core.kinds import PICTURE, Kind, kind_named
from core.metadata import Metadata

Array = NDArray[Any]
Range = tuple[float, float]

MOST_BITS = 32
_ROUNDING = 1e-3
"""How far floats may stray beyond 0..1 and still have that range: a quarter of an 8-bit level."""


@dataclass(frozen=True, eq=False, init=False)
class Image:
    """An array of pixels, with its range, its axes and the size of a pixel.

    Without `axes`, the array is (H, W) or (H, W, 2|3|4), where the last of 2 or 4 is alpha, and a
    stack has its frames first. `axes` names each axis of any other array: Y and X, T for time,
    Z for slices, I for plain pages, C for channels of data, and S for colour and alpha.
    `spacing` and `units` are keyed by axis, as in {"X": 0.2} and {"X": "µm"}.

    >>> maskwright.Image(np.zeros((5, 8, 3), np.uint8)).range
    (0.0, 255.0)
    >>> dyes = maskwright.Image(np.zeros((5, 8, 2)), axes="YXC", channel_names=["DAPI", "GFP"])
    >>> dyes.array.shape  # The axes as they were given.
    (5, 8, 2)
    >>> dyes.pixels.shape  # Each channel is a frame of its own.
    (2, 5, 8)
    >>> np.mean(dyes, axis=2).shape  # An Image serves wherever an array does.
    (5, 8)
    """

    pixels: Array
    """The values, as (H, W) or (H, W, samples). A stack has one leading axis for all its frames."""
    stack: bool = False
    """Whether the first axis of `pixels` counts frames.

    A caller needs to state this only where the shape is ambiguous, which is for a stack of grey
    frames up to four pixels wide.
    """
    stated_range: Range | None = None
    """The nominal range, where a file, the user or a step has stated it."""
    stated_depth: np.dtype[Any] | None = None
    """The dtype of the source image, if this image is the result of processing one."""
    kind: str = PICTURE.name
    """What the values stand for: picture, binary, signed, magnitude, direction or labels."""
    mapping: str | None = None
    """The mapping saved in the recipe that made this image."""
    metadata: Metadata = field(default_factory=Metadata)
    frame_axes: FrameAxes = field(default_factory=FrameAxes)
    calibration: Calibration = field(default_factory=Calibration)
    given_axes: str = ""
    """The `axes` that the caller gave. Results are returned with their axes in the same order."""
    range_is_implied: bool = False
    """Whether `stated_range` merely passes on the range that a source's dtype or values implied."""
    traits: Kind = PICTURE
    """The `Kind` record, which may say more than `kind` does: a sum also outgrows its range."""

    def __init__(
        self,
        pixels: ArrayLike,
        stack: bool = False,
        stated_range: Range | None = None,
        stated_depth: np.dtype[Any] | None = None,
        kind: str = PICTURE.name,
        mapping: str | None = None,
        metadata: Metadata | None = None,
        *,
        axes: str | None = None,
        spacing: Mapping[str, float] | None = None,
        units: Mapping[str, str] | None = None,
        channel_names: Sequence[str] | None = None,
        frame_axes: FrameAxes | None = None,
        calibration: Calibration | None = None,
        given_axes: str = "",
        range_is_implied: bool = False,
        traits: Kind | None = None,
    ) -> None:
        array = _real_array(pixels)
        if axes is not None:
            given_axes = _checked_axes(axes, array.shape)
            array, frame_axes = _flattened(array, given_axes)
            stack = bool(frame_axes.names)
        else:
            stack = _is_stack(array.shape, stack)
        if frame_axes is None or frame_axes.frames != (len(array) if stack else 1):
            frame_axes = FrameAxes("I", (len(array),)) if stack else FrameAxes()
        if channel_names is not None:
            frame_axes = FrameAxes(frame_axes.names, frame_axes.sizes, _names(channel_names))
        if spacing is not None or units is not None:
            calibration = Calibration.of(_by_axis(spacing, "spacing"), _by_axis(units, "units"))
        vars(self).update(
            pixels=array,
            stack=stack,
            stated_range=stated_range,
            stated_depth=stated_depth,
            kind=kind,
            mapping=mapping,
            metadata=metadata or Metadata(),
            frame_axes=frame_axes,
            calibration=calibration or Calibration(),
            given_axes=given_axes,
            range_is_implied=range_is_implied,
            traits=traits if traits and traits.name == kind else kind_named(kind),
        )

    @property
    def planes(self) -> Array:
        """The pixels as a view of shape (frames, H, W, samples)."""
        framed = self.pixels if self.stack else self.pixels[None]
        return framed if framed.ndim == 4 else framed[..., None]

    @property
    def roles(self) -> Roles:
        """The meaning of a pixel's samples: grey or RGB, with or without alpha."""
        return Roles(self.planes.shape[3])

    @property
    def colour_planes(self) -> Array:
        """The same view as `planes`, without the alpha sample."""
        return self.planes[..., : self.roles.colours]

    @property
    def axes(self) -> str:
        """A letter for each axis of `array`, such as TZCYX, or YXS for colour."""
        own = self._own_axes
        given = "".join(axis for axis in self.given_axes if axis in own)
        return given if len(given) == len(own) else own

    @property
    def array(self) -> Array:
        """The pixels as a view with an axis for each letter of `axes`."""
        frame = self.pixels.shape[1:] if self.stack else self.pixels.shape
        unfolded = self.pixels.reshape(*self.frame_axes.sizes, *frame)
        return unfolded.transpose([self._own_axes.index(axis) for axis in self.axes])

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `array`."""
        return self.array.shape

    @property
    def ndim(self) -> int:
        """The number of axes of `array`."""
        return len(self.axes)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the values in `array`."""
        return self.pixels.dtype

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """Returns `array`, so that NumPy and the libraries built on it take an Image as it is."""
        return np.asarray(self.array, dtype, copy=copy)

    def __getitem__(self, index: Any) -> Any:
        """Returns a part of `array`, as a plain array or a number."""
        return self.array[index]

    def _repr_png_(self) -> bytes:
        """Returns the picture by which a notebook shows the image."""
        from core.display.notebook import png_of

        return png_of(self)

    @property
    def _own_axes(self) -> str:
        """The axes in the order in which `pixels` holds them."""
        has_samples = self.pixels.ndim == (4 if self.stack else 3)
        return self.frame_axes.names + ("YXS" if has_samples else "YX")

    @property
    def spacing(self) -> dict[str, float]:
        """The physical distance between neighbours along each axis for which it is known."""
        return self.calibration.spacing

    @property
    def units(self) -> dict[str, str]:
        """The unit of each `spacing`."""
        return self.calibration.units

    @property
    def channel_names(self) -> tuple[str, ...]:
        """The name of each channel along C, if they have names."""
        return self.frame_axes.channel_names

    @property
    def depth(self) -> np.dtype[Any]:
        """The dtype that an export at the same depth writes."""
        return self.pixels.dtype if self.stated_depth is None else self.stated_depth

    @cached_property
    def range(self) -> Range:
        """The nominal range lo..hi: as stated, or else as the dtype or the values imply."""
        known = self.stated_range or type_range(self.depth)
        return known or data_range(self.pixels.dtype, finite_extent(self.colour_planes))


def _real_array(pixels: ArrayLike) -> Array:
    try:
        array = np.asarray(pixels)
    except ValueError:
        raise MaskwrightError("An image's rows must all have the same length.") from None
    if array.dtype.kind not in "buif":
        raise MaskwrightError(f"An image must hold real numbers, not {array.dtype.name}.")
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def _is_stack(shape: tuple[int, ...], stated: bool) -> bool:
    """Returns whether an array with unnamed axes is a stack, and refuses a non-image shape.

    This is the one place where axes are guessed.
    """
    stack = stated or len(shape) == 4 or (len(shape) == 3 and shape[2] > 4)
    frame = shape[1:] if stack else shape
    if len(frame) not in (2, 3) or (len(frame) == 3 and frame[2] > 4) or 0 in shape:
        raise MaskwrightError(
            f"An array of shape {shape} is not an image. "
            "Give (rows, columns) or (rows, columns, 2 to 4 samples); "
            "a stack leads with its frames. Name any other axes, as in axes='ZCYX'."
        )
    return stack


def _checked_axes(axes: object, shape: tuple[int, ...]) -> str:
    """Returns the axis letters in upper case, and refuses any that do not fit the shape."""
    letters = axes.upper() if isinstance(axes, str) else "?"
    if not set(letters) <= {*AXIS_TITLES, *"YXS"}:
        raise MaskwrightError(
            f"The axes {shorten(axes)} must be letters among T (time), Z (slices), I (pages), "
            "C (channels), Y, X and S (colour and alpha)."
        )
    if len(set(letters)) < len(letters) or not {"Y", "X"} <= set(letters):
        raise MaskwrightError(f"The axes {shorten(axes)} must hold Y and X, and no letter twice.")
    if len(letters) != len(shape):
        raise MaskwrightError(
            f"The axes {shorten(axes)} are for an array of {counted(len(letters), 'axis', 'axes')}"
            f", but this one has the shape {shape}."
        )
    if 0 in shape:
        raise MaskwrightError(f"An array of shape {shape} holds no pixels.")
    if "S" in letters and shape[letters.index("S")] > 4:
        raise MaskwrightError(
            f"The axis S holds grey or RGB, and alpha, so it cannot be {shape[letters.index('S')]} "
            "long. Name it C for channels of data."
        )
    return letters


def _flattened(array: Array, axes: str) -> tuple[Array, FrameAxes]:
    """Returns the array in the form of `Image.pixels`, and the axes that its frames lie along."""
    names = "".join(axis for axis in axes if axis in AXIS_TITLES)
    ordered = array.transpose([axes.index(axis) for axis in names + "YXS" if axis in axes])
    sizes = ordered.shape[: len(names)]
    flat = ordered.reshape(-1, *ordered.shape[len(names) :]) if names else ordered
    return flat, FrameAxes(names, sizes)


def _names(names: object) -> tuple[str, ...]:
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise MaskwrightError(f"channel_names must be a list of texts, not {shorten(names)}.")
    return tuple(names)


def _by_axis(values: object, what: str) -> Mapping[str, object]:
    if values is not None and not isinstance(values, Mapping):
        raise MaskwrightError(f"{what} must be a dict by axis, such as X, not {shorten(values)}.")
    return values or {}


def checked_range(given: object) -> Range:
    """Returns a pair of numbers as a nominal range, and refuses anything else."""
    match given:
        case [Real() as low, Real() as high] if _is_bounded_number(low) and _is_bounded_number(
            high
        ):
            if float(low) < float(high):
                return float(low), float(high)
            raise MaskwrightError(
                f"A range from {float(low):g} to {float(high):g} has no width. "
                "Its second number must be greater than its first."
            )
    raise MaskwrightError(f"A range is two finite numbers, lo and hi, not {shorten(given)}.")


def _is_bounded_number(number: Any) -> bool:
    return not isinstance(number, bool) and bool(abs(number) <= 1e30)


def bits_range(bits: int) -> Range:
    """Returns the range of unsigned integers with the given number of bits."""
    if not 1 <= bits <= MOST_BITS:
        raise MaskwrightError(f"An image has from 1 to {MOST_BITS} bits, not {bits}.")
    return 0.0, 2.0**bits - 1


def range_bits(nominal: Range) -> int | None:
    """Returns n if the range is 0..2ⁿ − 1, and otherwise None."""
    return next((bits for bits in range(1, MOST_BITS + 1) if bits_range(bits) == nominal), None)


def type_range(dtype: np.dtype[Any]) -> Range | None:
    """Returns the nominal range that bool, uint8 or uint16 implies, or None for other types."""
    return {"bool": (0.0, 1.0), "uint8": (0.0, 255.0), "uint16": (0.0, 65535.0)}.get(dtype.name)


def data_range(dtype: np.dtype[Any], extent: Range | None) -> Range:
    """Returns the nominal range for a dtype that implies none.

    `extent` is the finite minimum and maximum of the data. Floats that lie within 0..1 get that
    range, and other data get their extent.
    """
    if extent is None:
        return 0.0, 1.0
    low, high = extent
    if dtype.kind == "f" and low >= -_ROUNDING * high and 0 <= high <= 1 + _ROUNDING:
        return 0.0, 1.0
    return extent


def finite_extent(values: Array) -> Range | None:
    """Returns the least and greatest finite value, or None if there is none."""
    if values.size == 0:
        return None
    low = float(values.min())
    high = float(values.max())
    if np.isfinite(low) and np.isfinite(high):
        return low, high
    finite = np.isfinite(values)
    if not finite.any():
        return None
    low = float(values.min(where=finite, initial=np.inf))
    high = float(values.max(where=finite, initial=-np.inf))
    return low, high
