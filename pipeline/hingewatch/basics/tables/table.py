"""A sheet as columns under their headings."""

from collections import Counter
from dataclasses import dataclass, replace

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.tables.blocks import blocks_of
from hingewatch.basics.tables.body import Body, body_of
from hingewatch.basics.tables.cells import Row, Sheet, is_missing, is_number, is_value
from hingewatch.basics.tables.column import Column, decimal_mark
from hingewatch.basics.tables.header import Header, header_of
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.statements import Statements, statements_in
from hingewatch.basics.tables.text import text_sheet
from hingewatch.basics.tables.workbooks import is_workbook, workbook_sheets

MOST_COLUMNS = 2000


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    """The file, and the sheet if it has several."""
    title: str
    columns: list[Column]
    """All that have a heading or a cell."""
    head: list[Row]
    statements: Statements
    ends_short: bool
    """Its last row has fewer cells than the one before."""
    is_spaced: bool
    """Only spaces part its cells, so a title's words may stand over the columns by chance."""
    breaks: list[int]
    """The lines among the data that hold comments, or the headings again."""
    layout: tuple[str, ...]
    """Where its names, units and data were found."""
    notes: tuple[str, ...]

    @property
    def lines(self) -> list[int]:
        return self.columns[0].lines

    def without_a_cut_row(self) -> "Table":
        """Without its last row, if that stops short."""
        if not self.ends_short:
            return self
        columns = [column.only(range(len(self.lines) - 1)) for column in self.columns]
        note = f"Line {self.lines[-1]} stops short, as if the file had been cut there, and is left out."
        return replace(self, columns=columns, ends_short=False, notes=(*self.notes, note))


def sheets_of(content: bytes, file: str, options: TableOptions) -> list[Sheet]:
    if not is_workbook(content):
        return [text_sheet(content, file, options)]
    return workbook_sheets(content, file, options.decimal or ".") or [Sheet(file, [])]


def sheets_and_blocks(content: bytes, file: str, options: TableOptions) -> list[Sheet]:
    """With channels that are written one after another as sheets of their own."""
    return [block for sheet in sheets_of(content, file, options) for block in blocks_of(sheet, options)]


def table_of(sheet: Sheet, options: TableOptions) -> Table:
    body = body_of(sheet)
    if len(body.places) > MOST_COLUMNS:
        raise HingewatchError(
            f"{sheet.source}: has {len(body.places)} columns; at most {MOST_COLUMNS} are read, one for a channel"
        )
    lengths = [len(row.cells) for row in body.rows]
    is_text = not sheet.title  # a workbook's cells cannot shift, nor its last row be cut
    if is_text:
        _refuse_shifted_rows(sheet, body, lengths)
    width = max(min(max(lengths), 2 * MOST_COLUMNS), body.places[-1] + 1)
    header = header_of(body, width, sheet.is_spaced)
    columns = _columns(sheet.source, body, header, options.decimal)
    values = sum(len(column.cells) - column.cells.count("") for column in columns)
    found_at = {"names": header.names_line, "units": header.units_line, "data": body.rows[0].line}
    notes = sheet.notes
    if any(is_number(cell) for row in body.foot for cell in row.cells):
        notes += (f"What follows the data, from line {body.foot[0].line}, is left out.",)
    return Table(
        source=sheet.source,
        title=sheet.title,
        columns=columns,
        head=body.head,
        statements=statements_in(body.head, sheet.is_spaced, len(body.rows), values),
        ends_short=is_text and _ends_short(body.rows),
        is_spaced=sheet.is_spaced,
        breaks=body.breaks,
        layout=tuple(f"{what} from line {line}" for what, line in found_at.items() if line),
        notes=notes,
    )


def _columns(source: str, body: Body, header: Header, decimal: str | None) -> list[Column]:
    decimal = decimal or decimal_mark(((row.line, cell) for row in body.rows for cell in row.cells), source)
    lines = [row.line for row in body.rows]
    columns = []
    for at, (heading, others) in enumerate(zip(header.headings, header.other_names, strict=True)):
        cells = [row.cell(at) for row in body.rows]
        unknown = header.unknown_units[at]
        is_unitless = header.units_line is not None and not (heading.unit or unknown)
        if heading.text or any(cells):
            columns.append(Column(source, at + 1, heading, cells, lines, decimal, others, is_unitless, unknown))
    return columns


def _ends_short(rows: list[Row]) -> bool:
    if len(rows) < 3:
        return False
    first, before, last = rows[0], rows[-2], rows[-1]
    return last.filled < before.filled and len(last.cells) < len(before.cells) == len(first.cells)


def _refuse_shifted_rows(sheet: Sheet, body: Body, lengths: list[int]) -> None:
    """A cell too many, or too few where only spaces part them, puts the rest of its row under the wrong headings."""
    usual, count = Counter(lengths).most_common(1)[0]
    headed = max((len(row.cells) for row in body.head[-3:]), default=0)
    last_usual = len(lengths) - 1 - lengths[::-1].index(usual)
    for at, (row, length) in enumerate(zip(body.rows, lengths, strict=True)):
        if length == usual:
            continue
        has_more = length > max(usual, headed) and is_value(row.cells[usual]) and count > 0.9 * len(lengths)
        has_fewer = length < usual and sheet.is_spaced and at < last_usual and usual - 1 in body.places
        if (has_more or has_fewer) and all(is_value(cell) or is_missing(cell) for cell in row.cells):
            raise HingewatchError(
                f"{sheet.source}, line {row.line}: has {length} values, where the others have {usual}"
            )
