"""How many seconds of samples each channel has brought, by the samples' own dates."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass

from hingewatch_edge.wire import Block

QUARTER_S = 900
"""In every time zone a month begins on a quarter of an hour."""


@dataclass(slots=True)
class _Count:
    first_second: int
    length_ns: int = 0


class Attendance:
    """The intake's thread counts, and another takes the counts away."""

    def __init__(self) -> None:
        self._counts: dict[tuple[str, int], _Count] = {}
        self._lock = threading.Lock()

    def count(self, new: Iterable[Block]) -> None:
        """They come from the archive, which gives each sample once, and no block that crosses a quarter of an hour."""
        with self._lock:
            for block in new:
                start = block.start_ns // 10**9
                key = block.channel, start // QUARTER_S
                count = self._counts.get(key)
                if count is None:
                    count = self._counts[key] = _Count(start)
                count.length_ns += block.end_ns - block.start_ns

    def take(self) -> list[tuple[str, int, float]]:
        """Since the last call: a channel, a date, and the seconds that it brought of that quarter of an hour."""
        with self._lock:
            counts, self._counts = self._counts, {}
        return [(channel, count.first_second, count.length_ns / 1e9) for (channel, _), count in counts.items()]
