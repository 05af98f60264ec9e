"""The energy method: each storey's demand against its capacity (damage-detection, part III, equations 7 to 10)."""

import numpy as np
from scipy import optimize

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Brief, Figures
from hingewatch.basics.typed import drift_argument, probably_meant
from hingewatch.building.frame import Frame
from hingewatch.building.percentages import COLLAPSE_DRIFT
from hingewatch.building.schema import Building, Direction
from hingewatch.engineering.estimated import estimate_notes
from hingewatch.engineering.fatigue_methods import connection_warnings
from hingewatch.systems.layout import weak_storeys
from hingewatch.systems.steel.design import beam_ductility_by_alpha, beam_ductility_by_pushover
from hingewatch.systems.steel.limit import N1, N1_NEAR_FAULT, limit_ductility

_DAMPER_CYCLES = 5
_CONCENTRATION = 4
"""Akiyama's exponent for frames whose beams yield."""


class StoreyEnergy(Figures):
    storey: int
    limit_ductility: float
    limit_drift: float
    frame_demand_knm: float
    damper_demand_knm: float
    capacity_knm: float
    demand_over_capacity: float | None
    """None where the beams reach their limit before the storey yields, so that it has no capacity."""


class EnergyCheck(Brief):
    printed = ("direction", "passes", "period_s", "velocity_m_s", "n2", "warnings")

    direction: Direction
    period_s: float
    velocity_m_s: float
    n2: float
    elastic_knm: float
    plastic_knm: float
    passes: bool | None
    """None where some storey's columns yield in place of its beams, since the method does not cover that."""
    storeys: tuple[StoreyEnergy, ...]
    warnings: tuple[str, ...] = ()


def energy_check(
    building: Building,
    direction: Direction,
    velocity_m_s: float,
    *,
    n2: float = 1.0,
    near_fault: bool = False,
    degrading: tuple[float, float | str] | None = None,
) -> EnergyCheck:
    """For the velocity Vs. `degrading` is n3, and the drift ratio at which a storey has no strength left."""
    is_steel_frame = building.structure == "steel" and building.system_in(direction) in ("moment-frame", "damped")
    if direction not in building.directions or not is_steel_frame or Frame.of(building, direction).layers:
        raise HingewatchError(
            f"{building.name}: the energy method needs a steel moment frame with storey values in {direction},"
            " and no isolation layer"
        )
    if not 0 < velocity_m_s < 100:
        raise HingewatchError(f"expected a velocity in m/s, between 0 and 100; got {velocity_m_s:g}")
    n3 = last_drift = 0.0
    if degrading:
        n3 = degrading[0]
        last_drift = drift_argument("--last-drift", degrading[1], below=1)
    if not 0 <= n3 < 1e3:
        raise HingewatchError(f"--n3: expected a number of cycles from 0 to 1,000, got {n3:g}")
    frame = Frame.of(building, direction)
    whole = frame.with_dampers
    limits = np.array([limit_ductility(building.beams_of(s), n2=n2, near_fault=near_fault) for s in building.storeys])
    limit_drift = np.array([_drift_at(building, direction, at, limit, frame) for at, limit in enumerate(limits)])
    damper_strength = whole.yield_shear - frame.yield_shear

    elastic, damper_cycling = _elastic_energy(frame, n2)
    plastic = max(0.0, n2 * float(frame.mass.sum()) * velocity_m_s**2 / 2 - elastic)  # equation 7

    relative_strength = whole.yield_shear / frame.ai_shear / whole.yield_shear[0]
    share = frame.ai_shear**2 * frame.yield_drift / whole.yield_shear * relative_strength**-_CONCENTRATION
    demand = plastic * share / share.sum()
    frame_demand = demand * frame.yield_shear / whole.yield_shear  # equations 9 and 10
    n1 = N1_NEAR_FAULT if near_fault else N1
    capacity = 2 * n1 * n2 * frame.yield_shear * (limit_drift - frame.yield_drift).clip(0)
    capacity += n3 * frame.yield_shear * (last_drift * frame.height - limit_drift).clip(0)  # 2·n3·Wc
    storeys = (
        StoreyEnergy(
            storey=at + 1,
            limit_ductility=limits[at],
            limit_drift=limit_drift[at] / frame.height[at],
            frame_demand_knm=frame_demand[at] / 1e3,
            damper_demand_knm=(demand[at] * damper_strength[at] / whole.yield_shear[at] + damper_cycling[at]) / 1e3,
            capacity_knm=capacity[at] / 1e3,
            demand_over_capacity=frame_demand[at] / capacity[at] if capacity[at] else None,
        )
        for at in range(frame.storeys)
    )
    warnings = [text for storey in building.storeys for text in connection_warnings(building.beams_of(storey))]
    if last_drift > COLLAPSE_DRIFT:
        warnings.append(
            f"A last drift of {last_drift:g} is {last_drift:.0%} of the height, and few frames stand past"
            f" {COLLAPSE_DRIFT:.0%}. Write {probably_meant(last_drift)} if that is meant."
        )
    if building.system_in(direction) == "damped" and not damper_strength.any():
        warnings.append(
            "The method counts only hysteretic dampers whose values the file gives, so this is the bare frame."
        )
    return EnergyCheck(
        direction=direction,
        period_s=whole.period,
        velocity_m_s=velocity_m_s,
        n2=n2,
        elastic_knm=elastic / 1e3,
        plastic_knm=plastic / 1e3,
        passes=None if weak_storeys(building, direction) else bool((frame_demand <= capacity).all()),
        storeys=tuple(storeys),
        warnings=(*dict.fromkeys(warnings), *estimate_notes(building)),
    )


def _elastic_energy(frame: Frame, n2: float) -> tuple[float, Array]:
    """What is absorbed before any storey's frame yields (equation 8); and by storey, the dampers' cycles in that."""
    whole = frame.with_dampers
    damper_stiffness = whole.stiffness - frame.stiffness
    damper_strength = whole.yield_shear - frame.yield_shear
    # The elastic limit: the Ai distribution, raised until some storey's frame yields.
    at_frame_yield = frame.yield_shear + np.minimum(damper_stiffness * frame.yield_drift, damper_strength)
    shear = frame.ai_shear * (at_frame_yield / frame.ai_shear).min()
    drift = np.maximum(shear / whole.stiffness, (shear - damper_strength) / frame.stiffness)
    damper_shear = shear - frame.stiffness * drift
    damper_drift = np.divide(damper_shear, damper_stiffness, out=drift.copy(), where=damper_stiffness > 0)
    damper_cycling = 2 * (drift - damper_drift) * damper_strength * _DAMPER_CYCLES * n2
    strain = frame.stiffness * drift**2 / 2 + damper_shear * damper_drift / 2
    return float(np.sum(strain + damper_cycling)), damper_cycling


def _drift_at(building: Building, direction: Direction, at: int, beam_ductility: float, frame: Frame) -> float:
    """The storey's drift when its worst beam reaches that ductility, by its pushover or else by α."""
    curve = building.laterals(direction)[at].beam_ductility
    span = building.beams_of(building.storeys[at]).span_m

    def beyond(drift: float) -> float:
        if curve:
            return beam_ductility_by_pushover(drift / frame.height[at], curve) - beam_ductility
        return beam_ductility_by_alpha(drift / frame.yield_drift[at], span or 0) - beam_ductility

    furthest = float(frame.height[at]) / 10
    return float(optimize.brentq(beyond, 0, furthest)) if beyond(furthest) > 0 else furthest
