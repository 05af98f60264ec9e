"""Which troubles have been alerted in the last day."""

import hashlib
import math
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

AGAIN_AFTER_S = 86400
"""A trouble is told once a day at most, however often it comes and goes."""


class Told:
    """For a restart each is noted as the date of an empty file, which needs no database and no room on the disk."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._at = folder, dict[str, float]()
        with suppress(OSError):
            folder.mkdir(exist_ok=True)
            for note in folder.iterdir():
                age_s = time.time() - note.stat().st_mtime
                if abs(age_s) < AGAIN_AFTER_S:
                    self._at[note.name] = time.monotonic() - max(age_s, 0)
                else:  # if only the clock has stepped, that costs one alert more
                    note.unlink()

    def __contains__(self, trouble: str) -> bool:
        return time.monotonic() - self._at.get(_file_name(trouble), -math.inf) < AGAIN_AFTER_S

    def add(self, troubles: Iterable[str]) -> None:
        self._at |= dict.fromkeys(map(_file_name, troubles), time.monotonic())

    def keep(self, troubles: Iterable[str]) -> None:
        """Once their alert can no longer be lost with the server."""
        for trouble in troubles:
            with suppress(OSError):
                (self._folder / _file_name(trouble)).touch()


def _file_name(trouble: str) -> str:
    return hashlib.sha256(trouble.encode(errors="replace")).hexdigest()[:32]
