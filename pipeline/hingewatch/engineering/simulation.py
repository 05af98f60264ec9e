"""Shaking the building that a building file describes, and what its sensors would record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import signal

from hingewatch.basics.arguments import checked
from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Brief
from hingewatch.basics.findings import Finding, finding
from hingewatch.basics.units import M_S2_PER_UNIT
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.engineering.estimated import estimate_notes
from hingewatch.engineering.simulator.from_file import assumptions, framed_storeys, structure_of, worn
from hingewatch.engineering.simulator.instruments import SERVO, Instrument
from hingewatch.engineering.simulator.studs import Studs
from hingewatch.engineering.simulator.time_history import Shaking, shake
from hingewatch.motion.signals import without_offset
from hingewatch.records.notes import reading_notes
from hingewatch.records.record import Record
from hingewatch.systems.dampers import cumulative_ductility, yield_drift_mm
from hingewatch.systems.residual_capacity import loop_of
from hingewatch.systems.state import StoreyCondition, Sway
from hingewatch.systems.steel.fatigue import FatigueCurve
from hingewatch.verdict.capacity import Capacity, capacities
from hingewatch.verdict.condition import Condition

SENSOR_HZ = 100.0
_QUIET_BEFORE_S, _PERIODS_AFTER = 10, 20
_LONGEST_S = 1800
_STEPS_A_PERIOD = 100
_MOST_PRINTED = 3


class SimulatedStorey(Brief):
    printed = ("storey", "direction", "peak_drift_mm", "residual_drift_mm", "damage")

    storey: int
    direction: Direction
    peak_drift_mm: float
    peak_drift_ratio: float | None
    """None for an isolation layer, whose drift is its bearings' travel."""
    residual_drift_mm: float
    beam_ductility: float | None
    damage: float | None
    """Of the worst beam end, by method a."""
    damper_cumulative_ductility: float | None = None


class Truth(Brief):
    printed = ("collapsed", "storeys", "concrete", "assumptions")

    collapsed: bool
    energy_error: float
    storeys: tuple[SimulatedStorey, ...]
    concrete: tuple[Capacity, ...]
    assumptions: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Simulation:
    building: Building
    shaking: dict[Direction, Shaking]
    truth: Truth
    assumptions: tuple[Finding, ...] = ()

    def __repr__(self) -> str:
        worst = max(self.truth.storeys, key=lambda storey: storey.peak_drift_ratio or 0)
        lines = [f"Simulation of {self.building.name} in {' and '.join(self.shaking)}."]
        lines += ["The frame COLLAPSED."] * self.truth.collapsed
        return "\n".join([*lines, f"Largest drift ratio: {worst}", *self.truth.assumptions[:_MOST_PRINTED]])

    @checked
    def records(self, instrument: Instrument = SERVO, *, start: float = 0.0, seed: int = 0) -> list[Record]:
        """For the file's sensors in the shaken directions, in the units that it expects of each."""
        rng, records = np.random.default_rng(seed), []
        for sensor in self.building.sensors:
            if sensor.direction != "z" and (shaking := self.shaking.get(sensor.direction)):
                step = sensor.m_s2_a_count
                samples = instrument.record(shaking, sensor.floor, SENSOR_HZ, rng) / step
                is_count = abs(step) < 5e-4 and np.abs(samples).max() < 2**27
                records.append(
                    Record(sensor.channel, start, SENSOR_HZ, samples.round().astype(np.int32) if is_count else samples)
                )
        return records


def ground_of(record: Record, scale: float = 1.0) -> Array:
    """In m/s², without its offset."""
    if record.unit is None:
        raise HingewatchError(f"{record.file or record.id}: states no unit; give it with --unit")
    if not (np.isfinite(record.samples).all() and len(record.samples) > 8 and 0 < abs(scale) < 1e3):
        raise HingewatchError(f"{record.file or record.id}: expected an unbroken motion, and a scale other than 0")
    return without_offset(record.samples.astype(float)) * M_S2_PER_UNIT[record.unit] * scale


