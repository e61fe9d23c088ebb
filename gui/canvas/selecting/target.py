"""What the selecting tools and commands change: the selection, or the selected step's area."""

from core.display.scene import Scene
from core.engine.selection import PlacedSelection, Selection
from core.recipes.step import SOURCE
from gui.state.worker import ignore
from gui.state.workspace import Notice, Workspace


class Target:
    """Reads and writes the selection that is being edited, in the pixels of the shown image."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.is_area = False
        """Whether the selected step's area is being edited, and not the document's selection."""

    @property
    def scene(self) -> Scene | None:
        """The scene on the canvas, once it shows the image in whose pixels the target is edited."""
        scene = self._workspace.scene
        return scene if scene and (scene.request.focus == "area") == self.is_area else None

    @property
    def placed(self) -> PlacedSelection | None:
        """The selection that is being edited, with the placement that its points count in."""
        document = self._workspace.current
        if not (document and self.is_area):
            return document.marks.selection if document else None
        area = document.step and document.step.selection
        placement = document.layouts[document.step_index].placement
        return PlacedSelection(area, placement) if area else None

    @property
    def selection(self) -> Selection | None:
        """The selection that is being edited, in the pixels of the shown image."""
        placed = self.placed
        return placed.on(self.scene.placement) if placed and self.scene else None

    @property
    def shown_id(self) -> str | None:
        """The `step` by which a wand names the image on the canvas."""
        steps = self._workspace.request().shown_recipe.steps
        return None if self.is_area else steps[-1].id if steps else SOURCE

    def put(self, label: str, selection: Selection | None, gesture: str = "") -> None:
        """Replaces the selection, or shows why it cannot. `label` names the edit for Undo."""
        document = self._workspace.document
        if self.is_area:
            self._workspace.attempt(lambda: document.set_area(selection, gesture))
        elif scene := self.scene:
            placed = PlacedSelection(selection, scene.placement) if selection else None
            self._workspace.attempt(lambda: document.set_selection(label, placed, gesture))

    def offer_to_step(self, was: Selection) -> None:
        """Offers the changed selection to the selected step, if that took it as it `was`.

        Its handles lie on the step's effect, so the user may have expected that to follow.
        """
        document = self._workspace.document
        step, scene, placed = document.step, self.scene, self.placed
        if self.is_area or not (step and step.selection and scene and placed):
            return
        placement = document.layouts[document.step_index].placement
        if step.selection != was.moved(scene.placement, placement) or was.links:
            return

        def give() -> None:
            now = document.marks.selection
            if document.step and document.step.id == step.id and now and not now.selection.links:
                document.set_area(now.on(document.layouts[document.step_index].placement))

        text = f"That changed the selection. {step.title} keeps the area that it was added with."
        self._workspace.notify(Notice(text, (("Give It This One", give),), about=document))

    def settle(self, gesture: str) -> None:
        """Ends an edit. If that has left no pixel selected, it clears the selection and says so.

        A selection that depends on the pixels of a stack stays, since other frames may have some.
        An empty area stays as well, and its step remarks on it.
        """
        workspace = self._workspace
        placed, scene = self.placed, self.scene
        if self.is_area or not (placed and scene):
            return
        request = workspace.request()
        side = scene.after
        varies = side.node.layout.frames > 1 and any(
            s.reads_pixels for s in placed.selection.shapes
        )

        def done(is_empty: bool) -> None:
            if not is_empty or self.placed is not placed:
                return
            if varies:
                workspace.warn("The selection holds no pixel of this frame.")
            else:
                self.put("Select None", None, gesture)
                workspace.warn("That leaves no pixel selected, so there is no selection now.")

        def is_empty() -> bool:
            return request.coverage(placed, side.node).is_empty(side.frame)

        workspace.worker.submit("empty selection", is_empty, done, failed=ignore)
