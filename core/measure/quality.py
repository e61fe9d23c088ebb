"""How close an image is to a reference."""

import math
from dataclasses import dataclass

import numpy as np

from core.axes import Position
from core.engine.borders import Border
from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.nodes.colour import colour_of, luminance
from core.engine.nodes.linear import Linear
from core.engine.nodes.pointwise import Pointwise, as_type
from core.engine.pairing import paired, unit_conversion
from core.engine.regions import Margin, Rect
from core.engine.statistics import fold, samples
from core.image import Array
from core.masks.operators import gaussian_row

PRATT_CONSTANT = 1 / 9
_WINDOW = gaussian_row(1.5, 11)
"""One factor of SSIM's separable Gaussian window."""


@dataclass(frozen=True)
class Quality:
    """An image's mean squared error, PSNR in dB and structural similarity to a reference."""

    mse: float
    psnr: float
    ssim: float
    """The mean structural similarity, or NaN for an image smaller than the 11×11 window."""


def _comparable(image: Node, reference: Node) -> tuple[Node, Node, float]:
    """Returns both images without alpha and in the reference's units, and the peak for PSNR.

    The peak is the width of the reference's range.
    """
    in_reference_units = unit_conversion(image, reference)
    peak = reference.range[1] - reference.range[0] or 1.0
    pair = paired(image, reference, "reference")
    a, b = (as_type(colour_of(each), np.float64) for each in pair)
    return Pointwise(in_reference_units, a), b, peak


def error(image: Node, reference: Node, position: Position | None = None) -> tuple[float, float]:
    """Returns the mean squared error, and the PSNR in dB."""
    a, b, peak = _comparable(image, reference)
    mse = _mean(Pointwise(lambda f, g: (f - g) ** 2, a, b), position, Margin())
    return mse, 20 * math.log10(peak) - 10 * math.log10(mse) if mse else math.inf


def quality(image: Node, reference: Node, position: Position | None = None) -> Quality:
    """Measures an image's values against a reference, within the image's scope.

    All frames count, unless `position` names one.
    """
    a, b, peak = _comparable(image, reference)

    def similarity(f: Array, g: Array, squares: Array, product: Array) -> Array:
        means = f * f + g * g
        # c1 and c2 are SSIM's stabilising constants. The arguments are Gaussian-weighted local
        # means.
        c1 = np.square(0.01 * peak)
        c2 = np.square(0.03 * peak)
        return np.asarray(
            (2 * f * g + c1)
            * (2 * (product - f * g) + c2)
            / ((means + c1) * (squares - means + c2))
        )

    terms = a, b, Pointwise(lambda f, g: f * f + g * g, a, b), Pointwise(np.multiply, a, b)
    local = Pointwise(similarity, *(Linear(term, (_WINDOW, _WINDOW), Border()) for term in terms))
    return Quality(*error(image, reference, position), _mean(local, position, Margin(5, 5, 5, 5)))


def _mean(node: Node, position: Position | None, rim: Margin) -> float:
    """Returns the mean of a node's finite values, leaving out a rim round each frame."""
    inner = node.layout.bounds.shrunk(rim)

    def of_frame(index: int) -> Array:
        def summed(rect: Rect, block: Array) -> Array:
            if (part := rect.overlap(inner)).empty:
                return np.zeros(2)
            values = samples(node, index, part, block[part.within(rect)])
            finite = np.isfinite(values)
            return np.array([values.sum(where=finite), np.count_nonzero(finite)])

        return fold(node, index, "mean within", summed, np.add)

    frames = (
        range(node.layout.frames) if position is None else [node.layout.axes.frame_at(position)]
    )
    total, count = np.sum([of_frame(index) for index in frames], axis=0)
    return float(total / count) if count else math.nan


def pratt(image: Node, ideal: Node, frame: int = 0, constant: float = PRATT_CONSTANT) -> float:
    """Returns Pratt's figure of merit for an edge map, against the ideal one.

    In each map, an edge pixel is one above half of that map's greatest value.
    """
    image, ideal = paired(image, ideal, "ideal edge map")
    planes = (
        region(luminance(n), min(frame, n.layout.frames - 1), n.layout.bounds)[..., 0]
        for n in (image, ideal)
    )
    found, wanted = (plane > plane.max(where=np.isfinite(plane), initial=0) / 2 for plane in planes)
    return figure_of_merit(found, wanted, constant)


def figure_of_merit(found: Array, ideal: Array, constant: float = PRATT_CONSTANT) -> float:
    """Returns Pratt's figure of merit for two boolean edge maps, or 1 if both are empty.

    The figure is Σ 1 / (1 + constant·d²) over the found pixels, divided by the larger of the two
    maps' counts. d is the distance to the nearest ideal edge pixel.
    """
    from core.kernels.morphology.distances import distances

    if not ideal.any() or not found.any():
        return float(ideal.any() == found.any())
    squares = np.round(distances((~ideal).view(np.uint8), np.float64)[found] ** 2)
    return float((1 / (1 + squares * constant)).sum() / max(found.sum(), ideal.sum()))
