"""Finds the objects in an array of two or three dimensions, and measures their shapes."""

import math
from functools import cached_property
from itertools import product

import numpy as np

from core.calibration import METRES, converted
from core.engine.node import Node
from core.errors import MaskwrightError
from core.image import Array
from core.jobs import checkpoint
from core.kinds import Kind

MOST_OBJECTS = 1_000_000
"""The most objects in one frame or volume."""
OBJECT_BYTES = 72
"""The memory that finding and measuring objects may take for each pixel."""
_MOST_PAIRED = 200
"""The most outer pixels of an object for which trying every pair is quicker than a convex hull."""


def marked(values: Array) -> Array:
    """Returns where the values are neither 0 nor NaN."""
    return np.asarray(np.abs(values) > 0 if values.dtype.kind == "f" else values != 0)


def connected(values: Array, by_corners: bool = True) -> Array:
    """Numbers the connected regions of a mask, or of equal labels, in reading order."""
    from skimage.measure import label

    labels, count = label(values, return_num=True, connectivity=values.ndim if by_corners else 1)
    require_few(count)
    return np.asarray(labels, np.int32)


def require_few(count: int) -> None:
    """Refuses more objects than the limit."""
    if count > MOST_OBJECTS:
        raise MaskwrightError(
            f"There are {count:,} objects, and the limit is {MOST_OBJECTS:,}. Smooth the image "
            "before its threshold, or crop it."
        )


def as_objects(values: Array, kind: Kind) -> Array | None:
    """Returns a binary image as a mask, a label image as integers, and None for a grey image.

    An array or a file may not state its kind. It counts as labels if it holds whole numbers, on a
    background of 0, and most of those numbers lie in one piece.
    """
    from skimage.measure import label

    mask = marked(values)
    inside = values[mask]
    if kind.is_binary or not inside.size:
        return mask
    if not kind.is_categorical and inside.min() == inside.max():
        return mask
    if inside.min() < 0 or inside.max() >= 2**31 or (inside % 1).any():
        return None
    labels = np.where(mask, values, 0).astype(np.int32)
    if kind.is_categorical:
        return labels
    is_grey = mask.all() or label(labels, return_num=True)[1] > 2 * len(np.unique(inside))
    return None if is_grey else labels


def numbered(objects: Array) -> Array:
    """Returns the labels of what `as_objects` gave. A mask's objects join by their corners too."""
    return connected(objects) if objects.dtype == bool else objects


def in_reading_order(labels: Array) -> Array:
    """Numbers the objects afresh from 1, by their first pixels."""
    inside = labels > 0
    _, firsts, members = np.unique(labels[inside], return_index=True, return_inverse=True)
    require_few(len(firsts))
    out = np.zeros(labels.shape, np.int32)
    out[inside] = firsts.argsort().argsort()[members] + 1
    return out


def depth_axis(image: Node) -> str:
    """Returns the axis that an image's slices lie along, or "" if it has none."""
    return next((axis for axis in "ZI" if image.layout.axes.size(axis) > 1), "")


def slice_axis(image: Node, volume: bool = False) -> str:
    """Returns the axis along which an image's objects are joined, or "" if each frame is apart."""
    return depth_axis(image) if volume or image.layout.kind.joins_slices else ""


def slice_spacing(image: Node) -> float | None:
    """Returns the distance between slices in the unit of X, or None if that is not known."""
    calibration = image.calibration
    size, unit = calibration.spacing.get("Z"), calibration.units.get("Z", "")
    if size and unit == calibration.unit and "X" in calibration.spacing:
        return size
    is_convertible = unit in METRES and calibration.unit in METRES
    return converted(size, unit, calibration.unit) if size and is_convertible else None


def metric_of(image: Node, dimensions: int) -> tuple[Array, str]:
    """Returns the matrix from steps along an array's axes to lengths, and the unit of those.

    A volume whose slices have no known spacing is measured in pixels.
    """
    depth, unit, world = slice_spacing(image), image.calibration.unit, image.to_world
    if "X" not in image.calibration.spacing or (dimensions == 3 and not depth):
        return np.eye(dimensions), "px"
    matrix = np.array([[depth or 1, 0, 0], [0, world.e, world.d], [0, world.b, world.a]])
    return matrix[-dimensions:, -dimensions:], unit or "units"


