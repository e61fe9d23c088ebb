import numpy as np
from PySide6.QtCore import QPoint, Qt

import core


def row(app, index, x=80):
    steps = app.editor.step_panel.list
    return QPoint(
        x if x > 0 else steps.viewport().width() + x,
        steps.visualItemRect(steps.item(index)).center().y(),
    )


def test_search_finds_other_names_and_a_click_adds_the_step(app, grey):
    app.open(grey)
    app.add("erode", "invert", "marr-hildreth", "prewitt")
    assert app.ops[:2] == ["erode", "negative"] and app.ops[2].startswith("log")
    assert app.params["operator"] == "prewitt"
    tree = app.editor.filters.tree
    smooth = tree.findItems("Smooth", Qt.MatchFlag.MatchExactly)[0]
    for item in (smooth, smooth.child(0)):
        app.click(tree.viewport(), tree.visualItemRect(item).center())
    assert app.ops[-1] == "average"


def test_steps_are_dragged_switched_off_duplicated_and_removed(app, grey):
    app.open(grey)
    app.add("negative", "minimum", "median")
    steps = app.editor.step_panel.list.viewport()
    app.drag(steps, row(app, 2), row(app, 0) - QPoint(0, 8))
    assert app.ops == ["median", "negative", "minimum"]
    app.click(steps, row(app, 2, x=12))
    assert np.array_equal(app.shown, 255 - core.apply(grey, "median"))
    app.click(steps, row(app, 1))
    app.keys("Ctrl+D")
    assert np.array_equal(app.shown, core.apply(grey, "median"))
    app.keys("Alt+2", "Del", "Ctrl+Shift+Up")
    assert app.ops == ["median", "minimum", "negative"]
    app.keys(*["Ctrl+Z"] * 12)
    assert app.ops == []
    app.keys(*["Ctrl+Shift+Z"] * 12)
    assert app.ops == ["median", "minimum", "negative"]


def test_a_branch_is_chosen_in_the_form_shown_in_the_list_and_never_left_broken(app, grey):
    app.open(grey)
    app.add("minimum", "maximum")
    app.click(app.form.more.button)
    app.choose(app.form.input.menu, "Source")
    app.add("subtract")
    app.choose(app.form.fields["other"].menu, "Step 1: Minimum")
    low, high = (core.apply(grey, op).astype(float) for op in ("minimum", "maximum"))
    assert np.array_equal(app.result, high - low)
    steps = app.editor.step_panel.list
    assert [steps.item(index).data(Qt.ItemDataRole.UserRole) for index in (1, 2)] == [
        "from source · 3×3",
        "with step 1",
    ]
    assert [each[:3] for each in steps.branches] == [(-1, 1, True), (0, 2, False)]
    assert steps.branches[0].lane != steps.branches[1].lane

    app.click(steps.viewport(), row(app, 0, x=-12))
    assert np.array_equal(app.shown, low) and steps.stop == 0
    app.drag(steps.viewport(), row(app, 0), row(app, 2) + QPoint(0, 14))
    assert "step 3 (Subtract) reads step 1 (Minimum)" in app.notice
    assert app.ops == ["minimum", "maximum", "subtract"]
    app.keys("Alt+2", "Del")
    assert "now reads the source" in app.notice
    assert np.array_equal(app.result, high - grey)


def test_linear_steps_merge_into_one_mask_that_can_be_edited(app, grey):
    app.open(grey)
    app.add("average", "sharpen")
    before = app.result
    app.command("merge")
    assert app.ops == ["mask"] and app.params["mask"].shape == (5, 5)
    assert np.allclose(app.result[2:-2, 2:-2], before[2:-2, 2:-2], atol=1e-3)
    app.keys("Ctrl+Z")
    app.click(app.form.how.button)
    app.click(app.form.how.convert)
    assert app.params["mask"].weights.tolist() == [[0, -1, 0], [-1, 5, -1], [0, -1, 0]]
    assert app.form.mask_editor.isVisible()


def test_each_tab_has_its_own_steps_and_undo_and_steps_are_copied_between_them(app, grey, colour):
    app.open(grey, "a & b.png")
    app.command("recipe combined-enhancement")
    first = app.document
    app.keys("Ctrl+Shift+C")
    app.open(colour, "second.png")
    assert app.ops == [] and not app.window.commands["undo"].isEnabled()
    app.keys("Alt+1", "Ctrl+V")
    assert app.document.recipe == first.recipe
    app.keys("Ctrl+Z", "Ctrl+PgUp")
    assert app.document is first and len(app.ops) == 7
    assert app.shown.shape == grey.shape
    assert app.editor.area.tabs.tabText(0) == "a && b.png •"
