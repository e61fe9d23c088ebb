"""Selections: shapes in the coordinates of a step's input, and how much of each pixel
they cover.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from core.calibration import Affine
from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.colour import colour_of, with_alpha
from core.engine.nodes.linear import Linear
from core.engine.nodes.pointwise import Pointwise, term
from core.engine.regions import Rect
from core.engine.working import Line, Part, Probe, figure
from core.errors import MaskwrightError, unknown
from core.fields import Fields
from core.image import Array
from core.masks.operators import gaussian_row

SHAPES = ("rectangle", "ellipse", "polygon", "brush")
MOST_FEATHER = 100.0
MOST_POINTS = 100_000
_MOST_RADIUS = 10_000.0
_FURTHEST = 1e7
_ELLIPSE_CORNERS = 128
"""The number of vertices for a rotated ellipse. The polygon strays by 0.03 % of the radius."""


def _clamped(coordinate: float) -> float:
    return min(max(coordinate, -_FURTHEST), _FURTHEST)


@dataclass(frozen=True)
class Shape:
    """One shape of a selection: a rectangle, ellipse, polygon or brush stroke.

    `points` are two opposite corners, a polygon's vertices, or a brush's path, as (x, y). Pixel
    (0, 0) spans 0..1.
    """

    kind: str
    points: tuple[tuple[float, float], ...]
    radius: float = 0.0
    subtract: bool = False
    name: str = ""
    """What a table calls the shape, if it has come with a name."""

    @cached_property
    def bounds(self) -> Rect:
        left, top = np.min(self.points, 0) - self.radius
        right, bottom = np.max(self.points, 0) + self.radius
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
        moved = (transform(*point) for point in points)
        # Rounding lets a transform and its inverse bring an edge back exactly to its pixel.
        tidy = tuple((_clamped(round(x, 6)), _clamped(round(y, 6))) for x, y in moved)
        radius = min(round(self.radius * math.sqrt(transform.area), 6), _MOST_RADIUS)
        return Shape(kind, tidy, radius, self.subtract, self.name)

    def _outline(self) -> tuple[tuple[float, float], ...]:
        """Returns the vertices of a rectangle, or of a polygon that approximates an ellipse."""
        (x0, y0), (x1, y1) = self.points
        if self.kind == "rectangle":
            return (x0, y0), (x1, y0), (x1, y1), (x0, y1)
        turns = (2 * math.pi * corner / _ELLIPSE_CORNERS for corner in range(_ELLIPSE_CORNERS))
        shares = (((1 + math.cos(turn)) / 2, (1 + math.sin(turn)) / 2) for turn in turns)
        return tuple((x0 + across * (x1 - x0), y0 + down * (y1 - y0)) for across, down in shares)

    def covers(self, rect: Rect) -> Array:
        """Returns a mask of the pixels of `rect` whose centres lie in the shape."""
        from core.kernels.shapes import fill_polygon, fill_stroke

        points = np.array(self.points, np.float64)
        if self.kind in ("rectangle", "ellipse"):
            left, top = points.min(0)
            right, bottom = points.max(0)
            y = np.arange(rect.top, rect.bottom)[:, None] + 0.5
            x = np.arange(rect.left, rect.right) + 0.5
            if self.kind == "rectangle":
                return np.asarray(
                    np.logical_and((top <= y) & (y < bottom), (left <= x) & (x < right))
                )
            across = (2 * x - left - right) / (right - left)
            down = (2 * y - top - bottom) / (bottom - top)
            return np.asarray(np.less_equal(across**2 + down**2, 1))
        inside = np.zeros((rect.height, rect.width), np.bool_)
        if self.kind == "polygon":
            fill_polygon(points, rect.top, rect.left, inside)
        else:
            fill_stroke(points, float(self.radius), rect.top, rect.left, inside)
        return inside


@dataclass(frozen=True)
class Selection:
    """The part of an image that a step is confined to.

    Its shapes are added and subtracted in order. The result is then inverted, and then blurred by
    a Gaussian of σ `feather`.
    """

    shapes: tuple[Shape, ...]
    invert: bool = False
    feather: float = 0.0

    def bounds(self, image: Rect) -> Rect:
        """Returns the bounding box of the added shapes, clipped to the bounds `image`.

        A selection that is inverted, or adds no shape, gives the whole image.
        """
        added = [shape.bounds for shape in self.shapes if not shape.subtract]
        if self.invert or not added:
            return image
        tops, lefts, bottoms, rights = zip(*added, strict=True)
        return Rect(min(tops), min(lefts), max(bottoms), max(rights)).overlap(image)

    def moved(self, drawn_on: Affine, wanted: Affine) -> "Selection":
        """Returns the selection of the same part of the source, for an image with another
        placement.
        """
        if drawn_on == wanted:
            return self
        transform = wanted.inverse.after(drawn_on)
        shapes = tuple(shape.transformed(transform) for shape in self.shapes)
        feather = min(round(self.feather * math.sqrt(transform.area), 6), MOST_FEATHER)
        return Selection(shapes, self.invert, feather)

    def with_shape(self, index: int, shape: Shape | None) -> "Selection | None":
        """Returns the selection with the shape at `index` replaced, appended, or removed by None.

        The result is None once no shape is left.
        """
        new = (shape,) if shape else ()
        shapes = self.shapes[:index] + new + self.shapes[index + 1 :]
        return replace(self, shapes=shapes) if shapes else None

    def to_json(self) -> dict[str, Any]:
        shapes = [
            {
                "shape": each.kind,
                "points": each.points,
                "radius": each.radius,
                "subtract": each.subtract,
            }
            | ({"name": each.name} if each.name else {})
            for each in self.shapes
        ]
        return {"shapes": shapes, "invert": self.invert, "feather": self.feather}

    @classmethod
    def from_json(cls, data: object) -> "Selection":
        """Reads a selection as `to_json` stores it, and refuses a malformed or oversized one."""
        stored = Fields(data, "selection")
        stored.only(("shapes", "invert", "feather"), "selection key")
        if not stored.list("shapes"):
            raise MaskwrightError("A selection needs a list of one or more shapes.")
        shapes = tuple(map(_shape, stored.objects("shapes")))
        if sum(len(shape.points) for shape in shapes) > MOST_POINTS:
            raise MaskwrightError(f"A selection may have at most {MOST_POINTS:,} points.")
        return cls(shapes, stored.flag("invert"), stored.number("feather", 0, 0, MOST_FEATHER))


def _shape(stored: Fields) -> Shape:
    stored.only(("shape", "points", "radius", "subtract", "name"), "shape key")
    kind = stored.data.get("shape", "")
    if kind not in SHAPES:
        raise unknown("shape", kind, SHAPES)
    points = stored.points("points", _FURTHEST)
    least = {"polygon": 3, "brush": 1}.get(kind, 2)
    if len(points) < least or (least == 2 and len(points) > 2):
        raise MaskwrightError(
            f"A {kind} needs {'two corners' if least == 2 else f'at least {least} points'}."
        )
    radius = stored.number("radius", 0, 0, _MOST_RADIUS)
    return Shape(kind, points, radius, stored.flag("subtract"), stored.text("name")[:200])


class _Shapes(Node):
    """A selection before feathering: 1 inside and 0 outside."""

    def __init__(self, like: Node, selection: Selection) -> None:
        super().__init__(like, samples=1, dtype=np.uint8)
        self.inputs = ()
        self.scope = None
        self._selection = selection

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        out[...] = 0
        for shape in self._selection.shapes:
            if not (part := shape.bounds.overlap(rect)).empty:
                out[part.within(rect)][shape.covers(part)] = not shape.subtract
        out ^= self._selection.invert


def coverage(like: Node, selection: Selection) -> Node:
    """Returns a node the size of `like` that is 1 inside the selection and 0 outside, with a
    feathered edge.
    """
    shapes = _Shapes(like, selection)
    if not selection.feather:
        return shapes
    row = gaussian_row(selection.feather)
    blurred = Linear(shapes, (row, row), Border())
    return Pointwise(lambda share: np.where(share > 1 - 1e-5, 1, share), blurred)


class Scoped(Node):
    """An image whose statistics count only the selected pixels."""

    def __init__(self, image: Node, scope: Node) -> None:
        super().__init__(image)
        self.scope = scope

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.inputs[0].read(frame, rect)

    def explain(self, probe: Probe) -> list[Part]:
        return []


def _as_rgb(grey: Node) -> Node:
    rgb = Pointwise(lambda values: values.repeat(3, 2), colour_of(grey), quiet=True, samples=3)
    return with_alpha(rgb, grey)


class Blend(Node):
    """A step's result laid over its input: before + share · (after − before).

    The share is the step's opacity times its selection's coverage.
    """

    def __init__(self, after: Node, before: Node, cover: Node | None, opacity: float) -> None:
        mine = after.layout
        theirs = before.layout
        if (mine.frames, mine.bounds) != (theirs.frames, theirs.bounds):
            raise MaskwrightError(
                "A step that changes the image's size or frames can have no selection or opacity. "
                "Clear them, or make it keep the size."
            )
        if theirs.has_alpha and not mine.has_alpha:
            after = with_alpha(after, before)
        if mine.colours < theirs.colours:
            after = _as_rgb(after)
        elif mine.colours > theirs.colours:
            before = _as_rgb(before)
        super().__init__(after, before, dtype=np.promote_types(mine.real, theirs.real))
        self._cover = cover
        self._opacity = opacity

    def _share(self, frame: int, rect: Rect) -> Array:
        cover = self._cover.read(frame, rect) if self._cover else np.ones((1, 1, 1))
        return np.asarray(cover * self._opacity, self.layout.dtype)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        share = self._share(frame, rect)
        after = self.inputs[0].read(frame, rect) if share.any() else None
        out[...] = self.inputs[1].read(frame, rect)
        if after is not None:
            np.copyto(
                out, np.where(share == 1, after, out + share * (after - out)), where=share > 0
            )

    def explain(self, probe: Probe) -> list[Part]:
        share = float(self._share(probe.frame, Rect.pixel(probe.y, probe.x))[0, 0, 0])
        after, before = (node.value(probe) for node in self.inputs)
        if share == 1:
            return []
        if share == 0:
            return [Line("selection", "outside it, so unchanged", before)]
        arithmetic = f"{term(before)} + {figure(share)} × ({term(after)} − {term(before)})"
        return [Line("blended", arithmetic, before + share * (after - before))]
