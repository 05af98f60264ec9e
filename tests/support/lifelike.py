"""Cases with what real buildings have, from the project's own simulator.

Frames are built member by member, with finishes and slabs. Each floor has a three-axis sensor that is mounted by
eye, and the building file holds the bare frame at its nominal strength, with errors.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from hingewatch import Building, Record
from hingewatch.engineering.simulator.fishbone import Fishbone
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.engineering.simulator.instruments import MEMS, SERVO, knock
from hingewatch.engineering.simulator.plane_frame import Bars, PlaneFrame
from hingewatch.engineering.simulator.pushover import push_over
from hingewatch.engineering.simulator.structure import Concrete, Structure
from hingewatch.engineering.simulator.time_history import Shaking, shake
from support.scoring import true_damage, true_residual
from support.sharing import once_a_run
from support.simulated import START, design_frame

FAMILIES = ("plain", "rocking", "fatigue", "brittle", "settling", "concrete")
RATE, SIMULATION_RATE = 100.0, 200.0
_BAYS, _SPAN = 3, 6.4
_WIDTH = _BAYS * _SPAN


@dataclass(frozen=True)
class LifelikeCase:
    building: Building
    records: list[Record]
    truth: Shaking
    model: Structure
    yield_drift: np.ndarray
    """At the true strength. The truth's beam ductility is against the nominal one, as the fatigue curve is."""


def bare_frame(frame, strength, stiffness, columns_over_beams=1.9):
    """Members that give about the frame's storey values, times those factors, with beams that yield first."""
    moment, ratio = frame.yield_shear * frame.height / 2, frame.yield_drift / frame.height

    def bars(length, moment, turn, strength):
        bending = stiffness * moment[:, None] * length / (6 * turn[:, None])
        size = np.ones_like(length)
        return Bars(length, size / 2, bending, 60 * bending, 25 * bending, strength * moment[:, None] * size)

    beam_moment = (moment + np.append(moment[1:], 0.3 * moment[-1])) / (2 * _BAYS)
    column_strength = strength * np.reshape(columns_over_beams, (-1, 1))
    columns = bars(np.outer(frame.height, np.ones(_BAYS + 1)), moment / (_BAYS + 1), 0.3 * ratio, column_strength)
    beams = bars(np.full((frame.storeys, _BAYS), _SPAN), beam_moment, 0.55 * ratio, 0.9 * strength)
    return PlaneFrame(frame, columns, beams).structure()


def cracking(structure):
    each = np.ones(len(structure.spring_stiffness))
    concrete = Concrete(0.33 * each, 0.3 * each, 0 * each)
    return replace(structure, yield_rotation=structure.yield_rotation / 0.3, concrete=concrete, hardening=0.03)


def real_structure(family, frame, overstrength, rng, columns_over_beams=1.9):
    bare = bare_frame(frame, overstrength, rng.uniform(0.85, 1.2), columns_over_beams)
    ends = len(bare.spring_stiffness)
    endurance = {"fatigue": 25 * rng.lognormal(0, 0.3, ends), "brittle": rng.lognormal(0, 0.8, ends)}
    flanges = replace(bare.flanges, slab_gain=rng.uniform(0.1, 0.4), endurance=endurance.get(family, np.inf))
    spread = ((1.0,), (0.8, 1.0, 1.4))[rng.integers(2)]
    whole = cracking(bare) if family == "concrete" else replace(bare, flanges=flanges, yield_spread=spread)
    share = rng.uniform(0.15, 0.45) * rng.uniform(0.85, 1.15, frame.storeys) / (3 if family == "concrete" else 1)
    whole = whole.with_finishes(share * frame.stiffness)
    if family != "rocking":
        return whole
    # The soil takes that share of the roof's sway.
    share, moment = rng.uniform(0.12, 0.35), frame.yield_shear @ frame.height
    return whole.on_soil(moment * frame.level[-1] / frame.yield_drift.sum() * (1 - share) / share)


