"""Which minutes of each hour are read, and when. Monotonic time tells only that their data have stopped coming."""

import math
import zlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from hingewatch.basics.times import is_dated
from hingewatch_services.server.store.events import Span
from hingewatch_services.server.store.readings import HOUR_S
from hingewatch_services.server.store.slot import SLOT_S
from hingewatch_services.server.store.waveforms import Archive, slots_over

WINDOW_S = 4 * SLOT_S
_NEARLY_AS_FULL = 0.9
_GROWN = 1.02
"""A window is read again once it holds so much more: one floor in fifty."""
_PATIENCE_S = 4.0
"""Data that pause for so long have stopped. It doubles with each reading of one hour, or a bad link would cost many."""
_LOOK_EVERY_S, _FIRST_POINT_S = 10.0, 20.0
_REMEMBERED_S = 2 * HOUR_S


@dataclass(frozen=True)
class Window:
    start: int
    end: int
    archive_bytes: int

    @property
    def hour(self) -> int:
        return self.start // HOUR_S


def own_minutes(building_id: str) -> int:
    """Where in the hour a building's window begins, in seconds. It spreads the buildings' work."""
    return zlib.crc32(building_id.encode()) % ((HOUR_S - WINDOW_S) // SLOT_S + 1) * SLOT_S


def best_window(sizes: Mapping[int, int], preferred: int) -> Window | None:
    """Of one hour's usable slots: the unbroken run that is nearest to `preferred` among the fullest."""
    windows = []
    for start in sizes:
        end = next((slot for slot in slots_over(start, start + WINDOW_S) if slot not in sizes), start + WINDOW_S)
        windows.append(Window(start, end, sum(sizes[slot] for slot in slots_over(start, end))))
    most = max((window.archive_bytes for window in windows), default=0)
    full = [window for window in windows if window.archive_bytes >= max(1, _NEARLY_AS_FULL * most)]
    return min(full, key=lambda window: (abs(window.start - preferred), window.start), default=None)


@dataclass
class _Hour:
    touched_at: float
    """When it was first met, or last read."""
    written_at: dict[int, float] = field(default_factory=dict)
    """By slot."""
    looked_at: float = -math.inf
    is_settled: bool = False
    readings: int = 0
    bytes_read: int | None = None


class Schedule:
    """One building's. Used by one thread."""

    def __init__(
        self,
        building_id: str,
        archive: Archive,
        shakings: Callable[[Span], Collection[Span]],
        bytes_read: Callable[[int], int],
    ) -> None:
        """`shakings` gives the events that meet a span, and `bytes_read` what the database has of an hour."""
        self._archive, self._shakings, self._bytes_read = archive, shakings, bytes_read
        self._offset = own_minutes(building_id)
        self._hours: dict[int, _Hour] = {}
        self._has_recalled = False

    def due(self, now: float, *, is_new: bool) -> Window | None:
        """The oldest. A building that `is_new` has its window read while that is still filling."""
        self._take_news(now)
        for number, hour in sorted(self._hours.items()):
            if not hour.is_settled:
                if window := self._due_in(number, hour, now, is_new):
                    return window
            elif now - max([hour.touched_at, *hour.written_at.values()]) > _REMEMBERED_S:
                del self._hours[number]
        return None

    def done(self, window: Window, now: float) -> None:
        hour = self._hours[window.hour]
        hour.bytes_read, hour.touched_at = window.archive_bytes, now
        if _has_paused(hour, now):
            hour.readings += 1

    def _take_news(self, now: float) -> None:
        if not self._has_recalled:
            self._hours = {start // HOUR_S: _Hour(now) for start in self._archive.starts() if is_dated(start)}
            self._has_recalled = True
        for start in filter(is_dated, self._archive.take_grown()):
            hour = self._hours.setdefault(start // HOUR_S, _Hour(now))
            hour.written_at[start], hour.is_settled = now, False

    def _due_in(self, number: int, hour: _Hour, now: float, is_new: bool) -> Window | None:
        start, has_paused = number * HOUR_S, _has_paused(hour, now)
        is_past_own = any(slot >= start + self._offset + WINDOW_S for slot in hour.written_at)
        if not (has_paused or ((is_past_own or is_new) and now - hour.looked_at >= _LOOK_EVERY_S)):
            return None
        hour.looked_at = now
        window = best_window(self._usable(start), start + self._offset)
        if window and hour.bytes_read is None:
            hour.bytes_read = self._bytes_read(number)
        if not window or window.archive_bytes <= _GROWN * (hour.bytes_read or 0):
            hour.is_settled = has_paused
            return None
        slots = slots_over(window.start, window.end)
        is_whole = window.end - window.start == WINDOW_S and _has_paused(hour, now, slots)
        has_doubled = window.archive_bytes >= 2 * (hour.bytes_read or 0) and now - hour.touched_at >= _FIRST_POINT_S
        return window if has_paused or is_whole or (is_new and has_doubled) else None

    def _usable(self, start: int) -> dict[int, int]:
        """No reading spans an earthquake, since the building may differ on its two sides."""
        events = self._shakings(Span(start - SLOT_S, start + HOUR_S + SLOT_S, 0, 0))
        shaken = {slot for span in events for slot in slots_over(span.shaking_start, span.shaking_end)}
        return {slot: size for slot, size in self._archive.sizes(start, start + HOUR_S).items() if slot not in shaken}


def _has_paused(hour: _Hour, now: float, slots: Collection[int] | None = None) -> bool:
    times = [at for slot, at in hour.written_at.items() if slots is None or slot in slots]
    return not times or now - max(times) >= _PATIENCE_S * 2 ** min(hour.readings, 8)
