"""Makes a Mask from a text, a file, a library name or plain data.

The readers are imported only when there is a text to read.
"""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import SequenceMatcher
from functools import partial
from pathlib import Path

import numpy as np

from core.errors import MaskwrightError, shorten, unknown
from core.image import Array
from core.masks.bank import MOST_MASKS
from core.masks.expression import UnknownKnob
from core.masks.formats import arrays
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
    """Returns the first reading, and refuses if another is as likely or it is several masks."""
    if several := next((each for each in readings if each.holds_several), None):
        raise MaskwrightError(
            f"This is more than one mask: {several.format[0].lower()}{several.format[1:]}. "
            f"Give only one, or use the operation {shorten(several.step['op'])}."
        )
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
    name = Path(path)
    if name.suffix.lower() in arrays.SUFFIXES:
        return _array_readings(name)
    data = read_bytes(path, 4 * MAX_TEXT)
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


def bank_reading(masks: Sequence[Mask], op: str = "mask-bank") -> Reading:
    """Returns the reading of some masks as a bank, or as the planes of one mask."""
    if len(masks) > MOST_MASKS:
        raise MaskwrightError(f"There are {len(masks):,} masks, and the limit is {MOST_MASKS}.")
    what = "A bank of {} masks" if op == "mask-bank" else "A mask with depth, of {} planes"
    return Reading(masks[0], what.format(len(masks)), step={"op": op, "masks": tuple(masks)})


def _array_readings(path: Path) -> list[Reading]:
    """Returns each array of a file as a mask, a bank, planes or a layer, as its shape allows."""
    found = arrays.read_arrays(path)
    biases = [name for name, each in found.items() if each.ndim == 1 and "bias" in name.lower()]
    wanted = {name: each for name, each in found.items() if name not in biases} or found
    readings: list[Reading] = []
    refusal = None
    for name, array in wanted.items():
        try:
            own = _readings_of_array(array)
        except MaskwrightError as error:
            refusal = refusal or MaskwrightError(f"{path.name}: {error}")
            continue
        fitting = [each for each in biases if len(found[each]) == len(array) and array.ndim == 4]
        if fitting:
            nearest = max(fitting, key=lambda each: SequenceMatcher(None, each, name).ratio())
            own = [replace(own[0], step={**own[0].step, "bias": found[nearest].tolist()})]
        if len(wanted) > 1:
            own = [replace(r, format=f"{shorten(name)}: {r.format}", doubtful=True) for r in own]
        readings += own
    if refusal and not readings:
        raise refusal
    return readings[:MAX_READINGS]


def _readings_of_array(array: Array) -> list[Reading]:
    if array.ndim <= 2:
        return [Reading(Mask(np.atleast_2d(array)), "NumPy array")]
    if array.ndim == 3 and len(array) <= MOST_MASKS:
        masks = list(map(Mask, array))
        return [bank_reading(masks), bank_reading(masks, "mask-3d")]
    if array.ndim == 4:
        title = "A layer of {} outputs, {} inputs and {} × {} cells".format(*array.shape)
        return [Reading(Mask(array[0, 0]), title, step={"op": "mask-layer", "weights": array})]
    raise MaskwrightError(
        f"The array has the shape {array.shape}. Expected (rows, columns), (up to {MOST_MASKS} "
        "masks, rows, columns) or (outputs, inputs, rows, columns)."
    )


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
    from core.masks.formats.readers.several import several_masks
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

    def read(part: str) -> list[Reading]:
        return read_with_knobs(tidied(part), partial(mask_readings, suffix=suffix))

    several = several_masks(text, read)
    if not several:
        return read(text)
    alone: list[Reading] = []
    with suppress(MaskwrightError):
        alone = [replace(each, doubtful=True) for each in read(text)]
    return [*alone, bank_reading(several), bank_reading(several, "mask-3d")]
