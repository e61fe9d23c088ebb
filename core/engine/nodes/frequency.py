"""Nodes that work on the Fourier transform of a whole frame.

A gap, such as NaN, would reach every pixel. So gaps are filled from their surroundings, and are
put back afterwards.
"""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from core.engine.borders import Border, outside, padded
from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.nodes.colour import luminance
from core.engine.nodes.gaps import is_gap, without_gaps
from core.engine.nodes.linear import products
from core.engine.nodes.pointwise import term
from core.engine.nodes.whole_frame import Rounds, WholeFrame
from core.engine.regions import Margin, Rect
from core.engine.statistics import Over, pool_key, pooled_frames
from core.engine.working import NAN_STAYS, Grid, Line, Part, Probe, figure
from core.image import Array

if TYPE_CHECKING:
    from core.kernels.frequency.spectra import Response

Point = tuple[float, float]
"""A frequency (across, down), in cycles per pixel."""

_SHOWN_REACH = 2
_SHOWN_PERIOD = 1024
"""The largest side of the plane on which the explanation's weights are computed."""


def low_pass(profile: str, ratio: Array, order: float) -> Array:
    """Returns the gain of an ideal, Gaussian or Butterworth low-pass at `ratio` × cutoff."""
    if profile == "ideal":
        return np.asarray(ratio <= 1, float)
    squares = ratio * ratio
    return np.asarray(np.exp(-squares / 2) if profile == "gaussian" else 1 / (1 + squares**order))


def reach_of(profile: str, cutoff: float, order: float) -> float:
    """Estimates the distance, in pixels, over which such a low-pass has significant weight."""
    if profile == "ideal":
        return math.inf
    return max((1 if profile == "gaussian" else 0.75 * max(order, 2)) / cutoff, 32)


def spikes_of(image: Node, frame: int, over: Over = "frame") -> list[Point]:
    """Returns the spikes in the spectrum of the luminance, from the centre of each pooled frame."""
    from core.kernels.frequency.spikes import LARGEST_SIDE, find_spikes

    grey = luminance(image)
    rect = middle(image.layout.bounds, LARGEST_SIDE)
    planes = (region(grey, each, rect)[..., 0] for each in pooled_frames(image, frame, over))
    return find_spikes(without_gaps(plane, np.dtype(np.float64)) for plane in planes)


def middle(bounds: Rect, side: int) -> Rect:
    """Returns the central rectangle of an image, at most `side` pixels each way."""
    top = max(bounds.height - side, 0) // 2
    left = max(bounds.width - side, 0) // 2
    return Rect(top, left, top + side, left + side).overlap(bounds)


