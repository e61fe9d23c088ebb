"""Builds the Windows installer, on Debian 12 with Wine and NSIS."""

import shutil
from functools import partial
from pathlib import Path

from core.home import APPLICATION_ID
from core.version import VERSION
from scripts.downloads.bundle import (
    HERE,
    PYTHON,
    Bundle,
    arguments,
    copy_used,
    libraries_for,
    run,
)
from scripts.downloads.notices import write_notices

_PART_OF_WINDOWS = ("api-ms-", "ucrtbase")
"""Windows 10 has its own C runtime, and ignores a copy. Wine's has gaps, so it gets the copy."""
_COMMAND = '@"%~dp0python\\python.exe" "%~dp0app\\main.py" %*\r\n'


def main() -> None:
    options = arguments(__doc__)
    bundle = Bundle.start(options.work / "windows", "Maskwright", "Lib")
    bundle.fetch_python("win-64", "Lib", "ucrt", "vc14_runtime")
    bundle.fetch_wheels("win_amd64")
    taken = _add_interpreter(bundle)
    bundle.add_maskwright()
    (bundle.folder / "maskwright.cmd").write_bytes(_COMMAND.encode())
    _draw_icon(bundle.folder / "maskwright.ico")
    write_notices(bundle, taken)

    prefix = bundle.work / "wine"
    wine = partial(
        run,
        "wine",
        folder=bundle.folder,
        WINEPREFIX=str(prefix),
        WINEDEBUG="-all",
        WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe,winedbg.exe=;ucrtbase=n,b",
        LANG="C.UTF-8",
    )
    wine("winecfg", "-v", "win10")
    system = prefix / "drive_c/windows/system32"
    (system / "ucrtbase.dll").unlink()
    shutil.copy(bundle.conda / "ucrtbase.dll", system)
    bundle.compile(partial(wine, "python/python.exe"))

    installer = options.output / f"maskwright-{VERSION}-windows-setup.exe"
    values = {"VERSION": VERSION, "ID": APPLICATION_ID, "FILES": bundle.folder, "OUT": installer}
    defined = (f"-D{name}={value}" for name, value in values.items())
    run("makensis", "-V2", *defined, HERE / "installer.nsi", LANG="C.UTF-8")
    print(f"Wrote {installer.name}: {installer.stat().st_size / 1e6:.0f} MB.")


def _add_interpreter(bundle: Bundle) -> list[Path]:
    """Copies the interpreter, with every library that anything links to beside it.

    Returns the originals.
    """
    python, conda = bundle.folder / "python", bundle.conda
    copy_used(conda / "DLLs", python / "DLLs")
    programs = [conda / name for name in ("python.exe", "pythonw.exe", "python3.dll")]
    binaries = [*programs, *(python / "DLLs").glob("*.pyd")]
    linked = libraries_for(binaries, [conda / "Library/bin", conda])
    runtime = [*conda.glob("vcruntime140*.dll"), *conda.glob("msvcp140*.dll")]
    wanted = {*programs, *linked, *runtime}
    taken = [each for each in wanted if not each.name.lower().startswith(_PART_OF_WINDOWS)]
    for path in taken:
        shutil.copy(path, python)
    # With this file, Python ignores PYTHONPATH, the registry and the user's own packages.
    paths = ("Lib", "DLLs", r"Lib\site-packages", r"..\app")
    (python / f"python{PYTHON.replace('.', '')}._pth").write_text("\n".join(paths) + "\n")
    return taken


def _draw_icon(path: Path) -> None:
    from PySide6.QtGui import QGuiApplication

    from gui.app.desktop.entry import logo

    application = QGuiApplication(["icon", "-platform", "offscreen"])
    path.write_bytes(logo("ICO"))
    application.shutdown()


if __name__ == "__main__":
    main()
