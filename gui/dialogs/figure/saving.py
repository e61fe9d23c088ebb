"""Saves and copies figures. The worker computes and writes, and the window's thread draws."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtGui import QGuiApplication

from core.display.composition import FORMATS, Composition
from core.errors import MaskwrightError, counted
from core.figures.composing import Composer
from core.figures.contents import Figure, Part
from core.figures.latex import latex_document
from core.storage import write_bytes
from gui.drawing import printing
from gui.drawing.figure import lay_out
from gui.drawing.shots import Painting
from gui.state.worker import Priority
from gui.state.workspace import Workspace

T = TypeVar("T")
_SLOT = "figure file"
_OTHER_ENDINGS = {"tiff": "tif"}


def format_of(path: Path) -> str:
    """Returns the format that a file's name asks for, and refuses any other name."""
    ending = path.suffix[1:].lower()
    ending = _OTHER_ENDINGS.get(ending, ending)
    if ending not in FORMATS:
        raise MaskwrightError(f"{path.name} must end in .pdf, .svg, .png, .tif or .tex.")
    return ending


class Output:
    """Makes a composition at its full resolution, for a file or for the clipboard."""

    def __init__(
        self,
        workspace: Workspace,
        paintings: Sequence[Painting],
        finished: Callable[[], object],
        failed: Callable[[str], object],
    ) -> None:
        self._workspace = workspace
        self._paintings = paintings
        self._finished = finished
        self._failed = failed

    def cancel(self) -> None:
        self._workspace.worker.cancel(_SLOT)

    def copy(self, compose: Callable[[], Figure]) -> None:
        """Puts the figure that `compose` makes on the clipboard, as a picture."""

        def put(figure: Figure) -> None:
            whole = lay_out(figure, self._paintings).whole
            QGuiApplication.clipboard().setImage(printing.to_image(whole, figure.composition.dpi))
            self._end("Copied the figure.")

        self._run(compose, put)

    def save(self, composer: Composer, composition: Composition, path: Path) -> None:
        """Writes a figure in the format that the file's name asks for."""
        composition = replace(composition, format=format_of(path))

        def draw(figure: Figure) -> None:
            encode = self._drawn(figure, path)

            def write() -> int:
                files = encode()
                for each, data in files.items():
                    write_bytes(each, data)
                return len(files) - 1

            def written(others: int) -> None:
                beside = f", with {counted(others, 'picture')} beside it" if others else ""
                self._end(f"Saved {path.name}{beside}.")

            self._run(write, written)

        self._run(partial(composer.compose, composition, for_print=True), draw)

    def _drawn(self, figure: Figure, path: Path) -> Callable[[], dict[Path, bytes]]:
        """Draws a figure, and returns a function that the worker can encode its files with."""
        composition = figure.composition
        format, dpi = composition.format, composition.dpi
        layout = lay_out(figure, self._paintings)
        if format == "tex":
            figure = replace(figure, columns=layout.columns)
            text, pictures = latex_document(figure, partial(self._panel_png, figure))
            files = {path.with_name(name): data for name, data in pictures.items()}
            return lambda: files | {path: text.encode()}
        if format in ("png", "tif"):
            image = printing.to_image(layout.whole, dpi)
            return lambda: {path: printing.encoded(image, format, dpi)}
        if format == "svg":
            data = printing.to_svg(layout.whole)
        else:
            data = printing.to_pdf(printing.pages(layout, composition), composition.title)
        return lambda: {path: data}

    def _panel_png(self, figure: Figure, part: Part) -> bytes:
        """Draws one panel by itself, without its caption."""
        own = figure.composition
        bare = replace(own, title="", captions=False, width=own.width / figure.columns)
        alone = lay_out(Figure(bare, [replace(part, label="")], 1), self._paintings)
        return printing.encoded(printing.to_image(alone.whole, own.dpi), "png", own.dpi)

    def _run(self, work: Callable[[], T], then: Callable[[T], None]) -> None:
        def done(made: T) -> None:
            try:
                then(made)
            except MaskwrightError as error:
                self._failed(str(error))

        self._workspace.worker.submit(
            _SLOT, work, done, failed=self._failed, priority=Priority.TASK, label="Drawing"
        )

    def _end(self, news: str) -> None:
        self._workspace.tell(news)
        self._finished()
