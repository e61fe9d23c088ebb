"""Parameters that name places in a step's input, which the user sets by pointing.

The first pixel spans 0..1 on both axes, as it does in a selection.
"""

import math
from dataclasses import dataclass
from typing import Any

from core.calibration import Affine
from core.engine.working import figure
from core.errors import MaskwrightError, counted
from core.operations.parameters.plain import Context, Parameter, as_list, as_number

Point = tuple[float, float]
Spot = tuple[float, float, float]
"""A centre's x and y, and a radius."""
MOST_SPOTS = 1000
LEAST_RADIUS = 0.5
MOST_RADIUS = 300.0
_FARTHEST = 1e7


@dataclass(frozen=True)
class Places(Parameter):
    """A list of places, which stay on their subject when an earlier step moves the pixels."""

    def moved(self, value: Any, transform: Affine) -> Any:
        """Returns a checked value with its places transformed."""
        raise NotImplementedError

    def to_text(self, value: Any) -> str:
        if value is None:
            return "auto"
        return "; ".join(" ".join(figure(number, 9) for number in row) for row in value)

    def _rows(self, value: Any, length: int) -> list[tuple[float, ...]]:
        """Reads rows of so many numbers, from lists or from a text that parts them with `;`."""
        given = as_list(value)
        if isinstance(value, str):
            given = [part.replace(",", " ").split() for part in value.split(";") if part.strip()]
        if given is None or len(given) > MOST_SPOTS:
            raise self.refuse(value)
        rows = []
        for row in given:
            cells = [as_number(each) for each in as_list(row) or ()]
            numbers = tuple(each for each in cells if each is not None and abs(each) <= _FARTHEST)
            if not len(cells) == len(numbers) == length:
                raise self.refuse(value)
            rows.append(numbers)
        return rows


@dataclass(frozen=True)
class Spots(Places):
    """A parameter that is a list of discs."""

    accepts = f"a list of up to {MOST_SPOTS} [x, y, radius]"

    def check(self, value: Any, context: Context) -> tuple[Spot, ...]:
        spots = tuple((x, y, radius) for x, y, radius in self._rows(value, 3))
        for number, (_, _, radius) in enumerate(spots, 1):
            if not LEAST_RADIUS <= radius <= MOST_RADIUS:
                raise MaskwrightError(
                    f"Spot {number} has a radius of {figure(radius)}, "
                    f"but a radius is from {figure(LEAST_RADIUS)} to {figure(MOST_RADIUS)}."
                )
        return spots

    def moved(self, value: Any, transform: Affine) -> tuple[Spot, ...]:
        scale = math.sqrt(transform.area)
        return tuple(
            (*_rounded(transform(x, y)), min(max(round(r * scale, 4), LEAST_RADIUS), MOST_RADIUS))
            for x, y, r in value
        )

    def brief(self, value: Any) -> str:
        return counted(len(value), "spot")


@dataclass(frozen=True)
class Corners(Places):
    """A parameter that is the corners of a convex quadrilateral, clockwise from the top left."""

    accepts = "four [x, y], clockwise from the top left"

    def check(self, value: Any, context: Context) -> tuple[Point, ...]:
        corners = tuple((x, y) for x, y in self._rows(value, 2))
        if len(corners) != 4:
            raise self.refuse(value)
        if fault := fault_of(corners):
            raise MaskwrightError(
                f"The corners {fault}. Give the top left, top right, bottom right and bottom "
                "left, in that order."
            )
        return corners

    def moved(self, value: Any, transform: Affine) -> tuple[Point, ...]:
        corners = [_rounded(transform(*corner)) for corner in value]
        if transform.a * transform.e < transform.b * transform.d:
            corners.reverse()
        if min(transform.a, transform.e) < 0.5 * math.sqrt(transform.area):
            # After a flip or a quarter turn, another corner is at the top left.
            first = corners.index(min(corners, key=sum))
            corners = corners[first:] + corners[:first]
        return tuple(corners)

    def brief(self, value: Any) -> str:
        return "4 corners"


def fault_of(corners: tuple[Point, ...]) -> str:
    """Says why four corners are no convex, clockwise quadrilateral, or returns "" if they are."""
    points = [complex(*corner) for corner in corners]
    sides = [points[(at + 1) % 4] - points[at] for at in range(4)]
    turns = [(sides[at - 1].conjugate() * sides[at]).imag for at in range(4)]
    if any(abs(turns[at]) <= 1e-3 * abs(sides[at - 1] * sides[at]) for at in range(4)):
        return "coincide, or three of them lie on one line"
    faults = {4: "", 0: "run anticlockwise", 2: "are crossed, so that two sides meet between them"}
    return faults.get(sum(turn > 0 for turn in turns), "make a shape with a dent in it")


def _rounded(point: Point) -> Point:
    return round(point[0], 4), round(point[1], 4)
