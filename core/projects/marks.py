"""The selection, regions and rulers: what the user marks on an image without changing it."""

from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from core.calibration import Affine
from core.engine.evaluation import region
from core.engine.nodes.coverage import Coverage
from core.engine.outlines import joined, traced
from core.engine.regions import Rect
from core.engine.selection import MOST_POINTS, PlacedSelection, Selection
from core.engine.shapes import Shape
from core.errors import MaskwrightError
from core.fields import Fields
from core.measure.rulers import MOST_RULERS, Ruler
from core.recipes.areas import surviving
from core.recipes.recipe import Recipe


@dataclass(frozen=True)
class Marks:
    """A document's selection, regions and rulers. They change no result by themselves."""

    selection: PlacedSelection | None = None
    regions: PlacedSelection | None = None
    """The kept regions. Each added shape is one, less what is subtracted after it."""
    rulers: tuple[Ruler, ...] = ()

    def within(self, recipe: Recipe) -> "Marks":
        """Returns the marks without any link to a step that the recipe lacks."""
        selection = surviving(self.selection, recipe)
        return self if selection is self.selection else replace(self, selection=selection)

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for key, placed in (("selection", self.selection), ("regions", self.regions)):
            data[key] = placed and placed.selection.to_json()
            data[f"{key}_placement"] = placed and placed.placement
        return data | {"rulers": [{"points": each.points} for each in self.rulers]}

    @classmethod
    def from_json(cls, stored: Fields, recipe: Recipe) -> "Marks":
        """Reads the marks that `to_json` stored beside a recipe, and validates them."""
        regions = _stored(stored, "regions")
        if regions and not all(map(_is_plain, regions.selection.shapes)):
            raise MaskwrightError("its regions have a shape that only a selection can have")
        rulers = tuple(Ruler(each.points("points", 1e9)) for each in stored.objects("rulers"))
        if len(rulers) > MOST_RULERS or any(len(each.points) not in (2, 3) for each in rulers):
            raise MaskwrightError("its rulers are too many, or are neither lines nor angles")
        return cls(_stored(stored, "selection"), regions, rulers).within(recipe)


def _stored(stored: Fields, key: str) -> PlacedSelection | None:
    if key not in stored:
        return None
    numbers = stored.numbers(f"{key}_placement", 6)
    placement = Affine(*numbers) if numbers else None
    if placement and (max(map(abs, placement)) > 1e9 or placement.area < 1e-12):
        raise MaskwrightError(f"the shapes of its {key} lie nowhere")
    return PlacedSelection(Selection.from_json(stored.data[key]), placement)


def _is_plain(shape: Shape) -> bool:
    return shape.is_outline or (shape.kind == "brush" and not shape.is_soft)


def as_one_shape(selection: Selection, cover: Coverage, frame: int) -> Shape:
    """Returns a shape that holds the pixels which a selection at least half covers in a frame.

    `cover` is the selection's coverage. Runs on the worker thread.
    """
    if selection.outline and not selection.feather:
        return selection.outline
    box = cover.extent(frame)
    outlines = traced(region(cover, frame, box)[..., 0] >= 0.5, box)
    if not outlines:
        raise MaskwrightError("No pixel is even half selected, so there is no region to keep.")
    if sum(map(len, outlines)) > MOST_POINTS:
        raise MaskwrightError(
            f"The selection's outline has more than {MOST_POINTS:,} corners, which is too many "
            "for a region. Feather it a little, or measure it as it is."
        )
    return Shape("polygon", tuple(map(tuple, np.asarray(joined(outlines)).tolist())))


def with_regions(
    old: PlacedSelection | None, shapes: tuple[Shape, ...], placement: Affine, source: Rect
) -> PlacedSelection:
    """Returns the regions with more shapes, which were drawn on an image with that placement.

    `source` is the bounds of the source. A lone shape without a name is given a number.
    """
    if len(shapes) == 1 and not shapes[0].name:
        taken = {shape.name for shape in old.selection.shapes} if old else set()
        name = next(name for n in count(len(taken) + 1) if (name := f"Region {n}") not in taken)
        shapes = (replace(shapes[0], name=name),)
    if not old:
        return PlacedSelection(Selection(shapes), placement)
    if old.selection.invert:
        old = PlacedSelection(old.on(Affine()).uninverted(source), Affine())
    kept_on = old.placement or placement
    shapes = old.selection.shapes + Selection(shapes).moved(placement, kept_on).shapes
    if sum(len(shape.points) for shape in shapes) > MOST_POINTS:
        raise MaskwrightError(f"The regions may have at most {MOST_POINTS:,} points in all.")
    return PlacedSelection(Selection(shapes), kept_on)
