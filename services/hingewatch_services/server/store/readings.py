"""Each hour's quiet reading of a building. They outlive the waveforms, and are packed small to be kept for good."""

import json
import math
import zlib
from collections.abc import Iterable
from typing import Any

import sqlalchemy as sql
from sqlalchemy import BigInteger, Column, Double, Integer, LargeBinary, String, Table, Text

from hingewatch.ambient.over_time.lasting_steps import Step
from hingewatch.ambient.results import QuietReading
from hingewatch_services.server.store.tables import schema

HOUR_S = 3600

readings = Table(
    "readings",
    schema,
    Column("building", String(128), primary_key=True),
    Column("hour", Integer, primary_key=True, autoincrement=False),
    Column("start", Double, nullable=False),
    Column("archive_bytes", BigInteger, nullable=False),
    Column("reading", LargeBinary),
)
"""`hour` counts from 1970. An hour whose waveforms gave nothing has no `reading`, and is not tried again."""
trend_notes = Table(
    "trend_notes",
    schema,
    Column("id", Integer, primary_key=True),
    Column("building", String(128), nullable=False, index=True),
    Column("note", Text, nullable=False),
)

_DIGITS = {"offset_m_s2": 7, "period_s": 5}
_OTHER_DIGITS = 3
"""Significant ones. Each figure is kept far more finely than it is known."""
_TABLES = ("modes", "levels")


def save_reading(
    connection: sql.Connection, building_id: str, reading: QuietReading, *, archive_bytes: int = 0
) -> None:
    """It takes the place of an earlier one of the hour in which it starts.

    `archive_bytes` is how much the hour's waveforms held, by which later data are noticed.
    """
    start = reading.start.timestamp()
    _replace(connection, building_id, int(start // HOUR_S), start, archive_bytes, _pack(reading))


def save_blank_hour(connection: sql.Connection, building_id: str, hour: int, archive_bytes: int) -> None:
    """What fewer of its waveforms gave earlier is kept."""
    noting = readings.update().where(*_of(building_id, hour)).values(archive_bytes=archive_bytes)
    if not connection.execute(noting).rowcount:
        _replace(connection, building_id, hour, hour * HOUR_S, archive_bytes, None)


def load_readings(
    connection: sql.Connection, building_id: str, since: float, until: float, *, at_most: int | None = None
) -> list[QuietReading]:
    """Those that start from `since` and before `until`, in seconds since 1970. Oldest first.

    Of more than `at_most`, about that many are taken evenly, from all times of day, and the newest with them.
    """
    return unpacked(load_packed(connection, building_id, since, until, at_most=at_most))


def load_packed(
    connection: sql.Connection, building_id: str, since: float, until: float, *, at_most: int | None = None
) -> list[bytes]:
    """As `load_readings`, so that the unpacking can be left to a worker."""
    own = _between(building_id, since, until)
    query = sql.select(readings.c.reading).where(*own).order_by(readings.c.hour)
    # Counting and thinning need only the index, and so leave years of rows unread.
    hours = sql.select(readings.c.hour).where(*_hours(building_id, since, until))
    if at_most and (count := connection.execute(hours.with_only_columns(sql.func.count())).scalar_one()) > at_most:
        newest = connection.scalar(sql.select(readings.c.hour).where(*own).order_by(readings.c.hour.desc()).limit(1))
        chosen = connection.scalars(hours.where(((newest or 0) - readings.c.hour) % _stride(count / at_most) == 0))
        query = query.where(readings.c.hour.in_(chosen.all()))
    return list(connection.scalars(query))


def unpacked(packed: Iterable[bytes]) -> list[QuietReading]:
    return [_unpack(one) for one in packed]


def newest_reading(connection: sql.Connection, building_id: str, before: float = math.inf) -> QuietReading | None:
    query = sql.select(readings.c.reading).where(*_between(building_id, 0, before)).order_by(readings.c.hour.desc())
    packed = connection.scalar(query.limit(1))
    return _unpack(packed) if packed else None


def span_of_readings(connection: sql.Connection, building_id: str) -> tuple[float, float] | None:
    """The starts of the first and the last."""
    query = sql.select(readings.c.start).where(*_between(building_id, 0, math.inf)).limit(1)
    first, last = (connection.scalar(query.order_by(order)) for order in (readings.c.hour, readings.c.hour.desc()))
    return None if first is None or last is None else (first, last)


def bytes_read(connection: sql.Connection, building_id: str, hour: int) -> int:
    """The hour's `archive_bytes`, or 0."""
    return connection.scalar(sql.select(readings.c.archive_bytes).where(*_of(building_id, hour))) or 0


def save_step(connection: sql.Connection, building_id: str, step: Step) -> None:
    connection.execute(trend_notes.insert().values(building=building_id, note=step.model_dump_json()))


def load_steps(connection: sql.Connection, building_id: str) -> list[Step]:
    """The lasting steps that have been noted, oldest first."""
    notes = connection.scalars(sql.select(trend_notes.c.note).where(trend_notes.c.building == building_id))
    return sorted(map(Step.model_validate_json, notes), key=lambda step: (step.by, step.direction, step.floor or 0))


def _of(building_id: str, hour: int) -> tuple[sql.ColumnElement[bool], ...]:
    return readings.c.building == building_id, readings.c.hour == hour


def _replace(
    connection: sql.Connection, building_id: str, hour: int, start: float, archive_bytes: int, packed: bytes | None
) -> None:
    connection.execute(readings.delete().where(*_of(building_id, hour)))
    row = {"building": building_id, "hour": hour, "start": start, "archive_bytes": archive_bytes, "reading": packed}
    connection.execute(readings.insert().values(row))


def _hours(building_id: str, since: float, until: float) -> tuple[sql.ColumnElement[bool], ...]:
    first, last = (int(min(max(time / HOUR_S, 0), 2**31 - 1)) for time in (since, until))
    return readings.c.building == building_id, readings.c.hour.between(first, last)


def _between(building_id: str, since: float, until: float) -> tuple[sql.ColumnElement[bool], ...]:
    within = readings.c.start >= since, readings.c.start < until
    return *_hours(building_id, since, until), *within, readings.c.reading.is_not(None)


def _stride(at_least: float) -> int:
    """One that shares no factor with a day's or a week's hours comes round to every one of them."""
    stride = math.ceil(at_least)
    while math.gcd(stride, 7 * 24) > 1:
        stride += 1
    return stride


def _pack(reading: QuietReading) -> bytes:
    """Column by column, since like values side by side compress best."""
    fields = reading.model_dump(mode="json")
    for name in _TABLES:
        rows = fields[name]
        keys = rows[0].keys() if rows else ()
        fields[name] = {key: [_rounded(row[key], key) for row in rows] for key in keys}
    return zlib.compress(json.dumps(fields, separators=(",", ":")).encode(), 9)


def _unpack(packed: bytes) -> QuietReading:
    fields = json.loads(zlib.decompress(packed))
    for name in _TABLES:
        columns = fields[name]
        fields[name] = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return QuietReading.model_validate(fields)


def _rounded(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        return {inner: _rounded(one, key) for inner, one in value.items()}
    return float(f"{value:.{_DIGITS.get(key, _OTHER_DIGITS)}g}") if isinstance(value, float) else value
