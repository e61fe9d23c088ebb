"""Names as people type them: in any case, in British or American spelling, and with slips."""

import re
from collections.abc import Iterable

_AMERICAN = (("grey", "gray"), ("our", "or"), ("centre", "center"), ("isation", "ization"))


def normalised(name: str) -> str:
    """Equal for all the usual spellings of a name."""
    text = re.sub(r"[\s_()-]+", "", name[:200].casefold())
    for british, american in _AMERICAN:
        text = text.replace(british, american)
    return re.sub(r"(?<=[lrt])ise", "ize", text)


def meant(name: str, known: Iterable[str]) -> str | None:
    """The one known name of which a name is a slip or the start, if there is just one.

    A name that is merely like another is no slip: box is not log, and mean is not median.
    """
    typed = normalised(name)
    allowed = 0 if len(typed) < 4 else 1 if len(typed) < 7 else 2
    slips = {each: _slips(typed, normalised(each)) for each in known}
    fewest = min(slips.values(), default=allowed + 1)
    found = [each for each, count in slips.items() if count == fewest <= allowed]
    found = found or [
        each for each in slips if len(typed) > 2 and normalised(each).startswith(typed)
    ]
    return found[0] if len(found) == 1 else None


def _slips(first: str, second: str) -> int:
    """How many letters are added, dropped, changed or swapped with a neighbour."""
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
