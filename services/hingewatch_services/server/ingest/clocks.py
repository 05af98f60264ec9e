"""Whether the floors' clocks agree, from when their newest samples arrive."""

import math
import time
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

_MOST_APART_S = 3.0
"""A busy network delays every packet of a quarter of a minute by less. An earthquake's data show a smaller skew."""
_REMEMBERED_S = 15
_STEADY_AFTER_S = 1.5


class Ahead(NamedTuple):
    """How far a channel's dates are ahead of the monotonic clock."""

    seconds: float
    record_s: float = 0.0
    """The length of the record that showed it."""

    def agrees_with(self, other: "Ahead") -> bool:
        """A recorder may hold all its channels back for as long as the quietest takes to fill a record.

        So the channel with the shorter records may be later by the difference.
        """
        earlier, later = max(self, other), min(self, other)
        return earlier.seconds - later.seconds <= _MOST_APART_S + max(0.0, earlier.record_s - later.record_s)


class Lead:
    """Follows one channel. The least delayed packet shows its clock best."""

    def __init__(self) -> None:
        self._lately = deque[tuple[float, float, float]]()
        """The two figures of an `Ahead`, and when it was seen. Each is less than the one before."""
        self._jumped_at = -math.inf
        self.dated = -math.inf
        """Where its latest samples end."""

    def note(self, dated: float, now: float) -> None:
        lately, step_s, ahead_s = self._lately, dated - self.dated, dated - now
        self.dated = dated
        lead = ahead_s, step_s if 0 < step_s <= _REMEMBERED_S else 0.0, now
        if not lately or ahead_s > lately[0][0] + _STEADY_AFTER_S:
            self._jumped_at = now
        while lately and lately[-1] <= lead:
            lately.pop()
        lately.append(lead)
        while now - lately[0][2] > _REMEMBERED_S:
            lately.popleft()

    def steady(self, now: float) -> Ahead | None:
        """None while it is silent, or is catching up with a backlog."""
        try:
            ahead_s, record_s, _ = self._lately[0]
            _, _, heard = self._lately[-1]
        except IndexError:  # the intake's thread may be changing it
            return None
        is_steady = now - heard <= _REMEMBERED_S and now - self._jumped_at > _STEADY_AFTER_S
        return Ahead(ahead_s, record_s) if is_steady else None


def floors_apart(leads: Mapping[int, Ahead]) -> set[int]:
    """Those that differ from most. Between equals, the server's own clock decides."""
    own = Ahead(time.time() - time.monotonic())

    def support(lead: Ahead) -> tuple[int, float]:
        return sum(map(lead.agrees_with, leads.values())), -abs(lead.seconds - own.seconds)

    usual = max(leads.values(), key=support, default=own)
    return {floor for floor, lead in leads.items() if not lead.agrees_with(usual)}
