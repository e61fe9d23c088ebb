"""The VOI transform of a DICOM frame: how its values are to become greys (PS3.3 C.11.2)."""

import math
from typing import NamedTuple

import numpy as np

from core.files.decoders.dicom.header import Header
from core.files.decoders.dicom.tables import Table, table_at
from core.files.decoders.dicom.values import Transform
from core.image import Array, Range
from core.lookup_tables import table_as_text

_VOI = "FrameVOILUTSequence/"
_MOST_POINTS = 4096
_SIGMOID_REACH = math.log(1023) / 4
"""The widths from its centre at which a sigmoid is a quarter of an 8-bit level from its limit."""
_NARROW = 256
"""The widest window in which one whole value makes a difference of one 8-bit level."""


class Window(NamedTuple):
    """The values that are shown darkest and lightest, and the curve between them."""

    limits: Range
    curve: tuple[float, ...] = ()
    """As `Metadata.window_curve` holds it. It is empty for a straight line."""

    @property
    def lookup_table(self) -> str:
        """The curve as a grey colour map."""
        greys = _resampled(np.array(self.curve or (0, 1)), 256)
        return table_as_text(np.floor(255 * greys + 0.5).repeat(3))


def window_of(header: Header, frame: int, transform: Transform, whole: bool) -> Window | None:
    """Returns a frame's window, if it has a valid one. `whole` says that its values are integers.

    A table comes before a centre and width, as in pydicom, and the first of several is taken.
    """
    table = table_at(header, _VOI + "VOILUTSequence", frame, transform.range[0] < 0)
    window = _from_table(table) if table else None
    if table and not window:
        header.distrust("VOILUTSequence")
    window = window or _from_centre(header, frame, whole)
    if window is None:
        return None
    low, high = window.limits
    if transform.inverts:
        low, high = sum(transform.range) - high, sum(transform.range) - low
        window = Window((low, high), tuple(round(1 - each, 6) for each in window.curve[::-1]))
    return window if low < high else None


def _from_table(table: Table) -> Window | None:
    """Returns the window over which a table changes, or None if it is flat."""
    changes = np.flatnonzero(np.diff(table.entries))
    if not changes.size:
        return None
    # Leaving out the flat ends spends the colour map's 256 entries where they matter.
    start, end = int(changes[0]), int(changes[-1]) + 1
    greys = table.entries[start : end + 1] / table.top
    limits = float(table.first + start), float(table.first + end)
    if abs(greys - np.linspace(0, 1, len(greys))).max() <= min(1 / table.top, 1 / 510):
        return Window(limits)
    return Window(limits, _as_curve(_resampled(greys, min(len(greys), _MOST_POINTS))))


def _from_centre(header: Header, frame: int, whole: bool) -> Window | None:
    centre = header.number(_VOI + "WindowCenter", frame)
    width = header.number(_VOI + "WindowWidth", frame)
    if centre is None or width is None:
        return None
    if width <= 0:
        header.distrust("WindowWidth")
        return None
    function = header.text(_VOI + "VOILUTFunction", frame).upper() or "LINEAR"
    if function == "SIGMOID":
        widths = np.linspace(-_SIGMOID_REACH, _SIGMOID_REACH, 1025)
        reach = _SIGMOID_REACH * width
        return Window((centre - reach, centre + reach), _as_curve(1 / (1 + np.exp(-4 * widths))))
    if function not in ("LINEAR", "LINEAR_EXACT"):
        header.distrust("VOILUTFunction")
    low, high = centre - width / 2, centre + width / 2
    # LINEAR reaches white one value before LINEAR_EXACT does. A wide window keeps its round
    # figures, which are less than a level off. So do fractions, for which writers mean them.
    if function == "LINEAR" and whole and 1 <= width <= _NARROW:
        low, high = (low, high - 1) if width > 1 else (math.floor(low), math.floor(low) + 1)
    return Window((float(low), float(high)))


def _resampled(greys: Array, count: int) -> Array:
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(greys)), greys)


def _as_curve(greys: Array) -> tuple[float, ...]:
    return tuple(greys.round(6).tolist())
