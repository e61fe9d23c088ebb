"""Atomic writes, size-limited reads, and file errors in a user's words."""

import codecs
import errno
import os
import re
import stat
import sys
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import BinaryIO, TypeVar

from core.errors import MaskwrightError

PathLike = str | os.PathLike[str]
T = TypeVar("T")
TEMPORARY_SUFFIX = ".partial"
ON_WINDOWS = sys.platform == "win32"

_WAITS_FOR_A_LOCK = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.0)
"""The pauses, in seconds, between attempts to use a file that Windows has locked."""
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[1-9]) *(\..*)?", re.IGNORECASE)

_CAUSES = {
    errno.ENOSPC: "the disk is full. Free some space, or choose another disk",
    errno.EDQUOT: "your disk quota is used up. Free some space, or choose another disk",
    errno.EFBIG: "the file is too large for this disk. Choose another disk",
    errno.EROFS: "the disk is read-only. Choose another folder",
    errno.EISDIR: "it is a folder. Give a file's name",
    errno.ENAMETOOLONG: "the name is too long. Choose a shorter one",
}
_WRITING_CAUSES = {
    errno.ENOENT: "its folder does not exist. Create it, or choose another",
    errno.ENOTDIR: "its folder does not exist. Create it, or choose another",
    errno.EACCES: (
        "it or its folder is read-only, or another program holds it. Choose another name or folder"
    ),
}
_READING_CAUSES = {
    errno.ENOENT: "there is no such file",
    errno.ENOTDIR: "there is no such file",
    errno.EACCES: "you have no permission to read it, or another program holds it",
}
_BYTE_ORDER_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it goes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class Unreadable(MaskwrightError):
    """Raised when the system prevents a read. The file's contents may well be sound."""


def refusal(path: PathLike, error: OSError, *, writing: bool) -> MaskwrightError:
    """Builds an error that describes an OSError in a user's words."""
    causes = _CAUSES | (_WRITING_CAUSES if writing else _READING_CAUSES)
    number = errno.EACCES if isinstance(error, PermissionError) else error.errno
    cause = causes.get(number or 0) or str(error.strerror or error).rstrip(".")
    if writing:
        return MaskwrightError(f"Cannot write {os.fspath(path)}: {cause}.")
    is_no_file = not number or number in (errno.ENOENT, errno.ENOTDIR, errno.EISDIR)
    kind = MaskwrightError if is_no_file else Unreadable
    return kind(f"Cannot read {os.fspath(path)}: {cause}.")


@contextmanager
def atomic_path(path: PathLike, *, overwrite: bool = True) -> Iterator[Path]:
    """Yields an empty temporary file beside `path`, which replaces it if the block succeeds.

    If the block fails, the temporary file is removed and `path` is left as it was.
    """
    try:
        target = _target(path)
        mode = _mode_to_keep(path, target, overwrite)
        temporary = target.with_name(
            f"{_temporary_stem(target)}.{os.urandom(4).hex()}{TEMPORARY_SUFFIX}"
        )
        try:
            temporary.touch(0o666 if mode is None else 0o600, exist_ok=False)
            yield temporary
            with _with_retries(lambda: temporary.open("rb+")) as file:
                os.fsync(file.fileno())
            if mode is not None:
                with suppress(OSError):  # Some file systems have no permissions.
                    temporary.chmod(mode)
            if not overwrite:
                _mode_to_keep(path, target, overwrite)
            _with_retries(lambda: temporary.replace(target))
        except BaseException:
            with suppress(OSError):
                temporary.unlink()
            raise
    except OSError as error:
        raise refusal(path, error, writing=True) from error


def check_writable(path: PathLike) -> None:
    """Refuses now, and without touching the disk, most of what `atomic_path` would refuse later."""
    try:
        target = _target(path)
        _mode_to_keep(path, target, overwrite=True)
        target.parent.stat()
        if not os.access(target.parent, os.W_OK):
            raise PermissionError
    except OSError as error:
        raise refusal(path, error, writing=True) from error


def remove_leftovers(paths: Iterable[PathLike]) -> None:
    """Removes the temporary files that killed attempts to write these paths left behind."""
    stems: dict[Path, set[str]] = {}
    for target in (Path(os.path.realpath(path)) for path in paths):
        stems.setdefault(target.parent, set()).add(_temporary_stem(target))
    for folder, known in stems.items():
        with suppress(OSError):
            for leftover in folder.glob(f".*{TEMPORARY_SUFFIX}"):
                if leftover.name.rsplit(".", 2)[0] in known:
                    leftover.unlink()


