"""Whether the floors' clocks agree, from when their newest samples arrive."""

import math
import time
from collections import deque
from collections.abc import Mapping

_MOST_APART_S = 3.0
"""A busy network delays every packet of a quarter of a minute by less. An earthquake's data show a smaller skew."""
_REMEMBERED_S = 15
_STEADY_AFTER_S = 1.5


class Lead:
    """How far a channel's dates are ahead of the monotonic clock. The least delayed packet shows it best."""

    def __init__(self) -> None:
        self._lately = deque[tuple[float, float]]()
        """Times, each with a lead that is less than the one before."""
        self._jumped_at = -math.inf

    def note(self, dated: float, now: float) -> None:
        lead = dated - now
        if not self._lately or lead > self._lately[0][1] + _STEADY_AFTER_S:
            self._jumped_at = now
        while self._lately and self._lately[-1][1] <= lead:
            self._lately.pop()
        self._lately.append((now, lead))
        while now - self._lately[0][0] > _REMEMBERED_S:
            self._lately.popleft()

    def steady(self, now: float) -> float | None:
        """None while it is silent, or is catching up with a backlog."""
        try:
            (_, lead), (heard, _) = self._lately[0], self._lately[-1]
        except IndexError:  # the intake's thread may be changing it
            return None
        return lead if now - heard <= _REMEMBERED_S and now - self._jumped_at > _STEADY_AFTER_S else None


def floors_apart(leads: Mapping[int, float]) -> set[int]:
    """Those that differ from most. Between equals, the server's own clock decides."""
    own = time.time() - time.monotonic()

    def support(lead: float) -> tuple[int, float]:
        return sum(abs(other - lead) <= _MOST_APART_S for other in leads.values()), -abs(lead - own)

    usual = max(leads.values(), key=support, default=own)
    return {floor for floor, lead in leads.items() if abs(lead - usual) > _MOST_APART_S}
