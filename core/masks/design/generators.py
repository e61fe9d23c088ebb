"""Families of masks with parameters. Families that MATLAB's fspecial has give its numbers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from core.image import Array
from core.masks.design.algebra import add
from core.masks.design.derivatives import DERIVATIVES, derivative
from core.masks.making import Making
from core.masks.mask import Mask
from core.masks.operators import (
    GRADIENTS,
    Size,
    axis,
    gaussian_row,
    gaussian_size,
    laplacian,
    log_weights,
)
from core.masks.parts import MAX_SIZE, check_shape


def _shape(size: Size) -> tuple[int, int]:
    rows, columns = size if isinstance(size, tuple) else (size, size)
    check_shape(rows, columns)
    return rows, columns


def _plane(size: int) -> tuple[Array, Array]:
    x, y = np.meshgrid(*(axis(side) for side in _shape(size)))
    return x, y


def average(size: Size = 3) -> Mask:
    """Returns a box mask: equal weights, divided by their sum."""
    return Mask(np.ones(_shape(size)), "sum")


def binomial(size: int = 5) -> Mask:
    """Returns the outer product of a row of Pascal's triangle with itself, divided by its sum."""
    row = np.array([math.comb(size - 1, place) for place in range(_shape(size)[0])], float)
    return Mask(np.outer(row, row), "sum")


def gaussian(sigma: float = 1, size: Size = 0) -> Mask:
    """Returns a sampled Gaussian that sums to 1. A size of 0 means 2·ceil(3σ) + 1."""
    rows, columns = _shape(size or gaussian_size(sigma))
    return Mask(np.outer(gaussian_row(sigma, rows), gaussian_row(sigma, columns)))


def log(sigma: float = 1.4, size: Size = 0) -> Mask:
    """Returns a Laplacian of Gaussian that sums to 0. A size of 0 means 2·ceil(3σ) + 1."""
    return Mask(log_weights(sigma, _shape(size or gaussian_size(sigma))))


def alpha_laplacian(alpha: float = 0.2) -> Mask:
    """Returns the 3×3 Laplacian in which `alpha` is the weight given to the diagonals."""
    return laplacian("alpha", alpha)


def unsharp(alpha: float = 0.2) -> Mask:
    """Returns the identity minus `alpha_laplacian`."""
    return add(Mask([[1]]), alpha_laplacian(alpha), -1)


def high_boost(boost: float = 1.5) -> Mask:
    """Returns `boost` times the identity, minus the four-neighbour Laplacian."""
    return add(Mask([[boost]]), laplacian("cross"), -1)


def prewitt() -> Mask:
    """Returns fspecial's Prewitt mask, which points upwards, unlike the gradient operator's."""
    return Mask(-GRADIENTS["prewitt"][1].weights)


def sobel() -> Mask:
    """Returns fspecial's Sobel mask, which points upwards, unlike the gradient operator's."""
    return Mask(-GRADIENTS["sobel"][1].weights)


def disk(radius: float = 5) -> Mask:
    """Returns a disk mask, in which each weight is the area of the disk that lies in its cell."""
    radius = max(radius, 0.5)
    size = _shape(2 * math.ceil(radius - 0.5) + 1)[0]
    x, y = np.meshgrid(*[np.minimum(abs(axis(size + 1)), radius)] * 2)

    def under_arc(to: Array) -> Array:
        """Returns the area under the circle's arc, from x = 0 to x = `to`."""
        area: Array = (
            to * np.sqrt(np.maximum(radius * radius - to * to, 0))
            + radius**2 * np.arcsin(to / radius)
        ) / 2
        return area

    # The disk's area between its middle and each corner of a cell; differences of those give the
    # cells'.
    flat = np.minimum(x, np.sqrt(np.maximum(radius * radius - y * y, 0)))
    signs = np.sign(axis(size + 1))
    corners = (flat * y + under_arc(x) - under_arc(flat)) * np.outer(signs, signs)
    areas = np.diff(np.diff(corners, axis=0), axis=1)
    return Mask(np.round((areas + areas.T) / 2, 6), "sum")


def motion(length: float = 9, angle: float = 0) -> Mask:
    """Returns a motion blur: a line one pixel wide.

    The angle is in degrees, anticlockwise from the x axis as the picture is seen.
    """
    half = max(length - 1, 0) / 2
    x, y = _plane(2 * math.ceil(half) + 1)
    right = math.cos(math.radians(angle))
    down = -math.sin(math.radians(angle))
    along = np.clip(x * right + y * down, -half, half)
    weights = np.round(np.maximum(1 - np.hypot(x - along * right, y - along * down), 0), 6)
    return Mask(weights[weights.any(1)][:, weights.any(0)], "sum")


def difference_of_gaussians(sigma: float = 1, ratio: float = 1.6) -> Mask:
    """Returns a Gaussian minus one that is `ratio` times as wide."""
    size = min(gaussian_size(sigma * ratio), MAX_SIZE)
    return Mask(gaussian(sigma, size).weights - gaussian(sigma * ratio, size).weights)


def gabor(
    wavelength: float = 8, angle: float = 0, sigma: float = 4, aspect: float = 1, phase: float = 0
) -> Mask:
    """Returns a Gabor mask: a sinusoid under a Gaussian envelope.

    The weights sum to 0, and pass a matching wave with a gain of about 1. `angle` and `phase` are
    in degrees.
    """
    x, y = _plane(min(gaussian_size(sigma / min(aspect, 1)), MAX_SIZE))
    right = math.cos(math.radians(angle))
    down = -math.sin(math.radians(angle))
    along = x * right + y * down
    across = y * right - x * down
    envelope = np.exp(-(along**2 + (aspect * across) ** 2) / (2 * sigma**2))
    envelope /= envelope.sum()
    wave = np.cos(2 * np.pi * along / wavelength + math.radians(phase))
    return Mask(2 * envelope * (wave - (envelope * wave).sum()))


