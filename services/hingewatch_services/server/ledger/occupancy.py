"""The engineer's decision on occupancy, and whether it still stands (docs/reentry.md).

Nothing is stored of a lapse. It follows from the history, so a decision stands again if its cause is taken back.
"""

from datetime import datetime
from typing import NamedTuple, Self

from pydantic import BaseModel, Field

from hingewatch.basics.findings import Verdict
from hingewatch.basics.times import utc_time
from hingewatch.verdict.judgement import judge
from hingewatch_services.server.ledger.entries import Decision, Entry
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.known import Known
from hingewatch_services.server.ledger.order import Step
from hingewatch_services.server.ledger.sums import Sums
from hingewatch_services.server.ledger.workings import Cause, Found
from hingewatch_services.server.store.events import Event

_PASSING: tuple[Cause, ...] = ("awaiting", "unread")


class Occupancy(BaseModel):
    entry: int = Field(description="Its id in the ledger.")
    decision: Decision
    who: str
    why: str
    conditions: str | None
    when: datetime

    @classmethod
    def of(cls, entry: Entry) -> Self:
        return cls.model_validate(dict(entry) | {"entry": entry.id})


class Lapse(BaseModel):
    of: Occupancy
    cause: Cause
    when: datetime | None = Field(description="Of its cause, if that has a time.")

    @property
    def is_passing(self) -> bool:
        """The decision is only set aside until more is known."""
        return self.cause in _PASSING


class Standing(NamedTuple):
    """It has both where restrictions outlive their decision."""

    occupancy: Occupancy | None = None
    lapse: Lapse | None = None


def standing_of(history: History, *, under_way: bool = False) -> Standing:
    if (entry := history.decision) is None:
        return Standing()
    occupancy = Occupancy.of(entry)
    found = None if entry.decision == "closed" else _cause(history, entry, under_way=under_way)
    if not found:
        return Standing(occupancy)
    cause, when = found
    # Only a red verdict is sure to ask more of people than the restrictions did.
    is_kept = entry.decision == "restricted" and judge(history.building, history.condition()).verdict != "red"
    return Standing(occupancy if is_kept else None, Lapse(of=occupancy, cause=cause, when=when))


def reopened_at(history: History) -> Verdict | None:
    """The verdict at which the engineer let people in, while that decision is in force or only on hold."""
    entry, lapse = history.decision, standing_of(history).lapse
    if entry and entry.known and entry.decision != "closed" and (lapse is None or lapse.is_passing):
        return entry.known.verdict
    return None


def known_at(history: History, decision: Entry) -> Known:
    """What a decision that is about to be entered rests on. A backdated one knew nothing of what came later."""
    seen = [step for step in history.steps if not _is_after_its_date(step, decision)]
    is_all = len(seen) == len(history.steps)
    return Known.of(history.building, history.condition() if is_all else Sums(history.building).after(seen, len(seen)))


def _cause(history: History, decision: Entry, *, under_way: bool) -> Found | None:
    if not history.is_read:
        return "unread", None
    if found := _first_worsening(history, decision):
        return found
    return ("awaiting", None) if under_way else None


def _first_worsening(history: History, decision: Entry) -> Found | None:
    """Step by step, so that no later repair brings a lapsed decision back."""
    building, steps, workings = history.building, history.steps, history.workings
    checked, found = workings.scrutiny(decision, steps)
    if found:
        return found
    basis = decision.known or Known(verdict="green", storeys=(), foundation=())
    are_news = [_is_news(step, decision) for step in steps]
    all_seen = max((at + 1 for at, is_news in enumerate(are_news) if not is_news), default=0)
    first = max(checked, are_news.index(True) if any(are_news) else len(steps))
    before = basis
    for count, condition in enumerate(history.onward(first), first):
        after = Known.of(building, condition)
        step = steps[count - 1] if count > first else None  # the first condition is that before any new step
        first_verdict = workings.own_verdict(step) if isinstance(step, Event) and not step.final else None
        news = step if step and are_news[count - 1] else None
        has_harmed = news and (after.is_worse_than(before, building) or _is_bad_in_itself(history, news))
        is_worse = has_harmed or (count >= all_seen and after.is_worse_than(basis, building))
        if first_verdict == "unknown" or (first_verdict == "green" and is_worse):
            return "awaiting", None  # most of a first verdict's doubts are gone in the final one
        if is_worse:
            found = _named(history, news) if news else ("revised", None)
            workings.note_scrutiny(decision, steps[:count], found)
            return found
        before = after
    if len(steps) > all_seen:
        workings.note_scrutiny(decision, steps[:-1], None)  # the last may yet be revised
    return None


def _is_news(step: Step, decision: Entry) -> bool:
    """By the order of arrival, since any clock may be wrong."""
    has_come_since = step.id > decision.id if isinstance(step, Entry) else step.after_entry >= decision.id
    return has_come_since or _is_after_its_date(step, decision)


def _is_after_its_date(step: Step, decision: Entry) -> bool:
    time = step.when.timestamp() if isinstance(step, Entry) else step.time
    return decision.is_dated and time > decision.when.timestamp()


def _is_bad_in_itself(history: History, step: Step) -> bool:
    """Even where the building is red already, and no figure can show more."""
    if isinstance(step, Entry):
        return step.found == "unsafe"
    return not isinstance(step, Event) or history.workings.own_verdict(step) != "green"


def _named(history: History, step: Step) -> Found:
    if isinstance(step, Entry):
        return "inspection" if step.kind == "inspection" else "survey", step.when
    if not isinstance(step, Event):
        return "unwatched", utc_time(step.end)
    is_unmeasured = step.effect.doubts and history.workings.own_verdict(step) == "unknown"
    return "unmeasured" if is_unmeasured else "earthquake", utc_time(step.span.shaking_start)
