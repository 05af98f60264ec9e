"""Each storey's figures in one direction, and what they add to its condition."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.schema import Building, Direction
from hingewatch.motion.floors import Line
from hingewatch.response.dynamics import fit_stiffness
from hingewatch.response.storeys import Response
from hingewatch.systems.concrete import Loop, loop_of
from hingewatch.systems.steel.beam_history import beam_histories
from hingewatch.systems.steel.design import (
    DesignCheck,
    beam_ductility_by_alpha,
    beam_ductility_by_pushover,
    design_check,
)
from hingewatch.systems.steel.fatigue import FatigueCurve, cycles_that_count
from hingewatch.systems.steel.limit import limit_ductility
from hingewatch.verdict import ranges
from hingewatch.verdict.condition import Damage, StoreyCondition, Sway
from hingewatch.verdict.judgement import LASTING_STIFFNESS_LOSS
from hingewatch.verdict.results import Edge, StoreyResult

_EARLY_BEAMS = 1.4
"""With no pushover to say when, beams may yield at 1/1.4 of the storey's yield drift."""
_HARMLESS_DRIFT = 1 / 500
"""Below this drift ratio a change of stiffness comes from finishes and friction, not from the frame."""


@dataclass(frozen=True)
class _OnLine:
    """One storey, on one line of the plan."""

    sway: Sway
    ductility: float
    eta: float
    demand: float
    """The largest of the storey's ductility, its beams' and its shear over its strength."""
    demand_high: float
    check: DesignCheck | None
    damage: Damage
    cycles: Array


def storey_figures(
    building: Building, direction: Direction, lines: Sequence[Line], responses: Sequence[Response], residual: bool
) -> tuple[list[tuple[StoreyResult, StoreyCondition]], dict[int, Array]]:
    """With each storey's beam cycles. The first line is the plan's centre, and any others are its edges."""
    centre, frame = responses[0], responses[0].frame
    stiffness, energy, peak_margin = fit_stiffness(centre), centre.loop_energy, ranges.peak_margin(centre)
    figures, cycles = [], {}
    for index, on_lines in enumerate(zip(*(_on_line(building, direction, r) for r in responses), strict=True)):
        middle, worst = on_lines[0], max(on_lines, key=lambda line: line.ductility)
        worn = max(on_lines, key=lambda line: line.damage.estimate or 0)
        demand_high = max(line.demand_high for line in on_lines)
        # Beyond the outermost sensors the drift is reckoned as elastic, which says nothing once it may not be.
        if not centre.bracketed[index] and demand_high >= 1:
            figures.append(unmeasured(index + 1, direction))
            continue

        cycles[index + 1] = worn.cycles
        damage = worn.damage.model_copy(update={"design": worst.damage.design})
        drift_ratio = middle.sway.peak_mm / 1e3 / frame.height[index]
        kept = _known(stiffness.after_over_before[index])
        result = StoreyResult(
            storey=index + 1,
            direction=direction,
            inferred=bool(centre.hidden_floors[index]),
            peak_drift_mm=middle.sway.peak_mm,
            peak_drift_ratio=drift_ratio,
            residual_drift_mm=middle.sway.residual_mm if residual else None,
            residual_range_mm=middle.sway.residual_range_mm if residual else None,
            ductility=worst.ductility,
            cumulative_ductility=worst.eta,
            loop_energy_knm=energy[index] / 1e3,
            beam_ductility=worst.check.beam_ductility if worst.check else None,
            beam_cumulative_ductility=worst.check.beam_cumulative_ductility if worst.check else None,
            damage=damage,
            fitted_stiffness_kn_per_mm=_known(stiffness.over_file[index] * frame.stiffness[index] / 1e6),
            stiffness_over_file=_known(stiffness.over_file[index]),
            stiffness_after_over_before=kept,
            edges=tuple(_edge(line, on.sway, residual) for line, on in zip(lines[1:], on_lines[1:], strict=True)),
        )
        # An elastic storey comes back to where it stood, and noise must not pile up over many small earthquakes.
        lasting = {} if demand_high >= 1 else {"residual_mm": 0.0, "residual_margin_mm": 0.0}
        sways = [line.sway.model_copy(update=lasting) for line in on_lines]
        lost = 1 - kept if kept and drift_ratio >= _HARMLESS_DRIFT else 0.0
        effect = StoreyCondition(
            storey=index + 1,
            direction=direction,
            centre=sways[0],
            edges=(sways[1], sways[2]) if len(sways) > 1 else None,
            damage=damage,
            ductility=max(line.demand for line in on_lines),
            ductility_high=demand_high,
            peak_margin=peak_margin[index],
            stiffness_lost=lost if lost >= LASTING_STIFFNESS_LOSS else 0.0,
            loop=loop_of(centre.drift[index], centre.shear[index]) if frame.softens else Loop(),
            lean_steps=abs(sways[0].residual_mm) > sways[0].residual_margin_mm,
        )
        figures.append((result, effect))
    return figures, cycles


