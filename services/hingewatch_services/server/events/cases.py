"""Assessing stored waveforms. This is what runs on a worker."""

import logging
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from hingewatch import Assessment, Building, Condition, HingewatchError, Record
from hingewatch.assessment import Context, assess_with, failed_assessment
from hingewatch.basics.findings import Verdict, finding, severity
from hingewatch.verdict.conclusion import reconsidered
from hingewatch.verdict.second_opinion import SecondOpinion
from hingewatch.verdict.so_far import so_far
from hingewatch_edge.wire import Block, as_reported
from hingewatch_services.server.ledger.workings import own_verdict
from hingewatch_services.server.store.events import Span
from hingewatch_services.server.store.waveforms import Cutting, cut_to
from hingewatch_services.workers.local import WorkLostError

_log = logging.getLogger(__name__)

_SECOND_LOOK_S = 0.5
"""Records that end in mid-swing can fool the fit. Damage is real if it shows too when they end this much sooner."""


@dataclass(frozen=True)
class Earlier:
    """The data that an event's last final revision had."""

    span: Span
    channels: frozenset[str]
    samples: int
    by_channel: dict[str, int] | None


@dataclass(frozen=True)
class Case:
    building: Building
    span: Span
    waveforms: Cutting
    prior: Condition
    context: Context
    newer_channels: frozenset[str] = frozenset()
    """Those of the building's sensors that its file has gained since the event. They count only if they have data."""
    earlier: Earlier | None = None
    only_if_new: bool = False
    """With no more data than `earlier`, there is nothing to do."""
    lies_within_earlier: bool = False
    """Then there is nothing to do with only a part of those data either, such as a server that took over may have."""
    opinion: SecondOpinion | None = None
    """The event's last. Its comparison is judged again, against the new figures."""
    is_mid_shaking: bool = False
    """The ground has not calmed, so only what is certain so far counts."""
    told: Verdict = "green"
    """What people have been told of it."""

    def failed(self, cause: str) -> Assessment:
        start, end = self.span.shaking_start, self.span.shaking_end
        return self.with_the_opinion(failed_assessment(self.building, self.prior, self.context, start, end, cause))

    def with_the_opinion(self, assessment: Assessment) -> Assessment:
        if not self.opinion:
            return assessment
        return reconsidered(self.building, assessment, self.prior, self.opinion.comparison, self.opinion.company)


@dataclass(frozen=True)
class Outcome:
    building: Building
    """With the sensors that counted."""
    assessment: Assessment
    samples: dict[str, int] = field(default_factory=dict)
    samples_twice: int = 0
    unsynchronised: tuple[str, ...] = ()
    has_more_data: bool = False
    has_lost_data: bool = False
    """Both are against the case's `earlier`."""


def joined_records(blocks: Iterable[Block]) -> list[Record]:
    """Blocks that follow on exactly are joined, which spares the assessment thousands of small records."""
    blocks = list(blocks)
    breaks = [at for at, (last, block) in enumerate(pairwise(blocks), 1) if not _follows(last, block)]
    return [
        Record(
            blocks[first].channel,
            blocks[first].start_ns / 1e9,
            blocks[first].rate_hz,
            np.concatenate([block.samples for block in blocks[first:stop]]),
            synchronised=as_reported(blocks[first].clock) != "unsynchronised",
        )
        for first, stop in pairwise([0, *breaks, len(blocks)] if blocks else [])
    ]


def _follows(last: Block, block: Block) -> bool:
    is_alike = last.channel == block.channel and last.rate_hz == block.rate_hz and last.clock == block.clock
    return is_alike and last.end_ns == block.start_ns


