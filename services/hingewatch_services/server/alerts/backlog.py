"""What an earlier run of the server left to be done."""

import json
import logging
import time
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sql

from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.delivery import Delivery, Link, Posted, past_moment
from hingewatch_services.server.alerts.escalation import Call
from hingewatch_services.server.alerts.signed_links import link_of, posted_of, whole_alerts
from hingewatch_services.server.alerts.swarms import GATHER_S
from hingewatch_services.server.store.alert_tables import addressees, alert_links, calls, digests
from hingewatch_services.server.store.tables import alerts, deliveries
from hingewatch_services.server.store.writes import RowId

_log = logging.getLogger(__name__)


@dataclass
class Backlog:
    """Oldest first."""

    deliveries: list[Delivery] = field(default_factory=list)
    reds: list[Posted] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    quiet_until: dict[tuple[str, str], float] = field(default_factory=dict)
    """By channel key and building."""
    readdressed: list[int] = field(default_factory=list)
    """The stored deliveries whose place new ones take."""


def read_backlog(connection: sql.Connection, buildings: list[str], channels: list[Channel], repeat_s: float) -> Backlog:
    backlog, found = Backlog(), dict[int, Posted]()
    standing = connection.execute(calls.select().where(calls.c.building.in_(buildings))).all()
    unfinished = sql.union(
        sql.select(deliveries.c.alert).where(deliveries.c.due.is_not(None)),
        sql.select(alerts.c.id).where(alerts.c.repeat_at.is_not(None)),
        sql.select(calls.c.alert),
        sql.select(calls.c.confirmation),
    )
    is_meant = alerts.c.id.in_(unfinished), alerts.c.building.in_(buildings)
    for row in connection.execute(whole_alerts().where(*is_meant)).all():
        try:
            posted = found[row.id] = posted_of(row)
        except (ValueError, TypeError, KeyError):
            _log.error("alert %d is damaged in the database, and cannot be sent", row.id)
            continue
        if first := found.get(row.confirms):
            posted.confirmed, first.confirmation = first, posted
        if row.repeat_at is not None:
            posted.remind_at = _timer(row.repeat_at, repeat_s)
            backlog.reds.append(posted)
        of_use = deliveries.c.alert == row.id, ~deliveries.c.reminder | deliveries.c.due.is_not(None)
        addressed = sql.select(deliveries, addressees.c.is_escalation).outerjoin(addressees).where(*of_use)
        _address(backlog, posted, list(connection.execute(addressed)), channels)
    backlog.calls = [_call_of(row, found[row.alert]) for row in standing if row.alert in found]
    for row in connection.execute(sql.select(alert_links).join(alerts).where(*is_meant)):
        if row.alert in found:
            backlog.links.append(link_of(row, found[row.alert]))
    for row in connection.execute(digests.select().where(digests.c.building.in_(buildings))):
        backlog.quiet_until[row.channel, row.building] = _timer(row.sent + GATHER_S, GATHER_S)
    return backlog


def _call_of(row: sql.Row[Any], posted: Posted) -> Call:
    involved, spared = (frozenset(json.loads(keys)) for keys in (row.involved, row.spared))
    return Call(posted, past_moment(row.since), involved, spared, row.is_ended)


def _timer(date: float, longest_s: float) -> float:
    """However the wall clock has been set since, it runs no longer than it ever could."""
    return time.monotonic() + min(max(date - time.time(), 0), longest_s)


def _address(backlog: Backlog, posted: Posted, rows: list[sql.Row[Any]], channels: list[Channel]) -> None:
    waiting = [row for row in rows if row.due is not None]
    keys = {channel.key for channel in channels}
    all_keys = {key for channel in channels for key in channel.keys}
    backlog.readdressed += [row.id for row in waiting if row.channel not in keys]
    # A corrected URL is a new channel. It gets what the wrong one never took.
    stranded = [row for row in waiting if row.channel not in all_keys]
    for channel in channels:
        own = [row for row in rows if row.channel in channel.keys]
        if not (own or stranded):
            continue
        gathers = channel.gathers(posted.notice)
        has_had_it = any(row.delivered is not None for row in own)
        if has_had_it and not gathers:
            posted.original.told.add(channel.key)
            posted.original.is_taken |= channel.can_acknowledge
        if posted.notice.report and not channel.takes(posted.notice):  # it may have been found to lead to a phone
            backlog.readdressed += [row.id for row in own if row.due is not None]
        elif owed := [row for row in own if row.due is not None and (row.reminder or not has_had_it)]:
            row = min(owed, key=lambda row: (row.reminder, row.channel != channel.key))
            row_id = RowId(row.id if row.channel == channel.key else None)
            delivery = Delivery(posted, channel.key, row.reminder, gathers, row.attempts, row_id)
            delivery.is_escalation = bool(row.is_escalation)
            backlog.deliveries.append(delivery)
        elif stranded and not own and channel.takes(posted.notice):
            backlog.deliveries.append(Delivery(posted, channel.key, all(row.reminder for row in stranded), gathers))
