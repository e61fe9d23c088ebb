"""Shrinks the lengths among an operation's values, to suit a reduced image."""

from collections.abc import Callable
from typing import Any

import numpy as np

from core.calibration import Affine
from core.masks.mask import Mask
from core.operations.declaration import Operation, Values
from core.operations.parameters.images import Region
from core.operations.parameters.masks import Weights
from core.operations.parameters.places import Places
from core.operations.parameters.plain import Number, Parameter, Size


def scaled_values(operation: Operation, values: Values, factor: float) -> Values | None:
    """Returns the values to change on an image that is reduced by `factor`.

    Returns None if the step is to be left out.
    """
    if callable(operation.draft):
        return operation.draft(values, factor)
    if operation.draft in ("skipped", "sampled"):
        return None
    return scaled_lengths(operation, values, factor)


def scaled_lengths(operation: Operation, values: Values, factor: float) -> dict[str, Any]:
    """Returns the values that are set, with each length divided by `factor`."""
    return {
        each.name: _scaled(each, values[each.name], factor)
        for each in operation.parameters
        if values[each.name] is not None
    }


def in_cycles(*names: str) -> Callable[[Values, float], Values]:
    """Returns the `draft` of an operation whose named numbers are in cycles a pixel, up to 1."""
    return lambda values, factor: {name: min(values[name] * factor, 1) for name in names}


def _scaled(parameter: Parameter, value: Any, factor: float) -> Any:
    if isinstance(parameter, Size):
        return tuple(_odd(side / factor) for side in value)
    if isinstance(parameter, Number) and parameter.unit == "px":
        return parameter.nearest(value / factor)
    if isinstance(parameter, Places):
        return parameter.moved(value, Affine(a=1 / factor, e=1 / factor))
    if isinstance(parameter, Weights):
        return reduced_mask(value, factor)
    if isinstance(value, Region):
        x, y, width, height = (int(length / factor) for length in vars(value).values())
        return Region(x, y, max(width, 1), max(height, 1))
    return value


def _odd(length: float) -> int:
    """Returns the nearest odd number, so that a window keeps its centre."""
    return 2 * int(length / 2) + 1


def reduced_mask(mask: Mask, factor: float) -> Mask:
    """Returns a mask in which each weight is shared among the four nearest cells of a coarser grid.

    That keeps the sum of the weights, and their centre of mass.
    """
    if factor <= 1:
        return mask
    shares, origin = [], []
    for side, at in zip(mask.shape, mask.origin, strict=True):
        places = (np.arange(side) - at) / factor
        cells = np.arange(np.floor(places[0]), np.ceil(places[-1]) + 1)
        shares.append(np.maximum(1 - abs(cells[:, None] - places), 0))
        origin.append(int(-cells[0]))
    weights = shares[0] @ mask.weights @ shares[1].T
    return Mask(weights, mask.divisor, mask.offset_text, origin)
