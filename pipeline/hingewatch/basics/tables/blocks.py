"""Channels that are written one after another, each under a title, a count or an empty line."""

import re
from itertools import pairwise
from typing import NamedTuple

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.tables.cells import Row, Sheet, is_missing, is_number
from hingewatch.basics.tables.moments import parse_moment
from hingewatch.basics.tables.options import TableOptions

_FEWEST_ROWS = 16
_MOST_COMPONENTS = 3
"""More blocks than a motion has directions are packets, unless they are named."""


class _Block(NamedTuple):
    head: list[Row]
    """The rows above its data."""
    data: list[Row]


def blocks_of(sheet: Sheet, options: TableOptions) -> list[Sheet]:
    """Each as a sheet of its own. Just the sheet, unless it is several runs of numbers of one length."""
    if options.layout not in (None, "blocks"):
        return [sheet]
    blocks = _runs(sheet.rows)
    lengths = {len(data) for _, data in blocks}
    if len(blocks) < 2 or min(lengths) < _FEWEST_ROWS or (len(lengths) > 1 and not options.layout):
        return [sheet]
    titles = _titles(blocks)
    if not options.layout and not _are_channels(sheet, blocks, titles):
        return [sheet]
    titles = titles or [f"block {number}" for number in range(1, len(blocks) + 1)]
    named = zip(blocks, titles, strict=True)
    return [sheet._replace(rows=head + data, title=f"{sheet.title} {title}".strip()) for (head, data), title in named]


def _are_channels(sheet: Sheet, blocks: list[_Block], titles: list[str]) -> bool:
    """As against the pages or packets of one table."""
    width = min(len(row.cells) for _, data in blocks for row in data)
    every = [row for _, data in blocks for row in data]
    if any(_rises(every, at) for at in range(width)):
        return False
    is_named = len({re.sub(r"\d", "", title) for title in titles}) > 1
    has_own_clocks = width > 1 and all(_rises(data, 0) for _, data in blocks)
    second = blocks[1]
    if is_named or _is_under_a_count(second) or (has_own_clocks and (titles or second.head)):
        return True
    if len(blocks) > _MOST_COMPONENTS or (width > 1 and not has_own_clocks):
        return False
    raise HingewatchError(
        f"{sheet.source}: is it {len(blocks)} channels one after another, or does line {second.data[0].line}"
        " carry on from above? Say so with --layout blocks or --layout columns"
    )


def _runs(rows: list[Row]) -> list[_Block]:
    blocks = [_Block([], [])]
    counts = _repeated_count(rows)
    for row in rows:
        is_data = row.cells != counts and (is_number(row.cells[0]) or is_missing(row.cells[0]))
        head, data = blocks[-1]
        if data and (not is_data or row.line > data[-1].line + 1):
            if len(data) < _FEWEST_ROWS:  # numbers in a header
                blocks[-1] = _Block(head + data, [])
            else:
                blocks.append(_Block([], []))
        if is_data:
            blocks[-1].data.append(row)
        else:
            blocks[-1].head.append(row)
    return [block for block in blocks if block.data]


def _repeated_count(rows: list[Row]) -> list[str] | None:
    """A line of count and step that stands above each block."""
    for row, below in pairwise(rows[:_FEWEST_ROWS]):
        is_of_another_width = len(row.cells) > 1 and len(row.cells) != len(below.cells)
        if is_of_another_width and row.cells[0].isdecimal() and int(row.cells[0][:12]) >= _FEWEST_ROWS:
            return row.cells
    return None


def _is_under_a_count(block: _Block) -> bool:
    return any(row.cells[0].isdecimal() for row in block.head)


def _titles(blocks: list[_Block]) -> list[str]:
    """From the first line that differs between the blocks, counted up from their data."""
    for up in range(min(len(head) for head, _ in blocks), 0, -1):
        titles = [" ".join(head[-up].cells).strip("# ")[:40] for head, _ in blocks]
        if len(set(titles)) == len(blocks):
            return titles
    return []


def _rises(rows: list[Row], at: int) -> bool:
    cells = [row.cells[at] for row in rows]
    try:
        values = [parse_moment(cell) if ":" in cell else float(cell.replace(",", ".")) for cell in cells]
    except (ValueError, OverflowError):
        return False
    return values == sorted(values) and values[0] < values[-1]
