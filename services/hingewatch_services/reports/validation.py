"""Measured beside integrated, as a table and as plots."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hingewatch import Building
from hingewatch.basics.drawing.limit_lines import Limit, draw_limits
from hingewatch.basics.drawing.style import INKS
from hingewatch.building.frame import Frame
from hingewatch.validation.comparison import Comparison, Pair, Traces
from hingewatch.verdict.views.painting import limits_of_drift
from hingewatch_services.reports.formatting import figure
from hingewatch_services.reports.terminal import number_table, plain_console
from hingewatch_services.reports.wording import page_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROW_INCHES = (15, 3.8)
_CLOSE_UP_PERIODS = 3
_MEASURED: dict[str, Any] = {"label": "measured", "color": "#f5a94a", "linewidth": 2.6}
"""Wide and pale, so that it shows beside the other line and through its dashes where the two agree."""
_INTEGRATED: dict[str, Any] = {"label": "integrated", "color": "#0a3f7a", "linewidth": 0.9, "dashes": (4, 2)}


def print_comparisons(comparisons: Sequence[Comparison]) -> None:
    console = plain_console()
    for number, shake in enumerate(comparisons, 1):
        console.print(f"Shake {number}: {shake.measured_file}", style="bold", soft_wrap=True)
        console.print(f"Lined up at {shake.offset_s:+z.3f} s, correlation {abs(shake.correlation):.3f}.")
        table = number_table("storey", "", "measured", "integrated", "ratio")
        table.columns[1].justify = "left"
        for storey in shake.storeys:
            place = f"{storey.storey} {storey.direction}"
            lean = storey.residual_range_mm
            total = storey.accumulated_damage
            table.add_row(place, "peak drift, mm", *_cells(storey.peak_drift_mm))
            if storey.ductility:
                table.add_row("", "ductility μ", *_cells(storey.ductility))
            table.add_row("", "loop energy, kN·m", *_cells(storey.loop_energy_knm))
            if storey.cumulative_ductility:
                table.add_row("", "cumulative ratio η", *_cells(storey.cumulative_ductility))
            table.add_row("", "residual drift, mm", *_cells(storey.residual_drift_mm)[:2])
            if lean:
                table.add_row("", "  its 90% range", "", " to ".join(_significant(end) for end in lean))
            table.add_row("", "damage, this shake", "", figure(storey.damage.estimate))
            table.add_row("", "damage, so far", "", figure(total.estimate), end_section=True)
        console.print(table)
        console.print(f"Verdict so far: {shake.verdict}.")
        for warning in shake.warnings:
            console.print(f"Warning: {warning}")
        console.print()


def _significant(value: float | None) -> str:
    """Three figures or more, since specimens range from table-top models to full frames."""
    return figure(value, 1) if value is None or abs(value) >= 10 else f"{value:z#.3g}"


def _cells(pair: Pair) -> tuple[str, str, str]:
    return _significant(pair.measured), _significant(pair.integrated), figure(pair.ratio)


def comparison_plot(building: Building, shakes: Sequence[Sequence[Traces]]) -> "Figure":
    """A row for each storey of each shake: both histories over their difference, both around the peak, both loops."""
    from hingewatch.basics.drawing.plot import legend_beside, new_plot

    rows = [(number, traces) for number, shake in enumerate(shakes, 1) for traces in shake]
    t = page_words("en", building)
    inches = (_ROW_INCHES[0], 0.4 + _ROW_INCHES[1] * len(rows))
    with new_plot(f"{building.name}: measured and integrated drift", inches) as plot:
        grid = plot.add_gridspec(2 * len(rows), 3, width_ratios=(7, 4, 3), height_ratios=(2, 1) * len(rows))
        for at, (number, traces) in enumerate(rows):
            whole, difference = plot.add_subplot(grid[2 * at, 0]), plot.add_subplot(grid[2 * at + 1, 0])
            close_up, loop = (plot.add_subplot(grid[2 * at : 2 * at + 2, column]) for column in (1, 2))
            frame = Frame.of(building, traces.direction)
            yield_mm = 1e3 * frame.yield_drift[traces.storey - 1]
            limits = limits_of_drift(building, traces.storey, traces.direction, t, yield_mm)
            peak_s = traces.time[np.abs(traces.measured).argmax()]
            _paint_histories(whole, traces, limits, np.isfinite(traces.time))
            _paint_histories(close_up, traces, limits, np.abs(traces.time - peak_s) <= _CLOSE_UP_PERIODS * frame.period)
            _paint_difference(difference, traces)
            _paint_loops(loop, traces, limits)
            whole.set_title(f"Shake {number}, {t('terms.place', storey=traces.storey, direction=traces.direction)}")
            close_up.set_title("Around the peak")
            legend_beside(loop)
    return plot


def _paint_histories(axes: "Axes", traces: Traces, limits: Sequence[Limit], shown: NDArray[np.bool_]) -> None:
    time = traces.time[shown]
    axes.plot(time, 1e3 * traces.measured[shown], **_MEASURED)
    axes.plot(time, 1e3 * traces.integrated[shown], **_INTEGRATED)
    axes.set(xlabel="Time, s", ylabel="Drift, mm", xlim=time[[0, -1]])
    draw_limits(axes, "y", limits, both_ways=True)


def _paint_loops(axes: "Axes", traces: Traces, limits: Sequence[Limit]) -> None:
    axes.plot(1e3 * traces.measured, traces.shear / 1e3, **_MEASURED)
    axes.plot(1e3 * traces.integrated, traces.shear / 1e3, **_INTEGRATED)
    axes.set(title="Force against drift", xlabel="Drift, mm", ylabel="Inertia force, kN")
    draw_limits(axes, "x", limits, both_ways=True)


def _paint_difference(axes: "Axes", traces: Traces) -> None:
    error_mm = 1e3 * (traces.integrated - traces.measured)
    largest = float(np.abs(error_mm).max())
    axes.plot(traces.time, error_mm, color=INKS["plain"], linewidth=0.7, label="difference")
    axes.set(title=f"Difference, integrated − measured: at most {_significant(largest)} mm")
    axes.set(xlabel="Time, s", xlim=traces.time[[0, -1]])
    axes.set(ylabel="Drift, mm", ylim=1.1 * (largest or 1) * np.array([-1, 1]))
