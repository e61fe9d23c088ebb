"""The standard streams as each system provides them, and a message box where there are none."""

import errno
import io
import os
import shutil
import subprocess
import sys
from contextlib import suppress

_TITLE = "Maskwright"


def prepare_streams() -> None:
    """Makes it safe to print anything, anywhere."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # Under pythonw.
            setattr(sys, name, _NullStream())
        elif isinstance(stream, io.TextIOWrapper):
            # On Windows, what is redirected would be in a code page that has no √ or ×.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def reader_has_gone(error: OSError) -> bool:
    """Returns whether printing failed because the pipe was closed, as `head` closes it."""
    if sys.platform == "win32" and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def drop_output() -> None:
    """Redirects standard output to the null device, after its pipe has closed.

    Otherwise Python would report an error at exit, when it tries again to flush what is left.
    """
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def has_streams() -> bool:
    """Returns whether printed text goes anywhere. Under pythonw it is lost."""
    return not isinstance(sys.stderr, _NullStream)


def alert(message: str) -> None:
    """Shows a message in a box and waits, if the program was started from the desktop.

    It does without Qt, which may be what has failed.
    """
    if sys.platform == "win32":
        if not has_streams():
            import ctypes

            error_icon = 0x10  # MB_ICONERROR
            ctypes.windll.user32.MessageBoxW(None, message, _TITLE, error_icon)
    elif not any(map(os.isatty, (0, 1, 2))):
        for command in _box_commands(message):
            if shutil.which(command[0]):
                subprocess.run(command, stderr=subprocess.DEVNULL, check=False)
                break


def _box_commands(message: str) -> list[list[str]]:
    """Returns the commands that can show a message box on this system, in the order to try."""
    if sys.platform == "darwin":
        show = f'display alert "{_TITLE}" message (item 1 of words_given) as critical'
        return [["osascript", "-e", "on run words_given", "-e", show, "-e", "end run", message]]
    return [
        ["zenity", "--error", "--no-markup", "--title", _TITLE, "--text", message],
        ["kdialog", "--title", _TITLE, "--error", message],
        ["xmessage", "-center", "-title", _TITLE, message],
    ]


class _NullStream(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)
