"""Loads a project's image, from the project or from its files, and checks if it has changed."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from core.errors import MaskwrightError
from core.files import properties
from core.files.reading import decode_image
from core.image import Image
from core.projects.carried import carries
from core.projects.finding import Finder
from core.projects.origin import Origin, read_origin, with_current_digest
from core.projects.project import Project


class MissingImage(MaskwrightError):
    """A project's image is at none of the places that it names."""


@dataclass(frozen=True)
class Opened:
    """A project together with its loaded image."""

    project: Project
    """The project, with its origin and its second images updated to the files as they are now."""
    plain: Image
    """The image as its file gives it."""
    image: Image
    """The image with the project's properties."""
    changed: bool = False
    """Whether the files differ from those that the project was saved with."""
    already_applied: bool = False
    """Whether the image's files have been replaced by an export of the project's own steps."""
    remarks: tuple[str, ...] = ()

    @classmethod
    def of(cls, project: Project, image: Image) -> "Opened":
        """Pairs a project with an image that has just been read or made, and so is unchanged."""
        return cls(project, image, image)

    @property
    def change(self) -> str:
        """A sentence on how the image has changed, or an empty string if it has not."""
        name = self.project.origin.name
        if self.already_applied:
            return f"{name} has been replaced by the result of these very steps."
        return f"{name} has changed since this work was saved." if self.changed else ""


def open_image_of(project: Project) -> Opened:
    """Loads a project's image, and locates its second images.

    Raises MissingImage if one of the image's files has gone.
    """
    origin = project.origin
    changed = False
    applied = False
    if isinstance(project.held, Image):
        plain = project.held
        origin = Origin(origin.name)
    elif project.held is not None:
        plain = decode_image(project.held, origin.name, origin.page)
        origin = Origin(origin.name, page=origin.page)
    else:
        if missing := [path for path in origin.paths if not os.path.exists(path)]:  # noqa: PTH110
            raise MissingImage(f"The image {missing[0].name} is no longer in {missing[0].parent}.")
        saved = origin.digest
        origin = with_current_digest(origin)
        plain = read_origin(origin)
        applied = origin.digest != saved and carries(plain.metadata.recipe, project.recipe)
        changed = applied or bool(saved and origin.digest != saved)
    image = plain
    finder = Finder()
    project = project.with_files(finder.find)
    remarks = finder.remarks
    remarks += [
        f"The plug-in {name} has changed since this work was saved, so its result may differ."
        for name in project.changed_plugins
    ]
    if project.properties is not None:
        try:
            image = properties.restored(plain, project.properties)
        except MaskwrightError as error:
            remarks.append(str(error))
    return Opened(replace(project, origin=origin), plain, image, changed, applied, tuple(remarks))


def relocated(project: Project, chosen: Path) -> Project:
    """Returns the project with its image at `chosen`. A stack's other files lie beside that."""
    origin = project.origin
    if len(origin.paths) > 1:
        paths = tuple(chosen.parent / path.name for path in origin.paths)
        return replace(project, origin=replace(origin, paths=paths))
    return replace(project, origin=replace(origin, name=chosen.name, paths=(chosen,)))
