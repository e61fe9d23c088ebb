"""The shapes that a selection is made of, and how much of each pixel a drawn one covers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from core.calibration import Affine
from core.engine.regions import Rect
from core.errors import MaskwrightError, unknown
from core.fields import Fields
from core.image import Array

Point = tuple[float, float]
"""A position (x, y) in an image. Pixel (0, 0) spans 0..1 on both axes."""
MOST_GROWTH = 500.0
MOST_RADIUS = 10_000.0
_FURTHEST = 1e7
EVERYWHERE = Rect(*[-int(_FURTHEST)] * 2, *[int(_FURTHEST)] * 2)
_ELLIPSE_CORNERS = 128
"""The number of vertices for a rotated ellipse. The polygon strays by 0.03 % of the radius."""
_POINTS = {
    "rectangle": (2, 2, "two corners"),
    "ellipse": (2, 2, "two corners"),
    "polygon": (3, math.inf, "at least 3 points"),
    "brush": (1, math.inf, "at least 1 point"),
    "gradient": (2, 2, "two points"),
    "radial": (2, 2, "its middle and a point on its rim"),
    "wand": (1, math.inf, "at least 1 point"),
    "step": (0, 0, "no points"),
    "grow": (0, 0, "no points"),
}
"""For each kind of shape: the least and the most points that it has, and the same in words."""
_OWN_KEYS = {"brush": ("hardness",), "wand": ("tolerance", "contiguous", "step"), "step": ("step",)}
"""The keys of a stored shape that only some kinds have."""


@dataclass(frozen=True)
class Shape:
    """One part of a selection, which is added to the parts before it or subtracted from them.

    - A `rectangle` or an `ellipse` has two opposite corners, a `polygon` its vertices, and a
      `brush` its path.
    - A `gradient` falls evenly from 1 at its first point to 0 at its second. A `radial` does so in
      every direction.
    - A `wand` covers what is like the colour at any of its points.
    - A `step` covers each pixel as much as an earlier result is bright there.
    - A `grow` widens what the shapes before it cover by `radius`, or with `subtract` narrows it.
    """

    kind: str
    points: tuple[Point, ...] = ()
    radius: float = 0.0
    subtract: bool = False
    name: str = ""
    """What a table calls the shape, if it has a name."""
    hardness: float = 1.0
    """The share of a brush's radius that is wholly covered. The rest fades."""
    tolerance: float = 0.0
    """How far each sample of a pixel may lie from that of the wand's point."""
    contiguous: bool = True
    """Whether the wand takes only the pixels that are joined to its point by their sides."""
    step: str | None = None
    """The id of the result that is read. A wand without one reads the image that it selects in."""

    @property
    def reads_pixels(self) -> bool:
        """Whether the coverage depends on an image, and not on the shape's points alone."""
        return self.kind in ("wand", "step")

    @property
    def is_soft(self) -> bool:
        """Whether the shape may cover a pixel only in part."""
        return self.kind in ("gradient", "radial", "step") or self.hardness < 1

    @property
    def is_outline(self) -> bool:
        """Whether the shape covers exactly what a closed line encloses."""
        return self.kind in ("rectangle", "ellipse", "polygon")

    @cached_property
    def bounds(self) -> Rect:
        """A rectangle outside which the shape covers nothing."""
        if self.kind == "radial":
            points, radius = self.points[:1], math.dist(*self.points)
        elif self.is_outline or self.kind == "brush":
            points, radius = self.points, self.radius
        else:
            return EVERYWHERE
        left, top = np.min(points, 0) - radius
        right, bottom = np.max(points, 0) + radius
        return Rect(math.floor(top), math.floor(left), math.ceil(bottom), math.ceil(right))

    def transformed(self, transform: Affine) -> "Shape":
        """Returns the shape under an affine transform.

        A rectangle or an ellipse that is rotated off the axes becomes a polygon.
        """
        kind = self.kind
        points = self.points
        slanted = min(math.hypot(transform.b, transform.d), math.hypot(transform.a, transform.e))
        if kind in ("rectangle", "ellipse") and slanted > 1e-9:
            points = self._outline()
            kind = "polygon"
        moved = [transform(*point) for point in points]
        if kind == "gradient":
            moved[1] = self._end_of_gradient(transform)
        # Rounding lets a transform and its inverse bring an edge back exactly to its pixel.
        tidy = tuple((_clamped(round(x, 6)), _clamped(round(y, 6))) for x, y in moved)
        most = MOST_GROWTH if kind == "grow" else MOST_RADIUS
        radius = min(round(self.radius * math.sqrt(transform.area), 6), most)
        return replace(self, kind=kind, points=tidy, radius=radius)

    def _end_of_gradient(self, transform: Affine) -> Point:
        """Returns the second point of the transformed gradient.

        It is the lines of equal coverage that follow the image. A stretch along one axis changes
        the angle between them and the line through the two points.
        """
        start, end = (complex(*transform(*point)) for point in self.points)
        (x0, y0), (x1, y1) = self.points
        level = complex(*transform(x1 + y0 - y1, y1 + x1 - x0)) - end
        if level:
            end += level * ((start - end) / level).real
        return end.real, end.imag

    def _outline(self) -> tuple[Point, ...]:
        """Returns the vertices of a rectangle, or of a polygon that approximates an ellipse."""
        (x0, y0), (x1, y1) = self.points
        if self.kind == "rectangle":
            return (x0, y0), (x1, y0), (x1, y1), (x0, y1)
        turns = (2 * math.pi * corner / _ELLIPSE_CORNERS for corner in range(_ELLIPSE_CORNERS))
        shares = (((1 + math.cos(turn)) / 2, (1 + math.sin(turn)) / 2) for turn in turns)
        return tuple((x0 + across * (x1 - x0), y0 + down * (y1 - y0)) for across, down in shares)

    def covers(self, rect: Rect) -> Array:
        """Returns a drawn shape's coverage at the centres of the pixels of `rect`.

        It is a boolean mask, unless the shape is soft.
        """
        from core.kernels.shapes import fill_polygon, fill_stroke

        points = np.array(self.points, np.float64)
        if self.kind == "polygon":
            inside = np.zeros((rect.height, rect.width), np.bool_)
            fill_polygon(points, rect.top, rect.left, inside)
            return inside
        if self.kind == "brush":
            share = np.zeros((rect.height, rect.width), np.float32)
            radius = float(self.radius)
            fill_stroke(points, radius, radius * self.hardness, rect.top, rect.left, share)
            return share if self.is_soft else share > 0
        y = np.arange(rect.top, rect.bottom)[:, None] + 0.5
        x = np.arange(rect.left, rect.right) + 0.5
        if self.is_soft:
            return self._ramp(x, y)
        left, top = points.min(0)
        right, bottom = points.max(0)
        if self.kind == "rectangle":
            return np.asarray(np.logical_and((top <= y) & (y < bottom), (left <= x) & (x < right)))
        across = (2 * x - left - right) / (right - left)
        down = (2 * y - top - bottom) / (bottom - top)
        return np.asarray(np.less_equal(across**2 + down**2, 1))

    def _ramp(self, x: Array, y: Array) -> Array:
        """Returns the coverage of a gradient or a radial, for a row of x and a column of y."""
        (x0, y0), (x1, y1) = self.points
        length = max(math.hypot(x1 - x0, y1 - y0), 1e-9)
        across, down = (x - x0) / length, (y - y0) / length
        if self.kind == "radial":
            fall = np.sqrt((across**2).astype(np.float32) + (down**2).astype(np.float32))
        else:
            fall = (across * ((x1 - x0) / length) + down * ((y1 - y0) / length)).astype(np.float32)
        return np.asarray(np.clip(1 - fall, 0, 1))

    def to_json(self) -> dict[str, Any]:
        data = {
            "shape": self.kind,
            "points": self.points,
            "radius": self.radius,
            "subtract": self.subtract,
        }
        usual = Shape(self.kind)
        optional = {key: getattr(self, key) for key in ("name", *_OWN_KEYS.get(self.kind, ()))}
        return data | {
            key: value for key, value in optional.items() if value != getattr(usual, key)
        }

    @classmethod
    def from_json(cls, stored: Fields) -> "Shape":
        """Reads a shape as `to_json` stores it, and refuses a malformed one."""
        kind = stored.data.get("shape", "")
        if not isinstance(kind, str) or kind not in _POINTS:
            raise unknown("shape", kind, tuple(_POINTS))
        keys = ("shape", "points", "radius", "subtract", "name", *_OWN_KEYS.get(kind, ()))
        stored.only(keys, "shape key")
        least, most, needed = _POINTS[kind]
        points = stored.points("points", _FURTHEST) if least or stored.list("points") else ()
        if not least <= len(points) <= most:
            raise MaskwrightError(f"A {kind} needs {needed}.")
        if kind in ("gradient", "radial") and points[0] == points[1]:
            raise MaskwrightError(f"The two points of a {kind} must differ.")
        if kind == "step" and not stored.text("step"):
            raise MaskwrightError('The shape "step" needs the id of an earlier step, under "step".')
        return cls(
            kind,
            points,
            stored.number("radius", 0, 0, MOST_GROWTH if kind == "grow" else MOST_RADIUS),
            stored.flag("subtract"),
            stored.text("name")[:200],
            stored.number("hardness", 1, 0, 1),
            stored.number("tolerance", 0, 0, 1e30),
            stored.flag("contiguous", True),
            stored.text("step") or None,
        )


def _clamped(coordinate: float) -> float:
    return min(max(coordinate, -_FURTHEST), _FURTHEST)


def rectangle(rect: Rect) -> Shape:
    """Returns the shape that covers exactly the pixels of `rect`."""
    return Shape("rectangle", ((rect.left, rect.top), (rect.right, rect.bottom)))
