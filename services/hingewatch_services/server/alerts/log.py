"""The alerts that have gone out."""

import json
from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import Literal

import sqlalchemy as sql
from pydantic import BaseModel, Field

from hingewatch.basics.catalogue import Language
from hingewatch.basics.times import utc_time
from hingewatch_services.server.settings import Level
from hingewatch_services.server.store.alert_tables import addressees, alert_facts, alert_refs, alert_tallies, calls
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.tables import alerts, deliveries

_ANSWER = "acknowledged", "acknowledged_by"


class Told(BaseModel):
    """One address, and one alert."""

    who: str | None = Field(description="The recipient's name, or a masked address. Earlier versions did not keep it.")
    state: Literal["delivered", "waiting", "dropped"] = Field(
        description="`dropped` if an answer or newer news came first, or it was refused for a week."
    )
    delivered: datetime | None = Field(description="When it was first taken.")
    refusals: int
    reminders: int = Field(description="How many were delivered.")
    escalated: bool = Field(description="Whether it was told only because nobody had answered.")


class Next(BaseModel):
    who: str
    at: datetime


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
    confirms: int | None = Field(description="The alert that it follows up. They share one acknowledgement.")
    ref: str | None = Field(description="Its page is /buildings/{id}/alerts/{ref}.")
    is_awaited: bool = Field(description="Whether it is the standing alert or drill, and still needs an answer.")
    told: list[Told]
    next: list[Next] = Field([], description="Who is told if nobody acknowledges it first.")

    def needs_an_answer(self, decision: str | None) -> bool:
        """`decision` is the engineer's that now takes the place of the advice."""
        return self.is_awaited or (self.level != "green" and not (self.acknowledged or decision))


def sent_alerts(
    engine: sql.Engine,
    building_id: str,
    *only: sql.ColumnElement[bool],
    limit: int,
    offset: int = 0,
    language: Language = "en",
) -> list[SentAlert]:
    """Newest first. Their words are without the links that acknowledge them, which are added for each address."""
    counts = (
        sql.select(sql.func.count(column)).where(deliveries.c.alert == alerts.c.id).scalar_subquery().label(name)
        for name, column in (("delivered", deliveries.c.delivered), ("waiting", deliveries.c.due))
    )
    gathered = sql.exists().where(alert_facts.c.alert == alerts.c.id, alert_facts.c.gathered).label("gathered")
    stands = sql.exists().where(calls.c.building == building_id, calls.c.alert == alerts.c.id, ~calls.c.is_ended)
    is_awaited = (stands & alerts.c.acknowledged.is_(None)).label("is_awaited")
    first = alerts.alias()
    answer = (sql.func.coalesce(first.c[name], alerts.c[name]).label(name) for name in _ANSWER)
    own = (column for column in alerts.c if column.name not in _ANSWER)
    query = sql.select(*own, *answer, *alert_refs.c["ref", "confirms"], gathered, is_awaited, *counts)
    query = query.select_from(alerts.outerjoin(alert_refs).outerjoin(first, first.c.id == alert_refs.c.confirms))
    query = query.where(alerts.c.building == building_id, *only).order_by(alerts.c.id.desc())
    with reading(engine) as connection:
        rows = connection.execute(query.limit(limit).offset(offset)).mappings().all()
        told = _told(connection, [row["id"] for row in rows])
    return [
        SentAlert.model_validate(
            {**row, **_in(language, json.loads(row["words"])), "told": told[row["id"]]}
            | {name: row[name] and utc_time(row[name]) for name in ("created", "acknowledged")}
        )
        for row in rows
    ]


def _in(language: Language, words: dict[str, dict[str, str]]) -> dict[str, str]:
    return words.get(language, words["en"])


def _told(connection: sql.Connection, alert_ids: Collection[int]) -> dict[int, list[Told]]:
    """By alert, in the order that they were addressed."""
    count, is_delivered = sql.func.count, deliveries.c.delivered.is_not(None)
    query = sql.select(
        deliveries.c.alert,
        sql.func.max(addressees.c.who),
        sql.func.min(deliveries.c.delivered),
        count(deliveries.c.due),
        sql.func.sum(deliveries.c.attempts) - count(deliveries.c.delivered),
        count(sql.case((deliveries.c.reminder & is_delivered, 1))),
        count(sql.case((addressees.c.is_escalation, 1))),
    )
    query = query.select_from(deliveries.outerjoin(addressees)).where(deliveries.c.alert.in_(alert_ids))
    query = query.group_by(deliveries.c.alert, deliveries.c.channel).order_by(sql.func.min(deliveries.c.id))
    told = defaultdict[int, list[Told]](list)
    for alert_id, who, date, waiting, refusals, reminders, escalations in connection.execute(query):
        undelivered: Literal["waiting", "dropped"] = "waiting" if waiting else "dropped"
        told[alert_id].append(
            Told(
                who=who,
                state="delivered" if date is not None else undelivered,
                delivered=None if date is None else utc_time(date),
                refusals=refusals,
                reminders=reminders,
                escalated=escalations > 0,
            )
        )
    return told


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
