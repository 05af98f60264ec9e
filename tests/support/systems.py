"""Lifelike cases of each structural system, from the project's own simulator.

The true dampers, bearings, braces and walls differ from the building file in strength, in stiffness, and in the shape
of their loops.
"""

from dataclasses import dataclass, replace

import numpy as np

from hingewatch import assess
from hingewatch.building.frame import Frame
from hingewatch.engineering.simulator.devices import Pinched, Viscous, Yielding
from hingewatch.engineering.simulator.instruments import MEMS, SERVO
from hingewatch.engineering.simulator.time_history import shake
from hingewatch.systems.dampers import cumulative_ductility
from hingewatch.systems.layout import drift_limits
from support.files import edited
from support.lifelike import (
    SIMULATION_RATE,
    LifelikeCase,
    building_file,
    real_structure,
    recorded,
    scale_for,
    three_components,
)
from support.scoring import true_damage, true_residual
from support.sharing import once_a_run
from support.simulated import design_frame

FAMILIES = ("hysteretic", "undescribed", "viscous", "isolated", "braced", "wall", "weak-columns", "basement")
"""`undescribed` has hysteretic dampers whose values the file lacks. It lacks the viscous ones' too."""
LIMIT_MM = 450


@dataclass(frozen=True)
class SystemCase(LifelikeCase):
    family: str = ""
    devices: Yielding | None = None


@once_a_run
def system_case(family, storeys, reach, *, seed, instrument=SERVO, floors=None, knocked=False, ground=None, **shape):
    """`reach` is the largest drift ratio; or, on bearings, their travel as a share of their limit."""
    rng = np.random.default_rng(seed)
    frame, overstrength = design_frame(storeys, rng, shape.get("yield_drift")), rng.uniform(1.1, 1.25)
    columns = np.where(np.arange(storeys) == shape.get("weak", 0), 0.6, 1.9) if family == "weak-columns" else 1.9
    if family in ("braced", "wall"):  # the frame beside them is light
        frame = replace(frame, stiffness=0.3 * frame.stiffness, yield_shear=0.3 * frame.yield_shear)
    if family == "basement":
        times = np.where(np.arange(storeys) == 0, shape.get("stiffer", 10), 1)
        frame = replace(frame, stiffness=frame.stiffness * times, yield_shear=frame.yield_shear * times**0.5)
    building = building_file("plain", frame, range(storeys + 1), rng, columns)
    structure = real_structure(shape.get("welds", "plain"), frame, overstrength, rng, columns)
    add = {"isolated": _isolated, "viscous": _viscous, "braced": _pinched, "wall": _pinched}
    add |= dict.fromkeys(("hysteretic", "undescribed"), _hysteretic)
    devices = None
    if family in add:
        keys = building.model_dump(mode="json", exclude_none=True)
        structure = add[family](family, keys, structure, overstrength, rng, shape)
        building, devices = building.model_validate(keys), structure.devices[-1]
    if floors is not None:
        building = edited(
            building, lambda keys: keys.update(sensors=[s for s in keys["sensors"] if s["floor"] in floors])
        )

    whole = Frame.of(building, "x")
    if ground is None:
        ground = three_components(whole.period, rng.choice([5, 12]), rng)
    heights = np.where(whole.is_layer, LIMIT_MM / 1e3, np.inf) if whole.layers else None
    ground = ground * scale_for(structure, ground[0], reach, heights)
    x = shake(structure, ground[0], SIMULATION_RATE)
    across = replace(whole.with_dampers, layers=(), height=whole.height.clip(3))
    records = recorded(building, x, across, ground, rng, instrument=instrument, knocked=knocked)
    truth = replace(x, beam_ductility=x.beam_ductility * overstrength)
    return SystemCase(building, records, truth, structure, whole.yield_drift * overstrength, family, devices)


def _file_values(keys):
    laterals = [storey["x"] for storey in keys["storeys"]]
    return laterals, *np.array([(1e6 * one["stiffness_kn_per_mm"], 1e3 * one["yield_shear_kn"]) for one in laterals]).T


def _hysteretic(family, keys, structure, overstrength, rng, shape):
    laterals, stiffness, strength = _file_values(keys)
    stiffness, strength = stiffness * rng.uniform(1, 2.5), strength * rng.uniform(0.2, 0.45)
    keys["system"] = "damped"
    for lateral, own, yields_at in zip(laterals, stiffness, strength, strict=True) if family == "hysteretic" else ():
        lateral |= {"damper_stiffness_kn_per_mm": own / 1e6, "damper_yield_kn": yields_at / 1e3}
    spread = ((1.0,), (0.7, 1.0, 1.3))[rng.integers(2)]
    return structure.with_devices(Yielding(stiffness * rng.uniform(0.8, 1.2), strength * overstrength, 0.02, spread))


