"""Leica's LIF, through liffile. Each series is a page."""

import logging
import math
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import product
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element

import numpy as np

from core.errors import MaskwrightError
from core.files.decoders.assembly import cut_short, unsupported
from core.files.decoders.instruments.acquisition import Acquisition, plain
from core.files.extras import extra
from core.files.limits import admit
from core.files.page import Page
from core.image import Image

logging.getLogger("liffile").addHandler(logging.NullHandler())

_WAVELENGTHS = ("λ", "Λ")
"""liffile's names for the axes of emission and excitation."""
_AXES_BY_ID = {"1": "X", "2": "Y", "3": "Z", "4": "T"}
_COLOURS = {
    "red": "#ff0000", "green": "#00ff00", "blue": "#0000ff", "cyan": "#00ffff",
    "magenta": "#ff00ff", "yellow": "#ffff00", "gray": "#ffffff", "grey": "#ffffff",
}  # fmt: skip
_CONFOCAL = "ATLConfocalSettingDefinition"
_DESCRIPTION = "Data/Image/ImageDescription"


def pages(file: BinaryIO) -> list[Page]:
    """Returns a Page for each series in the file."""
    with _series(file) as series:
        return [Page.of(range(at, at + 1), _title(each)) for at, each in enumerate(series)]


def decode(file: BinaryIO, page: Page) -> Image:
    """Decodes one series. Wavelengths become channels, and a mosaic's tiles plain pages."""
    with _series(file) as series:
        image = series[page.numbers[0]]
        if image.is_flim:
            raise unsupported("a FLIM series", "Choose another page, or export it from LAS X")
        stored = image.sizes
        groups = _grouped(list(stored))
        lengths = {axis: math.prod(stored[each] for each in groups[axis]) for axis in groups}
        *sizes, height, width, samples = lengths.values()
        if samples > 4:
            raise unsupported(f"a LIF series of {samples} samples a pixel")
        admit(math.prod(sizes), height, width, samples, image.dtype)
        block = image.memory_block
        if block.offset + block.size > file.seek(0, os.SEEK_END):
            raise cut_short()
        order = [list(stored).index(each) for group in groups.values() for each in group]
        planes = np.ascontiguousarray(image.asarray().transpose(order))

    found = Acquisition("LIF", {axis: lengths[axis] for axis in "ITZC"})
    found.details.append(("Series", image.path))
    if "M" in groups["I"]:
        found.remarks.append("The tiles of its mosaic open as frames, and are not stitched.")
    with found.reading("voxel size"):
        _read_spacing(image.xml_element, groups["Y"], found)
    with found.reading("channels"):
        _read_channels(image, groups["C"], found)
    for part in image.xml_element.iterfind("Data/Image/*"):
        if part.tag != "ImageDescription" and (len(part) or part.text or part.get("Name")):
            found.unread.append(f"LIF {part.get('Name', part.tag)}")
    return found.image(planes.reshape(-1, height, width, samples))


@contextmanager
def _series(file: BinaryIO) -> Iterator[list[Any]]:
    """Yields the file's series, with only their descriptions read."""
    file.seek(0)
    with extra("lif").LifFile(file) as lif:
        for children in list(lif.xml_element.iter("Children")):
            # liffile would open the files that references name.
            children[:] = children.findall("Element")
            # It would also keep only the last of several series that have one name.
            seen: Counter[str] = Counter()
            for child in children:
                name = child.get("Name", "")
                seen[name] += 1
                child.set("Name", name if seen[name] == 1 else f"{name} ({seen[name]})")
        if not (series := list(lif.images)):
            raise MaskwrightError("this LIF file holds no image")
        yield series


def _title(image: Any) -> str:
    # A series that cannot be read must not hide the others.
    with suppress(ValueError, LookupError, ArithmeticError, AssertionError, NotImplementedError):
        sides = " × ".join(str(side) for side in reversed(image.shape))
        return f"{plain(image.path)} {sides}".strip()
    return plain(image.path)


