"""Seeded noise. A pixel's noise depends on the seed and its position alone."""

import numpy as np

from core.engine.node import Node
from core.engine.nodes.noise import Uniform
from core.engine.nodes.pointwise import Pointwise, Positional, term
from core.errors import MaskwrightError
from core.image import Array, type_range
from core.operations.declaration import Values, operation
from core.operations.parameters.plain import Number, Numbers
from core.operations.smoothing.other_means import negatives_remark

SEED = Number(
    "seed",
    0,
    "Another seed gives other random numbers.",
    0,
    2**31 - 1,
    slider=(0, 100),
    whole=True,
    in_summary=False,
)


def _strength(name: str, help: str, auto: str, share: float) -> Number:
    """Builds the parameter for a noise's strength, which on automatic is `share` of the range."""
    return Number(
        name,
        None,
        help,
        0,
        slider=(0, 0.4),
        scale="difference",
        auto=auto,
        automatic=lambda lo, hi: (hi - lo) * share,
    )


def _normal(image: Node, sigma: float, seed: int, streams: tuple[int, int]) -> Node:
    """Builds zero-mean Gaussian noise from two uniform streams, by the Box-Muller transform."""

    def box_muller(a: Array, b: Array) -> Array:
        return np.asarray(
            sigma * np.sqrt(-2 * np.log(a)) * np.cos((2 * np.pi * b).astype(np.float32))
        )

    chances = (Uniform(image, seed, stream, image.layout.samples) for stream in streams)
    return Pointwise(box_muller, *chances, quiet=True, dtype=image.layout.real)


def _added(image: Node, noise: Node) -> Node:
    return Pointwise(np.add, image, noise, name="with noise", formula="{0} + {1}")


@operation(
    "gaussian-noise",
    "Gaussian noise",
    "Noise",
    _strength("sigma", "The noise's standard deviation.", "5 % of the range", 0.05),
    SEED,
    purpose="Adds grain, to try filters on.",
    aliases="add noise, white noise, grain",
    draft="sampled",
)
def gaussian_noise(image: Node, sigma: float, seed: int) -> Node:
    """Adds normally distributed noise of mean 0."""
    return _added(image, _normal(image, sigma, seed, (0, 1)))


@operation(
    "salt-pepper",
    "Salt and pepper",
    "Noise",
    Number("salt", 0.05, "The share of the pixels made white.", 0, 1, slider=(0, 0.5)),
    Number(
        "pepper", 0.05, "The share of the pixels made black.", 0, 1, slider=(0, 0.5), leads=True
    ),
    SEED,
    purpose="Adds black and white specks, to try filters on.",
    aliases="add noise, impulse noise",
    reads="colour",
    draft="sampled",
)
def salt_pepper(image: Node, salt: float, pepper: float, seed: int) -> Node:
    """Sets a share of the pixels to hi, and another share to lo."""
    if salt + pepper > 1 + 1e-12:
        raise MaskwrightError(
            f"salt and pepper add up to more than 1. The nearest valid pepper is {1 - salt:g}."
        )
    lo, hi = image.range

    def sprinkle(f: Array, chance: Array) -> Array:
        return np.where(chance <= salt, hi, np.where(chance > 1 - pepper, lo, f))

    exact = (lo, hi) == type_range(image.layout.dtype)
    formula = f"salt if {{1}} ≤ {salt:g}, pepper if {{1}} > {1 - pepper:g}, else {{0}}"
    dtype = image.layout.dtype if exact else image.layout.real
    return Pointwise(
        sprinkle, image, Uniform(image, seed, 2, 1), name="result", formula=formula, dtype=dtype
    )


def _drafted_wave(values: Values, factor: float) -> Values | None:
    """Keeps a wave that is long enough to show in a reduced image."""
    frequency = [each * factor for each in values["frequency"]]
    return {"frequency": frequency} if max(map(abs, frequency)) <= 0.5 else None


@operation(
    "periodic-noise",
    "Periodic noise",
    "Noise",
    _strength("amplitude", "The height of the wave.", "10 % of the range", 0.1),
    Numbers(
        "frequency",
        (0.1, 0.05),
        "In cycles a pixel: 0.1 is a period of 10 pixels.",
        ("across", "down"),
        -0.5,
        0.5,
        leads=True,
    ),
    purpose="Adds stripes, to try a notch on.",
    aliases="add noise, wave, sinusoid, interference",
    draft=_drafted_wave,
)
def periodic_noise(image: Node, amplitude: float, frequency: tuple[float, float]) -> Node:
    """Adds amplitude·cos(2π·(across·x + down·y))."""
    across, down = frequency
    wave = Positional(image, lambda y, x: amplitude * np.cos(2 * np.pi * (across * x + down * y)))
    return _added(image, wave)


@operation(
    "poisson-noise",
    "Poisson noise",
    "Noise",
    Number(
        "gain",
        None,
        "The value that one photon adds. More is noisier.",
        1e-9,
        slider=(0.0005, 0.1),
        scale="difference",
        auto="1, or 1/255 of a range of up to 1",
        automatic=lambda lo, hi: (hi - lo) / 255 if 0 < hi - lo <= 1 else 1.0,
    ),
    SEED,
    purpose="Adds the grain of counting photons, which grows with the brightness.",
    aliases="add noise, shot noise, photon noise",
    draft="sampled",
)
def poisson_noise(image: Node, gain: float, seed: int) -> Node:
    """gain·Poisson(f / gain). Negative values count as 0."""

    def draw(f: Array, chances: Array, angles: Array) -> Array:
        from core.kernels.noise import poisson

        counts = np.empty(f.shape)
        poisson((f / gain).ravel(), chances.ravel(), angles.ravel(), counts.reshape(-1))
        return counts

    chances = (Uniform(image, seed, stream, image.layout.samples) for stream in (4, 5))
    formula = f"drawn about a mean of {{0}} ÷ {term(gain)}"
    counts = Pointwise(draw, image, *chances, name="photons", formula=formula)
    counts.remarks = negatives_remark(image)
    return Pointwise(
        lambda count: gain * count, counts, formula=f"{term(gain)} × {{0}}", dtype=image.layout.real
    )


@operation(
    "uniform-noise",
    "Uniform noise",
    "Noise",
    _strength("amplitude", "The most that is added or taken away.", "10 % of the range", 0.1),
    SEED,
    purpose="Adds grain in which every size up to a limit is as likely.",
    aliases="add noise",
    rare=True,
    draft="sampled",
)
def uniform_noise(image: Node, amplitude: float, seed: int) -> Node:
    """Adds a value from −amplitude to amplitude."""
    chance = Uniform(image, seed, 6, image.layout.samples)
    noise = Pointwise(
        lambda u: amplitude * (2 * u - 1), chance, quiet=True, dtype=image.layout.real
    )
    return _added(image, noise)


@operation(
    "speckle-noise",
    "Speckle noise",
    "Noise",
    Number("sigma", 0.1, "The deviation, as a share of each value.", 0, 100, slider=(0, 0.6)),
    SEED,
    purpose="Adds grain in proportion to the brightness, as in radar and ultrasound.",
    aliases="add noise, multiplicative noise",
    rare=True,
    draft="sampled",
)
def speckle_noise(image: Node, sigma: float, seed: int) -> Node:
    """f·(1 + n), where n is normally distributed with mean 0."""
    noise = _normal(image, sigma, seed, (7, 8))
    formula = "{0} × (1 + {1})"
    return Pointwise(lambda f, n: f * (1 + n), image, noise, name="with noise", formula=formula)
