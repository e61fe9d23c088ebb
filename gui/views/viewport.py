"""Which part of the image is in view."""

import math
from dataclasses import dataclass, replace

from core.engine.regions import Rect

LEAST_ZOOM, MOST_ZOOM = 1 / 512, 256.0
_PADDING, _CAPTIONS = 10, 26


@dataclass(frozen=True)
class Viewport:
    """A pane of `width` × `height` logical pixels. `zoom` is in device pixels, so 1 is exact at any scale factor."""

    width: float = 640
    height: float = 480
    ratio: float = 1.0
    zoom: float = 1.0
    x: float = 0.0
    y: float = 0.0
    """(x, y) is the point of the image at the pane's middle."""
    fitted: bool = True

    @property
    def scale(self) -> float:
        """Logical pixels to one of the image's."""
        return self.zoom / self.ratio

    @property
    def origin(self) -> tuple[float, float]:
        """Where the image's corner lies in the pane: on a whole device pixel."""
        across, down = self.width / 2 - self.x * self.scale, self.height / 2 - self.y * self.scale
        return round(across * self.ratio) / self.ratio, round(down * self.ratio) / self.ratio

    def over(self, bounds: Rect) -> "Viewport":
        """Fitted to an image, if this view is a fitted one; else with its middle kept on the image."""
        if not self.fitted:
            return replace(self, x=min(max(self.x, 0), bounds.right), y=min(max(self.y, 0), bounds.bottom))
        room = max(self.width - 2 * _PADDING, 16), max(self.height - 2 * _PADDING, 16)
        zoom = min(room[0] / bounds.width, room[1] / bounds.height, 72) * self.ratio
        if zoom < 16 * self.ratio:
            return replace(self, zoom=zoom, x=bounds.width / 2, y=bounds.height / 2)
        # A table of numbers gets whole pixels, and stays clear of the captions.
        zoom = max(math.floor(min(zoom, (room[1] - _CAPTIONS) / bounds.height * self.ratio)), 1)
        return replace(self, zoom=zoom, x=bounds.width / 2, y=(bounds.height - _CAPTIONS * self.ratio / zoom) / 2)

    def to_image(self, x: float, y: float) -> tuple[float, float]:
        return (x - self.origin[0]) / self.scale, (y - self.origin[1]) / self.scale

    def zoomed(self, zoom: float, about: tuple[float, float] | None = None) -> "Viewport":
        """The point `about`, in the pane, stays where it is."""
        zoom = min(max(zoom, LEAST_ZOOM), MOST_ZOOM)
        across, down = (about[0] - self.width / 2, about[1] - self.height / 2) if about else (0, 0)
        change = 1 / self.scale - self.ratio / zoom
        return replace(self, zoom=zoom, x=self.x + across * change, y=self.y + down * change, fitted=False)

    def panned(self, across: float, down: float) -> "Viewport":
        return replace(self, x=self.x - across / self.scale, y=self.y - down / self.scale, fitted=False)

    def visible(self, spare: float = 0) -> Rect:
        """With `spare` logical pixels more on each side."""
        (left, top), (right, bottom) = (
            self.to_image(-spare, -spare),
            self.to_image(self.width + spare, self.height + spare),
        )
        return Rect(math.floor(top), math.floor(left), math.ceil(bottom), math.ceil(right))
