"""The payload of a data topic: one or more plain miniSEED 2 records."""

import hashlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pymseed import DataEncoding, MS3Record, PymseedError, get_error_messages, nslc2sourceid, sourceid2nslc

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
        self.end_ns = self.time_of(len(self.samples))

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


def records_of(payload: bytes) -> Iterator[tuple[Block, bytes]]:
    """Each record that holds samples, as a block and as it came. The sound ones before a fault still come."""
    end = 0
    try:
        # Each of a record's properties is slow, so none is read twice.
        for record in MS3Record.from_buffer(payload, unpack_data=True):
            for message in get_error_messages():
                if "integrity" in message:
                    raise ValueError(message)
            start, end = end, end + record.reclen
            if payload.startswith(b"MS\x03", start):
                raise ValueError("only version 2 is taken")
            samples, rate_hz = np.array(record.datasamples), record.samprate
            if samples.itemsize > 1 and rate_hz > 0:  # neither text nor empty
                clock = _STATES[record.flags & (_TIME_QUESTIONABLE | _CLOCK_LOCKED)]
                yield Block(_seed_id(record.sourceid), record.starttime, rate_hz, samples, clock), payload[start:end]
    except (PymseedError, ValueError) as error:
        raise EdgeError(f"not sound miniSEED: {error}") from error


@lru_cache(2**14)
def _seed_id(source_id: str) -> str:
    return ".".join(sourceid2nslc(source_id))
