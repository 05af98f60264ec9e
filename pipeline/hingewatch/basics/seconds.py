"""Times that a file gives as plain numbers, in seconds: by their stated unit, or where only one unit can be meant."""

from typing import NamedTuple

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.times import is_dated
from hingewatch.basics.units import SECONDS_PER_UNIT, si_per

LONGEST_STEP_S = 0.2
"""Read as milliseconds, such steps would mean over 5,000 samples a second."""
_DAY = SECONDS_PER_UNIT["d"]
_DAY_COUNTS = {"Excel's days": 25_569, "MATLAB's days": 719_529, "Julian days": 2_440_587.5}
"""What each reads at the start of 1970."""
LABVIEW_EPOCH_S = -2_082_844_800
"""The start of 1904."""
_START_OF_2008 = 1_199_145_600
_FASTEST_HZ = 1e5
_USUAL_HZ = np.array([50, 100, 200, 250, 500, 1000])


class Seconds(NamedTuple):
    values: Array
    how: str
    rounding_s: float = 0.0
    """How finely they were written, where their unit is longer than a second."""
    is_local: bool = False
    """They are dates as a calendar shows them, in a zone that the numbers do not tell."""


def in_seconds(values: Array, unit: str | None) -> Seconds | None:
    """None where the unit is not stated and could be more than one.

    >>> in_seconds(np.array([0, 0.01, 0.02]), None).how, in_seconds(np.array([0.0, 10, 20]), None)
    ('taken as seconds', None)
    """
    known = values[np.isfinite(values)]
    if len(known) < 2:
        return None
    values = _unwrapped(values)
    steps = np.abs(np.diff(known))
    step = float(np.median(steps[steps > 0])) if steps.any() else 0.0
    if unit == "d" or (not unit and step * _DAY < 1.5):
        for name, in_1970 in _DAY_COUNTS.items():
            if 0 < known[0] - in_1970 < 90 * 365:
                return Seconds((values - in_1970) * _DAY, f"in {name}", _last_place(known) * _DAY, is_local=True)
    if unit:
        factor = si_per(unit)
        return Seconds(values * factor, f"in {unit}", _last_place(known) * factor if factor > 1 else 0.0)
    if 0 < known[0] + LABVIEW_EPOCH_S - _START_OF_2008 < 9e8 and step <= 1:  # as Unix time it would be after 2073
        return Seconds(values + LABVIEW_EPOCH_S, "as LabVIEW's seconds since 1904")
    if _is_run_together(known, step):
        return Seconds(values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100, "as hhmmss")
    for per_second in (1, 1e3, 1e6, 1e9):  # only one unit puts a Unix time in this century
        if 9.4e8 < known[0] / per_second < 4.2e9 and step / per_second <= 1:
            return Seconds(values / per_second, "as Unix time")
    how = "as Unix time" if is_dated(known[0]) else "taken as seconds"
    return Seconds(values, how) if _can_only_be_seconds(step) else None


def _unwrapped(values: Array) -> Array:
    """A microcontroller's clock starts again when its 16, 24 or 32 bits are full."""
    falls = -np.diff(values, prepend=values[0])
    for period in (2**16, 2**24, 2**32):
        values = values + period * np.cumsum((0.98 * period < falls) & (falls < period))
    return values


def _is_run_together(values: Array, step: float) -> bool:
    """As in 102059.99 and 102100.00, where the minute turns."""
    jumps = np.diff(values)[np.diff(values // 100) != 0]
    is_a_clock = (values % 100 < 60).all() and (values // 100 % 100 < 60).all() and values.max() < 240_000
    return bool(is_a_clock and len(jumps) and (np.abs(jumps % 4000 - 40 - step) < 2 * step).all())


def _can_only_be_seconds(step: float) -> bool:
    """Minutes would give 60 times a usual rate, and hours or days one that no logger has."""
    return 1 / _FASTEST_HZ <= step <= LONGEST_STEP_S and not np.isclose(1 / step, 60 * _USUAL_HZ, rtol=0.025).any()


def _last_place(values: Array) -> float:
    noise = 4 * float(np.spacing(np.abs(values).max()))
    for place in (10.0**-digits for digits in range(16)):
        if place > noise and np.abs(values - np.round(values / place) * place).max() <= noise:
            return place
    return noise
