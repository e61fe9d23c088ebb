"""Matches names as people type them: in any case, in British or US spelling, and with typos."""

import re
from collections.abc import Iterable

_AMERICAN = (("grey", "gray"), ("our", "or"), ("centre", "center"), ("isation", "ization"))


def normalised(name: str) -> str:
    """Returns a key that is equal for all the usual spellings of a name."""
    text = re.sub(r"[\s_()-]+", "", name[:200].casefold())
    for british, american in _AMERICAN:
        text = text.replace(british, american)
    return re.sub(r"(?<=[lrt])ise", "ize", text)


def closest_name(name: str, known: Iterable[str]) -> str | None:
    """Returns the known name of which `name` is a typo or a prefix, if there is exactly one.

    Shorter names are allowed fewer edits, so that a merely similar name does not match: box is not
    log, and mean is not median.
    """
    typed = normalised(name)
    allowed = 0 if len(typed) < 4 else 1 if len(typed) < 7 else 2
    distances = {each: edit_distance(typed, normalised(each)) for each in known}
    fewest = min(distances.values(), default=allowed + 1)
    found = [each for each, count in distances.items() if count == fewest <= allowed]
    found = found or [
        each for each in distances if len(typed) > 2 and normalised(each).startswith(typed)
    ]
    return found[0] if len(found) == 1 else None


def edit_distance(first: str, second: str) -> int:
    """Counts the insertions, deletions, substitutions and adjacent swaps between two strings.

    Strings whose lengths differ by more than 2 simply give 3, which is too many for a typo.
    """
    if abs(len(first) - len(second)) > 2:
        return 3
    rows = [list(range(len(second) + 1))]
    for y, a in enumerate(first, 1):
        row = [y]
        for x, b in enumerate(second, 1):
            count = min(rows[-1][x] + 1, row[-1] + 1, rows[-1][x - 1] + (a != b))
            if y > 1 and x > 1 and (a, b) == (second[x - 2], first[y - 2]):
                count = min(count, rows[-2][x - 2] + 1)
            row.append(count)
        rows.append(row)
    return rows[-1][-1]
