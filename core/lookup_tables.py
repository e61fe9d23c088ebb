"""The colour maps that files state, written as text so that a display and a project can hold them.

`#rrggbb` is a ramp from black to that colour. `#` followed by 256 such colours is a whole table.
"""

import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

GREY_RAMP = "#ffffff"
_TEXT = re.compile("#(?:[0-9a-f]{6}|[0-9a-f]{1536})")


def is_lookup_table(text: str) -> bool:
    """Returns whether a text is a ramp or a whole table."""
    return bool(_TEXT.fullmatch(text))


def is_grey_table(text: str) -> bool:
    """Returns whether a text is a whole table of greys, which is a tone curve."""
    return len(text) > len(GREY_RAMP) and all(
        text[at::6] == text[at + 2 :: 6] == text[at + 4 :: 6] for at in (1, 2)
    )


def table_as_text(colours: ArrayLike) -> str:
    """Returns the text for 256 RGB colours from 0 to 255. A ramp from black is written short."""
    table = np.asarray(colours, np.uint8).reshape(256, 3)
    ramp = "#" + table[-1].tobytes().hex()
    # Programs round a ramp differently.
    is_ramp = np.abs(table_from_text(ramp).astype(int) - table).max() <= 1
    return ramp if is_ramp else "#" + table.tobytes().hex()


def table_from_text(text: str) -> NDArray[np.uint8]:
    """Returns the 256 RGB colours that a text stands for."""
    colours = np.frombuffer(bytes.fromhex(text[1:]), np.uint8).reshape(-1, 3)
    if len(colours) > 1:
        return colours
    return np.asarray(np.outer(np.linspace(0, 1, 256), colours[0]).round(), np.uint8)


def top_colour(text: str) -> str:
    """Returns the colour of the greatest value, as #rrggbb, for a format that holds only that."""
    return "#" + text[-6:]
