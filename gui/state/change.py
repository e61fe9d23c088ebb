"""The flags with which the workspace's `changed` signal names what has changed."""

from enum import Flag, auto


class Change(Flag):
    """The parts of the workspace that have changed."""

    IMAGE = auto()
    RECIPE = auto()
    SELECTED_STEP = auto()
    """Another step is selected, or none."""
    MARKS = auto()
    """The selection, the kept regions or the rulers."""
    HISTORY = auto()
    """The edits that Undo and Redo would take back or repeat."""
    DISPLAY = auto()
    PROFILE_LINE = auto()
    FOCUS = auto()
    """The image that the tool or page in use needs the scene to show."""
    PAGE = auto()
    COMPARISON = auto()
    EXPLAINED = auto()
    """The pixel that is explained."""
    TRIAL = auto()
    """The filter that is being tried on the picture."""
    NOTE = auto()
    CATALOGUE = auto()
    SAVED = auto()
    """The record of what has been saved or exported, and where."""
    DOCUMENTS = auto()
    """The list of open documents, or the choice of the current one."""
    SERIES = auto()
    """The pictures of a series: their work, their faults, or which are selected."""
    SCENE = auto()
    """The worker has built the nodes behind the canvas anew."""

    STEPS = RECIPE | SELECTED_STEP
    WORK = IMAGE | RECIPE | MARKS | SAVED
    """The parts that decide whether there is unsaved work, and what it consists of."""


EVERYTHING = ~Change.CATALOGUE
"""The parts that change on turning to another document: all but the catalogue."""
