"""Pooling what small earthquakes show of the sensors' mounting and the storeys' stiffness (docs/learning.md)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hingewatch.ambient.over_time.refined import (
    SENSOR_KEYS,
    STIFFNESS,
    Key,
    Refined,
    carried_t,
    if_left_out,
    is_estimate,
    with_refined,
)
from hingewatch.ambient.results import MARGIN_OVER_SPREAD
from hingewatch.building.estimates import finishes_stiffening
from hingewatch.building.schema import Building, Direction, Sensor
from hingewatch.motion.squaring import is_square
from hingewatch.verdict.assessed import Assessment
from hingewatch.verdict.condition import Condition
from hingewatch.verdict.results import StoreyResult

_PLAINLY_ELASTIC = 0.6  # of the yield drift
_WORTH_KNOWING = 0.7
"""Earthquakes that leave more of the usual doubt than this have told less than was known without them."""
_LEAST_DRIFT = 1 / 20_000
_UNCRACKED = 1 / 1000
"""Between which drift ratios a storey shows its stiffness. The second is for concrete."""


class _Spreads(NamedTuple):
    """Standard deviations."""

    usual: float
    """Of the truth about the building file's value."""
    lasting: float
    """Of the error that all earthquakes share, such as twist that passes for a heading. No pooling lessens it."""


_OF_SENSORS: dict[Key, _Spreads] = {
    "heading_deg": _Spreads(2.0, 0.15),
    "level_deg": _Spreads(0.6, 0.15),
    "gain": _Spreads(0.01, 0.002),
}
# These are of the logarithm of a stiffness.
_GIVEN, _ESTIMATED = np.log(1.5) / MARGIN_OVER_SPREAD, np.log(4) / MARGIN_OVER_SPREAD
_ONE_FIT, _FINISHES, _CRACKS, _SHARED_SPAN = 0.05, 0.08, 0.15, 0.15
_GAINS_A_STOREY = 0.005
"""The more storeys, the less of a floor's motion is one storey's drift, and the more unequal gains put it off."""


@dataclass(frozen=True)
class Evidence:
    """One earthquake."""

    building: Building
    """As it was assessed with."""
    assessment: Assessment
    changed_channels: frozenset[str] = frozenset()
    """Those whose sensors have been moved or replaced since."""
    is_frame_as_now: bool = True
    """Whether the frame was sound then, and has had neither harm nor repair since."""


@dataclass(frozen=True)
class Refinement:
    values: tuple[Refined, ...]
    used: tuple[int, ...]
    """The places, in the evidence, of the earthquakes that were large enough to tell."""


class _Seen(NamedTuple):
    value: float
    spread: float
    earthquake: int


def is_plainly_elastic(effect: Condition) -> bool:
    states = effect.storeys
    has_harm = any(s.unmeasured or s.lean_steps or s.stiffness_lost or s.ductility_high >= 1 for s in states)
    return bool(states) and not (has_harm or effect.doubts) and max(s.ductility for s in states) <= _PLAINLY_ELASTIC


def refine(building: Building, evidence: Sequence[Evidence], accepted: Sequence[Refined] = ()) -> Refinement:
    """The values that differ from those in force by more than they are in doubt.

    `building` is as its file has it, and `accepted` is what stands in place of that. A direction's headings, levels,
    gains or stiffnesses are given all together or not at all, since they count by their differences.
    """
    sound = {at: one for at, one in enumerate(evidence) if _is_sound(one.assessment)}
    present = with_refined(building, accepted)
    values: list[Refined] = []
    used: set[int] = set()
    for direction in building.watched_directions:
        for key in (*SENSOR_KEYS, STIFFNESS):
            if key == STIFFNESS:
                group, own = _stiffnesses(building, present, direction, sound)
            else:
                group, own = _mountings(building, present, direction, key, sound)
            used |= own
            if any(one.is_news for one in group):
                values += group
    return Refinement(tuple(values), tuple(sorted(used)))


