"""GeoTIFF's tags, which place an image on the Earth, and GDAL's value for missing data."""

from typing import TYPE_CHECKING, Any

from core.calibration import Affine, Calibration
from core.files.descriptions.epsg import OTHER_UNIT, unit_of_system
from core.metadata import GeoPlace, Tag

if TYPE_CHECKING:
    from tifffile import TiffPage

_SCALE = 33550
_TIE_POINTS = 33922
_TRANSFORMATION = 34264
_KEYS = 34735
_SYSTEM_TAGS = (_KEYS, 34736, 34737)
NO_DATA_TAG = 42113
TAGS = (_SCALE, _TIE_POINTS, _TRANSFORMATION, *_SYSTEM_TAGS, NO_DATA_TAG)

_TYPES: dict[int, type] = {2: str, 3: int, 4: int, 11: float, 12: float}
"""The Python type for each TIFF field type that GeoTIFF's tags use."""
_MODEL_KEY = 1024
_GEOGRAPHIC = 2
_RASTER_KEY = 1025
_PIXEL_IS_POINT = 2
_PROJECTED_SYSTEM_KEY = 3072
_LINEAR_UNIT_KEY = 3076
_LINEAR_UNITS = {9001: "m", 9002: "ft", 9003: "US ft", 9036: "km"}
_TO_CENTRE = Affine(c=-0.5, f=-0.5)
_TO_CORNER = Affine(c=0.5, f=0.5)


def read(page: "TiffPage") -> tuple[GeoPlace | None, Calibration]:
    """Returns a page's georeferencing and pixel size on the ground, as far as it states them."""
    scale = page.tags.valueof(_SCALE)
    ties = page.tags.valueof(_TIE_POINTS)
    matrix = page.tags.valueof(_TRANSFORMATION)
    if ties is None and matrix is None:
        return None, Calibration()
    to_map = None
    if matrix is not None:
        to_map = Affine(*(float(matrix[at]) for at in (0, 1, 3, 4, 5, 7)))
    elif scale is not None:
        column, row, _, x, y, _ = map(float, ties[:6])
        across = float(scale[0])
        down = float(scale[1])
        to_map = Affine(across, 0, x - column * across, 0, -down, y + row * down)
    codes = _SYSTEM_TAGS if to_map else (_TIE_POINTS, *_SYSTEM_TAGS)
    kept = (page.tags[code] for code in codes if code in page.tags)
    tags = tuple((tag.code, int(tag.dtype), _plain(tag.value)) for tag in kept)

    # After its header, the directory has a row of four numbers for each key.
    directory = page.tags.valueof(_KEYS, ())
    keys = dict(zip(directory[4::4], directory[7::4], strict=False))
    by_centres = keys.get(_RASTER_KEY) == _PIXEL_IS_POINT
    if to_map and by_centres:
        to_map = to_map.after(_TO_CENTRE)
    place = GeoPlace(to_map, tags, by_centres)
    if not to_map or _MODEL_KEY not in keys:
        return place, Calibration()
    if _LINEAR_UNIT_KEY in keys:
        unit = _LINEAR_UNITS.get(keys[_LINEAR_UNIT_KEY], OTHER_UNIT)
    else:
        unit = unit_of_system(keys.get(_PROJECTED_SYSTEM_KEY, 0))
    spacing = dict(zip("XY", to_map.steps, strict=True))
    return place, Calibration.of(spacing, {"X": "°" if keys[_MODEL_KEY] == _GEOGRAPHIC else unit})


def no_data(page: "TiffPage") -> float | None:
    """Returns the stored value that marks missing data, if the page names one."""
    text = page.tags.valueof(NO_DATA_TAG)
    return None if text is None else float(str(text).replace(",", "."))


def _plain(value: Any) -> object:
    if isinstance(value, str):
        return value.encode()
    return tuple(value) if hasattr(value, "__len__") else (value,)


def tag_to_json(tag: Tag) -> list[Any]:
    """Returns a tag as a JSON list of its code, its field type and its value."""
    code, kind, value = tag
    return [code, kind, value.decode("latin-1") if isinstance(value, bytes) else value]


def tag_from_json(data: Any) -> Tag:
    """Reverses `tag_to_json`. Raises ValueError or TypeError for anything but a GeoTIFF tag."""
    code, kind, value = data
    if code not in TAGS or kind not in _TYPES:
        raise ValueError("not a tag of GeoTIFF")
    if _TYPES[kind] is str:
        return code, kind, str(value).encode("latin-1")
    return code, kind, tuple(map(_TYPES[kind], value))


def write(place: GeoPlace) -> list[Any]:
    """Returns the GeoTIFF tags for a place, in the form of tifffile's `extratags`."""
    tags: list[tuple[int, int, Any]] = list(place.tags)
    double = 12
    if place.to_map:
        a, b, c, d, e, f = place.to_map.after(_TO_CORNER) if place.by_centres else place.to_map
        # A north-up image needs only a scale and a tie point. Any other needs the full matrix.
        if b == d == 0 and a > 0 > e:
            tags += [(_SCALE, double, (a, -e, 0)), (_TIE_POINTS, double, (0, 0, 0, c, f, 0))]
        else:
            matrix = (a, b, 0, c, d, e, 0, f, 0, 0, 0, 0, 0, 0, 0, 1)
            tags.append((_TRANSFORMATION, double, matrix))
    return [(code, kind, len(value), value, True) for code, kind, value in tags]
