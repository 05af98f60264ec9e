"""Cutting a frame into spans between measured floors, and sharing their drift out to storeys."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.building.loads import sum_from_top
from hingewatch.motion.direction import Motion
from hingewatch.motion.floors import Line, membership
from hingewatch.motion.signals import (
    decimate,
    high_pass,
    integrate_once,
    power_in_blocks,
    quiet_level,
    slope,
    spectral_floor,
    unresolved_power,
)
from hingewatch.response.sensor_errors import fault_terms, nudges, passing_errors, wobble_under_no_force
from hingewatch.response.shear_drops import ShearDrop
from hingewatch.response.slow_drift import SLOW_BAND, Span
from hingewatch.response.smoother import Terms

_ALIASED = 0.3
"""Of the motion near half the sampling rate, the share that the recorder's filter may have let through from above."""
_BROKEN_SOFTNESS = 0.5
_PLAIN_LEAK = 0.03
_ALIKE_OVER_STOREYS = 2.0
"""Columns run through floors, so storeys this near each other drift alike."""


def spans_of(
    frame: Frame,
    motion: Motion,
    line: Line,
    raw_drift: Array,
    slow_acceleration: Array,
    damper_shear: Array,
    step: int,
    drops: list[ShearDrop],
) -> Iterator[Span]:
    """`raw_drift` is by span, `slow_acceleration` by floor and `damper_shear` by storey, all thinned by `step`."""
    rate, period, floors = line.rate_hz / step, frame.period, list(line.measured_floors)
    stiffness, height = frame.stiffness[:, None], frame.height[:, None]
    whole_shear, by_file = frame.shear(slow_acceleration), frame.yield_drift
    shear = whole_shear - damper_shear
    frame = frame.with_likely_strength(np.abs(shear).max(axis=1))
    elastic, load = shear / stiffness, shear / frame.yield_shear[:, None]
    overturning = sum_from_top(whole_shear * height) / sum_from_top(frame.yield_shear * frame.height)[:, None]
    lean = np.cumsum(overturning, axis=0) / frame.storeys
    momentum = frame.shear(integrate_once(slow_acceleration - slow_acceleration[0], rate))
    drag = high_pass(momentum, rate, SLOW_BAND / period) / stiffness * 2 * np.pi / period
    twist = None if line.twist is None else frame.shear(decimate(line.twist, step)) / stiffness

    members = membership(frame.storeys, line.measured_floors)
    yield_drifts, has_layer = members @ frame.yield_drift, members @ frame.is_layer > 0
    # Bearings slide without turning their floors, so only the whole building's tipping moves them.
    heights = np.where(has_layer, frame.level[-1], members @ frame.height)
    in_yield_drifts = members / yield_drifts[:, None]
    own, drag = in_yield_drifts @ elastic, in_yield_drifts @ drag
    quickening = slope(own) * (rate * period)
    dampers_load = in_yield_drifts @ (damper_shear / stiffness)

    measured, slow_measured = line.acceleration[floors], slow_acceleration[floors]
    noise = _noise_densities(measured, slow_measured, line.rate_hz, rate)
    faults = fault_terms(motion, slow_measured, power_in_blocks(measured, step), rate)
    unresolved = _ALIASED**2 * unresolved_power(measured, step) / step
    errors = passing_errors(motion, heights, step, rate, frame.softens) + unresolved[:-1] + unresolved[1:]
    errors += wobble_under_no_force(np.diff(slow_measured, axis=0), own, rate, period, noise)
    # With no sensors between, the whole drift may have been one storey's.
    nudged = nudges(raw_drift, rate, period, heights / np.diff(floors), noise)
    has_stray_sway = (motion.unseen_leak > _PLAIN_LEAK) | motion.foundation.tilt.is_clear

    for at, (foot, head) in enumerate(pairwise(floors)):
        neighbours = [one for one in (foot - 1, head) if 0 <= one < frame.storeys and one not in frame.layers]
        tilting = [elastic[storey] / height[storey] for storey in neighbours]
        if has_layer[at]:  # bearings share no joints
            neighbours = []
        else:
            tilting.insert(0, own[at] * yield_drifts[at] / heights[at])
        terms = [
            (own[at], 0.5),
            (quickening[at], 0.01),  # damping in proportion to stiffness
            (drag[at], 0.03),  # and to mass
            *((load[storey] - own[at], 0.3) for storey in neighbours),  # joints are shared with the next storeys
        ]
        if frame.storeys > 2:
            terms.append((lean[head - 1], 0.3))  # columns stretch
        if twist is not None:
            terms.append((in_yield_drifts[at] @ twist, 1.0))
        histories, spread = zip(*terms, strict=True)
        yield Span(
            rate_hz=rate,
            period=period,
            height=float(heights[at]),
            yield_drift=float(yield_drifts[at]),
            file_over_likely=float(by_file[foot:head].sum() / frame.yield_drift[foot:head].sum()),
            hidden_floors=head - foot - 1,
            raw_drift=raw_drift[at],
            noise_density=float(noise[at]),
            passing_errors=errors[at],
            nudge=nudged[at],
            has_stray_sway=bool(has_stray_sway[at]),
            faults=faults[at],
            elastic=Terms(np.array(histories), np.eye(len(terms))[0], np.array(spread)),
            drift_ratios=np.reshape(tilting, (-1, raw_drift.shape[1])),
            dampers_load=dampers_load[at],
            broken=_broken_terms(drops, (foot, head), own[at], load, rate),
        )


def _noise_densities(measured: Array, thinned: Array, rate_hz: float, thinned_rate_hz: float) -> Array:
    """By span, from its two floors' accelerations."""
    noise = quiet_level(measured, rate_hz) / np.sqrt(rate_hz / 2)
    # In a record with no quiet stretch, motion must not pass for noise.
    noise = np.minimum(noise, 1.5 * spectral_floor(thinned, thinned_rate_hz))
    return np.asarray(np.hypot(noise[:-1], noise[1:]))


def _broken_terms(drops: list[ShearDrop], floors: tuple[int, int], own: Array, load: Array, rate_hz: float) -> Terms:
    """Broken beam ends let their floor turn further, under the shear of the storeys below and above it."""
    foot, head = floors
    histories, time = [], np.arange(len(own)) / rate_hz
    for near, beyond in (((foot - 1, foot), foot - 1), (range(foot + 1, head + 2), head)):
        if broken := [drop for drop in drops if drop.floor in near]:
            lost = sum(drop.share * (time >= drop.at_s) for drop in broken) / sum(drop.share for drop in broken)
            histories += [lost * own, lost * np.abs(own)]  # a crack opens one way, and closes the other
            if 0 <= beyond < len(load):
                histories.append(lost * load[beyond])
    return Terms.about_zero(np.reshape(histories, (-1, len(own))), _BROKEN_SOFTNESS)


def shares(members: Array, size: Array) -> Array:
    """[storey, span]: the smoothest storey drifts, in proportion to `size`, that add up to each span's."""
    apart = np.subtract.outer(np.arange(len(size)), np.arange(len(size)))
    likeness = 1 + np.exp(-0.5 * (apart / _ALIKE_OVER_STOREYS) ** 2) + 0.05 * np.eye(len(size))
    covariance = likeness * np.outer(size, size)
    return np.asarray(np.linalg.solve(members @ covariance @ members.T, members @ covariance).T, dtype=float)
