"""The spectra before and after a step, and the step's frequency response."""

from dataclasses import dataclass

import numpy as np

from core.engine.evaluation import prepare, region
from core.engine.node import Node
from core.engine.nodes.colour import luminance
from core.engine.nodes.frequency import Notched, Point, Weighted, middle
from core.engine.nodes.gaps import without_gaps
from core.engine.nodes.transparency import VisibleColour
from core.image import Array
from core.recipes.pipeline import StepNodes
from core.recipes.step import Step

LARGEST_SIDE = 1024
"""The longest side that is transformed. A larger image is cropped to its middle."""
_RESPONSE_SIDE = 1024
_LEAST_DECADES = 3
"""The least number of powers of ten that the logarithmic scale spans."""


@dataclass(frozen=True, eq=False)
class Plane:
    """A spectrum or a response as 8-bit levels, with zero frequency in the middle.

    The middle is at (rows // 2, columns // 2).
    """

    levels: Array
    spikes: tuple[Point, ...] = ()

    def picture(self, side: int, reach: float) -> Array:
        """Returns the frequencies within ±reach as a square picture.

        Each pixel takes the highest of its bins, so that no spike is lost.
        """
        levels = self.levels
        edges = np.linspace(-reach, reach, side + 1)
        for _ in range(2):
            count = len(levels)
            firsts = np.floor(edges * count + count // 2 + 0.5).astype(int).clip(0, count - 1)
            levels = np.maximum.reduceat(levels[: firsts[-1] + 1], firsts[:-1]).T
        return np.ascontiguousarray(levels)

    def peak_near(self, point: Point, within: float) -> Point:
        """Returns the nearest spike if one is near enough, or else the highest bin close by."""
        from core.kernels.frequency.spikes import in_half_plane

        if (spike := nearest(self.spikes, point, within)) is not None:
            return spike
        within /= 4
        rows, columns = self.levels.shape
        down, across = (
            np.arange(round((at - within) * count), round((at + within) * count) + 1)
            for at, count in ((point[1], rows), (point[0], columns))
        )
        near = self.levels[np.ix_((down + rows // 2) % rows, (across + columns // 2) % columns)]
        y, x = np.unravel_index(near.argmax(), near.shape)
        return in_half_plane(across[x] / columns, down[y] / rows)


def nearest(points: tuple[Point, ...], to: Point, within: float) -> Point | None:
    """Returns the point nearest to `to`, or None if none lies within that distance.

    Each point also stands for its opposite frequency.
    """

    def distance(point: Point) -> float:
        return float(min(np.hypot(*np.subtract(point, to)), np.hypot(*np.add(point, to))))

    return min((each for each in points if distance(each) <= within), key=distance, default=None)


@dataclass(frozen=True, eq=False)
class Spectra:
    """The spectra of a step's input and output, with its frequency response.

    Both spectra share one logarithmic scale. The response's scale is linear, from 0 to `top_gain`.
    """

    before: Plane
    after: Plane
    response: Plane | None
    """The magnitude of the frequency response, or None if the step is not linear."""
    top_gain: float
    notches: tuple[Point, ...]
    """The frequencies that the step removes, if it is a notch filter."""


def spectra(step: Step | None, nodes: StepNodes, frames: tuple[int, int]) -> Spectra:
    """Computes the spectra of a step's input and output, at the two `frames` in that order.

    Runs on the worker thread.
    """
    (first, spikes), (second, later_spikes) = (
        _amplitudes(node, frame)
        for node, frame in zip((nodes.input, nodes.output), frames, strict=True)
    )
    low, high = np.percentile(first[::3, ::3], 5) - 0.5, max(first.max(), second.max())
    low = min(low, high - _LEAST_DECADES)

    def levels(logs: Array) -> Array:
        return np.asarray((255.9 * ((logs - low) / (high - low)).clip(0, 1)).astype(np.uint8))

    gains = gains_of(step, nodes, frames[0])
    top = 1.0 if gains is None else max(float(gains.max()), 1.0)
    response = None if gains is None else Plane((gains * (255.9 / top)).astype(np.uint8))
    before = Plane(levels(first), spikes)
    after = Plane(levels(second), later_spikes)
    return Spectra(before, after, response, top, notches_of(nodes, frames[0]))


def notches_of(nodes: StepNodes, frame: int) -> tuple[Point, ...]:
    """Returns the frequencies that a notch removes from a frame, whether given or found.

    Runs on the worker thread.
    """
    notches = (node for node in nodes.own_nodes if isinstance(node, Notched))
    return tuple(point for node in notches for point in node.points(frame))


def _amplitudes(image: Node, frame: int) -> tuple[Array, tuple[Point, ...]]:
    """Returns log₁₀ of the luminance's amplitude spectrum, and the spikes in it.

    The image is tapered by a Hann window first, since its edges would otherwise draw a cross over
    the spectrum.
    """
    from core.kernels.frequency.spectra import centred, forward
    from core.kernels.frequency.spikes import find_spikes

    known: tuple[int, Array, tuple[Point, ...]] | None = image.memo.get("amplitudes")
    if known is None or known[0] != frame:
        colour = VisibleColour(image) if image.layout.has_alpha else image
        pixels = region(luminance(colour), frame, middle(image.layout.bounds, LARGEST_SIDE))
        plane = without_gaps(pixels[..., 0], np.dtype(np.float64))
        taper = np.outer(*(np.hanning(side + 2)[1:-1] for side in plane.shape))
        magnitudes = np.abs(centred(forward(plane * taper), plane.shape[1])) / taper.sum()
        logs = np.log10(magnitudes + 1e-8 * magnitudes.max() + 1e-300).astype(np.float16)
        known = image.memo["amplitudes"] = frame, logs, tuple(find_spikes([plane]))
    return known[1].astype(np.float32), known[2]


def has_response(nodes: StepNodes) -> bool:
    """Returns whether a step works by weighting the spectrum."""
    return any(isinstance(node, Weighted) for node in nodes.own_nodes)


def gains_of(step: Step | None, nodes: StepNodes, frame: int) -> Array | None:
    """Returns the magnitude of a step's centred frequency response, or None if it has none."""
    from core.kernels.frequency.spectra import transfer_function

    if step is None or nodes.output is nodes.input:
        return None
    weighted = next((node for node in nodes.own_nodes if isinstance(node, Weighted)), None)
    if weighted:
        prepare(weighted.inputs[0], frame)
        response = weighted.response(frame)
    elif step.may_be_mask and (mask := step.as_mask()):
        response = transfer_function(mask.weights / mask.divisor, mask.origin)
    else:
        return None
    frequencies = np.fft.fftshift(np.fft.fftfreq(_RESPONSE_SIDE))
    with np.errstate(all="ignore"):
        return np.asarray(np.abs(response(frequencies[:, None], frequencies)))
