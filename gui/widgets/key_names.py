"""The keys of commands and their names in hints, where a Mac differs from other systems."""

import re
import sys

ON_MAC = sys.platform == "darwin"
_MAC_KEYS = {
    "Ctrl+M": "Ctrl+Shift+N",  # ⌘M is the system's Minimise.
    "F11": "Ctrl+Meta+F",  # F11 shows the desktop.
    "Del": "Backspace",  # Most Macs have no forward-delete key.
    # With ⌥ alone, a digit types a sign such as #.
    "Alt+1": "Ctrl+Alt+1",
    "Alt+2": "Ctrl+Alt+2",
    "Alt+3": "Ctrl+Alt+3",
}
_MAC_NAMES = {"Ctrl": "⌘", "Shift": "⇧", "Alt": "⌥", "Del": "⌫", "Enter": "Return"}


def system_key(key: str) -> str:
    """Returns the shortcut that stands for `key` on this system. Qt itself maps Ctrl to ⌘."""
    return _MAC_KEYS.get(key, key) if ON_MAC else key


def with_key_names(text: str) -> str:
    """Returns a hint with its keys named as on this system's keyboard, such as ⌘ on a Mac."""
    if not ON_MAC:
        return text
    named = re.sub(rf"\b({'|'.join(_MAC_NAMES)})\b", lambda found: _MAC_NAMES[found[0]], text)
    # A Mac writes no + between a modifier and its key: ⌘C, not ⌘+C.
    return re.sub(r"(?<=[⌘⇧⌥])\+(?=\S\b|[⌘⇧⌥])", "", named)
