"""Geometric, harmonic and contraharmonic means, and Kuwahara's filter. All leave NaN out."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.pointwise import OR_ZERO, term
from core.engine.nodes.window import Window
from core.engine.regions import Margin
from core.engine.statistics import extent
from core.engine.working import Grid, Line, Part, Probe
from core.image import Array
from core.operations.declaration import operation
from core.operations.parameters.plain import Number
from core.operations.smoothing.averaging import Sides, window_size

_TILE = 256
_CORNERS = ("upper left", "upper right", "lower left", "lower right")


def negatives_remark(image: Node) -> Callable[[int], list[str]]:
    """Returns the `remarks` function for a step that takes negative values as 0."""

    def remarks(frame: int) -> list[str]:
        if image.layout.dtype.kind != "f" or (extent(image, frame) or (0, 0))[0] >= 0:
            return []
        return ["The input has negative values, which count as 0. Add a number first to keep them."]

    return remarks


def _mean_of(
    image: Node,
    size: Sides,
    border: Border,
    terms: dict[str, Callable[[Array], Array]],
    combine: Callable[..., Array],
    formula: str,
) -> Node:
    """Builds a filter that takes the window's mean of each term, and passes the means to `combine`.

    Negative values count as 0.
    """
    from core.kernels.linear.sums import window_means
    from core.kernels.pieces import tiles

    def compute(block: Array, out: Array) -> None:
        for source, target in tiles(block, out, max(_TILE, size[0]), max(_TILE, size[1])):
            f = np.maximum(source, 0, dtype=np.float64)
            target[...] = combine(
                *(window_means(_kept_nan(each, f), *size) for each in terms.values())
            )

    def working(window: Grid, probe: Probe) -> list[Part]:
        parts: list[Part] = [window]
        means = []
        for name, each in terms.items():
            values = _kept_nan(each, np.maximum(window.values, 0))
            means.append(window_means(values, *size))
            parts.append(replace(window, title=name, values=values, unused=np.isnan(values)))
            parts.append(Line(f"mean of {name}", "the mean of them", means[-1].item()))
        arithmetic = formula.format(*(term(mean.item()) for mean in means))
        return [*parts, Line("result", arithmetic, combine(*means).item())]

    real = image.layout.real
    result = Window(image, Margin.of(size), border, compute, working, skips_nan=True, dtype=real)
    result.remarks = negatives_remark(image)
    return result


def _kept_nan(function: Callable[[Array], Array], values: Array) -> Array:
    """Applies a function but keeps NaN, since NaN to the power of 0 would be 1 and be counted."""
    return np.where(np.isnan(values), np.nan, function(values))


@operation(
    "geometric-mean",
    "Geometric mean",
    "Smooth",
    window_size(3),
    purpose="Smooths grain that grows with the brightness, and loses less detail than the average.",
    aliases="denoise, multiplicative noise",
    rare=True,
)
def geometric_mean(image: Node, size: Sides, border: Border) -> Node:
    """exp(mean ln f), which is 0 if the window holds a 0. Negative values count as 0."""
    return _mean_of(image, size, border, {"ln f": np.log}, np.exp, "exp({0})")


@operation(
    "harmonic-mean",
    "Harmonic mean",
    "Smooth",
    window_size(3),
    purpose="Removes bright specks, but spreads dark ones.",
    aliases="denoise, salt noise",
    rare=True,
)
def harmonic_mean(image: Node, size: Sides, border: Border) -> Node:
    """1 / mean(1/f), which is 0 if the window holds a 0. Negative values count as 0."""
    return _mean_of(
        image, size, border, {"1 ÷ f": lambda f: 1 / np.abs(f)}, np.reciprocal, "1 ÷ {0}"
    )


@operation(
    "contraharmonic-mean",
    "Contraharmonic mean",
    "Smooth",
    window_size(3),
    Number(
        "order",
        1.5,
        "Above 0 removes dark specks, and below 0 bright ones.",
        -7,
        7,
        slider=(-4, 4),
        title="Order Q",
    ),
    purpose="Removes either dark specks or bright ones.",
    aliases="denoise, pepper noise, salt noise, Lehmer",
    rare=True,
)
def contraharmonic_mean(image: Node, size: Sides, order: float, border: Border) -> Node:
    """Σ f^(Q+1) / Σ f^Q. It is 0 if the window holds only 0, or with a negative Q any 0. Negative
    values count as 0.
    """

    def ratio(upper: Array, lower: Array) -> Array:
        return np.where((lower == 0) | np.isinf(lower), 0, upper / lower)

    terms: dict[str, Callable[[Array], Array]] = {
        "f^(Q + 1)": lambda f: np.abs(f) ** (order + 1),
        "f^Q": lambda f: np.abs(f) ** order,
    }
    return _mean_of(image, size, border, terms, ratio, "{0} ÷ {1}" + OR_ZERO)


@operation(
    "kuwahara",
    "Kuwahara",
    "Smooth",
    window_size(5),
    purpose="Flattens texture into patches with sharp edges, as in a painting.",
    aliases="edge-preserving, oil paint, denoise",
    rare=True,
    source="Wikipedia, “Kuwahara filter”",
    draft="smoothing",
)
def kuwahara(image: Node, size: Sides, border: Border) -> Node:
    """The mean of the calmest of the four quadrants that have the pixel as a corner: the one of
    least variance, and of equals the first in reading order.
    """
    from core.kernels.linear.sums import window_sums
    from core.kernels.pieces import tiles

    margin = Margin.of(size)
    quadrants = [
        (top, left, rows + 1, columns + 1)
        for top, rows in ((0, margin.top), (margin.top, margin.bottom))
        for left, columns in ((0, margin.left), (margin.left, margin.right))
    ]

    def moments(block: Array) -> list[tuple[Array, Array]]:
        """Returns each quadrant's mean and variance. The variance of whole numbers is exact."""
        # Only NaN differs from itself.
        known = block == block
        f = np.where(known, block, 0).astype(np.float64)
        by_shape = {}
        for shape in {quadrant[2:] for quadrant in quadrants}:
            count = shape[0] * shape[1] if known.all() else window_sums(known * 1.0, *shape)
            total = window_sums(f, *shape)
            scatter = count * window_sums(f * f, *shape) - total * total
            by_shape[shape] = total / count, np.maximum(scatter, 0) / count**2
        height = len(block) - size[0] + 1
        width = block.shape[1] - size[1] + 1
        found = []
        for top, left, rows, columns in quadrants:
            mean, variance = by_shape[rows, columns]
            part = slice(top, top + height), slice(left, left + width)
            found.append((mean[part], variance[part]))
        return found

    def mean_of_least_variance(found: list[tuple[Array, Array]]) -> Array:
        chosen, least = found[0]
        for mean, variance in found[1:]:
            chosen = np.where((variance < least) | np.isnan(least), mean, chosen)
            least = np.fmin(least, variance)
        return chosen

    def compute(block: Array, out: Array) -> None:
        for source, target in tiles(block, out, max(_TILE, size[0]), max(_TILE, size[1])):
            target[...] = mean_of_least_variance(moments(source))

    def working(window: Grid, probe: Probe) -> list[Part]:
        found = moments(window.values)
        parts: list[Part] = []
        for name, (top, left, rows, columns), (_, variance) in zip(
            _CORNERS, quadrants, found, strict=True
        ):
            unused = np.ones(size, bool)
            unused[top : top + rows, left : left + columns] = False
            unused |= np.isnan(window.values)
            parts.append(replace(window, title=name.capitalize(), unused=unused))
            parts.append(Line(name, "the variance of them", variance.item()))
        return [
            *parts,
            Line("result", "the mean of the calmest", mean_of_least_variance(found).item()),
        ]

    return Window(image, margin, border, compute, working, skips_nan=True, dtype=image.layout.real)
