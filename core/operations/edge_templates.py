"""Edge and pattern detection by sets of templates."""

from functools import reduce

import numpy as np

from core.engine.borders import Border
from core.engine.evaluation import region
from core.engine.linear import Linear, correlate, local_moments
from core.engine.node import Node
from core.engine.pointwise import Pointwise, as_type
from core.engine.regions import Margin, Rect
from core.engine.window import Window
from core.engine.working import Grid, Line, Part, Probe, figure
from core.errors import MaskwrightError
from core.image import Array
from core.masks.mask import MAX_SIZE, Mask
from core.masks.operators import COMPASSES, FREI_CHEN, axis
from core.operations.declaration import operation
from core.operations.edge_gradients import output_kind
from core.operations.parameters import Choice, Number, titled
from core.operations.references import Region, Template

_OUTPUT = Choice(
    "output", "magnitude", "The strongest response, or the way it points.", titled("magnitude", "direction")
)
_NEIGHBOURS = ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))
_SUBSPACES = {"gradient": slice(1, 3), "edge": slice(1, 5), "line": slice(5, 9)}


def _heading(down: float, across: float) -> float:
    return float(np.round(np.degrees(np.arctan2(down + 0.0, across)), 6))


def _winning(scores: list[Array], headings: list[Array | float]) -> Array:
    """The heading of the first highest score; 0 where no score is above 0."""
    best, direction = np.zeros_like(scores[0]), np.zeros_like(scores[0])
    for score, heading in zip(scores, headings, strict=True):
        np.copyto(direction, heading, where=score > best)
        np.maximum(best, score, out=best)
    return np.where(np.isnan(best), best, direction)


@operation(
    "compass",
    "Compass templates",
    "Edges",
    Choice("templates", "kirsch", "The set of masks.", titled(*COMPASSES)),
    _OUTPUT,
    aliases="Kirsch, template, directional",
    kind=output_kind,
)
def compass(image: Node, templates: str, output: str, border: Border) -> Node:
    """The largest response of the eight turns of Kirsch's mask, or the largest absolute response of sign(x), sign(y),
    sign(x − y) and sign(x + y). The direction points to the brighter side."""
    masks = COMPASSES[templates]
    moments = [(axis(mask.shape[0]) @ mask.weights.sum(1), axis(mask.shape[1]) @ mask.weights.sum(0)) for mask in masks]
    responses = [correlate(image, mask, border, f"mask {number}") for number, mask in enumerate(masks, 1)]

    def combine(*values: Array) -> Array:
        scores = list(values if templates == "kirsch" else map(np.abs, values))
        if output == "magnitude":
            return reduce(np.maximum, scores)
        pairs = zip(values, moments, strict=True)
        return _winning(scores, [np.where(v < 0, _heading(-y, -x), _heading(y, x)) for v, (y, x) in pairs])

    listed = ", ".join(("{%d}" if templates == "kirsch" else "|{%d}|") % index for index in range(len(masks)))
    formula = f"{'heading of the ' * (output == 'direction')}largest of {listed}"
    return Pointwise(combine, *responses, name=output, formula=formula)


@operation(
    "kirsch-difference",
    "Kirsch difference",
    "Edges",
    Number("floor", 1, "The least result.", 0, slider=(0, 0.2), scale="difference", when=("output", "magnitude")),
    _OUTPUT,
    aliases="neighbour difference, homogeneity",
    kind=output_kind,
)
def kirsch_difference(image: Node, floor: float, output: str, border: Border) -> Node:
    """max(floor, the largest |neighbour − centre| of the eight). The direction points to that neighbour."""

    def compute(block: Array, out: Array) -> None:
        block, (rows, columns) = block.astype(out.dtype, copy=False), out.shape[:2]
        sizes = [np.abs(block[1 + y :, 1 + x :][:rows, :columns] - block[1:-1, 1:-1]) for y, x in _NEIGHBOURS]
        if output == "magnitude":
            np.maximum(reduce(np.maximum, sizes), floor, out=out)
        else:
            out[...] = _winning(sizes, [_heading(*each) for each in _NEIGHBOURS])

    def working(window: Grid, probe: Probe) -> list[Part]:
        sizes, result = np.abs(window.values - window.values[1, 1]), np.empty((1, 1, 1))
        compute(window.values[..., None], result)
        largest = figure(sizes.max())
        told = f"max({figure(floor)}, {largest})" if output == "magnitude" else f"towards the difference {largest}"
        return [window, Grid("|neighbour − centre|", sizes, (1, 1), window.padded), Line(output, told, result.item())]

    return Window(image, Margin(1, 1, 1, 1), border, compute, working, dtype=image.layout.real)


