"""Finding a pattern by normalised cross-correlation."""

from dataclasses import replace

import numpy as np

from core.engine.borders import Border
from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.nodes.linear import Linear, local_moments
from core.engine.nodes.pointwise import OR_ZERO, Pointwise, as_type
from core.engine.regions import Rect
from core.errors import MaskwrightError
from core.image import Array
from core.kinds import SIGNED
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE
from core.operations.declaration import operation
from core.operations.parameters.images import Region, Template

_COVARIANCE = "covariance ÷ template's σ"


def _template_values(image: Node, template: Mask | Node | Region) -> Array:
    """Returns the template as a 2-D array, whether it is a mask, a region or an image."""
    if isinstance(template, Mask):
        return template.weights / template.divisor
    if isinstance(template, Region):
        rect = Rect(
            template.y, template.x, template.y + template.height, template.x + template.width
        )
        if not image.layout.bounds.holds(rect):
            size = f"{image.layout.width} × {image.layout.height}"
            raise MaskwrightError(
                f"The template's region reaches outside the image, which is {size}."
            )
        return region(image, 0, rect)[..., 0].astype(np.float64)
    if max(template.layout.height, template.layout.width) > MAX_SIZE:
        size = f"{template.layout.width} × {template.layout.height}"
        raise MaskwrightError(
            f"The template is {size}. Crop it to at most {MAX_SIZE} pixels a side."
        )
    return region(template, 0, template.layout.bounds)[..., 0].astype(np.float64)


def _moments_inside(
    image: Node, template: Array, origin: tuple[int, int] | None
) -> tuple[Node, Node]:
    """Returns the covariance divided by the template's σ, and the image's local σ.

    Both count only the cells of the window that lie in the image, as the `partial` border asks.
    """
    ones = Pointwise(np.ones_like, image, quiet=True)
    mean, deviation = local_moments(
        image, (template.shape[0], template.shape[1]), Border("partial"), origin
    )
    count, first, second = (
        # Σ 1, Σ t and Σ t² over the template's cells that lie in the image.
        Linear(ones, template**power, Border("zero"), origin=origin, name=name)
        for power, name in enumerate(("cells inside", "their sum", "their sum of squares"))
    )
    # Σ f·t over the same cells.
    summed = Linear(image, template, Border("zero"), origin=origin)
    least = 1e-12 * float(np.square(template).sum())

    def scaled(products: Array, m: Array, n: Array, total: Array, squares: Array) -> Array:
        scatter = squares - total * total / n
        return np.where(scatter <= least, 0, (products - m * total) / np.sqrt(n * scatter))

    formula = "({0} − {1} × {3}) ÷ √({2} × {4} − {3}²)" + OR_ZERO
    return Pointwise(
        scaled, summed, mean, count, first, second, name=_COVARIANCE, formula=formula
    ), deviation


@operation(
    "template-match",
    "Template matching",
    "Edges",
    Template(
        "template",
        [[0, 0, 0], [0, 1, 0], [0, 0, 0]],
        "The pattern to look for. A region is cut from frame 1.",
    ),
    purpose="Finds where a pattern occurs in the image.",
    aliases="normalised cross-correlation, normalized, NCC, pattern, find",
    kind=replace(SIGNED, mapping="center"),
    reads="grey",
    source="scikit-image's manual, at feature.match_template, after Lewis",
)
def template_match(image: Node, template: Mask | Node | Region, border: Border) -> Node:
    """The normalised cross-correlation with the template, from −1 to 1; 0 where either is flat."""
    values = _template_values(image, template)
    if not np.isfinite(values).all():
        raise MaskwrightError(
            "The template holds NaN or infinity. Choose one that holds only numbers."
        )
    centred = values - values.mean() if np.ptp(values) else np.zeros_like(values)
    origin = template.origin if isinstance(template, Mask) else None
    wide = as_type(image, np.float64)
    if border.mode == "partial":
        covariance, deviation = _moments_inside(wide, centred, origin)
    else:
        length = float(np.linalg.norm(centred)) * values.size**0.5 or 1.0
        covariance = Linear(
            wide, centred, border, divisor=length, origin=origin, zero_sum=True, name=_COVARIANCE
        )
        _, deviation = local_moments(wide, (values.shape[0], values.shape[1]), border, origin)

    def normalise(product: Array, sigma: Array) -> Array:
        return np.where(sigma == 0, 0, product / sigma).clip(-1, 1)

    return Pointwise(
        normalise,
        covariance,
        deviation,
        name="match",
        formula="{0} ÷ {1}" + OR_ZERO,
        dtype=image.layout.real,
    )
