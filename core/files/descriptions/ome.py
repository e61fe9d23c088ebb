"""OME-XML, the description of an OME-TIFF. Other files that it names are never opened."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from core.axes import FrameAxes
from core.calibration import METRES, SI_PREFIXES, Affine, Calibration
from core.files.descriptions.description import Description, check_pages, parse_xml, printable
from core.files.limits import MAX_FRAMES
from core.image import bits_range, range_bits
from core.lookup_tables import top_colour
from core.version import VERSION

_SCHEMA = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
_SPACINGS = {"X": "PhysicalSizeX", "Y": "PhysicalSizeY", "Z": "PhysicalSizeZ", "T": "TimeIncrement"}
_SECONDS = {f"{prefix}s": size for prefix, size in SI_PREFIXES.items()} | {
    "min": 60.0, "h": 3600.0, "d": 86400.0,
}  # fmt: skip
_LENGTHS = (METRES.keys() - {"US ft"}) | {"reference frame"}
_TYPES = {"float32": "float", "float64": "double"}
_USED = {
    "OME": ("UUID", "Creator", "schemaLocation"),
    "Image": ("ID", "Name"),
    "Pixels": (
        "ID", "DimensionOrder", "Type", "PixelType", "BigEndian", "Interleaved", "SignificantBits",
        *(f"Size{axis}" for axis in "XYZCT"),
        *(key + ending for key in _SPACINGS.values() for ending in ("", "Unit")),
    ),
    "Channel": ("ID", "Name", "Fluor", "Color", "SamplesPerPixel"),
    "Plane": ("TheZ", "TheC", "TheT"),
    "TiffData": ("IFD", "PlaneCount", "FirstZ", "FirstC", "FirstT"),
    "UUID": ("FileName",),
}  # fmt: skip
"""The elements that are read, each with its attributes that are read or only give structure."""


@dataclass(frozen=True)
class Series:
    """One of the images that the XML describes, as far as its planes lie in this file."""

    name: str
    description: Description
    """Its `order` counts the pages of the whole file."""

    @property
    def pages(self) -> range:
        """The run of pages from its first to its last."""
        return range(min(self.description.order), max(self.description.order) + 1)

    def is_like(self, other: "Series") -> bool:
        """Returns whether two series differ only in their pages, as a stage's positions do."""
        return replace(self.description, order=()) == replace(other.description, order=())


def series_in(text: str, dtype: Any) -> list[Series]:
    """Returns the images that have planes in this file. Raises ValueError if there is none."""
    root = parse_xml(text)
    if root.find("{*}BinaryOnly") is not None:
        raise ValueError("it lies in another file, which is not opened")
    unread = tuple(dict.fromkeys(_unread(root)))[:200]
    found = []
    described = 0
    for image in root.iterfind("{*}Image"):
        pixels = image.find("{*}Pixels")
        if pixels is None:
            continue
        whole = _image(pixels, dtype)
        assert whole.axes
        pages = _pages(pixels, whole.axes, described, root.get("UUID"))
        if pages:
            own = replace(_part(whole, pages), unread=unread)
            found.append(Series(printable(image.get("Name", "")), own))
        described += len(pages)
        if described > MAX_FRAMES:
            break
    if not found:
        raise ValueError("it describes no picture of this file")
    return found


def describe(series: Sequence[Series], pages: range) -> Description:
    """Returns the description of a run of the file's pages.

    If they hold several images of one shape, such as the positions of a stage, those lie along I.
    """
    chosen = [each for each in series if each.description.order[0] in pages]
    if not chosen:
        raise ValueError("it describes none of these pages")
    first = chosen[0].description
    order = tuple(page - pages.start for each in chosen for page in each.description.order)
    check_pages(len(order), len(pages))
    if sorted(order) != list(range(len(pages))):
        raise ValueError("some of its planes are missing")
    assert first.axes is not None
    if any((each.description.axes or first.axes).lengths != first.axes.lengths for each in chosen):
        raise ValueError("it holds several images of different shapes")
    axes = FrameAxes.of({"I": len(chosen), **first.axes.lengths}, first.axes.channel_names)
    if all(chosen[0].is_like(each) for each in chosen):
        return replace(first, axes=axes, order=order)
    remark = (
        "Its series differ in their pixel size or their channels, so their stack has neither. "
        "Choose one series to have its own: --page 1 on the command line, or page=0 in Python."
    )
    plain = replace(axes, channel_names=())
    return Description(plain, order=order, remarks=(remark,), unread=first.unread)


def _unread(element: Element) -> list[str]:
    """Returns a name for each element and attribute, from this one down, that says more."""
    name = element.tag.rpartition("}")[2]
    if name not in _USED:
        says_more = len(element) or element.attrib or (element.text or "").strip()
        return [f"OME's {name[:40]}"] if says_more else []
    keys = (key.rpartition("}")[2] for key in element.attrib)
    found = [f"OME's {key[:40]}" for key in keys if key not in _USED[name] and key[-4:] != "Unit"]
    # The elements that are read never nest deeper than the schema has them.
    order = list(_USED)
    for child in element:
        tag = child.tag.rpartition("}")[2]
        if tag not in _USED or order.index(tag) > order.index(name):
            found += _unread(child)
    return found


