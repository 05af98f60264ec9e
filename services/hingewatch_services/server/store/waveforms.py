"""One building's waveforms, as FOLDER/2026-03-01/0925.mseed in UTC."""

import os
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from operator import attrgetter
from pathlib import Path

from hingewatch.basics.times import utc_time
from hingewatch_edge.wire import Block, pack
from hingewatch_services.server.store.folder import SETTLED
from hingewatch_services.server.store.settled import FileState, SettledNote
from hingewatch_services.server.store.slot import SLOT_S, Slot, seconds_of, sound_records

_IDLE_S = 90
_MOST_IN_MEMORY = 24
"""Slots that have all the building's channels. One with few counts for less."""
_UNWRITTEN_IDLE_S = 900
"""Far longer than an earthquake waits for a worker."""
_MOST_UNWRITTEN_BYTES = 128 * 10**6
_LATEST_SPARED = 4
_MEND_EVERY_S = 10


def slots_over(start: int, end: int) -> range:
    return range(start // SLOT_S * SLOT_S, end, SLOT_S)


def cut_to(blocks: Iterable[Block], start: int, end: int) -> list[Block]:
    """What lies between those seconds, in the order of channel and time."""
    start_ns, end_ns, parts = start * 10**9, end * 10**9, []
    for block in blocks:
        if start_ns <= block.start_ns and block.end_ns <= end_ns:
            parts.append(block)
        elif start_ns < block.end_ns and block.start_ns < end_ns:
            part = block.between(start_ns, end_ns)
            if len(part.samples):
                parts.append(part)
    parts.sort(key=attrgetter("start_ns"))  # two plain keys are quicker than one pair
    parts.sort(key=attrgetter("channel"))
    return parts


@dataclass(frozen=True)
class Cutting:
    """A window's records, still packed, so that unpacking them can be left to a worker."""

    contents: tuple[bytes, ...]
    start: int
    end: int

    def blocks(self) -> list[Block]:
        """In the order of channel and time."""
        return cut_to(self.unpacked(), self.start, self.end)

    def unpacked(self) -> list[Block]:
        """All that it holds, which may reach beyond the window."""
        return [block for content in self.contents for block, _ in sound_records(content)]

    def packed(self) -> bytes:
        return b"".join(map(pack, self.blocks()))


class Archive:
    """One thread adds and commits; any may read. With no folder it stays in memory, as a drill does."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._slots: dict[int, Slot] = {}
        self._lock = threading.RLock()
        self.unreadable: dict[int, str] = {}
        """By slot, its file and why that cannot be read. Such a file counts as empty until it can."""
        self.opened = 0
        """How often a slot was begun or read into memory."""
        self._mend_at = 0.0
        self._note = SettledNote(folder / SETTLED) if folder else None
        self._to_settle: set[int] = set()
        self._grown: set[int] = set()

    def add(self, block: Block, record: bytes | None = None) -> list[Block]:
        """The parts that are new. `record` is the block as it came, to spare packing it again."""
        return self.add_all([(block, record)])[0]

    def add_all(self, records: Iterable[tuple[Block, bytes | None]]) -> list[list[Block]]:
        """The new parts of each."""
        added, first_ns, stop_ns = [], 0, 0
        with self._lock:
            for block, record in records:
                if not first_ns <= block.start_ns < stop_ns:
                    slot = self._slot(block.start_ns // (SLOT_S * 10**9) * SLOT_S)
                    first_ns, stop_ns = slot.start * 10**9, (slot.start + SLOT_S) * 10**9
                added.append(slot.add(block, record) if block.end_ns <= stop_ns else self._add_in_parts(block))
        return added

    def commit(self) -> None:
        """Raises OSError if anything added is not on the disk. It can still be read then."""
        with self._lock:
            failure = None
            for slot in self._slots.values():
                if slot.needs_writing:
                    self._to_settle.add(slot.start)
                    try:
                        slot.write()
                        self._grown.add(slot.start)
                    except OSError as error:
                        failure = error
                self._note_failure(slot.start, slot.failure)
            latest_first = sorted(self._slots.values(), key=lambda slot: -slot.used_at)
            self._free_written([slot for slot in latest_first if not slot.unwritten])
            self._free_unwritten([slot for slot in latest_first if slot.unwritten])
        if failure:
            raise failure

    def mend(self) -> list[int]:
        """The slots that could not be read, and now can."""
        if not self.unreadable or time.monotonic() < self._mend_at:
            return []
        self._mend_at = time.monotonic() + _MEND_EVERY_S
        with self._lock:
            read_again = [Slot(start, self._path(start)) for start in self.unreadable]
            mended = [slot for slot in read_again if not slot.failure]
            for slot in mended:
                if old := self._slots.get(slot.start):
                    for block, _ in sound_records(bytes(old.unwritten)):
                        slot.add(block, None)
                self._slots[slot.start] = slot
                del self.unreadable[slot.start]
        return [slot.start for slot in mended]

    def slot(self, start: int) -> Slot | None:
        with self._lock:
            exists = start in self._slots or os.path.lexists(self._path(start) or "")
            return self._slot(start) if exists else None

    def open(self, start: int) -> Slot:
        """The slot that is about to be added to."""
        with self._lock:
            return self._slot(start)

    def amplitudes(self, block: Block) -> list[tuple[int, float]]:
        """Half the swing, in counts, of all that is held in each of the block's seconds."""
        found = []
        for second in seconds_of(block):
            slot = self._slots.get(second - second % SLOT_S)
            if slot and (amplitude := slot.amplitude(block.channel, second)) is not None:
                found.append((second, amplitude))
        return found

    def cut(self, start: int, end: int) -> Cutting:
        contents = []
        for first in slots_over(start, end):
            with self._lock:
                if slot := self._slots.get(first):
                    contents.append(slot.content(start))
                    slot.was_cut = True
                    self._note_failure(first, slot.failure)
                elif path := self._path(first):
                    try:
                        contents.append(path.read_bytes() if path.exists() else b"")
                    except OSError as error:
                        self._note_failure(first, error)
        return Cutting(tuple(contents), start, end)

    def forget(self, until: int | None = None) -> None:
        """For drills: lets the same data make a new event. What lies after `until` is kept."""
        with self._lock:
            kept = self.cut(until, max(self._slots) + SLOT_S).blocks() if until and self._slots else []
            self._slots.clear()
            for block in kept:
                self.add(block)

    def settle(self) -> None:
        """Note that all data which have come, and the slots that `unsettled` gave, are either quiet or assessed."""
        with self._lock:
            states = {start: FileState.of(path) for start in self._to_settle if (path := self._path(start))}
            files = {start: state for start, state in states.items() if state}
            with suppress(OSError):  # without the note a restart only takes longer
                if self._note and files:
                    self._note.add(files)
                self._to_settle.clear()

    def unsettled(self) -> list[int]:
        """The slots that must be looked through again after a restart."""
        files = self._files()
        starts = files.keys() - self._settled_among(files)
        with self._lock:
            self._to_settle |= starts
        return sorted(starts)

    def starts(self) -> list[int]:
        """Of all the slots on the disk, in order."""
        return sorted(self._files())

    def take_grown(self) -> set[int]:
        """The slots that have been written to since the last call."""
        with self._lock:
            grown, self._grown = self._grown, set()
        return grown

    def sizes(self, start: int, end: int) -> dict[int, int]:
        """By slot, the bytes on the disk."""
        states = {first: FileState.of(path) for first in slots_over(start, end) if (path := self._path(first))}
        return {first: state.size for first, state in states.items() if state}

    def expire(self, before: float, kept: Iterable[tuple[int, int]]) -> None:
        """Delete what came before that time, but for the slots under those windows and those not yet looked through."""
        protected = {start for window in kept for start in slots_over(*window)}
        files = self._files()
        for start in self._settled_among(files) - protected:
            if files[start].changed < before and (path := self._path(start)):
                with self._lock:
                    if start not in self._slots and FileState.of(path) == files[start]:
                        path.unlink()
                        with suppress(OSError):
                            path.parent.rmdir()

    def _add_in_parts(self, block: Block) -> list[Block]:
        new = []
        for start in slots_over(block.start_ns // 10**9, -(-block.end_ns // 10**9)):
            part = block.between(start * 10**9, (start + SLOT_S) * 10**9)
            if len(part.samples):
                new += self._slot(start).add(part, None)
        return new

    def _settled_among(self, files: dict[int, FileState]) -> set[int]:
        return self._note.settled_among(files) if self._note else set()

    def _free_written(self, latest_first: list[Slot]) -> None:
        room = _MOST_IN_MEMORY * max((len(slot.channels) for slot in latest_first), default=0)
        for slot in latest_first:
            room -= max(len(slot.channels), 1)
            if room < 0 or time.monotonic() - slot.used_at > _IDLE_S:
                del self._slots[slot.start]

    def _free_unwritten(self, latest_first: list[Slot]) -> None:
        """Of a drill, or with a full disk. None of it was confirmed, so agents still have it. Shaking goes last."""
        held = []
        for slot in latest_first:
            if slot.was_cut or time.monotonic() - slot.used_at < _UNWRITTEN_IDLE_S:
                held.append(slot)
            else:
                del self._slots[slot.start]
        count, size = len(held), sum(len(slot.unwritten) for slot in held)
        if count <= _MOST_IN_MEMORY and size <= _MOST_UNWRITTEN_BYTES:
            return
        swings = {slot.start: slot.swing for slot in held}

        def worth(slot: Slot) -> tuple[float, float]:
            """The quiet on either side is part of an earthquake."""
            return max(swings.get(slot.start + step, 0) for step in (-SLOT_S, 0, SLOT_S)), slot.used_at

        for slot in sorted(held[_LATEST_SPARED:], key=worth):
            if count > _MOST_IN_MEMORY or size > _MOST_UNWRITTEN_BYTES:
                count -= 1
                size -= len(slot.unwritten)
                del self._slots[slot.start]

    def _slot(self, start: int) -> Slot:
        if (slot := self._slots.get(start)) is None:
            slot = self._slots[start] = Slot(start, self._path(start))
            self.opened += 1
            self._note_failure(start, slot.failure)
        slot.used_at = time.monotonic()
        return slot

    def _note_failure(self, start: int, failure: OSError | None) -> None:
        if failure:
            self.unreadable[start] = f"{self._path(start)}: {failure.strerror}"

    def _path(self, start: int) -> Path | None:
        return self._folder and self._folder / f"{utc_time(start):%Y-%m-%d/%H%M}.mseed"

    def _files(self) -> dict[int, FileState]:
        files = {}
        for path in self._folder.glob("*/*.mseed") if self._folder else ():
            with suppress(ValueError):
                named = datetime.strptime(path.parent.name + path.stem, "%Y-%m-%d%H%M").replace(tzinfo=UTC)
                if state := FileState.of(path):
                    files[int(named.timestamp())] = state
        return files
