"""LabVIEW's measurement files (.lvm): a header, then segments that each have a header and a table."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import NoRecordsError
from hingewatch.basics.seconds import LABVIEW_EPOCH_S
from hingewatch.basics.units import seconds_per
from hingewatch.records.formats.dates import numbers_in
from hingewatch.records.formats.lab_signals import Signal, records_of, timed_runs
from hingewatch.records.formats.lines import Lines
from hingewatch.records.pieces import Piece, joined
from hingewatch.records.record import Record

_TITLE, _END_OF_HEADER = "LabVIEW Measurement", "***End_of_Header***"
_TAG = re.compile(r"(?i)(?!nan\b|inf\b)[a-z*]")
_STEP_DECIMALS = 6
_CLOCK_JITTER_S = 0.1
_LEAST_ABSOLUTE_X = 1e9


class _Row(NamedTuple):
    at: int
    cells: list[str]

    def cell(self, column: int) -> "_Cell":
        return _Cell(self.at, self.cells[column] if column < len(self.cells) else "")


class _Cell(NamedTuple):
    at: int
    text: str


@dataclass
class _Segment:
    tags: dict[str, _Row]
    headings: _Row
    rows: list[_Row] = field(default_factory=list)


class _Part(NamedTuple):
    """One channel in one segment."""

    at: int
    clock: float
    first_x: float
    step: float
    x: Array | None
    values: Array


def is_lvm(head: str) -> bool:
    return head.lstrip().startswith(_TITLE)


def read_lvm(lines: Lines) -> list[Record]:
    channels: dict[tuple[str, str, int], list[_Part]] = {}
    for segment in _segments(lines):
        seen: list[tuple[str, str]] = []
        for name, unit, part in _parts(lines, segment):
            channels.setdefault((name, unit, seen.count((name, unit))), []).append(part)
            seen.append((name, unit))
    if not channels:
        raise NoRecordsError(f"{lines.file}: holds no samples over time")
    signals = [Signal(name, unit, _runs(lines, parts)) for (name, unit, _), parts in channels.items()]
    return records_of(signals, lines.file, [])


def _segments(lines: Lines) -> list[_Segment]:
    separator = lines.lines[0].strip(" ").removeprefix(_TITLE)[:1] or ("\t" if "\t" in lines[1] else ",")
    segments: list[_Segment] = []
    tags: dict[str, _Row] = {}
    is_special, is_in_table = False, False
    for at, line in enumerate(lines.lines):
        row = _Row(at, [cell.strip() for cell in line.split(separator)])
        first = row.cells[0]
        if first in ("***Start_Special***", "***End_Special***"):
            is_special = "Start" in first
        elif is_special or not any(row.cells):
            continue
        elif first == "X_Value":
            segments.append(_Segment(tags or (segments[-1].tags if segments else {}), row))
            tags, is_in_table = {}, True
        elif _TAG.match(first):
            tags[first], is_in_table = row, False
        elif is_in_table:
            segments[-1].rows.append(row)
        elif _END_OF_HEADER in tags and ("Channels" in tags or segments):
            raise lines.error(at, "expected the headings, which begin with X_Value")
        elif segments:
            raise lines.error(at - 1, "expected numbers, or a segment's header")
    if tags or not segments:
        raise lines.error(len(lines) - 1, "the file ends here, inside a header")
    return segments


def _parts(lines: Lines, segment: _Segment) -> Iterator[tuple[str, str, _Part]]:
    """Each channel's name, unit and part."""
    headings = segment.headings.cells
    x_columns = [at for at, heading in enumerate(headings) if heading == "X_Value"]
    columns = [at for at, heading in enumerate(headings) if heading not in ("X_Value", "Comment", "")]
    parts: list[_Part] = []
    for place, column in enumerate(columns):
        tag = partial(_tag, segment, columns, place)

        if tag("X_Dimension").text.lower() not in ("", "time"):
            lines.remarks.append("channels that are not over time left out")
            continue
        values = _column(lines, segment.rows, column)
        if len(values) < (stated := _number(lines, tag("Samples"))):
            last = segment.rows[-1].at if segment.rows else segment.headings.at
            raise lines.too_few(last, len(values), stated)
        if not len(values):
            continue
        seconds = seconds_per(tag("X_Unit_Label").text)
        step, first_x = (seconds * _number(lines, tag(name)) for name in ("Delta_X", "X0"))
        x = seconds * _column(lines, segment.rows, max(at for at in x_columns if at < column))[: len(values)]
        part = _Part(tag("Delta_X").at, _clock(lines, tag("Date"), tag("Time")), first_x, step, x, values)
        # One time column is valid only for the first channel, and for those that are timed as it is.
        if not len(x) or (len(x_columns) == 1 and parts and not _is_timed_alike(part, parts[0])):
            part = part._replace(x=None)
        parts.append(part)
        yield _unescaped(headings[column]), _unescaped(tag("Y_Unit_Label").text), part


