"""Where gravity outweighs what stiffness a storey has left after yield (p-delta, chapter 3)."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.schema import Lateral

ASSUMED_HARDENING = 0.02
"""Of the first stiffness, where the file has no pushover. The thesis's frames have 1.7 to 1.9%."""


def slopes_of(lateral: Lateral, height: float) -> tuple[Array, Array]:
    """The drift ratio at which each straight part of the storey's curve begins, and its slope in N/m."""
    if not lateral.pushover:
        first = 1e6 * lateral.stiffness_kn_per_mm
        return np.array([0, 1e3 * lateral.yield_shear_kn / first / height]), first * np.array([1, ASSUMED_HARDENING])
    ratio, shear = np.transpose([(0.0, 0.0), *lateral.pushover])
    return ratio[:-1], 1e3 * np.diff(shear) / np.diff(ratio) / height


def stability_drift(lateral: Lateral, height: float, weight: float) -> float | None:
    """Where the slope, less gravity's W/H, first turns negative."""
    starts, slopes = slopes_of(lateral, height)
    return next((float(start) for start, slope in zip(starts, slopes, strict=True) if slope < weight / height), None)
