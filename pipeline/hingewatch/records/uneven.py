"""From samples with their own times to evenly spaced runs."""

from itertools import pairwise

import numpy as np
from scipy import interpolate

from hingewatch.basics.arrays import Array


def even_runs(
    times: Array, values: Array, *, split_at_gaps: bool = True, rounding_s: float = 0.0
) -> list[tuple[float, float, Array]]:
    """Start, rate and samples of each run. `values` is [channel, sample], and `times` never fall.

    Times that are even but for their rounding leave the samples as they are. Others are interpolated.
    `rounding_s` is that of times which were written in another unit than seconds.
    """
    origin = float(times[0])
    times = times - origin
    steps = np.diff(times)
    usual = float(np.median(steps[steps > 0]))
    long_step = float(np.percentile(steps, 90, method="lower")) or usual
    is_gap = split_at_gaps & (steps > 1.5 * min(long_step, 3 * usual))
    step = float(steps[~is_gap].mean())
    rounding = max(rounding_s, _rounding(times, origin))
    slack = max(0.01 * step, min(rounding, 1.2 * step))
    # A round rate is kept if it would stay within that slack over the whole record.
    round_steps = (1 / float(f"{1 / step:.{digits}g}") for digits in (2, 4))
    step = next((own for own in round_steps if abs(own - step) * len(times) <= min(slack, step / 2)), step)

    runs = []
    for first, stop in pairwise([0, *(np.flatnonzero(is_gap) + 1), len(times)]):
        own, samples = times[first:stop], values[:, first:stop]
        if np.abs(own - own[0] - step * np.arange(len(own))).max() > slack:
            grid = own[0] + step * np.arange(round((own[-1] - own[0]) / step) + 1)
            samples = np.array([_interpolated(own, channel, grid) for channel in samples])
        runs.append((origin + float(own[0]), 1 / step, samples))
    return runs


def _rounding(times: Array, origin: float) -> float:
    """The last decimal place that the times use."""
    noise = 4 * np.spacing(abs(origin) + times[-1])
    places = (10.0**-digits for digits in range(7))
    return next((place for place in places if np.abs(times - np.round(times / place) * place).max() <= noise), 0.0)


def _interpolated(times: Array, values: Array, grid: Array) -> Array:
    known = np.isfinite(values)
    use = known & (np.diff(times, prepend=-np.inf) > 0)
    if np.count_nonzero(use) < 2:
        return np.full(len(grid), np.nan)
    # Akima's spline does not overshoot where two samples lie close together.
    curve = interpolate.Akima1DInterpolator(times[use], values[use], method="makima")
    values_on_grid = curve(grid.clip(times[use][0], times[use][-1]))
    is_beside_a_blank = np.interp(grid, times, known.astype(float)) < 1
    return np.where(is_beside_a_blank, np.nan, values_on_grid)
