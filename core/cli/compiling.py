"""`maskwright compile`: compiles every kernel now, so that no filter's first use has to wait."""

import argparse
import os
import subprocess
import sys
from contextlib import suppress

from core.errors import MaskwrightError
from core.home import ROOT


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--share", nargs=2, type=int, help=argparse.SUPPRESS)


def run(arguments: argparse.Namespace) -> int:
    from core.jobs import CORES
    from core.kernels import code_cache

    if arguments.share:
        _compile_from(*arguments.share)
        return 0
    if not code_cache.wants_filling():
        return 0
    print("Compiling the filters. This takes about a minute, once.", file=sys.stderr)
    compilers = Compilers(CORES)
    try:
        compilers.wait()
    finally:
        compilers.stop()
    if not compilers.finish():
        raise MaskwrightError("Not all of the filters could be compiled.")
    return 0


def _compile_from(index: int, count: int) -> None:
    """Runs every rehearsal, as process number `index` of `count`.

    The processes start in pairs at different places in the list, and the two of a pair go opposite
    ways. Each finds in the cache what the others have compiled.
    """
    from core.cli.rehearsal import rehearsals

    if hasattr(os, "nice"):
        os.nice(10)
    runs = rehearsals()
    start = len(runs) * (index - index % 2) // count
    own = runs[start:] + runs[:start]
    for rehearse in reversed(own) if index % 2 else own:
        rehearse()


class Compilers:
    """Processes that fill the kernel cache. numba compiles one kernel at a time in each."""

    def __init__(self, cores: int) -> None:
        count = max(1, min(cores, 4))
        root = str(ROOT)
        start = f"import sys; sys.path.insert(0, {root!r}); import main; sys.exit(main.main())"
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
        self._processes = [
            subprocess.Popen(
                [sys.executable, "-P", "-c", start, "compile", "--share", str(index), str(count)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                creationflags=flags,
            )
            for index in range(count)
        ]

    @property
    def running(self) -> bool:
        """Whether any of the processes is still running."""
        return any(process.poll() is None for process in self._processes)

    def wait(self) -> None:
        for process in self._processes:
            process.wait()

    def stop(self) -> None:
        """Terminates the processes, and waits for them. What they have compiled is kept."""
        for process in self._processes:
            with suppress(OSError):
                process.terminate()
        self.wait()

    def finish(self) -> bool:
        """Returns whether every process has succeeded, and if so marks the cache as complete."""
        from core.kernels import code_cache

        if any(process.poll() != 0 for process in self._processes):
            return False
        code_cache.mark_complete()
        return True
