"""Decides which images stand before and after on the canvas, and how each appears."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from core.axes import FrameAxes
from core.calibration import Affine
from core.display.appearance import Appearance, ScreenLevels, Tone, difference
from core.display.contrast import appearance_of, display_index, scale_of, sharing, tone_of
from core.display.settings import Display
from core.engine.borders import corner
from core.engine.cache import StepResult
from core.engine.evaluation import region
from core.engine.levels import KEEP, Levels, levels_for
from core.engine.node import Node, Source
from core.engine.nodes.coverage import Coverage
from core.engine.pairing import paired
from core.engine.regions import Rect
from core.engine.sampling import used_range, value_span
from core.engine.selection import PlacedSelection
from core.image import Range
from core.operations.parameters.plain import Number
from core.recipes.alignment import Moves, comparable, moves_of, with_remaining_moves
from core.recipes.cropping import is_crop, is_perspective
from core.recipes.editing import called
from core.recipes.pipeline import Pipeline, StepNodes
from core.recipes.recipe import Recipe
from core.recipes.step import SOURCE, Step

Focus = Literal["result", "area", "output", "crop"]
"""What the canvas must show.

`result` makes no demand. `area` asks for the selected step's input, `output` for that step's own
output, and `crop` for the input of the selected crop.
"""


@dataclass(frozen=True)
class Side:
    """One of the two images that the canvas compares: before, or after."""

    node: Node
    appearance: Appearance
    title: str
    frame: int
    """The node's frame at the sliders' position, in the current channel."""
    offset: tuple[int, int] = (0, 0)
    """The position of the side's first pixel on the canvas, as (row, column)."""
    is_result: bool = False
    """Whether the side is the whole recipe's result, which needs no caption when shown alone."""
    is_moved: bool = False
    """Whether the side has been cropped, rotated or resized to line up with the other side."""

    @property
    def caption(self) -> str:
        """The label that the canvas draws on this side."""
        return f"{self.title}, same geometry" if self.is_moved else self.title

    @property
    def bounds(self) -> Rect:
        return self.node.layout.bounds

    @property
    def channel(self) -> int:
        """The current channel."""
        return self.node.layout.axes.index(self.frame, "C")

    @property
    def display_index(self) -> int:
        """The index under which the display keeps the choices for the current channel."""
        return display_index(self.node, self.channel)

    @property
    def channel_title(self) -> str:
        """The current channel's name, or empty unless it is, or once was, one of several."""
        axes = self.node.layout.axes
        if axes.size("C") > 1:
            return axes.channel_title(self.channel)
        opened = self.node.source.layout.axes
        own = self.node.source_channel(0)
        return "" if own is None or opened.size("C") == 1 else opened.channel_title(own)

    @property
    def planes(self) -> list[int]:
        """The node's frames that are shown: one for each channel that is switched on."""
        axes = self.node.layout.axes
        return [axes.moved(self.frame, "C", tone.channel) for tone in self.appearance.tones]

    def own(self, rect: Rect) -> Rect:
        """Converts a rectangle of the canvas to this side's coordinates."""
        return rect.moved(-self.offset[0], -self.offset[1])

    def same_picture(self, other: "Side") -> bool:
        """Returns whether two sides show the same pixels, and differ only in their labels."""
        return self == replace(
            other, title=self.title, is_result=self.is_result, is_moved=self.is_moved
        )

    def values_at(self, x: int, y: int) -> list[float]:
        """Returns the values shown at a point of the canvas, or an empty list outside this image.

        Runs on the worker thread.
        """
        pixel = self.own(Rect.pixel(y, x))
        if not self.bounds.holds(pixel):
            return []
        return [value for plane in self.planes for value in region(self.node, plane, pixel).flat]


