"""Undoing a blur whose point-spread function is known."""

from typing import TYPE_CHECKING

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.frequency import ByPlane, Padding, Weighted
from core.engine.nodes.whole_frame import Rounds
from core.engine.working import Grid, Line, Part, Probe
from core.errors import MaskwrightError
from core.image import Array
from core.masks.mask import Mask
from core.operations.declaration import operation
from core.operations.parameters.masks import PointSpread
from core.operations.parameters.plain import Choice, Number

if TYPE_CHECKING:
    from core.kernels.frequency.spectra import Response


class _RegularisedInverse(Weighted):
    """The Wiener filter, or constrained least squares, which penalises the Laplacian."""

    def __init__(
        self,
        image: Node,
        psf: Array,
        origin: tuple[int, int],
        least_squares: bool,
        balance: float,
        border: Border,
    ) -> None:
        from core.kernels.frequency.spectra import transfer_function
        from core.kernels.restoration.deconvolution import laplacian_gain

        blur = transfer_function(psf, origin)

        def response(down: Array, across: Array) -> Array:
            gain = blur(down, across)
            penalty = balance * laplacian_gain(down, across) ** 2 if least_squares else balance
            power = gain.real**2 + gain.imag**2 + penalty
            # Where the blur has left only rounding errors, the gain is set to 0.
            return np.asarray(gain.conj() / np.where(power < 1e-20, np.inf, power))

        super().__init__(image, response, Padding(border, max(*psf.shape, 8)))
        self._blur: Response = blur
        self._sides = psf.shape
        self._balance = balance

    def filtered(self, frame: int, plane: Array) -> Array:
        from core.kernels.frequency.spectra import weighted
        from core.kernels.restoration.deconvolution import extended

        if self.padding.border.mode != "wrap":
            plane = extended(plane, self._blur, self._balance, self._sides)
        return weighted(plane, self.response(frame))


class _RichardsonLucy(ByPlane):
    """Richardson-Lucy deconvolution, which iterates over each whole plane."""

    def __init__(
        self, image: Node, psf: Array, origin: tuple[int, int], iterations: int, border: Border
    ) -> None:
        size = image.layout.real.itemsize * (2 + 8 / image.layout.samples)
        super().__init__(None, image, why="iterates over the whole image", sample_bytes=size)
        self._psf = psf
        self._origin = origin
        self._iterations = iterations
        self._periodic = border.mode == "wrap"

    def filtered(self, frame: int, plane: Array) -> Rounds:
        from core.kernels.restoration.deconvolution import richardson_lucy

        # The iteration needs non-negative values, so the plane is raised for it and lowered after.
        floor = min(plane.min(), 0)
        plane -= floor
        rounds = richardson_lucy(plane, self._psf, self._origin, self._iterations, self._periodic)
        estimate = yield from rounds
        return np.asarray(estimate + floor)

    def explain(self, probe: Probe) -> list[Part]:
        method = (
            f"a flat start, multiplied {self._iterations} times by the mean of "
            "input ÷ blurred estimate under those weights"
        )
        return [
            Grid("Point-spread function", self._psf, self._origin),
            Line("estimate", method, self.value(probe)),
        ]


@operation(
    "deconvolve",
    "Deconvolve",
    "Frequency",
    PointSpread("psf", "gaussian", "The mask that the image was convolved with.", title="Blur"),
    Choice(
        "method",
        "wiener",
        "Least squares holds down the fine noise most. Richardson-Lucy suits counts of photons.",
        {
            "wiener": "Wiener",
            "least-squares": "Least squares",
            "richardson-lucy": "Richardson-Lucy",
        },
        leads=True,
    ),
    Number(
        "balance",
        0.01,
        "K: less is sharper, and more is calmer. 0 is the plain inverse.",
        0,
        1000,
        slider=(0, 0.1),
        when=("method", "wiener", "least-squares"),
    ),
    Number(
        "iterations",
        10,
        "More are sharper, and noisier.",
        1,
        2000,
        slider=(1, 100),
        whole=True,
        when=("method", "richardson-lucy"),
    ),
    purpose="Undoes a blur that you know, such as a shaken camera's or a microscope's.",
    aliases="deblur, deconvolution, Wiener, Richardson-Lucy, inverse filter, restore, PSF",
    borders=("mirror", "wrap"),
    source="scikit-image's manual, at restoration.wiener and restoration.richardson_lucy",
    draft="skipped",
)
def deconvolve(
    image: Node, psf: Mask, method: str, balance: float, iterations: int, border: Border
) -> Node:
    """With H the transform of the blur, scaled to sum 1, Wiener multiplies the spectrum by
    H* / (|H|² + K), and least squares by H* / (|H|² + K·|∇²|²). Richardson-Lucy iterates from a
    flat start; an image with negative values is raised to 0 for that, and lowered again. Unless the
    border is `wrap`, what lay outside the image is estimated too, so that the rim does not ring.
    """
    total = psf.weights.sum()
    if abs(total) <= 1e-9 * np.abs(psf.weights).sum():
        raise MaskwrightError(
            "The point-spread function sums to 0, so it is no blur and cannot be undone. "
            "Give one with positive weights, such as a disk or a motion blur."
        )
    weights = psf.weights / total
    if method != "richardson-lucy":
        return _RegularisedInverse(
            image, weights, psf.origin, method == "least-squares", balance, border
        )
    if weights.min() < 0:
        raise MaskwrightError(
            "Richardson-Lucy needs a point-spread function without negative weights. "
            "Set them to 0, or choose another method."
        )
    return _RichardsonLucy(image, weights, psf.origin, iterations, border)
