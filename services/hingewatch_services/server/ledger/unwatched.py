"""The times without data that a verdict has to name."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from hingewatch.basics.findings import Finding, finding
from hingewatch.basics.times import utc_time
from hingewatch.verdict.changes import Comparison
from hingewatch_services.reports.formatting import local_time
from hingewatch_services.server.ledger.entries import Entry
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.store.opinions import GapCheck
from hingewatch_services.server.store.stretches import Stretch

_NAMED_FOR_S = 86400
"""Aftershocks come minutes apart, and the first of them must not end all mention of a blackout."""


class Spell(BaseModel):
    """A time in which fewer than two floors recorded anything."""

    start: datetime
    end: datetime

    @classmethod
    def of(cls, stretch: Stretch) -> Self:
        return cls(start=utc_time(stretch[0]), end=utc_time(stretch[1]))


class CheckedSpell(Spell):
    comparison: Comparison | None = Field(description="Of the quiet before and after it, if both were recorded.")
    reasons: list[str] = Field(description="What had changed, or else what was found unchanged.")
    findings: list[Finding]
    changed: bool = Field(description="Whether something happened unseen.")
    dismissed: bool

    @classmethod
    def in_history(cls, history: History, stretch: Stretch) -> Self:
        check = next(iter(history.gap_checks_meeting(stretch)), None)
        findings = findings_of(check) if check else []
        changed = bool(check and check.effect.doubts)
        return cls(
            **dict(Spell.of(stretch)),
            comparison=check.comparison if check else None,
            reasons=[history.building.in_words(found) for found in findings],
            findings=findings,
            changed=changed,
            dismissed=changed and check not in history.changes_unseen,
        )


def on_record(history: History, spells: Sequence[Stretch]) -> Sequence[Stretch]:
    """Format 1 kept no account of the watched time, so nothing can be said of the time up to its last event."""
    old = (event for event in reversed(history.events) if event.arrival.samples is None and not event.drill)
    return _ending_after(spells, next((min(event.span.end, event.first_seen) for event in old), 0))


def to_name(history: History, spells: Sequence[Stretch]) -> Sequence[Stretch]:
    """Those that the latest verdict is the first to follow, and later ones, unless all has been inspected since."""
    *earlier, latest = [0.0, *(event.span.shaking_start for event in history.real_events[-2:])]
    since = min([latest - _NAMED_FOR_S, *earlier[-1:]])
    seen = (step for step in history.steps if isinstance(step, Entry) and step.kind in ("inspection", "repair"))
    inspections = (entry.when.timestamp() for entry in seen if not (entry.storeys or entry.direction))
    return _ending_after(on_record(history, spells), max([since, *inspections]))


def unwatched_findings(history: History, spells: Sequence[Stretch]) -> Iterator[Finding]:
    """They name the longest, and say what was checked across it."""
    if not spells:
        return
    time_zone = history.building.time_zone
    start, end = max(spells, key=lambda spell: spell[1] - spell[0])
    yield finding(
        "unwatched" if len(spells) == 1 else "unwatched_often",
        "green",
        since=local_time(time_zone, start),
        until=local_time(time_zone, end),
        hours=max(0.1, sum(end - start for start, end in spells) / 3600),
        count=len(spells),
    )
    for check in history.gap_checks_meeting((start, end)):
        if not check.effect.doubts:
            yield from findings_of(check)


def findings_of(check: GapCheck) -> list[Finding]:
    """What had changed, or else what was found unchanged. A direction that could not be compared is not vouched for."""
    if check.effect.doubts:
        return list(check.effect.doubts)
    periods, tilts = check.comparison.periods, check.comparison.tilts
    has_periods = bool(periods) and all(one.change is not None for one in periods)
    has_tilts = bool(tilts) and all(one.tilt is not None for one in tilts)
    if has_periods:
        return [finding("unwatched_checked" if has_tilts else "unwatched_periods_checked", "green")]
    return [finding("unwatched_tilt_checked", "green")] if has_tilts else []


def _ending_after(spells: Sequence[Stretch], time: float) -> Sequence[Stretch]:
    return spells[bisect_right(spells, time, key=lambda spell: spell[1]) :]
