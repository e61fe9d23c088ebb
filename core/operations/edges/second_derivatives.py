"""Second derivatives and their zero crossings."""

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.linear import Linear, correlate
from core.engine.nodes.pointwise import OR_ZERO, Pointwise, binary_levels, marks
from core.engine.nodes.window import Window
from core.engine.regions import Margin
from core.engine.statistics import Over, mean
from core.engine.working import Grid, Line, Part, Probe, figure
from core.image import Array
from core.kinds import BINARY, MAGNITUDE, SIGNED
from core.masks.mask import Mask
from core.masks.operators import grid, log_weights
from core.operations.declaration import operation
from core.operations.edges.gradients import gradient, strength
from core.operations.parameters.channels import pooling
from core.operations.parameters.plain import Choice, Flag, Number, titled
from core.operations.smoothing.averaging import AUTO_SIZE, Sides, gaussian, sigma_of

_SIGMA = sigma_of(1.4, least=0.1, most=42)
_JUMP = "The least difference across a crossing."
_DERIVATIVES = {
    "fx": grid("-1 0 1", 2),
    "fy": grid("-1; 0; 1", 2),
    "fxx": grid("1 -2 1"),
    "fxy": grid("1 0 -1; 0 0 0; -1 0 1", 4),
    "fyy": grid("1; -2; 1"),
}


def _derivatives(image: Node, border: Border, *names: str) -> list[Node]:
    return [correlate(image, _DERIVATIVES[name], border, name) for name in names]


@operation(
    "log",
    "Laplacian of Gaussian",
    "Edges",
    _SIGMA,
    AUTO_SIZE,
    purpose="Finds blobs and edges of a chosen size, as a signed image.",
    aliases="LoG, Mexican hat, Marr-Hildreth, blob",
    kind=SIGNED,
    mask=lambda values: Mask(log_weights(values["sigma"], values["size"])),
    source="HALCON's manual, at laplace_of_gauss",
    rare=True,
)
def log(image: Node, sigma: float, size: Sides | None, border: Border) -> Node:
    """Weights h = G·(x² + y² − 2σ²) / σ⁴, with G the Gaussian of sum 1, minus their mean."""
    return Linear(image, log_weights(sigma, size), border, zero_sum=True, name="LoG")


class _Crossings(Window):
    """The zero crossings of a signed image, as a binary image.

    A threshold of None stands for `share` times the input's mean absolute value.
    """

    def __init__(
        self,
        image: Node,
        threshold: float | None,
        border: Border,
        share: float = 1.0,
        over: Over = "frame",
    ) -> None:
        self._mark, dtype = binary_levels(image)
        self._threshold = threshold
        self._share = share
        self._over = over
        self._magnitudes = Pointwise(np.abs, image)
        super().__init__(image, Margin(1, 1, 1, 1), border, None, skips_nan=True, dtype=dtype)
        if threshold is None:
            self.needs = (self._least,)
            self.found = {"threshold": self._least}

    def _least(self, frame: int) -> float:
        """Returns the threshold on the difference across a crossing, for one frame."""
        if self._threshold is not None:
            return self._threshold
        return self._share * float(mean(self._magnitudes, frame, self._over)[0])

    def compute(self, frame: int, block: Array, out: Array) -> None:
        from core.kernels.morphology.edges import zero_crossings

        zero_crossings(
            block[..., 0].astype(np.float64),
            self._least(frame),
            self._mark,
            out.reshape(out.shape[:2]),
        )

    def explain(self, probe: Probe) -> list[Part]:
        window = self.window(probe)
        corners = np.array([[1, 0, 1], [0, 0, 0], [1, 0, 1]], bool)
        value = self.value(probe)
        jump = f"a change of sign larger than {figure(self._least(probe.frame))}"
        verdict = f"nearest to {jump}" if value else f"not the pixel nearest to {jump}"
        return [
            Grid("Neighbours", window.values, (1, 1), window.padded, corners),
            Line("crossing", verdict, value),
        ]


@operation(
    "zero-crossing",
    "Zero crossings",
    "Edges",
    Number("threshold", 0, _JUMP, 0, slider=(0, 0.5), scale="difference"),
    purpose="Marks where a signed image, such as a Laplacian, changes sign.",
    aliases="sign change, Laplacian edges",
    kind=BINARY,
    reads="grey",
    rare=True,
    draft="lines",
)
def zero_crossing(image: Node, threshold: float, border: Border) -> Node:
    """For a signed input: of two 4-neighbours with opposite signs, marks the one nearer zero (on a
    tie, the positive one), and marks a zero that lies between opposite signs.
    """
    return _Crossings(image, threshold, border)


