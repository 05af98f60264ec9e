"""Shaking the building that a building file describes, and what its sensors would record."""

import math
from collections.abc import Iterable, Mapping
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
from hingewatch.engineering.simulator.instruments import SERVO, Instrument, as_record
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
        if self.truth.collapsed:
            lines.append("The frame COLLAPSED.")
        return "\n".join([*lines, f"Largest drift ratio: {worst}", *self.truth.assumptions[:_MOST_PRINTED]])

    @checked
    def records(self, instrument: Instrument = SERVO, *, start: float = 0.0, seed: int = 0) -> list[Record]:
        """For the file's sensors in the shaken directions, in the units that it expects of each."""
        rng = np.random.default_rng(seed)
        records = []
        for sensor in self.building.sensors:
            if sensor.direction != "z" and (shaking := self.shaking.get(sensor.direction)):
                m_s2 = instrument.record(shaking, sensor.floor, SENSOR_HZ, rng)
                records.append(as_record(sensor, m_s2, start, SENSOR_HZ))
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
    prior = prior or Condition()
    structures = {}
    assumed: list[Finding] = []
    for direction in motions:
        described = _with_measured_dampers(building, direction, prior)
        studs = Studs.sized(building, direction) if stud_columns and direction in building.directions else None
        structures[direction] = structure_of(described, direction, studs)
        assumed += assumptions(described, direction)
        if described is not building:
            assumed.append(finding("simulated_measured_dampers", direction=direction))
    assumed += reading_notes(motions.values())
    if building.is_sketch:
        assumed.append(finding("simulated_from_estimates"))
    rate, steps = _rate_and_steps([structure.frame for structure in structures.values()], motions.values())
    shaking = {}
    for direction, structure in structures.items():
        ground = _between_quiet(motions[direction], scale, rate, steps)
        lean, reached = _lean_and_peak(prior, direction, structure.frame.storeys)
        shaking[direction] = shake(worn(structure, reached), ground, rate, p_delta=p_delta, lean=lean)
    notes = *(one.text for one in assumed), *estimate_notes(building)
    truth = truth_of(building, shaking, prior).model_copy(update={"assumptions": notes})
    return Simulation(building, shaking, truth, tuple(assumed))


def _rate_and_steps(frames: list[Frame], motions: Iterable[Record]) -> tuple[float, int]:
    """Steps a second, which are a multiple of the sensors' rate; and how many it takes until the sway has died down."""
    shortest = min(frame.weak_period for frame in frames)
    rate = SENSOR_HZ * min(math.ceil(_STEPS_A_PERIOD / shortest / SENSOR_HZ), 10)
    shaken_s = max(len(motion.samples) / motion.rate_hz for motion in motions)
    after_s = max(30, _PERIODS_AFTER * max(frame.period for frame in frames))
    seconds = _QUIET_BEFORE_S + shaken_s + after_s
    if seconds > _LONGEST_S:
        raise HingewatchError(f"a simulation may last {_LONGEST_S} s, and this one would take {seconds:.0f}")
    return rate, round(seconds * rate)


def _between_quiet(motion: Record, scale: float, rate: float, steps: int) -> Array:
    """The ground's acceleration at each step."""
    given = ground_of(motion, scale)
    padded = np.pad(given, (0, len(given) // 4))  # or resampling would wrap its end round to its start
    resampled = signal.resample(padded, round(len(padded) * rate / motion.rate_hz))
    shaken = resampled[: int(len(given) * rate / motion.rate_hz)]
    ground = np.zeros(steps)
    first = round(_QUIET_BEFORE_S * rate)
    ground[first : first + len(shaken)] = shaken
    return ground


def _lean_and_peak(prior: Condition, direction: Direction, storeys: int) -> tuple[Array, Array]:
    """By storey, the residual drift and the largest drift that earlier earthquakes have left, in metres."""
    lean, peak = np.zeros((2, storeys))
    for state in prior.storeys:
        if state.direction == direction:
            lean[state.storey - 1] = state.centre.residual_mm / 1e3
            peak[state.storey - 1] = state.centre.peak_mm / 1e3
    return lean, peak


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
        frame = Frame.of(building, direction)
        with_beams = [] if building.system_in(direction) in ("braced", "wall") else framed_storeys(building, direction)
        last_steps = 1 if own.collapsed else round(8 * frame.period * own.rate_hz)
        tail = own.drift[:, -last_steps:]
        leans = np.average(tail, axis=1, weights=np.hanning(tail.shape[1] + 2)[1:-1])
        shear = frame.shear(own.acceleration)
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
