"""One direction of one earthquake: from its checked channels to its figures and findings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.motion.channels import Recording, Retiming
from hingewatch.motion.direction import Motion
from hingewatch.motion.floors import mean_by_floor
from hingewatch.quality.coverage import floor_findings, is_shear_guessed, obstacle, time_findings
from hingewatch.quality.strength import is_drift_impossible, peak_load, strength_conflict
from hingewatch.response.dynamics import Stiffness, fit_stiffness, identify_modes
from hingewatch.response.integration import respond
from hingewatch.response.storeys import Response
from hingewatch.systems.interface import System
from hingewatch.systems.layout import systems_of
from hingewatch.systems.state import StoreyCondition
from hingewatch.systems.steel.limit import spectra
from hingewatch.verdict.foundation_figures import FoundationFigures, foundation_figures
from hingewatch.verdict.results import Difference, FoundationResult, Histories, Mode, SensorMounting, StoreyResult
from hingewatch.verdict.storey_figures import drift_only, storey_figures, unmeasured, with_limit

_TELLS_NOTHING = 0.2
"""A spread this wide, in radians or as a share, is that of an axis that did not move or was not recorded."""


@dataclass(frozen=True)
class DirectionFigures:
    direction: Direction
    findings: list[Finding]
    storeys: list[tuple[StoreyResult, StoreyCondition]]
    foundation: FoundationFigures
    mountings: list[SensorMounting] = field(default_factory=list)
    modes: list[Mode] = field(default_factory=list)
    histories: Histories | None = None
    n2: float | None = None
    layer_drifts: dict[int, Array] = field(default_factory=dict)
    """By an isolation layer's index, its drift as [line of the plan, sample]."""


def not_measured(building: Building, direction: Direction, findings: list[Finding]) -> DirectionFigures:
    storeys = [unmeasured(index + 1, direction) for index in range(len(building.storeys))]
    findings = [*findings, *_file_warnings(systems_of(building, direction))]
    return DirectionFigures(direction, findings, storeys, FoundationFigures(FoundationResult(direction=direction)))


def direction_figures(
    building: Building, direction: Direction, recording: Recording, *, residual: bool, goes_on: bool, is_driven: bool
) -> DirectionFigures:
    """`is_driven` says that the building stands on a fixed base, and is moved by a force that no sensor sees."""
    systems = systems_of(building, direction)
    likely = next((system.likely_yield_drift for system in systems if system.likely_yield_drift), (0.0, np.inf))
    frame = replace(Frame.of(building, direction), likely_yield_drift=likely)
    floors = {channel.sensor.floor for channel in recording.along(direction)}
    if reason := obstacle(direction, frame, recording, floors):
        return not_measured(building, direction, [reason])

    motion = Motion.of(building, direction, frame, recording)
    responses = [respond(frame, systems, motion, line, residual=residual) for line in motion.lines]
    line, centre = motion.lines[0], responses[0]
    findings = [*floor_findings(building, direction, floors), *time_findings(direction, frame, line)]
    tilt, rocking = motion.foundation.tilt, motion.foundation.peak_rocking
    foundation = foundation_figures(building, direction, tilt, rocking, goes_on=goes_on)
    findings += [*_sensor_warnings(direction, motion), *foundation.findings]
    if conflict := None if is_driven else strength_conflict(centre):
        findings.append(finding(conflict, "unknown", direction=direction, value=peak_load(centre)))
    if conflict and is_drift_impossible(centre):
        return not_measured(building, direction, findings)

    stiffness = fit_stiffness(centre)
    found = storey_figures(systems, motion, responses, stiffness, residual=residual, goes_on=goes_on)
    # The residual and the beams' history rest on the shear; the peak drift hardly does.
    is_trusted = conflict != "load_too_low" and not is_shear_guessed(frame, floors)
    storeys = found.storeys if is_trusted else [drift_only(result) for result, _ in found.storeys]
    n2 = spectra(line.acceleration[0], recording.rate_hz, frame.period).n2 if 0 in floors else None
    if n2 is not None:
        storeys = [(with_limit(building, result, n2), effect) for result, effect in storeys]
    drift, coarse = centre.drift, centre.coarse
    drift[[result.peak_drift_mm is None for result, _ in storeys]] = np.nan
    return DirectionFigures(
        direction,
        findings + (found.warnings if is_trusted else _file_warnings(systems)),
        storeys,
        foundation,
        mountings=_mountings(direction, motion, recording.retiming),
        modes=_modes(direction, centre, stiffness) if 0 in floors and not goes_on else [],
        histories=Histories(
            rate_hz=recording.rate_hz,
            drift=drift,
            shear=centre.shear,
            slow_rate_hz=coarse.rate_hz,
            slow_drift=coarse.plastic,
            beam_cycles=found.cycles if is_trusted else {},
            accelerations=mean_by_floor(recording, direction),
        ),
        n2=n2,
        layer_drifts={at: np.array([response.drift[at] for response in responses]) for at in frame.layers},
    )


def _file_warnings(systems: Sequence[System]) -> list[Finding]:
    return [found for system in systems for found in system.warnings(None)]


def _sensor_warnings(direction: Direction, motion: Motion) -> Iterator[Finding]:
    late_s = motion.mounting.late_s
    if late_s.any():
        floors = runs(floor for floor, late in zip(motion.mounting.floors, late_s, strict=True) if late)
        yield finding("clock_corrected", direction=direction, floors=floors, value=1e3 * float(np.abs(late_s).max()))
    if motion.foundation.rocking == "refused":
        yield finding("rocking_refused", direction=direction)


def _mountings(direction: Direction, motion: Motion, retiming: Retiming) -> list[SensorMounting]:
    mounting, (sees_heading, sees_level) = motion.mounting, motion.axes_seen
    headings, levels = np.degrees(mounting.leaks)
    from_below = [{}, *(_differences(direction, of_span) for of_span in mounting.differences)]
    rows = zip(mounting.floors, headings, levels, mounting.late_s, from_below, strict=True)
    return [
        SensorMounting(
            floor=floor,
            direction=direction,
            heading_deg=(1 if direction == "x" else -1) * heading if sees_heading else None,
            level_deg=level if sees_level else None,
            late_ms=1e3 * (late_s + retiming.late_s.get(floor, 0)),
            from_below=below,
        )
        for floor, heading, level, late_s, below in rows
    ]


def _differences(direction: Direction, of_span: Array) -> dict[str, Difference]:
    degrees = float(np.degrees(1))
    units = {"heading_deg": degrees if direction == "x" else -degrees, "level_deg": degrees, "gain": 1.0}
    return {
        key: Difference(value=unit * value, spread=abs(unit) * spread)
        for (key, unit), (value, spread) in zip(units.items(), of_span.tolist(), strict=True)
        if spread < _TELLS_NOTHING
    }


def _modes(direction: Direction, response: Response, stiffness: Stiffness) -> list[Mode]:
    return [
        Mode(
            direction=direction,
            mode=number,
            period_before_s=before.period if before else None,
            period_after_s=after.period if after else None,
            damping_before=before.damping_ratio if before else None,
            damping_after=after.damping_ratio if after else None,
        )
        for number, (before, after) in enumerate(identify_modes(response, stiffness), 1)
    ]
