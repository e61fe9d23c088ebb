"""Keeps an open document's second images as they were first read, as its image is kept.

The screen, an export, a folder run and a saved project therefore agree, whatever becomes of the
files meanwhile.
"""

import hashlib
import re
from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from core.engine.evaluation import to_image
from core.engine.node import Node
from core.errors import MaskwrightError
from core.memory import available_memory
from core.operations.parameters.images import File
from core.projects.origin import digest_if_readable
from core.storage import identity, read_bytes

MOST_KEPT_BYTES = 256_000_000
"""The size of the largest file that is kept in memory.

A larger file stays on disk, from where it can stream, and only its digest is kept.
"""

_Stamp = tuple[int, int, int, int]


@dataclass
class _Copy:
    digest: str
    data: bytes | None
    stamp: _Stamp | None
    """The file's times, size and inode. While they stay the same, it need not be read again."""
    lost: bool = False
    """Whether the file on disk is known to have changed or gone."""


class SecondImages:
    """The copies of one document's second images.

    Any thread may call the methods. All of them except `to_store` may read files.
    """

    def __init__(self) -> None:
        self._copies: dict[File, _Copy] = {}

    def as_read(self, file: File) -> File:
        """Returns the file with the bytes that it had when first read, if they could be kept."""
        copy = self._copy(file)
        if not copy:
            return file
        if copy.data is None and _differs(file.path, copy):
            raise MaskwrightError(
                f"{file.path.name} has changed or gone since it was read, and no copy could be "
                "kept. Choose the file again."
            )
        return File(file.path, copy.data, copy.digest)

    def to_store(self, file: File) -> File:
        """Returns the file as a project stores it: with its digest, and its bytes if it is lost."""
        copy = self._copies.get(file)
        return File(file.path, copy.data if copy.lost else None, copy.digest) if copy else file

    def current(self, file: File) -> File:
        """Returns a File for what is on disk now, even if an earlier state has been kept."""
        copy = self._copies.get(file)
        if copy and (copy.lost or _differs(file.path, copy)):
            return File(file.path, digest=digest_if_readable([file.path]))
        return file

    def newly_lost(self, files: Iterable[File]) -> list[File]:
        """Returns the `files` that have changed or gone since this was last asked."""
        lost = []
        for file in files:
            copy = self._copy(file)
            if copy and not copy.lost and _differs(file.path, copy):
                copy.lost = True
                lost.append(file)
        return lost

    def lose(self, files: Iterable[File], replaced: Container[str]) -> bool:
        """Marks as lost the files that are about to be replaced, whose `identity` is in `replaced`.

        Returns whether any is among `files`, or was read earlier and could come back with Undo.
        """
        known = {*files, *self._copies.copy()}
        copies = [self._copy(file) for file in known if identity(file.path) in replaced]
        for copy in filter(None, copies):
            copy.lost = True
        return any(copies)

    def _copy(self, file: File) -> _Copy | None:
        """Returns the copy of a file, reading the file on first use.

        Returns None for a file that a project holds, or that cannot be read.
        """
        if file.data is not None:
            return None
        if file not in self._copies:
            stamp = _stamp(file.path)
            data = None
            with suppress(MaskwrightError):
                data = read_bytes(file.path, min(MOST_KEPT_BYTES, available_memory() // 4))
            digest = hashlib.sha256(data).hexdigest() if data else digest_if_readable([file.path])
            if not digest:
                return None
            self._copies.setdefault(file, _Copy(digest, data, stamp))
        return self._copies[file]


def _stamp(path: Path) -> _Stamp | None:
    with suppress(OSError, ValueError):
        status = path.stat()
        return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
    return None


def _differs(path: Path, copy: _Copy) -> bool:
    """Returns whether the file on disk differs from its copy. Only a new stamp causes a read."""
    stamp = _stamp(path)
    if stamp != copy.stamp and digest_if_readable([path]) != copy.digest:
        return True
    copy.stamp = stamp
    return False


def as_second_image(name: str, result: Node) -> File:
    """Returns a copy of a result, as a file that a project holds. Runs on the worker thread."""
    from core.files.export.writing import write_image

    with TemporaryDirectory() as folder:
        path = Path(folder, "result.tif")
        is_exact = result.layout.dtype == result.source.depth
        write_image(path, to_image(result), depth="same" if is_exact else "float", mapping="keep")
        data = path.read_bytes()
    stem = re.sub(r"[^\w .-]", "_", Path(name).stem)
    return File(Path(f"{stem}.tif").absolute(), data)
