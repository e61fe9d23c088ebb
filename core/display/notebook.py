"""The picture by which a notebook shows an Image."""

import io

import PIL.Image

from core.display.picture import whole_picture
from core.image import Image

_LONGEST = 1024
_SHORTEST = 128
"""The length to which a tiny image's longer side is enlarged, so that its pixels can be seen."""


def png_of(image: Image) -> bytes:
    """Returns the image as the window would show it, as a PNG that suits a notebook's page."""
    pixels = whole_picture(image).pixels
    picture = PIL.Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
    if (factor := _SHORTEST // max(picture.size)) > 1:
        size = picture.width * factor, picture.height * factor
        picture = picture.resize(size, PIL.Image.Resampling.NEAREST)
    picture.thumbnail((_LONGEST, _LONGEST))
    file = io.BytesIO()
    picture.save(file, "PNG")
    return file.getvalue()