def _viscous(family, keys, structure, overstrength, rng, shape):
    _, stiffness, strength = _file_values(keys)
    keys["system"] = "damped"
    coefficient = rng.uniform(0.05, 0.25) * stiffness * structure.frame.period / np.pi
    relief = strength * rng.choice([0.12, 0.25, 100])
    return structure.with_devices(Viscous(stiffness * rng.uniform(1, 4), relief, coefficient=coefficient))


def _pinched(family, keys, structure, overstrength, rng, shape):
    laterals, stiffness, strength = _file_values(keys)
    own_strength = strength * rng.uniform(2.5, 4)
    yield_ratio = rng.uniform(0.0025, 0.004) if family == "braced" else rng.uniform(0.001, 0.002)
    own = own_strength / (yield_ratio * structure.frame.height)
    keys |= {"system": family, "structure": "steel" if family == "braced" else "rc"}
    for lateral, whole, yields_at in zip(laterals, stiffness + own, own_strength * (1 + stiffness / own), strict=True):
        lateral.update(stiffness_kn_per_mm=whole / 1e6, yield_shear_kn=yields_at / 1e3, beam_ductility=None)
    spread = (1.0,) if family == "braced" else (0.35, 0.9, 2.6)
    true = Pinched(own * rng.uniform(0.85, 1.2), own_strength * overstrength, 0.01, spread, rng.uniform(0.4, 0.8))
    return structure.with_devices(true)


def _isolated(family, keys, structure, overstrength, rng, shape):
    frame, at = structure.frame, shape.get("layer", 0)
    mass = np.insert(frame.mass, at, 1.2 * frame.mass[0])
    above = mass[at:].sum()
    rubber, lead = above * (2 * np.pi / rng.uniform(2.5, 4.5)) ** 2, above * 9.8 * rng.uniform(0.03, 0.06)
    first = rubber * rng.uniform(8, 14)
    values = {"stiffness_kn_per_mm": first / 1e6 * rng.uniform(0.8, 1.2), "yield_shear_kn": lead / 1e3}
    layer = {"height_m": 1.5, "mass_t": mass[at] / 1e3, "isolator_limit_mm": LIMIT_MM, "x": values}
    keys["storeys"].insert(at, layer)
    keys["system"] = "isolated"
    top = len(keys["storeys"])
    keys["sensors"] += [
        s | {"floor": top, "channel": f"XX.F{top:02d}..{s['channel'][-3:]}"} for s in keys["sensors"][:3]
    ]
    springs = np.insert(frame.stiffness, at, rubber), np.insert(frame.yield_shear, at, lead)
    whole = Frame(np.insert(frame.height, at, 1.5), mass, *springs, frame.damping_ratio, layers=(at,))
    spread = ((1.0,), (0.4, 0.9, 1.7))[rng.integers(2)]
    bearings = Yielding((first - rubber) * whole.is_layer, lead * overstrength * whole.is_layer, 0, spread)
    return structure.within(whole, [n for n in range(top) if n != at]).with_devices(bearings)


def numbered_system(number, ground=None):
    """Every family, intact and damaged, with 2 to 10 storeys. Every third case has a knock."""
    rng, family = np.random.default_rng(17000 + number), FAMILIES[number % len(FAMILIES)]
    turn, storeys = number // len(FAMILIES), int(rng.choice([2, 3, 4, 6, 9]))
    intact = {"braced": (0.0003, 0.0018), "wall": (0.0001, 0.0008), "weak-columns": (0.001, 0.003)}
    low, high = (0.008, 0.025) if turn % 2 else intact.get(family, (0.001, 0.005))
    shape = {}
    if family == "isolated":
        low, high = ((0.03, 0.2), (0.2, 0.65), (0.2, 0.65), (0.85, 1.5))[turn % 4]
        shape = {"layer": 1} if turn % 3 == 2 and storeys > 2 else {}
    if family == "basement":
        storeys, shape = storeys + 1, {"stiffer": rng.choice([5, 10, 30])}
    instrument = (SERVO, MEMS)[rng.integers(2)]
    return system_case(
        family,
        storeys,
        rng.uniform(low, high),
        seed=18000 + number,
        instrument=instrument,
        knocked=(number + turn) % 3 == 0,
        ground=ground,
        **shape,
    )


