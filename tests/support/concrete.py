"""Reinforced-concrete frames, simulated with Takeda springs."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from hingewatch import Building, assess
from hingewatch.basics.findings import severity
from hingewatch.engineering.simulation import Simulation, truth_of
from hingewatch.engineering.simulator.fishbone import Fishbone
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.engineering.simulator.instruments import MEMS, SERVO
from hingewatch.engineering.simulator.pushover import push_over
from hingewatch.engineering.simulator.time_history import shake
from hingewatch.systems.interface import ratios_of
from hingewatch.systems.residual_capacity import GRADES
from hingewatch.verdict.condition import Condition
from support.simulated import design_frame

_RATE = 100.0


def concrete_case(number):
    """Frames of 3 to 25 storeys, shaken from hardly cracked to past the safety drift."""
    rng, storeys = np.random.default_rng(900 + number), (3, 6, 12, 25)[number % 4]
    frame = design_frame(storeys, rng)
    frame = replace(frame, stiffness=frame.yield_shear / frame.height * rng.uniform(450, 650), damping_ratio=0.03)
    structure = Fishbone.like(frame, width=40).as_concrete(*np.outer(rng.uniform(0.26, 0.38, 2), np.ones(storeys)))
    push, keys = push_over(structure, frame.yield_shear), []
    for at, lateral in enumerate(push.laterals(curves=True)):
        first_yield = np.interp(1, push.beam_ductility[at], push.drift_ratio[at])
        values = lateral.model_dump(exclude={"beam_ductility"}) | {
            "serviceability_drift": first_yield,
            "safety_drift": 0.02,
        }
        values["stiffness_kn_per_mm"] *= rng.uniform(0.9, 1.1)
        keys.append(
            {"height_m": frame.height[at], "mass_t": frame.mass[at] / 1e3 * rng.uniform(0.95, 1.05), "x": values}
        )
    sensors = [
        {"floor": f, "direction": "x", "channel": f"XX.F{f:02d}..HNE", "unit": "m/s2"} for f in range(storeys + 1)
    ]
    building = Building.model_validate({"name": "Concrete", "structure": "rc", "storeys": keys, "sensors": sensors})
    motion = {"strong_s": rng.choice([6, 20]), "ground_period_s": 0.4 + 0.6 * frame.period, "quiet_before_s": 8}
    ground = synthetic_motion(rng, _RATE, peak=1.0, quiet_after_s=20, **motion)
    wanted = (0.003, 0.007, 0.010, 0.015, 0.025)[number % 5] * rng.uniform(0.85, 1.15)
    for _ in range(2):
        trial = shake(structure, ground[: len(ground) // 2 : 3], _RATE / 3)
        ground = ground * (wanted / (np.abs(trial.drift).max(axis=1) / frame.height).max()) ** 0.85
    shaking = {"x": shake(structure, ground, _RATE)}
    simulation = Simulation(building, shaking, truth_of(building, shaking, Condition()))
    return simulation, simulation.records((SERVO, MEMS)[number // 4 % 2], seed=number)


def concrete_errors(number):
    """The true grade, and lists of errors by name."""
    simulation, records = concrete_case(number)
    result, grade = assess(simulation.building, records), simulation.truth.concrete[0].grade
    building, errors = simulation.building, defaultdict(list)
    rows = zip(result.storeys, result.condition.storeys, simulation.truth.storeys, building.storeys, strict=True)
    for found, state, true, storey in rows:
        low = 100 * (1 - found.peak_drift_mm / true.peak_drift_mm)
        highest_mm = ratios_of(building, state).peak_high * storey.height_m * 1e3
        errors["peak, %"].append(abs(low))
        errors["peak, % low"].append(low)
        errors["peak held"].append(highest_mm >= true.peak_drift_mm)
        errors["residual, %"].append(abs(found.residual_drift_mm - true.residual_drift_mm) / storey.height_m / 10)
        errors["residual held"].append(
            found.residual_range_mm[0] <= true.residual_drift_mm <= found.residual_range_mm[1]
        )
    excess = severity(result.verdict) - severity(GRADES[grade])
    return grade, {**errors, "grades exact": [result.grade == grade], "milder": [excess < 0], "graver": [excess > 0]}
