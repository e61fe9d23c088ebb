"""Smoothing by weighted means."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.colour import premultiplied, straight
from core.engine.nodes.linear import Linear, products
from core.engine.nodes.pointwise import term
from core.engine.nodes.volumes import FrameMean, Span
from core.engine.nodes.window import FrameWindow
from core.engine.regions import Margin
from core.engine.statistics import Over
from core.engine.working import Grid, Line, Part, Probe
from core.image import Array
from core.masks.mask import Mask
from core.masks.operators import gaussian_row, gaussian_size
from core.masks.parts import MAX_SIZE
from core.operations.declaration import Values, operation
from core.operations.parameters.channels import AlongSlices, Depth
from core.operations.parameters.edge_size import NOISE, NOISE_POOLING, EdgeSizes, edge_size
from core.operations.parameters.plain import Context, Number, Size, as_list

Sides = tuple[int, int]
"""A window's (rows, columns)."""
AUTO_SIZE = Size(
    "size",
    None,
    "The window, as rows × columns.",
    auto="2·ceil(3σ) + 1",
    automatic=lambda values: gaussian_size(values["sigma"]),
)


DEPTH = Depth(
    "depth",
    1,
    "The window's extent along Z, or along the frames of a plain stack.",
    1,
    MAX_SIZE,
    slider=(1, 15),
    unit="frames",
    whole=True,
)
ONE_FRAME = Span()


def window_size(default: int) -> Size:
    """Builds the `size` parameter of an operation over a window."""
    return Size("size", default, "The window, as rows × columns.")


def sigma_of(default: float, name: str = "sigma", least: float = 0.01, most: float = 100) -> Number:
    """Builds the parameter for a Gaussian's standard deviation."""
    help = "The Gaussian's standard deviation."
    return Number(name, default, help, least, most, slider=(0.3, 10), scale="length", unit="px")


@dataclass(frozen=True)
class _Sigmas(Number):
    """A standard deviation that may be given as [rows, columns], which also sets `sigma_across`."""

    @property
    def accepts(self) -> str:
        return f"{super().accepts}, or two as [rows, columns]"

    def check(self, value: Any, context: Context) -> float:
        pair = as_list(value) or []
        return super().check(pair[0] if len(pair) == 2 else value, context)

    def implies(self, value: Any, context: Context) -> Mapping[str, Any]:
        pair = as_list(value) or []
        return {"sigma_across": super().check(pair[1], context)} if len(pair) == 2 else {}


def _gaussian_factors(
    sigma: float, size: Sides | None, across: float | None
) -> tuple[Array, Array]:
    rows, columns = size or (None, None)
    return gaussian_row(sigma, rows), gaussian_row(across or sigma, columns)


def gaussian_mask(sigma: float, size: Sides | None = None, across: float | None = None) -> Mask:
    """Returns the mask of the `gaussian` operation."""
    return Mask(np.outer(*_gaussian_factors(sigma, size, across)))


def _if_plain(mask: Callable[[Values], Mask]) -> Callable[[Values], Mask | None]:
    """Wraps a function for the equivalent mask, so that it gives None where no mask would do.

    A mask cannot reach other frames, or work in linear light.
    """
    return lambda values: (
        mask(values)
        if values["depth"] == 1 and values["light"] == "coded" and not values.get("sigma_z")
        else None
    )


def _through_frames(image: Node, depth: Span, weights: Array, border: Border) -> Node:
    """Builds the weighted mean along the frames, which extends a separable filter to 3-D."""
    if depth.length == 1:
        return image
    return straight(FrameMean(premultiplied(image), depth, weights, border))


@operation(
    "average",
    "Average",
    "Smooth",
    window_size(3),
    DEPTH,
    purpose="Blurs, and evens out noise, by taking the mean of each pixel's neighbourhood.",
    aliases="mean, box, blur, low-pass, uniform, neighbourhood averaging, 3D",
    smooths=True,
    typical=True,
    light="coded",
    mask=_if_plain(lambda values: Mask(np.ones(values["size"]), divisor="sum")),
    source="SciPy's manual, at ndimage.uniform_filter",
    draft="smoothing",
)
def average(image: Node, size: Sides, border: Border, depth: Span = ONE_FRAME) -> Node:
    """The mean of the window."""
    image = _through_frames(image, depth, np.ones(depth.length), border)
    return Linear(
        image, (np.ones(size[0]), np.ones(size[1])), border, divisor=size[0] * size[1], name="mean"
    )


