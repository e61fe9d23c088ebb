"""Reads the number that a user has typed."""

import re
from decimal import Decimal

from PySide6.QtCore import QLocale

from core.errors import MaskwrightError

_DECIMAL = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,4})?"
_NUMBER = re.compile(rf"({_DECIMAL})(?: */ *({_DECIMAL}))?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


def read_number(text: str, whole: bool = False) -> float | None:
    """Parses a decimal or a fraction. Returns None for other text, or a value no float can hold.

    A point or a comma marks the decimals. A text such as 1,024 is refused where its mark might also
    group thousands: in a number that must be `whole`, or if the mark is a comma and the user's
    locale does not use commas for decimals.
    """
    text = text.strip().replace("−", "-")
    grouped = _THOUSANDS.fullmatch(text)
    if grouped and (whole or grouped[1] not in (".", QLocale().decimalPoint())):
        digits = text.replace(grouped[1], "")
        other = "" if whole else f", or {text.replace(',', '.')}"
        raise MaskwrightError(f"{text} can be read in two ways. Type {digits}{other}.")
    found = _NUMBER.fullmatch(text)
    if not found:
        return None
    numerator, denominator = (Decimal(part.replace(",", ".")) for part in found.groups("1"))
    if not denominator:
        return None
    exact = numerator / denominator
    return float(exact) if not exact or 1e-300 < abs(exact) < 1e300 else None
