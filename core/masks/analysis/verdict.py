"""Describes in words what a mask does, judging by its effect on step edges and flat areas."""

import cmath
import math
from fractions import Fraction

import numpy as np

from core.image import Array
from core.masks.design.algebra import gain
from core.masks.expression import brief
from core.masks.mask import Mask
from core.masks.operators import axis

REVERSES = "Reverses edges"
_SLIGHT = 0.005
"""The tolerance within which a slope of the step response counts as 0 or as 1."""


def verdict(mask: Mask, radial: Array) -> str:
    """Describes what correlating with a mask does to detail and to brightness.

    `radial` is the response's magnitude, indexed by angle and then by frequency from 0 to ½.
    """
    return f"{_effect(mask, radial)}; {_brightness(mask)}"


def change_of_brightness(factor: float) -> str:
    """Returns the verb for what a gain other than 0 and 1 does to a picture."""
    if factor < 0:
        return "invert"
    return "brighten" if factor > 1 else "darken"


def core_of(weights: Array) -> Array:
    """Returns the weights without their margins of zeros, which do not affect symmetry."""
    used = np.argwhere(weights)
    if not len(used):
        return weights[:1, :1]
    top, left = used.min(0)
    bottom, right = used.max(0)
    return weights[top : bottom + 1, left : right + 1]


def _effect(mask: Mask, radial: Array) -> str:
    """Returns the verdict's first half: what the mask does to detail."""
    used = np.argwhere(mask.weights)
    if not len(used):
        return "Erases the picture"
    if len(used) == 1:
        down, right = (np.array(mask.origin) - used[0]).tolist()
        moves = []
        if right:
            moves.append(f"{abs(right)} px {'right' if right > 0 else 'left'}")
        if down:
            moves.append(f"{abs(down)} px {'down' if down > 0 else 'up'}")
        return f"Shifts the picture {' and '.join(moves)}" if moves else "Leaves detail as it is"
    if mask.total and radial[0, 0] > radial.max() * 0.01:
        return _on_edges(core_of(mask.weights) / mask.total, radial.max() / radial[0, 0])
    return _features_found(core_of(mask.weights) / abs(mask.weights).max(), radial)


def reverses_edges(mask: Mask) -> bool:
    """Returns whether the result falls where a step rises, as when a Laplacian is added."""
    return bool(mask.total) and _on_edges(core_of(mask.weights) / mask.total, 1) == REVERSES


def _across_edge(slopes: Array) -> str:
    """Returns the verb for what a mask does to an edge.

    `slopes` are the differences from pixel to pixel in the response to a unit step.
    """
    middle = slopes[(len(slopes) - 1) // 2 : len(slopes) // 2 + 1].mean()
    if (
        middle < -_SLIGHT
        and min(slopes[: len(slopes) // 2].max(), slopes[-(len(slopes) // 2) :].max()) > 0
    ):
        return "reverses"
    if slopes.max() > 1 + _SLIGHT:
        return "sharpens"
    return "smooths" if slopes.max() < 1 - _SLIGHT else "keeps"


def _on_edges(weights: Array, strongest: float) -> str:
    """Describes what weights that sum to 1 do to vertical and horizontal edges.

    `strongest` is their greatest gain at any frequency.
    """
    vertical = _across_edge(weights.sum(0))
    horizontal = _across_edge(weights.sum(1))
    effects = {vertical, horizontal} - {"keeps"}
    turned = weights[::-1, ::-1]
    lopsided = np.linalg.norm(weights - turned) > np.linalg.norm(weights + turned) * 0.7
    if lopsided and "sharpens" in effects:
        return "Embosses"
    if not effects:
        return "Changes detail, but hardly vertical and horizontal edges"
    if len(effects) == 2:
        return f"{vertical.capitalize()} vertical edges and {horizontal} horizontal ones"
    [effect] = effects
    if effect == "smooths":
        if strongest > 1.25:
            return "Smooths edges, but amplifies some detail"
        rings = min(weights.sum(0).min(), weights.sum(1).min()) < -0.02
        return _smoothing(abs(weights)) + ", with ringing" * bool(rings)
    if effect == "reverses":
        return REVERSES
    if "keeps" in (vertical, horizontal):
        return f"Sharpens {'horizontal' if vertical == 'keeps' else 'vertical'} edges"
    return "Sharpens"


def _smoothing(mass: Array) -> str:
    """Describes a smoothing mask, naming the direction in which it is elongated, if any."""
    places = np.add.outer(1j * axis(len(mass)), axis(mass.shape[1]))
    places -= np.average(places, weights=mass)
    # Squaring a complex position doubles its angle, so opposite cells add up. The magnitude is the
    # elongation, from 0 to 1, and the phase is twice its direction.
    stretch = complex((mass * places**2).sum()) / (float((mass * abs(places) ** 2).sum()) or 1)
    if abs(stretch) < 0.6:
        return "Smooths"
    ways = "horizontally", "diagonally", "vertically", "diagonally"
    return f"Smooths {ways[round(math.degrees(cmath.phase(stretch)) / 90) % 4]}"


def _features_found(weights: Array, radial: Array) -> str:
    """Describes the features that weights which cancel on flat areas respond to."""
    y, x = np.indices(weights.shape)
    # A step response is the cumulative sum of the weights projected across the edge. The four edges
    # are vertical, diagonal, horizontal and the other diagonal.
    across = x, x + y, y, y - x + weights.shape[1]
    steps = [np.bincount(each.ravel(), weights.ravel()).cumsum()[:-1] for each in across]
    # Along a diagonal, the pixels of a profile are closer by √2.
    energies = np.array([(each**2).sum() for each in steps]) * [1, 0.5**0.5, 1, 0.5**0.5]
    strongest = int(energies.argmax())
    # A first moment makes the response to a slope non-zero, however the weights cancel otherwise.
    slope = complex((weights * (x - x.mean())).sum(), (weights * (y - y.mean())).sum())
    differentiates = abs(slope) > 0.02 * abs(weights).sum()
    if (
        not differentiates
        and energies[::2].max() <= 0.01 * energies.max()
        and energies[1::2].min() > energies.max() / 2
    ):
        return "Finds corners and diagonal detail"
    if energies[strongest] > 2 * energies[(strongest + 2) % 4] + 1e-12:
        step = steps[strongest]
        orientation = ("vertical", "diagonal", "horizontal", "diagonal")[strongest]
        finds_edges = differentiates or abs(step.sum()) > abs(step).sum() / 2
        return f"Finds {orientation} {'edges' if finds_edges else 'lines'}"
    if differentiates:
        is_diagonal = round(math.degrees(cmath.phase(slope)) / 45) % 2
        return "Finds diagonal edges" if is_diagonal else "Finds edges"
    frequency = radial.mean(0).argmax() / (radial.shape[1] - 1) / 2
    if 0 < frequency < 0.3:
        return f"Finds blobs and detail about {0.5 / frequency:.2g} px across"
    return "Finds points and fine detail"


def _brightness(mask: Mask) -> str:
    """Returns the verdict's second half: what the mask does to flat areas."""
    factor = gain(mask)
    offset = mask.offset_text if mask.offset_in(1) else ""
    if not factor:
        return f"flat areas go to {offset or 0}"
    if abs(factor - 1) < 5e-4:
        return f"adds {offset}" if offset else "keeps brightness"
    times = Fraction(factor).limit_denominator(20)
    size = str(times) if math.isclose(times, factor) else brief(factor, 4)
    change = f"{change_of_brightness(factor)}s ×{size}"
    return f"{change} and adds {offset}" if offset else change
