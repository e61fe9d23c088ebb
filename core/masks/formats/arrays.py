"""Reads weights from NumPy's .npy and .npz files. Nothing in them is ever unpickled."""

import io
import math
import zipfile
import zlib
from pathlib import Path
from typing import IO

import numpy as np

from core.errors import MaskwrightError, shorten
from core.image import Array
from core.masks.bank import MOST_WEIGHTS
from core.storage import read_bytes

SUFFIXES = (".npy", ".npz")
_MOST_BYTES = 256_000_000
_MOST_ARRAYS = 1024


def read_arrays(path: Path) -> dict[str, Array]:
    """Returns the arrays of numbers in a file, by name. That of a .npy file has the name "".

    Those of an archive that are too large, or hold no numbers, are passed over if others remain.
    """
    data = read_bytes(path, _MOST_BYTES)
    try:
        if not data.startswith(b"PK"):
            return {"": _array(io.BytesIO(data), MOST_WEIGHTS)}
        found: dict[str, Array] = {}
        refusal = MaskwrightError("It holds no array.")
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for name in archive.namelist()[:_MOST_ARRAYS]:
                room = min(
                    4 * MOST_WEIGHTS - sum(each.size for each in found.values()), MOST_WEIGHTS
                )
                try:
                    with archive.open(name) as file:
                        found[name.removesuffix(".npy")] = _array(file, room)
                except MaskwrightError as error:
                    refusal = error
        if not found:
            raise refusal
    except MaskwrightError as error:
        raise MaskwrightError(f"{path.name}: {error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise MaskwrightError(f"{path.name} is damaged, or is no NumPy file.") from None
    return found


def _array(file: IO[bytes], most: int) -> Array:
    """Reads one array, after its header has shown that it is small and holds numbers."""
    from tokenize import TokenError

    formats = np.lib.format
    try:
        version = formats.read_magic(file)
        header = (
            formats.read_array_header_1_0 if version == (1, 0) else formats.read_array_header_2_0
        )
        shape, _, dtype = header(file)
    except (ValueError, TypeError, SyntaxError, TokenError):
        raise MaskwrightError("It is damaged, or is no NumPy file.") from None
    if dtype.kind not in "buif":
        kind = "pickled objects, which are never loaded" if dtype.hasobject else shorten(str(dtype))
        raise MaskwrightError(f"It holds {kind}. Save the weights as an array of real numbers.")
    if not 0 < math.prod(shape) <= most:
        raise MaskwrightError(f"Its shape is {shape}, and weights number from 1 to {most:,}.")
    file.seek(0)
    return np.asarray(formats.read_array(file, allow_pickle=False), np.float64)
