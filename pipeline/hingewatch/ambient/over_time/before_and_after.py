"""Comparing two quiet readings of one building (docs/second-opinion.md)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from hingewatch.ambient.modes.nodes import pointing
from hingewatch.ambient.results import QuietMode, QuietReading
from hingewatch.basics.units import GRAVITY
from hingewatch.building.schema import DIRECTIONS, Building, Direction, Sensor
from hingewatch.verdict.changes import Comparison, PeriodChange, TiltChange

_WANDER_AFTER_S = {300: 3e-4, 3600: 6e-4, 86400: 1.2e-3, 90 * 86400: 2e-3}
"""How far a MEMS sensor's offset may wander, in g: 0.1 mg a degree, for 3° in minutes and 20° in a season.

Like sensors in one building warm and cool alike, so more floors do not lessen it.
"""
_POWER_CYCLE = 1e-3
"""A sensor that was switched off starts 10° cooler than its node keeps it."""
_SENSORS_DIFFER = 1.5
"""Times the wander, which is a 90% range."""
_FLOORS_DIFFER = 0.1
"""By this share of the tilt: the sensors' gains and headings differ, and a frame bends as it leans."""
_FLOORS_TO_OUTVOTE, _SHARE_TO_OUTVOTE = 3, 2 / 3
_SAME_SHAPE = 0.7
"""Of the modal assurance criterion. A soft storey leaves a first mode above it, and another mode is far below."""
_MODES_APART = 2.5
"""A first period is at least this many second ones. Near the sensors' noise a lone second mode can pass for it."""
_NEARLY_SQUARE = 0.95
_BY_CHANCE = 0.002
"""How often offsets that jump each by itself may pass for a tilt."""


class _Tipped(NamedTuple):
    sensor: Sensor
    tilt: float
    noise: float


def compare_quiet(
    building: Building, before: QuietReading, after: QuietReading, *, may_have_been_off: bool = False
) -> Comparison:
    """`may_have_been_off` says that the sensors may have been without power in between."""
    return Comparison(
        before=(before.start, before.end),
        after=(after.start, after.end),
        periods=period_changes(building, before.modes, after.modes),
        tilts=tilt_changes(building, before, after, may_have_been_off=may_have_been_off),
    )


def period_changes(
    building: Building, before: Sequence[QuietMode], after: Sequence[QuietMode]
) -> tuple[PeriodChange, ...]:
    """Where several first modes are given for a direction, the first of them is taken."""
    old, new = first_modes(before), first_modes(after)
    had_higher = {mode.direction for mode in before if mode.mode > 1}
    return tuple(
        _period_change(direction, old.get(direction), new.get(direction), is_surely_first=direction in had_higher)
        for direction in building.watched_directions
    )


def first_modes(modes: Sequence[QuietMode]) -> dict[Direction, QuietMode]:
    return {mode.direction: mode for mode in reversed(modes) if mode.mode == 1}


def tilt_changes(
    building: Building, before: QuietReading, after: QuietReading, *, may_have_been_off: bool = False
) -> tuple[TiltChange, ...]:
    seconds = max((after.start - before.end).total_seconds(), 1)
    wander = float(np.interp(math.log(seconds), np.log(list(_WANDER_AFTER_S)), list(_WANDER_AFTER_S.values())))
    if may_have_been_off:
        wander = math.hypot(wander, _POWER_CYCLE)
    tipped = list(_tipped(building, before, after))
    along = {way: [one for one in tipped if one.sensor.direction == way] for way in building.tilt_directions}
    changes = tuple(_tilt_change(direction, own, wander) for direction, own in along.items())
    if any(one.tilt is None and one.odd_channels for one in changes):
        # The sensors have been moved or replaced, so where they agree the other way it may be by chance.
        unknown = (TiltChange(direction=one.direction, odd_channels=one.odd_channels) for one in changes)
        return tuple(_beyond_the_scatter(one.direction, along, wander) or one for one in unknown)
    return changes


