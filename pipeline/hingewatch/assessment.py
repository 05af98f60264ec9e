"""`assess`: the one pure function that the command line, the server and every worker call."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from hingewatch.basics.arguments import checked
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.findings import Finding, finding
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.times import is_dated
from hingewatch.building.frame import Frame
from hingewatch.building.given import GivenBuilding, as_building
from hingewatch.building.schema import Building, Direction, Sensor
from hingewatch.motion.channels import Recording, align, unbroken_runs
from hingewatch.motion.floor_peaks import floor_peaks
from hingewatch.motion.knocks import without_knocks
from hingewatch.motion.matching import records_by_sensor
from hingewatch.motion.scaling import calibration_doubts
from hingewatch.motion.squaring import squared
from hingewatch.quality.arrival import receive
from hingewatch.quality.doubted_clocks import Timed, at_their_word, has_doubted_clocks, timed_by_motion
from hingewatch.quality.headings import facing_alike
from hingewatch.quality.naming import about
from hingewatch.quality.relations import consistent
from hingewatch.quality.window import unbroken
from hingewatch.records.bare_samples import Wanted
from hingewatch.records.given import GivenRecords, Told, as_records, is_bare
from hingewatch.records.notes import reading_notes
from hingewatch.records.record import Record
from hingewatch.response.proportions import fitted_to
from hingewatch.verdict.assessed import Assessment
from hingewatch.verdict.conclusion import Earthquake, conclude
from hingewatch.verdict.condition import Condition
from hingewatch.verdict.direction_figures import DirectionFigures, direction_figures, not_measured
from hingewatch.verdict.foundation_figures import tilt_across
from hingewatch.verdict.non_structural import looks_after
from hingewatch.verdict.prior import GivenPrior, as_prior
from hingewatch.verdict.results import ShakingMeasures
from hingewatch.verdict.shaking import shaking_measures
from hingewatch.verdict.travel import isolator_results, with_travel
from hingewatch.verdict.tremor import excused


@dataclass(frozen=True)
class Context:
    """What a live monitor knows of an earthquake besides its records."""

    findings: tuple[Finding, ...] = ()
    goes_on: bool = False
    """The records end in the sway only because they are live, and the monitor itself judges whether it is dying."""
    seen: Condition | None = None
    """Its effect by an earlier look, which sensors that fail later must not undo."""
    shaking: tuple[float, float] | None = None
    """When the building began and ceased to move. Knowing that, a harmless tremor needs no complete data."""
    is_simulated: bool = False
    """No sensor exists, so none may be blamed."""
    is_handed_over: bool = False
    """The records come from files or a program, and may have been changed on the way. A sensor's own are its counts."""


@checked
def assess(
    building: GivenBuilding,
    records: GivenRecords,
    prior: GivenPrior = None,
    *,
    residual: bool = True,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    rate_hz: float | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
) -> Assessment:
    """Assess one earthquake from its floor accelerations.

    `building` comes from `load_building`, or is the file's path.

    `records` are paths, what `read` gives, an ObsPy `Stream`, a pandas `DataFrame`, or a list of those; or bare samples
    with their `rate_hz`, as an array or a dict by channel. An array's rows or columns are the building file's sensors
    in order, unless `channels` names them. The other keywords are those of `read`.

    `prior` is the damage and lean from earlier earthquakes: the last one's assessment, the path of its JSON, or a
    `Condition`. With `residual` off the drift is band-passed only.

    Records that cannot be matched to the building raise `HingewatchError`; poor ones give the verdict "unknown".
    """
    building, earlier = as_building(building), as_prior(prior)
    told = Told(unit, TableOptions(rate_hz, time_unit, decimal, encoding, layout), channels)
    result = assess_with(
        building, records_for(building, records, told), earlier, Context(is_handed_over=True), residual=residual
    )
    return result.model_copy(update={"building_file": building})


def records_for(building: Building, given: GivenRecords, told: Told) -> list[Record]:
    require_sensors(building)
    records = as_records(given, told, [Wanted(sensor.channel, sensor.file) for sensor in building.sensors])
    units = [record.unit for record in records] + [sensor.unit for sensor in building.sensors]
    if records and not any(units) and is_bare(given):
        raise HingewatchError("the samples state no unit, and nor does the building file; give it as unit=")
    return records


