"""The one definition of health: what the latest round of the server's own checks found."""

import time
from collections.abc import Iterable

from hingewatch_edge.check_outcomes import Outcome

STALE_AFTER_S = 15
"""Rounds are half a second apart, and take longer only on a machine that is overloaded or whose disk hangs."""


class Vitals:
    """One thread notes; any may read, and none waits."""

    def __init__(self) -> None:
        self._latest: tuple[float, tuple[Outcome, ...]] = time.monotonic(), ()

    def note(self, outcomes: Iterable[Outcome]) -> None:
        found = tuple(outcomes)
        self._latest = time.monotonic(), found

    def outcomes(self) -> list[Outcome]:
        noted_at, found = self._latest
        if (age_s := time.monotonic() - noted_at) > STALE_AFTER_S:
            remedy = "Check that the disk answers. Restart the server, and report its log."
            return [Outcome("checks", "failed", f"have not run for {age_s:.0f} s", remedy), *found]
        return list(found)

    def problems(self) -> list[str]:
        return list(dict.fromkeys(outcome.name for outcome in self.outcomes() if outcome.result == "failed"))
