"""Binary PBM for one bit, PGM for grey and PPM for colour.

The maxval records a range such as 0..4095.
"""

from typing import BinaryIO

import numpy as np

from core.files.export.conversion import Conversion


def encode(conversion: Conversion, file: BinaryIO) -> None:
    if conversion.bilevel:
        file.write(f"P4\n{conversion.width} {conversion.height}\n".encode())
        for _, band in conversion.bands():
            file.write(np.packbits(band[..., 0] == 0, axis=1).data)  # One is black.
        return
    top = max(1, round(conversion.levels.limits[1]))
    magic = "P5" if conversion.samples == 1 else "P6"
    file.write(f"{magic}\n{conversion.width} {conversion.height}\n{top}\n".encode())
    for _, band in conversion.bands():
        file.write(band.astype(">u2" if top > 255 else "u1", copy=False).data)
