"""MONKEY=SEEDS×ACTIONS, as in MONKEY=20x1000, makes the run longer."""

import os
import sys
import traceback

import pytest

from tests.depth import THOROUGH
from tests.gui.monkey import Monkey

pytestmark = pytest.mark.plots

SEEDS, ACTIONS = map(int, os.environ.get("MONKEY", "6x500" if THOROUGH else "1x100").split("x"))


@pytest.mark.qt_no_exception_capture
@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_use_raises_nothing(app, seed, monkeypatch):
    monkeypatch.chdir(app.folder)
    monkeypatch.setattr(
        sys,
        "excepthook",
        lambda *error: app.crashes.append("".join(traceback.format_exception(*error))),
    )
    monkey = Monkey(app, seed)
    monkey.run(ACTIONS, app.crashes)
    failures = app.crashes.copy()
    app.crashes.clear()
    assert not failures, "\n".join([*monkey.trail, failures[0]])
    assert monkey.done == ACTIONS
