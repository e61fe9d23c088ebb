"""Finds several matrices in one text."""

import re
from collections.abc import Callable
from contextlib import suppress

from core.errors import MaskwrightError
from core.masks.bank import MOST_MASKS
from core.masks.formats.found import Reading
from core.masks.formats.readers.surroundings import COLUMNS_BLOCK
from core.masks.mask import Mask

_PARTINGS = (r"\n(?:[ \t\r,;]*\n)+", r"(?<=[\])};])[ \t\r]*\n(?=\w[\w \[\]]*=)")
"""What may stand between two matrices: blank lines, or the start of another assignment."""


def several_masks(text: str, read: Callable[[str], list[Reading]]) -> list[Mask]:
    """Returns the masks in the parts of a text, or [] unless there are at least two.

    Rows that merely have blank lines between them are one mask, as are blocks of its columns.
    """
    if any(COLUMNS_BLOCK.fullmatch(line.strip()) for line in text.split("\n", 8)[:8]):
        return []
    if nested := re.fullmatch(r"(?s)\s*(?:\w+\.)?(?:array\()?\[\s*(\[\s*\[.*\])\s*\]\)?\s*", text):
        return _all_read(re.split(r"(?<=\])\s*,?\s*(?=\[\s*\[)", nested[1]), read)
    found = (_all_read(re.split(parting, text.strip()), read) for parting in _PARTINGS)
    return max(found, key=len)


def _all_read(parts: list[str], read: Callable[[str], list[Reading]]) -> list[Mask]:
    # A title such as "val(:,:,2) =" stands between blank lines of its own.
    parts = [part for part in parts if re.search(r"\d", part) and not re.search(r"[=:]\s*$", part)]
    if not 2 <= len(parts) <= 2 * MOST_MASKS:
        return []
    with suppress(MaskwrightError):
        readings = list(map(read, parts))
        # A part that can be read in two ways is read as the others are.
        sure = {first.format for first, *others in readings if not (first.doubtful and others)}
        for part, (first, *_) in zip(parts, readings, strict=True):
            is_a_row = first.mask.shape[0] == 1 and not re.search(r"=.*[\[{].*[\]}]", part)
            if is_a_row or first.format not in sure:
                return []
        return [first.mask for first, *_ in readings]
    return []
