"""Edge detectors compared on a noisy step edge, by Pratt's figure of merit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from core.errors import MaskwrightError
from core.image import Array, Image
from core.jobs import checkpoint
from core.measure.quality import PRATT_CONSTANT, figure_of_merit
from core.recipes.recipe import Recipe, apply

SIDE = 64
"""The side of the test image, in pixels."""
CONTRAST = 50
"""The height of the step edge."""
NOISE_LEVELS = (1, 5, 10, 15, 20, 30, 40, 50)
"""The standard deviations of the noise at which the detectors are compared."""
RATIOS = (1, 2, 5, 10, 20, 50, 100)
"""The signal-to-noise ratios at which they are compared. Pratt's ratio is (height / σ)²."""
OWN = "Your steps"
"""The name under which the user's own recipe stands among the detectors."""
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


@dataclass(frozen=True)
class Trial:
    """The conditions under which detectors are compared."""

    constant: float = PRATT_CONSTANT
    diagonal: bool = False
    by_snr: bool = False

    @property
    def sigmas(self) -> tuple[float, ...]:
        """The deviations of the noise."""
        return tuple(CONTRAST / each**0.5 for each in RATIOS) if self.by_snr else NOISE_LEVELS

    @property
    def method(self) -> str:
        """The description of the trial, for a caption."""
        return (
            f"A {'diagonal' if self.diagonal else 'vertical'} step of {CONTRAST} levels in a "
            f"{SIDE} × {SIDE} image, with Gaussian noise. Each detector gets its best threshold at "
            "each noise level. 1 is perfect."
        )


def step_edge(diagonal: bool = False) -> tuple[Array, Array]:
    """Returns a step edge with one line of half-way pixels, and that line as the ideal edges."""
    y, x = np.indices((SIDE, SIDE))
    ramp = np.sign(x - (y if diagonal else SIDE // 2))
    return (128 + ramp * CONTRAST / 2).astype(np.float32), ramp == 0


def merits_by_threshold(detector: str | Recipe, sigma: float, trial: Trial) -> list[float]:
    """Returns a detector's figures of merit at rising thresholds, under noise of deviation σ.

    A recipe that ends in a binary result has set its own threshold, and gets one figure.
    """
    clean, ideal = step_edge(trial.diagonal)
    image = apply(clean, "gaussian-noise", sigma=sigma)
    factors = np.geomspace(0.25, 8, _THRESHOLDS)
    if isinstance(detector, str):
        detect, gain = DETECTORS[detector]
        maps = [detect(image, float(least)) > 0 for least in factors * gain * CONTRAST]
    else:
        result = _result(detector, image)
        if result.traits.is_binary:
            maps = [result.pixels > 0]
        else:
            gain = float(np.abs(_result(detector, clean).pixels).max())
            maps = [np.abs(result.pixels) >= least for least in factors * gain]
    return [figure_of_merit(each, ideal, trial.constant) for each in maps]


def _result(recipe: Recipe, pixels: Array) -> Image:
    """Applies the user's steps to the whole test image, without those that add noise."""
    steps = (
        replace(step, selection=None, enabled=step.enabled and step.operation.family != "Noise")
        for step in recipe.steps
    )
    result = Recipe(tuple(steps), range=(0, 255)).apply(Image(pixels))
    if result.pixels.shape != pixels.shape:
        raise MaskwrightError(
            "Your steps change the image's size or channels, so they cannot be scored."
        )
    return result


@lru_cache(64)
def merit_against_noise(detector: str | Recipe, trial: Trial) -> tuple[float, ...]:
    """Returns a detector's figure of merit at each of a trial's noises, at its best threshold."""
    merits = []
    for sigma in trial.sigmas:
        checkpoint()
        merits.append(max(merits_by_threshold(detector, sigma, trial)))
    return tuple(merits)
