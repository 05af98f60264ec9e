"""The alerts that have gone out."""

import json
from datetime import datetime

import sqlalchemy as sql
from pydantic import BaseModel, Field

from hingewatch.basics.times import utc_time
from hingewatch_services.server.settings import Level
from hingewatch_services.server.store.alert_tables import alert_facts, alert_tallies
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
    gathered: bool = Field(description="Whether it is told only in the hourly message on small earthquakes.")


def sent_alerts(
    engine: sql.Engine, building_id: str, *only: sql.ColumnElement[bool], limit: int, offset: int = 0
) -> list[SentAlert]:
    """Newest first."""
    counts = (
        sql.select(sql.func.count(column)).where(deliveries.c.alert == alerts.c.id).scalar_subquery().label(name)
        for name, column in (("delivered", deliveries.c.delivered), ("waiting", deliveries.c.due))
    )
    gathered = sql.exists().where(alert_facts.c.alert == alerts.c.id, alert_facts.c.gathered).label("gathered")
    query = sql.select(alerts, gathered, *counts).where(alerts.c.building == building_id, *only)
    with reading(engine) as connection:
        rows = connection.execute(query.order_by(alerts.c.id.desc()).limit(limit).offset(offset)).mappings()
        return [
            SentAlert.model_validate(
                {**row, **json.loads(row["words"])["en"]}
                | {name: row[name] and utc_time(row[name]) for name in ("created", "acknowledged")}
            )
            for row in rows
        ]


def latest_verdict_alert(engine: sql.Engine, building_id: str) -> SentAlert | None:
    """Leaving out those that were gathered, which must not hide a red that awaits its acknowledgement."""
    with reading(engine) as connection:
        _, latest = tally(connection, building_id)
    return sent_alerts(engine, building_id, alerts.c.id == latest, limit=1)[0] if latest else None


def alert_count(engine: sql.Engine, building_id: str) -> int:
    with reading(engine) as connection:
        return tally(connection, building_id)[0]


def tally(connection: sql.Connection, building_id: str) -> tuple[int, int | None]:
    """How many alerts it has, and its latest verdict's id. A server of the first release adds some uncounted."""
    kept = sql.select(*alert_tallies.c["up_to", "total", "latest_verdict"]).filter_by(building=building_id)
    up_to, total, latest = connection.execute(kept).first() or (0, 0, None)
    verdict_id = sql.case((~alerts.c.drill & (alerts.c.level != "maintenance"), alerts.c.id))
    since = sql.select(sql.func.count(), sql.func.max(verdict_id))
    more, later = connection.execute(since.where(alerts.c.building == building_id, alerts.c.id > up_to)).one()
    return total + more, later or latest
