"""The last steps that decoders share: turning pixels upright, and making an Image of them."""

from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from core.axes import FrameAxes
from core.calibration import Affine, Calibration, converted
from core.errors import MaskwrightError
from core.image import Array, Image, Range
from core.jobs import checkpoint
from core.metadata import Metadata

METRES_PER_INCH = 0.0254
UPSIDE_DOWN = 4
"""The EXIF orientation of rows that are stored from the bottom up."""

FINEST_PRINT = 1200
"""The finest resolution of a print, in dots per inch. A finer one comes from an instrument."""
_DEFAULT_DPI = (1, 2.5, 72, 96)
"""The resolutions that programs write by default, which say nothing of a pixel's size."""
_SQUARE_SIDE = 256


def cut_short() -> MaskwrightError:
    """Returns the error to raise for a truncated file."""
    return MaskwrightError("the file is cut short. Copy or download it again")


def unsupported(
    what: str, advice: str = "Save it as TIFF or PNG in the program that made it"
) -> MaskwrightError:
    """Returns the error to raise for a valid file of a kind that is not read."""
    return MaskwrightError(f"{what} is not supported. {advice}")


def filled(file: BinaryIO, values: Array) -> Array:
    """Fills the contiguous array `values` with the file's next bytes, and returns it."""
    room = values.reshape(-1).view(np.uint8)
    if file.readinto(room.data) < room.size:  # type: ignore[attr-defined]
        raise cut_short()
    return values


def with_bits(values: Array, bits: int) -> tuple[Array, Range | None]:
    """Returns samples that have `bits` significant bits, with their nominal range.

    Samples of fewer than 8 bits are scaled to 0..255. The range is None where the type implies it.
    """
    top = 2**bits - 1
    if values.dtype.kind != "u" or bits >= 8 * values.itemsize:
        return values, None
    if bits < 8:
        return np.round(np.arange(256) * 255 / top).clip(0, 255).astype(np.uint8)[values], None
    return values, (0.0, float(top))


def assemble(
    planes: Array,
    metadata: Metadata,
    orientation: int = 1,
    stated_range: Range | None = None,
    *,
    axes: FrameAxes | None = None,
    calibration: Calibration | None = None,
    depth: np.dtype[Any] | None = None,
) -> Image:
    """Builds an upright Image from planes (frames, H, W, samples) and an EXIF orientation."""
    if metadata.exif:
        metadata = replace(metadata, opened_dpi=metadata.dpi)
    # Orientation 1 is upright already, and 5 to 8 exchange the rows and the columns.
    if orientation in range(2, 9):
        planes = _upright(planes, orientation)
        if orientation > 4 and metadata.dpi:
            metadata = replace(metadata, dpi=metadata.dpi[::-1])
        if orientation > 4 and calibration:
            calibration = calibration.placed(Affine(0, 1, 0, 1, 0, 0), "ZT")
    stack = len(planes) > 1
    pixels = planes if stack else planes[0]
    if planes.shape[3] == 1:
        pixels = pixels[..., 0]
    return Image(
        pixels,
        stack,
        stated_range,
        depth,
        metadata=metadata,
        frame_axes=axes,
        calibration=calibration,
    )


def assemble_bands(
    bands: Array, metadata: Metadata, stated_range: Range | None = None, names: tuple[str, ...] = ()
) -> Image:
    """Builds an Image from an array (bands, H, W) whose bands are channels of data, not colours."""
    axes = FrameAxes.of({"C": len(bands)}, names if len(bands) > 1 else ())
    return assemble(np.ascontiguousarray(bands)[..., None], metadata, 1, stated_range, axes=axes)


def as_planes(frame: Array) -> Array:
    """Reshapes one frame, with or without an axis of samples, to (1, H, W, samples)."""
    return frame.reshape(1, *frame.shape[:2], -1)


def resolution(
    across: float, down: float, units_per_inch: float = 1.0
) -> tuple[float, float] | None:
    """Converts dots per unit to dots per inch. Returns None if the figures are implausible."""
    dpi = float(across) * units_per_inch, float(down) * units_per_inch
    return dpi if all(0.01 < each < 1e8 for each in dpi) else None


def calibration_of(dpi: tuple[float, float] | None) -> Calibration:
    """Returns the pixel size that a resolution implies, or no size for a default resolution."""
    if not dpi or round(dpi[0], 1) in _DEFAULT_DPI:
        return Calibration()
    unit = "µm" if dpi[0] > FINEST_PRINT else "mm"
    across, down = (float(f"{converted(1 / dots, 'inch', unit):.9g}") for dots in dpi)
    return Calibration.of({"X": across, "Y": down}, {"X": unit})


def _upright(planes: Array, orientation: int) -> Array:
    """Returns a contiguous copy of the planes with the EXIF orientation applied."""
    view = planes.swapaxes(1, 2) if orientation > 4 else planes
    if orientation in (3, 4, 7, 8):
        view = view[:, ::-1]
    if orientation in (2, 3, 6, 7):
        view = view[:, :, ::-1]
    out = np.empty(view.shape, view.dtype)
    for top in range(0, view.shape[1], _SQUARE_SIDE):
        checkpoint()
        for left in range(0, view.shape[2], _SQUARE_SIDE):
            # Copying one square and one sample at a time keeps a transposition in the processor's
            # cache.
            for sample in range(view.shape[3]):
                part = np.s_[:, top : top + _SQUARE_SIDE, left : left + _SQUARE_SIDE, sample]
                out[part] = view[part]
    return out
