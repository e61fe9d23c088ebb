"""The commands that change settings."""

from PySide6.QtWidgets import QWidget

from gui.dialogs.cache_size import CacheSizeDialog
from gui.state.workspace import Workspace
from gui.widgets.commands import Command
from gui.widgets.dialogs import open_dialog
from gui.widgets.theme import theme


def apply_theme(workspace: Workspace) -> None:
    """Applies the theme and the size of text that the settings name."""
    theme.apply(workspace.settings["theme"], workspace.settings["text_percent"])


def preference_commands(parent: QWidget, workspace: Workspace) -> list[Command]:
    """Returns the commands that set the theme, the size of text and the size of the cache."""

    def theme_command(name: str, text: str) -> Command:
        def apply() -> None:
            workspace.settings.update(theme=name)
            apply_theme(workspace)

        return Command(
            f"theme {name}",
            text,
            apply,
            needs_image=False,
            checked=lambda: workspace.settings["theme"] == name,
        )

    def size_command(percent: int, text: str) -> Command:
        def apply() -> None:
            workspace.settings.update(text_percent=percent)
            apply_theme(workspace)

        return Command(
            f"text {percent}",
            text,
            apply,
            needs_image=False,
            checked=lambda: workspace.settings["text_percent"] == percent,
        )

    def ask_cache_size() -> None:
        open_dialog(CacheSizeDialog(parent, workspace))

    return [
        theme_command("system", "As the &System"),
        theme_command("light", "&Light"),
        theme_command("dark", "&Dark"),
        size_command(100, "&Normal"),
        size_command(120, "&Large"),
        size_command(140, "La&rger"),
        Command("cache", "Cache Si&ze…", ask_cache_size, needs_image=False),
    ]