def _part(whole: Description, pages: dict[int, int]) -> Description:
    """Returns the description of those frames of an image that have a page in this file."""
    axes = whole.axes
    assert axes
    order = tuple(pages[frame] for frame in sorted(pages))
    if len(pages) == axes.frames:
        return replace(whole, order=order)
    here = {axis: sorted({axes.index(frame, axis) for frame in pages}) for axis in axes.names}
    if math.prod(map(len, here.values())) != len(pages):
        raise ValueError("some of its planes are missing, or lie in other files")
    channels = here.get("C", [0])
    names = tuple(axes.channel_names[at] for at in channels) if axes.channel_names else ()
    part = FrameAxes.of({axis: len(indices) for axis, indices in here.items()}, names)
    evenly = "".join(axis for axis in part.names if set(np.diff(here[axis])) == {1})
    remark = (
        f"This file holds {part.summary or 'one plane'} of an image of {axes.summary}. "
        "The files that hold the rest are not opened."
    )
    return replace(
        whole,
        axes=part,
        order=order,
        calibration=whole.calibration.placed(Affine(), evenly),
        channel_colours=tuple(
            whole.channel_colours[at] for at in channels if whole.channel_colours
        ),
        remarks=(remark,),
    )


def _image(pixels: Element, dtype: Any) -> Description:
    """Returns the description of a whole image, wherever its planes lie."""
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
    if "T" in axes.names and "T" not in spacing and (interval := _interval(pixels)):
        spacing["T"], units["T"] = interval
    bits = int(pixels.get("SignificantBits", 0))
    partial = np.dtype(dtype).kind == "u" and 0 < bits < 8 * np.dtype(dtype).itemsize
    colours = [each.get("Color", "") for each in channels]
    return Description(
        axes,
        Calibration.of(spacing, units),
        bits_range(bits) if partial else None,
        channel_colours=tuple(map(_colour, colours)) if all(colours) else (),
    )


def _colour(number: str) -> str:
    """Converts OME's colour, which is RGBA packed into a signed 32-bit number, to #rrggbb."""
    return f"#{int(number) >> 8 & 0xFFFFFF:06x}"


def _interval(pixels: Element) -> tuple[float, str] | None:
    """Returns the usual time between frames and its unit, if the planes state their own times."""
    times = {
        int(plane.get("TheT", 0)): (float(plane.attrib["DeltaT"]), plane.get("DeltaTUnit", "s"))
        for plane in pixels.iterfind("{*}Plane[@DeltaT]")
        if plane.get("TheZ", "0") == plane.get("TheC", "0") == "0"
    }
    units = {unit for _, unit in times.values()}
    steps = [times[at + 1][0] - times[at][0] for at in times if at + 1 in times]
    usual = float(f"{np.median(steps):.6g}") if steps and len(units) == 1 else 0
    return (usual, units.pop()) if 1e-30 < usual < 1e30 else None


def _pages(pixels: Element, axes: FrameAxes, first_page: int, uuid: str | None) -> dict[int, int]:
    """Returns the page of each frame that lies in this file, whose identity is `uuid`."""
    runs = pixels.findall("{*}TiffData")
    if not runs:
        return {frame: first_page + frame for frame in range(axes.frames)}
    pages: dict[int, int] = {}
    listed = 0
    for run in runs:
        if uuid and (run.findtext("{*}UUID") or uuid).strip() != uuid:
            continue
        frame = axes.frame_at({axis: int(run.get(f"First{axis}", 0)) for axis in axes.names})
        count = int(run.get("PlaneCount", 1 if "IFD" in run.attrib else axes.frames))
        count = min(count, axes.frames - frame)
        page = int(run.get("IFD", 0))
        listed += max(count, 0)
        if listed > 2 * MAX_FRAMES or min(frame, page) < 0:
            raise ValueError("its list of planes makes no sense")
        pages |= {frame + at: page + at for at in range(count)}
    return pages


def has_unit(axis: str, unit: str) -> bool:
    """Returns whether the schema allows a unit along an axis."""
    return unit in (_SECONDS if axis == "T" else _LENGTHS)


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
        if has_unit(axis, unit):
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
            channel.set("Name", printable(axes.channel_names[index]))
        if description.channel_colours:
            rgba = bytes.fromhex(top_colour(description.channel_colours[index])[1:] + "ff")
            channel.set("Color", str(int.from_bytes(rgba, signed=True)))
    SubElement(pixels, "TiffData", IFD="0", PlaneCount=str(axes.frames))
    # A TIFF's text may hold only ASCII, so other characters become XML character references.
    return '<?xml version="1.0" encoding="UTF-8"?>' + ElementTree.tostring(root).decode("ascii")
