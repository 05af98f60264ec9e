"""Warnings on how well the building file suits the method, and the building."""

import math
from collections.abc import Iterator, Sequence

from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.percentages import questioned_values
from hingewatch.building.schema import DIRECTIONS, Building
from hingewatch.response.storeys import USUAL_STIFFNESS_ERROR
from hingewatch.systems.layout import has_its_own_system
from hingewatch.verdict.results import StoreyResult

_CRACKING_DRIFT = 1 / 2000


def model_findings(building: Building, storeys: Sequence[StoreyResult]) -> Iterator[Finding]:
    yield from questioned_values(building)
    for direction in building.watched_directions:
        if building.system_in(direction) == "isolated" and not building.is_framed(direction):
            yield finding("no_isolation_layer")
        elif not has_its_own_system(building, direction):
            yield finding("no_fatigue_model", kind=f"{building.structure}, {building.system_in(direction)}")
    for direction in DIRECTIONS:
        if direction not in building.watched_directions:
            yield finding("unwatched_direction", direction=direction, watched=building.watched_directions[0])

    ratios = {storey: storey.stiffness_over_file for storey in storeys if storey.stiffness_over_file}
    if building.structure == "rc":  # once it has cracked, it is meant to be softer
        ratios = {s: ratio for s, ratio in ratios.items() if ratio > 1 or (s.peak_drift_ratio or 0) < _CRACKING_DRIFT}
    # And so are braces that have buckled.
    braced = [direction for direction in building.directions if building.system_in(direction) == "braced"]
    buckled = {storey.direction for storey in storeys if storey.direction in braced and (storey.ductility or 0) >= 1}
    ratios = {storey: ratio for storey, ratio in ratios.items() if ratio > 1 or storey.direction not in buckled}
    if far := [storey for storey, ratio in ratios.items() if max(ratio, 1 / ratio) > USUAL_STIFFNESS_ERROR]:
        worst = max(far, key=lambda storey: abs(math.log(ratios[storey])))
        yield finding(
            "stiffness_mismatch",
            storeys=runs(storey.storey for storey in far),
            storey=worst.storey,
            direction=worst.direction,
            value=ratios[worst],
        )
