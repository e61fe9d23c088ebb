"""Applies one recipe to many files, side by side. One bad file does not stop the rest."""

import os
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from core.batch.counting import write_tables
from core.batch.plan import Pair
from core.batch.treatment import Outcome, Tell, Treatment, process
from core.files.export.stretch import stretch_text
from core.files.formats import Stretch
from core.files.limits import Budget
from core.image import Range
from core.jobs import CORES, Job, Pool, checkpoint, portion, report
from core.memory import available_memory
from core.storage import check_writable, remove_leftovers

Runner = Callable[[Sequence[Pair], Treatment], Generator[Outcome, None, None]]
"""A function that processes files and yields their outcomes, here or on a cluster."""


def run_batch(
    pairs: Sequence[Pair],
    treatment: Treatment,
    finished: Callable[[Outcome], object],
    *,
    skip_existing: bool = False,
    runner: Runner | None = None,
    announce: Callable[[str], object] = lambda _: None,
) -> list[Outcome]:
    """Processes every pair, and returns the outcomes.

    `finished` is called on the calling thread as each file ends. A stretch that would depend on a
    file's values is first found for all the files together, and described to `announce`.

    Cancelling waits for unfinished files to be removed.
    """
    outcomes = []
    fresh = []
    for pair in pairs:
        checkpoint()
        if not os.path.lexists(pair.target) or (treatment.options.overwrite and not skip_existing):
            fresh.append(pair)
            continue
        advice = (
            f"{pair.target} already exists. Add --overwrite to replace it, "
            "or --skip-existing to keep it."
        )
        outcomes.append(
            Outcome(pair, "skipped") if skip_existing else Outcome(pair, "failed", (advice,))
        )
        finished(outcomes[-1])
    runner = runner or run_here
    # Files that are skipped count too, so that a resumed run stretches as the first did.
    measured = [pair for pair in pairs if treatment.depends_on_values(pair)] if fresh else []
    begun = 0.0
    if len(measured) > 1:
        begun = 0.4  # The measuring pass takes this share of the progress bar.
        with portion(0, begun):
            treatment = replace(treatment, stretches=_common_stretches(measured, treatment, runner))
    for stretch in treatment.stretches.values():
        announce(f"The values of all the files are stretched alike, {stretch_text(*stretch)}.")
    with portion(begun, 1), closing(runner(fresh, treatment)) as results:
        for outcome in results:
            outcomes.append(outcome)
            finished(outcome)
    remove_leftovers(outcome.pair.target for outcome in outcomes if outcome.status == "written")
    return outcomes


def run_census(
    pairs: Sequence[Pair],
    treatment: Treatment,
    finished: Callable[[Outcome], object],
    objects: Path,
    summary: Path | None,
    runner: Runner | None = None,
) -> list[Outcome]:
    """Measures the objects of every file, and then writes the tables in the files' order.

    Nothing is written if every file fails.
    """
    for path in filter(None, (objects, summary)):
        check_writable(path)
    outcomes = {}
    with closing((runner or run_here)(pairs, treatment)) as results:
        for outcome in results:
            outcomes[outcome.pair] = outcome
            finished(outcome)
    if any(each.census for each in outcomes.values()):
        found = {pair: outcomes[pair].census or " ".join(outcomes[pair].notes) for pair in pairs}
        write_tables(found, objects, summary)
    return list(outcomes.values())


def _common_stretches(
    pairs: Sequence[Pair], treatment: Treatment, runner: Runner
) -> dict[str, Stretch]:
    """Returns a stretch that covers all of a group's files, for each group where any needs one."""
    common: dict[str, Stretch] = {}
    needed = set()
    with closing(runner(pairs, replace(treatment, measuring=True))) as results:
        for group, own, must in filter(None, (outcome.measured for outcome in results)):
            known = common.get(group, own)
            # A window's curve holds only if all the files state that very window.
            curve = own.curve if (known.shown, known.curve) == (own.shown, own.curve) else ()
            shown, onto = _hull(known.shown, own.shown), _hull(known.onto, own.onto)
            common[group] = Stretch(shown, onto, curve)
            if must:
                needed.add(group)
    return {group: common[group] for group in sorted(needed)}


def _hull(first: Range, second: Range) -> Range:
    """Returns the smallest range that contains both ranges."""
    return min(first[0], second[0]), max(first[1], second[1])


def run_here(
    pairs: Sequence[Pair], treatment: Treatment, jobs: int | None = None, tell: Tell | None = None
) -> Generator[Outcome, None, None]:
    """Runs up to `jobs` files at once, fewer while they would take over half the free memory."""
    jobs = min(jobs or CORES, len(pairs))
    budget = Budget(available_memory() // 2) if jobs > 1 else None
    waiting = iter(pairs)
    done = 0
    running: dict[Future[Outcome], Job] = {}
    shares: dict[Pair, float] = {}

    def work(pair: Pair, job: Job) -> Outcome:
        with job.running(), budget.shared() if budget else nullcontext():
            return process(pair, treatment, tell)

    with Pool(max(1, jobs), thread_name_prefix="maskwright-batch") as pool:
        try:
            while done < len(pairs):
                checkpoint()
                for pair in islice(waiting, jobs - len(running)):
                    job = Job(partial(shares.__setitem__, pair))
                    running[pool.submit(work, pair, job)] = job
                for future in wait(running, 0.03, FIRST_COMPLETED).done:
                    del running[future]
                    outcome = future.result()
                    done = done + 1
                    shares.pop(outcome.pair, None)
                    yield outcome
                report((done + sum(shares.copy().values())) / len(pairs))
        finally:
            for job in running.values():
                job.cancelled = True


def summary(outcomes: Sequence[Outcome]) -> str:
    """Counts the outcomes by status, as in "12 written, 1 failed"."""
    counts = Counter[str](outcome.status for outcome in outcomes)
    done = "measured" if counts["measured"] else "written"
    return ", ".join(
        f"{counts[s]:,} {s}" for s in (done, "skipped", "failed") if counts[s] or s == done
    )
