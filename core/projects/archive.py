"""Reads and writes the .maskwright file, a zip archive of project.json and other members.

No member is ever extracted to disk.
"""

import hashlib
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from core.errors import MaskwrightError, NewerFormat, shorten
from core.parsing import parse_json
from core.projects.manifest import check_size, from_manifest, to_manifest
from core.projects.project import SUFFIX, Project
from core.projects.stored_image import write_values
from core.storage import atomic_path, opened

_MANIFEST = "project.json"
_NAME_AT = 30
"""The offset at which a zip file has the name of its first member."""
_MOST_DIRECTORY_BYTES = 1_000_000
"""The longest central directory that is read.

A project's is far shorter, but zipfile would read one of any length.
"""
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)


def is_project(path: Path) -> bool:
    """Returns whether a file has a project's extension, or begins as a project does."""
    if path.suffix.lower() == SUFFIX:
        return True
    with suppress(MaskwrightError), opened(path) as file:
        head = file.read(_NAME_AT + len(_MANIFEST))
        return head.startswith(b"PK") and head.endswith(_MANIFEST.encode())
    return False


def write_project(path: Path, project: Project) -> str:
    """Writes a project, and returns the new file's `fingerprint`.

    An existing file is replaced only after the new one has been read back.
    """
    manifest, members = to_manifest(project, path.absolute().parent)
    with atomic_path(path) as temporary:
        with zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(_MANIFEST, json.dumps(manifest))
            for name, member in members.items():
                with archive.open(name, "w", force_zip64=True) as file:
                    if isinstance(member, bytes):
                        file.write(member)
                    else:
                        write_values(cast(BinaryIO, file), member)
        if not _is_intact(temporary):
            raise MaskwrightError(
                f"Cannot write {path}: the disk did not give back what was written. "
                "Choose another disk."
            )
        return fingerprint(temporary)


def fingerprint(path: Path) -> str:
    """Returns a hash that tells one save of a project from another.

    It is made from the members' stored checksums, without reading the members. It is empty if there
    is no file, and "unreadable" if the file cannot be read as a zip archive.
    """
    with (
        suppress(MaskwrightError, *_DAMAGE),
        opened(path) as file,
        zipfile.ZipFile(cast(BinaryIO, _LimitedReader(file))) as archive,
    ):
        listed = [(each.filename, each.CRC, each.file_size) for each in archive.infolist()]
        return hashlib.sha256(json.dumps(listed).encode()).hexdigest()
    return "unreadable" if os.path.lexists(path) else ""


def _is_intact(path: Path) -> bool:
    with suppress(*_DAMAGE), opened(path) as file, zipfile.ZipFile(file) as archive:
        return archive.testzip() is None
    return False


def read_project(path: Path, with_image: bool = True) -> Project:
    """Reads a project file. If `with_image` is false, an image that it holds is left unread."""
    with opened(path) as file:
        try:
            return _read(file, path.absolute().parent, with_image)
        except NewerFormat as error:
            raise NewerFormat(f"Cannot open {path.name}: {error}") from None
        except MaskwrightError as error:
            cause = f"this project is damaged or too large: {str(error).rstrip('.')}"
        except (*_DAMAGE, OSError):
            cause = "this is not a project, or it is damaged or cut short"
    raise MaskwrightError(f"Cannot open {path.name}: {cause}.")


def _read(file: BinaryIO, folder: Path, with_image: bool) -> Project:
    with zipfile.ZipFile(cast(BinaryIO, _LimitedReader(file))) as archive:

        @contextmanager
        def open_member(name: str) -> Iterator[tuple[BinaryIO, int]]:
            if name not in archive.namelist():
                raise MaskwrightError(f"its part {shorten(name)} is missing")
            entry = archive.getinfo(name)
            # Other compression methods unpack a whole block at once, however large that is.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(entry) as member:
                yield cast(BinaryIO, member), entry.file_size

        cast(_LimitedReader, archive.fp).limit = None
        with open_member(_MANIFEST) as (member, size):
            check_size(size)
            manifest = parse_json(member.read(size).decode())
        return from_manifest(manifest, folder, open_member, with_image)


class _LimitedReader:
    """A file that refuses reads longer than `limit`, which is set while zipfile lists members."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.limit: int | None = _MOST_DIRECTORY_BYTES
        self.seek = file.seek
        self.tell = file.tell
        self.seekable = file.seekable

    def read(self, size: int = -1) -> bytes:
        if self.limit and size > self.limit:
            raise MaskwrightError("it has far more parts than a project does")
        return self._file.read(size)
