"""Laplacians, and filters that subtract a smoothed image."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.linear import correlate
from core.engine.nodes.pointwise import SETTLED, Pointwise, SettledDifference, term
from core.engine.regions import Rect
from core.engine.working import Line, Part, Probe
from core.image import Array
from core.kernels.pieces import flat_rows
from core.kinds import SIGNED
from core.masks import operators
from core.masks.design import algebra
from core.masks.mask import Mask
from core.operations.declaration import Values, operation
from core.operations.parameters.plain import Choice, Number, titled
from core.operations.smoothing.averaging import average, gaussian, gaussian_mask, sigma_of

_IDENTITY = Mask([[1]])
_LAPLACIAN = (
    Choice(
        "kind",
        "cross",
        "The Laplacian ∇². Cross: 0 1 0; 1 −4 1; 0 1 0. Diagonal: 1 0 1; 0 −4 0; 1 0 1. Square: "
        "1 1 1; 1 −8 1; 1 1 1. "
        "Weighted: 1 4 1; 4 −20 4; 1 4 1, over 6. Alpha: α 1−α α; 1−α −4 1−α; α 1−α α, over α + 1.",
        titled(*operators.LAPLACIANS),
    ),
    Number(
        "alpha",
        0.2,
        "Blends the cross Laplacian (0) into the diagonal one (1).",
        0,
        1,
        when=("kind", "alpha"),
    ),
)


class _Unsharp(Node):
    """An unsharp mask, explained through the detail node but computed straight from the blur."""

    def __init__(self, image: Node, detail: Node, amount: float, threshold: float) -> None:
        super().__init__(image, detail, dtype=detail.layout.dtype)
        self._amount = amount
        self._threshold = threshold

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.linear.unsharp import add_detail

        image, blur = self.inputs[1].inputs
        blur.read_into(frame, rect, out)
        rounding = SETTLED * np.finfo(out.dtype).eps
        terms = np.array([self._amount, self._threshold, rounding], out.dtype)
        add_detail(flat_rows(image.read(frame, rect)).ravel(), terms, out.reshape(-1))

    def explain(self, probe: Probe) -> list[Part]:
        f, detail = (term(node.value(probe)) for node in self.inputs)
        formula = f"{f} + {term(self._amount)} × {detail}"
        if self._threshold:
            formula += f", unless |d| < {term(self._threshold)}"
        return [Line("result", formula, self.value(probe))]


def _mixed(kept: float, taken: float, mask: Mask) -> Mask:
    """Returns the mask of kept·f − taken·mask, with the two factors as exact decimals."""
    return algebra.add(
        algebra.scaled(mask, -Fraction(repr(taken))),
        algebra.scaled(_IDENTITY, Fraction(repr(kept))),
    )


def _unless_partial(mask: Callable[[Values], Mask | None]) -> Callable[[Values], Mask | None]:
    """Wraps a function for the equivalent mask, so that it gives None under the partial border.

    That border rescales a smoothing mask, but not a mask that subtracts the smoothed image.
    """
    return lambda values: None if values["border"] == "partial" else mask(values)


def _laplacian(values: Values) -> Mask:
    return operators.laplacian(values["kind"], values["alpha"])


@operation(
    "laplacian",
    "Laplacian",
    "Sharpen",
    *_LAPLACIAN,
    purpose="Finds fine detail and edges in every direction, as a signed image.",
    aliases="second derivative",
    kind=SIGNED,
    mask=_laplacian,
    source="Wikipedia, “Discrete Laplace operator”",
)
def laplacian(image: Node, kind: str, alpha: float, border: Border) -> Node:
    """∇²f, the sum of the second differences. It is negative on a peak."""
    return correlate(image, operators.laplacian(kind, alpha), border, "∇²f")


@operation(
    "sharpen",
    "Sharpen",
    "Sharpen",
    *_LAPLACIAN,
    Number("strength", 1, "How much of the Laplacian is taken away.", 0, 1000, slider=(0, 4)),
    purpose="Makes edges and fine detail crisper.",
    aliases="composite Laplacian, crispen, enhance",
    mask=lambda values: _mixed(1, values["strength"], _laplacian(values)),
    draft="skipped",
)
def sharpen(image: Node, kind: str, alpha: float, strength: float, border: Border) -> Node:
    """f − strength·∇²f."""
    return correlate(image, _mixed(1, strength, operators.laplacian(kind, alpha)), border)


def _high_boost(values: Values) -> Mask:
    taken = Mask(np.ones((3, 3)), 9) if values["form"] == "average" else _laplacian(values)
    return _mixed(values["boost"], 1, taken)


def _high_boost_as_mask(values: Values) -> Mask | None:
    if values["form"] == "average":
        return _unless_partial(_high_boost)(values)
    return _high_boost(values)


@operation(
    "high-boost",
    "High boost",
    "Sharpen",
    Number("boost", 1.5, "A, the weight of the image itself.", 0, 1000, slider=(1, 4)),
    Choice("form", "laplacian", "What is taken away from A·f.", titled("laplacian", "average")),
    Choice("kind", "cross", _LAPLACIAN[0].help, _LAPLACIAN[0].options, when=("form", "laplacian")),
    _LAPLACIAN[1],
    purpose="Sharpens while keeping, or raising, the overall brightness.",
    aliases="high-frequency emphasis",
    mask=_high_boost_as_mask,
)
def high_boost(
    image: Node, boost: float, form: str, kind: str, alpha: float, border: Border
) -> Node:
    """A·f − ∇²f, or A·f minus the 3×3 average."""
    if form == "average" and border.mode == "partial":
        mean = average(image, (3, 3), border)
        return Pointwise(
            lambda f, m: boost * f - m,
            image,
            mean,
            name="result",
            formula=f"{boost:g} × {{0}} − {{1}}",
        )
    return correlate(
        image, _high_boost({"boost": boost, "form": form, "kind": kind, "alpha": alpha}), border
    )


def _unsharp(values: Values) -> Mask | None:
    amount = values["amount"]
    return (
        None if values["threshold"] else _mixed(1 + amount, amount, gaussian_mask(values["sigma"]))
    )


@operation(
    "unsharp",
    "Unsharp mask",
    "Sharpen",
    sigma_of(1),
    Number("amount", 1, "How much of the detail is added.", 0, 1000, slider=(0, 5)),
    Number(
        "threshold",
        0,
        "Detail smaller than this is left alone.",
        0,
        slider=(0, 0.2),
        scale="difference",
    ),
    purpose="Sharpens detail of a chosen size, as photographers do.",
    aliases="unsharp masking, USM, sharpen, unsharpen",
    mask=_unless_partial(_unsharp),
    source="scikit-image's manual, at filters.unsharp_mask",
    draft="smoothing",
)
def unsharp(image: Node, sigma: float, amount: float, threshold: float, border: Border) -> Node:
    """With d = f − gaussian(f): f + amount·d where |d| ≥ threshold, and f elsewhere."""

    return _Unsharp(image, highpass(image, sigma, border), amount, threshold)


@operation(
    "highpass",
    "High-pass",
    "Sharpen",
    sigma_of(1),
    purpose="Keeps only the detail, and takes away uneven lighting.",
    aliases="detail, subtract background",
    kind=SIGNED,
    mask=_unless_partial(lambda values: _mixed(1, 1, gaussian_mask(values["sigma"]))),
)
def highpass(image: Node, sigma: float, border: Border) -> Node:
    """f − gaussian(f)."""
    return SettledDifference(image, gaussian(image, sigma, None, border), "d")


@operation(
    "bandpass",
    "Band-pass",
    "Sharpen",
    sigma_of(1),
    sigma_of(2, "outer_sigma"),
    purpose="Keeps the detail between two sizes, without fine noise or broad shading.",
    aliases="difference of Gaussians, DoG",
    kind=SIGNED,
    mask=_unless_partial(
        lambda values: algebra.add(
            gaussian_mask(values["sigma"]), gaussian_mask(values["outer_sigma"]), -1
        )
    ),
    source="scikit-image's manual, at filters.difference_of_gaussians",
)
def bandpass(image: Node, sigma: float, outer_sigma: float, border: Border) -> Node:
    """The first Gaussian minus the second."""
    blurs = gaussian(image, sigma, None, border), gaussian(image, outer_sigma, None, border)
    return SettledDifference(*blurs)
