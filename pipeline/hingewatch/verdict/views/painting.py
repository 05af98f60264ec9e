"""One earthquake's profiles, histories and loops, each painted on a pair of axes that the caller has made."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.drawing.limit_lines import Level, Limit, draw_limits, limit_style
from hingewatch.basics.drawing.style import INKS, MARKS
from hingewatch.building.schema import Building, Direction
from hingewatch.systems.layout import drift_limits
from hingewatch.verdict.results import Histories, StoreyResult
from hingewatch.verdict.views.profiles import Profile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVELS: tuple[Level, ...] = ("plain", "yellow", "red")


def paint_profile(axes: "Axes", profile: Profile, storeys: int, t: Words) -> None:
    directions = sorted({point.direction for point in profile.points})
    for at, direction in enumerate(directions):
        own = [point for point in profile.points if point.direction == direction]
        value, low, high = np.transpose([(point.value, point.low, point.high) for point in own])
        place = np.array([point.storey for point in own]) + 0.16 * (at - (len(directions) - 1) / 2)
        ink = INKS[direction]
        fill = ["white" if point.inferred else ink for point in own]
        axes.plot(value, place, color=ink, linewidth=0.7)
        axes.hlines(place, low, high, color=ink, linewidth=2, alpha=0.45)
        mark, name = MARKS[direction], t.direction(direction)
        axes.scatter(value, place, 16, fill, marker=mark, edgecolors=ink, zorder=3, label=name)
    for level in _LEVELS:
        if steps := {(limit, point.storey) for point in profile.points if (limit := getattr(point, level))}:
            limits, number = np.transpose(sorted(steps))
            axes.vlines(limits, number - 0.5, number + 0.5, label=t(f"plots.{level}"), **limit_style(level))
    axes.locator_params("x", nbins=4)
    ticks = range(1, storeys + 1, 1 + storeys // 25)
    axes.set_yticks(ticks, [t.storey(number) for number in ticks])
    axes.set(xlabel=t(profile.axis), xlim=(0, 1.04 * axes.get_xlim()[1]))
    axes.set(ylabel=t("storey"), ylim=(0.5, storeys + 0.5))


def limits_of_drift(
    building: Building, number: int, direction: Direction, t: Words, yield_mm: float | None = None
) -> list[Limit]:
    """Of a storey's peak drift, or of an isolation layer's travel, in mm."""
    storey = building.storeys[number - 1]
    if travel := storey.isolator_limit_mm:
        yellow, red = building.limits_of(number, direction).yellow_isolator_share * travel, travel
    else:
        yellow, red = (1e3 * storey.height_m * ratio for ratio in drift_limits(building, number, direction))
    named: list[tuple[str, float | None, Level]] = [
        ("plots.yield_mm", None if travel else yield_mm, "plain"),
        ("plots.yellow_mm", yellow, "yellow"),
        ("plots.red_mm", red, "red"),
    ]
    return [Limit(t(key, value=float(f"{mm:.3g}")), mm, level) for key, mm, level in named if mm and math.isfinite(mm)]


@dataclass(frozen=True, eq=False)
class StoreyPainter:
    """Of one storey in one direction."""

    building: Building
    result: StoreyResult
    histories: Histories
    t: Words

    @property
    def is_measured(self) -> bool:
        return not np.isnan(self._drift_mm).all()

    def history(self, axes: "Axes") -> None:
        t, drift = self.t, self._drift_mm
        slow = 1e3 * self.histories.slow_drift[self.result.storey - 1]
        time = np.arange(len(drift)) / self.histories.rate_hz
        slow_time = np.arange(len(slow)) / self.histories.slow_rate_hz
        axes.plot(time, drift, color=INKS[self.result.direction], linewidth=0.6, label=t("whole"))
        axes.plot(slow_time, slow, color=INKS["plain"], label=t("slow_part"))
        axes.set(xlabel=t("plots.time"), ylabel=t("drift_mm"))
        draw_limits(axes, "y", self._limits, both_ways=True)

    def loop(self, axes: "Axes") -> None:
        shear = self.histories.shear[self.result.storey - 1] / 1e3
        axes.plot(self._drift_mm, shear, color=INKS[self.result.direction], linewidth=0.7)
        axes.set(xlabel=self.t("drift_mm"), ylabel=self.t("shear_kn"))
        draw_limits(axes, "x", self._limits, both_ways=True)

    def cycles(self, axes: "Axes") -> None:
        amplitude, count = self.histories.beam_cycles[self.result.storey].T
        edges = np.linspace(0, 1.001 * amplitude.max(), 13)[1:]  # the countless smallest ones do no damage
        ink = INKS[self.result.direction]
        axes.hist(amplitude, edges.tolist(), weights=count, color=ink, rwidth=0.85, label=self.t("count"))
        axes.set(xlabel=self.t("amplitude"), ylabel=self.t("count"), xlim=(0, None))
        draw_limits(axes, "x", [Limit(self.t("plots.beam_yields"), 1, "plain")])

    @property
    def _drift_mm(self) -> Array:
        return np.asarray(1e3 * self.histories.drift[self.result.storey - 1])

    @property
    def _limits(self) -> list[Limit]:
        result = self.result
        return limits_of_drift(self.building, result.storey, result.direction, self.t, result.yield_drift_mm)