def _tag(segment: _Segment, columns: list[int], place: int, name: str) -> _Cell:
    """A channel's header cell stands above its column. With a time column for each, they may all be packed left."""
    row = segment.tags.get(name, _Row(segment.headings.at, []))
    has_many_clocks = segment.headings.cells.count("X_Value") > 1
    is_packed = has_many_clocks and all(row.cells[1 : len(columns) + 1]) and not any(row.cells[len(columns) + 1 :])
    return row.cell(place + 1 if is_packed else columns[place])


def _is_timed_alike(one: _Part, other: _Part) -> bool:
    if math.isnan(one.step):
        return True
    return one.step == other.step and np.array_equal(one.first_x, other.first_x, equal_nan=True)


def _column(lines: Lines, rows: list[_Row], column: int) -> Array:
    """Empty cells at its end are no samples, since channels may differ in length."""
    cells = [row.cell(column) for row in rows]
    while cells and not cells[-1].text:
        cells.pop()
    return np.array([_number(lines, cell) for cell in cells])


def _number(lines: Lines, cell: _Cell) -> float:
    """No thousands are marked, so a comma in a cell is the decimal mark."""
    try:
        value = float(cell.text.replace(",", ".") or "nan")
    except ValueError:
        raise lines.error(cell.at, f"expected a number, got {cell.text[:40]!r}") from None
    return value if math.isfinite(value) else math.nan


def _clock(lines: Lines, date: _Cell, time: _Cell) -> float:
    parts = numbers_in(f"{date.text} {time.text.replace(',', '.')}")
    if parts[:1] in ([1903], [1904]):  # LabVIEW's zero, in the local zone: the signal was given no time
        return 0.0
    return lines.start(date.at, parts, zone_hours=None)


def _unescaped(text: str) -> str:
    return re.sub(r"\\(2C|09|5C|0A|0D)", lambda found: chr(int(found[1], 16)), text)


def _runs(lines: Lines, parts: list[_Part]) -> list[Piece]:
    pieces: list[Piece] = []
    starts: list[float] = []
    for part, before in zip(parts, [None, *parts], strict=False):
        if before is None:
            x = _first_x(part)
            start = x + (LABVIEW_EPOCH_S if x > _LEAST_ABSOLUTE_X else part.clock)
        elif (later := _time_between(before, part)) is not None:
            start = starts[-1] + later
        else:
            start = pieces[-1].start + pieces[-1].duration_s
            lines.notes.append("Its segments state no times of their own, so they are taken to follow without a pause.")
        starts.append(start)
        pieces += _pieces(lines, part, start)
    if all(len(part.values) == 1 for part in parts) and len(parts) > 1:  # a loop that wrote one sample at a time
        return timed_runs(np.array(starts), np.concatenate([part.values for part in parts]), lines.file)
    return joined(pieces, step_rounding_s=0.5 * 10**-_STEP_DECIMALS)


def _first_x(part: _Part) -> float:
    x = part.first_x if part.x is None else float(part.x[0])
    return 0.0 if math.isnan(x) else x


def _time_between(before: _Part, part: _Part) -> float | None:
    """A segment's place shows in its clock, in its X, or in both. The clock also sees a pause that X does not."""
    by_clock, by_x = part.clock - before.clock, _first_x(part) - _first_x(before)
    if by_x > 0 and by_clock < by_x + _CLOCK_JITTER_S:
        return by_x
    return by_clock or None


def _pieces(lines: Lines, part: _Part, start: float) -> list[Piece]:
    if part.x is not None and len(part.values) > 1:
        if len(part.x) < len(part.values):
            raise lines.error(part.at, "the segment under this header has samples without a time")
        offsets = part.x - part.x[0]
        drift = np.abs(offsets - np.arange(len(offsets)) / _rate(part.step)).max() if part.step > 0 else math.inf
        if not drift < 0.1 * part.step:
            runs = timed_runs(offsets, part.values, f"{lines.file}, from line {part.at + 1}")
            return [run._replace(start=start + run.start) for run in runs]
    return [Piece(start, lines.rate(part.at, hertz=_rate(part.step) if part.step > 0 else 0), part.values)]


def _rate(step: float) -> float:
    """Delta_X has six decimals, so 0.000488 stands for 2,048 Hz, and 0.003333 for 300 Hz."""
    rate = 1 / step
    likely = (float(f"{rate:.2g}"), 2.0 ** round(math.log2(rate)), float(f"{rate:.3g}"), float(round(rate) or 1))
    return next((one for one in likely if round(1 / one, _STEP_DECIMALS) == step), rate)
