"""Reads the figures that a project stores, each as the fields of a `Composition`."""

from core.axes import AXIS_TITLES
from core.display import composition as legal
from core.display.composition import Composition, Panel
from core.display.settings import PAGES
from core.errors import MaskwrightError
from core.fields import Fields

_FLAGS = ("captions", "colour_bars", "scores", "marks", "stamps", "tables", "zero_one")
_FURTHEST = 1e9


def figures_from_json(fields: Fields) -> dict[str, Composition]:
    """Rebuilds and validates a document's figures."""
    keys = (key for key in (*PAGES, legal.SOLUTION) if key in fields)
    return {key: _composition(fields.object(key)) for key in keys}


def _composition(fields: Fields) -> Composition:
    usual = Composition()
    flags = {name: fields.flag(name, True) for name in _FLAGS}
    panels = tuple(map(_panel, fields.objects("panels")))
    return Composition(
        title=fields.text("title")[: legal.LONGEST_CAPTION],
        panels=panels if "panels" in fields else None,
        columns=fields.whole("columns", 0, legal.MOST_COLUMNS),
        letters=fields.text("letters", usual.letters, legal.LETTERS),
        bar_place=fields.text("bar_place", usual.bar_place, legal.BAR_PLACES),
        bar_length=fields.number("bar_length", 0, 0, 1e30),
        bar_colour=fields.text("bar_colour", usual.bar_colour, legal.BAR_COLOURS),
        crop=_places(fields, "crop", 4),
        inset=_places(fields, "inset", 2),
        enlargement=fields.number("enlargement", usual.enlargement, *legal.ENLARGEMENTS),
        width=fields.number("width", usual.width, *legal.WIDTHS),
        text_size=fields.number("text_size", 0, 0, legal.LARGEST_TEXT),
        dpi=round(fields.number("dpi", usual.dpi, *legal.RESOLUTIONS)),
        paper=fields.text("paper", usual.paper, legal.PAPERS),
        format=fields.text("format", usual.format, legal.FORMATS),
        **flags,
    )


def _places(fields: Fields, key: str, count: int) -> tuple[float, ...]:
    numbers = fields.numbers(key, count) if fields.list(key) else ()
    return tuple(min(max(each, -_FURTHEST), _FURTHEST) for each in numbers)


def _panel(fields: Fields) -> Panel:
    frame = None
    if pair := fields.list("frame"):
        if len(pair) != 2:
            raise MaskwrightError("a panel's frame must be an axis and an index")
        place = Fields({"axis": pair[0], "index": pair[1]}, "frame")
        frame = place.text("axis", "I", AXIS_TITLES), place.whole("index", 0)
    return Panel(
        fields.text("kind", "picture"),
        fields.text("of"),
        fields.whole("channel", 0) if "channel" in fields else None,
        frame,
        fields.text("part"),
        fields.text("caption")[: legal.LONGEST_CAPTION] if "caption" in fields else None,
    )
