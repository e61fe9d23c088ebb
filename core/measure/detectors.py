"""Edge detectors compared on a noisy step edge, by Pratt's figure of merit."""

from collections.abc import Callable, Sequence

import numpy as np

from core.image import Array
from core.jobs import report
from core.measure.quality import PRATT_CONSTANT, figure_of_merit
from core.recipes.recipe import apply

SIDE = 64
"""The side of the test image, in pixels."""
CONTRAST = 50
"""The height of the step edge."""
NOISE_LEVELS = (1, 5, 10, 15, 20, 30, 40, 50)
"""The standard deviations of the noise at which the detectors are compared."""
_THRESHOLDS = 21

_Detector = tuple[Callable[[Array, float], Array], float]


def _gradient(operator: str, gain: float) -> _Detector:
    def detect(image: Array, least: float) -> Array:
        return apply(image, "edges", operator=operator, norm="magnitude", threshold=least)

    return detect, gain


DETECTORS: dict[str, _Detector] = {
    "Difference": _gradient("difference", 1),
    "Roberts": _gradient("roberts", 1.4),
    "Prewitt": _gradient("prewitt", 3),
    "Sobel": _gradient("sobel", 4),
    "Kirsch": (lambda image, least: apply(image, "compass") >= least, 12),
    "LoG": (lambda image, least: apply(image, "log-edges", sigma=2, threshold=least), 0.06),
    "Canny": (lambda image, least: apply(image, "canny", sigma=2, high=least), 1.2),
}
"""The detectors by name.

Each is a function of an image and a threshold, paired with its approximate response to an edge of
contrast 1.
"""


def step_edge() -> tuple[Array, Array]:
    """Returns a vertical step edge with one half-way column, and that column as the ideal edges."""
    ramp = np.sign(np.arange(SIDE) - SIDE // 2)
    edge = np.tile(128 + ramp * CONTRAST / 2, (SIDE, 1)).astype(np.float32)
    return edge, np.tile(ramp == 0, (SIDE, 1))


def merits_by_threshold(name: str, sigma: float, constant: float = PRATT_CONSTANT) -> list[float]:
    """Returns a detector's figures of merit at rising thresholds, under noise of deviation σ."""
    clean, ideal = step_edge()
    image = apply(clean, "gaussian-noise", sigma=sigma)
    detect, gain = DETECTORS[name]
    thresholds = np.geomspace(0.25, 8, _THRESHOLDS) * gain * CONTRAST
    return [
        figure_of_merit(detect(image, float(least)) > 0, ideal, constant) for least in thresholds
    ]


def merit_against_noise(
    names: Sequence[str], constant: float = PRATT_CONSTANT
) -> dict[str, list[float]]:
    """Returns each detector's figure of merit at each of NOISE_LEVELS, at its best threshold."""
    merits = {}
    for done, name in enumerate(names):
        merits[name] = [max(merits_by_threshold(name, sigma, constant)) for sigma in NOISE_LEVELS]
        report((done + 1) / len(names))
    return merits
