"""Words the names with which readers list the parts of a file that they did not read."""

from collections.abc import Iterable

# These parts have one name, whichever format holds them.
ASPECT_RATIO = "the pixels' aspect ratio"
C2PA = "C2PA content credentials"
DEPTH_MAP = "a depth map"
FURTHER_PICTURES = "further pictures"
GAIN_MAP = "an HDR gain map"

_MOST_NAMES = 200
_LONGEST_NAME = 80
_STRAY_BYTES = 16


def listed(names: Iterable[str]) -> tuple[str, ...]:
    """Returns each name once and in order, for `Metadata.unread`. A long list is cut off."""
    found: dict[str, None] = {}
    for name in names:
        if len(found) == _MOST_NAMES and name not in found:
            return (*found, "further parts")
        found[name] = None
    return tuple(found)


def printable(name: bytes | memoryview | str) -> str:
    """Returns a name that a file gives, shortened, and with "?" for all but printable ASCII."""
    start = name[:_LONGEST_NAME]
    text = start if isinstance(start, str) else bytes(start).decode("latin-1")
    return "".join(each if " " <= each <= "~" else "?" for each in text).strip()


def trailer(rest: bytes | memoryview) -> list[str]:
    """Names what follows the end of a file's image. Padding and a few stray bytes get no name."""
    data = bytes(rest).strip(b"\0\xff\x1a \t\r\n")
    if not data or (len(data) < _STRAY_BYTES and not data.isascii()):
        return []
    # Phones append an MP4 file to a motion photograph.
    has_video = any(b"ftyp" + brand in data for brand in (b"mp4", b"iso", b"qt  "))
    return ["a video after the image" if has_video else "data after the image"]