@dataclass(frozen=True)
class Setting:
    """One number that a generator takes, with the limits of its slider."""

    name: str
    title: str
    default: float
    low: float
    high: float
    decimals: int = 0
    """The number of decimals in its slider's steps."""
    zero: str = ""
    """The label for the lowest value, if that has a special meaning such as "auto"."""
    options: tuple[str, ...] = ()
    """The title of each value from 0 on, if the setting is a choice."""
    odd: bool = False
    fractional: bool = False
    """Whether the setting takes fractions, although its slider moves by whole numbers."""

    @property
    def whole(self) -> bool:
        """Whether the value must be a whole number."""
        return not (self.decimals or self.fractional)

    def legal(self, value: object) -> float:
        """Returns the nearest legal value, or the default if `value` is not a number."""
        if not isinstance(value, int | float) or value != value:
            return self.default
        within = min(max(value, self.low), self.high)
        return round(within) | self.odd if self.whole else within


@dataclass(frozen=True)
class Generator:
    """A family of masks: the function that makes one, and the settings that it takes."""

    title: str
    formula: str
    make: Callable[..., Mask]
    settings: tuple[Setting, ...]


_SIZE = Setting("size", "Size", 0, 0, MAX_SIZE, zero="auto")
_ALPHA = Setting("alpha", "Alpha α", 0.2, 0, 1, 2)
_ANGLE = Setting("angle", "Angle °", 0, -180, 180, fractional=True)


def _sigma(default: float) -> Setting:
    return Setting("sigma", "Sigma σ", default, 0.2, 20, 2)


def _choice(name: str, title: str, *options: str) -> Setting:
    return Setting(name, title, 0, 0, len(options) - 1, options=options)


def _derivative(which: int = 0, size: int = 5, aim: int = 0) -> Mask:
    return derivative(list(DERIVATIVES)[which], size, quiet=bool(aim))


def generate(kind: str, settings: Mapping[str, object]) -> Mask:
    """Builds a generator's mask, with the record of how it was made.

    Settings that are left out take their defaults.
    """
    generator = GENERATORS[kind]
    values = {each.name: each.legal(settings.get(each.name)) for each in generator.settings}
    first = generator.settings[0]
    value = values[first.name]
    title = f"{generator.title}, {first.title.split()[-1]} {value:g}"
    if first.options:
        title = first.options[int(value)]
    return generator.make(**values).made_by(Making.of("generator", title, kind=kind, **values))


def generator_of(mask: Mask) -> str | None:
    """Returns the key in `GENERATORS` of the generator that made a mask, or None."""
    kind = mask.made.settings.get("kind") if mask.made and mask.made.method == "generator" else None
    return kind if isinstance(kind, str) and kind in GENERATORS else None


GENERATORS = {
    "gaussian": Generator(
        "Gaussian", "exp(−r² / 2σ²), scaled to sum 1", gaussian, (_sigma(1), _SIZE)
    ),
    "average": Generator(
        "Average", "Equal weights", average, (Setting("size", "Size", 3, 1, MAX_SIZE),)
    ),
    "binomial": Generator(
        "Binomial",
        "A row of Pascal's triangle times itself",
        binomial,
        (Setting("size", "Size", 5, 1, 25),),
    ),
    "disk": Generator(
        "Disk",
        "The blur of a lens that is out of focus",
        disk,
        (Setting("radius", "Radius", 5, 0.5, 60, 1),),
    ),
    "motion": Generator(
        "Motion blur",
        "A line one pixel wide",
        motion,
        (Setting("length", "Length", 9, 1, 127, fractional=True), _ANGLE),
    ),
    "derivative": Generator(
        "Derivative",
        "That of the polynomial which fits the window best, in units of pixels",
        _derivative,
        (
            _choice("which", "Derivative", *DERIVATIVES),
            Setting("size", "Size", 5, 3, 15, odd=True),
            _choice("aim", "Aim", "Most accurate", "Least noise"),
        ),
    ),
    "laplacian": Generator(
        "Laplacian", "α 1−α α; 1−α −4 1−α; α 1−α α over α + 1", alpha_laplacian, (_ALPHA,)
    ),
    "unsharp": Generator("Unsharp", "The image less its Laplacian", unsharp, (_ALPHA,)),
    "high-boost": Generator(
        "High boost", "A·f − ∇²f", high_boost, (Setting("boost", "Boost A", 1.5, 0, 5, 2),)
    ),
    "log": Generator(
        "Laplacian of Gaussian", "G·(r² − 2σ²) / σ⁴, less its mean", log, (_sigma(1.4), _SIZE)
    ),
    "dog": Generator(
        "Difference of Gaussians",
        "A Gaussian less a wider one",
        difference_of_gaussians,
        (_sigma(1), Setting("ratio", "Ratio", 1.6, 1.05, 5, 2)),
    ),
    "gabor": Generator(
        "Gabor",
        "A wave under a Gaussian: it finds stripes of one spacing and direction",
        gabor,
        (
            Setting("wavelength", "Wavelength", 8, 2, 64, 1),
            _ANGLE,
            _sigma(4),
            Setting("aspect", "Aspect", 1, 0.2, 3, 2),
            Setting("phase", "Phase °", 0, -180, 180, fractional=True),
        ),
    ),
}
BLURS = ("gaussian", "motion", "disk", "average", "binomial")
"""The generators whose masks can be the image of a point."""
