"""Whether samples are still a digitiser's counts. Calibrated twice, the worst earthquake would look harmless."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import M_S2_PER_UNIT
from hingewatch.records.record import Record

_STRONGEST_M_S2 = 40.0
"""The strongest shaking on record is 4 g."""
_COARSEST_COUNT_M_S2 = 0.05
"""That of 10 bits over ±2 g is 0.04. A larger factor is for volts, or for a change of unit."""
_SMALLEST_MILLIVOLT_M_S2 = 9e-4
"""At 10 V/g a millivolt is 0.00098. A smaller factor can only be for counts."""
_LEAST_NOISE_COUNTS = 1.0
"""A digitiser's step is chosen below its sensor's noise."""
_FINEST_COARSE_COUNTS = 0.1
"""Rounding alone scatters by 0.3 counts, and no ordinary filter takes out two thirds of that."""
_LEAST_NOISE_M_S2 = 2e-6
"""The best accelerometers scatter by this much."""
_MOST_NOISE_GAL = 3.0
"""The noisiest, and a laboratory with its pumps running, scatter by less."""
_FELT_M_S2 = 0.008
"""Where JMA's intensity 1 begins."""
_EARTHQUAKE_OVER_QUIET = 30
_MOST_BETWEEN_CHANNELS = 30
"""The peaks of one building's channels differ by less, so beyond this they are not in one unit."""
_USUAL_UNITS = ("mm/s2", "gal", "m/s2", "g")
"""Smallest first: what lies on the steps of one also lies on those of the next."""


class Meaning(NamedTuple):
    are_counts: bool
    unit: str | None = None
    """Of calibrated samples, where their steps show it."""
    is_assumed: bool = False
    """They are taken as counts only because their size allows it."""


class _Size(NamedTuple):
    peak: float
    quiet: float
    """The scatter in the calmer seconds."""


def meanings(channels: Sequence[tuple[Sequence[Record], float]], *, may_be_millivolts: bool = False) -> list[Meaning]:
    """For each channel's runs, with what one of its counts is said to be worth in m/s².

    Their steps decide if they have any. Filtering wipes those out, and then the channels' sizes decide together,
    so that a faint one goes with its neighbours.
    """
    by_steps = [_by_steps(runs, abs(worth)) for runs, worth in channels]
    sizes = {at: _size(runs) for at, (runs, _) in enumerate(channels) if by_steps[at] is None}
    found = []
    for at, (_, worth) in enumerate(channels):
        if settled := by_steps[at]:
            found.append(settled)
        else:
            size = _with_its_like(sizes[at], list(sizes.values()))
            found.append(_by_size(size, abs(worth), may_be_millivolts))
    return found


def are_whole(samples: Array) -> bool:
    """Whole numbers, but for any constant that has been taken off them."""
    if samples.dtype.kind in "iu":
        return True
    changes = np.diff(samples[np.isfinite(samples)].astype(float))
    return bool(np.allclose(changes, changes.round(), rtol=0, atol=1e-7))


def is_too_strong(m_s2: Array) -> bool:
    known = m_s2[np.isfinite(m_s2)]
    return bool(len(known) and np.ptp(known) > 2 * _STRONGEST_M_S2)


def is_felt_in(m_s2: Array) -> bool:
    known = m_s2[np.isfinite(m_s2)]
    return bool(len(known) and np.abs(known - np.median(known)).max() >= _FELT_M_S2)


def is_too_faint(runs: Sequence[Record], m_s2_a_unit: float) -> bool:
    """Shaped like an earthquake, but unfelt, and quieter before and after it than any accelerometer is."""
    if not any(np.isfinite(run.samples).any() for run in runs) or all(are_whole(run.samples) for run in runs):
        return False
    peak, quiet = (figure * abs(m_s2_a_unit) for figure in _size(runs))
    return quiet < _LEAST_NOISE_M_S2 and _EARTHQUAKE_OVER_QUIET * quiet < peak < _FELT_M_S2


def may_be_whole_gal(record: Record, worth: float) -> bool:
    """Whole numbers like an earthquake in gal or mg. A fine digitiser's counts of a tremor would be noisier."""
    known = record.samples[np.isfinite(record.samples)].astype(float)
    if abs(worth) >= _SMALLEST_MILLIVOLT_M_S2 or not len(known) or is_too_strong(known * M_S2_PER_UNIT["gal"]):
        return False
    peak, quiet = _size([record], with_flat=True)  # rounding may leave the calm seconds flat
    return quiet < _MOST_NOISE_GAL and peak > _EARTHQUAKE_OVER_QUIET * quiet and are_whole(known)


