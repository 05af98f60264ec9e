"""A sensor that the node reads itself, as the agent's feed."""

import threading
import time
from typing import Self

from hingewatch_edge.config import Config
from hingewatch_edge.feed import Parcel
from hingewatch_edge.host_clock import HostClock, ask_chrony
from hingewatch_edge.reader import Reader
from hingewatch_edge.sampler import Sampler

_ASK_CHRONY_S = 5.0
_SILENT_S = 5.0


class SensorFeed:
    def __init__(self, config: Config) -> None:
        self._config, self._began = config, time.monotonic()
        self._clock = HostClock(needs_chrony=config.needs_chrony)
        self._sampler = Sampler(config, config.source.traits, self._clock)
        self._reader = Reader(config.source)
        self._stopping = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._follow_chrony, name="chrony", daemon=True).start()
        self._reader.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._reader.__exit__()

    @property
    def is_alive(self) -> bool:
        return self._reader.is_alive

    @property
    def has_data(self) -> bool:
        return bool(self._sampler.levels.noise)

    def take(self, now: float, *, last: bool = False) -> list[Parcel]:
        return [Parcel(*message) for message in self._sampler.take(self._reader.take(), now, last=last)]

    def note_posted(self, now: float, *, last: bool = False) -> None:
        """A sensor cannot be asked again, so there is no place to keep."""

    def health(self, now: float, dropped_messages: int) -> dict[str, object]:
        sampler = self._sampler
        error_s = self._clock.tracking.error_s
        is_silent = now - (sampler.heard_at or self._began) > _SILENT_S
        return {
            "sensor_problem": self._reader.problem or ("it sends no data" if is_silent else None),
            "sensor_rate_hz": sampler.sensor_rate_hz,
            "noise_m_s2": sampler.levels.noise,
            "offset_m_s2": sampler.levels.offset,
            "m_s2_a_count": self._config.scales(sampler.levels.offset),
            "temperature_c": self._config.source.temperature_c,
            "clock": sampler.clock_state,
            "clock_error_ms": None if error_s is None else error_s * 1e3,
            "lost_samples": sampler.lost_samples + dropped_messages * self._config.rate_hz,
        }

    def _follow_chrony(self) -> None:
        while True:
            self._clock.hear(ask_chrony(self._config.clock_tolerance_s))
            if self._stopping.wait(_ASK_CHRONY_S):
                return
