"""The parts of the workspace that can change, as its one signal names them."""

from enum import Flag, auto


class Change(Flag):
    """Which parts have changed. Turning to another document changes all of them."""

    IMAGE = auto()
    RECIPE = auto()
    SELECTED_STEP = auto()
    """Another step is selected, or none."""
    REGIONS = auto()
    """The measuring regions."""
    HISTORY = auto()
    """What Undo and Redo would do."""
    DISPLAY = auto()
    PROFILE_LINE = auto()
    FOCUS = auto()
    """What the tool in use needs on the canvas."""
    PAGE = auto()
    COMPARISON = auto()
    EXPLAINED = auto()
    """The pixel that is explained."""
    TRIAL = auto()
    """The filter that is being tried on the picture."""
    NOTE = auto()
    CATALOGUE = auto()
    SAVED = auto()
    """What has been saved or exported, and where."""
    DOCUMENTS = auto()
    """Which documents are open, or which is the current one."""
    SCENE = auto()
    """The worker has built the nodes behind the canvas anew."""

    STEPS = RECIPE | SELECTED_STEP
    WORK = IMAGE | RECIPE | REGIONS | SAVED
    """All that bears on whether there is unsaved work, and on what it is."""


EVERYTHING = ~Change.CATALOGUE
"""All that turning to another document changes."""
