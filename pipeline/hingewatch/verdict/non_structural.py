"""Which ceilings, furniture, partitions and lifts one earthquake may have damaged (docs/non-structural.md)."""

import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist

from hingewatch.basics.units import GRAVITY
from hingewatch.building.non_structural import Part
from hingewatch.building.schema import Building
from hingewatch.motion.floor_peaks import Peak
from hingewatch.verdict.assessed import Assessment
from hingewatch.verdict.looks import Level, Look, Spot, gathered
from hingewatch.verdict.results import StoreyResult

LOOK_FROM = 0.1
"""The chance of damage from which a look is asked. From a half, at the median, damage is likely."""
_DISPERSIONS: dict[Part, float] = {"ceilings": 0.25, "furniture": 0.6, "partitions": 0.4, "lifts": 0.45}
"""Of FEMA P-58's lognormal fragilities, whose medians are the building file's defaults."""
_EITHER_WAY = 1.2
"""FEMA P-58's demand on a part that has no direction, over the larger of the two directions' peaks."""


def limits_of(building: Building, part: Part) -> tuple[float, float]:
    """The measured peak from which a look is asked, and damage is likely: in m/s², or for partitions a drift ratio."""
    given = building.non_structural
    medians_g = {"ceilings": given.ceilings_g, "furniture": given.furniture_g, "lifts": given.lifts_g}
    median = given.partitions_drift if part == "partitions" else medians_g[part] * GRAVITY / _EITHER_WAY
    return median * math.exp(_DISPERSIONS[part] * NormalDist().inv_cdf(LOOK_FROM)), median


def looks_after(building: Building, peaks: dict[int, Peak], assessment: Assessment) -> tuple[Look, ...]:
    """What could not be measured is named only beside a look or a doubt, or every tremor would name it."""
    levels: dict[Spot, Level] = {}
    for spot, demand in _demands(building, peaks, assessment.storeys):
        if spot[0] not in building.non_structural.absent and (level := _level(demand, *limits_of(building, spot[0]))):
            levels[spot] = level
    is_any_asked = any(level != "unmeasured" for level in levels.values())
    return gathered(levels) if is_any_asked or assessment.effect.doubts else ()


def _demands(
    building: Building, peaks: dict[int, Peak], results: Sequence[StoreyResult]
) -> Iterator[tuple[Spot, Peak | None]]:
    """A storey's ceiling hangs from the floor above it, and its furniture stands on its own."""
    rooms = [number for number, storey in enumerate(building.storeys, 1) if not storey.isolator_limit_mm]
    for number in rooms:
        yield ("ceilings", number), peaks.get(number)
        yield ("furniture", number), peaks.get(number - 1)
        yield ("partitions", number), _drift(building, [result for result in results if result.storey == number])
    if len(rooms) > 1:  # FEMA P-58 takes a lift's demand at the entrance floor
        entrance = next(number - 1 for number in rooms if number > building.ground_floor)
        yield ("lifts", None), peaks.get(entrance)


def _drift(building: Building, results: Sequence[StoreyResult]) -> Peak | None:
    """The largest ratio of one storey, in any direction and at any edge of the plan."""
    drifts_mm = [result.peak_drift_mm for result in results if result.peak_drift_mm is not None]
    drifts_mm += [edge.peak_drift_mm for result in results for edge in result.edges]
    if not drifts_mm:
        return None
    ratio = max(drifts_mm) / (1e3 * building.storeys[results[0].storey - 1].height_m)
    return Peak(ratio, ratio)


def _level(demand: Peak | None, look: float, likely: float) -> Level | None:
    if demand is None:
        return "unmeasured"
    if demand.least >= likely:
        return "likely"
    return "look" if demand.most >= look else None
