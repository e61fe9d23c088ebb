"""Converts between the coded values of an sRGB picture and linear light, by IEC 61966-2-1."""

import numpy as np

from core.engine.node import Node
from core.engine.nodes.colour import colour_of, with_alpha
from core.engine.nodes.pointwise import Pointwise, term
from core.engine.working import Probe
from core.image import Array, Range

_CODED_TOE = 0.04045
_SLOPE = 12.92
"""Below the toe the curve is a straight line, which goes on through negative values."""
_LIGHT_TOE = _CODED_TOE / _SLOPE


def decoded(values: Array, nominal: Range) -> Array:
    """Converts sRGB values to linear light, on the same nominal range."""
    lo, hi = nominal
    u = (values - lo) / (hi - lo or 1)
    curved = ((np.maximum(u, _CODED_TOE) + 0.055) / 1.055) ** 2.4
    return lo + (hi - lo or 1) * np.where(u <= _CODED_TOE, u / _SLOPE, curved)


def coded(values: Array, nominal: Range) -> Array:
    """Converts linear light to sRGB values, which undoes `decoded`."""
    lo, hi = nominal
    u = (values - lo) / (hi - lo or 1)
    curved = 1.055 * np.maximum(u, _LIGHT_TOE) ** (1 / 2.4) - 0.055
    return lo + (hi - lo or 1) * np.where(u <= _LIGHT_TOE, u * _SLOPE, curved)


def to_light(image: Node) -> Node:
    """Returns a node that converts an sRGB picture to linear light, and keeps its alpha."""
    nominal = image.range
    colour = Pointwise(lambda values: decoded(values, nominal), colour_of(image), quiet=True)
    return with_alpha(colour, image)


def to_coded(image: Node) -> Node:
    """Returns a node that converts linear light to sRGB, which undoes `to_light`."""
    lo, hi = image.range
    span = hi - lo or 1
    light = colour_of(image)

    def encode(values: Array) -> Array:
        return coded(values, (lo, hi))

    def formula(probe: Probe) -> str:
        u = f"({{0}} − {term(lo)}) ÷ {term(span)}"
        straight = (light.value(probe) - lo) / span <= _LIGHT_TOE
        curve = f"{_SLOPE} × {u}" if straight else f"(1.055 × ({u})^(1 ÷ 2.4) − 0.055)"
        return f"{term(lo)} + {term(span)} × {curve}, since the values above are amounts of light"

    return with_alpha(Pointwise(encode, light, name="coded as sRGB", formula=formula), image)
