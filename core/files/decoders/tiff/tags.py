"""Tells which of a TIFF's tags are neither used nor carried, so that an export can name them."""

from collections.abc import Iterable

from tifffile import TiffPage

from core.files.descriptions import gdal, geotiff, instruments, own
from core.files.formats import TIFF_IPTC_TAG, TIFF_RECIPE_TAG, TIFF_XMP_TAG

_STRUCTURAL = frozenset((
    *range(254, 267), 273, *range(277, 282), 284, *range(286, 294), 297, 317, *range(320, 343),
    347, *range(400, 406), *range(512, 522), *range(529, 533), *range(32995, 32999),
))  # fmt: skip
"""The tags that only say how the pixels are stored."""
_ROUTINE = frozenset((269, 285, 305, 316, 318, 319))
"""The document's and the page's name, the software, the computer, and the usual primaries.

Writers fill these in unasked, and they are carried with any EXIF.
"""
_USED = frozenset((
    270, 271, 272, 274, 282, 283, 296, 306, 315, 33432, 34665, 34853,
    34377, 34675, 50838, 50839, TIFF_XMP_TAG, TIFF_IPTC_TAG, TIFF_RECIPE_TAG,
    own.TAG, gdal.TAG, *geotiff.TAGS, *instruments.TAGS,
))  # fmt: skip
"""EXIF, the orientation and the resolution; then Photoshop's resources, ICC and ImageJ's tags."""
_WITH_EXIF = frozenset((11, 18246, 18249, *range(40091, 40096)))
"""The rating and Windows's texts, which are carried if the page has EXIF."""
_PLAIN_NAMES = {
    301: "transfer function",
    37724: "Photoshop's layers",
    50844: "its place on Earth by RPC",
}
_MOST_NAMED = 200


def unread_tags(pages: Iterable[TiffPage], has_exif: bool) -> tuple[str, ...]:
    """Returns a name for each tag of some pages that nothing reads."""
    exempt = _STRUCTURAL | _ROUTINE | _USED | (_WITH_EXIF if has_exif else frozenset())
    found = {tag.code: tag.name for page in pages for tag in page.tags if tag.code not in exempt}
    titles = {code: _PLAIN_NAMES.get(code, name) for code, name in sorted(found.items())}
    return tuple(
        f"TIFF tag {code}" if title == str(code) else f"TIFF tag {code} ({title})"
        for code, title in list(titles.items())[:_MOST_NAMED]
    )
