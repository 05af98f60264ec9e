"""Each storey's figures in one direction, and what they add to its condition."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.findings import Finding
from hingewatch.building.schema import Building, Direction
from hingewatch.motion.direction import Motion
from hingewatch.motion.floors import Line
from hingewatch.response import ranges
from hingewatch.response.backbone import strength_kept
from hingewatch.response.dynamics import Stiffness
from hingewatch.response.storeys import USUAL_STIFFNESS_ERROR, Response
from hingewatch.systems.interface import DamperResult, Demand, System
from hingewatch.systems.state import DamperWear, StoreyCondition, Sway
from hingewatch.systems.steel.limit import limit_ductility
from hingewatch.verdict.results import Edge, StoreyResult

_HARMLESS_DRIFT = 1 / 500
"""Below this drift ratio a change of stiffness comes from finishes and friction, not from the frame."""
_LARGE_DRIFT = 1 / 100
_FINISHES_TAKE, _CRACKS_TAKE = 1 / 3, 2 / 3
"""Of the stiffness in weak motion, what finishes that work loose can take, and what harmless cracks in concrete can."""
_AS_THE_BARE_FRAME = 0.8  # of the file's stiffness
_LARGE_LOSS_OF_STRENGTH = 0.3


@dataclass(frozen=True)
class StoreyFigures:
    storeys: list[tuple[StoreyResult, StoreyCondition]]
    cycles: dict[int, Array]
    """Of each storey's worst beam end."""
    warnings: list[Finding]


def storey_figures(
    systems: Sequence[System],
    motion: Motion,
    responses: Sequence[Response],
    stiffness: Stiffness,
    *,
    residual: bool,
    goes_on: bool,
) -> StoreyFigures:
    """The first response is that of the plan's centre, whose `stiffness` it is. Any others are its edges'."""
    centre, frame, direction = responses[0], responses[0].frame, systems[0].direction
    energy = centre.loop_energy
    rocking = np.zeros(frame.storeys) if motion.foundation.rocking == "seen" else ranges.unseen_rocking(centre)
    kept, strength = stiffness.after / stiffness.before, strength_kept(centre)
    by_line = [_demands(systems, response, kept) for response in responses]
    is_calm_at_the_end = stiffness.has_calmed and not goes_on
    storeys, cycles = [], {}
    for index, on_lines in enumerate(zip(*by_line, strict=True)):
        middle, worst = on_lines[0], max(on_lines, key=lambda line: line.ductility or 0)
        worn = max(on_lines, key=lambda line: line.damage.estimate or 0)
        demand_high = max(line.demand_high for line in on_lines)
        # Beyond the outermost sensors the drift is reckoned as elastic, which says nothing once it may not be.
        if not centre.bracketed[index] and (demand_high >= 1 or index in frame.layers):
            storeys.append(unmeasured(index + 1, direction))
            continue

        cycles[index + 1] = worn.cycles
        damage = worn.damage.model_copy(update={"design": worst.damage.design})
        peak_mm, margin = middle.sway.peak_mm, middle.peak_margin
        drift_ratio = 0.0 if index in frame.layers else peak_mm / 1e3 / frame.height[index]
        is_far_past_yield = drift_ratio >= _LARGE_DRIFT and middle.demand >= 1
        result = StoreyResult(
            storey=index + 1,
            direction=direction,
            inferred=bool(centre.hidden_floors[index]),
            peak_drift_mm=peak_mm,
            peak_drift_ratio=None if index in frame.layers else drift_ratio,
            peak_range_mm=(peak_mm * (1 - rocking[index]) / (1 + margin), peak_mm * (1 + margin)),
            residual_drift_mm=middle.sway.residual_mm if residual else None,
            residual_range_mm=middle.sway.residual_range_mm if residual else None,
            yield_drift_mm=middle.yield_drift and 1e3 * middle.yield_drift,
            ductility=worst.ductility,
            cumulative_ductility=worst.eta,
            loop_energy_knm=energy[index] / 1e3,
            beam_ductility=worst.check.beam_ductility if worst.check else None,
            beam_cumulative_ductility=worst.check.beam_cumulative_ductility if worst.check else None,
            damage=damage,
            fracture=middle.fracture,
            dampers=_worst_dampers(on_lines),
            fitted_stiffness_kn_per_mm=_known(stiffness.throughout[index] * frame.stiffness[index] / 1e6),
            stiffness_over_file=_known(stiffness.throughout[index]),
            stiffness_after_over_before=_known(kept[index]),
            strength_kept=strength[index] if is_far_past_yield else None,
            edges=tuple(
                _edge(line, on.sway, residual) for line, on in zip(motion.lines[1:], on_lines[1:], strict=True)
            ),
        )
        # An elastic storey comes back to where it stood, and noise must not pile up over many small earthquakes.
        leans = any(abs(line.sway.residual_mm) > line.sway.residual_margin_mm for line in on_lines)
        lasting = {} if demand_high >= 1 or leans else {"residual_mm": 0.0, "residual_margin_mm": 0.0}
        sways = [line.sway.model_copy(update=lasting) for line in on_lines]
        weakened = 1 - strength[index] if is_far_past_yield else 0.0
        effect = StoreyCondition(
            storey=index + 1,
            direction=direction,
            centre=sways[0],
            edges=(sways[1], sways[2]) if len(sways) > 1 else None,
            damage=damage,
            ductility=max(line.demand for line in on_lines),
            ductility_high=demand_high,
            peak_margin=margin,
            stiffness_lost=_stiffness_lost(stiffness, index, drift_ratio, frame.softens),
            strength_lost=weakened if weakened >= _LARGE_LOSS_OF_STRENGTH else 0.0,
            is_stiffness_unclear=drift_ratio >= _LARGE_DRIFT
            and is_calm_at_the_end
            and math.isnan(stiffness.after[index]),
            fracture=middle.fracture,
            loop=middle.loop,
            dampers=_wear(on_lines),
            are_devices_idle=middle.are_devices_idle,
            has_storey_mechanism=any(line.has_storey_mechanism for line in on_lines),
            lean_steps=1 if leans else 0,
        )
        storeys.append((result, effect))
    own_demands = ((system, by_line[0][system.storeys.start : system.storeys.stop]) for system in systems)
    return StoreyFigures(storeys, cycles, [found for system, own in own_demands for found in system.warnings(own)])


