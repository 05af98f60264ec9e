"""An invented office, and its records of simulated earthquakes."""

from importlib.resources import files

import numpy as np

from hingewatch import Building, Record
from hingewatch.building.frame import Frame
from hingewatch.building.loading import parse_building
from hingewatch.engineering.simulator.fishbone import Fishbone
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.engineering.simulator.instruments import SERVO
from hingewatch.engineering.simulator.time_history import shake

SIMULATION_HZ, SENSOR_HZ = 200.0, 100.0
_PEAK_GROUND_M_S2 = {"x": 4.2, "y": 2.0}
_SEED = 7
MAIN_SHOCK = 1.0


def office() -> Building:
    return parse_building((files(__package__) / "building.toml").read_text(encoding="utf-8"))


def earthquakes(building: Building, *strengths: float) -> list[Record]:
    """One after the other, in counts, starting at time 0."""
    rng, records = np.random.default_rng(_SEED), []
    for direction in building.directions:
        peaks = [strength * _PEAK_GROUND_M_S2[direction] for strength in strengths]
        ground = [synthetic_motion(rng, SIMULATION_HZ, peak=peak, strong_s=15, quiet_after_s=25) for peak in peaks]
        shaking = shake(Fishbone.like(Frame.of(building, direction)).structure, np.concatenate(ground), SIMULATION_HZ)
        for sensor in building.sensors:
            if sensor.direction == direction:
                counts = np.round(SERVO.record(shaking, sensor.floor, SENSOR_HZ, rng) / sensor.scale)
                records.append(Record(sensor.channel, 0.0, SENSOR_HZ, counts.astype(np.int32)))
    return records
