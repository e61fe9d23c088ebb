"""Gradients, and the edge detectors built on them."""

from collections.abc import Callable
from functools import cache

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.linear import correlate, products
from core.engine.nodes.pointwise import Pointwise, marks, term
from core.engine.nodes.window import Window
from core.engine.regions import Margin, Rect
from core.engine.statistics import Over
from core.engine.working import Grid, Line, Part, Probe, Vector, figure
from core.errors import MaskwrightError
from core.image import Array
from core.kinds import BINARY, DIRECTION, MAGNITUDE, SIGNED, Kind
from core.masks.mask import Mask
from core.masks.operators import GRADIENTS
from core.operations.declaration import Values, operation
from core.operations.parameters.channels import pooling
from core.operations.parameters.plain import Choice, Flag, Number, titled
from core.operations.smoothing.averaging import gaussian
from core.operations.thresholds.nodes import Hysteresis, Level

_OPERATOR = Choice(
    "operator", "sobel", "The pair of masks that give gx and gy.", titled(*GRADIENTS)
)
_NORMS = {
    "magnitude": "√(gx² + gy²)",
    "sum": "|gx| + |gy|",
    "max": "max(|gx|, |gy|)",
    "squared": "gx² + gy²",
}
_ARITHMETIC: dict[str, tuple[str, Callable[[float, float], float]]] = {
    "magnitude": ("√({0}² + {1}²)", np.hypot),
    "sum": ("|{0}| + |{1}|", lambda x, y: abs(x) + abs(y)),
    "max": ("max(|{0}|, |{1}|)", lambda x, y: np.maximum(abs(x), abs(y))),
    "squared": ("{0}² + {1}²", lambda x, y: x * x + y * y),
    "direction": ("atan2({1}, {0}) in degrees", lambda x, y: np.degrees(np.arctan2(y, x))),
}
"""The formula that an explanation shows for each output, and its function of gx and gy."""


def strength(name: str, help: str, auto: str = "") -> Number:
    """Builds the parameter for a threshold on a gradient, which can exceed the image's range."""
    return Number(name, None if auto else 0, help, 0, slider=(0, 2), scale="difference", auto=auto)


def output_kind(values: Values) -> Kind:
    """Returns the kind of result that an edge operator's `output` parameter chooses."""
    output = values["output"]
    if output == "direction":
        return DIRECTION
    return SIGNED if output in ("x", "y", "z") else MAGNITUDE


@cache
def _square_masks(operator: str) -> list[Array]:
    """Returns the gx and gy masks padded to one square, as the kernel reads one window for both."""
    side = max(GRADIENTS[operator][0].shape)
    return [
        np.pad(mask.weights, [(0, side - length) for length in mask.shape])
        for mask in GRADIENTS[operator]
    ]


def _component(values: Values) -> Mask | None:
    """Returns the mask of gx or gy if the output is that component alone, and otherwise None."""
    gx, gy = GRADIENTS[values["operator"]]
    return {"x": gx, "y": gy}.get(values["output"])


def _as_bank(values: Values) -> Values | None:
    """Returns gx and gy as a bank. What no reduction gives keeps them as channels."""
    reductions = {"magnitude": "magnitude", "sum": "abs-sum", "max": "abs-max"}
    gx, gy = GRADIENTS[values["operator"]]
    masks = gx.named("gx"), gy.named("gy")
    return {"masks": masks, "reduce": reductions.get(values["output"], "channels")}


