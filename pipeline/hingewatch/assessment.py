"""`assess`: the one pure function that the command line, the server and every worker call."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.findings import Finding, finding
from hingewatch.basics.times import is_dated, utc_time
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction, Sensor
from hingewatch.motion import measures
from hingewatch.motion.channels import Recording, align, records_by_sensor, unbroken_runs
from hingewatch.motion.floors import lines_of
from hingewatch.quality.arrival import receive
from hingewatch.quality.coverage import floor_findings, is_shear_guessed, obstacle, time_findings
from hingewatch.quality.relations import consistent
from hingewatch.quality.strength import peak_load, strength_conflict
from hingewatch.quality.window import unbroken
from hingewatch.records.formats.seismic import Trace
from hingewatch.records.reading import as_records
from hingewatch.records.record import Record
from hingewatch.response.dynamics import identify_modes
from hingewatch.response.storeys import respond
from hingewatch.systems.steel.limit import spectra
from hingewatch.verdict.capacity import capacities, worst_capacity
from hingewatch.verdict.condition import Condition, StoreyCondition
from hingewatch.verdict.file_warnings import model_findings
from hingewatch.verdict.judgement import judge
from hingewatch.verdict.results import Assessment, FloorPeak, Histories, Mode, ShakingMeasures, StoreyResult
from hingewatch.verdict.storey_figures import drift_only, storey_figures, unmeasured, with_limit


@dataclass
class _Gathered:
    findings: list[Finding]
    storeys: list[tuple[StoreyResult, StoreyCondition]] = field(default_factory=list)
    modes: list[Mode] = field(default_factory=list)
    histories: dict[Direction, Histories] = field(default_factory=dict)
    n2: dict[Direction, float] = field(default_factory=dict)
    seen: Condition | None = None


@dataclass(frozen=True)
class Context:
    """What a live monitor knows of an earthquake besides its records."""

    findings: tuple[Finding, ...] = ()
    goes_on: bool = False
    """The records end in the sway only because they are live, and the monitor itself judges whether it is dying."""
    seen: Condition | None = None
    """Its effect by an earlier look, which sensors that fail later must not undo."""
    is_simulated: bool = False
    """No sensor exists, so none may be blamed."""


def assess(
    building: Building,
    records: Iterable[Record | Trace],
    prior: Condition | Assessment | None = None,
    *,
    residual: bool = True,
) -> Assessment:
    """Assess one earthquake from its floor accelerations.

    `records` come from `read`, or are an ObsPy `Stream`. `prior` is the damage and lean from earlier earthquakes:
    the last one's assessment, or a `Condition`. With `residual` off the drift is band-passed only.
    Records that cannot be matched to the building raise `HingewatchError`; poor ones give the verdict "unknown".
    """
    return assess_with(building, records, prior, Context(), residual=residual)


def assess_with(
    building: Building,
    records: Iterable[Record | Trace],
    prior: Condition | Assessment | None,
    context: Context,
    *,
    residual: bool = True,
) -> Assessment:
    require_sensors(building)
    found = records_by_sensor(building, as_records(records))
    recording, faults = (_as_they_are(found), []) if context.is_simulated else _checked(building, found)
    start, end = recording.start, recording.time_of(recording.length)
    gathered = _Gathered([*context.findings, *faults, *_prior_findings(building, prior, start, end)])
    if not residual:
        gathered.findings.append(finding("residual_off", "unknown"))
    for direction in building.watched_directions:
        _assess_direction(building, direction, recording, gathered, residual=residual, modes=not context.goes_on)
    gathered.findings = [f for f in gathered.findings if not context.goes_on or f.code != "still_shaking"]
    gathered.seen = context.seen
    return _conclude(building, prior, gathered, start, end, _shaking_measures(recording))


def failed_assessment(
    building: Building, prior: Condition, context: Context, start: float, end: float, cause: str
) -> Assessment:
    """What is known of an earthquake that `assess` could not handle: "unknown", or worse from earlier damage."""
    gathered = _Gathered([finding("assessment_failed", "unknown", cause=cause)], seen=context.seen)
    for direction in building.watched_directions:
        gathered.storeys += [unmeasured(index + 1, direction) for index in range(len(building.storeys))]
    return _conclude(building, prior, gathered, start, end, ShakingMeasures())


def require_sensors(building: Building) -> None:
    if not building.watched_directions:
        wanted = " or ".join(building.directions)
        raise HingewatchError(f"{building.name}: sensors: expected [[sensors]] in the storeys' direction, {wanted}")


def _checked(building: Building, found: dict[Sensor, list[Record]]) -> tuple[Recording, list[Finding]]:
    arrived = receive(building, found)
    whole, gaps = unbroken(arrived)
    recording, disagreements = consistent(building, whole)
    return recording, [*arrived.findings, *gaps, *disagreements]


def _as_they_are(found: dict[Sensor, list[Record]]) -> Recording:
    return align({sensor: unbroken_runs(sensor, records) for sensor, records in found.items()})


def _prior_findings(building: Building, prior: object, start: float, end: float) -> Iterator[Finding]:
    if isinstance(prior, Assessment):
        if prior.building != building.name:
            yield finding("other_building", name=prior.building)
        if is_dated(start) and prior.start.timestamp() < (start + end) / 2 < prior.end.timestamp():
            yield finding("same_earthquake")


def _assess_direction(
    building: Building, direction: Direction, recording: Recording, gathered: _Gathered, *, residual: bool, modes: bool
) -> None:
    frame = Frame.of(building, direction)
    channels = [channel for channel in recording.channels if channel.sensor.direction == direction]
    floors = {channel.sensor.floor for channel in channels}
    if reason := obstacle(direction, frame, recording, floors):
        gathered.findings.append(reason)
        gathered.storeys += [unmeasured(index + 1, direction) for index in range(frame.storeys)]
        return

    lines = lines_of(building, direction, frame, channels, recording.rate_hz)
    responses = [respond(frame, line, residual=residual) for line in lines]
    gathered.findings += [*floor_findings(building, direction, floors), *time_findings(direction, frame, lines[0])]
    # What drives a building on a fixed base is a force that no sensor sees, so its loops say nothing of its strength.
    is_driven = finding("fixed_base", "unknown", direction=direction) in gathered.findings
    if conflict := None if is_driven else strength_conflict(responses[0]):
        gathered.findings.append(finding(conflict, "unknown", direction=direction, value=peak_load(responses[0])))
    if conflict == "load_too_high":
        gathered.storeys += [unmeasured(index + 1, direction) for index in range(frame.storeys)]
        return
    # The residual and the beams' history rest on the shear; the peak drift hardly does.
    trusted = not conflict and not is_shear_guessed(frame, floors)
    figures, cycles = storey_figures(building, direction, lines, responses, residual)
    figures = figures if trusted else [drift_only(result) for result, _ in figures]
    if 0 in floors:
        gathered.n2[direction] = n2 = spectra(lines[0].acceleration[0], recording.rate_hz, frame.period).n2
        figures = [(with_limit(building, result, n2), effect) for result, effect in figures]
    gathered.storeys += figures
    drift, coarse = responses[0].drift, responses[0].coarse
    drift[[result.peak_drift_mm is None for result, _ in figures]] = np.nan
    gathered.histories[direction] = Histories(
        recording.rate_hz, drift, responses[0].shear, coarse.rate_hz, coarse.plastic, cycles if trusted else {}
    )
    gathered.modes += [
        Mode(
            direction=direction,
            mode=number,
            period_before_s=before.period if before else None,
            period_after_s=after.period if after else None,
            damping_before=before.damping_ratio if before else None,
            damping_after=after.damping_ratio if after else None,
        )
        for number, (before, after) in enumerate(identify_modes(responses[0]) if modes and 0 in floors else [], 1)
    ]


def _shaking_measures(recording: Recording) -> ShakingMeasures:
    rate = recording.rate_hz
    if recording.length < max(2 * rate, 16):
        return ShakingMeasures()
    places = sorted({(channel.sensor.floor, channel.sensor.direction) for channel in recording.channels})
    motion = np.array(
        [
            np.mean([c.samples for c in recording.channels if (c.sensor.floor, c.sensor.direction) == place], axis=0)
            for place in places
        ]
    )
    peaks = zip(places, np.abs(motion).max(axis=1), measures.peak_velocity(motion, rate), strict=True)
    floors = tuple(FloorPeak(floor=f, direction=d, acceleration_m_s2=a, velocity_m_s=v) for (f, d), a, v in peaks)
    components = tuple(direction for floor, direction in places if floor == 0)
    horizontal = motion[: sum(direction != "z" for direction in components)]
    if not len(horizontal):
        return ShakingMeasures(floors=floors)
    intensity = measures.jma_intensity(motion[: len(components)], rate)
    return ShakingMeasures(
        components=components,
        jma_intensity=intensity,
        jma_class=None if intensity is None else measures.jma_class(intensity),
        long_period_class=measures.long_period_class(horizontal, rate),
        si_cm_s=100 * measures.spectrum_intensity(horizontal, rate),
        floors=floors,
    )


def _conclude(
    building: Building,
    prior: Condition | Assessment | None,
    gathered: _Gathered,
    start: float,
    end: float,
    shaking: ShakingMeasures,
) -> Assessment:
    results = [result for result, _ in gathered.storeys]
    findings = [*gathered.findings, *model_findings(building, results)]
    findings = [found for at, found in enumerate(findings) if found not in findings[:at]]
    doubts = [found for found in findings if found.level]
    warnings = [found for found in findings if found.level is None or "sensor" in found.values]
    effects = [effect for _, effect in gathered.storeys]
    if all(effect.ductility_high < 1 for effect in effects):
        effects = [effect.model_copy(update={"elastic_damage": effect.damage}) for effect in effects]
    effect = Condition(storeys=tuple(effects), doubts=tuple(doubts))
    if gathered.seen and (doubts or any(state.unmeasured for state in effects)):
        effect = effect.keeping(gathered.seen)
    condition = (prior.condition if isinstance(prior, Assessment) else prior or Condition()).then(effect)
    judgement = judge(building, condition)
    concrete = {capacity.direction: capacity for capacity in capacities(building, condition)}
    graded = worst_capacity(concrete.values()) if any(result.peak_drift_mm is not None for result in results) else None

    def judged(result: StoreyResult) -> StoreyResult:
        known = result.direction in concrete and result.peak_drift_mm is not None
        left = concrete[result.direction].by_storey[result.storey] if known else None
        return result.model_copy(
            update={"verdict": judgement.by_storey[result.storey, result.direction], "residual_capacity": left}
        )

    return Assessment(
        verdict=judgement.verdict,
        advice=judgement.advice,
        reasons=tuple(reason.words("en", building.time_zone) for reason in judgement.reasons),
        warnings=tuple(warning.words("en", building.time_zone) for warning in warnings),
        worst_storey=next(iter(judgement.by_storey), None),
        building=building.name,
        start=utc_time(start),
        end=utc_time(end),
        storeys=tuple(map(judged, results)),
        modes=tuple(gathered.modes),
        shaking=shaking.model_copy(update={"n2": gathered.n2}),
        grade=graded.grade if graded else None,
        residual_capacity=graded.residual_capacity if graded else None,
        findings=(*judgement.reasons, *(warning for warning in warnings if not warning.level)),
        effect=effect,
        condition=condition,
        histories=gathered.histories,
    )
