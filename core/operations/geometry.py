"""Cropping, turning and resizing."""

import math
from collections.abc import Callable

import numpy as np

from core.engine.borders import Border, Placed
from core.engine.node import Node
from core.engine.nodes.colour import Joined, alpha_of, colour_of, premultiplied, straight
from core.engine.nodes.resampling import (
    Rectified,
    Reordered,
    Resized,
    Rotated,
    Shifted,
    turned_size,
)
from core.engine.nodes.window import widened_for
from core.engine.regions import Margin, Rect
from core.engine.working import figure
from core.errors import MaskwrightError
from core.operations.declaration import PADDING_BORDERS, operation
from core.operations.parameters.places import Corners, Point
from core.operations.parameters.plain import Choice, Flag, Number, titled

_LONGEST = 1_000_000
"""The limit on any position, size or distance, in pixels."""
_MOST_PIXELS = 1_000_000_000
_METHOD = Choice(
    "method", "linear", "How values between pixels are found.", titled("linear", "nearest", "cubic")
)


def _require_fewer_pixels(image: Node, height: int, width: int) -> None:
    """Refuses a result that has more pixels than both the limit and the input."""
    if width * height > max(_MOST_PIXELS, image.layout.width * image.layout.height):
        raise MaskwrightError(
            f"{width} × {height} is more than {_MOST_PIXELS:,} pixels. Choose a smaller size."
        )


def _surrounded(image: Node, border: Border, move: Callable[[Node, Border], Node]) -> Node:
    """Applies a `move` that uncovers the border.

    In an image with alpha, a constant border is opaque, and a zero border is transparent.
    """
    if not image.layout.has_alpha or border.mode != "constant":
        return move(image, border)
    opaque = Border("constant", image.source.opaque)
    return Joined(move(colour_of(image), border), move(alpha_of(image), opaque))


def _length(name: str, help: str, auto: str, reach: float = 1) -> Number:
    """Builds the parameter for a position or a size in pixels.

    `reach` is the slider's end, as a multiple of the image's width or height.
    """
    least = 1 if auto else 0
    return Number(
        name,
        None if auto else 0,
        help,
        least,
        _LONGEST,
        slider=(0, reach),
        scale="width" if name in ("x", "width", "left", "right") else "height",
        whole=True,
        unit="px",
        auto=auto,
    )


@operation(
    "crop",
    "Crop",
    "Geometry",
    _length("x", "The first column kept.", ""),
    _length("y", "The first row kept.", ""),
    _length("width", "How many columns are kept.", "to the edge"),
    _length("height", "How many rows are kept.", "to the edge"),
    purpose="Cuts away the edges of the image.",
    aliases="trim, cut",
    reads="all",
    keeps_labels=True,
    moves_pixels=True,
    draft="skipped",
)
def crop(image: Node, x: int, y: int, width: int | None, height: int | None) -> Node:
    """Keeps a rectangle, as far as it lies in the image."""
    rect = Rect(y, x, y + (height or _LONGEST), x + (width or _LONGEST)).overlap(
        image.layout.bounds
    )
    if rect.empty:
        size = f"{image.layout.width} × {image.layout.height}"
        raise MaskwrightError(f"The corner x {x}, y {y} lies outside the image, which is {size}.")
    return Placed(image, rect)


