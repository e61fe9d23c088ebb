"""The manual, read in a window of its own."""

import re

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QFont, QImage, QTextBlock, QTextCharFormat, QTextCursor, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from gui.widgets.basics import column, fix_size, row
from resources import FOLDER

DOCS = FOLDER / "manual" if (FOLDER / "manual").is_dir() else FOLDER.parent / "docs"
"""The manual's folder: among the resources in an installed copy, or beside the code in a clone."""
PAGES = (
    "editor", "selecting", "photographs", "restoring", "measuring", "pages", "figures", "walks",
    "projects", "masks", "banks", "mask-formats", "operations", "rules", "meaning", "files",
    "recipes", "plugins", "batch", "performance", "installing", "upgrading",
)  # fmt: skip
"""The pages for users, in the order of the contents. Other pages open only from links."""
_PICTURE_WIDTH = 640


def _source(page: str) -> str:
    """Returns the Markdown of a page, or a placeholder if the page is not installed."""
    try:
        return (DOCS / f"{page}.md").read_text("utf-8")
    except OSError:
        return f"# {page.capitalize()}\n\nThis page of the manual is not installed."


def _slug(heading: str) -> str:
    """Returns the anchor by which a link names a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


class _PageBrowser(QTextBrowser):
    """A text browser that loads the manual's pictures, and scales down the wide ones."""

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        image = QImage(str(DOCS / QUrl(name).path()))
        ratio = self.devicePixelRatioF()
        if image.width() > _PICTURE_WIDTH * ratio:
            smooth = Qt.TransformationMode.SmoothTransformation
            image = image.scaledToWidth(round(_PICTURE_WIDTH * ratio), smooth)
            image.setDevicePixelRatio(ratio)
        return image


class Manual(QDialog):
    """Lists the pages, and shows one. It needs no network, and does not hold up the main window."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Maskwright Manual")
        self.page = ""
        self.contents = QListWidget()
        self.contents.setAccessibleName("Pages")
        self.contents.addItems([_source(page).partition("\n")[0].lstrip("# ") for page in PAGES])
        self.contents.setWordWrap(True)
        fix_size(self.contents, width=220)
        self.search = QLineEdit(placeholderText="Find in the manual")
        self.search.setAccessibleName("Find in the manual")
        fix_size(self.search, width=220)
        self.text = _PageBrowser(openLinks=False)
        self.text.setAccessibleName("The page")
        self.text.document().setDocumentMargin(16)
        self.setLayout(row(column(self.search, self.contents), self.text, margin=10, spacing=10))
        self.resize(min(980, parent.width() - 60), min(760, parent.height() - 50))
        self.contents.currentRowChanged.connect(lambda index: self._load(PAGES[index]))
        self.text.anchorClicked.connect(self._follow_link)
        self.search.returnPressed.connect(self._find)

    def open_at(self, page: str, anchor: str = "") -> None:
        """Shows a page, scrolled to the heading that `anchor` names. See `heading`."""
        self.show()
        self.raise_()
        self.activateWindow()
        self._load(page)
        block = self.heading(anchor) if anchor else None
        top = self.text.document().documentLayout().blockBoundingRect(block).top() if block else 0
        self.text.verticalScrollBar().setValue(round(top))

    def _load(self, page: str) -> None:
        if page == self.page:
            return
        self.page = page
        self.text.document().setMarkdown(_source(page))
        self._style_page()
        if page in PAGES:
            self.contents.setCurrentRow(PAGES.index(page))

    def _blocks(self) -> list[QTextBlock]:
        document = self.text.document()
        return [document.findBlockByNumber(number) for number in range(document.blockCount())]

    def _style_page(self) -> None:
        """Styles the headings and tables, which Qt's Markdown leaves without any spacing."""
        for frame in self.text.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                look = frame.format()
                look.setCellPadding(4)
                look.setBorderCollapse(True)
                look.setBorderBrush(Qt.GlobalColor.gray)
                look.setBottomMargin(10)
                frame.setFormat(look)
        for block in self._blocks():
            spacing = block.blockFormat()
            if spacing.headingLevel():
                spacing.setTopMargin(18)
                spacing.setBottomMargin(6)
                cursor = QTextCursor(block)
                cursor.setBlockFormat(spacing)
                cursor.movePosition(cursor.MoveOperation.EndOfBlock, cursor.MoveMode.KeepAnchor)
                bold = QTextCharFormat()
                bold.setFontWeight(QFont.Weight.Bold)
                cursor.mergeCharFormat(bold)

    def heading(self, anchor: str) -> QTextBlock | None:
        """Returns the heading with this anchor, or else one that starts with "anchor:", or None."""
        headings = [block for block in self._blocks() if block.blockFormat().headingLevel()]
        exact = (block for block in headings if _slug(block.text()) == anchor)
        beginning = (block for block in headings if block.text().startswith(f"{anchor}:"))
        return next(exact, None) or next(beginning, None)

    def _follow_link(self, link: QUrl) -> None:
        """Follows a link within the manual. Any other link is only shown, in the search box."""
        page = link.path().removesuffix(".md") or self.page
        if link.scheme() or not re.fullmatch(r"[\w-]+", page):
            self.search.setText(link.toString())
        else:
            self.open_at(page, link.fragment())

    def _find(self) -> None:
        """Selects the next match of the search text, on this page or on the next that has one."""
        words = self.search.text().strip()
        if not words or self.text.find(words):
            return
        start = PAGES.index(self.page) + 1 if self.page in PAGES else 0
        for page in (*PAGES[start:], *PAGES[:start]):
            if words.lower() in _source(page).lower():
                self._load(page)
                self.text.moveCursor(QTextCursor.MoveOperation.Start)
                self.text.find(words)
                return
