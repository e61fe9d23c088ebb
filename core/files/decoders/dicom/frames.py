"""What a DICOM header states of each frame: its place, its time, and what else sets it apart."""

from dataclasses import dataclass
from datetime import UTC
from functools import lru_cache
from itertools import accumulate

import numpy as np
from pydicom.multival import MultiValue
from pydicom.valuerep import DT

from core.files.decoders.dicom.header import Header
from core.files.decoders.dicom.scale import pixel_size, slice_gap
from core.files.limits import check_frames
from core.jobs import checkpoint

Numbers = tuple[float, ...]
Label = tuple[Numbers, str]
"""The value of an attribute that sets frames apart, to sort by, and its title for the user."""

AXIAL = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0)
CLOCKS = ("offset", "trigger", "reference", "acquired")
"""The keys of `Frame.times` that are in milliseconds. The others only count."""
TIMES = ("index", *CLOCKS, "acquisition")
"""The keys of `Frame.times`, with the most trusted first."""

_POSITIONS = (
    "PlanePositionSequence/ImagePositionPatient",
    "PlanePositionVolumeSequence/ImagePositionVolume",
)
_ORIENTATIONS = (
    "PlaneOrientationSequence/ImageOrientationPatient",
    "PlaneOrientationVolumeSequence/ImageOrientationVolume",
)
_DIFFUSION = "MRDiffusionSequence/"
_LABELS = (
    ("TE {} ms", "MREchoSequence/EffectiveEchoTime", "EchoTime"),
    ("echo {}", "EchoNumbers"),
    ("TI {} ms", "MRModifierSequence/InversionTimes", "InversionTime"),
    ("flip {}°", "MRTimingAndRelatedParametersSequence/FlipAngle"),
    ("b {}", _DIFFUSION + "DiffusionBValue"),
    ("({})", _DIFFUSION + "DiffusionGradientDirectionSequence/DiffusionGradientOrientation"),
    ("segment {}", "SegmentIdentificationSequence/ReferencedSegmentNumber"),
)
"""The title of each numeric attribute that sets frames apart, and the paths that may state it."""
_VECTOR_LABELS = {
    "EnergyWindowVector": "energy window {}",
    "DetectorVector": "detector {}",
    "RotationVector": "rotation {}",
    "RRIntervalVector": "R-R interval {}",
}
_VECTORS = (
    *_VECTOR_LABELS, "PhaseVector", "TimeSliceVector", "TimeSlotVector", "SliceVector",
    "AngularViewVector", "GridFrameOffsetVector", "SliceLocationVector", "FrameTimeVector",
)  # fmt: skip
"""The top-level elements that hold one number for each frame."""
LABEL_KINDS = (*(title for title, *_ in _LABELS), *_VECTOR_LABELS.values(), "component")
"""The keys of `Frame.labels`, in the order by which channels are sorted."""
_COMPONENTS = ("MAGNITUDE", "PHASE", "REAL", "IMAGINARY")
_COMPONENT_OF = {word: name for name in _COMPONENTS for word in (name, name[0])}
"""The part of a complex MR signal that each word of an Image Type stands for."""


@dataclass(frozen=True)
class Frame:
    """One frame's place among the others of its file or series."""

    directions: Numbers
    """The direction cosines of its rows, and then of its columns."""
    position: Numbers
    """Its first pixel in the patient, in millimetres, or () if that is not stated."""
    depth: float | None
    """Its position in millimetres along the normal of its plane."""
    stack: str
    in_stack: float | None
    """Its slice's number within its stack."""
    times: dict[str, Numbers]
    labels: dict[str, Label]
    rank: Numbers
    """Its dimension indices and its file's instance number, which settle what nothing else does."""
    pixel_size: tuple[float, float] | None
    gap: float | None
    """The distance to the next slice that it states, in millimetres."""
    tilt: float
    """The gantry's stated tilt, in degrees."""


@lru_cache(64)
def normal_of(directions: Numbers) -> Numbers:
    """Returns the unit normal of a plane, or () if its direction cosines span none."""
    normal = np.cross(directions[:3], directions[3:])
    length = np.linalg.norm(normal)
    return tuple((normal / length).tolist()) if length > 0.5 else ()