@operation(
    "rotate",
    "Rotate",
    "Geometry",
    Number("angle", 90, "Clockwise.", -360, 360, slider=(-180, 180), unit="°"),
    Flag("expand", True, "Grow the image to hold its corners."),
    _METHOD,
    Number("fill", 0, "The value in the empty corners.", scale="level"),
    Flag("trim", False, "Crop to the largest rectangle without empty corners."),
    purpose="Turns the image.",
    aliases="turn",
    reads="all",
    keeps_labels=True,
    moves_pixels=True,
)
def rotate(image: Node, angle: float, expand: bool, method: str, fill: float, trim: bool) -> Node:
    """Turns the image clockwise about its centre. Quarter turns are exact. With a fill of 0, the
    corners are transparent if the image has alpha, and missing if it has a mark for missing data.
    """
    quarters, rest = divmod(angle % 360, 90)
    if rest == 0 and (expand or trim or quarters % 2 == 0):
        return Reordered(
            image,
            transpose=quarters % 2 == 1,
            upside_down=quarters in (2, 3),
            mirrored=quarters in (1, 2),
        )
    bounds = image.layout.bounds
    size = turned_size(bounds, angle, trim) if expand or trim else (bounds.height, bounds.width)
    border = Border("constant", fill) if fill else Border("zero")
    if trim:
        border = Border()
    elif not fill and image.source.stated_metadata.no_data is not None:
        border = Border("constant", math.nan)

    is_categorical = image.layout.kind.is_categorical

    def turn(planes: Node, outside: Border) -> Node:
        return Rotated(planes, angle, size, "nearest" if is_categorical else method, outside)

    if is_categorical:
        return _surrounded(image, border, turn)
    return straight(_surrounded(premultiplied(image), border, turn))


def sides_of(corners: tuple[Point, ...]) -> tuple[float, float]:
    """Returns the mean height and the mean width of a quadrilateral."""
    top, right, bottom, left = (math.dist(corners[at - 3], corners[at]) for at in range(4))
    return (left + right) / 2, (top + bottom) / 2


def corners_of(rect: Rect) -> tuple[Point, ...]:
    """Returns a rectangle's corners, clockwise from the top left."""
    top, left, bottom, right = map(float, rect)
    return (left, top), (right, top), (right, bottom), (left, bottom)


@operation(
    "perspective",
    "Perspective",
    "Geometry",
    Corners(
        "corners",
        None,
        "The corners as x y; x y; …, clockwise from the top left.",
        auto="the image's own",
    ),
    _length("width", "The width of the result.", "from the sides", 2),
    _length("height", "The height of the result.", "from the sides", 2),
    _METHOD,
    purpose="Makes a slanted page, screen or facade upright. Drag a handle to each of its corners.",
    aliases="keystone, rectify, deskew, homography, four corners, projective, document",
    reads="all",
    keeps_labels=True,
    borders=PADDING_BORDERS,
    moves_pixels=True,
)
def perspective(
    image: Node,
    corners: tuple[Point, ...] | None,
    width: int | None,
    height: int | None,
    method: str,
    border: Border,
) -> Node:
    """Maps a quadrilateral onto a rectangle, by a projective transform. A side that is left open is
    the mean of the quadrilateral's two, or in proportion if the other is given. A result of under
    half that size is averaged down from it.
    """
    bounds = image.layout.bounds
    corners = corners or corners_of(bounds)
    spare = max(bounds.width, bounds.height, 100)
    for number, (x, y) in enumerate(corners, 1):
        if max(-x, -y, x - bounds.right, y - bounds.bottom) > spare:
            raise MaskwrightError(
                f"Corner {number}, at x {figure(x)}, y {figure(y)}, lies far outside the image, "
                f"which is {bounds.width} × {bounds.height}."
            )
    tall, wide = sides_of(corners)
    scale = width / wide if width else (height or tall) / tall
    size = height or max(round(tall * scale), 1), width or max(round(wide * scale), 1)
    _require_fewer_pixels(image, *size)
    if image.layout.kind.is_categorical:
        method = "nearest"

    def rectify(planes: Node, outside: Border) -> Node:
        if method == "nearest" or (2 * size[0] >= tall and 2 * size[1] >= wide):
            return Rectified(planes, np.array(corners), size, method, outside)
        own = max(round(tall), size[0]), max(round(wide), size[1])
        return Resized(Rectified(planes, np.array(corners), own, method, outside), *size, "area")

    if method == "nearest":
        return _surrounded(image, border, rectify)
    return straight(_surrounded(premultiplied(image), border, rectify))


