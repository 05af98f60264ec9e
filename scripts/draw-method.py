"""Draw the figures of docs/method.md, and print the numbers that the page quotes.

    python scripts/draw-method.py [FOLDER]

One steel storey is simulated until it yields, recorded by two imperfect sensors, and assessed.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid

from hingewatch import Assessment, Building, assess, tools
from hingewatch.basics.drawing.plot import new_plot
from hingewatch.basics.drawing.style import INKS
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.engineering.simulator.instruments import MEMS

PICTURES = Path(__file__).resolve().parents[1] / "docs/pictures"
YIELD_SHEAR_KN = 600
BUILDING = Building.model_validate(
    {
        "name": "One storey",
        "structure": "steel",
        "beams": {"span_m": 6.4, "connection": "scallop"},
        "storeys": [{"height_m": 4, "mass_t": 200, "x": {"stiffness_kn_per_mm": 20, "yield_shear_kn": YIELD_SHEAR_KN}}],
        "sensors": [
            {"floor": 0, "direction": "x", "channel": "base", "unit": "m/s2"},
            {"floor": 1, "direction": "x", "channel": "roof", "unit": "m/s2"},
        ],
    }
)
RATE_HZ = 100
GROUND_SEED = 1
"""A motion that leaves the storey with a residual drift large enough to see."""
SHOWN_S = (5, 50)
TRUTH_INK = "#b8bec6"

History = NDArray[np.float64]


@dataclass(frozen=True)
class Example:
    """Drifts are in mm, and all histories are at the sensors' rate."""

    time_s: History
    accelerations: History
    true: History
    true_residual_mm: float
    raw: History
    band_passed: History
    assessed: History
    shear_kn: History
    assessment: Assessment


def shake_and_assess() -> Example:
    random = np.random.default_rng(GROUND_SEED)
    ground = synthetic_motion(random, RATE_HZ, peak=4, strong_s=8, quiet_before_s=0, quiet_after_s=0)
    simulation = tools.simulate(BUILDING, ground, rate_hz=RATE_HZ, unit="m/s2")
    records = simulation.records(MEMS)
    assessment = assess(BUILDING, records)
    without_slow_part = assess(BUILDING, records, residual=False)

    accelerations = np.array([record.samples for record in records])
    time_s = np.arange(accelerations.shape[1]) / RATE_HZ
    shaking = simulation.shaking["x"]
    true_time_s = np.arange(shaking.drift.shape[1]) / shaking.rate_hz
    return Example(
        time_s=time_s,
        accelerations=accelerations,
        true=1e3 * np.interp(time_s, true_time_s, shaking.drift[0]),
        true_residual_mm=simulation.truth.storeys[0].residual_drift_mm,
        raw=1e3 * raw_double_integral(accelerations[1] - accelerations[0], time_s),
        band_passed=1e3 * without_slow_part.histories["x"].drift[0],
        assessed=1e3 * assessment.histories["x"].drift[0],
        shear_kn=assessment.histories["x"].shear[0] / 1e3,
        assessment=assessment,
    )


def raw_double_integral(acceleration: History, time_s: History) -> History:
    """With no filter, but with the offset taken off that the quiet before the shaking shows."""
    offset = acceleration[time_s < 9].mean()
    velocity = cumulative_trapezoid(acceleration - offset, time_s, initial=0)
    return cumulative_trapezoid(velocity, time_s, initial=0)


def draw_against_truth(axes: Axes, example: Example, drift: History, name: str) -> None:
    axes.plot(example.time_s, example.true, color=TRUTH_INK, linewidth=3, label="True drift")
    axes.plot(example.time_s, drift, color=INKS["x"], linewidth=1, label=name)
    axes.set_ylabel("Drift (mm)")
    axes.legend(loc="best", frameon=False, ncols=2)


