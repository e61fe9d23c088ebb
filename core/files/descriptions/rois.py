"""ImageJ's regions of interest, by roifile: as our shapes, moved with the image, and written back.

A ROI is kept as its own bytes, so that one which nobody has changed loses nothing.
"""

import io
import logging
import re
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE, ImagejRoi

from core.calibration import Affine
from core.engine.outlines import joined, traced
from core.engine.regions import Rect
from core.engine.selection import MOST_POINTS, Selection
from core.engine.shapes import Shape
from core.errors import MaskwrightError, counted
from core.image import Array
from core.jobs import checkpoint
from core.metadata import Rois
from core.storage import read_bytes

logging.getLogger("roifile").addHandler(logging.NullHandler())

MOST_ROIS = 10_000
_MOST_BYTES = 64_000_000
_POLYGONS = (ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED)
_BOXES = {ROI_TYPE.RECT: "rectangle", ROI_TYPE.OVAL: "ellipse"}
_DAMAGE = (ValueError, TypeError, IndexError, RuntimeError, OverflowError, struct.error)
_MOVE, _LINE, _CLOSE = 0, 1, 4
"""The codes of a composite ROI's path."""
_PLACES = range(-5000, 60536)
"""The coordinates that ImageJ's 16-bit fields can hold."""


def read_file(path: Path) -> tuple[bytes, ...]:
    """Returns the ROIs of a .roi file, or of a .zip file that ImageJ's ROI Manager has saved."""
    data = read_bytes(path, _MOST_BYTES)
    found: tuple[bytes, ...] = (data,)
    if data.startswith(b"PK"):
        found = ()
        damage = (zipfile.BadZipFile, zlib.error, EOFError, OSError, *_DAMAGE)
        with suppress(*damage), zipfile.ZipFile(io.BytesIO(data)) as archive:
            found = _members(archive, path)
    if not any(map(_parsed, found)):
        raise MaskwrightError(f"{path.name} holds no ImageJ ROI, or is damaged.")
    return found


def _members(archive: zipfile.ZipFile, path: Path) -> tuple[bytes, ...]:
    # Other methods of compression unpack a whole block at once, however large that is.
    members = [
        each
        for each in archive.infolist()
        if each.filename.lower().endswith(".roi")
        and each.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    ]
    if len(members) > MOST_ROIS or sum(each.file_size for each in members) > _MOST_BYTES:
        raise MaskwrightError(f"{path.name} holds more than {MOST_ROIS:,} ROIs, or 64 MB of them.")
    found = []
    for each in members:
        with archive.open(each) as member:
            found.append(member.read(each.file_size))
    return tuple(found)


def as_zip(rois: Iterable[bytes]) -> bytes:
    """Returns the bytes of a file that ImageJ's ROI Manager opens, which names each by its file."""
    file = io.BytesIO()
    taken: set[str] = set()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, data in enumerate(rois, 1):
            roi = _parsed(data)
            name = re.sub(r"[^\w\- ]", "_", roi.name if roi else "")[:100] or str(number)
            while name.casefold() in taken:
                name += f"-{number}"
            taken.add(name.casefold())
            archive.writestr(f"{name}.roi", data)
    return file.getvalue()


def as_regions(rois: Sequence[bytes]) -> tuple[Selection | None, list[str]]:
    """Returns the ROIs that enclose an area, and a sentence on each way in which they differ."""
    shapes: list[Shape] = []
    points = others = on_one_frame = 0
    remarks = []
    for data in rois:
        roi = _parsed(data)
        shape = _shape(roi) if roi else None
        if not (roi and shape):
            others += 1
            continue
        points += len(shape.points)
        if points > MOST_POINTS:
            remarks.append(
                f"Regions have at most {MOST_POINTS:,} points in all, so only the first "
                f"{counted(len(shapes), 'ROI')} became regions."
            )
            break
        shapes.append(shape)
        on_one_frame += bool(roi.position or roi.z_position or roi.t_position)
    if others:
        remarks.append(f"ROIs that are lines, points or text are not shown: {others:,} here.")
    if on_one_frame:
        remarks.append(
            f"A region counts on every frame, though ImageJ has {counted(on_one_frame, 'ROI')} on "
            "one frame alone."
        )
    return Selection(tuple(shapes)) if shapes else None, remarks


