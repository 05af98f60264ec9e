"""Putting each sensor's records on one time base in m/s²."""

import math
import statistics
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import interpolate

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.times import is_dated, utc_time
from hingewatch.building.schema import Sensor
from hingewatch.motion.scaling import to_m_s2
from hingewatch.records.record import Record

LONGEST_S = 6 * 3600
_ON_GRID = 0.002  # of a sample
_CONTINUOUS = 0.5  # of a sample: the usual tolerance of miniSEED


@dataclass(frozen=True)
class Knock:
    sample: int
    kick_m_s: float
    """How far it may have put the channel's velocity off."""


@dataclass(frozen=True, eq=False)
class Channel:
    """One sensor's acceleration in m/s², NaN where it gave none."""

    sensor: Sensor
    samples: Array
    offset: float = 0.0
    """What was taken off the samples: the sensor's bias, and its share of gravity."""
    knocks: tuple[Knock, ...] = ()


@dataclass(frozen=True)
class Retiming:
    """What has been done about clocks that their recorders doubted."""

    late_s: dict[int, float] = field(default_factory=dict)
    """By floor, the lag that has been taken out."""
    spreads_s: dict[tuple[int, int], float] = field(default_factory=dict)
    """By a lower and an upper floor, how well the lag between them is known."""


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels of equal length on one time base."""

    start: float
    rate_hz: float
    channels: tuple[Channel, ...]
    retiming: Retiming = field(default_factory=Retiming)

    @property
    def length(self) -> int:
        return len(self.channels[0].samples) if self.channels else 0

    @property
    def end(self) -> float:
        return self.time_of(self.length)

    def shows_slow_motion(self, period: float) -> bool:
        """Whether it is long enough to compare the floors below a building's first frequency."""
        return self.length >= max(64, 4 * period * self.rate_hz)

    def along(self, direction: str) -> list[Channel]:
        """That direction's channels, lowest first."""
        return sorted((c for c in self.channels if c.sensor.direction == direction), key=lambda c: c.sensor.floor)

    def time_of(self, sample: float) -> float:
        return self.start + sample / self.rate_hz


def align(found: dict[Sensor, list[Record]]) -> Recording:
    """Put every sensor's unbroken runs on the grid that most of them share."""
    rate = statistics.median_high(records[0].rate_hz for records in found.values())
    first = min(records[0].start for records in found.values())
    last = max(record.end for records in found.values() for record in records)
    if last - first > LONGEST_S and not is_dated(last):
        raise HingewatchError(
            f"the records last {(last - first) / 3600:.3g} hours at {rate:.4g} samples a second, and one assessment"
            f" takes at most {LONGEST_S // 3600} hours; check their rate and the unit of their times"
        )
    if last - first > LONGEST_S:
        raise HingewatchError(
            f"the records run from {utc_time(first):%Y-%m-%d %H:%M:%S} to {utc_time(last):%Y-%m-%d %H:%M:%S};"
            f" one assessment takes at most {LONGEST_S // 3600} hours, so give it one earthquake's records"
        )
    anchor = statistics.median_low(records[0].start for records in found.values() if records[0].rate_hz == rate)
    start = anchor - math.floor((anchor - first) * rate + _ON_GRID) / rate
    channels = []
    for sensor, records in found.items():
        samples = np.full(math.ceil((last - start) * rate - _ON_GRID), np.nan)
        for run in records:
            _place(samples, (run.start - start) * rate, rate / run.rate_hz, run.samples)
        channels.append(Channel(sensor, samples))
    return Recording(start, rate, tuple(channels))


def unbroken_runs(sensor: Sensor, records: list[Record]) -> list[Record]:
    """In m/s², with records that follow on from each other joined."""
    runs: list[tuple[Record, list[Array]]] = []
    end = -math.inf
    for record in records:
        samples = record.samples.astype(float) * to_m_s2(sensor, record)
        samples[np.isinf(samples)] = np.nan
        is_alike = runs and (runs[-1][0].rate_hz, runs[-1][0].synchronised) == (record.rate_hz, record.synchronised)
        if is_alike and abs(record.start - end) * record.rate_hz < _CONTINUOUS:
            runs[-1][1].append(samples)
            end += len(samples) / record.rate_hz
        else:
            runs.append((record, [samples]))
            end = record.end
    return [replace(first, samples=np.concatenate(pieces), unit="m/s2") for first, pieces in runs]


def _place(grid: Array, offset: float, spacing: float, run: Array) -> None:
    """Write a run whose samples lie at offset + spacing·i on the grid."""
    end = offset + spacing * (len(run) - 1)
    first, stop = max(0, math.ceil(offset - _ON_GRID)), min(len(grid), math.floor(end + _ON_GRID) + 1)
    known = np.isfinite(run)
    if abs(offset - first) < _ON_GRID and abs(spacing - 1) * len(run) < _ON_GRID:
        values = np.where(known, run, np.nan)[: stop - first]
    elif np.count_nonzero(known) > 5:
        at, wanted = offset + spacing * np.arange(len(run)), np.arange(first, stop)
        values = interpolate.make_interp_spline(at[known], run[known], k=5)(wanted)
        values[np.interp(wanted, at, 1.0 * known) < 1] = np.nan
    else:
        return
    target = grid[first : first + len(values)]
    np.copyto(target, values, where=np.isnan(target))
