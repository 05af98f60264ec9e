"""How far the agent has got in a recorder's ring, which is the buffer of its latest records."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hingewatch_edge.wire import Block

_DEAD_AFTER_NS = 600 * 10**9
"""No record is so long. To wait for a channel that far behind would be to fetch all the others again."""


class Arrival(NamedTuple):
    block: Block
    sequence: int | None
    """Its number in the ring."""


@dataclass
class Place:
    """The number is where to go on from, and the times show whether that worked."""

    sequence: int | None = None
    ends_ns: dict[str, int] = field(default_factory=dict)
    """By channel, the end of the record that came last."""

    def advance(self, arrival: Arrival) -> None:
        self.sequence = arrival.sequence
        self.ends_ns[arrival.block.channel] = arrival.block.end_ns

    def living_ends_ns(self) -> dict[str, int]:
        newest = max(self.ends_ns.values(), default=0)
        return {channel: end for channel, end in self.ends_ns.items() if newest - end < _DEAD_AFTER_NS}


def samples_missing(end_ns: int, block: Block) -> int:
    """Between that time and the block."""
    return max(0, round((block.start_ns - end_ns) * block.rate_hz / 1e9))
