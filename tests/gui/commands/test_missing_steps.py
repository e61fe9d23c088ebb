"""Work that has a step whose operation is not installed."""

import json
import zipfile

import pytest
from numpy.testing import assert_array_equal

import core
from core.operations.declaration import DECLARED
from tests.gui.commands.test_keeping import recover

pytestmark = pytest.mark.plots
STEPS = [{"op": "negative"}, {"op": "lift", "params": {"by": "1/4"}}, {"op": "flip"}]


@pytest.fixture
def uninstall(app, grey, newcomer, monkeypatch):
    app.open(grey)
    app.document.set_recipe("Steps", core.Recipe(STEPS))
    app.wait()
    yield lambda: monkeypatch.delitem(DECLARED, newcomer)
    monkeypatch.undo()


def test_the_step_stays_and_nothing_after_it_is_shown_or_exported(app, grey, uninstall):
    path = app.save()
    app.keys("Ctrl+W")
    uninstall()
    app.reopen(path)
    assert app.ops == ["negative", "lift", "flip"] and "damaged" not in app.notice
    assert_array_equal(app.shown, 255 - grey)
    assert app.space.scene.shown.caption == "Stopped before step 2, which is not installed"
    for row in range(3):
        app.document.select_step(app.document.recipe.steps[row].id)
        app.keys("Ctrl+4", "Ctrl+5", "Ctrl+7", "Ctrl+8", "Ctrl+9", "Ctrl+6")
    app.keys("Ctrl+E")
    assert not app.dialog and "'lift' is not installed" in app.notice

    app.document.select_step("lift-1")
    assert "'lift' is not installed" in app.form.purpose.text()
    app.document.switch_step(1)
    app.wait()
    assert_array_equal(app.export("out.png").pixels, 255 - grey[:, ::-1])
    app.keys("Ctrl+S")
    with zipfile.ZipFile(path) as archive:
        kept = json.loads(archive.read("project.json"))["recipe"]["steps"][1]
    assert (kept["op"], kept["params"]["by"], kept["enabled"]) == ("lift", "1/4", False)


def test_autosaved_work_is_offered_and_not_called_damaged(app, start, uninstall, private_home):
    app.window.autosave.close()
    uninstall()
    again = start()
    recover(again, "Restore")
    assert again.ops == ["negative", "lift", "flip"]
    assert not list(private_home.rglob("*.damaged*"))
