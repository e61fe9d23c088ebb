"""A progress bar on a terminal, with messages above it.

Anywhere else, only the messages are written.
"""

import shutil
import threading
import time
from typing import TextIO

_QUIET_SECONDS = 0.3
"""The delay before the bar first appears, so that quick work shows none."""


class ProgressBar:
    """One line of a terminal that shows how far a run over some files has come."""

    def __init__(self, stream: TextIO, files: int) -> None:
        self.done = 0
        self._stream = stream
        self._files = files
        self._began = time.monotonic()
        self._next = self._began + _QUIET_SECONDS
        self._shown = ""
        self._telling = threading.Lock()

    def show(self, share: float) -> None:
        """Draws the bar at `share`, from 0 to 1, at most ten times a second."""
        now = time.monotonic()
        if now < self._next or not self._stream.isatty():
            return
        self._next = now + 0.1
        count = f"  {self.done}/{self._files} files" if self._files > 1 else ""
        minutes, seconds = divmod(int(now - self._began), 60)
        text = f" {share:4.0%}{count}  {minutes}:{seconds:02}"
        width = max(5, min(40, shutil.get_terminal_size().columns - len(text) - 3))
        self._draw(f"[{'#' * round(share * width):-<{width}}]{text}")

    def tell(self, message: str) -> None:
        """Prints a line above the bar. Any thread may call it."""
        # A file's name may hold control characters, which must not reach the terminal.
        line = "".join(each if each.isprintable() else "?" for each in message)
        with self._telling:
            self.clear()
            print(line, file=self._stream, flush=True)

    def clear(self) -> None:
        """Erases the bar, if it is shown."""
        if self._shown:
            self._draw("")

    def _draw(self, line: str) -> None:
        self._stream.write(f"\r{line:<{len(self._shown)}}\r")
        self._stream.flush()
        self._shown = line
