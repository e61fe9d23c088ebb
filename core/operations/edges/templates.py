"""Edge detection by sets of templates."""

from functools import reduce

import numpy as np

from core.engine.borders import Border, outside, padded
from core.engine.node import Node
from core.engine.nodes.linear import correlate
from core.engine.nodes.pointwise import Pointwise
from core.engine.nodes.window import Window
from core.engine.regions import Margin, Rect
from core.engine.working import Grid, Line, Part, Probe, figure
from core.image import Array
from core.kinds import MAGNITUDE
from core.masks.design.algebra import negated
from core.masks.operators import COMPASSES, FREI_CHEN, axis
from core.operations.declaration import Values, operation
from core.operations.edges.gradients import output_kind
from core.operations.parameters.plain import Choice, Number, titled

_OUTPUT = Choice(
    "output",
    "magnitude",
    "The strongest response, or the way it points.",
    titled("magnitude", "direction"),
)
_NEIGHBOURS = ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))
"""The (down, across) offsets of the eight neighbours, clockwise from the one above."""
_SUBSPACES = {"gradient": slice(1, 3), "edge": slice(1, 5), "line": slice(5, 9)}


def _heading(down: float, across: float) -> float:
    """Returns a vector's direction in degrees.

    Adding 0 turns −0 into 0, so that leftwards is 180 and never −180.
    """
    return float(np.round(np.degrees(np.arctan2(down + 0.0, across)), 6))


def _best_heading(scores: list[Array], headings: list[Array | float]) -> Array:
    """Returns each pixel's heading of the first highest score, or 0 where no score is above 0."""
    best = np.zeros_like(scores[0])
    direction = np.zeros_like(scores[0])
    for score, heading in zip(scores, headings, strict=True):
        np.copyto(direction, heading, where=score > best)
        np.maximum(best, score, out=best)
    return np.where(np.isnan(best), best, direction)


def _compass_bank(values: Values) -> Values:
    masks, is_kirsch = COMPASSES[values["templates"]], values["templates"] == "kirsch"
    reduce = "winner" if values["output"] == "direction" else "max" if is_kirsch else "abs-max"
    if is_kirsch:
        return {"masks": masks[:1], "turns": tuple(range(0, 360, 45)), "reduce": reduce}
    opposites = tuple(map(negated, masks)) if reduce == "winner" else ()
    return {"masks": (*masks, *opposites), "reduce": reduce}


def _frei_chen_bank(values: Values) -> Values:
    """Returns the subspace's masks of unit length, whose magnitude is √E."""
    masks = FREI_CHEN[_SUBSPACES[values["subspace"]]]
    unit = (each.replace(divisor=f"√{np.square(each.weights).sum():.0f}") for each in masks)
    return {"masks": tuple(unit), "reduce": "magnitude"}


@operation(
    "compass",
    "Compass templates",
    "Edges",
    Choice("templates", "kirsch", "The set of masks.", titled(*COMPASSES)),
    _OUTPUT,
    purpose="Finds edges by trying a mask in each direction.",
    aliases="Kirsch, template, directional",
    kind=output_kind,
    bank=_compass_bank,
    source="Wikipedia, “Kirsch operator”",
)
def compass(image: Node, templates: str, output: str, border: Border) -> Node:
    """The largest response of the eight turns of Kirsch's mask, or the largest absolute response of
    sign(x), sign(y), sign(x − y) and sign(x + y). The direction points to the brighter side.
    """
    masks = COMPASSES[templates]
    # A mask's first moments, down and across, point to the side that it weights most.
    moments = [
        (axis(mask.shape[0]) @ mask.weights.sum(1), axis(mask.shape[1]) @ mask.weights.sum(0))
        for mask in masks
    ]
    responses = [
        correlate(image, mask, border, f"mask {number}") for number, mask in enumerate(masks, 1)
    ]

    def combine(*values: Array) -> Array:
        scores = list(values if templates == "kirsch" else map(np.abs, values))
        if output == "magnitude":
            return reduce(np.maximum, scores)
        pairs = zip(values, moments, strict=True)
        return _best_heading(
            scores, [np.where(v < 0, _heading(-y, -x), _heading(y, x)) for v, (y, x) in pairs]
        )

    places = [f"{{{index}}}" for index in range(len(masks))]
    listed = ", ".join(place if templates == "kirsch" else f"|{place}|" for place in places)
    formula = (
        f"largest of {listed}" if output == "magnitude" else f"heading of the largest of {listed}"
    )
    return Pointwise(combine, *responses, name=output, formula=formula)


