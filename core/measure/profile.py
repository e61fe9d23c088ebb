"""The values along a line, and their derivatives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.engine.evaluation import visit
from core.engine.node import Node
from core.engine.nodes.colour import luminance
from core.engine.regions import Rect
from core.image import Array

Point = tuple[int, int]
_LEAST_PEAK = 0.25
"""The share of a profile's span by which a peak must stand out, to be more than a ripple."""


@dataclass(frozen=True, eq=False)
class Profile:
    """The values along a line: the pixels nearest it, one for each step along its longer axis.

    Points outside the image have the value NaN.
    """

    x: Array
    y: Array
    values: Array
    distance: Array
    """Each point's distance along the line, in `unit`."""
    unit: str
    """The calibration's unit of length, or an empty string for pixels."""
    signed: bool = False
    """Whether the values lie about 0 already, as a Laplacian's do."""
    channel: str = ""
    """The name of the channel or colour that was read, if the image has several."""

    def titled(self, side: str) -> str:
        """Returns a heading for the values, such as "after (GFP)"."""
        return f"{side} ({self.channel})" if self.channel else side

    @property
    def first(self) -> Array:
        """The first derivative, as the forward difference f(i + 1) − f(i)."""
        return np.diff(self.values, append=self.values[-1])

    @property
    def second(self) -> Array:
        """The second derivative, as the difference f(i + 1) − 2 f(i) + f(i − 1)."""
        return np.diff(self.values, 2, prepend=self.values[0], append=self.values[-1])

    @property
    def crossings(self) -> Array:
        """The zero crossings of the second derivative, as fractional indices along the line.

        A signed profile gives the zero crossings of its own values instead.
        """
        second = self.values if self.signed else self.second
        # A ramp in single precision has a second derivative of rounding errors, which cross zero at
        # random.
        at = np.flatnonzero(np.isfinite(second) & (np.abs(second) > 5e-7 * np.abs(self.values)))
        a = at[:-1]
        b = at[1:]
        change = (np.sign(second[a]) != np.sign(second[b])) & (b - a <= 2)
        a = a[change]
        b = b[change]
        return np.asarray(np.where(b - a == 2, a + 1, a + second[a] / (second[a] - second[b])))

    @property
    def peak(self) -> "Peak | None":
        """The most prominent peak or dip, or None if there is neither."""
        from scipy.signal import find_peaks, peak_widths

        is_known = np.isfinite(self.values)
        values, distance = self.values[is_known], self.distance[is_known]
        if len(values) < 3:
            return None
        likelier = 1 if values.max() + values.min() >= 2 * np.median(values) else -1
        for sign in (likelier, -likelier):
            heights = sign * values
            tops, found = find_peaks(heights, prominence=_LEAST_PEAK * np.ptp(values))
            if tops.size:
                break
        else:
            return None
        best = found["prominences"].argmax()
        top, height = tops[best], found["prominences"][best]
        *_, left, right = peak_widths(heights, [top])
        start, end = np.interp([left[0], right[0]], np.arange(len(values)), distance)
        above = heights - (heights[top] - height)
        # The peak ends where it first comes down to its base, on each side.
        low = np.flatnonzero(above <= 0)
        first, last = low[low < top].max(initial=0), low[low > top].min(initial=len(values) - 1)
        area = np.trapezoid(above[first : last + 1].clip(0), distance[first : last + 1])
        return Peak(start, end, sign * (heights[top] - height / 2), float(area), sign < 0)


class Peak(NamedTuple):
    """A peak of a profile, which is measured from the higher of the lowest points on its sides."""

    start: float
    end: float
    """The distances along the line at which the values cross `half`."""
    half: float
    area: float
    is_dip: bool


def profile(
    node: Node, frame: int, start: Point, end: Point, channel: int | None = None, width: int = 1
) -> Profile:
    """Returns the profile between two (x, y) points, of one colour or else of the luminance.

    Each value is the mean of `width` parallel lines that lie a pixel apart, where they have one.
    """
    steps = max(abs(end[0] - start[0]), abs(end[1] - start[1])) + 1
    x, y = (np.linspace(a, b, steps) for a, b in zip(start, end, strict=True))
    way = complex(end[0] - start[0], end[1] - start[1]) or 1
    aside = (np.arange(width) - (width - 1) // 2) * way / abs(way) * 1j
    columns, rows = (
        np.floor(along[:, None] + off + 0.5).astype(int)
        for along, off in ((x, aside.real), (y, aside.imag))
    )
    band = _values_at(node, frame, columns.ravel(), rows.ravel(), channel, width)
    band = band.reshape(steps, width)
    with np.errstate(all="ignore"):
        values = np.nansum(band, 1) / np.count_nonzero(~np.isnan(band), 1)
    length = node.to_world.length(end[0] - start[0], end[1] - start[1])
    middle = (width - 1) // 2
    distance = np.linspace(0, length, steps)
    signed = node.layout.kind.is_signed
    return Profile(
        columns[:, middle], rows[:, middle], values, distance, node.calibration.unit, signed
    )


def _values_at(
    node: Node, frame: int, x: Array, y: Array, channel: int | None, width: int
) -> Array:
    """Returns the values of pixels along a band, with NaN for those outside the image."""
    node = luminance(node) if channel is None else node
    values = np.full(len(x), np.nan)
    inside = np.flatnonzero(
        (x >= 0) & (x < node.layout.width) & (y >= 0) & (y < node.layout.height)
    )
    # The line is read in short runs, so that a diagonal does not compute its whole bounding box.
    pieces: dict[Rect, Array] = {}
    for first in range(0, inside.size, 128 * width):
        run = inside[first : first + 128 * width]
        box = Rect(
            int(y[run].min()), int(x[run].min()), int(y[run].max()) + 1, int(x[run].max()) + 1
        )
        pieces[box] = np.append(pieces.get(box, run[:0]), run)

    def take(rect: Rect, block: Array) -> None:
        run = pieces[rect]
        values[run] = block[
            y[run] - rect.top, x[run] - rect.left, min(channel or 0, node.layout.colours - 1)
        ]

    visit(node, min(frame, node.layout.frames - 1), list(pieces), take)
    return values


def profile_table(before: Profile, after: Profile, *others: Profile) -> list[list[object]]:
    """Returns the profiles, and the derivatives of `after`, as rows under their headings."""
    head = [
        "x",
        "y",
        before.titled("before"),
        after.titled("after"),
        "first derivative",
        "second derivative",
    ]
    columns = [after.x, after.y, before.values, after.values, after.first, after.second]
    head += [each.titled("after") for each in others]
    columns += [each.values for each in others]
    if after.unit:
        head.append(f"distance ({after.unit})")
        columns.append(after.distance)
    return [list(head), *map(list, zip(*(column.tolist() for column in columns), strict=True))]
