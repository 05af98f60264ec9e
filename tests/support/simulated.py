"""Cases with a known answer, from the project's own simulator."""

from dataclasses import dataclass, replace

import numpy as np

from hingewatch.building.frame import Frame
from hingewatch.building.loads import sum_from_top
from hingewatch.building.schema import Building
from hingewatch.engineering.simulator.fishbone import SHARP_YIELD, Fishbone
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.engineering.simulator.instruments import SERVO
from hingewatch.engineering.simulator.pushover import push_over
from hingewatch.engineering.simulator.time_history import Shaking, shake
from hingewatch.records.record import Record
from support.sharing import once_a_run

ROUNDED_YIELD = (0.7, 1.0, 1.5, 2.4)  # the early softening of the Bauschinger effect
START = 1_767_225_600.0
SIMULATION_RATE = 400.0


@dataclass(frozen=True)
class Case:
    building: Building
    records: list[Record]
    truth: Shaking
    model: Fishbone


def design_frame(storeys, rng, yield_drift=None):
    """A frame sized to the Ai distribution, with the scatter of real designs."""
    height = np.full(storeys, rng.uniform(3.5, 4.1))
    height[0] *= rng.uniform(1.0, 1.25)
    mass = 2e5 * rng.uniform(0.9, 1.15, storeys)
    weight = 9.8 * sum_from_top(mass)
    period, share = 0.03 * height.sum(), weight / weight[0]
    ai = 1 + (1 / np.sqrt(share) - share) * 2 * period / (1 + 3 * period)
    strength = rng.uniform(0.35, 0.5) * min(1, 0.7 / period**0.7) * ai * weight
    usual_yield_drift = rng.uniform(0.007, 0.011)
    return Frame(height, mass, strength / (height * (yield_drift or usual_yield_drift)), strength, 0.02)


def building_of(model, floors, rng, error=1.0):
    """The engineer's file: off by up to 5% in mass and strength and 10% in stiffness."""

    def off(share):
        return 1 + error * rng.uniform(-share, share)

    storeys = [
        {
            "height_m": float(height),
            "mass_t": float(mass / 1e3 * off(0.05)),
            "x": {
                "stiffness_kn_per_mm": lateral.stiffness_kn_per_mm * off(0.1),
                "yield_shear_kn": lateral.yield_shear_kn * off(0.05),
                "beam_ductility": lateral.beam_ductility,
            },
        }
        for height, mass, lateral in zip(
            model.frame.height,
            model.frame.mass,
            push_over(model.structure, model.frame.yield_shear).laterals(),
            strict=True,
        )
    ]
    sensors = [{"floor": f, "direction": "x", "channel": f"XX.F{f:02d}..HNE", "unit": "m/s2"} for f in floors]
    beams = {"span_m": 6.0, "connection": "scallop"}
    return Building.model_validate(
        {"name": "Test frame", "structure": "steel", "beams": beams, "storeys": storeys, "sensors": sensors}
    )


def scaled_to(model, ground, ductility):
    """The ground motion, scaled so that the worst storey reaches about that ductility."""
    coarse = 8
    for _ in range(3):
        drift = shake(model.structure, ground[::coarse], SIMULATION_RATE / coarse).drift
        ground = ground * (ductility / (np.abs(drift).max(axis=1) / model.frame.yield_drift).max()) ** 0.9
    return ground


@once_a_run
def simulate(storeys=3, ductility=3.0, *, seed=1, instrument=SERVO, floors=None, rate_hz=100.0, ground=None, **motion):
    rng = np.random.default_rng(seed)
    frame = design_frame(storeys, rng)
    spread = (SHARP_YIELD, ROUNDED_YIELD)[seed % 2]
    model = Fishbone.like(frame, width=rng.uniform(20, 35), yield_spread=spread)
    model = replace(model, spring_strength=model.spring_strength * rng.uniform(0.93, 1.07, storeys + 1))
    floors = list(range(storeys + 1)) if floors is None else floors
    building = building_of(model, floors, rng)
    if ground is None:
        motion = {"ground_period_s": 0.4 + 0.3 * frame.period, "quiet_after_s": 15 + 15 * frame.period} | motion
        ground = synthetic_motion(rng, SIMULATION_RATE, peak=1.0, **motion)
    truth = shake(model.structure, scaled_to(model, ground, ductility), SIMULATION_RATE)
    records = [
        Record(sensor.channel, START, rate_hz, instrument.record(truth, sensor.floor, rate_hz, rng))
        for sensor in building.sensors
    ]
    return Case(building, records, truth, model)


def end_of_strong_shaking(case):
    """When 95% of the ground's Arias intensity has passed."""
    energy = np.cumsum(case.truth.acceleration[0] ** 2)
    return np.searchsorted(energy, 0.95 * energy[-1]) / case.truth.rate_hz
