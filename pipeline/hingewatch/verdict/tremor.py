"""Tremors too weak to harm, which need no complete data (docs/events.md, "Harmless tremors")."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.loads import sum_from_top
from hingewatch.building.schema import DIRECTIONS, Building, Direction, Sensor
from hingewatch.motion.scaling import to_m_s2
from hingewatch.motion.squaring import is_square
from hingewatch.records.record import Record
from hingewatch.systems.state import StoreyCondition, Sway
from hingewatch.verdict.conclusion import Earthquake
from hingewatch.verdict.direction_figures import DirectionFigures

_SHARE_OF_STRENGTH = 0.25
"""A file's strength can be twice too high, and that leaves as much again in hand."""
_HARMLESS_DRIFT = 1 / 1000
"""Of a storey's height. Nothing that carries load is harmed below it, whatever strength the file claims."""
_ROOF_OVER_GROUND = 10
"""The most that a lightly damped building makes of an earthquake's peak."""
_ONE_WAY_OVER_THE_OTHER = 3
_FOLLOWS = 0.3
"""A floor that moves less than this share of the others may be dead, or be showing another time."""
_CAST_DOUBT_ON_THE_PEAKS = ("clipped", "impossible", "load_too_low", "load_too_high", "too_slow", "relative_floors")
_Records = Mapping[Sensor, list[Record]]


def excused(building: Building, earthquake: Earthquake, records: _Records, shaking: tuple[float, float]) -> Earthquake:
    """Without its doubts, if the floors that worked from the shaking's start to its end show it harmless."""
    is_doubtful = any(found.level for found in earthquake.findings) or any(
        effect.unmeasured for one in earthquake.directions for _, effect in one.storeys
    )
    if not is_doubtful or any(found.code in _CAST_DOUBT_ON_THE_PEAKS for found in earthquake.findings):
        return earthquake
    shown = {d: _largest_possible(building, d, records, shaking) for d in building.watched_directions}
    if not (known := [peak for peak in shown.values() if peak]):
        return earthquake
    peaks = {direction: peak or _ONE_WAY_OVER_THE_OTHER * max(known) for direction, peak in shown.items()}
    directions = [_at_most(building, one, peaks[one.direction]) for one in earthquake.directions]
    if not all(directions):
        return earthquake
    findings = [finding("harmless_tremor", value=max(peaks.values())), *map(_as_warning, earthquake.findings)]
    return replace(earthquake, findings=findings, directions=list(filter(None, directions)))


def _as_warning(found: Finding) -> Finding:
    return found.model_copy(update={"level": None})


def _largest_possible(
    building: Building, direction: Direction, records: _Records, shaking: tuple[float, float]
) -> float | None:
    """The acceleration that no floor can have passed, in m/s²."""
    is_mixed = any(not is_square(sensor) for sensor in records)  # then either axis may hold this direction's motion
    axes = DIRECTIONS if is_mixed else (direction,)
    seen = [(sensor, record) for sensor, own in records.items() if sensor.direction in axes for record in own]
    largest = max((_peak(*one) for one in seen), default=0.0)
    witnesses: dict[int, float] = {}
    for sensor, record in seen:
        if _saw_it_all(record, shaking) and (peak := _peak(sensor, record)) > 0:
            witnesses[sensor.floor] = max(peak, witnesses.get(sensor.floor, 0))
    if len(witnesses) < 2:
        return None
    level = Frame.of(building, direction).level
    # In the first mode, which makes the drift, a floor's motion grows with its height.
    at_the_roof = [
        _ROOF_OVER_GROUND * peak if floor == 0 else peak * level[-1] / level[floor]
        for floor, peak in witnesses.items()
        if floor == 0 or peak >= _FOLLOWS * largest
    ]
    return float(max(largest, min(at_the_roof)) * np.sqrt(len(axes))) if at_the_roof else None


def _peak(sensor: Sensor, record: Record) -> float:
    samples = record.samples[np.isfinite(record.samples)]
    factor = abs(to_m_s2(sensor, record)) / (sensor.gain or 1)
    return float(np.abs(samples - np.median(samples)).max() * factor) if len(samples) else 0.0


def _saw_it_all(record: Record, shaking: tuple[float, float]) -> bool:
    """Unbroken, and calm at its start: else this may be only the tail of something stronger."""
    if record.start > shaking[0] - 1 or record.end < shaking[1] - 1 or not np.isfinite(record.samples).all():
        return False
    samples = record.samples.astype(float)
    return bool(np.ptp(samples[: round(record.rate_hz) + 1]) < np.ptp(samples) / 2)


def _at_most(building: Building, figures: DirectionFigures, peak_m_s2: float) -> DirectionFigures | None:
    """With the drift of every floor having that acceleration at once, or None if that could harm."""
    frame = Frame.of(building, figures.direction).with_dampers
    shear = peak_m_s2 * sum_from_top(frame.mass)
    drift, load = shear / frame.stiffness, shear / frame.yield_shear
    if load.max() > _SHARE_OF_STRENGTH or (drift / frame.height)[~frame.is_layer].max(initial=0) > _HARMLESS_DRIFT:
        return None
    storeys = []
    for at, (result, _) in enumerate(figures.storeys):
        sway = Sway(lowest_mm=-1e3 * drift[at], highest_mm=1e3 * drift[at])
        storeys.append((result, StoreyCondition(storey=result.storey, direction=figures.direction, centre=sway)))
    return replace(figures, storeys=storeys)
