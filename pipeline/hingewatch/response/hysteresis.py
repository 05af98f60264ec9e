"""The building blocks of loops: a spring that slips, and a dashpot behind a spring."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.motion.causal_filters import recursive_filter


def held_until_slip(history: Array, reach: float) -> Array:
    """The stretch of a spring that is dragged along by the history, and slips once stretched by `reach`.

    >>> held_until_slip(np.array([0.0, 1, 3, 2, -1]), 1.5)
    array([ 0. ,  1. ,  1.5,  0.5, -1.5])
    """
    moves = np.diff(history)
    turns = np.flatnonzero(np.append(True, moves[1:] * moves[:-1] <= 0))
    anchors, anchor = [], 0.0
    for value in history[turns].tolist():
        if anchor < value - reach:
            anchor = value - reach
        elif anchor > value + reach:
            anchor = value + reach
        anchors.append(anchor)
    stretch: Array = history - np.repeat(anchors, np.diff(turns, append=len(history)))
    return stretch.clip(-reach, reach)


def rate_of(history: Array, rate_hz: float) -> Array:
    """The derivative, to the fourth order, so that the higher modes keep their size."""
    slope = np.gradient(history)
    return np.asarray(rate_hz * (slope - np.gradient(np.pad(np.diff(history, 2), 1)) / 6))


def lagging(history: Array, lag: float) -> Array:
    """As a dashpot's force lags its speed when its brace gives. `lag` is in samples."""
    share = 1 / (1 + 2 * lag)
    return recursive_filter((share, share), (1, (1 - 2 * lag) * share), history)


def work(force: Array, displacement: Array) -> Array:
    """Along the last axis."""
    return np.asarray(((force[..., 1:] + force[..., :-1]) * np.diff(displacement)).sum(axis=-1) / 2)
