"""The owner of a building's events. It compares the waveforms with the history, and has each difference mended.

    shaking → first verdict → final ⇄ revised, joined or split by late data
                                ⇅
                            retracted

The waveforms alone say which events there are. Monotonic time tells only that data have stopped coming.
"""

import logging
import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import replace

from hingewatch import Building
from hingewatch_edge.wire import Block
from hingewatch_services.server.events.arrivals import Arrivals
from hingewatch_services.server.events.coverage import Coverage
from hingewatch_services.server.events.present import Present
from hingewatch_services.server.events.progress import Progress
from hingewatch_services.server.events.quake import PATIENCE_S, Job, Quake
from hingewatch_services.server.events.seismometer import NEAR_S, Seismometer
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.store.events import LONGEST_EVENT_S, Event, Span
from hingewatch_services.server.store.slot import SLOT_S, seconds_of
from hingewatch_services.server.store.stretches import overlap
from hingewatch_services.server.store.waveforms import Archive, slots_over

_log = logging.getLogger(__name__)

_FIRST_LOOK_AFTER_S = 1.5
"""A backlog or a fast replay is over by then, and needs no first verdict."""
_RETRY_AFTER_S = 10.0
_HURRIED_LEAD_IN_S = 12
_SEARCH_EVERY_S = 1.0
_CLOSED_REMEMBERED = 100
_SENT_AGAIN_WITHIN_S = 10.0
"""Nodes send 40 s of old data a second, so that is time for the whole of a long earthquake."""


