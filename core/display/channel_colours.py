"""Default colours for channels whose file states none, chosen from the dyes in their names."""

import re
from collections.abc import Sequence

_RED = "#ff0000"
_GREEN = "#00ff00"
_BLUE = "#0000ff"
_WHITE = "#ffffff"
_CYAN = "#00ffff"
_MAGENTA = "#ff00ff"
_YELLOW = "#ffff00"
_IN_ORDER = (_RED, _GREEN, _BLUE, _WHITE, _CYAN, _MAGENTA, _YELLOW)
_FOR_TWO = (_GREEN, _MAGENTA)
"""The colours of two channels. Red with green is the pair that most often cannot be told apart."""
_NAMES = {
    _MAGENTA: r"cy5|far.?red|\bmagenta\b|6(33|40|47)\b",
    _BLUE: r"dapi|hoechst|bfp|\bblue\b|405\b",
    _CYAN: r"cfp|turquoise|\bcyan\b",
    _GREEN: r"gfp|fitc|\bgreen\b|488\b",
    _YELLOW: r"yfp|venus|\byellow\b",
    _RED: r"rfp|cherry|tomato|scarlet|tritc|cy3|dsred|\bred\b|5(55|61|68|94)\b",
    _WHITE: r"bright.?field|\bphase\b|\bdic\b",
}
"""Patterns for the dyes, colour names and excitation wavelengths of each colour. The first pattern
that matches a name wins.
"""


def colours_for(names: Sequence[str]) -> list[str]:
    """Returns a colour for each named channel. No colour repeats while an unused one is left."""
    colours = [""] * len(names)
    for channel, name in enumerate(names):
        named = (colour for colour, words in _NAMES.items() if re.search(words, name.lower()))
        colour = next(named, "")
        if colour not in colours:
            colours[channel] = colour
    preferred = _FOR_TWO if len(names) == 2 else _IN_ORDER
    left = (colour for colour in preferred if colour not in colours)
    return [colour or next(left, _WHITE) for colour in colours]
