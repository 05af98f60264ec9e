"""Five minutes of one building's waveforms: a miniSEED file that holds each sample once."""

import os
import re
import struct
from array import array
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hingewatch.quality.single import runs_of
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.wire import Block, pack, records_of

SLOT_S = 300
_NOWHERE = 2**62
LOW, HIGH, SUM, COUNT = range(4)
_FIGURES = struct.Struct("4d")
"""Of one second, in that order."""
_BYTES_A_RECORD = 2048
"""A longer record counts as several in a channel's load."""
_RECORD_START = re.compile(rb"[\d \0]{6}[DRQM][ \0]")


def sound_records(content: bytes) -> Iterator[tuple[Block, int]]:
    """Each record's block and where it ends. A torn or spoilt record hides none after it."""
    return ((block, end) for block, _, end in _placed_records(content))


def _placed_records(content: bytes) -> Iterator[tuple[Block, bytes, int]]:
    at = 0
    while at < len(content):
        with suppress(EdgeError):
            for block, record in records_of(content[at:]):
                at += len(record)
                yield block, record, at
        at = found.start() if (found := _RECORD_START.search(content, at + 1)) else len(content)


def load_of(record: bytes) -> int:
    return 1 + len(record) // _BYTES_A_RECORD


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class _Place(NamedTuple):
    """Of a record, or of several that were packed from one block."""

    start_ns: int
    end_ns: int
    first_byte: int
    stop_byte: int
    fingerprint: int


_PLACE = struct.Struct(f"{len(_Place._fields)}q")


class _Channel:
    """Where one channel's records lie, and the figures of its seconds, as bare numbers: a server holds millions."""

    def __init__(self) -> None:
        self.load = 0
        self._places = bytearray()
        self._end_ns = -_NOWHERE
        self._figures = array("d", bytes(SLOT_S * _FIGURES.size))
        self.seconds = np.frombuffer(self._figures).reshape(SLOT_S, -1)
        """The same figures, for reading many at once."""

    def add_record(self, block: Block, record: bytes, first_byte: int) -> None:
        self._places += _PLACE.pack(block.start_ns, block.end_ns, first_byte, first_byte + len(record), hash(record))
        if block.end_ns > self._end_ns:
            self._end_ns = block.end_ns
        self.load += load_of(record)

    def add_samples(self, at: int, samples: np.ndarray) -> None:
        """All lie in that second of the slot."""
        # Four times as quick as `min` and `max`, on so few samples.
        low, high = samples.item(samples.argmin()), samples.item(samples.argmax())
        total, count = np.add.reduce(samples, None, float), len(samples)
        held = _FIGURES.unpack_from(self._figures, at * _FIGURES.size)
        if held[COUNT]:
            low, high = min(low, held[LOW]), max(high, held[HIGH])
            total, count = total + held[SUM], count + held[COUNT]
        _FIGURES.pack_into(self._figures, at * _FIGURES.size, low, high, total, count)

    def add_many(self, places: list[int], pieces: list[np.ndarray]) -> None:
        """What `add_samples` does for each piece of counts, four times as fast."""
        counts = np.array([len(piece) for piece in pieces])
        samples, firsts = np.concatenate(pieces), np.cumsum(counts) - counts
        at, figures = np.array(places), self.seconds
        empty = at[figures[at, COUNT] == 0]
        figures[empty, LOW], figures[empty, HIGH] = np.inf, -np.inf
        np.minimum.at(figures[:, LOW], at, np.minimum.reduceat(samples, firsts).astype(float))
        np.maximum.at(figures[:, HIGH], at, np.maximum.reduceat(samples, firsts).astype(float))
        np.add.at(figures[:, SUM], at, np.add.reduceat(samples, firsts, dtype=np.int64).astype(float))
        np.add.at(figures[:, COUNT], at, counts.astype(float))

    def amplitude(self, at: int) -> float | None:
        low, high, _, count = _FIGURES.unpack_from(self._figures, at * _FIGURES.size)
        return (high - low) / 2 if count else None

    def overlapping(self, block: Block, record: bytes | None) -> list[_Place] | None:
        """Those worth comparing with the block, or None if this very record is among them."""
        if block.start_ns >= self._end_ns:
            return []
        slack = round(0.5e9 / block.rate_hz)
        rows = np.frombuffer(self._places, np.int64).reshape(-1, len(_Place._fields))
        rows = rows[(block.start_ns + slack <= rows[:, 1]) & (rows[:, 0] <= block.end_ns - slack)]
        if record and hash(record) in rows[:, -1]:
            return None
        # Enough for records of 0.1 s or of 50 samples. Past that a repeat is kept twice, which does no harm.
        most = 4 + (block.end_ns - block.start_ns) // 10**8 + len(block.samples) // 50
        return [_Place(*row) for row in rows[-most:].tolist()]


