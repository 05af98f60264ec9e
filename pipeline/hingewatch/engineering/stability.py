"""P-delta: where gravity outweighs what stiffness is left after yield (p-delta, chapters 2, 3 and 5)."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.figures import Brief
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.engineering.simulator.from_file import framed_storeys
from hingewatch.engineering.simulator.plane_frame import YOUNG, PlaneFrame
from hingewatch.engineering.simulator.pushover import push_over
from hingewatch.engineering.simulator.structure import Structure
from hingewatch.engineering.simulator.studs import Studs
from hingewatch.systems.p_delta import slopes_of, stability_drift

_PUSHED_TO = 1 / 67.5
"""The roof's drift. The thesis pushes its frames of 81 m by 1.2 m."""
_YIELDED = 0.1  # of the first slope
_IN_THE_MECHANISM = 0.5
"""Of the worst storey's rate of drift. A storey that lags further has a slope that says nothing of itself."""


class StoreyStability(Brief):
    printed = ("storey", "direction", "stability_coefficient", "can_ratchet")

    storey: int
    direction: Direction
    stability_coefficient: float
    stiffness_after_yield_kn_per_mm: float
    with_gravity_kn_per_mm: float
    of_whole_frame: bool = False
    """Whether that comes from pushing the members under gravity. Otherwise it is the storey's own slope less W/H."""
    with_studs_kn_per_mm: float | None = None
    """The same with the stud columns, where the members are known."""
    stability_drift: float | None
    can_ratchet: bool
    assumed: bool
    """Whether the storey has no pushover, so that its hardening is assumed."""
    stud_inertia_cm4: float
    stud_plastic_modulus_cm3: float
    estimated: tuple[str, ...] = ()
    """The storey's keys that the file leaves to estimates."""


def stability(
    building: Building, *, stud_strength_mpa: float = 900, beam_depth_m: float | None = None
) -> list[StoreyStability]:
    """The stud columns are summed over the storey. `beam_depth_m` is for a file without members."""
    storeys = []
    for direction in building.directions:
        frame = Frame.of(building, direction)
        studs = Studs.sized(building, direction, beam_depth_m)
        bare, with_studs = _slopes_in_the_frame(building, direction, studs)
        for at, lateral in enumerate(building.laterals(direction)):
            if at in frame.layers:
                continue
            weight, height = frame.weight[at], frame.height[at]
            after = slopes_of(lateral, height)[1][-1]
            drift = stability_drift(lateral, height, weight)
            storeys.append(
                StoreyStability(
                    storey=at + 1,
                    direction=direction,
                    stability_coefficient=weight / (height * frame.stiffness[at]),
                    stiffness_after_yield_kn_per_mm=after / 1e6,
                    with_gravity_kn_per_mm=(after - weight / height if np.isnan(bare[at]) else bare[at]) / 1e6,
                    of_whole_frame=not np.isnan(bare[at]),
                    with_studs_kn_per_mm=None if np.isnan(with_studs[at]) else with_studs[at] / 1e6,
                    stability_drift=drift,
                    can_ratchet=drift is not None,
                    assumed=not lateral.pushover,
                    stud_inertia_cm4=1e8 * studs.bending[at] / YOUNG,
                    stud_plastic_modulus_cm3=studs.plastic_moment[at] / stud_strength_mpa,
                    estimated=building.storeys[at].estimated,
                )
            )
    return storeys


def _slopes_in_the_frame(building: Building, direction: Direction, studs: Studs) -> Array:
    """As [without and with the studs, storey], and NaN where the members do not show it.

    As the lowest storeys give way the rest unload, and the columns that run through both hold the lowest back.
    A storey's own curve less W/H leaves that out, and comes out too steep.
    """
    slopes = np.full((2, len(building.storeys)), np.nan)
    if getattr(building.frames, direction, None) and building.is_framed(direction):
        plane, framed = PlaneFrame.of(building, direction), framed_storeys(building, direction)
        slopes[:, framed] = _last_slopes(plane.structure()), _last_slopes(plane.structure(studs.part(framed).as_bars()))
    return slopes


def _last_slopes(structure: Structure) -> Array:
    push = push_over(structure, structure.frame.ai_shear, _PUSHED_TO, p_delta=True)
    moved, gained = np.diff(push.drift_ratio)[:, -1], np.diff(push.shear)[:, -1]
    slope = gained / np.where(moved >= _IN_THE_MECHANISM * moved.max(), moved, np.nan) / push.height
    has_yielded = slope < _YIELDED * push.shear[:, 1] / push.drift_ratio[:, 1] / push.height
    return np.where(has_yielded, slope, np.nan)
