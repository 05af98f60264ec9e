"""Taking packets off the network thread: store them, confirm them, and hand earthquakes on."""

import logging
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, Protocol, Self

from pydantic import ValidationError

from hingewatch.building.schema import Sensor
from hingewatch_edge.broker import Message
from hingewatch_edge.receipts import Receipt
from hingewatch_edge.topics import Address, parse_topic
from hingewatch_edge.wire import Block, digest
from hingewatch_services.server.ingest.admission import LARGEST_HEARTBEAT, LARGEST_PACKET, Admission, RefusedError
from hingewatch_services.server.ingest.packet_queue import PacketQueue
from hingewatch_services.server.ingest.refusals import Refusals
from hingewatch_services.server.ingest.sensors import Health, Heartbeat
from hingewatch_services.server.store.waveforms import Archive

_log = logging.getLogger(__name__)

_TICK_S = 0.25
_LULL_S, _LARGEST_BATCH = 0.01, 5000
_ENOUGH_TO_BEGIN = 250
"""Filing that many packets takes as long as waiting for a lull."""
_WORK_A_BATCH_S = 0.5
_MOST_HEARD = 64
"""Packets whose amplitudes are found together. Unpacked, they still fit the processor's cache."""
_USUAL_PACKET_S = 0.001
_NEW_SLOT_S = 0.02
"""What flushing a new file and looking through it will cost, after its packet has been filed."""
_SLOW_TURN_EVERY_S = 5.0
_LAST_PACKETS_S, _STORE_AGAIN_S = 5.0, 5.0
_LATELY_S = 60
_FLUSHES_AT_ONCE = 16
"""Each building has its own file, and a disk flushes several in about the time of one."""


class Stream(Protocol):
    """A building's real data, or its drills."""

    @property
    def archive(self) -> Archive: ...

    def note(self, blocks: Iterable[Block]) -> None: ...


class Inlet(Protocol):
    """What the intake needs of a building."""

    @property
    def admission(self) -> Admission: ...

    @property
    def health(self) -> Health: ...

    @property
    def live(self) -> Stream: ...

    @property
    def drill(self) -> Stream: ...


@dataclass(frozen=True)
class Outlets:
    """None of these may block."""

    confirm: Callable[[str, bytes], None]
    look: Callable[[bool], bool]
    """For earthquakes. It is told whether the server is stopping, and says whether an assessment is still to come."""
    levels: Callable[[str, list[tuple[Sensor, int, float]]], None]
    disown: Callable[[str], None]
    """A lasting session still brings the buildings that this server once watched."""


class _Heard(NamedTuple):
    """A packet of real data that is in its archive."""

    message: Message
    site: Inlet
    address: Address
    records: list[tuple[Block, bytes]]
    new_parts: list[list[Block]]
    """Of each record."""


@dataclass
class _Batch:
    filed: dict[Address, list[str]] = field(default_factory=lambda: defaultdict(list))
    """By node, the digests to confirm."""
    heard: list[_Heard] = field(default_factory=list)
    """The latest packets of one building, whose sensors' health is yet to be noted."""
    buildings: set[str] = field(default_factory=set)
    drilled: set[str] = field(default_factory=set)
    slots_opened: int = 0


