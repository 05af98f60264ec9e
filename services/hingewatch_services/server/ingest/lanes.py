"""Where packets wait for the intake: in the order they came, except that a sender who takes too much goes last."""

import threading
import time
from collections import Counter, deque

from hingewatch_edge.broker import Message

_MOST_PACKETS, _MOST_BYTES = 100_000, 256 * 10**6
_SHARE_OF_ROOM = 1 / 8
"""For one sender. That holds most of a day of three channels at 100 Hz."""
_SHARE_OF_TIME, _BURST_S = 0.1, 1.0
"""An agent takes a thousandth of the intake's time when live, and a hundredth when it catches up."""
_MOST_OWED_S = 3.0
"""So that a sender is forgiven within half a minute."""
_COSTLY_S = 0.002
"""A packet. Cheaper ones are filed about as fast as they can be received, so the broker may as well keep them."""


class Lanes:
    """A sender is a topic, so that a flood of drills does not hold back the same node's real data."""

    def __init__(self) -> None:
        self._changed = threading.Condition(threading.Lock())
        self._main: deque[Message] = deque()
        self._slow: dict[str, deque[Message]] = {}
        self._packets, self._bytes = Counter[str](), Counter[str]()
        self._all_packets = self._all_bytes = 0
        self._paid_off_at: dict[str, float] = {}
        """By sender, when its share of time will have made up for the work that it caused."""
        self._usual_work_s: dict[str, float] = {}

    def __len__(self) -> int:
        return self._all_packets

    def put(self, message: Message) -> bool:
        """Whether there was room."""
        sender, size = message.topic, len(message.payload)
        with self._changed:
            if self._all_packets >= _MOST_PACKETS or self._packets[sender] >= _SHARE_OF_ROOM * _MOST_PACKETS:
                return False
            if self._all_bytes + size > _MOST_BYTES or self._bytes[sender] + size > _SHARE_OF_ROOM * _MOST_BYTES:
                return False
            self._count(sender, 1, size)
            if sender in self._slow:
                self._put_last(message)
            else:
                self._main.append(message)
            self._changed.notify()
        return True

    def wait(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(self.__len__, seconds)

    def take(self, *, slow_first: bool = False) -> Message | None:
        """Slow senders take turns."""
        with self._changed:
            if self._slow and (slow_first or not self._main):
                sender = next(iter(self._slow))
                message = (lane := self._slow.pop(sender)).popleft()
                if lane:
                    self._slow[sender] = lane
            elif self._main:
                message = self._main.popleft()
            else:
                return None
            self._count(message.topic, -1, -len(message.payload))
        return message

    def charge(self, sender: str, work_s: float) -> None:
        now, usual_s = time.monotonic(), self._usual_work_s.get(sender, 0)
        self._usual_work_s[sender] = usual_s + (work_s - usual_s) / 32
        owed_s = max(self._paid_off_at.get(sender, now) - now, 0) * _SHARE_OF_TIME + work_s
        self._paid_off_at[sender] = now + min(owed_s, _MOST_OWED_S) / _SHARE_OF_TIME
        if owed_s > _BURST_S and sender not in self._slow and sender in self._packets:
            with self._changed:
                for message in self._main:
                    if message.topic == sender:
                        self._put_last(message)
                self._main = deque(message for message in self._main if message.topic != sender)

    def _put_last(self, message: Message) -> None:
        if self._usual_work_s[message.topic] > _COSTLY_S:
            message.release()  # or the broker would hold everyone else's packets behind it
            message = message._replace(release=lambda: None)
        self._slow.setdefault(message.topic, deque()).append(message)

    def _count(self, sender: str, packets: int, size: int) -> None:
        self._all_packets += packets
        self._all_bytes += size
        self._packets[sender] += packets
        self._bytes[sender] += size
        if not self._packets[sender]:
            del self._packets[sender], self._bytes[sender]
