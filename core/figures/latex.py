"""Sets a figure as a LaTeX document, with tables and plots as source that can be edited."""

import hashlib
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from core.engine.working import Grid, Sorted, figure, number_text, window_grids
from core.figures.contents import Bars, Chart, Figure, Masks, Numbers, Part, Rows, Tables, Working
from core.files.latex_text import escaped
from core.image import Array
from core.measure.explanation import sentences

_PREAMBLE = r"""\documentclass[%s]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[margin=15mm]{geometry}
\usepackage{graphicx}
\usepackage{pgfplots}
\pgfplotsset{compat=1.15, height=55mm, tick label style={font=\scriptsize},
  label style={font=\small}, legend style={font=\scriptsize}, unbounded coords=jump}
\setlength{\parindent}{0pt}
\setlength{\tabcolsep}{4pt}
\pagestyle{empty}
%% Shrinks its argument if that is wider than the panel.
\newcommand{\fit}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}
\newcommand{\plotwidth}{\ifdim\linewidth<58mm 58mm\else\linewidth\fi}
\begin{document}
"""
_LARGEST_MASK = 21
_MOST_POINTS = 1200
"""The most points of a line, since TeX's memory is small."""
_INKS = {"accent": "#2563d9", "positive": "#e2742a", "text": "#000000"}


def latex_document(made: Figure, as_png: Callable[[Part], bytes]) -> tuple[str, dict[str, bytes]]:
    """Returns the document, and the PNG files that it includes, by name.

    `as_png` draws a panel that cannot be typeset. A file is named after its contents, so that it
    never replaces another figure's.
    """
    composition = made.composition
    files: dict[str, bytes] = {}
    lines = [_PREAMBLE % ("letterpaper" if composition.paper == "letter" else "a4paper")]
    if composition.title.strip():
        lines.append(rf"\section*{{{escaped(composition.title)}}}")
    filled = 0
    for part in made.parts:
        body = _typeset(part)
        if body is None:
            data = as_png(part)
            name = f"panel-{hashlib.sha256(data).hexdigest()[:10]}.png"
            files[name] = data
            body = rf"\includegraphics[width=\linewidth]{{{name}}}"
        span = made.columns if isinstance(part.content, Tables | Working) else 1
        if filled + span > made.columns:
            lines.append("\\par\\bigskip\n")
            filled = 0
        filled += span
        caption = [rf"\textbf{{{escaped(part.label)}}}"] if part.label else []
        if composition.captions:
            caption += [escaped(part.words), rf"\par{{\footnotesize {escaped(part.note)}\par}}"]
        lines += [
            rf"\begin{{minipage}}[t]{{{span / made.columns - 0.025:.3f}\linewidth}}",
            rf"\raggedright\small\strut {' '.join(caption)}\par\smallskip",
            body,
            r"\end{minipage}\hspace{0.02\linewidth}%",
        ]
    lines += [rf"\par\bigskip{{\footnotesize {escaped(made.footnote)}}}"] if made.footnote else []
    return "\n".join([*lines, r"\end{document}", ""]), files


def _typeset(part: Part) -> str | None:
    content = part.content
    if isinstance(content, Numbers):
        return _fitted([_cells(content.values)])
    if isinstance(content, Masks):
        is_small = all(max(each.values.shape) <= _LARGEST_MASK for each in content.grids)
        return _stacked(map(_grid, content.grids)) if is_small else None
    if isinstance(content, Tables):
        return _stacked(map(_rows, content.tables))
    if isinstance(content, Working):
        return _working(content)
    if isinstance(content, Bars):
        return _bars(content)
    return _chart(content) if isinstance(content, Chart) else None


def _fitted(boxes: Iterable[str]) -> str:
    return "\\fit{" + "\\quad\n".join(boxes) + "}"


def _stacked(boxes: Iterable[str]) -> str:
    return "\\par\\medskip\n".join(_fitted([each]) for each in boxes)


def _tabular(columns: str, rows: Iterable[Sequence[str]], ends: Sequence[str]) -> str:
    """Returns a tabular with a rule at its top. `ends` follow its first row, and the others."""
    lines = [" & ".join(map(escaped, row)) + ends[at > 0] for at, row in enumerate(rows)]
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}\hline", *lines, ends[2] + r"\end{tabular}"])


