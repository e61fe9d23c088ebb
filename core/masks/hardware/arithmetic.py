"""What fixed-point hardware computes with a mask, to the bit."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.errors import MaskwrightError, counted
from core.image import Array
from core.masks.expression import brief
from core.masks.mask import Mask

ROUNDINGS = {"half-up": "Half up", "floor": "Down (truncate)", "half-even": "Half to even"}
OVERFLOWS = {"saturate": "Saturate", "wrap": "Wrap", "abs": "Absolute value"}
_MOST_WEIGHT = 2**30
"""The limit on Σ|w| and on the divisor, under which 64 bits hold any sum of 32-bit pixels."""


@dataclass(frozen=True)
class Word:
    """A kind of whole number: its width, and whether it is in two's complement."""

    bits: int
    signed: bool = False

    @property
    def least(self) -> int:
        return -(1 << self.bits - 1) if self.signed else 0

    @property
    def most(self) -> int:
        return (1 << self.bits - self.signed) - 1


def whole_weights(mask: Mask) -> tuple[Array, int]:
    """Returns a mask's whole weights and the shift that divides them, and refuses other masks."""
    weights, divisor = mask.weights, mask.divisor
    if divisor < 0:
        weights, divisor = -weights, -divisor
    fraction, exponent = math.frexp(divisor)
    shift, is_power = exponent - 1, fraction == 0.5
    # Weights such as 1/16 are whole too, over a larger power of two.
    while is_power and shift < 30 and ((weights % 1).any() or shift < 0):
        weights, shift = 2 * weights, shift + 1
    if not is_power or (weights % 1).any():
        fault = "Its weights are not whole" if is_power else f"Its divisor is {brief(mask.divisor)}"
        raise MaskwrightError(
            f"The mask must be whole weights over a power of two. {fault}. Round it first, under "
            "Hardware in the mask editor or with `maskwright mask --bits`."
        )
    if abs(weights).sum() > _MOST_WEIGHT or shift > 30 or abs(mask.offset_in(1)) > 2**31:
        raise MaskwrightError(
            "The mask's divisor and the sum of its weights' magnitudes may be at most 2³⁰, and "
            "its offset 2³¹. Round it to fewer bits."
        )
    return weights.astype(np.int64), int(shift)


@dataclass(frozen=True)
class Arithmetic:
    """A mask, and the rules by which its sums become pixels.

    The sum is shifted right with the rounding, the offset is added, and the overflow rule applies.
    """

    mask: Mask
    given: Word
    made: Word
    rounding: str = "half-up"
    overflow: str = "saturate"

    @cached_property
    def weights(self) -> Array:
        return whole_weights(self.mask)[0]

    @cached_property
    def shift(self) -> int:
        return whole_weights(self.mask)[1]

    @cached_property
    def offset(self) -> int:
        return int(np.floor(self.mask.offset_in(self.given.most - self.given.least) + 0.5))

    @cached_property
    def extent(self) -> tuple[int, int]:
        """The least and the greatest sum of products."""
        up, down = (int(self.weights.clip(*ends).sum()) for ends in ((0, None), (None, 0)))
        given = self.given
        return up * given.least + down * given.most, up * given.most + down * given.least

    @property
    def accumulator(self) -> Word:
        """The narrowest word that holds every sum of products."""
        least, most = self.extent
        if least >= 0:
            return Word(max(most.bit_length(), 1))
        return Word(max(most.bit_length(), (-least - 1).bit_length()) + 1, signed=True)

    @property
    def working_bits(self) -> int:
        """The width of a signed word that holds every value on the way from a sum to a pixel."""
        reach = max(map(abs, self.extent)) + (1 << self.shift) + abs(self.offset)
        return max(reach.bit_length(), self.given.bits, self.made.bits) + 1

    @cached_property
    def groups(self) -> dict[int, list[tuple[int, int]]]:
        """The cells that share each magnitude of weight. They are added before it multiplies."""
        found: dict[int, list[tuple[int, int]]] = {}
        for row, column in np.argwhere(self.weights).tolist():
            found.setdefault(abs(int(self.weights[row, column])), []).append((row, column))
        return dict(sorted(found.items()))

    @property
    def cost(self) -> str:
        """A sentence on the logic that one pixel a clock takes."""
        rounds = self.shift > 0 and self.rounding != "floor"
        adders = max(int(np.count_nonzero(self.weights)) - 1, 0) + rounds + bool(self.offset)
        multipliers = sum(weight.bit_count() > 1 for weight in self.groups)
        article = "A signed" if self.accumulator.signed else "An unsigned"
        return (
            f"{article} accumulator of {counted(self.accumulator.bits, 'bit')}, "
            f"{counted(int(adders), 'adder')} and {counted(multipliers, 'multiplier')}."
        )

    def shifted(self, sums: Array) -> Array:
        """Returns whole sums after the rounded shift."""
        if not self.shift or self.rounding == "floor":
            return sums >> self.shift
        half = 1 << self.shift - 1
        lift = half if self.rounding == "half-up" else half - 1 + (sums >> self.shift & 1)
        return np.asarray(np.right_shift(sums + lift, self.shift))

    def finished(self, sums: Array) -> Array:
        """Returns the pixels for whole sums of products."""
        values, made = self.shifted(sums) + self.offset, self.made
        if self.overflow == "wrap":
            return np.asarray((values - made.least & (1 << made.bits) - 1) + made.least)
        return np.asarray(
            (abs(values) if self.overflow == "abs" else values).clip(made.least, made.most)
        )
