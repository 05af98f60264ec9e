"""Cutting a frame into spans between measured floors, and sharing their drift out to storeys."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import ndimage

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame, sum_from_top
from hingewatch.motion.floors import Line
from hingewatch.motion.signals import decimate, high_pass, integrate_once, quiet_level, spectral_floor
from hingewatch.response.slow_drift import SLOW_BAND, Span
from hingewatch.response.smoother import Terms

_ALIKE_OVER_STOREYS = 2.0
"""Columns run through floors, so storeys this near each other drift alike."""


def spans_of(frame: Frame, line: Line, raw_drift: Array, slow_acceleration: Array, step: int) -> Iterator[Span]:
    """`raw_drift` (by span) and `slow_acceleration` (by floor) are already thinned by `step`."""
    rate, period, floors = line.rate_hz / step, frame.period, list(line.measured_floors)
    stiffness, height = frame.stiffness[:, None], frame.height[:, None]
    shear = frame.shear(slow_acceleration)
    elastic, load = shear / stiffness, shear / frame.yield_shear[:, None]
    overturning = sum_from_top(shear * height) / sum_from_top(frame.yield_shear * frame.height)[:, None]
    lean = np.cumsum(overturning, axis=0) / frame.storeys
    momentum = frame.shear(integrate_once(slow_acceleration - slow_acceleration[0], rate))
    drag = high_pass(momentum, rate, SLOW_BAND / period) / stiffness * 2 * np.pi / period
    twist = None if line.twist is None else frame.shear(decimate(line.twist, step)) / stiffness

    measured = line.acceleration[floors]
    noise = quiet_level(measured, line.rate_hz) / np.sqrt(line.rate_hz / 2)
    # In a record with no quiet stretch, motion must not pass for noise.
    noise = np.minimum(noise, 1.5 * spectral_floor(slow_acceleration[floors], rate))
    squared = ndimage.uniform_filter1d(measured**2, step)[:, ::step]
    for number, (foot, head) in enumerate(pairwise(floors)):
        inside = slice(foot, head)
        yield_drift, span_height = float(frame.yield_drift[inside].sum()), float(frame.height[inside].sum())
        own = elastic[inside].sum(axis=0) / yield_drift
        neighbours = [storey for storey in (foot - 1, head) if 0 <= storey < frame.storeys]
        terms = [
            (own, 0.5),
            (np.gradient(own) * rate * period, 0.01),  # damping in proportion to stiffness
            (drag[inside].sum(axis=0) / yield_drift, 0.03),  # and to mass
            *((load[storey] - own, 0.3) for storey in neighbours),  # joints are shared with the next storeys
            *([(lean[head - 1], 0.3)] if frame.storeys > 2 else []),  # columns stretch
            *([] if twist is None else [(twist[inside].sum(axis=0) / yield_drift, 1.0)]),
        ]
        histories, spread = zip(*terms, strict=True)
        yield Span(
            rate_hz=rate,
            period=period,
            height=span_height,
            yield_drift=yield_drift,
            hidden_floors=head - foot - 1,
            raw_drift=raw_drift[number],
            accelerations=slow_acceleration[[foot, head]],
            squared_accelerations=squared[number : number + 2],
            noise_density=float(np.hypot(noise[number], noise[number + 1])),
            elastic=Terms(np.array(histories), np.eye(len(terms))[0], np.array(spread)),
            drift_ratios=np.vstack([own * yield_drift / span_height, elastic[neighbours] / height[neighbours]]),
        )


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
