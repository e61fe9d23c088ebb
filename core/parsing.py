"""Strict reading of the text in which recipes and steps are written."""

import json
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from core.errors import MaskwrightError, shorten

MOST_NESTING = 16


def parse_json(text: str) -> Any:
    """Parses JSON of limited nesting. A refusal says where the text went wrong."""
    text = text.removeprefix("\ufeff")
    if not text.strip():
        raise MaskwrightError("The file is empty.")
    # The depth is checked first, because the parser would overflow the stack on a deep text.
    brackets = re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^][{}"]++', "", text, flags=re.DOTALL).encode()
    opening = np.isin(np.frombuffer(brackets, np.uint8), list(b"[{"))
    if np.where(opening, 1, -1).cumsum().max(initial=0) > MOST_NESTING:
        raise MaskwrightError(f"Brackets may nest at most {MOST_NESTING} deep.")
    try:
        return json.loads(text, object_pairs_hook=once_each)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise MaskwrightError(
            f"This is not valid JSON at {place}: {_cause(text, error)}."
        ) from None
    except ValueError:
        raise MaskwrightError("A number has too many digits.") from None


def _cause(text: str, error: json.JSONDecodeError) -> str:
    """Describes a JSON syntax error, giving the remedy if the mistake is a common one."""
    before = text[: error.pos].rstrip()
    after = text[error.pos :]
    if re.match(r",\s*[]}]", before[-1:] + after) or re.match(r",\s*[]}]", after):
        return "remove the comma before the closing bracket"
    if after.startswith(("//", "/*", "#")):
        return "remove the comment"
    if after.startswith(tuple("'‘’“”„")):
        return 'use straight double quotes (")'
    if "escape" in error.msg:
        return "write a backslash twice, or use / in a file's name"
    if not after:
        return "it ends too early"
    line, _, _ = after.partition("\n")
    return f"{error.msg.removesuffix(' at')}, at {shorten(line, 30)}"


def once_each(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Builds a dict from pairs, and refuses a repeated name rather than keep its last value."""
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise MaskwrightError(f"{shorten(name)} is given twice. Remove one of the two.")
        found[name] = value
    return found
