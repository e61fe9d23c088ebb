"""A small grid of numbers as text for a spreadsheet, a LaTeX document or Markdown."""

from collections.abc import Sequence

FORMS = {"tabs": "a table", "latex": "a LaTeX table", "markdown": "a Markdown table"}
Cells = Sequence[Sequence[str]]


def table_text(cells: Cells, form: str) -> str:
    """Formats rows of cells as a table. `form` is one of the keys of FORMS."""
    if form == "tabs":
        return "".join("\t".join(row) + "\n" for row in cells)
    width = max(len(cell) for row in cells for cell in row)
    columns = len(cells[0])
    if form == "markdown":
        # A Markdown table must have a heading. The columns' numbers serve.
        rows = [[str(x) for x in range(columns)], ["--:"] * columns, *cells]
        width = max(width, 3)
        return "".join(f"| {' | '.join(cell.rjust(width) for cell in row)} |\n" for row in rows)
    lines = [rf"\begin{{tabular}}{{|{'r|' * columns}}}", r"\hline"]
    for row in cells:
        lines.append(" & ".join(_latex(cell).rjust(width + 2) for cell in row) + r" \\ \hline")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _latex(number: str) -> str:
    return number if number == "NaN" else "$" + number.replace("inf", r"\infty") + "$"