def frames_of(header: Header) -> list[Frame]:
    """Returns the frames of a file, in their stored order."""
    check_frames(header.frames)
    vectors = {}
    if header.frames > 1:
        vectors = {key: header.numbers(key, count=header.frames) for key in _VECTORS}
        vectors = {key: numbers for key, numbers in vectors.items() if numbers}
    offsets = _time_offsets(header, vectors)
    frames = []
    for frame in range(header.frames):
        checkpoint()
        entries = {key: numbers[frame] for key, numbers in vectors.items()}
        directions = _directions(header, frame)
        position, depth = _place(header, frame, directions, vectors, bool(offsets))
        in_stack = header.number("FrameContentSequence/InStackPositionNumber", frame)
        rank = (
            entries.get("AngularViewVector", 0),
            *header.numbers("FrameContentSequence/DimensionIndexValues", frame),
            header.number("ConcatenationFrameOffsetNumber") or 0,
            header.number("InstanceNumber") or 0,
        )
        frames.append(
            Frame(
                directions,
                position,
                depth,
                header.text("FrameContentSequence/StackID", frame),
                entries.get("SliceVector", in_stack),
                _times(header, frame, entries, offsets[frame : frame + 1]),
                _labels(header, frame, entries),
                rank,
                pixel_size(header, frame),
                slice_gap(header, frame),
                header.number("CTAcquisitionDetailsSequence/GantryDetectorTilt", frame) or 0,
            )
        )
    return frames


def _first(header: Header, frame: int, *paths: str, count: int | None = None) -> Numbers:
    """Returns the numbers at the first of several paths that has any."""
    return next(filter(None, (header.numbers(path, frame, count) for path in paths)), ())


def _directions(header: Header, frame: int) -> Numbers:
    directions = _first(header, frame, *_ORIENTATIONS, count=6) or AXIAL
    if normal_of(directions):
        return directions
    header.distrust("ImageOrientationPatient")
    return AXIAL


def _place(
    header: Header, frame: int, directions: Numbers, vectors: dict[str, Numbers], is_cine: bool
) -> tuple[Numbers, float | None]:
    """Returns a frame's position and its depth."""
    position = _first(header, frame, *_POSITIONS, count=3)
    depth = float(np.dot(normal_of(directions), position)) if position else None
    if depth is None:
        depth = header.number("SliceLocation")
    if offsets := vectors.get("GridFrameOffsetVector"):
        # They count from the first frame, or else are coordinates themselves (PS3.3 C.8.8.3.2).
        return (), (depth or 0) + offsets[frame] - offsets[0]
    if locations := vectors.get("SliceLocationVector"):
        return (), locations[frame]
    if slices := vectors.get("SliceVector"):
        # A negative spacing stacks the slices against the normal (PS3.3 C.8.4.15).
        step = header.number("SpacingBetweenSlices")
        return (), (slices[frame] - 1) * step if step else None
    # A position at the top level is that of the first frame alone, unless the frames are a film.
    is_own = any(header.own(path, frame) or header.shared(path) for path in _POSITIONS)
    return (position, depth) if is_own or is_cine or header.frames == 1 else ((), None)


def _time_offsets(header: Header, vectors: dict[str, Numbers]) -> Numbers:
    """Returns the milliseconds to each frame of a cine loop or a dynamic NM study, or else ()."""
    if "TimeSliceVector" in vectors:
        return _dynamic_offsets(header, vectors)
    if increments := vectors.get("FrameTimeVector"):
        return tuple(accumulate(increments))
    rate = header.number("CineRate") or 0
    step = header.number("FrameTime") or (1000 / rate if rate > 1e-9 else 0)
    if step <= 1e-9 or header.frames == 1:
        return ()
    if slots := vectors.get("TimeSlotVector"):
        return tuple((slot - 1) * step for slot in slots)
    if vectors or any(header.own(path, 0) is not None for path in _POSITIONS):
        return ()
    return tuple(frame * step for frame in range(header.frames))


