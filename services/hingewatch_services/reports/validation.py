"""Measured beside integrated, as a table and as plots."""

from collections.abc import Sequence
from pathlib import Path

from hingewatch.validation.comparison import Comparison, Pair, Traces
from hingewatch_services.reports.terminal import number_table, plain_console
from hingewatch_services.reports.wording import figure

_PLOT_INCHES, _MOST_PIXELS = (11, 2.6), 30_000


def print_comparisons(comparisons: Sequence[Comparison]) -> None:
    console = plain_console()
    for number, shake in enumerate(comparisons, 1):
        console.print(f"Shake {number}: {shake.measured_file}", style="bold")
        console.print(f"Lined up at {shake.offset_s:+z.3f} s, correlation {abs(shake.correlation):.3f}.")
        table = number_table("storey", "", "measured", "integrated", "ratio")
        table.columns[1].justify = "left"
        for storey in shake.storeys:
            place, lean, total = (
                f"{storey.storey} {storey.direction}",
                storey.residual_range_mm,
                storey.accumulated_damage,
            )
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


def plot_comparisons(shakes: Sequence[Sequence[Traces]], path: Path) -> None:
    """A row for each storey of each shake: its drift history, and its loop."""
    from matplotlib.figure import Figure

    rows = [(number, traces) for number, shake in enumerate(shakes, 1) for traces in shake]
    height = _PLOT_INCHES[1] * len(rows)
    drawing = Figure(figsize=(_PLOT_INCHES[0], height), layout="constrained")
    grid = drawing.subplots(len(rows), 2, squeeze=False, width_ratios=(3, 1))
    for (history, loop), (number, traces) in zip(grid, rows, strict=True):
        for label, drift, colour, width in (
            ("measured", traces.measured, "0.6", 1.6),
            ("integrated", traces.integrated, "#0b5cad", 0.7),
        ):
            history.plot(traces.time, drift * 1e3, color=colour, linewidth=width, label=label)
            loop.plot(drift * 1e3, traces.shear / 1e3, color=colour, linewidth=width)
        history.set_title(f"Shake {number}, storey {traces.storey} ({traces.direction})", loc="left")
        history.set(xlabel="time, s", ylabel="drift, mm", xlim=traces.time[[0, -1]])
        loop.set(xlabel="drift, mm", ylabel="inertia force, kN")
    grid[0, 0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)
    drawing.savefig(path, dpi=min(130, _MOST_PIXELS / height))
