"""The sensors of one of the demo's buildings, which publish as real nodes would."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from hingewatch import Building
from hingewatch.basics.arrays import Array
from hingewatch.engineering.simulator.instruments import SERVO
from hingewatch.engineering.simulator.quiet import quiet_records
from hingewatch_edge.broker import Broker
from hingewatch_edge.publisher import Publisher
from hingewatch_edge.topics import Address
from hingewatch_edge.wire import Block, pack, station_of
from hingewatch_services.operations.demo.portfolio import M_S2_A_COUNT
from hingewatch_services.operations.demo.scenario import SENSOR_HZ

_RATE = round(SENSOR_HZ)
_LOOP_MINUTES = 10


class Nodes:
    """Times are whole seconds of Unix time."""

    def __init__(self, building: Building, broker: Broker, stack: ExitStack) -> None:
        """They stay connected until the stack closes."""
        self._channels = [sensor.channel for sensor in building.sensors]
        stations = dict.fromkeys(map(station_of, self._channels))
        self._publishers = {station: Publisher(broker, Address(building.id, station)) for station in stations}
        for publisher in self._publishers.values():
            stack.enter_context(publisher.connection)
        self._quiet = _quiet_loop(building)
        self._shocks: list[tuple[int, Array]] = []

    def expect(self, shock: Array, at: int) -> None:
        self._shocks.append((at, shock))

    def send(self, start: int, end: int) -> None:
        counts = np.round(self._felt(start, end) / M_S2_A_COUNT).astype(np.int32)
        packets = dict.fromkeys(self._publishers, b"")
        for channel, samples in zip(self._channels, counts, strict=True):
            packets[station_of(channel)] += pack(Block(channel, start * 10**9, SENSOR_HZ, samples, "unknown"))
        for station, publisher in self._publishers.items():
            publisher.send(packets[station])
            publisher.receipts()  # or they would pile up

    def _felt(self, start: int, end: int) -> Array:
        ticks = np.arange(start * _RATE, end * _RATE)
        felt = self._quiet[:, ticks % self._quiet.shape[1]]
        for at, shock in self._shocks:
            since = ticks - at * _RATE
            felt += np.where(since >= 0, shock.take(since, axis=1, mode="clip"), 0)  # its last value stays
        return felt


def _quiet_loop(building: Building) -> Array:
    """Wind and ground tremor, as [sensor, sample] in m/s². The sensors are mounted true, as they are in the shocks."""
    sensors = tuple(sensor.model_copy(update={"heading_deg": 0, "level_deg": 0}) for sensor in building.sensors)
    records = quiet_records(
        building.model_copy(update={"sensors": sensors}),
        _LOOP_MINUTES,
        instrument=replace(SERVO, bias_walk=0),  # or the level would step where the loop joins
        rate_hz=SENSOR_HZ,
    )
    return np.array([M_S2_A_COUNT * record.samples for record in records])
