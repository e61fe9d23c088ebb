"""The pictures of a folder, and the project that lies beside a picture."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from core.errors import MaskwrightError
from core.files.formats import suffix_of
from core.files.reading import IMAGE_SUFFIXES, is_dicom
from core.projects.archive import read_project
from core.projects.project import SUFFIX, Project
from core.storage import identity, natural_order, refusal

_SLICE_SUFFIXES = (".dcm", ".dicom")


def is_picture(path: Path) -> bool:
    """Returns whether a file is named as an image that stands by itself, unlike a DICOM slice."""
    name = path.name.lower()
    return name.endswith(IMAGE_SUFFIXES) and not name.endswith(_SLICE_SUFFIXES)


def pictures_in(folder: Path) -> list[Path]:
    """Returns a folder's pictures in natural order, or none if it holds a DICOM series.

    No picture is opened, so a thousand take hardly longer than ten.
    """
    try:
        with os.scandir(folder) as entries:
            files = [Path(each) for each in entries if each.name[0] != "." and each.is_file()]
    except OSError as error:
        raise refusal(folder, error, writing=False) from error
    others = (path for path in files if not is_picture(path) and path.suffix != SUFFIX)
    return (
        [] if any(map(is_dicom, others)) else sorted(filter(is_picture, files), key=natural_order)
    )


def _project_names(picture: Path) -> tuple[Path, Path]:
    stem = picture.name.removesuffix(suffix_of(picture))
    return picture.with_name(stem + SUFFIX), picture.with_name(picture.name + SUFFIX)


def _project_of(picture: Path, path: Path) -> Project | None:
    """Returns the project in a file, if there is one and it is for that picture."""
    with suppress(MaskwrightError, OSError):
        if os.path.lexists(path):
            project = read_project(path, with_image=False)
            if list(map(identity, project.origin.paths)) == [identity(picture)]:
                return project
    return None


def project_beside(picture: Path) -> Path | None:
    """Returns the project that is named after a picture, lies beside it, and is for it."""
    return next((path for path in _project_names(picture) if _project_of(picture, path)), None)


def places_beside(pictures: Iterable[Path]) -> list[Path]:
    """Returns where each picture's project belongs.

    The picture's whole name is used if another picture, or another's project, has the short one.
    """
    places: dict[Path, None] = {}
    for picture in pictures:
        short, whole = _project_names(picture)
        is_taken = short in places or (os.path.lexists(short) and not _project_of(picture, short))
        place, number = whole if is_taken else short, 1
        while place in places:  # The same picture may be open twice.
            number += 1
            place = picture.with_name(f"{picture.name}-{number}{SUFFIX}")
        places[place] = None
    return list(places)
