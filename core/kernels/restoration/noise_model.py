"""A description of an image's noise: its strength, its grain, and how it grows with the signal."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from core.image import Array

OPPONENTS = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
"""The orthonormal matrix that turns red, green and blue into brightness and two differences."""


@cache
def cosines(size: int) -> Array:
    """Returns the orthonormal DCT-II matrix, with one frequency in each row."""
    frequency, place = np.ogrid[:size, :size]
    basis = np.cos(np.pi * frequency * (place + 0.5) / size)
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True))


def components_of(colours: Array) -> Array:
    """Turns an array whose first axis has three colours into opponents. One colour stays."""
    return _mixed(OPPONENTS, colours)


def colours_of(components: Array) -> Array:
    """Undoes `components_of`."""
    return _mixed(OPPONENTS.T, components)


def _mixed(matrix: Array, planes: Array) -> Array:
    # A matrix product would round differently in different places of the array.
    if len(planes) == 1:
        return planes
    return np.stack([a * planes[0] + b * planes[1] + c * planes[2] for a, b, c in matrix.tolist()])


def spectrum_of(width: float, size: int, binning: int = 1) -> Array:
    """Returns the variance of each 2-D DCT coefficient, for noise of variance 1 that is white
    noise blurred by a Gaussian of that `width`, after `binning` pixels each way are averaged.
    """
    lags = np.subtract.outer(*(np.arange(size * binning),) * 2)
    covariance = np.exp(-(lags**2) / (4 * width**2)) if width else np.eye(len(lags))
    basis = cosines(size).repeat(binning, axis=1) / binning
    along = ((basis @ covariance) * basis).sum(1)
    return np.outer(along, along)


@dataclass(frozen=True)
class Grain:
    """The noise of one component, as the sum of a white part and a blurred part."""

    deviation: float = 0.0
    width: float = 0.0
    """The standard deviation, in pixels, of the Gaussian that blurs the second part."""
    share: float = 0.0
    """The second part's share of the variance."""

    def spectrum(self, size: int, binning: int = 1) -> Array:
        """Returns the variance of each DCT coefficient, for a deviation of 1."""
        white, blurred = (spectrum_of(width, size, binning) for width in (0, self.width))
        return np.asarray((1 - self.share) * white + self.share * blurred)


@dataclass(frozen=True)
class Growth:
    """How the variance of the noise follows the signal, as shot noise makes it.

    Relative to that at the `typical` value it is a straight line, which is level beyond two ends.
    """

    typical: float = 0.0
    slope: float = 0.0
    darkest: float = 0.0
    brightest: float = 0.0

    def gain(self, value: float) -> float:
        """Returns the deviation at a value between the ends, relative to the typical one."""
        return float(np.sqrt(1 + self.slope * (value - self.typical)))

    def stabilised(self, values: Array) -> Array:
        """Returns the generalised Anscombe transform, under which noise has one strength."""
        if not self.slope:
            return values - self.typical
        held = values.clip(self.darkest, self.brightest)
        offset = held - self.typical
        gain = np.sqrt(1 + self.slope * offset)
        return np.asarray(2 * offset / (1 + gain) + (values - held) / gain)

    def restored(self, stable: Array, deviation: float) -> Array:
        """Undoes `stabilised` after such noise was averaged away, and keeps the mean."""
        if not self.slope:
            return stable + self.typical
        low, high = self.stabilised(np.array([self.darkest, self.brightest])).tolist()
        held = stable.clip(low, high)
        bend = self.slope / 4
        # The transform is straight beyond its ends, where it leaves no bias to correct.
        inside = (np.minimum(stable - low, high - stable) / (2 * deviation) + 0.5).clip(0, 1)
        curved = held + bend * held * held + bend * deviation * deviation * inside
        return np.asarray(self.typical + curved + (stable - held) * (1 + 2 * bend * held))


@dataclass(frozen=True)
class Clipping:
    """The least and the greatest value at which noise of some deviation was cut off."""

    levels: tuple[float, float] = (-math.inf, math.inf)
    deviation: float = 0.0

    def undone(self, means: Array) -> Array:
        """Returns the signal whose clipped noise has those means, which lie too far inside.

        See Foi, "Clipped noisy images: heteroskedastic modeling and practical denoising" (2009).
        """
        signal = np.linspace(0, 4, 65)
        tails = np.array([math.erfc(each / math.sqrt(2)) / 2 for each in signal])
        lifts = np.exp(-(signal**2) / 2) / math.sqrt(2 * math.pi) - signal * tails
        for level, sign in zip(self.levels, (1, -1), strict=True):
            if math.isfinite(level):
                inside = sign * (means - level) / self.deviation
                lift = np.interp(inside, [0, *(signal + lifts)], [0, *lifts], right=0)
                means = means - (sign * self.deviation * lift).astype(means.dtype)
        return means


@dataclass(frozen=True)
class NoiseModel:
    """The noise of a grey or a colour image."""

    components: tuple[Grain, ...]
    """The noise of the grey values, or else of the three opponents, at the typical value."""
    growth: Growth = Growth()
    clipping: Clipping = Clipping()

    @classmethod
    def white(cls, deviation: float, colours: int, typical: float = 0) -> "NoiseModel":
        """Returns noise that is independent in every sample, and equally strong in all."""
        return cls((Grain(deviation),) * colours, Growth(typical))

    @property
    def deviation(self) -> float:
        """The root mean square of the colours' standard deviations, at the typical value."""
        deviations = [each.deviation for each in self.components]
        return math.hypot(*deviations) / math.sqrt(len(deviations))

    def scaled(self, brightness: float, colour: float) -> "NoiseModel":
        """Returns noise that is stronger by one factor, and in its colour by another as well."""
        factors = brightness, brightness * colour, brightness * colour
        pairs = zip(self.components, factors, strict=False)
        components = tuple(replace(each, deviation=each.deviation * by) for each, by in pairs)
        return replace(self, components=components)

    def drawn(self, signal: Array, random: np.random.Generator) -> Array:
        """Returns a sample of this noise, for an image (rows, columns, colours) of that signal."""
        import cv2

        planes = []
        for grain in self.components:
            plane, blurred = random.standard_normal((2, *signal.shape[:2]))
            if grain.share:
                blurred = cv2.GaussianBlur(blurred, (0, 0), grain.width)
                plane = (
                    1 - grain.share
                ) ** 0.5 * plane + grain.share**0.5 * blurred / blurred.std()
            planes.append(grain.deviation * plane)
        growth = self.growth
        held = signal.clip(growth.darkest, growth.brightest)
        gain = np.sqrt(1 + growth.slope * (held - growth.typical))
        return np.asarray(np.moveaxis(colours_of(np.array(planes)), 0, 2) * gain)
