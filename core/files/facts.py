"""Describes an image and its file in words, as names and values under headings."""

import operator

import numpy as np

from core.engine.node import ImageSource
from core.engine.regions import Rect
from core.engine.statistics import fold, stack_extent
from core.engine.working import figure
from core.files.export.carrying import TITLES
from core.files.metadata.icc import profile_name
from core.files.page import SAMPLE_TITLES, type_title
from core.image import Array, Image
from core.storage import size_text

Facts = dict[str, list[tuple[str, str]]]
_UNSHOWN = ("xmp", "iptc", "png_colour")
"""The fields of Metadata that are only named, without their contents."""


def facts(image: Image) -> Facts:
    """Returns (name, value) pairs under headings. A heading with no pairs is left out."""
    exif = []
    if image.metadata.exif:
        from core.files.metadata.exif import describe

        exif = describe(image.metadata.exif)
    groups = {"Image": _pixels(image), "Values": _values(image), "File": _file(image), "EXIF": exif}
    lines = image.metadata.imagej_info.splitlines()[:2000]
    parts = (line[:500].partition("=") for line in lines if line.strip())
    groups["ImageJ's Info"] = [(name.strip(), value.strip()) for name, _, value in parts]
    groups["FITS header"] = [
        (card[:8].strip(), card[8:].lstrip("= ")) for card in image.metadata.fits_cards
    ]
    groups["Not read, and left out of exports"] = [(name, "") for name in image.metadata.unread]
    return {heading: pairs for heading, pairs in groups.items() if pairs}


def _pixels(image: Image) -> list[tuple[str, str]]:
    frames, height, width, samples = image.planes.shape
    megapixels = f" ({height * width / 1e6:.1f} megapixels)" if height * width >= 100_000 else ""
    pairs = [("Size", f"{width} × {height} pixels{megapixels}")]
    if frames > 1:
        pairs.append(("Frames", f"{frames:,}"))
    if image.frame_axes.named:
        pairs.append(("Axes", f"{image.axes}: {image.frame_axes.summary or 'one frame'}"))
    if image.channel_names:
        pairs.append(("Channels", ", ".join(image.channel_names)))
    pairs.append(("Type", f"{type_title(image.depth)} {SAMPLE_TITLES[samples]}"))
    pairs.append(("In memory", size_text(image.pixels.nbytes)))
    for axis, size, unit in image.calibration.spacings:
        pairs.append((f"Spacing along {axis}", f"{figure(size)} {unit}".rstrip()))
    if image.metadata.dpi:
        across, down = image.metadata.dpi
        dots = figure(across)
        if figure(down) != dots:
            dots += f" × {figure(down)}"
        millimetres = f"{width / across * 25.4:.4g} × {height / down * 25.4:.4g}"
        pairs.append(("Resolution", f"{dots} dpi"))
        pairs.append(("Physical size", f"{millimetres} mm"))
    return pairs


def _values(image: Image) -> list[tuple[str, str]]:
    source = ImageSource(image)
    extent = stack_extent(source)
    pairs = [("Nominal range", " to ".join(map(figure, image.range)))]
    pairs += [
        ("Least and greatest", " to ".join(map(figure, extent)) if extent else "No finite value")
    ]
    if image.calibration.value_unit:
        pairs.append(("Unit", image.calibration.value_unit))
    if image.metadata.no_data is not None:
        pairs.append(("No data, read as NaN", figure(image.metadata.no_data)))
    if image.pixels.dtype.kind == "f":
        counts = sum(
            fold(source, frame, "odd", _count_non_finite, operator.add)
            for frame in range(source.layout.frames)
        )
        names = "NaN values", "Infinite values"
        pairs += [
            (name, f"{count:,}")
            for name, count in zip(names, np.asarray(counts), strict=True)
            if count
        ]
    return pairs


def _count_non_finite(rect: Rect, block: Array) -> Array:
    """Counts the NaN values and the infinite values in a block."""
    return np.array([np.isnan(block).sum(), np.isinf(block).sum()])


def _file(image: Image) -> list[tuple[str, str]]:
    metadata = image.metadata
    pairs = [
        ("Format", metadata.format),
        ("Colour profile", profile_name(metadata.icc) if metadata.icc else ""),
        ("Other metadata", ", ".join(TITLES[name] for name in _UNSHOWN if getattr(metadata, name))),
        ("Comment", (metadata.comment or b"")[:2000].decode("utf-8", "replace").strip("\0")),
        ("Recipe", "Carried by the file" if metadata.recipe else ""),
        ("ImageJ's ROIs", f"{len(metadata.rois.all):,}" if metadata.rois else ""),
        ("Place on Earth", "Stated by GeoTIFF's tags" if metadata.geo else ""),
        *(("Remark", remark) for remark in metadata.remarks),
        *metadata.details,
    ]
    return [pair for pair in pairs if pair[1]]
