"""Keeps the canvas showing the current document: what is in view first, then the whole image."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from core.display.drafter import Drafter, DraftPreview
from core.display.picture import Picture
from core.display.preview import Preview, render_overview
from core.display.scene import Scene, SceneRequest, Side
from core.display.settings import Inspection
from core.errors import MaskwrightError
from core.study.counts import DraftCounts, of_draft
from gui.canvas.canvas import Canvas
from gui.canvas.pane import Pane
from gui.state.change import Change
from gui.state.document import Document
from gui.state.timing import await_picture
from gui.state.worker import Priority, ignore
from gui.state.workspace import Notice, Workspace
from gui.widgets.commands import Command

_SLOT = "preview"
_NEXT_SLOT = "next edit"
_SECONDS_BETWEEN_COUNTS = 0.12


class Previewer(QObject):
    """Asks the worker for a preview whenever the document or the view changes, and shows it."""

    ready = Signal()
    """Emitted when the visible region shows the current recipe."""
    drafted = Signal()
    """Emitted when a draft of the result has been shown."""
    draft_counted = Signal(DraftCounts)
    """Emitted, a few times a second at most, with the histogram of a draft."""
    counted = Signal(float)
    """Emitted with the fraction of the result's pixels that clip on screen, or NaN off the canvas.
    """

    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._worker = workspace.worker
        self._canvas = canvas
        self._document: Document | None = None
        self._request: SceneRequest | None = None
        self._page = "edit"
        self._drafter = Drafter()
        self._counts_due = 0.0

        self._overview_slots = {canvas.before: "overview-before", canvas.after: "overview-after"}
        self._overviewed: dict[Pane, Side] = {}
        """The side that each pane's overview shows."""
        self._trial: tuple[SceneRequest, str] | None = None
        """The request for a filter that is only being tried, and its title."""
        shown = Change.IMAGE | Change.STEPS | Change.DISPLAY
        workspace.watch(shown | Change.FOCUS | Change.TRIAL | Change.PAGE, self._follow)
        canvas.arranged.connect(self._remember_view)
        canvas.moved.connect(self.render)

    def commands(self) -> list[Command]:
        """Returns the command that cancels running work."""
        cancel = Command(
            "cancel", "Cancel Running Wor&k", self.cancel, keys=["Ctrl+."], needs_image=False
        )
        return [cancel]

    @property
    def busy(self) -> bool:
        """Whether a preview is on its way."""
        return self._worker.busy(_SLOT)

    def cancel(self) -> None:
        """Cancels the work that the status bar shows, and warns if the picture is left stale."""
        slots = self._worker.cancel_labelled()
        if _SLOT in slots:
            self._mark_stale()
            text = "Cancelled. The picture does not show the current steps."
            offer = "Filter Again", self.render
            self._workspace.notify(Notice(text, (offer,), from_preview=True, about=self._document))
        elif slots:
            self._workspace.tell("Cancelled.")

    def _follow(self) -> None:
        document = self._workspace.current
        if document is not self._document:
            self._turn_to(document)
        if document:
            request = self._workspace.request()
            self._canvas.whole_numbers = document.display.rounded
            trial = self._trial_of(document, request)
            page = document.inspection.page
            if (request, trial, page) != (self._request, self._trial, self._page):
                if page != self._page:
                    self._overviewed = {}
                # An equal request is not replaced, since a scene is reused only for the very
                # object that made it.
                if request != self._request:
                    self._request = request
                self._trial = trial
                self._page = page
                self.render()

    def _trial_of(
        self, document: Document, request: SceneRequest
    ) -> tuple[SceneRequest, str] | None:
        """Returns the request and the title for the entry being tried, if one can be shown."""
        if not self._workspace.trial or self._page != "edit" or request.focus != "result":
            return None
        entry, replacing = self._workspace.trial
        try:
            recipe, selected = document.with_entry(entry, replacing)
        except MaskwrightError:
            return None
        display = replace(request.display, shown_step=None)
        return SceneRequest(request.pipeline, recipe, selected, display), entry.title

    def _remember_view(self) -> None:
        canvas = self._canvas
        if self._document and self._page == "edit":
            self._document.remember_view(canvas.view, canvas.arrangement, canvas.split)

    def _turn_to(self, document: Document | None) -> None:
        self._document = document
        self._request = None
        self._drafter = Drafter()
        self._page = document.inspection.page if document else "edit"
        self._overviewed = {}
        self._worker.cancel(_SLOT, _NEXT_SLOT, *self._overview_slots.values())
        self._canvas.clear(document.inspection if document else Inspection())

    def render(self) -> None:
        """Has the worker render what is in view."""
        request = self._request
        if not request:
            return
        if self._page != "edit":
            self._build_only(request)
            return
        if self._trial:
            self._render_trial(*self._trial)
            return
        known = self._workspace.scene
        if not (known and known.request is request):
            self._worker.cancel(_NEXT_SLOT)

        def build() -> Scene:
            return known if known and known.request is request else request.build()

        work = self._work(request, build)
        await_picture(self._canvas, True)
        self._worker.submit(
            _SLOT,
            work,
            self._finish,
            failed=self._fail,
            partial=self._show,
            priority=Priority.PREVIEW,
            label="Filtering",
        )

    def _build_only(self, request: SceneRequest) -> None:
        """Builds the scene without rendering it, since only the Edit page shows the canvas."""

        def done(scene: Scene) -> None:
            self._workspace.set_scene(scene)
            self.counted.emit(math.nan)
            self.ready.emit()

        known = self._workspace.scene
        self._worker.cancel(_SLOT, _NEXT_SLOT, *self._overview_slots.values())
        self._worker.submit(
            _SLOT,
            lambda: known if known and known.request is request else request.build(),
            done,
            failed=self._fail,
            priority=Priority.PREVIEW,
            label="Filtering",
        )

    def _render_trial(self, request: SceneRequest, title: str) -> None:
        """Renders a trial on the canvas only. The rest of the window keeps the document's scene."""
        caption = f"Preview of {title}"

        def build() -> Scene:
            scene = request.build()
            return replace(scene, shown=replace(scene.shown, title=caption, is_result=False))

        def show(preview: Preview | DraftPreview) -> None:
            if isinstance(preview, DraftPreview):
                side = replace(preview.after.side, title=caption, is_result=False)
                preview = replace(preview, after=replace(preview.after, side=side))
            self._show_sides(preview)

        self._worker.cancel(_SLOT)
        self._worker.submit(
            _SLOT,
            self._work(request, build),
            show,
            failed=self._workspace.tell,
            partial=show,
            priority=Priority.PREVIEW,
            label="Trying",
        )

    def _work(self, request: SceneRequest, build: Callable[[], Scene]) -> Callable[[], Preview]:
        """Returns the work that renders a request in the canvas's present view."""
        canvas = self._canvas
        old = canvas.before.rendered, canvas.after.rendered
        feedback = self._worker.deliver if self._trial else self._deliver_with_counts
        return partial(self._drafter.render, request, build, canvas.view, old, feedback)

    def _deliver_with_counts(self, preview: Preview | DraftPreview) -> None:
        """Sends a preview to the canvas, and a draft's histogram with it. Runs on the worker."""
        counts = None
        if isinstance(preview, DraftPreview) and time.monotonic() > self._counts_due:
            self._counts_due = time.monotonic() + _SECONDS_BETWEEN_COUNTS
            counts = of_draft(preview)
        self._worker.deliver(preview)
        if counts:
            self._worker.deliver(counts)

    def _show(self, preview: Preview | DraftPreview | DraftCounts) -> None:
        """Shows a preview. A draft has no scene, so nothing that measures or exports sees it."""
        if isinstance(preview, DraftCounts):
            self.draft_counted.emit(preview)
            return
        self._show_sides(preview)
        if isinstance(preview, Preview):
            self._workspace.set_scene(preview.scene)
            return
        self._worker.cancel(self._overview_slots[self._canvas.after])
        self._overviewed.pop(self._canvas.after, None)
        self._canvas.after.show_overview(preview.whole.picture)
        self.counted.emit(math.nan)
        self.drafted.emit()

    def _show_sides(self, preview: Preview | DraftPreview) -> None:
        canvas = self._canvas
        await_picture(canvas, False)
        canvas.is_stale = False
        for pane, rendered in ((canvas.before, preview.before), (canvas.after, preview.after)):
            if rendered:
                pane.show_side(rendered)
        side = preview.scene.shown if isinstance(preview, Preview) else preview.after.side
        canvas.view = canvas.view.of(side.node)
        canvas.arrange()

    def _finish(self, preview: Preview) -> None:
        self._show(preview)
        if not self.busy:
            for pane in self._overview_slots:
                self._ask_for_overview(pane, preview.scene)
            prepare = partial(self._drafter.prepare_next, preview.scene)
            self._worker.submit(
                _NEXT_SLOT, prepare, ignore, failed=ignore, priority=Priority.BACKGROUND
            )
            self.ready.emit()

    def _fail(self, message: str) -> None:
        await_picture(self._canvas, False)
        if not self.busy:
            self._mark_stale()
            self._workspace.notify(Notice(message, from_preview=True, about=self._document))

    def _mark_stale(self) -> None:
        self._canvas.is_stale = True
        self._canvas.arrange()

    def _ask_for_overview(self, pane: Pane, scene: Scene) -> None:
        """Has the worker render a pane's overview in the background, unless it is up to date."""
        rendered = pane.rendered
        if not rendered or (self._overviewed.get(pane) == rendered.side and pane.has_overview):
            return
        side = rendered.side
        slot = self._overview_slots[pane]
        self._worker.cancel(slot)
        if rendered.picture.rect == side.bounds:
            # The whole image is in view, so the preview serves as the overview.
            self._show_overview(pane, side, rendered.picture)
            return
        is_after = pane is self._canvas.after
        drafter = self._drafter

        def work() -> Picture:
            if is_after and (draft := drafter.overview(scene.request)):
                self._worker.deliver(draft)
            return render_overview(scene, side)

        def show_draft(picture: Picture) -> None:
            if pane.rendered and pane.rendered.side == side:
                pane.show_overview(picture)
                self._canvas.arrange()

        self._worker.submit(
            slot,
            work,
            partial(self._show_overview, pane, side),
            partial=show_draft,
            priority=Priority.BACKGROUND,
            label="Filtering the rest" if is_after else "",
        )

    def _show_overview(self, pane: Pane, side: Side, picture: Picture) -> None:
        if pane.rendered and pane.rendered.side == side:
            self._overviewed[pane] = side
            pane.show_overview(picture)
            self._canvas.arrange()
            if pane is self._canvas.after:
                self.counted.emit(picture.clipped_share)
