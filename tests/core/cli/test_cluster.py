import os
import socket
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from core.batch import cluster
from core.batch.plan import plan
from core.batch.running import Treatment, run_batch
from core.cli.dispatch import run
from core.errors import MaskwrightError
from core.files.export.writing import write_image
from core.files.formats import ExportOptions
from core.files.reading import read_image
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from tests.depth import thorough_only

distributed = pytest.importorskip("distributed")

ROOT = Path(cluster.__file__).parents[2]
TREATMENT = Treatment.of(
    Recipe((Step.parse("mask mask='0 0 1' border=wrap"),)), ExportOptions(overwrite=False)
)
WORKER = """
import asyncio, sys, threading, distributed
from core.files.encoders import png

def held(rendering, file):
    print(file.write(b"half"), flush=True)
    threading.Event().wait()

async def work():
    async with distributed.Worker(
        sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0"
    ) as worker:
        await worker.finished()

if sys.argv[2] == "doomed":
    png.encode = held
asyncio.run(work())
"""


@pytest.fixture
def scheduler():
    settings = {
        "host": "127.0.0.1",
        "scheduler_kwargs": {"dashboard": False},
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=0, processes=True, **settings) as local:
        yield local.scheduler_address


@pytest.fixture
def start_worker(scheduler, tmp_path):
    workers = []

    def start(fate):
        environment = os.environ | {
            "PYTHONPATH": str(ROOT),
            "DASK_TEMPORARY_DIRECTORY": str(tmp_path),
        }
        command = [sys.executable, "-c", WORKER, scheduler, fate]
        workers.append(
            subprocess.Popen(
                command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        )
        return workers[-1]

    yield start
    for worker in workers:
        worker.kill()
        worker.communicate()


@thorough_only
def test_every_result_is_whole_though_a_worker_is_killed_in_mid_write(
    tmp_path, scheduler, start_worker
):
    pictures = np.random.default_rng(0).integers(0, 256, (5, 20, 30), np.uint8)
    for number, pixels in enumerate(pictures):
        write_image(tmp_path / f"{number}.png", pixels)
    (tmp_path / "bad.png").write_bytes(b"")
    doomed = start_worker("doomed")
    killed_while = []

    def replace_the_worker():
        killed_while.append(doomed.stdout.readline().strip())
        doomed.kill()
        start_worker("sound")

    killer = threading.Thread(target=replace_the_worker, daemon=True)
    killer.start()
    runner = partial(cluster.run_on_cluster, scheduler, print)
    outcomes = run_batch(
        plan([tmp_path], tmp_path / "out"), TREATMENT, lambda _: None, runner=runner
    )
    killer.join()

    assert killed_while == [b"4"]
    assert [each.notes for each in outcomes if each.status != "written"] == [
        ("Cannot open bad.png: the file is empty.",)
    ]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        f"{number}.png" for number in range(5)
    ]
    for number, pixels in enumerate(pictures):
        assert_array_equal(
            read_image(tmp_path / "out" / f"{number}.png").pixels, np.roll(pixels, -1, axis=1)
        )


def test_an_unreachable_scheduler_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(MaskwrightError, match=f"No Dask scheduler answers at '{address}'"):
            list(cluster.run_on_cluster(address, print, [], TREATMENT))


def test_a_missing_extra_gives_the_install_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(
        MaskwrightError, match=r"maskwright\[cluster\].*pip install dask distributed"
    ):
        list(cluster.run_on_cluster("unused", print, [], TREATMENT))


def test_a_worker_of_another_release_refuses():
    status, (note,) = cluster.process_remotely("a.png", "b.png", {}, "0.0.1")
    assert status == "failed" and "same release" in note


@thorough_only
def test_the_cluster_s_table_of_objects_is_the_local_one(tmp_path, scheduler, start_worker):
    for number in range(3):
        write_image(tmp_path / f"{number}.png", np.eye(9, dtype=np.uint8)[number:] * 200)
    start_worker("sound")
    words = ["measure", str(tmp_path / "*.png"), "--step", "label connectivity=4", "-o"]
    assert run([*words, str(tmp_path / "here.csv")], None) == 0
    assert run([*words, str(tmp_path / "there.csv"), "--scheduler", scheduler], None) == 0
    table = (tmp_path / "there.csv").read_text()
    assert table == (tmp_path / "here.csv").read_text() and table.count("\n") == 25
