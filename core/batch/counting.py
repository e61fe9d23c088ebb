"""Measures the objects of many files, and gathers them in one table with a summary."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from core.batch.plan import Pair
from core.errors import counted
from core.files.tables import csv_text
from core.measure.automatic import automatic_values
from core.measure.objects import Columns, all_objects, intensity_under, joined
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step
from core.storage import atomic_path

OBJECTS, SUMMARY = "objects.csv", "summary.csv"
"""The names of the two tables that Process Folder writes."""


class Census(NamedTuple):
    """What was found in one file."""

    objects: Columns
    summary: list[dict[str, Any]]
    """A row for each frame or volume, with its count and the automatic values that it took."""

    @property
    def text(self) -> str:
        """The count with its unit of length, such as "12 objects, measured in µm"."""
        units = self.objects["unit"]
        return counted(len(units), "object") + "".join(f", measured in {u}" for u in units[:1])


def census_of(pipeline: Pipeline, steps: Sequence[Step], intensity: str) -> Census:
    """Measures the objects in the steps' result. `intensity` is `source`, or a step's id."""
    node = pipeline.build(steps)
    made = pipeline.step_nodes(steps)
    tables, summary = [], []
    for frame, found in all_objects(node, intensity_under(pipeline, steps, intensity)):
        tables.append(found.columns)
        row = {**found.place, "count": found.count, "area_fraction": found.fraction}
        for number, (step, nodes) in enumerate(zip(steps, made, strict=True), 1):
            values = automatic_values(step, nodes, node.layout.axes.position(frame))
            row |= {f"step {number} {step.op} {name}": each for name, each in values.items()}
        summary.append(row)
    return Census(joined(tables), summary)


def write_tables(
    results: Mapping[Pair, Census | str], objects: Path, summary: Path | None = None
) -> None:
    """Writes the files' objects, and their summary. A file that failed has its cause instead."""
    names = _names(list(results))
    found = {names[pair]: each for pair, each in results.items() if isinstance(each, Census)}
    headings = _headings([list(each.objects) for each in found.values()] or [["object"]])

    def objects_of(name: str, columns: Columns) -> Iterator[Sequence[object]]:
        count = len(columns["object"])
        cells = (columns[each].tolist() if each in columns else [""] * count for each in headings)
        return zip([name] * count, *cells, strict=True)

    with atomic_path(objects) as path, path.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_text([["file", *headings]]))
        file.writelines(csv_text(objects_of(name, each.objects)) for name, each in found.items())
    if summary:
        rows = [
            {"file": names[pair], **row}
            for pair, each in results.items()
            for row in (each.summary if isinstance(each, Census) else [{"problem": each}])
        ]
        titles = _headings([["file", "count"], *map(list, rows)])
        text = csv_text([titles, *([row.get(title, "") for title in titles] for row in rows)])
        with atomic_path(summary) as path:
            path.write_bytes(text.encode(errors="replace"))


def _names(pairs: Sequence[Pair]) -> dict[Pair, str]:
    """Names each file in its folder, or by its whole path if several have that name."""
    uses = Counter(pair.source.name for pair in pairs)
    names = (pair.source.name if uses[pair.source.name] == 1 else pair.source for pair in pairs)
    texts = (str(name).encode(errors="replace").decode() for name in names)
    return dict(zip(pairs, texts, strict=True))


def _headings(tables: Sequence[Sequence[str]]) -> list[str]:
    """Returns the headings of all the tables. A new one stands before the one that follows it."""
    every: list[str] = []
    for headings in dict.fromkeys(map(tuple, tables)):
        place = len(every)
        for heading in reversed(headings):
            if heading not in every:
                every.insert(place, heading)
            place = every.index(heading)
    return every
