"""Which second of the samples' own time is now. The wall clock cannot say, since a node's may be wrong."""

import math
from collections import deque
from statistics import median_low

from hingewatch_edge.wire import Block
from hingewatch_services.server.events.quake import PATIENCE_S

_FASTEST_PACE = 20
"""Seconds of data a second. Nodes send a backlog at twice this, and a replay to be watched is slower."""
_SHORTEST_LOOK_S = 1.5
"""A burst of old data is over by then."""
_NEAR_S = 10
"""Some channels run ahead of others by a packet or two."""


class Present:
    """Used by one thread."""

    def __init__(self) -> None:
        self._new: dict[str, float] = {}
        self._newest: dict[str, tuple[float, float]] = {}
        """By channel: the monotonic time at which its newest data came, and where they end."""
        self._lately = deque[tuple[float, float]]()
        """The same of the building as a whole, oldest first."""

    def note(self, block: Block) -> None:
        end = block.end_ns / 1e9
        if end > self._new.get(block.channel, -math.inf):
            self._new[block.channel] = end

    def advance(self, now: float) -> None:
        # What has not been bettered for a while is forgotten, so a clock that is set back is followed.
        self._newest = {name: heard for name, heard in self._newest.items() if now - heard[0] < PATIENCE_S}
        newer = {name: end for name, end in self._new.items() if end > self._newest.get(name, (0, -math.inf))[1]}
        self._newest |= {name: (now, end) for name, end in newer.items()}
        self._new = {}
        if not self._newest:
            self._lately.clear()
        elif newer:
            self._lately.append((now, median_low(end for _, end in self._newest.values())))
            while len(self._lately) > 2 and now - self._lately[1][0] >= _SHORTEST_LOOK_S:
                self._lately.popleft()

    def is_at(self, second: float) -> bool:
        """Whether the newest data end about there, and keep coming at a pace that is no backlog's."""
        if not self._lately:
            return False
        (first_at, first), (last_at, last) = self._lately[0], self._lately[-1]
        is_paced = last_at - first_at >= _SHORTEST_LOOK_S and last - first <= _FASTEST_PACE * (last_at - first_at)
        return is_paced and abs(last - second) <= _NEAR_S
