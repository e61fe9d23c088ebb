"""What a batch does to one file: writing its result, or measuring its stretch or its objects."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from core.batch.counting import Census, census_of
from core.batch.plan import Pair, formats_of
from core.display.appearance import Appearance, ShownImage
from core.display.contrast import colours_to_state
from core.display.result import MAPPING_OF, Choices, ShownResult
from core.display.scene import SceneRequest
from core.display.settings import Display
from core.engine.node import ImageSource, Node, Source
from core.engine.sampling import used_range
from core.engine.statistics import stack_extent
from core.engine.working import figure
from core.errors import MaskwrightError
from core.files.corrections import Corrections
from core.files.export.conversion import Conversion
from core.files.export.stretch import may_follow_values, stretch_group, stretch_of
from core.files.export.writing import write
from core.files.formats import ExportOptions, Stretch, format_of
from core.files.reading import open_source, read_image, stored_bits
from core.image import bits_range, range_bits
from core.jobs import Cancelled
from core.measure.automatic import all_remarks
from core.memory import available_memory
from core.projects.archive import is_project, read_project
from core.projects.carried import carried_text, carries
from core.projects.opening import MissingImage, open_image_of
from core.projects.origin import Origin, digest_of
from core.projects.project import Project
from core.recipes import editing
from core.recipes.pipeline import Pipeline
from core.recipes.plugin_steps import changed_since, digests_of, renewed
from core.recipes.recipe import Recipe
from core.storage import refusal

_WHOLE_FRAME_BYTES = 32
"""The bytes per sample that a whole-frame step may need for the frame, a spectrum and a result."""
_TWICE = "It is itself a result of these steps, so they are applied to it a second time."
Tell = Callable[[Pair, str], object]
"""A function that receives a note for the user about one file."""


@dataclass(frozen=True)
class Treatment:
    """What is done to every file, as plain values that can be sent to another machine."""

    recipe: str
    """The recipe as JSON text."""
    options: ExportOptions
    page: int | None = None
    make_folders: bool = True
    held_files: tuple[bytes | None, ...] = ()
    """The bytes of each file that the recipe reads, or None where no project held them."""
    measuring: bool = False
    """Whether nothing is to be written yet, and only each file's stretch is to be found."""
    stretches: Mapping[str, Stretch] = field(default_factory=dict)
    """The stretch that all the files of a group share, by the name from `stretch_group`."""
    by_format: Mapping[str, tuple[ExportOptions, Appearance | None]] = field(default_factory=dict)
    """The options and the appearance for the files of each format, by its title. See `for_file`."""
    display: Display | None = None
    """The display of the open image, whose channel colours the files are to record."""
    corrections: Corrections | None = None
    """The corrections to the open image's properties. A project keeps its own properties."""
    series: Mapping[Path, Project] = field(default_factory=dict)
    """Each input's own work, if the inputs are a series. They are then written as `choices` say."""
    choices: Choices | None = None
    intensity: str | None = None
    """If objects are to be measured and no picture written: `source`, or the id of the step whose
    result gives their intensities.
    """
    plugins: Mapping[str, str] = field(default_factory=dict)
    """The digest that each plug-in had at the start, so that all files get the same code."""

    @classmethod
    def of(
        cls,
        recipe: Recipe,
        options: ExportOptions,
        page: int | None = None,
        make_folders: bool = True,
    ) -> "Treatment":
        """Builds the treatment that applies `recipe`, and writes each result with `options`."""
        options = replace(options, saved_mapping=options.saved_mapping or recipe.mapping)
        held = tuple(file.data for step in recipe.steps for file in step.files.values())
        plugins = digests_of(recipe.steps)
        return cls(recipe.to_json(), options, page, make_folders, held, plugins=plugins)

    def steps(self) -> Recipe:
        """Rebuilds the recipe, with the bytes of the files that a project held."""
        if changed := changed_since(self.plugins):
            raise MaskwrightError(
                f"The plug-in {changed[0]} is not the one that the batch began with. Run it again."
            )
        held = iter(self.held_files)
        return Recipe.from_json(self.recipe).with_files(lambda file: replace(file, data=next(held)))

    @classmethod
    def like(
        cls, result: ShownResult, asked: Choices, options: ExportOptions, pairs: Iterable[Pair]
    ) -> "Treatment":
        """Builds the treatment that writes each file as the open image would be exported.

        The choices are settled separately for each format among `pairs`. Runs on the worker thread.
        """
        treatment = cls.of(result.recipe, options)
        by_format = {}
        for format in formats_of(pairs):
            values, depth = result.settle(replace(asked, format=format))
            mapping: str | None = MAPPING_OF[values]
            if asked.values is None and depth == "same":
                mapping = None  # Other files may not fit where this one does, and are stretched.
            own = replace(treatment.options, depth=depth, mapping=mapping, saved_mapping=None)
            by_format[format.title] = own, result.appearance if values == "shown" else None
        return replace(treatment, by_format=by_format, display=result.display)

    def for_file(self, pair: Pair) -> tuple[ExportOptions, Appearance | None]:
        """Returns a file's export options, and its appearance if it is written as shown."""
        return self.by_format.get(format_of(pair.target).title, (self.options, None))

    def depends_on_values(self, pair: Pair) -> bool:
        """Returns whether a file's stretch may depend on its values. Only the header is read."""
        options, appearance = self.for_file(pair)
        bits = partial(stored_bits, pair.source)
        return not (appearance or self.series) and may_follow_values(
            format_of(pair.target), options, bits
        )


