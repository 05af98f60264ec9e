"""The engineer's results as tables and plots."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hingewatch.building.schema import Building, Direction
from hingewatch.engineering.drawings import DirectionModel, Model
from hingewatch.engineering.energy import EnergyCheck
from hingewatch.engineering.fatigue_methods import Fatigue
from hingewatch.engineering.ida import Curve
from hingewatch.engineering.simulation import Simulation
from hingewatch.engineering.stability import StoreyStability
from hingewatch.systems.p_delta import ASSUMED_HARDENING
from hingewatch_services.reports import charts
from hingewatch_services.reports.charts import Chart
from hingewatch_services.reports.terminal import number_table, plain_console

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHART_INCHES = (7, 4.5)
_OUTCOMES = {
    True: "every storey holds",
    False: "a beam end may FRACTURE",
    None: "the method DOES NOT APPLY: some storey's columns yield in place of its beams",
}


@dataclass(frozen=True)
class Sheet:
    parts: Sequence[str | Sequence[Sequence[object]]]
    """Sentences, and tables with their headings first."""
    title: str = ""
    """Of its plot."""
    charts: Sequence[Chart] = ()
    caveat: str = ""
    """It goes before the figures, and over the plot."""

    def print(self) -> None:
        console = plain_console()
        for part in filter(None, (self.caveat, *self.parts)):
            if isinstance(part, str):
                console.print(part)
                continue
            table = number_table(*map(str, part[0]))
            for row in part[1:]:
                table.add_row(*map(_cell, row))
            console.print(table)

    def plot(self) -> "Figure":
        from hingewatch.basics.drawing.plot import new_plot

        title = "\n".join(filter(None, (self.title, self.caveat)))
        with new_plot(title, (_CHART_INCHES[0] * len(self.charts), _CHART_INCHES[1])) as plot:
            for at, chart in enumerate(self.charts, 1):
                chart.paint(plot.add_subplot(1, len(self.charts), at))
        return plot


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 9):z.3g}"
    return "–" if value is None else str(value)


def _table(items: Sequence[object], columns: dict[str, str]) -> list[list[object]]:
    """`columns` gives each heading its attribute."""
    return [list(columns), *([getattr(item, name) for name in columns.values()] for item in items)]


def of_fatigue(result: Fatigue) -> Sheet:
    columns = {"beam μ": "beam_ductility", "beam η": "beam_cumulative_ductility", "C": "c", "k1": "k1", "k2": "k2"}
    verdict = "Fracture is possible." if result.damage >= 1 else "From 1, fracture is possible."
    parts = [f"Damage by method {result.method}: {result.damage:.4g}. {verdict}", _table([result], columns)]
    return Sheet([*parts, *result.warnings], "Fatigue of a beam end", [charts.fatigue_chart(result)])


def of_energy(checks: Sequence[EnergyCheck]) -> Sheet:
    columns = {"storey": "storey", "limit μ": "limit_ductility", "limit\ndrift": "limit_drift"}
    columns |= {"frame\nkN·m": "frame_demand_knm", "dampers\nkN·m": "damper_demand_knm"}
    columns |= {"capacity\nkN·m": "capacity_knm", "demand over\ncapacity": "demand_over_capacity"}
    parts: list[Any] = []
    for check in checks:
        outcome = _OUTCOMES[check.passes]
        given = f"T = {check.period_s:.2f} s, Vs = {check.velocity_m_s:.2f} m/s, n2 = {check.n2:.2f}"
        parts += [
            f"In {check.direction}, {outcome}. {given}.",
            _table(check.storeys[::-1], columns),
        ]
    parts += dict.fromkeys(warning for check in checks for warning in check.warnings)
    return Sheet(parts, "Energy demand against capacity", [charts.energy_chart(check) for check in checks])


def of_model(building: Building, model: Model, output: Path | None) -> Sheet:
    columns = {"storey": "storey", "K\nkN/mm": "stiffness_kn_per_mm", "Qy\nkN": "yield_shear_kn"}
    columns["first yield\nkN"] = "first_yield_kn"
    parts: list[Any] = [f"Read the pushover as: {model.pushover_read_as}."] if model.pushover_read_as else []
    for own in model.directions:
        coefficient = own.base_shear_coefficient
        parts.append(f"{own.direction}: period {own.period_s:.2f} s, base shear coefficient {coefficient:.3f}.")
        has_members = own.column_bases_yield_first is not None
        parts += _with_single_column(own, columns) if has_members else [_table(own.storeys[::-1], columns)]
    parts += model.warnings
    if not output:
        parts.append("Add --output FILE to write the building file.")
    return Sheet(
        parts,
        "The storeys’ curves",
        [charts.pushover_chart(building, own) for own in model.directions],
    )


def _with_single_column(model: DirectionModel, columns: dict[str, str]) -> list[Any]:
    """The storeys' table with the single-column method's figures too, and its footnote."""
    starred = {"K*": "single_column_stiffness_kn_per_mm", "first\nyield*": "single_column_first_yield_kn"}
    storeys = model.storeys[::-1]
    head, *rows = _table(storeys, columns | starred | {"order*": "yield_order"})
    head.append("Mp together*\nkN·m")
    for row, storey in zip(rows, storeys, strict=True):
        row.append(max(map(max, storey.together_knm)))
    first = "Column bases" if model.column_bases_yield_first else "Beams"
    return [[head, *rows], f"* By the single-column method. {first} yield first."]


def of_stability(storeys: Sequence[StoreyStability], notes: Sequence[str]) -> Sheet:
    columns = {"storey": "storey", "": "direction", "W/(H·K)": "stability_coefficient"}
    columns |= {"K after\nyield\nkN/mm": "stiffness_after_yield_kn_per_mm", "with\ngravity": "with_gravity_kn_per_mm"}
    studs = {"storey": "storey", "": "direction"}
    studs |= {"stud I\ncm⁴": "stud_inertia_cm4", "stud Zp\ncm³": "stud_plastic_modulus_cm3"}
    if any(storey.of_whole_frame for storey in storeys):
        columns["of whole\nframe"] = "of_whole_frame"
        studs["with gravity and\nstuds, kN/mm"] = "with_studs_kn_per_mm"
    columns |= {"stability\ndrift": "stability_drift", "can\nratchet": "can_ratchet"}
    assumed = f"With no pushover, the stiffness after yield is taken as {ASSUMED_HARDENING:.0%} of the first."
    top_first = sorted(storeys, key=lambda storey: (storey.direction, -storey.storey))
    tables = _table(top_first, columns), "\nStud columns", _table(top_first, studs)
    drawn = [charts.stability_chart(storeys, along) for along in sorted({storey.direction for storey in storeys})]
    if any(storey.assumed for storey in storeys):
        notes = [assumed, *notes]
    return Sheet([*tables, *notes], "Stability under gravity", drawn)


def of_simulation(run: Simulation) -> Sheet:
    columns = {"storey": "storey", "": "direction", "peak mm": "peak_drift_mm", "ratio": "peak_drift_ratio"}
    columns |= {"residual mm": "residual_drift_mm", "beam μ": "beam_ductility", "damage": "damage"}
    truth = run.truth
    if any(storey.damper_cumulative_ductility is not None for storey in truth.storeys):
        columns["dampers'\nη"] = "damper_cumulative_ductility"
    limits_mm = {storey: run.building.storeys[storey.storey - 1].isolator_limit_mm for storey in truth.storeys}
    layers = [
        f"In {storey.direction}, the bearings of storey {storey.storey} moved by {storey.peak_drift_mm:.0f} mm,"
        f" against a limit of {limit_mm:g} mm."
        for storey, limit_mm in limits_mm.items()
        if limit_mm
    ]
    grades = (
        f"In {c.direction}: {c.grade}, with {c.residual_capacity:.0f}% of the capacity left." for c in truth.concrete
    )
    table = _table(sorted(truth.storeys, key=lambda storey: (storey.direction, -storey.storey)), columns)
    parts: list[Any] = [*grades, *layers, table, *truth.assumptions, "All simulated."]
    title = "Simulated earthquake"
    if truth.collapsed:
        parts.insert(0, "The frame COLLAPSED, and the simulation stopped there.")
        title += ", up to its collapse"
    return Sheet(parts, title, charts.simulation_charts(run))


def of_ida(building: Building, direction: Direction, curves: Sequence[Curve], names: Sequence[str]) -> Sheet:
    """`names` are those of the motions' files, since a channel is often just "1"."""
    columns = {"scale": "scale", "peak drift": "peak_drift_ratio", "residual": "residual_drift_ratio"}
    is_concrete = bool(curves[0].runs[0].grade)
    columns |= {"capacity %": "residual_capacity", "grade": "grade"} if is_concrete else {"damage": "damage"}
    parts: list[Any] = []
    for curve, name in zip(curves, names, strict=True):
        reached = (f"{limit} {'not reached' if his is None else f'{his:.2f}'}" for limit, his in curve.his.items())
        parts += [
            f"{name}, channel {curve.motion}. HIS: {', '.join(reached)}.",
            _table(curve.runs, columns | {"collapsed": "collapsed"}),
        ]
    parts += curves[0].assumptions
    return Sheet(parts, "Incremental dynamic analysis", [charts.ida_chart(building, direction, curves, names)])
