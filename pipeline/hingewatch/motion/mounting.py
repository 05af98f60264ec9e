"""How each floor's sensor is mounted and timed, found from the earthquake itself (docs/method.md, "Mounting").

Well below its first frequency a building moves almost as one, and what drift there is follows the shear. Whatever else
two floors' records differ by has leaked in from a sensor's other two axes, or comes from its clock.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import GRAVITY
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Direction
from hingewatch.motion.channels import Recording
from hingewatch.motion.floors import CrossAxes, floor_means, infer_floors
from hingewatch.motion.signals import advanced, decimate, fit_step

_HEADING, _LEVEL, _CLOCK, _RATE = range(4)
_USUAL_FAULTS = np.array([0.035, 0.015, 0.03, 0.001])
"""A sensor that is mounted by eye is about 2° off its heading and 0.9° off level. A wrong clock is in seconds,
and one that is being slewed runs 0.1% fast or slow."""
_GRAVITY_SHARE = 0.8
"""Of a sensor's offset, what is likely gravity and not its bias."""
_LEAST_LAG_S = 0.004
"""A smaller lag is left to the drift fit."""
_CLOCKS_AGREE_S = 0.001
_SUSPECTED, _BELIEVED = 2.0, 4.0
"""A lag of so many of its own spreads widens the ranges, and is corrected."""
_BAND_TOP, _HIGHEST_TOP, _LOWEST_TOP_HZ = 0.25, 0.4, 0.4
"""In first frequencies. Tall buildings get the second, since the ground moves little far below the third."""
_BAND_WIDTH = 5.0  # its top over its bottom
_STEEL_SPREADS = np.array([0.015, 3.0, 0.2, 0.2, 1.0, 1.0])
_CONCRETE_SPREADS = np.array([0.015, 3.0, 1.5, 1.5, 1.0, 1.0])
"""Of the gain, the flexibility, two kinds of damping, and the shears of the storeys below and above."""
_ROUNDS = 3
_LEAST_MISFIT = 0.02
_FELT_OVER_QUIET = 1e4  # in power
_NO_LEAK, _WORST_LEAK = 0.01, 0.2
"""Sensors that are mounted true leave about the first of these shares unexplained."""
_USUAL_OVER_LEAST = 1.7
_CYCLES_ALIKE = 2.0
"""What the model misses lasts about so long, so the samples within it count as one."""

_Solution = tuple[Array, Array, Array]
"""The faults as [kind, floor], their covariance, and the suspected lags."""


@dataclass(frozen=True, eq=False)
class Mounting:
    """In one direction. Axis 0 is the other horizontal one, and axis 1 the vertical."""

    floors: tuple[int, ...]
    leaks: Array
    """[axis, floor]: the share of that axis that the sensor has picked up."""
    spreads: Array
    """[axis, span]: how well the difference of two floors' leaks is known."""
    late_s: Array
    """By floor."""
    maybe_late_s: Array
    """By floor, a lag that the data suggest but do not prove."""
    lag_spreads_s: Array
    """By span, how well the lag is known where the motion itself had to time a doubted clock. Elsewhere 0."""
    unseen_leak: Array
    """By span, the share of the floors' common motion by which they still differ."""
    unexplained: Array
    """[span, sample at the fits' rate]: the variance of white noise that is as strong as that in this band."""
    differences: Array
    """[span, the two leaks and the gain, value or spread]: the upper floor's less the lower's, by this record alone.

    What is usual for sensors has no part in them, so that those of many earthquakes can be pooled.
    """


