"""Getting every spooled message to the server: live data at once, then shaking, then the quiet backlog, paced."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from hingewatch_edge.confirmed import Confirmed, LatelyConfirmed
from hingewatch_edge.pacing import RESEND_AFTER_S, Pacing
from hingewatch_edge.postponed import Postponed
from hingewatch_edge.receipts import Receipt
from hingewatch_edge.spool import Spool
from hingewatch_edge.wire import digest

_log = logging.getLogger(__name__)

_ANSWERING_S = 4.0
_LIVE_SEGMENTS, _BACKLOG_SEGMENTS = 2, 8
"""Held in memory. A forgotten segment is simply sent again."""


@dataclass
class _Waiting:
    payload: bytes
    is_shaking: bool
    sent_at: float | None = None
    is_live: bool = False
    """Whether it has gone out once only, as it was made."""
    is_spooled: bool = True
    is_refused: bool = False
    is_postponed: bool = False

    @property
    def is_answered(self) -> bool:
        return self.is_refused or self.is_postponed


_Segments = dict[int, dict[str, _Waiting]]
"""By number and digest, oldest first."""


class Uplink:
    def __init__(self, spool: Spool, send: Callable[[bytes], None], backlog_rate: float) -> None:
        self._spool = spool
        self._send = send
        self._pacing = Pacing(backlog_rate)
        self._live: _Segments = {}
        self._backlog: _Segments = {}
        self._postponed = Postponed(spool)
        self._lately_confirmed = LatelyConfirmed()
        self._was_disowned = self._has_offered_again = False
        self._queue: deque[tuple[int, str]] = deque()
        self._reached = {False: 0, True: 0}
        """For quiet and shaking segments, the last number taken in this pass over the spool."""
        self._next_pass = self._heard_up_to = self._posted_at = 0.0
        self.confirmed_at: float | None = None

    def post(self, payload: bytes, shaking: bool, now: float, online: bool) -> None:
        number = self._spool.append(payload, shaking)
        self._posted_at = now
        sent_at = now if online else None
        waiting = _Waiting(payload, shaking, sent_at, is_live=online, is_spooled=not self._spool.problem)
        self._live.setdefault(number, {})[digest(payload)] = waiting
        if online:
            self._send(payload)
        self._discard_finished(self._live, _LIVE_SEGMENTS)

    def secure(self) -> bool:
        """Whether every message that still waits would outlast a power cut, now that the spool has been flushed."""
        try:
            self._spool.sync()
        except OSError:
            return False
        return all(one.is_spooled for segment in self._live.values() for one in segment.values())

    def hear(self, receipt: Receipt, now: float) -> None:
        """A server that cannot store is treated as one that is silent, so that the pace drops."""
        postponed = {name for name, reason in receipt.deferred.items() if reason == "far_future"}
        settled = {*receipt.stored, *receipt.refused}
        if not (names := settled | postponed):
            return
        if self._postponed.release(receipt) or not self._server_answers(now):
            self.start_over()
        self.confirmed_at = now
        self._follow_change_of_mind(receipt)
        if receipt.server and (lacked := self._lately_confirmed.lacked_by(receipt.server, now)):
            self._send_to_the_successor(lacked)
        for name in names:
            self._pacing.confirmed(name, now)
        for segments, most in ((self._live, _LIVE_SEGMENTS), (self._backlog, _BACKLOG_SEGMENTS)):
            for segment in segments.values():
                for name in segment.keys() & names:
                    self._take_answer(segment, name, receipt, now, is_postponed=name not in settled)
            self._discard_finished(segments, most)

    def start_over(self) -> None:
        """After an outage, so that the shaking goes first again."""
        self._queue.clear()
        self._reached, self._next_pass = {False: 0, True: 0}, 0.0

    def resend(self, now: float) -> None:
        """Call it often while the broker is there."""
        self._pacing.tick(now)
        for payload in self._postponed.questions(now):
            self._send(payload)
        current = self._live.get(self._spool.current.number)
        if now - self._posted_at > RESEND_AFTER_S and current is not None and _is_finished(current):
            self._spool.begin_segment()  # the sensor is silent, so nothing else would end this one
            self._discard_finished(self._live, _LIVE_SEGMENTS)
        while self._pacing.has_room and (waiting := self._next_live(now) or self._next_of_backlog(now)):
            waiting.sent_at, waiting.is_live = now, False
            self._pacing.sent(digest(waiting.payload), now)
            self._send(waiting.payload)

    @property
    def backlog_bytes(self) -> int:
        """The spool, less what is confirmed in its newest segments."""
        unconfirmed = sum(len(waiting.payload) for segment in self._live.values() for waiting in segment.values())
        return self._spool.size_bytes - sum(map(self._spool.size_of, self._live)) + unconfirmed

    @property
    def set_aside(self) -> int:
        """The messages that the server has refused, with those whose segments are not finished yet."""
        segments = (*self._live.values(), *self._backlog.values())
        return self._spool.aside.messages + sum(one.is_refused for waiting in segments for one in waiting.values())

    def _take_answer(
        self, segment: dict[str, _Waiting], name: str, receipt: Receipt, now: float, *, is_postponed: bool
    ) -> None:
        """A stored message leaves its segment. A refused or postponed one stays there, marked."""
        message = segment[name]
        if message.is_live:
            self._heard_up_to = max(self._heard_up_to, message.sent_at or 0)
        message.is_refused = name in receipt.refused
        message.is_postponed = is_postponed
        if message.is_answered:
            return
        del segment[name]
        if receipt.server:
            self._lately_confirmed.keep(Confirmed(message.payload, message.is_shaking, receipt.server, now))

    def _follow_change_of_mind(self, receipt: Receipt) -> None:
        """When live data are stored that lately were not, the server's clock or its building file was put right."""
        current = self._live.get(self._spool.current.number, {})
        self._was_disowned |= any(
            why == "wrongly_addressed" for name, why in receipt.refused.items() if name in current
        )
        if current.keys().isdisjoint(receipt.stored):
            return
        if any(one.is_postponed or (one.is_refused and self._was_disowned) for one in current.values()):
            self._spool.begin_segment()
        elif self._was_disowned and not self._has_offered_again:  # once only, in case two servers disagree
            self._has_offered_again = True
            try:
                _log.warning("the server takes this node now, so %d messages go again", self._spool.offer_again())
            except OSError as error:
                _log.error("what was set aside cannot be offered again: %s", error.strerror)

    def _send_to_the_successor(self, lacked: list[Confirmed]) -> None:
        """The newest first, so that they join on to what it has, and it waits for the start of an earthquake."""
        payloads = [one.payload for one in reversed(lacked)]
        shaking = any(one.is_shaking for one in lacked)
        try:
            self._spool.put_back(payloads, shaking)
            _log.warning("another server has taken over, so the last %d messages go again", len(payloads))
        except OSError as error:
            _log.error("another server has taken over, and the last messages cannot go again: %s", error.strerror)

    def _server_answers(self, now: float) -> bool:
        return self.confirmed_at is not None and now - self.confirmed_at < _ANSWERING_S

    def _next_live(self, now: float) -> _Waiting | None:
        """A message is lost once a later one is confirmed; until then the server may only be behind.

        With no answer at all, the oldest is repeated: it serves to ask whether the server is back.
        """
        server_answers = self._server_answers(now)
        sensor_is_silent = now - self._posted_at > RESEND_AFTER_S
        unanswered = (one for segment in self._live.values() for one in segment.values() if not one.is_answered)
        for place, waiting in enumerate(unanswered):
            if waiting.sent_at is None:
                return waiting
            is_overtaken, is_oldest = waiting.sent_at < self._heard_up_to, place == 0
            is_lost = (is_overtaken or sensor_is_silent) if server_answers else is_oldest
            if is_lost and now - waiting.sent_at > RESEND_AFTER_S:
                return waiting
        return None

    def _next_of_backlog(self, now: float) -> _Waiting | None:
        while self._queue or self._take_segment(now):
            if self._queue:
                number, name = self._queue.popleft()
                waiting = self._backlog.get(number, {}).get(name)
                if waiting and not waiting.is_answered and not self._pacing.is_out(name):
                    return waiting
        return None

    def _take_segment(self, now: float) -> bool:
        if now < self._next_pass:
            return False
        due = (s for s in self._spool.segments() if s.number not in self._live and s.number not in self._postponed)
        ahead = (segment for segment in due if segment.number > self._reached[segment.shaking])
        segment = min(ahead, key=lambda one: (not one.shaking, one.number), default=None)  # shaking first, then by age
        if segment is None:
            self._reached, self._next_pass = {False: 0, True: 0}, now + RESEND_AFTER_S
            return False
        number = self._reached[segment.shaking] = segment.number
        try:
            waiting = self._backlog.pop(number, None) or {
                digest(payload): _Waiting(payload, segment.shaking) for payload in self._spool.read(number)
            }
        except OSError:  # a worn card; the next pass tries again
            return True
        self._backlog[number] = waiting
        self._queue.extend((number, name) for name in waiting)
        self._discard_finished(self._backlog, _BACKLOG_SEGMENTS)
        return True

    def _discard_finished(self, segments: _Segments, most: int) -> None:
        for number in [n for n, own in segments.items() if n != self._spool.current.number and _is_finished(own)]:
            self._finish(number, list(segments.pop(number).values()))
        while len(segments) > most:
            del segments[next(iter(segments))]

    def _finish(self, number: int, left: list[_Waiting]) -> None:
        """A segment leaves the spool whole, so its refused messages wait for its postponed ones."""
        if postponed := [one.payload for one in left if one.is_postponed]:
            return self._postponed.add(number, postponed)
        try:
            if left:
                self._spool.set_aside(number, [one.payload for one in left])
        except OSError as error:
            _log.error("refused messages cannot be set aside, so they stay in the spool: %s", error.strerror)
            return self._postponed.add(number, [one.payload for one in left])
        return self._spool.remove(number)


def _is_finished(segment: dict[str, _Waiting]) -> bool:
    return all(one.is_answered for one in segment.values())
