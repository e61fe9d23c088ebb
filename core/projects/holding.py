"""Puts into a project the files that it would otherwise only name, so that it can be sent."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from core.errors import MaskwrightError
from core.image import Image
from core.memory import available_memory
from core.operations.references import File
from core.projects.archive import read_project, write_project
from core.projects.opening import open_image_of
from core.projects.origin import Origin
from core.projects.project import Project
from core.storage import read_bytes


def holding_everything(project: Project, image: Image) -> Project:
    """The project with its image and every file that it reads. `image` has its properties."""

    def held(file: File) -> File:
        return file if file.data else File(file.path, _whole(file))

    display = project.display
    display = replace(
        display,
        pinned=display.pinned and display.pinned.with_files(held),
        reference=display.reference and held(display.reference),
    )
    project = replace(project, recipe=project.recipe.with_files(held), display=display)
    if project.held is not None:
        return project
    # The file itself is smaller than its values, and has all of its metadata.
    if original := _unchanged_file(project.origin):
        return replace(project, held=original)
    return replace(project, held=image, properties=None)


def take_image_in(path: Path) -> None:
    """Makes a saved project hold the image that it names, whose file is about to be replaced."""
    if not path.exists():
        return
    project = read_project(path)
    if project.held is None:
        opened = open_image_of(project)
        original = _unchanged_file(opened.project.origin)
        held = (
            replace(project, held=original)
            if original
            else replace(project, held=opened.image, properties=None)
        )
        write_project(path, held)


def _whole(file: File) -> bytes:
    return read_bytes(file.path, available_memory() // 2)


def _unchanged_file(origin: Origin) -> bytes | None:
    if len(origin.paths) == 1:
        with suppress(MaskwrightError):
            data = _whole(File(origin.paths[0]))
            if hashlib.sha256(data).hexdigest() == origin.digest:
                return data
    return None
