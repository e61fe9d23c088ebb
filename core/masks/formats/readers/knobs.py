"""Reads a text that sets knobs, as in `A = 1.2`, and uses them in its cells.

The readers know only numbers. So each knob is replaced by a recognisable expression of its value,
such as (1.2+0*0). This marker survives in the cell's text, and is then replaced by the name again.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.errors import MaskwrightError
from core.masks.expression import GREEK, KNOB, UnknownKnob, knobs_in, real, spell, with_knobs_as
from core.masks.formats.found import Reading
from core.masks.mask import Mask
from core.masks.parts import MOST_KNOBS

Reader = Callable[[str], list[Reading]]
_LONGEST = 200_000
_DEFINITION = re.compile(
    rf"(?:^|(?<=[;,]))[ \t%#/$]*+(?:(?:const|static|double|float|with|where|let) )*+"
    rf"({KNOB.pattern}) ?= ?([-+]?[\d.][\d./eE+-]{{0,30}})[ \t$]*+(?:[;,]|\.?$)",
    re.MULTILINE,
)
_LATEX_LETTER = re.compile(rf"\\({'|'.join(GREEK.values())})(?![a-z])")
_LETTERS = {name: letter for letter, name in GREEK.items()}
_DIVISOR_AFTER = re.compile(r"(?<=[\])]) ?/ ?(\([^()]{1,80}\)|\w{1,8})(?=[ ;]*$)", re.MULTILINE)
_DIVISOR_BEFORE = re.compile(r"\b1 ?/ ?(\([^()]{1,80}\)|\w{1,8}) ?\*? ?(?=\[)")
_DIVISOR_ABOVE = re.compile(r"\\[td]?frac ?\{1\} ?\{([^{}]{1,80})\}(?=\s*\\(?:begin|left))")


def read_with_knobs(text: str, read: Reader) -> list[Reading]:
    """Returns the readings of a text, keeping the variables that it defines as knobs.

    `read` gives the readings of a text that has only numbers.
    """
    if "=" not in text or len(text) > _LONGEST:
        return read(text)
    lettered = _LATEX_LETTER.sub(lambda found: _LETTERS[found[1]], text)
    knobs: dict[str, float] = {}
    for name, value in _DEFINITION.findall(lettered):
        with suppress(MaskwrightError):
            if knobs.setdefault(name, real(value.rstrip("."))) != real(value.rstrip(".")):
                return read(text)  # Code that changes a variable has no knob in it.
    body = _DEFINITION.sub("", lettered).strip("\n ")
    used = knobs_in(body) if knobs else ()
    knobs = {name: value for name, value in knobs.items() if name in used}
    if not 0 < len(knobs) <= MOST_KNOBS:
        return read(text)
    try:
        readings = _marked_readings(body, knobs, read)
    except MaskwrightError as error:
        with suppress(MaskwrightError):
            return read(text)
        raise error from None
    if _follow_their_knobs(readings, body, knobs, read):
        return readings
    note = f"{', '.join(knobs)} went in as a number, and not as a knob."
    return [
        replace(each, mask=each.mask.fixed(), note=f"{each.note} {note}".strip())
        for each in readings
    ]


def _marked_readings(body: str, knobs: Mapping[str, float], read: Reader) -> list[Reading]:
    """Reads a text with markers in place of its knobs, and then restores their names."""
    marks = {name: f"({spell(value)}+0*{at})" for at, (name, value) in enumerate(knobs.items())}
    divisor = ""
    for pattern in (_DIVISOR_AFTER, _DIVISOR_BEFORE, _DIVISOR_ABOVE):
        found = pattern.search(body)
        if found and not divisor and set(knobs_in(found[1])) & knobs.keys():
            divisor = (
                found[1][1:-1] if found[1].startswith("(") and "(" not in found[1][1:] else found[1]
            )
            body = body[: found.start()] + body[found.end() :]

    def named(text: str) -> str:
        for name, mark in marks.items():
            text = text.replace(mark, name)
        return text

    def restored(reading: Reading) -> Reading:
        mask = reading.mask
        own = named(mask.divisor_text)
        if divisor:
            own = divisor if own == "1" else f"({spell(mask.divisor)})*({divisor})"
        cells = [list(map(named, row)) for row in mask.cells]
        return replace(
            reading, mask=Mask(cells, own, mask.offset_text, mask.origin, knobs).replace()
        )

    try:
        return list(map(restored, read(with_knobs_as(body, marks))))
    except UnknownKnob as error:
        raise UnknownKnob(named(str(error)), error.name) from None
    except MaskwrightError as error:
        raise MaskwrightError(named(str(error))) from None


def _follow_their_knobs(
    readings: list[Reading], body: str, knobs: Mapping[str, float], read: Reader
) -> bool:
    """Returns whether changing the knobs gives the same masks as rereading with the new values.

    This fails where the reader has multiplied a whole matrix by a knob.
    """
    others = {name: value * 1.25 + 0.125 + at for at, (name, value) in enumerate(knobs.items())}
    try:
        for reading, other in zip(readings, _marked_readings(body, others, read), strict=True):
            turned = reading.mask.replace(knobs=others)
            ours, theirs = (each.weights / each.divisor for each in (turned, other.mask))
            if ours.shape != theirs.shape or not np.allclose(ours, theirs, 1e-9, 0):
                return False
    except (MaskwrightError, ValueError):
        return all(reading.mask.knobs for reading in readings)
    return True