class Slot:
    """With no path it stays in memory."""

    def __init__(self, start: int, path: Path | None) -> None:
        self.start, self.path = start, path
        self.doubted: dict[str, np.ndarray] = {}
        """By channel, the seconds in which its node doubted even its dates. A channel with none is left out."""
        self.seconds: dict[str, np.ndarray] = {}
        """By channel, [second, LOW, HIGH, SUM or COUNT], in counts."""
        self.written, self.unwritten = 0, bytearray()
        self.used_at = 0.0
        self.was_cut = False
        """Whether an event's window has been taken from it."""
        self.heaviest_load = 0
        self._channels: dict[str, _Channel] = {}
        self._is_new = True
        self._first_byte = [_NOWHERE] * SLOT_S
        """By second, where the first record that ends in it begins."""
        self.failure: OSError | None = None
        """Why its file could not be read. It is then not written either, and what is added stays in memory."""
        try:
            stored = path.read_bytes() if path and path.exists() else b""
        except OSError as error:
            stored, self.failure = b"", error
        self._read(stored)

    def load(self, channel: str) -> int:
        """About how many records it holds of that channel, which is what reading the file again costs."""
        return self._channels[channel].load if channel in self._channels else 0

    def amplitude(self, channel: str, second: int) -> float | None:
        """Half the swing, in counts, of all that is held in that second."""
        return self._channels[channel].amplitude(second - self.start) if channel in self._channels else None

    @property
    def swing(self) -> float:
        """The largest within a second, in counts."""
        return max((float((own[:, HIGH] - own[:, LOW]).max()) for own in self.seconds.values()), default=0)

    def add(self, block: Block, record: bytes | None) -> list[Block]:
        """The parts that were not held yet. Other values for the same time are kept too, for the assessment to name."""
        channel = self._channels.get(block.channel)
        places = channel.overlapping(block, record) if channel else []
        if places is None:
            return []
        parts = self._new_parts(block, places) if places else [block]
        for part in parts:
            packed = record if record and part is block else pack(part)
            channel, at = self._note_record(part, packed, self.written + len(self.unwritten))
            if _is_plain(part):
                channel.add_samples(at, part.samples)
            else:
                self._note_seconds(part)
            self.unwritten += packed
        return parts

    @property
    def needs_writing(self) -> bool:
        """What was read may not have been flushed by the server that wrote it."""
        return self.path is not None and bool(self.unwritten or (self._is_new and self.written))

    def write(self) -> None:
        """When this returns, all that was added is on the disk."""
        if self.path is None or not self.needs_writing:
            return
        if self.failure:
            raise self.failure.with_traceback(None)
        for folder in reversed(self.path.parents[:3]) if self._is_new else ():
            with suppress(FileExistsError):
                folder.mkdir(0o700, parents=True)
        descriptor = os.open(self.path, os.O_WRONLY | os.O_CREAT, 0o600)
        try:
            done = 0
            while done < len(self.unwritten):  # over a torn last record, which was never confirmed
                done += os.pwrite(descriptor, memoryview(self.unwritten)[done:], self.written + done)
            if self._is_new and os.fstat(descriptor).st_size > self.written + done:
                os.ftruncate(descriptor, self.written + done)
            os.fdatasync(descriptor)
        finally:
            os.close(descriptor)
        for folder in self.path.parents[:3] if self._is_new else ():
            sync_folder(folder)
        self.written, self.unwritten, self._is_new = self.written + len(self.unwritten), bytearray(), False

    def content(self, since: int = 0) -> bytes:
        """It may leave out records that end before that second."""
        return self._bytes(min(self._first_byte[max(since - self.start, 0) :], default=_NOWHERE), _NOWHERE)

    def _bytes(self, first: int, stop: int) -> bytes:
        stored = b""
        if self.path and first < self.written:
            try:
                with self.path.open("rb") as file:
                    file.seek(first)
                    stored = file.read(min(stop, self.written) - first)
            except OSError as error:
                self.failure = error
        return stored + self.unwritten[max(first - self.written, 0) : max(stop - self.written, 0)]

    def _new_parts(self, block: Block, places: list[_Place]) -> list[Block]:
        is_new = np.ones(len(block.samples), dtype=bool)
        for held, _ in sound_records(b"".join(self._bytes(place.first_byte, place.stop_byte) for place in places)):
            offset = (held.start_ns - block.start_ns) * block.rate_hz / 1e9
            first, stop = max(0, round(offset)), min(len(is_new), round(offset) + len(held.samples))
            if first < stop and abs(offset - round(offset)) < 0.02 and abs(held.rate_hz / block.rate_hz - 1) < 1e-6:
                theirs = held.samples[first - round(offset) : stop - round(offset)]
                is_new[first:stop] &= not np.array_equal(theirs, block.samples[first:stop], equal_nan=True)
        if is_new.all():
            return [block]
        return [block.between(block.time_of(first), block.time_of(stop)) for first, stop in runs_of(is_new)]

    def _read(self, stored: bytes) -> None:
        """A restart reads two files of every building, so the plain records' figures are found all at once."""
        plain = defaultdict[_Channel, tuple[list[int], list[np.ndarray]]](lambda: ([], []))
        for block, record, end in _placed_records(stored):
            channel, at = self._note_record(block, record, end - len(record))
            if _is_plain(block):
                places, pieces = plain[channel]
                places.append(at)
                pieces.append(block.samples)
            else:
                self._note_seconds(block)
            self.written = end
        for channel, (places, pieces) in plain.items():
            channel.add_many(places, pieces)

    def _note_record(self, block: Block, record: bytes, first_byte: int) -> tuple[_Channel, int]:
        """Gives its channel, and the second of the slot in which it ends."""
        channel = self._channels.get(block.channel)
        if channel is None:
            channel = self._channels[block.channel] = _Channel()
            self.seconds[block.channel] = channel.seconds
        channel.add_record(block, record, first_byte)
        if channel.load > self.heaviest_load:
            self.heaviest_load = channel.load
        at = self._place_of((block.end_ns - 1) // 10**9)
        if first_byte < self._first_byte[at]:
            self._first_byte[at] = first_byte
        return channel, at

    def _note_seconds(self, block: Block) -> None:
        for second, samples in _by_second(block):
            at = self._place_of(second)
            self._channels[block.channel].add_samples(at, samples)
            if block.clock == "unsynchronised":
                self.doubted.setdefault(block.channel, np.zeros(SLOT_S, dtype=bool))[at] = True

    def _place_of(self, second: int) -> int:
        """Rounding can put a sample just outside the slot."""
        at = second - self.start
        return at if 0 <= at < SLOT_S else min(max(at, 0), SLOT_S - 1)


def _is_plain(block: Block) -> bool:
    """Counts within one second, and with dates that are not doubted, as nearly all that agents send."""
    is_within_a_second = block.start_ns // 10**9 == (block.end_ns - 1) // 10**9
    return is_within_a_second and block.samples.dtype.kind == "i" and block.clock != "unsynchronised"


def seconds_of(block: Block) -> range:
    """Those that it has samples in."""
    first = block.start_ns // 10**9
    if block.start_ns < block.end_ns <= (first + 1) * 10**9:
        return range(first, first + 1)
    return range(first, block.time_of(len(block.samples) - 1) // 10**9 + 1)


def _by_second(block: Block) -> list[tuple[int, np.ndarray]]:
    """Each second of UTC that the block has finite samples in."""
    first, parts = block.start_ns // 10**9, [block.samples]
    if block.end_ns > (first + 1) * 10**9:
        parts = [block.between(at * 10**9, (at + 1) * 10**9).samples for at in range(first, block.end_ns // 10**9 + 1)]
    if block.samples.dtype.kind == "f":
        parts = [samples[np.abs(samples) < 1e30] for samples in parts]
    return [(second, samples) for second, samples in enumerate(parts, first) if len(samples)]
