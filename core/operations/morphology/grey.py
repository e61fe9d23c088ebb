"""Grey morphology. NaN is left out of the window."""

import math
from collections.abc import Callable

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.pointwise import Pointwise, as_type, term
from core.engine.nodes.window import Window
from core.engine.regions import Margin
from core.engine.sampling import used_range
from core.engine.working import Grid, Line, Part, Probe
from core.image import Array
from core.kernels.arithmetic import subtract_bytes
from core.kinds import MAGNITUDE, PICTURE, Kind
from core.masks.mask import Mask
from core.operations.declaration import Build, operation
from core.operations.parameters.plain import Flag, Number
from core.operations.smoothing.averaging import Sides
from core.operations.smoothing.ranking import WINDOW, footprint, ranked_at


def _morphological(
    id: str, title: str, purpose: str, aliases: str, peer: str, kind: Kind | None = None
) -> Callable[[Build], Build]:
    """Declares an operation that takes a structuring element. `peer` is SciPy's name for it."""
    return operation(
        id,
        title,
        "Morphology",
        *WINDOW,
        purpose=purpose,
        aliases=aliases,
        kind=kind,
        keeps_labels=kind is None,
        typical=kind is None,
        rare=kind is not None,
        fresh={"size": 15, "shape": "disk"} if id.endswith("-hat") else {},
        source=f"SciPy's manual, at ndimage.{peer}",
    )


def _difference(first: Node, second: Node) -> Node:
    return Pointwise(np.subtract, first, second, formula="{0} − {1}", on_bytes=subtract_bytes)


@_morphological(
    "erode", "Erode", "Shrinks the bright parts.", "erosion, shrink, imerode", "grey_erosion"
)
def erode(image: Node, size: Sides, shape: str | Mask, border: Border) -> Node:
    """The least f(x + b), over the cells b of the structuring element."""
    return _eroded(image, *footprint(size, shape), border)


def _eroded(image: Node, cells: Array, margin: Margin, border: Border) -> Node:
    return ranked_at(image, cells, margin, 0, border, "eroded")


@_morphological(
    "dilate", "Dilate", "Grows the bright parts.", "dilation, grow, imdilate", "grey_dilation"
)
def dilate(image: Node, size: Sides, shape: str | Mask, border: Border) -> Node:
    """The greatest f(x − b). The element is reflected, so one bright pixel grows into its shape."""
    return _dilated(image, *footprint(size, shape), border)


def _dilated(image: Node, cells: Array, margin: Margin, border: Border) -> Node:
    turned = np.ascontiguousarray(cells[::-1, ::-1])
    name = "dilated" if np.array_equal(turned, cells) else "dilated, by the reflected element"
    return ranked_at(image, turned, margin.turned, 100, border, name)


def _opened_or_closed(
    image: Node, size: Sides, shape: str | Mask, border: Border, opens: bool
) -> Node:
    """Builds an opening, which never brightens a pixel, or a closing, which never darkens one.

    That holds if the second pass reads only positions of the element that cover the pixel. Padding
    the first pass's result would invent others, so the second pass reads only inside the image.
    Where padding cannot change the result, it is used, since it is quicker.
    """
    cells, margin = footprint(size, shape)
    if not cells[margin.top, margin.left]:
        # Neither result depends on the origin, and with this one every pixel is covered.
        places = np.argwhere(cells)
        nearest = places[np.hypot(*(places - (margin.top, margin.left)).T).argmin()]
        margin = Margin.of(cells.shape, (int(nearest[0]), int(nearest[1])))
    first, second = (_eroded, _dilated) if opens else (_dilated, _eroded)
    halfway = first(image, cells, margin, border)
    if border.mode in ("zero", "constant"):
        # A closing keeps the frame that the user put round the image, as SciPy's does.
        pads = not opens
    else:
        symmetric = isinstance(shape, str) and size[0] % 2 == size[1] % 2 == 1
        pads = symmetric or border.mode == "wrap"
    if pads:
        return second(halfway, cells, margin, border)
    return as_type(second(halfway, cells, margin, Border("partial")), halfway.layout.dtype)


