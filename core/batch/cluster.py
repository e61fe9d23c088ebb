"""Runs a batch on a Dask cluster whose workers have Maskwright installed and see the same paths."""

import logging
from collections.abc import Callable, Generator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from core.batch.plan import Pair
from core.batch.treatment import Outcome, Treatment, process
from core.errors import MaskwrightError, shorten
from core.files.formats import ExportOptions
from core.home import remedy_for_missing
from core.jobs import report
from core.version import VERSION

CONNECT_SECONDS = 4.0


def run_on_cluster(
    address: str, tell: Callable[[str], object], pairs: Sequence[Pair], treatment: Treatment
) -> Generator[Outcome, None, None]:
    """Processes the files on the Dask cluster at `address`, and yields each outcome as it arrives.

    Dask hands a dead worker's files to another worker. `tell` receives messages for the user.
    """
    try:
        import distributed
    except ImportError:
        remedy = remedy_for_missing("cluster", "dask distributed")
        raise MaskwrightError(f"--scheduler needs {remedy}") from None

    # These loggers would repeat, with tracebacks, the failures that this module reports.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise MaskwrightError(
            f"No Dask scheduler answers at {shorten(address)}. "
            "Start one with 'dask scheduler', and give the address that it prints, "
            "such as tcp://HOST:8786."
        ) from error
    # The targets were free when the batch began. A file that is run again may find its own first
    # result there.
    plain = asdict(replace(treatment, options=replace(treatment.options, overwrite=True)))
    with client:
        if not client.nthreads():
            tell("The cluster has no workers yet. Waiting for one; Ctrl+C stops.")
        sources = [str(pair.source.absolute()) for pair in pairs]
        targets = [str(pair.target.absolute()) for pair in pairs]
        futures = client.map(
            process_remotely, sources, targets, treatment=plain, version=VERSION, pure=False
        )
        by_future = dict(zip(futures, pairs, strict=True))
        for done, future in enumerate(distributed.as_completed(futures, loop=client.loop), 1):
            yield Outcome(by_future[future], *_result(future))
            report(done / len(pairs))


def process_remotely(
    source: str, target: str, treatment: dict[str, Any], version: str
) -> tuple[Any, ...]:
    """Processes one file on a Dask worker, and returns its status, notes and measurements.

    The file fails if the worker's release of Maskwright is not the client's `version`.
    """
    if version != VERSION:
        return "failed", (
            f"A worker has Maskwright {VERSION}, but this is {version}. Install the same release.",
        )
    whole = replace(Treatment(**treatment), options=ExportOptions(**treatment["options"]))
    outcome = process(Pair(Path(source), Path(target)), whole)
    return outcome.status, outcome.notes, outcome.measured, outcome.census


def _result(future: Any) -> Any:
    """Returns a future's result, or a failure with its cause if the cluster did not finish."""
    try:
        return future.result()
    except Exception as error:
        match type(error).__name__:
            case "KilledWorker":
                cause = "every worker that took it died, perhaps for lack of memory."
            case "FutureCancelledError":
                cause = "the connection to the scheduler was lost. Resume with --skip-existing."
            case _:
                cause = f"{shorten(error, 200)}. Is Maskwright installed on every machine?"
        return "failed", (f"The cluster did not finish it: {cause}",)