def assess_case(case: Case, *, histories: bool = False) -> Outcome | None:
    """None if it was wanted only for new data, and there are none."""
    unpacked = case.waveforms.unpacked()
    has_more, has_lost = _against(case.earlier, unpacked) if case.earlier else (False, False)
    if not has_more and (case.only_if_new or (has_lost and case.lies_within_earlier)):
        return None
    start, end = max(case.waveforms.start, case.span.start), min(case.waveforms.end, case.span.end)
    blocks = cut_to(unpacked, start, end)
    samples = _samples(blocks)
    case = replace(case, building=_with_the_sensors_heard(case, set(samples)))
    if has_lost:
        findings = (*case.context.findings, finding("waveforms_lost", "unknown"))
        case = replace(case, context=replace(case.context, findings=findings))
    try:
        assessment = case.with_the_opinion(_assessment(case, joined_records(blocks)))
    except MemoryError:
        raise WorkLostError("there was not enough memory for it") from None
    except Exception as error:  # silence after an earthquake would be taken for safety
        if isinstance(error, HingewatchError):
            assessment = case.failed(str(error))
        else:
            _log.exception("%s: the assessment failed", case.building.id)
            assessment = case.failed("an internal error; see the server's log")
    used = {sensor.channel for sensor in case.building.sensors}
    return Outcome(
        case.building,
        assessment if histories else assessment.model_copy(update={"histories": {}}),
        {channel: count for channel, count in samples.items() if channel in used},
        _samples_twice(block for block in blocks if block.channel in used),
        tuple(sorted(used & {block.channel for block in blocks if block.clock == "unsynchronised"})),
        has_more,
        has_lost,
    )


def _assessment(case: Case, records: list[Record]) -> Assessment:
    if not case.is_mid_shaking:
        return assess_with(case.building, records, case.prior, case.context)
    latest = _so_far(case, records)
    if severity(latest.verdict) <= max(severity("unknown"), severity(case.told)):
        return latest
    until = max(record.end for record in records) - _SECOND_LOOK_S
    earlier = _so_far(case, [_until(record, until) for record in records if record.start < until])

    def gravity(assessment: Assessment) -> tuple[int, int]:
        return severity(assessment.verdict), severity(own_verdict(case.building, assessment.effect))

    return min(latest, earlier, key=gravity)


def _so_far(case: Case, records: list[Record]) -> Assessment:
    return so_far(case.building, assess_with(case.building, records, case.prior, case.context), case.prior)


def _until(record: Record, end: float) -> Record:
    return replace(record, samples=record.samples[: math.ceil((end - record.start) * record.rate_hz)])


def _samples(blocks: Iterable[Block]) -> Counter[str]:
    counts = Counter[str]()
    for block in blocks:
        counts[block.channel] += len(block.samples)
    return counts


def _samples_twice(blocks: Iterable[Block]) -> int:
    """They come in the order of channel and time. The archive keeps a repeat only if its values differ."""
    twice, channel, reached = 0, "", 0
    for block in blocks:
        if block.channel != channel or block.start_ns >= reached:
            channel, reached = block.channel, block.end_ns
        else:
            twice += int((min(reached, block.end_ns) - block.start_ns) * block.rate_hz / 1e9)
            reached = max(reached, block.end_ns)
    return twice


def _against(earlier: Earlier, blocks: list[Block]) -> tuple[bool, bool]:
    """Whether its window now holds more, and whether some of what it held is gone."""
    now = _samples(cut_to(blocks, earlier.span.start, earlier.span.end))
    total = sum(now[channel] for channel in earlier.channels)
    if earlier.by_channel is None:
        return total > earlier.samples, total < earlier.samples
    then = {channel: earlier.by_channel.get(channel, 0) for channel in earlier.channels}
    return any(now[channel] > then[channel] for channel in then), any(now[channel] < then[channel] for channel in then)


def _with_the_sensors_heard(case: Case, heard: set[str]) -> Building:
    """A sensor that was silent stays missed, unless the file had only mistyped its channel."""
    adopted = [sensor for sensor in case.building.sensors if sensor.channel in case.newer_channels & heard]
    places = {(sensor.floor, sensor.direction) for sensor in adopted}
    gone = case.newer_channels | {s.channel for s in case.building.sensors if (s.floor, s.direction) in places}
    sensors = [sensor for sensor in case.building.sensors if sensor.channel in heard or sensor.channel not in gone]
    return case.building.model_copy(update={"sensors": tuple(sensors)})
