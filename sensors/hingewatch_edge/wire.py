"""The payload of a data topic: one or more plain miniSEED 2 records."""

import hashlib
import math
import re
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pymseed import (
    DataEncoding,
    MS3Record,
    PymseedError,
    clear_error_messages,
    configure_logging,
    nslc2sourceid,
    sourceid2nslc,
)
from pymseed.clib import clibmseed, ffi

from hingewatch_edge.errors import EdgeError

ClockState = Literal["synchronised", "unsynchronised", "unknown"]
BlockClock = ClockState | Literal["coasting"]
"""A clock that coasts has had the time. Its dates hold, but it may have strayed by more than floors can bear."""
LONGEST_COAST_S = 3.0
"""The error bound at which its dates no longer hold: earthquakes are found by comparing the floors' seconds."""

RECORD_BYTES = 512
_TIME_QUESTIONABLE, _CLOCK_LOCKED = 0x02, 0x04  # libmseed's flags, which it maps to miniSEED 2's own
_FLAGS: dict[BlockClock, int] = {
    "synchronised": _CLOCK_LOCKED,
    "coasting": _CLOCK_LOCKED | _TIME_QUESTIONABLE,  # so that any other reader doubts it too
    "unsynchronised": _TIME_QUESTIONABLE,
    "unknown": 0,
}
_STATES = {flags: state for state, flags in _FLAGS.items()}
_SEED_ID = re.compile(r"[A-Za-z0-9]{0,2}\.[A-Za-z0-9]{1,5}\.[A-Za-z0-9-]{0,2}\.[A-Za-z0-9]{3}")
_STEIM2_RANGE = 2**28  # so that every difference fits its 30 bits
_SAMPLE_TYPES: dict[bytes, np.dtype[Any]] = {
    b"i": np.dtype(np.int32),
    b"f": np.dtype(np.float32),
    b"d": np.dtype(np.float64),
}
_PARSE_FLAGS = clibmseed.MSF_UNPACKDATA | clibmseed.MSF_ATENDOFFILE
_LONGEST_WARNING = clibmseed.MAX_LOG_MSG_LENGTH


@dataclass(eq=False, slots=True)
class Block:
    """Evenly spaced samples of one channel. It is never changed, though a frozen class would be too slow to make."""

    channel: str
    """A SEED id: network.station.location.channel."""
    start_ns: int
    rate_hz: float
    samples: NDArray[Any]
    clock: BlockClock = "unknown"
    end_ns: int = field(init=False)
    """When the sample after the last would be taken."""

    def __post_init__(self) -> None:
        self.end_ns = self.start_ns + round(len(self.samples) * 1e9 / self.rate_hz)

    def time_of(self, sample: int) -> int:
        return self.start_ns + round(sample * 1e9 / self.rate_hz)

    def between(self, start_ns: int, end_ns: int) -> "Block":
        """The samples from the one time up to the other, which may be none."""
        first, stop = (max(0, math.ceil((t - self.start_ns) * self.rate_hz / 1e9 - 1e-2)) for t in (start_ns, end_ns))
        return Block(self.channel, self.time_of(first), self.rate_hz, self.samples[first:stop], self.clock)


def as_reported(clock: BlockClock) -> ClockState:
    """In heartbeats and the API, whose readers know three states."""
    return "unsynchronised" if clock == "coasting" else clock


def digest(payload: bytes) -> str:
    """How the server names a message when it confirms it."""
    return hashlib.sha256(payload).hexdigest()[:24]


def is_seed_id(channel: str) -> bool:
    return bool(_SEED_ID.fullmatch(channel))


def station_of(channel: str) -> str:
    return channel.split(".")[1]


