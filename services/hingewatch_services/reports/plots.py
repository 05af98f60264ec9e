"""The plots of an earthquake, and of a building's history."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hingewatch import Assessment, Building
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.drawing.limit_lines import limit_style
from hingewatch.basics.drawing.style import INKS, MARKS
from hingewatch.building.limits import Limits
from hingewatch.building.schema import Direction
from hingewatch.systems.residual_capacity import MINOR_ABOVE
from hingewatch.verdict.views.painting import StoreyPainter, paint_profile
from hingewatch.verdict.views.profiles import profiles_of
from hingewatch_services.reports.drawing import Picture, draw, remembered
from hingewatch_services.reports.formatting import share

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 4


def profiles(building: Building, assessment: Assessment, t: Words) -> list[Picture]:
    storeys = len(building.storeys)
    inches = 2.6, min(2.5 + 0.12 * storeys, 5)
    return [
        draw(t(profile.caption), partial(paint_profile, profile=profile, storeys=storeys, t=t), inches)
        for profile in profiles_of(building, assessment.storeys, assessment.effect)
    ]


def storey_plots(building: Building, assessment: Assessment, place: tuple[int, Direction], t: Words) -> list[Picture]:
    result = next((one for one in assessment.storeys if (one.storey, one.direction) == place), None)
    histories = assessment.histories.get(place[1])
    if not (result and histories):
        return []
    painter = StoreyPainter(building, result, histories, t)
    if not painter.is_measured:
        return []
    pictures = [draw(t("loop"), painter.loop), draw(t("drift_history"), painter.history)]
    if len(histories.beam_cycles.get(result.storey, ())):
        pictures.append(draw(t("cycles"), painter.cycles))
    return pictures


def _date_ticks(axes: "Axes", times: Sequence[datetime], t: Callable[..., str]) -> None:
    """Steps are evenly spaced, since aftershocks come minutes apart and main shocks years."""
    at = sorted({round(tick) for tick in np.linspace(0, len(times) - 1, _MOST_TICKS)})
    axes.set_xticks(at, [times[n].strftime("%Y-%m-%d\n%H:%M") for n in at], fontsize=7)
    axes.set(xlim=(-0.5, len(times) - 0.5), xlabel=t("plots.earthquakes"))


@remembered
def capacity_course(steps: Sequence[tuple[datetime, float]], t: Callable[..., str]) -> Picture:
    def paint(axes: "Axes") -> None:
        axes.plot([left for _, left in steps], color=INKS["x"], marker="o", markersize=4, drawstyle="steps-post")
        axes.axhline(MINOR_ABOVE, **limit_style("red"))
        axes.set(ylabel=t("capacity"), ylim=(0, 103))
        _date_ticks(axes, [time for time, _ in steps], t)

    return draw(t("capacity_left"), paint, (4, 2.6))


@remembered
def damage_course(
    limits: Limits, steps: Sequence[tuple[datetime, float, float, float]], t: Callable[..., str]
) -> Picture:
    """Each step is a time, the estimate and its range."""

    def paint(axes: "Axes") -> None:
        estimate, low, high = np.transpose([step[1:] for step in steps])
        axes.vlines(np.arange(len(steps)), low, high, color=INKS["x"], linewidth=3, alpha=0.4)
        axes.plot(estimate, color=INKS["x"], marker="o", markersize=4, drawstyle="steps-post")
        axes.axhline(limits.yellow_damage, **limit_style("yellow"))
        axes.axhline(limits.red_damage, **limit_style("red"))
        axes.set(ylabel=t("worst_storey"), ylim=(0, None))
        axes.yaxis.set_major_formatter(lambda value, _: share(value))
        _date_ticks(axes, [step[0] for step in steps], t)

    return draw(t("accumulated"), paint, (4, 2.6))


@remembered
def period_course(steps: Sequence[tuple[datetime, dict[Direction, float]]], t: Words) -> Picture:
    def paint(axes: "Axes") -> None:
        for direction in sorted({direction for _, periods in steps for direction in periods}):
            values = [periods.get(direction, np.nan) for _, periods in steps]
            axes.plot(
                values, color=INKS[direction], marker=MARKS[direction], markersize=4, label=t.direction(direction)
            )
        every = [period for _, periods in steps for period in periods.values()]
        axes.set(ylabel=t("period_s"), ylim=(0.85 * min(every), 1.15 * max(every)))
        _date_ticks(axes, [time for time, _ in steps], t)

    return draw(t("period_course"), paint, (4, 2.6))