def write_bytes(path: PathLike, data: bytes) -> None:
    """Writes a file atomically."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(data)


def write_text(path: PathLike, text: str) -> None:
    """Writes text atomically as UTF-8, without translating its line ends on any system."""
    write_bytes(path, text.encode("utf-8", "replace"))


@contextmanager
def opened(path: PathLike) -> Iterator[BinaryIO]:
    """Opens a regular file for reading.

    A pipe or device is refused, since reading it might block for ever.
    """
    try:
        mode = Path(_checked(path)).stat().st_mode
        if not stat.S_ISREG(mode):
            raise OSError(errno.EISDIR if stat.S_ISDIR(mode) else 0, "it is not an ordinary file")
        with _with_retries(lambda: Path(path).open("rb")) as file:
            yield file
    except OSError as error:
        raise refusal(path, error, writing=False) from error


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Reads a whole file, and refuses one of more than `limit` bytes."""
    with opened(path) as file:
        size = os.fstat(file.fileno()).st_size
        if size > limit:
            raise MaskwrightError(
                f"{Path(path).name} is too large: it holds {size_text(size)}, "
                f"and the limit is {size_text(limit)}."
            )
        return file.read(size)


def read_text(path: PathLike, limit: int) -> str:
    """Reads and decodes a whole file, and refuses one of more than `limit` bytes."""
    return decode_text(read_bytes(path, limit))


def decode_text(data: bytes) -> str:
    """Decodes text as editors and spreadsheets save it: UTF-8, -16 or -32, else Windows-1252.

    All line ends become line feeds.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    encoding = marked or _wide_encoding(data[:400])
    try:
        text = data.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def set_aside(path: PathLike) -> Path:
    """Renames a damaged file, so that a new one can take its place, and returns the new path."""
    path = Path(path)
    names = (
        path.with_name(f"{path.name}.damaged{f'-{number}' if number > 1 else ''}")
        for number in count(1)
    )
    try:
        return path.rename(next(name for name in names if not os.path.lexists(name)))
    except OSError as error:
        raise refusal(path, error, writing=True) from error


def identity(path: PathLike) -> str:
    """Returns a key that is equal for two paths of one file. Windows and macOS ignore case."""
    try:
        real = os.path.realpath(path)
    except ValueError:  # No file has a null character in its name.
        real = os.fspath(path)
    return real if sys.platform == "linux" else real.casefold()


def typed_path(text: str) -> Path:
    """Returns the path that a person typed, with ~ expanded to the home folder."""
    path = Path(text.strip())
    try:
        return path.expanduser()
    except (RuntimeError, ValueError):
        return path


def natural_order(path: Path) -> tuple[list[str], str]:
    """Returns a key that sorts frame-2 before frame-10."""
    parts = re.split(r"(\d+)", path.name.casefold())
    return [part.zfill(30) if part.isdigit() else part for part in parts], path.name


def size_text(size: float) -> str:
    """Formats a number of bytes, as in "1.5 MB"."""
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5 or unit == "TB":
            break
        size /= 1000
    return f"{size:.3g} {unit}"


def _checked(path: PathLike) -> PathLike:
    if "\0" in os.fspath(path):
        raise OSError(0, "a name cannot hold a null character")
    if ON_WINDOWS:
        whole = PureWindowsPath(path)
        if sign := re.search(r'[<>:"|?*]', str(whole).removeprefix(whole.anchor)):
            raise OSError(0, f"Windows allows no {sign[0]} in a name")
    return path


def _target(path: PathLike) -> Path:
    """Returns the file that writing to a path would replace, following symbolic links."""
    if ON_WINDOWS and (device := _DEVICE.fullmatch(PureWindowsPath(path).name)):
        raise OSError(0, f"Windows keeps the name {device[1]} for a device. Choose another name")
    return Path(os.path.realpath(_checked(path)))


def _with_retries(action: Callable[[], T]) -> T:
    """Runs a file action, and on Windows retries it while permission is denied.

    A virus scanner or an indexer there holds a new file for a moment.
    """
    for seconds in _WAITS_FOR_A_LOCK if ON_WINDOWS else ():
        try:
            return action()
        except PermissionError:
            time.sleep(seconds)
    return action()


def _temporary_stem(target: Path) -> str:
    """Returns the stem of a target's temporary files: hidden, short and specific to that target."""
    return f".{target.name[:40]}.{zlib.crc32(os.fsencode(target.name)):08x}"


def _mode_to_keep(path: PathLike, target: Path, overwrite: bool) -> int | None:
    """Returns the permissions of the file to be replaced, or None if it does not exist.

    Refuses a file that may not be replaced.
    """
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(mode):
        raise OSError(errno.EISDIR if stat.S_ISDIR(mode) else 0, "it is not an ordinary file")
    if not overwrite:
        raise MaskwrightError(
            f"{os.fspath(path)} already exists. Choose another name, or allow overwriting."
        )
    if not os.access(target, os.W_OK):  # A rename would ignore the write protection.
        raise PermissionError
    return stat.S_IMODE(mode)


def _wide_encoding(start: bytes) -> str | None:
    """Detects UTF-16 or UTF-32 without a byte order mark, from where the zero bytes fall.

    Latin letters have zero high bytes in both encodings.
    """
    zero = [2 * start[offset::4].count(0) > len(start[offset::4]) for offset in range(4)]
    if len(start) % 4 == 0 and zero[1] and zero[2] and zero[0] != zero[3]:
        return "utf-32-le" if zero[3] else "utf-32-be"
    even, odd = (2 * start[offset::2].count(0) > len(start[offset::2]) for offset in range(2))
    if even == odd:
        return None
    return "utf-16-le" if odd else "utf-16-be"
