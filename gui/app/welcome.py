"""The page that the main window shows while no image is open."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
)

from core.display.picture import Picture, whole_picture
from core.projects.examples import EXAMPLES, Example
from core.projects.origin import Origin, read_origin
from gui.commands.opening import Opener
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import column, holder, label, literal, row, tip
from gui.widgets.commands import Command
from gui.widgets.fold import Fold
from gui.widgets.icons import icon
from gui.widgets.pictures import middle_of, to_qimage
from resources.photographs import photographs
from resources.samples import SAMPLES

_PHOTOGRAPH = QSize(166, 130)
_SAMPLE = QSize(140, 66)
_HEADROOM = 0.15
"""The share of a thumbnail's cut that is taken from its top, where a portrait has its head."""
_MOST_RECENT = 5


def _sample_picture(name: str) -> Picture:
    return whole_picture(read_origin(Origin(name, sample=True)))


class Welcome(QScrollArea):
    """Offers the ways to a first image: Open, photographs, samples, examples and recent files."""

    mask_asked = Signal()

    def __init__(self, workspace: Workspace, opener: Opener) -> None:
        super().__init__()
        self._workspace = workspace
        self._opener = opener
        logo = QLabel()
        logo.setPixmap(icon("maskwright").pixmap(QSize(56, 56), self.devicePixelRatioF()))
        motto = label("Design masks, filter images, and see why.", "muted")
        words = column(label("Maskwright", "title"), motto, spacing=0)
        drop_target = self._drop_target()
        self.samples: dict[str, QToolButton] = {}
        """The buttons of the photographs and of the drawn samples, by name."""
        pictures = self._photographs(), self._drawn_samples()
        self._recent_heading = label("Recent", "heading")
        self.reopen = QPushButton()
        self.reopen.clicked.connect(self._reopen)
        self._recent = column(spacing=0)
        self._recent_buttons: list[QToolButton] = []
        self.examples = {each.title: self._example_button(each) for each in EXAMPLES}
        examples = QGridLayout()
        examples.setSpacing(6)
        for index, button in enumerate(self.examples.values()):
            examples.addWidget(button, *divmod(index, 4))
        self._lessons = holder(column(examples))
        self.learn = Fold(f"Learn, from {len(EXAMPLES)} worked examples", self._lessons)
        self.learn.set_open(workspace.settings["learn"] == "open")
        self.learn.button.clicked.connect(self._remember_fold)
        page = column(
            None,
            row(logo, words, drop_target, spacing=14),
            *pictures,
            self.learn,
            column(row(self._recent_heading, None, self.reopen), self._recent),
            None,
            spacing=14,
        )
        self.setWidget(holder(row(None, page, None, margin=12)))
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def _photographs(self) -> QVBoxLayout:
        cards = []
        for name, each in photographs().items():
            credit = label(f"{each.author}, {each.terms}", "credit")
            credit.setAlignment(Qt.AlignmentFlag.AlignCenter)
            credit.setToolTip(tip(each.credit))
            cards.append(
                column(self._sample_button(name, _PHOTOGRAPH, each.credit), credit, spacing=0)
            )
        if not cards:
            return column()
        return column(label("Try it on a photograph", "heading"), row(*cards, spacing=4))

    def _drawn_samples(self) -> QVBoxLayout:
        buttons = (
            self._sample_button(name, _SAMPLE, draw.__doc__ or "") for name, draw in SAMPLES.items()
        )
        return column(label("Test images", "heading"), row(*buttons, spacing=4))

    def _remember_fold(self) -> None:
        opened = self._lessons.isVisibleTo(self.learn)
        self._workspace.settings.update(learn="open" if opened else "folded")

    def _example_button(self, example: Example) -> QPushButton:
        button = QPushButton(example.title)
        button.setProperty("role", "example")
        button.setToolTip(tip(example.note))
        button.clicked.connect(lambda: self._opener.open_example(example))
        return button

    def commands(self) -> list[Command]:
        """Returns the command that clears the list of recent files."""

        def clear() -> None:
            self._workspace.settings.update(recent=[], last_tabs=[])
            self.refresh()

        command = Command(
            "clear-recent",
            "Clear the List",
            clear,
            needs_image=False,
            enabled=lambda: self._workspace.settings["recent"],
        )
        return [command]

    def _drop_target(self) -> QFrame:
        opening = QPushButton("Open an Image or a Project…")
        opening.setProperty("role", "primary")
        opening.clicked.connect(self._opener.choose)
        numbers = QPushButton("New from Numbers…")
        numbers.clicked.connect(self._opener.ask_for_numbers)
        self.design = QPushButton("Design a Mask")
        self.design.clicked.connect(self.mask_asked)
        hint = label("or drop an image here, or paste one", "muted")
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        frame = QFrame()
        frame.setProperty("role", "drop")
        buttons = row(None, opening, numbers, self.design, None, spacing=10)
        frame.setLayout(column(buttons, hint, margin=20, spacing=10))
        frame.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        return frame

    def _sample_button(self, name: str, size: QSize, help: str) -> QToolButton:
        blank = QPixmap(size)
        blank.fill(Qt.GlobalColor.transparent)
        button = self.samples[name] = QToolButton()
        button.setText(name)
        button.setIcon(QIcon(blank))
        button.setIconSize(size)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        button.setToolTip(tip(help))
        button.clicked.connect(lambda: self._opener.open_sample(name))
        return button

    def _recent_button(self, path: Path) -> QToolButton:
        text = f"{path.name}   —   {path.parent}"
        button = QToolButton()
        button.setText(
            literal(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, 700))
        )
        button.setToolTip(tip(str(path)))
        button.clicked.connect(lambda: self._opener.open_path(path))
        return button

    def _reopen(self) -> None:
        for place in self._workspace.settings["last_tabs"]:
            self._opener.open_location(place)

    def refresh(self) -> None:
        """Lists the recent files anew."""
        last = self._workspace.settings["last_tabs"]
        self.reopen.setVisible(bool(last))
        self.reopen.setText(f"Reopen the Last {f'{len(last)} Tabs' if len(last) > 1 else 'Tab'}")
        self.reopen.setToolTip(tip("\n".join(last[:12])))
        for button in self._recent_buttons:
            button.hide()
            button.deleteLater()
        names = self._workspace.settings["recent"][:_MOST_RECENT]
        self._recent_heading.setVisible(bool(names))
        self._recent_buttons = [self._recent_button(Path(name)) for name in names]
        for button in self._recent_buttons:
            self._recent.addWidget(button)

    def draw_samples(self) -> None:
        """Has the worker make the samples' thumbnails, when it has nothing else to do."""
        for name, button in self.samples.items():
            self._workspace.worker.submit(
                f"sample {name}",
                partial(_sample_picture, name),
                partial(self._show_thumbnail, button),
                failed=ignore,
                priority=Priority.IDLE,
            )

    def _show_thumbnail(self, button: QToolButton, picture: Picture) -> None:
        size = button.iconSize() * self.devicePixelRatioF()
        image = to_qimage(picture.pixels).scaled(
            size,
            Qt.AspectRatioMode.KeepAspectRatioByExpanding,
            Qt.TransformationMode.SmoothTransformation,
        )
        button.setIcon(QIcon(QPixmap.fromImage(middle_of(image, size, _HEADROOM))))
