"""Keeping every building's second opinions up to date. No earthquake's verdict waits for this."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from weakref import WeakKeyDictionary

from sqlalchemy.exc import DBAPIError, TimeoutError

from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.events.opinions.plan import Timeline
from hingewatch_services.server.events.opinions.reading import compare_case
from hingewatch_services.server.events.opinions.round import Compared, Round
from hingewatch_services.server.events.quake import PATIENCE_S
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.unwatched import on_record
from hingewatch_services.server.store.stretches import Stretch, overlap
from hingewatch_services.workers.dispatch import Workers
from hingewatch_services.workers.process import WorkLostError

_log = logging.getLogger(__name__)

_BACKLOG_OVER_AFTER_S, _LONGEST_WAIT_S = 2, 60
"""A backlog is left to finish, or each of its pieces would make a revision."""
_RETRY_AFTER_S = 60


@dataclass
class _Progress:
    """One building's. The times of things that happened are monotonic."""

    history: History | None = None
    spells: Sequence[Stretch] = ()
    watched: Stretch = (0, 0)
    grew_at: float = 0.0
    timeline: Timeline = field(default_factory=lambda: Timeline((), (), 0))
    horizon: int | None = None
    """Of the last round, if that was on this timeline."""
    compared: Compared = field(default_factory=dict)
    looked_until: int = 0
    awaits_periods: bool = False
    readings_stored: int = 0
    """The site's count at the last round."""
    is_stale: bool = False
    """Whether late data have come for what was compared."""
    waits_since: float = math.inf
    waits_until: float = -math.inf
    retry_at: float = -math.inf


class SecondOpinions:
    def __init__(self, monitor: Monitor, workers: Workers) -> None:
        self._monitor, self._compare = monitor, partial(workers.run_aside, compare_case)
        self._progress = WeakKeyDictionary[Site, _Progress]()
        self._is_stopping = False

    def stop(self) -> None:
        """After a whole city has shaken a review takes minutes. The next start takes up what is left."""
        self._is_stopping = True

    def review(self, now: float) -> None:
        """Every second or so, from one thread. `now` is monotonic."""
        for name, site in self._monitor.sites.items():
            if self._is_stopping:
                return
            progress = self._progress.get(site)
            if not progress or (progress.history and progress.history.building is not site.building):
                progress = self._progress[site] = _Progress()
            try:
                self._review(site, progress, now)
            except (DBAPIError, TimeoutError):
                raise
            except WorkLostError as error:
                _log.error("%s: no second opinion can be formed for now, as %s", name, error)
                progress.retry_at = now + _RETRY_AFTER_S
            except Exception:  # one building's trouble must not hold up the others
                _log.exception("%s: no second opinion can be formed for now", name)
                progress.retry_at = now + _RETRY_AFTER_S

    def _review(self, site: Site, progress: _Progress, now: float) -> None:
        history, watch = site.history, site.live
        self._take_note(site, history, progress, now)
        is_waiting = now < min(progress.waits_until, progress.waits_since + _LONGEST_WAIT_S) or now < progress.retry_at
        if is_waiting or watch.is_busy or watch.is_recovering or not history.is_all_stored:
            return
        progress.waits_since = math.inf
        have_data_stopped = now - progress.grew_at >= PATIENCE_S
        horizon = progress.timeline.horizon(
            progress.watched[1], progress.looked_until, have_data_stopped=have_data_stopped
        )
        readings_stored = site.readings_stored
        may_have_periods = progress.awaits_periods and readings_stored != progress.readings_stored
        if horizon != progress.horizon or progress.is_stale or may_have_periods:
            done = Round(self._monitor, site, history, self._compare)
            done.go_through(progress.timeline.looks(horizon), progress.compared, watch.arrivals.taken)
            progress.compared = done.compared
            progress.looked_until = max((basis.after[1] for basis in done.compared), default=0)
            if not self._monitor.reconsider(site, history, done.drafts, done.checks):
                return
            progress.awaits_periods, progress.readings_stored = done.awaits_periods, readings_stored
        progress.horizon, progress.is_stale = horizon, False
        watch.arrivals.finish()

    def _take_note(self, site: Site, history: History, progress: _Progress, now: float) -> None:
        """The end of the watched time is taken first, since all that lies before it is then known."""
        coverage = site.live.coverage
        watched, spells = coverage.watched, coverage.spells
        if watched != progress.watched:
            progress.grew_at = now
        if history is not progress.history or spells is not progress.spells or watched[0] != progress.watched[0]:
            events = [event for event in history.events if not (event.drill or event.retracted)]
            progress.timeline, progress.horizon = Timeline(events, on_record(history, spells), watched[0]), None
            progress.looked_until = max(progress.looked_until, history.compared_until)
        late = [stretch for stretch in site.live.arrivals.take() if stretch[0] < progress.looked_until]
        compared = ((basis.before[0], basis.after[1]) for basis in progress.compared)
        is_stale = bool(late) and any(overlap(one, stretch) for one in compared for stretch in late)
        if is_stale or spells is not progress.spells:
            progress.waits_since, progress.waits_until = min(progress.waits_since, now), now + _BACKLOG_OVER_AFTER_S
        progress.history, progress.spells, progress.watched = history, spells, watched
        progress.is_stale |= is_stale
