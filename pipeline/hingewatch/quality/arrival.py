"""What each sensor's records show before they are put on a common time base."""

import statistics
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hingewatch.basics.findings import Finding
from hingewatch.building.schema import Building, Sensor
from hingewatch.motion.channels import Recording, align, unbroken_runs
from hingewatch.quality.naming import about
from hingewatch.quality.single import SMALL_SPIKES, flaws_in, has_come_to_rest, sharpness
from hingewatch.records.record import Record

_SHARED_JOLT = 0.25


@dataclass(frozen=True)
class Spoilt:
    """A stretch of one channel that has been blanked, and why."""

    code: str
    start: float
    end: float


@dataclass(frozen=True)
class Arrived:
    recording: Recording
    spoilt: dict[Sensor, list[Spoilt]]
    findings: list[Finding]


def receive(building: Building, found: dict[Sensor, list[Record]]) -> Arrived:
    """Blank what is not motion, set aside sensors that recorded another time, and align the rest."""
    runs = {sensor: unbroken_runs(sensor, records) for sensor, records in found.items()}
    extents = {sensor: (own[0].start, max(run.end for run in own)) for sensor, own in runs.items()}
    together, findings = _at_one_time(building, extents)
    as_recorded = {sensor: runs[sensor] for sensor in together}
    # Channels of one recorder share its clock, however wrong that is.
    is_one_clock = len({recorder_of(own[0]) for own in as_recorded.values()}) == 1
    spoilt: dict[Sensor, list[Spoilt]] = {}
    blanked: dict[Sensor, list[Record]] = {}
    for sensor, every in as_recorded.items():
        on_time = [run for run in every if run.synchronised or is_one_clock]
        adrift = [run for run in every if run not in on_time]
        flaws = _flaws_of(sensor, on_time, as_recorded)
        if small := [flaw for flaw in flaws if flaw.code == SMALL_SPIKES]:
            findings.append(about(SMALL_SPIKES, sensor, small[0].start, small[-1].end))
        flawed = [*_conflicts(on_time), *(flaw for flaw in flaws if flaw.code != SMALL_SPIKES)]
        spoilt[sensor] = [*flawed, *(Spoilt("unsynchronised", run.start, run.end) for run in adrift)]
        own = [*(_blanked(run, flawed) for run in on_time), *(_blanked(run, spoilt[sensor]) for run in adrift)]
        blanked[sensor] = sorted(own, key=lambda run: run.start)

    recording = align(blanked)
    for sensor, (first, *_) in blanked.items():
        offset = (first.start - recording.start) * recording.rate_hz
        if abs(first.rate_hz / recording.rate_hz - 1) > 1e-9:
            findings.append(about("other_rate", sensor, *extents[sensor], rate=first.rate_hz, usual=recording.rate_hz))
        elif abs(offset - round(offset)) > 0.02:
            findings.append(about("between_samples", sensor, *extents[sensor], share=offset % 1))
    return Arrived(recording, spoilt, findings)


def recorder_of(record: Record) -> str:
    """The station in a SEED id, or else the whole id."""
    return record.id.split(".")[1] if "." in record.id else record.id


def _at_one_time(building: Building, extents: dict[Sensor, tuple[float, float]]) -> tuple[list[Sensor], list[Finding]]:
    """The largest group of sensors whose records share some time, and findings on the others."""

    def shared_with(sensor: Sensor) -> list[Sensor]:
        start, end = extents[sensor]
        return [other for other, (its_start, its_end) in extents.items() if its_start < end and start < its_end]

    together = max(map(shared_with, extents), key=len)
    start, end = statistics.median_low(extents[sensor] for sensor in together)
    findings = [about("no_data", sensor, start, end) for sensor in building.sensors if sensor not in extents]
    kept = set(together)
    strays = {sensor: extent for sensor, extent in extents.items() if sensor not in kept}
    findings += [about("other_time", sensor, *extent, seconds=extent[0] - start) for sensor, extent in strays.items()]
    if strays and len(together) == 1:  # with no other sensor on its side, its clock may as well be the wrong one
        other_start, _ = next(iter(strays.values()))
        findings.append(about("other_time", together[0], start, end, seconds=start - other_start))
    return together, findings


def _flaws_of(sensor: Sensor, own: list[Record], every: dict[Sensor, list[Record]]) -> list[Spoilt]:
    flaws = [
        Spoilt(flaw.code, run.start + flaw.first / run.rate_hz, run.start + flaw.stop / run.rate_hz)
        for run in own
        for flaw in flaws_in(run.samples, run.rate_hz)
    ]
    flaws = [flaw for flaw in flaws if not _is_a_jolt_of_the_frame(flaw, sensor, every)]
    return [flaw for flaw in flaws if not _is_the_base_at_rest(flaw, sensor, own)]


def _is_a_jolt_of_the_frame(flaw: Spoilt, sensor: Sensor, runs: dict[Sensor, list[Record]]) -> bool:
    """Another floor feels it too, as when a beam breaks. A glitch of the recorder would also reach the base."""
    if flaw.code not in ("spike", SMALL_SPIKES) or sensor.floor == 0:
        return False

    def sharpest(other: Sensor) -> float:
        run = next((run for run in runs[other] if run.start <= flaw.start < run.end), None)
        return sharpness(run.samples, run.rate_hz, flaw.start - run.start) if run else 0.0

    alike = [other for other in runs if other.direction == sensor.direction and other.floor != sensor.floor]
    felt_on = {other.floor for other in alike if sharpest(other) > _SHARED_JOLT * sharpest(sensor)}
    return bool(felt_on) and 0 not in felt_on


def _is_the_base_at_rest(flaw: Spoilt, sensor: Sensor, runs: list[Record]) -> bool:
    """A shake table, or a simulation's ground, can stand quite still under a swaying frame."""
    if flaw.code != "dead" or sensor.floor != 0:
        return False
    run = next(run for run in runs if run.start <= flaw.start < run.end)
    first, stop = (round((time - run.start) * run.rate_hz) for time in (flaw.start, flaw.end))
    return has_come_to_rest(run.samples, run.rate_hz, first, stop)


def _conflicts(runs: list[Record]) -> list[Spoilt]:
    """Overlaps in which the two versions disagree. A plain repeat is harmless."""
    conflicts = []
    for earlier, later in pairwise(runs):
        repeated = earlier.samples[round((later.start - earlier.start) * earlier.rate_hz) :][: len(later.samples)]
        if len(repeated) and not np.array_equal(repeated, later.samples[: len(repeated)], equal_nan=True):
            conflicts.append(Spoilt("overlap", later.start, min(earlier.end, later.end)))
    return conflicts


def _blanked(run: Record, spoilt: list[Spoilt]) -> Record:
    if not spoilt:
        return run
    samples = run.samples.copy()
    for stretch in spoilt:
        first, stop = (max(0, round((time - run.start) * run.rate_hz)) for time in (stretch.start, stretch.end))
        samples[first:stop] = np.nan
    return replace(run, samples=samples)
