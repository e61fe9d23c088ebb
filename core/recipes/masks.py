"""The masks that a step holds, as the mask editor lists and edits them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from core.engine.nodes.banks import plane_titles
from core.errors import MaskwrightError
from core.masks.bank import Member
from core.masks.design.transforms import dilated
from core.masks.mask import Mask
from core.operations.banks import bank_of
from core.operations.parameters.banks import Layer
from core.recipes.step import Step, default_params, mask_step

_SHARED = ("border", "border_value", "channels")
_MOST_LISTED = 512


def held_by(step: Step) -> Sequence[Mask]:
    """Returns the masks of a step that the grid can edit."""
    return step.grid.held(step.params[step.grid.name]) if step.grid else []


def members_of(step: Step) -> Sequence[Member]:
    """Returns what the strip above the grid lists. A step with one mask has none."""
    if step.op == "mask-bank":
        return bank_of(step.params).members
    if step.op == "mask-3d":
        count = len(planes := step.params["masks"])
        return list(map(Member, plane_titles(count), planes, range(count)))
    layer = step.params.get("weights")
    if not isinstance(layer, Layer) or layer.mixes:
        return []
    inputs = layer.shape[1]
    places = range(min(len(layer), _MOST_LISTED))
    return [Member(f"{at % inputs + 1} → {at // inputs + 1}", layer[at], at) for at in places]


def with_mask(step: Step, index: int, mask: Mask, use: Mapping[str, Any]) -> Step:
    """Returns a step with one of its masks replaced, and with the values in `use`.

    If `use` names another `op`, or brings several masks, a step of the family Mask becomes that.
    """
    assert step.grid
    if step.operation.family != "Mask":
        use = {}
    if use.get("op", step.op) != step.op or use.keys() & {"masks", "weights"}:
        return converted(step, {"mask": mask, **use})
    values = {name: value for name, value in use.items() if name in step.params}
    if "border" in values and step.op != "mask":
        del values["border"]
    held = step.grid.with_held(step.params[step.grid.name], index, mask)
    changed = step.with_params(**values, **{step.grid.name: held})
    if step.op == "mask-bank":
        # A spread lasts only while some mask has its setting.
        bank = bank_of(changed.params)
        kept = {name for each in bank.masks for name, _ in bank.spread_of(each)}
        changed = changed.with_params(spread=[each for each in bank.spread if each[0] in kept])
        _ = bank_of(changed.params).members
    return changed


def converted(step: Step, values: Mapping[str, Any]) -> Step:
    """Returns the step of the family Mask that `values` describe, in the place of another step.

    It keeps the border and the channels. A `mask` is turned and dilated as the old step applied it.
    """
    values = dict(values)
    mask = values.pop("mask", None)
    if mask and step.op == "mask" and "mode" not in values:
        applied = dilated(
            mask.turned() if step.params["mode"] == "convolve" else mask, step.params["dilation"]
        )
        mask = (
            applied.made_by(mask.made and replace(mask.made, edited=True))
            if applied is not mask
            else mask
        )
    shared = {name: step.params[name] for name in _SHARED if name in step.params}
    new = mask_step(mask, **{**shared, **values})
    if new.op == "mask-bank":
        _ = bank_of(new.params).members  # A bank that cannot be built is refused at once.
    return replace(step, op=new.op, params=new.params)


def as_bank(step: Step) -> Step:
    """Returns a bank with the masks of a step such as Gradient."""
    values = step.operation.bank and step.operation.bank(step.params)
    if not values:
        raise MaskwrightError(f"{step.title} is no set of masks, so it cannot be edited as a bank.")
    return converted(step, {"op": "mask-bank", **values})


def with_copy(step: Step, index: int) -> Step:
    """Returns a step with a copy of one mask or plane after it, or of one output of a layer."""
    if isinstance(layer := step.params.get("weights"), Layer):
        return _with_outputs(
            step, np.insert(np.arange(layer.shape[0]), at := index // layer.shape[1], at)
        )
    masks = step.params["masks"]
    return step.with_params(masks=(*masks[: index + 1], *masks[index:]))


def without(step: Step, index: int) -> Step:
    """Returns a step without one mask, plane or output. A bank's last mask becomes a plain one."""
    if isinstance(layer := step.params.get("weights"), Layer):
        return _with_outputs(step, np.delete(np.arange(layer.shape[0]), index // layer.shape[1]))
    masks = step.params["masks"]
    if len(masks) == 1:
        return converted(step, {"op": "mask", "mask": masks[0]})
    return step.with_params(masks=(*masks[:index], *masks[index + 1 :]))


def _with_outputs(step: Step, outputs: Any) -> Step:
    if not len(outputs):
        raise MaskwrightError("A layer needs at least one output.")
    bias = np.array(step.params["bias"])
    weights = step.params["weights"].weights[outputs]
    return step.with_params(weights=weights, bias=bias[outputs] if len(bias) > 1 else bias)


def beyond_the_mask(step: Step) -> dict[str, Any]:
    """Returns what a mask file records of a step besides one mask, its mode and its border."""
    params = step.to_json()["params"] if step.operation.family == "Mask" else {}
    own = {name: value for name, value in params.items() if name not in ("mask", "mode", *_SHARED)}
    is_plain = step.op == "mask" and own["dilation"] == default_params(step.operation)["dilation"]
    return {"op": step.op, **own} if own and not is_plain else {}
