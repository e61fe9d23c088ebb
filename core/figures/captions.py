"""Captions that say truly how a panel came about."""

from collections.abc import Mapping, Sequence

from core.axes import AXIS_TITLES, Position
from core.display.appearance import Appearance
from core.engine.node import Node
from core.engine.nodes.blending import BLEND_MODES, NORMAL
from core.engine.working import figure
from core.measure.automatic import automatic_values
from core.measure.table import place_along
from core.recipes.pipeline import StepNodes
from core.recipes.step import SOURCE, Step

_BEFORE_OPERAND = {"add": "", "subtract": "", "multiply": "by ", "divide": "by "}


def letter(index: int, style: str) -> str:
    """Returns the label of the panel at an index: a to z, and then aa, ab and so on."""
    letters = ""
    index += 1
    while index:
        index, last = divmod(index - 1, 26)
        letters = chr(ord("a") + last) + letters
    return {"a": f"({letters})", "A": letters.upper(), "": ""}[style]


def reference(index: int, style: str) -> str:
    """Returns the words by which a caption refers to another panel."""
    return letter(index, style) or f"panel {index + 1}"


def listed(words: Sequence[str]) -> str:
    """Joins words as a sentence lists them."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def inputs_of(steps: Sequence[Step], made: Sequence[StepNodes]) -> list[dict[str, Node]]:
    """Returns the images that each step reads, by the places of its `links`."""
    outputs = {step.id: nodes.output for step, nodes in zip(steps, made, strict=True)}
    outputs[SOURCE] = made[0].input.source
    off = {step.id for step in steps if not step.enabled}
    return [
        {place: outputs[id] for place, id in step.not_limited_by(off).links.items()}
        | {"input": nodes.input}
        for step, nodes in zip(steps, made, strict=True)
    ]


def needed(
    steps: Sequence[Step], made: Sequence[StepNodes], known: Mapping[Node, str]
) -> list[tuple[Step, StepNodes, dict[str, Node]]]:
    """Returns the steps that the last result depends on, back to the `known` images.

    Each comes with its nodes and the images that it reads.
    """
    if not steps:
        return []
    wanted = {made[-1].output}
    found = []
    for step, nodes, reads in reversed([*zip(steps, made, inputs_of(steps, made), strict=True)]):
        if step.enabled and nodes.output in wanted:
            wanted.remove(nodes.output)
            wanted |= {each for each in reads.values() if each not in known}
            found.append((step, nodes, reads))
    return found[::-1]


def derivation(
    steps: Sequence[Step], made: Sequence[StepNodes], shown: Mapping[Node, str], position: Position
) -> str:
    """Describes how the last result comes from the source, or from the images that are `shown`.

    A chain is joined by arrows. Steps that branch are numbered, and each names what it reads.
    """
    used = needed(steps, made, shown)
    if not used:
        return ""
    names = {made[0].input.source: "the source", **shown}
    outputs = [nodes.output for _, nodes, _ in used]
    is_chain = all(
        (at == 0 or nodes.input is outputs[at - 1])
        and not any(each in outputs for place, each in reads.items() if place != "input")
        for at, (_, nodes, reads) in enumerate(used)
    )
    names |= {node: f"step {number}" for number, node in enumerate(outputs, 1)}
    said = [_step_words(*each, names, position) for each in used]
    if is_chain:
        start = used[0][1].input
        return " → ".join(said) + (f", applied to {shown[start]}" if start in shown else "")
    return " ".join(
        f"{number}. {words}, applied to {names[nodes.input]}."
        for number, (words, (_, nodes, _)) in enumerate(zip(said, used, strict=True), 1)
    )


def _step_words(
    step: Step,
    nodes: StepNodes,
    reads: Mapping[str, Node],
    names: Mapping[Node, str],
    position: Position,
) -> str:
    words = [step.caption]
    for place in step.operands:
        before = _BEFORE_OPERAND.get(step.op, "with ")
        if step.caption == step.operation.title:
            words = [f"{step.caption} {before}{names[reads[place]]}"]
        else:
            words.append(f"with {names[reads[place]]}")
    for name, value in automatic_values(step, nodes, position).items():
        words.append(f"{step.operation.parameter(name).brief(value)} (automatic)")
    return ", ".join([*words, *blending(step, reads, names)])


def blending(step: Step, reads: Mapping[str, Node], names: Mapping[Node, str]) -> list[str]:
    """Returns phrases for a step's area, opacity and blend mode, where it has them."""
    words = []
    if step.selection:
        limits = [
            names[node] for place, node in reads.items() if place not in ("input", *step.params)
        ]
        words.append(
            f"within an area from {listed(limits)}" if limits else "within a selected area"
        )
    if step.opacity != 1:
        words.append(f"at {figure(100 * step.opacity, 3)} % opacity")
    if step.blend != NORMAL:
        words.append(f"blended by {BLEND_MODES[step.blend].title.lower()}")
    return words


def _quantity(node: Node, axis: str, index: int) -> str:
    """Returns a frame's time or depth with its unit, or an empty string if that is not known."""
    if axis not in node.calibration.spacing:
        return ""
    return (
        f"{axis.lower()} = {figure(place_along(node, axis, index))} {node.calibration.units[axis]}"
    )


def place_in_stack(node: Node, frame: int) -> list[str]:
    """Returns a phrase such as "Slice 3 of 9 (z = 1 µm)" for each axis but that of the channels."""
    axes = node.layout.axes
    said = []
    for axis, size in axes.without("C").lengths.items():
        index = axes.index(frame, axis)
        quantity = _quantity(node, axis, index)
        said.append(
            f"{AXIS_TITLES[axis]} {index + 1} of {size}" + f" ({quantity})" * bool(quantity)
        )
    return said


def stamp(node: Node, frame: int, along: str = "") -> str:
    """Returns the words for a picture's corner: its place along an axis, or else its time."""
    axis = along or "T"
    if node.layout.axes.size(axis) == 1:
        return ""
    index = node.layout.axes.index(frame, axis)
    return _quantity(node, axis, index) or f"{AXIS_TITLES[axis]} {index + 1}"


def display_facts(node: Node, appearance: Appearance) -> list[str]:
    """Returns phrases for whatever makes a picture's tones other than linear in its values."""
    axes = node.layout.axes
    said = ["Absolute values"] if appearance.absolute else []
    for tone in appearance.tones:
        if tone.gamma != 1:
            whose = f" for {axes.channel_title(tone.channel)}" if len(appearance.tones) > 1 else ""
            said.append(f"Display gamma {figure(tone.gamma, 3)}{whose}")
    return said