def _grouped(dimensions: list[str]) -> dict[str, list[str]]:
    """Returns the dimensions of a series that make up each of our axes, from I to S."""
    groups: dict[str, list[str]] = {axis: [] for axis in "ITZCYXS"}
    # A scan along one line has no Y. Its rows are depths or times.
    rows = next((each for each in "YZT" if each in dimensions), "Y")
    for each in dimensions:
        if each == rows:
            groups["Y"].append(each)
        elif each in _WAVELENGTHS or each.startswith("C"):
            groups["C"].append(each)
        else:
            groups[each if each in ("T", "Z", "X", "S") else "I"].append(each)
    return groups


def _read_spacing(series: Element, rows: list[str], found: Acquisition) -> None:
    if rows == ["T"]:
        found.remarks.append("Its rows are times, so its pixels have been given no size.")
        return
    for each in series.iterfind(f"{_DESCRIPTION}/Dimensions/DimensionDescription"):
        axis = _AXES_BY_ID.get(each.attrib["DimID"])
        # The length runs from the centre of the first element to that of the last.
        steps = int(each.attrib["NumberOfElements"]) - 1
        unit = each.get("Unit")
        if axis and unit and steps > 0:
            size = float(each.attrib["Length"]) / steps
            if unit == "m":
                size, unit = size * 1e6, "µm"
            found.set_spacing("Y" if [axis] == rows else axis, size, unit)


def _read_channels(image: Any, dimensions: list[str], found: Acquisition) -> None:
    channels = image.xml_element.findall(f"{_DESCRIPTION}/Channels/ChannelDescription")
    channels.sort(key=lambda each: int(each.attrib["BytesInc"]))
    found.bits = max(int(each.attrib["Resolution"]) for each in channels)
    dyes = [_dye(each) for each in channels]
    if not any(dyes) and len(detected := _detected_dyes(image.xml_element)) == len(channels):
        dyes = detected
    if set(dimensions).isdisjoint(_WAVELENGTHS):
        found.channel_names = dyes
        tables = [each.get("LUTName", "") for each in channels]
        found.channel_colours = [_COLOURS.get(name.lower(), _COLOURS["grey"]) for name in tables]
        found.unread += [
            f"LIF lookup table {name}" for name in tables if name and name.lower() not in _COLOURS
        ]
        return
    labels = [
        [f"{metres * 1e9:.4g} nm" for metres in image.coords[each]]
        if each in _WAVELENGTHS
        else [dye or f"Channel {at + 1}" for at, dye in enumerate(dyes[: image.sizes[each]])]
        for each in dimensions
    ]
    found.channel_names = [", ".join(parts) for parts in product(*labels)]


def _detected_dyes(series: Element) -> list[str]:
    """Returns the dyes of a confocal's detectors, which is where older files name them."""
    setting = "Data/Image/Attachment[@Name='HardwareSetting']"
    sequence = f"{setting}/LDM_Block_Sequential/LDM_Block_Sequential_List/*"
    dyes = []
    for scan in series.findall(sequence) or series.findall(f"{setting}/{_CONFOCAL}"):
        active = {each.get("Channel") for each in scan.iterfind(".//Detector[@IsActive='1']")}
        bands = {each.get("Channel"): each.get("DyeName", "") for each in scan.iter("MultiBand")}
        # The detector of transmitted light has no band, and comes last.
        dyes += [dye.removeprefix("Leica/") for channel, dye in bands.items() if channel in active]
        dyes += [""] * len(active - bands.keys())
    return dyes


def _dye(channel: Element) -> str:
    """Returns the name of a channel's dye, or else that of the quantity which it measures."""
    name = channel.findtext("ChannelProperty[Key='DyeName']/Value") or ""
    return name.removeprefix("Leica/") or channel.get("NameOfMeasuredQuantity", "")
