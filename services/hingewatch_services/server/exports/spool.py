"""Lines that wait for InfluxDB, in order: on disk, or in memory while the disk takes none."""

import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_FILE_BYTES = 500_000
_MOST_IN_MEMORY = 20_000_000


@dataclass(frozen=True)
class Batch:
    lines: list[bytes]
    path: Path | None = None
    chunks: tuple[bytes, ...] = ()


class Spool:
    def __init__(self, folder: Path, kind: str, most_bytes: int | None = None) -> None:
        """With a limit, the oldest lines are given up past it. With none, whoever adds must heed `is_full`."""
        self.given_up_bytes = 0
        self._folder, self._kind, self._most_bytes = folder, kind, most_bytes
        # Numbered, not dated: an older revision must not follow a newer one when the clock is set back.
        numbers = (path.stem.removeprefix(f"{kind}-") for path in folder.glob(f"{kind}-*.lp"))
        self._files = deque(sorted(int(number) for number in numbers if number.isdecimal()))
        self._last = max(self._files, default=0)
        self._is_last_open = False
        self._chunks = deque[bytes]()
        self._lock = threading.Lock()

    @property
    def is_empty(self) -> bool:
        return not (self._files or self._chunks)

    @property
    def is_on_disk(self) -> bool:
        return not self._chunks

    @property
    def is_full(self) -> bool:
        return sum(map(len, self._chunks.copy())) > _MOST_IN_MEMORY

    def add(self, lines: list[bytes]) -> None:
        """Also moves to the disk what it would not take before."""
        with self._lock:
            if lines:
                self._chunks.append(b"\n".join(lines) + b"\n")
            with suppress(OSError):
                while self._chunks:
                    self._append(self._chunks[0])
                    self._chunks.popleft()
            if self._most_bytes:
                self._trim(self._most_bytes)

    def oldest(self) -> Batch | None:
        """It stays until it is removed."""
        with self._lock:
            if not self._files:
                chunks = self._first_chunks()
                return Batch(b"".join(chunks).splitlines(), chunks=chunks) if chunks else None
            path = self._path(self._files[0])
            if len(self._files) == 1:  # nothing may be added to a file that is being sent
                self._is_last_open = False
        try:
            return Batch(path.read_bytes().split(b"\n")[:-1], path)  # a crash may have cut the last line short
        except FileNotFoundError:
            return Batch([], path)

    def remove(self, batch: Batch) -> None:
        with self._lock:
            if batch.path and self._files and batch.path == self._path(self._files[0]):
                batch.path.unlink(missing_ok=True)
                self._files.popleft()
            for chunk in batch.chunks:
                if self._chunks and self._chunks[0] is chunk:
                    self._chunks.popleft()

    def _path(self, number: int) -> Path:
        return self._folder / f"{self._kind}-{number}.lp"

    def _first_chunks(self) -> tuple[bytes, ...]:
        chunks, size = [], 0
        for chunk in self._chunks:
            if size > _FILE_BYTES:
                break
            chunks.append(chunk)
            size += len(chunk)
        return tuple(chunks)

    def _append(self, chunk: bytes) -> None:
        """A file is closed after a failure, since the next line would be joined to half a one."""
        number = self._last if self._is_last_open else self._last + 1
        self._folder.mkdir(exist_ok=True)
        was_open, self._is_last_open = self._is_last_open, False
        try:
            with self._path(number).open("ab") as file:
                file.write(chunk)
                size = file.tell()
        except OSError:
            if not was_open:
                self._path(number).unlink(missing_ok=True)
            raise
        if not was_open:
            self._files.append(number)
        self._last, self._is_last_open = number, size <= _FILE_BYTES

    def _trim(self, most_bytes: int) -> None:
        while self.is_full:
            self.given_up_bytes += len(self._chunks.popleft())
        while len(self._files) > most_bytes // _FILE_BYTES:
            with suppress(OSError):
                path = self._path(self._files.popleft())
                self.given_up_bytes += path.stat().st_size
                path.unlink()