class Shapes:
    """The measures of all the objects of a label image, each as an array in the labels' order.

    scikit-image's `regionprops` takes one object at a time, and has no perimeter for oblong pixels.
    """

    def __init__(self, labels: Array, metric: Array | None = None) -> None:
        self._padded = np.pad(labels, 1)
        self._metric = np.eye(labels.ndim) if metric is None else metric
        self._cell = abs(float(np.linalg.det(self._metric)))
        self._places = np.flatnonzero(self._padded)
        self._own = own = self._padded.ravel()[self._places]
        self._inside = labels > 0
        if own.size and own.max() > labels.size:
            self.numbers, self._members = np.unique(own, return_inverse=True)
        else:
            is_used = np.bincount(own) > 0
            self.numbers, self._members = np.flatnonzero(is_used), (is_used.cumsum() - 1)[own]
        require_few(len(self.numbers))

    def _sums(self, values: Array | None = None) -> Array:
        checkpoint()
        return np.bincount(self._members, values, len(self.numbers))

    @cached_property
    def pixels(self) -> Array:
        return self._sums()

    @property
    def size(self) -> Array:
        """The area, or the volume."""
        return self.pixels * float(f"{self._cell:.14g}")

    @cached_property
    def _indices(self) -> tuple[Array, ...]:
        return tuple(each - 1 for each in np.unravel_index(self._places, self._padded.shape))

    @cached_property
    def middles(self) -> Array:
        """The centroids in pixels, with a row for each axis. A pixel spans 0..1."""
        return np.array([self._sums(each) / self.pixels + 0.5 for each in self._indices])

    @property
    def centroids(self) -> Array:
        """The `middles` in the unit of length."""
        return np.asarray(self.middles * np.linalg.norm(self._metric, axis=0)[:, None])

    @property
    def touches_edge(self) -> Array:
        pairs = zip(self._indices, self._inside.shape, strict=True)
        return self._sums(np.any([(at == 0) | (at == side - 1) for at, side in pairs], 0)) > 0

    def _ends(self, step: tuple[int, ...]) -> Array:
        """Returns which pixels have a neighbour in that direction that is not of their object."""
        shape = self._padded.shape
        offset = sum(way * math.prod(shape[axis + 1 :]) for axis, way in enumerate(step))
        return np.asarray(self._padded.ravel()[self._places + offset] != self._own)

    @cached_property
    def boundary(self) -> Array:
        """The perimeter or the surface, by Crofton's formula: from how often lines cross it."""
        dimensions = self._padded.ndim
        steps = [
            each for each in product((-1, 0, 1), repeat=dimensions) if each > (0,) * dimensions
        ]
        vectors = np.array(steps) @ self._metric.T
        lengths = np.linalg.norm(vectors, axis=1)
        shares = _shares_of_directions(vectors / lengths[:, None])
        crossings = np.array([2 * self._sums(self._ends(step)) for step in steps])
        factor = math.pi / 2 if dimensions == 2 else 2
        return np.asarray(factor * self._cell * (shares / lengths) @ crossings)

    @property
    def roundness(self) -> Array:
        """The circularity or the sphericity, which is 1 for a disc or a ball."""
        if self._padded.ndim == 2:
            return np.asarray(4 * math.pi * self.size / self.boundary**2).clip(max=1)
        return np.asarray(np.cbrt(36 * math.pi * self.size**2) / self.boundary).clip(max=1)

    @property
    def axes(self) -> Array:
        """The axes of the ellipse or ellipsoid with the same second moments, longest first."""
        count = self._padded.ndim
        offsets = [
            at + 0.5 - middle[self._members]
            for at, middle in zip(self._indices, self.middles, strict=True)
        ]
        # A pixel is a square, whose own variance is 1/12.
        moments = np.tile(np.eye(count) / 12, (len(self.numbers), 1, 1))
        for row, column in zip(*np.tril_indices(count), strict=True):
            moments[:, row, column] += self._sums(offsets[row] * offsets[column]) / self.pixels
            moments[:, column, row] = moments[:, row, column]
        variances = np.linalg.eigvalsh(self._metric @ moments @ self._metric.T)
        return np.asarray(2 * np.sqrt((count + 2) * variances.clip(0)).T[::-1])

    @property
    def feret(self) -> Array:
        """The greatest distance between two corners of an object's pixels."""
        count = self._padded.ndim
        # Only a pixel that lies at an end along every axis can hold a corner of the convex hull.
        units = np.eye(count, dtype=int)
        ends = [self._ends(tuple(step)) | self._ends(tuple(-step)) for step in units]
        outer = np.flatnonzero(np.all(ends, 0))
        outer = outer[self._members[outer].argsort(kind="stable")]
        cells = np.array([at[outer] for at in self._indices], np.int32).T
        sizes = np.bincount(self._members[outer], minlength=len(self.numbers))
        starts = sizes.cumsum() - sizes
        found = np.empty(len(sizes))
        for size in np.unique(sizes):
            alike = np.flatnonzero(sizes == size)
            for batch in np.array_split(alike, min(len(alike), len(alike) * size**2 // 10**5 + 1)):
                checkpoint()
                groups = cells[starts[batch, None] + np.arange(size)]
                spans = _spans_by_hulls if size > _MOST_PAIRED else _spans_by_pairs
                found[batch] = spans(groups, self._metric)
        return found

    def intensities(self, values: Array) -> dict[str, Array]:
        """Returns each object's mean, sum, minimum and maximum of an image, leaving NaN out."""
        own = values[self._inside].astype(np.float64)
        is_known = ~np.isnan(own)
        total = self._sums(np.where(is_known, own, 0))
        least, most = np.full((2, len(self.numbers)), np.nan)
        with np.errstate(all="ignore"):
            np.fmin.at(least, self._members, own)
            np.fmax.at(most, self._members, own)
            return {"mean": total / self._sums(is_known), "sum": total, "min": least, "max": most}


def _spans_by_pairs(groups: Array, metric: Array) -> Array:
    """Returns the greatest distance within each group of pixels, by trying every pair."""
    points = np.moveaxis(groups @ metric.T, 2, 0)
    ways = points[:, :, :, None] - points[:, :, None, :]
    # Each pair comes in both orders, so half of a pixel's diagonals are enough.
    diagonals = np.array(list(product((1,), *[(1, -1)] * (len(metric) - 1)))) @ metric.T
    squares = [np.square(ways + each[:, None, None, None]).sum(0).max((1, 2)) for each in diagonals]
    return np.asarray(np.sqrt(np.max(squares, 0)))


def _spans_by_hulls(groups: Array, metric: Array) -> Array:
    """Returns the same for large groups, from the convex hulls of their pixels' corners."""
    from scipy.spatial import ConvexHull
    from scipy.spatial.distance import pdist

    offsets = np.array(list(product((0, 1), repeat=len(metric))))
    corners = ((cells[:, None] + offsets).reshape(-1, len(metric)) for cells in groups)
    return np.array([pdist(each[ConvexHull(each).vertices] @ metric.T).max() for each in corners])


def _shares_of_directions(units: Array) -> Array:
    """Returns the share of all directions that is nearest to each unit vector, or its opposite."""
    if units.shape[1] == 3:
        from scipy.spatial import SphericalVoronoi

        cells = SphericalVoronoi(np.concatenate([units, -units]), threshold=1e-14)
        return np.asarray(cells.calculate_areas()[: len(units)] / (2 * math.pi))
    angles = np.arctan2(*units.T) % math.pi
    order = angles.argsort()
    gaps = np.diff(angles[order], append=angles.min() + math.pi)
    return np.asarray((gaps + np.roll(gaps, 1))[order.argsort()] / (2 * math.pi))
