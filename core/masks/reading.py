"""Makes a Mask from a text, a file, a library name or plain data.

The readers are imported only when there is a text to read.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from core.errors import MaskwrightError, shorten, unknown
from core.masks.expression import UnknownKnob
from core.masks.formats.found import MAX_READINGS, Reading
from core.masks.formats.own import from_parts, read_own
from core.masks.mask import Mask
from core.masks.parts import MOST_KNOBS
from core.storage import decode_text, read_bytes

MAX_TEXT = 4_000_000
"""The most characters in a mask's text: enough for 255 × 255 weights at full precision."""
_NAME = re.compile(r"[A-Za-z][\w-]{2,60}")
_FILE_NAME = re.compile(r"[^\n;,\[\]]{0,1000}\.[A-Za-z]{2,8}")


def parse_mask(text: str) -> Mask:
    """Returns the mask in a text, in any format that Maskwright reads.

    A text with two likely readings is refused.

    >>> mask = maskwright.parse_mask("[1 2 1; 2 4 2; 1 2 1] / 16")
    >>> mask.shape, mask.divisor
    ((3, 3), 16.0)
    """
    return certain(text_readings(text)).mask


def read_mask(path: str | os.PathLike[str]) -> Mask:
    """Returns the mask in a file, in any format that Maskwright reads.

    A file with two likely readings is refused.

    >>> np.savetxt("sharpen.csv", [[0, -1, 0], [-1, 5, -1], [0, -1, 0]], "%d", ",")
    >>> maskwright.read_mask("sharpen.csv").weights
    array([[ 0., -1.,  0.],
           [-1.,  5., -1.],
           [ 0., -1.,  0.]])
    """
    return certain(file_readings(path)).mask


def as_mask(value: object, *, files: bool = True) -> Mask:
    """Makes a Mask from rows, an array, a dict, a text, a library name or, if `files`, a path."""
    if isinstance(value, Mask):
        return value
    if isinstance(value, Mapping):
        return from_parts(dict(value))
    if isinstance(value, str) or (files and isinstance(value, os.PathLike)):
        return certain(readings_of(value, files=files)).mask
    return Mask(value)


def readings_of(value: str | os.PathLike[str], *, files: bool = True) -> list[Reading]:
    """Returns the readings of a library name, a text or, if `files`, a path."""
    if not isinstance(value, str):
        return file_readings(value)
    from core.masks.library import LIBRARY

    named = bool(_NAME.fullmatch(value))
    if named and value.lower() in LIBRARY:
        return [Reading(LIBRARY[value.lower()], "Library")]
    if files and len(value) < 4096 and os.path.isfile(value):  # noqa: PTH113 - Path.is_file raises on a long name
        return file_readings(value)
    try:
        return text_readings(value)
    except MaskwrightError:
        if named:
            raise unknown("mask", value, LIBRARY) from None
        if not _FILE_NAME.fullmatch(value):
            raise
    if not files:
        raise MaskwrightError(
            f"A file such as {shorten(value)} is not read here. Give the weights themselves."
        )
    return file_readings(value)


def readings_with_any_knobs(text: str) -> list[Reading]:
    """Returns the readings of a text or library name, setting any knob that has no value to 1."""
    assumed: list[str] = []
    while True:
        try:
            readings = readings_of("".join(f"{name} = 1\n" for name in assumed) + text, files=False)
            break
        except UnknownKnob as error:
            if error.name in assumed or len(assumed) == MOST_KNOBS:
                raise
            assumed.append(error.name)
    note = f"With no value given, {', '.join(assumed)} starts at 1." if assumed else ""
    return [replace(each, note=f"{each.note} {note}".strip()) for each in readings]


def certain(readings: list[Reading]) -> Reading:
    """Returns the first reading, and refuses if another is as likely."""
    if readings[0].doubtful and len(readings) > 1:
        ways = "; ".join(f"({index + 1}) {each.format}" for index, each in enumerate(readings[:6]))
        raise MaskwrightError(
            f"This can be read in {len(readings)} ways: {ways}. Choose one in the window or with "
            "`maskwright mask --reading N`, or give one mask with decimal points, "
            "such as [0.25 0.5; 1 2]."
        )
    return readings[0]


def file_readings(path: str | os.PathLike[str]) -> list[Reading]:
    """Returns every way to read a file as a mask, the likeliest first."""
    if not isinstance(path, str | os.PathLike):
        raise MaskwrightError(f"{shorten(path)} is not the path of a mask file.")
    data = read_bytes(path, 4 * MAX_TEXT)
    name = Path(path)
    try:
        if name.suffix.lower() == ".acf":
            from core.masks.formats.readers.programs import read_acf

            return read_acf(data)
        if data.startswith(b"MATLAB "):
            raise MaskwrightError(
                "This is MATLAB's binary format. Save the matrix with writematrix instead."
            )
        if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            return _workbook_readings(data)
        return text_readings(decode_text(data), name.suffix.lower())
    except MaskwrightError as error:
        raise MaskwrightError(f"{name.name}: {error}") from None


def _workbook_readings(data: bytes) -> list[Reading]:
    """Returns the readings of each sheet. If there are several sheets, all are doubtful."""
    from core.masks.formats.readers.workbook import is_workbook, sheets_of

    if not is_workbook(data):
        raise MaskwrightError(
            "Of workbooks, only .xlsx is read. Save it as that or as CSV, or paste its cells."
        )
    sheets = sheets_of(data)
    first = next(iter(sheets.values()))
    if len(sheets) == 1:
        return text_readings(first, ".csv")
    readings = []
    for name, text in sheets.items():
        with suppress(MaskwrightError):
            found = text_readings(text, ".csv")
            readings += [
                replace(r, format=f"Sheet {shorten(name)}: {r.format}", doubtful=True)
                for r in found
            ]
    return readings[:MAX_READINGS] or text_readings(first, ".csv")


def text_readings(text: str, suffix: str = "") -> list[Reading]:
    """Returns every way to read a text as a mask, the likeliest first.

    `suffix` is the extension of the file that the text came from, if any.
    """
    from core.masks.formats.readers.knobs import read_with_knobs
    from core.masks.formats.readers.text import mask_readings, tidied

    if not isinstance(text, str):
        raise MaskwrightError(f"{shorten(text)} is not a text.")
    if len(text) > MAX_TEXT:
        raise MaskwrightError(
            f"The text is too long for a mask. The limit is {MAX_TEXT:,} characters."
        )
    if "\0" in text:
        raise MaskwrightError("This is not text, and so no mask. Is it an image?")
    if readings := read_own(re.sub(r"(?m)^```.*", "", text.lstrip("\ufeff")), suffix):
        return readings
    return read_with_knobs(tidied(text), partial(mask_readings, suffix=suffix))