def mounting_of(frame: Frame, direction: Direction, recording: Recording, cross: CrossAxes, turning: Array) -> Mounting:
    fit = _fitted(frame, direction, recording, cross, turning, _with_few_wrong_clocks)
    floors, links, expected, count = fit.floors, fit.links, fit.expected, len(fit.floors)
    found, covariance, maybe_late_s = fit.solution
    apart = np.kron(np.eye(3)[:_CLOCK], np.diff(np.eye(count), axis=0))
    spreads = np.sqrt(np.einsum("ij,jk,ik->i", apart, covariance, apart)).reshape(2, count - 1)
    unseen = np.array([link.unseen_leak() for link in links])
    if not np.median(unseen):  # sensors that are mounted by eye are all off, so a few spans alone show something else
        unseen[:] = 0
    unexplained = unseen[:, None] ** 2 * np.array([link.common for link in links]) / fit.share_of_all_frequencies
    late_s = np.where(np.abs(found[_CLOCK]) < _LEAST_LAG_S, 0, found[_CLOCK])
    expected[_CLOCK] = found[_CLOCK]
    differences = np.array([link.differences(expected) for link in links])
    if any(abs(channel.offset + GRAVITY) < 1 for channel in recording.along("z")):
        differences[:, _LEVEL, 1] = np.inf  # where z points down, the leak has not the level's sign
    lag_spreads = np.array([recording.retiming.spreads_s.get(span, 0.0) for span in pairwise(floors)])
    return Mounting(
        floors, found[:_CLOCK], spreads, late_s, maybe_late_s, lag_spreads, unseen, unexplained, differences
    )


def remounted(recording: Recording, direction: Direction, cross: CrossAxes, mounting: Mounting) -> Recording:
    """That direction's channels, as sensors that are true and on time would have given them."""
    channels = []
    for channel in recording.along(direction):
        at, samples = mounting.floors.index(channel.sensor.floor), channel.samples
        for leak, axis in zip(mounting.leaks[:, at], cross.on_floor(channel.sensor.floor), strict=True):
            samples = samples if axis is None else samples - leak * axis
        if late_s := mounting.late_s[at]:
            samples = advanced(samples, late_s * recording.rate_hz)
        channels.append(replace(channel, samples=samples))
    return replace(recording, channels=tuple(channels))


def clock_equations(
    frame: Frame, direction: Direction, recording: Recording, cross: CrossAxes, turning: Array
) -> tuple[tuple[int, ...], Array, Array]:
    """The floors, and the normal equations of their lags by the records alone, with no clock taken as right."""
    fit = _fitted(frame, direction, recording, cross, turning, _with_any_clocks)
    found, covariance, _ = fit.solution
    count = len(fit.floors)
    precision = np.linalg.inv(covariance[-count:, -count:])
    return fit.floors, precision - np.eye(count) / _USUAL_FAULTS[_CLOCK] ** 2, precision @ found[_CLOCK]


def rates_apart(
    frame: Frame, direction: Direction, recording: Recording, cross: CrossAxes, turning: Array
) -> dict[tuple[int, int], tuple[float, float]]:
    """By a lower and an upper floor, how fast the lag between them grows, and how well that is known."""
    fit = _fitted(frame, direction, recording, cross, turning, _with_any_clocks, kinds=_RATE + 1)
    found, covariance, _ = fit.solution
    count = len(fit.floors)
    apart = np.diff(np.eye(count), axis=0)
    spreads = np.sqrt(np.diag(apart @ covariance[-count:, -count:] @ apart.T))
    return dict(zip(pairwise(fit.floors), zip(apart @ found[_RATE], spreads, strict=True), strict=True))


class _Fit(NamedTuple):
    floors: tuple[int, ...]
    links: list["_Link"]
    expected: Array
    solution: _Solution
    share_of_all_frequencies: float