@operation(
    "flip",
    "Flip",
    "Geometry",
    Choice(
        "direction",
        "horizontal",
        "Horizontal swaps left and right.",
        titled("horizontal", "vertical", "both"),
    ),
    purpose="Mirrors the image, left to right or top to bottom.",
    aliases="mirror, reflect",
    reads="all",
    keeps_labels=True,
    moves_pixels=True,
)
def flip(image: Node, direction: str) -> Node:
    """Mirrors the image."""
    return Reordered(
        image,
        transpose=False,
        upside_down=direction != "horizontal",
        mirrored=direction != "vertical",
    )


@operation(
    "resize",
    "Resize",
    "Geometry",
    Number(
        "scale",
        0.5,
        "The factor, when neither width nor height is given.",
        0.001,
        100,
        slider=(0.1, 4),
        unless=("width", "height"),
    ),
    _length("width", "The new width.", "in proportion", 2),
    _length("height", "The new height.", "in proportion", 2),
    Choice(
        "method",
        "linear",
        "How new values are found.",
        titled("nearest", "area", "linear", "cubic"),
    ),
    purpose="Makes the image larger or smaller.",
    aliases="scale, resample, shrink, enlarge",
    light="coded",
    reads="all",
    keeps_labels=True,
    moves_pixels=True,
    draft="skipped",
)
def resize(image: Node, scale: float, width: int | None, height: int | None, method: str) -> Node:
    """Changes the size. All methods but nearest average over the pixels that they shrink."""
    layout = image.layout
    if width:
        scale = width / layout.width
    elif height:
        scale = height / layout.height
    width = width or max(1, int(layout.width * scale + 0.5))
    height = height or max(1, int(layout.height * scale + 0.5))
    _require_fewer_pixels(image, height, width)
    if method == "nearest" or layout.kind.is_categorical:
        return Resized(image, height, width, "nearest")
    return straight(Resized(premultiplied(image), height, width, method))


_SIDES = ("top", "left", "bottom", "right")


@operation(
    "pad",
    "Pad",
    "Geometry",
    *(_length(side, f"How many pixels are added at the {side}.", "", 0.5) for side in _SIDES),
    purpose="Adds a margin round the image.",
    aliases="canvas size, extend, add border, frame, padarray",
    reads="all",
    keeps_labels=True,
    borders=PADDING_BORDERS,
    moves_pixels=True,
    fresh={**dict.fromkeys(_SIDES, 32), "border": "mirror"},
)
def pad(image: Node, top: int, left: int, bottom: int, right: int, border: Border) -> Node:
    """Grows the image on each side, by what the border says lies there."""
    rect = image.layout.bounds.grown(Margin(top, left, bottom, right))
    _require_fewer_pixels(image, rect.height, rect.width)
    return _surrounded(
        image,
        border,
        lambda planes, outside: Placed(widened_for(planes, outside), rect, outside=outside),
    )


def _distance(name: str, help: str) -> Number:
    return Number(
        name, 0, help, -_LONGEST, _LONGEST, slider=(-50, 50), scale="length", unit="px", leads=True
    )


@operation(
    "shift",
    "Shift",
    "Geometry",
    _distance("x", "To the right."),
    _distance("y", "Downwards."),
    _METHOD,
    purpose="Moves the picture within its frame, even by a fraction of a pixel.",
    aliases="translate, offset, move, imtranslate, roll",
    reads="all",
    keeps_labels=True,
    borders=PADDING_BORDERS,
)
def shift(image: Node, x: float, y: float, method: str, border: Border) -> Node:
    """g(X, Y) = f(X − x, Y − y). The image keeps its size."""
    if image.layout.kind.is_categorical:
        method = "nearest"

    def move(planes: Node, outside: Border) -> Node:
        return Shifted(planes, y, x, method, outside)

    if method == "nearest" or x % 1 == y % 1 == 0:
        return _surrounded(image, border, move)
    return straight(_surrounded(premultiplied(image), border, move))
