"""Which files a batch reads, and the name of each result. Clashes are refused before any work."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from core.errors import MaskwrightError, counted, shorten
from core.files.formats import BY_SUFFIX, FORMATS, Format, format_of, suffix_of
from core.files.reading import IMAGE_SUFFIXES, is_image
from core.jobs import checkpoint
from core.storage import identity, natural_order, refusal

SAME_NAME = "{name}"
_FIELDS = ("{name}", "{n}")


class Pair(NamedTuple):
    """An input file of a batch, and where its result goes."""

    source: Path
    target: Path


def plan(
    inputs: Sequence[Path],
    folder: Path,
    *,
    recursive: bool = False,
    pattern: str = SAME_NAME,
    format: Format | None = None,
    passed_over: list[Path] | None = None,
) -> list[Pair]:
    """Pairs each input file, and each image in an input folder, with its result's path in `folder`.

    Sub-folders are mirrored. In `pattern`, {name} is the input's name without its extension, and
    {n} its number. Without a `format`, each file keeps its own if that can be written, and becomes
    a TIFF if not. Whatever else the folders hold is appended to `passed_over`.
    """
    _check_pattern(pattern)
    if folder.exists() and not folder.is_dir():
        raise MaskwrightError(f"{folder} is a file, but the results need a folder.")
    found: dict[str, tuple[Path, Path]] = {}
    left = [] if passed_over is None else passed_over
    for each in inputs:
        for source in _images(each, recursive, identity(folder), left) if each.is_dir() else [each]:
            within = Path() if source is each else source.parent.relative_to(each)
            found.setdefault(os.path.abspath(source), (source, within))  # noqa: PTH100  Links stay apart.
    pairs = []
    digits = len(str(len(found)))
    for number, (source, within) in enumerate(found.values(), 1):
        suffix = _suffix(source, format)
        # The .ome of an OME-TIFF's name stays just before its .tif.
        in_two_parts = suffix.count(".") > 1
        stem = source.name.removesuffix(suffix_of(source)) if in_two_parts else _stem(source)
        name = pattern.replace("{n}", str(number).zfill(digits)).replace("{name}", stem)
        pairs.append(Pair(source, folder / within / (name + suffix)))
    _check_clashes(pairs)
    return pairs


def plan_for_table(
    inputs: Sequence[Path], table: Path, recursive: bool, passed_over: list[Path]
) -> list[Pair]:
    """Pairs each input file, and each image in an input folder, with the one table of them all."""
    found: dict[str, Path] = {}
    for each in inputs:
        for source in _images(each, recursive, "", passed_over) if each.is_dir() else [each]:
            found.setdefault(os.path.abspath(source), source)  # noqa: PTH100  Links stay apart.
    if identity(table) in map(identity, found.values()):
        raise MaskwrightError(f"The table would replace the input {table}. Choose another name.")
    return [Pair(source, table) for source in found.values()]


def _stem(source: Path) -> str:
    """Returns a file's name without its extension, if that is a known one.

    What follows the last dot of scan.001 or 1.2.840.5 is not an extension.
    """
    known = (*IMAGE_SUFFIXES, *BY_SUFFIX, ".txt", ".tsv", ".xlsx", ".maskwright")
    if source.suffix.lower() == ".gz" and source.name.lower().endswith(known):
        return source.name.removesuffix(suffix_of(source))
    return source.stem if source.suffix.lower() in known else source.name


def passing_over(paths: Sequence[Path]) -> str:
    """Returns a sentence that counts the paths which a plan has left out, and names a few."""
    folders = [path for path in paths if path.is_dir()]
    hidden = [path for path in paths if path.name.startswith(".") and not path.is_dir()]
    others = [path for path in paths if not path.name.startswith(".") and not path.is_dir()]
    told = []
    for group, one, many in (
        (others, "file that is not a readable image", "files that are not readable images"),
        (hidden, "hidden image", ""),
        (folders, "sub-folder", ""),
    ):
        if group:
            names = ", ".join(path.name for path in group[:3]) + (", …" if group[3:] else "")
            told.append(f"{counted(len(group), one, many)} ({names})")
    return f"Passed over: {'; '.join(told)}." if told else ""


def _check_pattern(pattern: str) -> None:
    rest = re.sub("|".join(map(re.escape, _FIELDS)), "", pattern)
    if not pattern.strip() or re.search(r'[{}/\\:*?"<>|\x00-\x1f]', rest):
        raise MaskwrightError(
            f"{shorten(pattern)} is not a name pattern. "
            "Use {name}, {n} and characters that suit a file's name, as in {name}-sharp."
        )


def _images(folder: Path, recursive: bool, results: str, left: list[Path]) -> Iterator[Path]:
    """Yields the images in a folder in natural order, and appends what it passes over to `left`.

    It skips hidden files, linked folders, and the folder whose identity is `results`, which holds
    the results of any earlier run. A file counts if it begins as an image or is named as one. If it
    then proves not to be an image, it fails in the batch.
    """
    try:
        entries = sorted(folder.iterdir(), key=natural_order)
    except OSError as error:
        raise refusal(folder, error, writing=False) from error
    folders = []
    for entry in entries:
        checkpoint()
        hidden = entry.name.startswith(".")
        if entry.is_dir():
            folders += [] if hidden or identity(entry) == results else [entry]
        elif hidden:
            left += [entry] if not entry.name.endswith(".partial") and is_image(entry) else []
        elif entry.name.lower().endswith(IMAGE_SUFFIXES) or is_image(entry):
            yield entry
        else:
            left.append(entry)
    for entry in folders:
        if recursive and not entry.is_symlink():
            yield from _images(entry, recursive, results, left)
        else:
            left.append(entry)


def _suffix(source: Path, format: Format | None) -> str:
    own = BY_SUFFIX.get(suffix_of(source).lower())
    wanted = format or own or FORMATS["tiff"]
    return suffix_of(source) if wanted is own else wanted.suffixes[0]


def _check_clashes(pairs: list[Pair]) -> None:
    """Refuses a plan in which two results share a path, or a result replaces another input."""
    sources = {identity(pair.source) for pair in pairs}
    taken: dict[str, Path] = {}
    for source, target in pairs:
        checkpoint()
        result = identity(target)
        if result in taken:
            raise MaskwrightError(
                f"{taken[result]} and {source} would both become {target}. "
                "Put {n} in the name pattern, or process them separately."
            )
        if result in sources and result != identity(source):
            raise MaskwrightError(
                f"The result of {source} would replace the input {target}. Choose another folder."
            )
        taken[result] = source


def formats_of(pairs: Iterable[Pair]) -> list[Format]:
    """Returns the formats that the results are written in, each once."""
    found = (format_of(pair.target) for pair in pairs)
    return list({format.title: format for format in found}.values())
