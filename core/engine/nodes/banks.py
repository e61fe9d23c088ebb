"""Nodes that apply several masks: as a bank, as the planes of one mask, or as a layer."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from core.axes import FrameAxes
from core.engine.borders import Border
from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.nodes.colour import Channels
from core.engine.nodes.linear import correlate
from core.engine.nodes.pointwise import term
from core.engine.nodes.volumes import Span
from core.engine.nodes.window import Window
from core.engine.regions import Margin, Rect
from core.engine.working import Line, Part, Probe
from core.image import Array
from core.jobs import checkpoint
from core.kernels.pieces import tiles
from core.masks.mask import Mask

_BAND_SAMPLES = 320_000
_MOST_DRAWN = 8
"""The most masks whose grids an explanation shows. Of more, it gives only the sums."""


class Repeated(Node):
    """An image with each of its channels repeated under several names, for a step to fill in."""

    prepares_inputs = True

    def __init__(self, image: Node, names: Sequence[str]) -> None:
        axes = image.layout.axes
        count = axes.size("C")
        titles = tuple(
            f"{axes.channel_title(channel)}, {name}" if count > 1 else name
            for channel in range(count)
            for name in names
        )
        super().__init__(image, axes=FrameAxes.of({**axes.lengths, "C": len(titles)}, titles))
        self._times = len(names)

    def _original(self, frame: int) -> int:
        position = self.layout.axes.position(frame)
        position["C"] = position.get("C", 0) // self._times
        return self.inputs[0].layout.axes.frame_at(position)

    def prepare(self, frame: int) -> None:
        prepare(self.inputs[0], self._original(frame))

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.inputs[0].read(self._original(frame), rect)

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        return []


class _Responses(Window):
    """A node that reads the responses to some masks. Each is built when it is first wanted."""

    def __init__(
        self,
        image: Node,
        margin: Margin,
        border: Border,
        build: Callable[[int], Window],
        **changes: Any,
    ) -> None:
        super().__init__(image, margin, border, None, dtype=image.layout.real, **changes)
        # The responses read the input many times over, so it must count as shared.
        self.reads_in_pieces = True
        self.inputs[0].add_reader()
        self._response = cache(build)

    def _worked(self, terms: Sequence[tuple[int, Probe]]) -> tuple[list[Part], list[float]]:
        """Returns the parts that explain some responses, and the value of each."""
        parts: list[Part] = []
        values = []
        for index, probe in terms:
            own = self._response(index).explain(probe)
            last = own[-1]
            assert isinstance(last, Line)
            brief = Line(last.name, "the sum over all pixels of its window", last.value)
            parts += own if len(terms) <= _MOST_DRAWN else [brief]
            values.append(last.value)
        return parts, values


def _reach(masks: Sequence[Mask]) -> Margin:
    return Margin(
        *map(max, zip(*(Margin.of(each.shape, each.origin) for each in masks), strict=True))
    )


def _response_to(
    image: Node, masks: Sequence[Mask], titles: Sequence[str], border: Border, index: int
) -> Window:
    return correlate(image, masks[index], border, titles[index])


def _computed(frame: int, block: Array, response: Window, out: Array) -> None:
    own = out if response.layout.dtype == out.dtype else np.empty(out.shape, response.layout.dtype)
    response.compute(frame, block, own)
    if own is not out:
        out[...] = own


_FOLDS = {
    "max": (np.maximum, "largest of {}"),
    "min": (np.minimum, "least of {}"),
    "abs-max": (np.maximum, "largest of {}"),
    "sum": (np.add, "{}"),
    "abs-sum": (np.add, "{}"),
    "magnitude": (np.add, "√({})"),
    "winner": (np.maximum, "place of the first largest of {}, counted from 0"),
}


class BankResponse(_Responses):
    """A bank's responses, reduced to one. For `channels`, the image is `Repeated`."""

    def __init__(
        self, image: Node, masks: Sequence[Mask], titles: Sequence[str], reduce: str, border: Border
    ) -> None:
        build = partial(_response_to, image, masks, titles, border)
        names = {"label_names": tuple(titles)} if reduce == "winner" else {}
        super().__init__(image, _reach(masks), border, build, **names)
        margins = {Margin.of(each.shape, each.origin) for each in masks}
        self._is_uniform = len(margins) == 1 and border.mode != "partial"
        self._count = len(masks)
        self._reduce = reduce

    def _own(self, frame: int) -> int:
        return self.layout.axes.index(frame, "C") % self._count

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        how = self._reduce
        if how == "channels":
            out[...] = self._response(self._own(frame)).read(frame, rect)
            return
        if not self._is_uniform:
            self._reduce_into(
                out, lambda response, values: np.copyto(values, response.read(frame, rect))
            )
            return
        # The members share one padded block, in bands that stay in the cache for all of them.
        block = self.block(frame, rect.grown(self.margin), self.border, self.inputs[0].layout.dtype)
        rows = max(_BAND_SAMPLES // out[0].size, 8 * (self.margin.top + self.margin.bottom))
        for band, target in tiles(block, out, max(rows, 1), rect.width):
            self._reduce_into(target, partial(_computed, frame, band))

    def _reduce_into(self, out: Array, respond: Callable[[Window, Array], object]) -> None:
        """Has `respond` fill an array for each member in turn, and reduces those into `out`."""
        how = self._reduce
        # Only whole numbers are sure to have squares that float32 holds.
        by_squares = how == "magnitude" and self.inputs[0].layout.dtype.kind == "u"
        fold = np.hypot if how == "magnitude" and not by_squares else _FOLDS[how][0]
        total, spare = np.empty_like(out) if how == "winner" else out, np.empty_like(out)
        if how == "winner":
            out.fill(0)
        for index in range(self._count):
            checkpoint()
            values = spare if index else total
            respond(self._response(index), values)
            if how in ("abs-max", "abs-sum", "magnitude"):
                (np.square if by_squares else np.abs)(values, out=values)
            if index and how == "winner":
                np.maximum(out, (values > total) * out.dtype.type(index), out=out)
            if index:
                fold(total, values, out=total)
        if by_squares:
            np.sqrt(out, out=out)
        elif how == "winner":
            np.copyto(out, total, where=np.isnan(total))

    def explain(self, probe: Probe) -> list[Part]:
        how = self._reduce
        if how == "channels":
            return self._worked([(self._own(probe.frame), probe)])[0]
        parts, values = self._worked([(index, probe) for index in range(self._count)])
        form = "|{}|" if how.startswith("abs") else "{}²" if how == "magnitude" else "{}"
        between = " + " if _FOLDS[how][0] is np.add else ", "
        listed = between.join(form.format(term(value)) for value in values)
        return [*parts, Line(how, _FOLDS[how][1].format(listed), self.value(probe))]


class _Summed(_Responses):
    """A sum of responses in several frames or samples, and a constant."""

    prepares_inputs = True

    def terms(self, frame: int, sample: int) -> tuple[list[tuple[int, int]], float]:
        """Returns each response with the frame that it is read in, and the constant."""
        raise NotImplementedError

    def prepare(self, frame: int) -> None:
        for each in dict.fromkeys(each for _, each in self.terms(frame, 0)[0]):
            prepare(self.inputs[0], each)

    def _sum(self, frame: int, sample: int, rect: Rect, out: Array) -> None:
        terms, constant = self.terms(frame, sample)
        out.fill(constant)
        for index, each in terms:
            checkpoint()
            out += self._response(index).read(each, rect)

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        terms, constant = self.terms(probe.frame, probe.sample)
        parts, values = self._worked([(index, probe._replace(frame=each)) for index, each in terms])
        added = " + ".join(map(term, [*values, *[constant] * bool(constant)]))
        return [*parts, Line("result", added, self.value(probe))]


def plane_titles(count: int) -> list[str]:
    """Names each plane of a mask with depth after the slice that it lies on."""
    ways = (index - (count - 1) // 2 for index in range(count))
    return [f"z {'−' if way < 0 else '+'} {abs(way)}" if way else "z" for way in ways]


class DeepResponse(_Summed):
    """Correlation in three dimensions, with a plane of the mask for each frame of a span."""

    def __init__(self, image: Node, planes: Sequence[Mask], axis: str, border: Border) -> None:
        build = partial(_response_to, image, planes, plane_titles(len(planes)), border)
        super().__init__(image, _reach(planes), border, build)
        self._planes = planes
        self._span = Span(axis, len(planes))

    def terms(self, frame: int, sample: int) -> tuple[list[tuple[int, int]], float]:
        frames = self._span.frames(self.inputs[0], frame, self.border)
        outside = [plane for plane, each in zip(self._planes, frames, strict=True) if each is None]
        span = self.range[1] - self.range[0] if any(each.offset_in(1) for each in outside) else 0
        fill = self.border.fill or 0
        constant = sum(fill * each.total / each.divisor + each.offset_in(span) for each in outside)
        return [(index, each) for index, each in enumerate(frames) if each is not None], constant

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        self._sum(frame, 0, rect, out)


class LayerResponse(_Summed):
    """A layer of a network. Its inputs are the colours of a colour image, and else the channels.

    An image of one channel is `Repeated` for the outputs first, unless those are its colours.
    """

    def __init__(
        self, image: Node, weights: Array, biases: Sequence[float], border: Border, axes: FrameAxes
    ) -> None:
        outputs, inputs = weights.shape[:2]
        self._of_colours = image.layout.colours == 3
        planes = [Channels(image, at, at + 1) for at in range(3)] if self._of_colours else [image]

        def build(index: int) -> Window:
            output, input = divmod(index, inputs)
            plane = planes[input % len(planes)]
            return correlate(plane, Mask(weights[output, input]), border, f"input {input + 1}")

        samples = 3 if self._of_colours and outputs == 3 else 1
        margin = Margin.of(weights.shape[2:], None)
        super().__init__(image, margin, border, build, samples=samples, axes=axes)
        self._outputs, self._inputs = outputs, inputs
        self._biases = np.broadcast_to(biases, outputs).tolist()

    def terms(self, frame: int, sample: int) -> tuple[list[tuple[int, int]], float]:
        position, given = self.layout.axes.position(frame), self.inputs[0].layout.axes
        output = sample if self.layout.samples == 3 else position.get("C", 0) % self._outputs
        frames = [frame] * self._inputs
        if not self._of_colours and self._inputs > 1:
            frames = [given.frame_at({**position, "C": at}) for at in range(self._inputs)]
        return list(enumerate(frames, output * self._inputs)), self._biases[output]

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        for sample in range(self.layout.samples):
            plane = np.empty((rect.height, rect.width, 1), out.dtype)
            self._sum(frame, sample, rect, plane)
            out[..., sample] = plane[..., 0]
