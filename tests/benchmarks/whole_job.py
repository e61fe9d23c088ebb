"""Times `maskwright apply --step sharpen` from JPEG to JPEG on 24 megapixels, beside `vips conv`.

Both write at quality 95, and vips sums in whole numbers, which is its faster way.

python -m tests.benchmarks.whole_job
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import core
from tests.benchmarks.photograph import photograph


def seconds(commands):
    start = time.perf_counter()
    for command in commands:
        subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def race(folder, files):
    main = Path(core.__file__).parents[1] / "main.py"
    output = f"{folder / 'out'}/"
    ours = [[sys.executable, main, "apply", *files, "-o", output, "--step=sharpen", "--overwrite"]]
    result = f"{folder / 'vips.jpg'}[Q=95]"
    theirs = [
        ["vips", "conv", file, result, folder / "mask.mat", "--precision=integer"] for file in files
    ]
    turns = [(seconds(ours), seconds(theirs)) for _ in range(5)]
    own, peer = map(min, zip(*turns, strict=True))
    print(f"{len(files)}: {own:.2f} s, and vips {peer:.2f} s: {own / peer:.2f} times as long")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "mask.mat").write_text("3 3\n0 -1 0\n-1 5 -1\n0 -1 0\n")
        files = [folder / f"{number}.jpg" for number in range(8)]
        core.write_image(files[0], photograph(colour=True, size=(6000, 4000)), quality=89)
        for file in files[1:]:
            shutil.copy(files[0], file)
        race(folder, files[:1])
        race(folder, files)
