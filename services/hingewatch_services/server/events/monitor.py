"""Changing a building's history: by an earthquake's assessment, or by an engineer. Each change is kept and told."""

import itertools
import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError

from hingewatch import Assessment, Condition, HingewatchError
from hingewatch.assessment import Context
from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import finding
from hingewatch.basics.times import utc_time
from hingewatch_services.server.alerts.announcer import Announcer
from hingewatch_services.server.alerts.notice import Alert
from hingewatch_services.server.events.cases import Case, assess_case
from hingewatch_services.server.events.first_verdicts import is_worth_telling
from hingewatch_services.server.events.site import Site, read_history
from hingewatch_services.server.events.spans import LONGEST_EVENT_S
from hingewatch_services.server.events.watch import Job
from hingewatch_services.server.ledger.entries import Entry, NewEntry, save_entry
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.status import status_of
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.events import UNSTORED, Event, Revision, load_revisions, save_revision
from hingewatch_services.server.store.folder import write_whole
from hingewatch_services.server.store.writes import Writes
from hingewatch_services.workers.dispatch import Workers
from hingewatch_services.workers.local import WorkLostError

_log = logging.getLogger(__name__)

_LOST = -1
"""In place of the number of samples."""
_LONGEST_WORK_S = 60
_unstored_ids = itertools.count(-1, -1)


@dataclass(frozen=True)
class Change:
    site: Site
    event: Event | None = None
    assessment: Assessment | None = None
    alert: Alert | None = None
    replaced: tuple[tuple[Event, Assessment], ...] = ()
    """The final revisions that this one takes the place of."""


