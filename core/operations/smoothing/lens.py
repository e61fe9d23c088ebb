"""The blur of a lens that is out of focus."""

import math

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.linear import Linear
from core.image import Array
from core.masks.mask import Mask
from core.operations.declaration import Values, operation
from core.operations.parameters.plain import Number


def _disk(radius: float) -> Array:
    """Returns the weights of a disk, whose rim fades over one pixel."""
    reach = math.ceil(radius - 0.5)
    y, x = np.ogrid[-reach : reach + 1, -reach : reach + 1]
    return np.asarray((radius + 0.5 - np.hypot(y, x)).clip(0, 1))


def _disk_mask(values: Values) -> Mask | None:
    return Mask(_disk(values["radius"]), "sum") if values["light"] == "coded" else None


@operation(
    "lens-blur",
    "Lens blur",
    "Smooth",
    Number("radius", 4, "The disk's radius.", 0.5, 127, slider=(1, 20), scale="length", unit="px"),
    purpose="Blurs as a lens does out of focus, so that lights become disks.",
    aliases="bokeh, defocus, depth of field, disk blur, out of focus, pillbox",
    smooths=True,
    mask=_disk_mask,
    linear_when=("light", "coded"),
    grows=True,
    light="linear",
    draft="smoothing",
)
def lens_blur(image: Node, radius: float, border: Border) -> Node:
    """The mean over a disk, in linear light. A cell at a distance d weighs clip(radius + ½ − d)."""
    weights = _disk(radius)
    return Linear(image, weights, border, divisor=float(weights.sum()))
