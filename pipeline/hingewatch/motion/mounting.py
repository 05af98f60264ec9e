"""How each floor's sensor is mounted and timed, found from the earthquake itself (docs/method.md, "Mounting").

Well below its first frequency a building moves almost as one, and what drift there is follows the shear. Whatever else
two floors' records differ by has leaked in from a sensor's other two axes, or comes from its clock.
"""

import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import GRAVITY
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Direction
from hingewatch.motion.causal_filters import causal_band_pass
from hingewatch.motion.channels import Channel, Recording
from hingewatch.motion.floors import CrossAxes, floor_means, infer_floors, membership
from hingewatch.motion.signals import advanced, decimate, fit_step, percentile, slope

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
    unseen = links.unseen_leak()
    if not np.median(unseen):  # sensors that are mounted by eye are all off, so a few spans alone show something else
        unseen[:] = 0
    unexplained = unseen[:, None] ** 2 * links.common / fit.share_of_all_frequencies
    late_s = np.where(np.abs(found[_CLOCK]) < _LEAST_LAG_S, 0, found[_CLOCK])
    expected[_CLOCK] = found[_CLOCK]
    differences = links.differences(expected)
    if any(map(_points_down, recording.along("z"))):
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
    links: "_Links"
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

    def slow(coarse: Array) -> Array:
        return causal_band_pass(coarse, rate, *corners, order=2)

    motion = slow(decimate(measured, step))
    relative = np.diff(motion - np.outer(frame.level[list(floors)], slow(decimate(turning, step))), axis=0)
    # [kind, floor, sample]: what one unit of each fault adds to a floor's record.
    by_lag, time = -slope(motion) * rate, np.arange(motion.shape[1]) / rate
    faults = np.array([*slow(cross.coarse), by_lag, by_lag * (time - time[np.abs(by_lag[0]).argmax()])][:kinds])
    expected, prior = np.zeros((kinds, count)), np.repeat(_USUAL_FAULTS[:kinds], count) ** -2.0
    expected[_LEVEL] = _level_by_gravity(recording, direction, floors)

    links = _Links(relative, faults, frame.period * rate, _CONCRETE_SPREADS if frame.softens else _STEEL_SPREADS)
    found = expected
    for _ in range(_ROUNDS):
        matrix, side = np.diag(prior), expected.ravel() * prior
        sound = motion - np.einsum("kf,kfs->fs", found, faults)
        links.add_to(matrix, side, _own_terms(frame, floors, sound, rate))
        solution = solve(matrix, side, count)
        found = solution[0]
        links.reweigh(found)
    return _Fit(floors, links, expected, solution, (corners[1] - corners[0]) / (rate / 2))


def _level_by_gravity(recording: Recording, direction: Direction, floors: tuple[int, ...]) -> Array:
    """A sensor off level reads that share of gravity, unless its offset was taken off. The file's level goes first."""
    levels, channels = [], recording.along(direction)
    z_down = {channel.sensor.floor for channel in recording.along("z") if _points_down(channel)}
    for floor in floors:
        own = [channel for channel in channels if channel.sensor.floor == floor]
        offset = statistics.fmean(channel.offset for channel in own)
        if known := [channel.sensor.level_deg for channel in own if channel.sensor.level_deg is not None]:
            offset = GRAVITY * np.sin(np.radians(np.mean(known))) / _GRAVITY_SHARE
        levels.append(offset / (-GRAVITY if floor in z_down else GRAVITY))
    is_gravity = np.abs(levels) < 4 * _USUAL_FAULTS[_LEVEL]  # a larger offset is the recorder's own
    return np.where(is_gravity, _GRAVITY_SHARE * np.array(levels), 0)


def _points_down(vertical: Channel) -> bool:
    return abs(vertical.offset + GRAVITY) < 1


def _own_terms(frame: Frame, floors: tuple[int, ...], motion: Array, rate_hz: float) -> list[Array]:
    """The histories that two sound sensors may differ by, in the order of their spreads. Each is by span."""
    shear, length = frame.shear(infer_floors(frame, floors, motion)), motion.shape[1]
    load = np.zeros_like(shear)
    load[:, 1:-1] = np.diff(shear, 2) * (rate_hz**2 / frame.yield_shear[:, None])
    yield_drifts = membership(frame.storeys, floors) * frame.yield_drift
    drift, size = yield_drifts @ load, yield_drifts.sum(axis=1, keepdims=True)
    viscous = slope(drift) * (rate_hz * frame.period / (2 * np.pi))
    padded = fft.next_fast_len(length)
    friction = np.fft.irfft(-1j * np.fft.rfft(drift, padded), padded)[:, :length]  # Hilbert's transform
    below = size * load[[max(foot - 1, 0) for foot in floors[:-1]]] - drift
    above = size * load[[min(head, frame.storeys - 1) for head in floors[1:]]] - drift
    return [(motion[:-1] + motion[1:]) / 2, drift, viscous, friction, below, above]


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


