"""A figure as the user has composed it: its panels, their captions, and its size in print."""

from dataclasses import dataclass, replace

from core.recipes.step import SOURCE

FORMATS = {"pdf": "PDF", "svg": "SVG", "png": "PNG", "tif": "TIFF", "tex": "LaTeX"}
LETTERS = {"a": "(a), (b), (c)", "A": "A, B, C", "": "None"}
BAR_PLACES = {"inside": "In the picture", "below": "Below it", "": "None"}
BAR_COLOURS = {"white": "White", "black": "Black", "yellow": "Yellow"}
PAPERS = {"": "Cut to the figure", "a4": "A4", "letter": "US Letter"}
WIDTHS = (20, 2000)
"""The least and the greatest width of a figure, in millimetres."""
RESOLUTIONS = (50, 2400)
"""The least and the greatest resolution, in dots per inch."""
LARGEST_TEXT = 36
"""The greatest size of captions, in points."""
ENLARGEMENTS = (1.5, 64)
MOST_COLUMNS = 20
MOST_PANELS = 200
LONGEST_CAPTION = 1000
SOLUTION = "solution"
"""The key of a document's worked solution. Its other figures have their page's name as a key."""


@dataclass(frozen=True)
class Panel:
    """One part of a figure."""

    kind: str = "picture"
    of: str = SOURCE
    """The key of the panel's subject: `source`, a step's id, or a name that starts with a slash."""
    channel: int | None = None
    """The one channel or colour that is shown. With None, they are all merged."""
    frame: tuple[str, int] | None = None
    """An axis and an index along it, which overrule the sliders."""
    part: str = ""
    """The name of the intermediate quantity, such as gx, that a panel of the kind `stage` shows."""
    caption: str | None = None
    """The user's own caption. With None, one is written from the steps."""

    @property
    def plain(self) -> "Panel":
        """The same panel without the user's caption."""
        return replace(self, caption=None)


@dataclass(frozen=True)
class Composition:
    """All the choices that make a figure. Places are (x, y) in the source's pixels."""

    title: str = ""
    panels: tuple[Panel, ...] | None = None
    """The panels in order. With None, they follow what is on screen."""
    columns: int = 0
    """The number of columns, or 0 to choose one that suits the panels."""
    letters: str = "a"
    captions: bool = True
    colour_bars: bool = True
    scores: bool = True
    marks: bool = True
    """Whether the selection, the regions and the rulers are drawn on the pictures."""
    stamps: bool = True
    """Whether a picture of a stack has its time or depth written in its corner."""
    tables: bool = True
    """Whether small images are set as tables of numbers."""
    zero_one: bool = True
    """Whether a binary result is written as 0 and 1."""
    bar_place: str = "inside"
    bar_length: float = 0
    """The scale bar's length in the image's unit, or 0 for a round one that fits."""
    bar_colour: str = "white"
    crop: tuple[float, ...] = ()
    """Two opposite corners of the part that pictures show, or () for the whole."""
    inset: tuple[float, ...] = ()
    """The middle of the part that an inset enlarges, or () for the picture's own."""
    enlargement: float = 4
    width: float = 180
    """The figure's width in millimetres."""
    text_size: float = 0
    """The captions' size in points, or 0 for one that suits the panels' width."""
    dpi: int = 300
    paper: str = ""
    format: str = "pdf"
