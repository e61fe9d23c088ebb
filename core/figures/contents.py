"""What a panel holds, in a form that both the painter and the LaTeX writer can set."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.display.composition import Composition, Panel
from core.display.preview import RenderedSide
from core.engine.regions import Rect
from core.engine.working import Grid, Table
from core.image import Array, Range
from core.measure.explanation import Explanation
from core.study.counts import Counts


@dataclass(frozen=True)
class Photo:
    """A rectangle of an image, in the display's colours."""

    rendered: RenderedSide
    rect: Rect
    stamp: str = ""
    is_inset: bool = False
    keyed: bool = True
    """Whether the picture needs colour bars of its own."""
    enlarged: Rect | None = None
    """The part that an inset shows, which is outlined here."""
    on_canvas: bool = False
    """Whether the image has the canvas's coordinates, so that its marks lie rightly on it."""

    @property
    def shape(self) -> float:
        """The picture's height over its width."""
        return self.rect.height * self.rendered.side.node.aspect / self.rect.width


@dataclass(frozen=True)
class Numbers:
    """The values of a small image."""

    values: Array
    outlined: Rect | None = None
    """The window or the pixel whose working the figure shows."""


@dataclass(frozen=True)
class Masks:
    """The weights that a step multiplies by."""

    grids: Sequence[Grid]


@dataclass(frozen=True)
class Bars:
    """A histogram, with the count at the top of its axis."""

    counts: Counts
    top: int


@dataclass(frozen=True)
class Series:
    """One line of a chart. Its colour is #rrggbb, or the name of one of the theme's colours."""

    name: str
    xs: Array
    ys: Array
    colour: str
    dotted: bool = False
    """Whether each point is marked."""
    stepped: bool = False
    """Whether each value holds until the next point."""


@dataclass(frozen=True)
class Chart:
    """Lines on a pair of axes."""

    series: Sequence[Series]
    titles: tuple[str, str]
    """The titles of the x and y axes."""
    up: Range | None = None
    """The range of the y axis, if that is not the extent of the values."""
    logarithmic: bool = False
    """Whether the x axis is logarithmic."""


@dataclass(frozen=True)
class Frequencies:
    """A spectrum or a response, as grey levels from −½ to ½ cycle a pixel in both directions."""

    levels: Array


@dataclass(frozen=True)
class Rows:
    """A table of texts under their headings."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    marked: int | None = None

    @classmethod
    def of(cls, table: Table) -> "Rows":
        return cls(table.headings, table.texts(), table.title, table.marked)


@dataclass(frozen=True)
class Tables:
    """One table, or several that belong together."""

    tables: Sequence[Rows]


@dataclass(frozen=True)
class Working:
    """One pixel's arithmetic, which may end by rounding to a whole number."""

    explanation: Explanation
    whole_numbers: bool


Content = Photo | Numbers | Masks | Bars | Chart | Frequencies | Tables | Working


@dataclass(frozen=True)
class Part:
    """A panel that is ready to be set."""

    panel: Panel
    content: Content
    label: str
    caption: str
    """The caption that is written from the steps. The panel may have the user's in its place."""
    note: str = ""
    """The facts that stay under any caption: the place in a stack, a display gamma, a score."""

    @property
    def words(self) -> str:
        """The caption that is printed."""
        return self.caption if self.panel.caption is None else self.panel.caption


@dataclass(frozen=True)
class Figure:
    """A composition with the contents of its panels."""

    composition: Composition
    parts: Sequence[Part]
    columns: int
    footnote: str = ""
    traits: frozenset[str] = frozenset()
    """Those of the composition's `scores`, `tables` and `zero_one` that have an effect here."""
