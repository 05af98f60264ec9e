"""Warnings on how well the building file suits the method, and the building."""

import math
from collections.abc import Iterator, Sequence

from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.schema import DIRECTIONS, Building, Direction
from hingewatch.response.storeys import USUAL_STIFFNESS_ERROR
from hingewatch.systems.steel.design import SPANS_M
from hingewatch.systems.steel.fatigue import is_untested
from hingewatch.verdict.results import StoreyResult

_CRACKING_DRIFT = 1 / 2000


def model_findings(building: Building, storeys: Sequence[StoreyResult]) -> Iterator[Finding]:
    if building.has_fatigue_model:
        for span in sorted({building.beams_of(storey).span_m or 0.0 for storey in building.storeys}):
            if not SPANS_M[0] <= span <= SPANS_M[-1]:
                yield finding("span_outside", span=span)
    elif not building.has_concrete_grades:
        yield (
            finding("no_grades")
            if building.is_concrete_frame
            else finding("no_fatigue_model", kind=f"{building.structure}, {building.system}")
        )

    if building.has_fatigue_model:
        beams = {number: building.beams_of(storey) for number, storey in enumerate(building.storeys, 1)}
        if untested := [number for number, own in beams.items() if is_untested(own)]:
            yield finding("untested_connection", storeys=runs(untested))
    for direction in building.watched_directions:
        yield from _unlikely_yield_drifts(Frame.of(building, direction), direction)
    for direction in DIRECTIONS:
        if direction not in building.watched_directions:
            yield finding("unwatched_direction", direction=direction, watched=building.watched_directions[0])

    ratios = {storey: storey.stiffness_over_file for storey in storeys if storey.stiffness_over_file}
    if building.structure == "rc":  # once it has cracked, it is meant to be softer
        ratios = {s: ratio for s, ratio in ratios.items() if ratio > 1 or (s.peak_drift_ratio or 0) < _CRACKING_DRIFT}
    if far := [storey for storey, ratio in ratios.items() if max(ratio, 1 / ratio) > USUAL_STIFFNESS_ERROR]:
        worst = max(far, key=lambda storey: abs(math.log(ratios[storey])))
        yield finding(
            "stiffness_mismatch",
            storeys=runs(storey.storey for storey in far),
            storey=worst.storey,
            direction=worst.direction,
            value=ratios[worst],
        )


def _unlikely_yield_drifts(frame: Frame, direction: Direction) -> Iterator[Finding]:
    (low, high), ratios = frame.likely_yield_drift, frame.yield_drift / frame.height
    excess = {number: max(low / ratio, ratio / high) for number, ratio in enumerate(ratios, 1)}
    if unlikely := [number for number, by in excess.items() if by > 1]:
        worst = max(unlikely, key=lambda number: excess[number])
        yield finding(
            "unlikely_yield_drift",
            storeys=runs(unlikely),
            storey=worst,
            direction=direction,
            value=float(ratios[worst - 1]),
            low=low,
            high=high,
        )