def simulate(
    building: Building,
    motions: Mapping[Direction, Record],
    *,
    scale: float = 1.0,
    p_delta: bool = True,
    stud_columns: bool = False,
    prior: Condition | None = None,
) -> Simulation:
    """Each direction alone, with quiet before and after. `prior` gives the lean and the softening to start from."""
    if not motions:
        raise HingewatchError("expected a ground motion in x or y")
    prior, structures, assumed = prior or Condition(), {}, list[Finding]()
    for direction in motions:
        described = _with_measured_dampers(building, direction, prior)
        studs = Studs.sized(building, direction) if stud_columns and direction in building.directions else None
        structures[direction] = structure_of(described, direction, studs)
        assumed += assumptions(described, direction)
        if described is not building:
            assumed.append(finding("simulated_measured_dampers", direction=direction))
    assumed += reading_notes(motions.values())
    assumed += [finding("simulated_from_estimates")] * building.is_sketch
    frames = [structure.frame for structure in structures.values()]
    periods, shortest = [frame.period for frame in frames], min(frame.weak_period for frame in frames)
    rate = SENSOR_HZ * min(math.ceil(_STEPS_A_PERIOD / shortest / SENSOR_HZ), 10)
    seconds = (
        _QUIET_BEFORE_S
        + max(len(m.samples) / m.rate_hz for m in motions.values())
        + max(30, _PERIODS_AFTER * max(periods))
    )
    if seconds > _LONGEST_S:
        raise HingewatchError(f"a simulation may last {_LONGEST_S} s, and this one would take {seconds:.0f}")
    shaking = {}
    for direction, structure in structures.items():
        frame, motion = structure.frame, motions[direction]
        given, ground = ground_of(motion, scale), np.zeros(round(seconds * rate))
        fine = signal.resample(
            np.pad(given, (0, len(given) // 4)), round((len(given) + len(given) // 4) * rate / motion.rate_hz)
        )
        fine = fine[: int(len(given) * rate / motion.rate_hz)]
        ground[round(_QUIET_BEFORE_S * rate) :][: len(fine)] = fine
        lean, reached = np.zeros((2, frame.storeys))
        for state in (state for state in prior.storeys if state.direction == direction):
            lean[state.storey - 1], reached[state.storey - 1] = (
                state.centre.residual_mm / 1e3,
                state.centre.peak_mm / 1e3,
            )
        shaking[direction] = shake(worn(structure, reached), ground, rate, p_delta=p_delta, lean=lean)
    notes = *(one.text for one in assumed), *estimate_notes(building)
    truth = truth_of(building, shaking, prior).model_copy(update={"assumptions": notes})
    return Simulation(building, shaking, truth, tuple(assumed))


def _with_measured_dampers(building: Building, direction: Direction, prior: Condition) -> Building:
    """Where the file gives no dampers' values, those that earlier earthquakes showed."""
    measured = {s.storey: s.dampers.values for s in prior.storeys if s.direction == direction and s.dampers}
    if building.system_in(direction) != "damped" or any(one.has_dampers for one in building.laterals(direction)):
        return building
    storeys = list(building.storeys)
    for number, values in measured.items():
        if lateral := storeys[number - 1].lateral(direction):
            filled = lateral.model_copy(update=values.model_dump())
            storeys[number - 1] = storeys[number - 1].model_copy(update={direction: filled})
    described = building.model_copy(update={"storeys": tuple(storeys)})
    return described if any(one.has_dampers for one in described.laterals(direction)) else building


def truth_of(building: Building, shaking: dict[Direction, Shaking], prior: Condition) -> Truth:
    storeys, states = [], []
    for direction, own in shaking.items():
        frame, framed = Frame.of(building, direction), framed_storeys(building, direction)
        with_beams = [] if building.system_in(direction) in ("braced", "wall") else framed
        tail = own.drift[:, -1 if own.collapsed else -round(8 * frame.period * own.rate_hz) :]
        leans, shear = (
            np.average(tail, axis=1, weights=np.hanning(tail.shape[1] + 2)[1:-1]),
            frame.shear(own.acceleration),
        )
        for at, (drift, beam) in enumerate(zip(1e3 * own.drift, own.beam_ductility, strict=True)):
            sway = Sway(lowest_mm=drift.min(), highest_mm=drift.max(), residual_mm=1e3 * leans[at])
            reach_mm = yield_drift_mm(building.laterals(direction)[at])
            wear = cumulative_ductility(drift, reach_mm) if reach_mm else None
            curve = FatigueCurve.of(building.beams_of(building.storeys[at]))
            states.append(
                StoreyCondition(storey=at + 1, direction=direction, centre=sway, loop=loop_of(drift, shear[at]))
            )
            storeys.append(
                SimulatedStorey(
                    storey=at + 1,
                    direction=direction,
                    peak_drift_mm=sway.peak_mm,
                    peak_drift_ratio=None if at in frame.layers else sway.peak_mm / 1e3 / frame.height[at],
                    residual_drift_mm=sway.residual_mm,
                    beam_ductility=np.abs(beam).max() if at in with_beams else None,
                    damage=curve.damage_of(beam) if building.structure == "steel" and at in with_beams else None,
                    damper_cumulative_ductility=None if at in frame.layers else wear,
                )
            )
    graded = capacities(building.model_copy(update={"sensors": ()}), prior.then(Condition(storeys=tuple(states))))
    return Truth(
        collapsed=any(own.collapsed for own in shaking.values()),
        energy_error=max(own.energy_error for own in shaking.values()),
        storeys=tuple(storeys),
        concrete=tuple(capacity for capacity in graded if capacity.direction in shaking),
    )
