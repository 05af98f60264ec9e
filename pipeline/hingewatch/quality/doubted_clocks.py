"""Setting the clocks that their recorders doubt by the shaking itself (docs/method.md, "Doubted clocks")."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction, Sensor
from hingewatch.motion.channels import Recording, Retiming
from hingewatch.motion.floors import CrossAxes
from hingewatch.motion.foundation import foundation_of
from hingewatch.motion.mounting import clock_equations, rates_apart
from hingewatch.motion.signals import advanced
from hingewatch.quality.agreement import Tie, chain_from, ties_in
from hingewatch.quality.arrival import recorder_of
from hingewatch.quality.coverage import obstacle
from hingewatch.records.record import Record

Found = dict[Sensor, list[Record]]
_Given = tuple[Frame, Direction, Recording, CrossAxes, Array]

_TRUSTED = "."
"""The one clock that all recorders keep which do not doubt theirs. No recorder has this name."""
_TIE_SPREAD_PERIODS = 0.1
"""Storeys that yield make the floor above follow late by about so much, which a tie takes for the clock."""
_ONE_FLOOR_SPREAD_S = 0.002
_STEADY_RATE, _SHOWN = 300e-6, 2.0
"""Crystals differ by a tenth of this rate, and chrony slews at three times it. It is shown by so many spreads."""
_ROUNDS = 2
"""The equations are linear in a lag, so they are set up again once most of it is out."""
_SCATTERS_S = np.geomspace(0.002, 10, 40)
"""How far the doubted clocks may have strayed, as a standard deviation. Sound ones differ by the least."""


@dataclass(frozen=True)
class Timed:
    found: Found
    """Records that could not be timed are as they came, and still flagged."""
    retiming: Retiming = field(default_factory=Retiming)
    findings: tuple[Finding, ...] = ()


def has_doubted_clocks(found: Found) -> bool:
    """Channels of one recorder share its clock, however wrong that is."""
    is_flagged = any(not record.synchronised for records in found.values() for record in records)
    return is_flagged and len({recorder_of(records[0]) for records in found.values()}) > 1


def at_their_word(found: Found) -> Found:
    return {sensor: [replace(record, synchronised=True) for record in own] for sensor, own in found.items()}


def timed_by_motion(building: Building, found: Found, recording: Recording) -> Timed:
    """`recording` is of the records taken at their word."""

    def is_doubted(record: Record) -> bool:
        return not record.synchronised and record.start < recording.end and recording.start < record.end

    doubted = {recorder_of(own[0]) for own in found.values() if any(map(is_doubted, own))}
    clocks = {s: recorder_of(own[0]) if recorder_of(own[0]) in doubted else _TRUSTED for s, own in found.items()}
    frames = {direction: Frame.of(building, direction) for direction in building.watched_directions}
    period = max(frame.period for frame in frames.values())
    if not doubted or not recording.shows_slow_motion(period):
        return Timed(found)
    if not (chain := _longest_chain(recording, clocks, period)):
        return Timed(found)

    names = sorted({name for tie in chain for name in (tie.lower, tie.upper)} - {_TRUSTED})
    tied = tuple(channel for channel in recording.channels if clocks[channel.sensor] in (*names, _TRUSTED))
    of_the_tied, lags = replace(recording, channels=tied), _Lags(names, clocks)
    lags.fit(building, of_the_tied, chain, period)
    if not lags.are_steady(building, of_the_tied):
        return Timed(found)

    def on_time(record: Record, late_s: float) -> Record:
        return replace(record, start=record.start - late_s, synchronised=record.synchronised or is_doubted(record))

    moved = {s: [on_time(record, lags.of(s)) for record in own] for s, own in found.items() if clocks[s] in names}
    late_s = [lags.of(channel.sensor) for channel in tied]
    said = finding("timed_by_motion", floors=runs({s.floor for s in moved}), value=1e3 * float(np.ptp(late_s)))
    return Timed(found | moved, lags.by_floor([channel.sensor for channel in tied]), (said,))


def _longest_chain(recording: Recording, clocks: Mapping[Sensor, str], period: float) -> list[Tie]:
    """From the trusted clock, if a sensor that could be tied to it keeps it."""
    ties = ties_in(recording, clocks, period)
    present = {clocks[channel.sensor] for channel in recording.channels if channel.sensor.direction != "z"}
    firsts = [_TRUSTED] if _TRUSTED in present else sorted(present)
    return max((chain_from(first, ties) for first in firsts), key=len, default=[])


class _Lags:
    """How late each doubted clock runs, by least squares."""

    def __init__(self, names: Sequence[str], clocks: Mapping[Sensor, str]) -> None:
        self._names, self._clocks = np.array(names), clocks
        self._late_s = np.zeros(len(names))
        self._covariance = np.zeros((len(names), len(names)))

    def of(self, sensor: Sensor) -> float:
        return float(self._row([sensor]) @ self._late_s)

    def fit(self, building: Building, recording: Recording, chain: Sequence[Tie], period: float) -> None:
        apart = np.array(
            [np.subtract(self._names == tie.upper, self._names == tie.lower, dtype=float) for tie in chain]
        )
        spreads = np.array([_ONE_FLOOR_SPREAD_S if t.is_on_one_floor else _TIE_SPREAD_PERIODS * period for t in chain])
        by_ties = apart.T / spreads**2 @ apart, apart.T / spreads**2 @ np.array([tie.late_s for tie in chain])
        matrix, side = by_ties
        for _ in range(_ROUNDS):
            self._late_s = _covariance(matrix, _SCATTERS_S[-1]) @ side
            equations = [by_ties, *self._equations(building, recording)]
            matrix, side = (np.sum(parts, axis=0) for parts in zip(*equations, strict=True))
        # Clocks that have hardly strayed are better than any measurement of them, but the doubt stays the records' own.
        scatter_s = max(_SCATTERS_S, key=lambda scatter_s: _likelihood(matrix, side, scatter_s))
        self._late_s = _covariance(matrix, scatter_s) @ side
        self._covariance = _covariance(matrix, _SCATTERS_S[-1])

    def are_steady(self, building: Building, recording: Recording) -> bool:
        """A clock that is being slewed has no one lag."""
        for sensors, given in self._directions(building, recording):
            for span, (growth, spread) in rates_apart(*given).items():
                is_one_clock = len({self._clocks[sensor] for sensor in sensors if sensor.floor in span}) == 1
                if not is_one_clock and abs(growth) > max(_STEADY_RATE, _SHOWN * spread):
                    return False
        return True

    def by_floor(self, sensors: Sequence[Sensor]) -> Retiming:
        sideways = [sensor for sensor in sensors if sensor.direction != "z"]
        floors = sorted({sensor.floor for sensor in sideways})
        rows = {floor: self._row([sensor for sensor in sideways if sensor.floor == floor]) for floor in floors}
        apart = {(foot, head): rows[head] - rows[foot] for foot, head in combinations(floors, 2)}
        return Retiming(
            {floor: float(row @ self._late_s) for floor, row in rows.items()},
            {pair: float(np.sqrt(row @ self._covariance @ row)) for pair, row in apart.items()},
        )

    def _row(self, sensors: Sequence[Sensor]) -> Array:
        """Each clock's share in the mean of those sensors."""
        return np.asarray(np.mean([self._names == self._clocks[sensor] for sensor in sensors], axis=0))

    def _directions(self, building: Building, recording: Recording) -> Iterator[tuple[list[Sensor], _Given]]:
        """Each one's sensors, and what the fit of their mounting needs, with the lags so far taken out."""
        rate = recording.rate_hz
        channels = (replace(c, samples=advanced(c.samples, self.of(c.sensor) * rate)) for c in recording.channels)
        moved = replace(recording, channels=tuple(channels))
        for direction in building.watched_directions:
            frame, sensors = Frame.of(building, direction), [channel.sensor for channel in moved.along(direction)]
            if not obstacle(direction, frame, moved, {sensor.floor for sensor in sensors}):
                cross, turning = CrossAxes.of(frame, direction, moved), foundation_of(frame, direction, moved).turning
                yield sensors, (frame, direction, moved, cross, turning)

    def _equations(self, building: Building, recording: Recording) -> Iterator[tuple[Array, Array]]:
        """Each direction's normal equations, from the fit that tells a lag from drift and from a sensor's mounting."""
        for sensors, given in self._directions(building, recording):
            floors, matrix, side = clock_equations(*given)
            rows = np.array([self._row([sensor for sensor in sensors if sensor.floor == floor]) for floor in floors])
            # Only differences can be seen, but rounding leaves the equations a slight say on all the lags together.
            shares = (np.eye(len(floors)) - 1 / len(floors)) @ rows
            own = shares.T @ matrix @ shares
            yield own, shares.T @ side + own @ self._late_s


def _covariance(matrix: Array, scatter_s: float) -> Array:
    return np.asarray(np.linalg.inv(matrix + np.eye(len(matrix)) / scatter_s**2), dtype=float)


def _likelihood(matrix: Array, side: Array, scatter_s: float) -> float:
    """Twice its logarithm, less a constant, if the clocks have strayed by that much."""
    covariance = _covariance(matrix, scatter_s)
    return float(side @ covariance @ side + np.linalg.slogdet(covariance / scatter_s**2)[1])