def _cells(values: Array) -> str:
    rows = ([number_text(each) for each in row] for row in values)
    return _tabular("|" + "c|" * values.shape[1], rows, (r" \\ \hline", r" \\ \hline", ""))


def _titled(title: str, box: str) -> str:
    if not title:
        return box
    return rf"\begin{{tabular}}{{@{{}}l@{{}}}}\strut {escaped(title)}\\ {box}\end{{tabular}}"


def _grid(grid: Grid) -> str:
    divided = f", divided by {number_text(grid.divisor, 5)}" if grid.divisor != 1 else ""
    return _titled(grid.title + divided, _cells(grid.values))


def _rows(table: Rows) -> str:
    ends = r" \\ \hline", r" \\", r"\hline"
    return _titled(
        table.title, _tabular("r" * len(table.headings), [table.headings, *table.rows], ends)
    )


def _working(content: Working) -> str:
    parts = content.explanation.parts
    windows = [each for each in window_grids(parts) if max(each.values.shape) <= _LARGEST_MASK]
    lines = [_fitted(map(_grid, windows))] if windows else []
    for part in parts:
        if isinstance(part, Sorted) and len(part.values) <= _LARGEST_MASK**2:
            values = [escaped(number_text(each)) for each in part.values]
            for at in range(part.first, part.last + 1):
                values[at] = rf"\fbox{{{values[at]}}}"
            lines.append(f"sorted: {', '.join(values)}")
    lines += [escaped(each.replace("-", "−")) for each in sentences(parts)]
    conclusion = escaped(content.explanation.conclusion(content.whole_numbers))
    return "\\par\\smallskip\n".join([*lines, rf"\textbf{{{conclusion}}}"])


def _coordinates(xs: Array, ys: Array) -> str:
    every = -(-len(xs) // _MOST_POINTS) or 1
    pairs = zip(xs[::every].tolist(), ys[::every].tolist(), strict=True)
    return "coordinates {" + " ".join(f"({figure(x)},{figure(y).lower()})" for x, y in pairs) + "};"


def _axis(options: Sequence[str], plots: Sequence[str]) -> str:
    start = rf"\begin{{tikzpicture}}\begin{{axis}}[width=\plotwidth, {', '.join(options)}]"
    return _fitted(["\n".join([start, *plots, r"\end{axis}\end{tikzpicture}"])])


def _bars(content: Bars) -> str:
    histogram = content.counts.histogram
    levels = (histogram.edges[:-1] + histogram.edges[1:]) / 2
    inks = ("red", "green!60!black", "blue") if len(histogram.counts) > 1 else ("black!60",)
    style = (
        "ybar, bar width=0.7"
        if np.array_equal(levels, np.arange(min(len(levels), 32)))
        else "const plot"
    )
    plots = [
        rf"\addplot[{style}, {ink}{', fill' * ('ybar' in style)}] {_coordinates(levels, counts)}"
        for ink, counts in zip(inks, histogram.counts, strict=False)
    ]
    return _axis(["xlabel=Level", "ylabel=Pixels", "ymin=0", f"ymax={1.05 * content.top:g}"], plots)


def _chart(content: Chart) -> str:
    options = [
        f"{axis}label={{{escaped(each)}}}" for axis, each in zip("xy", content.titles, strict=True)
    ]
    options += ["xmode=log", "log ticks with fixed point"] * content.logarithmic
    plots = []
    for series in content.series:
        red, green, blue = bytes.fromhex(_INKS.get(series.colour, series.colour)[1:])
        style = [f"color={{rgb,255:red,{red};green,{green};blue,{blue}}}", "thick"]
        style += ["mark=*", "mark size=1.2pt"] * series.dotted + ["const plot"] * series.stepped
        plots.append(rf"\addplot[{', '.join(style)}] {_coordinates(series.xs, series.ys)}")
        plots += [rf"\addlegendentry{{{escaped(series.name)}}}"] if series.name else []
    return _axis(options, plots)
