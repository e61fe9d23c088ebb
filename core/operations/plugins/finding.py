"""Finds the plug-ins that the user has installed: in the data folder, and in packages."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from core.errors import MaskwrightError
from core.home import NO_PLUGINS, home
from core.operations.declaration import Operation
from core.operations.plugins.calling import operation_of
from core.operations.plugins.code import PluginCode, PluginFault
from core.operations.plugins.signatures import Declarations
from core.storage import read_bytes

_GROUP = "maskwright.plugins"
MOST_BYTES = 2_000_000


@dataclass(frozen=True)
class Installed:
    """The operations that plug-ins give, and the mistakes that keep others from being offered."""

    operations: Mapping[str, Operation] = field(default_factory=dict)
    faults: Mapping[str, PluginFault] = field(default_factory=dict)
    """Each mistake, by its operation's id, or by the id's prefix if it spoils a whole file."""
    files: Mapping[str, Path] = field(default_factory=dict)
    """The file for each prefix."""

    def fault_of(self, id: str) -> PluginFault | None:
        """Returns the mistake that keeps an operation from being offered, if there is one."""
        return self.faults.get(id) or self.faults.get(prefix_of(id))

    def __or__(self, other: "Installed") -> "Installed":
        return Installed(
            {**self.operations, **other.operations},
            {**self.faults, **other.faults},
            {**self.files, **other.files},
        )


def folder() -> Path:
    """Returns the folder of the user's own plug-ins, which need not exist."""
    return home().absolute() / "plugins"


def are_off() -> bool:
    """Returns whether plug-ins are switched off."""
    return os.environ.get(NO_PLUGINS, "") not in ("", "0")


def prefix_of(id: str) -> str:
    """Returns the part of an operation's id that names its plug-in, or "" for one of our own."""
    return id.partition(":")[0] if ":" in id else ""


def installed() -> Installed:
    """Returns the plug-ins as their files are now. Only a file that has changed is read again."""
    found = Installed()
    for each in () if are_off() else (*_in_folder(), *_in_packages()):
        (prefix, path), *_ = each.files.items()
        if prefix in found.files:
            each = _passed_over(path, prefix, found.files[prefix])
        found |= each
    return found


@lru_cache(512)
def _passed_over(path: Path, prefix: str, holder: Path) -> Installed:
    """Returns the fault of a file whose prefix is taken.

    It is the same object each time, since faults are compared by identity to tell what has changed.
    """
    cause = f"Its name, {prefix}, is taken by {holder.name}, so it is not used"
    return Installed(faults={str(path): PluginFault(path, None, cause)})


def own_files() -> list[Path]:
    """Returns the files of the plug-ins' folder that count as plug-ins."""
    with suppress(OSError):
        names = sorted(os.listdir(place := folder()))  # noqa: PTH208  It is called often.
        return [place / name for name in names if re.fullmatch(r"[^._#~].*\.py", name)]
    return []


def _in_folder() -> Iterator[Installed]:
    for path in own_files():
        with suppress(OSError):  # An editor may be replacing it.
            status = path.stat()
            yield _of_file(path, (status.st_mtime_ns, status.st_size, status.st_ino))


@lru_cache(512)
def _of_file(path: Path, stamp: tuple[int, ...]) -> Installed:
    """Reads a file of the folder. `stamp` serves only to tell its versions apart."""
    return _read(_slug(path.stem), path)


@cache
def _in_packages() -> list[Installed]:
    """Reads the modules that entry points name. The entry points of one name share a prefix."""
    from importlib.metadata import entry_points

    found: dict[str, Installed] = {}
    for point in sorted(entry_points(group=_GROUP), key=lambda each: each.name):
        prefix = _slug(point.name)
        module, _, function = (part.strip() for part in point.value.partition(":"))
        if path := _source_of(module):
            read = _read(prefix, path, module, function)
        else:
            path = Path(point.name)
            fault = PluginFault(path, None, f"The source of its module {module} is not installed")
            read = Installed(faults={prefix: fault}, files={prefix: path})
        found[prefix] = found.get(prefix, Installed()) | read
    return list(found.values())


def _source_of(module: str) -> Path | None:
    """Returns a module's file. Unlike `find_spec` alone, it imports none of the packages above."""
    top, *parts = module.split(".")
    with suppress(ImportError, ValueError, KeyError):
        spec = find_spec(top)
        for part in parts:
            within = spec and spec.submodule_search_locations
            spec = PathFinder.find_spec(part, list(within)) if within else None
        if spec and spec.origin and spec.origin.endswith(".py"):
            return Path(spec.origin)
    return None


def _read(prefix: str, path: Path, module: str = "", only: str = "") -> Installed:
    """Reads one file's operations. `only` names the one function to take, if not all are wanted."""
    files = {prefix: path}
    try:
        code = PluginCode(path, read_bytes(path, MOST_BYTES), module)
        declared = Declarations(code)
        if only and only not in declared.functions:
            raise PluginFault(path, None, f"It has no function {only} with @maskwright.plugin")
    except MaskwrightError as error:
        fault = error if isinstance(error, PluginFault) else PluginFault(path, None, str(error))
        return Installed(faults={prefix: fault}, files=files)
    operations, faults = {}, {}
    for name in [only] if only else declared.functions:
        id = f"{prefix}:{_slug(name)}"
        try:
            operations[id] = operation_of(id, code, declared.signature(name))
        except PluginFault as fault:
            faults[id] = fault
    return Installed(operations, faults, files)


def _slug(name: str) -> str:
    """Returns a file's or a function's name as a part of an id: `Scale_up` becomes `scale-up`."""
    return re.sub(r"[\W_]+", "-", name.lower())[:48].strip("-") or "unnamed"
