"""A project's display and inspection, as JSON."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from core.axes import AXIS_TITLES
from core.display.appearance import OVERLAYS
from core.display.colour_maps import COLOUR_MAPS
from core.display.settings import (
    ARRANGEMENTS,
    COMPARISONS,
    MEASURES,
    PAGES,
    ChannelDisplay,
    Comparison,
    Display,
    Inspection,
)
from core.display.view import LEAST_ZOOM, MOST_ZOOM, View
from core.errors import MaskwrightError, shorten
from core.fields import Fields
from core.image import Range
from core.lookup_tables import is_lookup_table
from core.projects.stored_figures import figures_from_json
from core.recipes.recipe import Recipe
from core.recipes.step import SOURCE


def display_to_json(display: Display) -> dict[str, Any]:
    """Returns a display as JSON data, without the pinned recipe and reference, which name files."""
    channels = [
        {
            "channel": index,
            "limits": dict(chosen.limits),
            "gamma": chosen.gamma,
            "colour_map": chosen.colour_map,
            "visible": chosen.visible,
        }
        for index, chosen in sorted(display.channels.items())
    ]
    return {
        "position": dict(display.position),
        "channels": channels,
        "composite": display.composite,
        "absolute": display.absolute,
        "scale_bar": display.scale_bar,
        "rounded": display.rounded,
        "zero_one": display.zero_one,
        "overlay": display.overlay,
        "shown_step": display.shown_step,
        "step_input": display.step_input,
        "intensity": display.intensity,
    }


def display_from_json(fields: Fields, recipe: Recipe) -> Display:
    """Rebuilds the display that `display_to_json` stored. A shown step must be in `recipe`."""
    position = fields.object("position")
    ids = [step.id for step in recipe.steps]
    return Display(
        position={axis: position.whole(axis, 0) for axis in AXIS_TITLES if axis in position},
        channels={each.whole("channel", 0): _channel(each) for each in fields.objects("channels")},
        composite=_if_given(fields, "composite", fields.flag),
        absolute=fields.flag("absolute"),
        scale_bar=fields.flag("scale_bar", True),
        rounded=fields.flag("rounded"),
        zero_one=fields.flag("zero_one"),
        overlay=fields.text("overlay", among=OVERLAYS),
        shown_step=fields.text("shown_step", among=ids) or None,
        step_input=fields.flag("step_input"),
        intensity=fields.text("intensity", SOURCE),
    )


def _if_given(fields: Fields, key: str, read: Callable[[str], bool]) -> bool | None:
    return read(key) if key in fields else None


def _channel(fields: Fields) -> ChannelDisplay:
    limits = fields.object("limits")
    return ChannelDisplay(
        limits={scale: read_limits(limits, scale) for scale in limits.data},
        gamma=fields.number("gamma", 1, 0.05, 20),
        colour_map=checked_colour_map(fields.text("colour_map")),
        visible=_if_given(fields, "visible", fields.flag),
    )


def read_limits(fields: Fields, key: str) -> Range:
    """Reads a pair of limits, and refuses them unless the second is the greater."""
    low, high = fields.numbers(key, 2) or (0, 0)
    if low >= high:
        raise MaskwrightError(f"the limits {low:g} and {high:g} have no width")
    return low, high


def checked_colour_map(name: str) -> str:
    """Returns `name` if it is a colour map, a file's lookup table or empty, and else refuses it."""
    if name and name not in COLOUR_MAPS and not is_lookup_table(name):
        raise MaskwrightError(f"{shorten(name)} is not a colour map")
    return name


def inspection_to_json(inspection: Inspection) -> dict[str, Any]:
    """Returns an inspection as JSON data. Its page is stored under the key "layout"."""
    view = inspection.view
    line = inspection.profile_line
    return {
        "view": None if view.fitted else {"zoom": view.zoom, "x": view.x, "y": view.y},
        "arrangement": inspection.arrangement,
        "split": inspection.split,
        "profile_line": line and [*line[0], *line[1]],
        "layout": inspection.page,
        "comparison": asdict(inspection.comparison),
        "explained": inspection.explained,
        "figures": {key: asdict(each) for key, each in inspection.figures.items()},
    }


def inspection_from_json(fields: Fields) -> Inspection:
    """Rebuilds the inspection that `inspection_to_json` stored, and validates it."""
    view = View()
    if "view" in fields:
        stored = fields.object("view")
        x, y = (stored.number(axis, 0, -1e9, 1e9) for axis in "xy")
        view = View(zoom=stored.number("zoom", 1, LEAST_ZOOM, MOST_ZOOM), x=x, y=y, fitted=False)
    line = None
    if ends := fields.numbers("profile_line", 4):
        x0, y0, x1, y1 = (int(min(max(end, 0), 1e6)) for end in ends)
        line = (x0, y0), (x1, y1)
    pixel = [int(min(max(each, 0), 1e6)) for each in fields.numbers("explained", 2)]
    return Inspection(
        view,
        fields.text("arrangement", "split", ARRANGEMENTS),
        fields.number("split", 0.5, 0, 1),
        line,
        fields.text("layout", "edit", PAGES),
        _comparison(fields.object("comparison")),
        (pixel[0], pixel[1]) if pixel else None,
        figures_from_json(fields.object("figures")),
    )


def _comparison(fields: Fields) -> Comparison:
    usual = Comparison()
    return Comparison(
        fields.text("kind", usual.kind, COMPARISONS),
        fields.texts("filters"),
        fields.text("parameter"),
        fields.text("values"),
        fields.text("measure", usual.measure, ("", *MEASURES)),
        fields.number("constant", usual.constant, 1e-6, 1e6),
        fields.texts("detectors") if "detectors" in fields else usual.detectors,
        fields.flag("diagonal"),
        fields.flag("by_snr"),
    )