@dataclass(frozen=True)
class Scene:
    """The nodes behind what is on the canvas.

    The GUI thread may ask them for their layout and range, but never for pixels.
    """

    request: "SceneRequest"
    before: Side
    after: Side
    shown: Side
    """The side that is drawn opposite `before`: `after` with its overlay, or their difference."""
    result: Node
    step: StepNodes | None
    """The nodes of the selected step."""
    aligned: bool
    """Whether the selected step's coordinates are the canvas's."""
    under: Side
    """The side `before`, cropped or padded to the size of `after` where that is possible."""
    moves: Moves
    """The steps that have moved pixels on the way from the source to `after`."""
    tone: Tone
    """The tone of the current channel of `shown`, even if that channel is switched off."""
    scale: str
    """The name of that channel's value scale, under which the display stores its limits."""
    input_span: Range
    """The values that the selected step's sliders should cover."""

    @property
    def source(self) -> Source:
        return self.request.pipeline.source

    @property
    def bounds(self) -> Rect:
        """The canvas's extent, in the image's pixels."""
        return self.shown.bounds

    @property
    def axes(self) -> FrameAxes:
        """The axes that get a slider: the result's, and those that only the side before has."""
        before, after = (side.node.layout.axes for side in (self.before, self.after))
        sizes = {axis: size for each in (before, after) for axis, size in each.lengths.items()}
        return FrameAxes.of(sizes, self.with_channels.layout.axes.channel_names)

    @property
    def with_tables(self) -> list[Node]:
        """The nodes whose tables are shown: the selected step's, or else those of the result."""
        for node in (self.step and self.step.output, self.after.node):
            own = node.own_nodes if isinstance(node, StepResult) else []
            if offering := [each for each in own if each.tables]:
                return offering
        return []

    @property
    def with_channels(self) -> Node:
        """The node whose channels can be switched: the result, unless only `before` has several."""
        before, after = self.before.node, self.after.node
        return before if after.layout.axes.size("C") == 1 < before.layout.axes.size("C") else after

    def frame_of(self, node: Node) -> int:
        """Returns a node's frame at the sliders' position."""
        return self.request.frame_of(node)

    def comparable_reference(self) -> Node:
        """Returns the reference image in the geometry of `after`. Runs on the worker thread."""
        request = self.request
        return comparable(request.reference(), self.after.node, request.pipeline, self.moves)

    @property
    def placement(self) -> Affine:
        """The transform from the canvas's pixels to the source's."""
        return self.shown.node.layout.placement

    def screen_levels(self, side: Side) -> ScreenLevels:
        """Returns the node that gives one side's screen colours. Runs on the worker thread."""
        under = None
        if side.appearance.overlay == "edges":
            paired(side.node, self.under.node, "one before")
            under = ScreenLevels(self.under.node, self.under.appearance)
        return ScreenLevels(side.node, side.appearance, under)

    def export_levels(self, node: Node) -> Levels | None:
        """Returns how an export would turn a node's values into levels.

        Returns None if the node is not the result, if the source is 1-bit, or if the source holds
        integers and the node's kind does not fit its range.
        """
        fits = node.layout.kind.fits_range or node.source.depth.kind == "f"
        if node is not self.result or not fits or node.source.depth == np.bool_:
            return None
        return levels_for(node, "same", KEEP)


def offset_of(before: Node, after: Node) -> tuple[int, int]:
    """Returns where the first pixel of the side before lies on the canvas, as (row, column)."""
    (top, left), (after_top, after_left) = corner(before), corner(after)
    return top - after_top, left - after_left


def _input_span(step: Step, image: Node) -> Range:
    """Returns the values that a step's sliders should cover.

    The input is sampled only if the step has a parameter that is a level, or a difference of
    levels.
    """
    parameters = (each for each in step.operation.parameters if isinstance(each, Number))
    in_levels = (
        each.scale in ("level", "difference") and each.matters(step.params) for each in parameters
    )
    return value_span(image) if any(in_levels) else used_range(image)