def for_export(stated: Rois | None, regions: Selection | None, bounds: Rect) -> Rois | None:
    """Returns the ROIs to write with an image of those bounds.

    Without `regions`, they are the file's own, moved with the image. With them, the regions take
    the place of those that enclose an area, and one that is unchanged keeps all that it had.
    """
    stated = stated or Rois()
    transform = stated.placement.inverse
    left = dict(enumerate(regions.shapes)) if regions else {}
    is_plain = not (regions and (regions.invert or any(each.subtract for each in regions.shapes)))
    places = {shape: index for index, shape in left.items()} if is_plain else {}

    def kept(data: bytes) -> bytes | None:
        checkpoint()
        roi = _parsed(data)
        if not roi:
            return None
        shape = _shape(roi)
        if shape and stated.placement != Affine():
            shape = shape.transformed(transform)
        if shape and regions:
            if shape not in places:
                return None
            left.pop(places[shape], None)
        return data if stated.placement == Affine() else _moved(roi, shape, transform)

    active = stated.active and kept(stated.active)
    overlay = [*filter(None, map(kept, stated.overlay))]
    if regions:
        overlay += _drawn(regions, left, bounds)
    return Rois(tuple(overlay), active or None) if overlay or active else None


def _parsed(data: bytes) -> ImagejRoi | None:
    with suppress(*_DAMAGE):
        return ImagejRoi.frombytes(data)
    return None


def _shape(roi: ImagejRoi) -> Shape | None:
    """Returns the area that a ROI encloses, or None if it encloses none or makes no sense."""
    if roi.subtype in (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.IMAGE):
        return None
    with suppress(*_DAMAGE), np.errstate(all="ignore"):
        if roi.composite or roi.roitype in _POLYGONS:
            kind, points = "polygon", joined(roi.coordinates(multi=True))
        elif roi.roitype == ROI_TYPE.RECT and roi.rounded_rect_arc_size > 0:
            kind, points = "polygon", _rounded(_corners(roi), roi.rounded_rect_arc_size / 2)
        elif roi.roitype in _BOXES:
            kind, points = _BOXES[roi.roitype], _corners(roi)
        else:
            return None
        enough = len(points) >= (3 if kind == "polygon" else 2)
        if enough and (np.abs(points) < 1e6).all() and np.ptp(points, 0).all():
            name = "".join(filter(str.isprintable, roi.name))[:200]
            return Shape(kind, tuple(map(tuple, points.tolist())), name=name)
    return None


def _corners(roi: ImagejRoi) -> Array:
    if roi.subpixelrect:
        return np.array([[roi.xd, roi.yd], [roi.xd + roi.widthd, roi.yd + roi.heightd]], float)
    return np.array([[roi.left, roi.top], [roi.right, roi.bottom]], float)


def _rounded(corners: Array, radius: float) -> Array:
    """Returns the outline of a rectangle whose corners are quarter circles."""
    radii = np.minimum(radius, (corners[1] - corners[0]) / 2)
    turns = (np.arange(4)[:, None] + np.linspace(0, 1, 17)) * np.pi / 2
    (left, top), (right, bottom) = corners[0] + radii, corners[1] - radii
    centres = np.array([[right, bottom], [left, bottom], [left, top], [right, top]])
    arcs = np.stack([np.cos(turns), np.sin(turns)], 2) * radii
    return np.asarray((centres[:, None] + arcs).reshape(-1, 2))


def _moved(roi: ImagejRoi, shape: Shape | None, transform: Affine) -> bytes | None:
    """Returns a ROI in the coordinates of a derived image. `shape` is its area there, if any."""

    def moved(points: Array, shift: float = 0) -> Array:
        places = transform(*(np.asarray(points, float).T + shift))
        return np.asarray(np.column_stack(places) - shift)

    with suppress(*_DAMAGE), np.errstate(all="ignore"):
        if shape and roi.composite:
            return _styled(_composite([*map(moved, roi.coordinates(multi=True))]), roi)
        if shape:
            return _styled(_from_shape(shape), roi)
        if roi.roitype == ROI_TYPE.RECT:  # Text and images keep their size, and stay upright.
            middle = _corners(roi).mean(0, keepdims=True)
            return _in_box(roi, _corners(roi) + moved(middle) - middle).tobytes()
        # The vertices of lines and points lie at the centres of pixels.
        points = moved(np.asarray(roi.coordinates()), 0.5)
        if roi.roitype == ROI_TYPE.LINE:
            line = _in_box(roi, np.array([points.min(0), points.max(0) + 1]))
            line.x1, line.y1, line.x2, line.y2 = points.ravel().tolist()
            return line.tobytes()
        return _styled(replace(_polygon(points), roitype=roi.roitype), roi)
    return None


