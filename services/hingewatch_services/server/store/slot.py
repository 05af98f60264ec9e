"""Five minutes of one building's waveforms: a miniSEED file that holds each sample once."""

import os
import re
import struct
from collections.abc import Iterator, KeysView
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hingewatch.quality.single import runs_of
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.wire import Block, pack, records_of
from hingewatch_services.server.store.second_figures import HIGH, LOW, SecondFigures

SLOT_S = 300
_NOWHERE = 2**62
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
        next_record = _RECORD_START.search(content, at + 1)
        at = next_record.start() if next_record else len(content)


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


@dataclass(slots=True)
class _Channel:
    """What a slot holds of one channel."""

    column: int
    """Among the slot's figures."""
    load: int = 0
    end_ns: int = -_NOWHERE
    places: bytearray = field(default_factory=bytearray)
    """A `_Place` for each record, as bare numbers: a server holds millions."""

    def overlapping(self, block: Block, record: bytes | None) -> list[_Place] | None:
        """Those worth comparing with the block, or None if this very record is among them."""
        slack = round(0.5e9 / block.rate_hz)
        rows = np.frombuffer(self.places, np.int64).reshape(-1, len(_Place._fields))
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
        self.written, self.unwritten = 0, bytearray()
        self.used_at = 0.0
        self.was_cut = False
        """Whether an event's window has been taken from it."""
        self.heaviest_load = 0
        self._channels: dict[str, _Channel] = {}
        self._figures = SecondFigures(SLOT_S)
        self._is_new = True
        self._first_byte = [_NOWHERE] * SLOT_S
        """By second, where the first record that ends in it begins."""
        self.failure: OSError | None = None
        """Why its file could not be read. It is then not written either, and what is added stays in memory."""
        try:
            stored = path.read_bytes() if path and path.exists() else b""
        except OSError as error:
            stored, self.failure = b"", error
        for block, record, end in _placed_records(stored):
            self._note(block, record, end - len(record))
            self.written = end
        self._figures.catch_up()

    @property
    def channels(self) -> KeysView[str]:
        return self._channels.keys()

    @property
    def seconds(self) -> dict[str, np.ndarray]:
        """By channel, [second, LOW, HIGH, SUM or COUNT], in counts."""
        return self._figures.by_channel()

    def load(self, channel: str) -> int:
        """About how many records it holds of that channel, which is what reading the file again costs."""
        return self._channels[channel].load if channel in self._channels else 0

    def amplitude(self, channel: str, second: int) -> float | None:
        """Half the swing, in counts, of all that is held in that second."""
        held = self._channels.get(channel)
        return self._figures.amplitude(held.column, second - self.start) if held else None

    @property
    def swing(self) -> float:
        """The largest within a second, in counts."""
        return max((float((own[:, HIGH] - own[:, LOW]).max()) for own in self.seconds.values()), default=0)

    def add(self, block: Block, record: bytes | None) -> list[Block]:
        """The parts that were not held yet. Other values for the same time are kept too, for the assessment to name."""
        channel = self._channels.get(block.channel)
        if channel is None or block.start_ns >= channel.end_ns:
            self._append(block, record)
            return [block]
        places = channel.overlapping(block, record)
        if places is None:
            return []
        parts = self._new_parts(block, places) if places else [block]
        for part in parts:
            self._append(part, record if part is block else None)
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
        # Those of the day, of the building and of all waveforms.
        new_folders = self.path.parents[:3] if self._is_new else ()
        for folder in reversed(new_folders):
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
        for folder in new_folders:
            sync_folder(folder)
        self.written += len(self.unwritten)
        self.unwritten, self._is_new = bytearray(), False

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
            shift = round(offset)
            first, stop = max(0, shift), min(len(is_new), shift + len(held.samples))
            is_on_the_same_grid = abs(offset - shift) < 0.02 and abs(held.rate_hz / block.rate_hz - 1) < 1e-6
            if first < stop and is_on_the_same_grid:
                theirs = held.samples[first - shift : stop - shift]
                if np.array_equal(theirs, block.samples[first:stop], equal_nan=True):
                    is_new[first:stop] = False
        if is_new.all():
            return [block]
        return [block.between(block.time_of(first), block.time_of(stop)) for first, stop in runs_of(is_new)]

    def _append(self, block: Block, record: bytes | None) -> None:
        record = record or pack(block)
        self._note(block, record, self.written + len(self.unwritten))
        self.unwritten += record

    def _note(self, block: Block, record: bytes, first_byte: int) -> None:
        channel = self._channels.get(block.channel)
        if channel is None:
            channel = self._channels[block.channel] = _Channel(self._figures.add_channel(block.channel))
        start_ns, end_ns = block.start_ns, block.end_ns
        channel.places += _PLACE.pack(start_ns, end_ns, first_byte, first_byte + len(record), hash(record))
        if end_ns > channel.end_ns:
            channel.end_ns = end_ns
        channel.load += load_of(record)
        if channel.load > self.heaviest_load:
            self.heaviest_load = channel.load
        last = (end_ns - 1) // 10**9
        at = self._place_of(last)
        if first_byte < self._first_byte[at]:
            self._first_byte[at] = first_byte
        is_within_a_second = start_ns // 10**9 == last and start_ns < end_ns
        if is_within_a_second and block.samples.dtype.kind == "i" and block.clock != "unsynchronised":
            self._figures.add(channel.column, at, block.samples)  # as nearly all that agents send
            return
        for second, samples in _by_second(block):
            at = self._place_of(second)
            self._figures.add(channel.column, at, samples)
            if block.clock == "unsynchronised":
                self.doubted.setdefault(block.channel, np.zeros(SLOT_S, dtype=bool))[at] = True

    def _place_of(self, second: int) -> int:
        """Rounding can put a sample just outside the slot."""
        at = second - self.start
        return at if 0 <= at < SLOT_S else min(max(at, 0), SLOT_S - 1)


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