def _by_steps(runs: Sequence[Record], worth: float) -> Meaning | None:
    if worth > _COARSEST_COUNT_M_S2 or all(are_whole(run.samples) for run in runs):
        return Meaning(are_counts=True)
    # Second differences are rid of any mean and any trend.
    kinks = np.concatenate([np.diff(run.samples[np.isfinite(run.samples)].astype(float), 2) for run in runs])
    kinks = kinks[:: 1 + len(kinks) // 20_000]
    if _lie_on_steps(kinks, 1):
        return Meaning(are_counts=True)
    for unit in _USUAL_UNITS:
        step = worth / M_S2_PER_UNIT[unit]
        if _lie_on_steps(kinks, step):
            # Rounding to so many decimals leaves steps too, and they say nothing of the unit.
            decimals = (10.0**power for power in range(math.floor(math.log10(step)), 1))
            return None if any(_lie_on_steps(kinks, one) for one in decimals) else Meaning(are_counts=False, unit=unit)
    return None


def _lie_on_steps(kinks: Array, step: float) -> bool:
    """By chance three in ten would. A taper spoils a few, and single precision blurs them all."""
    steps = kinks[np.abs(kinks) > step / 2] / step
    is_varied = len(np.unique(steps.round())) >= 12
    return is_varied and bool(np.mean(np.abs(steps - steps.round()) < 0.15) > 0.75)


def _size(runs: Sequence[Record], *, with_flat: bool = False) -> _Size:
    samples = np.concatenate([run.samples[np.isfinite(run.samples)] for run in runs]).astype(float)
    seconds = np.array_split(samples, max(1, len(samples) // max(20, round(runs[0].rate_hz))))
    scatters = [second.std() for second in seconds if with_flat or np.ptp(second)]  # padding is no measure of noise
    return _Size(float(np.abs(samples - np.median(samples)).max()), float(np.percentile(scatters or [0], 10)))


def _with_its_like(own: _Size, every: Sequence[_Size]) -> _Size:
    """The largest peak and the least scatter among the channels that may be in the same unit."""
    like = [one for one in every if max(one.peak, own.peak) <= _MOST_BETWEEN_CHANNELS * min(one.peak, own.peak)]
    return _Size(max(one.peak for one in like), min(one.quiet for one in like))


def _is_a_coarse_count(worth: float, may_be_millivolts: bool) -> bool:
    """As against a change of unit. A digitiser halves its range in g again and again, which volts a g seldom do."""
    if any(math.isclose(worth, unit, rel_tol=1e-3) for unit in M_S2_PER_UNIT.values()):
        return False
    halvings = math.log2(worth / M_S2_PER_UNIT["g"])
    return not may_be_millivolts or abs(halvings - round(halvings)) < 0.01


def _by_size(size: _Size, worth: float, may_be_millivolts: bool) -> Meaning:
    """Where both readings are possible, they are not taken as counts: that reading is the one that hides damage."""
    is_for_counts = worth < _SMALLEST_MILLIVOLT_M_S2
    # Millivolts are as large as gal, so beside them only m/s² and g stand out.
    smallest_unit = "mm/s2" if is_for_counts else "m/s2"
    if size.peak * M_S2_PER_UNIT[smallest_unit] > _STRONGEST_M_S2:
        return Meaning(are_counts=True)
    is_an_earthquake = size.peak > _EARTHQUAKE_OVER_QUIET * size.quiet
    if not is_for_counts:
        is_too_fine = size.quiet < _FINEST_COARSE_COUNTS and _is_a_coarse_count(worth, may_be_millivolts)
        is_calibrated = is_an_earthquake and (is_too_fine or size.peak * worth < _FELT_M_S2)
    elif size.peak * M_S2_PER_UNIT["gal"] <= _STRONGEST_M_S2:
        is_calibrated = size.quiet < (_MOST_NOISE_GAL if is_an_earthquake else _LEAST_NOISE_COUNTS)
    else:
        is_calibrated = size.quiet < _LEAST_NOISE_COUNTS and size.quiet * worth < _LEAST_NOISE_M_S2
    return Meaning(are_counts=False) if is_calibrated else Meaning(are_counts=True, is_assumed=True)
