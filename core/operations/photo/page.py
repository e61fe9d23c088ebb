"""Makes the paper in a photograph of a page white."""

import numpy as np

from core.engine.node import Node
from core.engine.nodes.pointwise import Pointwise, term
from core.engine.nodes.survey import Field, small_copy
from core.engine.sampling import used_range
from core.image import Array
from core.kinds import PICTURE
from core.operations.declaration import operation
from core.operations.parameters.plain import Number

# The widest writing and the widest figure, as shares of the page's longer side.
_WRITING = 1 / 28
_FIGURE = 0.45
_DEEPEST_SHADOW = 0.45
"""A patch with less than this share of the light round it is a figure, and not a shadow."""
_STRONGEST_TINT = 1.25
"""So is a patch in which one colour is dimmed this many times as much as another."""
_DARKEST_PAPER = 0.12
"""The least share of the brightest paper, so that a black table is not raised to noise."""
_KNEE = 0.5
"""The share of the paper's brightness below which whitening changes nothing."""


@operation(
    "clean-page",
    "Clean a page",
    "Photograph",
    Number("whiten", 12, "Whatever is this near to the paper becomes white.", 0, 45, unit="%"),
    Number("darken", 0, "Ink with this share of the paper's light becomes black.", 0, 45, unit="%"),
    purpose="Makes the paper white under any lighting, and leaves the ink its colour.",
    retones=True,
    aliases="document, scan, paper, whiteboard, receipt, remove shadow, whiten, sheet",
    kind=PICTURE,
    reads="colour",
    fresh={"darken": 12},
)
def clean_page(image: Node, whiten: float, darken: float) -> Node:
    """Divides each colour by the paper's, and maps the quotient along straight lines through
    (darken, 0), (½, ½) and (1 − whiten, 1). The paper is the closing of a small copy, which removes
    writing and follows shadows. It is filled in from around under dark or coloured figures.
    """
    lo, hi = used_range(image)
    span = hi - lo or 1
    below = _KNEE / (_KNEE - darken / 100)
    above = (1 - _KNEE) / (1 - _KNEE - whiten / 100)

    def lighting(frame: int) -> Array:
        shares = np.nan_to_num((small_copy(image, frame).astype(np.float64) - lo) / span)
        return np.asarray(span * _paper(shares.clip(0, 1e6).astype(np.float32)))

    def cleaned(f: Array, paper: Array) -> Array:
        beyond: Array = (f - lo if lo else f) / paper
        beyond -= _KNEE
        # The two straight lines are their mean slope, and a term in the absolute value.
        bend = np.abs(beyond)
        bend *= (above - below) / 2 * span
        beyond *= (above + below) / 2 * span
        beyond += bend
        beyond += lo + _KNEE * span
        return beyond.clip(lo, hi, out=beyond)

    words = "the brightest nearby, by a closing"
    paper = Field(image, image.layout.samples, lighting, "paper", words)
    beyond = f"({{0}} − {term(lo)}) ÷ {{1}} − {_KNEE}"
    formula = (
        f"{term(lo)} + {term(span)} × "
        f"clip({_KNEE} + {term(below)} × min({beyond}, 0) + {term(above)} × max({beyond}, 0))"
    )
    return Pointwise(cleaned, image, paper, formula=formula)


def _paper(page: Array) -> Array:
    """Returns the colours that a page would have if nothing were written on it."""
    import cv2

    page = cv2.GaussianBlur(page, (3, 3), 0.6).reshape(page.shape)
    floor = max(_DARKEST_PAPER * float(np.percentile(page, 98)), 1e-4)
    paper = np.maximum(_closed(page, _WRITING), floor)
    # The wide closing takes every fourth pixel, which is far quicker.
    wide = cv2.resize(_closed(paper[::4, ::4], _FIGURE), page.shape[1::-1])
    around = np.maximum(wide.reshape(page.shape), paper)
    dimming = paper / around
    least, most = dimming.min(2), dimming.max(2)
    figures = ((most < _DEEPEST_SHADOW) | (most > _STRONGEST_TINT * least)).view(np.uint8)
    # The margin takes in a figure's blurred edge.
    is_paper = cv2.dilate(figures, np.ones((7, 7), np.uint8)) == 0
    return _filled_in(paper, is_paper) if is_paper.any() else around


def _closed(page: Array, share: float) -> Array:
    """Returns a closing by a square. Lighting that fades towards an edge is left as it is."""
    import cv2

    reach = max(round(share * max(page.shape[:2]) / 2), 2)
    padded = cv2.copyMakeBorder(page, reach, reach, reach, reach, cv2.BORDER_REPLICATE)
    closed = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((2 * reach + 1,) * 2, np.uint8))
    return np.asarray(closed[reach:-reach, reach:-reach]).reshape(page.shape)


def _filled_in(values: Array, known: Array) -> Array:
    """Fills the unknown pixels smoothly from the known ones, through ever smaller copies."""
    import cv2

    if known.all():
        return values
    size = known.shape[::-1]
    half = tuple((side + 1) // 2 for side in size)
    weighted = np.dstack([values * known[..., None], known]).astype(np.float32)
    sums = cv2.resize(weighted, half, interpolation=cv2.INTER_AREA)
    coarse = _filled_in(sums[..., :-1] / np.maximum(sums[..., -1:], 1e-9), sums[..., -1] > 0)
    return np.where(known[..., None], values, cv2.resize(coarse, size).reshape(values.shape))
