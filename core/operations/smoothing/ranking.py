"""Rank filters, which smooth by the order of a window's values. NaN is left out of the window."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.pointwise import Pointwise
from core.engine.nodes.volumes import FrameExtreme, Span, VolumeWindow
from core.engine.nodes.window import Window, widened_for
from core.engine.regions import Margin
from core.engine.working import Grid, Line, Part, Probe, Sorted, figure
from core.errors import MaskwrightError
from core.image import Array
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE
from core.operations.declaration import operation
from core.operations.parameters.masks import Footprint
from core.operations.parameters.plain import Number, titled
from core.operations.smoothing.averaging import DEPTH, ONE_FRAME, Sides, window_size

_SHAPES = titled("square", "disk", "cross")
WINDOW = (
    replace(window_size(3), when=("shape", *_SHAPES)),
    Footprint("shape", "square", "Which cells of the window count.", _SHAPES),
)


def footprint(size: Sides, shape: str | Mask) -> tuple[Array, Margin]:
    """Returns which cells of a window count, and how far the window reaches from its origin."""
    if isinstance(shape, Mask):
        return shape.weights != 0, Margin.of(shape.shape, shape.origin)
    margin = Margin.of(size)
    y, x = np.ogrid[: size[0], : size[1]]
    if shape == "cross":
        return (y == margin.top) | (x == margin.left), margin
    if shape == "square":
        return np.ones(size, bool), margin
    # The ellipse (y/a)² + (x/b)² ≤ 1 about the window's middle, doubled and multiplied out so
    # that it is tested in whole numbers.
    down, height = _from_middle(y, size[0])
    across, width = _from_middle(x, size[1])
    return (down * width) ** 2 + (across * height) ** 2 <= (height * width) ** 2, margin


def _from_middle(places: Array, side: int) -> tuple[Array, int]:
    """Returns twice each cell's offset from the middle of a side, and twice the greatest offset."""
    if side <= 2:  # No cell of a side of 2 lies at the middle, so both count as central.
        return np.zeros_like(places), 1
    return 2 * places - side + 1, side - 1


def _ranked(
    image: Node,
    cells: Array,
    margin: Margin,
    border: Border,
    compute: Callable[[Array, Array], None],
    name: str,
    chosen: Callable[[int], tuple[int, int]],
    averages: bool = False,
    depth: Span = ONE_FRAME,
) -> Node:
    """Builds the node of a rank filter, with its explanation.

    For n sorted values, `chosen(n)` gives the first and last index of those whose mean is the
    result. `averages` says that the result may lie between the input's values, and so is a float.
    """

    def working(window: Grid, probe: Probe) -> list[Part]:
        used = np.tile(cells, (depth.length, 1)) & ~np.isnan(window.values)
        ordered = np.sort(window.values[used])
        grid = replace(window, unused=~used)
        if not ordered.size:
            return [grid, Line(name, "the window holds no number", math.nan)]
        first, last = chosen(ordered.size)
        which = (
            f"value {first + 1}" if first == last else f"mean of values {first + 1} to {last + 1}"
        )
        line = Line(name, f"{which} of {ordered.size}", ordered[first : last + 1].mean())
        return [grid, Sorted(ordered, first, last), line]

    image = widened_for(image, border)
    dtype = image.layout.real if averages else image.layout.dtype
    if depth.length > 1:
        result: Node = VolumeWindow(image, depth, margin, border, compute, working, dtype)
    else:
        result = Window(image, margin, border, compute, working, skips_nan=True, dtype=dtype)
    if border.mode != "partial" or cells[margin.top, margin.left]:
        return result
    # A shape without its origin can lie wholly outside the image.
    return Pointwise(
        _or_own_value,
        result,
        image,
        formula="{0}, or the pixel's own {1} if the window holds no number",
    )


def _or_own_value(ranked: Array, f: Array) -> Array:
    return np.where(np.isnan(ranked), f, ranked)


def ranked_at(
    image: Node, cells: Array, margin: Margin, percent: float, border: Border, name: str = ""
) -> Node:
    """Builds a percentile filter over the window's cells: 0 is the minimum, and 100 the maximum."""
    from core.kernels.rank import statistics as rank

    def compute(block: Array, out: Array) -> None:
        rank.percentile(block, cells, percent, out)

    def chosen(count: int) -> tuple[int, int]:
        place = math.floor(percent / 100 * (count - 1) + 0.5)
        return place, place

    name = name or {0.0: "minimum", 100.0: "maximum"}.get(percent, "percentile")
    return _ranked(image, cells, margin, border, compute, name, chosen)


