"""MRC and CCP4 maps, through mrcfile's description of the header.

Its own file classes want a name, and would allocate whatever a damaged header asks for.
"""

from importlib import import_module
from typing import Any, BinaryIO

import numpy as np

from core.errors import MaskwrightError
from core.files.decoders.assembly import cut_short, unsupported
from core.files.decoders.instruments.acquisition import Acquisition
from core.files.decoders.instruments.packed import read_values, unpacked
from core.files.extras import extra
from core.files.limits import allocate
from core.image import Image

_REAL_MODES = (0, 1, 2, 6, 12)
_IMOD_STAMP = 1146047817
_IMOD_OFFSET = 152
"""The place of IMOD's stamp. Bit 0 of the word after it says that bytes are signed."""
_FLOAT32_DIGITS = 6


def decode(file: BinaryIO) -> Image:
    """Decodes a map, an image or a stack of either, with its rows in their stored order."""
    utils = extra("mrc").utils
    with unpacked(file) as content:
        header = _header(content)
        if header.mode not in _REAL_MODES:
            raise unsupported(
                f"MRC's mode {header.mode}", "Save it as real numbers, as IMOD's newstack can"
            )
        width, height, sections = int(header.nx), int(header.ny), int(header.nz)
        if header.nsymbt < 0:
            raise MaskwrightError("its MRC header is damaged: its length is negative")
        dtype = np.uint8 if _has_unsigned_bytes(header) else utils.data_dtype_from_header(header)
        room = allocate(sections, height, width, 1, dtype)
        planes = read_values(content, header.nbytes + int(header.nsymbt), room)
    depth = int(header.mz)
    if utils.spacegroup_is_volume_stack(header.ispg) and depth > 0 and sections % depth == 0:
        sizes = {"I": sections // depth, "Z": depth}
    else:
        # The space group 0 marks a stack of images, but older tomograms have it too.
        sizes = {"Z" if header.ispg or depth == sections else "I": sections}
    return _described(header, sizes).image(planes)


def _header(content: BinaryIO) -> Any:
    layout = import_module("mrcfile.dtypes").HEADER_DTYPE
    data = content.read(layout.itemsize)
    if len(data) < layout.itemsize:
        raise cut_short()
    # Many programs write a wrong machine stamp, but only one byte order gives small numbers.
    little, big = (
        np.frombuffer(data, layout.newbyteorder(order)).reshape(()).view(np.recarray)
        for order in "<>"
    )
    return min(
        little, big, key=lambda each: [int(each[name]) % 2**32 for name in ("mode", "mapc", "nx")]
    )


def _has_unsigned_bytes(header: Any) -> bool:
    """Returns whether bytes are unsigned, as they were in many programs before MRC2014."""
    if header.mode != 0:
        return False
    stamp, flags = np.frombuffer(header.tobytes(), header.dtype["nx"], 2, _IMOD_OFFSET)
    if stamp == _IMOD_STAMP:
        return not flags & 1
    return bool(header.dmin >= 0 and header.dmax > 127)


def _described(header: Any, sizes: dict[str, int]) -> Acquisition:
    found = Acquisition("MRC", sizes)
    # The columns, rows and sections may lie along any of the cell's axes.
    order = [int(header[name]) - 1 for name in ("mapc", "mapr", "maps")]
    if sorted(order) != [0, 1, 2]:
        order = [0, 1, 2]
    for axis, name in zip("XYZ", ("xyz"[at] for at in order), strict=True):
        if (intervals := int(header[f"m{name}"])) > 0:
            found.set_spacing(axis, float(header.cella[name]) / intervals, "Å", _FLOAT32_DIGITS)
    if any(angle not in (0, 90) for angle in header.cellb.item()):
        found.remarks.append("Its cell is oblique, so only lengths along its axes are true.")
        found.unread.append("MRC cell angles")
    labels = [label.decode("latin-1") for label in header.label[: max(int(header.nlabl), 0)]]
    found.details += [("Label", label) for label in labels]
    for name, is_there in (
        ("labels", any(label.strip() for label in labels)),
        ("extended header", header.nsymbt),
        ("origin", any((*header.origin.item(), header.nxstart, header.nystart, header.nzstart))),
        ("order of axes", order != [0, 1, 2]),
    ):
        if is_there:
            found.unread.append(f"MRC {name}")
    return found
