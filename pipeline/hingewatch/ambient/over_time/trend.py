"""What many quiet readings show together: how the periods and the sensors' levels run over time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np

from hingewatch.ambient.results import QuietMode, QuietReading
from hingewatch.basics.arrays import Array
from hingewatch.basics.figures import Figures
from hingewatch.basics.units import GRAVITY
from hingewatch.building.schema import Direction

ORDINARY_WANDER = 0.05
"""The share by which temperature, rain and wind move a sound building's period either way (docs/learning.md)."""
FEWEST_FOR_USUAL = 24
"""Readings. Fewer have not been through a day's warming and cooling."""
_END_SHARE = 0.25
"""So much of a span's readings stand for its beginning, and so much for its end."""


@dataclass(frozen=True, eq=False)
class Series:
    times: Array
    """Seconds since 1970, rising."""
    values: Array

    @classmethod
    def of(cls, points: Iterable[tuple[float, float]]) -> Self:
        return cls(*np.reshape(sorted(points), (-1, 2)).T)

    def __len__(self) -> int:
        return len(self.times)

    def between(self, since: float, until: float) -> "Series":
        first, stop = np.searchsorted(self.times, (since, until))
        return Series(self.times[first:stop], self.values[first:stop])

    @property
    def median(self) -> float:
        return float(np.median(self.values))

    @property
    def ends(self) -> tuple[float, float]:
        """The medians of its beginning and of its end."""
        count = max(1, round(_END_SHARE * len(self)))
        return float(np.median(self.values[:count])), float(np.median(self.values[-count:]))

    def medians(self, every_s: float) -> "Series":
        """One for each such stretch of time that has values."""
        starts = np.flatnonzero(np.diff(self.times // every_s)) + 1
        stretches = zip(np.split(self.times, starts), np.split(self.values, starts), strict=True)
        return Series.of((np.median(times), np.median(values)) for times, values in stretches if len(times))


class Place(NamedTuple):
    """Of a horizontal sensor."""

    direction: str
    floor: int
    channel: str


def mode_series(
    readings: Iterable[QuietReading], figure: Callable[[QuietMode], float] = lambda mode: mode.period_s
) -> dict[tuple[Direction, int], Series]:
    """By direction and mode."""
    points: dict[tuple[Direction, int], list[tuple[float, float]]] = {}
    for reading in readings:
        for mode in reading.modes:
            points.setdefault((mode.direction, mode.mode), []).append((reading.start.timestamp(), figure(mode)))
    return {key: Series.of(points[key]) for key in sorted(points)}


def level_series(readings: Iterable[QuietReading]) -> dict[Place, Series]:
    """In degrees, the sensor's bias included. A vertical sensor's offset hardly changes as it tilts."""
    points: dict[Place, list[tuple[float, float]]] = {}
    for reading in readings:
        time = reading.start.timestamp()
        for level in (level for level in reading.levels if level.direction != "z"):
            place = Place(level.direction, level.floor, level.channel)
            points.setdefault(place, []).append((time, degrees_off_level(level.offset_m_s2)))
    return {place: Series.of(points[place]) for place in sorted(points)}


def degrees_off_level(offset_m_s2: float) -> float:
    """For small angles, so that a recorder's large bias does not bend the changes."""
    return offset_m_s2 / GRAVITY * 180 / np.pi


class UsualBand(Figures):
    """Within which a direction's first period ordinarily lies."""

    direction: Direction
    period_s: float
    range_s: tuple[float, float]
    since: datetime
    """The first of the readings that it was learnt from."""


def usual_bands(readings: Sequence[QuietReading]) -> list[UsualBand]:
    """Ordinary wandering about the median, or the range of nine readings in ten where that is wider."""
    bands = []
    for (direction, mode), series in mode_series(readings).items():
        if mode == 1 and len(series) >= FEWEST_FOR_USUAL:
            low, middle, high = np.percentile(series.values, (5, 50, 95))
            ends = min(low, middle * (1 - ORDINARY_WANDER)), max(high, middle * (1 + ORDINARY_WANDER))
            bands.append(UsualBand(direction=direction, period_s=middle, range_s=ends, since=readings[0].start))
    return bands


class PeriodTrend(Figures):
    direction: Direction
    mode: int
    readings: int
    period_s: float
    damping: float
    """These two are medians."""
    range_s: tuple[float, float]
    """Of nine readings in ten."""
    change: float
    """The share by which the last quarter of the readings is longer than the first."""


class LevelTrend(Figures):
    channel: str
    floor: int
    direction: str
    readings: int
    change_deg: float
    """From the first quarter of the readings to the last."""
    noise_ug_per_root_hz: float


class TrendSummary(Figures):
    readings: int
    with_periods: int
    """In the others the building was too still, or the minutes too few."""
    periods: tuple[PeriodTrend, ...]
    levels: tuple[LevelTrend, ...]


def summarise_trend(readings: Sequence[QuietReading]) -> TrendSummary:
    """Of any span of readings, an empty one too."""
    damping = mode_series(readings, lambda mode: mode.damping)
    periods = []
    for (direction, mode), series in mode_series(readings).items():
        first, last = series.ends
        periods.append(
            PeriodTrend(
                direction=direction,
                mode=mode,
                readings=len(series),
                period_s=series.median,
                damping=damping[direction, mode].median,
                range_s=tuple(np.percentile(series.values, (5, 95))),
                change=last / first - 1,
            )
        )
    noise: dict[str, list[float]] = {}
    for level in (level for reading in readings for level in reading.levels):
        noise.setdefault(level.channel, []).append(level.noise_ug_per_root_hz)
    levels = [
        LevelTrend(
            **place._asdict(),
            readings=len(series),
            change_deg=series.ends[1] - series.ends[0],
            noise_ug_per_root_hz=np.median(noise[place.channel]),
        )
        for place, series in level_series(readings).items()
    ]
    with_periods = sum(bool(reading.modes) for reading in readings)
    return TrendSummary(readings=len(readings), with_periods=with_periods, periods=tuple(periods), levels=tuple(levels))
