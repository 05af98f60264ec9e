"""P-delta: where gravity outweighs what stiffness is left after yield (p-delta, chapters 2, 3 and 5)."""

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Figures
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.building.steel import shape_of
from hingewatch.engineering.simulator.members import YOUNG
from hingewatch.systems.p_delta import slopes_of, stability_drift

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


def stability(
    building: Building, *, stud_strength_mpa: float = 900, beam_depth_m: float | None = None
) -> list[StoreyStability]:
    """The stud columns are those of equations 5.3 and 5.5, summed over the storey.

    The beams' depth is that of the file's members, else `beam_depth_m`, else a twelfth of their span, else nothing.
    """
    storeys = []
    for direction in building.directions:
        frame = Frame.of(building, direction)
        for at, (storey, lateral) in enumerate(zip(building.storeys, building.laterals(direction), strict=True)):
            weight, height, members = frame.weight[at], storey.height_m, getattr(storey.members, direction)
            depth = beam_depth_m if beam_depth_m is not None else (building.beams_of(storey).span_m or 0) / 12
            if (clear := height - (max(shape_of(name).depth for name in members.beams) if members else depth)) <= 0:
                raise HingewatchError(f"the beams of storey {at + 1} are as deep as it is high; give --beam-depth")
            after, drift = slopes_of(lateral, height)[1][-1], stability_drift(lateral, height, weight)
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
