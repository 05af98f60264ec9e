"""Storeys whose columns yield in place of their beams (docs/systems.md, "Columns").

The columns then carry the building's weight on hinges, and further drift gathers in that one storey.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.schema import Lateral
from hingewatch.response.storeys import Response
from hingewatch.systems.interface import Demand, DriftLimits, Passed, System, gravest, ratios_of
from hingewatch.systems.state import StoreyCondition

_FAIL_AT = 1 / 50
"""Ours. A real six-storey frame lost its ground-storey columns there."""
_WELL_PAST_YIELD, _FURTHEST = 2.0, 3.0  # in yield drifts
_BEHIND_THE_NEXT = 0.85
_NEARLY_ALL = 10.0
_CLEAR_HINGES, _ALONE = 1 / 150, 3.5
"""Columns that stay elastic spread a loop so wide, as a drift ratio, to within that factor of the next storey's."""


class Columns(System):
    @cached_property
    def _paces(self) -> dict[int, float | None]:
        heights = (self.building.storeys[at].height_m for at in self.storeys)
        return dict(zip(self.numbers, map(_pace_of_beams, self.laterals, heights), strict=True))

    @cached_property
    def weak_by_file(self) -> list[int]:
        weak: list[int] = []
        for number, lateral in zip(self.numbers, self.laterals, strict=True):
            is_weak = lateral.weak_columns
            if is_weak is None:
                is_weak = self._beams_lag(number, stands_on_weak=number - 1 in weak)
            if is_weak:
                weak.append(number)
        return weak

    def _beams_lag(self, number: int, *, stands_on_weak: bool) -> bool:
        """Beams that yield go further than their storey. Towards the roof they fall behind it little by little,
        so it takes beams that stay elastic, or that lag more than the next storey's.
        """
        if (own := self._paces[number]) is None:
            return False
        above, is_lowest = self._paces.get(number + 1), number == self.numbers[0]
        if above is None and not is_lowest:  # the push hardly yields the top storeys, whose beams are often oversized
            return own < 1 / _FURTHEST
        if stands_on_weak:
            return own < 1 / _WELL_PAST_YIELD
        return own < max(1 / _WELL_PAST_YIELD, min(1, _BEHIND_THE_NEXT * (above or 1)))

    def readiness_to_yield(self, at: int) -> float:
        """For the same turn of its beams, a weak storey drifts so much further than the next."""
        if at + 1 not in self.weak_by_file:
            return 1.0
        own, above = self._paces[at + 1], self._paces.get(at + 2)
        if own is not None and own < 1 / _WELL_PAST_YIELD:
            return _NEARLY_ALL  # its beams stay elastic, so the storeys beside it can hardly yield
        return above / own if own and above and above > own else _ALONE

    def is_weak(self, state: StoreyCondition) -> bool:
        return state.has_storey_mechanism or state.storey in self.weak_by_file

    def measure(self, response: Response, demands: list[Demand]) -> list[Demand]:
        frame, coarse = response.frame, response.coarse
        yielding = np.ptp(coarse.drift, axis=1) if frame.softens else response.loop_width
        loops = np.pad(yielding / frame.height, 1)
        least = 2 * _CLEAR_HINGES if frame.softens else _CLEAR_HINGES
        is_alone = (loops[1:-1] > least) & (loops[1:-1] > _ALONE * np.maximum(loops[:-2], loops[2:]))
        is_seen = is_alone & (response.hidden_floors == 0) & (frame.storeys > 1)
        return [replace(own, has_storey_mechanism=bool(seen)) for own, seen in zip(demands, is_seen, strict=True)]

    def warnings(self, demands: Sequence[Demand] | None) -> Iterator[Finding]:
        if self.weak_by_file:
            yield finding("weak_columns", storeys=runs(self.weak_by_file), direction=self.direction)

    def drift_limits(self, number: int) -> DriftLimits:
        return DriftLimits(red=self._red_drift(number)) if number in self.weak_by_file else DriftLimits()

    def _red_drift(self, number: int) -> float:
        return self.limits(number).red_peak_drift_or(_FAIL_AT)

    def rules(self, state: StoreyCondition) -> Iterable[Passed]:
        if not self.is_weak(state):
            return ()
        highest = ratios_of(self.building, state).peak_high
        return gravest(
            Passed("columns_fail", "red", highest, self._red_drift(state.storey)),
            Passed("columns_yielded", "yellow", state.ductility, self.limits(state.storey).yellow_ductility),
        )

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        if not self.is_weak(state):
            return ()
        return ["look_columns", "look_column_bases"] if state.storey == self.numbers[0] else ["look_columns"]

    def method(self) -> Iterable[str]:
        return ["method_columns"] if self.weak_by_file else ()


def has_weak_columns(systems: Iterable[System], state: StoreyCondition) -> bool:
    own = (system for system in systems if isinstance(system, Columns) and system.direction == state.direction)
    return any(state.storey in system.numbers and system.is_weak(state) for system in own)


def _pace_of_beams(lateral: Lateral, height: float) -> float | None:
    """The beams' ductility over the storey's, far past yield. None if its pushover did not go so far."""
    if not lateral.beam_ductility:
        return None
    ratios, beams = zip(*lateral.beam_ductility, strict=True)
    ductilities = [ratio * height * 1e3 * lateral.stiffness_kn_per_mm / lateral.yield_shear_kn for ratio in ratios]
    if ductilities[-1] < 0.99 * _WELL_PAST_YIELD:
        return None
    at = min(ductilities[-1], _FURTHEST)
    return float(np.interp(at, ductilities, beams) / at)
