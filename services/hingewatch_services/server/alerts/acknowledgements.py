"""Whether each building's standing alert has been acknowledged."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sql

from hingewatch.basics.times import utc_time
from hingewatch_services.server.settings import Level
from hingewatch_services.server.store.alert_tables import alert_tallies, calls
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.tables import alerts


@dataclass(frozen=True)
class Answer:
    """To a building's latest alert of a real verdict."""

    alert: int
    level: Level
    created: datetime
    acknowledged: datetime | None
    acknowledged_by: str | None
    is_asked: bool | None = None
    """Whether it called for an answer, if that is known. An engineer's decision can change what its level implies."""

    @property
    def is_awaited(self) -> bool:
        is_asked = self.level != "green" if self.is_asked is None else self.is_asked
        return is_asked and self.acknowledged is None


def latest_answers(engine: sql.Engine, building_ids: Iterable[str]) -> dict[str, Answer]:
    """By building, in one query. One that has had no such alert is left out."""
    wanted = set(building_ids)
    query = select_answers().join(alert_tallies, alerts.c.id == alert_tallies.c.latest_verdict)
    return {building: answer for building, answer in read_answers(engine, query).items() if building in wanted}


def select_answers() -> sql.Select[Any]:
    """Of all alerts. Narrow it, and give it to `read_answers`."""
    columns = alerts.c["building", "id", "level", "created", "acknowledged", "acknowledged_by"]
    is_called = (calls.c.building == alerts.c.building) & (calls.c.alert == alerts.c.id)
    return sql.select(*columns, (~calls.c.is_ended).label("is_asked")).outerjoin_from(alerts, calls, is_called)


def read_answers(engine: sql.Engine, query: sql.Select[Any]) -> dict[str, Answer]:
    """By building. Of a building's several alerts, the last that the query gives."""
    with reading(engine) as connection:
        return {row.building: _answer(row) for row in connection.execute(query)}


def _answer(row: sql.Row[Any]) -> Answer:
    acknowledged = None if row.acknowledged is None else utc_time(row.acknowledged)
    return Answer(row.id, row.level, utc_time(row.created), acknowledged, row.acknowledged_by, row.is_asked)
