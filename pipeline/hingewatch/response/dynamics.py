"""Natural periods, damping and stiffness, as the shaking began and after it."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, signal

from hingewatch.basics.arrays import Array
from hingewatch.motion.signals import band_filter, band_pass, envelope
from hingewatch.response.storeys import Response

_MOST_MODES = 3
_FEWEST_CYCLES, _MOST_CYCLES = 1.5, 40
_ELASTIC_LOAD = 0.5
_MOST_DAMPING = 0.4
_EXPLAINED, _ROUGHLY_EXPLAINED = 0.8, 0.5
"""A fit that explains less of the motion than this gives no figure."""


@dataclass(frozen=True)
class Oscillator:
    period: float
    damping_ratio: float


@dataclass(frozen=True)
class Stiffness:
    """By storey, NaN where the data do not show it. Storeys in one span share a value."""

    over_file: Array
    after_over_before: Array


def weak_stretches(response: Response) -> tuple[slice, slice]:
    """The coarse samples just before and just after the strong response. Both are elastic, and of like amplitude."""
    frame, coarse = response.frame, response.coarse
    load = np.abs(coarse.shear / frame.yield_shear[:, None]).max(axis=0)
    limit = min(_ELASTIC_LOAD, 0.7 * load.max())
    strong = np.flatnonzero(load >= limit)
    cycle = frame.period * coarse.rate_hz
    felt = np.flatnonzero(envelope(load, cycle) >= limit / 20)
    longest = round(_MOST_CYCLES * cycle)
    settled = int(strong[-1] + cycle)
    return (
        slice(max(int(felt[0]), strong[0] - longest), int(strong[0])),
        slice(settled, min(int(felt[-1]) + 1, settled + longest)),
    )


def identify_modes(response: Response) -> list[tuple[Oscillator | None, Oscillator | None]]:
    """The lowest modes before and after, each as the oscillator that best turns the base's motion into the mode's."""
    frame, coarse = response.frame, response.coarse
    frequencies, shapes = frame.modes
    ground = coarse.acceleration[0]
    stretches, stiffer, longer = weak_stretches(response), 1.0, np.inf
    modes = []
    for mode in range(min(_MOST_MODES, len(response.members))):
        motion = (shapes[:, mode] * frame.mass) @ (coarse.acceleration[1:] - ground)
        expected = stiffer * frequencies[mode] / (2 * np.pi)
        reach = 2.0 if mode == 0 else 1.35
        if expected * reach > 0.55 * coarse.rate_hz:
            break
        # A causal filter, so that the strong response does not leak into the stretch before it.
        pair = signal.sosfilt(band_filter(coarse.rate_hz, expected / reach, expected * reach), [ground, motion])
        before, after = (_fit_oscillator(pair[:, at], coarse.rate_hz, expected, reach) for at in stretches)
        before, after = (fit if fit and fit.period < 0.8 * longer else None for fit in (before, after))
        if known := after or before:
            # Columns make real frames' higher modes quicker than a stack of shear springs has them.
            stiffer, longer = 2 * np.pi / frequencies[mode] / known.period, known.period
        modes.append((before, after))
    return modes


def _fit_oscillator(pair: Array, rate_hz: float, expected_hz: float, reach: float) -> Oscillator | None:
    ground, motion = pair
    if len(motion) < _FEWEST_CYCLES * rate_hz / expected_hz or not motion.any():
        return None
    motion = motion / np.linalg.norm(motion)
    scaled_ground, ticks = ground / (np.linalg.norm(ground) + 1e-30), np.arange(len(motion))
    ridge = 1e-12 * np.eye(5)

    def unexplained(guess: Array) -> Array:
        frequency, damping = guess[0], min(max(guess[1], 0), _MOST_DAMPING)
        growth = 2 * math.pi * abs(frequency) / rate_hz * complex(-damping, math.sqrt(1 - damping**2))
        forced, free = np.asarray(signal.lfilter([1], [1, -cmath.exp(growth)], scaled_ground)), np.exp(growth * ticks)
        basis = np.array([forced.real, forced.imag, free.real, free.imag, scaled_ground])
        return np.asarray(motion - np.linalg.solve(basis @ basis.T + ridge, basis @ motion) @ basis)

    low, high = expected_hz / reach, min(expected_hz * reach, 0.45 * rate_hz)
    trials = [np.array([frequency, 0.04]) for frequency in np.geomspace(low, high, round(12 * reach))[1:-1]]
    start = min(trials, key=lambda guess: float(np.linalg.norm(unexplained(guess))))
    # MINPACK takes a third of the time of `least_squares`, so the bounds are checked afterwards.
    best = optimize.leastsq(unexplained, start, full_output=True, xtol=1e-3, ftol=1e-4, maxfev=45, factor=0.1)[0]
    if np.square(unexplained(best)).sum() > 1 - _EXPLAINED or not (
        low < best[0] < high and 0 < best[1] < _MOST_DAMPING
    ):
        return None
    return Oscillator(float(1 / best[0]), float(best[1]))


def fit_stiffness(response: Response) -> Stiffness:
    """Compare drift with shear in the band of the first mode, whose shape is the one that the file's values assume."""
    frame, coarse, members = response.frame, response.coarse, response.members
    parts = np.array([coarse.drift - coarse.plastic, coarse.shear / frame.stiffness[:, None], coarse.elastic])
    drift, by_file, by_fit = band_pass(members @ parts, coarse.rate_hz, 0.4 / frame.period, 2 / frame.period)
    fewest = _FEWEST_CYCLES * frame.period * coarse.rate_hz
    before, after = (_ratio(by_fit[:, at], drift[:, at], fewest, _EXPLAINED) for at in weak_stretches(response))

    def by_storey(by_span: Array) -> Array:
        return np.where(response.bracketed, by_span[members.argmax(axis=0)], np.nan)

    return Stiffness(by_storey(_ratio(by_file, drift, fewest, _ROUGHLY_EXPLAINED)), by_storey(after / before))


def _ratio(modelled: Array, drift: Array, fewest: float, explained: float) -> Array:
    """By row, how much stiffer the building is than the model."""
    both, model_size, drift_size = (modelled * drift).sum(1), (modelled**2).sum(1), (drift**2).sum(1)
    good = (both > 0) & (both**2 > explained * model_size * drift_size) & (drift.shape[1] >= fewest)
    return np.asarray(np.divide(model_size, both, out=np.full(len(both), np.nan), where=good))
