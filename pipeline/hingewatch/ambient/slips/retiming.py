"""A sensor's wrong clock, and how to take it out of its records."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from hingewatch.ambient.modes.stretch import Runs
from hingewatch.building.schema import Sensor

LEAST_LAG_S = 0.008
"""Sound clocks differ by a millisecond or two, and `assess` allows for that much."""
LEAST_DRIFT_S = 0.015
"""From the records' start to their end."""
_APART = 0.45
"""Of the records' length. A lag of more than half cannot be found within them."""


@dataclass(frozen=True)
class Timing:
    """A clock that reads `late_s + drift × t` too much, with t in seconds since the records' middle."""

    late_s: float = 0.0
    drift: float = 0.0

    def __add__(self, other: "Timing") -> "Timing":
        return Timing(self.late_s + other.late_s, self.drift + other.drift)

    def __sub__(self, other: "Timing") -> "Timing":
        return Timing(self.late_s - other.late_s, self.drift - other.drift)

    def drifts_in(self, seconds: float) -> bool:
        return abs(self.drift) * seconds > LEAST_DRIFT_S

    def is_off_in(self, seconds: float) -> bool:
        return abs(self.late_s) > LEAST_LAG_S or self.drifts_in(seconds)


Timings = dict[Sensor, Timing]


def retimed(runs: Runs, timings: Timings, middle: float) -> Runs:
    """As clocks that are right would have stamped them."""
    moved = dict(runs)
    for sensor, timing in timings.items():
        moved[sensor] = [
            replace(
                run,
                start=middle + (run.start - timing.late_s - middle) / (1 + timing.drift),
                rate_hz=run.rate_hz * (1 + timing.drift),
            )
            for run in runs[sensor]
        ]
    return moved


def stamped_apart(runs: Runs) -> Timings:
    """A first guess for records that are about as long as the others, and mostly at another time."""
    starts, ends = np.array([(own[0].start, max(run.end for run in own)) for own in runs.values()]).T
    overlap = (np.minimum(ends[:, None], ends) - np.maximum(starts[:, None], starts)).clip(0)
    usual = np.argmax(overlap.sum(axis=1))
    length = ends[usual] - starts[usual]
    late = starts - starts[usual]
    is_apart = (np.abs(late) > _APART * length) & (np.abs(ends - ends[usual] - late) < length / 5)
    is_apart |= overlap[usual] == 0
    return {sensor: Timing(float(by)) for sensor, by, apart in zip(runs, late, is_apart, strict=True) if apart}


def against_most(timings: Timings, linked: Iterable[Sensor], seconds: float) -> Timings:
    """Clocks are found against each other. Those that most floors keep count as right, and are left out."""
    voters = {sensor: timings.get(sensor, Timing()) for sensor in linked}

    def support(timing: Timing) -> tuple[int, float]:
        agreeing = {sensor.floor for sensor, own in voters.items() if not (own - timing).is_off_in(seconds)}
        return len(agreeing), -abs(timing.late_s)

    right = max([Timing(), *voters.values()], key=support)
    # Sensors that nothing links to the others keep the time that they claim.
    shifted = timings | {sensor: own - right for sensor, own in voters.items()}
    return {sensor: own for sensor, own in shifted.items() if own.is_off_in(seconds)}
