"""The operations that apply several masks at once."""

from dataclasses import replace
from typing import Any

import numpy as np

from core.axes import FrameAxes
from core.engine.borders import Border
from core.engine.node import Layout, Node
from core.engine.nodes.banks import BankResponse, DeepResponse, LayerResponse
from core.errors import MaskwrightError, counted
from core.image import Array
from core.kinds import LABELS, MAGNITUDE, SIGNED, Kind
from core.masks.bank import Bank, Spread
from core.masks.mask import Mask
from core.operations.declaration import PADDING_BORDERS, Values, operation
from core.operations.drafting import reduced_mask
from core.operations.parameters.banks import (
    Biases,
    Layer,
    LayerWeights,
    Masks,
    Planes,
    Spreads,
    Turns,
)
from core.operations.parameters.channels import frame_axis
from core.operations.parameters.plain import Choice


def bank_of(values: Values) -> Bank:
    """Returns the bank that a `mask-bank` step's values describe."""
    return Bank(values["masks"], values["turns"], values["spread"])


def cancels(weights: Array) -> bool:
    """Returns whether weights nearly sum to 0, so that their result is all detail."""
    return bool(abs(weights.sum()) < 0.05 * abs(weights).sum())


def _bank_kind(values: Values) -> Kind | None:
    how = values["reduce"]
    masks = [each.mask for each in bank_of(values).members]
    if how == "winner":
        return replace(LABELS, outgrows_range=len(masks) > 256)
    if not all(cancels(each.weights) and not each.offset_in(1) for each in masks):
        return None
    is_unsigned = how in ("abs-max", "abs-sum", "magnitude") or (how == "max" and len(masks) > 2)
    return MAGNITUDE if is_unsigned else SIGNED


def _bank_channels(values: Values, image: Layout) -> list[str]:
    members = bank_of(values).members if values["reduce"] == "channels" else ()
    return [each.title for each in members]


def _bank_draft(values: Values, factor: float) -> dict[str, Any] | None:
    members = bank_of(values).members
    masks = [reduced_mask(each.mask, factor) for each in members]
    return {"masks": masks, "turns": (0,), "spread": ()} if len(masks) <= 256 else None


@operation(
    "mask-bank",
    "Bank of masks",
    "Mask",
    Masks(
        "masks", [[[-1, 0, 1], [-2, 0, 2], [-1, 0, 1]]], "The masks that the others follow from."
    ),
    Turns("turns", (0,), "The clockwise angles at which each mask is applied.", rare=True),
    Choice(
        "reduce",
        "max",
        "What is made of the members' responses.",
        {
            "max": "Greatest",
            "min": "Least",
            "abs-max": "Greatest absolute value",
            "magnitude": "Magnitude",
            "sum": "Sum",
            "abs-sum": "Sum of absolute values",
            "winner": "Winner, in colours",
            "channels": "A channel for each",
        },
        title="Result",
        leads=True,
    ),
    Spreads("spread", (), "The values that knobs or a generator's settings take.", rare=True),
    purpose="Applies several masks, and keeps the greatest response, its mask, or all of them.",
    aliases="filter bank, own compass, oriented filters, texture features",
    kind=_bank_kind,
    fresh={"turns": (0, 45, 90, 135, 180, 225, 270, 315)},
    repeats=_bank_channels,
    draft=_bank_draft,
)
def mask_bank(
    image: Node,
    masks: tuple[Mask, ...],
    turns: tuple[int, ...],
    reduce: str,
    spread: Spread,
    border: Border,
) -> Node:
    """Correlates with each mask, at each of the spread values and each turn, in that order. A turn
    of 45° moves each square ring on by its distance from the middle. The winner is the first member
    with the greatest response, counted from 0.
    """
    titles, members, _ = zip(*Bank(masks, turns, spread).members, strict=True)
    return BankResponse(image, members, titles, reduce, border)


def _deep_kind(values: Values) -> Kind | None:
    planes = values["masks"]
    weights = np.concatenate([each.weights.ravel() / each.divisor for each in planes])
    return SIGNED if cancels(weights) and not any(each.offset_in(1) for each in planes) else None


