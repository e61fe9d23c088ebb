"""Taking colour, luminance and alpha apart, and putting them together again."""

import numpy as np

from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.nodes.pointwise import Pointwise, term
from core.engine.regions import Rect
from core.engine.working import Line, Part, Probe, figure
from core.image import Array
from core.kernels.pieces import flat_rows

_TABLE_PIXELS = 500_000
"""The number of pixels above which a table of every luminance pays for itself."""


class Channels(Node):
    """The samples `first` to `stop`-1 of each pixel of another node."""

    def __init__(self, image: Node, first: int, stop: int) -> None:
        super().__init__(image, samples=stop - first)
        self._chosen = slice(first, stop)

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.inputs[0].read(frame, rect)[..., self._chosen]

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return [(self.inputs[0], probe._replace(sample=probe.sample + self._chosen.start))]

    def explain(self, probe: Probe) -> list[Part]:
        return []


class Joined(Node):
    """An image whose pixels hold the samples of several nodes, in order."""

    def __init__(self, *parts: Node) -> None:
        dtype = np.result_type(*(part.layout.dtype for part in parts))
        super().__init__(*parts, samples=sum(part.layout.samples for part in parts), dtype=dtype)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        blocks = [part.read(part.layout.nearest_frame(frame), rect) for part in self.inputs]
        np.concatenate(blocks, axis=2, out=out)

    def explain(self, probe: Probe) -> list[Part]:
        return []

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        sample = probe.sample
        for part in self.inputs:
            if sample < part.layout.samples:
                break
            sample -= part.layout.samples
        return [(part, probe._replace(sample=sample))]


class InOneChannel(Node):
    """A result in one channel of data, and the input in all the others."""

    prepares_inputs = True
    reads_by_region = False

    def __init__(self, result: Node, image: Node, channel: int) -> None:
        dtype = np.promote_types(result.layout.dtype, image.layout.dtype)
        super().__init__(result, image, dtype=dtype)
        self._channel = channel

    def _chosen(self, frame: int) -> tuple[Node, int]:
        node = self.inputs[self.layout.axes.index(frame, "C") != self._channel]
        return node, node.layout.axes.frame_at(self.layout.axes.position(frame))

    def prepare(self, frame: int) -> None:
        prepare(*self._chosen(frame))

    def produce(self, frame: int, rect: Rect) -> Array:
        node, own_frame = self._chosen(frame)
        return node.read(own_frame, rect).astype(self.layout.dtype, copy=False)

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        node, own_frame = self._chosen(probe.frame)
        return [(node, probe._replace(frame=own_frame))]

    def explain(self, probe: Probe) -> list[Part]:
        return []


class DataChannel(Node):
    """One channel of data, as an image without the axis C."""

    prepares_inputs = True
    reads_by_region = False

    def __init__(self, image: Node, channel: int) -> None:
        super().__init__(
            image, axes=image.layout.axes.without("C"), taken_channel=image.source_channel(channel)
        )
        self._channel = channel

    def _plane(self, frame: int) -> int:
        position = {**self.layout.axes.position(frame), "C": self._channel}
        return self.inputs[0].layout.axes.frame_at(position)

    def prepare(self, frame: int) -> None:
        prepare(self.inputs[0], self._plane(frame))

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.inputs[0].read(self._plane(frame), rect)

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        return [Line("value", f"the input's channel {self._channel + 1}", self.value(probe))]


class Composed(Node):
    """The first three channels of data of an image, as the red, green and blue of one picture."""

    reads_by_region = False
    prepares_inputs = True

    def __init__(self, image: Node) -> None:
        super().__init__(image, axes=image.layout.axes.without("C"), samples=3)

    def _planes(self, frame: int) -> list[int]:
        axes = self.inputs[0].layout.axes
        return axes.along(axes.frame_at(self.layout.axes.position(frame)), "C")[:3]

    def prepare(self, frame: int) -> None:
        for plane in self._planes(frame):
            prepare(self.inputs[0], plane)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        blocks = [self.inputs[0].read(plane, rect) for plane in self._planes(frame)]
        np.concatenate(blocks, axis=2, out=out)


