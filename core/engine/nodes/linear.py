"""Correlation with a mask, under every border and with alpha."""

from functools import cached_property
from typing import Any

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.pointwise import Pointwise, as_type, term
from core.engine.nodes.window import Window, widened_for
from core.engine.regions import Margin, Rect
from core.engine.working import Grid, Line, Part, Probe, figure
from core.image import Array
from core.masks.mask import Mask


class Linear(Window):
    """Correlation with a mask: Σ w·f / divisor + offset.

    `weights` is an array, or the (column, row) factors of a separable one. `whole` is the same mask
    as integers and their divisor, if that is known: the integers are then used to compute, and
    `weights` to explain. An image with alpha may be given only with weights that smooth.
    """

    def __init__(
        self,
        image: Node,
        weights: Array | tuple[Array, Array],
        border: Border,
        *,
        divisor: float = 1.0,
        offset: float = 0.0,
        origin: tuple[int, int] | None = None,
        zero_sum: bool = False,
        whole: tuple[Array, float] | None = None,
        name: str = "result",
    ) -> None:
        from core.kernels.linear.correlation import Correlation

        image = widened_for(image, border)
        self._shown = weights
        self._shown_divisor = divisor
        self._offset = offset
        self.turned = False
        """Whether the explanation should say that these are a convolved mask's weights."""
        self._name = name
        given, self._divisor = whole or (weights, divisor)
        self._weights: Array = np.outer(*given) if isinstance(given, tuple) else given
        self._total = float(self._weights.sum())
        self._alpha = image.layout.has_alpha
        self._rescaled = border.mode == "partial" and self._total > 0 and self._weights.min() >= 0

        options: dict[str, Any] = {"zero_sum": zero_sum}
        # With alpha or rescaling, `fill` divides and adds the offset after its own correction.
        if not (self._alpha or self._rescaled):
            options |= {"divisor": self._divisor, "offset": offset}
        dtype = image.layout.real if self._alpha else image.layout.dtype
        plan = (
            Correlation.separable(*given, dtype, **options)
            if isinstance(given, tuple)
            else Correlation(given, dtype, **options)
        )
        opaque = image.source.opaque if self._alpha else 1.0

        def weighted(block: Array, out: Array) -> None:
            """Correlates the block with its colours premultiplied by alpha, which `fill` then
            undoes.
            """
            block = block.astype(dtype)
            block[..., -1] /= opaque
            block[..., :-1] = np.where(block[..., -1:] == 0, 0, block[..., :-1] * block[..., -1:])
            plan(block, out)

        margin = Margin.of(self._weights.shape, origin)
        super().__init__(
            image, margin, border, weighted if self._alpha else plan, dtype=plan.result_type
        )

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        super().fill(frame, rect, out)
        if self._alpha:
            cover = out[..., -1:].astype(np.float64)
            gain = np.where(cover == 0, 0, self._total / cover)
            out[..., :-1] = out[..., :-1] * gain / self._divisor + self._offset
            out[..., -1:] = (
                cover
                * (self._rescaling(rect) if self._rescaled else 1)
                / self._total
                * self.source.opaque
            )
        elif self._rescaled:
            for band in rect.around(rect.overlap(self.layout.bounds.shrunk(self.margin))):
                sums = out[band.within(rect)]
                gain = self._rescaling(band)
                sums *= gain
                # Rescaling rounds, which must not leave a visible rim on a flat area.
                flat = self.inputs[0].read(frame, band).astype(out.dtype) * self._total
                np.copyto(
                    sums,
                    flat,
                    where=(gain != 1) & (np.abs(sums - flat) < 8 * np.spacing(np.abs(flat))),
                )
            out /= self._divisor
            out += self._offset

    @cached_property
    def _summed(self) -> Array:
        """The weights' summed-area table, which gives any block's sum from four look-ups."""
        return np.pad(self._weights.cumsum(0).cumsum(1), ((1, 0), (1, 0)))

    def _rescaling(self, rect: Rect) -> Array:
        """Returns the gain for the `partial` border, as (height, width, 1).

        It is the sum of all the weights over the sum of those inside the image, or 0 where none is
        inside.
        """
        rows, columns = self._weights.shape
        y = self.margin.top - np.arange(rect.top, rect.bottom)[:, None]
        x = self.margin.left - np.arange(rect.left, rect.right)
        top = y.clip(0, rows)
        bottom = (y + self.layout.height).clip(0, rows)
        left = x.clip(0, columns)
        right = (x + self.layout.width).clip(0, columns)
        table = self._summed
        inside = (table[bottom, right] - table[top, right]) - (
            table[bottom, left] - table[top, left]
        )
        return np.where(inside > 0, table[-1, -1] / inside, 0)[..., None]

    def explain(self, probe: Probe) -> list[Part]:
        window = self.window(probe)
        weights = np.outer(*self._shown) if isinstance(self._shown, tuple) else self._shown
        gain = 1.0
        reason = ""
        if self._alpha:
            alpha = (
                self.window(probe._replace(sample=self.layout.samples - 1)).values
                / self.source.opaque
            )
            cover = float((weights * alpha).sum())
            gain = float(weights.sum()) / cover if cover else 0.0
            reason = "all weights ÷ weights × alpha"
            weights = weights * alpha
        elif self._rescaled:
            gain = float(self._rescaling(Rect.pixel(probe.y, probe.x))[0, 0, 0])
            reason = "all weights ÷ weights inside"
        title = "Weights" if self._name == "result" else f"Weights of {self._name}"
        if self.turned:
            title += ", turned by 180°"
        title += " × alpha" if self._alpha else ""
        parts, total = products(window, weights, title, self._shown_divisor)
        if (gain, self._shown_divisor, self._offset) == (1, 1, 0):
            return [*parts, Line(self._name, "sum of the products", total)]
        parts.append(Line("sum", "of the products", total))
        arithmetic = term(total)
        if gain != 1:
            parts.append(Line("gain", reason, gain))
            arithmetic += f" × {figure(gain)}"
        arithmetic += f" ÷ {term(self._shown_divisor)}"
        if self._offset:
            arithmetic += f" + {term(self._offset)}"
        return [
            *parts,
            Line(self._name, arithmetic, total * gain / self._shown_divisor + self._offset),
        ]


