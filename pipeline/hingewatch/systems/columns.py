"""Storeys whose columns yield in place of their beams (docs/method.md, "Columns").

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
from hingewatch.systems.interface import Demand, DriftLimits, Passed, System, gravest
from hingewatch.systems.state import StoreyCondition

_FAIL_AT = 1 / 50
"""Ours. A real six-storey frame lost its ground-storey columns there."""
_WELL_PAST_YIELD = 2.0
_BEHIND_THE_NEXT = 0.85
_CLEAR_HINGES, _ALONE = 1 / 150, 4.0
"""Columns that stay elastic spread a loop so wide, as a drift ratio, to within that factor of the next storey's."""


class Columns(System):
    @cached_property
    def weak_by_file(self) -> list[int]:
        """Where beams yield, they do so further than their storey. Towards the roof they fall behind it little by
        little, so it is a storey whose beams fall behind more than the next one's that has weak columns."""
        heights = [self.building.storeys[at].height_m for at in self.storeys]
        paces = [_pace_of_beams(lateral, height) for lateral, height in zip(self.laterals, heights, strict=True)]
        # The roof's beams are often stronger than they need be, so there only beams that stay elastic count.
        on_top = 1 if len(paces) == 1 else 1 / _WELL_PAST_YIELD / _BEHIND_THE_NEXT
        weak = []
        for number, lateral, own, above in zip(self.numbers, self.laterals, paces, [*paces[1:], on_top], strict=True):
            lags = own is not None and own < max(1 / _WELL_PAST_YIELD, min(1, _BEHIND_THE_NEXT * (above or 1)))
            if lags if lateral.weak_columns is None else lateral.weak_columns:
                weak.append(number)
        return weak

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
        height_mm = 1e3 * self.building.storeys[state.storey - 1].height_m
        return gravest(
            Passed(
                "columns_fail",
                "red",
                state.peak_mm * (1 + state.peak_margin) / height_mm,
                self._red_drift(state.storey),
            ),
            Passed("columns_yielded", "yellow", state.ductility, self.limits(state.storey).yellow_ductility),
        )

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        if not self.is_weak(state):
            return ()
        return ["look_columns", *["look_column_bases"] * (state.storey == self.numbers[0])]

    def method(self) -> Iterable[str]:
        return ["method_columns"] if self.weak_by_file else ()


def has_weak_columns(systems: Iterable[System], state: StoreyCondition) -> bool:
    own = (system for system in systems if isinstance(system, Columns) and system.direction == state.direction)
    return any(state.storey in system.numbers and system.is_weak(state) for system in own)


def _pace_of_beams(lateral: Lateral, height: float) -> float | None:
    """The beams' ductility over the storey's, at the end of its pushover. None if that was not well past yield."""
    if not lateral.beam_ductility:
        return None
    ratios, beams = np.transpose(lateral.beam_ductility)
    ductilities = ratios * height * 1e3 * lateral.stiffness_kn_per_mm / lateral.yield_shear_kn
    if ductilities[-1] < 0.99 * _WELL_PAST_YIELD:
        return None
    at = min(ductilities[-1], 1.5 * _WELL_PAST_YIELD)
    return float(np.interp(at, ductilities, beams) / at)
