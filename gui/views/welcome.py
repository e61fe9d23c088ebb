"""The empty window: Open, a drop target, recent files and the samples."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QToolButton, QVBoxLayout, QWidget

from core.engine.node import ImageSource
from core.measure.display import Look, Shown
from core.measure.preview import Picture, render
from gui.icons import icon
from gui.widgets.basics import column, label, literal, row, tip
from gui.widgets.pictures import to_qimage
from gui.worker import Priority
from gui.workspace import Workspace
from resources.samples import SAMPLES

_THUMBNAIL = QSize(132, 88)
_CENTRE = Qt.AlignmentFlag.AlignCenter


class Welcome(QWidget):
    open_asked = Signal()
    numbers_asked = Signal()
    sample_chosen = Signal(str)
    recent_chosen = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        logo = QLabel()
        logo.setPixmap(icon("maskwright").pixmap(QSize(56, 56), self.devicePixelRatioF()))
        words = column(
            label("Maskwright", "title"), label("Design masks, filter images, and see why.", "muted"), spacing=0
        )
        self.open_button, numbers = QPushButton("Open an Image…"), QPushButton("New from Numbers…")
        self.open_button.setProperty("role", "primary")
        self.open_button.clicked.connect(self.open_asked)
        numbers.clicked.connect(self.numbers_asked)
        hint = label("or drop an image here, or paste one", "muted")
        hint.setAlignment(_CENTRE)
        drop = QFrame()
        drop.setProperty("role", "drop")
        drop.setLayout(column(row(None, self.open_button, numbers, None, spacing=10), hint, margin=34, spacing=12))

        self.samples = {name: self._sample_button(name) for name in SAMPLES}
        self._recent_heading, self._recent = label("Recent", "heading"), QVBoxLayout()
        self._recent.setSpacing(0)
        self._recent_buttons: list[QToolButton] = []
        samples = column(label("Samples", "heading"), row(*self.samples.values(), spacing=4))
        page = column(
            None,
            row(logo, words, None, spacing=14),
            drop,
            samples,
            column(self._recent_heading, self._recent),
            None,
            spacing=20,
        )
        self.setLayout(row(None, page, None, margin=16))

    def _sample_button(self, name: str) -> QToolButton:
        blank = QPixmap(_THUMBNAIL)
        blank.fill(Qt.GlobalColor.transparent)
        button = QToolButton()
        button.setText(name)
        button.setIcon(QIcon(blank))
        button.setIconSize(_THUMBNAIL)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        button.setToolTip(SAMPLES[name].__doc__ or "")
        button.clicked.connect(lambda: self.sample_chosen.emit(name))
        return button

    def refresh(self) -> None:
        while self._recent_buttons:
            (old := self._recent_buttons.pop()).hide()
            old.deleteLater()
        paths = [Path(name) for name in self._workspace.settings["recent"][:5]]
        self._recent_heading.setVisible(bool(paths))
        for path in paths:
            button = QToolButton()
            shown = self.fontMetrics().elidedText(f"{path.name}   —   {path.parent}", Qt.TextElideMode.ElideRight, 700)
            button.setText(literal(shown))
            button.setToolTip(tip(str(path)))
            button.clicked.connect(lambda _=False, path=path: self.recent_chosen.emit(path))
            self._recent.addWidget(button)
            self._recent_buttons.append(button)

    def draw_samples(self) -> None:
        for name, button in self.samples.items():

            def work(name: str = name) -> Picture:
                source = ImageSource(SAMPLES[name]())
                return render(Shown(source, Look()), source.layout.frames // 3, source.layout.bounds, 1)

            def show(picture: Picture, button: QToolButton = button) -> None:
                size = _THUMBNAIL * self.devicePixelRatioF()
                image = to_qimage(picture.pixels).scaled(
                    size, Qt.AspectRatioMode.KeepAspectRatioByExpanding, Qt.TransformationMode.SmoothTransformation
                )
                left, top = (image.width() - size.width()) // 2, (image.height() - size.height()) // 2
                button.setIcon(QIcon(QPixmap.fromImage(image.copy(left, top, size.width(), size.height()))))

            self._workspace.worker.submit(f"sample {name}", work, show, priority=Priority.IDLE)
