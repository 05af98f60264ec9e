"""A span of a building's readings, with what is usual for it and all that marks the span."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, Self

import sqlalchemy as sql
from pydantic import BaseModel, Field

from hingewatch.ambient.over_time.lasting_steps import Step
from hingewatch.ambient.over_time.trend import TrendSummary, UsualBand, mode_series, summarise_trend, usual_bands
from hingewatch.ambient.results import QuietReading
from hingewatch.basics.catalogue import Names
from hingewatch.basics.findings import Verdict
from hingewatch.basics.times import utc_time
from hingewatch.building.schema import Direction
from hingewatch_services.server.learning.step_notices import words_for
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.store.readings import HOUR_S, load_packed, load_steps, span_of_readings, unpacked

DAY_S = 86400
MOST_READINGS = 1000
_USUAL_FROM_S, _USUAL_FROM = 365 * DAY_S, 400
_LATELY_S = 7 * DAY_S
_MOST_EARTHQUAKES = 1000


class Earthquake(BaseModel):
    event: int
    time: datetime
    verdict: Verdict


class Note(Step):
    text: str = Field(description="What was found and what to do, in English.")


class Lately(BaseModel):
    """A direction's first period in the last week of the readings, or since an earthquake or a step in that week."""

    direction: Direction
    period_s: float
    against_usual: Literal["usual", "longer", "shorter"] | None = Field(description="None while none is known.")
    change: float | None = Field(description="The share by which it is longer than the usual period.")


class Trend(BaseModel):
    since: datetime | None
    until: datetime | None = Field(description="Both are None until there is a reading.")
    last_reading: datetime | None
    lately: list[Lately]
    usual: list[UsualBand]
    notes: list[Note] = Field(description="Lasting steps in the span that nothing explains. They change no verdict.")
    earthquakes: list[Earthquake]
    summary: TrendSummary
    readings: list[QuietReading] = Field(description="Oldest first. Those of a long span are thinned evenly.")


@dataclass(frozen=True)
class Gathered:
    """What a trend is made of, still packed."""

    time_zone: str
    names: Names
    span: tuple[float, float] | None = None
    shown: tuple[bytes, ...] = ()
    usual: tuple[bytes, ...] = ()
    lately: tuple[bytes, ...] = ()
    steps: tuple[Step, ...] = ()
    earthquakes: tuple[tuple[int, int, Verdict], ...] = ()

    @classmethod
    def of(
        cls,
        history: History,
        connection: sql.Connection,
        since: float | None = None,
        until: float | None = None,
        *,
        longest_s: float,
        at_most: int = MOST_READINGS,
    ) -> Self:
        """By default the span ends with the last reading, and goes back `longest_s`, or to the first."""
        name, zone = history.building.id, history.building.time_zone
        if not (ends := span_of_readings(connection, name)):
            return cls(zone, history.building.names)
        first, last = ends
        until = min(math.inf if until is None else until, (last // HOUR_S + 1) * HOUR_S)
        since = max(until - longest_s if since is None else since, first // HOUR_S * HOUR_S)
        if since >= until:
            since = until = last
        steps = load_steps(connection, name)
        breaks = _breaks(history, steps)
        lately = max([last - _LATELY_S, *(time for time in breaks if time <= last)])
        events = [one for one in history.real_events if one.is_stored and since <= one.span.shaking_start < until]
        return cls(
            zone,
            history.building.names,
            (since, until),
            shown=tuple(load_packed(connection, name, since, until, at_most=at_most)),
            usual=tuple(load_packed(connection, name, *_usual_span(history, breaks, first, last), at_most=_USUAL_FROM)),
            lately=tuple(load_packed(connection, name, lately, math.inf)),
            steps=tuple(step for step in steps if since <= step.by.timestamp() < until),
            earthquakes=tuple((one.id, one.span.shaking_start, one.verdict) for one in events[-_MOST_EARTHQUAKES:]),
        )


def trend_of(gathered: Gathered) -> Trend:
    """This runs on a worker."""
    shown, lately = unpacked(gathered.shown), unpacked(gathered.lately)
    usual = usual_bands(unpacked(gathered.usual))
    since, until = map(utc_time, gathered.span) if gathered.span else (None, None)
    bands = {band.direction: band for band in usual}
    periods = {direction: series.median for (direction, mode), series in mode_series(lately).items() if mode == 1}
    return Trend(
        since=since,
        until=until,
        last_reading=lately[-1].end if lately else None,
        lately=[_lately(direction, period_s, bands.get(direction)) for direction, period_s in periods.items()],
        usual=usual,
        notes=[
            Note(**dict(step), text=words_for(step, gathered.time_zone, gathered.names, "en"))
            for step in gathered.steps
        ],
        earthquakes=[Earthquake(event=one, time=utc_time(at), verdict=was) for one, at, was in gathered.earthquakes],
        summary=summarise_trend(shown),
        readings=shown,
    )


def _lately(direction: Direction, period_s: float, band: UsualBand | None) -> Lately:
    if not band:
        return Lately(direction=direction, period_s=period_s, against_usual=None, change=None)
    shortest, longest = band.range_s
    place: Literal["usual", "longer", "shorter"] = "usual"
    if period_s < shortest:
        place = "shorter"
    elif period_s > longest:
        place = "longer"
    return Lately(direction=direction, period_s=period_s, against_usual=place, change=period_s / band.period_s - 1)


def _breaks(history: History, steps: Sequence[Step]) -> list[float]:
    """The times after which the building may not be as it was."""
    harms = (float(event.span.shaking_start) for event in history.real_events if event.verdict != "green")
    unseen = (check.start for check in history.changes_unseen)
    return sorted([*harms, *unseen, *(step.by.timestamp() for step in steps if step.kind == "period")])


def _usual_span(history: History, breaks: Sequence[float], first: float, last: float) -> tuple[float, float]:
    """The first year, up to any break. A repair or a sound inspection begins it anew, once a day has followed."""
    entries = history.standing_entries.values()
    fresh_starts = (one.when.timestamp() for one in entries if one.kind == "repair" or one.found == "sound")
    since = max([first, *(time for time in fresh_starts if time < last - DAY_S)])
    return since, min([since + _USUAL_FROM_S, *(at for at in breaks if at > since)])
