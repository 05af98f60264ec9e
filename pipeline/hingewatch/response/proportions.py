"""Each storey's stiffness as an earthquake shows it, for a building file that has only estimates (docs/sketches.md).

A storey's drift follows its shear at any frequency, so the first guess need only be near enough to choose a band.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hingewatch.basics.arrays import Array, Mask
from hingewatch.building.estimates import finishes_stiffening
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.building.sketch import with_stiffness
from hingewatch.motion.causal_filters import causal_band_pass
from hingewatch.motion.channels import Recording
from hingewatch.motion.floors import floor_means, infer_floors, membership
from hingewatch.motion.signals import decimate, envelope, fit_step, integrate_twice, power_density

_BAND = (0.55, 1.6)  # in first frequencies
_ROUNDS, _SETTLED = 4, 0.1
_EXPLAINED = 0.6
"""Of a drift's power, what its shear must explain. Noise and a faulty sensor explain far less."""
_FURTHEST, _SLOWEST = 20.0, 4.0
"""How many times its period may be off the usual one, as a model's on a table is; and be longer, at first sight."""
_UNLIKE_THE_OTHERS = (1 / 8, 3.0)
"""In flexibility: from a basement's walls to an open ground storey."""
_STUCK = 0.1
"""Bearings that move less than this share of what their shear would make them are as stiff as that, or stiffer."""
_ELASTIC = 0.6  # of the yield drift
_FEWEST_CYCLES = 2


class _Fit(NamedTuple):
    frame: Frame
    """Its isolation layers have their secant stiffness."""
    travel: Array
    """By storey, the furthest sway of the span that holds it. Infinite where no stiffness was found."""


def fitted_to(building: Building, recording: Recording) -> tuple[Building, tuple[Direction, ...]]:
    """With the records' stiffness in place of estimates, and the directions in which they showed it."""
    fitted = []
    for direction in building.watched_directions:
        is_estimate = [f"{direction}.stiffness_kn_per_mm" in storey.estimated for storey in building.storeys]
        if any(is_estimate) and (fit := _fit(building, direction, recording)):
            rows = zip(building.storeys, fit.frame.stiffness.tolist(), fit.travel.tolist(), strict=True)
            storeys = tuple(with_stiffness(storey, direction, stiffness, travel) for storey, stiffness, travel in rows)
            building = building.model_copy(update={"storeys": storeys})
            fitted.append(direction)
    return building, tuple(fitted)


def _fit(building: Building, direction: Direction, recording: Recording) -> _Fit | None:
    """The search begins at the period that stands out in the records, and failing that at the usual one."""
    floors, motion = floor_means(recording, direction)
    if len(floors) < 2 or recording.length < 64:
        return None
    usual, rate_hz = Frame.of(building, direction), recording.rate_hz
    fit = None
    for period in (_dominant_period(motion[-1] - motion[0], rate_hz, usual.period), usual.period):
        frame = usual
        for _ in range(_ROUNDS):
            if not (better := _refitted(frame, period, floors, motion, rate_hz, building.structure)):
                break
            fit, frame = better, better.frame
            if abs(np.log(frame.period / period)) < _SETTLED:
                break
            period = frame.period
        if fit and 1 / _FURTHEST < frame.period / usual.period < _FURTHEST:
            return fit
    return None


def _dominant_period(relative: Array, rate_hz: float, usual: float) -> float:
    """Of the speed, in which neither the higher modes nor the sensors' slow errors lead."""
    length = min(len(relative), round(12 * usual * rate_hz) + 64)
    overlapping = np.lib.stride_tricks.sliding_window_view(relative, length)[:: length - length // 2]
    frequency, power = np.fft.rfftfreq(length, 1 / rate_hz), power_density(overlapping, rate_hz)
    is_possible = frequency > 1 / (_SLOWEST * usual)
    if not is_possible.any():
        return usual
    frequency, power = frequency[is_possible], power[is_possible]
    return float(1 / frequency[np.argmax(power / frequency**2)])


def _refitted(
    frame: Frame, period: float, floors: tuple[int, ...], motion: Array, rate_hz: float, structure: str
) -> _Fit | None:
    """From the motion about that period. None if no drift there follows its shear."""
    step = fit_step(period, rate_hz, motion.shape[1])
    rate, coarse, members = rate_hz / step, decimate(motion, step), membership(frame.storeys, floors)
    by_shear = members @ (frame.shear(infer_floors(frame, floors, coarse)) / frame.stiffness[:, None])
    band = np.divide(_BAND, period)
    drift = integrate_twice(causal_band_pass(np.diff(coarse, axis=0), rate, *band), rate)
    by_shear = causal_band_pass(by_shear, rate, *band)

    softer, has_layer = np.full(frame.storeys, np.nan), members @ frame.is_layer > 0
    if not has_layer.all():
        framed = ~has_layer
        softer = _softer_frame(frame, members[framed], drift[framed], by_shear[framed], period * rate, structure)
    softer[frame.is_layer] = np.nan
    for span in np.flatnonzero(has_layer):
        (ratio,), at_most = _ratios(drift[[span]], by_shear[[span]]), drift[span].std() / (by_shear[span].std() + 1e-30)
        if ratio or 0 < at_most < _STUCK:
            softer[frame.is_layer & (members[span] > 0)] = ratio or at_most
    if np.isnan(softer).all():
        return None
    travel = np.where(np.isnan(softer), np.inf, np.abs(drift).max(axis=1) @ members)
    softer = np.nan_to_num(softer, nan=1)
    fitted = replace(frame, stiffness=frame.stiffness / softer, yield_shear=frame.yield_shear / softer)
    return _Fit(fitted, travel)


def _softer_frame(frame: Frame, members: Array, drift: Array, by_shear: Array, cycle: float, structure: str) -> Array:
    """By storey, how many times softer the bare structure is. Spans that do not show it follow the others."""
    level = envelope(np.median(np.abs(drift) / (members @ frame.yield_drift)[:, None], axis=0), cycle)
    for stretch in _stretches(level, cycle):
        if (ratios := _ratios(drift[:, stretch], by_shear[:, stretch])).any():
            sway = np.median(np.abs(drift[:, stretch]).max(axis=1) / (members @ frame.height))
            finishes = finishes_stiffening(structure, float(sway))
            usual = np.median(ratios[ratios > 0])
            own = np.where(ratios > 0, np.clip(ratios / usual, *_UNLIKE_THE_OTHERS), 1)
            return np.asarray(finishes * usual * (1 + (own - 1) @ members))
    return np.full(frame.storeys, np.nan)


def _ratios(drift: Array, by_shear: Array) -> Array:
    """By row, the drift over that which the shear would make; or 0 where it does not follow the shear."""
    both, own, other = (drift * by_shear).sum(axis=1), (drift**2).sum(axis=1), (by_shear**2).sum(axis=1)
    follows = (both > 0) & (both**2 > _EXPLAINED * own * other)
    return np.asarray(np.divide(both, other, out=np.zeros_like(both), where=follows))


def _stretches(level: Array, cycle: float) -> Iterator[Mask]:
    """Best first: before the frame may have yielded, all its elastic motion, and the whole record."""
    is_elastic, is_felt = level <= _ELASTIC, level > min(_ELASTIC, level.max()) / 10
    for stretch in (np.logical_and.accumulate(is_elastic), is_elastic, np.ones_like(is_elastic)):
        if np.count_nonzero(stretch & is_felt) >= _FEWEST_CYCLES * cycle:
            yield stretch