def building_file(family, frame, floors, rng, columns_over_beams=1.9):
    nominal = bare_frame(frame, 1.0, 1.0, columns_over_beams)
    push = push_over(cracking(nominal) if family == "concrete" else nominal, frame.yield_shear)
    mass_error, storeys = rng.uniform(0.88, 1.12), []
    for at, lateral in enumerate(push.laterals(curves=family == "concrete")):
        values = lateral.model_dump(exclude_defaults=True)
        values["stiffness_kn_per_mm"] *= rng.uniform(0.95, 1.05)
        if family == "concrete":
            del values["beam_ductility"]
            values |= {"serviceability_drift": 0.005, "safety_drift": 0.02}
        mass_t = frame.mass[at] / 1e3 * mass_error * rng.uniform(0.97, 1.03)
        storeys.append({"height_m": float(frame.height[at]), "mass_t": float(mass_t), "x": values})
    sensors = [
        {"floor": floor, "direction": axis, "channel": f"XX.F{floor:02d}..HN{letter}", "unit": "m/s2"}
        for floor in floors
        for axis, letter in zip("xyz", "ENZ", strict=True)
    ]
    for end in (0, 1) if family == "rocking" else ():
        channel, place = f"XX.F00.0{end}.HNZ", [end * _WIDTH, 6.4]
        sensors.append({"floor": 0, "direction": "z", "channel": channel, "unit": "m/s2", "position_m": place})
    kind = {"structure": "steel", "beams": {"span_m": _SPAN, "connection": "scallop"}}
    kind = {"structure": "rc"} if family == "concrete" else kind
    keys = {"name": "Lifelike", "plan_m": [_WIDTH, 12.8], "storeys": storeys, "sensors": sensors}
    return Building.model_validate(keys | kind)


def three_components(period, strong_s, rng):
    timing = {"strong_s": strong_s, "quiet_before_s": 12, "quiet_after_s": 8}
    periods, peaks = (0.4 + 0.4 * period, 0.4 + 0.4 * period, 0.15), (1.0, rng.uniform(0.6, 1.2), rng.uniform(0.4, 0.9))
    return np.array(
        [
            synthetic_motion(rng, SIMULATION_RATE, peak=peak, ground_period_s=soil, **timing)
            for soil, peak in zip(periods, peaks, strict=True)
        ]
    )


def scale_for(structure, ground, drift_ratio, heights=None):
    heights = structure.frame.height if heights is None else heights
    unbreakable = replace(structure, flanges=replace(structure.flanges, endurance=np.inf))
    strong, scale = ground[: np.flatnonzero(np.abs(ground) > 0.2 * np.abs(ground).max())[-1] + 400], 1.0
    for _ in range(3):
        drift = shake(unbreakable, scale * strong[::5], SIMULATION_RATE / 5).drift
        scale *= (drift_ratio / (np.abs(drift).max(axis=1) / heights).max()) ** 0.9
    return scale


@once_a_run
def lifelike(
    family, storeys, drift_ratio, *, seed, instrument=SERVO, floors=None, knocked=False, tilt=0.0, ground=None, **shape
):
    """`ground` is [axis, sample] at the simulation's rate. It is scaled until some storey reaches about that drift."""
    rng = np.random.default_rng(seed)
    frame = design_frame(storeys, rng, **shape)
    if family == "concrete":
        frame = replace(frame, stiffness=frame.yield_shear / frame.height * rng.uniform(400, 600), damping_ratio=0.03)
    floors = range(storeys + 1) if floors is None else floors
    building, overstrength = building_file(family, frame, floors, rng), rng.uniform(1.1, 1.25)
    structure = real_structure(family, frame, overstrength, rng)
    if ground is None:
        ground = three_components(frame.period, 25 if family == "fatigue" else rng.choice([5, 12]), rng)
    ground = ground * scale_for(structure, ground[0], drift_ratio)
    # The ground gives way as it is shaken.
    shaken = signal.lfilter(*signal.butter(2, 0.5, fs=SIMULATION_RATE), np.cumsum(ground[0] ** 2))
    x = shake(structure, ground[0], SIMULATION_RATE, tipping=tilt * shaken / shaken[-1])
    records = recorded(building, x, frame, ground, rng, instrument=instrument, knocked=knocked)
    yield_drift = np.array([one.yield_shear_kn / one.stiffness_kn_per_mm / 1e3 for one in building.laterals("x")])
    truth = replace(x, beam_ductility=x.beam_ductility * overstrength)
    return LifelikeCase(building, records, truth, structure, yield_drift * overstrength)


