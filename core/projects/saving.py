"""Saves open work as a project that will open again with the same pixels."""

from dataclasses import dataclass
from pathlib import Path

from core.image import Image
from core.operations.parameters.images import File
from core.projects.archive import write_project
from core.projects.embedding import with_files_embedded, with_image_embedded
from core.projects.origin import is_unchanged
from core.projects.project import Project
from core.projects.second_images import SecondImages


@dataclass(frozen=True)
class Receipt:
    """What a save has written, and what it found on the way."""

    fingerprint: str
    size: int
    image_lost: bool
    """Whether the image's files had changed or gone, so that the project had to hold it."""
    files_lost: list[File]
    """The second images that were found to have changed or gone."""


def save_project(
    path: Path, project: Project, plain: Image, second_images: SecondImages
) -> Receipt:
    """Saves a project that names the files which are unchanged since reading, and embeds the rest.

    `plain` is the image as it was opened.
    """
    files_lost = second_images.newly_lost(project.files)
    image_lost = project.held is None and not is_unchanged(project.origin)
    if project.self_contained:
        project = with_files_embedded(project.with_files(second_images.as_read), plain)
    else:
        project = project.with_files(second_images.to_store)
    # A later release may draw a sample differently.
    if image_lost or project.origin.sample:
        project = with_image_embedded(project, plain)
    return Receipt(write_project(path, project), path.stat().st_size, image_lost, files_lost)
