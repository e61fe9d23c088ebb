"""The Compare page."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from core.display.appearance import ScreenLevels
from core.display.draft import LARGEST_ZOOM, MOST_PIXELS, Draft
from core.display.preview import RenderedSide, render_side
from core.display.settings import Comparison
from core.display.view import View
from core.errors import MaskwrightError
from core.recipes.catalogue import Entry
from core.study import comparison as study
from core.study.comparison import MOST_TILES, Candidate, Contestant, Score
from gui.compare.bar import CompareBar
from gui.compare.detectors import DetectorChart
from gui.compare.tiles import Tile, TileGrid
from gui.state.change import Change
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label
from gui.widgets.file_dialogs import save_table

_BUILD = "compare build"
_RENDER = "compare render"
_SCORE = "compare score"


def _render(contestant: Contestant, view: View) -> RenderedSide:
    side = contestant.side
    return render_side(side, ScreenLevels(side.node, side.appearance), view)


class ComparePage(QWidget):
    """Renders and scores the compared tiles, one at a time. It works only while it is shown."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.bar = CompareBar(workspace)
        self.grid = TileGrid()
        self.chart = DetectorChart(workspace)
        self.setFocusProxy(self.grid)
        self.problem = label(role="error", wrap=True)
        self.problem.setContentsMargins(8, 0, 8, 4)
        self.problem.hide()
        self.more = label(role="muted", wrap=True)
        self.more.setContentsMargins(8, 0, 8, 4)
        self.more.hide()
        self._pages = QStackedWidget()
        self._pages.addWidget(self.grid)
        self._pages.addWidget(self.chart)
        layout = column(self.bar, self.problem, self.more, self._pages, spacing=0)
        layout.setStretchFactor(self._pages, 1)
        self.setLayout(layout)
        self._planned: object = None
        self._built: list[Contestant | str] = []
        self.scores: dict[int, Score] = {}
        """The scores so far, keyed by the tile's index."""
        # The timer merges changes that come together, as they do when the tiles are laid out.
        self._render_timer = QTimer(self, singleShot=True, interval=0)
        self._render_timer.timeout.connect(partial(self._render_from, 0))

        self.grid.moved.connect(self._moved)
        self.bar.save.clicked.connect(lambda: save_table(self, workspace, "scores", self._table))
        shown = Change.SCENE | Change.COMPARISON | Change.DOCUMENTS | Change.CATALOGUE
        workspace.watch(shown, self._refresh)

    @property
    def busy(self) -> bool:
        """Whether a new rendering of the tiles is scheduled but not yet submitted."""
        return self._render_timer.isActive()

    def _moved(self) -> None:
        """Schedules a rendering, and stores the view for the Edit page's canvas to take over."""
        self._render_timer.start()
        if (document := self._workspace.current) and document.inspection.page == "compare":
            document.remember_view(
                self.grid.view, document.inspection.arrangement, document.inspection.split
            )

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._clear()

    def _clear(self) -> None:
        self._workspace.worker.cancel(_BUILD, _RENDER, _SCORE)
        self._planned = None
        self._built = []
        self.scores = {}
        self.grid.set_tiles([])

    def toggle(self, entry: Entry) -> None:
        """Adds a tile for a filter, or removes the one that it has."""
        document = self._workspace.document
        comparison = document.inspection.comparison
        keys = [key for key in comparison.filters if key != entry.key]
        if entry.key not in comparison.filters or comparison.kind != "filters":
            if len(keys) + 2 >= MOST_TILES:
                raise MaskwrightError(
                    f"Up to {MOST_TILES} tiles can be compared. Remove one first."
                )
            keys.append(entry.key)
        document.set_comparison(replace(comparison, kind="filters", filters=tuple(keys)))

    def _candidates(self, comparison: Comparison) -> list[Candidate]:
        workspace = self._workspace
        request = workspace.request()
        if comparison.kind == "filters":
            entries = map(workspace.catalogue.get, comparison.filters[: MOST_TILES - 2])
            return study.by_filters(request, list(filter(None, entries)))
        if comparison.kind == "values":
            if workspace.document.step and not comparison.parameter:
                raise MaskwrightError("This step has no setting whose values can be compared.")
            return study.by_values(request, comparison.parameter, comparison.values)
        if comparison.kind == "steps":
            return study.by_steps(request)
        documents = enumerate(workspace.documents, 1)
        return study.by_tabs({f"{n}  {each.name}": each.scene_request() for n, each in documents})

    def _refresh(self) -> None:
        workspace = self._workspace
        if not (workspace.scene and self.isVisible()):
            self._clear()
            return
        comparison = self.bar.refresh()
        self.problem.hide()
        self.more.hide()
        self._pages.setCurrentWidget(self.chart if comparison.kind == "detectors" else self.grid)
        if comparison.kind == "detectors":
            self._clear()
            self.chart.refresh()
            return
        try:
            candidates = self._candidates(comparison)
        except MaskwrightError as error:
            self.problem.setText(str(error))
            self.problem.show()
            return
        if (count := len(candidates)) > MOST_TILES:
            candidates = self._with_room(candidates, comparison)
            what = "image" if comparison.kind == "tabs" else "step"
            self.more.setText(
                f"These are {MOST_TILES} of {count}, round the current {what}. "
                "File > Figure holds them all."
            )
            self.more.show()
        if (candidates, comparison) != self._planned:
            self._lay_out(candidates, comparison)

    def _with_room(self, candidates: list[Candidate], comparison: Comparison) -> list[Candidate]:
        workspace = self._workspace
        if comparison.kind == "tabs":
            return study.on_screen(candidates, workspace.documents.index(workspace.document))
        selected = workspace.document.state.selected
        places = (at for at, each in enumerate(candidates) if each.selected == selected)
        return study.on_screen(candidates, next(places, 0))

    def _lay_out(self, candidates: list[Candidate], comparison: Comparison) -> None:
        """Creates the tiles, and has the worker build their nodes.

        If their number is unchanged, each shows its predecessor's picture until its own arrives.
        """
        workspace = self._workspace
        old = [tile.glass.rendered for tile in self.grid.tiles]
        self._clear()
        self._planned = candidates, comparison
        layout = workspace.document.layouts[-1]
        self.grid.aspect = layout.width / layout.height
        self.grid.whole_numbers = workspace.document.display.rounded
        tiles = [Tile(self.grid, each, _verb(each, comparison)) for each in candidates]
        for index, tile in enumerate(tiles):
            tile.take.clicked.connect(partial(self._take, tile.candidate, comparison))
            tile.remove.clicked.connect(partial(self._remove, tile.candidate.key))
            if len(old) == len(tiles):
                tile.show_picture(old[index])
        self.grid.set_tiles(tiles)
        self.grid.show_bars()

        def built(found: list[Contestant | str]) -> None:
            self._built = found
            self._render_from(0)
            self._score_from(0, comparison)

        def show_draft(found: tuple[int, Draft]) -> None:
            index, draft = found
            if self._planned == (candidates, comparison):
                tile = tiles[index]
                zoom = tile.glass.view_over(draft.side).zoom
                # In a magnified view, the last picture tells more than a draft would.
                if not tile.glass.rendered or zoom * draft.picture.factor < LARGEST_ZOOM:
                    tile.show_picture(draft.rendered)

        def work() -> list[Contestant | str]:
            for each in study.drafts(candidates, MOST_PIXELS):
                workspace.worker.deliver(each)
            return study.build(candidates, rivals=comparison.kind != "steps")

        workspace.worker.submit(_BUILD, work, built, partial=show_draft, label="Comparing")

    def _render_from(self, index: int) -> None:
        """Renders the tile at `index`, and then each later tile in turn."""
        if index >= len(self._built):
            self.grid.show_bars()
            return
        tile = self.grid.tiles[index]
        contestant = self._built[index]

        def show(rendered: RenderedSide | None, trouble: str = "") -> None:
            tile.show_picture(rendered, trouble)
            self._render_from(index + 1)

        if isinstance(contestant, str):
            show(None, contestant)
            return
        view = tile.glass.view_over(contestant.side)
        old = tile.glass.rendered
        if old and old.serves(contestant.side, view):
            self._render_from(index + 1)
            return
        work = partial(_render, contestant, view)
        refuse = partial(show, None)
        self._workspace.worker.submit(_RENDER, work, show, failed=refuse, label="Comparing")

    def _score_from(self, index: int, comparison: Comparison) -> None:
        """Scores the tile at `index`, and then each later tile in turn."""
        if index >= len(self._built):
            return
        contestant = self._built[index]

        def show(score: Score) -> None:
            self.scores[index] = score
            best = study.best(self.scores)
            for tile, each in self.scores.items():
                self.grid.tiles[tile].show_score(each.text, tile == best)
            self._score_from(index + 1, comparison)

        if isinstance(contestant, str):
            show(Score(""))
            return
        work = partial(study.score, contestant, self._workspace.request(), comparison)
        self._workspace.worker.submit(
            _SCORE, work, show, priority=Priority.BACKGROUND, label="Scoring"
        )

    def _take(self, candidate: Candidate, comparison: Comparison, _: bool = False) -> None:
        workspace = self._workspace

        def take() -> None:
            document = workspace.document
            document.set_page("edit")
            if comparison.kind == "tabs":
                pipeline = candidate.request.pipeline
                workspace.turn_to(next(d for d in workspace.documents if d.pipeline is pipeline))
            elif candidate.taken:
                if (old := document.step) and candidate.key and not old.operation.own_mask:
                    # The filter that is replaced stays in the comparison.
                    others = (key for key in comparison.filters if key != candidate.key)
                    stored = document.inspection.comparison
                    document.set_comparison(replace(stored, filters=(old.op, *others)))
                document.rearrange(
                    f"Take {candidate.title}", candidate.taken, selected=candidate.selected
                )
            elif candidate.selected in [step.id for step in document.recipe.steps]:
                document.select_step(candidate.selected)
                last = candidate.selected == document.recipe.steps[-1].id
                document.set_display(shown_step=None if last else candidate.selected)

        workspace.attempt(take)

    def _remove(self, key: str, _: bool = False) -> None:
        if entry := self._workspace.catalogue.get(key):
            self.grid.setFocus()
            self.toggle(entry)

    def _table(self) -> list[list[object]]:
        if self._pages.currentWidget() is self.chart:
            return self.chart.table()
        scored = {tile: dict(each.figures) for tile, each in self.scores.items() if each.figures}
        names = list(next(iter(scored.values()), {}))
        titles = [tile.candidate.title for tile in self.grid.tiles]
        return [["tile", *names], *([titles[at], *each.values()] for at, each in scored.items())]

    def compared(self) -> tuple[Comparison, list[Candidate]]:
        """Returns the comparison in force with all its candidates, even those without a tile."""
        comparison = self.bar.refresh()
        return comparison, [] if comparison.kind == "detectors" else self._candidates(comparison)


def _verb(candidate: Candidate, comparison: Comparison) -> str:
    """Returns the text of a tile's button, or an empty string if it has none."""
    if comparison.kind == "tabs":
        return "Open"
    if comparison.kind == "steps":
        return "Show" if candidate.selected else ""
    return "Take" if candidate.taken and not candidate.current else ""
