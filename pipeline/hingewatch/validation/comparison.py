"""Measured beside integrated, as in table 7 of damage-detection."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, signal

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Figures
from hingewatch.basics.findings import Finding, Verdict
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.motion.signals import high_pass
from hingewatch.systems.state import Damage
from hingewatch.validation.measured import Measured
from hingewatch.verdict.assessed import Assessment
from hingewatch.verdict.results import StoreyResult

_SAME_MOTION = 0.7
_AT_REST = 0.03
"""The building is at rest until its drift first passes this share of the peak."""


class Pair(Figures):
    measured: float | None
    integrated: float | None
    ratio: float | None
    """Integrated over measured."""


class StoreyComparison(Figures):
    storey: int
    direction: Direction
    peak_drift_mm: Pair
    ductility: Pair | None
    """None for an isolation layer, as is the cumulative one."""
    loop_energy_knm: Pair
    cumulative_ductility: Pair | None
    residual_drift_mm: Pair
    residual_range_mm: tuple[float, float] | None
    damage: Damage
    accumulated_damage: Damage


class Comparison(Figures):
    measured_file: str
    verdict: Verdict
    offset_s: float
    """Added to the measured file's times, it gives seconds from the records' start."""
    correlation: float
    warnings: tuple[str, ...]
    storeys: tuple[StoreyComparison, ...]
    assumed: tuple[Finding, ...] = ()
    would_narrow_most: str | None = None
    """These two are the assessment's."""


@dataclass(frozen=True, eq=False)
class Traces:
    """One storey's histories where both exist, in SI."""

    storey: int
    direction: Direction
    time: Array
    shear: Array
    measured: Array
    integrated: Array


def compare(building: Building, assessment: Assessment, measured: Measured) -> tuple[Comparison, list[Traces]]:
    results = {(s.storey, s.direction): s for s in assessment.storeys if s.peak_drift_mm is not None}
    places = sorted(measured.drifts.keys() & results.keys(), key=lambda place: place[::-1])
    if not places:
        raise HingewatchError(f"the records give no drift for the measured storeys. {' '.join(assessment.reasons)}")
    frames = {direction: Frame.of(building, direction) for _, direction in places}
    period = max(frame.period for frame in frames.values())
    rate = assessment.histories[places[0][1]].rate_hz
    integrated = np.array([assessment.histories[direction].drift[storey - 1] for storey, direction in places])
    curve = _curve(measured, places, 2 * period)
    offset, correlation = _line_up(integrated, curve, rate, period)

    time = np.arange(integrated.shape[1]) / rate
    shared = (time >= curve.x[0] + offset) & (time <= curve.x[-1] + offset)
    drifts = np.sign(correlation) * curve(time[shared] - offset)
    size = np.abs(integrated).max(axis=0)
    at_rest = (np.maximum.accumulate(size) < _AT_REST * size.max())[shared]
    warnings = [*assessment.warnings, *measured.notes]
    if at_rest.any():
        drifts -= np.median(drifts[:, at_rest], axis=1, keepdims=True)
    else:
        warnings.append("The measurement begins after the shaking does, so its zero is taken as it stands.")
    if correlation < 0:
        warnings.append("The measured drift runs opposite to the sensors' direction, and has been reversed.")
    if abs(correlation) < _SAME_MOTION:
        warnings.append(f"The two correlate to only {abs(correlation):.2f}: are they of the same shake?")
    swing = np.abs(high_pass(integrated, rate, 0.3 / period)).max(axis=0)
    if swing[~shared].max(initial=0) > 0.3 * swing.max():
        warnings.append("The measurement covers only part of the shaking, while the integrated figures cover it all.")

    totals = {(state.storey, state.direction): state.damage for state in assessment.condition.storeys}
    traces, storeys = [], []
    for (storey, direction), own, drift in zip(places, integrated, drifts, strict=True):
        shear = assessment.histories[direction].shear[storey - 1]
        traces.append(Traces(storey, direction, time[shared], shear[shared], drift, own[shared]))
        storeys.append(_storey(results[storey, direction], totals[storey, direction], traces[-1], frames[direction]))
    comparison = Comparison(
        measured_file=measured.file,
        verdict=assessment.verdict,
        offset_s=offset,
        correlation=correlation,
        warnings=tuple(warnings),
        storeys=tuple(storeys),
        assumed=assessment.assumed,
        would_narrow_most=assessment.would_narrow_most,
    )
    return comparison, traces


