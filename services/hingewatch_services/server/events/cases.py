"""Assessing stored waveforms and uploaded files. This is what runs on a worker."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hingewatch import Assessment, Building, Condition, HingewatchError, Record, assess
from hingewatch.assessment import Context, assess_with, failed_assessment
from hingewatch.basics.tables.options import TableOptions
from hingewatch.building.loading import building_from
from hingewatch.records.reading import Reader
from hingewatch_edge.wire import Block
from hingewatch_services.server.store.events import Span
from hingewatch_services.server.store.waveforms import Cutting

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Case:
    building: Building
    span: Span
    waveforms: Cutting
    prior: Condition
    context: Context
    assessed_samples: int | None = None
    """With just that many there is nothing new."""

    def failed(self, cause: str) -> Assessment:
        start, end = self.span.shaking_start, self.span.shaking_end
        return failed_assessment(self.building, self.prior, self.context, start, end, cause)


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
            synchronised=blocks[first].clock != "unsynchronised",
        )
        for first, stop in pairwise([0, *breaks, len(blocks)] if blocks else [])
    ]


def _follows(last: Block, block: Block) -> bool:
    return (last.end_ns, last.channel, last.rate_hz, last.clock) == (
        block.start_ns,
        block.channel,
        block.rate_hz,
        block.clock,
    )


def assess_case(case: Case, *, histories: bool = False) -> tuple[int, Assessment | None]:
    """How many samples the building's sensors have in the window, and their assessment if they are news."""
    blocks, used = case.waveforms.blocks(), {sensor.channel for sensor in case.building.sensors}
    samples = sum(len(block.samples) for block in blocks if block.channel in used)
    if samples == case.assessed_samples:
        return samples, None
    try:
        assessment = assess_with(case.building, joined_records(blocks), case.prior, case.context)
    except Exception as error:  # silence after an earthquake would be taken for safety
        _log.exception("%s: the assessment failed", case.building.id)
        is_plain = isinstance(error, HingewatchError)
        assessment = case.failed(str(error) if is_plain else "an internal error; see the server's log")
    return samples, assessment if histories else assessment.model_copy(update={"histories": {}})


@dataclass(frozen=True)
class Files:
    """Each is its content and its name."""

    building: tuple[bytes, str]
    records: list[tuple[bytes, str]]
    unit: str | None
    options: TableOptions


def assess_files(files: Files) -> tuple[Building, Assessment]:
    building, reader = building_from(*files.building), Reader(files.unit, files.options)
    for content, name in files.records:
        reader.take(content, name)
    return building, assess(building, reader.finish(", ".join(name for _, name in files.records)))
