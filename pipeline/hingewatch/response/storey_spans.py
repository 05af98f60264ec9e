"""Cutting a frame into spans between measured floors, and sharing their drift out to storeys."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import ndimage

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.building.loads import sum_from_top
from hingewatch.motion.direction import Motion
from hingewatch.motion.floors import Line
from hingewatch.motion.signals import decimate, high_pass, integrate_once, quiet_level, spectral_floor, unresolved_power
from hingewatch.response.sensor_errors import fault_terms, nudge, passing_errors, wobble_under_no_force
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

    measured = line.acceleration[floors]
    noise = quiet_level(measured, line.rate_hz) / np.sqrt(line.rate_hz / 2)
    # In a record with no quiet stretch, motion must not pass for noise.
    noise = np.minimum(noise, 1.5 * spectral_floor(slow_acceleration[floors], rate))
    squared = ndimage.uniform_filter1d(measured**2, step)[:, ::step]
    unresolved = _ALIASED**2 * unresolved_power(measured, step) / step
    for number, (foot, head) in enumerate(pairwise(floors)):
        inside = slice(foot, head)
        yield_drift, span_height = float(frame.yield_drift[inside].sum()), float(frame.height[inside].sum())
        own = elastic[inside].sum(axis=0) / yield_drift
        neighbours = [at for at in (foot - 1, head) if 0 <= at < frame.storeys and at not in frame.layers]
        tilting = [own * yield_drift / span_height, *(elastic[neighbours] / height[neighbours])]
        if frame.is_layer[inside].any():  # bearings slide without turning their floors, and share no joints
            neighbours, span_height, tilting = [], float(frame.level[-1]), [*tilting[1:], 0 * own]
        terms = [
            (own, 0.5),
            (np.gradient(own) * rate * period, 0.01),  # damping in proportion to stiffness
            (drag[inside].sum(axis=0) / yield_drift, 0.03),  # and to mass
            *((load[storey] - own, 0.3) for storey in neighbours),  # joints are shared with the next storeys
            *([(lean[head - 1], 0.3)] if frame.storeys > 2 else []),  # columns stretch
            *([] if twist is None else [(twist[inside].sum(axis=0) / yield_drift, 1.0)]),
        ]
        histories, spread = zip(*terms, strict=True)
        model = Terms(np.array(histories), np.eye(len(terms))[0], np.array(spread))
        pair, noise_density = slow_acceleration[[foot, head]], float(np.hypot(noise[number], noise[number + 1]))
        errors = passing_errors(motion, number, span_height, step, rate, frame.softens)
        errors += unresolved[number : number + 2].sum(axis=0)
        errors += wobble_under_no_force(pair[1] - pair[0], own, rate, period, noise_density)
        yield Span(
            rate_hz=rate,
            period=period,
            height=span_height,
            yield_drift=yield_drift,
            file_over_likely=float(by_file[inside].sum()) / yield_drift,
            hidden_floors=head - foot - 1,
            raw_drift=raw_drift[number],
            noise_density=noise_density,
            passing_errors=errors,
            # With no sensors between, the whole drift may have been one storey's.
            nudge=nudge(raw_drift[number], rate, period, span_height / (head - foot), noise_density),
            has_stray_sway=motion.unseen_leak[number] > _PLAIN_LEAK or motion.foundation.tilt.is_clear,
            faults=fault_terms(motion, number, pair, squared[number : number + 2], rate),
            elastic=model,
            drift_ratios=np.array(tilting),
            dampers_load=(damper_shear / stiffness)[inside].sum(axis=0) / yield_drift,
            broken=_broken_terms(drops, (foot, head), own, load, rate),
        )


def _broken_terms(drops: list[ShearDrop], floors: tuple[int, int], own: Array, load: Array, rate_hz: float) -> Terms:
    """Broken beam ends let their floor turn further, under the shear of the storeys below and above it."""
    foot, head = floors
    histories, time = [], np.arange(len(own)) / rate_hz
    for near, beyond in (((foot - 1, foot), foot - 1), (range(foot + 1, head + 2), head)):
        if broken := [drop for drop in drops if drop.floor in near]:
            lost = sum(drop.share * (time >= drop.at_s) for drop in broken) / sum(drop.share for drop in broken)
            histories += [lost * own, lost * np.abs(own)]  # a crack opens one way, and closes the other
            histories += [lost * load[beyond]] if 0 <= beyond < len(load) else []
    return Terms.about_zero(np.reshape(histories, (-1, len(own))), _BROKEN_SOFTNESS)


def membership(storeys: int, measured_floors: tuple[int, ...]) -> Array:
    """[span, storey]: 1 where the storey lies in the span."""
    floors, storey = np.array(measured_floors)[:, None], np.arange(storeys)
    return np.asarray((floors[:-1] <= storey) & (storey < floors[1:]), dtype=float)


def shares(members: Array, size: Array) -> Array:
    """[storey, span]: the smoothest storey drifts, in proportion to `size`, that add up to each span's."""
    apart = np.subtract.outer(np.arange(len(size)), np.arange(len(size)))
    likeness = 1 + np.exp(-0.5 * (apart / _ALIKE_OVER_STOREYS) ** 2) + 0.05 * np.eye(len(size))
    covariance = likeness * np.outer(size, size)
    return np.asarray(np.linalg.solve(members @ covariance @ members.T, members @ covariance).T, dtype=float)
