"""Hides a part of a picture. These also replace its alpha, and any colour under transparency."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.engine.node import Node
from core.engine.nodes.colour import premultiplied, straight
from core.engine.regions import Margin, Rect
from core.engine.sampling import used_range
from core.engine.working import Line, Part, Probe, figure
from core.errors import MaskwrightError
from core.image import Array
from core.kinds import PICTURE
from core.operations.declaration import operation
from core.operations.parameters.channels import COLOURS
from core.operations.parameters.plain import Context, Number, Numbers, Parameter, as_number


class _BlockMeans(Node):
    """An image in which each square block, counted from the top left, has its own mean."""

    def __init__(self, image: Node, size: int) -> None:
        super().__init__(image, margin=Margin.square(size - 1), dtype=image.layout.real)
        self._size = size

    def pieces(self, rect: Rect, bounds: Rect) -> list[Rect]:
        size = self._size
        top, left = (edge // size * size for edge in (rect.top, rect.left))
        bottom, right = (-(-edge // size) * size for edge in (rect.bottom, rect.right))
        return [Rect(top, left, bottom, right).overlap(bounds)]

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        (whole,) = self.pieces(rect, self.layout.bounds)
        values = self.inputs[0].read(frame, whole)
        lefts = np.arange(0, whole.width, self._size)
        widths = np.diff(lefts, append=whole.width)
        exact = np.float64 if values.dtype.kind == "f" else np.uint32
        for band in whole.tiles(self._size, self.layout.width):
            columns = values[band.within(whole)].sum(0, dtype=exact)
            means = (
                np.add.reduceat(columns, lefts, dtype=np.float64) / widths[:, None] / band.height
            )
            row = means.astype(out.dtype).repeat(widths, 0)[rect.within(whole)[1]]
            out[band.overlap(rect).within(rect)] = row

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        (block,) = self.pieces(Rect.pixel(probe.y, probe.x), self.layout.bounds)
        values = self.inputs[0].read(probe.frame, block)[..., probe.sample]
        total = float(values.sum(dtype=np.float64))
        words = f"the sum over all pixels of the block at x {block.left}, y {block.top}"
        return [
            Line("sum", words, total),
            Line("mean", f"{figure(total)} ÷ {values.size}", self.value(probe)),
        ]


@operation(
    "pixelate",
    "Pixelate",
    "Photograph",
    Number(
        "size", 16, "The side of a block.", 1, 2000, slider=(2, 64), scale="length", whole=True,
        unit="px",
    ),
    purpose="Turns the picture into large blocks. To hide writing for certain, use Fill.",
    aliases="pixelize, pixellate, mosaic, censor, blocks, anonymise, redact, hide a face",
    reads="all",
    grows=True,
    draft="smoothing",
)  # fmt: skip
def pixelate(image: Node, size: int) -> Node:
    """The mean of each square block, counted from the top left. Colour is weighted by alpha."""
    return straight(_BlockMeans(premultiplied(image), size))


def _is_named(text: str) -> bool:
    from PIL import ImageColor

    return text in ImageColor.colormap


@dataclass(frozen=True)
class Paint(Parameter):
    """A parameter that is one value, three values, or a colour as shares of the range."""

    accepts = "a colour's name such as red, a code such as #ff8000, a value, or three values"

    def check(self, value: Any, context: Context) -> str | float | tuple[float, ...]:
        if isinstance(value, str):
            text = value.strip().lower()
            if re.fullmatch("#[0-9a-f]{6}", text) or _is_named(text):
                return text
        if (number := as_number(value)) is not None and abs(number) <= 1e30:
            return number
        try:
            return Numbers(self.name, (), "", COLOURS).check(value, context)
        except MaskwrightError:
            raise self.refuse(value) from None

    def to_text(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        return ", ".join(map(figure, np.atleast_1d(value)))

    def brief(self, value: Any) -> str:
        return self.to_text(value)


class _Plain(Node):
    """An image of one colour."""

    def __init__(self, like: Node, pixel: list[float]) -> None:
        super().__init__(like, dtype=like.layout.real)
        self.inputs = ()
        self._pixel = np.array(pixel, self.layout.dtype)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        out[...] = np.tile(self._pixel, (rect.width, 1))

    def explain(self, probe: Probe) -> list[Part]:
        return [Line("fill", "the same at every pixel", self.value(probe))]


@operation(
    "fill",
    "Fill",
    "Photograph",
    Paint("value", "black", "The colour, or the value.", title="Colour"),
    purpose="Covers the selection with one colour, so that nothing of it remains.",
    aliases="redact, black out, censor, cover, solid colour, erase, hide, anonymise",
    kind=PICTURE,
    reads="all",
)
def fill(image: Node, value: str | float | tuple[float, ...]) -> Node:
    """One opaque colour at every pixel. A CSS name or #rrggbb counts from lo to hi, and a grey
    image takes a colour's luminance.
    """
    if isinstance(value, str):
        from PIL import ImageColor

        lo, hi = used_range(image)
        value = tuple(lo + (hi - lo) * level / 255 for level in ImageColor.getrgb(value))
    red, green, blue = (value,) * 3 if isinstance(value, float | int) else value
    pixel = [red, green, blue]
    if image.layout.colours == 1:
        pixel = [red if red == green == blue else 0.299 * red + 0.587 * green + 0.114 * blue]
    return _Plain(image, pixel + [image.source.opaque] * image.layout.has_alpha)
