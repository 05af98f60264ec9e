"""How far assessments of simulated cases are from the truth."""

import numpy as np
import rainflow

from hingewatch import assess
from hingewatch.building.frame import Frame
from hingewatch.engineering.simulator.instruments import MEMS, SERVO
from hingewatch.systems.interface import ratios_of
from support.simulated import simulate

GROUPS = ("servo", "mems", "sparse")
_STOREYS = (1, 3, 5, 8, 12, 20)


def numbered_case(group, number):
    """Frames of 1 to 20 storeys, in short and long shaking. `sparse` has a sensor every 2 to 4 floors."""
    seed = 5000 + 1000 * GROUPS.index(group) + number + number // len(_STOREYS)
    rng = np.random.default_rng(seed)
    storeys, floors = _STOREYS[number % len(_STOREYS)], None
    if group == "sparse":
        storeys = max(storeys, 4)
        floors = sorted({*range(0, storeys, 2 + storeys // 8), storeys})
    cheap = group == "mems" or (group == "sparse" and number % 2)
    shaking = {"ductility": rng.uniform(1.5, 4), "strong_s": rng.choice([6, 20, 60])}
    return simulate(storeys, seed=seed, instrument=MEMS if cheap else SERVO, floors=floors, **shaking)


def true_residual(case):
    tail = case.truth.drift[:, -round(8 * Frame.of(case.building, "x").period * case.truth.rate_hz) :]
    return np.average(tail, axis=1, weights=np.hanning(tail.shape[1]))


def true_damage(case):
    histories = case.truth.beam_ductility[:, ::2]
    return np.array([sum(n * (size / 8) ** 3 for size, n in rainflow.count_cycles(h.tolist())) for h in histories])


def errors(case, result=None):
    """Drift and energy over the storeys that yielded; damage over those whose true damage is 0.1 or more."""
    result, frame, drift = result or assess(case.building, case.records), Frame.of(case.building, "x"), case.truth.drift
    peak, lean, damage = np.abs(drift).max(axis=1), true_residual(case), true_damage(case)
    energy = np.trapezoid(case.model.frame.shear(case.truth.acceleration), drift)
    yielded = [(i, s) for i, s in enumerate(result.storeys) if peak[i] >= frame.yield_drift[i]]
    harmed = [(true, s.damage) for true, s in zip(damage, result.storeys, strict=True) if true >= 0.1]
    highest = [ratios_of(case.building, state).peak_high for state in result.condition.storeys]
    return {
        "peak": [100 * abs(s.peak_drift_mm / 1e3 / peak[i] - 1) for i, s in yielded],
        "residual": [100 * abs(s.residual_drift_mm / 1e3 - lean[i]) / frame.height[i] for i, s in yielded],
        "energy": [100 * abs(s.loop_energy_knm * 1e3 / energy[i] - 1) for i, s in yielded],
        "damage": [max(d.estimate / true, true / d.estimate) for true, d in harmed],
        "peak held": [highest[i] >= peak[i] / frame.height[i] for i, _ in yielded],
        "residual held": [s.residual_range_mm[0] <= 1e3 * lean[i] <= s.residual_range_mm[1] for i, s in yielded],
        "damage held": [d.range[0] <= true <= d.range[1] for true, d in harmed],
    }


def summary(all_errors):
    """Median and 90th percentile of each error, and the percentage of ranges that hold the truth."""
    pooled = {name: [value for one in all_errors for value in one[name]] for name in all_errors[0]}
    return {
        name: (100 * np.mean(values),) if "held" in name else tuple(np.percentile(values, [50, 90]))
        for name, values in pooled.items()
    }