def products(
    window: Grid, weights: Array, title: str = "Weights", divisor: float = 1
) -> tuple[list[Part], float]:
    """Returns the grids that show values × weights = products, and the sum of the products."""
    unused = weights == 0
    terms = np.where(unused, 0, window.values) * weights + 0.0
    grids: list[Part] = [
        window,
        Grid(title, weights, window.origin, unused=unused, sign="×", divisor=divisor),
        Grid("Products", terms, window.origin, window.padded, unused, "="),
    ]
    return grids, float(terms.sum())


def correlate(image: Node, mask: Mask, border: Border, name: str = "result") -> Linear:
    """Returns the correlation of an image with a Mask. `name` labels it in the explanation."""
    # Asking for a float image's range costs a pass over it, so ask only when the offset is a share
    # of it.
    relative = mask.offset_in(0) != mask.offset_in(1)
    return Linear(
        image,
        mask.weights,
        border,
        divisor=mask.divisor,
        offset=mask.offset_in(image.range[1] - image.range[0] if relative else 0),
        origin=mask.origin,
        zero_sum=mask.sign == 0,
        whole=mask.whole(),
        name=name,
    )


def smooths(mask: Mask) -> bool:
    """Returns whether a mask is a smoothing one, under which colour is weighted by alpha."""
    return bool(mask.weights.min() >= 0) and mask.sign > 0 and mask.divisor > 0


def local_moments(
    image: Node, size: tuple[int, int], border: Border, origin: tuple[int, int] | None = None
) -> tuple[Node, Node]:
    """Returns nodes for each window's mean and population standard deviation, in float64.

    A flat window's deviation is exactly 0.
    """
    wide = as_type(image, np.float64)
    box = (np.ones(size[0]), np.ones(size[1]))
    count = size[0] * size[1]
    mean = Linear(wide, box, border, divisor=count, origin=origin, name="mean")
    squared_border = Border(border.mode, border.value**2)
    squares = Pointwise(np.square, wide, quiet=True)
    power = Linear(squares, box, squared_border, divisor=count, origin=origin, name="mean square")

    def deviation(first: Array, second: Array) -> Array:
        variance = second - first * first
        # The subtraction cancels, so a variance this small beside the mean square is rounding
        # error.
        return np.where(variance <= 1e-13 * second, 0, np.sqrt(variance))

    return mean, Pointwise(deviation, mean, power, name="σ", formula="√({1} − {0}²)")