@dataclass(frozen=True)
class Padding:
    """A rule for laying a plane in the corner of a larger one, which the transform takes as
    periodic.
    """

    border: Border
    reach: float

    def length(self, size: int) -> int:
        """Returns the padded length of an axis of that size."""
        from core.kernels.frequency.spectra import quick_size

        mode = self.border.mode
        if mode == "wrap":
            return size
        if mode in ("mirror", "symmetric") and 2 * self.reach >= size - 2:
            return max(2 * size - (2 if mode == "mirror" else 0), 1)  # A whole period is exact.
        return quick_size(size + 2 * math.ceil(min(self.reach, size)))

    def growth(self, bounds: Rect) -> float:
        """Returns the ratio of the padded plane's area to the image's."""
        return self.length(bounds.height) * self.length(bounds.width) / bounds.height / bounds.width

    def around(self, plane: Array) -> Array:
        """Returns the plane with its padding below it and to its right."""
        if self.border.mode == "wrap":
            return plane
        shape = [self.length(size) for size in plane.shape]
        if self.border.fill is not None:
            wide = np.full(shape, self.border.fill, plane.dtype)
            wide[: len(plane), : plane.shape[1]] = plane
            return wide
        for axis, (size, length) in enumerate(zip(plane.shape, shape, strict=True)):
            places = np.arange(length)
            # The plane is periodic, so the second half of the padding lies before its start.
            places[(size + length + 1) // 2 :] -= length
            plane = plane.take(self.border.fold(places, size), axis)
        return plane


class ByPlane(WholeFrame):
    """A whole-frame node that filters each colour separately, as a plane of finite floats."""

    def filtered(self, frame: int, plane: Array) -> Array | Rounds:
        """Filters one plane. Padding below and to the right of the result is cut off afterwards."""
        raise NotImplementedError

    def work(self, frame: int, *frames: Array) -> Rounds:
        (pixels,) = frames
        out = np.empty(pixels.shape, self.layout.dtype)
        colours = pixels.shape[2]
        for colour in range(colours):
            made = self.filtered(frame, without_gaps(pixels[..., colour], out.dtype))
            while isinstance(made, Generator):
                try:
                    yield (colour + next(made)) / colours
                except StopIteration as end:
                    made = end.value
            out[..., colour] = made[: len(out), : out.shape[1]]
            yield (colour + 1) / colours
        if pixels.dtype.kind == "f":
            np.copyto(out, pixels, where=is_gap(pixels))
        return out


class Weighted(ByPlane):
    """The image with its spectrum multiplied by a response."""

    def __init__(self, image: Node, response: "Response | None", padding: Padding) -> None:
        size = image.layout.real.itemsize
        planes = 4 * padding.growth(image.layout.bounds) / image.layout.samples
        why = "transforms the whole image at once"
        super().__init__(None, image, why=why, sample_bytes=size * (3 + planes))
        self.padding = padding
        self._response = response

    def response(self, frame: int) -> "Response":
        """Returns the frequency response for a frame."""
        assert self._response
        return self._response

    def filtered(self, frame: int, plane: Array) -> Array:
        from core.kernels.frequency.spectra import weighted

        return weighted(self.padding.around(plane), self.response(frame))

    def explain(self, probe: Probe) -> list[Part]:
        """Shows the centre of the equivalent mask, which by the convolution theorem is as large as
        the image.
        """
        from core.kernels.frequency.spectra import central_weights

        image = self.inputs[0]
        result = self.value(probe)
        if np.isnan(result):
            return [NAN_STAYS]
        if is_gap(np.array(image.value(probe))):
            return [Line("result", "this value counts as missing, and stays", result)]
        bounds = image.layout.bounds
        rows, columns = (min(self.padding.length(size), _SHOWN_PERIOD) for size in bounds[2:])
        reach = min(_SHOWN_REACH, (min(rows, columns) - 1) // 2)
        if ("weights", probe.frame) not in self.memo:
            found = central_weights(self.response(probe.frame), reach, (rows, columns))
            self.memo["weights", probe.frame] = found.round(12)
        rect = Rect.pixel(probe.y, probe.x).grown(Margin.square(reach))
        block = padded(image, probe.frame, rect, self.padding.border, np.dtype(np.float64))
        window = Grid("Window", block[..., probe.sample], (reach, reach), outside(rect, bounds))
        weights = self.memo["weights", probe.frame] * ~is_gap(window.values)
        parts, near = products(window, weights, "Middle of the equivalent mask")
        return [
            *parts,
            Line("near", "sum of the products", near),
            Line(
                "far", "all the other pixels under their weights, by the transform", result - near
            ),
            Line("result", f"{term(near)} + {term(result - near)}", result),
        ]


class Notched(Weighted):
    """The image with notches at the frequencies `points`, or at its own spikes if that is None."""

    def __init__(
        self,
        image: Node,
        points: Sequence[Point] | None,
        radius: float,
        profile: str,
        order: float,
        over: Over,
        border: Border,
    ) -> None:
        super().__init__(image, None, Padding(border, reach_of(profile, radius, order)))
        self._given = points
        self._over = over
        self._notch_shape: Callable[[Array], Array] = lambda far: low_pass(
            profile, far / radius, order
        )
        if points is None:
            self.remarks = self._spikes_found

    def points(self, frame: int) -> Sequence[Point]:
        """Returns the frequencies to remove from a frame, finding its spikes if none were given."""
        if self._given is not None:
            return self._given
        key = ("spikes", pool_key(self, frame, self._over))
        if key not in self.memo:
            self.memo[key] = spikes_of(self.inputs[0], frame, self._over)
        spikes: list[Point] = self.memo[key]
        return spikes

    def _spikes_found(self, frame: int) -> list[str]:
        listed = ", ".join(f"({figure(u, 3)}, {figure(v, 3)})" for u, v in self.points(frame))
        if not listed:
            return ["No repeating pattern lies over the picture, so nothing is removed."]
        return [f"It found and removed the waves at {listed} cycles a pixel."]

    def response(self, frame: int) -> "Response":
        points = {(sign * u, sign * v) for u, v in self.points(frame) for sign in (1, -1)}

        def gain(down: Array, across: Array) -> Array:
            kept = np.ones((len(down), len(across)))
            for u, v in sorted(points):
                # The spectrum repeats, so a notch near one side reaches the other.
                dy = (down - v + 0.5) % 1 - 0.5
                dx = (across - u + 0.5) % 1 - 0.5
                kept *= 1 - self._notch_shape(np.sqrt(dy * dy + dx * dx))
            return kept

        return gain

    def filtered(self, frame: int, plane: Array) -> Array:
        """Removes the waves from one plane, right up to its border.

        A mirrored wave runs in another direction, and would survive along the border. So only the
        slow shading is padded by the border rule. The waves are measured inside the image, and
        scaled up near the border to make up for the part of the filter that lies outside.
        """
        from core.kernels.frequency.spectra import weighted

        points = self.points(frame)
        if not points:
            return plane
        if self.padding.border.mode == "wrap":
            return super().filtered(frame, plane)
        inside = slice(len(plane)), slice(plane.shape[1])
        kept = self.response(frame)
        slow = max(min(math.hypot(*point) for point in points) / 4, 1e-9)

        def shading(down: Array, across: Array) -> Array:
            return low_pass("gaussian", np.hypot(down, across) / slow, 1)

        zeros = Padding(Border("zero"), self.padding.reach)
        smooth = weighted(self.padding.around(plane), shading)
        detail = plane - smooth[inside]
        result = detail + weighted(smooth, kept)[inside]
        del smooth
        waves = weighted(zeros.around(detail), lambda *at: 1 - kept(*at))[inside]
        cover = weighted(
            zeros.around(np.ones_like(plane)), lambda *at: self._notch_shape(np.hypot(*at))
        )
        result -= waves / np.maximum(cover[inside], 0.2 * cover.max())
        return np.asarray(result)


class Spectrum(WholeFrame):
    """The spectrum F of an image, as ln(1 + |F|) or as its phase in degrees, with zero frequency in
    the middle.
    """

    def __init__(self, image: Node, phase: bool) -> None:
        why = "transforms the whole image at once"
        super().__init__(None, image, why=why, sample_bytes=16 + 56 / image.layout.samples)
        self._phase = phase

    def work(self, frame: int, *frames: Array) -> Rounds:
        from core.kernels.frequency.spectra import centred, forward

        (pixels,) = frames
        out = np.empty(pixels.shape, self.layout.dtype)
        for colour in range(pixels.shape[2]):
            plane = without_gaps(pixels[..., colour], np.dtype(np.float64))
            spectrum = centred(forward(plane), plane.shape[1])
            if self._phase:
                # Adding 0 turns −0 into 0. A negative real number has the angle 180°, whichever
                # sign rounding has left in its imaginary part.
                angles = np.angle(spectrum + 0, deg=True)
                out[..., colour] = np.where(angles < -180 + 1e-10, 180, angles)
            else:
                out[..., colour] = np.log1p(np.abs(spectrum))
            yield (colour + 1) / pixels.shape[2]
        return out

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        image = self.inputs[0]
        _, _, height, width = image.layout.bounds
        down = (probe.y - height // 2) / height
        across = (probe.x - width // 2) / width
        pixels = region(image, probe.frame, image.layout.bounds)[..., probe.sample]
        rows = without_gaps(pixels, np.dtype(np.float64))
        turns = 2 * np.pi * across * np.arange(width)
        sums = rows @ np.cos(turns) - 1j * (rows @ np.sin(turns))
        total = np.exp(-2j * np.pi * down * np.arange(height)) @ sums
        real = total.real
        imaginary = 0.0 if abs(total.imag) < 1e-12 * abs(total) else total.imag
        wave = f"(360° × ({figure(across)} x + {term(down)} y))"
        result = f"ln(1 + √({term(real)}² + {term(imaginary)}²))"
        if self._phase:
            result = f"atan2({term(imaginary)}, {term(real)}) in degrees"
        return [
            Line("real part", f"the sum over all pixels of f × cos{wave}", real),
            Line("imaginary part", f"the sum over all pixels of −f × sin{wave}", imaginary),
            Line("result", result, self.value(probe)),
        ]
