"""Which clocks the shaking ties together, and roughly how far apart they are.

Well below its first frequency a building moves as one, so there each floor's record is a copy of its neighbour's.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy  # it loads `signal` only when that is used

from hingewatch.basics.arrays import Array
from hingewatch.building.schema import DIRECTIONS, Sensor
from hingewatch.motion.channels import Recording
from hingewatch.motion.signals import SAMPLES_PER_PERIOD, band_pass, decimate, fade

_MOST_APART_S = 6.0
"""A clock that is left to itself loses less in weeks. One that is further off was never set."""
_BAND = 0.1, 0.45
"""In first frequencies. Below it the ground hardly moves, and above it the floors begin to resonate."""
_FADED = 0.2
"""Of the records. Their ends fall at the same time on every clock, and must not pass for shared motion."""
_LEAST_ALIKE = 0.9
_RIVAL_MISFIT = 3.0
"""A steady sway matches at every cycle, so any other lag must leave so many times more unexplained."""
_NEIGHBOURS = 2
"""Each channel is set against so many above it, so that one bad floor does not part the others."""


class Tie(NamedTuple):
    """Two clocks that have recorded the same motion."""

    likeness: float
    lower: str
    upper: str
    late_s: float
    """Of the upper clock against the lower."""
    is_on_one_floor: bool


def ties_in(recording: Recording, clocks: Mapping[Sensor, str], period: float) -> list[Tie]:
    """The closest first."""
    return sorted(_ties(recording, clocks, period), reverse=True)


def chain_from(clock: str, ties: Sequence[Tie]) -> list[Tie]:
    """For each further clock that can be reached from this one, the closest tie that leads to it."""
    reached, chain = {clock}, []
    while tie := next((one for one in ties if (one.lower in reached) != (one.upper in reached)), None):
        reached |= {tie.lower, tie.upper}
        chain.append(tie)
    return chain


def _ties(recording: Recording, clocks: Mapping[Sensor, str], period: float) -> Iterator[Tie]:
    step = max(1, int(recording.rate_hz * period / SAMPLES_PER_PERIOD))
    rate = recording.rate_hz / step
    for direction in DIRECTIONS:
        if len(channels := recording.along(direction)) < 2:
            continue
        motion = decimate(np.array([channel.samples for channel in channels]), step)
        faded = motion * fade(motion.shape[1], _FADED)
        slow = band_pass(faded, rate, _BAND[0] / period, _BAND[1] / period)
        sensors = [channel.sensor for channel in channels]
        for low, lower in enumerate(sensors):
            for high, upper in enumerate(sensors[low + 1 : low + 1 + _NEIGHBOURS], low + 1):
                if clocks[lower] == clocks[upper] or not (found := _only_lag(slow[low], slow[high])):
                    continue
                likeness, late_s = found[0], found[1] / rate
                if abs(late_s) <= _MOST_APART_S:
                    yield Tie(likeness, clocks[lower], clocks[upper], late_s, lower.floor == upper.floor)


def _only_lag(lower: Array, upper: Array) -> tuple[float, float] | None:
    """The correlation and the lag in samples, if just one of all the lags that the records allow makes them alike."""
    alike = scipy.signal.correlate(upper, lower) / (np.linalg.norm(upper) * np.linalg.norm(lower) + 1e-30)
    peaks = scipy.signal.find_peaks(alike)[0]
    if len(peaks) < 2:
        return None
    rival, best = peaks[np.argsort(alike[peaks])[-2:]]
    before, here, after = alike[best - 1 : best + 2]
    if here < _LEAST_ALIKE or 1 - alike[rival] < _RIVAL_MISFIT * (1 - here):
        return None
    between = (before - after) / (before - 2 * here + after) / 2
    return float(here), float(best + between - (len(lower) - 1))
