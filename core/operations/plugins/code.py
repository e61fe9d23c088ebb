"""A plug-in's file: its text, its digest, and the module that it becomes when it is first used."""

import hashlib
import sys
import threading
import traceback
from concurrent.futures import Future
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType

from core.errors import MaskwrightError
from core.operations.plugins.threads import awaited, started

_LONGEST_CAUSE = 300


class PluginFault(MaskwrightError):
    """A mistake in a plug-in, with the file and the line at which to mend it."""

    def __init__(self, path: Path, line: int | None, cause: str) -> None:
        place = f"{path.name}, line {line}" if line else path.name
        super().__init__(f"Plug-in {place}: {cause[:_LONGEST_CAUSE].rstrip('.')}.")
        self.path = path
        self.line = line


class PluginCode:
    """The text of one file as it was read. `package_module` names it if a package installed it."""

    def __init__(self, path: Path, text: bytes, package_module: str = "") -> None:
        self.path = path
        self.text = text
        self._package_module = package_module
        self._lock = threading.Lock()
        self._loading: Future[ModuleType] | None = None

    @cached_property
    def digest(self) -> str:
        """The text's SHA-256, which is the same with any system's line endings."""
        return hashlib.sha256(self.text.replace(b"\r\n", b"\n")).hexdigest()

    def module(self) -> ModuleType:
        """Runs the file unless that has been done, and returns its module."""
        with self._lock:
            self._loading = self._loading or started(self._run)
        return awaited(self._loading)

    def fault(self, error: BaseException, line: int | None = None) -> PluginFault:
        """Describes an exception, at the last line of this file that it passed, or else `line`."""
        own = [
            number
            for frame, number in traceback.walk_tb(error.__traceback__)
            if Path(frame.f_code.co_filename) == self.path
        ]
        words = str(error)
        if isinstance(error, SyntaxError) and error.filename == str(self.path):
            line, words = error.lineno, error.msg
        kind = "" if isinstance(error, MaskwrightError) else type(error).__name__
        cause = ": ".join(filter(None, (kind, " ".join(words.split()))))
        return PluginFault(self.path, own[-1] if own else line, cause)

    def _run(self) -> ModuleType:
        try:
            if self._package_module:
                return import_module(self._package_module)
            # The name is one that no import can clash with. Dataclasses look their module up by it.
            module = ModuleType(f"maskwright plug-in {self.path.stem}")
            module.__file__ = str(self.path)
            sys.modules[module.__name__] = module
            exec(compile(self.text, str(self.path), "exec", dont_inherit=True), vars(module))
            return module
        except BaseException as error:  # The file may even call sys.exit.
            raise self.fault(error) from None