@operation(
    "gaussian",
    "Gaussian",
    "Smooth",
    _Sigmas(**vars(sigma_of(1))),
    replace(
        sigma_of(1, "sigma_across"),
        default=None,
        help="The deviation along the rows, if it is to differ from that down the columns.",
        auto="the same",
        rare=True,
    ),
    AUTO_SIZE,
    DEPTH,
    AlongSlices(
        "sigma_z",
        None,
        "The deviation along Z. With a depth of 1, the window is as deep as this needs.",
        0.01,
        40,
        slider=(0.3, 5),
        unit="frames",
        title="Sigma along Z",
        auto="σ, within the depth",
    ),
    purpose="Blurs smoothly and equally in all directions, without the box's square look.",
    aliases="blur, low-pass, soften, weighted mean, 3D",
    smooths=True,
    typical=True,
    light="coded",
    mask=_if_plain(
        lambda values: gaussian_mask(values["sigma"], values["size"], values["sigma_across"])
    ),
    source="SciPy's manual, at ndimage.gaussian_filter",
    draft="smoothing",
)
def gaussian(
    image: Node,
    sigma: float,
    size: Sides | None,
    border: Border,
    sigma_across: float | None = None,
    depth: Span = ONE_FRAME,
    sigma_z: float | None = None,
) -> Node:
    """Weights exp(−(x² + y²) / 2σ²), sampled and scaled to sum 1."""
    if sigma_z and depth.axis and depth.length == 1:
        depth = Span(depth.axis, gaussian_size(sigma_z))
    image = _through_frames(image, depth, gaussian_row(sigma_z or sigma, depth.length), border)
    return Linear(image, _gaussian_factors(sigma, size, sigma_across), border, name="Gaussian")


@operation(
    "bilateral",
    "Bilateral",
    "Smooth",
    sigma_of(2, most=10),
    edge_size(),
    NOISE_POOLING,
    fresh={"sigma_range": NOISE},
    light="coded",
    purpose="Smooths noise and texture, but keeps edges sharp.",
    aliases="edge-preserving, surface blur, denoise",
    typical=True,
    source=(
        "scikit-image's manual, at restoration.denoise_bilateral, after Tomasi and Manduchi (1998)"
    ),
    draft="smoothing",
)
def bilateral(
    image: Node, sigma: float, sigma_range: float | str, over: Over, border: Border, joint: bool
) -> Node:
    """A mean weighted by a Gaussian of distance times a Gaussian of the difference in value, so
    edges stay sharp. A `sigma_range` of `noise` is twice the estimated noise, and √3 times that for
    the colours jointly.
    """
    from core.kernels.restoration import bilateral as kernels

    radius = math.ceil(3 * sigma)
    sizes = EdgeSizes(image, sigma_range, over, 2 * math.sqrt(3 if joint else 1))

    def working(window: Grid, probe: Probe) -> list[Part]:
        near = np.exp(-(np.arange(-radius, radius + 1) ** 2) / (2 * sigma**2))
        planes = [window]
        if joint:
            planes = [result.window(probe._replace(sample=colour)) for colour in range(3)]
        squares = sum((each.values - each.values[radius, radius]) ** 2 for each in planes)
        alike = np.exp(-squares / (2 * sizes.of(probe.frame) ** 2))
        weights = np.nan_to_num(np.outer(near, near) * alike)
        parts, total = products(window, weights)
        mean = Line("mean", f"{term(total)} ÷ {term(weights.sum())}", total / weights.sum())
        return [*parts, mean]

    def compute(frame: int, block: Array, out: Array) -> None:
        kernels.bilateral(block, sigma, sizes.of(frame), out, joint=joint)

    result = FrameWindow(image, Margin.square(radius), border, compute, working)
    sizes.serve(result)
    return result
