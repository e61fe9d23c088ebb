"""Reads the masks of ImageJ, ImageMagick, libvips, SExtractor, GIMP and Photoshop."""

import math
import re
import struct
from fractions import Fraction

import numpy as np

from core.errors import MaskwrightError, shorten
from core.masks.design.algebra import add, exact_total, exact_weights
from core.masks.expression import DECIMAL, number, real, spell
from core.masks.formats.found import MAX_READINGS, Reading
from core.masks.formats.readers.cells import split_cells
from core.masks.formats.readers.matrices import Matrix, with_origin_at_half
from core.masks.mask import Mask
from core.masks.parts import check_shape

ACF = struct.Struct(">27h")
"""The bytes of Photoshop's custom filter: 25 weights row by row, the scale and the offset."""
_MAGICK = re.compile(
    r"(?:\A|['\";])\s{0,40}"
    r"(\d{1,9})(?:[xX](\d{1,9}))?"  # width and height
    r"(?:\+(\d{1,9})\+(\d{1,9}))?"  # origin
    r" ?([<>@]?)"  # a request for turned copies
    r" ?:([^'\";]*+)"  # weights
)
_MAGICK_BORDERS = {"edge": "replicate", "black": "zero", "tile": "wrap", "mirror": "symmetric"}
_GIMP_BORDERS = {"clamp": "replicate", "loop": "wrap", "none": "zero", "black": "zero"}


def _rows(values: list[str], columns: int) -> list[list[str]]:
    return [values[start : start + columns] for start in range(0, len(values), columns)]


def _square(values: list[str]) -> list[list[str]]:
    side = math.isqrt(len(values))
    if not values or side * side != len(values):
        raise MaskwrightError(f"{len(values)} values with no row breaks do not make a square.")
    return _rows(values, side)


def read_imagej(text: str, suffix: str) -> list[Reading]:
    """Reads the mask in an ImageJ macro's Convolve command, with any offset that it adds."""
    macro = re.search(r"text1=\[([^]]*+)(?:\]([^\"\n]*))?", text)
    if not macro:
        return []
    rows = [line.split() for line in macro[1].replace("\\n", "\n").split("\n") if line.strip()]
    square = len(rows) == 1 and "\\n" not in macro[1]
    mask = Mask(
        _square(rows[0]) if square else rows, "sum" if "normalize" in (macro[2] or "") else 1
    )
    if offset := re.search(r'run\("Add\.\.\.", "value=([^ "]+)', text):
        mask = mask.replace(offset=offset[1])
    return [Reading(mask, "ImageJ macro", border="replicate")]


def read_imagemagick(text: str, suffix: str) -> list[Reading]:
    """Reads each kernel in an ImageMagick command or kernel string."""
    command = re.search(
        r"-(convolve|morphology +(?:convolve|correlate)) +['\"]?", text, re.IGNORECASE
    )
    kernels = text[command.end() :] if command else text
    if not _MAGICK.match(kernels.lstrip("'\" \n")):
        if not command:
            return []
        if re.match(r"[A-Za-z@]", kernels):
            raise MaskwrightError(
                "This command names a mask that is built into ImageMagick. Give its numbers."
            )
        square = _square(split_cells(re.split(r"['\"]| -[a-z]| \w+\.[a-z]", kernels)[0]))
        kernels = f"{len(square)}: {' '.join(cell for row in square for cell in row)}"
    found = _MAGICK.findall(kernels.lstrip("'\" \n"))[:MAX_READINGS]
    pixels = re.search(r"-virtual-pixel +(\w+)", text)
    border = _MAGICK_BORDERS.get(pixels[1].lower()) if pixels else None
    readings: list[Reading] = []
    for width, height, x, y, flag, body in found:
        rows = int(height or width)
        columns = int(width)
        check_shape(rows, columns)
        values = [
            "0" if cell.lower() in ("-", "nan") else cell
            for cell in split_cells(body.replace("\\\n", " "))
        ]
        if len(values) != rows * columns:
            raise MaskwrightError(
                f"{columns}x{rows} needs {rows * columns} values, but there are {len(values)}."
            )
        mask = Mask(_rows(values, columns), origin=(int(y), int(x)) if x else None)
        if command:
            mask = _as_commanded(mask, command[1].lower(), text)
        note = f"The turned copies that '{flag}' asks for were left out." if flag else ""
        name = f"ImageMagick: mask {len(readings) + 1}" if len(found) > 1 else "ImageMagick"
        readings.append(Reading(mask, name, note, border, doubtful=len(found) > 1))
    return readings


