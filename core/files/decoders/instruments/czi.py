"""Zeiss's CZI, through czifile. Each scene is a page, with its mosaic's tiles in their places."""

import math
import re
from collections import defaultdict
from typing import BinaryIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from core.errors import MaskwrightError
from core.files.decoders.instruments.acquisition import Acquisition, plain
from core.files.decoders.instruments.czi_blocks import Block, Container
from core.files.limits import allocate, check_frames
from core.files.page import Page
from core.image import Array, Image
from core.jobs import checkpoint, report

_IMAGE = "Information/Image"
_DIMENSIONS = f"{_IMAGE}/Dimensions"
_USED_SECTIONS = ("Version", "Scaling")


class _Scene:
    """The sub-blocks of one scene at its finest resolution, and the grid that they lie on."""

    def __init__(self, blocks: list[Block]) -> None:
        scales = {each.scale for each in blocks}
        self.scale = (1.0, 1.0) if (1, 1) in scales else min(scales)
        self.blocks = sorted(
            (each for each in blocks if each.scale == self.scale), key=lambda each: each.tile
        )
        self.has_other_resolutions = any(
            each.scale != self.scale and not each.entry.pyramid_type for each in blocks
        )
        self.number = blocks[0].scene
        self._origin = {axis: min(each.start[axis] for each in self.blocks) for axis in "XY"}
        self.width, self.height = (
            max(self._offset(each, axis) + each.sizes[axis] for each in self.blocks)
            for axis in "XY"
        )

    def _offset(self, block: Block, axis: str) -> int:
        return round((block.start[axis] - self._origin[axis]) / self.scale["XY".index(axis)])

    def indices(self) -> dict[str, list[int]]:
        """Returns the indices that occur along each dimension of frames, ending with T, Z and C."""
        others = sorted({name for each in self.blocks for name in each.sizes} - set("TZCYX"))
        found: dict[str, set[int]] = {name: set() for name in (*others, *"TZC")}
        for block in self.blocks:
            for name, seen in found.items():
                start, size = block.start.get(name, 0), block.sizes.get(name, 1)
                check_frames(len(seen) + size - 1)
                seen.update(range(start, start + size))
        return {name: sorted(seen) for name, seen in found.items()}

    def planes(self, container: Container, indices: dict[str, list[int]]) -> Array:
        """Decodes the scene to (frames, height, width, samples). What no block covers is 0."""
        shape = [len(each) for each in indices.values()]
        samples = min(self.blocks[0].samples, 3)  # ZEN gives the fourth sample no meaning.
        dtype = np.result_type(*{each.dtype for each in self.blocks})
        planes = allocate(math.prod(shape), self.height, self.width, samples, dtype)
        planes.fill(0)
        grid = planes.reshape(*shape, *planes.shape[1:])
        ranks = {name: {index: at for at, index in enumerate(indices[name])} for name in indices}
        names = [*indices, "Y", "X"]
        for done, block in enumerate(self.blocks):
            checkpoint()
            starts = [ranks[name][block.start.get(name, 0)] for name in indices]
            starts += [self._offset(block, "Y"), self._offset(block, "X")]
            sizes = [block.sizes.get(name, 1) for name in names]
            order = [list(block.sizes).index(name) for name in names if name in block.sizes]
            pixels = container.pixels(block)[..., :samples].transpose(*order, -1)
            place = tuple(slice(at, at + size) for at, size in zip(starts, sizes, strict=True))
            grid[place] = pixels.reshape(*sizes, samples)
            report(done / len(self.blocks))
        return planes


def pages(file: BinaryIO) -> list[Page]:
    """Returns a Page for each scene. Channels in colour make a page apart from grey ones."""
    container = Container(file)
    scenes = _scenes(container)
    names = _scene_names(_description(container, Acquisition("CZI", {})))
    titles = [f"{names.get(each.number, '')} {each.width} × {each.height}" for each in scenes]
    return [Page.of(range(at, at + 1), title.strip()) for at, title in enumerate(titles)]


