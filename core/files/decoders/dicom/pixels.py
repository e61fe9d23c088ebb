"""The stored values of a DICOM file, in any transfer syntax, with colour as RGB."""

import imagecodecs
import numpy as np
import pydicom
from pydicom import uid
from pydicom.encaps import generate_frames

from core.files.decoders import jpeg, jpeg2000, jpegxl
from core.files.decoders.assembly import cut_short, unsupported
from core.files.decoders.pillow_guard import own_limit
from core.image import Array
from core.jobs import checkpoint

_LOSSLESS_JPEG = (uid.JPEGLossless, uid.JPEGLosslessSV1)
_JPEG_XL = tuple(f"1.2.840.10008.1.2.4.{number}" for number in (110, 111, 112))
_BY_PYDICOM = (*uid.UncompressedTransferSyntaxes, uid.RLELossless, uid.JPEGBaseline8Bit)
_BY_CODEC = (
    *_LOSSLESS_JPEG,
    uid.JPEGExtended12Bit,
    *uid.JPEGLSTransferSyntaxes,
    *uid.JPEG2000TransferSyntaxes,
    *_JPEG_XL,
)
"""The transfer syntaxes that imagecodecs decodes.

pydicom needs further packages for them, or cuts their colour to 8 bits.
"""
_YBR_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]], np.float32)
_PIXEL_KEYS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")


def stored_values(dataset: pydicom.FileDataset, shape: tuple[int, int, int, int]) -> Array:
    """Returns the values as (frames, H, W, samples), before any rescaling."""
    syntax = dataset.file_meta.get("TransferSyntaxUID") or _plain_syntax(dataset)
    dataset.file_meta.TransferSyntaxUID = syntax
    if syntax not in (*_BY_PYDICOM, *_BY_CODEC):
        raise unsupported(f"DICOM in the transfer syntax '{syntax.name}'", "Export it uncompressed")
    if not any(key in dataset for key in _PIXEL_KEYS):
        raise cut_short()
    # The oldest files leave these two elements out.
    dataset.setdefault("SamplesPerPixel", 1)
    dataset.setdefault("PhotometricInterpretation", "MONOCHROME2")
    if syntax in _BY_PYDICOM:
        with own_limit():
            return dataset.pixel_array.reshape(shape)
    frames = []
    for stream in generate_frames(dataset.PixelData, number_of_frames=shape[0]):
        checkpoint()
        frames.append(_decoded(stream, syntax, shape[1:]).reshape(shape[1:]))
    values = np.stack(frames).reshape(shape)
    # The codecs of lossy JPEG and of JPEG XL give RGB, as JPEG 2000's does from its own transforms.
    as_stored = syntax not in (uid.JPEGExtended12Bit, *_JPEG_XL)
    if as_stored and dataset.PhotometricInterpretation in ("YBR_FULL", "YBR_FULL_422"):
        return _from_ybr(values, dataset.BitsStored)
    if not dataset.PixelRepresentation:
        return values.view(f"u{values.itemsize}")
    # Shifting up, and then down as a signed type, extends the sign over the unused bits.
    spare = max(0, 8 * values.itemsize - dataset.BitsStored)
    signed: Array = (values << spare).view(f"i{values.itemsize}") >> spare
    return signed


def _plain_syntax(dataset: pydicom.FileDataset) -> uid.UID:
    """Infers the uncompressed transfer syntax of a file that names none."""
    implicit, little_endian = dataset.original_encoding
    if implicit:
        return uid.ImplicitVRLittleEndian
    return uid.ExplicitVRLittleEndian if little_endian else uid.ExplicitVRBigEndian


def _decoded(stream: bytes, syntax: str, shape: tuple[int, ...]) -> Array:
    """Decodes one frame. Its stream states its own size, which is checked against the limit too."""
    pixels: Array
    if syntax in uid.JPEG2000TransferSyntaxes:
        jpeg2000.check_stream(stream[max(0, stream.find(jpeg2000.CODESTREAM)) :])
        pixels = imagecodecs.jpeg2k_decode(stream, planar=False)
    elif syntax in _JPEG_XL:
        pixels = jpegxl.stored_values(stream)
    else:
        jpeg.check_stream(stream)
        if syntax in uid.JPEGLSTransferSyntaxes:
            pixels = jpeg.decode_jpeg_ls(stream, shape)
        elif syntax in _LOSSLESS_JPEG and shape[2] == 3:
            # Naming the same colour space for input and output turns off colour conversion.
            pixels = imagecodecs.jpeg_decode(stream, colorspace="rgb", outcolorspace="rgb")
        else:
            pixels = imagecodecs.jpeg_decode(stream)
    return pixels


def _from_ybr(values: Array, bits: int) -> Array:
    """Converts YCbCr of any depth to RGB by the JFIF formula. pydicom converts only 8 bits."""
    rgb = np.empty_like(values)
    for frame, out in zip(values, rgb, strict=True):
        checkpoint()
        centred = frame - np.array([0, 1, 1], np.float32) * 2 ** (bits - 1)
        out[:] = np.floor(centred @ _YBR_TO_RGB.T + 0.5).clip(0, 2**bits - 1)
    return rgb
