"""Embeds in a project the files that it would otherwise only name.

The project can then be sent elsewhere, and still opens when those files have gone.
"""

import hashlib
from collections.abc import Container
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from core.errors import MaskwrightError
from core.image import Image
from core.memory import available_memory
from core.operations.parameters.images import File
from core.projects.archive import read_project, write_project
from core.projects.finding import Finder
from core.projects.origin import Origin, is_unchanged, read_origin
from core.projects.project import Project
from core.storage import identity, read_bytes


def with_files_embedded(project: Project, plain: Image) -> Project:
    """Returns the project with its image and every second image embedded.

    `plain` is the image as it was opened.
    """
    return replace(with_image_embedded(project, plain).with_files(_held), self_contained=True)


def with_image_embedded(project: Project, plain: Image) -> Project:
    """Returns the project with its image embedded. `plain` is the image as it was opened."""
    if project.held is not None:
        return project
    # The file itself is smaller than its values, and has all of its metadata.
    return replace(project, held=_unchanged_file(project.origin) or plain)


def embed_before_replacing(path: Path, replaced: Container[str]) -> bool:
    """Embeds in the saved project at `path` those of its files that are about to be replaced.

    `replaced` holds the `identity` of each such file. Returns False if it is too late, because the
    project or one of the files is no longer the one that was saved.
    """
    if not path.exists():
        return False
    saved = read_project(path)
    too_late = []

    def held(file: File) -> File:
        found = Finder().find(file)
        if file.data is not None or identity(found.path) not in replaced:
            return file
        if found.path.exists() and file.digest in ("", found.digest):
            return _held(found)
        too_late.append(file.path)
        return file

    project = saved.with_files(held)
    origin = project.origin
    if project.held is None and any(identity(each) in replaced for each in origin.paths):
        if is_unchanged(origin):
            project = replace(project, held=_unchanged_file(origin) or read_origin(origin))
        else:
            too_late += origin.paths
    if project != saved:
        write_project(path, project)
    return not too_late


def _held(file: File) -> File:
    return file if file.data is not None else replace(file, data=_whole(file.path))


def _whole(path: Path) -> bytes:
    return read_bytes(path, available_memory() // 2)


def _unchanged_file(origin: Origin) -> bytes | None:
    """Returns the bytes of an origin's single file, if they still match its digest."""
    if len(origin.paths) == 1:
        with suppress(MaskwrightError):
            data = _whole(origin.paths[0])
            if hashlib.sha256(data).hexdigest() == origin.digest:
                return data
    return None
