"""Reinforced concrete: residual capacity and the five grades (rc-residual-capacity, sections 2.2, 5 and 6)."""

from collections.abc import Iterable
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
_MOST_OFFSET = 0.2
"""The largest b in the paper's analyses (section 5.2). A more one-sided sway earns no further credit."""


class Loop(Figures):
    """The shape of a concrete storey's largest loop: a and b of rc-residual-capacity, section 5."""

    unloading: float = 0.0
    offset: float = 0.0


class Excursion(Figures):
    """One earthquake's furthest sway, and its loop."""

    peak_mm: float
    loop: Loop


AT_THE_SAFETY_LIMIT = Loop(unloading=0.5, offset=0)


def grade_of(residual_capacity: float, *, past_serviceability: bool, past_safety: bool) -> Grade:
    """Tables 7 and 8.

    >>> grade_of(79, past_serviceability=True, past_safety=False)
    'minor'
    """
    if past_safety:
        return "severe"
    if not past_serviceability:
        return "none"
    if residual_capacity > _SLIGHT_ABOVE:
        return "slight"
    return "minor" if residual_capacity > MINOR_ABOVE else "moderate"


def loop_of(drift: Array, shear: Array) -> Loop:
    """a is the furthest drift at zero shear, and b the distance of the two peaks' middle from zero, over the peak."""
    if not (peak := float(np.abs(drift).max())) > 0:
        return Loop()
    before = np.flatnonzero(shear[:-1] * shear[1:] < 0)
    unloaded = drift[before] + np.diff(drift)[before] * shear[before] / (shear[before] - shear[before + 1])
    middle = (drift.max(initial=0) + drift.min(initial=0)) / 2
    return Loop(unloading=np.abs(unloaded).max(initial=0) / peak, offset=min(abs(middle) / peak, _MOST_OFFSET))


def undominated(excursions: Iterable[Excursion]) -> list[Excursion]:
    """The largest first, and then those that no larger one is sure to outdo in the energy that it used."""
    kept: list[Excursion] = []
    for one in sorted(excursions, key=lambda one: (-one.peak_mm, -one.loop.unloading, one.loop.offset)):
        is_outdone = any(k.loop.unloading >= one.loop.unloading and k.loop.offset <= one.loop.offset for k in kept)
        if not kept or (one.peak_mm and not is_outdone):
            kept.append(one)
    return kept


def spent_energy(lateral: Lateral, height: float, drift_ratio: float, loop: Loop, offset_credit: float = 1.0) -> float:
    """The area under the pushover, closed by the unloading line, less the offset's share. Flat beyond its end."""
    ratios, shears = np.transpose([(0.0, 0.0), *(lateral.pushover or ())])
    at = np.append(ratios[ratios < drift_ratio], drift_ratio)
    shear = np.interp(at, ratios, shears)
    given_back = (1 - loop.unloading) / 2 + offset_credit * min(loop.offset, _MOST_OFFSET)
    return height * max(0.0, float(np.trapezoid(shear, at) - shear[-1] * drift_ratio * given_back))
