"""Gathers the licence of every part of a download, and lists them in NOTICES.txt."""

import json
import shutil
import sys
from collections.abc import Iterable
from importlib.metadata import Distribution, distributions
from pathlib import Path

from core.home import ROOT
from core.version import VERSION
from resources.photographs import CREDITS
from scripts.downloads.bundle import Bundle

_COMMON = Path("/usr/share/common-licenses")
_TEXTS = ("LGPL-3", "GPL-3", "LGPL-2.1", "Apache-2.0")
"""The licences that some wheels name but do not hold."""
_HEAD = f"""\
Maskwright {VERSION} is free under the MIT licence, which is in LICENSE.txt. This download also
holds the parts below, unchanged but for files that were left out. The folder `licences` has each
one's own licence and notices, which also cover the libraries inside it.

Qt, PySide6 and Shiboken are used under the LGPL 3.0, as are libheif and libde265 in pi-heif. On
Linux, OpenCV's wheel holds FFmpeg under the LGPL 2.1. These are shared libraries in the folder
`python`, and you may replace them with your own builds. Their source, by the versions below, is at:

    https://download.qt.io/official_releases/qt/
    https://download.qt.io/official_releases/QtForPython/
    https://github.com/bigcat88/pillow_heif
    https://github.com/opencv/opencv-python

The third-party code within Qt is listed at https://doc.qt.io/qt-6/licenses-used-in-qt.html.
"""


def write_notices(bundle: Bundle, taken: Iterable[Path], debian: Iterable[str] = ()) -> None:
    """Writes the notices. `taken` are the files from conda, and `debian` names packages."""
    folder = bundle.folder / "licences"
    folder.mkdir()
    for name in _TEXTS:
        shutil.copy(_COMMON / name, folder / f"{name}.txt")
    lines = _of_conda(bundle, set(taken), folder)
    lines += [_of_wheel(each, folder) for each in distributions(path=[str(bundle.packages)])]
    for name in debian:
        shutil.copy(f"/usr/share/doc/{name}/copyright", folder / f"{name}.txt")
        lines.append(f"{name}, as Debian builds it: MIT")
    parts = "\n".join(sorted(lines, key=str.lower))
    samples = "\n".join(CREDITS)
    text = f"{_HEAD}\n{parts}\n\nThe sample photographs:\n\n{samples}\n"
    (bundle.folder / "NOTICES.txt").write_text(text, "utf-8")
    shutil.copy(ROOT / "LICENSE", bundle.folder / "LICENSE.txt")


def _of_conda(bundle: Bundle, taken: set[Path], folder: Path) -> list[str]:
    """Copies the licences of the conda packages from which a file was taken, and lists them."""
    lines = []
    for path in (bundle.conda / "conda-meta").glob("*.json"):
        record = json.loads(path.read_text("utf-8"))
        if taken & {bundle.conda / name for name in record["files"]}:
            texts = Path(record["extracted_package_dir"], "info/licenses")
            if not texts.exists():
                sys.exit(f"The package {record['name']} holds no licence.")
            shutil.copytree(texts, folder / record["name"])
            lines.append(f"{record['name']} {record['version']}: {record['license']}")
    return lines


def _of_wheel(wheel: Distribution, folder: Path) -> str:
    """Copies a wheel's licences and its description, and returns its line of the list."""
    facts = wheel.metadata
    record = Path(str(wheel._path))
    own = folder / facts["Name"]
    own.mkdir()
    for path in record.rglob("*"):
        if path.is_file() and path.name not in ("WHEEL", "INSTALLER", "REQUESTED"):
            name = "-".join(path.relative_to(record).parts).removeprefix("licenses-")
            if name not in ("entry_points.txt", "top_level.txt"):
                shutil.copy(path, own / name[-60:])
    classified = (each for each in facts.get_all("Classifier", []) if each.startswith("License"))
    stated = facts.get("License", "").strip()
    terms = facts.get("License-Expression") or (stated if "\n" not in stated else "")
    terms = terms or ", ".join(each.rpartition(":: ")[2] for each in classified)
    return f"{facts['Name']} {wheel.version}: {terms or 'see its folder'}"
