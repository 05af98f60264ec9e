"""What partitions and cladding add to a storey's elastic drift (docs/method.md, "Finishes")."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.response.smoother import Terms

_SLIP_DRIFTS = (1 / 5000, 1 / 1000)
_LOOSE_BY = (1 / 2000, 1 / 500, 1 / 200)
"""They lose most of their stiffness for good, as the furthest sway passes these drift ratios."""
_SHARE = 0.3
"""Of the storey's stiffness in small motion, what they may give."""


def finishes_terms(load: Array, yield_ratio: float) -> Terms:
    """`load` is the storey's shear over its strength, and so its elastic drift in yield drifts."""
    friction = [_held_until_slip(load, drift / yield_ratio) for drift in _SLIP_DRIFTS]
    reached = np.maximum.accumulate(np.abs(load)) * yield_ratio
    intact = [np.interp(reached, _LOOSE_BY[at : at + 2], (1, 0)) for at in range(len(_LOOSE_BY) - 1)]
    histories = np.array([*friction, *(share * load for share in intact if share[-1] < 1)])
    return Terms(histories, np.zeros(len(histories)), np.full(len(histories), _SHARE))


def _held_until_slip(history: Array, reach: float) -> Array:
    """The stretch of a spring that is dragged along by the history, and slips once stretched by `reach`.

    >>> _held_until_slip(np.array([0.0, 1, 3, 2, -1]), 1.5)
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
