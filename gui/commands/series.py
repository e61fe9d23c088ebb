"""Moves through the pictures of a series, reading each as it is asked for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from core.errors import counted
from core.projects.opening import Opened, open_image_of
from core.projects.origin import Origin
from core.projects.reading import Found, read_new
from gui.state.autosave_folder import Folder
from gui.state.change import Change
from gui.state.document import Document
from gui.state.series import Parked, Picture, Series, work_beside
from gui.state.worker import Tasks
from gui.state.workspace import Notice, Workspace
from gui.widgets.commands import Command


class SeriesOpener:
    """Reads a series' pictures on the worker, and puts each in the place of the one before."""

    def __init__(
        self,
        workspace: Workspace,
        tasks: Tasks,
        new_document: Callable[[Found], Document],
        welcome: Callable[[Document, Found | None], object],
    ) -> None:
        self._workspace = workspace
        self._tasks = tasks
        self._new_document = new_document
        self._welcome = welcome
        self._once_shown: dict[Series, Callable[[Series], object]] = {}
        """What to call when a restored series has its first picture."""

    def commands(self) -> list[Command]:
        """Returns Next Picture and Previous Picture."""

        def along(id: str, text: str, key: str, by: int) -> Command:
            def exists() -> bool:
                series = self._workspace.series
                return bool(series and 0 <= series.wanted + by < len(series.pictures))

            def go() -> None:
                if series := self._workspace.series:
                    self.go_to(series, series.wanted + by, onwards=by)

            return Command(id, text, go, keys=[key], enabled=exists)

        return [
            along("next-picture", "Next Picture", "PgDown", 1),
            along("previous-picture", "Previous Picture", "PgUp", -1),
        ]

    def go_to(self, series: Series, index: int, onwards: int = 0, again: bool = False) -> None:
        """Shows a picture. If it cannot be read, the next one in the direction `onwards` is tried.

        With `again`, the picture on screen is read once more, with the work that is parked for it.
        """
        workspace = self._workspace
        series.wanted, series.selected = index, [index]
        workspace.changed.emit(Change.SERIES)
        if series.document and index == series.index and not again:
            return
        picture = series.pictures[index]
        parked = picture.parked

        def is_wanted() -> bool:
            is_open = not series.document or series.document in workspace.documents
            return series.wanted == index and is_open

        def read() -> Found | Opened | None:
            if series.wanted != index:
                return None
            if not parked:
                return read_new(Origin(picture.path.name, (picture.path,)))
            found = open_image_of(parked.project)
            _ = found.image.range, found.plain.range  # So that the GUI thread never scans for them.
            return found

        def done(found: Found | Opened | None) -> None:
            if not (found and is_wanted()):
                return
            if picture.parked is not parked:  # Steps were pasted to it meanwhile.
                self.go_to(series, index, onwards, again)
            elif again or not (series.document and index == series.index):
                self._show(series, index, found)

        def failed(reason: str) -> None:
            picture.problem = reason
            if not is_wanted():
                return
            workspace.warn(reason)
            if onwards and 0 <= index + onwards < len(series.pictures):
                self.go_to(series, index + onwards, onwards)
            elif series.document:
                self.go_to(series, series.index)

        self._tasks.submit(read, done, failed)

    def _show(self, series: Series, index: int, found: Found | Opened) -> None:
        workspace = self._workspace
        if isinstance(found, Found):
            document = self._new_document(found)
        else:
            # Paging through a series never switches between the split and the result alone.
            arrangement = workspace.settings["arrangement"]
            inspection = replace(found.project.inspection, arrangement=arrangement)
            found = replace(found, project=replace(found.project, inspection=inspection))
            document = Document(found, workspace.cache)
        workspace.show_picture(series, index, document)
        if then := self._once_shown.pop(series, None):
            then(series)
        self._welcome(document, found if isinstance(found, Found) else None)
        if isinstance(found, Opened):
            for text in filter(None, (found.change, *found.remarks)):
                workspace.notify(Notice(text, about=document))
        elif found.project:
            offers = (
                ("Resume It", partial(self._resume, series, [index])),
                ("Resume All", partial(self._resume, series, list(range(len(series.pictures))))),
            )
            text = f"{found.project.name} holds earlier work on this picture."
            workspace.notify(Notice(text, offers, about=document))

    def _resume(self, series: Series, indices: list[int]) -> None:
        """Gives pictures the projects that lie beside them, unless they have work of their own."""

        def read() -> dict[int, Parked]:
            paths = {index: series.pictures[index].path for index in indices}
            return {index: work for index, path in paths.items() if (work := work_beside(path))}

        def done(works: dict[int, Parked]) -> None:
            if series not in self._workspace.all_series:
                return
            bare = [index for index in works if not series.is_unsaved(index)]
            for index in bare:
                series.pictures[index].parked = works[index]
            if kept := [series.pictures[at].path.name for at in works if at not in bare]:
                others = f" and {counted(len(kept) - 1, 'other picture')}" * (len(kept) > 1)
                self._workspace.warn(
                    f"Resumed {counted(len(bare), 'picture')}. The unsaved work on {kept[0]}"
                    f"{others} stays as it is."
                )
            self.go_to(series, series.index, again=series.index in bare)

        self._tasks.submit(read, done)

    def restore(self, folder: Folder, then: Callable[[Series], object]) -> None:
        """Opens a series that an earlier run autosaved, and calls `then` with it."""

        def read() -> Series:
            paths, index, works = folder.read_series(with_images=True)
            parked = {at: Parked.of(*work, saved=False) for at, work in works.items()}
            pictures = [Picture(path, parked.get(at)) for at, path in enumerate(paths)]
            return Series(pictures, index=index)

        def done(series: Series) -> None:
            self._once_shown[series] = then
            self.go_to(series, series.index, onwards=1)

        self._tasks.submit(read, done)