class _Links:
    """Each span's equations in the faults of its two sensors. Every array here is by span."""

    def __init__(self, relative: Array, faults: Array, cycle: float, own_spreads: Array) -> None:
        kinds, floors, length = faults.shape
        self._relative, self._window, self._spreads = relative, _CYCLES_ALIKE * cycle, own_spreads
        self._own = own = len(own_spreads)
        # The span's own terms, its lower sensor's faults, its upper one's, and what they are to explain.
        self._terms = np.empty((floors - 1, own + 2 * kinds + 1, length))
        self._terms[:, own : own + kinds] = -faults[:, :-1].swapaxes(0, 1)
        self._terms[:, own + kinds : -1] = faults[:, 1:].swapaxes(0, 1)
        lower = np.arange(floors - 1)[:, None] + floors * np.arange(kinds)
        self._places = np.hstack([lower, lower + 1])
        self._leftover = self._power(relative)

    def _power(self, history: Array) -> Array:
        return np.maximum(ndimage.uniform_filter1d(history**2, max(1, round(2 * self._window))), 0)

    def add_to(self, matrix: Array, side: Array, own_terms: list[Array]) -> None:
        """With the spans' own unknowns eliminated. Stretches count by how well they fit, so yielding has no say."""
        own, terms, (shared, drift, *_) = self._own, self._terms, own_terms
        np.stack(own_terms, axis=1, out=terms[:, :own])
        terms[:, -1] = self._relative - drift
        self.common = self._power(shared)
        quiet, strongest = percentile(self.common, 2), self.common.max(axis=1)
        self._felt = self.common >= np.minimum(_FELT_OVER_QUIET * quiet, 0.05 * strongest)[:, None]
        level = self._power(drift) + 1e-4 * self.common
        variance = self._leftover + _LEAST_MISFIT**2 * (level + 1e-2 * level.max(axis=1, keepdims=True)) + 1e-30
        weights = self._felt / (variance * self._window)
        self._gram = gram = np.array([(rows * weight) @ rows.T for rows, weight in zip(terms, weights, strict=True)])
        self._own_from_rest = np.linalg.solve(gram[:, :own, :own] + np.diag(self._spreads**-2.0), gram[:, :own, own:])
        rest = gram[:, own:, own:] - gram[:, own:, :own] @ self._own_from_rest
        np.add.at(matrix, (self._places[:, :, None], self._places[:, None, :]), rest[:, :-1, :-1])
        np.add.at(side, self._places, rest[:, :-1, -1])

    def reweigh(self, found: Array) -> None:
        less_faults = np.column_stack([-found.ravel()[self._places], np.ones(len(self._places))])
        less_own = -np.einsum("sor,sr->so", self._own_from_rest, less_faults)
        left = np.hstack([less_own, less_faults])[:, None] @ self._terms
        self._leftover = self._power(left[:, 0])

    def differences(self, expected: Array) -> Array:
        """Each of the three with all else as it usually is. The record's own say is what it adds to the usual."""
        own = self._own
        usual = np.hstack([np.zeros((len(self._places), own)), expected.ravel()[self._places]])
        of_a_sensor = [*_USUAL_FAULTS[:_CLOCK], _CLOCKS_AGREE_S]
        variance = np.concatenate([self._spreads, of_a_sensor, of_a_sensor]) ** 2
        covariance = np.linalg.inv(self._gram[:, :-1, :-1] + np.diag(1 / variance))
        found = np.einsum("sij,sj->si", covariance, self._gram[:, :-1, -1] + usual / variance)
        each = np.eye(len(variance))
        upper_less_lower = each[own + 3 :] - each[own : own + 3]
        picks = np.array([upper_less_lower[_HEADING], upper_less_lower[_LEVEL], each[0]])
        before, after = picks**2 @ variance, np.einsum("ij,sjk,ik->si", picks, covariance, picks)
        precision = (1 / after - 1 / before).clip(1e-6)
        return np.stack([(found @ picks.T / after - usual @ picks.T / before) / precision, precision**-0.5], axis=-1)

    def unseen_leak(self) -> Array:
        # Where the leftover is least, the frame's own model has least part in it.
        beyond_noise = self._leftover - 10 * percentile(self._leftover, 5)[:, None]
        shares = beyond_noise / (self.common + 1e-30)
        least = np.array([percentile(own[felt], 15) for own, felt in zip(shares, self._felt, strict=True)])
        return np.asarray(np.minimum(_USUAL_OVER_LEAST * np.sqrt(np.maximum(least - _NO_LEAK**2, 0)), _WORST_LEAK))
