"""Clocks that cannot tell a table's rows apart: too coarse, or stamped as the rows arrived, several at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError

_LONGEST_BURST_S = 0.5
"""A logger that records only when triggered leaves runs far longer than this between its pauses."""
_FEWEST_LOST = 1.5
"""In rows. One more or fewer under a stamp is only the sampling clock drifting against it."""


class Evened(NamedTuple):
    seconds: Array
    doubted: NDArray[np.bool_]
    """The rows under a stamp that has lost some, which may have been anywhere among them."""


def tells_rows_apart(seconds: Array) -> bool:
    steps = np.diff(seconds)
    if np.count_nonzero(steps) < max(1, 0.75 * len(steps)):
        return False
    pauses = steps > 5 * np.median(steps)
    if np.count_nonzero(pauses) < 3 or steps[pauses].sum() < 0.5 * steps.sum():
        return True
    return bool(steps[~pauses].sum() / np.count_nonzero(pauses) > _LONGEST_BURST_S)


def average_rate(seconds: Array) -> float | None:
    ends = _ends_of_bursts(seconds)
    return float(np.ptp(ends) / np.ptp(seconds[ends])) if len(ends) > 1 else None


def between_stamps(seconds: Array, rate: float, where: str) -> Evened:
    """Evenly at the rate, but for a gap wherever the stamps fall behind it for good."""
    rows = np.arange(len(seconds))
    doubted = np.zeros(len(seconds), dtype=bool)
    ends = _ends_of_bursts(seconds)
    if len(ends) < 2:
        return Evened(seconds[0] + rows / rate, doubted)
    # A whole second is stamped on rows taken after it, and a burst on rows taken before it.
    anchors = ends + 1 if (seconds == np.round(seconds)).all() else ends
    period = float(np.median(np.diff(seconds[anchors])))
    span = float(np.ptp(seconds[anchors]))
    lag = seconds[anchors] - anchors / rate
    jitter = float(np.median(np.abs(np.diff(lag))))
    lasting = np.minimum.accumulate(lag[::-1])[::-1]  # a late arrival is no loss
    is_loss = np.diff(lasting) > max(_FEWEST_LOST / rate, min(4 * jitter, 0.4 * period))

    lost = np.zeros(len(seconds))
    lost[ends[:-1][is_loss] + 1] = np.round(np.diff(lasting)[is_loss] * rate)
    times = lasting[0] + (rows + np.cumsum(lost)) / rate
    is_other_rate = len(is_loss) > 3 and is_loss.mean() > 0.5
    if is_other_rate or abs(np.ptp(times[anchors]) - span) > max(0.02 * span, period):
        raise HingewatchError(
            f"{where} gives {average_rate(seconds):.4g} rows a second, and not the {rate:g} of --rate"
        )

    near_a_loss = np.convolve(is_loss, [1, 1, 1])[1:-1] > 0
    for at in np.flatnonzero(near_a_loss & (np.diff(ends) < rate * period - _FEWEST_LOST)):
        doubted[ends[at] + 1 : ends[at + 1] + 1] = True
    return Evened(times, doubted)


def _ends_of_bursts(seconds: Array) -> NDArray[np.intp]:
    """The last row of each but the last, which may be only part of one."""
    steps = np.diff(seconds)
    return np.flatnonzero(steps > 5 * np.median(steps)) if len(steps) else np.arange(0)
