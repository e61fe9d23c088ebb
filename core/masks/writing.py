"""Every form in which a mask can be written."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from core.errors import MaskwrightError, shorten, unknown
from core.masks.design.transforms import dilated
from core.masks.formats import own
from core.masks.formats.found import BORDERS, Use, Written
from core.masks.formats.writers import code, compiled_code, files, tool_code, typeset_code
from core.masks.formats.writers.listing import Listing
from core.masks.mask import Mask
from core.storage import write_bytes


@dataclass(frozen=True)
class FileFormat:
    """A kind of mask file that can be written."""

    title: str
    suffix: str
    write: Callable[[Mask], Written]


@dataclass(frozen=True)
class Language:
    """A language or tool for which code that applies a mask can be written."""

    title: str
    write: Callable[[Listing], str]


FILE_FORMATS = {
    "mask": FileFormat("Maskwright mask", own.SUFFIX, lambda mask: Written(own.dump(mask))),
    "text": FileFormat("Plain text", ".txt", files.write_plain),
    "csv": FileFormat("CSV", ".csv", files.write_csv),
    "tsv": FileFormat("Spreadsheet cells", ".tsv", files.write_cells),
    "imagej-text": FileFormat("ImageJ kernel", ".txt", files.write_imagej),
    "imagemagick-text": FileFormat("ImageMagick kernel", ".txt", files.write_imagemagick),
    "vips": FileFormat("libvips matrix", ".con", files.write_vips),
    "gmic": FileFormat("G'MIC matrix", ".gmic", files.write_gmic),
    "sextractor": FileFormat("SExtractor filter", ".conv", files.write_sextractor),
    "gimp": FileFormat("GIMP preset", ".settings", files.write_gimp),
    "acf": FileFormat("Photoshop custom filter", ".acf", files.write_acf),
}
LANGUAGES = {
    "numpy": Language("NumPy and SciPy", code.scipy_code),
    "opencv": Language("OpenCV", code.opencv_code),
    "matlab": Language("MATLAB", code.matlab_code),
    "imagemagick": Language("ImageMagick", tool_code.imagemagick_code),
    "imagej": Language("ImageJ macro", tool_code.imagej_code),
    "c": Language("C", compiled_code.c_code),
    "glsl": Language("GLSL", compiled_code.glsl_code),
    "latex": Language("LaTeX", typeset_code.latex_code),
    "markdown": Language("Markdown", typeset_code.markdown_code),
}
_ENDINGS = {
    ".json": "mask", ".mat": "vips", ".py": "numpy", ".m": "matlab", ".c": "c", ".h": "c",
    ".glsl": "glsl", ".frag": "glsl", ".tex": "latex", ".md": "markdown", ".ijm": "imagej",
    ".sh": "imagemagick",
}  # fmt: skip
_ALIASES = {
    "scipy": "numpy", "python": "numpy", "octave": "matlab", "cv2": "opencv", "fiji": "imagej",
    "json": "mask", "libvips": "vips", "photoshop": "acf", "txt": "text", "tex": "latex",
    "md": "markdown", "magick": "imagemagick",
}  # fmt: skip


def written(mask: Mask, form: str, use: Use | None = None) -> Written:
    """Returns a mask as a file's contents or as code. `form` names the format or the language.

    Only code and Maskwright's own format express `use`. Other programs' files hold the mask as it
    is.
    """
    form = _ALIASES.get(form.lower(), form.lower())
    use = use or Use()
    if form == "mask":
        return Written(own.dump(mask, mask.made.title if mask.made else "", use))
    if use.step.keys() & {"masks", "weights"}:
        alone = written(mask, form, replace(use, step={}))
        return Written(alone.data, f"{alone.note} It holds only the mask that is shown.".strip())
    mask = dilated(mask, use.step.get("dilation", 1))
    if form in FILE_FORMATS:
        result = FILE_FORMATS[form].write(mask if form == "text" else mask.fixed())
        lost = "The file does not say that the mask is convolved." * (use.mode == "convolve")
        return Written(result.data, f"{result.note} {lost}".strip())
    if form not in LANGUAGES:
        raise unknown("format", form, [*FILE_FORMATS, *LANGUAGES])
    if use.border not in BORDERS:
        raise unknown("border", use.border, BORDERS)
    return Written(LANGUAGES[form].write(Listing(mask, use)))


def format_of(path: str | os.PathLike[str], otherwise: str = "mask") -> str:
    """Returns the format that a file's extension implies, and refuses an unknown extension.

    A name with no extension gives `otherwise`.
    """
    suffix = Path(path).suffix.lower()
    endings = {each.suffix: name for name, each in reversed(FILE_FORMATS.items())} | _ENDINGS
    if suffix and suffix not in endings:
        raise MaskwrightError(
            f"A mask cannot be written as {shorten(suffix, 20)}. "
            f"End the name with one of {', '.join(sorted(endings))}."
        )
    return endings.get(suffix, otherwise)


def save_mask(
    path: str | os.PathLike[str], mask: Mask, form: str | None = None, use: Use | None = None
) -> str:
    """Writes a mask to a file, and returns a note of anything that the format cannot hold."""
    result = written(mask, form or format_of(path), use)
    write_bytes(path, result.data.encode() if isinstance(result.data, str) else result.data)
    return result.note
