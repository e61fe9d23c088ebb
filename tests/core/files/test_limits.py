import threading

import pytest

from core.errors import MaskwrightError
from core.files import limits
from core.files.limits import Budget, admit, reserve
from core.jobs import Cancelled, Job


def test_an_image_may_take_half_of_the_available_memory(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 1_200_000_000)
    admit(1, 10_000, 20_000, 3, "u1")
    with pytest.raises(MaskwrightError, match=r"need 1\.2 GB.*now 600 MB"):
        admit(1, 10_000, 20_000, 3, "u2")


@pytest.mark.parametrize(
    ("mine", "theirs", "waits"), [(60, 40, False), (60, 41, True), (500, 1, True)]
)
def test_a_file_waits_while_the_budget_is_spent(mine, theirs, waits):
    budget = Budget(100)
    waited = []
    job = Job()
    job.cancelled = True  # So that a wait shows at once, as Cancelled.

    def other():
        try:
            with job.running(), budget.shared():
                reserve(theirs)
            waited.append(False)
        except Cancelled:
            waited.append(True)

    def run_other():
        thread = threading.Thread(target=other)
        thread.start()
        thread.join()

    with budget.shared():
        reserve(mine)
        run_other()
    run_other()
    assert waited == [waits, False]


def test_a_stack_has_up_to_a_hundred_thousand_frames():
    assert limits.check_size(100_000, 1, 1, 1, "u1") == 100_000
    with pytest.raises(MaskwrightError, match="more than 100,000 frames"):
        limits.check_size(100_001, 1, 1, 1, "u1")
