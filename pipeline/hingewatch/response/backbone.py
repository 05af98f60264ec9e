"""Lost strength: whether a storey carried less as it was pushed further."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.response.storeys import Response

_OUTER_PART = 0.7
"""Of the furthest drift. The largest shear beyond it is what the storey could still carry."""


def strength_kept(response: Response) -> Array:
    """By storey, the shear near its furthest drift over the largest that it had carried that way before."""
    frame, coarse = response.frame, response.coarse
    # Gravity on a leaning storey takes some of its strength, but that is no loss.
    resistance = coarse.shear + frame.gravity_stiffness[:, None] * coarse.drift
    kept = np.ones(frame.storeys)
    for index, (drift, force) in enumerate(zip(coarse.drift, resistance, strict=True)):
        furthest = int(np.abs(drift).argmax())
        way = np.sign(drift[furthest])
        is_far, largest = way * drift >= _OUTER_PART * abs(drift[furthest]), (way * force)[: furthest + 1].max()
        if largest > 0:
            kept[index] = np.clip((way * force)[is_far].max() / largest, 0, 1)
    return kept
