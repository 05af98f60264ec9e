"""Publishing records as the floors' nodes would have."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime

from hingewatch import Building, Record
from hingewatch.basics.times import is_dated, utc_time
from hingewatch.building.schema import Sensor
from hingewatch.motion.matching import records_by_sensor
from hingewatch.motion.scaling import to_m_s2
from hingewatch_edge.broker import Broker
from hingewatch_edge.publisher import Publisher
from hingewatch_edge.topics import Address
from hingewatch_edge.wire import Block, BlockClock, digest, pack, station_of
from hingewatch_services.server.ingest.buildings import wire_sensors

_SHORTEST_PACKET_S, _LONGEST_PACKET_S = 0.1, 10.0
_MOST_IN_FLIGHT, _MOST_UNCONFIRMED = 4, 20
"""For each node. Few, so that a fast replay cannot overrun the queue that the broker keeps for the server."""
_FIRST_ANSWER_S, _RESEND_S, _GIVE_UP_S = 2.0, 3.0, 30.0


@dataclass(frozen=True)
class Replayed:
    building: str
    drill: bool
    nodes: list[str]
    packets: int
    unconfirmed: int
    """Of a real replay's packets, those that no server confirmed storing."""
    start: datetime
    end: datetime
    refused: dict[str, dict[str, int]]
    """By node and reason, how many of those the server said it would not or could not store."""


class _Node:
    """Like an agent, it sends again what a server that has been answering does not confirm."""

    def __init__(self, publisher: Publisher, real: bool) -> None:
        self.unconfirmed: dict[str, bytes] = {}
        self.refused: dict[str, str] = {}
        self._publisher, self._real = publisher, real
        self._answered_at: float | None = None
        self._resent_at = self._sent_at = 0.0

    def send(self, payload: bytes) -> None:
        self._publisher.connection.drain(down_to=_MOST_IN_FLIGHT - 1)
        self._publisher.send(payload)
        self._sent_at = time.monotonic()
        if self._real:
            self.unconfirmed[digest(payload)] = payload
        while len(self.unconfirmed) > _MOST_UNCONFIRMED and self._hear() < _FIRST_ANSWER_S:
            time.sleep(0.005)

    def is_done(self) -> bool:
        silent_s, now = self._hear(), time.monotonic()
        if self._answered_at is None:
            return not self.unconfirmed or now - self._sent_at > _FIRST_ANSWER_S
        if min(silent_s, now - self._resent_at) > _RESEND_S and self._publisher.connection.is_up:
            self._resent_at = now
            for payload in list(self.unconfirmed.values())[: 5 * _MOST_UNCONFIRMED]:
                self._publisher.send(payload)
        return not self.unconfirmed or min(silent_s, now - self._sent_at) > _GIVE_UP_S

    def _hear(self) -> float:
        """For how long the server has been silent."""
        for receipt in self._publisher.receipts():
            for name, reason in (receipt.refused | receipt.deferred).items():
                if self.unconfirmed.pop(name, None):
                    self.refused[name] = reason
            for name in receipt.stored:
                self.unconfirmed.pop(name, None)
            self._answered_at = time.monotonic()
        return math.inf if self._answered_at is None else time.monotonic() - self._answered_at


def replay(
    building: Building,
    records: Sequence[Record],
    broker: Broker,
    *,
    speed: float = 1.0,
    start: datetime | None = None,
    real: bool = False,
) -> Replayed:
    """One node a floor, all in step. Speed 0 is as fast as the broker takes it."""
    by_node = _by_node(building, records)
    sent = [record for own in by_node.values() for record in own]
    first, last = min(record.start for record in sent), max(record.end for record in sent)
    shift = _shift(first, start)
    # About a packet a second of wall time, so that the server never takes a pause for the end.
    packet_s = min(max(speed or math.inf, _SHORTEST_PACKET_S), _LONGEST_PACKET_S)

    packets = 0
    with ExitStack() as stack:
        publishers = {name: Publisher(broker, Address(building.id, name), drill=not real) for name in by_node}
        connections = [stack.enter_context(publisher.connection) for publisher in publishers.values()]
        nodes = {name: _Node(publisher, real) for name, publisher in publishers.items()}
        began = time.monotonic()
        for step in _steps(sent, first, packet_s):
            if speed:
                played_s = min((step + 1) * packet_s, last - first)
                time.sleep(max(0, began + played_s / speed - time.monotonic()))
            window = first + step * packet_s, first + (step + 1) * packet_s
            for node, own in by_node.items():
                if blocks := list(_blocks(own, window, shift)):
                    nodes[node].send(b"".join(map(pack, blocks)))
                    packets += 1
        for connection in connections:
            connection.drain()
        while not all([node.is_done() for node in nodes.values()]):  # noqa: C419 (each must be asked)
            time.sleep(0.02)
    unconfirmed = sum(len(node.unconfirmed) + len(node.refused) for node in nodes.values())
    refused = {name: dict(Counter(node.refused.values())) for name, node in nodes.items() if node.refused}
    times = utc_time(first + shift), utc_time(last + shift)
    return Replayed(building.id, not real, list(by_node), packets, unconfirmed, *times, refused)


def _shift(first: float, start: datetime | None) -> float:
    """In seconds. Records keep their own times unless they are moved, or have no date and so begin now."""
    if start:
        return start.timestamp() - first
    return 0.0 if is_dated(first) else round(time.time()) - first


def _by_node(building: Building, records: Sequence[Record]) -> dict[str, list[Record]]:
    """A node is named by its station code, unless floors share one."""
    by_floor: dict[int, list[Record]] = {}
    on_wire = dict(zip(building.sensors, wire_sensors(building), strict=True))
    for sensor, own in records_by_sensor(building, records).items():
        by_floor.setdefault(sensor.floor, []).extend(_as_sent(record, sensor, on_wire[sensor]) for record in own)
    stations = {station_of(own[0].id): own for own in by_floor.values()}
    return stations if len(stations) == len(by_floor) else {f"F{floor:02d}": own for floor, own in by_floor.items()}


def _as_sent(record: Record, sensor: Sensor, on_wire: Sensor) -> Record:
    """In the units that the server will take the samples to have."""
    factor = to_m_s2(sensor, record) / on_wire.m_s2_a_count
    samples = record.samples if factor == 1 else record.samples * factor
    return Record(on_wire.channel, record.start, record.rate_hz, samples, synchronised=record.synchronised)


def _steps(records: list[Record], first: float, packet_s: float) -> list[int]:
    """The packet intervals that hold any data."""
    spans = ((int((r.start - first) / packet_s), math.ceil((r.end - first) / packet_s)) for r in records)
    return sorted({step for low, high in spans for step in range(max(low - 1, 0), high)})


def _blocks(records: list[Record], window: tuple[float, float], shift: float) -> Iterator[Block]:
    for record in records:
        low, high = (max(0, math.ceil((edge - record.start) * record.rate_hz - 1e-3)) for edge in window)
        if len(samples := record.samples[low:high]):
            start_ns = round((record.start + shift) * 1e6) * 1000 + round(low * 1e9 / record.rate_hz)
            clock: BlockClock = "unknown" if record.synchronised else "unsynchronised"
            yield Block(record.id, start_ns, record.rate_hz, samples, clock)