def _is_sound(assessment: Assessment) -> bool:
    is_excused = any(found.code == "harmless_tremor" for found in assessment.findings)
    return assessment.verdict == "green" and is_plainly_elastic(assessment.effect) and not is_excused


def _doubted_floors(one: Evidence) -> set[object]:
    named = {found.values.get("floor") for found in one.assessment.findings}
    return named | {sensor.floor for sensor in one.building.sensors if sensor.channel in one.changed_channels}


def _pooled(seen: Sequence[_Seen], lasting: float) -> tuple[float, float]:
    """The weighted mean and its spread, which grows where the earthquakes disagree by more than they should."""
    values, spreads, _ = np.transpose(seen)
    weights = 1 / (spreads**2 + lasting**2 / 4)
    mean = np.average(values, weights=weights)
    excess = max(1, weights @ (values - mean) ** 2 / max(1, len(seen) - 1))
    return float(mean), float(np.sqrt(excess / weights.sum() + lasting**2))


def _mountings(
    building: Building, present: Building, direction: Direction, key: Key, evidence: dict[int, Evidence]
) -> tuple[list[Refined], set[int]]:
    """Only differences between floors can be seen, so the floors' mean stays as the file has it."""
    spreads = _OF_SENSORS[key]
    by_span = defaultdict[tuple[int, int], list[_Seen]](list)
    for at, one in evidence.items():
        for span, value, spread in _differences(one, direction, key):
            if spread < 2 * spreads.usual:
                by_span[span].append(_Seen(value, spread, at))
    floors = sorted({floor for span in by_span for floor in span})
    if not floors:
        return [], set()
    usual = np.array([_usual(building, direction, key, floor, evidence) for floor in floors])
    # The normal equations, of each floor's usual value and of each measured difference.
    precision = np.eye(len(floors)) / spreads.usual**2
    side = usual / spreads.usual**2
    for (foot, head), seen in by_span.items():
        value, spread = _pooled(seen, spreads.lasting)
        row = np.equal(floors, head) - np.equal(floors, foot).astype(float)
        precision += np.outer(row, row) / spread**2
        side += row * value / spread**2
    covariance = np.linalg.inv(precision)
    about_the_mean = np.eye(len(floors)) - 1 / len(floors)
    margins = MARGIN_OVER_SPREAD * np.sqrt(np.diag(about_the_mean @ covariance @ about_the_mean))
    if margins.min() > _WORTH_KNOWING * MARGIN_OVER_SPREAD * spreads.usual * np.sqrt(about_the_mean[0, 0]):
        return [], set()
    refined = []
    for floor, value, margin in zip(floors, covariance @ side, margins, strict=True):
        sensors = _on_floor(building, direction, floor)
        if len(sensors) == 1 and is_square(sensors[0]):
            (sensor,) = sensors
            refined.append(Refined.of_sensor(building, present, sensor, key, _facing(sensor, key) * value, margin))
    return refined, {one.earthquake for seen in by_span.values() for one in seen}


def _differences(one: Evidence, direction: Direction, key: Key) -> Iterator[tuple[tuple[int, int], float, float]]:
    """Whole ones: with what had been taken out before the earthquake was assessed."""
    doubted = _doubted_floors(one)
    for foot, head in pairwise(own for own in one.assessment.mountings if own.direction == direction):
        if (difference := head.from_below.get(key)) and not doubted & {foot.floor, head.floor}:
            lower, upper = (_given(one.building, direction, key, own.floor) for own in (foot, head))
            taken_out = 0 if key == "level_deg" else upper - lower
            yield (foot.floor, head.floor), difference.value + taken_out, difference.spread


