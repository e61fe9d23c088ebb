"""What a mask does, in numbers and in words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.masks.analysis.moments import Computed, computed
from core.masks.analysis.verdict import core_of, verdict
from core.masks.design.algebra import gain
from core.masks.expression import brief
from core.masks.mask import Mask
from core.masks.operators import axis

FREQUENCIES = np.linspace(0, 0.5, 97)
"""The frequencies at which radial cuts of the response are sampled, in cycles per pixel."""
_ANGLES = np.arange(0, 180, 15)
"""The directions of the radial cuts, in degrees clockwise from x, since y grows downwards."""
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Analysis:
    """What a mask does: its sums, symmetry and frequency response, and a verdict in words."""

    total: float
    gain: float
    noise_gain: float
    """The factor by which the standard deviation of white noise is multiplied: √Σw² / |divisor|."""
    symmetry: str
    factors: tuple[Array, Array] | None
    """A column and a row whose outer product is the weights, if the mask is separable."""
    isotropy: float
    """1 minus the response's deviation round circles, as a share of its root mean square."""
    cuts: dict[str, Array]
    """The response's magnitude at FREQUENCIES along x, y and the stronger diagonal."""
    verdict: str
    computed: Computed

    def facts(self) -> dict[str, str]:
        """Returns the main properties as titles and formatted values, ready to be shown."""
        factors = "no"
        if self.factors:
            column, row = (" ".join(brief(value, 4) for value in factor) for factor in self.factors)
            factors = f"[{column}]ᵀ × [{row}]"
        return {
            "Sum": brief(self.total),
            "Gain": brief(self.gain),
            "Noise gain": brief(self.noise_gain, 3),
            "Isotropy": f"{self.isotropy:.0%}".replace("%", " %"),
            "Symmetry": self.symmetry,
            "Separable": factors,
        }


def analyse(mask: Mask, mode: str = "correlate") -> Analysis:
    """Works out what a mask does when it is applied in a mode, "correlate" or "convolve"."""
    applied = mask.turned() if mode == "convolve" else mask
    weights = mask.weights / mask.divisor
    unit = _unit(mask.weights) * math.copysign(1, mask.divisor)
    polar = _polar_response(unit)
    # Each circle is weighted by its radius, in proportion to the area that it stands for.
    power = float((polar**2).mean(0) @ FREQUENCIES)
    isotropy = 1 - math.sqrt(float(polar.var(0) @ FREQUENCIES) / power) if power else 1.0
    peak = float(abs(weights).max())
    return Analysis(
        total=mask.total,
        gain=gain(mask),
        noise_gain=float(np.linalg.norm(unit)) * peak,
        symmetry=symmetry(mask),
        factors=factors(mask),
        isotropy=isotropy,
        # Rows 0, 3, 6 and 9 of the polar response are at 0°, 45°, 90° and 135°.
        cuts={
            "x": polar[0] * peak,
            "y": polar[6] * peak,
            "diagonal": max(polar[3], polar[9], key=np.sum) * peak,
        },
        verdict=verdict(applied, polar),
        computed=computed(applied),
    )


def _unit(weights: Array) -> Array:
    """Scales the weights so that the largest magnitude is 1."""
    return weights / (float(abs(weights).max()) or 1)


def _fourier_basis(frequencies: Array, length: int) -> Array:
    """Returns exp(−2πi·f·x), with a row for each frequency f and a column for each cell x."""
    waves: Array = np.exp(-2j * np.pi * np.outer(frequencies, axis(length)))
    return waves


def response(mask: Mask, side: int = 129) -> Array:
    """Returns the frequency response's magnitude, from −½ to ½ cycle per pixel on both axes."""
    down, across = (_fourier_basis(np.linspace(-0.5, 0.5, side), length) for length in mask.shape)
    magnitude: Array = abs(down @ (mask.weights / mask.divisor) @ across.T)
    return magnitude


