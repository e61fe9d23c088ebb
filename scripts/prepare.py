"""Makes the environment that `run` and `test` use: prepare.py FOLDER [EXTRAS].

It installs again only when pyproject.toml has changed, or the clone has moved.
`prepare.py --suits` tells by its exit status whether this Python will do.
"""

import os
import platform
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def suits() -> bool:
    """Whether all that Maskwright needs has wheels for this Python."""
    newest = (3, 15)
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        newest = (3, 13)
    elif platform.mac_ver()[0].startswith("13."):
        newest = (3, 14)
    return (3, 11) <= sys.version_info[:2] <= newest


def prepare(folder: Path, extras: str = "") -> None:
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    python = programs / "python"
    if not (any(programs.glob("pip*")) and succeeds(python, "-c", "pass")):
        make_environment(folder)
    stamp = folder / (f"installed-{extras}" if extras else "installed")
    wanted = os.fsencode(ROOT) + b"\n" + (ROOT / "pyproject.toml").read_bytes()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    tell("Installing Maskwright and what it needs. This takes a minute or two, once.")
    # Else pip prefers a newer source archive to an older wheel, and starts a compiler.
    options = ["--quiet", "--only-binary", ":all:", "--editable"]
    if not succeeds(python, "-m", "pip", "install", *options, f".[{extras}]" if extras else "."):
        sys.exit("maskwright: The installation failed; pip's message is above.")
    stamp.write_bytes(wanted)


def make_environment(folder: Path) -> None:
    tell(f"Making an environment in {folder}")
    if not succeeds(Path(sys.executable), "-m", "venv", str(folder)):
        sys.exit(
            "maskwright: Python could not make an environment. "
            "On Debian and Ubuntu: sudo apt-get install python3-venv"
        )
    for stamp in folder.glob("installed*"):
        stamp.unlink()


def succeeds(python: Path, *words: str) -> bool:
    """Standard output is kept for the program that is about to run."""
    try:
        return subprocess.call([python, *words], cwd=ROOT, stdout=sys.stderr) == 0
    except OSError:
        return False


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--suits":
        sys.exit(0 if suits() else 1)
    prepare(Path(sys.argv[1]).absolute(), *sys.argv[2:])
