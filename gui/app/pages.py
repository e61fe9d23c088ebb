"""The three pages, Edit, Compare and Explain, and the side panels that go with each."""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from core.display.scene import Focus
from core.display.view import View
from gui.canvas.picture_area import PictureArea
from gui.canvas.view_commands import zoom_commands
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.commands import Command, CommandTable

if TYPE_CHECKING:
    from gui.compare.page import ComparePage
    from gui.explain.page import ExplainPage

_PAGES = {
    "edit": ("&Edit", "Ctrl+3", "The picture, with its steps and their settings"),
    "compare": ("&Compare", "Ctrl+4", "Filters, values, steps or images as scored tiles"),
    "explain": ("E&xplain", "Ctrl+5", "One pixel's arithmetic, in large type"),
}
"""The text, key and help of each page's command."""
_USUAL_PANELS = {"edit": (True, True), "compare": (True, False), "explain": (False, False)}
"""Whether the left and the right panel show by default, for each page."""


class Pages(QObject):
    """Shows the current document's page. Compare and Explain are built when first asked for."""

    def __init__(
        self,
        workspace: Workspace,
        table: CommandTable,
        area: PictureArea,
        tabs: QWidget,
        panels: tuple[QWidget, QWidget],
    ) -> None:
        super().__init__(area)
        self._workspace = workspace
        self._table = table
        self._area = area
        self._tabs = tabs
        self._panels = panels
        self._full_screen = False
        self._toggled: dict[str, bool] = {}
        """Whether the side panels are shown, for each page on which the user has toggled them."""
        self.current = "edit"
        workspace.watch(Change.PAGE, self._follow)
        area.tool_changed.connect(self._follow_tool)

    @cached_property
    def compare(self) -> "ComparePage":
        from gui.compare.page import ComparePage

        page = ComparePage(self._workspace)
        self._area.pages.addWidget(page)
        return page

    @cached_property
    def explain(self) -> "ExplainPage":
        from gui.explain.page import ExplainPage

        page = ExplainPage(self._workspace, self._table)
        self._area.pages.addWidget(page)
        return page

    @property
    def page(self) -> QWidget:
        """The widget of the current page."""
        if self.current == "edit":
            return self._area.edit_page
        return self.compare if self.current == "compare" else self.explain

    def commands(self) -> list[Command]:
        """Returns the commands that switch pages, zoom and start comparisons."""
        workspace = self._workspace

        def page_command(name: str) -> Command:
            text, key, help = _PAGES[name]
            return Command(
                f"page {name}",
                text,
                partial(self.turn_to, name),
                keys=[key],
                help=help,
                checked=lambda: workspace.document.inspection.page == name,
            )

        return [
            *map(page_command, _PAGES),
            *zoom_commands(self._view, self._set_view, lambda: self.current != "explain"),
            Command("go picture", "&Picture", lambda: self.page.setFocus(), keys=["Alt+1"]),
            Command(
                "panels",
                "Side Pa&nels",
                self._toggle_panels,
                keys=["F4"],
                icon="panels",
                help="Show or hide the filters, the steps and their settings",
                checked=lambda: not any(panel.isHidden() for panel in self._panels),
            ),
            Command(
                "sweep",
                "Compare &Values",
                partial(self.start_comparing, "values"),
                keys=["Ctrl+K"],
                help="The selected step under several values of one setting",
                enabled=lambda: workspace.document.step,
            ),
            Command(
                "detectors", "Compare Edge &Detectors", partial(self.start_comparing, "detectors")
            ),
            Command("explain-pixel", "E&xplain This Pixel", self._explain_pixel),
        ]

    def turn_to(self, name: str) -> None:
        """Shows a page.

        Explain starts at the picked pixel, if any, and at the last step if none is selected.
        """
        if name == "explain" and self.current == "edit" and self._area.canvas.picked:
            self._explain_pixel()
        document = self._workspace.document
        if name == "explain" and not document.step and document.recipe.steps:
            document.select_step(document.recipe.steps[-1].id)
        document.set_page(name)
        self.page.setFocus()

    def start_comparing(self, kind: str) -> None:
        """Turns to the Compare page, with a kind of comparison such as "values" or "filters"."""
        document = self._workspace.document
        document.set_comparison(replace(document.inspection.comparison, kind=kind))
        self.turn_to("compare")

    def _explain_pixel(self) -> None:
        """Turns to Explain, for the picked pixel or else the one that the pointer was last on."""
        document = self._workspace.document
        scene = self._workspace.scene
        canvas = self._area.canvas
        if scene and (pixel := canvas.picked or canvas.last_pixel):
            output = scene.step.output if scene.step else scene.after.node
            to_step = output.layout.placement.inverse.after(scene.placement)
            x, y = (max(math.floor(each), 0) for each in to_step(pixel[0] + 0.5, pixel[1] + 0.5))
            document.set_explained((x, y))
        document.set_page("explain")
        self.page.setFocus()

    def _follow(self) -> None:
        document = self._workspace.current
        name = document.inspection.page if document else "edit"
        canvas = self._area.canvas
        if document and name == "compare":
            self.compare.grid.view = document.inspection.view
        if name != "edit":
            self._area.use("pan")
        changed = name != self.current
        self.current = name
        self._area.pages.setCurrentWidget(self.page)
        self._tabs.setVisible(name == "edit" and not self._full_screen)
        if document and name == "edit" and changed:
            canvas.set_view(document.inspection.view)
        if changed or name == "explain":
            self._show_usual_panels()
        if changed:
            self.page.setFocus()
        self._follow_tool()

    def _follow_tool(self) -> None:
        """Turns to Edit if a tool other than Pan is in use, and updates the workspace's focus."""
        document = self._workspace.current
        if document and self._area.tool != "pan":
            document.set_page("edit")
        focus: Focus = "output" if self.current == "explain" else self._area.focus
        self._workspace.set_focus(focus)
        self._table.refresh()

    # The side panels.

    def _show_usual_panels(self) -> None:
        """Shows the side panels that the user last chose for this page, or else its defaults.

        Explain shows both while there are no steps, since a filter must be chosen first.
        """
        document = self._workspace.current
        wanted = _USUAL_PANELS[self.current]
        if self.current in self._toggled:
            wanted = (self._toggled[self.current],) * 2
        if self.current == "explain" and document and not document.recipe.steps:
            wanted = True, True
        for panel, shown in zip(self._panels, wanted, strict=True):
            panel.setVisible(shown and not self._full_screen)

    def _toggle_panels(self) -> None:
        wanted = any(panel.isHidden() for panel in self._panels)
        for panel in self._panels:
            panel.setVisible(wanted)
        if not self._full_screen:
            self._toggled[self.current] = wanted
        if not wanted:
            self.page.setFocus()

    def reveal(self, panel: QWidget) -> None:
        """Shows a side panel that may be hidden."""
        panel.show()
        self._table.refresh()

    def set_full_screen(self, full: bool) -> None:
        """Hides the tabs and the side panels for full screen, or brings them back."""
        self._full_screen = full
        self._area.top.setVisible(not full)
        self._tabs.setVisible(self.current == "edit" and not full)
        self._show_usual_panels()
        self.page.setFocus()

    # Commands that act on whichever page is on screen.

    def _view(self) -> View:
        """Returns the view that the zoom commands act on, centred on any picked pixel."""
        canvas = self._area.canvas
        if self.current == "compare":
            return self.compare.grid.shown_view
        if canvas.picked:
            return replace(canvas.view, x=canvas.picked[0] + 0.5, y=canvas.picked[1] + 0.5)
        return canvas.view

    def _set_view(self, view: View) -> None:
        (self.compare.grid if self.current == "compare" else self._area.canvas).set_view(view)