def _as_commanded(mask: Mask, option: str, command: str) -> Mask:
    """Applies an ImageMagick command's normalisation, rotation, scale and bias to a mask."""
    if option == "convolve":
        mask = mask.replace(divisor="sum")
    elif option.endswith("convolve"):
        mask = mask.turned()
    if scale := re.search(r"convolve:scale=['\"]?([^\s'\"]+)", command):
        if "^" in scale[1]:
            raise MaskwrightError(
                "convolve:scale with ^ is not read. Give the scaled weights instead."
            )
        if "!" in scale[1]:
            mask = mask.replace(divisor=abs(mask.total) or float(mask.weights.clip(0).sum()) or 1)
        share = Fraction(1, 100 if "%" in scale[1] else 1)
        factor, _, identity = re.sub(r"[!%\\]", "", scale[1]).partition(",")
        if factor:
            mask = (Matrix(mask) * (number(factor) * share)).mask.replace(origin=mask.origin)
        if identity:
            mask = add(mask, Mask([[spell(number(identity) * share)]]))
    if bias := re.search(r"(?:-bias +|convolve:bias=)['\"]?([^\s'\"]+)", command):
        # A bare bias is in the levels of a 16-bit build.
        mask = mask.replace(
            offset=bias[1] if bias[1].endswith("%") else f"{real(bias[1]) / 655.35:.8g}%"
        )
    return mask


def read_vips(text: str, suffix: str) -> list[Reading]:
    """Reads a libvips or nip2 matrix.

    The first line counts as a header only if it gives the size of the rows that follow.
    """
    if nip := re.match(r"\s*+Matrix_con +(\S+) +(\S+) +\[\s*+(\[.*\])\s*+\]", text, re.DOTALL):
        rows = [split_cells(row) for row in re.findall(r"\[([^][]*+)\]", nip[3])]
        return [
            Reading(
                with_origin_at_half(Mask(rows, nip[1], nip[2])), "nip2 matrix", border="replicate"
            )
        ]
    lines = text.replace('"', " ").strip().split("\n")
    header = lines[0].replace(",", " ").split()
    if not 2 <= len(header) <= 4 or not all(
        re.fullmatch(r"[1-9][0-9]{0,2}", side) for side in header[:2]
    ):
        return []
    rows = [split_cells(line) for line in lines[1:] if line.strip()]
    if (
        suffix == ".csv"
        or len(rows) != int(header[1])
        or any(len(row) != int(header[0]) for row in rows)
    ):
        if suffix == ".con":
            raise MaskwrightError(
                f"The header says {header[1]} rows of {header[0]}, but that is not what follows."
            )
        return []
    scale = header[2] if len(header) > 2 else "1"
    offset = header[3] if len(header) > 3 else "0"
    try:
        mask = with_origin_at_half(Mask(rows, scale, offset))
    except MaskwrightError:
        if suffix in (".con", ".mat"):
            raise
        return []
    return [Reading(mask, "libvips matrix, whose first line is a header", border="replicate")]


