"""The commands that prepare an image for measuring: its scale, and its channels."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from core.errors import MaskwrightError
from core.image import Image
from core.measure.rulers import with_scale
from core.projects.origin import Origin
from core.recipes.channels import channel_steps, merged_channels, one_channel
from gui.canvas.picture_area import PictureArea
from gui.commands.opening import Opener
from gui.dialogs.merge_channels import MergeDialog
from gui.dialogs.scale import ScaleDialog
from gui.state.workspace import Workspace
from gui.widgets.commands import Command
from gui.widgets.dialogs import open_dialog


def measuring_commands(
    parent: QWidget, workspace: Workspace, area: PictureArea, opener: Opener
) -> list[Command]:
    """Returns Set Scale, Split Channels and Merge Channels."""

    def set_scale() -> None:
        document, scene, line = workspace.document, workspace.scene, area.line_tool.last_line
        if not (scene and line):
            area.line_tool.mode = "line"
            area.start_using("line")
            raise MaskwrightError("Drag a line along something of known length, then Set Scale.")
        shown = scene.after.node

        def take(length: float, unit: str) -> None:
            image = with_scale(document.state.image, shown, line, length, unit)
            document.set_image("Set Scale", image)

        open_dialog(ScaleDialog(parent, line.length(shown), shown.calibration.unit, take))

    def split() -> None:
        if scene := workspace.scene:
            stem, shown = Path(workspace.document.name).stem, scene.after.node
            for name, step in channel_steps(shown):
                read = partial(one_channel, scene.request.pipeline, shown, step)
                opener.open(Origin(f"{stem} {name}"), read)

    def merge() -> None:
        documents = workspace.documents
        if len(documents) < 2:
            raise MaskwrightError("Open each channel in a tab of its own, and then merge them.")
        requests = [each.scene_request() for each in documents]
        stems = [Path(each.name).stem for each in documents]
        names = [f"{n} {at}" if stems.count(n) > 1 else n for at, n in enumerate(stems, 1)]

        def read(chosen: list[int]) -> Image:
            return merged_channels(
                {names[at]: requests[at].pipeline.build(requests[at].recipe.steps) for at in chosen}
            )

        def take(chosen: list[int]) -> None:
            opener.open(Origin("Merged channels"), partial(read, chosen))

        wanted = workspace.document.layouts[-1].bounds
        results = [each.layouts[-1] for each in documents]
        sources = [each.pipeline.source.layout for each in documents]
        ticked = [
            result.bounds == wanted and source.colours == source.axes.size("C") == 1
            for result, source in zip(results, sources, strict=True)
        ]
        open_dialog(MergeDialog(parent, names, ticked, take))

    return [
        Command("scale", "&Set Scale…", set_scale, help="Say how long the ruler's line really is"),
        Command(
            "channels split", "&Split Channels", split, help="A tab for each channel or colour"
        ),
        Command(
            "channels merge",
            "&Merge Channels…",
            merge,
            help="The open images as the channels of a new one",
        ),
    ]
