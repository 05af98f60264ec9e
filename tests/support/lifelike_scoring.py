"""How far assessments of the project's own lifelike cases are from the truth."""

import numpy as np

from hingewatch import assess
from support.files import edited
from support.lifelike import right_verdicts
from support.scoring import true_damage, true_residual

MOVED = 1 / 500


def with_sensors(case, keep):
    return edited(case.building, lambda keys: keys.update(sensors=list(filter(keep, keys["sensors"]))))


def with_one_axis(case):
    return with_sensors(case, lambda sensor: sensor["direction"] == "x")


def lifelike_errors(case, building):
    """Over the same storeys as in docs/accuracy.md. A name that ends in "?" or "held" has yes and no."""
    result, truth, height = assess(building, case.records), case.truth, case.model.frame.height
    peak, lean, right = 1e3 * np.abs(truth.drift).max(axis=1), 1e3 * true_residual(case), right_verdicts(case)
    storeys = [(i, s) for i, s in enumerate(result.storeys) if s.residual_drift_mm is not None]
    moved = [(peak[i], s) for i, s in storeys if peak[i] >= 1e3 * MOVED * height[i]]
    yielded = [(lean[i], height[i], s) for i, s in storeys if peak[i] >= 1e3 * case.yield_drift[i]]
    is_whole = not truth.ends_broken.any()
    damage = true_damage(case) if is_whole and building.structure == "steel" else np.zeros(len(peak))
    harmed = [(damage[i], s.damage) for i, s in storeys if damage[i] >= 0.1]
    likely = np.array([storey.fracture == "likely" for storey in result.storeys])
    return {
        "peak": [100 * abs(s.peak_drift_mm / true - 1) for true, s in moved],
        "residual": [abs(s.residual_drift_mm - true) / (10 * h) for true, h, s in yielded],
        "damage": [max(d.estimate / true, true / d.estimate) for true, d in harmed],
        "tilt": [100 * abs((result.foundation[0].tilt or 0) - truth.base_rotation[-1])],
        "peak held": [s.peak_range_mm[0] <= true <= s.peak_range_mm[1] for true, s in moved],
        "residual held": [s.residual_range_mm[0] <= true <= s.residual_range_mm[1] for true, _, s in yielded],
        "damage held": [d.range[0] <= true <= d.range[1] for true, d in harmed],
        "wrong verdict?": [result.verdict not in right],
        "intact, not green?": [result.verdict != "green"] if right == ["green"] else [],
        "damaged, green?": [result.verdict == "green"] if "green" not in right else [],
        "broken, not named?": [not truth.ends_broken[likely].any()] if truth.ends_broken.max() >= 0.2 else [],
        "whole, named?": [likely.any()] if is_whole else [],
        "storey not measured?": [storey.residual_drift_mm is None for storey in result.storeys],
    }
