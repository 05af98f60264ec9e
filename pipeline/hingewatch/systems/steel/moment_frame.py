"""Steel moment frames: the fatigue and the fracture of their beam ends."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.schema import Beams, Direction, Storey
from hingewatch.response import ranges
from hingewatch.response.storeys import Response
from hingewatch.systems.interface import Demand
from hingewatch.systems.plain import PlainStoreys, with_yielding
from hingewatch.systems.state import Damage, StoreyCondition
from hingewatch.systems.steel.appearance import appearance_of
from hingewatch.systems.steel.beam_history import beam_histories
from hingewatch.systems.steel.design import (
    SPANS_M,
    Pushover,
    beam_ductility_by_alpha,
    beam_ductility_by_pushover,
    design_check,
)
from hingewatch.systems.steel.fatigue import FatigueCurve, cycles_that_count, is_untested
from hingewatch.systems.steel.fracture import fractures
from hingewatch.systems.yielding import (
    Habits,
    Yielding,
    allowing_for_estimates,
    beams_over_file,
    by_the_evidence,
    by_the_file,
)

_EARLY_BEAMS = 1.4
"""With no pushover to say when, beams may yield at 1/1.4 of the storey's yield drift."""
_WITHOUT_SPAN, _WITHOUT_STRENGTH = 0.5, 0.5
"""What each adds to the damage range, as a natural logarithm. Damage goes with the cube of the beams' ductility."""
_WITHOUT_SCALLOPS = (5.6 / 4) ** 3
"""How many times longer the beam ends last, if they prove to have none."""


class SteelFrame(PlainStoreys):
    likely_yield_drift = (1 / 500, 1 / 70)  # a strain of 0.12 to 0.2%, at usual spans and depths
    habits = Habits(loops_mean_yield=True)

    @property
    def has_known_hardening(self) -> bool:
        return True

    @property
    def has_fatigue(self) -> bool:
        return self.building.has_beams_in(self.direction)

    @property
    def beams(self) -> list[Beams]:
        return [self.building.beams_of(self.building.storeys[at]) for at in self.storeys]

    def measure(self, response: Response, demands: list[Demand]) -> list[Demand]:
        broken = fractures(response, np.array([own.stiffness_kept for own in demands]))
        demands = [replace(own, fracture=state) for own, state in zip(demands, broken, strict=True)]
        if not self.has_fatigue:
            return super().measure(response, demands)

        pushovers = [self._beams_curve(at) for at in self.storeys]
        histories = beam_histories(response, pushovers, [beams.span_m or 0.0 for beams in self.beams])
        has_pushover, storeys = [bool(lateral.beam_ductility) for lateral in self.laterals], by_the_file(response)
        demand = np.where(has_pushover, np.maximum(storeys.demand, np.abs(histories).max(axis=1)), storeys.demand)
        high = np.maximum(demand, np.where(has_pushover, storeys.high, _EARLY_BEAMS * storeys.high))
        by_file = allowing_for_estimates(response, Yielding(demand, high)).with_margin(ranges.peak_margin(response))
        yielding = by_the_evidence(response, by_file, self.habits)

        later = beams_over_file(response, pushovers, yielding.over_file)
        factors = ranges.damage_factor(response, has_pushover, yielding.departure)
        rows = zip(self.storeys, with_yielding(response, demands, yielding), histories / later, factors, strict=True)
        return [self._worn(at, own, history, later, factor) for at, own, history, factor in rows]

    def _beams_curve(self, at: int) -> Pushover | None:
        """With no curve, the beams on weak columns are taken to keep pace with their storey, at the most."""
        lateral = self.building.laterals(self.direction)[at]
        if lateral.beam_ductility or not lateral.weak_columns:
            return lateral.beam_ductility
        return ((lateral.yield_shear_kn / lateral.stiffness_kn_per_mm / 1e3 / self.building.storeys[at].height_m, 1.0),)

    def _worn(self, at: int, own: Demand, history: Array, over_file: float, factor: float) -> Demand:
        storey, pushover = self.building.storeys[at], self._beams_curve(at)
        beams, ductility = self.building.beams_of(storey), own.ductility or 0.0
        curve, span_m = FatigueCurve.of(beams), beams.span_m or 0.0
        beam_ductility = (
            beam_ductility_by_pushover(own.sway.peak_mm / 1e3 / storey.height_m / over_file, pushover)
            if pushover
            else beam_ductility_by_alpha(ductility, span_m)
        )
        check = design_check(ductility, own.eta or 0.0, beam_ductility, span_m, curve)
        cycles = cycles_that_count(history)
        used = curve.damage_of_cycles(cycles)
        low, high = used / factor, used * factor
        if storey.estimated:
            low, high = _allowing_for_estimates(storey, self.direction, used, factor)
            if own.demand_high < 1 and (peak := np.abs(history).max()):  # its beams stayed elastic, whatever they are
                high = min(high, curve.damage_of_cycles(cycles_that_count(history / peak)))
                low, used = min(low, high / factor), min(used, high)
        damage = Damage(estimate=used, range=(low, high), design=check.damage)
        return replace(own, check=check, damage=damage, cycles=cycles)

    def warnings(self, demands: Sequence[Demand] | None) -> Iterator[Finding]:
        yield from super().warnings(demands)
        yielded = zip(self.numbers, demands or (), strict=False)
        if unchecked := [number for number, own in yielded if own.demand >= 1 and own.fracture is None]:
            yield finding("fracture_unchecked", storeys=runs(unchecked), direction=self.direction)
        if not self.has_fatigue:
            yield finding("no_beams")
            return
        for span in sorted({beams.span_m or 0.0 for beams in self.beams}):
            if not SPANS_M[0] <= span <= SPANS_M[-1]:
                yield finding("span_outside", span=span)
        if untested := [number for number, beams in zip(self.numbers, self.beams, strict=True) if is_untested(beams)]:
            yield finding("untested_connection", storeys=runs(untested))

    def to_inspect(self, state: StoreyCondition) -> Iterator[str]:
        if state.fracture in ("possible", "likely"):
            yield f"expect_fracture_{state.fracture}"
        yield "look_beams"
        beams = self.building.beams_of(self.building.storeys[state.storey - 1])
        if state.fracture != "likely" and (looks := appearance_of(beams, state)) not in (None, "sound"):
            yield f"expect_beam_end_{looks}".replace(" ", "_")

    def method(self) -> Iterable[str]:
        return ["method_damage", "method_limits"] if self.has_fatigue else super().method()


def _allowing_for_estimates(storey: Storey, direction: Direction, used: float, factor: float) -> tuple[float, float]:
    """The damage range, which would else reach that factor either way."""
    by_span = _WITHOUT_SPAN if "span_m" in storey.estimated else 0
    by_strength = 0 if storey.has_model_in(direction) else _WITHOUT_STRENGTH
    wider = math.exp(math.hypot(math.log(factor), by_span, by_strength))
    return used / wider / (_WITHOUT_SCALLOPS if "connection" in storey.estimated else 1), used * wider