def _demands(systems: Sequence[System], response: Response, stiffness_kept: Array) -> list[Demand]:
    lowest, highest = response.drift.min(axis=1).clip(max=0), response.drift.max(axis=1).clip(0)
    in_mm = 1e3 * np.array([lowest, highest, response.residual, ranges.residual_margin(response)]).T
    sways = [
        Sway(lowest_mm=low, highest_mm=top, residual_mm=lean, residual_margin_mm=by) for low, top, lean, by in in_mm
    ]
    demands = [Demand(*row) for row in zip(sways, ranges.peak_margin(response), stiffness_kept, strict=True)]
    for system in systems:
        own = slice(system.storeys.start, system.storeys.stop)
        demands[own] = system.measure(response.part(system.storeys), demands[own])
    return demands


def _wear(lines: Sequence[Demand]) -> DamperWear | None:
    if not (worst := _worst_dampers(lines)):
        return None
    return DamperWear(
        cumulative_ductility=worst.cumulative_ductility, peak_mm=lines[0].sway.peak_mm, values=worst.measured
    )


def _worst_dampers(lines: Sequence[Demand]) -> DamperResult | None:
    """Their shares are the plan's centre's, and their ductilities the worst line's."""
    if not (centre := lines[0].dampers):
        return None
    worst = max((line.dampers or centre for line in lines), key=lambda one: one.cumulative_ductility or 0)
    return centre.model_copy(update=worst.model_dump(include={"ductility", "cumulative_ductility"}))


def _stiffness_lost(stiffness: Stiffness, index: int, drift_ratio: float, is_concrete: bool) -> float:
    """Only a loss that finishes cannot explain. With too little weak motion before, the file stands for it."""
    before, after = stiffness.before[index], stiffness.after[index]
    if math.isnan(before) and drift_ratio >= _LARGE_DRIFT:
        before = 1 / USUAL_STIFFNESS_ERROR
    lost = float(1 - after / before)
    is_large = lost >= (_CRACKS_TAKE if is_concrete else _FINISHES_TAKE)
    is_bare_frame_left = drift_ratio < _LARGE_DRIFT and after >= _AS_THE_BARE_FRAME
    return lost if is_large and drift_ratio >= _HARMLESS_DRIFT and not is_bare_frame_left else 0.0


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
    return blank.model_copy(update=kept), effect.model_copy(update={"ductility": result.ductility or 0.0})


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _edge(line: Line, sway: Sway, residual: bool) -> Edge:
    return Edge(
        position_m=line.position_m or 0.0,
        peak_drift_mm=sway.peak_mm,
        residual_drift_mm=sway.residual_mm if residual else None,
        residual_range_mm=sway.residual_range_mm if residual else None,
    )