@operation(
    "gradient",
    "Gradient",
    "Edges",
    _OPERATOR,
    Choice(
        "output",
        "magnitude",
        "What is made of gx and gy.",
        {**_NORMS, "x": "gx", "y": "gy", "direction": "Direction"},
    ),
    purpose="Measures how steeply the brightness changes, which is greatest at edges.",
    aliases="Sobel, Prewitt, Roberts cross, Scharr, first derivative, find edges, slope",
    kind=output_kind,
    mask=_component,
    linear_when=("output", "x", "y"),
    bank=_as_bank,
    source="scikit-image's manual, at filters.sobel and filters.scharr",
)
def gradient(image: Node, operator: str, output: str, border: Border) -> Window:
    """The first derivatives gx (rightwards) and gy (downwards), by correlation and unscaled. The
    direction is atan2(gy, gx) in degrees.
    """
    from core.kernels.linear import correlation as linear

    if component := _component({"operator": operator, "output": output}):
        return correlate(image, component, border, f"g{output}")
    gx, gy = _square_masks(operator)

    def working(window: Grid, probe: Probe) -> list[Part]:
        across, x = products(window, gx, "gx mask")
        down, y = products(window, gy, "gy mask")
        formula, combine = _ARITHMETIC[output]
        return [
            *across,
            Line("gx", "sum of the products", x),
            *down,
            Line("gy", "sum of the products", y),
            Vector(x, y),
            Line(output, formula.format(term(x), term(y)), combine(x, y)),
        ]

    def compute(block: Array, out: Array) -> None:
        linear.gradient(block, gx, gy, output, out)

    return Window(image, Margin.of(gx.shape), border, compute, working, dtype=image.layout.real)


class _Steepest(Node):
    """The greatest of a gradient's magnitudes in the three colours."""

    def __init__(self, magnitudes: Node) -> None:
        super().__init__(magnitudes, samples=1)

    def produce(self, frame: int, rect: Rect) -> Array:
        red, green, blue = np.split(self.inputs[0].read(frame, rect), 3, axis=2)
        return np.asarray(np.maximum(np.maximum(red, green), blue))

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        colour = int(self.inputs[0].read(probe.frame, Rect.pixel(probe.y, probe.x)).argmax())
        return [(self.inputs[0], probe._replace(sample=colour))]

    def explain(self, probe: Probe) -> list[Part]:
        return []


class _Thinned(Window):
    """Non-maximum suppression: the strength where it peaks along the gradient, and 0 elsewhere.

    The node's input is the strength, which the explanation shows. The values are computed from the
    image behind that input, since strength and direction come from the same two sums. In a colour
    image, each pixel takes its steepest colour.
    """

    def __init__(self, image: Node, operator: str, norm: str, border: Border) -> None:
        self._gradient = gradient(image, operator, norm, border)
        self._operator = operator
        self._norm = norm
        strength = _Steepest(self._gradient) if image.layout.samples > 1 else self._gradient
        beyond = border if border.mode == "wrap" else Border("zero")
        super().__init__(strength, Margin.square(1), beyond, None)

    def _oriented(self, frame: int, rect: Rect) -> tuple[Array, Array]:
        """Returns the strengths and direction sectors of a rectangle, which may reach outside."""
        from core.kernels.linear.gradients import oriented

        node = self._gradient
        block = node.block(frame, rect.grown(node.margin), node.border, node.inputs[0].layout.dtype)
        strengths = node.blank(rect)
        sectors = np.empty(strengths.shape, np.uint8)
        masks = _square_masks(self._operator)
        diagonal = self._operator == "roberts"
        oriented(block, masks[0], masks[1], self._norm, diagonal, strengths, sectors)
        if strengths.shape[2] > 1:
            steepest = strengths.argmax(2, keepdims=True)
            strengths = np.take_along_axis(strengths, steepest, 2)
            sectors = np.take_along_axis(sectors, steepest, 2)
        if self.border.mode != "wrap":
            for band in rect.around(rect.overlap(self.layout.bounds)):
                strengths[band.within(rect)] = 0
        return strengths[..., 0], sectors[..., 0]

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.morphology.edges import ridges

        ridges(*self._oriented(frame, rect.grown(self.margin)), out[..., 0])

    def explain(self, probe: Probe) -> list[Part]:
        from core.kernels.morphology.edges import STEPS

        window = self.window(probe)
        _, sectors = self._oriented(probe.frame, Rect.pixel(probe.y, probe.x))
        down, across = STEPS[sectors.item()]
        unused = np.ones((3, 3), bool)
        line = [1 - down, 1, 1 + down], [1 - across, 1, 1 + across]
        unused[line] = False
        before, here, after = window.values[line]
        peak = before < here >= after
        verdict = f"{'a' if peak else 'no'} maximum between {figure(before)} and {figure(after)}"
        grid = Grid("Along the gradient", window.values, (1, 1), window.padded, unused)
        return [grid, Line("thinned", verdict, here if peak else 0)]


