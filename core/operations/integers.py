"""The operation that applies a mask as fixed-point hardware does."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.linear import products
from core.engine.nodes.pointwise import term
from core.engine.nodes.window import Window
from core.engine.regions import Margin
from core.engine.working import NAN_STAYS, Line, Part, Probe
from core.image import Array
from core.jobs import checkpoint
from core.kinds import MAGNITUDE, PICTURE, SIGNED, Kind
from core.masks.hardware.arithmetic import OVERFLOWS, ROUNDINGS, Arithmetic, Word, whole_weights
from core.masks.mask import Mask
from core.operations.declaration import PADDING_BORDERS, Values, operation
from core.operations.parameters.masks import Weights
from core.operations.parameters.plain import Choice, Context, Flag, Number

_EXACT = 2**24
"""The greatest sum that float32 holds exactly."""


@dataclass(frozen=True)
class WholeWeights(Weights):
    """A mask of whole weights over a power of two."""

    def check(self, value: Any, context: Context) -> Any:
        mask = super().check(value, context)
        whole_weights(mask)
        return mask


def word_of(image: Node) -> Word:
    """Returns the whole numbers that hardware would take an image's values as."""
    depth, source = image.source.depth, image.source
    if depth.kind == "i":
        return Word(min(8 * depth.itemsize, 32), signed=True)
    lo, hi = (min(max(int(np.ceil(abs(end))), 0), 2**31 - 1) for end in source.nominal_range)
    if depth.kind != "f":
        return Word(max(int(min(source.nominal_range[1], 2**32 - 1)).bit_length(), 1))
    signed = source.nominal_range[0] < 0
    bits = max(hi, lo * signed).bit_length() + signed
    return Word(next(each for each in (8, 16, 32) if bits <= each), signed)


def arithmetic_of(values: Values, image: Node) -> Arithmetic:
    """Returns the rules that an `integer-mask` step's values state, for the image that it reads."""
    given = word_of(image)
    made = Word(values["bits"] or given.bits, values["signed"])
    return Arithmetic(values["mask"], given, made, values["rounding"], values["overflow"])


def as_word(values: Array, word: Word) -> Array:
    """Returns values as the nearest whole numbers that a word holds. NaN becomes 0."""
    if values.dtype.kind == "f":
        values = np.floor(np.nan_to_num(values.astype(np.float64)) + 0.5)
    return np.asarray(values.astype(np.float64).clip(word.least, word.most), np.int64)


class _FixedPoint(Window):
    """A mask's result in whole numbers."""

    def __init__(self, image: Node, rules: Arithmetic, border: Border) -> None:
        from core.kernels.linear.correlation import Correlation

        border = replace(border, value=float(as_word(np.array(border.value), rules.given)))
        real = np.float64 if rules.made.bits > 24 else image.layout.real
        super().__init__(
            image, Margin.of(rules.mask.shape, rules.mask.origin), border, None, dtype=real
        )
        self._rules = rules
        dtype = self.inputs[0].layout.dtype
        fits = dtype.kind == "u" and rules.given.most >= np.iinfo(dtype).max
        is_small = fits and np.iinfo(dtype).max * abs(rules.weights).sum() <= _EXACT
        self._quick = Correlation(rules.weights.astype(float), dtype) if is_small else None
        if dtype.kind == "f":
            word = rules.given
            told = f"The input is first rounded to whole numbers from {word.least} to {word.most}."
            self.remarks = lambda frame: [told]

    def compute(self, frame: int, block: Array, out: Array) -> None:
        rules = self._rules
        height, width = out.shape[:2]
        if self._quick:
            sums = np.empty(out.shape, np.float32)
            self._quick(block, sums)
            out[...] = rules.finished(
                sums.astype(np.int32 if rules.working_bits < 31 else np.int64)
            )
            return
        whole, gaps = as_word(block, rules.given), np.isnan(block)
        total, lost = np.zeros(out.shape, np.int64), np.zeros(out.shape, bool)
        for y, x in np.argwhere(rules.weights):
            checkpoint()
            total += rules.weights[y, x] * whole[y : y + height, x : x + width]
            lost |= gaps[y : y + height, x : x + width]
        out[...] = np.where(lost, np.nan, rules.finished(total))

    def explain(self, probe: Probe) -> list[Part]:
        rules, window = self._rules, self.window(probe)
        if np.isnan(self.value(probe)):
            return [window, NAN_STAYS]
        window = replace(window, values=as_word(window.values, rules.given).astype(float))
        parts, total = products(window, rules.weights, divisor=2**rules.shift)
        shifted = int(rules.shifted(np.array(int(total))))
        how = {"half-up": "round", "floor": "floor", "half-even": "even"}[rules.rounding]
        value = f"{term(shifted)} + {term(rules.offset)}" if rules.offset else term(shifted)
        least, most = term(rules.made.least), term(rules.made.most)
        limited = f"min(max({f'|{value}|' if rules.overflow == 'abs' else value}, {least}), {most})"
        wrapped = f"mod({value} − {least}, {2**rules.made.bits}) + {least}"
        return [
            *parts,
            Line("sum", "of the products", total),
            Line(f"shifted by {rules.shift}", f"{how}({term(total)} ÷ {2**rules.shift})", shifted),
            Line("result", wrapped if rules.overflow == "wrap" else limited, self.value(probe)),
        ]


def _kind(values: Values) -> Kind:
    """Returns a kind under which an export keeps every bit."""
    finds_detail = values["mask"].sign == 0 and not values["mask"].offset_in(1)
    kind = PICTURE
    if finds_detail and values["overflow"] != "wrap":
        kind = SIGNED if values["signed"] and values["overflow"] != "abs" else MAGNITUDE
    return replace(kind, outgrows_range=bool(values["bits"] or values["signed"]))


@operation(
    "integer-mask",
    "Integer mask",
    "Mask",
    WholeWeights(
        "mask",
        Mask([[1, 2, 1], [2, 4, 2], [1, 2, 1]], 16).to_json(),
        "Whole weights over a power of two.",
    ),
    Choice("rounding", "half-up", "How the sum is shifted right.", ROUNDINGS),
    Choice("overflow", "saturate", "What becomes of a result that does not fit.", OVERFLOWS),
    Number(
        "bits",
        None,
        "The result's width.",
        1,
        32,
        whole=True,
        auto="the input's",
        title="Result's bits",
        rare=True,
    ),
    Flag("signed", False, "Whether the result is in two's complement.", rare=True),
    purpose="Applies a mask in whole numbers, to the bit as fixed-point hardware does.",
    aliases="fixed point, hardware, FPGA, Verilog, bit-exact, DSP",
    kind=_kind,
    borders=(*PADDING_BORDERS, "crop"),
    draft="sampled",
)
def integer_mask(
    image: Node,
    mask: Mask,
    rounding: str,
    overflow: str,
    bits: int | None,
    signed: bool,
    border: Border,
) -> Node:
    """Σ w·f is shifted right with the rounding, and the offset is added. A result beyond its bits
    saturates, wraps, or saturates as its absolute value. The input is taken as whole numbers of the
    source's bits.
    """
    values = {
        "mask": mask,
        "rounding": rounding,
        "overflow": overflow,
        "bits": bits,
        "signed": signed,
    }
    result = _FixedPoint(image, arithmetic_of(values, image), border)
    if bits is None:
        result.found = {"bits": lambda frame: word_of(image).bits}
    return result