def _dynamic_offsets(header: Header, vectors: dict[str, Numbers]) -> Numbers:
    """Returns when each frame of a dynamic NM study starts, from its phases (PS3.3 C.8.4.14)."""
    keywords = "PhaseDelay", "ActualFrameDuration", "PauseBetweenFrames", "NumberOfFramesInPhase"
    timing: dict[float, tuple[float, float]] = {}
    start = 0.0
    for number, item in enumerate(header.items(header.dataset, "PhaseInformationSequence"), 1):
        delay, duration, pause, count = (header.number_within(item, key) or 0 for key in keywords)
        timing[number] = start + delay, duration + pause
        start += delay + count * (duration + pause) - pause
    phases = vectors.get("PhaseVector") or (1.0,) * header.frames
    if not timing.keys() >= set(phases):
        return ()
    pairs = zip(phases, vectors["TimeSliceVector"], strict=True)
    return tuple(timing[phase][0] + (at - 1) * timing[phase][1] for phase, at in pairs)


def _times(
    header: Header, frame: int, entries: dict[str, float], offset: Numbers
) -> dict[str, Numbers]:
    content = "FrameContentSequence/"
    counters = ("PhaseVector", "TimeSliceVector", "TimeSlotVector")
    seconds = header.numbers("TemporalPositionSequence/TemporalPositionTimeOffset", frame, 1)
    delay = "CardiacSynchronizationSequence/NominalCardiacTriggerDelayTime"
    times = {
        "index": tuple(entries[key] for key in counters if key in entries)
        or _first(header, frame, content + "TemporalPositionIndex", "TemporalPositionIdentifier"),
        "offset": tuple(1000 * each for each in seconds) or offset,
        "trigger": _first(header, frame, delay, "TriggerTime"),
        "reference": _moment(header.text(content + "FrameReferenceDateTime", frame))
        or header.numbers("FrameReferenceTime"),
        "acquired": _moment(header.text(content + "FrameAcquisitionDateTime", frame))
        or _moment(header.text("AcquisitionDateTime"))
        or _acquired(header),
        "acquisition": header.numbers("AcquisitionNumber"),
    }
    return {key: numbers for key, numbers in times.items() if numbers}


def _acquired(header: Header) -> Numbers:
    """Returns the moment of the Acquisition Date and Time, of which the date may be missing."""
    time = header.text("AcquisitionTime").replace(":", "")
    date = header.text("AcquisitionDate").replace(".", "") or "19700101"
    return _moment(date + time) if time else ()


@lru_cache(64)
def _moment(text: str) -> Numbers:
    """Returns a DICOM date and time in milliseconds, or () if the text is none."""
    try:
        moment = DT(text) if text else None
        if moment is None:
            return ()
        return (1000 * moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(),)
    except (ValueError, OverflowError):
        return ()


def _labels(header: Header, frame: int, entries: dict[str, float]) -> dict[str, Label]:
    labels: dict[str, Label] = {}
    stated = [(title, _first(header, frame, *paths)) for title, *paths in _LABELS]
    stated += [(title, (entries[key],)) for key, title in _VECTOR_LABELS.items() if key in entries]
    for title, numbers in stated:
        if numbers:
            rounded = tuple(round(each, 3) + 0.0 for each in numbers[:3])
            labels[title] = rounded, title.format(", ".join(f"{each:g}" for each in rounded))
    if "TE {} ms" in labels and "echo {}" in labels:
        # The number only repeats what the time says, but it parts echoes that state one time.
        labels["echo {}"] = labels["echo {}"][0], ""
    if header.text("Modality") == "MR":
        words = [header.text("MRImageFrameTypeSequence/ComplexImageComponent", frame)]
        if isinstance(kind := header.value("ImageType"), MultiValue):
            words += map(str, kind[2:])
        if name := next((_COMPONENT_OF[word] for word in words if word in _COMPONENT_OF), None):
            labels["component"] = (_COMPONENTS.index(name),), name.lower()
    return labels
