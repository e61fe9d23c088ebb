"""Reads a typed histogram, and makes an image that has it."""

import math
import re
from collections import Counter

import numpy as np

from core.errors import MaskwrightError, counted, shorten
from core.files.tables import TABLE_FORMAT
from core.image import Image, bits_range
from core.masks.expression import number
from core.metadata import Metadata

MOST_LEVELS = 65536
MOST_PIXELS = 25_000_000


def parse_list(text: str, noun: str) -> list[float]:
    """Parses numbers that are not negative. `noun` is what a message calls one of them."""
    text = text.strip().strip("[](){}")
    if (joined := re.search(r"\d+,\d+", text)) and re.search(r"\d[,;]?[ \t]+\d|;", text):
        raise MaskwrightError(
            f"{shorten(joined[0])} could be one number or two. Write thousands without a comma, "
            "and decimals with a point."
        )
    words = re.findall(r"[^\s,;]+", text)
    if not 0 < len(words) <= MOST_LEVELS:
        raise MaskwrightError(f"Type from 1 to {MOST_LEVELS:,} {noun}s, with commas between them.")
    values = []
    for place, word in enumerate(words, 1):
        try:
            values.append(float(number(word)))
        except (MaskwrightError, OverflowError):
            raise MaskwrightError(
                f"{noun.capitalize()} {place} is {shorten(word)}, which is not a number."
            ) from None
        if values[-1] < 0:
            raise MaskwrightError(
                f"{noun.capitalize()} {place} is {values[-1]:g}, but a {noun} cannot be negative."
            )
    return values


def _whole_numbers(text: str, noun: str) -> list[int]:
    values = parse_list(text, noun)
    for place, value in enumerate(values, 1):
        if value % 1:
            advice = " Multiply shares by the number of pixels." if noun == "count" else ""
            raise MaskwrightError(
                f"{noun.capitalize()} {place} is {value:g}, but a {noun} is a whole number.{advice}"
            )
    return list(map(int, values))


def image_from_counts(counts: str, levels: str = "", bits: int | None = None) -> Image:
    """Returns an image with so many pixels of each level, in order, and as square as they allow.

    Without `levels`, they are 0, 1, 2 and so on, and the last is the top of the range. Levels with
    gaps get the range of the fewest bits that hold them. `bits` overrules both.
    """
    numbers = _whole_numbers(counts, "count")
    every = list(range(len(numbers)))
    values = _whole_numbers(levels, "level") if levels.strip() else every
    if len(values) != len(numbers):
        raise MaskwrightError(
            f"There are {counted(len(values), 'level')}, but {counted(len(numbers), 'count')}."
        )
    if len(set(values)) < len(values):
        [(twice, _)] = Counter(values).most_common(1)
        raise MaskwrightError(f"The level {twice} is listed twice.")
    if max(values) >= 2 ** (bits or 16):
        raise MaskwrightError(
            f"The level {max(values):g} does not fit in {counted(bits or 16, 'bit')}."
        )
    total = sum(numbers)
    if not 0 < total <= MOST_PIXELS:
        raise MaskwrightError(
            f"The counts add up to {total:,.0f}, but an image can have from 1 to "
            f"{MOST_PIXELS:,} pixels here."
        )
    nominal = bits_range(bits or max(max(values).bit_length(), 1))
    if not bits and values == every and len(values) > 1:
        nominal = 0.0, float(values[-1])
    rows = next(each for each in range(math.isqrt(total), 0, -1) if total % each == 0)
    pixels = np.repeat(np.array(values, np.uint8 if nominal[1] < 256 else np.uint16), numbers)
    return Image(pixels.reshape(rows, -1), stated_range=nominal, metadata=Metadata(TABLE_FORMAT))
