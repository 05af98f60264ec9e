"""The note of which waveform files are either quiet or assessed, so that a restart can pass over them.

A line names a file and its state then. States are only compared for being equal, so no clock has a say.
"""

import os
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from hingewatch_services.server.store.folder import write_whole

_RELEASED_SLACK_S = 3
"""Version 0.1 noted only a time, rounded to the second."""


class FileState(NamedTuple):
    size: int
    changed: int
    """In whole seconds, which a backup keeps."""

    @classmethod
    def of(cls, path: Path) -> Self | None:
        try:
            found = path.lstat()
        except OSError:
            return None
        return cls(found.st_size, int(found.st_mtime))


class SettledNote:
    """Files go by their slots' starts. A line that is lost or torn only makes a restart take longer."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()

    def add(self, files: Mapping[int, FileState]) -> None:
        with self._lock, os.fdopen(os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600), "wb") as note:
            note.write(b"\n" + _lines(files))

    def settled_among(self, files: Mapping[int, FileState]) -> set[int]:
        """Of all the files that there are. The note is then cut down to those, if it has grown."""
        with self._lock:
            try:
                rows = [line.split() for line in self._path.read_bytes().splitlines()]
            except OSError:
                return set()
            if len(rows) == 1 and len(rows[0]) == 1 and rows[0][0].isdigit():
                return self._convert(float(rows[0][0]), files)
            noted = {}
            for row in rows:
                with suppress(ValueError):
                    start, size, changed = map(int, row)
                    noted[start] = FileState(size, changed)
            if len(rows) > 2 * len(files):
                with suppress(OSError):
                    write_whole(self._path, _lines({start: noted[start] for start in noted.keys() & files.keys()}))
            return {start for start, state in files.items() if noted.get(start) == state}

    def _convert(self, noted_at: float, files: Mapping[int, FileState]) -> set[int]:
        """At once, since files written from now on could be dated before that time."""
        has_clock_gone_back = noted_at > time.time() + _RELEASED_SLACK_S
        earlier = {start: state for start, state in files.items() if state.changed < noted_at - _RELEASED_SLACK_S}
        settled = {} if has_clock_gone_back else earlier
        try:
            write_whole(self._path, _lines(settled))
        except OSError:
            with suppress(OSError):
                self._path.unlink()
        return set(settled)


def _lines(files: Mapping[int, FileState]) -> bytes:
    return "\n".join(f"{start} {state.size} {state.changed}" for start, state in files.items()).encode()
