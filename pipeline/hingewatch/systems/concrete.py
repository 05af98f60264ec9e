"""Reinforced concrete: residual capacity and the five grades (rc-residual-capacity, sections 2.2, 5 and 6)."""

from typing import Literal

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.figures import Figures
from hingewatch.basics.findings import Verdict
from hingewatch.building.schema import Lateral

Grade = Literal["none", "slight", "minor", "moderate", "severe"]
GRADES: dict[Grade, Verdict] = {
    "none": "green",
    "slight": "yellow",
    "minor": "yellow",
    "moderate": "red",
    "severe": "red",
}
_SLIGHT_ABOVE, MINOR_ABOVE = 90, 75


class Loop(Figures):
    """The shape of a concrete storey's largest loop: a and b of rc-residual-capacity, section 5."""

    unloading: float = 0.0
    offset: float = 0.0


AT_THE_SAFETY_LIMIT = Loop(unloading=0.5, offset=0)


def grade_of(residual_capacity: float, *, past_serviceability: bool, past_safety: bool) -> Grade:
    """Tables 7 and 8.

    >>> grade_of(79, past_serviceability=True, past_safety=False)
    'minor'
    """
    if past_safety or not past_serviceability:
        return "severe" if past_safety else "none"
    return "slight" if residual_capacity > _SLIGHT_ABOVE else "minor" if residual_capacity > MINOR_ABOVE else "moderate"


def loop_of(drift: Array, shear: Array) -> Loop:
    """a is the furthest drift at zero shear, and b the distance of the two peaks' middle from zero, over the peak."""
    if not (peak := float(np.abs(drift).max())) > 0:
        return Loop()
    before = np.flatnonzero(shear[:-1] * shear[1:] < 0)
    unloaded = drift[before] + np.diff(drift)[before] * shear[before] / (shear[before] - shear[before + 1])
    middle = (drift.max(initial=0) + drift.min(initial=0)) / 2
    return Loop(unloading=np.abs(unloaded).max(initial=0) / peak, offset=abs(middle) / peak)


def spent_energy(lateral: Lateral, height: float, drift_ratio: float, loop: Loop) -> float:
    """The area under the pushover, closed by the unloading line, less the offset's share. Flat beyond its end."""
    ratios, shears = np.transpose([(0.0, 0.0), *(lateral.pushover or ())])
    at = np.append(ratios[ratios < drift_ratio], drift_ratio)
    shear = np.interp(at, ratios, shears)
    return height * max(
        0.0, float(np.trapezoid(shear, at) - shear[-1] * drift_ratio * ((1 - loop.unloading) / 2 + loop.offset))
    )
