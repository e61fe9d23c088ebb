"""Finds peaks by their prominence, and parts touching objects at the necks between them."""

import numpy as np

from core.engine.objects import connected, in_reading_order, numbered
from core.image import Array
from core.jobs import checkpoint

_LEAST_TOLERANCE = 0.5
"""A smooth outline's distances waver by up to half a pixel, which must not part an object."""
_TOLERANCE_SHARE = 0.07


def peaks(values: Array, prominence: float) -> Array:
    """Returns labels for the tops of the peaks that stand `prominence` above their saddles.

    Peaks of one height that only a shallower saddle parts count as one. NaN is lower than all.
    """
    from skimage.morphology import local_maxima, reconstruction

    is_known = np.isfinite(values)
    # Quarters cannot overflow, and the reconstruction ends the process if it meets a NaN.
    known, prominence = values[is_known].astype(np.float64) / 4, prominence / 4
    if not known.size or np.ptp(known) == 0 or np.ptp(known) < prominence:
        return np.zeros(values.shape, np.int32)
    heights = np.zeros(values.shape)
    heights[is_known] = known - known.min()
    # A peak of exactly that prominence must be left standing.
    lowered = reconstruction(heights - prominence * (1 - 1e-9), heights) if prominence else heights
    checkpoint()
    return connected(local_maxima(lowered))


def summits(values: Array, tops: Array) -> Array:
    """Marks one highest pixel of each labelled top: of several, the middle one in reading order."""
    places = np.flatnonzero(tops)
    own, heights = tops.ravel()[places], values.ravel()[places].astype(np.float64)
    highest = np.full(tops.max() + 1, -np.inf)
    np.maximum.at(highest, own, heights)
    places, own = (each[heights == highest[own]] for each in (places, own))
    counts = np.bincount(own)[1:]
    marks = np.zeros(tops.shape, bool)
    marks.flat[places[own.argsort(kind="stable")][counts.cumsum() - counts // 2 - 1]] = True
    return marks


def depths(mask: Array, steps: Array | None = None) -> Array:
    """Returns each pixel's distance from the background. Objects go on beyond the image's edge."""
    from scipy import ndimage

    checkpoint()
    return np.ones(mask.shape) if mask.all() else ndimage.distance_transform_edt(mask, steps)


def usual_radius(mask: Array, depth: Array) -> float:
    """Returns the median of the objects' greatest depths, in which specks count for little."""
    radii = np.zeros((labels := connected(mask)).max() + 1)
    np.maximum.at(radii, labels[mask], depth[mask])
    radii.sort()
    weights = np.cumsum(radii**2)
    return max(float(radii[np.searchsorted(weights, weights[-1] / 2)]), 1.0)


def parted(objects: Array, steps: Array, tolerance: float | None) -> tuple[Array, float]:
    """Parts the objects of a mask or of a label image. Also returns the tolerance that it used.

    `steps` is a pixel's size along each axis.
    """
    from scipy import ndimage

    mask = objects > 0
    depth = depths(mask, steps)
    if tolerance is None:
        tolerance = max(_LEAST_TOLERANCE, _TOLERANCE_SHARE * usual_radius(mask, depth))
    labels = in_reading_order(numbered(objects))
    parts = _basins(mask, depth, tolerance)
    # Objects that touch already are parted one by one, so that no part spans two of them.
    for label, box in enumerate(ndimage.find_objects(labels) if objects.dtype != bool else (), 1):
        around = tuple(slice(max(each.start - 1, 0), each.stop + 1) for each in box)
        own = labels[around] == label
        if (mask[around] != own).any():
            parts[around][own] = _basins(own, depths(own, steps), tolerance)[own]
    return in_reading_order(labels * np.int64(parts.max() + 1) + parts), tolerance


def _basins(mask: Array, depth: Array, tolerance: float) -> Array:
    from skimage.segmentation import watershed

    # Lifting the objects keeps a peak in even the thinnest.
    tops = peaks((depth + tolerance) * mask, tolerance)
    return np.asarray(watershed(-depth, tops, mask.ndim, mask=mask), np.int32)
