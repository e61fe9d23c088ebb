"""Converts between the coded values of an sRGB picture and linear light, by IEC 61966-2-1."""

import numpy as np

from core.engine.node import Node
from core.engine.nodes.colour import colour_of, with_alpha
from core.engine.nodes.pointwise import Pointwise, term
from core.engine.working import Probe
from core.image import Array, Range
from core.kernels.lookup import look_up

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
    span = hi - lo or 1
    u = (values - lo if lo else values) / span
    # NumPy's logarithm and exponential together take half the time of its power.
    curved = np.asarray(np.log2(np.clip(u, _LIGHT_TOE, np.inf)))
    curved *= 1 / 2.4
    np.exp2(curved, out=curved)
    curved *= 1.055 * span
    curved += lo - 0.055 * span
    u *= _SLOPE * span
    u += lo
    # Below the toe the straight line is the lower of the two, and above it the curve is.
    np.minimum(u, curved, out=curved)
    return curved


def exposed(values: Array, gain: float, nominal: Range) -> Array:
    """Returns sRGB values whose light is multiplied by a gain.

    Above the toes that is a straight line in the values, so only the darkest need any power.
    """
    lo, hi = nominal
    offset = 0.055 * (hi - lo or 1) - lo
    out: Array = (values + offset) * gain ** (1 / 2.4) - offset
    toe = max(_CODED_TOE, float(coded(np.array(_LIGHT_TOE / gain), (0, 1))))
    dark = values <= lo + (hi - lo or 1) * toe
    out[dark] = coded(lo + (decoded(values[dark], nominal) - lo) * gain, nominal)
    return out


def exposure_formula(value: float, gain: float, nominal: Range) -> str:
    """Returns the arithmetic of `exposed` for one value, with {0} in its place."""
    lo, hi = nominal
    span = hi - lo or 1
    u = f"({{0}} − {term(lo)}) ÷ {term(span)}"
    share = (value - lo) / span
    light = f"{u} ÷ {_SLOPE}" if share <= _CODED_TOE else f"(({u} + 0.055) ÷ 1.055)^2.4"
    lit = gain * float(decoded(np.array(share), (0, 1)))
    return f"{term(lo)} + {term(span)} × {_coding(f'{term(gain)} × {light}', lit)}"


def _coding(share: str, light: float) -> str:
    """Returns the arithmetic that codes a share of full light, whose value is `light`."""
    if light <= _LIGHT_TOE:
        return f"{_SLOPE} × {share}"
    return f"(1.055 × ({share})^(1 ÷ 2.4) − 0.055)"


def to_light(image: Node) -> Node:
    """Returns a node that converts an sRGB picture to linear light, and keeps its alpha."""
    nominal = image.range
    table = decoded(np.arange(256, dtype=np.float32), nominal)[None]
    colour = Pointwise(
        lambda values: decoded(values, nominal),
        colour_of(image),
        quiet=True,
        on_bytes=lambda block, out: look_up(block, table, out),
    )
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
        curve = _coding(u, (light.value(probe) - lo) / span)
        return f"{term(lo)} + {term(span)} × {curve}, since the values above are amounts of light"

    return with_alpha(Pointwise(encode, light, name="coded as sRGB", formula=formula), image)
