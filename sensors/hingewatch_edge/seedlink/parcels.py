"""From a recorder's records to messages: what has come in a second, or as much of a backlog as one should hold."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.expectations import RATES_HZ
from hingewatch_edge.gridding import Gridded
from hingewatch_edge.signal_levels import Levels
from hingewatch_edge.wire import Block, pack

_log = logging.getLogger(__name__)

_RECORDS_A_CHANNEL, _MOST_RECORDS = 4, 128
"""A second of the hardest shaking at 200 Hz fills four. The spool tells shaking from quiet by the message."""
_SLOT_NS, _MOST_SLOTS = 300 * 10**9, 3
"""The server refuses a message whose records are strewn over many of its five-minute files."""


class Packer:
    def __init__(self, channels: int, shaking_m_s2: float) -> None:
        self._most_records = min(_RECORDS_A_CHANNEL * channels, _MOST_RECORDS)
        self._shaking_m_s2 = shaking_m_s2
        self._held: list[Block] = []
        self._slots: set[int] = set()
        self._levels: dict[tuple[str, float], Levels] = {}
        self._unfit: set[str] = set()

    @property
    def is_empty(self) -> bool:
        return not self._held

    @property
    def is_full(self) -> bool:
        return len(self._held) >= self._most_records or len(self._slots) >= _MOST_SLOTS

    def add(self, block: Block) -> None:
        self._held.append(block)
        self._slots.add(block.start_ns // _SLOT_NS)

    def finish(self, scales: Mapping[str, float]) -> list[tuple[bytes, bool]]:
        """Messages of all that is held, each with whether it shows shaking.

        Channels that the building file does not list travel apart, since the server takes or refuses a message whole.
        """
        records = defaultdict[bool, list[bytes]](list)
        shaking = False
        for block in self._held:
            if packed := self._packed(block):
                is_listed = block.channel in scales
                records[is_listed].append(packed)
                shaking |= is_listed and self._shakes(block, scales[block.channel])
        self._held, self._slots = [], set()
        return [(b"".join(own), shaking and is_listed) for is_listed, own in records.items()]

    def _packed(self, block: Block) -> bytes | None:
        try:
            if not RATES_HZ[0] <= block.rate_hz <= RATES_HZ[1]:
                raise EdgeError(f"{block.channel}: the server takes no channel at {block.rate_hz:g} Hz")
            return pack(block)
        except EdgeError as error:
            if block.channel not in self._unfit:
                _log.error("%s", error)
            self._unfit.add(block.channel)
            return None

    def _shakes(self, block: Block, scale: float) -> bool:
        levels = self._levels.setdefault((block.channel, scale), Levels(scale, self._shaking_m_s2))
        samples = block.samples[np.isfinite(block.samples)].astype(float)
        seconds = np.array_split(samples, math.ceil(len(samples) / block.rate_hz)) if len(samples) else []
        shaking = False
        for second in seconds:
            levels.add(Gridded((block.channel,), block.start_ns, second[None]))
            shaking |= levels.shaking
        return shaking