@dataclass(frozen=True)
class Outcome:
    """How one file of a batch ended."""

    pair: Pair
    status: Literal["written", "skipped", "failed", "measured"]
    notes: tuple[str, ...] = ()
    """The cause of a failure, or else notes on stretching, clipping and what the format lost."""
    measured: tuple[str, Stretch, bool] | None = None
    """The file's stretch group, its own stretch, and whether it needs to be stretched."""
    census: Census | None = None


def process(pair: Pair, treatment: Treatment, tell: Tell | None = None) -> Outcome:
    """Processes one file, from opening it to renaming its result into place.

    Every error but Cancelled becomes a failed outcome. If `tell` is given, the notes go to it
    before the file is written, and not into the outcome.
    """
    try:
        if treatment.intensity:
            return _count(pair, treatment, treatment.intensity)
        return _treat(pair, treatment, tell)
    except Cancelled:
        raise
    except MaskwrightError as error:
        cause = str(error)
    except MemoryError:
        cause = "There is not enough memory. Close other programs, or run fewer jobs."
    except Exception as error:
        cause = f"Something unexpected went wrong: {error!r}"
    return Outcome(pair, "failed", (cause,))


def _opened(pair: Pair, treatment: Treatment) -> tuple[Source, Recipe, Project | None, list[str]]:
    """Opens a file. Returns it with its steps, its project if it is one, and notes for the user."""
    recipe = treatment.steps()
    if pair.source in treatment.series or is_project(pair.source):
        source, project, recipe = _project_input(pair.source, recipe, treatment.series)
        return source, recipe, project, []
    source = open_source(pair.source, page=treatment.page, stated_range=recipe.range)
    overruled: list[str] = []
    if corrections := treatment.corrections:
        if corrections.split and source.streams:
            source = ImageSource(read_image(pair.source, page=treatment.page), recipe.range)
        source, overruled = corrections.applied(source)
    return source, recipe, None, overruled


def _count(pair: Pair, treatment: Treatment, intensity: str) -> Outcome:
    source, recipe, _, overruled = _opened(pair, treatment)
    pipeline = Pipeline(source)
    census = census_of(pipeline, recipe.steps, intensity)
    remarks = all_remarks(recipe.steps, pipeline.step_nodes(recipe.steps))
    notes = (*source.stated_metadata.remarks, *overruled, *remarks)
    return Outcome(pair, "measured", notes, census=census)


