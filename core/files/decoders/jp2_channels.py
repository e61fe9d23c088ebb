"""What the components of a JP2 file stand for, by its header's boxes (ISO/IEC 15444-1, I.5.3)."""

import struct
from dataclasses import dataclass

import numpy as np

from core.files.limits import allocate
from core.image import Array

# The types of channel in a channel definition box.
_COLOUR = 0
_OPACITY = 1
_PREMULTIPLIED = 2


@dataclass(frozen=True)
class Channels:
    """The indices of an image's channels, by what they hold."""

    colours: tuple[int, ...]
    """The channels of the colour space, in its order."""
    others: tuple[int, ...]
    """The channels of data."""
    opacity: int | None = None
    premultiplied: bool = False

    @property
    def order(self) -> list[int]:
        """All the indices: the colours, then the data, and last any opacity."""
        return [*self.colours, *self.others, *([] if self.opacity is None else [self.opacity])]


def channels_of(cdef: bytes | memoryview | None, count: int, colours: int) -> Channels:
    """Sorts `count` channels, of which a colour space takes `colours`, by their definitions.

    Without definitions, the colours come first and none is opacity. Raises ValueError or
    struct.error if they make no sense.
    """
    rows = list(struct.iter_unpack(">3H", cdef[2:])) if cdef is not None else []
    if any(index >= count for index, _, _ in rows):
        raise ValueError("it defines a channel that is not there")
    opacities = {index: kind for index, kind, _ in rows if kind in (_OPACITY, _PREMULTIPLIED)}
    # Several opacities each belong to one colour, so none of them is alpha.
    opacity = next(iter(opacities), None) if len(opacities) == 1 and count > colours else None
    rest = [index for index in range(count) if index != opacity]
    stated = {colour: index for index, kind, colour in rows if kind == _COLOUR and index in rest}
    ordered = [stated.get(colour + 1, -1) for colour in range(colours)]
    if -1 in ordered or len(set(ordered)) < colours:
        ordered = rest[:colours]
    others = tuple(index for index in rest if index not in ordered)
    premultiplied = opacity is not None and opacities[opacity] == _PREMULTIPLIED
    return Channels(tuple(ordered), others, opacity, premultiplied)


def through_palette(
    components: Array, depths: list[int], pclr: memoryview, cmap: memoryview | None
) -> tuple[Array, list[int]]:
    """Maps components (H, W, N) to channels, and returns those with the bits of each.

    Raises ValueError, IndexError or struct.error if the two boxes make no sense.
    """
    entries, columns = struct.unpack_from(">HB", pclr)
    bits = [depth + 1 for depth in pclr[3 : 3 + columns]]
    if not entries or max(bits) > 16:
        raise ValueError("its palette is empty, signed or too deep")
    row = np.dtype([("", ">u2" if depth > 8 else "u1") for depth in bits])
    table = np.frombuffer(pclr, row, entries, 3 + columns)
    # Each channel names its component, whether that goes through the palette, and the column.
    mapping = [(0, 1, column) for column in range(columns)]
    if cmap:
        mapping = list(struct.iter_unpack(">HBB", cmap))
    found = [bits[column] if mapped else depths[source] for source, mapped, column in mapping]
    dtype = "u2" if max(found) > 8 else "u1"
    height, width, _ = components.shape
    channels: Array = allocate(1, height, width, len(mapping), dtype)[0]
    for at, (source, mapped, column) in enumerate(mapping):
        values = components[..., source]
        channels[..., at] = table[f"f{column}"].take(values, mode="clip") if mapped else values
    return channels, found
