"""Undoing a blur whose point-spread function is known."""

from typing import TYPE_CHECKING

import numpy as np

from core.engine.borders import Border
from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.nodes.frequency import ByPlane, Padding, Weighted, middle
from core.engine.nodes.gaps import without_gaps
from core.engine.nodes.pointwise import term
from core.engine.nodes.whole_frame import Rounds
from core.engine.noise_level import described, noise_of, require_room
from core.engine.sampling import used_range
from core.engine.statistics import Over, Statistic, pooled_frames
from core.engine.working import Grid, Line, Part, Probe, figure
from core.errors import MaskwrightError
from core.image import Array
from core.masks.mask import Mask
from core.operations.declaration import operation
from core.operations.parameters.blurs import PointSpread
from core.operations.parameters.channels import pooling
from core.operations.parameters.plain import Choice, Number

if TYPE_CHECKING:
    from core.kernels.frequency.spectra import Response

_MOST_BALANCE = 1000


class _RegularisedInverse(Weighted):
    """The Wiener filter, or constrained least squares, which penalises the Laplacian."""

    def __init__(
        self,
        image: Node,
        psf: Array,
        origin: tuple[int, int],
        least_squares: bool,
        balance: Statistic,
        border: Border,
    ) -> None:
        from core.kernels.frequency.spectra import transfer_function

        super().__init__(image, None, Padding(border, max(*psf.shape, 8)))
        self._blur: Response = transfer_function(psf, origin)
        self._sides = psf.shape
        self._least_squares = least_squares
        self._balance = balance

    def response(self, frame: int) -> "Response":
        from core.kernels.restoration.deconvolution import laplacian_gain

        balance = self._balance.at(frame).item(0)

        def response(down: Array, across: Array) -> Array:
            gain = self._blur(down, across)
            roughness = laplacian_gain(down, across) ** 2 if self._least_squares else 1
            power = gain.real**2 + gain.imag**2 + balance * roughness
            # Where the blur has left only rounding errors, the gain is set to 0.
            return np.asarray(gain.conj() / np.where(power < 1e-20, np.inf, power))

        return response

    def filtered(self, frame: int, plane: Array) -> Array:
        from core.kernels.frequency.spectra import weighted
        from core.kernels.restoration.deconvolution import extended

        if self.padding.border.mode != "wrap":
            plane = extended(plane, self._blur, self._balance.at(frame).item(0), self._sides)
        return weighted(plane, self.response(frame))


class _TotalVariation(ByPlane):
    """The scene of least total variation that explains each plane."""

    def __init__(
        self, image: Node, psf: Array, origin: tuple[int, int], balance: Statistic, border: Border
    ) -> None:
        self._periodic = border.mode == "wrap"
        planes = (20 if self._periodic else 4) / image.layout.samples
        size = image.layout.real.itemsize * (2 + planes)
        super().__init__(None, image, why="iterates over the whole image", sample_bytes=size)
        self._psf = psf
        self._origin = origin
        self._balance = balance

    def _weight(self, frame: int) -> float:
        return float(self._balance.at(frame).item(0) * _span(self.inputs[0]))

    def filtered(self, frame: int, plane: Array) -> Rounds:
        from core.kernels.restoration.total_variation import total_variation

        return total_variation(plane, self._psf, self._origin, self._weight(frame), self._periodic)

    def explain(self, probe: Probe) -> list[Part]:
        balance = self._balance.at(probe.frame).item(0)
        arithmetic = f"{term(balance)} × {term(_span(self.inputs[0]))}"
        method = "the scene with the least sum of half its blur's squared error and λ × its slopes"
        return [
            Grid("Point-spread function", self._psf, self._origin),
            Line("λ", arithmetic, self._weight(probe.frame)),
            Line("estimate", method, self.value(probe)),
        ]


def _span(image: Node) -> float:
    lo, hi = used_range(image)
    return hi - lo or 1


