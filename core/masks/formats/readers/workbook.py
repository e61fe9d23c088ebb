"""The cells of an .xlsx workbook, as the text that copying them would give."""

import io
import warnings
import zipfile
from typing import Any

from core.errors import MaskwrightError
from core.jobs import Cancelled, checkpoint

_MOST_BYTES = 200_000_000
_MOST_CELLS = 4_200_000


def is_workbook(data: bytes) -> bool:
    """Returns whether some bytes are a ZIP file that holds a workbook."""
    return data.startswith(b"PK\3\4") and b"xl/workbook.xml" in data


def sheets_of(data: bytes) -> dict[str, str]:
    """Returns the tab-separated text of each visible sheet that has a digit in it, by name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(each.file_size for each in archive.infolist()) > _MOST_BYTES:
                raise MaskwrightError("The workbook is too large. Save the numbers as CSV.")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            sheets = {
                sheet.title: _text(sheet, formulas[sheet.title])
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except (MaskwrightError, Cancelled):
        raise
    except Exception:  # The library raises whatever its parsers do.
        raise MaskwrightError("The workbook is damaged. Save it again, or as CSV.") from None
    sheets = {name: text for name, text in sheets.items() if any(map(str.isdigit, text))}
    if not sheets:
        raise MaskwrightError("The workbook holds no numbers.")
    return sheets


def _text(values: Any, formulas: Any) -> str:
    """Returns a sheet as tab-separated rows. A formula with no stored value is kept as written."""
    rows = []
    count = 0
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs state them wrongly.
    for computed, written in zip(values.values, formulas.values, strict=True):
        checkpoint()
        count += len(computed) + 1
        if count > _MOST_CELLS:
            raise MaskwrightError("The sheet is too large. Save the numbers as CSV.")
        cells = (b if a is None else a for a, b in zip(computed, written, strict=True))
        rows.append(["" if cell is None else " ".join(str(cell).split()) for cell in cells])
    width = max(map(len, rows), default=0)
    if width * len(rows) > 4 * _MOST_CELLS:
        raise MaskwrightError("The sheet is too large. Save the numbers as CSV.")
    return "\n".join("\t".join(row + [""] * (width - len(row))) for row in rows)