def assess_with(
    building: Building,
    records: Iterable[Record],
    prior: Condition | Assessment | None,
    context: Context,
    *,
    residual: bool = True,
) -> Assessment:
    require_sensors(building)
    found = records_by_sensor(building, list(records), is_handed_over=context.is_handed_over)
    recording, faults = (_as_they_are(found), []) if context.is_simulated else _checked(building, found)
    as_filed = building  # the judgement rests on it, so that a ledger without the records gives the same
    building, fitted = fitted_to(as_filed, recording)
    start, end = recording.start, recording.end
    notes = []
    if context.is_handed_over:
        notes = [*reading_notes(record for own in found.values() for record in own), *calibration_doubts(found)]
    findings = [*context.findings, *notes, *faults, *_prior_findings(building, prior, start, end)]
    if not residual:
        findings.append(finding("residual_off", "unknown"))
    directions = [
        _figures_in(direction, building, recording, faults, goes_on=context.goes_on, residual=residual)
        for direction in building.watched_directions
    ]
    unwatched = [direction for direction in building.tilt_directions if direction not in building.watched_directions]
    across = [tilt_across(building, direction, recording, goes_on=context.goes_on) for direction in unwatched]
    findings += [found for one in directions for found in one.findings]
    findings += [found for one in across for found in one.findings]
    if context.is_simulated:  # its records never had offsets to lose
        findings = [found for found in findings if found.code != "tilt_unseen"]
    isolators = list(isolator_results(building, directions, recording))
    directions = [with_travel(one, isolators) for one in directions]
    earthquake = Earthquake(start, end, shaking_measures(recording), findings, directions, across, isolators, fitted)
    if context.shaking and not any(known.level for known in context.findings):
        earthquake = excused(building, earthquake, found, context.shaking)
    earlier = prior.condition if isinstance(prior, Assessment) else prior or Condition()
    result = conclude(as_filed, earthquake, earlier, context.seen)
    return result.model_copy(update={"look_at": looks_after(as_filed, floor_peaks(as_filed, recording), result)})


def _figures_in(
    direction: Direction,
    building: Building,
    recording: Recording,
    faults: list[Finding],
    *,
    goes_on: bool,
    residual: bool,
) -> DirectionFigures:
    is_driven = finding("fixed_base", "unknown", direction=direction) in faults
    figures = direction_figures(building, direction, recording, residual=residual, goes_on=goes_on, is_driven=is_driven)
    if not goes_on:
        return figures
    return replace(figures, findings=[found for found in figures.findings if found.code != "still_shaking"])


def as_recorded(building: Building, records: Iterable[Record]) -> tuple[Building, Recording]:
    """As `assess` has them: with the records' stiffness in place of estimates, and without faulty channels."""
    recording, _ = _checked(building, records_by_sensor(building, list(records)))
    return fitted_to(building, recording)[0], recording


def failed_assessment(
    building: Building, prior: Condition, context: Context, start: float, end: float, cause: str
) -> Assessment:
    """What is known of an earthquake that `assess` could not handle: "unknown", or worse from earlier damage."""
    findings = [finding("assessment_failed", "unknown", cause=cause)]
    directions = [not_measured(building, direction, []) for direction in building.watched_directions]
    result = conclude(building, Earthquake(start, end, ShakingMeasures(), findings, directions), prior, context.seen)
    return result.model_copy(update={"look_at": looks_after(building, {}, result)})


def require_sensors(building: Building) -> None:
    if not building.watched_directions:
        wanted = " or ".join(building.directions)
        raise HingewatchError(f"{building.name}: sensors: expected [[sensors]] in the storeys' direction, {wanted}")


def _checked(building: Building, found: dict[Sensor, list[Record]]) -> tuple[Recording, list[Finding]]:
    timed = Timed(found)
    if has_doubted_clocks(found):
        fitted, as_stamped, _ = _each_checked(building, at_their_word(found))
        timed = timed_by_motion(fitted, found, as_stamped)
    building, whole, faults = _each_checked(building, timed.found)
    if timed.findings:  # moving the records has put them there
        faults = [fault for fault in faults if fault.code != "between_samples"]
    period = max(Frame.of(building, direction).period for direction in building.watched_directions)
    aligned, turns = facing_alike(whole, period)
    recording, disagreements = consistent(building, aligned)
    return replace(recording, retiming=timed.retiming), [*timed.findings, *faults, *turns, *disagreements]


def _each_checked(building: Building, found: dict[Sensor, list[Record]]) -> tuple[Building, Recording, list[Finding]]:
    """The checks that do not set one floor's motion against another's."""
    arrived = receive(building, found)
    whole, gaps = unbroken(arrived)
    whole, left_out = squared(whole)
    alone = [about("turned_alone", sensor, whole.start, whole.end, "unknown") for sensor in left_out]
    whole = without_knocks(whole)
    building, _ = fitted_to(building, whole)  # roughly, since the faulty channels are still in
    return building, whole, [*arrived.findings, *gaps, *alone]


def _as_they_are(found: dict[Sensor, list[Record]]) -> Recording:
    return align({sensor: unbroken_runs(sensor, records) for sensor, records in found.items()})


def _prior_findings(building: Building, prior: object, start: float, end: float) -> Iterator[Finding]:
    if isinstance(prior, Assessment):
        if prior.building != building.name:
            yield finding("other_building", name=prior.building)
        if is_dated(start) and prior.start.timestamp() < (start + end) / 2 < prior.end.timestamp():
            yield finding("same_earthquake")
