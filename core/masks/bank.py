"""A bank: several masks, each spread over values of its settings and tried at some turns."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from core.errors import MaskwrightError, unknown
from core.masks import knobs
from core.masks.design.generators import Setting
from core.masks.design.transforms import rotated
from core.masks.expression import brief
from core.masks.mask import Mask

MOST_MASKS = 256
MOST_MEMBERS = 2048
MOST_WEIGHTS = 2**22
Spread = tuple[tuple[str, tuple[float, ...]], ...]
"""The name of each knob or generator's setting that is spread, with its values."""


class Member(NamedTuple):
    """One mask that a bank applies."""

    title: str
    mask: Mask
    first: int
    """The index of the mask that this one is derived from."""


@dataclass(frozen=True)
class Bank:
    """The masks that the user edits, and how the others follow from them."""

    masks: tuple[Mask, ...]
    turns: tuple[int, ...] = (0,)
    spread: Spread = ()

    @property
    def members(self) -> tuple[Member, ...]:
        """Each mask at each combination of the spread values, and each of those at each turn."""
        return _members(self)

    def spread_of(self, mask: Mask) -> Spread:
        """Returns the part of the spread that a mask has settings for."""
        own = {each.name for each in knobs.turnable(mask)} if self.spread else set()
        return tuple(each for each in self.spread if each[0] in own)


@lru_cache(8)
def _members(bank: Bank) -> tuple[Member, ...]:
    spreads = list(map(bank.spread_of, bank.masks))
    counts = [len(bank.turns) * math.prod(len(values) for _, values in each) for each in spreads]
    if sum(counts) > MOST_MEMBERS:
        raise MaskwrightError(
            f"The bank would have {sum(counts):,} members, and the limit is {MOST_MEMBERS:,}."
        )
    if unused := dict(bank.spread).keys() - {name for each in spreads for name, _ in each}:
        known = {each.name for mask in bank.masks for each in knobs.turnable(mask)}
        if not known:
            raise MaskwrightError("Only a knob or a generator's setting can be spread.")
        raise unknown("knob or setting", min(unused), sorted(known))
    members, room = [], MOST_WEIGHTS
    for first, (mask, spread) in enumerate(zip(bank.masks, spreads, strict=True)):
        own = [mask.made.title if mask.made else f"Mask {first + 1}"] * (len(bank.masks) > 1)
        for values in product(*(values for _, values in spread)):
            varied, words = mask, list(own)
            for (name, _), value in zip(spread, values, strict=True):
                varied = knobs.turned(varied, name, value)
                words.append(f"{name} {brief(value, 4)}")
            if (room := room - varied.weights.size * len(bank.turns)) < 0:
                raise MaskwrightError(f"A bank has at most {MOST_WEIGHTS:,} weights in all.")
            for turn in bank.turns:
                title = ", ".join(words + [f"{turn}°"] * (len(bank.turns) > 1 or not words))
                members.append(Member(title, rotated(varied, turn) if turn else varied, first))
    return tuple(members)


def usual_values(setting: Setting, count: int) -> list[float]:
    """Returns values to spread a setting over: angles round a half turn, and others upwards."""
    first = setting.default
    if setting.name in ("angle", "phase"):
        return [(first + 180 * step / count) % 180 for step in range(count)]
    if setting.name == "wavelength":  # Waves much longer than their envelope all look alike.
        first = max(first / 2 ** (count // 2), setting.low)
    if first <= 0:
        return [first + (setting.high - first) * step / count for step in range(count)]
    ratio = min(2, max(setting.high / first, 1.1) ** (1 / max(count - 1, 1)))
    values = (float(f"{first * ratio**step:.3g}") for step in range(count))
    return list(dict.fromkeys(setting.legal(each) if setting.whole else each for each in values))
