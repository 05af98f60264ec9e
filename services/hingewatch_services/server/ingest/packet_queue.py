"""Where packets wait for the intake. Buildings are served in the order they came, each with all that it has waiting.

That is quicker than packet by packet, as the building's state is then at hand. A sender who takes too much goes last.
"""

import itertools
import threading
import time
from collections import defaultdict, deque
from dataclasses import dataclass
from operator import itemgetter

from hingewatch_edge.broker import Message

_MOST_PACKETS, _MOST_BYTES = 100_000, 256 * 10**6
_SHARE_OF_ROOM = 1 / 8
"""For one sender. That holds most of a day of three channels at 100 Hz."""
_SHARE_OF_TIME, _BURST_S = 0.1, 1.0
"""An agent takes a thousandth of the intake's time when live, and a hundredth when it catches up."""
_MOST_OWED_S = 3.0
"""So that a sender is forgiven within half a minute."""
_PACKETS_AVERAGED = 32
_COSTLY_S = 0.002
"""A packet. Cheaper ones are filed about as fast as they can be received, so the broker may as well keep them."""


@dataclass(slots=True)
class _Held:
    packets: int = 0
    size: int = 0


@dataclass(slots=True)
class _Work:
    """What a sender has cost."""

    usual_s: float = 0.0
    paid_off_at: float = 0.0
    """When its share of time will have made up for it."""


_Lane = deque[tuple[int, Message]]
"""Packets, each with its number in the order of arrival."""


class PacketQueue:
    """A sender is a topic, so that a flood of drills does not hold back the same node's real data."""

    def __init__(self) -> None:
        self._lock, self._arrived = threading.Lock(), threading.Event()
        self._awaited = 1
        self._numbers = itertools.count()
        self._by_building = defaultdict[str, _Lane](deque)
        self._in_turn: _Lane = deque()
        """Of the building that is being served. What it sends meanwhile waits for its next turn."""
        self._slow: dict[str, _Lane] = {}
        """By sender."""
        self._taken: _Lane = deque()
        self._all, self._held = _Held(), defaultdict[str, _Held](_Held)
        self._work = defaultdict[str, _Work](_Work)

    def __len__(self) -> int:
        return self._all.packets

    def put(self, message: Message) -> bool:
        """Whether there was room."""
        sender, size = message.topic, len(message.payload)
        with self._lock:
            if self._all.packets >= _MOST_PACKETS or self._all.size + size > _MOST_BYTES:
                return False
            own = self._held[sender]
            if own.packets >= _SHARE_OF_ROOM * _MOST_PACKETS or own.size + size > _SHARE_OF_ROOM * _MOST_BYTES:
                return False
            self._count(sender, 1, size)
            if sender in self._slow:
                self._put_last(next(self._numbers), message)
            else:
                self._by_building[_building_of(sender)].append((next(self._numbers), message))
        if self._all.packets >= self._awaited and not self._arrived.is_set():
            self._arrived.set()
        return True

    def wait(self, seconds: float, packets: int = 1) -> None:
        """Until that many are here."""
        self._awaited = packets
        self._arrived.clear()
        if self._all.packets < packets:
            self._arrived.wait(seconds)

    def take(self, *, slow_first: bool = False) -> Message | None:
        """Slow senders take turns."""
        with self._lock:
            if not self._in_turn and self._by_building:
                self._in_turn = self._by_building.pop(next(iter(self._by_building)))
            if self._slow and (slow_first or not self._in_turn):
                sender = next(iter(self._slow))
                lane = self._slow.pop(sender)
                numbered = lane.popleft()
                if lane:
                    self._slow[sender] = lane
            elif self._in_turn:
                numbered = self._in_turn.popleft()
            else:
                return None
            _, message = numbered
            self._count(message.topic, -1, -len(message.payload))
        self._taken.append(numbered)
        return message

    def release_taken(self) -> None:
        """In the order they came, which is the one that a broker expects."""
        taken, self._taken = self._taken, deque()
        for _, message in sorted(taken, key=itemgetter(0)):
            message.release()

    def charge(self, sender: str, work_s: float) -> None:
        now, work = time.monotonic(), self._work[sender]
        work.usual_s += (work_s - work.usual_s) / _PACKETS_AVERAGED
        owed_s = work_s
        if work.paid_off_at > now:
            owed_s += (work.paid_off_at - now) * _SHARE_OF_TIME
        work.paid_off_at = now + min(owed_s, _MOST_OWED_S) / _SHARE_OF_TIME
        if owed_s > _BURST_S and sender not in self._slow and sender in self._held:
            with self._lock:
                self._slow_down(sender)

    def _slow_down(self, sender: str) -> None:
        building = _building_of(sender)
        for lane in (self._in_turn, self._by_building[building]):
            for _ in range(len(lane)):
                number, message = lane.popleft()
                if message.topic == sender:
                    self._put_last(number, message)
                else:
                    lane.append((number, message))
        if not self._by_building[building]:
            del self._by_building[building]

    def _put_last(self, number: int, message: Message) -> None:
        if self._work[message.topic].usual_s > _COSTLY_S:
            message.release()  # or the broker would hold everyone else's packets behind it
            message = message._replace(release=lambda: None)
        self._slow.setdefault(message.topic, deque()).append((number, message))

    def _count(self, sender: str, packets: int, size: int) -> None:
        self._all.packets += packets
        self._all.size += size
        own = self._held[sender]
        own.packets += packets
        own.size += size
        if not own.packets:
            del self._held[sender]


def _building_of(topic: str) -> str:
    """The topic without its node and its kind."""
    return topic.rsplit("/", 2)[0]
