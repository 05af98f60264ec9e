"""Looking through every building's new data for earthquakes, on the intake's thread."""

import itertools
import logging
import time
from collections.abc import Callable, Mapping

from hingewatch_services.server.events.quake import Job
from hingewatch_services.server.events.site import Site

_log = logging.getLogger(__name__)

_QUIET_BUILDINGS_A_LOOK = 12
_SETTLE_EVERY_S = 10.0


class Lookout:
    def __init__(
        self, sites: Mapping[str, Site], assess: Callable[[Job], None], under_way: Callable[[Site, bool], None]
    ) -> None:
        """Neither of the two may block."""
        self._sites, self._assess, self._under_way = sites, assess, under_way
        self._settled_at, self._turns = dict.fromkeys(sites, time.monotonic()), itertools.cycle(sites)

    def look(self, closing: bool) -> bool:
        """Whether any assessment is still to come. Quiet buildings take turns."""
        now, busy = time.monotonic(), False
        in_turn = {next(self._turns, None) for _ in range(_QUIET_BUILDINGS_A_LOOK)}
        for name, site in self._sites.items():
            if not (closing or name in in_turn or site.live.is_busy or not site.drill.is_settled):
                continue
            if settling := closing or now - self._settled_at[name] > _SETTLE_EVERY_S:
                self._settled_at[name] = now
            try:
                for watch in (site.live, site.drill):
                    if job := watch.next_job(now, closing=closing):
                        self._assess(job)
                    busy |= not watch.is_settled
                site.health.is_shaking = site.live.is_shaking
                self._under_way(site, site.live.awaits_verdict)
                if settling:
                    site.settle(closing=closing)
            except Exception:  # one building's trouble must not blind the others
                if settling:
                    _log.exception("%s: its waveforms cannot be looked through", name)
        return busy
