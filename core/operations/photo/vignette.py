"""Darkens or lightens the corners of a picture."""

import numpy as np

from core.engine.node import Node
from core.engine.nodes.pointwise import Pointwise, Positional, term
from core.engine.sampling import used_range
from core.image import Array
from core.kinds import PICTURE
from core.operations.declaration import operation
from core.operations.parameters.plain import Number


@operation(
    "vignette",
    "Vignette",
    "Photograph",
    Number("amount", 50, "How much the corners darken. Below 0 they lighten.", -100, 100, unit="%"),
    Number("size", 40, "How much of the way to a corner stays as it is.", 0, 99, unit="%"),
    purpose="Darkens the corners, which draws the eye to the middle.",
    retones=True,
    aliases="darken corners, burn edges, vignetting",
    kind=PICTURE,
    reads="colour",
)
def vignette(image: Node, amount: float, size: float) -> Node:
    """Moves each value towards lo by amount·t²(3 − 2t), or towards hi if the amount is negative.
    t rises from 0, on an ellipse at `size` of the way from the middle, to 1 at the corners.
    """
    lo, hi = used_range(image)
    _, _, height, width = image.layout.bounds
    real = image.layout.real
    strength, start = abs(amount) / 100, size / 100

    def way_out(y: Array, x: Array) -> Array:
        down, across = (
            ((at + 0.5) * 2 / side - 1) ** 2 / 2 for at, side in ((y, height), (x, width))
        )
        return np.asarray(np.sqrt(down.astype(real) + across.astype(real)))

    def gain_of(way: Array) -> Array:
        t = np.maximum((way - start) / (1 - start), 0)
        return np.asarray(1 - strength * t * t * (3 - 2 * t))

    t = f"max(({{0}} − {term(start)}) ÷ {term(1 - start)}, 0)"
    formula = f"1 − {term(strength)} × {t}² × (3 − 2 × {t}), where {{0}} is the way to a corner"
    gain = Pointwise(gain_of, Positional(image, way_out), name="gain", formula=formula)
    end = lo if amount >= 0 else hi
    if end == 0:
        return Pointwise(np.multiply, image, gain, formula="{0} × {1}")
    formula = f"{term(end)} + ({{0}} − {term(end)}) × {{1}}"
    return Pointwise(lambda f, g: end + (f - end) * g, image, gain, formula=formula)
