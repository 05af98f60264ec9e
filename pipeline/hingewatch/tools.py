"""The engineer's tools. These names are public, as are the fields of what they return (docs/library.md).

They take a building, records and a prior as `assess` does. A motion is one channel of such records.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import ParamSpec

from hingewatch.ambient import commissioning
from hingewatch.ambient.results import Commissioning
from hingewatch.assessment import records_for
from hingewatch.basics.arguments import checked, unfit
from hingewatch.basics.keywords import in_callers_words
from hingewatch.basics.tables.options import TableOptions
from hingewatch.building.given import GivenBuilding, as_building
from hingewatch.building.schema import Beams, Direction
from hingewatch.engineering import drawings, energy, simulation
from hingewatch.engineering import ida as incremental
from hingewatch.engineering import stability as gravity
from hingewatch.engineering import what_if as foreseeing
from hingewatch.engineering.fatigue_methods import fatigue
from hingewatch.engineering.motions import as_motion, as_motions, by_direction
from hingewatch.records.bare_samples import is_array
from hingewatch.records.given import GivenRecords, Told
from hingewatch.systems.steel import limit
from hingewatch.systems.steel.limit import limit_ductility
from hingewatch.verdict import capacity
from hingewatch.verdict.assessed import Assessment
from hingewatch.verdict.prior import GivenPrior, as_condition

__all__ = [
    "Beams",
    "capacities",
    "commission",
    "energy_check",
    "fatigue",
    "ida",
    "limit_ductility",
    "make_model",
    "simulate",
    "spectra",
    "stability",
    "what_if",
]

_Motions = Mapping[Direction, GivenRecords] | GivenRecords
_Given = ParamSpec("_Given")


def _warning_in_keywords(make: Callable[_Given, drawings.Model]) -> Callable[_Given, drawings.Model]:
    @wraps(make)
    def making(*given: _Given.args, **named: _Given.kwargs) -> drawings.Model:
        model = make(*given, **named)
        return model.model_copy(update={"warnings": tuple(map(in_callers_words, model.warnings))})

    return making


make_model = checked(_warning_in_keywords(drawings.make_model))


@checked
def commission(
    building: GivenBuilding,
    records: GivenRecords,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    channels: Sequence[str] | None = None,
) -> Commissioning:
    """The modes and the installer's slips, from 10 to 30 quiet minutes of all sensors."""
    building = as_building(building)
    told = Told(unit, TableOptions(rate_hz), channels)
    return commissioning.commission(building, records_for(building, records, told))


@checked
def simulate(
    building: GivenBuilding,
    motions: _Motions,
    *,
    scale: float = 1.0,
    p_delta: bool = True,
    stud_columns: bool = False,
    prior: GivenPrior = None,
    rate_hz: float | None = None,
    unit: str | None = None,
) -> simulation.Simulation:
    """A nonlinear time history under `{"x": motion}`. `prior` gives the lean and the softening to start from."""
    building = as_building(building)
    ground = by_direction(motions, building, Told(unit, TableOptions(rate_hz)))
    start = as_condition(prior, building)
    return simulation.simulate(building, ground, scale=scale, p_delta=p_delta, stud_columns=stud_columns, prior=start)


@checked
def what_if(
    building: GivenBuilding,
    motions: _Motions,
    prior: GivenPrior = None,
    scale: float = 1.0,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
) -> Assessment:
    """The assessment that the monitor would give, with a good sensor on every floor, if that motion came now."""
    building = as_building(building)
    ground = by_direction(motions, building, Told(unit, TableOptions(rate_hz)))
    result = foreseeing.what_if(building, ground, as_condition(prior, building), scale)
    return result.model_copy(update={"building_file": building})


@checked
def ida(
    building: GivenBuilding,
    motions: GivenRecords,
    scales: Sequence[float],
    *,
    direction: Direction = "x",
    mapper: incremental.Mapper = map,
    rate_hz: float | None = None,
    unit: str | None = None,
) -> list[incremental.Curve]:
    """Each motion at each scale. `mapper` runs the simulations as `map` does; a pool's `map` runs them in parallel."""
    building = as_building(building)
    grounds = as_motions(motions, Told(unit, TableOptions(rate_hz)))
    return incremental.ida(building, grounds, list(scales), direction=direction, mapper=mapper)


@checked
def stability(
    building: GivenBuilding, *, stud_strength_mpa: float = 900, beam_depth_m: float | None = None
) -> list[gravity.StoreyStability]:
    """Which storeys gravity can ratchet, and their stud columns. `beam_depth_m` is for a file without members."""
    if not 0 < stud_strength_mpa < math.inf:
        raise unfit("stud_strength_mpa", "a number above 0", stud_strength_mpa)
    if beam_depth_m is not None and not 0 <= beam_depth_m < math.inf:
        raise unfit("beam_depth_m", "a number from 0 up", beam_depth_m)
    return gravity.stability(as_building(building), stud_strength_mpa=stud_strength_mpa, beam_depth_m=beam_depth_m)


@checked
def energy_check(
    building: GivenBuilding,
    direction: Direction,
    velocity_m_s: float,
    *,
    n2: float = 1.0,
    near_fault: bool = False,
    degrading: tuple[float, float | str] | None = None,
) -> energy.EnergyCheck:
    """For the velocity Vs. `degrading` is n3, and the drift ratio at which a storey has no strength left."""
    building = as_building(building)
    if degrading is not None:  # it may have come as a list or an array
        degrading = degrading[0], degrading[1]
    return energy.energy_check(building, direction, velocity_m_s, n2=n2, near_fault=near_fault, degrading=degrading)


@checked
def spectra(
    ground: GivenRecords, rate_hz: float | None = None, period_s: float | None = None, *, unit: str | None = None
) -> limit.Spectra:
    """VE, pSv and n2 of a motion at one period. Bare samples are in m/s² unless `unit` says."""
    if period_s is None or not 1e-3 <= period_s <= 1e3:
        raise unfit("period_s", "a period in seconds", period_s)
    unit = unit or ("m/s2" if is_array(ground) else None)
    motion = as_motion(ground, Told(unit, TableOptions(rate_hz)), "ground")
    return limit.spectra(simulation.ground_of(motion), motion.rate_hz, period_s)


@checked
def capacities(building: GivenBuilding, condition: GivenPrior, *, cautious: bool = False) -> list[capacity.Capacity]:
    """A concrete building's grade in each direction. `cautious` takes the top of each drift's range."""
    building = as_building(building)
    if condition is None:
        raise unfit("condition", "an Assessment, the path of its JSON, or a Condition", condition)
    return capacity.capacities(building, as_condition(condition, building, "condition"), cautious=cautious)
