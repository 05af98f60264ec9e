"""What a recorder's records show of its clock. Makers use the flags, the timing quality, both or neither."""

from dataclasses import replace

from pymseed import MS3Record

from hingewatch_edge.wire import Block, ClockState

_HOLDS_NS = 5000 * 10**9
"""A recorder's crystal may be 1 ppm off, and has then strayed by the 5 ms that floors can bear."""


def clock_of(record: MS3Record, least_quality: int) -> ClockState:
    """A missing lock and a quality of 0 say nothing, since many recorders never write anything else."""
    flags = record.flags_dict()
    given = record.get_extra_header("/FDSN/Time/Quality") if record.extralength else None
    quality = given if isinstance(given, int | float) else 0
    if flags.get("time_tag_is_questionable") or 0 < quality < least_quality:
        return "unsynchronised"
    return "synchronised" if quality > 0 or flags.get("clock_locked") else "unknown"


def since_the_lock(block: Block, locked_ns: int | None) -> Block:
    """A recorder that has shown a lock, at that time, has lost it when it says nothing for long."""
    if block.clock == "unknown" and locked_ns is not None and abs(block.start_ns - locked_ns) > _HOLDS_NS:
        return replace(block, clock="unsynchronised")
    return block
