"""The engineer's results as charts, each with its title and its limits."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from hingewatch.basics.catalogue import sentence
from hingewatch.basics.drawing.limit_lines import Limit, draw_limits, limit_style
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction, Lateral
from hingewatch.engineering.drawings import DirectionModel
from hingewatch.engineering.energy import EnergyCheck
from hingewatch.engineering.fatigue_methods import Fatigue
from hingewatch.engineering.ida import Curve
from hingewatch.engineering.simulation import Simulation
from hingewatch.engineering.stability import StoreyStability
from hingewatch.systems.layout import drift_limits
from hingewatch.verdict.views.painting import limits_of_drift
from hingewatch_services.reports.wording import page_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Lines = dict[str, tuple[Any, Any]]
_STOREY = "Storey"
_MOST_MARKED, _LEGEND_ROWS = 60, 14
_BILINEAR_TO = 1 / 30


class Chart(NamedTuple):
    title: str
    x: str
    y: str
    lines: Lines
    limits: Sequence[Limit] = ()
    limits_on: Literal["x", "y"] = "x"
    both_ways: bool = False
    boundary: Lines | None = None
    """A limit that is a curve."""
    marks: bool = True
    logarithmic: bool = False

    def paint(self, axes: "Axes") -> None:
        from hingewatch.basics.drawing.plot import legend_beside  # it loads Matplotlib

        for label, (x, y) in self.lines.items():
            marker = "o" if self.marks and len(x) < _MOST_MARKED else ""
            axes.plot(x, y, label=label, marker=marker, markersize=4, linewidth=1)
        for label, (x, y) in (self.boundary or {}).items():
            axes.plot(x, y, label=label, **limit_style("red"))
        axes.set(title=self.title, xlabel=self.x, ylabel=self.y)
        if self.logarithmic:
            axes.set(xscale="log", yscale="log")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter("{x:g}")  # the default needs mathtext, which is off for users' names
                axis.set_minor_formatter("{x:g}" if axis is axes.yaxis else "")
        else:
            draw_limits(axes, self.limits_on, self.limits, both_ways=self.both_ways)
        if self.y == _STOREY:
            axes.locator_params("y", integer=True, min_n_ticks=1)
        legend_beside(axes, columns=1 + len(self.lines) // _LEGEND_ROWS)


def fatigue_chart(result: Fatigue) -> Chart:
    lines: Lines = {}
    lives = [0.1, 1000.0]
    if result.damage:
        cycles = result.damage * result.k1 * (result.k2 * result.c / result.beam_ductility) ** 3
        lines["this beam, as cycles\nat its peak"] = [cycles], [result.beam_ductility]
        lives += [cycles, cycles / result.damage]
    life = np.geomspace(min(lives), max(lives), 60)
    fracture = life, result.k2 * result.c * (life / result.k1) ** (-1 / 3)
    title = f"Method {result.method}: {result.damage:.0%} of the life is used"
    return Chart(title, "Cycles", "Ductility amplitude μ", lines, boundary={"fracture": fracture}, logarithmic=True)


def energy_chart(check: EnergyCheck) -> Chart:
    return Chart(
        f"In {check.direction}, for Vs = {check.velocity_m_s:.2f} m/s",
        "The frame’s energy, kN·m",
        _STOREY,
        {"demand": _up_the_height(check.storeys, lambda storey: storey.frame_demand_knm)},
        boundary={"capacity": _as_steps((storey.storey, storey.capacity_knm) for storey in check.storeys)},
    )


def pushover_chart(building: Building, model: DirectionModel) -> Chart:
    framed = [one for one in model.storeys if not building.storeys[one.storey - 1].isolator_limit_mm]
    lines: Lines = {}
    for one in reversed(framed):
        curve = one.lateral.pushover or _bilinear(one.lateral, building.storeys[one.storey - 1].height_m)
        ratio, shear = np.transpose([(0, 0), *curve])
        lines[_storey_name(building, one.storey)] = 100 * ratio, shear
    kind = "Pushover" if any(one.lateral.pushover for one in framed) else "Stiffness and strength"
    limits = _strictest_drifts(building, model.direction)
    return Chart(f"{kind} in {model.direction}", "Drift, % of height", "Storey shear, kN", lines, limits, marks=False)


def stability_chart(storeys: Sequence[StoreyStability], direction: Direction) -> Chart:
    own = [storey for storey in storeys if storey.direction == direction]
    lines: Lines = {"with gravity": _up_the_height(own, lambda storey: storey.with_gravity_kn_per_mm)}
    if studded := [storey for storey in own if storey.with_studs_kn_per_mm is not None]:
        lines["and stud columns"] = _up_the_height(studded, lambda storey: storey.with_studs_kn_per_mm)
    limits = [Limit("can ratchet below", 0, "red")]
    return Chart(f"In {direction}", "Stiffness after yield, kN/mm", _STOREY, lines, limits)


def simulation_charts(run: Simulation) -> list[Chart]:
    """Of the isolation layer, or else of the storey that swayed furthest."""
    building = run.building
    t = page_words("en", run.building)
    worst = max(
        run.truth.storeys,
        key=lambda one: (bool(building.storeys[one.storey - 1].isolator_limit_mm), one.peak_drift_ratio or 0),
    )
    shaking = run.shaking[worst.direction]
    frame = Frame.of(building, worst.direction)
    at = worst.storey - 1
    drift, shear = 1e3 * shaking.drift[at], frame.shear(shaking.acceleration)[at] / 1e3
    history = (np.arange(len(drift)) / shaking.rate_hz, drift)
    loop = (drift, shear)
    limits = limits_of_drift(building, worst.storey, worst.direction, t, 1e3 * frame.yield_drift[at])
    place = sentence(t("terms.place", storey=worst.storey, direction=worst.direction))
    return [
        Chart(f"{place}: drift against time", "Time, s", "Drift, mm", {"drift": history}, limits, "y", both_ways=True),
        Chart(
            f"{place}: force against drift", "Drift, mm", "Inertia force, kN", {"loop": loop}, limits, both_ways=True
        ),
    ]


def ida_chart(building: Building, direction: Direction, curves: Sequence[Curve], names: Sequence[str]) -> Chart:
    lines: Lines = {}
    for number, (curve, name) in enumerate(zip(curves, names, strict=True), 1):
        # A collapse has no peak drift, so it is named and not drawn.
        stood = [r for r in curve.runs if not r.collapsed]
        fell = [r.scale for r in curve.runs if r.collapsed]
        label = f"{number}: {name}" + (f"\n(collapses at {min(fell):g})" if fell else "")
        lines[label] = [0, *(100 * run.peak_drift_ratio for run in stood)], [0, *(run.scale for run in stood)]
    limits = _strictest_drifts(building, direction)
    return Chart(f"In {direction}", "Largest peak drift, % of height", "Multiple of the motion", lines, limits)


def _storey_name(building: Building, number: int) -> str:
    return building.names.storeys([number], "en")


def _bilinear(lateral: Lateral, height_m: float) -> list[tuple[float, float]]:
    yields_at = lateral.yield_shear_kn / lateral.stiffness_kn_per_mm / 1e3 / height_m
    return [(yields_at, lateral.yield_shear_kn), (max(_BILINEAR_TO, 2 * yields_at), lateral.yield_shear_kn)]


def _strictest_drifts(building: Building, direction: Direction) -> list[Limit]:
    """Of all storeys, in per cent."""
    each = [drift_limits(building, number, direction) for number in range(1, len(building.storeys) + 1)]
    yellow, red = 100 * np.min(each, axis=0)
    limits = Limit(f"yellow, {yellow:.2f}%", yellow, "yellow"), Limit(f"red, {red:.2f}%", red, "red")
    return [limit for limit in limits if np.isfinite(limit.value)]


def _up_the_height(items: Sequence[Any], value: Callable[[Any], float]) -> tuple[list[float], list[int]]:
    return [value(item) for item in items], [item.storey for item in items]


def _as_steps(values: Iterable[tuple[int, float]]) -> tuple[Any, Any]:
    """Each storey's value over its whole height."""
    x, y = np.transpose([(value, storey + half) for storey, value in values for half in (-0.5, 0.5)])
    return x, y
