"""From an xlsx workbook to rows of cells, each as the spreadsheet shows it but with all its digits."""

import io
import re
import statistics
import warnings
from datetime import date, time, timedelta
from functools import lru_cache
from typing import Any

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.files import open_zip
from hingewatch.basics.tables.cells import Row, Sheet, tidied


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK") and b"xl/workbook." in content


def workbook_sheets(content: bytes, file: str, decimal: str) -> list[Sheet]:
    """Those that are not empty. `decimal` is the mark of the numbers that were typed as text."""
    import openpyxl

    open_zip(content, file).close()
    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some writers state a wrong size
                cells = enumerate(sheet.iter_rows(), 1)
                rows = [Row(line, [_as_text(cell, decimal) for cell in row]) for line, row in cells]
                sheets.append(Sheet(file, _of_one_width(tidied(rows)), sheet.title))
    except Exception as error:  # openpyxl lets through whatever its XML and zip layers raise
        raise HingewatchError(f"{file}: not readable as an xlsx workbook: {error}") from error
    return [sheet for sheet in sheets if sheet.rows]


def _of_one_width(rows: list[Row]) -> list[Row]:
    """As the sheet would be saved as text. A workbook need not store the empty cells that end a row."""
    usual = statistics.median_high([len(row.cells) for row in rows] or [0])
    return [Row(line, cells + [""] * (usual - len(cells))) for line, cells in rows]


def _as_text(cell: Any, decimal: str) -> str:
    value = cell.value
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s".replace(".", decimal)
    if type(value) not in (int, float):
        return "" if value is None else str(value)
    factor, pattern = _shown_as(cell.number_format or "")
    return pattern.format(value * factor).replace(".", decimal) if value else "0"


@lru_cache(maxsize=256)
def _shown_as(number_format: str) -> tuple[float, str]:
    """A percent format shows a hundred times what is stored, and a last comma a thousandth. Quoted signs are text."""
    if "%" in re.sub(r'"[^"]*"|\\.|_.', "", number_format):
        return 100, "{}%"
    if thousands := re.search(r"[0#](,+)(?![0#])", number_format.partition(";")[0]):
        return 1000.0 ** -len(thousands[1]), "{}"
    literal = re.sub(r'_.|["\\ ]', "", number_format)
    if literal.startswith("1/"):
        return 1, "1/{}"
    return 1, "{}%" if "%" in literal else "{}"
