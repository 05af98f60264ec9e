"""The host's UTC, and how far it can be trusted."""

import subprocess
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hingewatch_edge.wire import LONGEST_COAST_S, BlockClock

CHRONYC = ("chronyc", "-n", "-c", "tracking")
_STEP_NS = 2_000_000
_STEP_LASTS_S = 15
"""Time enough for chrony to have been asked twice about the new time."""
_HOLDOVER_S = 600


class Tracking(NamedTuple):
    state: BlockClock
    error_s: float | None = None


def ask_chrony(tolerance_s: float, command: Sequence[str] = CHRONYC) -> Tracking:
    """The state is unknown if chrony does not answer."""
    try:
        fields = subprocess.run(command, capture_output=True, text=True, timeout=8, check=True).stdout.split(",")
        offset = float(fields[4])
        delay = float(fields[10])
        dispersion = float(fields[11])
        leap = fields[13].strip()
    except (OSError, subprocess.SubprocessError, ValueError, IndexError):
        return Tracking("unknown")
    if leap == "Not synchronised":
        return Tracking("unsynchronised")
    error = abs(offset) + dispersion + delay / 2
    if error <= tolerance_s:
        return Tracking("synchronised", error)
    return Tracking("coasting" if error <= LONGEST_COAST_S else "unsynchronised", error)


def read_offset_ns() -> int:
    """UTC less the monotonic clock. Both are slewed alike, so only a step changes it."""
    trials = [(time.monotonic_ns(), time.time_ns(), time.monotonic_ns()) for _ in range(3)]
    before, utc, after = min(trials, key=lambda trial: trial[2] - trial[0])
    return utc - (before + after) // 2


class HostClock:
    """Keeps to the old time after a step until the new one has earned trust."""

    def __init__(self, read_offset: Callable[[], int] = read_offset_ns, *, needs_chrony: bool = False) -> None:
        self._read_offset, self._needs_chrony = read_offset, needs_chrony
        self.offset_ns = read_offset()
        self.tracking = Tracking("unsynchronised" if needs_chrony else "unknown")
        self.state = self.tracking.state
        self._stepped_at: float | None = None

    def hear(self, tracking: Tracking) -> None:
        """A chrony that has answered before and is silent now has stopped keeping the clock."""
        self._needs_chrony |= tracking.state != "unknown"
        self.tracking = Tracking("unsynchronised") if self._needs_chrony and tracking.state == "unknown" else tracking

    def update(self, now_s: float, shaking: bool) -> None:
        offset = self._read_offset()
        state = self.tracking.state
        if abs(offset - self.offset_ns) < _STEP_NS:
            self._stepped_at, self.state = None, state
            return
        self._stepped_at = now_s if self._stepped_at is None else self._stepped_at
        waited = now_s - self._stepped_at
        if waited >= _STEP_LASTS_S and (state == "synchronised" or (state == "unknown" and not shaking)):
            self.offset_ns, self._stepped_at, self.state = offset, None, state
        elif waited >= _HOLDOVER_S:
            self.state = "unsynchronised"
