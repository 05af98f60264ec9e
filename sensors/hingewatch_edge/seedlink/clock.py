"""What a recorder's records show of its clock. Makers use the flags, the timing quality, both or neither."""

from dataclasses import replace

from pymseed import MS3Record

from hingewatch_edge.wire import LONGEST_COAST_S, Block, ClockState

_DRIFT = 1e-6
"""Of a temperature-compensated crystal that runs free."""
_BEARABLE_S = 0.005
"""Between floors that move at 1 m/s, it is 5 mm of false drift."""


def clock_of(record: MS3Record, least_quality: int) -> ClockState:
    """A missing lock and a quality of 0 say nothing, since many recorders never write anything else."""
    flags = record.flags_dict()
    given = record.get_extra_header("/FDSN/Time/Quality") if record.extralength else None
    quality = given if isinstance(given, int | float) else 0
    if flags.get("time_tag_is_questionable") or 0 < quality < least_quality:
        return "unsynchronised"
    return "synchronised" if quality > 0 or flags.get("clock_locked") else "unknown"


def since_the_lock(block: Block, locked_ns: int | None) -> Block:
    """A recorder that had a lock at that time coasts once it doubts its clock, or says nothing for long."""
    if block.clock == "synchronised" or locked_ns is None:
        return block
    strayed_s = _DRIFT * abs(block.start_ns - locked_ns) / 1e9
    if strayed_s > LONGEST_COAST_S:
        return replace(block, clock="unsynchronised")
    return replace(block, clock="coasting") if block.clock == "unsynchronised" or strayed_s > _BEARABLE_S else block