@_morphological(
    "open",
    "Open",
    "Removes the bright details that the shape does not fit into, and leaves the rest.",
    "opening, imopen",
    "grey_opening",
)
def opening(image: Node, size: Sides, shape: str | Mask, border: Border) -> Node:
    """dilate(erode(f)), which is never above f."""
    return _opened_or_closed(image, size, shape, border, opens=True)


@_morphological(
    "close",
    "Close",
    "Fills the dark gaps that the shape does not fit into, and leaves the rest.",
    "closing, imclose",
    "grey_closing",
)
def closing(image: Node, size: Sides, shape: str | Mask, border: Border) -> Node:
    """erode(dilate(f))."""
    return _opened_or_closed(image, size, shape, border, opens=False)


@_morphological(
    "top-hat",
    "Top-hat",
    "Keeps only the bright details that are smaller than the shape.",
    "white top hat, imtophat, spots",
    "white_tophat",
    MAGNITUDE,
)
def top_hat(image: Node, size: Sides, shape: str | Mask, border: Border) -> Node:
    """f − open(f)."""
    return _difference(image, opening(image, size, shape, border))


@_morphological(
    "bottom-hat",
    "Bottom-hat",
    "Keeps only the dark details that are smaller than the shape.",
    "black top hat, black hat, imbothat",
    "black_tophat",
    MAGNITUDE,
)
def bottom_hat(image: Node, size: Sides, shape: str | Mask, border: Border) -> Node:
    """close(f) − f."""
    return _difference(closing(image, size, shape, border), image)


@_morphological(
    "morphological-gradient",
    "Morphological gradient",
    "Outlines the shapes in the image.",
    "outline, range filter, rangefilt, Beucher",
    "morphological_gradient",
    MAGNITUDE,
)
def morphological_gradient(image: Node, size: Sides, shape: str | Mask, border: Border) -> Node:
    """dilate(f) − erode(f)."""
    return _difference(dilate(image, size, shape, border), erode(image, size, shape, border))


def _rolled(image: Node, radius: float, unit: float, border: Border, from_above: bool) -> Node:
    """Builds the erosion by a ball, or with `from_above` the dilation.

    `unit` is the difference in value that is as long as one pixel.
    """
    from core.kernels.morphology.ball import ball_depths, erode_by_ball

    depths = ball_depths(radius, unit)

    def working(window: Grid, probe: Probe) -> list[Part]:
        values = window.values - depths if from_above else window.values + depths
        unused = np.isinf(depths) | np.isnan(values)
        title = f"Values {'less' if from_above else 'plus'} the ball's depth"
        name, which, pick = ("dilated", "greatest", max) if from_above else ("eroded", "least", min)
        return [
            Grid(title, np.where(unused, 0, values), window.origin, window.padded, unused),
            Line(name, f"the {which} of them", pick(values[~unused], default=math.nan)),
        ]

    return Window(
        image,
        Margin.square(len(depths) // 2),
        border,
        lambda block, out: erode_by_ball(block, depths, from_above, out),
        working,
        skips_nan=True,
        dtype=image.layout.real,
    )


@operation(
    "subtract-background",
    "Subtract background",
    "Morphology",
    Number(
        "radius",
        50,
        "The ball's radius. It should exceed that of the largest object.",
        1,
        400,
        slider=(2, 150),
        scale="length",
        unit="px",
    ),
    Flag("light_background", False, "For dark objects on a light ground, which becomes white."),
    purpose="Levels an uneven background, by rolling a ball beneath the image.",
    aliases="background, rolling ball, shading, uneven illumination, flatten, vignetting",
    kind=PICTURE,
    retones=True,
    fresh={"channels": "brightness"},
    source="Sternberg, “Biomedical image processing” (1983)",
)
def subtract_background(image: Node, radius: float, light_background: bool, border: Border) -> Node:
    """f minus its opening by a ball; on a light background, hi − (its closing − f). For the ball's
    height, 1/255 of the range that the image uses counts as one pixel.
    """
    lo, hi = used_range(image)
    unit = hi / 255 - lo / 255
    once = _rolled(image, radius, unit, border, from_above=light_background)
    ground = _rolled(once, radius, unit, border, from_above=not light_background)
    if not light_background:
        return _difference(image, ground)
    formula = f"{term(hi)} − ({{1}} − {{0}})"
    return Pointwise(lambda f, closed: hi - (closed - f), image, ground, formula=formula)
