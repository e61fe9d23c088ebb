"""A selection: shapes that together say how much of each pixel of an image is chosen.

A step's area and the kept regions are selections too. `nodes/coverage.py` turns one into pixels.
"""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from typing import Any

from core.calibration import Affine
from core.engine.regions import Margin, Rect
from core.engine.shapes import EVERYWHERE, Shape, rectangle
from core.errors import MaskwrightError
from core.fields import Fields

MOST_FEATHER = 100.0
MOST_POINTS = 100_000
MOST_WAND_POINTS = 50
"""The most points of wands, each of which fills a mask of the whole image."""
_MOST_LAYERS = 20
"""The most shapes of the kinds `step` and `grow`, each of which is a pass over the image."""
_NAMES = {
    "rectangle": "a rectangle",
    "ellipse": "an ellipse",
    "polygon": "a lasso",
    "brush": "brushed",
    "gradient": "a gradient",
    "radial": "a radial gradient",
    "wand": "by the wand",
    "step": "a step's result",
}


@dataclass(frozen=True)
class Selection:
    """A part of an image.

    Its shapes are taken in order: adding one keeps the greater coverage, and subtracting one the
    lesser of the coverage and 1 − its own. The result is then inverted, and then blurred by a
    Gaussian of σ `feather`.
    """

    shapes: tuple[Shape, ...]
    invert: bool = False
    feather: float = 0.0

    def bounds(self, image: Rect) -> Rect:
        """Returns a part of the bounds `image` that holds all that is covered before feathering."""
        box = None
        for shape in self.shapes:
            if shape.kind == "grow" and not shape.subtract:
                box = box and box.grown(Margin.square(math.ceil(shape.radius)))
            elif not shape.subtract:
                box = box.joined(shape.bounds) if box else shape.bounds
        return image if self.invert or not box else box.overlap(image)

    @property
    def outline(self) -> Shape | None:
        """The one rectangle, ellipse or polygon that is the whole selection, if there is one."""
        first = self.shapes[0]
        alone = len(self.shapes) == 1 and not (self.invert or first.subtract)
        return first if alone and first.is_outline else None

    def is_all_of(self, image: Rect) -> bool:
        """Returns whether the selection is a rectangle that holds the bounds `image`."""
        shape = self.outline
        return bool(shape and shape.kind == "rectangle" and shape.bounds.holds(image))

    @property
    def description(self) -> str:
        """The selection in a few words, such as "an ellipse, inverted"."""
        kinds = [shape.kind for shape in self.shapes if shape.kind != "grow"]
        if len(kinds) == 1 or set(kinds) in ({"brush"}, {"wand"}):
            words = _NAMES[kinds[0]]
        else:
            words = f"{len(kinds)} shapes"
        return f"{words}, inverted" if self.invert else words

    @property
    def links(self) -> dict[int, str]:
        """The ids of the results that the shapes read, by the shapes' indices."""
        return {at: shape.step for at, shape in enumerate(self.shapes) if shape.step}

    def relinked(self, links: Mapping[int, str | None]) -> "Selection":
        """Returns the selection with some of its `links` changed."""
        shapes = (
            replace(shape, step=links[at]) if at in links else shape
            for at, shape in enumerate(self.shapes)
        )
        return replace(self, shapes=tuple(shapes)) if links.items() - self.links.items() else self

    def without_results(self, ids: Container[str]) -> "Selection | None":
        """Returns the selection as it is once the steps with these ids no longer say where.

        A result that was added then covers everything, and one that was subtracted nothing.
        """
        gone = [shape.kind == "step" and shape.step in ids for shape in self.shapes]
        if not any(gone):
            return self
        if all(off or shape.kind == "grow" for off, shape in zip(gone, self.shapes, strict=True)):
            return None
        shapes = (
            rectangle(EVERYWHERE) if off else shape
            for off, shape in zip(gone, self.shapes, strict=True)
            if not (off and shape.subtract)
        )
        return replace(self, shapes=tuple(shapes))

    def moved(self, drawn_on: Affine, wanted: Affine) -> "Selection":
        """Returns the selection of the same part of the source, for an image with another
        placement.
        """
        if drawn_on == wanted:
            return self
        transform = wanted.inverse.after(drawn_on)
        shapes = tuple(shape.transformed(transform) for shape in self.shapes)
        feather = min(round(self.feather * math.sqrt(transform.area), 6), MOST_FEATHER)
        return Selection(shapes, self.invert, feather)

    def with_shape(self, index: int, shape: Shape | None) -> "Selection | None":
        """Returns the selection with the shape at `index` replaced, appended, or removed by None.

        The result is None once no shape is left that covers anything by itself.
        """
        new = (shape,) if shape else ()
        shapes = self.shapes[:index] + new + self.shapes[index + 1 :]
        return replace(self, shapes=shapes) if any(s.kind != "grow" for s in shapes) else None

    def region(self, index: int) -> "Selection":
        """Returns the shape at an index alone, less what is subtracted after it."""
        holes = (shape for shape in self.shapes[index + 1 :] if shape.subtract)
        return replace(self, shapes=(self.shapes[index], *holes))

    def followed_by(self, shape: Shape) -> "Selection":
        """Returns the selection with a shape added or subtracted, as it is seen after inverting."""
        shape = replace(shape, subtract=shape.subtract != self.invert)
        return replace(self, shapes=(*self.shapes, shape))

    def grown(self, pixels: float) -> "Selection":
        """Returns the selection widened by a distance, or narrowed by a negative one.

        A selection does not shrink from the image's edge, unless it is one rectangle.
        """
        if pixels < 0 and (shape := self.outline) and shape.kind == "rectangle":
            inner = shape.bounds.shrunk(Margin.square(round(-pixels)))
            if not inner.empty:
                return replace(self, shapes=(rectangle(inner),))
        return self.followed_by(Shape("grow", radius=abs(pixels), subtract=pixels < 0))

    def uninverted(self, image: Rect) -> "Selection":
        """Returns an equal selection within the bounds `image`, to which shapes can be appended."""
        if not self.invert:
            return self
        cut = (replace(shape, subtract=not shape.subtract) for shape in self.shapes)
        return Selection((rectangle(image), *cut), feather=self.feather)

    def checked(self) -> "Selection":
        """Returns the selection, or refuses one that is past the limits."""
        if sum(len(shape.points) for shape in self.shapes) > MOST_POINTS:
            raise MaskwrightError(f"A selection may have at most {MOST_POINTS:,} points.")
        if sum(len(each.points) for each in self.shapes if each.kind == "wand") > MOST_WAND_POINTS:
            raise MaskwrightError(
                f"A selection may have at most {MOST_WAND_POINTS} clicks of the wand. "
                "Raise the tolerance to take more with each."
            )
        if sum(shape.kind in ("step", "grow") for shape in self.shapes) > _MOST_LAYERS:
            raise MaskwrightError(
                f"A selection may be grown, shrunk or taken from a step at most {_MOST_LAYERS} "
                "times. Undo a few, and use a larger distance."
            )
        return self

    def to_json(self) -> dict[str, Any]:
        shapes = [shape.to_json() for shape in self.shapes]
        return {"shapes": shapes, "invert": self.invert, "feather": self.feather}

    @classmethod
    def from_json(cls, data: object) -> "Selection":
        """Reads a selection as `to_json` stores it, and refuses a malformed or oversized one."""
        stored = Fields(data, "selection")
        stored.only(("shapes", "invert", "feather"), "selection key")
        if not stored.list("shapes"):
            raise MaskwrightError("A selection needs a list of one or more shapes.")
        shapes = tuple(map(Shape.from_json, stored.objects("shapes")))
        feather = stored.number("feather", 0, 0, MOST_FEATHER)
        return cls(shapes, stored.flag("invert"), feather).checked()


@dataclass(frozen=True)
class PlacedSelection:
    """A selection that belongs to no step, with the placement of the image it was drawn on."""

    selection: Selection
    placement: Affine | None
    """None stands for the placement of whichever image is shown."""

    def on(self, placement: Affine) -> Selection:
        """Returns the selection, moved onto the same subject in an image with that placement."""
        return self.selection.moved(self.placement or placement, placement)
