"""Makes sure that the numbered results of an earlier run still belong to the same inputs."""

import os
from collections.abc import Sequence
from contextlib import suppress

from core.batch.plan import Pair
from core.errors import MaskwrightError
from core.files.reading import open_source
from core.jobs import checkpoint
from core.projects.carried import read_carried


def check_numbering(pairs: Sequence[Pair], pattern: str) -> None:
    """Refuses to skip a result that may be another input's, since the inputs have changed."""
    if "{n}" not in pattern or "{name}" in pattern:
        return
    done = [pair for pair in pairs if os.path.isfile(pair.target)]  # noqa: PTH113  It never raises.
    began = min((pair.target.stat().st_mtime_ns for pair in done), default=0)
    for pair in done:
        checkpoint()
        original = _original_of(pair)
        if original == pair.source.name or (original is None and not _changed_since(pair, began)):
            continue
        cause = f"was made from {original}" if original else "is older than a change to the inputs"
        raise MaskwrightError(
            f"{pair.target} {cause}, and its number now belongs to {pair.source.name}. "
            "Skipping it could lose an input. Overwrite the results, or put {name} in the pattern."
        )


def _original_of(pair: Pair) -> str | None:
    """Returns the name of the file that a result says it was made from, if it records one."""
    with suppress(MaskwrightError):
        text = open_source(pair.target).stated_metadata.recipe
        original = read_carried(text, None).original if text else None
        return original.name if original else None
    return None


def _changed_since(pair: Pair, moment: int) -> bool:
    """Returns whether a file in the input's folder was added, removed or renamed after `moment`.

    `moment` is a modification time in nanoseconds.
    """
    with suppress(OSError):
        return pair.source.absolute().parent.stat().st_mtime_ns > moment
    return True
