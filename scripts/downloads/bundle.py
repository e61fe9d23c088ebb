"""The folder that both downloads hold: an ordinary Python, pruned wheels, and Maskwright."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from core.home import DOWNLOAD_MARK, ROOT
from core.version import VERSION
from resources.photographs import FILES as PHOTOGRAPHS

HERE = Path(__file__).parent
PYTHON = "3.13"
_PYTHON_RELEASE = "3.13.15"
_QT_MODULES = ("Core", "Gui", "Widgets", "Svg", "OpenGL", "OpenGLWidgets", "Test")
"""The modules that the window and pyqtgraph import."""
_QT_PLUGINS = (
    "platforms/*[qb]windows.*", "platforms/*qxcb.*", "platforms/*qwayland*",
    "platforms/*offscreen.*", "platformthemes/*portal*",
    "platforminputcontexts/*compose*", "platforminputcontexts/*ibus*",
    "wayland-decoration-client/*bradient*", "wayland-shell-integration/*xdg-shell*",
    "iconengines/*svg*", "imageformats/*qsvg*", "imageformats/*qjpeg*", "styles/*",
)  # fmt: skip
_UNUSED_IN_PYTHON = (
    "test", "idlelib", "tkinter", "turtledemo", "turtle.py", "ensurepip", "venv", "sqlite3",
    "curses", "pydoc_data", "site-packages", "config-*", "__pycache__", "_test*", "_ctypes_test*",
    "xx*", "_tkinter*", "_sqlite3*", "_curses*", "readline*", "_dbm*", "_gdbm*", "_wmi*", "*.pdb",
)  # fmt: skip
"""readline is under the GPL. Python does without `_wmi`, which can hang at its first query."""
_UNUSED_IN_WHEELS = (
    "bin", "*/**/tests", "pyqtgraph/examples", "cv2/data/*.xml", "cv2/opencv_videoio_ffmpeg*.dll",
    "pydicom/data/*_files", "**/*.a", "**/*.lib", "**/*.pxd", "**/*.pyx", "*.dist-info/RECORD",
    "**/*.[ch]", "numpy/**/*.pyi", "scipy/**/*.pyi", "astropy_iers_data/data/[ef]*",
)  # fmt: skip
_SELDOM_IMPORTED = "site-packages.(networkx|dask|distributed|tornado|fsspec|jinja2)."
"""The packages that ship without bytecode, since they are large and few users import them."""
_KEPT_TESTS = ("astropy/tests", "numpy/_core/tests")
"""The folders of tests from which their packages import."""


@dataclass(frozen=True)
class Bundle:
    """A download while it is being built."""

    folder: Path
    work: Path
    """The folder for what is needed on the way, and is not shipped."""
    library: Path
    """The folder of Python's standard library."""

    @classmethod
    def start(cls, work: Path, name: str, library: str) -> "Bundle":
        """Returns an empty bundle in `work`, in place of any earlier one."""
        shutil.rmtree(work / name, ignore_errors=True)
        (work / name).mkdir(parents=True)
        return cls(work / name, work, work / name / "python" / library)

    @property
    def packages(self) -> Path:
        return self.library / "site-packages"

    @property
    def app(self) -> Path:
        return self.folder / "app"

    @property
    def conda(self) -> Path:
        """The conda environment from which the interpreter is taken."""
        return self.work / "conda"

    def fetch_python(self, platform: str, library: str, *others: str) -> None:
        """Makes the conda environment, and takes the used parts of its standard library."""
        shutil.rmtree(self.conda, ignore_errors=True)
        run(
            *("micromamba", "create", "--yes", "--platform", platform),
            *("--root-prefix", self.work / "mamba", "--prefix", self.conda),
            *("--override-channels", "--channel", "conda-forge"),
            *(f"python={_PYTHON_RELEASE}", *others),
        )
        copy_used(self.conda / library, self.library)

    def fetch_wheels(self, *platforms: str) -> None:
        """Installs the pinned wheels, and removes what Maskwright and plug-ins never use."""
        run(
            *(sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"),
            *(f"--platform={each}" for each in platforms),
            *("--python-version", PYTHON, "--only-binary", ":all:", "--target", self.packages),
            # pip holds a wheel's lowest Python against its own, and not against the download's.
            "--ignore-requires-python",
            *("--requirement", HERE / "wheels.txt"),
        )
        kept = {self.packages / name for name in _KEPT_TESTS}
        found = (path for pattern in _UNUSED_IN_WHEELS for path in self.packages.glob(pattern))
        remove(set(found) - kept)
        pictures = (self.packages / "skimage/data").iterdir()
        code = (".py", ".pyi", ".txt")
        remove(each for each in pictures if not (each.suffix in code or each.name in PHOTOGRAPHS))
        _prune_qt(self.packages / "PySide6")

    def add_maskwright(self) -> None:
        """Copies the program and its manual, as a wheel would hold them."""
        ignore = shutil.ignore_patterns("__pycache__")
        for name in ("maskwright", "core", "gui", "resources"):
            shutil.copytree(ROOT / name, self.app / name, ignore=ignore)
        shutil.copytree(ROOT / "docs", self.app / "resources/manual")
        shutil.copy(ROOT / "main.py", self.app)
        (self.app / DOWNLOAD_MARK).write_text(f"Maskwright {VERSION}\n")

    def compile(self, python: Callable[..., None]) -> None:
        """Has the bundle's own Python make the bytecode and the kernels, and then try itself.

        The bytecode is never checked against its source, since unpacking may change files' times.
        """
        options = ("--invalidation-mode", "unchecked-hash", "-x", _SELDOM_IMPORTED)
        python("-B", "-m", "compileall", "-q", "-j0", *options, "python", "app")
        python("app/main.py", "compile")
        if not any((self.app / "core/kernels/__pycache__").glob("complete-*")):
            sys.exit("The kernels were not compiled into the download.")
        shutil.copy(HERE / "trial.py", self.work)
        python("../trial.py")


def arguments(description: str | None) -> argparse.Namespace:
    """Parses a build script's command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--work", type=Path, default=ROOT / "build", help="default: build")
    parser.add_argument("--output", type=Path, default=ROOT / "dist", help="default: dist")
    parsed = parser.parse_args()
    parsed.work, parsed.output = parsed.work.absolute(), parsed.output.absolute()
    parsed.output.mkdir(parents=True, exist_ok=True)
    return parsed


def run(*words: str | Path, folder: Path | None = None, **variables: str) -> None:
    """Runs a program, and ends the build if it fails. Our own variables do not reach it."""
    print("+", *words, flush=True)
    ours = ("MASKWRIGHT", "NUMBA", "PYTHON")
    settings = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    try:
        # Under Wine, Python dies if its output is a file.
        done = subprocess.run(
            words,
            cwd=folder,
            env=settings | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    except FileNotFoundError:
        sys.exit(f"The build needs the program {words[0]}. See docs/contributing.md.")
    print(done.stdout.decode(errors="replace"), end="", flush=True)
    if done.returncode:
        sys.exit(f"{words[0]} failed.")


def copy_used(source: Path, target: Path) -> None:
    """Copies a folder of the Python installation, without the modules that are not shipped."""
    shutil.copytree(source, target, ignore=shutil.ignore_patterns(*_UNUSED_IN_PYTHON))


def remove(paths: Iterable[Path]) -> None:
    """Removes files and folders, of which some may lie inside others."""
    for path in list(paths):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def libraries_for(programs: Iterable[Path], folders: Sequence[Path]) -> set[Path]:
    """Returns the libraries in some folders that programs link to, directly or not."""
    offered = {path.name.lower(): path for folder in folders for path in folder.iterdir()}
    found: set[Path] = set()
    pending = list(programs)
    while pending:
        headers = subprocess.check_output(["objdump", "-p", pending.pop()], text=True)
        names = re.findall(r"(?:NEEDED|DLL Name:)\s+(\S+)", headers)
        linked = {offered[name.lower()] for name in names if name.lower() in offered} - found
        found |= linked
        pending += linked
    return found


def _prune_qt(pyside: Path) -> None:
    """Keeps the modules and plug-ins that the window needs, and the libraries that they link to."""
    qt = pyside / "Qt" if (pyside / "Qt").exists() else pyside
    modules = [path for name in _QT_MODULES for path in pyside.glob(f"Qt{name}.*")]
    binaries = [path for path in modules if path.suffix != ".pyi"]
    binaries += [path for pattern in _QT_PLUGINS for path in (qt / "plugins").glob(pattern)]
    folders = [each for each in (pyside, qt / "lib") if each.exists()]
    kept = {*binaries, *libraries_for(binaries, folders)}
    kept |= {*pyside.glob("_*.py"), *(pyside / "support").rglob("*.py")}
    remove(path for path in pyside.rglob("*") if path not in kept and not path.is_dir())
    folders = sorted((path for path in pyside.rglob("*") if path.is_dir()), reverse=True)
    for folder in folders:
        if not any(folder.iterdir()):
            folder.rmdir()
