"""The states that a document has been through, for Undo and Redo."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from core.image import Image
from core.projects.marks import Marks
from core.recipes.recipe import Recipe
from core.recipes.step import Step

_gestures = count(1)


def new_gesture() -> str:
    """Returns a new key under which consecutive edits, such as a drag's, become one undo entry."""
    return f"gesture {next(_gestures)}"


@dataclass(frozen=True)
class State:
    """Everything that Undo restores. States share their image, so an entry copies no pixels."""

    image: Image
    recipe: Recipe
    selected: str | None = None
    """The id of the selected step."""
    marks: Marks = field(default_factory=Marks)

    @property
    def step(self) -> Step | None:
        """The selected step."""
        return self.recipe.steps[self.recipe.index(self.selected)] if self.selected else None


@dataclass(frozen=True)
class Edit:
    """One entry of the history."""

    state: State
    label: str
    """The name of the edit that led to this state."""


class History:
    """A list of states, one of which is the current one."""

    def __init__(self, first: State) -> None:
        self._entries = [Edit(first, "")]
        self._at = 0
        self._gesture = ""

    @classmethod
    def of(cls, edits: Sequence[Edit], position: int) -> "History":
        """Returns a history with these entries, of which the one at `position` is current."""
        history = cls(edits[0].state)
        history._entries = list(edits)
        history._at = position
        return history

    @property
    def state(self) -> State:
        """The current state."""
        return self._entries[self._at].state

    @property
    def undo_label(self) -> str | None:
        """The name of the edit that Undo would take back, if there is one."""
        return self._entries[self._at].label if self._at else None

    @property
    def redo_label(self) -> str | None:
        """The name of the edit that Redo would repeat, if there is one."""
        later = self._at + 1
        return self._entries[later].label if later < len(self._entries) else None

    @property
    def previous(self) -> State | None:
        """The state that Undo would bring back, if any."""
        return self._entries[self._at - 1].state if self._at else None

    @property
    def edits(self) -> tuple[Edit, ...]:
        """Every entry, from the state as it was opened to the last that Redo could reach."""
        return tuple(self._entries)

    @property
    def position(self) -> int:
        """The index of the current state among `edits`."""
        return self._at

    def record(self, state: State, label: str, gesture: str = "") -> None:
        """Makes a state the current one. Consecutive states of one gesture share an entry."""
        if state == self.state:
            return
        del self._entries[self._at + 1 :]
        if not gesture or gesture != self._gesture:
            self._entries.append(Edit(state, label))
        elif state == self._entries[-2].state:
            # The gesture came back to where it began.
            self._entries.pop()
            gesture = ""
        else:
            self._entries[-1] = replace(self._entries[-1], state=state)
        self._at = len(self._entries) - 1
        self._gesture = gesture

    def amend(self, state: State) -> None:
        """Changes the current state without making an undo entry."""
        if state != self.state:
            self._entries[self._at] = replace(self._entries[self._at], state=state)
            self._gesture = ""

    def revise(self, change: Callable[[Recipe], Recipe]) -> None:
        """Changes the recipe of every state, without making an undo entry."""
        self._entries = [
            replace(each, state=replace(each.state, recipe=change(each.state.recipe)))
            for each in self._entries
        ]

    def move(self, by: int) -> None:
        """Moves back (`by` < 0) or forwards through the states, but not beyond either end."""
        self._at = min(max(self._at + by, 0), len(self._entries) - 1)
        self._gesture = ""