def decode(file: BinaryIO, page: Page) -> Image:
    """Decodes one scene. Views, phases, rotations and the like lie along the axis I."""
    container = Container(file)
    scene = _scenes(container)[page.numbers[0]]
    indices = scene.indices()
    planes = scene.planes(container, indices)
    sizes = {axis: len(indices[axis]) for axis in "TZC"}
    found = Acquisition("CZI", {"I": len(planes) // math.prod(sizes.values()), **sizes})
    root = _description(container, found)
    found.details.append(("Scene", _scene_names(root).get(scene.number, "")))
    with found.reading("voxel size"):
        _read_spacing(root, scene.scale, found)
    with found.reading("channels"):
        _read_channels(root, indices["C"], found)
    with found.reading("attachments"):
        _read_attachments(container, found)
    found.unread += [
        f"CZI metadata {each.tag}" for each in root if len(each) and each.tag not in _USED_SECTIONS
    ]
    if scene.has_other_resolutions:
        found.remarks.append("Its parts of another resolution were left out.")
        found.unread.append("CZI blocks of another resolution")
    return found.image(planes)


def _scenes(container: Container) -> list[_Scene]:
    groups = defaultdict(list)
    for block in container.blocks():
        groups[block.scene, block.samples].append(block)
    if not groups:
        raise MaskwrightError("this CZI file holds no image")
    return [_Scene(groups[key]) for key in sorted(groups)]


def _description(container: Container, found: Acquisition) -> Element:
    """Returns the element that holds the sections of the file's XML, which may be empty."""
    with found.reading("acquisition"):
        text = container.xml().rstrip("\0")
        if "<!DOCTYPE" in text:
            raise ValueError("it declares entities")
        if text and (root := ElementTree.fromstring(text).find("Metadata")) is not None:
            return root
    return Element("Metadata")


def _scene_names(root: Element) -> dict[int, str]:
    return {
        int(index): plain(each.get("Name", ""))
        for each in root.iterfind(f"{_DIMENSIONS}/S/Scenes/Scene")
        if re.fullmatch("[0-9]{1,9}", index := each.get("Index", ""))
    }


def _read_spacing(root: Element, scale: tuple[float, float], found: Acquisition) -> None:
    for axis, factor in zip("XYZ", (*scale, 1), strict=True):
        metres = float(root.findtext(f"Scaling/Items/Distance[@Id='{axis}']/Value") or 0)
        found.set_spacing(axis, metres * factor * 1e6, "µm")
    seconds = root.findtext(f"{_DIMENSIONS}/T/Positions/Interval/Increment")
    found.set_spacing("T", float(seconds or 0), "s")


def _read_channels(root: Element, indices: list[int], found: Acquisition) -> None:
    acquired = dict(enumerate(root.iterfind(f"{_DIMENSIONS}/Channels/Channel")))
    shown = dict(enumerate(root.iterfind("DisplaySetting/Channels/Channel")))
    for index in indices:
        own, display = (each.get(index, Element("Channel")) for each in (acquired, shown))
        found.channel_names.append(own.get("Name") or display.get("Name") or "")
        colour = display.findtext("Color") or own.findtext("Color") or ""
        if display.findtext("ColorMode") == "None":
            colour = "#ffffff"
        # An alpha may come before the red, the green and the blue.
        match = re.fullmatch("#(?:[0-9a-f]{2})?([0-9a-f]{6})", colour.strip().lower())
        found.channel_colours.append(f"#{match[1]}" if match else "")
    found.bits = int(root.findtext(f"{_IMAGE}/ComponentBitCount") or 0)


def _read_attachments(container: Container, found: Acquisition) -> None:
    attachments = container.attachments()
    found.unread += [f"CZI attachment {name}" for name in attachments if name != "Thumbnail"]
    count = found.sizes["T"]
    if "T" not in found.spacing and count > 1 and "TimeStamps" in attachments:
        times = container.times(attachments["TimeStamps"])
        if len(times) == count:
            found.set_spacing("T", (float(times[-1]) - float(times[0])) / (count - 1), "s")