@operation(
    "edges",
    "Gradient edges",
    "Edges",
    _OPERATOR,
    Choice("norm", "sum", "The gradient's strength.", _NORMS),
    strength("threshold", "The least strength of an edge.", "by Otsu"),
    Flag("thin", False, "Keep only the maxima along the gradient."),
    pooling("automatic threshold", when=("threshold", None)),
    purpose="Marks the edges in black and white.",
    aliases="edge detection, Sobel, non-maximum suppression, thinning",
    kind=BINARY,
    reads="grey",
    draft="lines",
)
def edges(
    image: Node,
    operator: str,
    norm: str,
    threshold: float | None,
    thin: bool,
    over: Over,
    border: Border,
) -> Node:
    """Marks where the gradient is at least the threshold. Flat ground is never marked."""
    candidates = (_Thinned if thin else gradient)(image, operator, norm, border)
    level = Level(candidates.inputs[0] if thin else candidates, "threshold", threshold, over)
    return marks(
        lambda value, least: (value >= least) & (value > 0),
        candidates,
        level,
        formula="is {0} ≥ {1}?",
    )


@operation(
    "canny",
    "Canny",
    "Edges",
    Number(
        "sigma",
        1.4,
        "The Gaussian that smooths first; 0 for none.",
        0,
        100,
        slider=(0, 6),
        scale="length",
        unit="px",
    ),
    strength(
        "low", "The least Sobel magnitude of an edge that touches a strong one.", "half of high"
    ),
    strength("high", "The least Sobel magnitude of a strong edge.", "by Otsu"),
    pooling("automatic thresholds", when=("high", None)),
    purpose="Finds thin, connected edges, even in noise.",
    aliases="edge detection, hysteresis",
    kind=BINARY,
    reads="grey",
    source="scikit-image's manual, at feature.canny, after Canny (1986)",
    draft="lines",
)
def canny(
    image: Node,
    sigma: float,
    low: float | None,
    high: float | None,
    over: Over,
    border: Border,
    joint: bool,
) -> Node:
    """Smooths, thins the Sobel magnitude, and marks the strong edges with the weak ones that are
    joined to them. Jointly, each pixel takes the gradient of its steepest colour.
    """
    if low is not None and high is not None and low > high:
        raise MaskwrightError(
            f"low must not exceed high. The nearest valid value is {figure(high)}."
        )
    smooth = gaussian(image, max(sigma, 0.01), None, border) if sigma else image
    thin = _Thinned(smooth, "sobel", "magnitude", border)
    magnitude = thin.inputs[0]
    if low is None and high is not None:
        low = high / 2
    lower = Level(magnitude, "low", low, over, share=0.5)

    def classify(value: Array, weak: Array, strong: Array) -> Array:
        """Returns 0 for too faint a pixel, 1 for a weak edge and 2 for a strong one."""
        # Each threshold is one number, and NumPy compares with a number far faster.
        least = np.maximum(weak.flat[0], np.finfo(value.dtype).smallest_subnormal)
        strong = np.maximum(strong.flat[0], least)
        return np.asarray((value >= least).view(np.uint8) + (value >= strong).view(np.uint8))

    upper = Level(magnitude, "high", high, over)
    formula = "{0} against low {1} and high {2}"
    return Hysteresis(
        Pointwise(classify, thin, lower, upper, name="class", formula=formula, dtype=np.uint8),
        image,
    )
