"""Measures the real window's memory: a large image through five steps and an export, and a thousand
edits.

python -m tests.benchmarks.memory [megapixels ...]

CACHE_MB sets the cache's size.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtWidgets import QApplication

import core
from core.recipes.step import Step
from tests.benchmarks.photograph import photograph
from tests.benchmarks.window import edit_time, open_window, rest, run_until

STEPS = ("median size=3", "gaussian sigma=2", "unsharp", "gamma gamma=0.8", "sharpen")


def five_steps(path):
    began = time.perf_counter()
    window = open_window(path)
    window.workspace.set_cache_size(int(os.environ.get("CACHE_MB", 1024)))
    for number in range(1, 6):
        window.set_recipe(core.Recipe(tuple(map(Step.parse, STEPS[:number]))))
        run_until(None, window.preview_ready)
    window.commands["export"].trigger()
    run_until(QApplication.activeModalWidget)
    QApplication.activeModalWidget().export_button.click()
    run_until(lambda: not window.workspace.jobs.jobs)
    assert path.with_name(f"{path.stem}-filtered.tif").stat().st_size
    pixels = window.workspace.document.state.image.pixels
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    limit = 3 * pixels.nbytes + window.workspace.cache.budget
    print(
        f"| {pixels.size / 3e6:.0f} | {seconds:.1f} s | {peak / 1e6:,.0f} MB | "
        f"{limit / 1e6:,.0f} MB |"
    )
    window.close()


def thousand_edits(path):
    window = open_window(path)
    sizes = []
    for number in range(1101):
        edit_time(window, Step("gaussian", {"sigma": 1 + number / 1000}))
        if number in (100, 1100):
            rest(window)
            sizes.append(psutil.Process().memory_info().rss / 1e6)
    print(
        f"\n1 megapixel: {sizes[0]:.0f} MB after 100 edits, "
        f"and {sizes[1]:.0f} MB a thousand edits later"
    )
    window.close()


def measure(part, megapixels):
    """Each in a process of its own, so that no peak hides another."""
    height = round((megapixels * 1e6 / 1.5) ** 0.5)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "photo.tif")
        tile = photograph(colour=True)
        core.write_image(
            path, np.tile(tile, (height // 2000 + 1,) * 2 + (1,))[:height, : height * 3 // 2]
        )
        command = [sys.executable, "-m", "tests.benchmarks.memory", part.__name__, str(path)]
        subprocess.run(command, check=True, env=os.environ | {"MASKWRIGHT_HOME": folder})


if __name__ == "__main__":
    parts = {part.__name__: part for part in (five_steps, thousand_edits)}
    if sys.argv[1:] and sys.argv[1] in parts:
        app = QApplication([])
        parts[sys.argv[1]](Path(sys.argv[2]))
    else:
        print(
            "| megapixels | time | peak | 3 × decoded size + cache |\n|--:|--:|--:|--:|", flush=True
        )
        for size in map(float, sys.argv[1:] or (6, 24, 60, 200)):
            measure(five_steps, size)
        measure(thousand_edits, 1)