def _tipped(building: Building, before: QuietReading, after: QuietReading) -> Iterator[_Tipped]:
    """Along the building's own axes, whichever way the file says that the sensors face."""
    old, new = ({level.channel: level for level in reading.levels} for reading in (before, after))
    sensors = [s for s in building.sensors if s.direction != "z" and s.channel in old.keys() & new.keys()]
    own = {s: (old[s.channel].offset_m_s2 - new[s.channel].offset_m_s2) / GRAVITY / (s.gain or 1) for s in sensors}
    for sensor in sensors:
        noise = math.hypot(old[sensor.channel].offset_margin_m_s2, new[sensor.channel].offset_margin_m_s2) / GRAVITY
        along = DIRECTIONS.index(sensor.direction)
        pair = [s for s in sensors if (s.floor, s.position_m) == (sensor.floor, sensor.position_m)]
        axes = np.array([pointing(s) for s in pair])
        if len(pair) == 2 and abs(np.linalg.det(axes)) >= _NEARLY_SQUARE:
            yield _Tipped(sensor, float(np.linalg.solve(axes, [own[s] for s in pair])[along]), noise)
        elif abs(share := float(pointing(sensor)[along])) >= _NEARLY_SQUARE:
            yield _Tipped(sensor, own[sensor] / share, noise)


def _period_change(
    direction: Direction, old: QuietMode | None, new: QuietMode | None, *, is_surely_first: bool
) -> PeriodChange:
    if not old:
        return PeriodChange(direction=direction, after_s=new.period_s if new else None)
    known = PeriodChange(direction=direction, before_s=old.period_s, before_margin_s=old.period_margin_s)
    if not new or not _is_same_mode(old, new):
        return known
    ratio = new.period_s / old.period_s
    if ratio < 1 / _MODES_APART or (ratio > _MODES_APART and not is_surely_first):
        return known
    spread = 1 + math.hypot(old.period_margin_s / old.period_s, new.period_margin_s / new.period_s)
    change_range = ratio / spread - 1, ratio * spread - 1
    return known.model_copy(update={"after_s": new.period_s, "change": ratio - 1, "change_range": change_range})


def _is_same_mode(old: QuietMode, new: QuietMode) -> bool:
    """By the sizes alone, since a sensor that was put back the wrong way round changes no period."""
    floors = sorted(old.shape.keys() & new.shape.keys())
    one, other = (np.abs([mode.shape[floor] for floor in floors]) for mode in (old, new))
    return bool((one @ other) ** 2 >= _SAME_SHAPE * (one @ one) * (other @ other))


def _tilt_change(direction: Direction, tipped: list[_Tipped], wander: float) -> TiltChange:
    """What the floors share. Two that agree may do so by chance, so they cannot outvote another."""
    floors = np.array([one.sensor.floor for one in tipped])
    if len(set(floors)) < 2:
        return TiltChange(direction=direction)
    tilts, noise = np.array([(one.tilt, one.noise) for one in tipped]).T
    middle = np.median(tilts)
    agrees = np.abs(tilts - middle) <= _SENSORS_DIFFER * np.hypot(wander, noise) + _FLOORS_DIFFER * abs(middle)
    is_outvoted = agrees.mean() >= _SHARE_TO_OUTVOTE and len(set(floors[agrees])) >= _FLOORS_TO_OUTVOTE
    if not (agrees.all() or is_outvoted):
        # A building that tilts takes every sensor with it, so two floors that have not moved rule that out.
        agrees = np.abs(tilts) <= np.hypot(wander, noise)
    odd = tuple(one.sensor.channel for one, is_alike in zip(tipped, agrees, strict=True) if not is_alike)
    if len(set(floors[agrees])) < 2 or agrees.mean() < 0.5:
        return TiltChange(direction=direction, odd_channels=odd)
    tilt = float(np.median(tilts[agrees]))
    scatter = float(np.median(np.abs(tilts[agrees] - tilt)))
    margin = math.hypot(wander, float(np.median(noise[agrees])), scatter)
    return TiltChange(direction=direction, tilt=tilt, margin=margin, odd_channels=odd)


def _beyond_the_scatter(
    direction: Direction, along: Mapping[Direction, list[_Tipped]], wander: float
) -> TiltChange | None:
    """Where the sensors disagree, but have all moved one way by far more than they do. This is Student's t test."""
    if len({one.sensor.floor for one in along[direction]}) < 2:
        return None
    tilts = {way: np.array([one.tilt for one in own]) for way, own in along.items() if own}
    freedom = sum(len(own) - 1 for own in tilts.values())
    variance = sum(len(own) * own.var() for own in tilts.values()) / freedom
    tilt = float(tilts[direction].mean())
    error = math.sqrt(variance / len(tilts[direction]))
    if abs(tilt) <= special.stdtrit(freedom, 1 - _BY_CHANCE / 2) * error:
        return None
    return TiltChange(direction=direction, tilt=tilt, margin=math.hypot(wander, special.stdtrit(freedom, 0.95) * error))
