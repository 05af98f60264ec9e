"""How load gathers down a building. Arrays run over storeys, bottom first."""

import numpy as np

from hingewatch.basics.arrays import Array


def sum_from_top(values: Array) -> Array:
    """For each storey, the sum over it and those above."""
    if values.ndim == 1:
        return np.cumsum(values[::-1])[::-1]
    sums = values.copy()
    for at in range(len(sums) - 1, 0, -1):  # across rows, `cumsum` takes five times as long
        sums[at - 1] += sums[at]
    return sums


def ai_shear(mass: Array, height: Array) -> Array:
    """Storey shears for a base shear of 1: Japan's Ai distribution, at the design period 0.03·H."""
    share, period = sum_from_top(mass) / mass.sum(), 0.03 * height.sum()
    return np.asarray(share * (1 + (1 / np.sqrt(share) - share) * 2 * period / (1 + 3 * period)))
