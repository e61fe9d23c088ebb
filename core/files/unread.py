"""Recognises formats that Maskwright does not read, and advises the user how to convert each."""

import re
from typing import BinaryIO

from core.files.metadata.ifd import Directories, whole_number

_RAW = (
    "a camera raw file",
    "Develop it to a 16-bit TIFF in darktable, RawTherapee or the camera's own program",
)
_BIO_FORMATS = "Convert it to OME-TIFF with Fiji or Bio-Formats' bfconvert"
_DRAW = "Export it as PNG or TIFF at the size that you need, as Inkscape can"
_FRAMES = "Save its frames as PNG files, as in: ffmpeg -i film.mp4 frame-%04d.png"
_AS_TIFF = "Save it as TIFF or PNG in the program that made it"

_UNREAD = (
    (rb"IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|....ftypcrx |II.{4}HEAPCCDR|\0MRM|FOVb", *_RAW),
    (rb"II\*\0.{4}(?:CR\x02|IIII)", *_RAW),
    (
        rb".{344}ni1\0|.{4}ni2\0\r\n",
        "the header of a NIfTI pair",
        "Save the pair as one .nii file, as nibabel's nib-convert can",
    ),
    (rb"NRRD000", "an NRRD volume", "Save it as TIFF with Fiji or 3D Slicer"),
    (rb"ObjectType = Image", "a MetaImage volume", "Save it as TIFF with Fiji or 3D Slicer"),
    (
        rb"MATLAB \d\.\d MAT-file",
        "a MATLAB file",
        "Save the array with imwrite as TIFF, or with writematrix as CSV",
    ),
    (
        rb"\x89HDF\r\n\x1a\n",
        "an HDF5 file",
        "Save the data set as .npy with h5py, or as TIFF with Fiji",
    ),
    (
        rb"\x0e\x03\x13\x01|CDF[\x01\x02\x05]",
        "an HDF4 or netCDF file",
        "Convert it to TIFF with gdal_translate",
    ),
    (
        rb"GRIB...[\x01\x02]|NITF0\d\.",
        "a GRIB or NITF file",
        "Convert it to TIFF with gdal_translate",
    ),
    (rb"\xda\xce\xbe\x0a", "a Nikon ND2 file", _BIO_FORMATS),
    (rb"OLYMPUSRAWFORMAT", "an Olympus OIR file", _BIO_FORMATS),
    (
        rb"\0\0\0\x03.{4}\0\0\0\x01[\0\x01]{2}\0\0\0|\0\0\0\x04.{8}\0\0\0\x01[\0\x01]{2}\0{7}",
        "a Gatan DM file",
        _BIO_FORMATS,
    ),
    (
        rb"%PDF-",
        "a PDF document",
        "Save its pages as PNG, as in: pdftoppm -png -r 300 file.pdf page",
    ),
    (rb"%!PS|\xc5\xd0\xd3\xc6", "a PostScript drawing", _DRAW),
    (rb"(?:\xef\xbb\xbf)?\s*(?:<[?!](?!(?i:doctype html)).*)?<svg[\s>]", "an SVG drawing", _DRAW),
    (rb"\xd7\xcd\xc6\x9a|\x01\0\0\0.{36} EMF", "a Windows metafile", _DRAW),
    (rb"AT&TFORM", "a DjVu document", "Save its pages as TIFF with ddjvu"),
    (rb"gimp xcf ", "a GIMP document", "Export it from GIMP as PNG or TIFF"),
    # imagecodecs reads JPEG XR, but its codec ends the whole process on some damaged files.
    (rb"II\xbc[\0\x01]", "a JPEG XR file", _AS_TIFF),
    (rb"SDPX\0|XPDS.?.?\0\0|\x80\x2a\x5f\xd7", "a DPX or Cineon frame", _AS_TIFF),
    (rb"\xabKTX [12]", "a KTX texture", _AS_TIFF),
    (rb"\x8aMNG\r\n|\x8bJNG\r\n", "an MNG or JNG file", _AS_TIFF),
    (rb"\x97JB2\r\n", "a JBIG2 scan", "Convert it to PNG with jbig2dec"),
    (
        rb"....ftyp(?:iso[m2-6]|mp4[12]|qt  |M4V |3g[p2]|avc1|dash)(?!(?:....){1,8}avi[fs])",
        "a video",
        _FRAMES,
    ),
    (
        rb"\0...(?:moov|mdat|wide)|RIFF....AVI |\x1a\x45\xdf\xa3|\0\0\x01[\xb3\xba]",
        "a video",
        _FRAMES,
    ),
    (rb"FLV\x01|\x30\x26\xb2\x75|OggS.{25}theora|YUV4MPEG2 ", "a video", _FRAMES),
    (rb"\x1f\x8b\x08", "compressed with gzip", "Unpack it first"),
)

_SUBFILE_TYPE = 254
_COMPRESSION = 259
_PHOTOMETRIC = 262
_MAKE = 271
_SUB_DIRECTORIES = 330
_DNG_VERSION = 50706
_RAW_TAGS = (_SUBFILE_TYPE, _COMPRESSION, _PHOTOMETRIC, _MAKE, _SUB_DIRECTORIES, _DNG_VERSION)
_SENSOR_DATA = (32803, 34892)
"""The photometric interpretations of a colour filter array, and of linear raw."""
_RAW_COMPRESSIONS = (262, 32767, 32769, 32770, 32772, 34713, 65535)
"""The compression codes of the raw formats of Kodak, Sony, Epson, Samsung, Nikon and Pentax."""


def unread_format(file: BinaryIO, head: bytes) -> tuple[str, str] | None:
    """Returns the name of a file's format and advice for the user, if it is known but not read."""
    for signature, name, advice in _UNREAD:
        if re.match(signature, head, re.DOTALL):
            return name, advice
    return _RAW if head[:4] in (b"II*\0", b"MM\0*") and _is_raw(file) else None


def _is_raw(file: BinaryIO) -> bool:
    """Returns whether a file with a TIFF header is a camera raw file.

    Most raw formats are TIFFs whose one page is a thumbnail, with the sensor's data in a sub-IFD.
    """
    directories = Directories(file)
    first = directories.at(directories.first, _RAW_TAGS)
    under = first.get(_SUB_DIRECTORIES)
    offsets = under.numbers[:8] if under and whole_number(first, _SUB_DIRECTORIES) else ()
    others = [directories.at(offset, _RAW_TAGS) for offset in offsets]
    is_thumbnail = whole_number(first, _SUBFILE_TYPE) & 1
    if is_thumbnail and (_DNG_VERSION in first or (_MAKE in first and others)):
        return True
    # An industrial camera's plain TIFF of its filter array is no raw format, and opens as grey.
    sensors = [first, *others] if _DNG_VERSION in first else others
    return any(whole_number(each, _PHOTOMETRIC) in _SENSOR_DATA for each in sensors) or any(
        whole_number(each, _COMPRESSION) in _RAW_COMPRESSIONS for each in (first, *others)
    )