def right_verdicts(case):
    """Near a limit, either side of it is right."""
    building, frame, truth = case.building, case.model.frame, case.truth
    peak, framed = np.abs(truth.drift).max(axis=1), ~frame.is_layer
    red = np.array([drift_limits(building, at + 1, "x").red for at in range(frame.storeys)])
    travel = peak[frame.is_layer].max(initial=0) * 1e3 / LIMIT_MM
    lean = (np.abs(true_residual(case)) / frame.height)[framed].max()
    used = 0 if case.family in ("braced", "wall") else true_damage(case).max() ** 0.6
    to_red = max(100 * lean, (peak / frame.height / red).max(), used, 1.3 * travel if travel > 1 else 0)
    if to_red >= 1.3:
        return ["red"]
    if to_red >= 0.7 or travel > 0.85:
        return ["yellow", "red"]
    ductility = (peak / case.yield_drift)[framed].max()
    if ductility >= (4 if case.family == "wall" else 1.3):
        return ["yellow"]
    is_intact = ductility < 0.7 and travel < 0.7 and np.abs(truth.beam_ductility).max() < 0.85
    return ["green"] if is_intact else ["green", "unknown", "yellow"]


def system_errors(case):
    """As `lifelike_errors`, with the figures of dampers and bearings."""
    result, truth, frame = assess(case.building, case.records), case.truth, case.model.frame
    peak, lean, right = 1e3 * np.abs(truth.drift).max(axis=1), 1e3 * true_residual(case), right_verdicts(case)
    storeys = [
        (i, s) for i, s in enumerate(result.storeys) if s.residual_drift_mm is not None and i not in frame.layers
    ]
    moved = [(peak[i], s) for i, s in storeys if peak[i] >= 2 * frame.height[i]]
    yielded = [(lean[i], frame.height[i], s) for i, s in storeys if peak[i] >= 1e3 * case.yield_drift[i]]
    harmed = [(used, s.damage) for i, s in storeys if s.damage.range and (used := true_damage(case)[i]) >= 0.1]
    layers = [(peak[at], lean[at], truth.drift[at], result.storeys[at]) for at in frame.layers]
    is_hysteretic = case.family in ("hysteretic", "undescribed")
    worn = [(cumulative_ductility(truth.drift[i], case.devices.reach[i]), s) for i, s in storeys if is_hysteretic]
    is_weak = np.array([storey.weak_columns for storey in result.storeys])
    return {
        "peak": [100 * abs(s.peak_drift_mm / true - 1) for true, s in moved],
        "residual": [abs(s.residual_drift_mm - true) / (10 * h) for true, h, s in yielded],
        "damage": [max(d.estimate / true, true / d.estimate) for true, d in harmed],
        "travel": [100 * abs(s.peak_drift_mm / true - 1) for true, _, _, s in layers],
        "offset, mm": [abs(s.residual_drift_mm - true) for _, true, _, s in layers],
        "dampers' wear": [_factor(s.dampers.cumulative_ductility, true) for true, s in worn if true >= 10],
        "dampers' energy share": [abs(s.dampers.energy_share - share) for share, s in _energy_shares(case, storeys)],
        "peak held": [s.peak_range_mm[0] <= true <= s.peak_range_mm[1] for true, s in moved],
        "residual held": [s.residual_range_mm[0] <= true <= s.residual_range_mm[1] for true, _, s in yielded],
        "damage held": [d.range[0] <= true <= d.range[1] for true, d in harmed],
        "offset held": [s.residual_range_mm[0] <= true <= s.residual_range_mm[1] for _, true, _, s in layers],
        "wrong verdict?": [result.verdict not in right],
        "intact, not green?": [result.verdict != "green"] if right == ["green"] else [],
        "damaged, green?": [result.verdict == "green"] if "green" not in right else [],
        "sound sensor blamed?": [any("sensor" in found.values for found in result.findings)],
        "whole, named?": [any(storey.fracture == "likely" for storey in result.storeys)],
        "columns wrongly told?": [is_weak[0] != (case.family == "weak-columns") or is_weak[1:].any()],
    }


def _factor(found, true):
    return max(found / true, true / found) if found else 100.0


def _energy_shares(case, storeys):
    """The dampers' law, run again over the true drift."""
    if case.family not in ("hysteretic", "undescribed", "viscous"):
        return []
    law, drift, forces = case.devices.law(1 / case.truth.rate_hz), case.truth.drift, []
    for sample in drift.T:
        forces.append(case.devices.stiffness * sample - law.trial(sample)[0])
        law.keep()
    shear = case.model.frame.shear(case.truth.acceleration)
    shares = np.trapezoid(np.transpose(forces), drift) / np.trapezoid(shear, drift)
    return [(shares[at], storey) for at, storey in storeys]
