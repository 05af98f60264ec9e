"""How far past yield each storey went on one line of the plan, and what that cost its beams."""

from dataclasses import dataclass, field, replace

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.schema import Building, Direction
from hingewatch.response.storeys import Response
from hingewatch.systems.steel.beam_history import beam_histories
from hingewatch.systems.steel.design import (
    DesignCheck,
    beam_ductility_by_alpha,
    beam_ductility_by_pushover,
    design_check,
)
from hingewatch.systems.steel.fatigue import FatigueCurve, cycles_that_count
from hingewatch.verdict import ranges
from hingewatch.verdict.condition import Damage, Sway
from hingewatch.verdict.yielding import (
    ALL_BUT_YIELDED,
    beams_over_file,
    demand_by_usual_yield,
    has_yielded,
    is_plainly_elastic,
    measured_over_file,
    off_the_file,
    proven_over_file,
)

_EARLY_BEAMS = 1.4
"""With no pushover to say when, beams may yield at 1/1.4 of the storey's yield drift."""


@dataclass(frozen=True)
class StoreyDemand:
    sway: Sway
    yield_drift: float
    ductility: float
    eta: float
    demand: float
    """The largest of the storey's ductility, its beams' and its load. At least 1 where loops show yield."""
    demand_high: float
    check: DesignCheck | None = None
    damage: Damage = field(default_factory=Damage)
    cycles: Array = field(default_factory=lambda: np.empty((0, 2)))


@dataclass(frozen=True)
class Demands:
    storeys: list[StoreyDemand]
    over_file: float
    """The yield drift that the figures rest on."""


def demands_on(building: Building, direction: Direction, response: Response) -> Demands:
    frame, peak = response.frame, np.abs(response.drift).max(axis=1)
    if building.is_concrete_frame:  # its first stiffness says nothing of where it yields
        yield_drift = frame.height * [building.concrete_drifts(n + 1, direction)[0] for n in range(frame.storeys)]
        high = peak / yield_drift * (1 + ranges.peak_margin(response))
        return Demands(_storeys(response, yield_drift, frame.yield_shear, peak / yield_drift, high), 1.0)

    # Where the file's stiffness proves wrong, so is its yield drift: passing that is then a doubt, not a finding.
    load = np.abs(response.coarse.shear).max(axis=1) / frame.yield_shear
    demand = np.maximum(peak / (frame.yield_drift * response.softness), load)
    high = np.maximum(demand, peak / frame.yield_drift)
    beams = None
    if building.has_fatigue_model:
        pushovers = [lateral.beam_ductility for lateral in building.laterals(direction)]
        beams = beam_histories(response, pushovers, [building.beams_of(s).span_m or 0.0 for s in building.storeys])
        has_pushover = [bool(pushover) for pushover in pushovers]
        demand = np.where(has_pushover, np.maximum(demand, np.abs(beams).max(axis=1)), demand)
        high = np.maximum(demand, np.where(has_pushover, high, _EARLY_BEAMS * high))
    high = high * (1 + ranges.peak_margin(response))

    over_file, departure = 1.0, 0.0
    if building.structure == "steel":
        # Dampers and bearings are there to make loops.
        yielded = has_yielded(response) & (building.system in ("moment-frame", "braced"))
        over_file = measured_over_file(response, yielded) if yielded.any() else proven_over_file(response, demand)
        departure = max(off_the_file(response, yielded), abs(np.log(over_file)))
        demand, high = np.maximum(demand / over_file, yielded), np.maximum(high / over_file, yielded)
        if over_file > 1 and not yielded.any():  # the file is refuted, so its first yield is only a doubt
            demand = np.minimum(demand, ALL_BUT_YIELDED)
        high = np.maximum(high, demand_by_usual_yield(response))
        high = np.where(is_plainly_elastic(response), np.maximum(demand, np.minimum(high, ALL_BUT_YIELDED)), high)
    storeys = _storeys(response, over_file * frame.yield_drift, over_file * frame.yield_shear, demand, high)
    if beams is not None:
        later = beams_over_file(response, pushovers, over_file)
        storeys = _with_fatigue(building, direction, response, storeys, beams / later, later, departure)
    return Demands(storeys, over_file)


def _storeys(response: Response, yield_drift: Array, strength: Array, demand: Array, high: Array) -> list[StoreyDemand]:
    lowest, highest = response.drift.min(axis=1).clip(max=0), response.drift.max(axis=1).clip(0)
    in_mm = 1e3 * np.array([lowest, highest, response.residual, ranges.residual_margin(response)]).T
    sways = [
        Sway(lowest_mm=low, highest_mm=top, residual_mm=lean, residual_margin_mm=margin)
        for low, top, lean, margin in in_mm
    ]
    ductility, eta = np.maximum(-lowest, highest) / yield_drift, response.plastic_energy / (strength * yield_drift)
    return [StoreyDemand(*row) for row in zip(sways, yield_drift, ductility, eta, demand, high, strict=True)]


def _with_fatigue(
    building: Building,
    direction: Direction,
    response: Response,
    storeys: list[StoreyDemand],
    beams: Array,
    over_file: float,
    departure: float,
) -> list[StoreyDemand]:
    pushovers = [lateral.beam_ductility for lateral in building.laterals(direction)]
    factors = ranges.damage_factor(response, [bool(pushover) for pushover in pushovers], departure)
    worn = []
    for storey, own, pushover, history, factor in zip(
        building.storeys, storeys, pushovers, beams, factors, strict=True
    ):
        ends = building.beams_of(storey)
        curve, span_m = FatigueCurve.of(ends), ends.span_m or 0.0
        beam_ductility = (
            beam_ductility_by_pushover(own.sway.peak_mm / 1e3 / storey.height_m / over_file, pushover)
            if pushover
            else beam_ductility_by_alpha(own.ductility, span_m)
        )
        check, cycles = design_check(own.ductility, own.eta, beam_ductility, span_m, curve), cycles_that_count(history)
        used = curve.damage_of_cycles(cycles)
        damage = Damage(estimate=used, range=(used / factor, used * factor), design=check.damage)
        worn.append(replace(own, check=check, damage=damage, cycles=cycles))
    return worn
