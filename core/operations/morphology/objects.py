"""Operations on objects: the pixels that are neither 0 nor NaN."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.engine.borders import Border
from core.engine.distribution import distributions
from core.engine.node import Node
from core.engine.nodes.pointwise import binary_levels, marks
from core.engine.nodes.whole_frame import Rounds, WholeFrame
from core.engine.nodes.window import Window
from core.engine.regions import Margin, Rect
from core.engine.working import Grid, Line, Part, Probe, figure
from core.image import Array
from core.kinds import BINARY, MAGNITUDE
from core.masks.mask import Mask
from core.operations.declaration import operation
from core.operations.parameters.masks import Pattern
from core.operations.parameters.plain import Number

NOT_BINARY = (
    "The input is not black and white, so every pixel that is not 0 counts as an object. "
    "Add a Threshold before this step."
)


class _Objects(Node):
    """An image that is 1 wherever its input is neither 0 nor NaN, and 0 elsewhere."""

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        values = self.inputs[0].read(frame, rect)
        np.greater(np.abs(values) if values.dtype.kind == "f" else values, 0, out=out.view(bool))

    def explain(self, probe: Probe) -> list[Part]:
        return []


def _objects(image: Node) -> Node:
    """Builds the map of an image's objects, with a remark if the image is not binary."""
    objects = _Objects(image, dtype=np.uint8)

    def remarks(frame: int) -> list[str]:
        return [NOT_BINARY] if distributions(image, frame)[0].values.size > 2 else []

    if not (image.layout.kind.is_binary or image.layout.kind.is_categorical):
        objects.remarks = remarks
    return objects


def _marked(
    image: Node,
    find: Callable[[Array], Array | Rounds],
    why: str,
    verdicts: dict[tuple[int, int], str],
) -> Node:
    """Builds the binary result that `find` computes from a whole plane of objects.

    `why` tells the user why a whole frame is needed. `verdicts` holds the explanation of a pixel,
    keyed by whether it was an object and whether it is one now.
    """
    mark, dtype = binary_levels(image)
    objects = _objects(image)

    def work(frame: Array) -> Rounds:
        found = find(frame[..., 0])
        plane = found if isinstance(found, np.ndarray) else (yield from found)
        return np.multiply(plane[..., None], mark, dtype=dtype, casting="unsafe")

    def working(probe: Probe) -> list[Part]:
        value = result.value(probe)
        verdict = verdicts.get((int(objects.value(probe)), int(value != 0)), "background")
        return [Line("mark", verdict, value)]

    result = WholeFrame(work, objects, why=why, working=working, sample_bytes=16, dtype=dtype)
    return result


@operation(
    "fill-holes",
    "Fill holes",
    "Morphology",
    purpose="Fills the holes in the objects of a black-and-white image.",
    aliases="imfill, binary, flood",
    kind=BINARY,
    reads="objects",
    source="SciPy's manual, at ndimage.binary_fill_holes",
)
def fill_holes(image: Node) -> Node:
    """Marks the objects, and the background that is not 4-connected to the image's rim."""
    from core.kernels.morphology.objects import filled

    verdicts = {
        (1, 1): "part of an object",
        (0, 1): "background with no way to the rim, so a hole",
        (0, 0): "background with a way to the rim",
    }
    return _marked(image, filled, "follows the background across the whole image", verdicts)


@operation(
    "remove-small",
    "Remove small objects",
    "Morphology",
    Number(
        "area",
        9,
        "The fewest pixels of an object that stays.",
        1,
        10**9,
        slider=(1, 500),
        scale="area",
        whole=True,
        unit="px",
    ),
    purpose="Drops the specks from a black-and-white image.",
    aliases="bwareaopen, area opening, binary, despeckle, particles",
    kind=BINARY,
    reads="objects",
    source="scikit-image's manual, at morphology.remove_small_objects",
    draft=lambda values, factor: {"area": max(round(values["area"] / factor**2), 1)},
)
def remove_small(image: Node, area: int) -> Node:
    """Marks the 8-connected objects of at least `area` pixels."""
    from core.kernels.morphology.objects import areas

    # float32 holds whole numbers exactly only up to 2²⁴.
    dtype = np.float64 if area > 2**24 else np.float32
    object_areas = WholeFrame(
        lambda frame: areas(frame[..., 0], dtype)[..., None],
        _objects(image),
        why="measures objects across the whole image",
        working=lambda probe: [
            Line("area", "of the object here, in pixels", object_areas.value(probe))
        ],
        sample_bytes=20,
        dtype=dtype,
    )
    return marks(lambda size: size >= area, object_areas, formula=f"is {{0}} ≥ {area}?")


