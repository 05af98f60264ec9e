"""From a sensor's own samples to the grid that all floors share: whole seconds of UTC, evenly divided."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hingewatch_edge.sample_clock import SampleClock
from hingewatch_edge.sources.base import Reading, Traits

_WARM_UP_S = 3.0
"""Samples wait this long for a first fit."""
_MOST_STEERING = 1e-3
"""A better fit is followed by at most this share of the rate, so that it bends nothing."""
_LOST_TRACK_S = 0.02
_ON_THE_TICK_NS = 10_000
"""A sample so little after a tick counts as on it."""
_LOBES = 12
_WINDOW = np.kaiser(2001, 8.0)
_WINDOW_AT = np.linspace(-1, 1, len(_WINDOW))


class Gridded(NamedTuple):
    """At most one second's samples."""

    channels: tuple[str, ...]
    start_ns: int
    counts: NDArray[np.int32]


class Gridder:
    """For channels that are sampled together. Nothing is made up across a gap."""

    def __init__(self, channels: tuple[str, ...], traits: Traits, rate_hz: int) -> None:
        self.lost_samples = 0
        self._channels, self._traits, self._rate = channels, traits, rate_hz
        self._clock = SampleClock(1 / traits.rate_hz)
        self._band = 1.0 if traits.rate_hz <= rate_hz else 0.9 * rate_hz / traits.rate_hz
        self._reach = math.ceil(_LOBES / self._band)
        self._origin_ns: int | None = None
        self._offset_ns = 0
        self._counts = np.empty((len(channels), 0))
        self._first = 0
        """The index of the first sample held."""
        self._cursor: tuple[int, float] | None = None
        """The next tick of the grid, and the index that it falls on."""
        self._last_tick: int | None = None

    @property
    def sensor_rate_hz(self) -> float:
        return 1 / self._clock.period_s

    def add(self, reading: Reading, offset_ns: int) -> list[Gridded]:
        """`offset_ns` turns the reading's clock into UTC. A change of it is a jump in the times, never a stretch."""
        done = []
        if reading.restart or self._origin_ns is None or reading.index != self._first + self._counts.shape[1]:
            done = self.flush()
            self._first = reading.index
        if reading.restart or self._origin_ns is None:
            self._origin_ns = reading.time_ns
            self._clock.restart()
        if offset_ns != self._offset_ns:
            self._offset_ns, self._last_tick = offset_ns, None
            self._cursor = self._cursor and self._first_tick_from(self._cursor[1])
        self._counts = np.hstack([self._counts, reading.counts])
        last = self._first + self._counts.shape[1] - 1
        self._clock.observe(last, (reading.time_ns - self._origin_ns) / 1e9 - self._traits.delay_s)
        if self._cursor is None and self._counts.shape[1] >= _WARM_UP_S * self._traits.rate_hz:
            self._clock.refit()
            self._cursor = self._first_tick_from(self._first)
        while self._cursor and self._second_ends_at(*self._cursor) + self._reach <= last:
            done.append(self._next_second(last))
        return done

    def flush(self) -> list[Gridded]:
        """All that is held, as when the sensor falls silent."""
        done = []
        last = self._first + self._counts.shape[1] - 1
        if self._counts.size:
            self._clock.refit()
            self._cursor = self._cursor or self._first_tick_from(self._first)
            while self._cursor[1] <= last + 1e-3:
                done.append(self._next_second(last))
        self._counts = self._counts[:, :0]
        self._first = last + 1
        self._cursor = None
        return [part for part in done if part.counts.size]

    def _time_of(self, tick: int) -> float:
        """On the sample clock."""
        return (tick * 10**9 // self._rate - self._offset_ns - (self._origin_ns or 0)) / 1e9

    def _first_tick_from(self, index: float) -> tuple[int, float]:
        utc_ns = (self._origin_ns or 0) + self._offset_ns + round(self._clock.time_of(index) * 1e9)
        tick = -((_ON_THE_TICK_NS - utc_ns) * self._rate // 10**9)  # rounded up, in whole numbers
        if self._last_tick is not None and tick > self._last_tick - self._rate:
            tick = max(tick, self._last_tick + 1)  # no time is given twice
            self.lost_samples += tick - self._last_tick - 1
        return tick, self._clock.index_at(self._time_of(tick))

    def _second_ends_at(self, tick: int, index: float) -> float:
        return index + (self._rate - tick % self._rate) * (1 + _MOST_STEERING) / self._rate / self._clock.period_s

    def _next_second(self, last: int) -> Gridded:
        assert self._cursor is not None
        self._clock.refit()
        tick, index = self._cursor
        if abs(self._clock.time_of(index) - self._time_of(tick)) > _LOST_TRACK_S:
            tick, index = self._first_tick_from(index)
        count = self._rate - tick % self._rate
        usual = 1 / self._rate / self._clock.period_s
        wanted = (self._clock.index_at(self._time_of(tick + count)) - index) / count
        step = min(max(wanted, usual * (1 - _MOST_STEERING)), usual * (1 + _MOST_STEERING))
        at = index + step * np.arange(count)
        at = at[at <= last + 1e-3]
        part = Gridded(self._channels, tick * 10**9 // self._rate, self._interpolate(at - self._first))
        self._cursor = (tick + len(at), index + step * len(at))
        self._last_tick = tick + len(at) - 1
        spent = min(max(0, int(self._cursor[1]) - self._reach - 1 - self._first), self._counts.shape[1] - 1)
        self._counts = self._counts[:, spent:]
        self._first = self._first + spent
        return part

    def _interpolate(self, at: NDArray[np.float64]) -> NDArray[np.int32]:
        """A windowed sinc, which delays nothing. At the ends of a run the signal is mirrored about its last value."""
        margin = self._reach + 1
        last = self._counts.shape[1] - 1
        padded = np.pad(self._counts, ((0, 0), (margin, margin)), "reflect", reflect_type="odd")
        taps = np.floor(at).astype(int)[:, None] + np.arange(1 - self._reach, self._reach + 1)
        apart = taps - at[:, None]
        weights = np.sinc(self._band * apart) * np.interp(apart / self._reach, _WINDOW_AT, _WINDOW)
        values = (padded[:, (taps + margin).clip(0, last + 2 * margin)] * weights).sum(axis=2) / weights.sum(axis=1)
        # The filter would round off a clipped peak, and the server must still see it as one.
        nearest = self._counts[:, at.round().astype(int).clip(0, last)]
        limit = min(self._traits.full_scale, 2**31 - 1)
        values = np.where(np.abs(nearest) >= limit, nearest, values).clip(-limit, limit)
        return np.asarray(values.round(), dtype=np.int32)
