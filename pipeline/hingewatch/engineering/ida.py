"""Incremental dynamic analysis, and the index HIS (rc-residual-capacity, section 2.1)."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Brief, Figures
from hingewatch.building.schema import Building, Direction
from hingewatch.engineering.estimated import estimate_notes
from hingewatch.engineering.simulation import Truth, ground_of, simulate
from hingewatch.engineering.simulator.from_file import assumptions, structure_of
from hingewatch.records.notes import reading_notes
from hingewatch.records.record import Record
from hingewatch.systems.layout import drift_limits
from hingewatch.systems.residual_capacity import Grade


class Run(Figures):
    scale: float
    peak_drift_ratio: float
    residual_drift_ratio: float
    damage: float | None
    residual_capacity: float | None
    grade: Grade | None
    collapsed: bool
    of_limit: dict[str, float]
    """For each limit drift, the largest share of it that a storey reached."""


class Curve(Brief):
    printed = ("motion", "his", "assumptions")

    motion: str
    runs: tuple[Run, ...]
    his: dict[str, float | None]
    """For each limit drift, the multiple of the motion that first reaches it; None if no run does."""
    assumptions: tuple[str, ...] = ()


Mapper = Callable[[Callable[[tuple[Record, float]], Run], Sequence[tuple[Record, float]]], Iterable[Run]]


def ida(
    building: Building,
    motions: Sequence[Record],
    scales: Sequence[float],
    *,
    direction: Direction = "x",
    mapper: Mapper = map,
) -> list[Curve]:
    """`mapper` runs the simulations in order, as `map` does; a pool's `map` runs them in parallel."""
    if not scales or not all(scale > 0 for scale in scales):
        raise HingewatchError("--scales: expected multiples above 0")
    # These raise here, and not in the middle of the runs, if the building or a motion will not do.
    structure_of(building, direction)
    for motion in motions:
        ground_of(motion, max(scales))
    rising = sorted(set(scales))
    runs = list(mapper(partial(_run, building, direction), [(motion, scale) for motion in motions for scale in rising]))
    by_motion = (runs[at : at + len(rising)] for at in range(0, len(runs), len(rising)))
    assumed = *assumptions(building, direction), *reading_notes(motions)
    notes = *(found.text for found in assumed), *estimate_notes(building)
    return [
        Curve(
            motion=motion.id,
            runs=tuple(own),
            his={limit: _reaching(own, limit) for limit in own[0].of_limit},
            assumptions=notes,
        )
        for motion, own in zip(motions, by_motion, strict=True)
    ]


def _run(building: Building, direction: Direction, case: tuple[Record, float]) -> Run:
    motion, scale = case
    truth = simulate(building, {direction: motion}, scale=scale).truth
    peaks = np.array([storey.peak_drift_ratio or 0 for storey in truth.storeys])
    leans = (
        abs(result.residual_drift_mm) / 1e3 / storey.height_m
        for result, storey in zip(truth.storeys, building.storeys, strict=True)
        if not storey.isolator_limit_mm
    )
    return Run(
        scale=scale,
        peak_drift_ratio=peaks.max(),
        residual_drift_ratio=max(leans),
        damage=max((storey.damage for storey in truth.storeys if storey.damage is not None), default=None),
        residual_capacity=truth.concrete[0].residual_capacity if truth.concrete else None,
        grade=truth.concrete[0].grade if truth.concrete else None,
        collapsed=truth.collapsed,
        of_limit=_shares_of_limits(building, direction, truth),
    )


def _shares_of_limits(building: Building, direction: Direction, truth: Truth) -> dict[str, float]:
    """A graded concrete frame has the paper's four limit states, and any other building its red drift."""
    shares: dict[str, float] = {}
    graded = []
    for result, storey, lateral in zip(truth.storeys, building.storeys, building.laterals(direction), strict=True):
        ratio = result.peak_drift_ratio or 0
        if storey.isolator_limit_mm:
            shares["isolators"] = max(shares.get("isolators", 0), result.peak_drift_mm / storey.isolator_limit_mm)
        elif not truth.concrete:
            red = drift_limits(building, result.storey, direction).red
            shares["red"] = max(shares.get("red", 0), ratio / red)
        elif (low := lateral.serviceability_drift) and (high := lateral.safety_drift):
            repairs = lateral.repair_drifts or np.linspace(low, high, 4)[1:-1]
            graded.append(ratio / np.array([low, *repairs, high]))
    if graded:
        serviceability, first_repair, second_repair, safety = np.transpose(graded)
        # The paper judges the first repair limit by the storeys' mean, and the others by the worst.
        shares |= {"serviceability": serviceability.max(), "repair 1": first_repair.mean()}
        shares |= {"repair 2": second_repair.max(), "safety": safety.max()}
    return shares


def _reaching(runs: list[Run], limit: str) -> float | None:
    held_scale = held_share = 0.0
    for run in runs:
        share = run.of_limit[limit]
        if share >= 1:
            if run.collapsed and held_scale:  # no line leads to a collapse, so the last scale that held is the answer
                return held_scale
            return float(np.interp(1, (held_share, share), (held_scale, run.scale)))
        held_scale, held_share = run.scale, share
    return None
