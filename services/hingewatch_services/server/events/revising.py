"""What a job makes of an event: its next revision, and where that stands in the ledger."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

from hingewatch import Building, Condition
from hingewatch.basics.findings import Finding, finding, severity
from hingewatch_services.server.events.as_it_came import case_of, data_of, with_outcome
from hingewatch_services.server.events.cases import Case, Outcome
from hingewatch_services.server.events.graveness import is_better_overall
from hingewatch_services.server.events.opinions.plan import LEVEL_S
from hingewatch_services.server.events.quake import Job
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.workings import own_verdict
from hingewatch_services.server.store.events import UNSTORED, Arrival, Event
from hingewatch_services.server.store.opinions import Opinion

_ANOTHER_SHOCK_S = 15
"""One more floor's data move an event's ends by less."""


class Revising:
    def __init__(self, site: Site, job: Job) -> None:
        self._site, self._job, self._history = site, job, site.history
        self.same = self._same_events()
        """The events that it takes the place of, the stored and the oldest first."""
        self.standing = [event for event in self.same if not event.retracted]
        self._event = self._next_event()

    @property
    def is_pointless(self) -> bool:
        """Of late data only the whole is of use."""
        job, end = self._job, self._job.progress.span.shaking_end
        if job.progress.is_gone:
            return not self.standing
        if not (job.drill or self._history.is_read) and job.progress.span in self._history.memo.spans:
            return True  # it counts already, and the watch comes back to it once the history is read
        return not job.final and any(event.final and event.span.shaking_end >= end for event in self.standing)

    def case(self) -> Case:
        job, event, waveforms = self._job, self._event, self._job.waveforms()
        prior = Condition() if job.drill else self._history.prior_of(event, self.same)
        case = case_of(self._history, event, waveforms, prior, self._seen())
        if not job.final and not job.progress.is_subsiding:
            findings = (*case.context.findings, finding("sway_growing", "unknown"))
            case = replace(case, context=replace(case.context, findings=findings))
        if not job.final and not job.progress.ground_is_calm:
            case = replace(case, is_mid_shaking=True, told=self.standing[0].verdict if self.standing else "green")
        if job.drill or not job.final or len(self.standing) != 1:
            return case
        (old,), span = self.standing, event.span
        if old.span.start < span.start or span.end < old.span.end:
            waveforms = self._site.live.archive.cut(min(span.start, old.span.start), max(span.end, old.span.end))
        # Format 1 drew an event's ends a little otherwise, which is no reason to assess it again.
        is_inside = old.span.start <= span.shaking_start and span.shaking_end <= old.span.end
        is_alike = span == old.span or (old.arrival.samples is None and is_inside)
        is_done = old.final and old.revision_id != UNSTORED and old.samples >= 0
        case = replace(case, waveforms=waveforms, earlier=data_of(old))
        return replace(case, only_if_new=is_done and is_alike, lies_within_earlier=is_done and is_inside)

    def event(self, outcome: Outcome) -> Event:
        event = with_outcome(self._event, outcome)
        if outcome.has_lost_data:  # so that it is known to be whole again only when it is
            old = self.standing[0]
            arrival = event.arrival.model_copy(update={"samples": _the_more(old.arrival.samples, outcome.samples)})
            event = replace(event, samples=max(old.samples, event.samples), arrival=arrival)
        if self._job.progress.is_gone and self._disproves(outcome):
            return replace(event, retracted=time.time())
        return event

    def arrives_anew(self, event: Event) -> bool:
        """Then no entry so far can clear it."""
        is_news = any(_is_news(self._history.building, old, event) for old in self.standing)
        return not event.retracted and (not self.standing or is_news or self.is_another(event))

    def is_another(self, event: Event) -> bool:
        """Two sets of values for one time are two earthquakes, of which one has a wrong date."""
        return event.arrival.samples_twice > sum(old.arrival.samples_twice for old in self.standing)

    def needs_an_engineer(self, event: Event) -> bool:
        """Late data must not bring in a changed building file's better result. Assessing again does, if confirmed."""
        if event.drill or len(self.standing) != 1 or not (old := self.standing[0]).final:
            return False
        building = self._history.building
        if old.arrival.assessed_with is None and own_verdict(building, old.effect) == "unknown":
            return False  # format 1 does not tell, and a backlog that spans the upgrade should end its doubt
        has_other_file = old.arrival.assessed_with != event.arrival.assessed_with
        return has_other_file and is_better_overall(building, old.effect, event.effect)

    def _same_events(self) -> list[Event]:
        """Shaking at the same time is the same earthquake, however often its data come. A drill is new each time."""
        if self._job.drill:
            return [event for event in self._history.events if event.row is self._job.quake.row]
        met = self._history.meeting(self._job.progress.span)
        return sorted(met, key=lambda event: (not event.is_stored, event.id, event.first_seen))

    def _next_event(self) -> Event:
        job, span = self._job, self._job.progress.span
        if not self.same:
            reported = {} if job.drill else self._site.health.other_scales()
            arrival = Arrival(sensors=self._history.building.sensors, reported_scales=reported, samples={})
            arrival = arrival.model_copy(update={"refinements": self._history.refinements})
            first = Event(UNSTORED, job.drill, span, UNSTORED, job.final, 0, "unknown", Condition(), arrival=arrival)
        else:
            first = self.same[0]
        places = [event.after_entry for event in self.standing] or [self._history.last_entry_id]
        reported = first.arrival.reported_scales
        if not (first.final or job.drill):  # a node's heartbeat may come after the first verdict
            reported = self._site.health.other_scales() | reported
        borders_a_gap = job.progress.starts_at_a_gap or job.progress.ends_at_a_gap
        known = {"doubts": tuple(self._doubts(first)), "borders_a_gap": borders_a_gap}
        arrival = first.arrival.model_copy(update=known | {"reported_scales": reported})
        first = replace(first, after_entry=max(places), opinion=self._opinion())
        return replace(first, span=span, final=job.final, retracted=None, arrival=arrival)

    def _opinion(self) -> Opinion | None:
        """It holds until it is formed anew, if the quiet that it read still lies on either side of the shaking."""
        progress = self._job.progress
        holding = [
            opinion
            for event in self.standing
            if (opinion := event.opinion) and not progress.is_gone
            if opinion.basis.before[1] <= progress.span.shaking_end <= opinion.basis.after[1] - LEVEL_S
        ]
        return min(holding, key=lambda opinion: opinion.said.company.takes_the_findings, default=None)

    def _doubts(self, first: Event) -> Iterator[Finding]:
        progress = self._job.progress
        yield from (doubt for doubt in first.arrival.doubts if doubt.code == "other_scale" or progress.is_gone)
        if progress.is_out_of_step:
            yield finding("clocks_apart", "unknown")
        if self._job.final and (progress.is_cut_off or (progress.is_gone and not first.final)):
            yield finding("sensors_lost", "unknown", start=progress.reached)

    def _seen(self) -> Condition | None:
        """An event that was found again while the history was unread is there twice, and counts once."""
        once = [
            event
            for at, event in enumerate(self.standing)
            if not any(event.span.meets(later.span) for later in self.standing[at + 1 :])
        ]
        return reduce(Condition.then, (event.first_effect for event in once)) if once else None

    def _disproves(self, outcome: Outcome) -> bool:
        """Only more data can, and never measured damage. A lost file or a changed channel proves nothing."""
        then, now = ({(s.channel, s.floor) for s in one.sensors} for one in (outcome.building, self._history.building))
        has_done_harm = severity(own_verdict(outcome.building, outcome.assessment.effect)) > severity("unknown")
        return outcome.has_more_data and not outcome.has_lost_data and then <= now and not has_done_harm


def _is_news(building: Building, old: Event, new: Event) -> bool:
    """Then it has arrived anew. With a wrong clock, what seems late data may be another earthquake."""
    grown_s = max(old.span.shaking_start - new.span.shaking_start, new.span.shaking_end - old.span.shaking_end)
    new_doubts = {doubt.code for doubt in new.effect.doubts} - {doubt.code for doubt in old.effect.doubts}
    is_worse = severity(own_verdict(building, new.effect)) > severity(own_verdict(building, old.effect))
    return not old.final or is_worse or bool(new_doubts) or grown_s > _ANOTHER_SHOCK_S


def _the_more(old: dict[str, int] | None, new: dict[str, int]) -> dict[str, int] | None:
    return old and {channel: max(old.get(channel, 0), new.get(channel, 0)) for channel in old | new}
