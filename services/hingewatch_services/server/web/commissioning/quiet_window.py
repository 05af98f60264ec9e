"""Which of a building's stored minutes to commission it on, by the samples' own times."""

from dataclasses import dataclass

import numpy as np

from hingewatch.quality.single import runs_of
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.store.slot import SLOT_S

LEAST_MINUTES, MOST_MINUTES = 10, 30
_LOOK_BACK_S = 2 * 3600
"""From the newest sample. Older data may be from before the installer's last change."""
_SPARE_S = 5
"""By which ten minutes may fall short: their first and last seconds are seldom whole."""


@dataclass(frozen=True)
class QuietWindow:
    start: int = 0
    end: int = 0
    quiet_s: int = 0

    @property
    def is_enough(self) -> bool:
        return self.quiet_s >= 60 * LEAST_MINUTES - _SPARE_S


def quiet_window(site: Site, most_minutes: int = MOST_MINUTES) -> QuietWindow:
    """The latest that is long enough; else the latest. None spans an earthquake that may have changed the building."""
    if not (stretches := site.live.coverage.stretches):
        return QuietWindow()
    first = stretches[-1][1] - _LOOK_BACK_S

    def seconds(start: int, end: int) -> slice:
        return slice(max(start - first, 0), max(end - first, 0))

    watched, stored = np.zeros((2, _LOOK_BACK_S), dtype=bool)
    for stretch in stretches:
        watched[seconds(*stretch)] = True
    for start in site.live.archive.starts():
        stored[seconds(start, start + SLOT_S)] = True
    calm, unchanged = np.ones((2, _LOOK_BACK_S), dtype=bool)
    for event in site.history.real_events:
        calm[seconds(event.span.shaking_start, event.span.end)] = False
        unchanged[seconds(event.span.shaking_start, event.span.end)] &= event.verdict == "green"
    quiet = watched & stored & calm
    found = [
        _latest_of(runs_of(quiet[start:stop]), first + start, 60 * most_minutes)
        for start, stop in reversed(runs_of(unchanged))
    ]
    return next((window for window in found if window.is_enough), found[0] if found else QuietWindow())


def _latest_of(runs: list[tuple[int, int]], first: int, most_s: int) -> QuietWindow:
    """It goes back across a gap only while it has too little: sensors are often moved during one."""
    window = QuietWindow()
    for start, stop in reversed(runs):
        if window.is_enough:
            break
        taken = min(stop - start, most_s - window.quiet_s)
        window = QuietWindow(first + stop - taken, window.end or first + stop, window.quiet_s + taken)
    return window