def _usual(building: Building, direction: Direction, key: Key, floor: int, evidence: dict[int, Evidence]) -> float:
    """The file's value. For a level that it lacks, the assessments have gravity's word."""
    if key != "level_deg" or any(sensor.level_deg is not None for sensor in _on_floor(building, direction, floor)):
        return _given(building, direction, key, floor)
    mountings = [
        own for one in evidence.values() if floor not in _doubted_floors(one) for own in one.assessment.mountings
    ]
    levels = [own.level_deg or 0 for own in mountings if (own.direction, own.floor) == (direction, floor)]
    return float(np.median(levels))


def _given(building: Building, direction: Direction, key: Key, floor: int) -> float:
    plain = if_left_out(key)
    sensors = _on_floor(building, direction, floor)
    return float(np.mean([_facing(sensor, key) * (getattr(sensor, key) or plain) for sensor in sensors] or [plain]))


def _on_floor(building: Building, direction: Direction, floor: int) -> list[Sensor]:
    return [sensor for sensor in building.sensors if (sensor.direction, sensor.floor) == (direction, floor)]


def _facing(sensor: Sensor, key: Key) -> float:
    """A backwards axis that points up makes its direction point down."""
    return -1.0 if key == "level_deg" and np.cos(np.radians(sensor.heading_deg or 0)) < 0 else 1.0


def _stiffnesses(
    building: Building, present: Building, direction: Direction, evidence: dict[int, Evidence]
) -> tuple[list[Refined], set[int]]:
    """Dampers and bearings hide the frame's own stiffness in small motion, and are left alone."""
    if building.system_in(direction) in ("damped", "isolated") or any(s.isolator_limit_mm for s in building.storeys):
        return [], set()
    by_storey = defaultdict[int, list[_Seen]](list)
    shared: set[int] = set()
    for at, one in evidence.items():
        if not one.is_frame_as_now or len(one.building.storeys) != len(building.storeys):
            continue
        for result in one.assessment.storeys:
            if result.direction == direction and (bare := _bare_stiffness(one, result)):
                # The shear, and so the stiffness, is reckoned from the masses.
                heavier = carried_t(building, result.storey) / carried_t(one.building, result.storey)
                by_storey[result.storey].append(_Seen(np.log(heavier * bare), _ONE_FIT, at))
                if result.inferred:
                    shared.add(result.storey)
    refined = []
    for storey, seen in sorted(by_storey.items()):
        by_cracks = _CRACKS if building.structure == "rc" else 0.0
        by_sharing = _SHARED_SPAN if storey in shared else 0.0
        by_gains = _GAINS_A_STOREY * len(building.storeys)
        value, spread = _pooled(seen, float(np.linalg.norm([_FINISHES, by_cracks, by_sharing, by_gains])))
        given = np.log(building.laterals(direction)[storey - 1].stiffness_kn_per_mm)
        weights = np.array([spread, _ESTIMATED if is_estimate(building, storey, direction) else _GIVEN]) ** -2
        stiffness = float(np.exp(np.average([value, given], weights=weights)))
        margin = stiffness * MARGIN_OVER_SPREAD / np.sqrt(weights.sum())
        refined.append(Refined.of_storey(building, present, storey, direction, stiffness, margin))
    return refined, {one.earthquake for seen in by_storey.values() for one in seen}


def _bare_stiffness(one: Evidence, result: StoreyResult) -> float | None:
    """Finishes stiffen a storey less, the further it has ever swayed."""
    building = one.building
    storey = building.storeys[result.storey - 1]
    drift = result.peak_drift_ratio or 0
    largest = _UNCRACKED if building.structure == "rc" else np.inf
    is_doubted = storey.basement or _doubted_floors(one) & {result.storey - 1, result.storey}
    if is_doubted or not (result.fitted_stiffness_kn_per_mm and _LEAST_DRIFT <= drift <= largest):
        return None
    states = (
        s for s in one.assessment.condition.storeys if (s.storey, s.direction) == (result.storey, result.direction)
    )
    furthest = max([drift, *(state.centre.peak_mm / 1e3 / storey.height_m for state in states)])
    return float(result.fitted_stiffness_kn_per_mm / finishes_stiffening(building.structure, furthest))
