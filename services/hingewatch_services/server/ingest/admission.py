"""Which packets a building takes."""

import time

from hingewatch import Building
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.wire import Block, is_seed_id, records_of, station_of

LARGEST_PACKET = 1_000_000
FURTHEST_AHEAD_DAYS = 30
_RATES_HZ = (1, 5000)
_HOUR_NS, _HOUR_OF_1900 = 3600 * 10**9, -70 * 8766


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

    def require_node(self, node: str) -> None:
        if node not in self._by_node:
            raise RefusedError("wrongly_addressed")

    def records(self, node: str, payload: bytes) -> list[tuple[Block, bytes]]:
        """A node speaks for its floor's channels, and for spare ones of its own station."""
        self.require_node(node)
        try:
            records = list(records_of(payload))
        except EdgeError:
            raise RefusedError("malformed") from None
        floors, hours, latest_ns = self._by_node[node], set(), (time.time() + FURTHEST_AHEAD_DAYS * 86400) * 1e9
        for block, _ in records:
            floor = self._floors.get(block.channel)
            if not ((floor is not None or is_seed_id(block.channel)) and _RATES_HZ[0] <= block.rate_hz <= _RATES_HZ[1]):
                raise RefusedError("malformed")
            if station_of(block.channel) != node if floor is None else floor not in floors:
                raise RefusedError("wrongly_addressed")
            if block.end_ns > latest_ns:
                raise RefusedError("far_future")
            hours.add(block.start_ns // _HOUR_NS)
        # One second may come in two halves, years apart, when a node's clock is first set.
        if not 0 < len(hours) <= 3 or min(hours) < _HOUR_OF_1900:
            raise RefusedError("malformed")
        return records
