"""What the last half minute of data says: shaking or not, noise and offset."""

from collections import deque

import numpy as np

from hingewatch_edge.gridding import Gridded

_SECONDS_KEPT = 30
_SLOW_SWAY_S = 5


class Levels:
    """In m/s²."""

    def __init__(self, m_s2_per_count: float, shaking_m_s2: float) -> None:
        self._scale, self._shaking = m_s2_per_count, shaking_m_s2
        self._seconds: dict[str, deque[tuple[float, float, float, float]]] = {}

    def add(self, part: Gridded) -> None:
        values = part.counts * self._scale
        figures = np.transpose([values.min(axis=1), values.max(axis=1), values.mean(axis=1), values.std(axis=1)])
        for channel, (low, high, mean, spread) in zip(part.channels, figures.tolist(), strict=True):
            if values.shape[1] >= 10:
                self._seconds.setdefault(channel, deque(maxlen=_SECONDS_KEPT)).append((low, high, mean, spread))

    @property
    def shaking(self) -> bool:
        recent = (list(seconds)[-_SLOW_SWAY_S:] for seconds in self._seconds.values())
        return any(max(s[1] for s in last) - min(s[0] for s in last) >= 2 * self._shaking for last in recent)

    @property
    def noise(self) -> dict[str, float]:
        """By channel, the standard deviation in the quietest second."""
        return {channel: min(second[3] for second in seconds) for channel, seconds in sorted(self._seconds.items())}

    @property
    def offset(self) -> dict[str, float]:
        return {channel: float(np.mean([s[2] for s in seconds])) for channel, seconds in sorted(self._seconds.items())}
