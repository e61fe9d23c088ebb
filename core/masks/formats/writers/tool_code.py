"""Writes an ImageMagick command and an ImageJ macro, with a comment where their pixels differ."""

from core.masks.expression import spell
from core.masks.formats.writers.files import centred, decimals, magick_kernel
from core.masks.formats.writers.listing import Listing
from core.masks.formats.writers.symbols import IMAGEJ

_VIRTUAL_PIXELS = {
    "replicate": "Edge",
    "zero": "Black",
    "symmetric": "Mirror",
    "wrap": "Tile",
    "full": "Black",
}
_MACRO_FOLDS = {
    "wrap": "return (i % n + n) % n;",
    "symmetric": "i = (i % (2*n) + 2*n) % (2*n); return minOf(i, 2*n - 1 - i);",
    "mirror": "i = abs(i) % maxOf(2*n - 2, 1); return minOf(i, 2*n - 2 - i);",
}


def imagemagick_code(listing: Listing) -> str:
    """Writes a shell command that filters input.png into output.png."""
    use = listing.use
    border = listing.border
    above, below, left, right = listing.margins
    lines = [
        "# In ImageMagick 6 the command is convert. The result is clipped to the image's range."
    ]
    if knobs := listing.mask.knobs:
        values = ", ".join(f"{name} is {spell(value)}" for name, value in knobs.items())
        lines.append(f"# A kernel takes no variables. Here {values}.")
    words = ["magick input.png"]
    if border == "constant":
        grey = f"{use.border_value / use.span * 100:.8g}%"
        words.append(f"-background 'gray({grey})' -virtual-pixel Background")
    elif border == "partial" and not listing.rescales:
        words.append("-virtual-pixel Black")
    else:
        words.append(f"-virtual-pixel {_VIRTUAL_PIXELS.get(border, 'Edge')}")
        if border not in (*_VIRTUAL_PIXELS, "crop"):
            lines.append(listing.cannot("ImageMagick", "#"))
    if border == "full":
        words.append(
            f"-background black -splice {right}x{below} -gravity SouthEast -splice {left}x{above}"
        )
    if listing.offset:
        words.append(f"-define convolve:bias={listing.offset / use.span * 100:.10g}%")
    words.append(f"-morphology Correlate '{magick_kernel(listing.mask)}'")
    if border == "crop":
        words.append(f"-chop {left}x{above} -gravity SouthEast -chop {right}x{below}")
    return "\n".join([*lines, " \\\n  ".join([*words, "output.png"])]) + "\n"


def _macro_kernel(listing: Listing) -> tuple[list[str], str]:
    """Returns the macro lines that build the kernel, and the options for Convolve."""
    mask = listing.mask
    if not listing.knobs:
        rows = decimals(centred(mask.weights / mask.divisor, mask.origin))
        text = "".join(" ".join(row) + "\\n" for row in rows)
        return [], f'"text1=[{text}] stack"'
    cells = listing.centred_cells(IMAGEJ)
    divisor = listing.divisor(IMAGEJ, "total")
    # A macro takes no expression as an argument of newArray.
    numbered = enumerate(cell for row in cells for cell in row)
    lines = [
        *listing.definitions(IMAGEJ, "{} = {};"),
        f"weights = newArray({len(cells) * len(cells[0])});",
        *(f"weights[{at}] = {cell};" for at, cell in numbered if cell != "0"),
        'total = 0; kernel = "";',
        "for (i = 0; i < weights.length; i++) total += weights[i];",
        "for (i = 0; i < weights.length; i++) {",
        f'    kernel = kernel + d2s(weights[i] / {divisor or 1}, -9) + " ";',
        f'    if ((i + 1) % {len(cells[0])} == 0) kernel = kernel + "\\n";',
        "}",
    ]
    return lines, '"text1=[" + kernel + "] stack"'


def _macro_padding(listing: Listing, margin: int) -> list[str]:
    """Returns macro lines that pad the image with the border, since ImageJ only replicates."""
    size = f'"width=" + (w + {2 * margin}) + " height=" + (h + {2 * margin})'
    lines = [f'run("Canvas Size...", {size} + " position=Center zero");']
    value = spell(listing.use.outside)
    if listing.border in _MACRO_FOLDS:
        lines.append(f"function fold(i, n) {{ {_MACRO_FOLDS[listing.border]} }}")
        value = f"getPixel(fold(x, w) + {margin}, fold(y, h) + {margin})"
    if value == "0":
        return lines
    return [
        *lines,
        "for (z = 1; z <= nSlices; z++) {",
        "    setSlice(z);",
        f"    for (y = -{margin}; y < h + {margin}; y++)",
        f"        for (x = -{margin}; x < w + {margin}; x++) {{",
        "            if (x == 0 && y >= 0 && y < h) x = w;",
        f"            setPixel(x + {margin}, y + {margin}, {value});",
        "        }",
        "}",
    ]


def imagej_code(listing: Listing) -> str:
    """Writes an ImageJ macro that filters the current image in 32 bits."""
    border = listing.border
    above, below, left, right = listing.margins
    lacking = border == "keep" or listing.rescales
    margin = 0 if lacking or border in ("replicate", "crop") else max(*listing.margins, 1)
    lines = [listing.cannot("ImageJ", "//")] if lacking else []
    lines += [
        "// 32-bit keeps negative values. Split a colour image into its channels first.",
        'run("Select None");',
        'run("32-bit");',
    ]
    if margin or border == "crop":
        lines.append("w = getWidth(); h = getHeight();")
    if margin:
        lines += _macro_padding(listing, margin)
    kernel, options = _macro_kernel(listing)
    lines += [*kernel, f'run("Convolve...", {options});']
    if listing.offset:
        lines.append(f'run("Add...", "value={spell(listing.offset)} stack");')
    across = left + right
    down = above + below
    kept = {
        "crop": f"{left}, {above}, w - {across}, h - {down}",
        "full": f"{margin - right}, {margin - below}, w + {across}, h + {down}",
    }
    if margin or border == "crop":
        lines += [
            f"makeRectangle({kept.get(border, f'{margin}, {margin}, w, h')});",
            'run("Crop");',
        ]
    return "\n".join(lines) + "\n"
