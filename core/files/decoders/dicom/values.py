"""Turns a DICOM file's stored values into those of its modality, such as Hounsfield units."""

from dataclasses import dataclass

import numpy as np

from core.files.decoders.dicom.header import Header
from core.files.decoders.dicom.tables import Table, table_at
from core.image import Array, Range
from core.jobs import checkpoint

_TRANSFORM = "PixelValueTransformationSequence/"
_UNITS = {"GY": "Gy", "BQML": "Bq/ml", "GML": "g/ml", "CNTS": "counts", "CPS": "counts/s"}
"""The unit that each of the usual Dose Units and PET Units stands for."""
PADDING = (
    ("PixelPaddingValue", "PixelPaddingRangeLimit"),
    ("FloatPixelPaddingValue", "FloatPixelPaddingRangeLimit"),
    ("DoubleFloatPixelPaddingValue", "DoubleFloatPixelPaddingRangeLimit"),
)
"""The keywords of the two ends of the stored values that mark pixels outside the picture."""


@dataclass(frozen=True)
class Transform:
    """One frame's modality transform (PS3.3 C.11.1), which is a straight line or a table."""

    stored_range: Range
    slope: float
    intercept: float
    table: Table | None
    inverts: bool
    """Whether the file is MONOCHROME1, which shows its least value as white."""

    @property
    def rescales(self) -> bool:
        """Whether it is anything but the identity, apart from inverting."""
        return self.table is not None or (self.slope, self.intercept) != (1, 0)

    @property
    def range(self) -> Range:
        """The values that the stored bits can stand for. Inverting mirrors values within it."""
        if self.table:
            return 0, self.table.top
        low, high = sorted(end * self.slope + self.intercept for end in self.stored_range)
        return low, high

    def __call__(self, stored: Array) -> Array:
        if self.table:
            values = self.table.look_up(stored).astype(np.float64)
        else:
            values = stored.astype(np.float64) * self.slope + self.intercept
        return sum(self.range) - values if self.inverts else values


def transforms_of(header: Header, stored: Array) -> list[Transform]:
    """Returns the transform of each frame."""
    bits = stored_bits(header)
    signed = stored.dtype.kind != "u"
    ends = (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if signed else (0, 2**bits - 1)
    inverts = header.text("PhotometricInterpretation") == "MONOCHROME1"
    path = _TRANSFORM + "ModalityLUTSequence"
    tables: dict[int, Table | None] = {}
    transforms = []
    for frame in range(header.frames):
        checkpoint()
        slope = _factor(header, "DoseGridScaling", frame)
        slope = slope or _factor(header, _TRANSFORM + "RescaleSlope", frame) or 1.0
        intercept = header.number(_TRANSFORM + "RescaleIntercept", frame) or 0.0
        sequence = id(header.value(path, frame))
        if sequence not in tables:
            tables[sequence] = table_at(header, path, frame, signed)
        table = None if stored.dtype.kind == "f" else tables[sequence]
        transforms.append(Transform(ends, slope, intercept, table, inverts))
    return transforms


def stored_bits(header: Header) -> int:
    """Returns how many bits of each stored value count."""
    return min(64, int(header.number("BitsStored") or header.dataset.BitsAllocated))


def _factor(header: Header, path: str, frame: int) -> float | None:
    factor = header.number(path, frame)
    if factor is not None and not 1e-30 < abs(factor) < 1e25:
        header.distrust(path)
        return None
    return factor


def modality_values(stored: Array, transforms: list[Transform]) -> Array:
    """Returns the values in the modality's units. They are 16-bit integers if that holds them."""
    if not any(each.rescales for each in transforms):
        return sum(transforms[0].stored_range) - stored if transforms[0].inverts else stored
    out = np.empty(stored.shape, np.float32 if stored.itemsize <= 2 else np.float64)
    whole = True
    for frame, transform in enumerate(transforms):
        checkpoint()
        with np.errstate(over="ignore", invalid="ignore"):
            out[frame] = values = transform(stored[frame])
        whole = whole and float(abs(values).max()) < 2**15
        whole = whole and np.array_equal(values, np.trunc(values))
    return out.astype(np.int16) if whole else out


def nominal_range(header: Header, stored: Array, transforms: list[Transform]) -> Range | None:
    """Returns the range of values that the stored bits stand for, where that tells anything."""
    bits = stored_bits(header)
    plain = stored.dtype.kind == "u" and not any(each.rescales for each in transforms)
    # Sixteen signed or rescaled bits say nothing of where the values lie.
    if stored.dtype.kind == "f" or bits > (16 if plain else 15):
        return None
    if any(each.table for each in transforms):
        return None
    ends = [float(end) for each in transforms for end in each.range]
    return (min(ends), max(ends)) if min(ends) < max(ends) else None


def value_unit(header: Header, transform: Transform) -> str:
    """Returns the unit of the values, which is empty if it is not known."""
    if header.text("Modality") == "CT" and transform.rescales:
        return "HU"
    if header.text("DoseUnits"):
        return _UNITS.get(header.text("DoseUnits"), "") if header.number("DoseGridScaling") else ""
    return _UNITS.get(header.text("Units"), "")


def padding_remark(header: Header, stored: Array, transforms: list[Transform]) -> str:
    """Returns a remark on any pixels that only pad the picture (PS3.3 C.7.5.1.1.2)."""
    pairs = (header.numbers(value)[:1] + header.numbers(limit)[:1] for value, limit in PADDING)
    ends = np.array(next(filter(None, pairs), ()))
    if not ends.size:
        return ""
    if stored.dtype.kind != "f" and stored.itemsize == 2:
        # Writers often give the element the wrong one of the signed and unsigned types.
        ends = ends.clip(-(2**15), 2**16).astype(np.int64).astype(stored.dtype)
    for plane, transform in zip(stored, transforms, strict=True):
        checkpoint()
        if ((plane >= ends.min()) & (plane <= ends.max())).any():
            values = " to ".join(f"{each:.6g}" for each in np.unique(transform(ends)))
            return (
                f"Pixels of {values} are padding, and no part of the picture. Filters and "
                "measures count them like any others."
            )
    return ""
