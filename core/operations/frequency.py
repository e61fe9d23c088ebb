"""Filters in the frequency domain. D is the distance from zero frequency, in cycles a pixel."""

from dataclasses import replace

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.frequency import (
    Notched,
    Padding,
    Point,
    Spectrum,
    Weighted,
    low_pass,
    reach_of,
)
from core.engine.nodes.pointwise import Pointwise, term
from core.engine.statistics import Over, mean_everywhere
from core.image import Array
from core.kinds import DIRECTION, MAGNITUDE, PICTURE, SIGNED, Kind
from core.operations.declaration import Values, operation
from core.operations.drafting import in_cycles
from core.operations.parameters.channels import pooling
from core.operations.parameters.plain import Choice, Flag, Frequencies, Number, titled
from core.operations.smoothing.other_means import negatives_remark

_BORDERS = ("mirror", "wrap", "symmetric", "replicate", "zero")
_PROFILE = Choice(
    "profile",
    "butterworth",
    "How the gain falls. Ideal is abrupt, and rings; Gaussian is gentle, and does not.",
    titled("butterworth", "ideal", "gaussian"),
)
_ORDER = Number(
    "order", 2, "A higher order is steeper.", 1, 50, slider=(1, 10), when=("profile", "butterworth")
)


def _frequency(name: str, default: float, help: str, most: float) -> Number:
    """Builds the parameter for a frequency, which can be dragged as a ring on the spectrum."""
    help = f"{help} In cycles a pixel: 0.1 is a period of 10 pixels."
    return Number(name, default, help, 1e-5, 1, slider=(0.002, most), leads=True, handle="ring")


def _kind_of_part(values: Values) -> Kind | None:
    return SIGNED if values["keep"] in ("high", "band") else None


@operation(
    "frequency-filter",
    "Frequency filter",
    "Frequency",
    Choice(
        "keep",
        "low",
        "Which frequencies stay.",
        {"low": "Low-pass", "high": "High-pass", "band": "Band-pass", "outside": "Band-stop"},
    ),
    _PROFILE,
    _frequency("cutoff", 0.1, "D₀: where the gain falls, or the middle of the band.", 0.5),
    replace(
        _frequency("width", 0.05, "W: the width of the band.", 0.3),
        when=("keep", "band", "outside"),
    ),
    _ORDER,
    purpose="Keeps the coarse detail, the fine detail, or a band between, by its frequency.",
    aliases="FFT, Fourier, Butterworth, ideal low-pass, ideal high-pass, band-reject, band-stop",
    kind=_kind_of_part,
    borders=_BORDERS,
    source="Gonzalez and Woods, “Digital Image Processing”, chapter 4",
    draft=in_cycles("cutoff", "width"),
)
def frequency_filter(
    image: Node, keep: str, profile: str, cutoff: float, width: float, order: float, border: Border
) -> Node:
    """Multiplies the spectrum. With r = D / D₀, low is r ≤ 1 (ideal), 1 / (1 + r²ⁿ) (Butterworth)
    or exp(−r² / 2) (Gaussian), and high is 1 − low. With r = |D² − D₀²| / (D·W), the band is
    |D − D₀| ≤ W / 2, 1 / (1 + r²ⁿ) or exp(−r²), and outside is 1 − band.
    """
    banded = keep in ("band", "outside")

    def passed(distance: Array) -> Array:
        if not banded:
            return low_pass(profile, distance / cutoff, order)
        if profile == "ideal":
            return low_pass(profile, 2 * np.abs(distance - cutoff) / width, order)
        ratio = np.abs(distance**2 - cutoff**2) / np.maximum(distance * width, 1e-100)
        # The factor √2 turns the Gaussian low-pass exp(−r² / 2) into the band's exp(−r²).
        return low_pass(profile, ratio * (2**0.5 if profile == "gaussian" else 1), order)

    def response(down: Array, across: Array) -> Array:
        with np.errstate(over="ignore"):
            gain = passed(np.sqrt(down * down + across * across))
        return gain if keep in ("low", "band") else 1 - gain

    narrowest = min(width / 2, cutoff) if banded else cutoff
    return Weighted(image, response, Padding(border, reach_of(profile, narrowest, order)))


def _drafted_notch(values: Values, factor: float) -> Values | None:
    """Keeps the notches whose waves are long enough to show in a reduced image."""
    scaled = [(across * factor, down * factor) for across, down in values["points"] or ()]
    points = [point for point in scaled if max(map(abs, point)) <= 0.5]
    return {"points": points, "radius": min(values["radius"] * factor, 1)} if points else None


