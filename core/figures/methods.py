"""The paragraph that describes a recipe in a paper's methods, with the values really used."""

from collections.abc import Mapping
from typing import Any

from core.display.scene import SceneRequest
from core.engine.node import Node
from core.engine.working import figure
from core.figures import captions
from core.jobs import portion
from core.masks.mask import Mask
from core.measure.automatic import automatic_values
from core.measure.lengths import PixelSize, pixel_size_for
from core.operations.parameters.channels import AlongSlices, Axis, ColourMode, Pooling, Volume
from core.operations.parameters.images import Target
from core.operations.parameters.masks import Cells
from core.operations.parameters.plain import (
    BorderMode,
    Flag,
    Frequencies,
    Number,
    Parameter,
    Points,
    Size,
)
from core.recipes.pipeline import StepNodes
from core.recipes.step import Step, default_params
from core.version import VERSION

_MOST_WEIGHTS = 49
"""The most weights that are written out. Those of a larger mask belong in a figure or a file."""


def methods_text(request: SceneRequest) -> str:
    """Describes the steps that the result depends on. Runs on the worker thread."""
    recipe, source = request.recipe, request.pipeline.source
    recipe.require_operations()
    used = captions.needed(recipe.steps, request.pipeline.step_nodes(recipe.steps), {})
    said = [f"The image ({_image_words(source)}) was processed with Maskwright {VERSION}."]
    names = {nodes.output: f"the result of step {at}" for at, (_, nodes, _) in enumerate(used, 1)}
    names[source] = "the original image"
    previous: Node = source
    sources: dict[str, list[str]] = {}
    for number, (step, nodes, reads) in enumerate(used, 1):
        with portion((number - 1) / len(used), number / len(used)):
            settings = "; ".join(_settings(step, nodes, reads, names))
        if step.digest:
            own = f"the plug-in {step.op}, whose file's SHA-256 begins {step.digest[:12]}"
            settings = "; ".join(filter(None, (own, settings)))
        words = [step.operation.title + f" ({settings})" * bool(settings)]
        words += [] if nodes.input is previous else [f"applied to {names[nodes.input]}"]
        said.append(
            f"Step {number}: {', '.join([*words, *captions.blending(step, reads, names)])}."
        )
        previous = nodes.output
        if step.operation.source:
            sources.setdefault(step.operation.source, []).append(str(number))
    if not used:
        said.append("No step was applied.")
    cited = (
        f"{each} (step{'s' * (len(at) > 1)} {captions.listed(at)})" for each, at in sources.items()
    )
    return " ".join(said) + f" The methods are described in: {'; '.join(cited)}." * bool(sources)


def _image_words(source: Node) -> str:
    layout, calibration = source.layout, source.calibration
    words = [f"{layout.width} × {layout.height} pixels", layout.axes.summary]
    words.append("RGB" * (layout.colours > 1))
    words.append("range {} to {}".format(*map(figure, source.range)))
    spacing = {
        axis: f"{figure(size)} {calibration.units[axis]}"
        for axis, size in calibration.spacing.items()
    }
    if "X" in spacing:
        sides = dict.fromkeys(spacing[axis] for axis in "XY" if axis in spacing)
        words.append(f"pixel size {' × '.join(sides)}")
    words += [
        f"{name} {spacing[axis]} apart"
        for axis, name in (("Z", "slices"), ("T", "time points"))
        if axis in spacing
    ]
    return ", ".join(filter(None, words))


def _settings(
    step: Step, nodes: StepNodes, reads: Mapping[str, Node], names: Mapping[Node, str]
) -> list[str]:
    """Returns a phrase for each setting that had an effect."""
    axes = nodes.output.layout.axes
    found = [automatic_values(step, nodes, axes.position(frame)) for frame in range(axes.frames)]
    said = []
    for each in step.operation.parameters:
        value = step.params[each.name]
        label = each.label if each.label[1:2].isupper() else each.label[:1].lower() + each.label[1:]
        if not _had_effect(each, step, nodes.input):
            continue
        if each.name in reads:
            said.append(f"second image: {names[reads[each.name]]}")
        elif isinstance(each, Flag):
            said += [label] * value
        elif value is not None:
            said += [
                f"{label} {words}"
                for words in [_value_words(each, value, step, nodes.input)]
                if words
            ]
        elif taken := [values[each.name] for values in found if each.name in values]:
            ends = (_value_words(each, end, step, nodes.input) for end in (min(taken), max(taken)))
            span = " to ".join(dict.fromkeys(ends)) + " over the frames" * (min(taken) < max(taken))
            how = "" if "method" in step.params else f": {each.auto}"
            said.append(f"{label} {span}, automatic{how}")
        elif isinstance(each, Size) and each.automatic:
            side = each.automatic(step.params)
            said.append(f"{label} {_value_words(each, (side, side), step, nodes.input)}")
        elif each.in_summary and not each.rare:
            said.append(f"{label}: {each.auto}")
    return said


def _had_effect(parameter: Parameter, step: Step, image: Node) -> bool:
    layout = image.layout
    if not parameter.matters(step.params) or parameter.overruled(step.params):
        return False
    if isinstance(parameter, AlongSlices | Axis | Pooling | Volume):
        is_flat = isinstance(parameter, AlongSlices) and step.params.get("depth") == 1
        return layout.axes.frames_per_channel > 1 and not is_flat
    if isinstance(parameter, ColourMode):
        return layout.colours > 1 or step.params[parameter.name] not in parameter.options
    if isinstance(parameter, Number) and parameter.of_colour:
        return layout.colours > 1
    return (
        not parameter.rare
        or step.params[parameter.name] != default_params(step.operation)[parameter.name]
    )


def _value_words(parameter: Parameter, value: Any, step: Step, image: Node) -> str:
    """Formats a value, with a length in the calibration's unit as well as in pixels."""
    if isinstance(parameter, Number) and not isinstance(value, str):
        unit = parameter.unit
        if parameter.scale in ("level", "difference"):
            unit = image.calibration.value_unit
        words = f"{figure(value, 4)}{' ' * (unit not in ('', '°'))}{unit}"
        pixel = pixel_size_for(parameter, step.params, image)
        return f"{pixel.text(value)} = {words}" if pixel else words
    if isinstance(parameter, Size) and isinstance(value, tuple):
        down, across = PixelSize.of(image, "Y"), PixelSize.of(image, "X")
        real = f"{down.text(value[0])} × {across.text(value[1])} = " if down and across else ""
        return f"{real}{value[0]} × {value[1]} px"
    if isinstance(parameter, Cells) and (masks := parameter.held(value)):
        if sum(each.weights.size for each in masks) <= _MOST_WEIGHTS:
            return ", ".join(map(_mask_words, masks))
    elif isinstance(parameter, Points | Frequencies):
        return ", ".join(f"({figure(x, 4)}, {figure(y, 4)})" for x, y in value)
    elif isinstance(parameter, Target) and isinstance(value, tuple):
        return ", ".join(figure(each, 4) for each in value)
    words = parameter.brief(value)
    return words.lower() if isinstance(parameter, BorderMode) else words


def _mask_words(mask: Mask) -> str:
    rows = "; ".join(" ".join(map(figure, row)) for row in mask.weights)
    words = f"[{rows}]" + f" / {figure(mask.divisor)}" * (mask.divisor != 1)
    return words + f" + {mask.offset_text}" * bool(mask.offset_in(1))
