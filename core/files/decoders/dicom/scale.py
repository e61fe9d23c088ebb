"""The size of a DICOM frame's pixels, and the distance that it states to the next slice."""

from math import isclose

from core.files.decoders.dicom.header import Header

PIXEL_SIZES = (
    "PixelMeasuresSequence/PixelSpacing",
    "FramePixelDataPropertiesSequence/ImagerPixelSpacing",
    "ImagePlanePixelSpacing",
    "NominalScannedPixelSpacing",
)
"""The paths that may state the size of a pixel, with the most trusted first."""
_CENTIMETRES = 3
_TRACES = (2, 3, 4)
"""The formats of ultrasound regions that have an axis of time: M-mode, spectra and waves."""


def pixel_size(header: Header, frame: int) -> tuple[float, float] | None:
    """Returns the width and the height of a pixel in millimetres, if the file states them."""
    for path in PIXEL_SIZES:
        if sides := header.numbers(path, frame, 2):
            if min(sides) > 1e-9:
                return sides[1], sides[0]
            header.distrust(path)
    return None


def slice_gap(header: Header, frame: int) -> float | None:
    """Returns the stated spacing of slices in millimetres, or failing that their thickness."""
    if header.value("TotalPixelMatrixRows"):
        return None  # The frames of a microscope slide are tiles, which lie side by side.
    gap = header.number("PixelMeasuresSequence/SpacingBetweenSlices", frame)
    gap = abs(gap or header.number("PixelMeasuresSequence/SliceThickness", frame) or 0)
    return gap if gap > 1e-9 else None


def ultrasound_scale(header: Header) -> tuple[tuple[float, float] | None, str]:
    """Returns the pixel size in millimetres that an ultrasound's regions agree on, and a remark.

    Each region of the picture has a scale of its own (PS3.3 C.8.5.5).
    """
    _, rows, columns, _ = header.shape
    sizes = []
    has_traces = False
    for region in header.items(header.dataset, "SequenceOfUltrasoundRegions"):
        form, right, bottom, *units, across, down = (
            header.number_within(region, keyword) or 0
            for keyword in (
                "RegionSpatialFormat", "RegionLocationMaxX1", "RegionLocationMaxY1",
                "PhysicalUnitsXDirection", "PhysicalUnitsYDirection",
                "PhysicalDeltaX", "PhysicalDeltaY",
            )
        )  # fmt: skip
        has_traces |= form in _TRACES
        if form in _TRACES or units != [_CENTIMETRES] * 2:
            continue
        if right > columns and bottom > rows:
            return None, (
                "Its ultrasound scale was stated for a larger picture, so the size of a pixel is "
                "not known."
            )
        if 1e-9 < min(abs(across), abs(down)) <= max(abs(across), abs(down)) < 1e9:
            sizes.append((float(f"{10 * abs(across):.9g}"), float(f"{10 * abs(down):.9g}")))
        else:
            header.distrust("SequenceOfUltrasoundRegions")
    if not sizes:
        return None, ""
    if not all(same_size(sizes[0], each) for each in sizes):
        return None, "Its ultrasound regions differ in scale, so no one size of a pixel is given."
    traces = "The size of a pixel holds for its ultrasound picture, and not for the traces by it."
    return sizes[0], traces if has_traces else ""


def same_size(first: tuple[float, float], second: tuple[float, float]) -> bool:
    """Returns whether two pixel sizes differ by no more than the rounding of their figures."""
    return all(isclose(a, b, rel_tol=1e-3) for a, b in zip(first, second, strict=True))
