"""A recipe's result as it is on screen, for an export or the clipboard."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from core.display.appearance import Appearance, ScreenLevels, ShownImage, Tone
from core.display.contrast import colours_to_state
from core.display.numbers import as_written
from core.display.picture import as_rgba, render
from core.display.scene import Scene, SceneRequest
from core.display.settings import Display
from core.engine.evaluation import region
from core.engine.levels import KEEP
from core.engine.node import Node
from core.engine.nodes.coverage import Coverage
from core.engine.selection import PlacedSelection
from core.engine.working import figure, rounded
from core.errors import MaskwrightError, counted
from core.files.export.stretch import keeping_depth
from core.files.formats import FORMATS, ExportOptions, Format
from core.files.limits import admit
from core.files.table_text import FORMS, table_text
from core.image import Array
from core.recipes.recipe import Recipe

_MOST_TABLE_VALUES = 250_000
_MOST_TYPESET = 64
"""The longest side of a table that is copied in any form other than tab-separated text."""
Values = Literal["keep", "shown", "range"]
"""What an export writes: the values, the colours on screen, or the range stretched to the depth."""
MAPPING_OF: dict[Values, str] = {"keep": KEEP, "shown": KEEP, "range": "clip"}


@dataclass(frozen=True)
class Choices:
    """The user's choices for an export. A field that is None is chosen to suit the result."""

    format: Format
    values: Values | None = None
    depth: str | None = None


@dataclass(frozen=True)
class ShownResult:
    """The result of a recipe, together with its appearance on screen.

    Its methods run on the worker thread, except where they say otherwise.
    """

    node: Node
    recipe: Recipe
    appearance: Appearance
    frame: int = 0
    title: str = "the result"
    """The name that messages use for this result."""
    steps_left_out: int = 0
    """The number of the document's steps that come after the one shown."""
    display: Display = field(default_factory=Display)
    regions: PlacedSelection | None = None
    """The kept regions, which a TIFF holds as an overlay for ImageJ."""
    _shown: dict[str, ShownImage] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, request: SceneRequest) -> "ShownResult":
        """Builds the output of the step that is on screen, without any overlay."""
        display = replace(request.display, shown_step=None, overlay="")
        scene = SceneRequest(request.pipeline, request.shown_recipe, None, display).build()
        return cls.on_screen(replace(scene, request=request))

    @classmethod
    def on_screen(cls, scene: Scene) -> "ShownResult":
        """Returns the shown result of a scene that is already built. Any thread may call this."""
        request = scene.request
        recipe = request.shown_recipe
        recipe.require_operations()
        after = scene.after
        left_out = len(request.recipe.steps) - len(recipe.steps)
        return cls(
            after.node,
            recipe,
            after.appearance,
            after.frame,
            request.shown_title,
            left_out,
            request.display,
        )

    @property
    def description(self) -> str:
        """A sentence that says which steps the result has been through."""
        if self.steps_left_out:
            later = counted(self.steps_left_out, "later step")
            return f"This is {self.title}, as on screen, without the {later}."
        steps = [step for step in self.recipe.steps if step.enabled]
        if len(steps) > 1:
            return f"This is the result of all {len(steps)} steps, up to {steps[-1].title}."
        return f"This is the result of {steps[0].title}." if steps else "No step changes it."

    @property
    def is_adjusted(self) -> bool:
        """Whether the display has limits, a gamma or colours of its own. Any thread may ask."""
        return self.appearance != Appearance((Tone(self.node.range),))

    def usual_format(self) -> Format:
        """Returns the format to suggest: the source's own if it suits, else TIFF or PNG."""
        node = self.node
        source = node.source
        metadata = source.stated_metadata
        own = next((each for each in FORMATS.values() if each.title == metadata.format), None)
        if own and own.frames and (own.encoder == "tiff" or not node.calibration.unit):
            return own
        # A photograph's pixels per inch are no calibration.
        calibrated = node.calibration.unit and (metadata.format == "DICOM" or not metadata.dpi)
        deep = source.depth.kind in "fi" or source.stated_range
        if calibrated or deep or node.layout.frames > 1:
            return FORMATS["tiff"]
        if own and own.has_quality and node.layout.kind.is_picture:
            return own
        return FORMATS["png"]

    def settle(self, asked: Choices) -> tuple[Values, str]:
        """Returns the kind of values and the depth to export, filling in what the user left open.

        The values are kept whenever the format can hold them.
        """
        layout = self.node.layout
        depth = asked.depth or "same"
        values = asked.values
        if values in (None, "keep"):
            keeping = keeping_depth(self.node, asked.format, asked.depth)
            if keeping and keeping != depth:
                return "keep", keeping
            every_channel = asked.format.holds_channels or layout.axes.size("C") == 1
            can_keep = (keeping or layout.kind.is_binary) and every_channel
            values = values or ("keep" if can_keep else "shown")
        if values == "shown":
            return "shown", "16" if depth == "16" else "8"
        return values or "keep", depth

    def to_export(
        self, asked: Choices, options: ExportOptions, frame: int
    ) -> tuple[Node, ExportOptions, int]:
        """Returns the node to write, its export options, and its frame that matches `frame`."""
        values, depth = self.settle(asked)
        node = self.node
        if self.regions:
            options = replace(options, regions=self.regions.on(node.layout.placement))
        if values == "shown":
            if depth not in self._shown:
                dtype = np.uint16 if depth == "16" else np.uint8
                self._shown[depth] = ShownImage(node, self.appearance, dtype)
            node = self._shown[depth]
            frame = self._shown[depth].frame_of(frame)
        else:
            options = replace(options, channel_colours=colours_to_state(node, self.display))
        mapping = MAPPING_OF[values]
        single = None if asked.format.frames else frame
        return node, replace(options, depth=depth, mapping=mapping, frame=single), frame

    def levels(self, selected: Coverage | None = None) -> Array:
        """Renders the current frame in its screen colours, at full size.

        With a selection, it renders only that, and makes what is not selected transparent.
        """
        shown = ScreenLevels(self.node, self.appearance)
        rect = selected.extent(self.frame) if selected else shown.layout.bounds
        admit(1, rect.height, rect.width, shown.layout.samples, np.uint8)
        levels = render(shown, self.frame, rect, 1).pixels
        if selected and (share := region(selected, self.frame, rect)).min() < 1:
            levels = as_rgba(levels)
            levels[..., 3:] = levels[..., 3:] * share + np.float32(0.5)
        return levels

    def table(
        self, form: str = "tabs", whole_numbers: bool = False, selected: Coverage | None = None
    ) -> str:
        """Formats the current frame's values as text, with one table for each sample.

        With a selection, the table is the smallest rectangle that holds it.
        """
        rect = selected.extent(self.frame) if selected else self.node.layout.bounds
        if rect.height * rect.width * self.node.layout.samples > _MOST_TABLE_VALUES:
            raise MaskwrightError(
                f"A copied table holds up to {_MOST_TABLE_VALUES:,} values. Export CSV instead."
            )
        if form != "tabs" and max(rect.height, rect.width) > _MOST_TYPESET:
            raise MaskwrightError(
                f"The image is too large for {FORMS[form]}, which holds up to {_MOST_TYPESET} "
                "values a side. Crop it first."
            )
        values = region(self.node, self.frame, rect).transpose(2, 0, 1)
        values = as_written(values, self.node, self.appearance.zero_one)
        digits = 7 if form == "tabs" else 5
        planes = (rounded(values) if whole_numbers else values).tolist()
        cells = ([[figure(value, digits) for value in row] for row in plane] for plane in planes)
        return "\n".join(table_text(plane, form) for plane in cells)