def _fitted(
    frame: Frame,
    direction: Direction,
    recording: Recording,
    cross: CrossAxes,
    turning: Array,
    solve: Callable[[Array, Array, int], _Solution],
    kinds: int = _CLOCK + 1,
) -> _Fit:
    frame = frame.with_dampers  # it is weak motion that counts most
    floors, measured = floor_means(recording, direction)
    step = fit_step(frame.period, recording.rate_hz, recording.length)
    rate, count = recording.rate_hz / step, len(floors)
    top = np.clip(_LOWEST_TOP_HZ, _BAND_TOP / frame.period, _HIGHEST_TOP / frame.period)
    corners = top / _BAND_WIDTH, top
    # Causal, so that yielding does not leak into the weak motion before it.
    band = signal.butter(2, corners, "band", fs=rate, output="sos")

    def slow(coarse: Array) -> Array:
        return np.asarray(signal.sosfilt(band, coarse - coarse[..., :1]))

    motion = slow(decimate(measured, step))
    relative = np.diff(motion - np.outer(frame.level[list(floors)], slow(decimate(turning, step))), axis=0)
    # [kind, floor, sample]: what one unit of each fault adds to a floor's record.
    by_lag, time = -np.gradient(motion, axis=1) * rate, np.arange(motion.shape[1]) / rate
    faults = np.array([*slow(cross.coarse), by_lag, by_lag * (time - time[np.abs(by_lag[0]).argmax()])][:kinds])
    expected, prior = np.zeros((kinds, count)), np.repeat(_USUAL_FAULTS[:kinds], count) ** -2.0
    expected[_LEVEL] = _level_by_gravity(recording, direction, floors)

    links = [_Link(relative[at], faults, at, frame.period * rate) for at in range(count - 1)]
    found = expected
    for _ in range(_ROUNDS):
        matrix, side = np.diag(prior), expected.ravel() * prior
        sound = motion - np.einsum("kf,kfs->fs", found, faults)
        for link, own in zip(links, _own_terms(frame, floors, sound, rate), strict=True):
            link.add_to(matrix, side, own, _CONCRETE_SPREADS if frame.softens else _STEEL_SPREADS)
        solution = solve(matrix, side, count)
        found = solution[0]
        for link in links:
            link.reweigh(found)
    return _Fit(floors, links, expected, solution, (corners[1] - corners[0]) / (rate / 2))


def _level_by_gravity(recording: Recording, direction: Direction, floors: tuple[int, ...]) -> Array:
    """A sensor off level reads that share of gravity, unless its offset was taken off. The file's level goes first."""
    levels = []
    for floor in floors:
        on_floor = [channel for channel in recording.channels if channel.sensor.floor == floor]
        offset = np.mean([channel.offset for channel in on_floor if channel.sensor.direction == direction])
        is_z_down = any(c.sensor.direction == "z" and abs(c.offset + GRAVITY) < 1 for c in on_floor)
        given = [c.sensor.level_deg for c in on_floor if c.sensor.direction == direction]
        if known := [level for level in given if level is not None]:
            offset = GRAVITY * np.sin(np.radians(np.mean(known))) / _GRAVITY_SHARE
        levels.append(offset / (-GRAVITY if is_z_down else GRAVITY))
    is_gravity = np.abs(levels) < 4 * _USUAL_FAULTS[_LEVEL]  # a larger offset is the recorder's own
    return np.where(is_gravity, _GRAVITY_SHARE * np.array(levels), 0)


def _own_terms(frame: Frame, floors: tuple[int, ...], motion: Array, rate_hz: float) -> list[Array]:
    """For each span, the histories that two sound sensors may differ by, in the order of their spreads."""
    shear = frame.shear(infer_floors(frame, floors, motion))
    load = np.pad(np.diff(shear / frame.yield_shear[:, None], 2), ((0, 0), (1, 1))) * rate_hz**2
    terms = []
    for at, (foot, head) in enumerate(pairwise(floors)):
        drift, size = frame.yield_drift[foot:head] @ load[foot:head], frame.yield_drift[foot:head].sum()
        viscous = np.gradient(drift) * rate_hz * frame.period / (2 * np.pi)
        friction = np.imag(signal.hilbert(drift, fft.next_fast_len(len(drift))))[: len(drift)]
        below, above = size * load[[max(foot - 1, 0), min(head, frame.storeys - 1)]] - drift
        terms.append(np.array([motion[at : at + 2].mean(axis=0), drift, viscous, friction, below, above]))
    return terms


def _with_any_clocks(matrix: Array, side: Array, count: int) -> _Solution:
    covariance = np.asarray(np.linalg.inv(matrix), dtype=float)
    return (covariance @ side).reshape(-1, count), covariance, np.zeros(count)


