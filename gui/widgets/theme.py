"""The light and dark themes. One set of colours feeds the palette, style sheet, icons and plots."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from resources import FOLDER


@dataclass(frozen=True)
class Colours:
    """The colours of one theme, named by their purpose."""

    name: str
    window: str
    base: str
    raised: str
    canvas: str
    line: str
    text: str
    muted: str
    accent: str
    on_accent: str
    selected: str
    positive: str
    negative: str
    warning: str
    error: str


THEMES = {
    "light": Colours(
        name="light",
        window="#f3f4f6",
        base="#ffffff",
        raised="#e6e8ec",
        canvas="#d9dce1",
        line="#cdd1d8",
        text="#1d2127",
        muted="#5d6571",
        accent="#2563d9",
        on_accent="#ffffff",
        selected="#d8e5fc",
        positive="#e2742a",
        negative="#2f7fe0",
        warning="#9a6200",
        error="#c62f2f",
    ),
    "dark": Colours(
        name="dark",
        window="#24272c",
        base="#1b1d21",
        raised="#33373e",
        canvas="#141518",
        line="#3d424a",
        text="#e4e6ea",
        muted="#9aa2ae",
        accent="#5b9bff",
        on_accent="#0d1420",
        selected="#2b4166",
        positive="#f08c45",
        negative="#4c9bf5",
        warning="#e8b04a",
        error="#ff7b72",
    ),
}


class _Theme(QObject):
    changed = Signal()
    """Emitted after `apply`. Connect a QObject's bound method, so the connection ends with it."""
    colours = THEMES["light"]
    text_size = 1.0
    """The size of text, as a multiple of the system's."""

    @contextmanager
    def on_paper(self) -> Iterator[None]:
        """Gives drawings the colours of a printed figure, for the length of a `with` block."""
        own = self.colours
        self.colours = replace(THEMES["light"], window="#ffffff")
        try:
            yield
        finally:
            self.colours = own

    def apply(self, name: str, text_percent: int = 100) -> None:
        """Gives the whole application a theme ("light", "dark" or "system") and a size of text."""
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        if name not in THEMES:
            name = "dark" if app.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"
        self.colours = THEMES[name]
        sheet = Template((FOLDER / "style.qss").read_text("utf-8"))
        self.text_size = text_percent / 100
        small = f"{0.9 * app.font().pointSizeF() * self.text_size:.1f}"
        icons = (FOLDER / "icons").as_posix()
        text = sheet.substitute(asdict(self.colours), icons=icons, small=small)
        if text_percent != 100:
            text = (
                f"QWidget {{ font-size: {app.font().pointSizeF() * self.text_size:.1f}pt; }}\n"
                f"{text}"
            )
        if app.styleSheet() != text:
            # The platform's colour scheme does nothing on bare X11, so both themes are Fusion with
            # our own palette.
            if not app.styleSheet():
                app.setStyle("Fusion")
            app.setPalette(_palette(self.colours))
            app.setStyleSheet(text)
        self.changed.emit()


def _palette(colours: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.raised), QColor(colours.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for colour, roles in {
        colours.text: texts,
        colours.base: (role.Base, role.ToolTipBase),
        colours.window: (role.AlternateBase,),
        colours.muted: (role.PlaceholderText,),
        colours.accent: (role.Highlight, role.Link, role.Accent),
        colours.line: (role.Mid,),
    }.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    palette.setColor(role.HighlightedText, QColor(colours.on_accent))
    faded = QColor(colours.muted)
    faded.setAlpha(150)
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette


theme = _Theme()
