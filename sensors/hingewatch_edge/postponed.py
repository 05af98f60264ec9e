"""Segments that the server takes to be from the far future. They stay in the spool, since its clock may be wrong."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.receipts import Receipt
from hingewatch_edge.spool import Spool
from hingewatch_edge.wire import digest, unpack

_ASK_EVERY_S = 10.0


class _Earliest(NamedTuple):
    start_ns: int
    name: str


class Postponed:
    """Only the earliest message is offered again: while that is too far ahead, so are all the others."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._segments: dict[int, _Earliest] = {}
        self._asked: dict[str, int] = {}
        self._ask_at = 0.0

    def __contains__(self, number: int) -> bool:
        return number in self._segments

    def add(self, number: int, payloads: Iterable[bytes]) -> None:
        self._segments[number] = min(_Earliest(_start_ns(payload), digest(payload)) for payload in payloads)

    def questions(self, now: float) -> Iterator[bytes]:
        """When it is time: the earliest of the shaking, and of the quiet."""
        if not self._segments or now < self._ask_at:
            return
        self._ask_at, self._asked = now + _ASK_EVERY_S, {}
        held = [segment for segment in self._spool.segments() if segment.number in self._segments]
        self._segments = {segment.number: self._segments[segment.number] for segment in held}
        for shaking in (True, False):
            if numbers := [segment.number for segment in held if segment.shaking == shaking]:
                yield from self._ask_about(min(numbers, key=self._segments.__getitem__))

    def release(self, receipt: Receipt) -> bool:
        """Whether it gives a segment back to the backlog. After a success the next is asked about at once."""
        if not self._asked.keys().isdisjoint(receipt.stored):
            self._ask_at = 0.0
        numbers = [self._asked.pop(name) for name in self._asked.keys() & {*receipt.stored, *receipt.refused}]
        for number in numbers:
            self._segments.pop(number, None)
        return bool(numbers)

    def _ask_about(self, number: int) -> Iterator[bytes]:
        name = self._segments[number].name
        with suppress(OSError):
            for payload in self._spool.read(number):
                if digest(payload) == name:
                    self._asked[name] = number
                    yield payload
                    return
        del self._segments[number]  # what cannot be read must not stand in the others' way


def _start_ns(payload: bytes) -> int:
    with suppress(EdgeError):
        return max((block.start_ns for block in unpack(payload)), default=0)
    return 0
