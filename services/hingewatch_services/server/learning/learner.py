"""Taking each building's hourly readings, and looking among them for lasting steps."""

import logging
import time
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial

import sqlalchemy as sql

from hingewatch import HingewatchError
from hingewatch.ambient.over_time.lasting_steps import COMPARED_S
from hingewatch.ambient.results import QuietReading
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.learning.hourly import QuietMinutes, take_reading
from hingewatch_services.server.learning.schedule import Schedule, Window
from hingewatch_services.server.learning.step_notices import is_explained, notice_of, steps_among
from hingewatch_services.server.store import readings
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.events import Span
from hingewatch_services.server.store.readings import HOUR_S
from hingewatch_services.server.store.writes import Writes
from hingewatch_services.workers.dispatch import Workers
from hingewatch_services.workers.process import CutShortError, WorkLostError

_log = logging.getLogger(__name__)

_ROUND_S = 2.0
"""After so long at work it rests, and sees whether the server is stopping."""
_NEW_FOR_HOURS = 2
_STEPS_SOUGHT_EVERY = 6  # readings


class _Pupil:
    """What is held of one building."""

    def __init__(self, site: Site, engine: sql.Engine) -> None:
        self.site, self._engine = site, engine
        self.schedule = Schedule(site.building.id, site.live.archive, self._shakings, self._bytes_read)
        self.hours_read: set[int] = set()
        """Since steps were last sought."""
        self.is_new = True

    def _shakings(self, span: Span) -> list[Span]:
        return [event.span for event in self.site.history.meeting(span) if not event.retracted]

    def _bytes_read(self, hour: int) -> int:
        with reading(self._engine) as connection:
            span = readings.span_of_readings(connection, self.site.building.id) if self.is_new else None
            self.is_new &= not span or hour < span[0] // HOUR_S + _NEW_FOR_HOURS
            return readings.bytes_read(connection, self.site.building.id, hour)


class Learner:
    """Used by one thread, so it takes at most one of the workers that people's requests share."""

    def __init__(
        self,
        sites: Mapping[str, Site],
        writes: Writes,
        workers: Workers,
        outbox: Outbox,
        url: str,
        tell: Callable[[str, QuietReading], None],
    ) -> None:
        """`tell` gets each reading with its building's id, and must not block."""
        self._writes, self._workers, self._outbox, self._url, self._tell = writes, workers, outbox, url, tell
        self._sites, self._pupils = sites, deque[_Pupil]()

    def work(self, clock: Callable[[], float] = time.monotonic) -> None:
        """The buildings take turns. While the database is down the hours wait, in the waveforms."""
        self._follow_the_sites()
        until, idle = clock() + _ROUND_S, 0
        may_go_on = self._may_go_on()
        while may_go_on and idle < len(self._pupils) and clock() < until:
            self._pupils.rotate(-1)
            if self._take_turn(self._pupils[-1], clock):
                idle, may_go_on = 0, self._may_go_on()
            else:
                idle += 1

    def _follow_the_sites(self) -> None:
        sites, known = list(self._sites.values()), {pupil.site for pupil in self._pupils}
        if known != (present := set(sites)):
            new = [_Pupil(site, self._writes.engine) for site in sites if site not in known]
            self._pupils = deque([*(pupil for pupil in self._pupils if pupil.site in present), *new])

    def _may_go_on(self) -> bool:
        awaits_verdict = any(pupil.site.is_under_way for pupil in self._pupils)
        return self._writes.is_open and not self._writes.problem and not awaits_verdict

    def _take_turn(self, pupil: _Pupil, clock: Callable[[], float]) -> bool:
        """Whether there was work."""
        if pupil.site.live.is_busy or not (pupil.site.live.has_caught_up and pupil.site.history.is_read):
            return False
        if window := pupil.schedule.due(clock(), is_new=pupil.is_new):
            self._read(pupil.site, window)
            pupil.schedule.done(window, clock())
            pupil.hours_read.add(window.hour)
            return True
        if len(pupil.hours_read) >= _STEPS_SOUGHT_EVERY and self._writes.wait_until_stored():
            hours, pupil.hours_read = pupil.hours_read, set()
            self.note_steps(pupil.site, min(hours) * HOUR_S, (max(hours) + 1) * HOUR_S)
            return True
        return False

    def _read(self, site: Site, window: Window) -> None:
        name, size = site.building.id, window.archive_bytes
        with reading(self._writes.engine) as connection:
            minutes = QuietMinutes.of(site, window, connection)
        if taken := self._reading_of(minutes):
            saving = partial(readings.save_reading, building_id=name, reading=taken, archive_bytes=size)
            self._writes.add(saving, lambda _: site.count_reading)
            self._tell(name, taken)
        else:
            self._writes.add(partial(readings.save_blank_hour, building_id=name, hour=window.hour, archive_bytes=size))

    def _reading_of(self, minutes: QuietMinutes) -> QuietReading | None:
        """An hour that cannot be read must not hold up the later ones. With no worker at all it is tried again."""
        try:
            try:
                return self._workers.run_aside(take_reading, minutes)
            except CutShortError:
                return self._workers.run_aside(take_reading, minutes.shortened())
        except HingewatchError as error:
            if isinstance(error, WorkLostError) and not isinstance(error, CutShortError):
                raise
            _log.warning("%s: an hour's quiet data give no reading: %s", minutes.building.id, error)
        except Exception:
            _log.exception("%s: an hour's quiet data give no reading", minutes.building.id)
        return None

    def note_steps(self, site: Site, since: float, until: float) -> None:
        """Those that the readings of that span may have shown. Each is told once."""
        name = site.building.id
        with reading(self._writes.engine) as connection:
            packed = readings.load_packed(connection, name, since - 2 * COMPARED_S, until + COMPARED_S)
            known = readings.load_steps(connection, name)
        new = [
            step
            for step in self._workers.run_aside(steps_among, packed)
            if step.by.timestamp() >= since - COMPARED_S  # an earlier one has too little before it here
            and not any(map(step.is_same, known))
            and not is_explained(step, site)
        ]
        if new:
            saving = (partial(readings.save_step, building_id=name, step=step) for step in new)
            self._outbox.post(notice_of(site.building, new, self._url), *saving)
            self._writes.wait_until_stored()
