"""What a building's sensors did in each month, and the tests of the alert channels."""

from collections.abc import Mapping

import sqlalchemy as sql
from pydantic import BaseModel
from sqlalchemy import Boolean, Column, Double, Integer, String, Table, Text

from hingewatch_services.server.store.database import put_row
from hingewatch_services.server.store.tables import schema

months = Table(
    "months",
    schema,
    Column("building", String(128), primary_key=True),
    Column("month", String(7), primary_key=True),
    Column("tally", Text, nullable=False),
)
channel_tests = Table(
    "channel_tests",
    schema,
    Column("id", Integer, primary_key=True),
    Column("channel", String(64), nullable=False),
    Column("tried", Double, nullable=False, index=True),
    Column("delivered", Boolean, nullable=False),
)


class TroubleTally(BaseModel):
    seconds: float = 0
    last: float = 0
    """The date on which it was last seen."""


class SensorTally(BaseModel):
    since: float
    """The month's first date on which it was expected, or of which it has samples."""
    heard_s: float = 0
    troubles: dict[str, TroubleTally] = {}

    def add_trouble(self, problem: str, seconds: float, last: float) -> None:
        trouble = self.troubles.setdefault(problem, TroubleTally())
        trouble.seconds += seconds
        trouble.last = max(trouble.last, last)


class MonthTally(BaseModel):
    ran_s: float = 0
    """How long a server ran for the building while its clock showed this month."""
    last_look: float = 0
    """The date on which the sensors' troubles were last looked for."""
    ran_when_reported_s: float | None = None
    sensors: dict[str, SensorTally] = {}

    def sensor(self, channel: str, since: float) -> SensorTally:
        sensor = self.sensors.setdefault(channel, SensorTally(since=since))
        sensor.since = min(sensor.since, since)
        return sensor

    def add(self, more: "MonthTally") -> None:
        self.ran_s += more.ran_s
        self.last_look = max(self.last_look, more.last_look)
        for channel, later in more.sensors.items():
            sensor = self.sensor(channel, later.since)
            sensor.heard_s += later.heard_s
            for problem, trouble in later.troubles.items():
                sensor.add_trouble(problem, trouble.seconds, trouble.last)


def load_tallies(connection: sql.Connection, building_id: str) -> dict[str, MonthTally]:
    rows = connection.execute(months.select().where(months.c.building == building_id))
    return {row.month: MonthTally.model_validate_json(row.tally) for row in rows}


def add_tally(connection: sql.Connection, building_id: str, month: str, more: MonthTally) -> None:
    tally = _load(connection, building_id, month)
    tally.add(more)
    _save(connection, building_id, month, tally)


def mark_reported(connection: sql.Connection, building_id: str, month: str) -> None:
    tally = _load(connection, building_id, month)
    tally.ran_when_reported_s = tally.ran_s
    _save(connection, building_id, month, tally)


def save_channel_tests(connection: sql.Connection, delivered: Mapping[str, bool], tried: float) -> None:
    """By channel key."""
    rows = [{"channel": key, "tried": tried, "delivered": taken} for key, taken in delivered.items()]
    connection.execute(channel_tests.insert(), rows)


def _load(connection: sql.Connection, building_id: str, month: str) -> MonthTally:
    text = connection.scalar(sql.select(months.c.tally).filter_by(building=building_id, month=month))
    return MonthTally.model_validate_json(text or "{}")


def _save(connection: sql.Connection, building_id: str, month: str, tally: MonthTally) -> None:
    text = tally.model_dump_json(exclude_defaults=True)
    put_row(connection, months, {"building": building_id, "month": month}, {"tally": text})
