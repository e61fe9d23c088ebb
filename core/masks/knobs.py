"""The adjustable numbers of a mask: its knobs, or the settings of its generator."""

import math
from dataclasses import replace

from core.masks.design.generators import GENERATORS, Setting, generate, generator_of
from core.masks.mask import Mask


def knob_setting(name: str, value: float) -> Setting:
    """Returns a knob's slider, which ends at a round number of at least twice its magnitude."""
    reach = 2 * abs(value) or 1
    power = 10.0 ** math.floor(math.log10(reach))
    end = next(first * power for first in (1, 2, 5, 10) if first * power >= reach)
    return Setting(name, name, value, -end if value <= 0 else 0, end, decimals=30)


def turnable(mask: Mask) -> list[Setting]:
    """Returns a mask's adjustable numbers, each with its present value as the default."""
    kind = generator_of(mask)
    if kind and mask.made and not mask.made.edited:
        values = mask.made.settings
        return [
            replace(each, default=each.legal(values.get(each.name)))
            for each in GENERATORS[kind].settings
            if not (each.options or each.zero)
        ]
    return [knob_setting(name, value) for name, value in mask.knobs.items()]


def turned(mask: Mask, name: str, value: float) -> Mask:
    """Returns the mask with a new value for one of the numbers that `turnable` lists."""
    kind = generator_of(mask)
    if kind and mask.made and not mask.made.edited:
        return generate(kind, {**mask.made.settings, name: value}).replace(offset=mask.offset_text)
    return mask.replace(knobs={name: value})
