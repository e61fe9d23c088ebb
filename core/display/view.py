"""Which part of the image is in view."""

import math
from dataclasses import dataclass, replace

from core.engine.node import Node
from core.engine.regions import Rect

LEAST_ZOOM = 1 / 512
MOST_ZOOM = 256.0
_PADDING = 6
_KNOB = 26
"""The height, in logical pixels, of the divider's knob when it stands above a table."""


@dataclass(frozen=True)
class View:
    """The zoom and position of an image in a pane of `width` × `height` logical pixels."""

    width: float = 640
    height: float = 480
    ratio: float = 1.0
    """The number of device pixels per logical pixel."""
    zoom: float = 1.0
    """The number of device pixels per image pixel, so that 1 is exact at any scale factor."""
    x: float = 0.0
    y: float = 0.0
    """The point (x, y) of the image lies at the centre of the pane."""
    fitted: bool = True
    """Whether zoom and position follow the image, so that all of it shows."""
    aspect: float = 1.0
    """The height of an image pixel over its width. The zoom is that of its width."""

    @property
    def scale(self) -> float:
        """The number of logical pixels per image pixel."""
        return self.zoom / self.ratio

    @property
    def scale_down(self) -> float:
        """The number of logical pixels per row of the image."""
        return self.scale * self.aspect

    @property
    def finest_zoom(self) -> float:
        """The zoom of a pixel's longer side, which decides how far the image may be reduced."""
        return self.zoom * max(self.aspect, 1)

    @property
    def origin(self) -> tuple[float, float]:
        """The position of the image's top left corner in the pane, rounded to a device pixel."""
        across = self.width / 2 - self.x * self.scale
        down = self.height / 2 - self.y * self.scale_down
        return round(across * self.ratio) / self.ratio, round(down * self.ratio) / self.ratio

    @property
    def smooth(self) -> bool:
        """Whether to interpolate between pixels. They stay sharp at a zoom of 1, and from 2 up."""
        return self.zoom < 2 and self.zoom != 1

    def shows_numbers(self, colours: int) -> bool:
        """Returns whether a pixel is large enough to have `colours` values written on it."""
        return min(self.scale, self.scale_down) >= (28 if colours == 1 else 44)

    def of(self, image: Node, padding: float = _PADDING) -> "View":
        """Returns this view applied to an image, whose pixels it draws at their true shape."""
        return replace(self, aspect=image.aspect).over(image.layout.bounds, padding)

    def over(self, bounds: Rect, padding: float = _PADDING) -> "View":
        """Returns this view applied to an image with the given bounds.

        A fitted view is zoomed to show the whole image, with `padding` logical pixels round it.
        Any other has its centre clamped to it.
        """
        if not self.fitted:
            x = min(max(self.x, 0), bounds.right)
            y = min(max(self.y, 0), bounds.bottom)
            return replace(self, x=x, y=y)
        width = max(self.width - 2 * padding, 16)
        height = max(self.height - 2 * padding, 16)
        zoom = min(width / bounds.width, height / bounds.height / self.aspect, 72) * self.ratio
        if zoom < 16 * self.ratio or self.aspect != 1:
            return replace(self, zoom=zoom, x=bounds.width / 2, y=bounds.height / 2)
        # A tiny image is read as a table: it gets an integer zoom, and stays clear of the knob.
        zoom = max(math.floor(min(zoom, (height - _KNOB) / bounds.height * self.ratio)), 1)
        y = (bounds.height - _KNOB * self.ratio / zoom) / 2
        return replace(self, zoom=zoom, x=bounds.width / 2, y=y)

    def to_image(self, x: float, y: float) -> tuple[float, float]:
        """Converts a point of the pane to the image's coordinates."""
        left, top = self.origin
        return (x - left) / self.scale, (y - top) / self.scale_down

    def zoomed(self, zoom: float, about: tuple[float, float] | None = None) -> "View":
        """Returns this view at another zoom, keeping the pane's point `about` fixed."""
        zoom = min(max(zoom, LEAST_ZOOM), MOST_ZOOM)
        x, y = about or (self.width / 2, self.height / 2)
        change = 1 / self.scale - self.ratio / zoom
        return replace(
            self,
            zoom=zoom,
            x=self.x + (x - self.width / 2) * change,
            y=self.y + (y - self.height / 2) * change / self.aspect,
            fitted=False,
        )

    def zoomed_by(self, steps: float, about: tuple[float, float] | None = None) -> "View":
        """Returns this view zoomed by `steps`, of which three double the size.

        Whole steps snap to thirds of an octave, so that they pass through the powers of two.
        """
        level = 3 * math.log2(self.zoom) + steps
        if steps == int(steps):
            level = round(level)
        return self.zoomed(2 ** (level / 3), about)

    def panned(self, across: float, down: float) -> "View":
        """Returns this view with the image dragged by a distance in logical pixels."""
        x = self.x - across / self.scale
        y = self.y - down / self.scale_down
        return replace(self, x=x, y=y, fitted=False)

    def visible(self, spare: float = 0) -> Rect:
        """Returns the image's rectangle in view, plus `spare` logical pixels on each side."""
        left, top = self.to_image(-spare, -spare)
        right, bottom = self.to_image(self.width + spare, self.height + spare)
        return Rect(math.floor(top), math.floor(left), math.ceil(bottom), math.ceil(right))