def _treat(pair: Pair, treatment: Treatment, tell: Tell | None) -> Outcome:
    source, recipe, project, overruled = _opened(pair, treatment)
    options, appearance = treatment.for_file(pair)
    format = format_of(pair.target)
    display, regions = treatment.display, None
    if project:
        origin, display, regions = project.origin, project.display, project.marks.regions
        options = replace(options, saved_mapping=recipe.mapping)
    else:
        origin = Origin(pair.source.name, (pair.source,), treatment.page)
        if recipe.steps and "recipe" in format.metadata and not source.streams:
            origin = replace(origin, digest=digest_of(origin.paths))
    options = replace(options, recipe=carried_text(recipe, origin))
    twice = _TWICE if carries(source.stated_metadata.recipe, recipe) else ""
    pipeline = Pipeline(source)
    blocker = pipeline.blocker(recipe.steps) if source.streams else None
    if blocker:
        _require_room(pair.source, source, blocker)
    node = pipeline.build(recipe.steps)
    if regions:
        options = replace(options, regions=regions.on(node.layout.placement))
    shares = treatment.measuring or (treatment.stretches and treatment.depends_on_values(pair))
    group = stretch_group(node, format, options) if shares else None
    if treatment.measuring:
        found = (group, *stretch_of(node, format, options)) if group else None
        return Outcome(pair, "measured", measured=found)
    if group and group in treatment.stretches:
        options = replace(options, stretch=treatment.stretches[group])
    if treatment.choices and display:
        result = ShownResult.of(
            SceneRequest(pipeline, recipe, None, replace(display, shown_step=None))
        )
        asked = replace(treatment.choices, format=format)
        node, options, _ = result.to_export(asked, options, result.frame)
        if options.frame is not None and node.layout.frames > 1:
            overruled.append(
                f"{format.title} holds one frame, so only the one last shown is written."
            )
    elif appearance:
        node = _as_shown(node, appearance, options.depth)
        options = replace(options, depth="same", mapping=None)
    elif display:
        options = replace(options, channel_colours=colours_to_state(node, display))

    notes: list[str] = []

    def announce(conversion: Conversion) -> None:
        # A stretch that the files share has been told once for all of them.
        stretching = "" if options.stretch else conversion.stretching()
        told = [
            *source.stated_metadata.remarks,
            *overruled,
            twice,
            blocker,
            *all_remarks(recipe.steps, pipeline.step_nodes(recipe.steps)),
            beyond,
            stretching,
            conversion.clipping(),
        ]
        if tell:
            told.append(_advice(conversion))
        for note in (*told, *conversion.losses()):
            if note and note not in notes:
                notes.append(note)
                if tell:
                    tell(pair, note)

    beyond = _beyond_range(source) if recipe.range and not source.streams else ""
    if treatment.make_folders:
        try:
            pair.target.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise refusal(pair.target, error, writing=True) from error
    write(node, pair.target, options, announce)
    return Outcome(pair, "written", () if tell else tuple(notes))


def _advice(conversion: Conversion) -> str:
    """Returns a hint at the command-line flags that mend what the defaults did to a result."""
    node = conversion.node
    options = conversion.options
    if options.mapping or options.saved_mapping or conversion.is_float:
        return ""
    kind = node.layout.kind
    if conversion.clipped and (kind.is_signed or kind.starts_at_zero):
        mapping = "center" if kind.is_signed else "scale"
        return f"--depth float keeps such values in a TIFF, and --mapping {mapping} fits them in."
    if kind.is_picture and not conversion.levels.keeps_values:
        bits = range_bits(used_range(node)) or 16
        if node.range == bits_range(16) and bits < 15 and not node.metadata.limits:
            return (
                f"It uses {bits} bits, so it is dark. --bits {bits} or --mapping scale mends that."
            )
    return ""


def _project_input(
    path: Path, further: Recipe, series: Mapping[Path, Project]
) -> tuple[Source, Project, Recipe]:
    """Returns a project's image, the project, and its steps followed by `further`."""
    try:
        opened = open_image_of(series.get(path) or read_project(path))
    except MissingImage as error:
        advice = "" if series else f" Open {path.name} in the window to locate it."
        raise MaskwrightError(f"{error}{advice}") from None
    project = opened.project
    if opened.already_applied:
        raise MaskwrightError(f"{opened.change} They would run twice, so nothing is written.")
    own = renewed(project.recipe)
    recipe = replace(
        editing.appended(own, further),
        range=further.range or own.range,
        mapping=further.mapping or own.mapping,
    )
    remarks = tuple(filter(None, (opened.change, *opened.remarks, *opened.image.metadata.remarks)))
    image = replace(opened.image, metadata=replace(opened.image.metadata, remarks=remarks))
    return ImageSource(image, recipe.range), project, recipe


def _as_shown(node: Node, appearance: Appearance, depth: str) -> Node:
    channels = node.layout.axes.size("C")
    if any(tone.channel >= channels for tone in appearance.tones):
        raise MaskwrightError(
            "It has fewer channels than the image on screen, so it cannot be shown in that way."
        )
    return ShownImage(node, appearance, np.uint16 if depth == "16" else np.uint8)


def _beyond_range(source: Source) -> str:
    """Returns a note if the source's values exceed its stated range, or else an empty string."""
    low, high = source.range
    least, greatest = stack_extent(source) or (low, high)
    if low <= least and greatest <= high:
        return ""
    return (
        f"Its values, {figure(least)} to {figure(greatest)}, reach beyond the stated range of "
        f"{figure(low)} to {figure(high)}."
    )


def _require_room(path: Path, source: Source, blocker: str) -> None:
    """Refuses a streamed source if a step needs a whole frame that does not fit in memory."""
    layout = source.layout
    if layout.height * layout.width * layout.samples * _WHOLE_FRAME_BYTES > available_memory():
        raise MaskwrightError(
            f"{path.name} is too large for the memory, and the recipe cannot stream. {blocker}"
        )
