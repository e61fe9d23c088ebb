"""The commands of the Select menu, and those that change a step's area."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QInputDialog, QWidget

from core.engine.regions import Margin
from core.engine.selection import MOST_FEATHER, Selection
from core.engine.shapes import MOST_GROWTH, Shape, rectangle
from core.projects.history import new_gesture
from core.projects.marks import as_one_shape, with_regions
from core.recipes.areas import as_selection, limited
from core.recipes.step import Step
from gui.canvas.picture_area import PictureArea
from gui.dialogs.distance import DistanceDialog
from gui.dialogs.regions import RegionsDialog
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.commands import Command
from gui.widgets.dialogs import open_dialog
from gui.widgets.numbers import NumberBox


class SelectCommands:
    """Changes the selection or, while that is being edited, the selected step's area."""

    def __init__(self, parent: QWidget, workspace: Workspace, area: PictureArea) -> None:
        self._parent = parent
        self._workspace = workspace
        self._area = area
        self._target = area.target
        self._growth = 4.0
        """The distance that Grow or Shrink was last given."""

    def commands(self) -> list[Command]:
        return [*self._of_selection(), *self._of_regions(), *self._of_area()]

    def _of_selection(self) -> list[Command]:
        overlay = self._area.overlay

        def changing(id: str, text: str, run: Callable[[], object], *keys: str) -> Command:
            """Returns a command that needs a selection to work on."""
            return Command(
                f"select {id}", text, run, keys=keys, enabled=lambda: self._target.placed
            )

        return [
            Command("select all", "&All", self._select_all, keys=["Ctrl+A"], help="Select it all"),
            changing("none", "&None", partial(self._put, "Select None", None), "Ctrl+Shift+A"),
            changing("invert", "&Invert", self._invert, "Ctrl+Shift+I"),
            changing("feather", "&Feather…", self._feather),
            changing("grow", "&Grow…", partial(self._grow, "Grow", 1)),
            changing("shrink", "&Shrink…", partial(self._grow, "Shrink", -1)),
            Command(
                "select same",
                "Sa&me as Step…",
                self._same_as_step,
                help="Select the area of a step again",
                enabled=self._with_areas,
            ),
            Command(
                "select result",
                "Fr&om a Step's Result…",
                self._from_result,
                help="Select where a threshold or an edge map is bright, to filter only there",
                enabled=self._readable,
            ),
            Command(
                "select middle",
                "A Sha&pe in the Middle",
                self._add_middle,
                keys=["Ctrl+Shift+M"],
                help="A shape that the arrow keys move, and resize with Shift",
            ),
            Command(
                "select hide",
                "&Hide the Edge",
                lambda: overlay.set_hidden(not overlay.hidden),
                keys=["Ctrl+Shift+H"],
                help="See the result without the selection's dashes. The selection stays",
                enabled=lambda: self._workspace.document.marks.selection,
                checked=lambda: overlay.hidden,
            ),
        ]

    def _of_regions(self) -> list[Command]:
        workspace = self._workspace
        return [
            Command(
                "region keep",
                "&Keep as a Region",
                self._keep_region,
                keys=["T"],
                help="Add the selection to the regions, which Measures has a row for",
                enabled=lambda: workspace.document.marks.selection and not self._target.is_area,
                within=self._area.canvas,
            ),
            Command(
                "region list",
                "Kept Regions…",
                lambda: open_dialog(RegionsDialog(self._parent, workspace.document)),
                help="Select, rename or remove the kept regions",
                enabled=lambda: workspace.document.marks.regions,
            ),
        ]

    def _of_area(self) -> list[Command]:
        workspace = self._workspace

        def step() -> Step | None:
            step = workspace.document.step
            return step if step and step.takes_area else None

        return [
            Command(
                "area edit",
                "Ed&it the Step's Area",
                self._area.edit_area,
                keys=["Ctrl+L"],
                help="Draw or change the part of the picture that this step applies to",
                enabled=step,
            ),
            Command(
                "area take",
                "&Limit the Step to the Selection",
                self._take_selection,
                enabled=lambda: step() and workspace.document.marks.selection,
            ),
            Command(
                "area remove",
                "Apply the Step &Everywhere",
                lambda: workspace.document.set_area(None),
                enabled=lambda: (chosen := step()) and chosen.selection,
            ),
        ]

    def _put(self, label: str, selection: Selection | None) -> None:
        gesture = new_gesture()
        self._target.put(label, selection, gesture)
        self._target.settle(gesture)

    def _select_all(self) -> None:
        if scene := self._target.scene:
            self._put("Select All", Selection((rectangle(scene.bounds),)))

    def _invert(self) -> None:
        if selection := self._target.selection:
            self._put("Invert the Selection", replace(selection, invert=not selection.invert))

    def _feather(self) -> None:
        def take(feather: float) -> None:
            if selection := self._target.selection:
                self._put("Feather", replace(selection, feather=feather))

        selection = self._target.selection
        usual = min(max(round(max(self._area.canvas.bounds) / 200), 1), MOST_FEATHER)
        now = selection.feather if selection else 0
        box = NumberBox("The feather", 0, MOST_FEATHER, now or usual, width=72)
        hint = "This is the σ of the blur of its edge. 0 makes it sharp."
        open_dialog(DistanceDialog(self._parent, "Feather", box, hint, take))

    def _grow(self, title: str, sign: int) -> None:
        def take(pixels: float) -> None:
            self._growth = pixels
            if selection := self._target.selection:
                self._put(f"{title} the Selection", selection.grown(sign * pixels))

        box = NumberBox("The distance", 1, MOST_GROWTH, self._growth, width=72)
        hint = "Growing and then shrinking closes small holes."
        open_dialog(DistanceDialog(self._parent, title, box, hint, take))

    def _add_middle(self) -> None:
        """Selects a shape in the middle of the view, so that one can be made without a mouse."""
        canvas = self._area.canvas
        kind = self._area.tool
        if kind not in ("ellipse", "gradient", "radial"):
            kind = "rectangle"
        seen = canvas.view.visible().overlap(canvas.bounds)
        if seen.empty:
            return
        down, across = seen.height // 4, seen.width // 4
        rect = seen.shrunk(Margin(down, across, down, across))
        x, y = (rect.left + rect.right) / 2, (rect.top + rect.bottom) / 2
        ends = {"gradient": ((x, rect.top), (x, rect.bottom)), "radial": ((x, y), (rect.right, y))}
        shape = Shape(kind, ends.get(kind, rectangle(rect).points))
        old = self._target.selection
        self._put("Select a Shape", old.followed_by(shape) if old else Selection((shape,)))
        self._area.start_using(kind)

    # Selections that come from steps.

    def _readable(self) -> list[int]:
        """Returns the indices of the steps that the selection or the area may depend on."""
        document = self._workspace.document
        stop = document.step_index if self._target.is_area else document.recipe.first_missing
        return [at for at, step in enumerate(document.recipe.steps[:stop]) if step.enabled]

    def _with_areas(self) -> list[int]:
        document = self._workspace.document
        steps = document.recipe.steps[: document.step_index if self._target.is_area else None]
        return [at for at, step in enumerate(steps) if step.selection]

    def _choose_step(self, question: str, among: list[int], take: Callable[[int], object]) -> None:
        """Calls `take` with the index of a step, and asks which only if there is a choice."""
        if len(among) == 1:
            take(among[0])
            return
        document = self._workspace.document
        titles = {f"{at + 1}  {document.recipe.steps[at].caption}": at for at in among}
        likely = max((at for at in among if at <= document.step_index), default=among[0])
        dialog = QInputDialog(self._parent)
        dialog.setWindowTitle("Choose a Step")
        dialog.setLabelText(question)
        dialog.setComboBoxItems(list(titles))
        dialog.setOption(QInputDialog.InputDialogOption.UseListViewForComboBoxItems)
        dialog.setTextValue(list(titles)[among.index(likely)])
        dialog.textValueSelected.connect(lambda title: take(titles[title]))
        open_dialog(dialog)

    def _same_as_step(self) -> None:
        document = self._workspace.document

        def take(index: int) -> None:
            area, scene = as_selection(document.recipe, index), self._target.scene
            if area and scene:
                moved = area.moved(document.layouts[index].placement, scene.placement)
                self._put("Select a Step's Area", moved)

        self._choose_step("Select the area of which step?", self._with_areas(), take)

    def _from_result(self) -> None:
        document = self._workspace.document

        def take(index: int) -> None:
            selection = Selection((Shape("step", step=document.recipe.steps[index].id),))
            if self._target.is_area:
                self._limit_step(selection)
            else:
                self._put("Select from a Result", selection)

        self._choose_step("Select where which result is bright?", self._readable(), take)

    def _take_selection(self) -> None:
        document = self._workspace.document
        if placed := document.marks.selection:
            self._limit_step(placed.on(document.layouts[document.step_index].placement))

    def _limit_step(self, selection: Selection) -> None:
        document = self._workspace.document
        step = limited(document.recipe, document.step_index, selection, document.pipeline)
        document.replace_step("Change the Area", step)

    def _keep_region(self) -> None:
        workspace = self._workspace
        document = workspace.document
        request = workspace.request()
        placed, scene = self._target.placed, self._target.scene
        if not (placed and scene):
            return

        def trace() -> Shape:
            cover = request.coverage(placed, scene.after.node)
            return as_one_shape(placed.on(scene.placement), cover, scene.after.frame)

        def keep(shape: Shape) -> None:
            source = scene.source.layout.bounds
            regions = with_regions(document.marks.regions, (shape,), scene.placement, source)
            document.set_regions("Keep as a Region", regions)
            workspace.tell(f"Kept as {regions.selection.shapes[-1].name}.")

        def done(shape: Shape) -> None:
            if document in workspace.documents:
                workspace.attempt(partial(keep, shape))

        slot = f"region {new_gesture()}"  # A later region must not replace this one.
        workspace.worker.submit(slot, trace, done, priority=Priority.TASK, label="Tracing")
