"""P-delta: where gravity outweighs what stiffness is left after yield (p-delta, chapters 2, 3 and 5)."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Figures
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction, Lateral
from hingewatch.building.steel import shape_of
from hingewatch.engineering.simulator.members import YOUNG

ASSUMED_HARDENING = 0.02
"""Of the first stiffness, where the file has no pushover. The thesis's frames have 1.7 to 1.9%."""
_STUD_DRIFT = 0.02


class StoreyStability(Figures):
    storey: int
    direction: Direction
    stability_coefficient: float
    stiffness_after_yield_kn_per_mm: float
    with_gravity_kn_per_mm: float
    stability_drift: float | None
    can_ratchet: bool
    assumed: bool
    """Whether the storey has no pushover, so that its hardening is assumed."""
    stud_inertia_cm4: float
    stud_plastic_modulus_cm3: float


def _slopes(lateral: Lateral, height: float) -> tuple[Array, Array]:
    """The drift ratio at which each straight part of the storey's curve begins, and its slope in N/m."""
    if not lateral.pushover:
        first = 1e6 * lateral.stiffness_kn_per_mm
        return np.array([0, 1e3 * lateral.yield_shear_kn / first / height]), first * np.array([1, ASSUMED_HARDENING])
    ratio, shear = np.transpose([(0.0, 0.0), *lateral.pushover])
    return ratio[:-1], 1e3 * np.diff(shear) / np.diff(ratio) / height


def stability_drift(lateral: Lateral, height: float, weight: float) -> float | None:
    """Where the slope, less gravity's W/H, first turns negative."""
    starts, slopes = _slopes(lateral, height)
    return next((float(start) for start, slope in zip(starts, slopes, strict=True) if slope < weight / height), None)


def stability(
    building: Building, *, stud_strength_mpa: float = 900, beam_depth_m: float | None = None
) -> list[StoreyStability]:
    """The stud columns are those of equations 5.3 and 5.5, summed over the storey.

    The beams' depth is that of the file's members, else `beam_depth_m`, else a twelfth of their span, else nothing.
    """
    storeys = []
    for direction in building.directions:
        frame = Frame.of(building, direction, dampers=False)
        for at, (storey, lateral) in enumerate(zip(building.storeys, building.laterals(direction), strict=True)):
            weight, height, members = frame.weight[at], storey.height_m, getattr(storey.members, direction)
            depth = beam_depth_m if beam_depth_m is not None else (building.beams_of(storey).span_m or 0) / 12
            if (clear := height - (max(shape_of(name).depth for name in members.beams) if members else depth)) <= 0:
                raise HingewatchError(f"the beams of storey {at + 1} are as deep as it is high; give --beam-depth")
            after, drift = _slopes(lateral, height)[1][-1], stability_drift(lateral, height, weight)
            storeys.append(
                StoreyStability(
                    storey=at + 1,
                    direction=direction,
                    stability_coefficient=weight / (height * frame.stiffness[at]),
                    stiffness_after_yield_kn_per_mm=after / 1e6,
                    with_gravity_kn_per_mm=(after - weight / height) / 1e6,
                    stability_drift=drift,
                    can_ratchet=drift is not None,
                    assumed=not lateral.pushover,
                    stud_inertia_cm4=1e8 * weight * clear**3 / (12 * YOUNG * height),
                    stud_plastic_modulus_cm3=weight * clear * _STUD_DRIFT / (2 * stud_strength_mpa),
                )
            )
    return storeys
