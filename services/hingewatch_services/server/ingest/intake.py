"""Taking packets off the network thread: store them, confirm them, and hand earthquakes on."""

import json
import logging
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Protocol, Self

from pydantic import ValidationError

from hingewatch.building.schema import Sensor
from hingewatch_edge.broker import Message
from hingewatch_edge.topics import Address, parse_topic
from hingewatch_edge.wire import Block, digest
from hingewatch_services.server.ingest.admission import LARGEST_PACKET, Admission, RefusedError
from hingewatch_services.server.ingest.sensors import Health, Heartbeat
from hingewatch_services.server.store.waveforms import Archive

_log = logging.getLogger(__name__)

_TICK_S = 0.25
_LULL_S, _LARGEST_BATCH = 0.01, 2000
_MOST_WAITING = 100_000
_LATELY_S = 60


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


@dataclass
class _Batch:
    messages: list[Message] = field(default_factory=list)
    stored: dict[str, dict[Address, list[str]]] = field(default_factory=dict)


class Intake:
    def __init__(self, sites: Mapping[str, Inlet], outlets: Outlets) -> None:
        self.accepted, self.dropped = 0, Counter[str]()
        self.cannot_store: set[str] = set()
        self._sites, self._outlets = sites, outlets
        self._messages = queue.SimpleQueue[Message]()
        self._stopping = threading.Event()
        self._turned_at = time.monotonic()
        self._taken_at: dict[Address, float] = {}
        self._far_future_at: dict[Address, float] = {}
        self._thread = threading.Thread(target=self._run, name="intake", daemon=True)

    def __enter__(self) -> Self:
        self._turned_at = time.monotonic()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def stalled_s(self) -> float:
        """For how long its loop has not turned. Under a second is usual."""
        return time.monotonic() - self._turned_at

    @property
    def waiting(self) -> int:
        return self._messages.qsize()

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
        if self.waiting < _MOST_WAITING:
            self._messages.put(message)
        else:  # the nodes send again what is not confirmed
            self._count_dropped(message, "overload")
            message.release()

    def _run(self) -> None:
        due = 0.0
        while not self._stopping.is_set():
            self._turned_at = time.monotonic()
            self._commit(self._gather())
            if time.monotonic() >= due:
                self._outlets.look(False)
                due = time.monotonic() + _TICK_S
        self._commit(self._gather())
        # Stopping must not leave an earthquake that is under way without a verdict.
        while self._outlets.look(True):
            time.sleep(0.05)

    def _gather(self) -> _Batch:
        """Whatever is waiting, so that one flush to the disk serves many packets when they come fast."""
        batch = _Batch()
        with suppress(queue.Empty):
            batch.messages.append(self._messages.get(timeout=_TICK_S))
        # While the network's thread is busy this one sleeps: together they would lose half their time to the GIL.
        deadline, waiting = time.monotonic() + _TICK_S, 0
        while waiting < (waiting := self._messages.qsize()) < _LARGEST_BATCH and time.monotonic() < deadline:
            time.sleep(_LULL_S)
        batch.messages += [self._messages.get() for _ in range(min(self._messages.qsize(), _LARGEST_BATCH))]
        for message in batch.messages:
            try:
                self._file(message, batch)
            except Exception as error:  # no packet may end the intake
                self._count_dropped(message, str(error) if isinstance(error, RefusedError) else "error")
        return batch

    def _count_dropped(self, message: Message, reason: str) -> None:
        self.dropped[reason] += 1
        if (count := self.dropped[reason]).bit_count() == 1:  # ever more rarely, so that a flood cannot fill the log
            topic = message.topic[:200]
            _log.warning("dropped a packet on %r: %s (%d so far)", topic, reason, count, exc_info=reason == "error")

    def _file(self, message: Message, batch: _Batch) -> None:
        if (parsed := parse_topic(message.topic)) is None:
            raise RefusedError("wrongly_addressed")
        if parsed[0].building not in self._sites:
            self._outlets.disown(parsed[0].building)
            raise RefusedError("wrongly_addressed")
        if len(message.payload) > LARGEST_PACKET:
            raise RefusedError("oversized")
        (address, kind), site = parsed, self._sites[parsed[0].building]
        if kind == "status":
            site.admission.require_node(address.node)
            try:
                return site.health.beat(address.node, Heartbeat.model_validate_json(message.payload))
            except ValidationError:
                raise RefusedError("malformed") from None
        watch = site.drill if kind == "drill" else site.live
        try:
            records = site.admission.records(address.node, message.payload)
        except RefusedError as refusal:
            if kind == "data" and str(refusal) == "far_future":
                self._far_future_at[address] = time.monotonic()
            raise
        for block, record in records:
            watch.note(new := watch.archive.add(block, record))
            if (
                kind == "data"
                and (levels := site.health.hear(address.node, block, watch.archive.amplitudes(block)))
                and new
            ):
                self._outlets.levels(address.building, levels)
        if kind == "data":
            self._taken_at[address] = time.monotonic()
            batch.stored.setdefault(address.building, {}).setdefault(address, []).append(digest(message.payload))
        else:
            watch.archive.commit()
        self.accepted += 1

    def _commit(self, batch: _Batch) -> None:
        for building_id, by_node in batch.stored.items():
            try:
                self._sites[building_id].live.archive.commit()
            except OSError as error:  # the nodes keep what is not confirmed, and the earthquake is still assessed
                if building_id not in self.cannot_store:
                    _log.error("%s: waveforms cannot be stored: %s", building_id, error)
                self.cannot_store.add(building_id)
                continue
            self.cannot_store.discard(building_id)
            for address, names in by_node.items():
                self._outlets.confirm(address.topic("stored"), json.dumps({"stored": names}).encode())
        for message in batch.messages:
            message.release()