def _styled(roi: ImagejRoi, like: ImagejRoi) -> bytes:
    """Returns the bytes of a ROI with the name, colours and frame of another."""
    for name in (
        "name", "props", "stroke_width", "float_stroke_width", "stroke_color", "fill_color",
        "position", "c_position", "z_position", "t_position", "group", "counters",
        "counter_positions",
    ):  # fmt: skip
        setattr(roi, name, getattr(like, name))
    return roi.tobytes()


def _in_box(roi: ImagejRoi, corners: Array) -> ImagejRoi:
    """Returns a ROI with another bounding box. Raises ValueError if ImageJ cannot hold that."""
    low, high = corners.min(0), corners.max(0)
    left, top, right, bottom = map(int, (*np.floor(low), *np.ceil(high)))
    if not all(each in _PLACES for each in (left, top, right, bottom)):
        raise ValueError("it lies beyond ImageJ's coordinates")
    x, y, width, height = map(float, (*low, *(high - low)))
    box = replace(roi, left=left, top=top, right=right, bottom=bottom)
    return replace(box, xd=x, yd=y, widthd=width, heightd=height)


def _polygon(points: Array) -> ImagejRoi:
    _in_box(ImagejRoi(), points)
    roi = ImagejRoi.frompoints(points, name="")
    return replace(roi, roitype=ROI_TYPE.POLYGON, options=ROI_OPTIONS.SUB_PIXEL_RESOLUTION)


def _from_shape(shape: Shape) -> ImagejRoi:
    points = np.array(shape.points, float)
    if shape.kind == "polygon":
        return replace(_polygon(points), name=shape.name)
    kind = ROI_TYPE.RECT if shape.kind == "rectangle" else ROI_TYPE.OVAL
    options = ROI_OPTIONS.SUB_PIXEL_RESOLUTION if (points % 1).any() else ROI_OPTIONS.NONE
    return _in_box(ImagejRoi(roitype=kind, options=options, name=shape.name), points)


def _composite(outlines: Sequence[Array]) -> ImagejRoi:
    path: list[float] = []
    for outline in outlines:
        codes = np.r_[_MOVE, np.full(len(outline) - 1, _LINE)]
        path += [*np.column_stack([codes, outline]).flat, _CLOSE]
    roi = ImagejRoi(
        roitype=ROI_TYPE.RECT,
        shape_roi_size=len(path),
        multi_coordinates=np.array(path, np.float32),
    )
    return _in_box(roi, np.vstack(outlines))


def _drawn(regions: Selection, shapes: dict[int, Shape], bounds: Rect) -> Iterator[bytes]:
    """Yields a ROI for each added shape among `shapes`, less what is subtracted after it."""
    parts = [regions]
    if not regions.invert:
        parts = [regions.region(index) for index, shape in shapes.items() if not shape.subtract]
    for part in parts:
        checkpoint()
        shape, *cut = part.shapes
        with suppress(*_DAMAGE):
            if cut or part.invert or shape.kind not in ("polygon", *_BOXES.values()):
                yield replace(_composite(_traced(part, bounds)), name=shape.name).tobytes()
            else:
                yield _from_shape(shape).tobytes()


def _traced(selection: Selection, bounds: Rect) -> list[Array]:
    """Returns the outlines, along the edges of pixels, of a selection that is no plain shape."""
    box = selection.bounds(bounds)
    inside = np.zeros((box.height, box.width), bool)
    for shape in selection.shapes:
        inside[shape.covers(box)] = not shape.subtract
    return traced(inside != selection.invert, box)
