"""Smoothing that adapts to the image, and the local deviation that it rests on."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.linear import local_moments, products
from core.engine.nodes.pointwise import Pointwise, as_type, constant, term
from core.engine.nodes.window import FrameWindow, Window
from core.engine.noise_level import NoiseLevel
from core.engine.regions import Margin
from core.engine.statistics import Over, Statistic, mean
from core.engine.working import NAN_STAYS, Grid, Line, Part, Probe
from core.image import Array
from core.kinds import MAGNITUDE
from core.operations.declaration import operation
from core.operations.parameters.channels import pooling
from core.operations.parameters.edge_size import NOISE, NOISE_POOLING, EdgeSizes, edge_size
from core.operations.parameters.plain import Number
from core.operations.smoothing.averaging import Sides, average, window_size


def _noise(name: str, auto: str) -> Number:
    help = "The standard deviation of the noise to remove."
    return Number(name, None, help, 0, 1e15, slider=(0, 0.25), scale="difference", auto=auto)


def _odd_side(name: str, default: int, help: str, most: int) -> Number:
    return Number(
        name,
        default,
        help,
        1,
        most,
        slider=(3, most // 2),
        scale="length",
        whole=True,
        odd=True,
        unit="px",
    )


class _NonLocalMeans(Window):
    def __init__(
        self, image: Node, noise: Statistic, patch: int, search: int, border: Border, joint: bool
    ) -> None:
        margin = Margin.square(patch // 2 + search // 2)
        super().__init__(image, margin, border, None, skips_nan=True, dtype=image.layout.real)
        noise.serve(self)
        self._noise = noise
        self._patch = patch
        self._search = search
        self._joint = joint

    def compute(self, frame: int, block: Array, out: Array) -> None:
        from core.kernels.restoration.denoising import non_local_means

        non_local_means(block, self._patch, self._search, self._noise.at(frame), self._joint, out)

    def explain(self, probe: Probe) -> list[Part]:
        from core.kernels.restoration.denoising import likeness

        colours = list(range(3)) if self._joint else [probe.sample]
        block = np.dstack([self.window(probe._replace(sample=each)).values for each in colours])
        patches = np.moveaxis(sliding_window_view(block, (self._patch,) * 2, (0, 1)), 2, -1)
        reach = self._search // 2
        noise = self._noise.at(probe.frame)[colours]
        alike = [
            likeness(patches[place], patches[reach, reach], self._patch, noise, self._joint).item()
            for place in np.ndindex(patches.shape[:2])
        ]
        whole = self.window(probe)
        assert whole.padded is not None
        cut = (slice(self._patch // 2, self._patch // 2 + self._search),) * 2
        window = Grid("Window", whole.values[cut], (reach, reach), whole.padded[cut])
        if np.isnan(window.values[reach, reach]):
            return [window, NAN_STAYS]
        weights = np.reshape(alike, window.values.shape) * np.isfinite(block[cut]).all(2)
        parts, total = products(window, weights, "Likeness of their patches")
        arithmetic = f"{term(total)} ÷ {term(weights.sum())}"
        return [*parts, Line("mean", arithmetic, total / weights.sum())]


@operation(
    "non-local-means",
    "Non-local means",
    "Smooth",
    _noise("strength", "the estimated noise"),
    _odd_side("patch", 5, "The side of the patches that are compared.", 21),
    _odd_side("search", 13, "The side of the window in which patches are sought.", 61),
    pooling("estimate of the noise", when=("strength", None)),
    purpose="Removes grain and keeps fine texture, by averaging places that look alike.",
    aliases="NLM, denoise, imnlmfilt, patches",
    fresh={"channels": "joint"},
    source="Buades, Coll and Morel, “Non-local means denoising” (2011)",
    draft="skipped",
)
def non_local_means(
    image: Node,
    strength: float | None,
    patch: int,
    search: int,
    over: Over,
    border: Border,
    joint: bool,
) -> Node:
    """The mean of the search window, weighted by exp(−max(d² − 2s², 0) / (0.8 s)²). s is the
    strength, and d² the mean squared difference between the patches round the two pixels.
    """
    if strength is None:
        noise: Statistic = NoiseLevel(image, "strength", over, apart=not joint)
    else:
        noise = Statistic(image, lambda frame: np.full(image.layout.samples, strength))
    return _NonLocalMeans(image, noise, patch, search, border, joint)


@operation(
    "guided",
    "Guided filter",
    "Smooth",
    window_size(5),
    edge_size(),
    NOISE_POOLING,
    fresh={"sigma_range": NOISE},
    purpose="Smooths and keeps edges, as quickly with a large window as with a small one.",
    aliases="edge-preserving, denoise, imguidedfilter",
    rare=True,
    source="He, Sun and Tang, “Guided image filtering” (2013)",
    draft="smoothing",
)
def guided(image: Node, size: Sides, sigma_range: float | str, over: Over, border: Border) -> Node:
    """B(a)·f + B(m − a·m), with a = σ² / (σ² + sigma_range²). B is the window's mean, and m and σ
    are the mean and deviation of f there. A `sigma_range` of `noise` is 1.9 times the estimated
    noise.
    """
    local, deviation = local_moments(image, size, border)
    gain = Pointwise(
        lambda sigma, edge: 1 / (1 + np.square(edge / sigma)),
        deviation,
        as_type(EdgeSizes(image, sigma_range, over, 1.9), deviation.layout.dtype),
        name="a",
        formula="{0}² ÷ ({0}² + {1}²)",
    )
    rest = Pointwise(lambda m, a: m - a * m, local, gain, name="b", formula="{0} − {1} × {0}")
    # A constant border has no variance, so a is 0 there, and b is the border's value.
    return Pointwise(
        lambda a, f, b: a * f + b,
        average(gain, size, replace(border, value=0)),
        image,
        average(rest, size, border),
        formula="{0} × {1} + {2}",
        dtype=image.layout.real,
    )


@operation(
    "diffusion",
    "Anisotropic diffusion",
    "Smooth",
    Number("iterations", 10, "How many times values flow.", 1, 200, slider=(1, 50), whole=True),
    edge_size("6 % of the range", 0.06),
    Number("rate", 0.2, "How much flows each time.", 0, 0.25),
    NOISE_POOLING,
    fresh={"sigma_range": NOISE},
    purpose="Lets values flow together within regions, but not across their edges.",
    aliases="Perona-Malik, edge-preserving, denoise, imdiffusefilt",
    rare=True,
    source="Perona and Malik, “Scale-space and edge detection using anisotropic diffusion” (1990)",
    draft="skipped",
)
def diffusion(
    image: Node, iterations: int, sigma_range: float | str, rate: float, over: Over, border: Border
) -> Node:
    """Each time, f grows by rate · Σ d·exp(−(d / sigma_range)²), over the differences d to its four
    neighbours. Nothing flows across a `replicate` border. A `sigma_range` of `noise` is 1.6 times
    the estimated noise.
    """
    from core.kernels.restoration.denoising import diffuse, diffused, flow

    sizes = EdgeSizes(image, sigma_range, over, 1.6)

    def compute(frame: int, block: Array, out: Array) -> None:
        diffuse(block, iterations, sizes.of(frame), rate, out)

    def working(window: Grid, probe: Probe) -> list[Part]:
        before = diffused(window.values, iterations - 1, sizes.of(probe.frame), rate)
        here = before[1, 1]
        corners = np.array([[1, 0, 1], [0, 0, 0], [1, 0, 1]], bool)
        flows = np.where(corners, 0, flow(before - here, sizes.of(probe.frame)))
        arithmetic = f"{term(here)} + {term(rate)} × {term(flows.sum())}"
        return [
            Grid(f"Values before iteration {iterations}", before, (1, 1), unused=corners),
            Grid("Flows", flows, (1, 1), unused=corners),
            Line("inflow", "the sum of them", flows.sum()),
            Line("result", arithmetic, here + rate * flows.sum()),
        ]

    # A symmetric image stays symmetric, so its rim is replicated anew at every iteration.
    outside = (
        Border("symmetric")
        if border.fill is None and border.mode not in ("mirror", "wrap")
        else border
    )
    result = FrameWindow(image, Margin.square(iterations), outside, compute, working)
    sizes.serve(result)
    return result


@operation(
    "adaptive-wiener",
    "Adaptive Wiener",
    "Smooth",
    window_size(5),
    _noise("noise", "the root of the mean of σ²"),
    pooling("estimate of the noise", when=("noise", None)),
    purpose="Smooths where the image is calm, and spares the places with detail.",
    aliases="wiener2, Lee filter, local noise reduction",
    rare=True,
    source="SciPy's manual, at signal.wiener",
    draft="skipped",
)
def adaptive_wiener(
    image: Node, size: Sides, noise: float | None, over: Over, border: Border
) -> Node:
    """m + max(σ² − n², 0) / max(σ², n²) · (f − m). n is the noise, and m and σ are the window's
    mean and deviation.
    """
    local, deviation = local_moments(image, size, border)
    if noise is None:
        variance = Pointwise(np.square, deviation)
        level: Node = Statistic(
            variance, lambda frame: np.sqrt(mean(variance, frame, over)), "noise"
        )
    else:
        level = constant(deviation, noise)

    def formula(probe: Probe) -> str:
        if deviation.value(probe) <= level.value(probe):
            return "{1}, since σ is no more than the noise, {3}"
        return "{1} + ({2}² − {3}²) ÷ {2}² × ({0} − {1})"

    return Pointwise(
        lambda f, m, sigma, n: np.where(sigma <= n, m, m + (1 - (n / sigma) ** 2) * (f - m)),
        image,
        local,
        deviation,
        level,
        formula=formula,
        dtype=image.layout.real,
    )


@operation(
    "local-deviation",
    "Local deviation",
    "Edges",
    window_size(3),
    purpose="Measures how much the values vary nearby, which shows texture and edges.",
    aliases="standard deviation, variance, stdfilt, texture",
    kind=MAGNITUDE,
    rare=True,
)
def local_deviation(image: Node, size: Sides, border: Border) -> Node:
    """The window's population standard deviation."""
    return as_type(local_moments(image, size, border)[1], image.layout.real)
