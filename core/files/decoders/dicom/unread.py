"""Names the data elements of a DICOM file that are neither used nor carried.

The names come from the standard's dictionary and never from the file, so none of a patient's data
can reach a message or a log.
"""

from collections.abc import Iterable

from pydicom.datadict import dictionary_description, keyword_for_tag
from pydicom.dataelem import RawDataElement
from pydicom.tag import BaseTag

from core.files.decoders.dicom.header import Header
from core.files.decoders.dicom.scale import PIXEL_SIZES
from core.files.decoders.dicom.values import PADDING

DETAILS = (
    "Modality", "Manufacturer", "StudyDate", "SeriesDescription", "BodyPartExamined",
    "PhotometricInterpretation", "BitsStored", "PixelSpacing", "SliceThickness",
    "RescaleSlope", "RescaleIntercept", "WindowCenter", "WindowWidth", "VOILUTFunction",
    "DoseGridScaling", "DoseUnits", "Units", "GantryDetectorTilt", "PixelPaddingValue",
)  # fmt: skip
"""The elements that Image Info shows."""
_STRUCTURE = (
    "SpecificCharacterSet", "SOPClassUID", "SOPInstanceUID", "StudyInstanceUID",
    "SeriesInstanceUID", "InstanceNumber", "SamplesPerPixel", "PlanarConfiguration",
    "NumberOfFrames", "FrameIncrementPointer", "Rows", "Columns", "BitsAllocated", "HighBit",
    "PixelRepresentation", "PixelData", "FloatPixelData", "DoubleFloatPixelData",
    "ExtendedOffsetTable", "ExtendedOffsetTableLengths", "DataSetTrailingPadding", "LengthToEnd",
    "SharedFunctionalGroupsSequence", "PerFrameFunctionalGroupsSequence",
    "DimensionOrganizationSequence", "DimensionOrganizationType", "DimensionIndexSequence",
    "NumberOfSlices", "NumberOfTemporalPositions", "NumberOfEnergyWindows", "NumberOfDetectors",
    "NumberOfPhases", "NumberOfRotations", "NumberOfRRIntervals", "NumberOfTimeSlots",
)  # fmt: skip
_USED = (
    "ImagePositionPatient", "ImageOrientationPatient", "SliceLocation", "SpacingBetweenSlices",
    "TemporalPositionIdentifier", "FrameTime", "FrameTimeVector", "CineRate", "SliceVector",
    "GridFrameOffsetVector", "SliceLocationVector", "EnergyWindowVector", "DetectorVector",
    "PhaseVector", "RotationVector", "RRIntervalVector", "TimeSlotVector", "TimeSliceVector",
    "AngularViewVector", "ModalityLUTSequence", "VOILUTSequence", "SequenceOfUltrasoundRegions",
    "FrameContentSequence", "PlanePositionSequence", "PlaneOrientationSequence",
    "PlanePositionVolumeSequence", "PlaneOrientationVolumeSequence", "TemporalPositionSequence",
    "PixelMeasuresSequence", "PixelValueTransformationSequence", "FrameVOILUTSequence",
)  # fmt: skip
_EXEMPT = frozenset().union(
    DETAILS, _STRUCTURE, _USED, *PADDING, (path.rpartition("/")[2] for path in PIXEL_SIZES)
)
_OVERLAYS = "DICOM overlay planes"
_PALETTE = "DICOM supplemental palette"
_FOREMOST = (
    _OVERLAYS,
    _PALETTE,
    "DICOM Real World Value Mapping Sequence",
    "DICOM Presentation LUT Sequence",
    "DICOM Presentation LUT Shape",
    "DICOM ICC Profile",
    "DICOM Shutter Shape",
    "DICOM Mask Subtraction Sequence",
    "DICOM Waveform Sequence",
    "DICOM Patient's Name",
    "DICOM Patient ID",
)
"""The losses that matter most. They come first, because an export names only the first few."""
_MOST_NAMES = 300


def unread_names(header: Header) -> set[str]:
    """Returns the names of a file's unread elements that are not empty."""
    tags = set()
    for holder in (header.dataset, *header.groups):
        for tag in holder.keys():  # noqa: SIM118  Iterating a data set would parse its values.
            element = holder.get_item(tag, keep_deferred=True)
            if element.length if isinstance(element, RawDataElement) else not element.is_empty:
                tags.add(tag)
    names = {_name(tag) for tag in tags} - {""}
    photometric = header.text("PhotometricInterpretation")
    if photometric == "PALETTE COLOR":
        names.discard(_PALETTE)
    implied = "INVERSE" if photometric == "MONOCHROME1" else "IDENTITY"
    if header.text("PresentationLUTShape") == implied:
        names.discard("DICOM Presentation LUT Shape")
    return names


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    """Sorts the names with the foremost first, and bounds their number."""
    ranks = {name: rank for rank, name in enumerate(_FOREMOST)}
    ordered = sorted(names, key=lambda name: (ranks.get(name, len(ranks)), name))
    if len(ordered) > _MOST_NAMES:
        ordered[_MOST_NAMES - 1 :] = ["further DICOM elements"]
    return tuple(ordered)


def _name(tag: BaseTag) -> str:
    """Returns the name under which an element is listed, which is empty if it is exempt."""
    keyword = keyword_for_tag(tag)
    if tag.element == 0 or tag.group <= 2 or keyword in _EXEMPT:  # Element 0 is a group's length.
        return ""
    if tag.is_private:
        return f"private DICOM group {tag.group:04X}"
    if tag.group >> 8 == 0x60:
        return _OVERLAYS
    if "PaletteColorLookupTable" in keyword:
        return _PALETTE
    return f"DICOM {dictionary_description(tag)}" if keyword else f"DICOM element {tag}"
