"""The alerts that have gone out."""

import json
from datetime import datetime

import sqlalchemy as sql
from pydantic import BaseModel

from hingewatch.basics.times import utc_time
from hingewatch_services.server.settings import Level
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.tables import alerts, deliveries


class SentAlert(BaseModel):
    id: int
    level: Level
    drill: bool
    event: int | None
    created: datetime
    title: str
    body: str
    delivered: int
    waiting: int
    acknowledged: datetime | None
    acknowledged_by: str | None


def sent_alerts(
    engine: sql.Engine, building_id: str, *only: sql.ColumnElement[bool], limit: int, offset: int = 0
) -> list[SentAlert]:
    """Newest first."""
    counts = (
        sql.select(sql.func.count(column)).where(deliveries.c.alert == alerts.c.id).scalar_subquery().label(name)
        for name, column in (("delivered", deliveries.c.delivered), ("waiting", deliveries.c.due))
    )
    query = sql.select(alerts, *counts).where(alerts.c.building == building_id, *only).order_by(alerts.c.id.desc())
    with reading(engine) as connection:
        rows = connection.execute(query.limit(limit).offset(offset)).mappings()
        return [
            SentAlert.model_validate(
                {**row, **json.loads(row["words"])["en"]}
                | {name: row[name] and utc_time(row[name]) for name in ("created", "acknowledged")}
            )
            for row in rows
        ]


def latest_verdict_alert(engine: sql.Engine, building_id: str) -> SentAlert | None:
    return next(iter(sent_alerts(engine, building_id, ~alerts.c.drill, alerts.c.level != "maintenance", limit=1)), None)


def undelivered(engine: sql.Engine, buildings: list[str]) -> dict[str, int]:
    """By channel, the alerts that it has refused and still has to take."""
    query = sql.select(deliveries.c.channel, sql.func.count()).join(alerts).group_by(deliveries.c.channel)
    failing = deliveries.c.due.is_not(None), deliveries.c.attempts > 0, alerts.c.building.in_(buildings)
    with reading(engine) as connection:
        return {row[0]: row[1] for row in connection.execute(query.where(*failing))}


def alert_count(engine: sql.Engine, building_id: str) -> int:
    with reading(engine) as connection:
        return connection.scalar(sql.select(sql.func.count()).where(alerts.c.building == building_id)) or 0
