"""Maskwright's own mask file: JSON that keeps everything, under a format number."""

import json
import re

from core.errors import MaskwrightError, shorten, unknown
from core.fields import Fields
from core.masks.expression import real
from core.masks.formats.found import BORDERS, MODES, Reading, Use
from core.masks.mask import Mask
from core.parsing import parse_json

FORMAT = 3
"""The latest format number.

Format 2 adds knobs, the record of how the mask was made, the mode and the border. Release 1.0
treats unknown parts as damage, so a file that has any of these must say 2. Format 3 adds `step`,
for a bank and the like. A file is written in the earliest format that holds it.
"""
SUFFIX = ".mask"
_PARTS = ("weights", "divisor", "offset", "origin", "knobs", "made")


def from_parts(parts: dict[object, object]) -> Mask:
    """Builds a mask from a dict of `Mask`'s arguments, and refuses any other key."""
    strange = [key for key in parts if key not in _PARTS]
    if strange or "weights" not in parts:
        fault = f"has an unknown part, {shorten(strange[0])}" if strange else "has no weights"
        raise MaskwrightError(f"The mask {fault}. Its parts are {', '.join(_PARTS)}.")
    return Mask(**parts)  # type: ignore[arg-type]


def load(text: str) -> Reading:
    """Reads the text of a Maskwright mask file."""
    parts = parse_json(text)
    if not isinstance(parts, dict):
        raise MaskwrightError("A mask file holds a JSON object.")
    if "steps" in parts:
        raise MaskwrightError("This is a recipe, not a mask. Load it as a recipe.")
    stored = Fields(parts)
    stored.version("mask", FORMAT)
    name = stored.free_text("name")
    parts = {key: value for key, value in parts.items() if key not in ("format", "name")}
    mode = parts.pop("mode", None)
    border = parts.pop("border", None)
    value = parts.pop("border_value", None)
    step = parts.pop("step", {})
    if not isinstance(step, dict) or (step and not isinstance(step.get("op"), str)):
        raise MaskwrightError(f"A mask's step is an object with an op, not {shorten(step)}.")
    for part, given, known in (("mode", mode, MODES), ("border", border, BORDERS)):
        if given not in (None, *known):
            raise unknown(part, given, known)
    return Reading(
        from_parts(parts),
        "Maskwright mask",
        border=border,
        mode=mode,
        border_value=None if value is None else real(str(value)),
        name=name,
        step=step,
    )


def dump(mask: Mask, name: str = "", use: Use | None = None) -> str:
    """Formats the mask as JSON, with each row on one line."""
    added: dict[str, object] = {}
    if use and (use.mode, use.border) != (Use.mode, Use.border):
        added = {"mode": use.mode, "border": use.border}
        if use.border == "constant":
            added["border_value"] = use.border_value
    version = 2 if added or mask.knobs or mask.made else 1
    if use and use.step:
        version, added["step"] = FORMAT, dict(use.step)
    parts = {"format": version, **({"name": name} if name else {}), **added, **mask.to_json()}
    rows = ",\n".join(f"    {json.dumps(row, ensure_ascii=False)}" for row in parts.pop("weights"))
    head = "".join(
        f'  "{key}": {json.dumps(value, ensure_ascii=False)},\n' for key, value in parts.items()
    )
    return f'{{\n{head}  "weights": [\n{rows}\n  ]\n}}\n'


def read_own(text: str, suffix: str) -> list[Reading]:
    """Reads a mask file, or JSON rows that hold strings. Returns [] for any other text."""
    if not re.match(r'\s*+(\{\s*+"|\[\s*+\[[^"]*+")', text):
        return []
    if text.lstrip().startswith("["):
        text = f'{{"weights": {text}}}'
    return [load(text)]