@operation(
    "skeleton",
    "Skeleton",
    "Morphology",
    purpose="Thins the objects of a black-and-white image to lines.",
    aliases="skeletonize, skeletonise, thinning, centre line, bwmorph, binary",
    kind=BINARY,
    reads="objects",
    source="Guo and Hall, “Parallel thinning with two-subiteration algorithms” (1989)",
    draft="lines",
)
def skeleton(image: Node) -> Node:
    """Peels the objects until they are one pixel wide. Every object and every hole remains."""
    from core.kernels.morphology.objects import thinned

    verdicts = {
        (1, 1): "the end of a line, or needed to hold its object together",
        (1, 0): "peeled away, as its object holds together without it",
    }
    return _marked(image, thinned, "peels objects across the whole image", verdicts)


@operation(
    "distance",
    "Distance map",
    "Morphology",
    purpose="Measures how deep each pixel lies inside its object.",
    aliases="distance transform, Euclidean, EDT, EDM, bwdist, binary",
    kind=MAGNITUDE,
    reads="objects",
    source="SciPy's manual, at ndimage.distance_transform_edt",
)
def distance(image: Node) -> Node:
    """The exact Euclidean distance, in pixels, to the nearest 0 in the image. If there is none, it
    is to just outside the image. Oblong pixels have their true shape, and their width counts as 1.
    """
    from core.kernels.morphology.distances import distances

    def measured(mask: Array) -> Array:
        if image.aspect == 1:
            return distances(mask, real)
        from scipy.ndimage import distance_transform_edt

        rim = int(mask.all())
        found = distance_transform_edt(np.pad(mask, rim), (image.aspect, 1))
        return np.asarray(found[1:-1, 1:-1] if rim else found, real)

    def working(probe: Probe) -> list[Part]:
        value = result.value(probe)
        squared = round(value**2) if image.aspect == 1 else figure(value**2)
        arithmetic = f"√({squared}), where {squared} is the squared way to a 0"
        return [Line("distance", arithmetic if value else "background", value)]

    real = image.layout.real
    result = WholeFrame(
        lambda frame: measured(frame[..., 0])[..., None],
        _objects(image),
        why="measures distances across the whole image",
        working=working,
        sample_bytes=4 * real.itemsize,
        dtype=real,
    )
    return result


@operation(
    "hit-or-miss",
    "Hit or miss",
    "Morphology",
    Pattern(
        "mask",
        [[0, -1, -1], [1, 1, -1], [0, 1, 0]],
        "1 must be object, −1 must be background, and 0 may be either.",
    ),
    purpose="Finds a pattern, such as a corner or a line's end, in a black-and-white image.",
    aliases="bwhitmiss, binary, pattern",
    kind=BINARY,
    reads="objects",
    rare=True,
    source="SciPy's manual, at ndimage.binary_hit_or_miss",
)
def hit_or_miss(image: Node, mask: Mask, border: Border) -> Node:
    """Marks where every positive cell lies on an object, and every negative one on background."""
    from core.kernels.rank.extremes import extreme

    mark, dtype = binary_levels(image)
    signs = np.sign(mask.weights)

    def compare_cells(block: Array, out: Array) -> None:
        """Tests a small pattern on the map of objects, with one pass for each cell."""
        height, width = out.shape[:2]
        fits = np.ones(out.shape, bool)
        for y, x in np.argwhere(signs):
            objects = block[y : y + height, x : x + width].view(bool)
            (np.logical_and if signs[y, x] > 0 else np.greater)(fits, objects, out=fits)
        np.multiply(fits.view(np.uint8), out.dtype.type(mark), out=out)

    def compute(block: Array, out: Array) -> None:
        if block.dtype == np.uint8 and signs.size <= 25:
            compare_cells(block, out)
            return
        found = np.empty(out.shape, block.dtype)
        fits = np.ones(out.shape, np.uint8)
        # The minimum under the positive cells must be 1, and the maximum under the negative ones 0.
        for sign, pick, misfit in ((1, np.fmin, 0), (-1, np.fmax, 1)):
            if (signs == sign).any():
                extreme(block, signs == sign, pick, found)
                fits &= (found != misfit).view(np.uint8)
        np.multiply(fits, out.dtype.type(mark), out=out)

    def working(window: Grid, probe: Probe) -> list[Part]:
        misfits = np.count_nonzero((2 * window.values - 1) * signs < 0)
        return [
            replace(window, title="Objects", unused=signs == 0),
            Grid("Pattern", signs, window.origin, unused=signs == 0),
            Line("mark", f"cells that do not fit: {misfits}", 0 if misfits else mark),
        ]

    outside = replace(border, value=float(border.value != 0))
    margin = Margin.of(mask.shape, mask.origin)
    return Window(_objects(image), margin, outside, compute, working, skips_nan=True, dtype=dtype)