@dataclass(frozen=True)
class SceneRequest:
    """Everything that decides what the canvas shows, frozen so that the worker can build it."""

    pipeline: Pipeline
    recipe: Recipe
    selected: str | None
    display: Display
    focus: Focus = "result"

    @property
    def shown_recipe(self) -> Recipe:
        """The steps whose result is on screen, or will be once a crop or an area is finished."""
        if not self.recipe.steps:
            return self.recipe
        last, _ = self._last_shown()
        return self.recipe.up_to(self.recipe.steps[last].id)

    @property
    def shown_title(self) -> str:
        """The name that messages use for what is on screen."""
        shown = self.shown_recipe
        if shown is self.recipe:
            return "the result"
        return f"the output of {called(shown, shown.steps[-1].id)}"

    def frame_of(self, node: Node) -> int:
        """Returns a node's frame at the sliders' position."""
        return node.layout.axes.frame_at(self.display.position)

    def reference(self) -> Node:
        """Returns the image that measures compare with. Runs on the worker thread."""
        file = self.display.reference
        return self.pipeline.file(file) if file else self.pipeline.source

    @property
    def shows_input(self) -> bool:
        """Whether a tool may have the canvas show a step's input in place of a result."""
        return self.focus in ("crop", "area")

    def coverage(
        self, selection: PlacedSelection, image: Node, like: Node | None = None
    ) -> Coverage:
        """Returns how much of an image the selection covers. Runs on the worker thread.

        `like` may give another grid of pixels than the image's, such as the screen's.
        """

        def result(id: str | None) -> Node:
            if id is None:
                return image
            steps = () if id == SOURCE else self.recipe.up_to(id).steps
            return self.pipeline.build(steps, remember=False)

        like = like or image
        drawn_on = selection.placement or image.layout.placement
        moved = selection.selection.moved(drawn_on, like.layout.placement)
        return self.pipeline.coverage(like, moved, result)

    def build(self) -> Scene:
        """Builds the scene, stopping before the first step whose operation is not installed.

        Runs on the worker thread.
        """
        if (missing := self.recipe.first_missing) is not None:
            return self._build_before(missing)
        display = self.display
        steps = self.recipe.steps
        used_range(self.pipeline.source)  # Memoised here, so that the form need not scan for it.
        made = self.pipeline.step_nodes(steps)
        selected = self.recipe.index(self.selected) if self.selected else None
        last, aligned = self._last_shown()
        result = made[-1].output if made else self.pipeline.source
        node = self.shown_node(made)
        caption = "After" if node is result else f"After step {last + 1}"
        if self._shows_input_of(selected):
            aligned = self.focus == "area"
            caption = f"Before step {(selected or 0) + 1}" if aligned else "Uncropped"
        mapping = self.recipe.mapping if node is result else None
        after = replace(self._side(node, caption, mapping), is_result=node is result)
        moves = moves_of(node, steps, made)
        before, under = self._before(after, moves, made, selected)
        before_look, after_look = sharing(before.node, before.appearance, node, after.appearance)
        before = replace(before, appearance=before_look)
        after = replace(after, appearance=after_look)

        if display.overlay == "difference":
            mapping = None
            shown = self._side(difference(node, under), "Difference")
        else:
            shown = replace(after, appearance=replace(after_look, overlay=display.overlay))
        current = (tone for tone in shown.appearance.tones if tone.channel == shown.channel)
        return Scene(
            self,
            before,
            after,
            shown,
            result,
            None if selected is None else made[selected],
            aligned,
            replace(before, node=under),
            moves,
            next(current, None) or tone_of(shown.node, display, shown.channel, mapping),
            scale_of(shown.node, shown.channel),
            node.range if selected is None else _input_span(steps[selected], made[selected].input),
        )

    def shown_node(self, made: list[StepNodes]) -> Node:
        """Returns the node of the side after, given the nodes of the steps. It reads no pixels."""
        selected = self.recipe.index(self.selected) if self.selected else None
        if selected is not None and self._shows_input_of(selected):
            return made[selected].input
        return made[self._last_shown()[0]].output if made else self.pipeline.source

    def _shows_input_of(self, selected: int | None) -> bool:
        if selected is None:
            return False
        return self.focus == "area" or (
            self.focus == "crop"
            and any(test(self.recipe.steps[selected]) for test in (is_crop, is_perspective))
        )

    def _build_before(self, missing: int) -> Scene:
        """Builds the scene of the steps before index `missing`, captioned as having stopped."""
        recipe = Recipe(self.recipe.steps[:missing], range=self.recipe.range)
        ids = [step.id for step in recipe.steps]
        selected = self.selected if self.selected in ids else None
        shown_step = self.display.shown_step if self.display.shown_step in ids else None
        display = replace(self.display, shown_step=shown_step)
        scene = replace(self, recipe=recipe, selected=selected, display=display).build()
        stop = f"Stopped before step {missing + 1}, which is {self.recipe.steps[missing].summary}"
        after, shown = (
            replace(side, title=stop, is_result=False) if side.is_result else side
            for side in (scene.after, scene.shown)
        )
        return replace(scene, request=self, after=after, shown=shown)

    def _side(self, node: Node, caption: str, mapping: str | None = None) -> Side:
        return Side(node, appearance_of(node, self.display, mapping), caption, self.frame_of(node))

    def _last_shown(self) -> tuple[int, bool]:
        """Returns the index of the step whose output is shown, and whether the selected step has
        the same coordinates.
        """
        steps = self.recipe.steps
        selected = self.recipe.index(self.selected) if self.selected else None
        shown_step = self.display.shown_step
        last = self.recipe.index(shown_step) if shown_step else len(steps) - 1
        if selected is None:
            return last, True
        if self.focus == "output":
            return selected, True
        between = steps[min(selected, last) + 1 : max(selected, last) + 1]
        return last, not any(step.enabled and step.reframes for step in between)

    def _before(
        self, after: Side, moves: Moves, made: list[StepNodes], selected: int | None
    ) -> tuple[Side, Node]:
        """Returns the side before, and its node cropped or padded to the size of `after`."""
        pinned = self.display.pinned
        steps = self.recipe.steps
        node: Node = self.pipeline.source
        caption = "Before"
        if pinned:
            steps = pinned.steps
            made = self.pipeline.step_nodes(steps)
            node = made[-1].output if made else node
            caption = f"Pinned at {called(pinned, steps[-1].id)}" if steps else "Pinned source"
        elif self.display.step_input and selected is not None:
            node = made[selected].input
            caption = f"Before step {selected + 1}"

        moved = with_remaining_moves(node, self.pipeline, moves_of(node, steps, made), moves)
        is_moved = moved is not None and moved is not node
        node = moved or node
        under = self.pipeline.framed(moved, after.node) if moved else node

        side = self._side(node, caption, pinned.mapping if pinned else None)
        if node.layout.kind.name != after.node.layout.kind.name and node.layout.axes.size("C") == 1:
            # The colour map and the gamma were chosen for the other kind.
            display = self.display.with_channel(side.display_index, gamma=1.0, colour_map="")
            plain = appearance_of(node, display)
            side = replace(side, appearance=plain)
        return replace(side, offset=offset_of(node, after.node), is_moved=is_moved), under
