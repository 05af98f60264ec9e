"""One lifelike building through several small earthquakes, with sensors whose mounting and gains are known."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from hingewatch import Building, Record
from hingewatch.ambient.over_time.refined import SENSOR_KEYS, STIFFNESS
from hingewatch.engineering.simulator.fishbone import Fishbone
from hingewatch.engineering.simulator.instruments import MEMS
from hingewatch.engineering.simulator.pushover import push_over
from hingewatch.engineering.simulator.time_history import shake
from support.lifelike import RATE, bare_frame, building_file, three_components
from support.simulated import START, design_frame

_SIMULATION_RATE = 200.0


@dataclass(frozen=True)
class Installation:
    building: Building
    earthquakes: list[list[Record]]
    truth: dict[str, np.ndarray]
    """By the building file's key: of the x sensors, lowest first, and of the bare storeys with the file's masses."""


def installation(storeys, drift_ratios, *, seed, instrument=MEMS, stiffer=None):
    """The frame is `stiffer` than its file, and has finishes. The earthquakes come an hour apart."""
    rng = np.random.default_rng(seed)
    frame, floors = design_frame(storeys, rng), range(storeys + 1)
    building = building_file("plain", frame, floors, rng)
    bare = bare_frame(frame, 1.15, stiffer or rng.uniform(0.8, 1.3))
    finishes = rng.uniform(0.15, 0.45) * rng.uniform(0.85, 1.15, storeys)
    stiffness = np.array([one.stiffness_kn_per_mm for one in push_over(bare, frame.yield_shear).laterals()])
    along = bare.with_finishes(finishes * stiffness * 1e6)
    elastic = replace(frame, stiffness=frame.stiffness * rng.uniform(0.8, 1.8), yield_shear=1e3 * frame.yield_shear)
    across = Fishbone.like(elastic).structure
    turns = Rotation.from_rotvec(rng.normal(0, np.radians([0.7, 0.7, 2.0]), (storeys + 1, 3))).as_matrix()
    gains, biases, clocks = (
        rng.normal(0, spread, (storeys + 1, 3)) for spread in (instrument.gain, instrument.bias, instrument.clock)
    )
    noisy = replace(instrument, gain=0, bias=0, clock=0)

    earthquakes = []
    for number, drift_ratio in enumerate(drift_ratios):
        ground = three_components(frame.period, rng.choice([5, 12]), rng)
        trial = shake(along, 0.3 * ground[0, ::4], _SIMULATION_RATE / 4).drift
        ground *= 0.3 * drift_ratio / (np.abs(trial).max(axis=1) / frame.height).max()
        x, y = shake(along, ground[0], _SIMULATION_RATE), shake(across, ground[1], _SIMULATION_RATE)
        length, channels = min(x.acceleration.shape[1], y.acceleration.shape[1]), []
        for floor in floors:
            sway = [one.acceleration[floor, :length] - 9.81 * one.floor_tilt[floor, :length] for one in (x, y)]
            felt = turns[floor] @ [*sway, ground[2, :length]] * (1 + gains[floor, :, None])
            felt += np.gradient(felt, axis=1) * _SIMULATION_RATE * clocks[floor, 0]
            offsets = biases[floor] + 9.81 * turns[floor, :, 2]
            channels += [
                noisy.sample(own, _SIMULATION_RATE, RATE, rng) + by for own, by in zip(felt, offsets, strict=True)
            ]
        start = START + 3600 * number
        earthquakes.append([Record(s.channel, start, RATE, c) for s, c in zip(building.sensors, channels, strict=True)])
    heavier = sum(storey.mass_t for storey in building.storeys) * 1e3 / frame.mass.sum()
    truth = {
        "heading_deg": np.degrees(turns[:, 0, 1]),
        "level_deg": np.degrees(turns[:, 0, 2]),
        "gain": 1 + gains[:, 0],
        "stiffness_kn_per_mm": heavier * stiffness,
    }
    return Installation(building, earthquakes, truth)


def errors(building, truth):
    """By key, each x sensor's or storey's. Sensors are set against their mean, and stiffness is a share."""
    sensors = [sensor for sensor in building.sensors if sensor.direction == "x"]
    off = {
        key: np.array([getattr(s, key) or float(key == "gain") for s in sensors]) - truth[key] for key in SENSOR_KEYS
    }
    stiffness = np.array([lateral.stiffness_kn_per_mm for lateral in building.laterals("x")])
    return {key: own - own.mean() for key, own in off.items()} | {STIFFNESS: stiffness / truth[STIFFNESS] - 1}
