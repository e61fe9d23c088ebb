"""Undo and Redo, without a window."""

import core
from core.projects.history import History, State, new_gesture

IMAGE = core.Image([[0]])


def state(size):
    return State(IMAGE, core.Recipe([{"op": "median", "params": {"size": size}}]))


def test_an_edit_after_undo_drops_what_could_have_been_redone():
    history = History(state(1))
    for size in (3, 5):
        history.record(state(size), f"Size {size}")
    history.move(-2)
    history.record(state(7), "Size 7")
    assert (history.undo_label, history.redo_label) == ("Size 7", None)
    history.move(-1)
    assert history.state == state(1) and history.undo_label is None


def test_a_gesture_is_one_entry_and_none_if_it_comes_back():
    history = History(state(1))
    drag = new_gesture()
    for size in (3, 5):
        history.record(state(size), "Drag", drag)
    assert (history.previous, history.state) == (state(1), state(5))
    history.record(state(1), "Drag", drag)
    assert history.previous is history.undo_label is None
