"""Writes Python and MATLAB that give Maskwright's pixels."""

from collections.abc import Callable

from core.image import Array
from core.masks.expression import spell
from core.masks.formats.writers.files import aligned
from core.masks.formats.writers.listing import Listing
from core.masks.formats.writers.symbols import MATLAB, PYTHON


def _numbers(values: Array) -> str:
    return f"[{', '.join(f'{value:.12g}' for value in values.tolist())}]"


def _python(listing: Listing, imports: str, correlation: Callable[[str], list[str]]) -> str:
    """Writes the Python script that SciPy and OpenCV share.

    `correlation` takes the code for the value beyond the edge, and returns the body of a function
    of `values` and `weights`.
    """
    outside = spell(listing.use.outside)
    lines = [imports, "", *listing.definitions(PYTHON, "{} = {}")]
    if listing.terms:
        lines += ["# Each term is a column and a row, and takes two short passes.", "terms = ["]
        for column, row in listing.terms:
            lines += [f"    (np.array({_numbers(column)}),", f"     np.array({_numbers(row)})),"]
        lines += ["]", "weights = sum(np.outer(column, row) for column, row in terms)", "", ""]
        lines += ["def one_pass(values, weights):", *(f"    {line}" for line in correlation("0"))]
        passes = (
            "sum(one_pass(one_pass(values, row[None]), column[:, None]) for column, row in terms)"
        )
        body = [f"return {passes}"]
        if outside != "0":
            body = [f"values = values - {outside}", f"return {outside} * weights.sum() + {passes}"]
    else:
        rows = "".join(f"    [{line}],\n" for line in aligned(listing.centred_cells(PYTHON), ", "))
        lines.append(f"weights = np.array([\n{rows}], dtype=float)")
        if divisor := listing.divisor(PYTHON, "weights.sum()"):
            follows = "weights" in divisor
            lines[-1] += f"\nweights /= {divisor}" if follows else f" / {divisor}"
        body = correlation(outside)
    lines += ["", "", "def correlate(values):", *(f"    {line}" for line in body), "", ""]

    above, below, left, right = listing.margins
    inside = f"[{above}:{-below or ''}, {left}:{-right or ''}]"
    values = "image.astype(float)"
    offset = listing.plus_offset()
    if listing.border == "full":
        margins = f"[({below}, {above}), ({right}, {left})]"
        values = f"np.pad({values}, {margins} + [(0, 0)] * (image.ndim - 2))"
    result = f"correlate({values})"
    if listing.rescales:
        lines.append("inside = correlate(np.ones(image.shape)) / weights.sum()")
        result += " / np.where(inside > 1e-12, inside, 1)"
    if listing.border == "keep":
        lines += [f"result = {values}", f"result{inside} = {result}{inside}{offset}"]
    else:
        lines.append(f"result = {result}{inside if listing.border == 'crop' else ''}{offset}")
    return "\n".join(lines) + "\n"


def scipy_code(listing: Listing) -> str:
    """Writes Python that filters `image` into `result` with scipy.ndimage."""
    modes = {"replicate": "nearest", "mirror": "mirror", "symmetric": "reflect", "wrap": "wrap"}

    def correlation(outside: str) -> list[str]:
        border = f'mode="constant", cval={outside}'
        if listing.border in modes:
            border = f'mode="{modes[listing.border]}"'
        return [
            "planar = weights if values.ndim == 2 else weights[..., None]",
            f"return ndimage.correlate(values, planar, {border})",
        ]

    return _python(listing, "import numpy as np\nfrom scipy import ndimage", correlation)