def read_sextractor(text: str, suffix: str) -> list[Reading]:
    """Reads a SExtractor filter, which starts with CONV NORM or CONV NONORM."""
    header = re.match(r"\s*+CONV +(NO)?NORM\b.*", text)
    if not header:
        return []
    mask = Mask(
        [
            cells
            for line in text[header.end() :].split("\n")
            if (cells := line.partition("#")[0].split())
        ]
    )
    if not header[1] and mask.weights.any():
        # NORM divides by the sum of the weights' magnitudes.
        mask = mask.replace(divisor=spell(exact_total(Mask(abs(exact_weights(mask))))))
    return [Reading(mask, "SExtractor filter")]


def read_gimp(text: str, suffix: str) -> list[Reading]:
    """Reads each preset of GIMP's convolution matrix in a text."""
    if "convolution-matrix" not in text and not re.search(r"\([a-e][1-5] [-\d]", text):
        return []
    text = re.sub(
        r"<param name=['\"]([\w-]+)['\"]>([^<]*+)</param>",
        r"(\1 \2)",
        re.sub(r"(?m)^#.*", "", text),
    )
    pieces = re.split(r'\(Gimp\S{0,20}convolution-matrix-config +"([^"\n]*+)"', text)
    presets = list(zip(pieces[1::2], pieces[2::2], strict=True))[:MAX_READINGS] or [("", text)]
    readings = []
    refusals = []
    for name, body in presets:
        settings = dict(re.findall(r"\(([\w-]++) ([^()\s]*+)\)", body))
        try:
            mask = _gimp_mask(settings)
        except MaskwrightError as error:
            refusals.append(f"In the preset {shorten(name)}: {error}" if name else str(error))
            continue
        readings.append((name, mask, _GIMP_BORDERS.get(settings.get("border", "clamp"))))
    if not readings:
        raise MaskwrightError(refusals[0])
    note = " ".join(["GIMP filters in linear light, so its pixels differ.", *refusals[:1]])
    return [
        Reading(
            mask,
            f"GIMP preset {shorten(name)}" if name else "GIMP preset",
            note,
            border,
            len(presets) > 1,
        )
        for name, mask, border in readings
    ]


def _gimp_mask(settings: dict[str, str]) -> Mask:
    def value(key: str, default: str) -> str:
        text = settings.get(key, default)
        # GIMP prints 17 digits, so that 0.71 is 0.70999999999999996.
        return spell(real(text)) if re.fullmatch(rf"-?{DECIMAL}", text) else text

    # The letter is the column, and the digit the row.
    keys = [[letter + digit for letter in "abcde"] for digit in "12345"]
    if not any(key in settings for row in keys for key in row):
        raise MaskwrightError("This GIMP preset holds no weights.")
    mask = Mask([[value(key, "1" if key == "c3" else "0") for key in row] for row in keys])
    if mask.weights.max() > 2**63:
        row, column = np.argwhere(mask.weights > 2**63)[0]
        raise MaskwrightError(
            f"Row {row + 1}, cell {column + 1} holds 2^64: "
            "GIMP damaged a negative weight when it saved, "
            "and its value is lost. Type the mask again."
        )
    if settings.get("normalize", "yes") in ("no", "false"):
        share = number(value("offset", "0")) * 100
        return mask.replace(
            divisor=value("divisor", "1"), offset=f"{spell(float(share))}%" if share else 0
        )
    if mask.total > 0:
        return mask.replace(divisor="sum")
    return mask.replace(divisor=-mask.total or 1, offset="100%" if mask.total else "50%")


def read_acf(data: bytes) -> list[Reading]:
    """Reads a Photoshop custom filter, and refuses any other bytes."""
    if len(data) != ACF.size:
        raise MaskwrightError(
            f"A Photoshop custom filter has {ACF.size} bytes, but this file has {len(data)}."
        )
    *weights, scale, offset = ACF.unpack(data)
    if max(map(abs, weights)) > 999 or not 1 <= scale <= 9999:
        raise MaskwrightError(
            "This is no Photoshop custom filter: its weights or its scale are out of range."
        )
    return [Reading(Mask(np.reshape(weights, (5, 5)), scale, offset), "Photoshop custom filter")]
