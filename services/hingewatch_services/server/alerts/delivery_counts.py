"""What became of the messages to each channel, in a span of time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sql
from pydantic import BaseModel, Field

from hingewatch.basics.times import utc_time
from hingewatch_services.server.alerts.channels import Channel, masked
from hingewatch_services.server.alerts.notice import report_subject
from hingewatch_services.server.store.months import channel_tests
from hingewatch_services.server.store.tables import alerts, deliveries


@dataclass(frozen=True, order=True)
class _Message:
    posted: float
    channel: str
    is_delivered: bool
    was_refused: bool


class ChannelOutcome(BaseModel):
    recipient: int = Field(description="Its place in the settings, from 1.")
    service: str = Field(description="Its URL's scheme.")
    address: str | None = Field(description="Enough of a mail address or a phone number to tell it from the others.")
    state: str = Field(description="`delivered` or `failed`, as its last message was; or `untried`.")
    delivered: int
    retried: int = Field(description="How many of those were refused at first.")
    failed: int = Field(description="Messages that it refused and has not taken since.")
    last_tried: datetime | None


def channel_outcomes(
    connection: sql.Connection, building_id: str, channels: Iterable[Channel], since: float, until: float
) -> list[ChannelOutcome]:
    """Of the building's alerts, drills and monthly reports, and of the tests that were recorded."""
    messages = sorted(_messages(connection, building_id, since, until))
    outcomes = []
    for channel in channels:
        keys = channel.keys
        own = [message for message in messages if message.channel in keys]
        outcomes.append(
            ChannelOutcome(
                recipient=channel.number,
                service=channel.scheme,
                address=masked(channel.address),
                state=_state_after(own),
                delivered=sum(message.is_delivered for message in own),
                retried=sum(message.is_delivered and message.was_refused for message in own),
                failed=sum(not message.is_delivered for message in own),
                last_tried=utc_time(own[-1].posted) if own else None,
            )
        )
    return outcomes


def _state_after(messages: list[_Message]) -> str:
    if not messages:
        return "untried"
    return "delivered" if messages[-1].is_delivered else "failed"


def _messages(connection: sql.Connection, building_id: str, since: float, until: float) -> Iterator[_Message]:
    """One that a newer alert replaced before its first try shows nothing."""
    subjects = building_id, report_subject(building_id)
    tried = sql.select(alerts.c.created, deliveries).join_from(alerts, deliveries).where(deliveries.c.attempts > 0)
    own = alerts.c.building.in_(subjects), alerts.c.created >= since, alerts.c.created < until
    for row in connection.execute(tried.where(*own)):
        is_delivered = row.delivered is not None
        was_refused = row.attempts > 1 or not is_delivered
        yield _Message(row.created, row.channel, is_delivered, was_refused)
    tests = channel_tests.select().where(channel_tests.c.tried >= since, channel_tests.c.tried < until)
    for row in connection.execute(tests):
        yield _Message(row.tried, row.channel, row.delivered, not row.delivered)