def opencv_code(listing: Listing) -> str:
    """Writes Python that filters `image` into `result` with OpenCV's filter2D."""
    modes = {"replicate": "REPLICATE", "mirror": "REFLECT_101", "symmetric": "REFLECT"}

    def correlation(outside: str) -> list[str]:
        if listing.border == "wrap":
            border = "cv2.BORDER_WRAP"
        elif outside != "0":
            border = f"cv2.BORDER_CONSTANT, value=[{outside}] * 4"
        else:
            mode = modes.get(listing.border, "CONSTANT")
            return [f"return cv2.filter2D(values, -1, weights, borderType=cv2.BORDER_{mode})"]
        return [
            "# filter2D lacks this border, so the image is padded first.",
            "y, x = weights.shape[0] // 2, weights.shape[1] // 2",
            f"padded = cv2.copyMakeBorder(values, y, y, x, x, {border})",
            "return cv2.filter2D(padded, -1, weights)"
            "[y : y + values.shape[0], x : x + values.shape[1]]",
        ]

    return _python(listing, "import cv2\nimport numpy as np", correlation)


def _matlab_weights(listing: Listing) -> list[str]:
    if listing.terms:
        columns, rows = (
            ";\n     ".join(_numbers(term[at]) for term in listing.terms) for at in (0, 1)
        )
        comment = "% Each term is a column of C and a row of R, and takes two short passes."
        return [comment, f"C = [{columns}]';", f"R = [{rows}];", "h = C * R;"]
    rows = "\n     ".join(aligned(listing.centred_cells(MATLAB), ", " if listing.knobs else " "))
    divisor = listing.divisor(MATLAB, "sum(h(:))")
    lines = listing.definitions(MATLAB, "{} = {};")
    if "h(:)" in divisor:
        return [*lines, f"h = [{rows}];", f"h = h / {divisor};"]
    return [*lines, f"h = [{rows}]{f' / {divisor}' if divisor else ''};"]


def matlab_code(listing: Listing) -> str:
    """Writes MATLAB that filters the image `I` into `J`."""
    lines = _matlab_weights(listing)
    border = listing.border
    above, below, left, right = listing.margins
    inside = f"({above + 1}:end-{below}, {left + 1}:end-{right}, :)"
    modes = {"replicate": "'replicate'", "symmetric": "'symmetric'", "wrap": "'circular'"}
    outside = spell(listing.use.outside)
    values = "double(I)"
    if border == "full":
        values = f"padarray({values}, [{below} {right}], 0, 'pre')"
        values = f"padarray({values}, [{above} {left}], 0, 'post')"
    if border == "mirror":
        y = max(above, below)
        x = max(left, right)
        lines.append("% imfilter has no mirror border, so the image is padded first.")
        lines.append("fold = @(i, n) n - abs(mod(i - 1, max(2*n - 2, 1)) - (n - 1));")
        lines.append("[m, n, ~] = size(I);")
        lines.append(f"P = double(I(fold({1 - y}:m+{y}, m), fold({1 - x}:n+{x}, n), :));")
        values = "P"

    def correlation(of: str, weights: str, beyond: str) -> str:
        if border == "mirror":
            return f"convn({of}, rot90({weights}, 2), 'valid')"
        return f"imfilter({of}, {weights}, {modes.get(border, beyond)}, 'corr')"

    if listing.terms:
        shifted = values if outside == "0" else f"{values} - {outside}"
        passes = correlation(correlation(shifted, "R(i, :)", "0"), "C(:, i)", "0")
        start = "0" if outside == "0" else f"{outside} * sum(h(:))"
        lines += [f"J = {start};", "for i = 1:size(R, 1)", f"    J = J + {passes};", "end"]
    else:
        lines.append(f"J = {correlation(values, 'h', outside)};")
    if listing.rescales:
        lines.append("J = J ./ max(imfilter(ones(size(I)), h, 0, 'corr') / sum(h(:)), eps);")
    if offset := listing.plus_offset():
        lines.append(f"J = J{offset};")
    if border == "crop":
        lines.append(f"J = J{inside};")
    elif border == "keep":
        lines += ["K = double(I);", f"K{inside} = J{inside};", "J = K;"]
    return "\n".join(lines) + "\n"