def pack(block: Block) -> bytes:
    """The samples, without loss: Steim-2 for counts, and floats as they are.

    >>> block, = unpack(pack(Block("XX.F03..HNE", 10**18, 100.0, np.array([5, -7, 9]))))
    >>> block.channel, block.start_ns, block.rate_hz, block.samples.tolist()
    ('XX.F03..HNE', 1000000000000000000, 100.0, [5, -7, 9])
    """
    if not is_seed_id(block.channel):
        raise EdgeError(f"{block.channel!r} is no SEED id such as XX.F03..HNE, which miniSEED needs")
    samples = block.samples
    if samples.dtype.kind in "iu" and np.abs(samples.astype(float)).max(initial=0) < _STEIM2_RANGE:
        encoding, kind, samples = DataEncoding.STEIM2, "i", samples.astype(np.int32)
    elif samples.dtype == np.float32:
        encoding, kind = DataEncoding.FLOAT32, "f"
    else:
        encoding, kind, samples = DataEncoding.FLOAT64, "d", samples.astype(np.float64)
    try:
        record = MS3Record(reclen=RECORD_BYTES, encoding=encoding)
        record.formatversion = 2
        record.sourceid = nslc2sourceid(*block.channel.split("."))
        record.starttime = (block.start_ns + 500) // 1000 * 1000  # the format keeps microseconds
        record.samprate = block.rate_hz
        record.flags = _FLAGS[block.clock]
        return b"".join(record.generate(np.ascontiguousarray(samples), kind))
    except (PymseedError, ValueError) as error:
        raise EdgeError(f"{block.channel}: cannot be written as miniSEED: {error}") from error


def unpack(payload: bytes) -> list[Block]:
    """One block for each record that holds samples."""
    return [block for block, _ in records_of(payload)]


class _Scratch(threading.local):
    """Where libmseed puts the record that it has just parsed, and its warnings. Each thread has its own."""

    def __init__(self) -> None:
        configure_logging()  # or this thread's warnings would be printed, and not kept
        self.record = ffi.gc(ffi.new("MS3Record **"), clibmseed.msr3_free)
        self.warning = ffi.new("char[]", _LONGEST_WARNING)


_scratch = _Scratch()


def records_of(payload: bytes) -> Iterator[tuple[Block, bytes]]:
    """Each record that holds samples, as a block and as it came. The sound ones before a fault still come.

    It calls libmseed itself, since pymseed's object for a record costs ten times as much as the decoding.
    """
    parsed, warning, source = _scratch.record, _scratch.warning, ffi.from_buffer(payload)
    clear_error_messages()
    start, size = 0, len(payload)
    while start < size:
        if payload[start : start + 3] == b"MS\x03":
            raise _unsound("only version 2 is taken")
        if status := clibmseed.msr3_parse(source + start, size - start, parsed, _PARSE_FLAGS, 0):
            raise _unsound("a record is cut short" if status > 0 else f"libmseed gives error {status}")
        while clibmseed.ms_rlog_pop(ffi.NULL, warning, _LONGEST_WARNING, 0) > 0:
            if b"integrity" in ffi.string(warning):
                raise _unsound("a record's samples fail their integrity check")
        record = parsed[0]
        end, count, rate_hz = start + record.reclen, record.numsamples, record.samprate
        if rate_hz < 0:  # a period
            rate_hz = -1 / rate_hz
        sample_type = _SAMPLE_TYPES.get(record.sampletype)
        if sample_type is not None and count > 0 and rate_hz > 0:  # neither text nor empty
            samples = np.frombuffer(ffi.buffer(record.datasamples, count * sample_type.itemsize), sample_type).copy()
            clock = _STATES[record.flags & (_TIME_QUESTIONABLE | _CLOCK_LOCKED)]
            yield Block(_seed_id(ffi.string(record.sid)), record.starttime, rate_hz, samples, clock), payload[start:end]
        start = end


def _unsound(why: str) -> EdgeError:
    return EdgeError(f"not sound miniSEED: {why}")


@lru_cache(2**14)
def _seed_id(source_id: bytes) -> str:
    try:
        return ".".join(sourceid2nslc(source_id.decode()))
    except (PymseedError, ValueError) as error:
        raise _unsound(str(error)) from error