@operation(
    "notch",
    "Notch",
    "Frequency",
    Frequencies(
        "points",
        None,
        "The frequencies to remove, as across down; across down; … Click them in the spectrum.",
        auto="the spikes found",
    ),
    replace(_frequency("radius", 0.005, "The size of each notch.", 0.05), handle="", leads=False),
    _PROFILE,
    _ORDER,
    pooling("set of spikes", when=("points", None)),
    purpose="Removes stripes, screens and other patterns that repeat.",
    aliases="periodic noise, FFT, Fourier, moire, moiré, descreen, stripes, spikes, interference",
    borders=("mirror", "wrap"),
    source="Gonzalez and Woods, “Digital Image Processing”, chapter 5",
    draft=_drafted_notch,
)
def notch(
    image: Node,
    points: tuple[Point, ...] | None,
    radius: float,
    profile: str,
    order: float,
    over: Over,
    border: Border,
) -> Node:
    """Multiplies the spectrum by a high-pass centred on each point, and on its opposite. Unless the
    border is `wrap`, the waves are followed right up to the rim.
    """
    return Notched(image, points, radius, profile, order, over, border)


@operation(
    "homomorphic",
    "Homomorphic filter",
    "Frequency",
    _frequency("cutoff", 0.01, "D₀: slower changes count as lighting.", 0.1),
    Number(
        "low_gain", 1, "The gain of the lighting. Below 1 evens it out.", 0, 10, slider=(0, 1.5)
    ),
    Number("high_gain", 1.5, "The gain of the detail.", 0, 10, slider=(0.5, 3)),
    Flag("keep_mean", False, "Leave the mean logarithm, so that a low gain does not darken."),
    pooling("mean logarithm", when=("keep_mean", True)),
    purpose="Evens out the lighting and strengthens the detail, in shadow as in light.",
    aliases="illumination, reflectance, uneven lighting, FFT, Fourier",
    kind=PICTURE,
    retones=True,
    borders=_BORDERS,
    fresh={"low_gain": 0.7, "high_gain": 1.1, "keep_mean": True, "channels": "brightness"},
    source="Gonzalez and Woods, “Digital Image Processing”, chapter 4",
    draft=in_cycles("cutoff"),
)
def homomorphic(
    image: Node,
    cutoff: float,
    low_gain: float,
    high_gain: float,
    keep_mean: bool,
    over: Over,
    border: Border,
) -> Node:
    """Multiplies the spectrum of ln(1 + f) by high_gain + (low_gain − high_gain)·exp(−D² / 2D₀²),
    and undoes the logarithm. Negative values count as 0.
    """

    def response(down: Array, across: Array) -> Array:
        slow = low_pass("gaussian", np.hypot(down, across) / cutoff, 1)
        return high_gain + (low_gain - high_gain) * slow

    logs = Pointwise(
        lambda f: np.log1p(np.maximum(f, 0)), image, name="logarithm", formula="ln(1 + max({0}, 0))"
    )
    logs.remarks = negatives_remark(image)
    weighted = Weighted(logs, response, Padding(border, reach_of("gaussian", cutoff, 1)))
    if not keep_mean:
        return Pointwise(np.expm1, weighted, formula="exp({0}) − 1")
    return Pointwise(
        lambda value, mean: np.expm1(value + (1 - low_gain) * mean),
        weighted,
        mean_everywhere(logs, over, "the mean logarithm"),
        formula=f"exp({{0}} + (1 − {term(low_gain)}) × {{1}}) − 1",
        dtype=image.layout.real,
    )


@operation(
    "spectrum",
    "Spectrum",
    "Frequency",
    Choice("output", "magnitude", "What is shown of each frequency.", titled("magnitude", "phase")),
    purpose="Turns the image into its Fourier spectrum.",
    aliases="FFT, DFT, Fourier transform, power spectrum, fft2",
    kind=lambda values: replace(
        DIRECTION if values["output"] == "phase" else MAGNITUDE, mapping="scale"
    ),
    fresh={"channels": "grey"},
    source="NumPy's manual, at fft.fft2",
)
def spectrum(image: Node, output: str) -> Node:
    """ln(1 + |F|) of the unscaled transform F, or its angle in degrees. Zero frequency is at row
    H // 2 and column W // 2.
    """
    return Spectrum(image, phase=output == "phase")
