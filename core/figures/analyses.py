"""The panels that analyse an image or a step: curves, profiles, spectra and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.display.scene import Side
from core.display.settings import Line
from core.engine.evaluation import prepare
from core.engine.working import Probe, column_texts, number_text
from core.errors import MaskwrightError
from core.figures.contents import Chart, Frequencies, Rows, Series, Tables
from core.figures.subjects import Subject
from core.image import Array
from core.measure import automatic
from core.measure.objects import holds_objects, intensity_under, objects_of
from core.measure.profile import Profile, profile
from core.measure.spectra import LARGEST_SIDE, gains_of, spectra
from core.measure.transfer import curve_of, transfer
from core.recipes.pipeline import Pipeline, StepNodes

MOST_ROWS = 64
FEW_POINTS = 64
"""The most points of a line that are marked singly, or listed."""
_SPECTRUM_SIDE = 512
_OBJECT_COLUMNS = ("object", "area", "volume", "x", "y", "z", "perimeter", "circularity", "mean")
_LINE_LENGTH = 22
"""The most points of a scan line that stand in one block of rows."""


def curve(subject: Subject, frame: int) -> Chart:
    """Returns a step's transfer curve. Over a few whole levels, each of them is marked."""
    found, node = transfer(subject.nodes, frame), curve_of(subject.nodes)
    assert found and node
    series = Series("", found.inputs, found.outputs, "accent")
    low, high = found.span
    if found.whole and high - low < FEW_POINTS / 2:
        levels = np.arange(np.ceil(low), np.floor(high) + 1)
        series = Series("", levels, node.of(levels, frame).mean(1), "accent", True, True)
    known = series.ys[np.isfinite(series.ys)]
    up = float(known.min(initial=found.used[0])), float(known.max(initial=found.used[1]))
    is_match = subject.step and subject.step.op == "match-histogram"
    return Chart([series], ("Input r", "Output z" if is_match else "Output s"), up)


def along_line(side: Side, line: Line) -> Profile:
    return profile(side.node, side.frame, *line)


def profile_chart(found: Profile) -> Chart:
    """Returns the plot of a profile. A short one also has its derivatives."""
    along, title = (found.x, "x") if np.ptp(found.x) >= np.ptp(found.y) else (found.y, "y")
    if found.unit:
        along, title = found.distance, f"Distance along the line ({found.unit})"
    if len(along) > FEW_POINTS:
        return Chart([Series("", along, found.values, "accent")], (title, "Value"))
    inks = "accent", "#2fa866", "positive"
    rows = zip(_derivatives(found).items(), inks, strict=True)
    return Chart([Series(name, along, ys, ink, True) for (name, ys), ink in rows], (title, "Value"))


def _derivatives(found: Profile) -> dict[str, Array]:
    """Returns f, f′ and f″, with NaN where a difference would need a value beyond the line."""
    first, second = found.first, found.second
    first[-1] = second[0] = second[-1] = np.nan
    return {"f": found.values, "f′": first, "f″": second}


def scan_rows(found: Profile) -> Tables:
    """Returns the rows x, f, f′ and f″ of a short line, in blocks that fit across a page."""
    along, name = (found.x, "x") if np.ptp(found.x) >= np.ptp(found.y) else (found.y, "y")
    blocks = []
    for part in np.array_split(np.arange(len(along)), -(-len(along) // _LINE_LENGTH)):
        rows = [
            [title, *("" if np.isnan(each) else number_text(each) for each in values[part])]
            for title, values in _derivatives(found).items()
        ]
        blocks.append(Rows([name, *map(str, along[part])], rows))
    return Tables(blocks)


def spectrum(side: Side) -> Frequencies:
    found = spectra(None, StepNodes(side.node, side.node), (side.frame, side.frame))
    return Frequencies(found.after.picture(_SPECTRUM_SIDE, 0.5))


def spectrum_cut(side: Side) -> str:
    """Returns a note if the spectrum is only that of the image's middle."""
    is_cut = max(side.bounds.height, side.bounds.width) > LARGEST_SIDE
    return f"It is that of the middle {LARGEST_SIDE} pixels each way" if is_cut else ""


def response(subject: Subject, frame: int) -> tuple[Frequencies, float]:
    """Returns the magnitude of a step's frequency response, with the gain that is white."""
    gains = gains_of(subject.step, subject.nodes, subject.nodes.input.layout.nearest_frame(frame))
    if gains is None:
        raise MaskwrightError(f"{subject.title} is not linear, so it has no frequency response.")
    top = max(float(gains.max()), 1.0)
    return Frequencies((gains[::2, ::2] * (255.9 / top)).astype(np.uint8)), top


def has_tables(subject: Subject) -> bool:
    """Returns whether a step offers tables of its own, or of the levels that it maps."""
    node = curve_of(subject.nodes)
    return bool(node and node.tabulate) or any(each.tables for each in subject.nodes.own_nodes)


def step_tables(subject: Subject, frame: int) -> tuple[Tables, str]:
    """Returns a step's tables, with a note if any is cut short."""
    node = curve_of(subject.nodes)
    if node and node.tabulate:
        prepare(node, frame)
        tables = node.tabulate(Probe(frame, 0, 0))
        rows = [Rows.of(replace(each, rows=each.rows[:MOST_ROWS], marked=None)) for each in tables]
        return Tables(rows), _cut(max(len(each.rows) for each in tables))
    position = subject.node.layout.axes.position(frame)
    found = automatic.tables(subject.nodes.own_nodes, position)
    rows = [_listed(each.columns, each.title) for each in found]
    return Tables(rows), _cut(max(map(len, found), default=0))


def has_objects(subject: Subject) -> bool:
    return subject.step is not None and holds_objects(subject.node)


def object_table(subject: Subject, frame: int, pipeline: Pipeline) -> tuple[Tables, str]:
    """Returns the chief measures of a frame's objects, with a note on their number and unit."""
    under = intensity_under(pipeline, subject.steps, subject.display.intensity)
    found = objects_of(subject.node, frame, under)
    columns = {
        name: each for name, each in found.columns.items() if name.split()[0] in _OBJECT_COLUMNS
    }
    unit = f"Lengths are in {found.columns['unit'][0]}" if found.count else "There are no objects"
    return Tables([_listed(columns)]), ". ".join(filter(None, [unit, _cut(found.count)]))


def _listed(columns: Mapping[str, Sequence[object] | Array], title: str = "") -> Rows:
    def texts(column: Sequence[object] | Array) -> list[str]:
        values = np.asarray(column[:MOST_ROWS])
        is_number = values.dtype.kind in "iuf"
        return column_texts(values.tolist()) if is_number else list(map(str, values))

    return Rows(list(columns), list(zip(*map(texts, columns.values()), strict=True)), title)


def _cut(rows: int) -> str:
    return f"These are the first {MOST_ROWS} of {rows:,} rows" if rows > MOST_ROWS else ""
