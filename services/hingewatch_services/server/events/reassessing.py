"""Assessing past events again. With no new data, an event becomes less grave only on an engineer's word."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from hingewatch import Building
from hingewatch.basics.findings import Verdict, severity
from hingewatch.basics.times import utc_time
from hingewatch_services.server.events.as_it_came import case_of, data_of, with_outcome
from hingewatch_services.server.events.cases import Case, Outcome
from hingewatch_services.server.events.graveness import gist_of, is_better_anywhere
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.entries import ScaleChange
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.status import BuildingStatus, status_of
from hingewatch_services.server.ledger.sums import Sum, Sums
from hingewatch_services.server.ledger.workings import own_verdict
from hingewatch_services.server.store.events import Draft, Event

_MOST_LISTED = 100
_Revised = tuple[Event, Draft]


class Lowering(BaseModel):
    """Each pair is before and after, for that earthquake alone."""

    event: int
    shaking_start: datetime
    verdict: tuple[Verdict, Verdict]
    damage: tuple[float, float]
    peak_drift_mm: tuple[float, float]


class Reassessment(BaseModel):
    applied: int = Field(description="How many events have a new revision.")
    skipped: int = Field(description="How many keep their result, since their waveforms are not all at hand.")
    held: int = Field(description="How many would become less grave, and wait to be confirmed.")
    lowerings: list[Lowering] = Field(description="The gravest hundred of those.")
    verdict_if_confirmed: Verdict | None
    confirm: str | None = Field(description="Send this as `confirm` to apply what is held.")
    unexplained_scales: list[ScaleChange] = Field(
        description="Past events keep the old scale, until a `scale-correction` entry says that it was wrong."
    )


@dataclass
class Review:
    at_once: list[_Revised] = field(default_factory=list)
    held: list[_Revised] = field(default_factory=list)
    skipped: int = 0
    last_entry_id: int = 0
    key: str = field(default_factory=lambda: secrets.token_hex(12))

    @classmethod
    def of(cls, site: Site, run: Callable[[Case], Outcome | None]) -> Self:
        """Nothing is changed until all have been assessed."""
        history = site.history
        review, sums, total = cls(last_entry_id=history.last_entry_id), Sums(history.building), Sum()
        for step in history.steps:
            if isinstance(step, Event) and step.final:
                case = case_of(history, step, site.waveforms(step), total.condition, step.first_effect)
                step = review._take(history.building, step, run(replace(case, earlier=data_of(step))))
            total = sums.then(total, step)
        # Small changes add up, and leans can cancel.
        if _is_any_storey_better(status_of(history), status_of(_with(history, review.at_once))):
            review.at_once, review.held = [], [*review.at_once, *review.held]
        return review

    def still_holds(self, history: History) -> bool:
        """Whether it waits to change something, and that is as the engineer saw it."""
        is_as_seen = all(history.stored_events.get(old.id) == old for old, _ in self.held)
        return bool(self.held) and is_as_seen and self.last_entry_id == history.last_entry_id

    def _take(self, building: Building, event: Event, outcome: Outcome | None) -> Event:
        if outcome is None or outcome.has_lost_data or not outcome.samples:
            self.skipped += 1
            return event
        draft = Draft(with_outcome(event, outcome), outcome.assessment, outcome.building)
        before, after = (severity(own_verdict(building, one.effect)) for one in (event, draft.event))
        is_lower = after <= before and is_better_anywhere(building, event.effect, draft.event.effect)
        (self.held if is_lower else self.at_once).append((event, draft))
        return draft.event

    def report(self, history: History) -> Reassessment:
        held = self.held
        lowerings = [_lowering(history.building, old, draft.event) for old, draft in held]
        lowerings.sort(key=lambda one: (severity(one.verdict[0]), one.damage[0]), reverse=True)
        return Reassessment(
            applied=len(self.at_once),
            skipped=self.skipped,
            held=len(held),
            lowerings=lowerings[:_MOST_LISTED],
            verdict_if_confirmed=status_of(_with(history, held)).verdict if held else None,
            confirm=self.key if held else None,
            unexplained_scales=list(history.scale_record.unexplained.values()),
        )


def _with(history: History, revised: list[_Revised]) -> History:
    new = {old.row: draft.event for old, draft in revised}
    return history.with_events([new.get(event.row, event) for event in history.events])


def _is_any_storey_better(old: BuildingStatus, new: BuildingStatus) -> bool:
    """A graver verdict for the building never waits."""
    if severity(new.verdict) > severity(old.verdict):
        return False
    now = {(storey.storey, storey.direction): storey.verdict for storey in new.storeys}
    pairs = [(old.verdict, new.verdict), *((s.verdict, now.get((s.storey, s.direction), "green")) for s in old.storeys)]
    return any(severity(after) < severity(before) for before, after in pairs)


def _lowering(building: Building, old: Event, new: Event) -> Lowering:
    verdicts, damages, peaks = zip(*(gist_of(building, event.effect) for event in (old, new)), strict=True)
    start = utc_time(old.span.shaking_start)
    return Lowering(event=old.id, shaking_start=start, verdict=verdicts, damage=damages, peak_drift_mm=peaks)
