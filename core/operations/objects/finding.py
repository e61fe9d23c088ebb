"""The operations that find peaks and blobs in a grey image."""

import math

import numpy as np

from core.engine.node import Node
from core.engine.nodes.pointwise import binary_levels
from core.engine.nodes.whole_frame import WholeVolume
from core.engine.objects import OBJECT_BYTES, connected, slice_axis
from core.engine.working import Line, Part, Probe
from core.image import Array
from core.jobs import checkpoint
from core.kinds import BINARY
from core.operations.declaration import operation
from core.operations.objects.parting import depths, peaks, summits, usual_radius
from core.operations.parameters.channels import VOLUME
from core.operations.parameters.plain import Flag, Number

_FLOOR = 0.7
"""The share of the whole image's automatic level below which nothing is a blob."""
_LEAST_CONTRAST = 5
"""The least height of a blob, in deviations of the smoothed background."""
_REACH = 6
"""The side of the background's window, in radii."""
_SPECK = 0.1
"""The share of the usual blob's area below which one is dropped."""


@operation(
    "find-maxima",
    "Find maxima",
    "Objects",
    Number(
        "prominence",
        None,
        "How far a peak must stand above the saddle that leads to a higher one.",
        0,
        slider=(0, 0.5),
        scale="difference",
        auto="a tenth of the values' span",
    ),
    VOLUME,
    purpose="Marks one pixel of each bright spot, to count them.",
    aliases="peaks, spots, local maxima, foci, count spots, imextendedmax, h-maxima",
    kind=BINARY,
    reads="grey",
    source="scikit-image's manual, at morphology.h_maxima",
    draft="lines",
)
def find_maxima(image: Node, prominence: float | None, volume: bool) -> Node:
    """Marks one highest pixel of each peak with at least that prominence. Peaks of one height that
    a shallower saddle parts count as one. The highest peak is measured from the least value.
    """
    mark, dtype = binary_levels(image)
    axis = slice_axis(image, volume)

    def work(frames: Array, noted: dict[str, float]) -> Array:
        values = frames[..., 0] if axis else frames[0, ..., 0]
        known = values[np.isfinite(values)].astype(np.float64)
        usual = np.ptp(known / 4) / 2.5 if known.size else 0
        noted["prominence"] = least = usual if prominence is None else prominence
        found = summits(np.nan_to_num(values), peaks(values, least))
        return np.multiply(found.reshape(frames.shape), mark, dtype=dtype, casting="unsafe")

    def working(probe: Probe) -> list[Part]:
        value = result.value(probe)
        return [Line("mark", "the top of a prominent peak" if value else "no such top", value)]

    result = WholeVolume(
        work,
        image,
        axis,
        ["prominence"] * (prominence is None),
        why="follows saddles across the whole image",
        working=working,
        sample_bytes=2 * OBJECT_BYTES,
        dtype=dtype,
    )
    return result


@operation(
    "find-blobs",
    "Find blobs",
    "Objects",
    Number(
        "radius",
        None,
        "The usual radius of a blob, which sets the smoothing and the background's reach.",
        1,
        1000,
        slider=(1, 50),
        scale="length",
        unit="px",
        auto="from a first threshold",
    ),
    Number(
        "height", 0.5, "The share of a blob's own height at which its outline lies.", 0.05, 0.95
    ),
    Flag("dark", False, "Find dark blobs on a light ground."),
    purpose="Marks nuclei, beads or colonies, whether bright or faint, on an uneven background.",
    aliases="blob detection, segment cells, colonies, beads, half maximum",
    kind=BINARY,
    reads="grey",
)
def find_blobs(image: Node, radius: float | None, height: float, dark: bool) -> Node:
    """Smooths by a tenth of the radius, and subtracts an opening of six radii. It marks what
    exceeds both that share of the greatest value within a radius, and a floor that follows Otsu's
    level and the noise. Holes are filled, and blobs under a tenth of the usual area are dropped.
    """
    mark, dtype = binary_levels(image)

    def work(frames: Array, noted: dict[str, float]) -> Array:
        found, noted["radius"] = _blobs(_from_0_to_1(frames[0, ..., 0], dark), radius, height)
        return np.multiply(found.reshape(frames.shape), mark, dtype=dtype, casting="unsafe")

    def working(probe: Probe) -> list[Part]:
        value = result.value(probe)
        return [Line("mark", "within a blob's outline" if value else "background", value)]

    result = WholeVolume(
        work,
        image,
        "",
        ["radius"] * (radius is None),
        why="measures blobs across the whole image",
        working=working,
        sample_bytes=OBJECT_BYTES,
        dtype=dtype,
    )
    return result


