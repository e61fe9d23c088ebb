"""Maskwright's entry point: opens the window, or dispatches a sub-command."""

import atexit
import gc
import os
import sys

from core.cli.console import alert
from core.cli.dispatch import run
from core.errors import MaskwrightError
from core.home import is_download


def _window(images: list[str]) -> int:
    """Opens the main window on the given files, and returns the exit status."""
    # Without a display Qt aborts the process, with a misleading message about plugins.
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in displays):
        raise MaskwrightError(
            "There is no display to open the window on. "
            "To filter files without one, use `maskwright apply`: "
            "maskwright apply photo.png -o sharp.png --step sharpen"
        )
    try:
        from gui.app.start import start

        return start(images)
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).rstrip('.')}"
        place = "" if is_download() else f" in {sys.prefix}"
        advice = f"If that names a package or a file, install Maskwright again{place}."
        alert(f"Maskwright cannot start. {cause}.\n\n{advice}")
        if isinstance(error, ImportError):
            raise MaskwrightError(f"The window cannot start. {cause}. {advice}") from None
        raise


def main() -> int:
    """Runs Maskwright with the process's arguments, and returns the exit status."""
    # Our own threads use every core. OpenBLAS's would spin while they wait for one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.argv[1:2] == ["apply"]:
        # Nearly every object comes from an import and lives to the end. The garbage collector's
        # passes over them, and its last at exit, would take a sixth of the time for one photograph.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    return run(sys.argv[1:], _window)


if __name__ == "__main__":
    sys.exit(main())
