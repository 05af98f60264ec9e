"""An earthquake whose data are not all assessed, and the work that is handed out for it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from hingewatch import Building
from hingewatch_services.server.events.progress import COULD_HARM_M_S2, Progress
from hingewatch_services.server.store.waveforms import Cutting
from hingewatch_services.server.store.writes import RowId

PATIENCE_S = 6.0
"""An event closes when nothing has come for it in this much monotonic time."""
_LOOK_EVERY_S = 3
"""Once the sway is dying away. Until then every new second is looked at."""


@dataclass(eq=False)
class Quake:
    progress: Progress
    opened_at: float
    fed_at: float
    looked_at: Progress | None = None
    """By the latest look that was handed out."""
    assessed_until: int | None = None
    """Where the data ended in the latest look that was done."""
    told_at: Progress | None = None
    """By the look that gave its present verdict."""
    final_until: int | None = None
    """If its event had a final verdict when it was opened, where that verdict's data ended."""
    was_green: bool = False
    row: RowId | None = None
    """Of its event, once it has one."""
    kept: Cutting | None = None
    """A drill's waveforms, which the archive forgets."""

    def is_over(self, now: float) -> bool:
        return now - self.fed_at >= (0 if self.progress.is_complete else PATIENCE_S)

    @property
    def has_verdict(self) -> bool:
        return self.told_at is not None

    @property
    def is_overtaken(self) -> bool:
        """Whether another shock has come since a verdict that was given in calm. It then awaits a new one."""
        if self.told_at:
            return self.told_at.ground_is_calm and self.progress.peak_at >= self.told_at.reached
        return self.final_until is not None and self.progress.strong_at >= self.final_until

    @property
    def needs_a_look_in_calm(self) -> bool:
        """A verdict from mid-shaking lacks the lean, and the storeys that have yielded since."""
        return self.is_overtaken or (self.told_at is not None and not self.told_at.ground_is_calm)

    @property
    def unassessed_s(self) -> int:
        return self.progress.reached - (self.assessed_until or self.progress.span.shaking_start)

    @property
    def deserves_a_look(self) -> bool:
        now, last = self.progress, self.looked_at
        if now.is_brief or now.is_gone or now.ends_at_a_gap:  # then only a final verdict is of use
            return False
        if not (now.ground_is_calm or now.peak_m_s2 >= COULD_HARM_M_S2 or self.has_verdict):
            return False
        if not last or (now.ground_is_calm and not last.ground_is_calm):
            return True
        return now.reached - last.reached >= (_LOOK_EVERY_S if now.is_subsiding and last.is_subsiding else 1)


@dataclass(eq=False)
class Job:
    building: Building
    drill: bool
    quake: Quake
    progress: Progress
    final: bool
    waveforms: Callable[[], Cutting]
    done: bool = False
    failed: bool = False
    another_awaits: bool = False
    """Another earthquake in this building has no verdict yet."""
    _taken: threading.Lock = field(default_factory=threading.Lock)

    def take(self) -> bool:
        """True only once: for the thread that will do it, or for the watch that withdraws it."""
        return self._taken.acquire(blocking=False)

    @property
    def is_waiting(self) -> bool:
        return not self._taken.locked()
