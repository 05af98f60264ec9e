"""Gaps in the data that fall in a lull. They end one event and begin the next, so that neither has a gap."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.quality.single import runs_of
from hingewatch_services.server.events.levels import Levels

_LULL_SHARE = 1 / 3
"""A frame's acceleration levels off as it yields, so at a third of its peak it is elastic."""
_BEATS = 2
"""A sway that dies away may wax by this much. Any more after a gap shows a shock within it."""
_LONGEST_RINGING_S = 60
_LONGEST_GAP_S = 180
"""A longer one parts two events by itself, and whether its far end is in view would depend on the data's order."""


@dataclass(frozen=True)
class Lulls:
    """Times count from the start of `levels`."""

    levels: Levels
    trigger_m_s2: float
    period_s: int

    def shocks(self, runs: list[slice]) -> Iterator[slice]:
        """The runs, cut at gaps in their lulls, less what is only the ringing of the shock before."""
        shock_peak, last_stop = 0.0, None
        for piece in (piece for run in runs for piece in self._cut(run)):
            peak = self._sway[piece].max()
            if last_stop is not None and self._resumes(piece, last_stop):
                ringing = min(_BEATS * self._before(last_stop), _LULL_SHARE * shock_peak)
                if peak <= max(self.trigger_m_s2, ringing):
                    last_stop = piece.stop
                    continue
            shock_peak, last_stop = peak, piece.stop
            yield piece

    def window(self, shock: slice, start: int, end: int) -> tuple[int, int]:
        """That window around it, less the calm gaps before and after."""
        calm = [gap for gap in self._gaps if self._hides_nothing(gap)]
        start = max([start, *(gap.stop for gap in calm if gap.stop <= shock.start)])
        in_lulls = (gap for gap in calm if gap.start >= shock.stop and self._is_lull(gap, shock.start))
        return start, min([end, *(gap.start for gap in in_lulls)])

    @cached_property
    def _sway(self) -> Array:
        return np.asarray(self.levels.by_floor.max(axis=0))

    @cached_property
    def _gaps(self) -> list[slice]:
        """Of any channel that has data before and after."""
        whole = self.levels.whole
        comes_back = np.count_nonzero(whole[:, 1:] > whole[:, :-1], axis=1) + whole[:, 0] > 1
        found = {run for own in whole[comes_back] for run in runs_of(~own) if run[0] > 0 and run[1] < len(own)}
        return [slice(*run) for run in sorted(found) if run[1] - run[0] <= _LONGEST_GAP_S]

    def _cut(self, run: slice) -> Iterator[slice]:
        first = run.start
        for gap in self._gaps:
            is_inside = run.start < gap.start < run.stop and gap.stop > first
            if is_inside and self._is_lull(gap, run.start) and self._hides_nothing(gap):
                if gap.start > first:
                    yield slice(first, gap.start)
                first = gap.stop
        if first < run.stop:
            yield slice(first, run.stop)

    def _resumes(self, piece: slice, last_stop: int) -> bool:
        """Whether only gaps, or the calm between them, part it from the last."""
        ends_a_gap = any(gap.start < piece.start <= gap.stop + self._cycle_s for gap in self._gaps)
        return ends_a_gap and piece.start - last_stop <= _LONGEST_RINGING_S

    def _is_lull(self, gap: slice, since: int) -> bool:
        around = max(self._before(gap.start), self._from(gap))
        return bool(around <= max(self.trigger_m_s2, _LULL_SHARE * self._sway[since : gap.start].max(initial=0)))

    def _hides_nothing(self, gap: slice) -> bool:
        return self._from(gap) <= max(self.trigger_m_s2, _BEATS * self._before(gap.start))

    @property
    def _cycle_s(self) -> int:
        return max(2, self.period_s)

    def _before(self, second: int) -> float:
        return float(self._sway[max(0, second - self._cycle_s) : second].max(initial=0))

    def _from(self, gap: slice) -> float:
        """On the floors that have no gap, and on all for a cycle after it."""
        return float(self._sway[gap.start : gap.stop + self._cycle_s].max(initial=0))
