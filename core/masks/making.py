"""The record of how a mask was made, from which the editor restores its controls."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from core.errors import MaskwrightError, shorten
from core.image import Array
from core.masks.expression import MAX_MAGNITUDE, Knobs, evaluate

COORDINATES = ("x", "y", "r", "theta")
"""The variables by which a formula refers to a cell's position."""
_LONGEST_TITLE = 200


@dataclass(frozen=True)
class Making:
    """A mask's name, the method that made it, and that method's settings.

    The weights are stored separately, so a mask never depends on this record.
    """

    method: str
    title: str
    recorded: str = "{}"
    """The settings as JSON, which makes them hashable."""
    edited: bool = False
    """Whether cells have been changed since the method made the mask."""

    @classmethod
    def of(cls, method: str, title: str, /, **settings: object) -> "Making":
        """Builds a record whose settings are given as keyword arguments."""
        return cls(method, title, json.dumps(settings, sort_keys=True))

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The method's settings. They may come from a file, so the caller must check them."""
        return dict(json.loads(self.recorded))

    @property
    def name(self) -> str:
        """The title, with ", edited" added if cells have been changed."""
        return f"{self.title}, edited" if self.edited else self.title

    @property
    def formula(self) -> str:
        """The formula that gives the mask's weights; empty if there is none, or after an edit."""
        in_force = self.method == "formula" and not self.edited
        return str(self.settings.get("formula", "")) if in_force else ""

    def weights(self, shape: tuple[int, int], knobs: Knobs) -> Array:
        """Evaluates the formula at each cell of a grid, and refuses non-finite values."""
        places = coordinates(shape)
        values = evaluate(self.formula, {**dict(knobs), **places})
        weights = np.broadcast_to(np.asarray(values, float), shape)
        if not (legal := abs(weights) <= MAX_MAGNITUDE).all():
            x, y = (places[name][~legal][0] for name in "xy")
            raise MaskwrightError(f"The formula has no finite value at x = {x:g}, y = {y:g}.")
        # cos(pi/2) is 6e-17 in floating point, and 0 on paper.
        return np.where(abs(weights) < abs(weights).max() * 1e-15, 0, weights) + 0.0

    def to_json(self) -> dict[str, Any]:
        """Returns the record as plain data, omitting the parts that have their defaults."""
        optional = {"settings": self.settings, "edited": self.edited}
        data = {"method": self.method, "title": self.title}
        return data | {name: part for name, part in optional.items() if part}

    @classmethod
    def from_json(cls, data: object) -> "Making":
        """Builds a record from the data that `to_json` returns, and refuses other data."""
        match data:
            case {"method": str(method), "title": str(title), **rest}:
                settings = rest.get("settings", {})
                if isinstance(settings, Mapping) and len(title) <= _LONGEST_TITLE:
                    recorded = json.dumps(settings, sort_keys=True, default=str)
                    return cls(method, title, recorded, bool(rest.get("edited")))
        raise MaskwrightError(
            f"How a mask was made is given by a method, a title and settings, not {shorten(data)}."
        )


def coordinates(shape: tuple[int, int]) -> dict[str, Array]:
    """Returns x, y, r and theta for each cell, measured from the middle of the grid.

    theta is in radians, clockwise from the x axis.
    """
    rows, columns = (np.arange(side) - (side - 1) / 2 for side in shape)
    x, y = np.meshgrid(columns, rows)
    return dict(zip(COORDINATES, (x, y, np.hypot(x, y), np.arctan2(y, x)), strict=True))
