"""How often the comparison across a two-hour blackout says that something happened, on simulated quiet records."""

import time
from collections import Counter
from dataclasses import replace

import numpy as np

from hingewatch import Building
from hingewatch.ambient.modes.quiet_reading import read_quiet
from hingewatch.ambient.over_time.before_and_after import compare_quiet
from hingewatch.basics.units import GRAVITY
from hingewatch.engineering.simulator.quiet import quiet_records
from hingewatch.verdict.second_opinion import Company, across_a_gap
from support.simulated import START

BUILDINGS, BEFORE_MINUTES, AFTER_MINUTES = 40, 10, (3, 10)
WARMING = 5e-4
"""In g: what every sensor's offset moves alike, and again each on its own."""
CHANGES = {
    "3% longer": {"longer": 0.03},
    "one sensor replaced": {"is_replaced": True},
    "10% longer": {"longer": 0.1},
    "20% longer": {"longer": 0.2},
    "50% longer": {"longer": 0.5},
    "tilted by 1/300": {"tilt": 1 / 300},
}


def sketch(rng):
    storeys = int(rng.integers(3, 21))
    floors = sorted({0, *np.linspace(0, storeys, min(storeys + 1, rng.integers(3, 8))).round().astype(int).tolist()})
    sensors = [
        {"floor": floor, "direction": direction, "channel": f"XX.F{floor:02d}..HN{code}", "position_m": [5.0, 4.0]}
        for floor in floors
        for direction, code in (("x", "E"), ("y", "N"))
    ]
    keys = {"name": "Sketch", "structure": str(rng.choice(["steel", "rc"])), "plan_m": [30.0, 20.0]}
    sensors = [sensor | {"unit": "m/s2"} for sensor in sensors]
    return Building.model_validate(keys | {"storeys": [{"height_m": 3.8}] * storeys, "sensors": sensors})


def records_after(building, rng, stiffness, weather, longer=0.0, tilt=0.0, is_replaced=False):
    factor, seed = stiffness / (1 + longer) ** 2, int(rng.integers(2**31))
    records = quiet_records(building, 10, seed=seed, start=START + 7800, stiffness_factor=factor, **weather)
    offsets = rng.normal(rng.normal(0, WARMING), WARMING, len(records))
    offsets[::2] -= tilt
    offsets[-2:] += is_replaced * rng.normal(0, 0.02, 2)
    return [replace(one, samples=one.samples + GRAVITY * by) for one, by in zip(records, offsets, strict=True)]


def main():
    raised, without, began = Counter(), Counter(), time.process_time()
    for number in range(BUILDINGS):
        rng = np.random.default_rng(number)
        building, stiffness = sketch(rng), rng.uniform(0.7, 2)
        weather = {"mounting_seed": number, "twist": rng.uniform(0, 0.7)}
        quiet = quiet_records(building, BEFORE_MINUTES, seed=number, stiffness_factor=stiffness, **weather)
        before = read_quiet(building, quiet)
        for name, change in CHANGES.items():
            records = records_after(building, rng, stiffness, weather, **change)
            for minutes in AFTER_MINUTES:
                after = read_quiet(building, [replace(one, samples=one.samples[: 6000 * minutes]) for one in records])
                comparison = compare_quiet(building, before, after, may_have_been_off=True)
                raised[name, minutes] += bool(across_a_gap(building, comparison, Company(), "", "").doubts)
                without[minutes] += sum(one.change is None for one in comparison.periods)
    print(f"Of {BUILDINGS} buildings, how many become unknown or worse after {AFTER_MINUTES} quiet minutes:")
    for name in CHANGES:
        print(f"  {name:22}", *(f"{raised[name, minutes]:4d}" for minutes in AFTER_MINUTES))
    shares = (f"{without[minutes] / (2 * BUILDINGS * len(CHANGES)):4.0%}" for minutes in AFTER_MINUTES)
    print(f"  {'periods not compared':22}", *shares)
    print(f"{time.process_time() - began:.0f} s of CPU")


if __name__ == "__main__":
    main()