class Intake:
    def __init__(self, sites: Mapping[str, Inlet], outlets: Outlets, signature: str = "") -> None:
        """`signature` goes on its receipts, so that the nodes notice when another server takes over."""
        self.accepted, self.dropped = 0, Counter[str]()
        self.cannot_store: set[str] = set()
        self._sites, self._outlets, self._signature = sites, outlets, signature
        self._queue, self._refusals = PacketQueue(), Refusals(outlets.confirm)
        self._slow_turn_at = self._store_again_at = 0.0
        self._stopping = threading.Event()
        self._turned_at = time.monotonic()
        self._known_topics: dict[str, tuple[Address, str]] = {}
        self._taken_at: dict[Address, float] = {}
        self._far_future_at: dict[Address, float] = {}
        self._errands = deque[tuple[Callable[[], object], Future[None]]]()
        self._flushers = ThreadPoolExecutor(_FLUSHES_AT_ONCE, "flush")
        self._thread = threading.Thread(target=self._run, name="intake", daemon=True)

    def __enter__(self) -> Self:
        self._turned_at = time.monotonic()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._flushers.shutdown()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def stalled_s(self) -> float:
        """For how long its loop has not turned. Under a second is usual."""
        return time.monotonic() - self._turned_at

    @property
    def waiting(self) -> int:
        return len(self._queue)

    @property
    def unreadable(self) -> list[str]:
        """The waveform files that are there and cannot be read, each with the cause."""
        return [cause for site in self._sites.values() for cause in site.live.archive.unreadable.copy().values()]

    def far_future_nodes(self) -> tuple[int, int]:
        """Of the nodes that sent data in the last minute: those with none taken for being far future, and all."""
        since = time.monotonic() - _LATELY_S
        taken = {node for node, at in self._taken_at.copy().items() if at > since}
        ahead = {node for node, at in self._far_future_at.copy().items() if at > since}
        return len(ahead - taken), len(ahead | taken)

    def receive(self, message: Message) -> None:
        if len(message.payload) > LARGEST_PACKET:
            self._refuse(message, "oversized")
            message.release()
        elif not self._queue.put(message):  # the nodes send again what is not confirmed
            self._count_dropped(message, "overload")
            message.release()

    def between_batches(self, errand: Callable[[], object]) -> None:
        """Waits until its own thread has run that, since it alone may change the buildings. It must not block."""
        done = Future[None]()
        self._errands.append((errand, done))
        done.result()

    def _run_errands(self) -> None:
        while self._errands:
            errand, done = self._errands.popleft()
            try:
                errand()
                done.set_result(None)
            except Exception as error:
                done.set_exception(error)
            self.cannot_store &= set(self._sites)

    def _run(self) -> None:
        due = 0.0
        while not self._stopping.is_set():
            self._turned_at = time.monotonic()
            self._wait_for_packets()
            self._commit(self._gather())
            self._run_errands()
            if time.monotonic() >= due:
                self._outlets.look(False)
                due = time.monotonic() + _TICK_S
        deadline = time.monotonic() + _LAST_PACKETS_S
        self._store_again_at = 0.0
        self._commit(self._gather())
        while self.waiting and time.monotonic() < deadline:
            self._commit(self._gather())
        # Stopping must not leave an earthquake that is under way without a verdict.
        while self._outlets.look(True):
            time.sleep(0.05)

    def _wait_for_packets(self) -> None:
        """And for those that follow, so that one flush to the disk serves many packets when they come fast."""
        self._queue.wait(_TICK_S)
        deadline, waited_for = time.monotonic() + _TICK_S, 0
        while waited_for < self.waiting < _ENOUGH_TO_BEGIN and time.monotonic() < deadline:
            waited_for = self.waiting
            self._queue.wait(_LULL_S, _ENOUGH_TO_BEGIN)

    def _gather(self) -> _Batch:
        """It ends in time for earthquakes to be looked for, however much is waiting."""
        batch, work_s, ended = _Batch(), 0.0, time.thread_time()
        slow_first = time.monotonic() >= self._slow_turn_at  # so that even on a busy server they get somewhere
        if slow_first:
            self._slow_turn_at = time.monotonic() + _SLOW_TURN_EVERY_S
        is_backlog = self.waiting >= _ENOUGH_TO_BEGIN  # then what is still on its way joins in
        for _ in range(_LARGEST_BATCH if is_backlog else self.waiting):
            message = self._queue.take(slow_first=slow_first)
            if message is None:
                break
            slow_first = False
            began, opened = ended, batch.slots_opened
            sender_is_known = self._file_or_refuse(message, batch)
            ended = time.thread_time()
            if ended - began > _USUAL_PACKET_S:  # the rest of its work must not be charged to the next sender
                self._note_heard(batch)
                ended = time.thread_time()
            cost_s = ended - began + _NEW_SLOT_S * (batch.slots_opened - opened)
            if sender_is_known:
                self._queue.charge(message.topic, cost_s)
            work_s += cost_s
            if work_s > _WORK_A_BATCH_S:
                break
        self._note_heard(batch)
        return batch

    def _file_or_refuse(self, message: Message, batch: _Batch) -> bool:
        """Whether it is from a node of one of the buildings."""
        parsed = self._known_topics.get(message.topic) or parse_topic(message.topic)
        if parsed is None:
            self._refuse(message, "wrongly_addressed")
            return False
        address, kind = parsed
        site = self._sites.get(address.building)
        if site is None:
            self._outlets.disown(address.building)
            self.dropped["not_watched_here"] += 1
            return False
        if not site.admission.has_node(address.node):
            self._refuse(message, "wrongly_addressed")
            return False
        self._known_topics[message.topic] = parsed
        try:
            if kind == "status":
                site.health.beat(address.node, _heartbeat(message.payload))
            else:
                self._file(site, address, message, batch, drill=kind == "drill")
        except RefusedError as refusal:
            self._refuse(message, str(refusal))
        except Exception:  # no packet may end the intake
            self._count_dropped(message, "error")
        return True

    def _refuse(self, message: Message, reason: str) -> None:
        """Nothing is said for a building of another server."""
        self._count_dropped(message, reason)
        if (parsed := parse_topic(message.topic)) and parsed[1] == "data" and parsed[0].building in self._sites:
            if reason == "far_future":
                self._far_future_at[parsed[0]] = time.monotonic()
            self._refusals.add(parsed[0], digest(message.payload), reason)

    def _count_dropped(self, message: Message, reason: str) -> None:
        self.dropped[reason] += 1
        if (count := self.dropped[reason]).bit_count() == 1:  # ever more rarely, so that a flood cannot fill the log
            topic = message.topic[:200]
            _log.warning("dropped a packet on %r: %s (%d so far)", topic, reason, count, exc_info=reason == "error")

    def _file(self, site: Inlet, address: Address, message: Message, batch: _Batch, *, drill: bool) -> None:
        stream = site.drill if drill else site.live
        archive, opened = stream.archive, stream.archive.opened
        (batch.drilled if drill else batch.buildings).add(address.building)
        try:
            records = site.admission.records(address.node, message.payload, archive, drill=drill)
        finally:
            batch.slots_opened += archive.opened - opened
        try:
            new_parts = archive.add_all(records)
        except Exception:
            stream.note(block for block, _ in records)  # some may be in the archive, and must be looked through
            raise
        new = [part for parts in new_parts for part in parts]
        stream.note(new)
        if not drill:
            site.health.attendance.count(new)
            self._taken_at[address] = time.monotonic()
            batch.filed[address].append(digest(message.payload))
            if len(batch.heard) >= _MOST_HEARD or (batch.heard and batch.heard[0].site is not site):
                self._note_heard(batch)
            batch.heard.append(_Heard(message, site, address, records, new_parts))
        self.accepted += 1

    def _note_heard(self, batch: _Batch) -> None:
        for heard in batch.heard:
            try:
                self._note_health(heard)
            except Exception:  # no packet may end the intake
                self._count_dropped(heard.message, "error")
        batch.heard.clear()

    def _note_health(self, heard: _Heard) -> None:
        _, site, address, records, new_parts = heard
        health, archive, new_levels = site.health, site.live.archive, []
        for (block, record), new in zip(records, new_parts, strict=True):
            levels = health.hear(address.node, block, archive.amplitudes(block), record)
            if new:
                new_levels += levels
        if new_levels:
            self._outlets.levels(address.building, new_levels)

    def _commit(self, batch: _Batch) -> None:
        if time.monotonic() >= self._store_again_at:  # even if no more data come
            self._store_again_at = time.monotonic() + _STORE_AGAIN_S
            batch.buildings |= self.cannot_store
        for building_id in batch.drilled:
            self._sites[building_id].drill.archive.commit()
        flushes = {name: self._flushers.submit(self._sites[name].live.archive.commit) for name in batch.buildings}
        for building_id, flush in flushes.items():
            try:
                flush.result()
                self.cannot_store.discard(building_id)
            except OSError as error:  # the nodes keep what is not confirmed, and the earthquake is still assessed
                if building_id not in self.cannot_store:
                    _log.error("%s: waveforms cannot be stored: %s", building_id, error)
                self.cannot_store.add(building_id)
        self._queue.release_taken()  # first, so that the broker's next packets are on their way meanwhile
        for address, names in batch.filed.items():
            if address.building in self.cannot_store:
                for name in names:
                    self._refusals.add(address, name, "cannot_store")
            else:
                self._outlets.confirm(_receipts_topic(address), Receipt(names, server=self._signature).payload())
        self._refusals.tell()


@cache
def _receipts_topic(node: Address) -> str:
    return node.topic("stored")


def _heartbeat(payload: bytes) -> Heartbeat:
    if len(payload) > LARGEST_HEARTBEAT:
        raise RefusedError("oversized")
    try:
        return Heartbeat.model_validate_json(payload)
    except ValidationError:
        raise RefusedError("malformed") from None
