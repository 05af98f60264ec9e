"""Changing a building's history: by an earthquake's assessment, or by an engineer. Each change is kept and told."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError

from hingewatch import Building, HingewatchError
from hingewatch_services.server.alerts.announcer import Announcer
from hingewatch_services.server.alerts.message import News
from hingewatch_services.server.alerts.notice import Notice
from hingewatch_services.server.events.cases import Outcome, assess_case
from hingewatch_services.server.events.first_verdicts import is_worth_telling
from hingewatch_services.server.events.quake import Job
from hingewatch_services.server.events.reassessing import Reassessment, Review
from hingewatch_services.server.events.recording import Change, Recording
from hingewatch_services.server.events.revising import Revising
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.entering import entry_of
from hingewatch_services.server.ledger.entries import Entry, NewEntry, save_entry
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.occupancy import reopened_at
from hingewatch_services.server.ledger.scales import scales_to_add
from hingewatch_services.server.ledger.status import status_of
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.events import Draft, Event, Revision, load_revisions, place_after
from hingewatch_services.server.store.opinions import GapCheck, save_gap_checks
from hingewatch_services.server.store.scales import save_scales
from hingewatch_services.server.store.stretches import load_stretches
from hingewatch_services.server.store.writes import Writes
from hingewatch_services.workers.dispatch import Workers
from hingewatch_services.workers.local import WorkLostError

__all__ = ["Change", "HistoryUnsettledError", "Monitor"]

_log = logging.getLogger(__name__)

_LOST = -1
"""In place of the number of samples."""
_LONGEST_WORK_S = 60
_REVISIONS_SHOWN = 20


class HistoryUnsettledError(Exception):
    """The database lacks some of the building's history, or has not given it, so an engineer has to wait."""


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
        self._announcer, self._workers, self._tell = announcer, workers, tell
        self._reviews: dict[str, tuple[Review, Reassessment]] = {}
        """By building, the latest reassessment, and how it was reported."""
        announcer.follow(self._shakes)

    def read_histories(self, engine: sql.Engine) -> None:
        """Of the buildings that have none yet. It may be called again after it has raised.

        A history that cannot be understood keeps no other from being read.
        """
        failure = None
        for site in (site for site in self.sites.values() if not site.history.is_read):
            try:
                self.read_history(engine, site)
            except DBAPIError:
                raise
            except Exception as error:
                failure = error
        if failure:
            raise failure

    def read_history(self, engine: sql.Engine, site: Site) -> None:
        with site.entering:  # so that its file is not changed meanwhile
            if not site.history.is_read:
                self._read_history(engine, site)

    def take_up(self, site: Site, building: Building) -> bool:
        """Its changed file. For the intake's thread. False while it is being assessed or written to."""
        if site.live.has_a_job_out or site.drill.has_a_job_out:
            return False
        with _unless_in_use(site) as is_free:
            if not is_free:
                return False
            old = site.history
            added = scales_to_add(old.scales, old.events, building, time.time()) if old.is_read else []
            for scales in added:
                self.writes.add(partial(save_scales, building_id=building.id, new=scales))
            self._reviews.pop(building.id, None)
            site.take_up(replace(old, building=building, scales=(*old.scales, *added), _sums=None))
        self._tell(Change(site))
        return True

    def let_go(self, site: Site) -> bool:
        """Nothing more is written or told of it. For the intake's thread. False while it is being written to."""
        with _unless_in_use(site) as is_free:
            if not is_free:
                return False
            site.settle(closing=True)
            # Whoever still holds the site can then change nothing. An unread history has its decision from the memo.
            memo = site.history.memo.model_copy(update={"decision": site.history.decision})
            site.show(replace(site.history, is_read=False, memo=memo))
            self._announcer.forget(site.building.id)
            self._reviews.pop(site.building.id, None)
        return True

    def handle(self, job: Job) -> None:
        site = self.sites[job.building.id]
        self._assess(site, job)
        if job.final or job.progress.ground_is_calm:  # or else its advice would be that of mid-shaking
            self._alert_if_still(site, is_drill=job.drill)

    def enter(self, site: Site, new: NewEntry, account: str | None) -> Entry:
        with site.entering:
            self._require_all_stored(site)
            earlier = site.history
            entry = entry_of(new, earlier, account, is_under_way=not site.status.final)
            with self.engine.begin() as connection:  # no earthquake waits for this
                entry = save_entry(connection, site.building.id, entry)
            with site.writing:
                site.show(self._before_what_came_meanwhile(entry, earlier, site.history))
        if not self._alert_if_untold(site):
            self._tell(Change(site))
        return entry

    def reassess(self, site: Site, account: str | None = None, confirm: str | None = None) -> Reassessment:
        """Every finished real event again, with the present building file. Only the end result is alerted.

        What would make an event less grave is only shown. It is applied by a second call, with the key that it gave.
        """
        self._require_all_stored(site)
        with site.reassessing:
            if confirm is None:
                review = Review.of(site, partial(self._workers.run_aside, assess_case))
                self._revise(site, review.at_once)
                if site.history.scale_record.was_too_small:
                    site.live.search_again()
            else:
                review, _ = self._reviews.get(site.building.id, (Review(), None))
                if confirm != review.key or not review.still_holds(site.history):
                    raise HingewatchError("confirm: the history has changed; assess again, and look at the result")
                self._revise(site, [(old, replace(new, confirmed_by=account or "")) for old, new in review.held])
                review = Review(at_once=review.held, skipped=review.skipped)
            report = review.report(site.history)
            self._reviews[site.building.id] = replace(review, at_once=[]), report
            site.changes += 1
        self._alert_if_untold(site)
        self.writes.wait_until_stored()
        return report

    def reconsider(
        self, site: Site, seen: History, revised: Sequence[tuple[Event, Draft]], checks: Sequence[GapCheck]
    ) -> bool:
        """Second opinions, all at once so that nothing counts twice. False if they must be formed anew.

        `checks` take the place of all that the history has.
        """
        held, wanted = ({id(check): check for check in these} for these in (seen.gap_checks, checks))
        new, gone = [wanted[at] for at in wanted.keys() - held], [held[at] for at in held.keys() - wanted]
        if not (revised or new or gone):
            return True
        with site.entering, site.writing:
            if site.history is not seen or site.live.is_busy or site.reassessing.locked():
                return False
            recordings = {old.row: Recording(site, draft, [old]) for old, draft in revised}
            events = [recordings[event.row].event if event.row in recordings else event for event in seen.events]
            site.show(seen.with_events(events).with_gap_checks(checks))
            save_checks = partial(save_gap_checks, building_id=site.building.id, new=new, gone=gone)
            self.writes.add(save_checks, *(step for recording in recordings.values() for step in recording.steps))
        for old, draft in revised:
            self._tell(Change(site, recordings[old.row].event, draft.assessment))
        if not self._alert_if_untold(site):
            self._tell(Change(site))
        return True

    def review_of(self, site: Site) -> Reassessment | None:
        """The latest reassessment, if it awaits an engineer's word."""
        review, report = self._reviews.get(site.building.id, (Review(), None))
        return report if review.still_holds(site.history) else None

    def alert_untold(self) -> None:
        """Verdicts that were held back, that a changed building file gives, or whose reassessment broke off."""
        for site in self.sites.values():
            self._alert_if_untold(site)
            if not site.live.is_busy:  # or else its next assessment tells
                self._alert_if_still(site, is_drill=False)

    def revisions(self, event: Event, *, last_only: bool = False) -> list[Revision]:
        """The latest few, oldest first."""
        with reading(self.engine) as connection:
            return load_revisions(connection, event.id, 1 if last_only else _REVISIONS_SHOWN)[::-1]

    def _assess(self, site: Site, job: Job) -> None:
        if (revising := Revising(site, job)).is_pointless:
            return
        case, told = revising.case(), next(iter(revising.standing), None)
        try:
            outcome = self._workers.run(assess_case, case, longest_s=_LONGEST_WORK_S)
        except WorkLostError as error:  # said once, and tried until it works
            job.failed = True
            if case.only_if_new or (told and told.samples == _LOST and told.final == job.final):
                return
            outcome = Outcome(case.building, case.failed(str(error)))
        if outcome is None:
            return
        if job.final or is_worth_telling(job, outcome.assessment, told, case.prior, reopened_at(site.history)):
            event = revising.event(outcome)
            if revising.needs_an_engineer(event):
                return
            draft = Draft(replace(event, samples=_LOST) if job.failed else event, outcome.assessment, outcome.building)
            self._record(site, draft, revising, job, case.waveforms.packed() if job.drill else None)

    def _before_what_came_meanwhile(self, entry: Entry, earlier: History, history: History) -> History:
        seen, events = {event.row: event for event in earlier.events}, []
        for event in history.events:
            if event != seen.get(event.row) and event.after_entry == earlier.last_entry_id:
                self.writes.add(partial(place_after, event=event.row, entry_id=entry.id))
                event = replace(event, after_entry=entry.id)
            events.append(event)
        return history.with_events(events).with_entry(entry)

    def _read_history(self, engine: sql.Engine, site: Site) -> None:
        name = site.building.id
        with reading(engine) as connection:
            stored, stretches = History.read(connection, site.building), load_stretches(connection, name)
        added = scales_to_add(stored.scales, stored.events, site.building, time.time())
        stored = replace(stored, scales=(*stored.scales, *added), memo=site.history.memo)
        if (lost := site.history.memo.entries - len(stored.entries)) > 0:
            _log.error("%s: the database has lost %d of the ledger's entries; restore a backup", name, lost)
        self._announcer.recall(engine, status_of(stored))
        site.live.coverage.take_up(stretches, self.writes)
        for scales in added:
            self.writes.add(partial(save_scales, building_id=name, new=scales))
        with site.writing:
            meanwhile = [event for event in site.history.events if event.id not in stored.stored_events]
            placed = [replace(event, after_entry=_place_of(event, stored)) for event in meanwhile]
            site.show(stored.with_events([*stored.events, *placed]))

    def _require_all_stored(self, site: Site) -> None:
        self.writes.wait_until_stored()
        if self.writes.problem or not (self.writes.is_open and site.history.is_all_stored):
            raise HistoryUnsettledError

    def _record(self, site: Site, draft: Draft, revising: Revising, job: Job, waveforms: bytes | None) -> None:
        """The alert goes out whether or not the database takes it, and is stored together with the revision."""
        same, revised = revising.same, next(iter(revising.standing), None)
        if revised and revised.final and revising.is_another(draft.event):
            revised = None
        told_as = {verdict for old in same for verdict in (old.verdict, *old.arrival.verdicts)}
        with site.writing:
            if revising.arrives_anew(draft.event):
                draft = replace(draft, event=replace(draft.event, after_entry=site.history.last_entry_id))
            recording = Recording(site, draft, same, waveforms)
            event = recording.event
            site.show(site.history.with_event(event, same), ends_wait=not event.drill and not job.another_awaits)
            status = site.settled_status
            if event.drill:
                status = status_of(History(site.building, (replace(event, drill=False),)))
            news = News(site.building, status, event, draft.assessment)
            notice = self._announcer.of_event(news, revised, told_as, another_awaits=job.another_awaits)
            alert = self._announcer.send(notice, *recording.steps) if notice else None
            if not notice:
                self.writes.add(*recording.steps)
        job.quake.told_at, job.quake.row = job.progress, event.row
        job.quake.was_green |= event.verdict == "green"
        self._tell(Change(site, event, draft.assessment, alert))

    def _revise(self, site: Site, revised: Sequence[tuple[Event, Draft]]) -> None:
        """All at once, but for those that late data have revised meanwhile."""
        with site.writing:
            history = site.history
            new = {
                old.row: (Recording(site, draft, [old]), draft)
                for old, draft in revised
                if history.stored_events.get(old.id) == old
            }
            site.show(history.with_events([new[e.row][0].event if e.row in new else e for e in history.events]))
            for recording, _ in new.values():
                self.writes.add(*recording.steps)
        for recording, draft in new.values():
            self._tell(Change(site, recording.event, draft.assessment))

    def _alert_if_untold(self, site: Site) -> bool:
        with site.writing:
            if site.reassessing.locked() or not site.history.is_read:
                return False
            may_change = not (site.status.final and site.live.has_caught_up)
            news = News(site.building, site.settled_status, working=site.working)
            if not (notice := self._announcer.of_change(news, another_awaits=may_change)):
                return False
            site.changes += 1
            alert = self._announcer.send(notice)
        self._tell(Change(site, alert=alert))
        return True

    def _alert_if_still(self, site: Site, *, is_drill: bool) -> None:
        with site.writing:
            if not (notice := self._announcer.of_stillness(site.building.id, is_drill=is_drill)):
                return
            site.changes += 1
            alert = self._announcer.send(notice)
        self._tell(Change(site, alert=alert))

    def _shakes(self, notice: Notice) -> bool:
        site = self.sites.get(notice.building)
        return site is not None and (site.live.ground_shakes or (notice.drill and site.drill.ground_shakes))


@contextmanager
def _unless_in_use(site: Site) -> Iterator[bool]:
    """Takes all its locks, and waits for none. Gives whether it has them."""
    with ExitStack() as held:
        for lock in (site.reassessing, site.entering, site.writing):
            if not lock.acquire(blocking=False):
                yield False
                return
            held.callback(lock.release)
        yield True


def _place_of(event: Event, stored: History) -> int:
    """Of one that came while the history was unread. It may only have been found again."""
    return max((known.after_entry for known in stored.meeting(event.span)), default=stored.last_entry_id)