def _found_balance(
    image: Node, psf: Array, origin: tuple[int, int], method: str, over: Over
) -> Statistic:
    """Returns the balance that suits the image's noise and the detail in its middle."""
    from core.kernels.frequency.spectra import transfer_function
    from core.kernels.restoration.total_variation import best_balance

    def find(frame: int) -> Array:
        frames = pooled_frames(image, frame, over)
        pixels = region(image, frames[len(frames) // 2], middle(image.layout.bounds, 768))
        planes = [without_gaps(each, np.dtype(np.float64)) for each in np.moveaxis(pixels, 2, 0)]
        unit = float(np.ptp(planes)) or 1
        # No blur is known exactly, which acts like a little noise even on a clean image.
        noise = max(noise_of(image, frame, over).deviation / unit, 1e-3)
        blur = transfer_function(psf, origin)
        balance = best_balance([each / unit for each in planes], blur, noise, method)
        scale = unit / _span(image) if method == "total-variation" else 1
        return np.full(image.layout.samples, min(float(f"{balance * scale:.3g}"), _MOST_BALANCE))

    require_room(image, "Give the balance as a number.")
    found = Statistic(image, find, "balance")
    found.remarks = lambda frame: [described(noise_of(image, frame, over), image)]
    return found


def _require_fit(psf: Mask, image: Node) -> None:
    (rows, columns), layout = psf.shape, image.layout
    if rows > layout.height or columns > layout.width:
        raise MaskwrightError(
            f"The blur, of {columns} × {rows} pixels, is larger than the image, of "
            f"{layout.width} × {layout.height}. Give a smaller blur."
        )


def _remarks_on(psf: Array, origin: tuple[int, int], image: Node) -> list[str]:
    """Returns what the user should know about a blur that sums to 1."""
    told = []
    if psf.shape[0] > image.layout.height or psf.shape[1] > image.layout.width:
        told.append(
            f"The blur, of {psf.shape[1]} × {psf.shape[0]} pixels, is larger than the image, "
            "so little can be recovered."
        )
    down, across = (float((np.indices(psf.shape)[at] * psf).sum()) - origin[at] for at in (0, 1))
    if max(abs(down), abs(across)) > 0.25:
        ways = ((across, "left", "right"), (down, "up", "down"))
        moves = [
            f"{figure(abs(by), 2)} {back if by > 0 else on}"
            for by, back, on in ways
            if abs(by) > 0.05
        ]
        told.append(
            f"The blur's weight lies off its origin, so the result moves {' and '.join(moves)}, "
            "in pixels. Move the origin to the middle of the weight to avoid that."
        )
    return told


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
        "Total variation keeps edges best, and is slowest. Richardson-Lucy suits photon counts.",
        {
            "wiener": "Wiener",
            "least-squares": "Least squares",
            "richardson-lucy": "Richardson-Lucy",
            "total-variation": "Total variation",
        },
        leads=True,
    ),
    Number(
        "balance",
        0.01,
        "K: less is sharper, and more is calmer. 0 is the plain inverse.",
        0,
        _MOST_BALANCE,
        slider=(0, 0.05),
        auto="the balance for this noise",
        when=("method", "wiener", "least-squares", "total-variation"),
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
    pooling("automatic balance", when=("balance", None)),
    fresh={"method": "total-variation", "balance": None},
    purpose="Undoes a blur that you know, such as a shaken camera's or a microscope's.",
    aliases="deblur, deconvolution, Wiener, Richardson-Lucy, inverse filter, PSF, undo motion blur",
    borders=("mirror", "wrap"),
    source="scikit-image's manual, at restoration.wiener and restoration.richardson_lucy",
    draft="skipped",
)
def deconvolve(
    image: Node,
    psf: Mask,
    method: str,
    balance: float | None,
    iterations: int,
    over: Over,
    border: Border,
) -> Node:
    """With H the transform of the blur, scaled to sum 1, Wiener multiplies the spectrum by
    H* / (|H|² + K), and least squares by H* / (|H|² + K·|∇²|²). Richardson-Lucy iterates from a
    flat start; an image with negative values is raised to 0 for that, and lowered again. Total
    variation seeks the scene x with the least ½‖blurred x − f‖² + K·(hi − lo)·Σ|∇x|, under a slight
    penalty on its Laplacian too, by 32 rounds of ADMM. |∇x|² is half the sum of a pixel's
    squared differences from its four neighbours. Unless the border is `wrap`, what lay
    outside the image is estimated too, so that the rim does not ring.
    """
    total = psf.weights.sum()
    if abs(total) <= 1e-9 * np.abs(psf.weights).sum():
        raise MaskwrightError(
            "The point-spread function sums to 0, so it is no blur and cannot be undone. "
            "Give one with positive weights, such as a disk or a motion blur."
        )
    if method == "total-variation" or balance is None:
        _require_fit(psf, image)
    weights = psf.weights / total
    result: Node
    if method == "richardson-lucy":
        if weights.min() < 0:
            raise MaskwrightError(
                "Richardson-Lucy needs a point-spread function without negative weights. "
                "Set them to 0, or choose another method."
            )
        result = _RichardsonLucy(image, weights, psf.origin, iterations, border)
    else:
        if balance is None:
            weight = _found_balance(image, weights, psf.origin, method, over)
        else:
            weight = Statistic(image, lambda frame: np.full(image.layout.samples, balance))
        if method == "total-variation":
            result = _TotalVariation(image, weights, psf.origin, weight, border)
        else:
            is_least_squares = method == "least-squares"
            result = _RegularisedInverse(
                image, weights, psf.origin, is_least_squares, weight, border
            )
        weight.serve(result)
    on_noise, on_blur = result.remarks, _remarks_on(weights, psf.origin, image)
    if on_blur:
        result.remarks = lambda frame: [*on_blur, *(on_noise(frame) if on_noise else ())]
    return result
