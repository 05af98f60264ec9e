"""Putting a month's report together, from all that the server keeps."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import sqlalchemy as sql

from hingewatch import Building
from hingewatch.ambient.results import QuietReading
from hingewatch.basics.findings import severity
from hingewatch.basics.times import is_dated, utc_time
from hingewatch_services.reports.trend_plots import Timeline
from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.delivery_counts import ChannelOutcome, channel_outcomes
from hingewatch_services.server.events.site import LiveStatus, Site
from hingewatch_services.server.learning.trend import Gathered, trend_of
from hingewatch_services.server.ledger.unwatched import Spell
from hingewatch_services.server.monthly.figures import Earthquake, MonthlyReport, MonthsTrend, Watching
from hingewatch_services.server.monthly.month import Month
from hingewatch_services.server.monthly.sensors import sensor_months, watched_within
from hingewatch_services.server.monthly.tasks import tasks_of
from hingewatch_services.server.monthly.wording import headline, task_text
from hingewatch_services.server.store.events import Event, load_revisions
from hingewatch_services.server.store.months import MonthTally
from hingewatch_services.server.store.stretches import Stretch

Formed = TypeVar("Formed")
_GAPS_LISTED, _EARTHQUAKES_LISTED = 5, 20
_ON_ITS_WAY_S = 30
"""The newest data take some seconds to come and to be looked through, which is no gap."""


@dataclass(frozen=True)
class Sources:
    """What the server keeps of a month. The readings are still packed, and the rest is left to a worker."""

    building: Building
    status: LiveStatus
    month: Month
    now: float
    stretches: Sequence[Stretch]
    tallies: Mapping[Month, MonthTally]
    trend: Gathered
    shakings: Sequence[float]
    gravest: list[Earthquake]
    drills: int
    channels: list[ChannelOutcome]
    has_red_listener: bool


@dataclass(frozen=True)
class Compiled:
    """A report, with what its words and plots need besides."""

    report: MonthlyReport
    building: Building
    readings: Sequence[QuietReading]
    timeline: Timeline


def months_of(site: Site, now: float) -> list[Month]:
    """Those that have a report, newest first: from the first data or earthquake on."""
    zone = site.building.time_zone
    shaken = (event.span.shaking_start for event in site.history.real_events)
    dates = [now, *(start for start, _ in site.live.coverage.stretches[:1]), *filter(is_dated, shaken)]
    months, first = [Month.at(now, zone)], Month.at(min(dates), zone)
    while months[-1] > first:
        months.append(months[-1].shifted(-1))
    return months


def gather(
    connection: sql.Connection,
    site: Site,
    status: LiveStatus,
    month: Month,
    tallies: Mapping[Month, MonthTally],
    channels: Sequence[Channel],
    now: float,
) -> Sources:
    building, history = site.building, site.history
    start, end = month.start(building.time_zone), month.end(building.time_zone)
    events = [event for event in history.real_events if start <= event.span.shaking_start < end]
    return Sources(
        building,
        status,
        month,
        now,
        site.live.coverage.stretches,
        tallies,
        trend=Gathered.of(history, connection, start, end, longest_s=end - start),
        shakings=[event.span.shaking_start for event in events],
        gravest=_gravest(connection, events),
        drills=sum(event.drill and start <= event.first_seen < end for event in history.events),
        channels=channel_outcomes(connection, building.id, channels, start, end),
        has_red_listener=any(one.wants(building.id, "red") for channel in channels for one in channel.recipients),
    )


def compiled_as(form: Callable[[Compiled], Formed], sources: Sources) -> Formed:
    """This runs on a worker."""
    building, month, stretches = sources.building, sources.month, sources.stretches
    zone = building.time_zone
    start, end = month.start(zone), month.end(zone)
    trend = trend_of(sources.trend)
    since, until = _span(stretches, start, end, sources.now)
    report = MonthlyReport(
        **sources.status.model_dump(include={"id", "name", "verdict", "advice", "watched"}),
        month=str(month),
        time_zone=zone,
        is_over=sources.now >= end,
        since=utc_time(since),
        until=utc_time(until),
        made=utc_time(sources.now),
        watching=_watching(stretches, since, until),
        sensors=sensor_months(building, month, (since, until), sources.tallies, stretches, trend.readings),
        earthquake_count=len(sources.shakings),
        earthquakes=sources.gravest,
        drills=sources.drills,
        trend=MonthsTrend(**dict(trend.summary), usual=trend.usual, notes=trend.notes),
        channels=sources.channels,
    )
    report.to_do = tasks_of(building, report, sources.status, has_red_listener=sources.has_red_listener)
    for task in report.to_do:
        task.text = task_text(task, report, building, "en")
    report.headline = headline(report, "en")
    steps = [(note.direction, note.by.timestamp()) for note in trend.notes if note.kind == "period"]
    return form(Compiled(report, building, trend.readings, Timeline(start, end, zone, sources.shakings, steps)))


def _span(stretches: Sequence[Stretch], start: float, end: float, now: float) -> tuple[float, float]:
    """The part of the month to be answered for: nothing before the first data, and nothing that is still to come."""
    reached = max((stop for _, stop in watched_within(stretches, 0, now)), default=0)
    is_up_to_date = now - reached < _ON_ITS_WAY_S and reached > start
    until = min(end, reached if is_up_to_date else now)
    if not stretches:
        return until, until
    since = max(start, stretches[0][0])
    return min(since, until), until


def _watching(stretches: Sequence[Stretch], since: float, until: float) -> Watching:
    edges = [since, *(edge for stretch in watched_within(stretches, since, until) for edge in stretch), until]
    gaps = [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]
    longest = sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_GAPS_LISTED]
    return Watching(
        hours=(until - since - sum(end - start for start, end in gaps)) / 3600,
        of_hours=(until - since) / 3600,
        gaps=len(gaps),
        longest_gaps=[Spell(start=utc_time(start), end=utc_time(end)) for start, end in longest],
    )


def _gravest(connection: sql.Connection, events: Sequence[Event]) -> list[Earthquake]:
    gravest = sorted(events, key=lambda event: (severity(event.verdict), _peak_drift_mm(event) or 0), reverse=True)
    return [
        Earthquake(
            id=event.id if event.is_stored else None,
            shaking_start=utc_time(event.span.shaking_start),
            verdict=event.verdict,
            jma_class=next((one.assessment.shaking.jma_class for one in load_revisions(connection, event.id, 1)), None),
            peak_drift_mm=_peak_drift_mm(event),
        )
        for event in sorted(gravest[:_EARTHQUAKES_LISTED], key=lambda event: event.span.shaking_start)
    ]


def _peak_drift_mm(event: Event) -> float | None:
    return max((state.centre.peak_mm for state in event.effect.storeys if not state.unmeasured), default=None)
