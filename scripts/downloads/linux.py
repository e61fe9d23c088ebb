"""Builds the Linux archive, on Debian 12."""

import shutil
from functools import partial
from pathlib import Path

from core.version import VERSION
from scripts.downloads.bundle import PYTHON, Bundle, arguments, libraries_for, run
from scripts.downloads.notices import write_notices

_LIBRARY = f"lib/python{PYTHON}"
_GLIBC = 34
"""The minor version of the oldest glibc that the archive runs on, which Qt's wheel sets."""
_SYSTEM = Path("/usr/lib/x86_64-linux-gnu")
_X11 = {
    "libxcb-cursor0": "libxcb-cursor.so.0",
    "libxcb-icccm4": "libxcb-icccm.so.4",
    "libxcb-image0": "libxcb-image.so.0",
    "libxcb-keysyms1": "libxcb-keysyms.so.1",
    "libxcb-render-util0": "libxcb-render-util.so.0",
    "libxcb-util1": "libxcb-util.so.1",
    "libxcb-xkb1": "libxcb-xkb.so.1",
    "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
    "libxkbcommon0": "libxkbcommon.so.0",  # It must be of the same release as the one above.
}
"""The libraries that Qt needs and many desktops lack, by their Debian packages."""
_FROM_THE_SYSTEM = ("libstdc++", "libgcc_s")
"""Older copies of these would break the system's graphics drivers."""
_LAUNCHER = """\
#!/bin/sh
# Starts Maskwright. Its folder can be moved, and a link to this file can lie anywhere.
here=$(dirname "$(readlink -f "$0")")
exec "$here/python/bin/python" "$here/app/main.py" "$@"
"""


def main() -> None:
    options = arguments(__doc__)
    bundle = Bundle.start(options.work / "linux", f"maskwright-{VERSION}", _LIBRARY)
    bundle.fetch_python("linux-64", _LIBRARY)
    taken = _add_interpreter(bundle)
    tags = (f"manylinux_2_{minor}_x86_64" for minor in range(17, _GLIBC + 1))
    bundle.fetch_wheels("manylinux2014_x86_64", *tags)
    for library in _X11.values():
        copy = shutil.copy(_SYSTEM / library, bundle.packages / "PySide6/Qt/lib")
        run("patchelf", "--set-rpath", "$ORIGIN", copy)
    llvm = bundle.packages / "llvmlite/binding/libllvmlite.so"
    run("strip", "--strip-unneeded", bundle.folder / "python/bin/python", llvm)
    bundle.add_maskwright()
    launcher = bundle.folder / "maskwright"
    launcher.write_text(_LAUNCHER)
    launcher.chmod(0o755)
    write_notices(bundle, taken, _X11)
    bundle.compile(partial(run, bundle.folder / "python/bin/python", folder=bundle.folder))

    archive = options.output / f"maskwright-{VERSION}-linux-x86_64.tar.xz"
    owners = ("--owner=0", "--group=0", "--numeric-owner", "--mode=a+rX,go-w", "--sort=name")
    # The large dictionary spans the copies of OpenBLAS and of codecs that several wheels hold.
    packing = ("-I", "xz --threads=0 --x86 --block-size=480MiB --lzma2=dict=192MiB")
    run("tar", "-cf", archive, *owners, *packing, bundle.folder.name, folder=bundle.work)
    print(f"Wrote {archive.name}: {archive.stat().st_size / 1e6:.0f} MB.")


def _add_interpreter(bundle: Bundle) -> list[Path]:
    """Copies the interpreter and the libraries that its modules link to. Returns the originals."""
    python = bundle.folder / "python"
    original = bundle.conda / f"bin/python{PYTHON}"
    (python / "bin").mkdir()
    shutil.copy(original, python / "bin/python")
    modules = (bundle.library / "lib-dynload").iterdir()
    linked = libraries_for([original, *modules], [bundle.conda / "lib"])
    taken = [each for each in linked if not each.name.startswith(_FROM_THE_SYSTEM)]
    for library in taken:
        shutil.copy(library, python / "lib")
    # With this file, Python ignores PYTHONPATH and the user's own packages.
    paths = (_LIBRARY, f"{_LIBRARY}/lib-dynload", f"{_LIBRARY}/site-packages", "../app")
    (python / "bin/python._pth").write_text("".join(f"../{each}\n" for each in paths))
    return [original, *taken]


if __name__ == "__main__":
    main()
