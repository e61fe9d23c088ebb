"""Explains one value of a step's result, with the working of the nodes that computed it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.engine.cache import StepResult
from core.engine.evaluation import prepare
from core.engine.levels import Levels
from core.engine.node import Node, Source
from core.engine.regions import Margin, Rect
from core.engine.working import (
    Grid,
    Line,
    Part,
    Probe,
    Sorted,
    Table,
    Unexplained,
    figure,
    number_text,
    rounded,
)
from core.errors import MaskwrightError
from core.files.latex_text import escaped
from core.recipes.pipeline import StepNodes

_MOST_TERMS = 25
"""The greatest number of products that a sum is written out with."""
_CANNOT_EXPLAIN = "This operation cannot show its arithmetic"


@dataclass(frozen=True)
class Explanation:
    """How one step reached one value of its result."""

    probe: Probe
    parts: tuple[Part, ...]
    window: Rect
    """The rectangle that the value depends on directly, in the coordinates of the result."""
    result: float
    level: float | None
    """The level that the value is exported as, where that is known."""

    def spoken(self) -> str:
        """Returns the working without its grids, for a screen reader."""
        place = f"Pixel x {self.probe.x}, y {self.probe.y}"
        return ". ".join([place, *sentences(self.parts), f"Result {figure(self.result)}"])

    def conclusion(self, whole_numbers: bool = False) -> str:
        """Returns the line that states the result, and what rounding or an export makes of it."""
        said = f"g({self.probe.x}, {self.probe.y}) = {number_text(self.result, 6)}"
        whole = float(rounded(np.array(self.result)))
        if whole_numbers and math.isfinite(whole) and whole != self.result:
            said += f", rounded to {number_text(whole, 6)}"
        elif self.level == whole != self.result:
            said += f", which an export rounds to {number_text(whole, 6)}"
        if self.level is not None and self.level not in (whole, self.result):
            said += f", which an export clips to {number_text(self.level, 6)}"
        return said

    def as_zero_or_one(self) -> "Explanation":
        """Returns the working of a binary result, with 1 in place of the value that marks."""
        *earlier, last = self.parts
        if not self.result > 0:
            return self
        if isinstance(last, Line) and last.name == "mark":
            return replace(self, parts=(*earlier, replace(last, value=1)), result=1, level=None)
        written = Line("mark", f"{figure(self.result)} is written as 1", 1)
        return replace(self, parts=(*self.parts, written), result=1, level=None)

    def to_text(self) -> str:
        """Formats the working as plain text, with its grids and tables."""
        lines = [f"Pixel x {self.probe.x}, y {self.probe.y}"]
        written = iter(sentences(self.parts))
        for part in self.parts:
            if isinstance(part, Grid):
                cells = [[figure(value) for value in row] for row in part.values]
                width = max(len(cell) for row in cells for cell in row)
                lines += [
                    "",
                    f"{part.title}:",
                    *("  ".join(cell.rjust(width) for cell in row) for row in cells),
                    "",
                ]
            elif isinstance(part, Sorted):
                lines.append("Sorted: " + " ".join(_marked(part, "[{}]")))
            elif isinstance(part, Table):
                rows = [part.headings, *([figure(value, 4) for value in row] for row in part.rows)]
                lines += ["", part.title, *("\t".join(row) for row in rows), ""]
            elif isinstance(part, Line | Unexplained):
                lines.append(next(written))
        lines.append(f"Result: {figure(self.result)}")
        if self.level is not None:
            lines.append(f"Exported level: {figure(self.level)}")
        return "\n".join(lines).replace("\n\n\n", "\n\n") + "\n"

    def to_latex(self) -> str:
        """Formats the working as a LaTeX `gather*` environment."""
        rows: list[str] = []
        for part in self.parts:
            if isinstance(part, Grid):
                matrix = _latex_matrix(part)
                if part.sign:
                    rows[-1] += (r" \odot " if part.sign == "×" else " = ") + matrix
                else:
                    rows.append(matrix)
            elif isinstance(part, Sorted):
                rows.append(r"\text{sorted: } " + r",\ ".join(_marked(part, r"\boxed{{{}}}")))
            elif isinstance(part, Table):
                rows.append(_latex_table(part))
            elif isinstance(part, Line):
                working = _latex_text(f"{part.name}: {part.arithmetic}")
                rows.append(rf"{working} \;\to\; {_latex_number(part.value)}")
            elif isinstance(part, Unexplained):
                rows.append(rf"{_latex_text(_CANNOT_EXPLAIN)} \;\to\; {_latex_number(part.value)}")
        rows.append(rf"g({self.probe.x}, {self.probe.y}) = {_latex_number(self.result)}")
        return "\\begin{gather*}\n" + " \\\\\n".join(rows) + "\n\\end{gather*}\n"


def sentences(parts: Sequence[Part]) -> list[str]:
    """Formats each line of the working as plain text. A sum of a few products is written out."""
    written = []
    for index, part in enumerate(parts):
        if isinstance(part, Unexplained):
            written.append(f"{_CANNOT_EXPLAIN} → {figure(part.value)}")
        elif isinstance(part, Line):
            terms = _terms(parts[max(index - 3, 0) : index], part)
            written.append(f"{part.name}: {terms or part.arithmetic} → {figure(part.value)}")
    return written


def _terms(before: Sequence[Part], line: Line) -> str:
    """Writes out the products that a line sums, or gives their count if there are many.

    Returns an empty string unless the line follows the grids of values, weights and products.
    """
    grids = [part for part in before if isinstance(part, Grid)]
    if [grid.sign for grid in grids] != ["", "×", "="] or not line.arithmetic.endswith("products"):
        return ""
    values, weights, _ = (grid.values for grid in grids)
    used = weights != 0
    if used.sum() > _MOST_TERMS:
        return f"the sum of the {used.sum():,} products"
    pairs = zip(weights[used].tolist(), values[used].tolist(), strict=True)
    return " + ".join(f"{_term(weight)} × {_term(value)}" for weight, value in pairs) or "0"


def _term(value: float) -> str:
    return f"({figure(value, 5)})" if value < 0 else figure(value, 5)


def _latex_table(table: Table) -> str:
    head = " & ".join(map(_latex_text, table.headings))
    body = r" \\ ".join(" & ".join(figure(value, 4) for value in row) for row in table.rows)
    return rf"\begin{{array}}{{{'r' * len(table.headings)}}} {head} \\ \hline {body} \end{{array}}"


def _marked(part: Sorted, mark: str) -> list[str]:
    """Formats sorted values, with the chosen ones wrapped in the format string `mark`."""
    return [
        mark.format(figure(v)) if part.first <= i <= part.last else figure(v)
        for i, v in enumerate(part.values)
    ]


def _latex_text(text: str) -> str:
    return rf"\text{{{escaped(text)}}}"


def _latex_matrix(grid: Grid) -> str:
    body = r" \\ ".join(" & ".join(map(_latex_number, row)) for row in grid.values)
    columns = "r" * grid.values.shape[1]
    matrix = rf"\left[\begin{{array}}{{{columns}}} {body} \end{{array}}\right]"
    return rf"\underbrace{{{matrix}}}_{{{_latex_text(grid.title)}}}"


def _latex_number(value: float) -> str:
    return figure(value).replace("inf", r"\infty").replace("NaN", r"\text{NaN}")


def explain(step: StepNodes, probe: Probe, levels: Levels | None = None) -> Explanation:
    """Gathers the working of one value from a step's nodes. `levels` are those of an export."""
    node = step.output
    pixel = Rect.pixel(probe.y, probe.x)
    if not node.layout.bounds.holds(pixel):
        size = f"{node.layout.width} × {node.layout.height}"
        raise MaskwrightError(
            f"The pixel x {probe.x}, y {probe.y} lies outside this step's result, which is {size}."
        )
    probe = probe._replace(sample=min(probe.sample, node.layout.colours - 1))
    prepare(node, probe.frame)
    parts: list[Part] = []
    seen: set[Node] = set()

    def gather(each: Node, at: Probe) -> None:
        if each not in seen and not isinstance(each, StepResult | Source):
            seen.add(each)
            at = at._replace(sample=min(at.sample, each.layout.colours - 1))
            for behind in each.explained_inputs(at):
                gather(*behind)
            parts.extend(each.explain(at))

    margin = Margin()
    with np.errstate(all="ignore"):
        if node is not step.input:
            gather(node.inputs[0], probe)
            earlier = [
                each for each in node.graph() if each is not node and isinstance(each, StepResult)
            ]
            margin = node.reach(*earlier)
        values = node.read(probe.frame, pixel)
        level = float(levels.convert(values)[0][0, 0, probe.sample]) if levels else None
    result = float(values[0, 0, probe.sample])
    # Every node that computes has a part, if only to say that it cannot explain itself.
    working = tuple(parts) or (Line("value", "unchanged", result),)
    return Explanation(probe, working, pixel.grown(margin), result, level)
