"""One open image, with its steps, its undo history and its display."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.display.composition import Composition
from core.display.scene import Focus, SceneRequest
from core.display.settings import Comparison, Display, Inspection, Line
from core.display.view import View
from core.engine.cache import Cache
from core.engine.node import ImageSource, Layout
from core.engine.selection import PlacedSelection, Selection
from core.files import properties
from core.image import Image, Range
from core.measure.rulers import MOST_RULERS, Ruler
from core.operations.parameters.images import File
from core.projects.history import Edit, History, State
from core.projects.marks import Marks
from core.projects.opening import Opened
from core.projects.origin import Origin
from core.projects.project import Project
from core.projects.second_images import SecondImages
from core.recipes import editing
from core.recipes.areas import Insertion, added_within
from core.recipes.catalogue import Entry
from core.recipes.following import input_layouts, with_selections_following
from core.recipes.pipeline import Pipeline
from core.recipes.plugin_steps import renewed
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from core.storage import identity
from gui.state.change import Change
from gui.state.saved import ProjectFile, Saved

SAMPLE_PLACE = "sample:"
"""The prefix that marks a `Document.place` as the name of a sample image, and not a path."""


def _last_id(recipe: Recipe) -> str | None:
    return recipe.steps[-1].id if recipe.steps else None


class Document(QObject):
    """An open image and the work on it. Only its methods change it, and they emit `changed`.

    A method that refuses raises MaskwrightError and changes nothing. Consecutive edits under one
    `gesture` make one undo entry.
    """

    changed = Signal(Change)

    def __init__(self, opened: Opened, cache: Cache) -> None:
        super().__init__()
        project = opened.project
        image = opened.image
        self._origin = project.origin
        self._cache = cache
        self._history = History(
            State(image, renewed(project.recipe), project.selected, project.marks)
        )
        self._second_images = SecondImages()
        self._pipeline = self._new_pipeline()
        self._display = project.display
        self._inspection = project.inspection
        self._note = project.note
        self._first_image = opened.plain
        self._first_file = project.held if isinstance(project.held, bytes) else None
        self._layouts: list[Layout] = []
        self._file: ProjectFile | None = None
        self._export: Path | None = None
        self._saved = Saved(
            image if self._origin.lasting else None,
            project.recipe.steps,
            project.marks,
            project.inspection.figures,
        )

    # What the document holds.

    @property
    def name(self) -> str:
        """The file name of the project, or the name of the image if there is no project."""
        return self._file.path.name if self._file else self._origin.name

    @property
    def file(self) -> ProjectFile | None:
        """The project file, or None if the document has none."""
        return self._file

    @property
    def place(self) -> str:
        """A text from which `Opener.open_location` can reopen the document, or "" if there is none.

        In order of preference, it names the project, the export that carries the steps, and the
        sample or the image's file.
        """
        if self._file:
            return str(self._file.path)
        if self._export and self.recipe.steps and not self.unsaved:
            return str(self._export)
        if self._origin.sample:
            return SAMPLE_PLACE + self._origin.name
        return str(self._origin.paths[0]) if len(self._origin.paths) == 1 else ""

    def folder(self, otherwise: str) -> Path:
        """Returns the folder to suggest for output: the project's, the image's, or `otherwise`."""
        paths = [self._file.path] if self._file else self._origin.paths
        return paths[0].parent if paths else Path(otherwise or Path.home())

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def state(self) -> State:
        """The current image, recipe, selected step and marks."""
        return self._history.state

    @property
    def opened_image(self) -> Image:
        """The image as it was opened, before any change of its values or properties."""
        return self._first_image

    @property
    def recipe(self) -> Recipe:
        return self.state.recipe

    @property
    def marks(self) -> Marks:
        return self.state.marks

    @property
    def step(self) -> Step | None:
        """The selected step."""
        return self.state.step

    @property
    def step_index(self) -> int:
        """The index of the selected step, or else of the last one, or −1 if there are none."""
        selected = self.state.selected
        return self.recipe.index(selected) if selected else len(self.recipe.steps) - 1

    @property
    def layouts(self) -> list[Layout]:
        """The size and placement of each step's input, and then of the result."""
        self._layouts = self._layouts or input_layouts(self.recipe, self._pipeline.source.layout)
        return self._layouts

    @property
    def pipeline(self) -> Pipeline:
        return self._pipeline

    @property
    def second_images(self) -> SecondImages:
        """The other files that the document reads, as they were when it first read them."""
        return self._second_images

    @property
    def files(self) -> list[File]:
        """The second images that the steps and the display name now."""
        return Project(self._origin, self.recipe, display=self._display).files

    @property
    def display(self) -> Display:
        return self._display

    @property
    def inspection(self) -> Inspection:
        return self._inspection

    @property
    def note(self) -> str:
        """The guidance that came with the project or the worked example, or ""."""
        return self._note

    @property
    def undo_label(self) -> str | None:
        """The name of the edit that Undo would take back, if there is one."""
        return self._history.undo_label

    @property
    def redo_label(self) -> str | None:
        """The name of the edit that Redo would repeat, if there is one."""
        return self._history.redo_label

    @property
    def timeline(self) -> tuple[tuple[Edit, ...], int]:
        """Every entry of the undo history, and the index of the current one."""
        return self._history.edits, self._history.position

    @property
    def step_is_new(self) -> bool:
        """Whether the latest edit added the selected step, and did nothing else."""
        before = self._history.previous
        others = [step.id for step in self.recipe.steps if step.id != self.state.selected]
        return bool(before and self.step and [step.id for step in before.recipe.steps] == others)

    @property
    def unsaved(self) -> bool:
        """Whether closing would lose an image, steps or regions, or leave the project outdated."""
        return self._saved.lacks(self.snapshot(), self._file is not None)

    @property
    def saved(self) -> Saved:
        """The work that is safe on disk."""
        return self._saved

    @property
    def image_lasts(self) -> bool:
        """Whether reading the origin again would give exactly the current pixels."""
        return self.origin.lasting and self.state.image.pixels is self._first_image.pixels

    def scene_request(self, focus: Focus = "result") -> SceneRequest:
        """Returns a frozen description of what the canvas should show now, for the worker."""
        return SceneRequest(self.pipeline, self.recipe, self.state.selected, self.display, focus)

    def snapshot(self) -> Saved:
        """Returns the work that saving the document now would make safe."""
        return Saved.of(self.state, self._inspection)

    def to_project(self) -> Project:
        """Returns the document as a project, which holds the image only if no other copy exists."""
        image = self.state.image
        origin = self._origin
        held: Image | bytes | None = None
        unedited = image.pixels is self._first_image.pixels
        if self._first_file and unedited:
            held = self._first_file
        elif not self.image_lasts:
            # Corrected properties are stored apart, so that Process Folder can still tell them.
            held = self._first_image if unedited else image
            origin = Origin(origin.name)
        described = None if image in (held, self._first_image) else properties.dump(image)
        return Project(
            origin,
            self.recipe,
            held,
            described,
            self.state.selected,
            self._display,
            self._inspection,
            self._note,
            marks=self.marks,
        )

    # Edits that Undo takes back.

    def set_image(self, label: str, image: Image) -> None:
        """Replaces the image. `label` names the edit in the Undo command."""
        self._edit(label, image=image)

    def set_properties(self, image: Image, stated_range: Range | None) -> None:
        """Replaces the image by one with other properties, and sets the recipe's stated range."""
        old = self.state.image
        if image.pixels is old.pixels and properties.dump(image) == properties.dump(old):
            image = old
        self._edit("Properties", image=image, recipe=replace(self.recipe, range=stated_range))

    def set_recipe(self, label: str, recipe: Recipe, selected: str | None = None) -> None:
        """Replaces all the steps, and selects the given one or else the last."""
        recipe = replace(recipe, range=recipe.range or self.recipe.range)
        self._edit(label, recipe=recipe, selected=selected or _last_id(recipe))

    def read_again(self, path: Path) -> None:
        """Switches to the current contents of a second image's file.

        Undo gives the steps the old contents back.
        """
        now = self._second_images.current(File(path))
        named = Project(self._origin, self.recipe, display=self._display)
        fresh = named.with_files(lambda file: now if file.path == path else file)
        self.set_display(reference=fresh.display.reference)
        self._edit(f"Read {path.name} Again", recipe=fresh.recipe)

    def append_recipe(self, recipe: Recipe) -> None:
        """Adds a recipe's steps after the last step, within the selection."""
        if recipe.steps:
            insert = partial(editing.spliced, self.recipe, steps=recipe.steps)
            self.set_recipe("Add Recipe", *self._within_selection(len(self.recipe.steps), insert))

    def set_mapping(self, mapping: str | None) -> None:
        """Sets the recipe's mapping, the rule that turns values into levels."""
        self._edit("Mapping", recipe=replace(self.recipe, mapping=mapping))

    def rearrange(self, label: str, recipe: Recipe, gesture: str = "", **changes: Any) -> None:
        """Applies an edited recipe, and keeps unedited selections on the same part of the image.

        `changes` are further fields of `State`, such as `selected`.
        """
        recipe = with_selections_following(self.recipe, recipe, self._pipeline.source.layout)
        self._edit(label, gesture, recipe=recipe, **changes)

    def add_steps(
        self, steps: Sequence[Step], label: str = "", index: int | None = None, gesture: str = ""
    ) -> None:
        """Inserts steps at an index, or else after the selected one, and selects the last.

        They apply within the selection, if there is one.
        """
        index = self.step_index + 1 if index is None else index
        insert = partial(editing.inserted, self.recipe, steps=steps)
        recipe, selected = self._within_selection(index, insert)
        self.set_display(shown_step=None)
        self.rearrange(label or f"Add {steps[0].title}", recipe, gesture, selected=selected)

    def duplicate_step(self) -> None:
        """Puts a copy of the selected step after it. The selection plays no part."""
        index = self.step_index + 1
        recipe = editing.inserted(self.recipe, index, self.recipe.steps[index - 1 : index])
        self.set_display(shown_step=None)
        self.rearrange("Duplicate Step", recipe, selected=recipe.steps[index].id)

    def with_entry(self, entry: Entry, replacing: bool) -> tuple[Recipe, str]:
        """Returns the recipe that `add_entry` would make, and the id that it would select."""
        source = self._pipeline.source
        if replacing and self.step:
            return entry.placed(self.recipe, self.step, True, source)

        def insert(index: int) -> Recipe:
            after = self.recipe.steps[index - 1] if index else None
            return entry.placed(self.recipe, after, False, source)[0]

        return self._within_selection(self.step_index + 1, insert, entry.title)

    def _within_selection(
        self, index: int, insert: Insertion, title: str = ""
    ) -> tuple[Recipe, str]:
        selection = self.marks.selection
        return added_within(self.recipe, index, insert, selection, self._pipeline, title)

    def add_entry(self, entry: Entry, replacing: bool = False) -> None:
        """Adds a catalogue entry after the selected step or, if `replacing`, in its place."""
        replacing = replacing and self.step is not None
        recipe, selected = self.with_entry(entry, replacing)
        self.set_display(shown_step=None)
        title = entry.steps[0].title if len(entry.steps) == 1 else entry.title
        label = f"Replace with {title}" if replacing else f"Add {title}"
        self.rearrange(label, recipe, selected=selected)

    def replace_step(self, label: str, step: Step, gesture: str = "") -> None:
        """Puts a step in the place of the one that has its id."""
        self.rearrange(label, editing.replaced(self.recipe, step), gesture)

    def remove_step(self, index: int) -> str:
        """Removes a step. Returns a message on what the steps that read it now read, if any did."""
        recipe, note = editing.removed(self.recipe, index)
        selected = recipe.steps[index].id if index < len(recipe.steps) else _last_id(recipe)
        self.rearrange("Remove Step", recipe, selected=selected)
        return note

    def move_step(self, index: int, to: int) -> None:
        self.rearrange("Move Step", editing.moved(self.recipe, index, to))

    def switch_step(self, index: int) -> None:
        """Switches a step off if it is on, and on if it is off."""
        step = self.recipe.steps[index]
        label = "Switch Off" if step.enabled else "Switch On"
        self.replace_step(label, replace(step, enabled=not step.enabled))

    def set_area(self, area: Selection | None, gesture: str = "") -> None:
        """Limits the selected step to a part of its input. With None, it applies everywhere."""
        if self.step:
            changed = replace(self.step, selection=area and area.checked())
            self.replace_step("Change the Area", changed, gesture)

    def set_selection(self, label: str, placed: PlacedSelection | None, gesture: str = "") -> None:
        """Replaces the selection. No step changes."""
        if placed:
            placed.selection.checked()
        self._edit(label, gesture, marks=replace(self.marks, selection=placed))

    def set_regions(self, label: str, regions: PlacedSelection | None) -> None:
        self._edit(label, marks=replace(self.marks, regions=regions))

    def set_rulers(self, label: str, rulers: Sequence[Ruler], gesture: str = "") -> None:
        """Replaces the rulers. Past their limit, the oldest go."""
        self._edit(label, gesture, marks=replace(self.marks, rulers=tuple(rulers[-MOST_RULERS:])))

    def go_back_to(self, state: State, gesture: str) -> None:
        """Takes back a gesture that began at `state`, and leaves no undo entry for it."""
        self._edit("Cancel", gesture, recipe=state.recipe, selected=state.selected)

    def undo(self) -> None:
        self._change_history(lambda: self._history.move(-1))

    def redo(self) -> None:
        self._change_history(lambda: self._history.move(1))

    def revisit(self, index: int) -> None:
        """Undoes or redoes as many edits as it takes to reach one entry of the `timeline`."""
        self._change_history(lambda: self._history.move(index - self._history.position))

    # Changes that make no undo entry.

    def resume(self, history: History) -> None:
        """Takes over the undo history that the work had before its picture was put aside."""
        history.amend(self.state)
        history.revise(renewed)
        self._history = history

    def follow_plugins(self, renamed: Mapping[str, str]) -> None:
        """Has every step, past or present, use its plug-in as that is now."""
        renew = partial(renewed, renamed=renamed)
        self._change_history(lambda: self._history.revise(renew))
        if pinned := self._display.pinned:
            self.set_display(pinned=renew(pinned))

    def select_step(self, id: str | None) -> None:
        """Selects the step with this id, or no step for None. An unknown id is ignored."""
        if id is None or id in [step.id for step in self.recipe.steps]:
            self._change_history(lambda: self._history.amend(replace(self.state, selected=id)))

    def set_display(self, **changes: Any) -> None:
        """Changes fields of the display."""
        self._replace_display(replace(self._display, **changes))

    def go_to(self, axis: str, index: int) -> None:
        """Moves along one axis of the frames. An image with fewer frames shows its last."""
        self.set_display(position={**self._display.position, axis: max(index, 0)})

    def set_channel_display(self, channel: int, **changes: Any) -> None:
        """Changes fields of one channel's display."""
        self._replace_display(self._display.with_channel(channel, **changes))

    def set_limits(self, channel: int, scale: str, limits: Range | None) -> None:
        """Sets the values that a channel shows as black and white.

        With None, the limits are derived from the image.
        """
        self._replace_display(self._display.with_limits(channel, scale, limits))

    def _replace_display(self, display: Display) -> None:
        if display != self._display:
            self._display = display
            self.changed.emit(Change.DISPLAY)

    def remember_view(self, view: View, arrangement: str, split: float) -> None:
        """Stores how the canvas shows the document, without emitting `changed`."""
        self._inspection = replace(
            self._inspection, view=view, arrangement=arrangement, split=split
        )

    def set_profile_line(self, line: Line) -> None:
        self._update_inspection(Change.PROFILE_LINE, profile_line=line)

    def set_page(self, page: str) -> None:
        """Turns to a page of the window: "edit", "compare" or "explain"."""
        self._update_inspection(Change.PAGE, page=page)

    def set_comparison(self, comparison: Comparison) -> None:
        self._update_inspection(Change.COMPARISON, comparison=comparison)

    def set_explained(self, pixel: tuple[int, int]) -> None:
        """Sets the pixel (x, y) that the Explain page explains."""
        self._update_inspection(Change.EXPLAINED, explained=pixel)

    def set_figure(self, key: str, composition: Composition) -> None:
        """Keeps a figure that the user has composed, under its page's name."""
        self._update_inspection(
            Change.SAVED, figures={**self._inspection.figures, key: composition}
        )

    def _update_inspection(self, part: Change, **changes: Any) -> None:
        """Changes fields of the inspection, and emits `part` if anything differs."""
        inspection = replace(self._inspection, **changes)
        if inspection != self._inspection:
            self._inspection = inspection
            self.changed.emit(part)

    def drop_note(self) -> None:
        """Removes the note, which closes the bar that shows it."""
        self._note = ""
        self.changed.emit(Change.NOTE)

    # What is safe on disk.

    def mark_saved(self, saved: Saved, file: ProjectFile | None) -> None:
        """Records which work is safe on disk, and which project file the document belongs to."""
        self._saved = saved
        self._file = file
        self.changed.emit(Change.SAVED)

    def mark_unsaved(self) -> None:
        """Records that the files on disk can no longer restore the document."""
        self.mark_saved(Saved(None), self._file)

    def mark_steps_safe(self, recipe: Recipe, export: Path | None = None) -> None:
        """Records that a recipe file, an export or a script has these steps.

        This does nothing for a document with a project file, since the project still lacks them.
        """
        if not self._file:
            self._export = export
            self.mark_saved(replace(self._saved, steps=recipe.steps), None)

    def mark_rewritten(self, file: ProjectFile) -> None:
        """Records that the project file has been rewritten with the same work."""
        self.mark_saved(self._saved, file)

    def lose_origin(self) -> None:
        """Records that the origin's files no longer hold the image.

        A document without a project becomes unsaved. A project is taken to hold the image by now.
        """
        self._origin = Origin(self._origin.name)
        if not self._file:
            self.mark_unsaved()

    def lose_files(self, replaced: Container[str]) -> bool:
        """Records that some files, given by their `identity`, are about to be replaced.

        Returns whether the document's image or one of its second images is among them.
        """
        second_image = self._second_images.lose(self.files, replaced)
        if any(identity(path) in replaced for path in self._origin.paths):
            self.lose_origin()
            return True
        if not self._file and any(identity(path) in replaced for path in self.recipe.files):
            self.mark_unsaved()
        return second_image

    def close(self) -> None:
        """Frees the document's results in the cache."""
        self._pipeline.close()

    def _new_pipeline(self) -> Pipeline:
        source = ImageSource(self.state.image, self.recipe.range)
        return Pipeline(source, self._cache, self._second_images.as_read)

    def _edit(self, label: str, gesture: str = "", **changes: Any) -> None:
        """Changes fields of the state, as an undo entry named `label`."""
        state = replace(self.state, **changes)
        state = replace(state, marks=state.marks.within(state.recipe))
        self._change_history(lambda: self._history.record(state, label, gesture))

    def _change_history(self, change: Callable[[], None]) -> None:
        """Runs a change of the history, updates what depends on the state, and emits `changed`."""
        old = self.state
        old_labels = self.undo_label, self.redo_label, self._history.position
        change()
        new = self.state
        parts = Change(0)
        if new.image is not old.image or new.recipe.range != old.recipe.range:
            self._pipeline.close()
            self._pipeline = self._new_pipeline()
            parts |= Change.IMAGE
        if new.recipe != old.recipe:
            parts |= Change.RECIPE
        if parts:
            self._layouts = []
        if new.recipe.range != old.recipe.range:
            # A step's output depends on the range, so the limits set for it no longer suit.
            self._display = self._display.without_limits("retoned")
            parts |= Change.DISPLAY
        if new.marks != old.marks:
            parts |= Change.MARKS
        if new.selected != old.selected:
            parts |= Change.SELECTED_STEP
            if self._inspection.comparison.filters:
                # The filters to compare were chosen for the other step.
                comparison = replace(self._inspection.comparison, filters=())
                self._inspection = replace(self._inspection, comparison=comparison)
                parts |= Change.COMPARISON
        if (self.undo_label, self.redo_label, self._history.position) != old_labels:
            parts |= Change.HISTORY
        shown_step = self._display.shown_step
        if shown_step and all(step.id != shown_step for step in new.recipe.steps):
            self._display = replace(self._display, shown_step=None)
            parts |= Change.DISPLAY
        if parts:
            self.changed.emit(parts)
