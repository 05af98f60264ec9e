"""One pass through a building's history: the second opinions that it should have, against those that it has."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from hingewatch.ambient.results import QuietReading
from hingewatch.verdict.changes import Comparison
from hingewatch.verdict.conclusion import reconsidered
from hingewatch.verdict.second_opinion import Company, after_an_earthquake, is_awaited
from hingewatch_services.server.events.graveness import has_grown_graver
from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.events.opinions.plan import LONGEST_READING_S, Look, readings_of
from hingewatch_services.server.events.opinions.reading import QuietCase, with_later_periods
from hingewatch_services.server.events.opinions.sharing import Open, Party
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.gaps import effect_of_gap
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.events import Draft, Event
from hingewatch_services.server.store.opinions import Basis, GapCheck, Opinion
from hingewatch_services.server.store.readings import load_readings, newest_reading
from hingewatch_services.server.store.stretches import Stretch, overlap

_HOURLY_BACK_S = 86400
"""A building that is too still at night sways by day."""
_AWAITED_S = 7 * 86400
"""So long is a building that is too still waited for. After that the seasons count, and it is left to the trend."""

Compared = dict[Basis, Comparison | None]


class Round:
    """It changes nothing. `drafts` and `checks` are what the history should become."""

    def __init__(
        self, monitor: Monitor, site: Site, history: History, compare: Callable[[QuietCase], Comparison | None]
    ) -> None:
        self._monitor, self._site, self._compare = monitor, site, compare
        self._history = self._revised = history
        self._opinions: dict[Event, tuple[Basis, Comparison, Company] | None] = {}
        self.drafts: list[tuple[Event, Draft]] = []
        self.checks: list[GapCheck] = []
        self.compared: Compared = {}
        """With those that left nothing to store."""
        self.awaits_periods = False
        """Whether a further hourly reading could change anything."""

    def go_through(self, looks: Iterable[Look], known: Compared, late: Sequence[Stretch]) -> None:
        """`known` is an earlier round's `compared`, and `late` are the times that have had data since."""
        history = self._history
        stored = {one.basis: one.comparison for one in history.gap_checks}
        stored |= {e.opinion.basis: e.opinion.said.comparison for e in history.real_events if e.opinion}
        known = stored | known
        last: tuple[Look, Party, Comparison] | None = None
        open_since = 0
        self._opinions = dict.fromkeys(event for event in history.real_events if event.opinion)
        for look in looks:
            taken_up = _left_open(*last, look) if last and look.after[0] - open_since < _AWAITED_S else Open()
            events = [event for event in look.events if not history.is_dismissed(event)]
            party = Party(history.building, events, look.spells, taken_up.shaken)
            if not (events or look.spells) or any(event.arrival.samples is None for event in events):
                continue  # those of format 1 stay as they were assessed
            basis = Basis(
                before=look.before,
                after=look.after,
                crosses_a_gap=bool(look.spells),
                assessed_with=hardest.arrival.assessed_with if (hardest := party.hardest) else None,
                open_periods=taken_up.periods,
            )
            is_stale = any(overlap(stretch, (look.before[0], look.after[1])) for stretch in late)
            comparison = known[basis] if basis in known and not is_stale else self._read(look, party, basis)
            if comparison and any(map(is_awaited, comparison.periods)):
                comparison = self._with_later_periods(look, comparison)
            self.compared[basis] = comparison
            self._share(look, party, basis, comparison)
            last = (look, party, comparison) if comparison else None
            open_since = open_since if taken_up.periods else look.after[0]
        self._revised = history.with_gap_checks(self.checks)
        for event in history.real_events:
            if event in self._opinions:
                self._revise(event, self._opinions[event])

    def _read(self, look: Look, party: Party, basis: Basis) -> Comparison | None:
        archive = self._site.live.archive
        after = [archive.cut(*stretch) for stretch in readings_of(look.after)]
        if not any(after[0].contents):
            return None
        # An earthquake keeps the sensors and scales that it was assessed with.
        building = self._monitor.revisions(hardest, last_only=True)[0].building if (hardest := party.hardest) else None
        case = QuietCase(
            building or self._history.building,
            basis,
            archive.cut(*look.before),
            after,
            self._hourly(look),
            self._rescaled(look.before[0], look.after[1]),
            look.is_early,
        )
        comparison = self._compare(case)
        return comparison and _keeping_periods(comparison, basis, self._earlier(look, party))

    def _with_later_periods(self, look: Look, comparison: Comparison) -> Comparison:
        """A building that was too still shows its periods once the wind or the traffic is back."""
        building, since = self._history.building, look.after[0]
        until = min(look.undisturbed_until, since + _AWAITED_S)
        with reading(self._monitor.engine) as connection:
            found = load_readings(connection, building.id, since, until)
        if later := [one for one in found if one.modes and one.end.timestamp() <= until + 1]:
            comparison = with_later_periods(building, comparison, self._hourly(look), later)
        self.awaits_periods |= any(map(is_awaited, comparison.periods))
        return comparison

    def _hourly(self, look: Look) -> list[QuietReading]:
        """Only those since the last disturbance show the building as it was."""
        name, (since, until) = self._history.building.id, look.quiet_before
        with reading(self._monitor.engine) as connection:
            found = load_readings(connection, name, max(since, until - _HOURLY_BACK_S), until)
            found = found or list(filter(None, [newest_reading(connection, name, until)]))
        usable = [one for one in found if since <= one.start.timestamp() and one.end.timestamp() <= until + 1]
        return [self._in_present_scales(one) for one in reversed(usable)]

    def _in_present_scales(self, hourly: QuietReading) -> QuietReading:
        rescaled = self._rescaled(hourly.start.timestamp(), math.inf)
        return hourly.model_copy(update={"levels": tuple(one for one in hourly.levels if one.channel not in rescaled)})

    def _rescaled(self, since: float, until: float) -> frozenset[str]:
        changes = self._history.scale_record.changes
        return frozenset(change.channel for change in changes if since < change.since.timestamp() <= until)

    def _earlier(self, look: Look, party: Party) -> list[tuple[Basis, Comparison]]:
        checks = [(check.basis, check.comparison) for check in self._checks_of(look)]
        return checks + [(e.opinion.basis, e.opinion.said.comparison) for e in party.events if e.opinion]

    def _checks_of(self, look: Look) -> list[GapCheck]:
        return self._history.gap_checks_meeting((look.spells[0][0], look.spells[-1][1])) if look.spells else []

    def _share(self, look: Look, party: Party, basis: Basis, comparison: Comparison | None) -> None:
        """Waveforms that are gone disprove nothing, so with no comparison all stays as it is."""
        if comparison is None:
            self.checks += [check for check in self._checks_of(look) if check not in self.checks[-1:]]
            for event in party.events:
                self._opinions.pop(event, None)
            return
        for event in party.events:
            company = party.company_of(event)
            if look.is_early and not self._tells_anything(event, comparison, company):
                continue  # no revision until there is more to say
            self._opinions[event] = basis, comparison, company
        if look.spells:
            self.checks.append(self._check(look, basis, comparison, party.company_of(None)))

    def _tells_anything(self, event: Event, comparison: Comparison, company: Company) -> bool:
        return bool(after_an_earthquake(self._history.building, comparison, event.first_effect, company)[0].findings)

    def _check(self, look: Look, basis: Basis, comparison: Comparison, company: Company) -> GapCheck:
        building, gap, earlier = self._history.building, (look.spells[0][0], look.spells[-1][1]), self._checks_of(look)
        for old in earlier:
            if ((old.start, old.end), old.basis, old.comparison, old.company) == (gap, basis, comparison, company):
                return old
        effect = effect_of_gap(building, gap, comparison, company)
        places = [old.after_entry for old in earlier if not has_grown_graver(building, old.effect, effect)]
        return GapCheck(
            start=gap[0],
            end=gap[1],
            basis=basis,
            comparison=comparison,
            company=company,
            effect=effect,
            after_entry=max(places, default=self._history.last_entry_id),
        )

    def _revise(self, event: Event, wanted: tuple[Basis, Comparison, Company] | None) -> None:
        held = event.opinion
        if wanted == (held and (held.basis, held.said.comparison, held.said.company)) or not event.final:
            return
        latest = self._monitor.revisions(event, last_only=True)[0]
        if len(latest.building.storeys) != len(self._history.building.storeys):
            return  # it is in doubt until it has been assessed again
        basis, comparison, company = wanted or (None, None, Company())

        def drafted(placed: Event) -> Draft:
            prior = self._revised.prior_of(placed)
            assessment = reconsidered(latest.building, latest.assessment, prior, comparison, company)
            said, verdicts = assessment.second_opinion, (*event.arrival.verdicts, assessment.verdict)
            revised = replace(
                placed.assessed_as(assessment),
                opinion=Opinion(basis=basis, said=said) if basis and said else None,
                arrival=event.arrival.model_copy(update={"verdicts": tuple(dict.fromkeys(verdicts))}),
            )
            return Draft(revised, assessment, latest.building)

        draft = drafted(event)
        if has_grown_graver(self._history.building, event.effect, draft.event.effect):
            draft = drafted(replace(event, after_entry=self._history.last_entry_id))
        self.drafts.append((event, draft))
        self._revised = self._revised.with_event(draft.event)


def _left_open(earlier: Look, party: Party, comparison: Comparison, look: Look) -> Open:
    start, end = look.quiet_before
    was_brief = end - start < LONGEST_READING_S
    return party.left_open(comparison, was_brief=was_brief) if start == earlier.after[0] else Open()


def _keeping_periods(new: Comparison, basis: Basis, earlier: Iterable[tuple[Basis, Comparison]]) -> Comparison:
    """A period that was found between the same two times stays, though its waveforms may have expired."""
    found = {
        period.direction: period
        for old_basis, old in earlier
        if (old_basis.before[1], old_basis.after[0]) == (basis.before[1], basis.after[0])
        for period in old.periods
        if period.change is not None
    }
    periods = tuple(found.get(one.direction, one) if one.change is None else one for one in new.periods)
    return new.model_copy(update={"periods": periods})
