"""Lines and angles that are drawn on an image to measure it."""

import math
from dataclasses import dataclass, replace

from core.calibration import Affine, Calibration
from core.engine.node import Node
from core.engine.working import figure
from core.errors import MaskwrightError
from core.files.properties import with_properties
from core.image import Image

MOST_RULERS = 1000
Point = tuple[float, float]


@dataclass(frozen=True)
class Ruler:
    """A line of two points, or an angle of three with its vertex in the middle.

    The points are in the source's pixels, so that they follow a crop or a turn.
    """

    points: tuple[Point, ...]

    @classmethod
    def drawn(cls, points: list[Point], placement: Affine) -> "Ruler":
        """Builds a ruler from points on an image with that placement."""
        return cls(tuple(placement(*each) for each in points))

    @property
    def is_angle(self) -> bool:
        return len(self.points) == 3

    def on(self, placement: Affine) -> list[Point]:
        """Returns the points on an image with that placement."""
        return [placement.inverse(*each) for each in self.points]

    def _arms(self, image: Node) -> list[complex]:
        """Returns the vectors from the vertex, or from a line's start, in the unit of length."""
        points = [complex(*image.to_world(*each)) for each in self.on(image.layout.placement)]
        if not self.is_angle:
            return [points[1] - points[0]]
        return [points[0] - points[1], points[2] - points[1]]

    def length(self, image: Node) -> float:
        """Returns a line's length in the image's unit, and NaN for an angle."""
        return math.nan if self.is_angle else float(f"{abs(self._arms(image)[0]):.12g}")

    def angle(self, image: Node) -> float:
        """Returns the degrees between the arms, or a line's, anticlockwise from the right."""
        arms = self._arms(image)
        if self.is_angle:
            turn = arms[0] * arms[1].conjugate()
            return _tidy(abs(math.degrees(math.atan2(turn.imag, turn.real))))
        # A turn or a flip changes the direction on screen, which is the one that counts.
        (x0, y0), (x1, y1) = self.on(image.layout.placement)
        return _tidy(math.degrees(math.atan2(_tidy(y0 - y1) * image.aspect, x1 - x0)))

    def text(self, image: Node) -> str:
        """Returns the reading that is written beside the ruler."""
        angle = f"{figure(round(self.angle(image), 1))}°"
        if self.is_angle:
            return angle
        return f"{figure(self.length(image), 4)} {image.calibration.unit or 'px'}, {angle}"


def _tidy(value: float) -> float:
    """Drops the rounding error that moving the points there and back leaves."""
    return float(f"{value:.12g}") if abs(value) > 1e-11 else 0.0


def with_scale(image: Image, shown: Node, line: Ruler, length: float, unit: str) -> Image:
    """Returns the image calibrated so that a line on its result `shown` has that length.

    The pixels keep their shape.
    """
    if shown.layout.is_warped or shown.layout.own_calibration:
        raise MaskwrightError(
            "After a perspective or a reslice, a line has no one length in the source. Switch "
            "that step off, and draw the line again."
        )
    if not line.length(shown):
        raise MaskwrightError("The line has no length. Draw a longer one.")
    old = image.calibration
    sizes = {axis: old.spacing.get(axis, 1) * length / line.length(shown) for axis in "XY"}
    new = Calibration.of(old.spacing | sizes, old.units | dict.fromkeys("XY", unit))
    calibration = replace(new, value_unit=old.value_unit)
    stated = None if image.range_is_implied else image.stated_range
    return with_properties(image, stated, image.frame_axes, calibration)