@operation(
    "frei-chen",
    "Frei-Chen",
    "Edges",
    Choice("subspace", "gradient", "Basis masks 1–2, 1–4 or 5–8.", titled(*_SUBSPACES)),
    Choice("output", "ratio", "The cosine of the angle to the subspace, or the angle.", titled("ratio", "angle")),
    aliases="line detection, basis, subspace",
    kind="magnitude",
)
def frei_chen(image: Node, subspace: str, output: str, border: Border) -> Node:
    """√(E / S), or its arccosine in degrees. S is the sum of the squared responses to the nine basis masks of unit
    length, and E that sum over the subspace."""
    # Zeros stand outside under `partial`: rescaling the averaging mask alone would spoil the basis.
    border = Border("zero") if border.mode == "partial" else border
    unit = [mask.replace(divisor=float(np.linalg.norm(mask.weights))) for mask in FREI_CHEN]
    responses = [correlate(image, mask, border, f"basis {index}") for index, mask in enumerate(unit)]

    def combine(*values: Array) -> Array:
        squares = [np.square(value, dtype=np.float64) for value in values]
        total: Array = reduce(np.add, squares)
        ratio = np.sqrt(np.where(total == 0, 0, reduce(np.add, squares[_SUBSPACES[subspace]]) / total))
        return ratio if output == "ratio" else np.degrees(np.arccos(np.minimum(ratio, 1)))

    squares = [f"{{{index}}}²" for index in range(9)]
    formula = f"{'arccos ' * (output == 'angle')}√(({' + '.join(squares[_SUBSPACES[subspace]])}) ÷ all nine squares)"
    return Pointwise(combine, *responses, name=output, formula=formula)


class _Neighbour(Node):
    """Each frame's next or previous one, under the border."""

    def __init__(self, volume: Node, step: int, border: Border) -> None:
        super().__init__(volume, dtype=volume.layout.real)
        self._step, self._border = step, border

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        frames, wanted = self.layout.frames, frame + self._step
        if self._border.fill is None or 0 <= wanted < frames:
            out[...] = self.inputs[0].read(int(self._border.fold(np.array(wanted), frames)), rect)
        else:
            out[...] = self._border.fill


@operation(
    "zucker-hummel",
    "Zucker-Hummel (3-D)",
    "Edges",
    Choice("output", "magnitude", "The gradient's length, or one component.", titled("magnitude", "x", "y", "z")),
    aliases="volume, surface detection, 3D gradient",
    kind=output_kind,
    frame_margin=1,
)
def zucker_hummel(image: Node, output: str, border: Border) -> Node:
    """The gradient of a stack as a volume: correlation with x/r, y/r and z/r over 3×3×3, r = √(x² + y² + z²)."""
    border = Border("zero") if border.mode == "partial" else border
    planes = {-1: _Neighbour(image, -1, border), 0: image, 1: _Neighbour(image, 1, border)}
    y, x = np.mgrid[-1:2, -1:2].astype(float)

    def component(name: str) -> Node:
        parts = []
        for z, plane in planes.items():
            weights = {"x": x, "y": y, "z": np.full((3, 3), z)}[name] / np.sqrt(x * x + y * y + z * z).clip(1)
            if weights.any():
                parts.append(Linear(plane, weights, border, zero_sum=name != "z", name=f"{name} in frame {z:+d}"))
        formula = " + ".join(f"{{{index}}}" for index in range(len(parts)))
        return Pointwise(lambda *each: reduce(np.add, each), *parts, name=f"g{name}", formula=formula)

    if output != "magnitude":
        return component(output)
    formula = "√({0}² + {1}² + {2}²)"
    return Pointwise(
        lambda a, b, c: np.sqrt(a * a + b * b + c * c), *map(component, "xyz"), name=output, formula=formula
    )


def _template_values(image: Node, template: Mask | Node | Region) -> Array:
    if isinstance(template, Mask):
        return template.weights / template.divisor
    if isinstance(template, Region):
        rect = Rect(template.y, template.x, template.y + template.height, template.x + template.width)
        if not image.layout.bounds.holds(rect):
            size = f"{image.layout.width} × {image.layout.height}"
            raise MaskwrightError(f"The template's region reaches outside the image, which is {size}.")
        return region(image, 0, rect)[..., 0].astype(np.float64)
    if max(template.layout.height, template.layout.width) > MAX_SIZE:
        size = f"{template.layout.width} × {template.layout.height}"
        raise MaskwrightError(f"The template is {size}. Crop it to at most {MAX_SIZE} pixels a side.")
    return region(template, 0, template.layout.bounds)[..., 0].astype(np.float64)


@operation(
    "template-match",
    "Template matching",
    "Edges",
    Template("template", [[0, 0, 0], [0, 1, 0], [0, 0, 0]], "The pattern to look for. A region is cut from frame 1."),
    aliases="normalised cross-correlation, normalized, NCC, pattern, find",
    kind="signed",
    reads="grey",
)
def template_match(image: Node, template: Mask | Node | Region, border: Border) -> Node:
    """The normalised cross-correlation with the template, from −1 to 1; 0 where either is flat."""
    values = _template_values(image, template)
    if not np.isfinite(values).all():
        raise MaskwrightError("The template holds NaN or infinity. Choose one that holds only numbers.")
    centred = values - values.mean() if np.ptp(values) else np.zeros_like(values)
    origin = template.origin if isinstance(template, Mask) else None
    border = Border("zero") if border.mode == "partial" else border
    wide = as_type(image, np.float64)
    length = float(np.linalg.norm(centred)) * values.size**0.5 or 1.0
    match = Linear(
        wide, centred, border, divisor=length, origin=origin, zero_sum=True, name="covariance ÷ template's σ"
    )
    _, deviation = local_moments(wide, (values.shape[0], values.shape[1]), border, origin)

    def normalise(covariance: Array, sigma: Array) -> Array:
        return np.where(sigma == 0, 0, covariance / sigma).clip(-1, 1)

    return Pointwise(normalise, match, deviation, name="match", formula="{0} ÷ {1}", dtype=image.layout.real)
