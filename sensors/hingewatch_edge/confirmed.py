"""Messages that one of several servers has confirmed lately, kept in memory in case it dies.

Its waveforms die with it, and the server that takes over needs the whole of an earthquake that was under way.
"""

import math
from collections import deque
from typing import NamedTuple

_KEPT_S = 600
"""The longest earthquakes shake a building for about five minutes, and an assessment needs the quiet before."""
_MOST_BYTES = 32_000_000
_AWAY_S = 15
"""A server is silent for longer before it is replaced. Two that both answer must not have everything go round."""


class Confirmed(NamedTuple):
    payload: bytes
    is_shaking: bool
    server: str
    at: float


class LatelyConfirmed:
    def __init__(self) -> None:
        self._kept, self._bytes = deque[Confirmed](), 0
        self._heard_at: dict[str, float] = {}

    def keep(self, new: Confirmed) -> None:
        """Only new ones push out the old, which so outlast a time with no server."""
        self._kept.append(new)
        self._bytes += len(new.payload)
        while new.at - self._kept[0].at > _KEPT_S or self._bytes > _MOST_BYTES:
            self._bytes -= len(self._kept.popleft().payload)

    def lacked_by(self, server: str, now: float) -> list[Confirmed]:
        """For each receipt. When a server has just taken over, it gives up what the others have confirmed."""
        is_newcomer = now - self._heard_at.get(server, -math.inf) > _AWAY_S
        self._heard_at[server] = now
        if not is_newcomer:
            return []
        self._heard_at = {name: at for name, at in self._heard_at.items() if now - at <= _AWAY_S}
        lacked = [one for one in self._kept if one.server != server]
        self._kept = deque(one for one in self._kept if one.server == server)
        self._bytes -= sum(len(one.payload) for one in lacked)
        return lacked
