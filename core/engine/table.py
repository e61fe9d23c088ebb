"""A table of numbers and texts, which a node can offer beside its pixels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from core.image import Array


@dataclass(frozen=True, eq=False)
class ResultTable:
    """A titled table, as columns of equal length by their headings."""

    title: str
    columns: Mapping[str, Sequence[object] | Array]

    def __post_init__(self) -> None:
        if len({len(column) for column in self.columns.values()}) > 1:
            raise ValueError(f"The columns of the table '{self.title}' differ in length.")

    def __len__(self) -> int:
        """Returns the number of rows."""
        return len(next(iter(self.columns.values()), ()))

    def lines(self) -> list[list[object]]:
        """Returns the headings and then the rows, as a spreadsheet holds them."""
        return [list(self.columns), *map(list, zip(*self.columns.values(), strict=True))]
