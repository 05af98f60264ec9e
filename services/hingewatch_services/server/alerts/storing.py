"""Storing what becomes of alerts, as steps for the queue of writes."""

import json
from collections.abc import Callable
from dataclasses import asdict

import sqlalchemy as sql

from hingewatch_services.server.alerts.delivery import Acknowledgement, Delivery, Posted, date_of
from hingewatch_services.server.alerts.escalation import Call, called_as
from hingewatch_services.server.alerts.log import tally
from hingewatch_services.server.alerts.stored_notice import facts_of
from hingewatch_services.server.store.alert_tables import (
    addressees,
    alert_facts,
    alert_links,
    alert_refs,
    alert_tallies,
    calls,
    digests,
)
from hingewatch_services.server.store.database import put_row
from hingewatch_services.server.store.tables import alerts, deliveries
from hingewatch_services.server.store.writes import RowId, Step


def alert(
    posted: Posted, changed: list[Delivery], call: Call | None, *, is_gathered: bool, ends_reminders: bool
) -> Step:
    """The alert with the deliveries that it has made or ended, so that none is ever stored without the other."""
    notice = posted.notice

    def store(connection: sql.Connection) -> Callable[[], None]:
        if not posted.confirmed:
            _end_older(connection, posted, ends_reminders=ends_reminders)
        if notice.report:
            _drop_sent_pdfs(connection, notice.building)
        total, latest_verdict = tally(connection, notice.building)
        new = alerts.insert().values(
            building=notice.building,
            level=notice.level,
            drill=notice.drill,
            event=notice.event.value,
            created=posted.created,
            words=json.dumps({language: asdict(alert) for language, alert in notice.words.items()}),
            repeat_at=_repeat_date(posted),
        )
        alert_id = connection.execute(new.returning(alerts.c.id)).scalar_one()
        connection.execute(alert_facts.insert().values(alert=alert_id, gathered=is_gathered, facts=facts_of(notice)))
        confirms = posted.confirmed and posted.confirmed.row.value
        connection.execute(alert_refs.insert().values(alert=alert_id, ref=posted.ref, confirms=confirms))
        if not (is_gathered or confirms or notice.drill or notice.level == "maintenance"):
            latest_verdict = alert_id
        counted = {"up_to": alert_id, "total": total + 1, "latest_verdict": latest_verdict}
        put_row(connection, alert_tallies, {"building": notice.building}, counted)
        ids = {posted.row: alert_id}
        for delivery in changed:
            _store_delivery(connection, delivery, ids)
        if call:
            _store_call(connection, call, ids)
        return lambda: _assign(ids)

    return store


def keeping(call: Call) -> Step:
    return lambda connection: _store_call(connection, call, {})


def noting(changed: list[Delivery]) -> Step:
    def store(connection: sql.Connection) -> Callable[[], None]:
        ids: dict[RowId, int] = {}
        for delivery in changed:
            delivery.is_being_noted = False  # before it is read, so that a later change is noted anew
            _store_delivery(connection, delivery, ids)
        return lambda: _assign(ids)

    return store


def rescheduling(red: Posted) -> Step:
    def store(connection: sql.Connection) -> None:
        still = alerts.update().where(alerts.c.id == red.row.value, alerts.c.repeat_at.is_not(None))
        connection.execute(still.values(repeat_at=_repeat_date(red)))

    return store


def acknowledging(building_id: str, answer: Acknowledgement, up_to: int | None, *, drill: bool) -> Step:
    """The alerts up to that id which are of its kind, drill or real; with no id, all of the kind that is named."""

    def store(connection: sql.Connection) -> None:
        own = alerts.c.building == building_id
        if up_to is None:
            return _acknowledge(connection, answer, own, alerts.c.drill == drill)
        is_drill = bool(connection.scalar(sql.select(alerts.c.drill).where(own, alerts.c.id == up_to)))
        return _acknowledge(connection, answer, own, alerts.c.drill == is_drill, alerts.c.id <= up_to)

    return store


def answering(posted: Posted, answer: Acknowledgement) -> Step:
    """That alert, and any earlier one of its kind that still calls for an answer."""
    building_id, drill = posted.notice.building, posted.notice.drill

    def store(connection: sql.Connection) -> None:
        if (alert_id := posted.row.value) is not None:
            standing = sql.select(calls.c.alert).filter_by(building=building_id, drill=drill)
            is_meant = (alerts.c.id == alert_id) | alerts.c.repeat_at.is_not(None) | alerts.c.id.in_(standing)
            of_its_kind = alerts.c.building == building_id, alerts.c.drill == drill
            _acknowledge(connection, answer, *of_its_kind, alerts.c.id <= alert_id, is_meant)

    return store


