"""Splits a step, as it is typed, into its operation and its values."""

import re
import shlex

from core.errors import MaskwrightError, shorten
from core.operations.registry import is_known

_CALL = re.compile(r"\s*([A-Za-z][\w-]*)(?:\((.*)\)\s*|[:,](?!\\|/)(.*))", re.DOTALL)
_PLUGIN_CALL = re.compile(r"\s*([\w-]+:[\w-]+)(?:\((.*)\)\s*|(\s.*)?)", re.DOTALL)
_QUOTED = r"""('[^']*'|"[^"]*")"""


def words_of(text: str) -> list[str]:
    """Splits a typed step into the operation's name, in one word or several, and then its values.

    The text is split as a shell would. `median(size=5, shape=disk)` and `size = 5` are understood
    too.
    """
    call = _PLUGIN_CALL.fullmatch(text)
    if not (call and _names_a_plugin(call[1])):
        call = _CALL.fullmatch(text)
    if call:
        text = f"{call[1]} {call[2] or call[3] or ''}"
    pieces = re.split(_QUOTED, text)
    pieces[::2] = map(_tidied, pieces[::2])
    # A backslash before a letter or digit is part of a Windows path or of LaTeX, not an escape.
    kept = re.sub(r"'[^']*'|(?<=[=\"])\\\\(?=[\w.])|\\\\|\\(?=[\w.$])", _escaped, "".join(pieces))
    try:
        words = shlex.split(kept)
    except ValueError as error:
        raise MaskwrightError(
            f"The step {shorten(text)} cannot be split into words: {error}."
        ) from None
    return _with_brackets_whole(words)


def _names_a_plugin(word: str) -> bool:
    """Tells an id such as `lab:scale-up` from an operation with its value, as in `median:5`."""
    before, _, after = word.partition(":")
    return is_known(word) or not (is_known(before) or after[0].isdigit())


def _tidied(unquoted: str) -> str:
    """Removes the spaces round `=`, and the commas or semicolons between name=value pairs."""
    unquoted = re.sub(r"(?<=\w) += *|(?<=\w)= +(?![A-Za-z_]+=)", "=", unquoted)
    return re.sub(r"[,;] *(?=[A-Za-z_][\w-]*=)", " ", unquoted)


def _escaped(found: re.Match[str]) -> str:
    """Doubles the backslashes that `shlex` must keep.

    Two backslashes at the start of a value begin a network path, so both are kept.
    """
    begins_value = found.start() > 0 and found.string[found.start() - 1] in '="'
    if found[0] == "\\" or (found[0] == "\\\\" and begins_value):
        return found[0] * 2
    return found[0]


def _with_brackets_whole(words: list[str]) -> list[str]:
    """Rejoins words that were split inside brackets, so that `size=[3, 5]` is one word."""
    joined: list[str] = []
    for word in words:
        last = joined[-1] if joined else ""
        if sum(map(last.count, "[({")) > sum(map(last.count, "])}")) and "=" not in word:
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined
