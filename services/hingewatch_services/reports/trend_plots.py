"""The plots of a building's quiet readings over time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np

from hingewatch.ambient.over_time.trend import ORDINARY_WANDER, Place, Series, UsualBand, level_series, mode_series
from hingewatch.ambient.results import QuietReading
from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.drawing.style import INKS
from hingewatch.basics.times import utc_time
from hingewatch.building.schema import Direction
from hingewatch_services.reports.drawing import Picture, draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HOUR_S, _DAY_S = 3600, 86400
_INCHES = (3.9, 2.5)
_MOST_POINTS, _MOST_TICKS = 150, 5
_STEPS_S = (_HOUR_S, 6 * _HOUR_S, _DAY_S, 3 * _DAY_S, 7 * _DAY_S, 30 * _DAY_S, 91 * _DAY_S, 365 * _DAY_S)
_BAND, _QUAKE, _STEP = "#e2e9f2", "#c2570c", INKS["plain"]
_LEVEL_ROWS_DEG = (0.5, 1, 2, 5, 10, 20, 50, 100)
"""In the first, a sensor's drift with the temperature still looks flat."""
_MOST_MARKED_LINES = 12


@dataclass(frozen=True)
class Timeline:
    """What the plots of one span share. Times are seconds since 1970."""

    since: float
    until: float
    time_zone: str
    earthquakes: Sequence[float] = ()
    steps: Sequence[tuple[str, float]] = ()
    """Lasting changes of the period, each with its direction."""

    @property
    def step_s(self) -> float:
        """The lines run through the medians of stretches this long."""
        return next((step for step in _STEPS_S if self.until - self.since <= _MOST_POINTS * step), _STEPS_S[-1])


def period_plots(
    readings: Sequence[QuietReading], timeline: Timeline, t: Words, usual: Sequence[UsualBand] = ()
) -> list[Picture]:
    """The first period of each direction that has one."""
    bands = {band.direction: band for band in usual}
    return [
        _period_plot(direction, series, bands.get(direction), timeline, t)
        for (direction, mode), series in mode_series(readings).items()
        if mode == 1
    ]


def _period_plot(direction: Direction, series: Series, band: UsualBand | None, timeline: Timeline, t: Words) -> Picture:
    def paint(axes: "Axes") -> None:
        # Never so close that ordinary wandering would look like a change.
        shown = [*np.percentile(series.values, (1, 99)), *series.median * (1 + ORDINARY_WANDER * np.array([-1, 1]))]
        shown += list(series.medians(timeline.step_s).values)
        if band:
            ends = _days(np.array([max(band.since.timestamp(), timeline.since), timeline.until]))
            axes.fill_between(ends, *band.range_s, color=_BAND, linewidth=0, zorder=0, label=t("trend.usual_band"))
            shown += band.range_s
        if len(series) > len(series.medians(timeline.step_s)):
            axes.plot(_days(series.times), series.values, ".", color=INKS[direction], markersize=3, alpha=0.25, mew=0)
        _line(axes, series, timeline, INKS[direction], t("trend.measured"))
        room = 0.2 * (max(shown) - min(shown))
        axes.set(ylabel=t("period_s"), ylim=(min(shown) - room, max(shown) + room))
        for time in (time for own, time in timeline.steps if own == direction):
            axes.axvline(time / _DAY_S, color=_STEP, linestyle=":", linewidth=1.4)
        _dated(axes, timeline, t, t("earthquake"))

    return draw(t("trend.period_plot", direction=direction), paint, _INCHES)


def engineers_plots(readings: Sequence[QuietReading], timeline: Timeline, t: Words) -> list[Picture]:
    """The first modes' damping, and the higher modes' periods."""
    damping = mode_series(readings, lambda mode: 100 * mode.damping)
    higher = {key: series for key, series in mode_series(readings).items() if key[1] > 1}

    def paint_damping(axes: "Axes") -> None:
        for (direction, mode), series in damping.items():
            if mode == 1:
                _line(axes, series, timeline, INKS[direction], t.direction(direction))
        axes.set(ylabel=t("trend.damping_axis"), ylim=(0, 1.25 * axes.get_ylim()[1]))
        _dated(axes, timeline, t)

    def paint_higher(axes: "Axes") -> None:
        named = set[str]()
        for (direction, _), series in higher.items():
            _line(axes, series, timeline, INKS[direction], None if direction in named else t.direction(direction))
            named.add(direction)
        axes.set(ylabel=t("period_s"), ylim=(0, 1.25 * axes.get_ylim()[1]))
        _dated(axes, timeline, t)

    pictures = []
    if damping:
        pictures.append(draw(t("trend.damping_plot"), paint_damping, _INCHES))
    if higher:
        pictures.append(draw(t("trend.higher_plot"), paint_higher, _INCHES))
    return pictures