def _with_few_wrong_clocks(matrix: Array, side: Array, count: int) -> _Solution:
    """Clocks are right until shown wrong."""
    free = np.arange(len(side)) < _CLOCK * count
    while True:
        covariance = np.zeros_like(matrix)
        covariance[np.ix_(free, free)] = np.linalg.inv(matrix[np.ix_(free, free)])
        found = covariance @ side
        precision = np.diag(matrix - matrix @ covariance @ matrix).clip(1e-30)
        alone = np.where(free, 0, (side - matrix @ found) / precision)
        evidence = np.abs(alone) * np.sqrt(precision)
        if evidence.max() < _BELIEVED or np.count_nonzero(~free) == 1:
            return found.reshape(3, count), covariance, np.where(evidence > _SUSPECTED, alone, 0)[-count:]
        free[evidence.argmax()] = True


class _Link:
    """One span's equations in the faults of its two sensors."""

    def __init__(self, relative: Array, faults: Array, span: int, cycle: float) -> None:
        firsts = np.arange(len(faults)) * faults.shape[1]
        self._relative, self._window = relative, _CYCLES_ALIKE * cycle
        self._faults = np.concatenate([-faults[:, span], faults[:, span + 1]])
        self._place = np.concatenate([firsts + span, firsts + span + 1])
        self._leftover = self._power(relative)

    def _power(self, history: Array) -> Array:
        return np.asarray(ndimage.uniform_filter1d(history**2, max(1, round(2 * self._window)))).clip(0)

    def add_to(self, matrix: Array, side: Array, own: Array, spreads: Array) -> None:
        """With the span's own unknowns eliminated. Stretches count by how well they fit, so yielding has no say."""
        self._own, self.common = own, self._power(own[0])
        self._felt = self.common >= min(_FELT_OVER_QUIET * np.percentile(self.common, 2), 0.05 * self.common.max())
        level = self._power(own[1]) + 1e-4 * self.common
        variance = self._leftover + _LEAST_MISFIT**2 * (level + 1e-2 * level.max()) + 1e-30
        terms, size = np.vstack([own, self._faults, self._relative - own[1]]), len(own)
        gram = (terms * (self._felt / variance / self._window)) @ terms.T
        self._gram, self._spreads = gram, spreads
        self._own_from_rest = np.linalg.solve(gram[:size, :size] + np.diag(spreads**-2.0), gram[:size, size:])
        rest = gram[size:, size:] - gram[size:, :size] @ self._own_from_rest
        matrix[np.ix_(self._place, self._place)] += rest[:-1, :-1]
        side[self._place] += rest[:-1, -1]

    def reweigh(self, found: Array) -> None:
        faults = found.ravel()[self._place]
        explained = self._own[1] + faults @ self._faults + self._own_from_rest @ np.append(-faults, 1) @ self._own
        self._leftover = self._power(self._relative - explained)

    def differences(self, expected: Array) -> Array:
        """Each of the three with all else as it usually is. The record's own say is what it adds to the usual."""
        size = len(self._spreads)
        usual = np.append(np.zeros(size), expected.ravel()[self._place])
        variance = np.concatenate([self._spreads, *[[*_USUAL_FAULTS[:_CLOCK], _CLOCKS_AGREE_S]] * 2]) ** 2
        covariance = np.linalg.inv(self._gram[:-1, :-1] + np.diag(1 / variance))
        found = covariance @ (self._gram[:-1, -1] + usual / variance)
        each = np.eye(len(usual))
        picks = np.array([*(each[size + 3 :] - each[size : size + 3])[:_CLOCK], each[0]])
        before, after = picks**2 @ variance, np.einsum("ij,jk,ik->i", picks, covariance, picks)
        precision = (1 / after - 1 / before).clip(1e-6)
        return np.transpose([(picks @ found / after - picks @ usual / before) / precision, precision**-0.5])

    def unseen_leak(self) -> float:
        # Where the leftover is least, the frame's own model has least part in it.
        beyond_noise = self._leftover - 10 * np.percentile(self._leftover, 5)
        least = np.percentile(beyond_noise[self._felt] / (self.common[self._felt] + 1e-30), 15)
        return min(_USUAL_OVER_LEAST * float(np.sqrt(max(least - _NO_LEAK**2, 0))), _WORST_LEAK)
