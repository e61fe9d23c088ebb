"""Rectangles of pixels, and the margins that windows need round them."""

from typing import NamedTuple

TILE = 512
"""The side of the grid on which results are cached and previews are drawn. A power of two."""


class Margin(NamedTuple):
    """How many pixels a window reaches beyond its origin, on each side."""

    top: int = 0
    left: int = 0
    bottom: int = 0
    right: int = 0

    @classmethod
    def of(cls, shape: tuple[int, ...], origin: tuple[int, int] | None = None) -> "Margin":
        """Returns the margin of a window of that shape. The origin defaults to its centre."""
        rows, columns = shape
        top, left = origin or ((rows - 1) // 2, (columns - 1) // 2)
        return cls(top, left, rows - 1 - top, columns - 1 - left)

    @classmethod
    def square(cls, reach: int) -> "Margin":
        return cls(reach, reach, reach, reach)

    @property
    def turned(self) -> "Margin":
        """The margin of the same window turned by 180°."""
        return Margin(self.bottom, self.right, self.top, self.left)


class Rect(NamedTuple):
    """A rectangle of pixels: rows top..bottom-1 and columns left..right-1."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def pixel(cls, y: int, x: int) -> "Rect":
        return cls(y, x, y + 1, x + 1)

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def empty(self) -> bool:
        return self.bottom <= self.top or self.right <= self.left

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def within(self, outer: "Rect") -> tuple[slice, slice]:
        """Returns the slices that select this rectangle from an array that holds `outer`."""
        return self.moved(-outer.top, -outer.left).slices

    def moved(self, down: int, across: int) -> "Rect":
        return Rect(self.top + down, self.left + across, self.bottom + down, self.right + across)

    def grown(self, by: Margin) -> "Rect":
        return Rect(
            self.top - by.top, self.left - by.left, self.bottom + by.bottom, self.right + by.right
        )

    def shrunk(self, by: Margin) -> "Rect":
        return Rect(
            self.top + by.top, self.left + by.left, self.bottom - by.bottom, self.right - by.right
        )

    def overlap(self, other: "Rect") -> "Rect":
        """Returns the intersection of the two rectangles, which may be empty."""
        return Rect(
            max(self.top, other.top),
            max(self.left, other.left),
            min(self.bottom, other.bottom),
            min(self.right, other.right),
        )

    def joined(self, other: "Rect") -> "Rect":
        """Returns the smallest rectangle that contains both."""
        return Rect(
            min(self.top, other.top),
            min(self.left, other.left),
            max(self.bottom, other.bottom),
            max(self.right, other.right),
        )

    def holds(self, other: "Rect") -> bool:
        """Returns whether `other` lies wholly inside this rectangle."""
        return (
            self.top <= other.top
            and self.left <= other.left
            and self.bottom >= other.bottom
            and self.right >= other.right
        )

    def around(self, inner: "Rect") -> list["Rect"]:
        """Returns up to four bands that make up this rectangle without `inner`, which must lie in
        it.
        """
        if inner.empty:
            return [self]
        bands = (
            Rect(self.top, self.left, inner.top, self.right),
            Rect(inner.bottom, self.left, self.bottom, self.right),
            Rect(inner.top, self.left, inner.bottom, inner.left),
            Rect(inner.top, inner.right, inner.bottom, self.right),
        )
        return [band for band in bands if not band.empty]

    def tiles(self, rows: int = TILE, columns: int = TILE) -> list["Rect"]:
        """Returns the parts of this rectangle on a grid that starts at (0, 0), row by row."""
        return [
            Rect(y, x, y + rows, x + columns).overlap(self)
            for y in range(self.top // rows * rows, self.bottom, rows)
            for x in range(self.left // columns * columns, self.right, columns)
        ]