@operation(
    "median",
    "Median",
    "Smooth",
    *WINDOW,
    DEPTH,
    purpose="Removes specks, such as salt-and-pepper noise, and keeps edges sharp.",
    aliases="despeckle, rank, order statistic, impulse noise, denoise, 3D",
    typical=True,
    source="SciPy's manual, at ndimage.median_filter",
    draft="smoothing",
)
def median(
    image: Node, size: Sides, shape: str | Mask, border: Border, depth: Span = ONE_FRAME
) -> Node:
    """The middle value of the window; of an even count, the mean of the middle two."""
    from core.kernels.rank import statistics as rank

    cells, margin = footprint(size, shape)
    if depth.length > (most := MAX_SIZE**2 // cells.size):
        raise MaskwrightError(
            f"depth {depth.length} makes the window larger than {MAX_SIZE**2:,} cells. "
            f"The nearest valid value is {most}."
        )
    interleaved = cells.repeat(depth.length, axis=0)

    def compute(block: Array, out: Array) -> None:
        rank.median(block, interleaved, out)

    def chosen(count: int) -> tuple[int, int]:
        return (count - 1) // 2, count // 2

    even = interleaved.sum() % 2 == 0
    return _ranked(image, cells, margin, border, compute, "median", chosen, even, depth)


@operation(
    "minimum",
    "Minimum",
    "Smooth",
    *WINDOW,
    DEPTH,
    purpose="Grows the dark parts, and removes bright specks.",
    aliases="erosion, rank, darkest",
    keeps_labels=True,
    rare=True,
    source="SciPy's manual, at ndimage.minimum_filter",
)
def minimum(
    image: Node, size: Sides, shape: str | Mask, border: Border, depth: Span = ONE_FRAME
) -> Node:
    """The least value of the window."""
    if depth.length > 1:
        image = FrameExtreme(image, depth, border, greatest=False)
    return percentile(image, size, shape, 0, border)


@operation(
    "maximum",
    "Maximum",
    "Smooth",
    *WINDOW,
    DEPTH,
    purpose="Grows the bright parts, and removes dark specks.",
    aliases="dilation, rank, brightest",
    keeps_labels=True,
    rare=True,
    source="SciPy's manual, at ndimage.maximum_filter",
)
def maximum(
    image: Node, size: Sides, shape: str | Mask, border: Border, depth: Span = ONE_FRAME
) -> Node:
    """The greatest value of the window."""
    if depth.length > 1:
        image = FrameExtreme(image, depth, border, greatest=True)
    return percentile(image, size, shape, 100, border)


@operation(
    "percentile",
    "Percentile",
    "Smooth",
    *WINDOW,
    Number("percent", 50, "0 is the minimum, 50 the median and 100 the maximum.", 0, 100, unit="%"),
    purpose="Leans towards the darker or the brighter neighbours, between minimum and maximum.",
    aliases="rank, order statistic, quantile",
    rare=True,
    source="SciPy's manual, at ndimage.percentile_filter",
)
def percentile(image: Node, size: Sides, shape: str | Mask, percent: float, border: Border) -> Node:
    """sorted[floor(percent / 100 · (n − 1) + 0.5)] of the window's n values."""
    return ranked_at(image, *footprint(size, shape), percent, border)


@operation(
    "midpoint",
    "Midpoint",
    "Smooth",
    *WINDOW,
    purpose=(
        "Evens out uniform noise, by going halfway between the darkest and brightest neighbour."
    ),
    aliases="midrange, rank",
    rare=True,
)
def midpoint(image: Node, size: Sides, shape: str | Mask, border: Border) -> Node:
    """(minimum + maximum) / 2 of the window."""
    ends = minimum(image, size, shape, border), maximum(image, size, shape, border)
    return Pointwise(
        lambda low, high: (low + high) / 2, *ends, name="midpoint", formula="({0} + {1}) ÷ 2"
    )


@operation(
    "trimmed-mean",
    "Trimmed mean",
    "Smooth",
    *WINDOW,
    Number(
        "trim",
        1,
        "How many values are dropped at each end.",
        0,
        MAX_SIZE**2 // 2,
        slider=(0, 12),
        whole=True,
    ),
    purpose="Smooths a mixture of specks and grain, between the mean and the median.",
    aliases="alpha-trimmed, rank, robust mean",
    rare=True,
    typical=True,
    draft="smoothing",
)
def trimmed_mean(image: Node, size: Sides, shape: str | Mask, trim: int, border: Border) -> Node:
    """The mean of the window without its `trim` lowest and `trim` highest values."""
    from core.kernels.rank import statistics as rank

    cells, margin = footprint(size, shape)
    if trim > (most := (cells.sum() - 1) // 2):
        raise MaskwrightError(
            f"trim {trim} leaves none of the window's {cells.sum()} values. "
            f"The nearest valid value is {most}."
        )

    def compute(block: Array, out: Array) -> None:
        rank.trimmed_mean(block, cells, trim, out)

    def chosen(count: int) -> tuple[int, int]:
        dropped = min(trim, (count - 1) // 2)
        return dropped, count - 1 - dropped

    return _ranked(image, cells, margin, border, compute, "trimmed mean", chosen, averages=True)


@operation(
    "remove-outliers",
    "Remove outliers",
    "Smooth",
    *WINDOW,
    Number(
        "threshold",
        None,
        "A pixel that differs from the median by more than this is replaced.",
        0,
        slider=(0, 0.5),
        scale="difference",
        auto="a fifth of the range",
        automatic=lambda lo, hi: (hi - lo) / 5,
    ),
    purpose="Mends hot, dead and missing pixels, and leaves all the others exactly as they are.",
    aliases="hot pixels, cosmic rays, remove NaN, despeckle, dust, denoise",
    draft="skipped",
)
def remove_outliers(
    image: Node, size: Sides, shape: str | Mask, threshold: float, border: Border
) -> Node:
    """The window's median where f is NaN or differs from it by more than the threshold; else f."""

    def mended(f: Array, middle: Array) -> Array:
        return np.where(np.abs(f - middle) <= threshold, f, middle)

    return Pointwise(
        mended,
        image,
        median(image, size, shape, border),
        formula=f"{{0}} if that is within {figure(threshold)} of the median, else {{1}}",
    )


@operation(
    "adaptive-median",
    "Adaptive median",
    "Smooth",
    Number(
        "max_size",
        7,
        "The largest window tried.",
        3,
        MAX_SIZE,
        slider=(3, 21),
        scale="length",
        whole=True,
        odd=True,
        unit="px",
    ),
    purpose="Removes dense specks, and leaves the undamaged pixels as they are.",
    aliases="salt and pepper, impulse noise, despeckle, denoise, rank",
    typical=True,
    draft="skipped",
)
def adaptive_median(image: Node, max_size: int, border: Border) -> Node:
    """Grows the window from 3×3 until min < median < max; then keeps the pixel if min < pixel <
    max, and else gives the median. If no size qualifies, the median of the largest window.
    """
    from core.kernels.rank import statistics as rank

    reach = max_size // 2

    def working(window: Grid, probe: Probe) -> list[Part]:
        parts: list[Part] = []
        pixel = window.values[reach, reach]
        for radius in range(1, reach + 1):
            cut = (slice(reach - radius, reach + radius + 1),) * 2
            values = window.values[cut]
            title = f"{2 * radius + 1}×{2 * radius + 1}"
            known = values[~np.isnan(values)]
            if not known.size:
                known = np.array([math.nan])
            low = known.min()
            middle = np.median(known)
            high = known.max()
            qualifies = low < middle < high
            # Of the large windows that fail, only the line is shown.
            if qualifies or radius == reach or radius < 4:
                parts.append(
                    Grid(
                        title,
                        values,
                        (radius, radius),
                        None if window.padded is None else window.padded[cut],
                    )
                )
            verdict = "between them" if qualifies else "not between them"
            parts.append(
                Line(f"{title} median", f"min {figure(low)}, max {figure(high)}; {verdict}", middle)
            )
            if qualifies and low < pixel < high:
                return [
                    *parts,
                    Line("kept", f"{figure(low)} < {figure(pixel)} < {figure(high)}", pixel),
                ]
            if qualifies:
                return [
                    *parts,
                    Line("replaced", f"{figure(pixel)} is an extreme, so the median", middle),
                ]
        return [*parts, Line("replaced", "no size qualifies, so the last median", middle)]

    return Window(
        image,
        Margin.square(reach),
        border,
        lambda block, out: rank.adaptive_median(block, max_size, out),
        working,
        skips_nan=True,
    )
