"""Deciding when a building's earthquakes are to be assessed. The wall clock tells only that data have stopped."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from hingewatch import Building
from hingewatch_edge.wire import Block
from hingewatch_services.server.events.spans import LONGEST_EVENT_S, Progress, Seismometer
from hingewatch_services.server.store.events import Span
from hingewatch_services.server.store.slot import SLOT_S, seconds_of
from hingewatch_services.server.store.waveforms import Archive, Cutting

PATIENCE_S = 6.0
"""An event closes when nothing has come for it in this much wall time."""
_LOOK_EVERY_S = 3
_FIRST_LOOK_AFTER_S = 1.5
"""Of wall time: a backlog or a fast replay is over by then, and needs no first verdict."""
_COULD_BE_RED_M_S2 = 0.3
_RETRY_AFTER_S = 10.0
_HURRIED_LEAD_IN_S = 12


@dataclass(eq=False)
class Quake:
    """An earthquake that has data not yet assessed."""

    progress: Progress
    opened_at: float
    fed_at: float
    looked_at: Progress | None = None
    has_verdict: bool = False
    was_green: bool = False
    event_id: int | None = None
    kept: Cutting | None = None
    """A drill's waveforms, which the archive forgets."""


@dataclass(eq=False)
class Job:
    building: Building
    drill: bool
    quake: Quake
    progress: Progress
    final: bool
    waveforms: Callable[[], Cutting]
    done: bool = False
    failed: bool = False
    another_awaits: bool = False
    """Another earthquake in this building has no verdict yet."""
    _taken: threading.Lock = field(default_factory=threading.Lock)

    def take(self) -> bool:
        """True only once: for the thread that will do it, or for the watch that withdraws it."""
        return self._taken.acquire(blocking=False)

    @property
    def is_waiting(self) -> bool:
        return not self._taken.locked()


class Watch:
    """Used by one thread. It has at most one job out at a time."""

    def __init__(
        self, building: Building, archive: Archive, drill: bool, known: Callable[[], list[Span]] = list
    ) -> None:
        """`known` gives the events that have a verdict already."""
        self._known = known
        walls = [span.shaking_end for span in known() if span.shaking_end - span.shaking_start > LONGEST_EVENT_S - 60]
        self.building, self.archive, self.drill = building, archive, drill
        self._seismometer = Seismometer(building, archive, walls)
        self._fresh = defaultdict[int, set[int]](set)
        self._look_through(archive.unsettled())
        self._quakes: list[Quake] = []
        self._job: Job | None = None
        self._fed_at = 0.0
        self._left_undone = False

    @property
    def is_settled(self) -> bool:
        return not (self._fresh or self._quakes or self._job)

    @property
    def is_busy(self) -> bool:
        return bool(self._quakes or self._job)

    @property
    def is_shaking(self) -> bool:
        return bool(self._quakes)

    @property
    def awaits_verdict(self) -> bool:
        return any(map(self._awaits, [*self._quakes, *([self._job.quake] if self._job else [])]))

    def settle(self) -> None:
        """Spare a restart what has been dealt with. Anything else it must find again."""
        if self.is_settled and not self._left_undone and not self.archive.unreadable:
            self.archive.settle()

    def note(self, blocks: Iterable[Block]) -> None:
        """These are new in the archive."""
        for block in blocks:
            for second in seconds_of(block):
                self._fresh[second - second % SLOT_S].add(second)

    def next_job(self, now: float, *, closing: bool = False) -> Job | None:
        self._look_through(self.archive.mend())
        self._take_in(now)
        new = self._choose(now, closing)
        if job := self._job:
            job.another_awaits = any(self._awaits(quake) for quake in self._quakes if quake is not job.quake)
        return new

    def _choose(self, now: float, closing: bool) -> Job | None:
        if self._job and not self._job.final and _is_outdated(self._job, now, closing) and self._job.take():
            self._job.quake.looked_at, self._job = None, None
        if self._job and self._job.done:
            if self._job.failed and self._job.final and closing:
                self._left_undone = True
            elif self._job.failed and self._job.final:
                self._job.quake.fed_at = now + _RETRY_AFTER_S
                self._quakes.append(self._job.quake)
            self._job = None
        if self.drill and self.is_settled and now - self._fed_at > PATIENCE_S:
            self.archive.forget()
        for quake in [] if self._job else sorted(self._quakes, key=lambda quake: quake.progress.span.start):
            progress = quake.progress
            if closing or _is_over(quake, now):
                self._quakes.remove(quake)
                if not progress.is_brief or progress.reached - progress.span.shaking_end < 2:
                    return self._hand_out(quake, final=True)
            elif now - quake.opened_at >= _FIRST_LOOK_AFTER_S and _deserves_a_look(quake):
                return self._hand_out(quake, final=False)
        return None

    def _awaits(self, quake: Quake) -> bool:
        return not (quake.has_verdict or quake.progress.is_brief or any(map(quake.progress.span.meets, self._known())))

    def _look_through(self, slot_starts: Iterable[int]) -> None:
        for start in slot_starts:
            self._fresh[start].update(range(start, start + SLOT_S))

    def _take_in(self, now: float) -> None:
        in_hand = self._job and self._job.quake
        for start in sorted(self._fresh):
            self._fed_at = now
            found = list(self._seismometer.around(start))
            self._quakes = [q for q in self._quakes if q is in_hand or not _is_disproved(q, start, found)]
            for progress in found:
                span = progress.span
                same = [quake for quake in self._quakes if quake.progress.span.meets(span)]
                is_fed = any(span.start <= second < span.end for second in self._fresh[start])
                if is_fed and not same:
                    self._quakes.append(Quake(progress, now, now))
                elif same:
                    same[0].progress, same[0].fed_at = progress, now if is_fed else same[0].fed_at
                    self._quakes = [quake for quake in self._quakes if quake not in same[1:]]
            del self._fresh[start]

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


def _is_disproved(quake: Quake, slot_start: int, found: list[Progress]) -> bool:
    """One floor seemed to shake alone, and the others' data have since shown them at rest."""
    span = quake.progress.span
    is_here = slot_start <= span.shaking_start < slot_start + SLOT_S
    return is_here and not (quake.has_verdict or quake.kept or any(span.meets(other.span) for other in found))


def _is_over(quake: Quake, now: float) -> bool:
    return now - quake.fed_at >= (0 if quake.progress.is_complete else PATIENCE_S)


def _is_outdated(job: Job, now: float, closing: bool) -> bool:
    """When a whole city shakes, looks wait in line. None may keep a newer one from taking its place."""
    return closing or _is_over(job.quake, now) or _deserves_a_look(job.quake)


def _deserves_a_look(quake: Quake) -> bool:
    now, last = quake.progress, quake.looked_at
    if now.is_brief or not (now.ground_is_calm or now.peak_m_s2 >= _COULD_BE_RED_M_S2 or quake.has_verdict):
        return False
    return not last or now.reached - last.reached >= _LOOK_EVERY_S or now.ground_is_calm > last.ground_is_calm