def ending_drill(building_id: str) -> Step:
    def store(connection: sql.Connection) -> None:
        connection.execute(_cancelling(alerts.c.building == building_id, alerts.c.drill))
        connection.execute(calls.update().filter_by(building=building_id, drill=True).values(is_ended=True))

    return store


def closing(delivery_ids: list[int]) -> Step:
    def store(connection: sql.Connection) -> None:
        for delivery_id in delivery_ids:
            connection.execute(deliveries.update().where(deliveries.c.id == delivery_id).values(due=None))

    return store


def _end_older(connection: sql.Connection, posted: Posted, *, ends_reminders: bool) -> None:
    """Also those that memory does not hold yet, or a restart could send an older verdict after this one."""
    notice = posted.notice
    older = alerts.c.building == notice.building, alerts.c.drill == notice.drill, alerts.c.level != "maintenance"
    if ends_reminders:
        connection.execute(alerts.update().where(*older, alerts.c.repeat_at.is_not(None)).values(repeat_at=None))
    if notice.level != "maintenance" and not notice.changes_nothing:
        connection.execute(_cancelling(*older))


def _acknowledge(connection: sql.Connection, answer: Acknowledgement, *which: sql.ColumnElement[bool]) -> None:
    unseen = *which, alerts.c.acknowledged.is_(None)
    is_escalation = sql.exists().where(addressees.c.delivery == deliveries.c.id, addressees.c.is_escalation)
    connection.execute(_cancelling(*unseen).where(deliveries.c.reminder | is_escalation))
    seen = {"acknowledged": answer.date, "acknowledged_by": answer.who, "repeat_at": None}
    connection.execute(alerts.update().where(*unseen).values(seen))


def _cancelling(*of_alerts: sql.ColumnElement[bool]) -> sql.Update:
    is_meant = sql.exists().where(alerts.c.id == deliveries.c.alert, *of_alerts)
    return deliveries.update().where(deliveries.c.due.is_not(None), is_meant).values(due=None)


def _store_delivery(connection: sql.Connection, delivery: Delivery, ids: dict[RowId, int]) -> None:
    # A `due` says only that it waits: a restart tries everything at once.
    state = {"attempts": delivery.attempts, "due": 0 if delivery.is_waiting else None, "delivered": delivery.delivered}
    if delivery.row.value is not None:
        connection.execute(deliveries.update().where(deliveries.c.id == delivery.row.value).values(state))
    elif alert_id := ids.get(delivery.posted.row, delivery.posted.row.value):
        row = {"alert": alert_id, "channel": delivery.channel_key, "reminder": delivery.is_reminder}
        ids[delivery.row] = connection.execute(
            deliveries.insert().values(row | state).returning(deliveries.c.id)
        ).scalar_one()
        addressee = {"delivery": ids[delivery.row], "who": delivery.who, "is_escalation": delivery.is_escalation}
        connection.execute(addressees.insert().values(addressee))
    if (link := delivery.link) and (linked_id := ids.get(link.posted.row, link.posted.row.value)):
        sent = {"alert": linked_id, "who": link.who, "sent": date_of(link.sent_at)}
        put_row(connection, alert_links, {"token_sha256": link.token_sha256}, sent)
    if delivery.is_gathered and delivery.delivered:
        place = {"building": delivery.notice.building, "channel": delivery.channel_key}
        put_row(connection, digests, place, {"sent": delivery.delivered})


def _store_call(connection: sql.Connection, call: Call, ids: dict[RowId, int]) -> None:
    posted, confirmation = call.posted, call.posted.confirmation
    if alert_id := ids.get(posted.row, posted.row.value):
        state = {
            "alert": alert_id,
            "confirmation": confirmation and ids.get(confirmation.row, confirmation.row.value),
            "since": date_of(call.since),
            "is_ended": call.is_ended or not called_as(posted.notice),
            "involved": json.dumps(sorted(call.involved)),
            "spared": json.dumps(sorted(call.spared)),
        }
        put_row(connection, calls, {"building": posted.notice.building, "drill": posted.notice.drill}, state)


def _assign(ids: dict[RowId, int]) -> None:
    """Only once the transaction has held: a rolled-back row's id may go to another."""
    for row, value in ids.items():
        row.value = value


def _repeat_date(posted: Posted) -> float | None:
    remind_at = posted.remind_at
    return None if remind_at is None else date_of(remind_at)


def _drop_sent_pdfs(connection: sql.Connection, subject: str) -> None:
    """They are kept only for a mail that still waits at a restart."""
    waits = sql.exists().where(deliveries.c.alert == alerts.c.id, deliveries.c.due.is_not(None))
    sent = sql.select(alert_facts).join(alerts).where(alerts.c.building == subject, ~waits)
    for row in connection.execute(sent).all():
        facts = json.loads(row.facts)
        if facts["report"].pop("pdfs", None):
            connection.execute(alert_facts.update().filter_by(alert=row.alert).values(facts=json.dumps(facts)))
