"""The foundation's figures and findings in one direction."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.motion.channels import Recording
from hingewatch.motion.tilt import LastingTilt, lasting_tilt
from hingewatch.quality.coverage import obstacle
from hingewatch.verdict.condition import Tilt
from hingewatch.verdict.results import FoundationResult


@dataclass(frozen=True)
class FoundationFigures:
    result: FoundationResult
    effect: Tilt | None = None
    """What it adds to the building's condition."""
    findings: list[Finding] = field(default_factory=list)


def foundation_figures(
    building: Building, direction: Direction, tilt: LastingTilt, peak_rocking: float | None, *, goes_on: bool
) -> FoundationFigures:
    findings = list(_findings(building, direction, tilt, goes_on))
    result = FoundationResult(direction=direction, peak_rocking=peak_rocking)
    if tilt.is_clear or not tilt.is_filtered:
        tilt_range = tilt.angle - tilt.margin, tilt.angle + tilt.margin
        result = result.model_copy(update={"tilt": tilt.angle, "tilt_range": tilt_range})
    # Noise must not pile up over many small earthquakes.
    effect = Tilt(direction=direction, tilt=tilt.angle, margin=tilt.margin) if tilt.is_clear else None
    return FoundationFigures(result, effect, findings)


def tilt_across(building: Building, direction: Direction, recording: Recording, *, goes_on: bool) -> FoundationFigures:
    """In a direction that has sensors but no storey values. The other direction's frame stands in for its own."""
    frame = Frame.of(building, building.watched_directions[0])
    floors = {channel.sensor.floor for channel in recording.along(direction)}
    if obstacle(direction, frame, recording, floors):
        return FoundationFigures(FoundationResult(direction=direction))
    tilt = lasting_tilt(recording, direction, frame)
    return foundation_figures(building, direction, tilt, None, goes_on=goes_on)


def _findings(building: Building, direction: Direction, tilt: LastingTilt, goes_on: bool) -> Iterator[Finding]:
    if tilt.is_filtered:
        yield finding("tilt_unseen")
    # Motion at the record's ends may hide a tilt that matters. Live records will go on, and then show it.
    may_be = abs(tilt.angle) if goes_on else abs(tilt.angle) + tilt.margin
    if not tilt.is_clear and may_be >= building.limits.yellow_tilt:
        yield finding("tilt_unclear", "unknown", direction=direction)
