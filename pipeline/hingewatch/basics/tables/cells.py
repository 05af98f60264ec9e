"""From a file's bytes to rows of cells."""

import csv
import io
import re
import warnings
from collections import Counter
from datetime import datetime, time
from typing import NamedTuple

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.files import decode, open_zip
from hingewatch.basics.tables.options import TableOptions

_DELIMITERS = ("\t", ";", "|", ",", " ")
_LINES_SAMPLED = 60
_VALUE = re.compile(r"[-+−]?[\d.,][\d.,:/T Z+\-−eEdD'\u00a0\u202f]*(?:[AaPp][Mm]|UTC)?")


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK") and b"xl/workbook." in content


def looks_like_value(cell: str) -> bool:
    """A number, date or time, in any of their spellings."""
    return bool(_VALUE.fullmatch(cell))


def rows_of(content: bytes, file: str, options: TableOptions) -> list[Row]:
    """The rows that are not empty, their cells trimmed."""
    rows = _sheet_rows(content, file) if is_workbook(content) else _text_rows(content, file, options)
    trimmed = (Row(line, [cell.strip() for cell in cells]) for line, cells in rows)
    return [row for row in trimmed if any(row.cells)]


def _text_rows(content: bytes, file: str, options: TableOptions) -> list[Row]:
    lines = re.split(r"\r*\n|\r", decode(content, file, options.encoding).rstrip("\x1a\0"))
    delimiter = _delimiter([line for line in lines if line.strip(' \t;|,"')], options)
    try:
        if delimiter == " ":
            return [Row(number, _split(line, " ")) for number, line in enumerate(lines, 1)]
        reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
        return [Row(reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise HingewatchError(f"{file}: not readable as a table: {error}") from error


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    # A unit in brackets belongs to the name before it, and a time of day to the date before it.
    pattern = r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+|[^\s(\[]+ ?[(\[][^)\]]{0,20}[)\]]|\S+)'
    return [quoted or bare for quoted, bare in re.findall(pattern, line.lstrip("#% \t"))] if len(line) < 100_000 else []


def _delimiter(lines: list[str], options: TableOptions) -> str:
    """The one that cuts the data lines into the same number of sensible values."""
    sample = lines[len(lines) // 3 :: max(1, len(lines) // _LINES_SAMPLED)]
    for delimiter in _DELIMITERS:
        if delimiter == "," and options.decimal == "," and not any('"' in line for line in sample):
            continue
        split = [[cell.strip() for cell in _split(line, delimiter)] for line in sample]
        counts = Counter(len(cells) for cells in split if any(map(looks_like_value, cells)))
        if counts.total() - counts[1] <= len(sample) / 2:
            continue
        # In "0,01 0,52" the commas are decimal marks, and cutting at them leaves "01 0".
        if delimiter != "," or not any(re.fullmatch(r"\d+(?:[eE][-+]?\d+)? +[-+]?\d+", c) for s in split for c in s):
            return delimiter
    return "\t"


def _sheet_rows(content: bytes, file: str) -> list[Row]:
    """Of the sheet with the most rows: others hold notes or charts."""
    import openpyxl

    open_zip(content, file).close()
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state a wrong size
                values = enumerate(sheet.iter_rows(values_only=True), 1)
                sheets.append([Row(line, [_as_text(value) for value in row]) for line, row in values if row])
    except Exception as error:  # openpyxl lets through whatever its XML and zip layers raise
        raise HingewatchError(f"{file}: not readable as an xlsx workbook: {error}") from error
    return max(sheets, key=len, default=[])


def _as_text(value: object) -> str:
    return "" if value is None else value.isoformat() if isinstance(value, datetime | time) else str(value)
