"""Warnings on how well the building file suits the method, and the building."""

import math
from collections.abc import Iterator, Sequence

from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.schema import DIRECTIONS, Building
from hingewatch.response.storeys import USUAL_STIFFNESS_ERROR
from hingewatch.systems.steel.design import SPANS_M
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
            if building.structure == "rc" and building.system == "moment-frame"
            else finding("no_fatigue_model", kind=f"{building.structure}, {building.system}")
        )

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