class Monitor:
    def __init__(
        self,
        sites: Mapping[str, Site],
        writes: Writes,
        announcer: Announcer,
        workers: Workers,
        tell: Callable[[Change], None],
    ) -> None:
        self.sites, self.engine, self.writes = sites, writes.engine, writes
        self.database_answers = True
        self._announcer, self._workers, self._tell = announcer, workers, tell

    def check_database(self) -> None:
        try:
            with reading(self.engine) as connection:
                self.database_answers = bool(connection.scalar(sql.select(1)))
        except DBAPIError:
            self.database_answers = False

    def read_histories(self, engine: sql.Engine) -> None:
        """Of the buildings that have none yet. Raises DBAPIError, and may then be called again."""
        for site in (site for site in self.sites.values() if not site.history.is_read):
            with site.writing:
                history = read_history(engine, site.building)
                self._announcer.recall(engine, site.building.id)
                site.show(history, status_of(history), ends_wait=False)

    def handle(self, job: Job) -> None:
        site, span = self.sites[job.building.id], job.progress.span
        same = _same(site.history, job)
        if not job.final and any(event.final and event.span.shaking_end >= span.shaking_end for event in same):
            return  # late data: only the whole is of use
        seen = min([time.time(), *(event.first_seen for event in same)])
        first = min([span.shaking_start, seen, *(event.time for event in same)])
        prior = Condition() if job.drill else site.history.condition(before=first)
        is_done = [(e.span, e.final) for e in same if e.is_revision_stored] == [(span, True)]
        case = Case(
            job.building, span, job.waveforms(), prior, _context(site, job, same), same[0].samples if is_done else None
        )
        try:
            samples, assessment = self._workers.run(assess_case, case, longest_s=_LONGEST_WORK_S)
        except WorkLostError as error:  # said once, and tried until it works
            samples, assessment, job.failed = _LOST, case.failed(str(error)), True
        if assessment is None or samples == case.assessed_samples:
            return
        if job.final or is_worth_telling(job, assessment, same[0] if same else None):
            draft = Event(
                UNSTORED, job.drill, span, UNSTORED, job.final, samples, assessment.verdict, assessment.effect, seen
            )
            event = self._record(site, draft, assessment, same, job)
            job.quake.has_verdict, job.quake.event_id = True, event.id
            job.failed |= not event.is_revision_stored
            job.quake.was_green |= event.verdict == "green"
            if job.drill and not job.failed:
                write_whole(site.drill_file(event.id), case.waveforms.packed())

    def reassess(self, site: Site) -> int:
        """Every finished real event again, with the present building file. Only the end result is alerted."""
        events = [event for event in site.history.events if event.final and not event.drill and event.is_stored]
        with site.reassessing:
            for event in events:
                lost = tuple(doubt for doubt in event.effect.doubts if doubt.code == "sensors_lost")
                prior, context = site.history.condition(before=event.time), Context(lost, seen=event.effect)
                # Sensors that have since been replaced have no samples, and keep the result that they gave.
                case = Case(site.building, event.span, site.waveforms(event), prior, context, assessed_samples=0)
                if assessment := self._workers.run_aside(assess_case, case)[1]:
                    draft = replace(event, revision_id=UNSTORED, verdict=assessment.verdict, effect=assessment.effect)
                    if event in site.history.events:  # unless late data have revised it meanwhile
                        self._record(site, draft, assessment, [event], None)
        self._alert_if_untold(site)
        return len(events)

    def alert_untold(self) -> None:
        """Verdicts that were held back, that a changed building file gives, or whose reassessment broke off."""
        for site in self.sites.values():
            self._alert_if_untold(site)

    def enter(self, site: Site, new: NewEntry, account: str | None) -> Entry:
        with site.writing:
            history, now = site.history, time.time()
            events = {event.id: event for event in history.events if event.is_stored and not event.drill}
            new.check(site.building, events, [entry.id for entry in history.standing_entries])
            # A clock that is ahead must not let the entry clear an earthquake that is still to come.
            when = min(new.moment(site.building) or utc_time(now), utc_time(now))
            is_recent = when.timestamp() > now - LONGEST_EVENT_S
            if is_recent and not site.status.final and new.kind in ("inspection", "repair"):
                raise HingewatchError("an earthquake is under way; record this when it has its final verdict")
            false = events.get(new.event or 0)
            entry = Entry(
                **dict(new) | {"when": when},
                recorded=utc_time(now),
                account=account,
                dismissed=(false.span.shaking_start, false.span.shaking_end, false.verdict) if false else None,
            )
            with self.engine.begin() as connection:
                entry = save_entry(connection, site.building.id, entry)
                status = status_of(history := history.with_entry(entry))
                notice = self._announcer.of_change(site.building, status, another_awaits=not site.status.final)
            site.show(history, status, ends_wait=False)
            alert = self._announcer.send(notice) if notice else None
        self._tell(Change(site, alert=alert))
        return entry

    def revisions(self, event: Event, *, last_only: bool = False) -> list[Revision]:
        with reading(self.engine) as connection:
            return load_revisions(connection, event.id, last_only=last_only) if event.is_stored else []

    def _record(self, site: Site, draft: Event, assessment: Assessment, same: list[Event], job: Job | None) -> Event:
        """The revision and its alert are stored together, or, if they cannot be, the alert goes out regardless.

        With no job there is no alert.
        """
        with site.writing:
            ids = [event.id for event in same]
            stored = sorted(event.id for event in same if event.is_stored)
            event = replace(draft, id=(stored or ids or [next(_unstored_ids)])[0])
            history = site.history.with_event(event, ids)
            status = status_of(History(site.building, (replace(event, drill=False),)) if event.drill else history)
            notice, another_awaits = None, not job or job.another_awaits
            if job:
                revised = same[0] if same else None
                notice = self._announcer.of_event(
                    site.building, status, event, assessment, revised, another_awaits=another_awaits
                )
            try:
                with self.engine.begin() as connection:
                    event_id, revision_id = save_revision(connection, site.building, event, assessment, stored)
                event = replace(event, id=event_id, revision_id=revision_id)
            except DBAPIError as error:
                if not job:
                    raise
                _log.error("%s: the event cannot be stored for now: %s", site.building.id, error.orig)
            site.show(
                site.history.with_event(event, ids),
                site.settled_status if event.drill else status,
                ends_wait=not event.drill and not another_awaits,
            )
            if notice and event.is_stored:
                notice.event.value = event.id
            alert = self._announcer.send(notice) if notice else None
        self._tell(Change(site, event, assessment, alert))
        return event

    def _alert_if_untold(self, site: Site) -> None:
        with site.writing:
            notice = self._announcer.of_change(site.building, site.settled_status, another_awaits=not site.status.final)
            if site.reassessing.locked() or not site.history.is_read or not notice:
                return
            site.changes += 1
            alert = self._announcer.send(notice)
        self._tell(Change(site, alert=alert))


def _same(history: History, job: Job) -> list[Event]:
    """Shaking at the same time is the same earthquake, however often its data come. A drill is new each time."""
    if job.drill:
        return [event for event in history.events if event.drill and event.id == job.quake.event_id]
    return [event for event in history.events if not event.drill and event.span.meets(job.progress.span)]


def _context(site: Site, job: Job, same: list[Event]) -> Context:
    progress, scaled = job.progress, [] if job.drill else site.health.wrongly_scaled()
    known = [finding("other_scale", "unknown", floors=runs(sensor.floor for sensor in scaled))] if scaled else []
    if job.final and progress.is_cut_off:
        known.append(finding("sensors_lost", "unknown", start=progress.reached))
    elif not job.final and not (progress.ground_is_calm and progress.is_dying_away):
        known.append(finding("sway_growing", "unknown"))
    return Context(tuple(known), not job.final, reduce(Condition.then, (e.effect for e in same)) if same else None)