class Watch:
    """Used by one thread. It has at most one job out at a time."""

    def __init__(self, building: Building, archive: Archive, history: Callable[[], History] | None) -> None:
        """With no history it is for drills, each of which is new."""
        self.building, self.archive, self.drill = building, archive, history is None
        self.coverage, self.arrivals = Coverage(building.id), Arrivals()
        self.has_caught_up = False
        """Whether it has been through what the last run left undone."""
        self.ground_shakes = False
        """Now, and so that people should take cover. Any thread may read it."""
        self._present = Present()
        self._blank = History(building)
        self._history = history or (lambda: self._blank)
        self._seismometer = self._new_seismometer()
        self._fresh = defaultdict[int, set[int]](set)
        """The slots to look at, each with the seconds that have new data."""
        self._has_looked = False
        self._quakes: list[Quake] = []
        self._closed = deque[tuple[Span, bool]](maxlen=_CLOSED_REMEMBERED)
        """Spans that have been dealt with, and whether as gone. Only data of their own open them again."""
        self._job: Job | None = None
        self._fed_at = 0.0
        self._left_undone = False
        self._to_search: list[int] = []
        self._search_at = 0.0
        self._seeks_lost_events = False
        self._judges_from = -math.inf

    @property
    def is_settled(self) -> bool:
        return not (self._fresh or self._quakes or self._job)

    @property
    def is_busy(self) -> bool:
        return bool(self._quakes or self._job)

    @property
    def has_a_job_out(self) -> bool:
        return self._job is not None and not self._job.done

    @property
    def is_shaking(self) -> bool:
        still_sways = self._present.is_at(self._seismometer.moved_until)
        return still_sways or any(not quake.progress.is_gone for quake in self._quakes)

    @property
    def is_recovering(self) -> bool:
        """Whether events that the database has lost may yet be found again in the waveforms."""
        return not self.has_caught_up or self._seeks_lost_events

    @property
    def awaits_verdict(self) -> bool:
        quakes = [*self._quakes, *([self._job.quake] if self._job else [])]
        return self._seeks_lost_events or any(map(self._awaits, quakes))

    def settle(self) -> None:
        """Spare a restart what has been dealt with. Anything else it must find again."""
        is_stored = self.has_caught_up and self._history().is_all_stored
        if (
            self.is_settled
            and is_stored
            and not (self._left_undone or self.archive.unreadable or self._owes_an_opinion)
        ):
            self.archive.settle()

    @property
    def _owes_an_opinion(self) -> bool:
        """Whether late data have come for what a second opinion rests on."""
        history = self._history()
        late = [stretch for stretch in self.arrivals.unfinished if stretch[0] < history.compared_until]
        return any(overlap(one, (basis.before[0], basis.after[1])) for one in late for basis in history.compared)

    def note(self, blocks: Iterable[Block]) -> None:
        """These are new in the archive."""
        for block in blocks:
            self._present.note(block)
            for second in seconds_of(block):
                self._fresh[second - second % SLOT_S].add(second)

    def take_up(self, building: Building) -> None:
        """A changed file. An earthquake that is under way is looked at anew, and goes on."""
        self.building, self._blank = building, History(building)
        walls = self._seismometer.walls
        self._seismometer = self._new_seismometer()
        self._seismometer.walls = walls
        for span in (quake.progress.span for quake in self._quakes):
            self._look_through(slots_over(span.start, span.end))

    def take_over(self, now: float) -> None:
        """From a dead server. The end of an earthquake must not be judged before the nodes have sent its start."""
        self._judges_from = now + _SENT_AGAIN_WITHIN_S

    def search_again(self) -> None:
        """All the waveforms, newest first, and slowly, so that the intake keeps up. Any thread may call it."""
        self._to_search = self.archive.starts()

    def next_job(self, now: float, *, closing: bool = False) -> Job | None:
        catches_up = not self.has_caught_up and self._history().is_read
        if catches_up:
            self._recall()
        elif not self._has_looked:
            self._look_through(self.archive.unsettled())
        self._has_looked = True
        self._look_through(self.archive.mend())
        self._take_back(now, closing)
        if self._to_search and now >= self._search_at and not (self.is_busy or closing):
            self._search_at = now + _SEARCH_EVERY_S
            self._fresh.setdefault(self._to_search.pop(), set())
        for start in sorted(self._fresh):
            self._fed_at = now
            self._take_in(start, self._fresh[start], now)
            del self._fresh[start]
        self._present.advance(now)
        self.ground_shakes = not closing and any(self._shakes_now(quake.progress) for quake in self._quakes)
        if self.drill and self.is_settled and now - self._fed_at > PATIENCE_S:
            self.archive.forget()
        must_wait = self._job or (now < self._judges_from and not closing)
        new = None if must_wait else self._choose(now, closing)
        if job := self._job:
            taken = self._known(job.progress.span)
            job.another_awaits = any(self._awaits(quake, taken) for quake in self._quakes if quake is not job.quake)
        self.has_caught_up |= catches_up
        self._seeks_lost_events &= bool(self._to_search) or self.is_busy
        return new

    def _new_seismometer(self) -> Seismometer:
        return Seismometer(self.building, self.archive, lambda: self._history().scale_record, is_for_drills=self.drill)

    def _shakes_now(self, progress: Progress) -> bool:
        is_going_on = not (progress.is_brief or progress.is_complete)
        return progress.calls_for_cover and is_going_on and self._present.is_at(progress.reached)

    def _recall(self) -> None:
        """Once the history is read. What was looked at before then may have been passed over."""
        history = self._history()
        self._closed.clear()
        self._look_through(self.archive.unsettled())
        if lost := [span for span in history.memo.spans if not history.meeting(span)]:
            _log.error("%s: the database has lost %d events, which are sought again", self.building.id, len(lost))
            self._to_search = sorted({span.shaking_start // SLOT_S * SLOT_S for span in lost})
            self._seeks_lost_events = True
        for event in (event for event in history.events if not event.drill):
            if event.span.shaking_end - event.span.shaking_start > LONGEST_EVENT_S - 60:
                self._seismometer.walls.add(event.span.shaking_end)
            if not (event.final and event.is_stored):
                self._look_through(slots_over(event.span.start, event.span.end))
        if until := self.coverage.saved_until:
            for start in slots_over(until, until + 2 * SLOT_S):
                self.coverage.note(start, self._seismometer.gauge.of_slot(start))

    def _look_through(self, slot_starts: Iterable[int]) -> None:
        for start in slot_starts:
            self._fresh[start].update(range(start, start + SLOT_S))

    def _take_back(self, now: float, closing: bool) -> None:
        if not (job := self._job):
            return
        quake, span = job.quake, job.progress.span
        # When a whole city shakes, looks wait in line. None may keep a newer one from taking its place.
        is_outdated = closing or quake.is_over(now) or quake.deserves_a_look or quake not in self._quakes
        if not job.final and is_outdated and job.take():
            quake.looked_at, self._job = None, None
        elif job.done:
            self._job, quake.assessed_until = None, job.progress.reached
            if job.failed and job.final and closing:
                self._left_undone = True
            elif job.failed and job.final:
                quake.fed_at = now + _RETRY_AFTER_S
                self._quakes.append(quake)
            elif not self.drill and (job.final or quake.told_at is job.progress):
                # Data that came meanwhile may have disproved the event that it has just made.
                self._fresh.setdefault(span.shaking_start // SLOT_S * SLOT_S, set())

    def _take_in(self, start: int, fresh: set[int], now: float) -> None:
        """Brings the quakes in line with what the waveforms show around one slot."""
        near = Span(start - NEAR_S, start + SLOT_S + NEAR_S, 0, 0)
        unmatched = [quake for quake in self._quakes if quake.progress.span.meets(near) and not quake.kept]
        for progress in self._shown_around(start, near):
            span = progress.span
            is_fed = any(span.start <= second < span.end for second in fresh)
            if quake := next((quake for quake in unmatched if quake.progress.span.meets(span)), None):
                unmatched.remove(quake)
                quake.progress = progress
                if is_fed:
                    quake.fed_at = now
            elif any(quake.progress.span == span for quake in self._quakes):
                continue
            elif is_fed or self._differs(progress):
                final_until = max((event.span.end for event in self._known(span) if event.final), default=None)
                self._quakes.append(Quake(progress, now, now, final_until=final_until))
        # These have been joined to another, or disproved before anyone was told.
        self._quakes = [quake for quake in self._quakes if quake not in unmatched]
        if not self.drill:  # last, so that no time passes for quiet before its earthquake is known
            self.coverage.note(start, self._seismometer.gauge.of_slot(start))
        if fresh and not self.drill:
            self.arrivals.note((min(fresh), max(fresh) + 1))

    def _shown_around(self, start: int, near: Span) -> list[Progress]:
        """The earthquakes there, and as gone the known events that the data no longer show."""
        shown = [_or_gone(progress, self._known(progress.span)) for progress in self._seismometer.around(start)]
        for event in self._known(near):
            if not any(event.span.meets(progress.span) for progress in shown):
                shown.append(Progress(event.span, event.span.shaking_end, is_gone=True))
        return shown

    def _differs(self, progress: Progress) -> bool:
        """Data beside an event can change it too: they may end its neighbour, or show a clock to be wrong."""
        if self.drill or (progress.span, progress.is_gone) in self._closed:
            return False
        return progress.is_gone or [event.span for event in self._known(progress.span)] != [progress.span]

    def _choose(self, now: float, closing: bool) -> Job | None:
        ordered = sorted(self._quakes, key=lambda quake: quake.progress.span.start)
        for at, quake in enumerate(ordered):
            progress = quake.progress
            if progress.is_gone and not closing and any(map(self._awaits, ordered)):
                continue  # good news waits for the verdict
            # The first half of an event that is split goes first, or the second would take its place.
            known = self._known(progress.span)
            is_split = any(event.span.meets(later.progress.span) for event in known for later in ordered[at + 1 :])
            if closing or is_split or quake.is_over(now):
                self._quakes.remove(quake)
                self._closed.append((progress.span, progress.is_gone))
                if not progress.is_knock:
                    return self._hand_out(quake, final=True)
            elif now - quake.opened_at >= _FIRST_LOOK_AFTER_S and quake.deserves_a_look:
                return self._hand_out(quake, final=False)
        return None

    def _known(self, span: Span) -> list[Event]:
        return [event for event in self._history().meeting(span) if not event.retracted]

    def _awaits(self, quake: Quake, taken: Iterable[Event] = ()) -> bool:
        """Whether it has no verdict, once those events have been revised for another."""
        progress = quake.progress
        if quake.is_overtaken and not progress.is_gone:
            return True
        has_event = any(event not in taken for event in self._known(progress.span))
        return not (quake.has_verdict or progress.is_brief or progress.is_gone or has_event)

    def _hand_out(self, quake: Quake, *, final: bool) -> Job:
        progress = quake.looked_at = quake.progress
        start, end = progress.span.start, progress.span.end
        if not final:
            start, end = max(start, progress.span.shaking_start - _HURRIED_LEAD_IN_S), progress.reached
        self._job = Job(self.building, self.drill, quake, progress, final, lambda: self.archive.cut(start, end))
        if self.drill and final:
            if not quake.kept:
                quake.kept = self._job.waveforms()
                self.archive.forget(until=end)
            cutting = quake.kept
            self._job.waveforms = lambda: cutting
        return self._job


def _or_gone(progress: Progress, known: list[Event]) -> Progress:
    """An event of which only a knock is left was no earthquake."""
    if progress.is_knock and len(known) == 1:
        return replace(progress, span=known[0].span, is_brief=False, is_gone=True)
    return progress
