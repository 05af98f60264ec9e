"""The connection to a recorder, kept up in a thread of its own, and taken up again where it broke.

Every server resumes by sequence number. But one that has restarted, or whose ring has moved on, may answer an old
number with any record, or skip to the present. So a gap after a break is asked for once more, by time.
"""

import logging
import queue
import threading
from contextlib import closing, suppress
from copy import deepcopy
from datetime import UTC, datetime, timedelta
from enum import Enum, auto
from typing import Self

from seedlink_client import Protocol, SeedLink, SeedLinkError, SeedLinkPacket, SeedLinkTimeout

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.seedlink.decoding import block_of
from hingewatch_edge.seedlink.place import Arrival, Place, samples_missing
from hingewatch_edge.seedlink.recorder import Recorder
from hingewatch_edge.version import VERSION
from hingewatch_edge.wire import Block, station_of

_log = logging.getLogger(__name__)
logging.getLogger("seedlink_client").setLevel(logging.ERROR)  # it would repeat itself at every try

_RETRY_S = 1.0
_TRIES_BY_TIME = 3
"""A link that has just come back may break again. But a recorder that knows no times may hang up at every try."""
_MOST_WAITING = 1024
"""Records. The rest of a backlog waits in the recorder."""
_LAST_NUMBER_OF_V3 = 0xFFFFFF
_MINISEED = ("2", "3")
_EPOCH = datetime.fromtimestamp(0, UTC)


class _Resume(Enum):
    BY_NUMBER = auto()
    BY_TIME = auto()
    FROM_NOW = auto()


class Link:
    def __init__(self, recorder: Recorder, place: Place, *, all_channels: bool = False) -> None:
        """With `all_channels`, it also brings those of the station that the agent's file does not list."""
        self.problem: str | None = None
        self.server_name: str | None = None
        self._recorder = recorder
        self._place = deepcopy(place)
        self._all_channels = all_channels
        self._resume, self._passed_over = _Resume.BY_NUMBER, 0
        self._sought_ns: dict[str, int] = {}
        """By channel, the start of the gap that was last asked for by time."""
        self._tries_by_time = 0
        self._arrivals = queue.Queue[Arrival](_MOST_WAITING)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=station_of(recorder.channels[0]), daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        """The thread ends with its next record or its silence, and nothing waits for that."""
        self._stopping.set()

    @property
    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def take(self) -> list[Arrival]:
        return [self._arrivals.get() for _ in range(self._arrivals.qsize())]

    def _run(self) -> None:
        while not self._stopping.is_set():
            client = self._new_client()
            try:
                with client:
                    self._hear(client)
            except (SeedLinkError, OSError, ValueError, EdgeError) as error:
                problem = self._in_words(error, has_answered=client.server_id is not None)
                if problem != self.problem and not self._stopping.is_set():
                    _log.error("%s", problem)
                self.problem = problem
                self._stopping.wait(_RETRY_S)

    def _in_words(self, error: Exception, *, has_answered: bool) -> str:
        cause = error.__cause__ if isinstance(error.__cause__, OSError) else error
        said = str(getattr(cause, "strerror", None) or cause)[:200]
        if has_answered:
            return f"the recorder at {self._recorder} gives no data of the station {self._recorder.station}: {said}"
        return f"no SeedLink server answers at {self._recorder}: {said}"

    def _new_client(self) -> SeedLink:
        recorder = self._recorder
        return SeedLink(
            recorder.host,
            recorder.port,
            timeout=recorder.silence_s,
            idle_timeout=recorder.silence_s,
            clientname="hingewatch-edge",
            clientversion=VERSION,
        )

    def _hear(self, client: SeedLink) -> None:
        self.server_name = client.server_id
        resume = self._resume
        if resume is _Resume.BY_TIME:
            self._tries_by_time += 1
        # Should this way bring nothing, the recorder may not know it, so the next try is another.
        if resume is _Resume.BY_NUMBER:
            self._resume = _Resume.FROM_NOW
        elif resume is _Resume.FROM_NOW or self._tries_by_time >= _TRIES_BY_TIME:
            self._resume = _Resume.BY_NUMBER
        try:
            self._ask(client, resume)
            self._listen(client, resume)
        except SeedLinkTimeout:
            if resume is _Resume.BY_TIME:  # the present must not wait through a second silence
                self._resume = _Resume.BY_NUMBER
            raise

    def _ask(self, client: SeedLink, resume: _Resume) -> None:
        # By channel code alone: servers differ in how they write a blank location, and in how many selectors they take.
        codes = [] if self._all_channels else sorted({channel[-3:] for channel in self._recorder.channels})
        last = self._place.sequence if resume is _Resume.BY_NUMBER else None
        if last is not None and client.protocol is Protocol.V3:
            last = (last + 1) % (_LAST_NUMBER_OF_V3 + 1) - 1  # the client adds one, and does not wrap round
        client.add_stream(self._recorder.station.replace(".", "_"), codes, seqnum=last)
        if resume is _Resume.BY_TIME:
            client.set_timewindow(_EPOCH + timedelta(seconds=min(self._sought_ns.values()) // 10**9))

    def _listen(self, client: SeedLink, resume: _Resume) -> None:
        """Each channel's first record must show that nothing was skipped."""
        unproven_ns = {} if resume is _Resume.BY_TIME else self._place.living_ends_ns()
        with closing(client.collect(reconnect=False)) as packets:
            for packet in packets:
                if self._stopping.is_set():
                    return
                if not (block := self._wanted_block(packet)):
                    continue
                if self._follows_a_new_gap(block, unproven_ns.get(block.channel)):
                    return self._seek_gap(unproven_ns, packet.seqnum if resume is _Resume.BY_NUMBER else None)
                unproven_ns.pop(block.channel, None)
                self._hand_on(Arrival(block, packet.seqnum))
        raise EdgeError("it has ended the stream")

    def _wanted_block(self, packet: SeedLinkPacket) -> Block | None:
        if packet.payload_format not in _MINISEED:
            return None
        try:
            block = block_of(packet.payload, self._recorder.least_timing_quality)
        except EdgeError as error:
            self._passed_over += 1
            if self._passed_over.bit_count() == 1:  # the 1st, 2nd, 4th, 8th and so on
                _log.warning("a record is passed over (%d so far): %s", self._passed_over, error)
            return None
        return block if block and (self._all_channels or block.channel in self._recorder.channels) else None

    def _follows_a_new_gap(self, block: Block, end_ns: int | None) -> bool:
        if end_ns is None or end_ns == self._sought_ns.get(block.channel):
            return False
        return samples_missing(end_ns, block) > 0

    def _seek_gap(self, since_ns: dict[str, int], offered: int | None) -> None:
        """`offered` is the record that came in place of ours. A recorder that knows no times goes on from it."""
        self._resume = _Resume.BY_TIME
        self._sought_ns = since_ns
        self._tries_by_time = 0
        if offered is not None:
            self._place.sequence = offered - 1

    def _hand_on(self, arrival: Arrival) -> None:
        self._place.advance(arrival)
        self._resume, self.problem = _Resume.BY_NUMBER, None
        while not self._stopping.is_set():
            with suppress(queue.Full):
                return self._arrivals.put(arrival, timeout=_RETRY_S)
