"""From a source's readings to messages: each holds one second of every channel, on the common grid."""

import time

from hingewatch_edge.config import Config
from hingewatch_edge.gridding import Gridded, Gridder
from hingewatch_edge.host_clock import HostClock
from hingewatch_edge.signal_levels import Levels
from hingewatch_edge.sources.base import Reading, Traits
from hingewatch_edge.wire import Block, BlockClock, ClockState, as_reported, pack

_SILENT_S = 2.0
_WAIT_FOR_CHANNELS_S = 0.5
_STAMPS_AGREE_S = 2.0


class Sampler:
    def __init__(self, config: Config, traits: Traits, clock: HostClock) -> None:
        self.levels = Levels(traits.m_s2_per_count, config.shaking_m_s2)
        self.heard_at: float | None = None
        self._config, self._traits, self._clock = config, traits, clock
        self._gridders: dict[tuple[str, ...], Gridder] = {}
        self._seconds: dict[int, tuple[float, list[Gridded]]] = {}
        """By second, when its first part came, and its parts so far."""
        self.stamps_agree = True
        """Whether a sensor with its own clock dates its samples about now."""

    @property
    def lost_samples(self) -> int:
        return max((gridder.lost_samples for gridder in self._gridders.values()), default=0)

    @property
    def sensor_rate_hz(self) -> float | None:
        return next((gridder.sensor_rate_hz for gridder in self._gridders.values()), None)

    @property
    def clock_state(self) -> ClockState:
        return as_reported(self._block_clock)

    @property
    def _block_clock(self) -> BlockClock:
        """The host can show a sensor's own clock to be far off, but never to be right. Of a file it knows nothing."""
        host = self._clock.state
        if not self._traits.stamped:
            return host
        if not self._traits.live or host == "unknown":
            return "unknown"
        if not self.stamps_agree:
            return "unsynchronised"
        # What has cut the host off from the time server has likely cut the sensor off too.
        return "unknown" if host == "synchronised" else host

    def take(self, readings: list[Reading], now: float, *, last: bool = False) -> list[tuple[bytes, bool]]:
        """The finished messages, each with whether the floor is shaking."""
        self._clock.update(now, self.levels.shaking)
        parts = []
        for reading in readings:
            if reading.channels not in self._gridders:
                self._gridders[reading.channels] = Gridder(reading.channels, self._traits, self._config.rate_hz)
            parts += self._gridders[reading.channels].add(reading, 0 if self._traits.stamped else self._clock.offset_ns)
            self.heard_at = now
            if self._traits.stamped and self._traits.live:
                self.stamps_agree = abs(time.time() - reading.time_ns / 1e9) < _STAMPS_AGREE_S
        if last or (self.heard_at is not None and now - self.heard_at > _SILENT_S):
            parts += [part for gridder in self._gridders.values() for part in gridder.flush()]
        for part in parts:
            _, held = self._seconds.setdefault(part.start_ns // 10**9, (now, []))
            held.append(part)
        messages = []
        for second, (since, held) in list(self._seconds.items()):
            has_all_channels = len(held) >= len(self._gridders)
            if last or has_all_channels or now - since > _WAIT_FOR_CHANNELS_S:
                del self._seconds[second]
                messages.append(self._message(held))
        return messages

    def _message(self, parts: list[Gridded]) -> tuple[bytes, bool]:
        records = []
        for part in sorted(parts, key=lambda part: part.channels):
            self.levels.add(part)
            for channel, counts in zip(part.channels, part.counts, strict=True):
                seed_id = self._config.seed_id(channel)
                records.append(pack(Block(seed_id, part.start_ns, self._config.rate_hz, counts, self._block_clock)))
        return b"".join(records), self.levels.shaking
