"""Where an image came from, and how to tell whether its files are still the same."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from core.errors import MaskwrightError, shorten
from core.fields import Fields
from core.files.page import NoSuchPage, PlainIndex
from core.files.reading import dicom_files, read_image, read_stack
from core.image import Image
from core.jobs import checkpoint
from core.storage import opened

_CHUNK = 1 << 22


@dataclass(frozen=True)
class Origin:
    """The record of how to load an image again.

    An image with neither files nor a sample exists only in memory.
    """

    name: str
    paths: tuple[Path, ...] = ()
    """The image's file, the files of a stack, or the folder of a DICOM series."""
    page: int | None = None
    """The index of the image among the choices that `pages` gives for the file."""
    sample: bool = False
    """Whether the image is the built-in sample called `name`."""
    digest: str = ""
    """The SHA-256 of the files when the image was read, or empty if that is not known."""
    folder: bool = False
    """Whether the origin's one path is a folder."""

    @property
    def lasting(self) -> bool:
        """Whether the image can be loaded again, from files or as a sample."""
        return bool(self.paths) or self.sample


def page_to_json(page: int | None) -> dict[str, Any]:
    """Returns the keys under which an origin's page is stored."""
    counts_series = page is not None and not isinstance(page, PlainIndex)
    return {"page": page} | ({"counts_series": True} if counts_series else {})


def stored_page(stored: Fields) -> int | None:
    """Reads the page that `page_to_json` stored, or that an earlier release did."""
    if "page" not in stored:
        return None
    page = stored.whole("page", 0)
    return page if stored.flag("counts_series") else PlainIndex(page)


def digest_of(paths: Sequence[Path]) -> str:
    """Returns the SHA-256 of the files' concatenated bytes. A folder stands for its slices."""
    digest = hashlib.sha256()
    for path in paths:
        for each in dicom_files(path) if path.is_dir() else [path]:
            with opened(each) as file:
                while chunk := file.read(_CHUNK):
                    checkpoint()
                    digest.update(chunk)
    return digest.hexdigest()


def digest_if_readable(paths: Sequence[Path]) -> str:
    """Returns the files' digest, or an empty string if a file has gone or cannot be read."""
    with suppress(MaskwrightError, OSError):
        return digest_of(paths)
    return ""


def is_unchanged(origin: Origin) -> bool:
    """Returns whether an origin's files, if any, are still those that the image was read from."""
    if not origin.paths:
        return True
    digest = digest_if_readable(origin.paths)
    return bool(digest) and origin.digest in ("", digest)


def with_current_digest(origin: Origin) -> Origin:
    """Returns the origin with `digest` and `folder` set from its files as they are now."""
    if not origin.paths:
        return origin
    return replace(origin, digest=digest_of(origin.paths), folder=origin.paths[0].is_dir())


def read_origin(origin: Origin) -> Image:
    """Loads the image that an origin names. The origin must be `lasting`."""
    if origin.sample:
        from resources.photographs import photographs
        from resources.samples import SAMPLES

        if origin.name in photographs():
            return read_image(photographs()[origin.name].path)
        if origin.name not in SAMPLES:
            raise MaskwrightError(f"There is no sample called {shorten(origin.name)}.")
        return SAMPLES[origin.name]()
    if len(origin.paths) > 1:
        return read_stack(origin.paths)
    path = origin.paths[0]
    if origin.page is not None:
        with suppress(NoSuchPage):  # The file has changed, and is opened as it is now.
            return read_image(path, page=origin.page)
    return read_image(path)