class _Luminance(Node):
    def __init__(self, image: Node) -> None:
        super().__init__(image, samples=1, dtype=image.layout.real)
        many = image.layout.height * image.layout.width > _TABLE_PIXELS
        self.in_thousandths = many and image.layout.dtype == np.uint8

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.colour import luminance_of

        block = self.inputs[0].read(frame, rect)
        luminance_of(flat_rows(block).reshape(-1), block.shape[2], out.reshape(-1))

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        red, green, blue = (
            figure(self.inputs[0].value(probe._replace(sample=index))) for index in range(3)
        )
        return [Line("Y", f"0.299 × {red} + 0.587 × {green} + 0.114 × {blue}", self.value(probe))]


def colour_of(image: Node) -> Node:
    """Returns the image without its alpha."""
    return Channels(image, 0, image.layout.colours) if image.layout.has_alpha else image


def alpha_of(image: Node) -> Node:
    """Returns the alpha of an image, which must have one."""
    return Channels(image, image.layout.colours, image.layout.samples)


def luminance(image: Node) -> Node:
    """Returns the image's luminance, Y = 0.299 R + 0.587 G + 0.114 B, without alpha."""
    return _Luminance(image) if image.layout.colours == 3 else colour_of(image)


def with_alpha(colour: Node, like: Node) -> Node:
    """Returns `colour` joined with the alpha of `like`, if that has any."""
    return Joined(colour, alpha_of(like)) if like.layout.has_alpha else colour


def _grey_where_hidden(rgb: Array, y: Array, alpha: Array) -> Array:
    return np.where(alpha == 0, y, rgb)


def _scaled(new: Array, rgb: Array, old: Array) -> Array:
    return np.where(old > 0, new * (rgb / old), new + (rgb - old))


def with_chroma(filtered: Node, before: Node, image: Node, in_proportion: bool) -> Node:
    """Returns the image with its luminance changed from `before` to `filtered`.

    With `in_proportion`, the colours are multiplied by the ratio of the two luminances. Otherwise
    the difference is added to each. Black has no ratio, so there the difference is always added.
    """
    colour = colour_of(image)
    if filtered.layout.has_alpha:
        # Smoothing makes transparent pixels visible, and their hidden chroma must not come with
        # them.
        colour = Pointwise(_grey_where_hidden, colour, before, alpha_of(image), quiet=True)

    def formula(probe: Probe) -> str:
        scaled = in_proportion and before.value(probe) > 0
        return "{0} × {1} ÷ {2}" if scaled else "{0} + {1} − {2}"

    result = Pointwise(
        _scaled if in_proportion else lambda new, rgb, old: new + (rgb - old),
        colour_of(filtered),
        colour,
        before,
        name="with its chroma",
        formula=formula,
    )
    return with_alpha(result, filtered)


def premultiplied(image: Node) -> Node:
    """Returns the image with its colours multiplied by alpha, so that resampling and averaging
    cannot reveal hidden colour.
    """
    if not image.layout.has_alpha:
        return image
    opaque = image.source.opaque
    weighted = Pointwise(
        lambda rgb, alpha: np.where(alpha == 0, 0, rgb * (alpha / opaque)),
        colour_of(image),
        alpha_of(image),
        quiet=True,
    )
    return with_alpha(weighted, image)


def straight(image: Node) -> Node:
    """Returns the image with its colours divided by alpha, which undoes `premultiplied`."""
    return _Straight(image) if image.layout.has_alpha else image


class _Straight(Pointwise):
    def __init__(self, image: Node) -> None:
        opaque = image.source.opaque

        def divide(block: Array) -> Array:
            alpha = block[..., -1:]
            colour = np.where(alpha > 0, block[..., :-1] * (opaque / alpha), 0)
            return np.concatenate([colour, alpha.clip(0)], axis=2)

        super().__init__(divide, image)

    def explain(self, probe: Probe) -> list[Part]:
        image = self.inputs[0]
        alpha = alpha_of(image).value(probe) / self.source.opaque
        if alpha <= 0:
            return [Line("result", "wholly transparent, so no colour", 0)]
        arithmetic = f"{term(image.value(probe))} ÷ {term(alpha)}"
        return [Line("without its weighting by alpha", arithmetic, self.value(probe))]
