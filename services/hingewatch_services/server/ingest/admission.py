"""Which packets a building takes. The limits bound the work and the memory that one packet, or one node, can cause."""

import time
from collections.abc import Collection
from itertools import islice

from hingewatch import Building
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.expectations import RATES_HZ
from hingewatch_edge.wire import Block, is_seed_id, records_of, station_of
from hingewatch_services.server.store.slot import SLOT_S, Slot, load_of
from hingewatch_services.server.store.waveforms import Archive, slots_over

LARGEST_PACKET, LARGEST_HEARTBEAT = 1_000_000, 64_000
FURTHEST_AHEAD_DAYS = 30
_YEAR_1900_NS = -70 * 8766 * 3600 * 10**9
_MOST_RECORDS = 4096
"""The largest packet, in records of 256 bytes."""
_MOST_SLOTS = 8
"""Any 35 minutes. Each is a file to be read, written and looked through."""
_MOST_CHANNEL_SECONDS = 20_000
_MOST_LOAD = 8000
"""Of one channel in one slot, or of a station's spare ones together. An agent's is 300; the slowest replay's, 3,000."""
_SAMPLES_A_RECORD = 50
"""Of 64-bit floats, so a channel at over 1,000 Hz needs more."""
_MOST_SPARE_CHANNELS = 24


class RefusedError(Exception):
    """Its argument is the reason, by which it is counted."""


class Admission:
    def __init__(self, building: Building) -> None:
        self._floors = {sensor.channel: sensor.floor for sensor in building.sensors}
        self._by_node: dict[str, set[int]] = {}
        for channel, floor in self._floors.items():
            self._by_node.setdefault(station_of(channel), set()).add(floor)
        for floor in self._floors.values():
            self._by_node.setdefault(f"F{floor:02d}", {floor})

    def has_node(self, node: str) -> bool:
        return node in self._by_node

    def records(self, node: str, payload: bytes, archive: Archive, *, drill: bool = False) -> list[tuple[Block, bytes]]:
        """Those to be added to the archive. A drill's spare channels serve nothing, and are left out."""
        try:
            records = list(islice(records_of(payload), _MOST_RECORDS + 1))
        except EdgeError:
            raise RefusedError("malformed") from None
        if not records:
            raise RefusedError("malformed")
        first_ns, end_ns = records[0][0].start_ns, records[0][0].end_ns
        channels = set()
        for block, _ in records:
            self._require_sound(node, block)
            channels.add(block.channel)
            if block.start_ns < first_ns or block.end_ns > end_ns:
                first_ns, end_ns = min(first_ns, block.start_ns), max(end_ns, block.end_ns)
        slots: Collection[int] = slots_over(first_ns // 10**9, -(-end_ns // 10**9))
        is_small = len(records) <= _MOST_RECORDS and len(records) * (end_ns - first_ns) <= SLOT_S * 10**9
        if len(slots) > 1 or not is_small:
            slots = _slots_within_limits(records)
        if end_ns > (time.time() + FURTHEST_AHEAD_DAYS * 86400) * 1e9:
            raise RefusedError("far_future")
        if drill:
            records = [(block, record) for block, record in records if block.channel in self._floors]
            channels &= self._floors.keys()
            if not records:
                return []
        for start in slots:
            slot = archive.open(start)
            is_light = slot.heaviest_load + len(records) + load_of(payload) <= _MOST_LOAD / _MOST_SPARE_CHANNELS
            if not (is_light and channels <= slot.channels):
                self._require_room(node, records, slot)
        return records

    def _require_sound(self, node: str, block: Block) -> None:
        """A node speaks for its floor's channels, and for spare ones of its own station."""
        floor = self._floors.get(block.channel)
        is_named = floor is not None or is_seed_id(block.channel)
        if not (is_named and RATES_HZ[0] <= block.rate_hz <= RATES_HZ[1] and block.start_ns >= _YEAR_1900_NS):
            raise RefusedError("malformed")
        is_its_own = station_of(block.channel) == node if floor is None else floor in self._by_node[node]
        if not is_its_own:
            raise RefusedError("wrongly_addressed")

    def _require_room(self, node: str, records: list[tuple[Block, bytes]], slot: Slot) -> None:
        """So a node that repeats the same five minutes with new values fills only its own part of them."""
        first_ns, stop_ns = slot.start * 10**9, (slot.start + SLOT_S) * 10**9
        loads: dict[str, int] = {}
        for block, record in records:
            if block.start_ns < stop_ns and first_ns < block.end_ns:
                loads[block.channel] = (loads.get(block.channel) or slot.load(block.channel)) + load_of(record)
        if spare := loads.keys() - self._floors.keys():
            held = (name for name in slot.channels - self._floors.keys() if station_of(name) == node)
            spare_loads = [loads.get(name) or slot.load(name) for name in spare.union(held)]
            if len(spare_loads) > _MOST_SPARE_CHANNELS or sum(spare_loads) > _MOST_LOAD:
                raise RefusedError("oversized")
        fastest_hz = max(block.rate_hz for block, _ in records)
        if max(loads.values(), default=0) > max(_MOST_LOAD, _MOST_LOAD / 2 + SLOT_S * fastest_hz / _SAMPLES_A_RECORD):
            raise RefusedError("oversized")


def _slots_within_limits(records: list[tuple[Block, bytes]]) -> set[int]:
    """They need not be adjacent: one second may come in two halves, years apart, when a node's clock is first set."""
    lengths_ns: dict[str, int] = {}
    for block, _ in records:
        lengths_ns[block.channel] = lengths_ns.get(block.channel, 0) + block.end_ns - block.start_ns
    if len(records) > _MOST_RECORDS or sum(lengths_ns.values()) > _MOST_CHANNEL_SECONDS * 10**9:
        raise RefusedError("oversized")
    slots: set[int] = set()
    for block, _ in records:
        slots.update(slots_over(block.start_ns // 10**9, -(-block.end_ns // 10**9)))
    # Records that lie on top of each other must each be compared with all that is held under them.
    if len(slots) > _MOST_SLOTS or max(lengths_ns.values()) > 2 * len(slots) * SLOT_S * 10**9:
        raise RefusedError("oversized")
    return slots
