import threading

import pytest

from core.jobs import CORES, Cancelled, Job, checkpoint, portion, report, spread


def test_every_item_is_done_once_even_when_work_spreads_further():
    done = []
    spread(lambda tens: spread(lambda ones: done.append(tens + ones), range(10)), range(0, 100, 10))
    assert sorted(done) == list(range(100))


def test_every_core_takes_part():
    meeting, threads = threading.Barrier(CORES, timeout=30), set()
    spread(lambda _: (meeting.wait(), threads.add(threading.get_ident())), range(CORES))
    assert len(threads) == CORES


def test_a_failure_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        spread(lambda item: 1 / (item - 7), range(20))


def test_cancelling_stops_the_job_and_no_other():
    job, done = Job(), []
    with job.running(), pytest.raises(Cancelled):
        spread(lambda item: (job.cancel(), done.append(item)), range(1000))
    assert 1 <= len(done) <= CORES
    checkpoint()


def test_pausing_finishes_what_is_in_hand():
    job, done = Job(), []
    job.paused = True
    with job.running(), pytest.raises(Cancelled):
        spread(lambda item: (checkpoint(), done.append(item)), range(1000))
    assert done and sorted(done) == list(range(len(done)))


def test_progress_ends_at_one_and_portions_nest():
    shares = []
    with Job(shares.append).running():
        with portion(0.5, 1), portion(0, 0.5):
            report(0.5)
        spread(lambda _: None, range(4))
    assert (shares[0], max(shares)) == (0.625, 1)
