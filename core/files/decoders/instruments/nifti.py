"""NIfTI-1 and NIfTI-2 in one file, through nibabel."""

import io
import math
import warnings
from typing import Any, BinaryIO

import numpy as np

from core.errors import MaskwrightError
from core.files.decoders.assembly import cut_short, unsupported
from core.files.decoders.instruments.acquisition import Acquisition
from core.files.decoders.instruments.packed import read_values, unpacked
from core.files.extras import extra
from core.files.limits import MAX_METADATA_BYTES, admit, allocate
from core.image import Array, Image

warnings.filterwarnings("ignore", module=r"nibabel\.")

_UNITS = {"meter": "m", "micron": "µm", "sec": "s", "msec": "ms", "usec": "µs", "hz": "Hz"}
_CIFTI_INTENTS = range(3000, 3100)
_FLOAT32_DIGITS = 7


def decode(file: BinaryIO) -> Image:
    """Decodes a volume or a series of them. The voxel (i, j, k) is at x = i, y = j, in slice k."""
    nibabel = extra("nifti")
    with unpacked(file) as content:
        head = content.read(nibabel.Nifti2Header.sizeof_hdr)
        kind = nibabel.Nifti2Header if head[4:7] == b"n+2" else nibabel.Nifti1Header
        if len(head) < kind.sizeof_hdr:
            raise cut_short()
        header = kind(head[: kind.sizeof_hdr], check=False)
        dtype, samples = _sample_type(header)
        shape = [int(side) for side in header.get_data_shape()]
        if not 1 <= header["dim"][0] <= 7 or min(shape) < 1:
            raise MaskwrightError("its NIfTI header is damaged: its dimensions make no sense")
        width, height, slices, times, channels, *others = shape + [1] * (7 - len(shape))
        sizes = {"I": math.prod(others), "C": channels, "T": times, "Z": slices}
        found = Acquisition("NIfTI", sizes)
        line = _line(header, found) if samples == 1 else None
        real = np.result_type(dtype.newbyteorder("="), np.float32)
        size = math.prod(sizes.values()), height, width, samples
        if line:
            admit(*size, real)
        offset = max(header.get_data_offset(), kind.single_vox_offset)
        if offset > kind.single_vox_offset:
            content.seek(0)
            _list_extensions(kind, content.read(min(offset, MAX_METADATA_BYTES)), found)
        planes = read_values(content, offset, allocate(*size, dtype))
    if line:
        planes = _scaled(planes.astype(real, copy=False), *line)
    with found.reading("voxel size"):
        _read_spacing(header, found)
    with found.reading("orientation"):
        _read_notes(header, found)
    return found.image(planes)


def _sample_type(header: Any) -> tuple[np.dtype[Any], int]:
    """Returns the type of a sample, and the number of samples in a voxel."""
    if int(header["intent_code"]) in _CIFTI_INTENTS:
        raise unsupported("CIFTI", "Save its volume as NIfTI with wb_command -cifti-separate")
    try:
        dtype = header.get_data_dtype()
    except KeyError:
        raise MaskwrightError("its NIfTI header is damaged: its type is unknown") from None
    if dtype.names:
        return np.dtype(np.uint8), len(dtype.names)
    if dtype.kind not in "iuf" or dtype.itemsize > 8:
        name = header.get_value_label("datatype")
        raise unsupported(f"NIfTI's type {name}", "Save it as real numbers with nibabel")
    return dtype, 1


def _line(header: Any, found: Acquisition) -> tuple[float, float] | None:
    """Returns the gain and the offset that turn stored numbers into values, if they change any."""
    with found.reading("scaling"):
        gain, offset = header.get_slope_inter()
        if gain is not None and (gain, offset) != (1, 0):
            return gain, offset
    return None


def _scaled(values: Array, gain: float, offset: float) -> Array:
    with np.errstate(all="ignore"):
        values *= gain
        values += offset
    return values


def _list_extensions(kind: Any, head: bytes, found: Acquisition) -> None:
    with found.reading("extensions"):
        for each in kind.from_fileobj(io.BytesIO(head), check=False).extensions:
            name = extra("nifti").nifti1.extension_codes.label.get(each.get_code(), each.get_code())
            found.unread.append(f"NIfTI extension {name}")


def _read_spacing(header: Any, found: Acquisition) -> None:
    length, time = header.get_xyzt_units()
    sizes = [float(size) for size in header["pixdim"][1:5]]
    if time != "unknown":
        found.set_spacing("T", sizes[3], _UNITS.get(time, time), _FLOAT32_DIGITS)
    if length == "unknown":
        if set(sizes[:3]) <= {0, 1}:
            return
        found.remarks.append("It states no unit of length, so millimetres are assumed.")
        length = "mm"
    for axis, size in zip("XYZ", sizes[:3], strict=True):
        found.set_spacing(axis, size, _UNITS.get(length, length), _FLOAT32_DIGITS)


def _read_notes(header: Any, found: Acquisition) -> None:
    """Reads the window, and what is only shown or named."""
    low, high = float(header["cal_min"]), float(header["cal_max"])
    if math.isfinite(high - low) and low < high:
        found.limits = low, high
    description = header["descrip"].item().partition(b"\0")[0].decode("latin-1")
    found.details.append(("Description", description))
    is_placed = header["qform_code"] or header["sform_code"]
    for name, is_there in (
        ("position and orientation", is_placed),
        ("description", description.strip()),
        ("intent", header["intent_code"]),
        ("slice timing", header["slice_code"] or header["toffset"]),
        ("auxiliary file's name", header["aux_file"].item()),
    ):
        if is_there:
            found.unread.append(f"NIfTI {name}")
    if is_placed:
        with np.errstate(all="ignore"):
            towards = extra("nifti").aff2axcodes(header.get_best_affine())
        found.details.append(("X, Y and Z run towards", ", ".join(each or "?" for each in towards)))