def raw_integral(example: Example) -> Figure:
    with new_plot("Integrating twice, with no filter", (8, 5.4)) as plot:
        base, roof, drift = plot.subplots(3, sharex=True, height_ratios=(1, 1, 2.6))
        for axes, samples, name in zip((base, roof), example.accelerations, ("base", "roof"), strict=True):
            axes.plot(example.time_s, samples, color=INKS["plain"], linewidth=0.6)
            axes.set(title=f"What the sensor on the {name} recorded", ylabel="m/s²", ylim=(-4.5, 4.5))
        draw_against_truth(drift, example, example.raw, "Raw double integral")
        drift.set(title="Their difference, integrated twice", xlabel="Time (s)", xlim=SHOWN_S)
        shown = example.time_s < SHOWN_S[1]
        both = np.concatenate([example.raw[shown], example.true[shown]])
        drift.set_ylim(1.1 * both.min(), 1.1 * both.max())
    return plot


def two_parts(example: Example) -> Figure:
    with new_plot("The drift in two parts", (8, 6.6)) as plot:
        quick, slow, whole = plot.subplots(3, sharex=True, sharey=True)
        draw_against_truth(quick, example, example.band_passed, "Band-passed drift")
        quick.set_title("1. The band-passed drift has the sway, but returns to zero")
        draw_against_truth(slow, example, example.assessed - example.band_passed, "Slow part")
        slow.set_title("2. The slow part, which the fit supplies")
        draw_against_truth(whole, example, example.assessed, "Hingewatch's drift")
        whole.set(title="3. Their sum", xlabel="Time (s)", xlim=SHOWN_S)
    return plot


def loop(example: Example) -> Figure:
    storey = example.assessment.storeys[0]
    yield_mm, peak_at = storey.yield_drift_mm, np.abs(example.assessed).argmax()
    peak_mm = example.assessed[peak_at]
    with new_plot("Shear against drift", (8, 4.2)) as plot:
        loops, energy = plot.subplots(1, 2, width_ratios=(3, 2))
        loops.plot(example.assessed, example.shear_kn, color=INKS["x"], linewidth=0.8)
        loops.fill_between([0, yield_mm], 0, YIELD_SHEAR_KN, color=INKS["yellow"], alpha=0.3, label="Qy·δy")
        loops.axvline(yield_mm, color=INKS["yellow"], linestyle="--", label=f"Yield drift δy, {yield_mm:.0f} mm")
        loops.axvline(peak_mm, color=INKS["red"], linestyle="--", label=f"Peak drift, {abs(peak_mm):.0f} mm")
        loops.set_title(f"μ = peak drift / δy = {storey.ductility:.1f}")
        loops.set(xlabel="Drift δ (mm)", ylabel="Shear Q (kN)", ylim=(-800, 1050))
        loops.legend(loc="upper left", frameon=False)

        work = cumulative_trapezoid(example.shear_kn, example.assessed, initial=0) / (YIELD_SHEAR_KN * yield_mm)
        eta = storey.cumulative_ductility
        energy.plot(example.time_s, work, color=INKS["x"], linewidth=1, label="Area of the loops so far")
        energy.axhline(eta, color=INKS["red"], linestyle="--", label="η: the part due to yielding")
        energy.set(title=f"η = plastic work / (Qy·δy) = {eta:.1f}", xlabel="Time (s)", xlim=SHOWN_S)
        energy.set_ylabel("Work, in units of Qy·δy")
        energy.legend(loc="lower right", frameon=False)
    return plot


def print_figures(example: Example) -> None:
    storey = example.assessment.storeys[0]
    low, high = storey.residual_range_mm
    print(f"True: peak {np.abs(example.true).max():.0f} mm, residual {example.true_residual_mm:.0f} mm")
    print(f"Raw double integral: {np.interp(SHOWN_S[1], example.time_s, example.raw):.0f} mm at {SHOWN_S[1]} s")
    print(f"Band-passed: peak {np.abs(example.band_passed).max():.0f} mm")
    print(f"Hingewatch: peak {storey.peak_drift_mm:.0f} mm, residual {storey.residual_drift_mm:.0f} mm")
    print(f"Range of the residual: {low:.0f} to {high:.0f} mm")
    print(f"Ductility {storey.ductility:.1f}, cumulative ductility {storey.cumulative_ductility:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the figures of docs/method.md.")
    parser.add_argument("folder", nargs="?", type=Path, default=PICTURES)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    example = shake_and_assess()
    raw_integral(example).savefig(folder / "method-raw-integral.png")
    two_parts(example).savefig(folder / "method-two-parts.png")
    loop(example).savefig(folder / "method-loop.png")
    print_figures(example)


if __name__ == "__main__":
    main()