def unmeasured(storey: int, direction: Direction) -> tuple[StoreyResult, StoreyCondition]:
    effect = StoreyCondition(storey=storey, direction=direction, unmeasured=True)
    return StoreyResult(storey=storey, direction=direction), effect


def with_limit(building: Building, result: StoreyResult, n2: float) -> StoreyResult:
    """A motion shorter than the design earthquakes earns no credit."""
    if not result.beam_ductility:
        return result
    limit = limit_ductility(building.beams_of(building.storeys[result.storey - 1]), n2=min(max(n2, 1), 1e3))
    return result.model_copy(update={"limit_ductility": limit, "limit_margin": limit / result.beam_ductility})


def drift_only(result: StoreyResult) -> tuple[StoreyResult, StoreyCondition]:
    """What is left of a storey's figures when the shear cannot be trusted: its peak, if both floors were measured."""
    blank, effect = unmeasured(result.storey, result.direction)
    if result.inferred or result.peak_drift_mm is None:
        return blank, effect
    kept = result.model_dump(include={"inferred", "peak_drift_mm", "peak_drift_ratio", "ductility"})
    return blank.model_copy(update=kept), effect.model_copy(update={"ductility": result.ductility})


def _on_line(building: Building, direction: Direction, response: Response) -> list[_OnLine]:
    frame = response.frame
    lowest, highest = response.drift.min(axis=1).clip(max=0), response.drift.max(axis=1).clip(0)
    peak = np.maximum(-lowest, highest)
    ductility, eta = peak / frame.yield_drift, response.plastic_energy / (frame.yield_shear * frame.yield_drift)
    # Where the file's stiffness proves wrong, so is its yield drift: passing that is then a doubt, not a finding.
    demand = np.maximum(ductility / response.softness, np.abs(response.coarse.shear).max(axis=1) / frame.yield_shear)
    demand_high = np.maximum(demand, ductility)
    checks: list[DesignCheck | None] = [None] * frame.storeys
    damages, cycles = [Damage()] * frame.storeys, [np.empty((0, 2))] * frame.storeys

    if building.has_fatigue_model:
        beams = [building.beams_of(storey) for storey in building.storeys]
        spans = [beam.span_m or 0.0 for beam in beams]
        pushovers = [lateral.beam_ductility for storey in building.storeys if (lateral := storey.lateral(direction))]
        has_pushover = [bool(pushover) for pushover in pushovers]
        histories = beam_histories(response, pushovers, spans)
        factors = ranges.damage_factor(response, has_pushover)
        demand = np.maximum(demand, np.abs(histories).max(axis=1) * has_pushover)
        demand_high = np.maximum(demand, np.where(has_pushover, demand_high, _EARLY_BEAMS * demand_high))
        for i, pushover in enumerate(pushovers):
            curve = FatigueCurve.of(beams[i])
            beam_ductility = (
                beam_ductility_by_pushover(peak[i] / frame.height[i], pushover)
                if pushover
                else beam_ductility_by_alpha(ductility[i], spans[i])
            )
            checks[i] = check = design_check(ductility[i], eta[i], beam_ductility, spans[i], curve)
            cycles[i] = cycles_that_count(histories[i])
            used = curve.damage_of_cycles(cycles[i])
            damages[i] = Damage(estimate=used, range=(used / factors[i], used * factors[i]), design=check.damage)

    if building.has_concrete_grades:  # its first stiffness says nothing of where it yields
        yielding = [lateral.serviceability_drift for lateral in building.laterals(direction)]
        ductility = demand = demand_high = peak / frame.height / np.array(yielding)
        eta = response.plastic_energy / (frame.yield_shear * frame.height * np.array(yielding))
    demand_high = demand_high * (1 + ranges.peak_margin(response))
    sways = [
        Sway(lowest_mm=low, highest_mm=high, residual_mm=lean, residual_margin_mm=margin)
        for low, high, lean, margin in 1e3
        * np.array([lowest, highest, response.residual, ranges.residual_margin(response)]).T
    ]
    return [
        _OnLine(*row) for row in zip(sways, ductility, eta, demand, demand_high, checks, damages, cycles, strict=True)
    ]


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _edge(line: Line, sway: Sway, residual: bool) -> Edge:
    return Edge(
        position_m=line.position_m or 0.0,
        peak_drift_mm=sway.peak_mm,
        residual_drift_mm=sway.residual_mm if residual else None,
        residual_range_mm=sway.residual_range_mm if residual else None,
    )
