"""Finding lasting steps among quiet readings. Weather moves a figure slowly, or for a day or two; a step stays."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from hingewatch.ambient.over_time.trend import Place, Series, level_series, mode_series
from hingewatch.ambient.results import QuietReading
from hingewatch.basics.figures import Figures
from hingewatch.basics.times import utc_time

_DAY_S = 86400
COMPARED_S = 14 * _DAY_S
"""A step is measured against so long before it, in which the season changes little."""
_LASTING = 5
"""So many stretches in a row must all lie beyond the step, and at least as many must come before it."""
_SPREADS = 4.0
_SPREAD_OVER_MAD = 1.483
_FEWEST_FLOORS = 3
"""With fewer, what they have in common cannot be told from one sensor's own."""


@dataclass(frozen=True)
class _Rule:
    stretch_s: float
    least: float


_PERIOD = _Rule(_DAY_S, 0.06)
"""In the logarithm. A storm or a heat wave gives less, or is over within four days."""
_LEVEL = _Rule(_DAY_S / 4, 0.2)
"""In degrees. That is 3.5 mg, which a MEMS sensor drifts over some 20 °C; and the tilt, 1/300, that means yellow."""


class Step(Figures):
    kind: Literal["period", "level", "tilt"] = Field(
        description="Of a direction's first period, of one sensor's level, or of all its sensors' levels alike."
    )
    direction: str
    channel: str | None = None
    floor: int | None = None
    after: datetime = Field(description="The last reading before it.")
    by: datetime = Field(description="The first reading that shows it.")
    change: float = Field(description="The share by which the period grew, or degrees.")

    def is_same(self, other: "Step") -> bool:
        """Further readings may place a step a little otherwise."""
        rule = _PERIOD if self.kind == "period" else _LEVEL
        is_near = abs((self.by - other.by).total_seconds()) < (_LASTING - 1) * rule.stretch_s
        return is_near and (self.kind, self.direction, self.channel) == (other.kind, other.direction, other.channel)


class _Found(NamedTuple):
    after: datetime
    by: datetime
    change: float


def lasting_steps(readings: Sequence[QuietReading]) -> list[Step]:
    """Oldest first. A period's step shows after about five days, and a level's after one."""
    steps = []
    for (direction, mode), series in mode_series(readings).items():
        if mode != 1:
            continue
        for after, by, change in _steps_in(Series(series.times, np.log(series.values)), _PERIOD):
            steps.append(Step(kind="period", direction=direction, after=after, by=by, change=np.expm1(change)))
    levels = level_series(readings)
    for direction in ("x", "y"):
        own = {place: series for place, series in levels.items() if place.direction == direction}
        if len({place.floor for place in own}) >= _FEWEST_FLOORS:
            common = _in_common(own)
            steps += [Step(kind="tilt", direction=direction, **one._asdict()) for one in _steps_in(common, _LEVEL)]
            own = {place: _less(series, common) for place, series in own.items()}
        for place, series in own.items():
            steps += [Step(kind="level", **place._asdict(), **one._asdict()) for one in _steps_in(series, _LEVEL)]
    return sorted(steps, key=lambda step: step.by)


def _in_common(levels: Mapping[Place, Series]) -> Series:
    """The sum of the sensors' median change from each reading to the next. No one sensor's jump moves it much."""
    times = np.unique(np.concatenate([series.times for series in levels.values()]))
    table = np.full((len(levels), len(times)), np.nan)
    for row, series in zip(table, levels.values(), strict=True):
        row[np.searchsorted(times, series.times)] = series.values
    has_enough = np.isfinite(table).sum(axis=0) >= _FEWEST_FLOORS
    changes = np.diff(table[:, has_enough], axis=1, prepend=np.nan)
    changes[:, np.isnan(changes).all(axis=0)] = 0
    return Series(times[has_enough], np.cumsum(np.nanmedian(changes, axis=0)))


def _less(series: Series, common: Series) -> Series:
    shared = np.interp(series.times, common.times, common.values) if len(common) else 0
    return Series(series.times, series.values - shared)


def _steps_in(series: Series, rule: _Rule) -> Iterator[_Found]:
    medians = series.medians(rule.stretch_s)
    since = -np.inf  # the time of the last step
    if not len(medians) or np.ptp(medians.values) < rule.least:
        return
    for at in range(_LASTING, len(medians) - _LASTING + 1):
        time = medians.times[at]
        before = medians.between(max(since, medians.times[at - 1] - COMPARED_S), time)
        if len(before) < _LASTING:
            continue
        usual = before.median
        spread = _SPREAD_OVER_MAD * np.median(np.abs(before.values - usual))
        changes = medians.values[at : at + _LASTING] - usual
        if max(changes.min(), -changes.max()) > max(rule.least, _SPREADS * spread):
            since, change = time, float(np.median(changes))
            near = series.between(before.times[-_LASTING], medians.times[at + 2])
            last = _last_before(near, usual, usual + change)
            yield _Found(utc_time(near.times[last]), utc_time(near.times[last + 1]), change)


def _last_before(series: Series, old: float, new: float) -> int:
    """Where a change from the old value to the new one fits the single readings best."""
    gain_if_old = np.abs(series.values - new) - np.abs(series.values - old)
    return int(np.cumsum(gain_if_old)[:-1].argmax())