def recorded(building, x, frame, ground, rng, *, instrument, knocked):
    """What the building's sensors give of that shaking in x, with an elastic frame in y to leak into it."""
    floors, storeys = sorted({sensor.floor for sensor in building.sensors}), frame.storeys
    length = x.acceleration.shape[1]
    elastic = replace(frame, stiffness=frame.stiffness * rng.uniform(0.8, 1.8), damping_ratio=0.05)
    y = shake(Fishbone.like(replace(elastic, yield_shear=1e3 * frame.yield_shear)).structure, ground[1], x.rate_hz)
    y = replace(y, **{key: getattr(y, key)[:, :length] for key in ("acceleration", "floor_tilt", "joint_rotation")})

    channels, hit = [], rng.choice(floors[1:]) if knocked else None
    for floor in floors:
        z = _on_slab(ground[2, :length], floor / storeys, rng)
        axes = instrument.record_three_axes(x, y, z, floor, RATE, rng)
        if floor == hit:
            at_s = np.abs(x.acceleration[floor]).argmax() / SIMULATION_RATE + rng.uniform(0.2, 4)
            axes += np.outer([1, 0.3, 1.5], knock(axes.shape[1], RATE, at_s, rng))
        channels += list(axes)
    turning = np.pad(np.diff(x.base_rotation, 2), 1) * SIMULATION_RATE**2
    for lever in (-_WIDTH / 2, _WIDTH / 2) if building.sensors[-1].position_m else ():
        channels.append(instrument.sample(ground[2, :length] - lever * turning, SIMULATION_RATE, RATE, rng))
    return [Record(s.channel, START, RATE, c) for s, c in zip(building.sensors, channels, strict=True)]


def _on_slab(vertical, share_of_height, rng):
    """Upper floors add the ringing of their columns and slabs."""
    ringing = signal.lfilter(*signal.iirpeak(rng.uniform(6, 12), 4, fs=SIMULATION_RATE), vertical)
    return vertical + 2 * share_of_height * ringing


def numbered_lifelike(number, ground=None):
    """Every family, intact and damaged, with 2 to 10 storeys. Every third case has a knock."""
    rng, family = np.random.default_rng(7000 + number), FAMILIES[number % len(FAMILIES)]
    turn, storeys = number // len(FAMILIES), int(rng.choice([2, 3, 4, 6, 9]))
    is_intact = family == "settling" or (turn % 2 == 0 and family != "fatigue" and (family != "brittle" or turn % 4))
    low, high = (0.001, 0.003 if family == "concrete" else 0.005) if is_intact else (0.012, 0.028)
    tilt = rng.choice([-1, 1]) * rng.choice([0.006, 0.015]) if family == "settling" else 0.0
    return lifelike(
        family,
        storeys,
        rng.uniform(0.022, 0.032) if family == "fatigue" else rng.uniform(low, high),
        seed=8000 + number,
        instrument=(SERVO, MEMS)[rng.integers(2)],
        knocked=(number + turn) % 3 == 0,
        tilt=tilt,
        ground=ground,
    )


def right_verdicts(case):
    """Near a limit, either side of it is right."""
    height, truth = case.model.frame.height, case.truth
    peak, lean = np.abs(truth.drift).max(axis=1), np.abs(true_residual(case)) / height
    tilt, is_concrete = abs(truth.base_rotation[-1]), case.building.structure == "rc"
    to_red = max(100 * lean.max(), (50 if is_concrete else 30) * (peak / height).max(), 100 * tilt)
    to_red = to_red if is_concrete else max(to_red, true_damage(case).max() ** 0.6)
    if to_red >= 1.3 or truth.ends_broken.max() >= 0.2:
        return ["red"]
    if to_red >= (0.5 if is_concrete else 0.7) or truth.ends_broken.any():
        return ["yellow", "red"]
    ductility = 200 * (peak / height).max() if is_concrete else (peak / case.yield_drift).max()
    if ductility >= 1.3 or tilt >= 1.3 / 300:
        return ["yellow"]
    is_intact = ductility < 0.7 and (is_concrete or np.abs(truth.beam_ductility).max() < 0.85)
    return ["green"] if is_intact else ["green", "unknown", "yellow"]
