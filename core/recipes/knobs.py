"""A step's settings, among which its mask's knobs count as parameters of their own."""

from dataclasses import dataclass
from typing import Any

from core.masks import knobs
from core.masks.mask import Mask
from core.operations.parameters.plain import Number, Parameter
from core.recipes.step import Step


@dataclass(frozen=True)
class Knob(Number):
    """An adjustable number of a step's mask, as a parameter whose default is the current value."""

    within: str = ""
    """The knob's name within the mask."""


def settings_of(step: Step) -> dict[str, Parameter]:
    """Returns by name the knobs of a step's mask, and then the parameters that have an effect."""
    own = step.operation.own_mask
    found: list[Parameter] = []
    mask = step.params[own.name] if own else Mask([[1]])
    for each in knobs.turnable(mask):
        free = each.name in mask.knobs
        least, most = (-1e30, 1e30) if free else (each.low, each.high)
        found.append(
            Knob(
                f"knob {each.name}",
                each.default,
                "",
                least,
                most,
                each.name,
                title=each.title,
                slider=(each.low, each.high),
                whole=each.whole,
                odd=each.odd,
            )
        )
    found += (each for each in step.operation.parameters if each.matters(step.params))
    return {each.name: each for each in found}


def value_of(step: Step, setting: Parameter) -> Any:
    """Returns the current value of one of a step's knobs or parameters."""
    return setting.default if isinstance(setting, Knob) else step.params[setting.name]


def with_value(step: Step, setting: Parameter, value: Any) -> Step:
    """Returns the step with one knob or parameter set to a value."""
    own = step.operation.own_mask
    if isinstance(setting, Knob) and own:
        mask = knobs.turned(step.params[own.name], setting.within, value)
        return step.with_params(**{own.name: mask})
    return step.with_params(**{setting.name: value})