@operation(
    "log-edges",
    "LoG edges",
    "Edges",
    _SIGMA,
    Number(
        "threshold",
        None,
        _JUMP,
        0,
        slider=(0, 0.05),
        scale="difference",
        auto="2·mean |LoG| / max(σ, 1)",
    ),
    strength("min_gradient", "The least Sobel magnitude of the smoothed image at an edge."),
    pooling("automatic threshold", when=("threshold", None)),
    purpose="Finds closed outlines of a chosen size.",
    aliases="Marr-Hildreth, Laplacian of Gaussian, edge detection",
    kind=BINARY,
    reads="grey",
    source="Algorithms for Image Processing and Computer Vision, section 2.3",
    draft="lines",
)
def log_edges(
    image: Node,
    sigma: float,
    threshold: float | None,
    min_gradient: float,
    over: Over,
    border: Border,
) -> Node:
    """The zero crossings of the Laplacian of Gaussian, kept where the smoothed image is steep
    enough.
    """
    # A constant border is a value of the image, not of its LoG, so the LoG is not padded with it.
    beyond = border if border.fill is None else Border("partial")
    # An edge's response spreads over σ pixels, so its jump from one pixel to the next falls as 1/σ.
    share = 2 / max(sigma, 1)
    crossings = _Crossings(log(image, sigma, None, border), threshold, beyond, share, over)
    if not min_gradient:
        return crossings
    slope = gradient(gaussian(image, sigma, None, border), "sobel", "magnitude", border)
    formula = f"a crossing ({{0}}), and is {{1}} ≥ {figure(min_gradient)}?"
    return marks(
        lambda crossing, steep: (crossing > 0) & (steep >= min_gradient),
        crossings,
        slope,
        formula=formula,
    )


@operation(
    "second-directional",
    "Second directional derivative",
    "Edges",
    purpose="Measures the curvature across an edge, whose zero is the edge's exact place.",
    aliases="Haralick, SDGD",
    kind=SIGNED,
    rare=True,
)
def second_directional(image: Node, border: Border) -> Node:
    """(fx²·fxx + 2·fx·fy·fxy + fy²·fyy) / (fx² + fy²), and 0 where the gradient is 0."""

    def along(fx: Array, fy: Array, fxx: Array, fxy: Array, fyy: Array) -> Array:
        length = np.hypot(fx, fy)
        x = fx / length
        y = fy / length
        return np.where(length == 0, 0, x * x * fxx + 2 * x * y * fxy + y * y * fyy)

    formula = "({0}² × {2} + 2 × {0} × {1} × {3} + {1}² × {4}) ÷ ({0}² + {1}²)" + OR_ZERO
    return Pointwise(
        along, *_derivatives(image, border, *_DERIVATIVES), name="result", formula=formula
    )


@operation(
    "quadratic-variation",
    "Quadratic variation",
    "Edges",
    Choice(
        "form", "hessian", "Which second derivatives are squared.", titled("hessian", "laplacian")
    ),
    Flag("root", False, "Take the square root, which is in the image's own unit."),
    purpose="Measures how much the brightness bends, whichever way.",
    aliases="Hessian, squared Laplacian, curvature",
    kind=MAGNITUDE,
    rare=True,
    fresh={"root": True},
)
def quadratic_variation(image: Node, form: str, root: bool, border: Border) -> Node:
    """fxx² + 2·fxy² + fyy², or (fxx + fyy)²."""
    if form == "laplacian":
        parts = _derivatives(image, border, "fxx", "fyy")
        squared = Pointwise(lambda xx, yy: (xx + yy) ** 2, *parts, formula="({0} + {1})²")
    else:
        squared = Pointwise(
            lambda xx, xy, yy: xx * xx + 2 * xy * xy + yy * yy,
            *_derivatives(image, border, "fxx", "fxy", "fyy"),
            formula="{0}² + 2 × {1}² + {2}²",
        )
    return Pointwise(np.sqrt, squared, name="root", formula="√({0})") if root else squared
