"""OME-XML, the description of an OME-TIFF. Other files that it names are never opened."""

from dataclasses import replace
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from core.axes import FrameAxes
from core.calibration import METRES, Calibration
from core.files.descriptions.description import Description, check_pages
from core.files.limits import MAX_FRAMES
from core.image import bits_range, range_bits
from core.lookup_tables import top_colour
from core.version import VERSION

_SCHEMA = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
_SPACINGS = {"X": "PhysicalSizeX", "Y": "PhysicalSizeY", "Z": "PhysicalSizeZ", "T": "TimeIncrement"}
_TIME_UNITS = ("ns", "µs", "ms", "s", "min", "h", "d")
_TYPES = {"float32": "float", "float64": "double"}


def read(text: str, pages: range, dtype: Any) -> Description:
    """Returns the description of a run of the file's pages.

    If they hold several images of one shape, such as the positions of a stage, those lie along I.
    """
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise ValueError("it declares entities")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise ValueError(f"its XML is damaged: {error}") from None
    images: list[Description] = []
    described = 0
    for pixels in root.iterfind("{*}Image/{*}Pixels"):
        image = _image(pixels, described, dtype)
        described += len(image.order)
        if described > MAX_FRAMES:
            break
        if image.order[0] in pages:
            images.append(image)
    if not images:
        raise ValueError("it describes none of these pages")
    first = images[0]
    order = tuple(page - pages.start for image in images for page in image.order)
    check_pages(len(order), len(pages))
    if sorted(order) != list(range(len(pages))):
        raise ValueError("some of its planes are missing, or lie in other files")
    assert first.axes is not None
    own = dict(zip(first.axes.names, first.axes.sizes, strict=True))
    if any(image.axes and image.axes.sizes != first.axes.sizes for image in images):
        raise ValueError("it holds several images of different shapes")
    axes = FrameAxes.of({"I": len(images), **own}, first.axes.channel_names)
    return replace(first, axes=axes, order=order)


def _image(pixels: Element, first_page: int, dtype: Any) -> Description:
    # DimensionOrder begins with XY and lists the fastest axis first. Our axes list it last.
    names = pixels.attrib["DimensionOrder"][2:][::-1]
    sizes = {axis: int(pixels.attrib[f"Size{axis}"]) for axis in names}
    channels = pixels.findall("{*}Channel")
    # SizeC counts the colours of an RGB page too.
    sizes["C"] //= int(channels[0].get("SamplesPerPixel", 1)) if channels else 1
    if sorted(names) != ["C", "T", "Z"] or min(sizes.values()) < 1:
        raise ValueError("its axes make no sense")
    if len(channels) != sizes["C"]:
        channels = []
    titles = tuple(each.get("Name") or each.get("Fluor") or "" for each in channels)
    axes = FrameAxes.of(sizes, tuple(title[:200] for title in titles) if any(titles) else ())
    if axes.frames > MAX_FRAMES:
        raise ValueError(f"it describes {axes.frames:,} pictures")

    spacing: dict[str, object] = {}
    units: dict[str, object] = {}
    for axis, key in _SPACINGS.items():
        if axis in "XY" + axes.names and (size := float(pixels.get(key, 0))) > 0:
            spacing[axis] = size
            units[axis] = pixels.get(f"{key}Unit", "s" if axis == "T" else "µm")
    bits = int(pixels.get("SignificantBits", 0))
    partial = np.dtype(dtype).kind == "u" and 0 < bits < 8 * np.dtype(dtype).itemsize
    colours = [each.get("Color", "") for each in channels]
    return Description(
        axes,
        Calibration.of(spacing, units),
        bits_range(bits) if partial else None,
        channel_colours=tuple(map(_colour, colours)) if all(colours) and len(colours) > 1 else (),
        order=_pages(pixels, axes, first_page),
    )


def _colour(number: str) -> str:
    """Converts OME's colour, which is RGBA packed into a signed 32-bit number, to #rrggbb."""
    return f"#{int(number) >> 8 & 0xFFFFFF:06x}"


def _pages(pixels: Element, axes: FrameAxes, first_page: int) -> tuple[int, ...]:
    """Returns the number of the TIFF page that holds each frame."""
    pages = list(range(first_page, first_page + axes.frames))
    for data in pixels.iterfind("{*}TiffData"):
        frame = axes.frame_at({axis: int(data.get(f"First{axis}", 0)) for axis in axes.names})
        count = int(data.get("PlaneCount", 1 if "IFD" in data.attrib else axes.frames))
        count = min(count, axes.frames - frame)
        page = int(data.get("IFD", 0))
        pages[frame : frame + count] = range(page, page + count)
    return tuple(pages)


def write(description: Description, shape: tuple[int, int, int], dtype: np.dtype[Any]) -> str:
    """Returns the XML for pages of `shape` (height, width, samples), ordered along T, Z and C."""
    axes = description.axes or FrameAxes()
    height, width, samples = shape
    facts = {
        "ID": "Pixels:0",
        "DimensionOrder": "XYCZT",
        "Type": _TYPES.get(dtype.name, dtype.name),
        "SizeX": width,
        "SizeY": height,
        "SizeC": axes.size("C") * samples,
        "SizeZ": axes.size("Z"),
        "SizeT": axes.size("T"),
    }
    if samples > 1:
        facts["Interleaved"] = "true"
    bits = range_bits(description.stated_range) if description.stated_range else None
    if bits and dtype.kind == "u" and bits < 8 * dtype.itemsize:
        facts["SignificantBits"] = bits
    for axis, size, unit in description.calibration.spacings:
        if unit in (_TIME_UNITS if axis == "T" else METRES):
            facts[_SPACINGS[axis]] = size
            facts[f"{_SPACINGS[axis]}Unit"] = "in" if unit == "inch" else unit

    root = Element("OME", xmlns=_SCHEMA, Creator=f"Maskwright {VERSION}")
    image = SubElement(root, "Image", ID="Image:0", Name="Image0")
    pixels = SubElement(image, "Pixels", {key: str(value) for key, value in facts.items()})
    for index in range(axes.size("C")):
        channel = SubElement(
            pixels, "Channel", ID=f"Channel:0:{index}", SamplesPerPixel=str(samples)
        )
        if axes.channel_names:
            channel.set("Name", "".join(filter(str.isprintable, axes.channel_names[index])))
        if description.channel_colours:
            rgba = bytes.fromhex(top_colour(description.channel_colours[index])[1:] + "ff")
            channel.set("Color", str(int.from_bytes(rgba, signed=True)))
    SubElement(pixels, "TiffData", IFD="0", PlaneCount=str(axes.frames))
    # A TIFF's text may hold only ASCII, so other characters become XML character references.
    return '<?xml version="1.0" encoding="UTF-8"?>' + ElementTree.tostring(root).decode("ascii")