def _from_0_to_1(values: Array, inverted: bool) -> Array:
    """Scales the values, with the median in the place of any that is not finite."""
    is_known = np.isfinite(values)
    halves = values.astype(np.float64) / (-2 if inverted else 2)
    halves[~is_known] = np.median(halves[is_known]) if is_known.any() else 0
    return np.asarray((halves - halves.min()) / (np.ptp(halves) or 1), np.float32)


def _blobs(values: Array, radius: float | None, height: float) -> tuple[Array, float]:
    """Returns the mask of the blobs, and the radius that it used."""
    from scipy import ndimage

    if radius is None:
        rough, level = _levelled(values, 1.5, _REACH * _rough_radius(values))
        first = ndimage.binary_fill_holes(rough > level)
        radius = usual_radius(first, depths(first))
        if not first.any():
            return first, radius
    heights, level = _levelled(values, max(radius / 10, 0.5), _REACH * max(radius, 2))
    tops = ndimage.maximum_filter(_blurred(heights, radius / 4), int(1.8 * radius) | 1)
    mask = ndimage.binary_fill_holes((heights > height * tops) & (heights > _FLOOR * level))
    labels = connected(mask)
    is_large = np.bincount(labels.ravel()) >= _SPECK * math.pi * radius**2
    return is_large[labels] & mask, radius


def _rough_radius(values: Array) -> float:
    """Returns the radius, to an octave, at which a difference of Gaussians responds most.

    A hill in the background responds little, however high it is.
    """
    strengths: dict[float, float] = {}
    step = 1
    while not strengths or min(values.shape) >= 24:
        fine, coarse = _blurred(values, 2), _blurred(values, 3.5)
        strengths[4.0 * step] = float(np.mean((fine - coarse).clip(0) ** 3))
        values, step = _blurred(values, 1)[::2, ::2], 2 * step
    return max(strengths, key=strengths.__getitem__)


def _levelled(values: Array, sigma: float, reach: float) -> tuple[Array, float]:
    """Returns the smoothed values above their background, and the level that parts the two.

    Otsu's method is applied to the square roots, so that a few bright blobs hide no faint ones.
    """
    from skimage.filters import threshold_otsu

    smooth = _blurred(values, sigma)
    heights = smooth - _background(smooth, min(int(reach / 2) + 1, max(values.shape)))
    heights -= np.quantile(heights, 0.25)
    level = float(threshold_otsu(np.sqrt(heights.clip(0)))) ** 2
    ground = float(np.median(heights[heights <= level]))
    # What smoothing has removed tells the noise, and so how much of that is left.
    # A normal deviation is 1.48 median deviations, and this removes 0.87 of it.
    noise = 1.48 / 0.87 * float(np.median(np.abs(values - _blurred(values, 1))))
    least = _LEAST_CONTRAST * noise / (2 * math.sqrt(math.pi) * sigma) / _FLOOR
    return heights - ground, max(level - ground, least, 1e-4)


def _background(values: Array, reach: int) -> Array:
    """Returns the smoothed opening by a square. The padding lets it follow a slope to the edge."""
    from scipy import ndimage

    side, inside = 2 * reach + 1, np.s_[reach:-reach, reach:-reach]
    opened = ndimage.grey_opening(np.pad(values, reach, "edge"), side)[inside]
    continued = np.pad(opened, reach, "reflect", reflect_type="odd")
    return np.asarray(ndimage.uniform_filter(continued, side)[inside])


def _blurred(values: Array, sigma: float) -> Array:
    import cv2

    checkpoint()
    if (factor := int(sigma / 4)) > 1:  # A wide blur leaves nothing that a reduced image lacks.
        rows, columns = values.shape
        size = max(columns // factor, 1), max(rows // factor, 1)
        small = cv2.resize(values, size, interpolation=cv2.INTER_AREA)
        return cv2.resize(_blurred(small, sigma / factor), (columns, rows))
    return cv2.GaussianBlur(values, (0, 0), sigma, borderType=cv2.BORDER_REFLECT)
