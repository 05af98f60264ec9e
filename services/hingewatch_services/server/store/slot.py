"""Five minutes of one building's waveforms: a miniSEED file that holds each sample once."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from hingewatch.quality.single import runs_of
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.wire import Block, pack, records_of

SLOT_S = 300
_NOWHERE = 2**62
LOW, HIGH, SUM, COUNT = range(4)
_RECORD_START = re.compile(rb"[\d \0]{6}[DRQM][ \0]")


def sound_records(content: bytes) -> Iterator[tuple[Block, int]]:
    """Each record's block and where it ends. A torn or spoilt record hides none after it."""
    at = 0
    while at < len(content):
        with suppress(EdgeError):
            for block, record in records_of(content[at:]):
                at += len(record)
                yield block, at
        at = found.start() if (found := _RECORD_START.search(content, at + 1)) else len(content)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class Slot:
    """With no path it stays in memory."""

    def __init__(self, start: int, path: Path | None) -> None:
        self.start, self.path = start, path
        self.seconds: dict[str, np.ndarray] = {}
        """By channel, [second, LOW, HIGH, SUM or COUNT], in counts."""
        self.written, self.unwritten = 0, bytearray()
        self.used_at = 0.0
        self._covered: dict[str, list[list[int]]] = {}
        self._blocks: dict[str, list[Block]] | None = None
        self._is_new = True
        self._first_byte = [_NOWHERE] * SLOT_S
        """By second, where the first record that ends in it begins."""
        self.failure: OSError | None = None
        """Why its file could not be read. It is then not written either, and what is added stays in memory."""
        try:
            stored = path.read_bytes() if path and path.exists() else b""
        except OSError as error:
            stored, self.failure = b"", error
        for block, end in sound_records(stored):
            self._note(block)
            self.written = end

    def add(self, block: Block, record: bytes | None) -> list[Block]:
        """The parts that were not held yet. Other values for the same time are kept too, for the assessment to name."""
        slack, parts = round(0.5e9 / block.rate_hz), [block]
        for first, last in self._covered.get(block.channel, ()):
            if block.start_ns + slack <= last and first <= block.end_ns - slack:
                is_repeat = record and record in self.content(since=block.start_ns // 10**9)
                parts = [] if is_repeat else self._new_parts(block)
                break
        for part in parts:
            packed = record if record and part is block else pack(part)
            self._note(part)
            self.unwritten += packed
        return parts

    def write(self) -> None:
        """When this returns, all that was added is on the disk."""
        if self.path is None or not (self.unwritten or (self._is_new and self.written)):
            return
        if self.failure:
            raise self.failure.with_traceback(None)
        if self._is_new:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self.path, os.O_WRONLY | os.O_CREAT, 0o644)
        try:
            done = 0
            while done < len(self.unwritten):  # over a torn last record, which was never confirmed
                done += os.pwrite(descriptor, self.unwritten[done:], self.written + done)
            if self._is_new:
                os.ftruncate(descriptor, self.written + done)
            os.fdatasync(descriptor)
        finally:
            os.close(descriptor)
        for folder in self.path.parents[:3] if self._is_new else ():
            sync_folder(folder)
        self.written, self.unwritten, self._is_new = self.written + len(self.unwritten), bytearray(), False

    def content(self, since: int = 0) -> bytes:
        """It may leave out records that end before that second."""
        skipped = min(self._first_byte[max(since - self.start, 0) :], default=_NOWHERE)
        stored = b""
        if self.path and skipped < self.written:
            try:
                with self.path.open("rb") as file:
                    file.seek(skipped)
                    stored = file.read(self.written - skipped)
            except OSError as error:
                self.failure = error
        return stored + self.unwritten[max(skipped - self.written, 0) :]

    def _new_parts(self, block: Block) -> list[Block]:
        if self._blocks is None:
            self._blocks = {}
            for held, _ in sound_records(self.content()):
                self._blocks.setdefault(held.channel, []).append(held)
        is_new = np.ones(len(block.samples), dtype=bool)
        for held in self._blocks.get(block.channel, ()):
            offset = (held.start_ns - block.start_ns) * block.rate_hz / 1e9
            first, stop = max(0, round(offset)), min(len(is_new), round(offset) + len(held.samples))
            if first < stop and abs(offset - round(offset)) < 0.02 and abs(held.rate_hz / block.rate_hz - 1) < 1e-6:
                theirs = held.samples[first - round(offset) : stop - round(offset)]
                is_new[first:stop] &= not np.array_equal(theirs, block.samples[first:stop], equal_nan=True)
        if is_new.all():
            return [block]
        return [block.between(block.time_of(first), block.time_of(stop)) for first, stop in runs_of(is_new)]

    def _note(self, block: Block) -> None:
        """Before its record is added."""
        last = min(max((block.end_ns - 1) // 10**9 - self.start, 0), SLOT_S - 1)
        self._first_byte[last] = min(self._first_byte[last], self.written + len(self.unwritten))
        if self._blocks is not None:
            self._blocks.setdefault(block.channel, []).append(block)
        runs, end = self._covered.setdefault(block.channel, []), block.end_ns
        if runs and abs(runs[-1][1] - block.start_ns) * block.rate_hz < 0.5e9:
            runs[-1][1] = end
        else:
            runs.append([block.start_ns, end])
        if (figures := self.seconds.get(block.channel)) is None:
            figures = self.seconds[block.channel] = np.zeros((SLOT_S, 4))
        for second, samples in _by_second(block):
            at = min(max(second - self.start, 0), SLOT_S - 1)
            # Four times as quick as `min` and `max`, on so few samples.
            low, high = samples.item(samples.argmin()), samples.item(samples.argmax())
            total, count = np.add.reduce(samples, dtype=float), len(samples)
            if figures[at, COUNT]:
                held = figures[at].tolist()
                low, high = min(low, held[LOW]), max(high, held[HIGH])
                total, count = total + held[SUM], count + held[COUNT]
            figures[at] = low, high, total, count


def seconds_of(block: Block) -> range:
    return range(block.start_ns // 10**9, block.time_of(len(block.samples) - 1) // 10**9 + 1)


def _by_second(block: Block) -> list[tuple[int, np.ndarray]]:
    """Each second of UTC that the block has finite samples in."""
    first, parts = block.start_ns // 10**9, [block.samples]
    if block.end_ns > (first + 1) * 10**9:
        parts = [block.between(at * 10**9, (at + 1) * 10**9).samples for at in range(first, block.end_ns // 10**9 + 1)]
    if block.samples.dtype.kind == "f":
        parts = [samples[np.abs(samples) < 1e30] for samples in parts]
    return [(second, samples) for second, samples in enumerate(parts, first) if len(samples)]
