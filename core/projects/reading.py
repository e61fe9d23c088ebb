"""Reads an image for a new document, with what its file brings along."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from core.calibration import Affine
from core.engine.selection import PlacedSelection
from core.image import Image
from core.projects.beside import project_beside
from core.projects.origin import Origin, read_origin, with_current_digest


class Found(NamedTuple):
    """An image that has been read, with the regions that its file has and what to tell the user."""

    origin: Origin
    image: Image
    regions: PlacedSelection | None
    remarks: tuple[str, ...]
    project: Path | None
    """The project for it that lies beside its file."""


def read_new(origin: Origin, read: Callable[[], Image] | None = None) -> Found:
    """Reads an image and examines its origin. Runs on the worker thread."""
    image = read() if read else read_origin(origin)
    _ = image.range  # Found here, so that the GUI thread never scans pixels for it.
    regions, remarks = None, image.metadata.remarks
    if image.metadata.rois:
        from core.files.descriptions.rois import as_regions

        selection, told = as_regions(image.metadata.rois.all)
        regions = PlacedSelection(selection, Affine()) if selection else None
        remarks += tuple(told)
    beside = project_beside(origin.paths[0]) if len(origin.paths) == 1 else None
    return Found(with_current_digest(origin), image, regions, remarks, beside)
