"""Gradients, and the edge detectors built on them."""

from collections.abc import Callable

import numpy as np

from core.engine.borders import Border
from core.engine.colour import Joined
from core.engine.linear import correlate, products
from core.engine.node import Node
from core.engine.pointwise import Pointwise, marks, term
from core.engine.regions import Margin, Rect
from core.engine.thresholds import Hysteresis, Level
from core.engine.window import Window
from core.engine.working import Grid, Line, Part, Probe, Vector, figure
from core.errors import MaskwrightError
from core.image import Array, Kind
from core.masks.mask import Mask
from core.masks.operators import GRADIENTS
from core.operations.averaging import gaussian
from core.operations.declaration import Values, operation
from core.operations.parameters import Choice, Flag, Number, titled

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


def strength(name: str, help: str, auto: str = "") -> Number:
    """A threshold on a gradient, which can exceed the image's range."""
    return Number(name, None if auto else 0, help, 0, slider=(0, 2), scale="difference", auto=auto)


def output_kind(values: Values) -> Kind:
    """The kind of result that an edge operator's `output` parameter chooses."""
    output = values["output"]
    if output == "direction":
        return "direction"
    return "signed" if output in ("x", "y", "z") else "magnitude"


def _component(values: Values) -> Mask | None:
    gx, gy = GRADIENTS[values["operator"]]
    return {"x": gx, "y": gy}.get(values["output"])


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
    source="scikit-image's manual, at filters.sobel and filters.scharr",
)
def gradient(image: Node, operator: str, output: str, border: Border) -> Node:
    """The first derivatives gx (rightwards) and gy (downwards), by correlation and unscaled. The
    direction is atan2(gy, gx) in degrees.
    """
    from core.kernels import linear

    if component := _component({"operator": operator, "output": output}):
        return correlate(image, component, border, f"g{output}")
    # The kernel takes both masks over one square window.
    side = max(GRADIENTS[operator][0].shape)
    gx, gy = (
        np.pad(mask.weights, [(0, side - length) for length in mask.shape])
        for mask in GRADIENTS[operator]
    )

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
    """Of a quantity's three colours, the one in which the gradient's magnitude is greatest."""

    def __init__(self, quantity: Node, magnitudes: Node) -> None:
        super().__init__(quantity, magnitudes, channels=1)

    def _colours(self, frame: int, rect: Rect) -> Array:
        return np.asarray(self.inputs[1].read(frame, rect).argmax(2, keepdims=True))

    def produce(self, frame: int, rect: Rect) -> Array:
        return np.take_along_axis(self.inputs[0].read(frame, rect), self._colours(frame, rect), 2)

    def behind(self, probe: Probe) -> list[tuple[Node, Probe]]:
        colour = self._colours(probe.frame, Rect.pixel(probe.y, probe.x)).item()
        return [(self.inputs[0], probe._replace(channel=colour))]

    def explain(self, probe: Probe) -> list[Part]:
        return []


def _thinned(magnitude: Node, gx: Node, gy: Node, operator: str, border: Border) -> Node:
    """The magnitude where it is a maximum along the gradient, and 0 elsewhere."""
    from core.kernels.edges import along_gradient, ridges

    if operator == "roberts":  # Its two differences run along the diagonals.
        first = gx
        second = gy
        gx = Pointwise(np.subtract, first, second, quiet=True)
        gy = Pointwise(np.add, first, second, quiet=True)

    def working(window: Grid, probe: Probe) -> list[Part]:
        down, across = along_gradient(gx.value(probe), gy.value(probe))
        unused = np.ones((3, 3), bool)
        line = [1 - down, 1, 1 + down], [1 - across, 1, 1 + across]
        unused[line] = False
        before, here, after = window.values[line]
        peak = before < here >= after
        verdict = f"{'a' if peak else 'no'} maximum between {figure(before)} and {figure(after)}"
        grid = Grid("Along the gradient", window.values, (1, 1), window.padded, unused)
        return [grid, Line("thinned", verdict, here if peak else 0)]

    beyond = border if border.mode == "wrap" else Border("zero")
    return Window(
        Joined(magnitude, gx, gy), Margin(1, 1, 1, 1), beyond, ridges, working, channels=1
    )


@operation(
    "edges",
    "Gradient edges",
    "Edges",
    _OPERATOR,
    Choice("norm", "sum", "The gradient's strength.", _NORMS),
    strength("threshold", "The least strength of an edge.", "by Otsu"),
    Flag("thin", False, "Keep only the maxima along the gradient."),
    purpose="Marks the edges in black and white.",
    aliases="edge detection, Sobel, non-maximum suppression, thinning",
    kind="binary",
    reads="grey",
)
def edges(
    image: Node, operator: str, norm: str, threshold: float | None, thin: bool, border: Border
) -> Node:
    """Marks where the gradient is at least the threshold. Flat ground is never marked."""
    magnitude = gradient(image, operator, norm, border)
    level = Level(magnitude, "threshold", threshold)
    candidates = magnitude
    if thin:
        gx, gy = (gradient(image, operator, axis, border) for axis in "xy")
        candidates = _thinned(magnitude, gx, gy, operator, border)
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
        unit="px",
    ),
    strength(
        "low", "The least Sobel magnitude of an edge that touches a strong one.", "half of high"
    ),
    strength("high", "The least Sobel magnitude of a strong edge.", "by Otsu"),
    purpose="Finds thin, connected edges, even in noise.",
    aliases="edge detection, hysteresis",
    kind="binary",
    reads="grey",
    source="scikit-image's manual, at feature.canny, after Canny (1986)",
)
def canny(
    image: Node, sigma: float, low: float | None, high: float | None, border: Border, joint: bool
) -> Node:
    """Smooths, thins the Sobel magnitude, and marks the strong edges with the weak ones that are
    joined to them. Jointly, each pixel takes the gradient of its steepest colour.
    """
    if low is not None and high is not None and low > high:
        raise MaskwrightError(
            f"low must not exceed high. The nearest valid value is {figure(high)}."
        )
    smooth = gaussian(image, max(sigma, 0.01), None, border) if sigma else image
    parts = [gradient(smooth, "sobel", output, border) for output in ("magnitude", "x", "y")]
    magnitude, gx, gy = [_Steepest(each, parts[0]) for each in parts] if joint else parts
    if low is None and high is not None:
        low = high / 2
    lower = Level(magnitude, "low", low, share=0.5)

    def classify(value: Array, weak: Array, strong: Array) -> Array:
        """0 for too faint, 1 for weak and 2 for strong."""
        return np.asarray(((value >= weak) & (value > 0)) * (np.uint8(1) + (value >= strong)))

    thin = _thinned(magnitude, gx, gy, "sobel", border)
    upper = Level(magnitude, "high", high)
    formula = "{0} against low {1} and high {2}"
    return Hysteresis(
        Pointwise(classify, thin, lower, upper, name="class", formula=formula, dtype=np.uint8),
        image,
    )
