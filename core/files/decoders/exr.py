"""OpenEXR, with the `exr` extra."""

import io
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from core.errors import MaskwrightError
from core.files.decoders.assembly import as_planes, assemble, assemble_bands, unsupported
from core.files.extras import extra
from core.files.limits import admit
from core.files.metadata.part_names import ASPECT_RATIO, listed, printable
from core.image import Image
from core.metadata import Metadata

_PICTURES = ("RGBA", "RGB", "YA", "Y")
"""The sets of channels that make a picture. Any other set opens as channels of data."""
_STRUCTURE = (
    "channels", "compression", "dataWindow", "displayWindow", "lineOrder", "pixelAspectRatio",
    "screenWindowCenter", "screenWindowWidth", "tiles", "type", "name", "version", "chunkCount",
    "dwaCompressionLevel", "zipCompressionLevel", "preview",
)  # fmt: skip


def decode(file: BinaryIO) -> Image:
    """Decodes the data window of the file's first part."""
    openexr = extra("exr")
    data = file.read()
    parts = openexr.File(io.BytesIO(data), header_only=True).parts
    for part in parts:  # The library decodes all of them.
        (left, top), (right, bottom) = (map(int, corner) for corner in part.header["dataWindow"])
        stored = part.header["channels"]
        admit(1, bottom - top + 1, right - left + 1, len(stored), np.float32)
        if part.type() in (openexr.deepscanline, openexr.deeptile):
            raise unsupported("OpenEXR with several samples to a pixel")
        if any(channel.xSampling != 1 or channel.ySampling != 1 for channel in stored):
            raise unsupported("OpenEXR with subsampled channels")
    read = openexr.File(io.BytesIO(data), separate_channels=True).parts
    if not read or len(read) < len(parts):
        raise MaskwrightError("this OpenEXR file is damaged or cut short")
    channels = {name: channel.pixels for name, channel in read[0].channels.items()}
    details = (("Other parts in the file", str(len(parts) - 1)),) if len(parts) > 1 else ()
    metadata = Metadata("OpenEXR", details=details, unread=listed(_unread(parts)))
    names = next((names for names in _PICTURES if set(names) == set(channels)), None)
    if names is None:
        return assemble_bands(np.stack(list(channels.values())), metadata, names=tuple(channels))
    pixels = np.stack([channels[name] for name in names], axis=2)
    if "A" in names and pixels.dtype.kind == "f":
        # OpenEXR's colours are multiplied by their alpha.
        colour = pixels[..., :-1]
        with np.errstate(all="ignore"):
            np.divide(colour, pixels[..., -1:], out=colour, where=pixels[..., -1:] > 0)
    return assemble(as_planes(pixels), metadata)


def _unread(parts: list[Any]) -> Iterator[str]:
    """Yields a name for each further part, and for the attributes of the first."""
    for number, part in enumerate(parts[1:], 2):
        yield f"OpenEXR part {printable(str(part.header.get('name', number)))}"
    header = parts[0].header
    if not np.array_equal(header["dataWindow"], header["displayWindow"]):
        yield "OpenEXR display window"
    if header["pixelAspectRatio"] != 1:
        yield ASPECT_RATIO
    yield from (f"OpenEXR attribute {printable(name)}" for name in header if name not in _STRUCTURE)
