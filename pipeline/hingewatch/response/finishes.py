"""What partitions and cladding add to a storey's elastic drift (docs/method.md, "Finishes")."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.response.hysteresis import held_until_slip
from hingewatch.response.smoother import Terms

SLIP_DRIFTS = (1 / 5000, 1 / 1000)
_LOOSE_BY = (1 / 2000, 1 / 500, 1 / 200)
"""They lose most of their stiffness for good, as the furthest sway passes these drift ratios."""
_SHARE = 0.3
"""Of the storey's stiffness in small motion, what they may give."""


def finishes_terms(load: Array, yield_ratio: float) -> Terms:
    """`load` is the storey's shear over its strength, and so its elastic drift in yield drifts."""
    friction = [held_until_slip(load, drift / yield_ratio) for drift in SLIP_DRIFTS]
    reached = np.maximum.accumulate(np.abs(load)) * yield_ratio
    intact = [np.interp(reached, _LOOSE_BY[at : at + 2], (1, 0)) for at in range(len(_LOOSE_BY) - 1)]
    histories = np.array([*friction, *(share * load for share in intact if share[-1] < 1)])
    return Terms.about_zero(histories, _SHARE)
