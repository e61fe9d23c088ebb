"""Writes a mask as the files of other programs, and says what they cannot hold."""

import re

import numpy as np

from core.errors import MaskwrightError
from core.image import Array
from core.masks.design.transforms import trimmed
from core.masks.expression import knobs_in, spell
from core.masks.formats.found import Written
from core.masks.formats.readers.programs import ACF, read_vips
from core.masks.mask import Mask

Rows = list[list[str]]
_RISKY = re.compile(r"^\(|[ ,]|([-/]).*\1")


def centred(cells: Array, origin: tuple[int, int], blank: object = 0) -> Array:
    """Pads cells until the origin is the middle of an odd grid, where all programs agree on it."""
    margins = [
        (max(0, side - 1 - 2 * at), max(0, 2 * at - side + 1))
        for side, at in zip(cells.shape, origin, strict=True)
    ]
    return np.pad(cells, margins, constant_values=blank)  # type: ignore[no-any-return, call-overload]


def decimals(weights: Array) -> Rows:
    """Returns each weight as the shortest decimal that reads back as it."""
    return [[spell(value) for value in row] for row in weights.tolist()]


def aligned(rows: Rows, separator: str = " ") -> list[str]:
    """Joins each row into one line, with aligned columns if the cells are short."""
    width = max(len(cell) for row in rows for cell in row)
    return [separator.join(cell.rjust(width if width <= 10 else 0) for cell in row) for row in rows]


def _lost_offset(mask: Mask) -> str:
    return f"The offset of {mask.offset_text} is not in the file." if mask.offset_in(1) else ""


def _settings(mask: Mask, separator: str) -> list[str]:
    """Returns a line for each of the divisor, the offset and the origin that is not the default."""
    lines = []
    if mask.divisor_text != "1":
        lines.append(f"divisor{separator}{mask.divisor_text}")
    if mask.offset_text != "0":
        lines.append(f"offset{separator}{mask.offset_text}")
    if mask.origin != Mask(mask.weights).origin:
        lines.append(f"origin{separator}{mask.origin[0]}{separator}{mask.origin[1]}")
    return lines


def _portable(mask: Mask) -> Rows:
    """Returns the cells as typed, respelling any that a reader would split or take for a date."""

    def portable(text: str, value: float) -> str:
        if knobs_in(text) and "," not in text:
            return text.replace(" ", "")
        return spell(value) if _RISKY.search(text) else text

    return [
        list(map(portable, *row)) for row in zip(mask.cells, mask.weights.tolist(), strict=True)
    ]


def write_plain(mask: Mask) -> Written:
    """Writes the knobs, the cells in aligned columns, and the divisor, offset and origin."""
    cells = _portable(mask)
    used = {
        name for row in (*cells, [mask.divisor_text]) for cell in row for name in knobs_in(cell)
    }
    knobs = [f"{name} = {spell(value)}" for name, value in mask.knobs.items() if name in used]
    text = "\n".join(knobs + aligned(cells) + _settings(mask, " ")) + "\n"
    # A first row can look like a libvips header; a further line shows that it is none.
    if not mask.offset_in(1) and read_vips(text, ""):
        text += "offset 0\n"
    return Written(text)


def _for_spreadsheets(mask: Mask, separator: str) -> str:
    """Writes the mask with plain decimals only.

    A spreadsheet would take 1/9 for a date, and -sqrt(2) for a formula.
    """
    offset = mask.offset_in(100)
    numeric = mask.replace(
        divisor=mask.divisor_text if mask.divisor_text == "sum" else mask.divisor,
        offset=f"{spell(offset)}%" if mask.offset_text.endswith("%") else offset,
    )
    rows = [separator.join(row) for row in decimals(mask.weights)]
    return "\n".join(rows + _settings(numeric, separator)) + "\n"


def write_csv(mask: Mask) -> Written:
    """Writes the weights as comma-separated decimals, followed by any settings."""
    text = _for_spreadsheets(mask, ",")
    # With two columns, 0,25 could be a decimal.
    return Written(text.replace(",", ", ") if mask.shape[1] == 2 else text)


def write_cells(mask: Mask) -> Written:
    """Writes the weights as tab-separated decimals, followed by any settings."""
    return Written(_for_spreadsheets(mask, "\t"))