@operation(
    "mask-3d",
    "Mask with depth",
    "Mask",
    Planes(
        "masks", [[[0]], [[1]], [[0]]], "The planes, in the order of the slices.", title="Planes"
    ),
    frame_axis("ZTI"),
    purpose="Replaces each voxel by a weighted sum of its neighbours, in the slices round it too.",
    aliases="3D mask, 3D kernel, 3D convolution, volume filter, 3x3x3",
    kind=_deep_kind,
    borders=PADDING_BORDERS,
    frame_margin=1,
    fresh={"masks": np.pad([[[1]]], 1).tolist()},
    draft=lambda values, factor: {
        "masks": [reduced_mask(each, factor) for each in values["masks"]]
    },
)
def mask_3d(image: Node, masks: tuple[Mask, ...], axis: str, border: Border) -> Node:
    """The sum of each plane's correlation with its slice. Of n planes, plane (n − 1) // 2, counted
    from 0, lies on the output's slice. Each plane has its own divisor and offset.
    """
    return DeepResponse(image, masks, axis, border)


def inputs_of(image: Layout) -> int:
    """Returns how many inputs a layer has in an image: its colours, or else its channels."""
    return 3 if image.colours == 3 else image.axes.size("C")


def _output_names(layer: Layer) -> list[str]:
    return [f"Output {number}" for number in range(1, layer.shape[0] + 1)]


def _layer_channels(values: Values, image: Layout) -> list[str]:
    """Refuses a layer that does not fit. An image of one channel is repeated for the outputs."""
    if not (layer := values["weights"]):
        return []
    outputs, inputs, rows, columns = layer.shape
    if inputs != (has := inputs_of(image)):
        noun = "colour" if image.colours == 3 else "channel"
        raise MaskwrightError(
            f"The weights have the shape {layer.shape}, and the image has {counted(has, noun)}. "
            f"Expected (outputs, inputs, rows, columns), such as {(outputs, has, rows, columns)}."
        )
    is_whole = outputs == 3 if image.colours == 3 else inputs > 1
    return [] if is_whole else _output_names(layer)


def _layer_kind(values: Values) -> Kind | None:
    layer = values["weights"]
    outputs = layer.weights if layer and not layer.mixes else ()
    return SIGNED if any(cancels(each) or each.sum() < 0 for each in outputs) else None


def _layer_draft(values: Values, factor: float) -> dict[str, Any] | None:
    layer = values["weights"]
    if not layer or layer.mixes:
        return {}
    if len(layer) > 256:
        return None
    planes = np.array([reduced_mask(each, factor).weights for each in layer])
    return {"weights": planes.reshape(*layer.shape[:2], *planes.shape[1:])}


@operation(
    "mask-layer",
    "Channel mixer or layer",
    "Mask",
    LayerWeights(
        "weights", None, "What each input adds to each output.", auto="each input as it is"
    ),
    Biases("bias", 0, "What is added to each output."),
    purpose="Makes each output of all the colours or channels, by a matrix or a network's masks.",
    aliases="channel mixer, colour matrix, unmixing, convolutional layer, conv2d, neural network",
    kind=_layer_kind,
    reads="colour",
    borders=PADDING_BORDERS,
    repeats=_layer_channels,
    draft=_layer_draft,
)
def mask_layer(image: Node, weights: Layer | None, bias: tuple[float, ...], border: Border) -> Node:
    """Each output is its bias plus the sum of its inputs' correlations. The inputs are the colours,
    or else the channels. Three outputs of a colour image are colour, and any others are channels.
    A matrix counts as masks of 1×1.
    """
    layout = image.layout
    layer = weights or Layer.of(np.eye(inputs_of(layout))[..., None, None])
    outputs, inputs = layer.shape[:2]
    if len(bias) not in (1, outputs):
        raise MaskwrightError(
            f"There are {len(bias)} biases. Expected {outputs}, one for each output."
        )
    axes = layout.axes
    if layout.colours == 1 and inputs not in (1, outputs):
        names = tuple(_output_names(layer)) if outputs > 1 else ()
        axes = FrameAxes.of({**axes.lengths, "C": outputs}, names)
    return LayerResponse(image, layer.weights, bias, border, axes)
