"""An isolation layer's travel over both directions of the plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.building.schema import DIRECTIONS, Building, Direction
from hingewatch.motion.channels import Recording
from hingewatch.motion.floors import floor_means
from hingewatch.motion.signals import band_passed_displacement, fit_step
from hingewatch.response.slow_drift import QUICK_FROM
from hingewatch.systems.state import Travel
from hingewatch.verdict.direction_figures import DirectionFigures
from hingewatch.verdict.results import IsolatorResult


def isolator_results(
    building: Building, directions: Sequence[DirectionFigures], recording: Recording
) -> Iterator[IsolatorResult]:
    frame = Frame.of(building, building.watched_directions[0])
    for at in frame.layers:
        measured = [one for one in directions if one.storeys[at][0].peak_drift_mm is not None]
        if not measured:
            continue
        lines = {one.direction: one.layer_drifts[at] for one in measured}
        for direction in set(DIRECTIONS) - set(building.watched_directions):
            if (quick := _quick_travel(recording, direction, at, frame.period)) is not None:
                lines[direction] = quick[None]
        # With twist, the corners' bearings go furthest.
        peak_mm = 1e3 * max(np.linalg.norm(corner, axis=0).max() for corner in product(*lines.values()))
        centre = np.array([own[0] for own in lines.values()])
        # At the full rate, noise would add to the path.
        moves = np.diff(centre[:, :: fit_step(frame.weak_period, recording.rate_hz, recording.length)])
        results = [one.storeys[at][0] for one in measured]
        margin = max(one.storeys[at][1].peak_margin for one in measured)
        offsets = [(r.residual_drift_mm, r.residual_range_mm[1]) for r in results if r.residual_range_mm]
        offset, top = np.array(offsets, dtype=float).reshape(-1, 2).T
        yield IsolatorResult(
            storey=at + 1,
            directions=tuple(sorted(lines)),
            limit_mm=building.storeys[at].isolator_limit_mm or 0,
            peak_travel_mm=peak_mm,
            peak_range_mm=(peak_mm / (1 + margin), peak_mm * (1 + margin)),
            path_m=np.linalg.norm(moves, axis=0).sum(),
            offset_mm=float(np.linalg.norm(offset)) if offsets else None,
            offset_margin_mm=float(np.linalg.norm(top - offset)) if offsets else None,
        )


def with_travel(figures: DirectionFigures, isolators: Sequence[IsolatorResult]) -> DirectionFigures:
    storeys = list(figures.storeys)
    for layer in isolators:
        result, effect = storeys[layer.storey - 1]
        travel = Travel(peak_mm=layer.peak_travel_mm if len(layer.directions) > 1 else None, path_m=layer.path_m)
        storeys[layer.storey - 1] = result, effect.model_copy(update={"travel": travel})
    return replace(figures, storeys=storeys)


def _quick_travel(recording: Recording, direction: Direction, at: int, period: float) -> Array | None:
    """In a direction with sensors but no storey values. Bearings are alike in both, so the other's period holds."""
    floors, means = floor_means(recording, direction)
    below, above = [floor for floor in floors if floor <= at], [floor for floor in floors if floor > at]
    if not (below and above):
        return None
    relative = means[floors.index(above[0])] - means[floors.index(below[-1])]
    return band_passed_displacement(relative, recording.rate_hz, QUICK_FROM / period)
