"""From a text file's bytes to rows of cells."""

import csv
import re
from collections import Counter
from contextlib import suppress

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.files import decode, marked_encoding
from hingewatch.basics.tables.cells import Row, Sheet, is_number, is_value, tidied
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.serial import as_plain_lines
from hingewatch.basics.vocabulary import count_terms

_DELIMITERS = ("\t", ";", "|", ",", " ")
_LINES_SAMPLED = 60
_LONGEST_LINE = 20_000_000
_HEAD_BYTES = 8192
_CODE_PAGES = ("cp932", "gb18030", "cp950", "cp949", "euc_jp", "cp1251")
_GARBLED = re.compile("[\u00a1-\u00ff]{4}|[\uff61-\uff9f]{2}[^\0-\x7f\uff61-\uff9f]|\ufffd")
# A unit in brackets belongs to the name before it, and a time of day to the date before it.
_SPACED_CELL = re.compile(
    r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M\b)?|[^\s(\[]{1,80} ?[(\[][^)\]]{0,20}[)\]]|\S+)'
)
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.\d+(?:[-\sEeDd]|$))")


def text_sheet(content: bytes, file: str, options: TableOptions) -> Sheet:
    text = decode(content, file, options.encoding or _code_page(content))
    notes: tuple[str, ...] = ()
    if not options.encoding and not _is_unicode(content) and _GARBLED.search(text[:_HEAD_BYTES]):
        notes = ("Its headings look garbled; if they are, name its code page with --encoding, such as gbk or cp1251.",)
    lines, names = as_plain_lines(re.split(r"\r*\n|\r", text.rstrip("\x1a\0")))
    try:
        delimiter = _delimiter([line for line in lines if line.strip(' \t;|,"')], options)
        rows = _rows(lines, delimiter)
    except csv.Error as error:
        raise HingewatchError(f"{file}: not readable as a table: {error}") from error
    if names:
        first = next((at for at, row in enumerate(rows) if len(row.cells) == len(names)), 0)
        rows = [Row(rows[first].line, names), *rows[first:]]
    return Sheet(file, tidied(rows), is_spaced=delimiter == " ", notes=notes)


def _rows(lines: list[str], delimiter: str | None) -> list[Row]:
    if delimiter is None:
        return [Row(number, _of_one_column(line)) for number, line in enumerate(lines, 1)]
    if delimiter == " ":
        return _with_wide_headings([Row(number, _split(line, " ")) for number, line in enumerate(lines, 1)], lines)
    ends = ";" if delimiter == "," else ""  # some programs end each line with one
    reader = csv.reader((f"{line.rstrip(ends)}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    return [Row(reader.line_num, cells) for cells in reader]


def _is_unicode(content: bytes) -> bool:
    head = content[:_HEAD_BYTES]
    return bool(marked_encoding(head)) or b"\0" in head or "\ufffd" not in head.decode(errors="replace")[:-1]


def _code_page(content: bytes) -> str | None:
    """The one in which the headings hold known words. They are too short for a guess from letter frequencies."""
    if _is_unicode(content):
        return None
    terms = {}
    for name in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            terms[name] = count_terms(content.decode(name)[:_HEAD_BYTES])
    return max(terms, key=terms.__getitem__) if any(terms.values()) else None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    parted = _TOUCHING.sub(" ", line[:_LONGEST_LINE].lstrip())  # Fortran lets a minus touch the number before
    if re.fullmatch(r"[\d -]{30,}", parted) and not re.search(r"\d{4}-\d\d-\d\d ", parted):
        parted = parted.replace("-", " -")
    if parted.startswith(("#", "%")):
        return [f"#{cell}" if at == 0 else cell for at, cell in enumerate(_split(parted.lstrip("#% \t"), " "))]
    if not re.search(r'["(\[:]', parted):
        return parted.split()
    return [quoted or bare for quoted, bare in _SPACED_CELL.findall(parted)]


def _with_wide_headings(rows: list[Row], lines: list[str]) -> list[Row]:
    """Names that hold single spaces, such as "Roof X", are parted by wider ones."""
    width = Counter(len(row.cells) for row in rows if row.cells).most_common(1)[0][0]
    for at, row in enumerate(rows[:_LINES_SAMPLED]):
        wide = re.split(r"\s{2,}|\t", lines[at].strip("#% \t"))
        if len(row.cells) > len(wide) == width and not any(map(is_number, wide)):
            rows[at] = Row(row.line, wide)
    return rows


def _of_one_column(line: str) -> list[str]:
    """A line of several numbers, such as a count and a step, must not run together as one."""
    parts = re.split(r"[,;]?\s+|;|(?<=\d),(?=\d*\.\d+$)", line.strip())
    is_grouped = re.fullmatch(r"\s*[-+−]?\d{1,3}([ ,\u00a0\u202f]\d{3})+[.,]\d+\s*", line)
    return parts if all(map(is_number, parts)) and not is_grouped else [line.strip().strip('"')]


def _is_one_column_of_decimals(first_line: str, split: list[list[str]]) -> bool:
    """Cut at a decimal comma, numbers leave a second half that has no sign, and may begin with a 0."""
    pairs = [cells for cells in split if len(cells) == 2 and cells[0].lstrip("-+").isdecimal() and cells[1].isdecimal()]
    if len(pairs) < 0.9 * len(split):
        return False
    return "," not in first_line or any(re.fullmatch(r"0\d+", after) or before == "-0" for before, after in pairs)


def _is_spaced_with_decimal_commas(split: list[list[str]]) -> bool:
    """In "0,01 0,52" the commas are decimal marks, and cutting at them leaves "01 0"."""
    return any(re.fullmatch(r"\d+(?:[eE][-+]?\d+)? +[-+]?\d+", cell) for cells in split for cell in cells)


def _delimiter(lines: list[str], options: TableOptions) -> str | None:
    """The one that cuts the data lines into the same number of sensible values. None for a single column."""
    sample = lines[len(lines) // 3 :: max(1, len(lines) // _LINES_SAMPLED)]
    for delimiter in _DELIMITERS:
        if delimiter == "," and options.decimal == "," and not any('"' in line for line in sample):
            continue
        split = [[cell.strip() for cell in _split(line[:100_000], delimiter)] for line in sample]
        counts = Counter(len(cells) for cells in split if any(map(is_value, cells)))
        if counts.total() - counts[1] <= len(sample) / 2:
            continue
        if delimiter == "," and (_is_one_column_of_decimals(lines[0], split) or _is_spaced_with_decimal_commas(split)):
            continue
        return delimiter
    return None
