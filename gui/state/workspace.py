"""The state that the whole main window shares: the documents, the worker, and the messages."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from core.display.scene import Focus, Scene, SceneRequest
from core.engine.cache import Cache
from core.errors import MaskwrightError
from core.masks.shelf import Saved as SavedMask
from core.recipes.catalogue import Catalogue, Entry
from gui.state.change import EVERYTHING, Change
from gui.state.document import Document
from gui.state.jobs import JobQueue
from gui.state.series import Series
from gui.state.settings import Settings, own_masks
from gui.state.worker import Worker

_MEGABYTE = 2**20
_MOST_RECENT = 10


@dataclass(frozen=True)
class Notice:
    """A warning, a refusal or an offer, which the banner shows without stopping work."""

    text: str
    offers: tuple[tuple[str, Callable[[], object]], ...] = ()
    """Each button's text, and what it does."""
    from_preview: bool = False
    """Whether a preview raised the notice, which then goes away with the next good preview."""
    about: Document | None = None
    """The only document over which the notice shows, or None to show it over any."""
    passing: bool = False
    """Whether the notice closes by itself after a moment."""
    lasting: bool = False
    """Whether the notice reports a failure, and so stays until the user closes it.

    Other general notices go at the first change after there has been time to read them.
    """


class Workspace(QObject):
    """The open documents, and the services that widgets and commands share."""

    changed = Signal(Change)
    """Emitted for every change of a document or of the workspace. `watch` filters it."""
    noticed = Signal(Notice)
    """Emitted with a notice for the banner."""
    withdrawn = Signal(str)
    """Emitted with the text of a notice that no longer holds."""
    told = Signal(str)
    """Emitted with a short-lived message for the status bar."""
    committing = Signal()
    """Emitted when half-typed text must be applied to its document now."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.settings = Settings()
        self.cache = Cache(self.settings["cache_megabytes"] * _MEGABYTE)
        self.worker = Worker(self)
        self.jobs = JobQueue(self)
        self._focus: Focus = "result"
        self._catalogue: Catalogue | None = None
        self.own_masks: list[SavedMask] = []
        self._trial: tuple[Entry, bool] | None = None
        self._documents: list[Document] = []
        self._current: Document | None = None
        self._series: list[Series] = []
        self._side_worker: Worker | None = None
        self._scene: Scene | None = None
        self.worker.refused.connect(self._fail)

    @property
    def documents(self) -> tuple[Document, ...]:
        return tuple(self._documents)

    @property
    def current(self) -> Document | None:
        """The current document, or None if no image is open."""
        return self._current

    @property
    def document(self) -> Document:
        """The current document, for commands that are enabled only while there is one."""
        assert self._current
        return self._current

    @property
    def series(self) -> Series | None:
        """The series whose picture is the current document, if it is one's."""
        return self.series_of(self._current)

    @property
    def all_series(self) -> list[Series]:
        return [each for each in self._series if each.document in self._documents]

    def series_of(self, document: Document | None) -> Series | None:
        return next((each for each in self._series if document and each.document is document), None)

    @property
    def side_worker(self) -> Worker:
        """A thread for the filmstrip's pictures, whose decoding must never hold up a preview."""
        self._side_worker = self._side_worker or Worker(self, niceness=15)
        return self._side_worker

    def stop(self) -> None:
        """Stops the threads."""
        for worker in filter(None, (self._side_worker, self.jobs.worker, self.worker)):
            worker.stop()

    @property
    def scene(self) -> Scene | None:
        """The nodes behind the picture on the canvas.

        The scene lags behind the document while the worker is filtering.
        """
        return self._scene

    def request(self) -> SceneRequest:
        """Returns a frozen description of what the canvas should show of the current document."""
        return self.document.scene_request(self._focus)

    @property
    def catalogue(self) -> Catalogue:
        """The searchable catalogue of filters. It includes My Masks once those have been read."""
        self._catalogue = self._catalogue or Catalogue()
        return self._catalogue

    def load_own_masks(self) -> None:
        """Has the worker read My Masks afresh, for the catalogue."""

        def done(loaded: tuple[list[SavedMask], list[str]]) -> None:
            masks, problems = loaded
            self.own_masks = masks
            self._renew_catalogue()
            for problem in problems:
                self.warn(problem)

        self.worker.submit("own masks", own_masks().load, done)

    def follow_plugins(self, renamed: Mapping[str, str]) -> None:
        """Has the catalogue and every document use the plug-ins as they are now."""
        self.try_entry(None)
        self._renew_catalogue()
        for document in self._documents:
            document.follow_plugins(renamed)

    def _renew_catalogue(self) -> None:
        self._catalogue = Catalogue(self.own_masks)
        self.changed.emit(Change.CATALOGUE)

    @property
    def trial(self) -> tuple[Entry, bool] | None:
        """The catalogue entry that is previewed without being added, if there is one.

        It is paired with whether it takes the selected step's place.
        """
        return self._trial

    def try_entry(self, entry: Entry | None, replacing: bool = False) -> None:
        """Previews a catalogue entry on the picture without adding it. None ends the trial."""
        trial = (entry, replacing) if entry else None
        if trial != self._trial:
            self._trial = trial
            self.changed.emit(Change.TRIAL)

    def set_focus(self, focus: Focus) -> None:
        """Sets which image the tool or page in use needs the scene to show."""
        if focus != self._focus:
            self._focus = focus
            self.changed.emit(Change.FOCUS)

    def watch(self, parts: Change, follow: Callable[[], object]) -> None:
        """Calls `follow` after each change to any of `parts`, for the life of the workspace."""

        wanted = parts.value

        def sift(changed: Change) -> None:
            if changed.value & wanted:
                follow()

        self.changed.connect(sift)

    def add(self, document: Document) -> None:
        """Adds a document, and makes it the current one."""
        self.commit_typing()
        self._documents.append(document)
        document.changed.connect(self.changed)
        self.turn_to(document)

    def show_picture(self, series: Series, index: int, document: Document) -> None:
        """Makes a document the picture of a series that is on screen, in that series' own tab."""
        self.commit_typing()
        old = series.document
        series.turn_to(index, document)
        if old is None:
            self._series.append(series)
            self.add(document)
            return
        self._documents[self._documents.index(old)] = document
        old.changed.disconnect(self.changed)
        document.changed.connect(self.changed)
        self.turn_to(document)
        old.close()

    def remove(self, document: Document) -> None:
        """Closes a document without asking. If it was the current one, a neighbour takes over."""
        self.commit_typing()
        index = self._documents.index(document)
        del self._documents[index]
        self._series = self.all_series
        document.changed.disconnect(self.changed)
        if document is not self._current:
            self.changed.emit(Change.DOCUMENTS)
        elif self._documents:
            self.turn_to(self._documents[min(index, len(self._documents) - 1)])
        else:
            self.turn_to(None)
        document.close()

    def clear(self) -> None:
        """Closes every document, with one announcement for all of them."""
        self.commit_typing()
        documents = self._documents
        self._documents = []
        self._series = []
        for document in documents:
            document.changed.disconnect(self.changed)
        self.turn_to(None)
        for document in documents:
            document.close()

    def turn_to(self, document: Document | None) -> None:
        """Makes a document the current one."""
        if document is not self._current:
            self.commit_typing()
            self._current = document
            self._scene = None
            self._trial = None
            self.announce_everything()

    def announce_everything(self) -> None:
        """Emits `changed` for all parts but the catalogue, so that the watchers refresh."""
        self.changed.emit(EVERYTHING)

    def set_scene(self, scene: Scene) -> None:
        """Publishes the scene that the worker has built for the current document."""
        if scene is not self._scene:
            self._scene = scene
            self.changed.emit(Change.SCENE)

    def set_cache_size(self, megabytes: int) -> None:
        """Sets the cache's budget, for this run and for later ones."""
        self.settings.update(cache_megabytes=megabytes)
        self.cache.budget = megabytes * _MEGABYTE

    def remember(self, path: Path) -> None:
        """Puts a file first among the recent files, and makes its folder the one last used."""
        recent = list(dict.fromkeys([str(path), *self.settings["recent"]]))
        self.settings.update(recent=recent[:_MOST_RECENT], folder=str(path.parent))

    def remember_tabs(self) -> None:
        """Notes the open projects, files and samples, for the next start to offer."""
        folders = {each.document: str(each.folder) for each in self._series if each.folder}
        if places := list(
            filter(None, (folders.get(each, each.place) for each in self._documents))
        ):
            self.settings.update(last_tabs=list(dict.fromkeys(places)))

    def commit_typing(self) -> None:
        """Has any half-typed field apply its value now."""
        self.committing.emit()

    def tell(self, text: str) -> None:
        """Shows a message in the status bar, to say what has been done."""
        self.told.emit(text)

    def notify(self, notice: Notice) -> None:
        """Shows a notice in the banner."""
        self.noticed.emit(notice)

    def warn(self, text: str, lasting: bool = False) -> None:
        """Shows a message in the banner, on what could not be done or what the user should know."""
        self.notify(Notice(text, lasting=lasting))

    def _fail(self, text: str) -> None:
        self.warn(text, lasting=True)

    def perform(self, command: Callable[[], object]) -> bool:
        """Commits any half-typed field, and then runs a user's command through `attempt`."""
        self.commit_typing()
        return self.attempt(command)

    def attempt(self, action: Callable[[], object]) -> bool:
        """Runs an action, and shows any refusal in the banner. Returns whether it succeeded."""
        try:
            action()
        except MaskwrightError as error:
            self.warn(str(error))
            return False
        return True