def coverage(masks: Sequence[Mask]) -> tuple[Array, dict[str, Array]]:
    """Returns the greatest `response` of some masks at each frequency, and the cuts through it."""
    plane = np.zeros((2 * len(FREQUENCIES) - 1,) * 2)
    for mask in masks:
        checkpoint()
        np.maximum(plane, response(mask, len(plane)), out=plane)
    middle = len(FREQUENCIES) - 1
    diagonals = (each.diagonal()[middle:] for each in (plane, plane[::-1]))
    diagonal = np.interp(FREQUENCIES / math.sqrt(2), FREQUENCIES, max(diagonals, key=np.sum))
    return plane, {"x": plane[middle, middle:], "y": plane[middle:, middle], "diagonal": diagonal}


def band_figures(mask: Mask, points: Sequence[tuple[float, float]]) -> list[str]:
    """Returns the ripple or the attenuation that a mask reaches in each level part of a curve.

    They are the worst in any direction.
    """
    polar = _polar_response(mask.weights / mask.divisor)
    figures = []
    for (low, wanted), (high, next_wanted) in pairwise(points):
        gains = polar[:, (low - 1e-9 <= FREQUENCIES) & (high + 1e-9 >= FREQUENCIES)]
        if wanted == next_wanted and gains.size:
            least, most = (20 * math.log10(max(each, 1e-12)) for each in (gains.min(), gains.max()))
            reached = f"ripple of {most - least:.2f}" if wanted else f"attenuation of {-most:.1f}"
            figures.append(f"{low:g} to {high:g}: {reached} dB")
    return figures


def _polar_response(weights: Array) -> Array:
    """Returns the response's magnitude, indexed by `_ANGLES` and then by `FREQUENCIES`."""
    down = _fourier_basis(np.outer(np.sin(np.radians(_ANGLES)), FREQUENCIES).ravel(), len(weights))
    across = _fourier_basis(
        np.outer(np.cos(np.radians(_ANGLES)), FREQUENCIES).ravel(), weights.shape[1]
    )
    magnitude: Array = abs(((down @ weights) * across).sum(1)).reshape(len(_ANGLES), -1)
    return magnitude


def _same(first: Array, second: Array) -> bool:
    return first.shape == second.shape and bool(abs(first - second).max() <= _TOLERANCE)


def symmetry(mask: Mask) -> str:
    """Describes the symmetry of the weights in words, ignoring any margins of zeros."""
    weights = core_of(_unit(mask.weights))
    mirrors = {"left–right": weights[:, ::-1], "top–bottom": weights[::-1]}
    even = [f"mirrored {name}" for name, image in mirrors.items() if _same(weights, image)]
    if len(even) == 2:
        return "fourfold" if _same(weights, weights.T) else "mirrored both ways"
    odd = [f"opposite {name}" for name, image in mirrors.items() if _same(weights, -image)]
    if even or odd:
        return ", ".join(odd + even)
    turned = weights[::-1, ::-1]
    others = {
        "opposite through the middle": -turned,
        "half turn": turned,
        "about the falling diagonal": weights.T,
        "about the rising diagonal": turned.T,
    }
    return next((name for name, image in others.items() if _same(weights, image)), "none")


def factors(mask: Mask) -> tuple[Array, Array] | None:
    """Returns a column and a row whose outer product is the weights, or None if there are none.

    Both hold whole numbers if the weights do.
    """
    weights = mask.weights
    y, x = np.unravel_index(abs(weights).argmax(), weights.shape)
    if not weights[y, x]:
        return None
    unit = _unit(weights)
    if not _same(np.outer(unit[:, x], unit[y]) / unit[y, x], unit):
        return None
    if not (weights % 1).any() and abs(weights[y, x]) < 2**53:
        scale = float(math.gcd(*map(int, weights[y])))
    else:
        scale = math.sqrt(abs(weights[y, x])) if _same(unit, unit.T) else 1
    row = weights[y] / scale
    column = weights[:, x] / row[x]
    sign = -1 if column.max() <= 0 or row.max() <= 0 else 1
    # Adding 0 clears the sign of −0.
    return column * sign + 0.0, row * sign + 0.0