def _curve(measured: Measured, places: list[tuple[int, Direction]], least_s: float) -> interpolate.CubicSpline:
    drifts = np.array([measured.drifts[place] for place in places])
    known = np.isfinite(drifts).all(axis=0)
    time = measured.time[known]
    if len(time) < 16 or time[-1] - time[0] < least_s:
        raise HingewatchError(f"{measured.file}: holds under {least_s:.1f} s of measurements, too few to line up")
    if (steps := np.diff(time)).max() > least_s / 8:
        raise HingewatchError(
            f"{measured.file}: has no value for {steps.max():.3g} s after {time[steps.argmax()]:.6g} s,"
            f" too long for a building with a period of {least_s / 2:.2f} s; check its times, --rate and --time-unit"
        )
    return interpolate.CubicSpline(time, drifts[:, known], axis=1)


def _line_up(integrated: Array, curve: interpolate.CubicSpline, rate: float, period: float) -> tuple[float, float]:
    """The offset at which the two sways match best, to a fraction of a sample, and their signed correlation."""
    resampled = curve(curve.x[0] + np.arange(int((curve.x[-1] - curve.x[0]) * rate) + 1) / rate)
    ours, theirs = (high_pass(drift, rate, 0.3 / period) for drift in (integrated, resampled))
    match = signal.fftconvolve(ours, theirs[:, ::-1], axes=1).sum(axis=0)
    best = int(np.abs(match[1:-1]).argmax()) + 1
    before, here, after = match[best - 1 : best + 2]
    bend = before - 2 * here + after
    if not bend:
        raise HingewatchError("the measured drift does not move, so it cannot be lined up with the records")
    lag = best - (theirs.shape[1] - 1)
    fraction = np.clip((before - after) / bend / 2, -1, 1)  # the top of a parabola through the three
    ours_shared = ours[:, max(lag, 0) : best + 1]
    theirs_shared = theirs[:, max(-lag, 0) :][:, : ours.shape[1]]
    correlation = here / (np.linalg.norm(ours_shared) * np.linalg.norm(theirs_shared))
    return float((lag + fraction) / rate - curve.x[0]), float(correlation)


def _storey(result: StoreyResult, total: Damage, traces: Traces, frame: Frame) -> StoreyComparison:
    strength, yield_drift = frame.yield_shear[result.storey - 1], frame.yield_drift[result.storey - 1]
    peak = float(np.abs(traces.measured).max())
    energy = float(np.trapezoid(traces.shear, traces.measured))
    # Both loops have the same force, so the same viscous share comes off both.
    viscous = (result.loop_energy_knm or 0) * 1e3 / (strength * yield_drift) - (result.cumulative_ductility or 0)
    eta = max(0, energy / (strength * yield_drift) - viscous)
    is_layer = result.storey - 1 in frame.layers
    tail = traces.time >= traces.time[-1] - max(2.0, 4 * frame.period)
    taper = np.hanning(np.count_nonzero(tail) + 2)[1:-1]
    rests = [1e3 * float(np.average(drift[tail], weights=taper)) for drift in (traces.measured, traces.integrated)]
    return StoreyComparison(
        storey=result.storey,
        direction=result.direction,
        peak_drift_mm=_pair(peak * 1e3, result.peak_drift_mm),
        ductility=None if is_layer else _pair(peak / yield_drift, (result.peak_drift_mm or 0) / 1e3 / yield_drift),
        loop_energy_knm=_pair(energy / 1e3, result.loop_energy_knm),
        cumulative_ductility=None if is_layer else _pair(eta, result.cumulative_ductility),
        residual_drift_mm=_pair(rests[0], rests[1] if result.residual_drift_mm is None else result.residual_drift_mm),
        residual_range_mm=result.residual_range_mm,
        damage=result.damage,
        accumulated_damage=total,
    )


def _pair(measured: float, integrated: float | None) -> Pair:
    ratio = integrated / measured if integrated is not None and abs(measured) > 1e-9 else None
    return Pair(measured=measured, integrated=integrated, ratio=ratio)
