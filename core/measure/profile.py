"""The values along a line, and their derivatives."""

from dataclasses import dataclass

import numpy as np

from core.engine.evaluation import visit
from core.engine.node import Node
from core.engine.nodes.colour import luminance
from core.engine.regions import Rect
from core.image import Array

Point = tuple[int, int]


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


def profile(
    node: Node, frame: int, start: Point, end: Point, channel: int | None = None
) -> Profile:
    """Returns the profile between two (x, y) points, of one colour or else of the luminance."""
    steps = max(abs(end[0] - start[0]), abs(end[1] - start[1])) + 1
    x, y = (
        np.floor(np.linspace(a, b, steps) + 0.5).astype(int)
        for a, b in zip(start, end, strict=True)
    )
    signed = node.layout.kind.is_signed
    node = luminance(node) if channel is None else node
    values = np.full(steps, np.nan)
    inside = np.flatnonzero(
        (x >= 0) & (x < node.layout.width) & (y >= 0) & (y < node.layout.height)
    )
    # The line is read in short runs, so that a diagonal does not compute its whole bounding box.
    pieces = {}
    for first in range(0, inside.size, 128):
        run = inside[first : first + 128]
        box = Rect(
            int(y[run].min()), int(x[run].min()), int(y[run].max()) + 1, int(x[run].max()) + 1
        )
        pieces[box] = run

    def take(rect: Rect, block: Array) -> None:
        run = pieces[rect]
        values[run] = block[
            y[run] - rect.top, x[run] - rect.left, min(channel or 0, node.layout.colours - 1)
        ]

    visit(node, min(frame, node.layout.frames - 1), list(pieces), take)
    length = node.to_world.length(end[0] - start[0], end[1] - start[1])
    return Profile(x, y, values, np.linspace(0, length, steps), node.calibration.unit, signed)


def profile_table(before: Profile, after: Profile) -> list[list[object]]:
    """Returns both profiles, and the derivatives of `after`, as rows under their headings."""
    head = [
        "x",
        "y",
        before.titled("before"),
        after.titled("after"),
        "first derivative",
        "second derivative",
    ]
    columns = [after.x, after.y, before.values, after.values, after.first, after.second]
    if after.unit:
        head.append(f"distance ({after.unit})")
        columns.append(after.distance)
    return [list(head), *map(list, zip(*(column.tolist() for column in columns), strict=True))]