def level_plots(readings: Sequence[QuietReading], timeline: Timeline, t: Words) -> list[Picture]:
    """A row for each sensor, stacked as the floors are, that shows how its level has changed."""
    levels = level_series(readings)
    return [
        _level_plot(direction, own, timeline, t)
        for direction in ("x", "y")
        if (own := {place: series for place, series in levels.items() if place.direction == direction})
    ]


def _level_plot(direction: str, levels: Mapping[Place, Series], timeline: Timeline, t: Words) -> Picture:
    changes = [Series(series.times, series.values - series.ends[0]) for series in levels.values()]
    largest = max(float(np.abs(change.medians(timeline.step_s).values).max()) for change in changes)
    row_deg = next((row for row in _LEVEL_ROWS_DEG if largest <= 0.8 * row), _LEVEL_ROWS_DEG[-1])

    def paint(axes: "Axes") -> None:
        for row, change in enumerate(changes):
            _line(axes, Series(change.times, row + change.values / row_deg), timeline, INKS[direction], None)
        axes.set_yticks(range(len(levels)), [t.floor(place.floor) for place in levels])
        axes.set(ylabel=t("trend.floor_axis"), ylim=(-0.9, len(levels) - 0.1))
        _dated(axes, timeline, t)

    inches = _INCHES[0], max(_INCHES[1], 0.7 + 0.2 * len(levels))
    return draw(t("trend.level_plot", direction=direction, degrees=row_deg), paint, inches)


def _days(seconds: Array) -> Array:
    return seconds / _DAY_S


def _line(axes: "Axes", series: Series, timeline: Timeline, ink: str, label: str | None) -> None:
    """It breaks where readings are missing, and a point that stands alone gets a mark."""
    medians = series.medians(timeline.step_s)
    is_gap = np.diff(medians.times) > 3 * timeline.step_s
    breaks = np.flatnonzero(is_gap) + 1
    days, values = (np.insert(own, breaks, math.nan) for own in (_days(medians.times), medians.values))
    axes.plot(days, values, color=ink, linewidth=1.3, label=label)
    stands_alone = np.append(True, is_gap) & np.append(is_gap, True)
    is_marked = stands_alone | (len(medians) < 8)
    axes.plot(_days(medians.times)[is_marked], medians.values[is_marked], "o", color=ink, markersize=3)


def _dated(axes: "Axes", timeline: Timeline, t: Words, earthquakes_label: str | None = None) -> None:
    if days := _days(np.unique(timeline.earthquakes)).tolist():
        top = axes.get_xaxis_transform()
        axes.plot(days, [0.97] * len(days), "v", color=_QUAKE, markersize=4, transform=top, label=earthquakes_label)
        if len(days) <= _MOST_MARKED_LINES:
            axes.vlines(days, 0, 0.97, color=_QUAKE, linewidth=0.6, alpha=0.5, zorder=1, transform=top)
    moments, form = _round_times(timeline)
    shown = [moment for moment in moments if timeline.since <= moment.timestamp() <= timeline.until]
    shown = shown[:: math.ceil(len(shown) / _MOST_TICKS) or 1]
    axes.set_xticks([one.timestamp() / _DAY_S for one in shown], [one.strftime(form) for one in shown], fontsize=8)
    axes.set_xlabel(t("plots.date", zone=timeline.time_zone))
    rim_s = 0.02 * (timeline.until - timeline.since)  # or the axis hides a new building's first point
    axes.set_xlim((timeline.since - rim_s) / _DAY_S, (timeline.until + rim_s) / _DAY_S)


def _round_times(timeline: Timeline) -> tuple[list[datetime], str]:
    """The building's whole hours, days, months or years, as suits the span, and how to write them."""
    first, last = (utc_time(time).astimezone(ZoneInfo(timeline.time_zone)) for time in (timeline.since, timeline.until))
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    days = (last - first).days
    if days < 3:
        return [midnight + timedelta(hours=hours) for hours in range(24 * (days + 2))], "%m-%d\n%H:%M"
    if days < 100:
        return [midnight + timedelta(days=count) for count in range(days + 2)], "%m-%d"
    years = range(first.year, last.year + 1)
    if days < 3 * 365:
        return [midnight.replace(year, month, 1) for year in years for month in range(1, 13)], "%Y-%m"
    return [midnight.replace(year, 1, 1) for year in years], "%Y"