class _Differences(Window):
    """The largest difference between a pixel and its eight neighbours, or its direction."""

    def __init__(self, image: Node, floor: float, output: str, border: Border) -> None:
        super().__init__(image, Margin(1, 1, 1, 1), border, None, dtype=image.layout.real)
        self._floor = floor
        self._output = output

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        around = rect.grown(self.margin)
        block = padded(self.inputs[0], frame, around, self.border, out.dtype)
        places = [rect.moved(*step).within(around) for step in _NEIGHBOURS]
        magnitudes = [np.abs(block[place] - block[1:-1, 1:-1]) for place in places]
        if self.border.mode == "partial":
            absent = outside(around, self.layout.bounds)
            for magnitude, place in zip(magnitudes, places, strict=True):
                magnitude[absent[place]] = 0
        if self._output == "magnitude":
            np.maximum(reduce(np.maximum, magnitudes), self._floor, out=out)
        else:
            out[...] = _best_heading(magnitudes, [_heading(*each) for each in _NEIGHBOURS])

    def explain(self, probe: Probe) -> list[Part]:
        window = self.window(probe)
        unused = window.padded if self.border.mode == "partial" else None
        magnitudes = np.abs(window.values - window.values[1, 1])
        largest = figure((magnitudes if unused is None else magnitudes[~unused]).max())
        magnitude = self._output == "magnitude"
        told = (
            f"max({figure(self._floor)}, {largest})"
            if magnitude
            else f"towards the difference {largest}"
        )
        grid = Grid("|neighbour − centre|", magnitudes, (1, 1), window.padded, unused)
        return [window, grid, Line(self._output, told, self.value(probe))]


@operation(
    "kirsch-difference",
    "Kirsch difference",
    "Edges",
    Number(
        "floor",
        1,
        "The least result.",
        0,
        slider=(0, 0.2),
        scale="difference",
        when=("output", "magnitude"),
    ),
    _OUTPUT,
    purpose="Finds edges by the largest step to any neighbour.",
    aliases="neighbour difference, homogeneity",
    kind=output_kind,
    rare=True,
)
def kirsch_difference(image: Node, floor: float, output: str, border: Border) -> Node:
    """max(floor, the largest |neighbour − centre| of the eight). The direction points to that
    neighbour.
    """
    return _Differences(image, floor, output, border)


@operation(
    "frei-chen",
    "Frei-Chen",
    "Edges",
    Choice("subspace", "gradient", "Basis masks 1–2, 1–4 or 5–8.", titled(*_SUBSPACES)),
    Choice(
        "output",
        "ratio",
        "The cosine of the angle to the subspace, or the angle.",
        titled("ratio", "angle"),
    ),
    purpose="Says how much a neighbourhood looks like an edge or a line, whatever its contrast.",
    aliases="line detection, basis, subspace",
    kind=MAGNITUDE,
    bank=_frei_chen_bank,
    source="Digital Image Processing for Medical Applications, section 6.4",
    rare=True,
)
def frei_chen(image: Node, subspace: str, output: str, border: Border) -> Node:
    """√(E / S), or its arccosine in degrees. S is the sum of the squared responses to the nine
    basis masks of unit length, and E that sum over the subspace.
    """
    # `partial` pads with zeros here: rescaling the averaging mask alone would spoil the basis.
    border = Border("zero") if border.mode == "partial" else border
    unit = [mask.replace(divisor=float(np.linalg.norm(mask.weights))) for mask in FREI_CHEN]
    responses = [
        correlate(image, mask, border, f"basis {index}") for index, mask in enumerate(unit)
    ]

    def combine(*values: Array) -> Array:
        squares = [np.square(value, dtype=np.float64) for value in values]
        total: Array = reduce(np.add, squares)
        ratio = np.sqrt(
            np.where(total == 0, 0, reduce(np.add, squares[_SUBSPACES[subspace]]) / total)
        )
        return ratio if output == "ratio" else np.degrees(np.arccos(np.minimum(ratio, 1)))

    squares = [f"{{{index}}}²" for index in range(9)]
    formula = f"√(({' + '.join(squares[_SUBSPACES[subspace]])}) ÷ all nine squares)"
    if output == "angle":
        formula = f"arccos {formula}"
    return Pointwise(combine, *responses, name=output, formula=formula)