def write_imagej(mask: Mask) -> Written:
    """Writes a kernel for ImageJ's Convolve, with the weights divided by the divisor."""
    rows = decimals(centred(mask.weights / mask.divisor, mask.origin))
    return Written(
        "".join(" ".join(row) + "\n" for row in rows),
        f"Turn Normalize off. {_lost_offset(mask)}".strip(),
    )


def magick_kernel(mask: Mask) -> str:
    """Returns the mask as an ImageMagick kernel string, with its size and origin."""
    rows = " ".join(",".join(row) for row in decimals(mask.weights / mask.divisor))
    return f"{mask.shape[1]}x{mask.shape[0]}+{mask.origin[1]}+{mask.origin[0]}: {rows}"


def write_imagemagick(mask: Mask) -> Written:
    """Writes an ImageMagick kernel file, which cannot hold the offset."""
    return Written(
        magick_kernel(mask) + "\n",
        f"Apply it with -morphology Correlate. {_lost_offset(mask)}".strip(),
    )


def _eight_bit(mask: Mask) -> str:
    return "The offset is for 8-bit images." if mask.offset_text.endswith("%") else ""


def write_vips(mask: Mask) -> Written:
    """Writes a libvips matrix, whose header holds the size, the divisor and the offset."""
    weights, divisor = mask.whole()
    rows = decimals(centred(weights, mask.origin))
    header = f"{len(rows[0])} {len(rows)} {spell(divisor)} {spell(mask.offset_in(255))}"
    return Written("\n".join([header, *map(" ".join, rows)]) + "\n", _eight_bit(mask))


def write_gmic(mask: Mask) -> Written:
    """Writes a G'MIC matrix, which cannot hold the offset."""
    rows = decimals(centred(mask.weights / mask.divisor, mask.origin))
    note = f"Apply it with correlate. {_lost_offset(mask)}".strip()
    text = ";".join(map(",".join, rows))
    return Written(f"{text}\n" if mask.shape == (1, 1) else f"({text})\n", note)


def write_sextractor(mask: Mask) -> Written:
    """Writes a SExtractor filter, which cannot hold the offset."""
    rows = decimals(centred(mask.weights / mask.divisor, mask.origin))
    return Written("\n".join(["CONV NONORM", *map(" ".join, rows)]) + "\n", _lost_offset(mask))


def _five_by_five(mask: Mask, program: str) -> tuple[Array, float]:
    """Returns the weights centred in a 5×5 grid, and their divisor. Refuses a larger mask."""
    small = trimmed(mask)
    weights, divisor = small.whole()
    weights = centred(weights, small.origin)
    if max(weights.shape) > 5:
        raise MaskwrightError(
            f"{program} takes at most 5 × 5 weights round the origin. Make the mask smaller."
        )
    return np.pad(weights, [((5 - side) // 2,) * 2 for side in weights.shape]), divisor


def write_gimp(mask: Mask) -> Written:
    """Writes a preset for GIMP's convolution matrix, which holds 5×5 weights."""
    weights, divisor = _five_by_five(mask, "GIMP")
    settings = {
        f"{letter}{row + 1}": spell(weights[row, column])
        for column, letter in enumerate("abcde")
        for row in range(5)
    }
    settings |= {"divisor": spell(divisor), "offset": spell(mask.offset_in(255) / 255)}
    settings |= {"alpha": "no", "normalize": "no", "border": "clamp"}
    lines = "".join(f"\n    ({key} {value})" for key, value in settings.items())
    note = "GIMP filters in linear light, so its pixels differ."
    return Written(
        f'(GimpGegl-gegl-convolution-matrix-config "Maskwright"\n    (time 0){lines})\n', note
    )


def write_acf(mask: Mask) -> Written:
    """Writes a Photoshop custom filter, and refuses weights that it cannot hold."""
    weights, divisor = _five_by_five(mask, "Photoshop")
    weights = weights * np.sign(divisor)
    divisor = abs(divisor)
    offset = mask.offset_in(255)
    if (
        (weights % 1).any()
        or divisor % 1
        or abs(weights).max() > 999
        or max(divisor, abs(offset)) > 9999
    ):
        raise MaskwrightError(
            "Photoshop takes whole weights up to 999, and a whole divisor and offset up to 9999. "
            "Round the mask to integers of 10 bits first."
        )
    note = f"The offset was rounded to {round(offset)}." if offset % 1 else _eight_bit(mask)
    return Written(ACF.pack(*map(int, weights.ravel()), int(divisor), round(offset)), note)
