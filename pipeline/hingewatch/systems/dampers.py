"""Dampers beside a frame. Yielding and flowing are their job, so only their wear and their breaking count."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Lateral
from hingewatch.response.damper_shear import DamperShear, damper_shear
from hingewatch.response.hysteresis import held_until_slip, rate_of, work
from hingewatch.response.storeys import Response
from hingewatch.systems.interface import DamperResult, Demand, DriftLimits, Passed, System, gravest
from hingewatch.systems.state import DamperValues, StoreyCondition

_BREAK_AT = 0.02
"""FEMA P-58's median drift at which buckling-restrained braces fracture."""
_WORKING_DRIFT = 1 / 1000
_IDLE = 0.2
"""Of the shear that the file's values would give. No error of a file is so large."""


class Dampers(System):
    has_dampers = True

    def damper_shear(self, frame: Frame, at: int, sways: Array, shear: Array, rate_hz: float) -> DamperShear | None:
        lateral = self.building.laterals(self.direction)[at]
        if self._are_described and not lateral.has_dampers:
            return None
        return damper_shear(frame, at, lateral, sways, shear, rate_hz)

    @property
    def _are_described(self) -> bool:
        """A file that gives some storeys' dampers has none in the rest."""
        return any(lateral.has_dampers for lateral in self.laterals)

    def measure(self, response: Response, demands: list[Demand]) -> list[Demand]:
        measured = []
        for at, (own, lateral, shear) in enumerate(zip(demands, self.laterals, response.dampers, strict=True)):
            result = _result(response, at, lateral, shear) if shear else None
            is_idle = result is not None and result.peak_shear_kn < _IDLE * _expected_shear_kn(response, at, lateral)
            if result and is_idle:  # what does not take part in the sway is not worn by it
                result = result.model_copy(update={"ductility": None, "cumulative_ductility": None})
            measured.append(replace(own, dampers=result, are_devices_idle=is_idle))
        return measured

    def warnings(self, demands: Sequence[Demand] | None) -> Iterator[Finding]:
        found = zip(self.numbers, demands or (), strict=False)
        yielding = [number for number, own in found if own.dampers and own.dampers.cumulative_ductility]
        if yielding and not self._are_described:
            yield finding("dampers_from_data", storeys=runs(yielding), direction=self.direction)

    def drift_limits(self, number: int) -> DriftLimits:
        lateral = self.building.storeys[number - 1].lateral(self.direction)
        is_hysteretic = lateral and lateral.damper_yield_kn
        return DriftLimits(red=self.limits(number).red_peak_drift_or(_BREAK_AT)) if is_hysteretic else DriftLimits()

    def rules(self, state: StoreyCondition) -> Iterator[Passed]:
        yield from self.breaks_at_its_limit("dampers_break", state)
        if state.are_devices_idle:
            yield Passed("dampers_idle", "green")
        if state.dampers and (used := state.dampers.cumulative_ductility):
            limits = self.limits(state.storey)
            yield from gravest(
                Passed("dampers_spent", "green", used, limits.damper_replacement_ductility),
                Passed("dampers_due", "green", used - state.dampers.at_inspection, limits.damper_inspection_ductility),
            )

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        return ["look_dampers"]

    def method(self) -> Iterable[str]:
        return ["method_dampers"]


def _expected_shear_kn(response: Response, at: int, lateral: Lateral) -> float:
    """By the file's values. In a sway that is too small to work them, dampers may rightly do nothing."""
    drift_mm = 1e3 * response.coarse.drift[at]
    if np.abs(drift_mm).max() < _WORKING_DRIFT * 1e3 * response.frame.height[at]:
        return 0.0
    yielding = min(lateral.damper_stiffness_kn_per_mm * np.abs(drift_mm).max(), lateral.damper_yield_kn)
    viscous = (lateral.damper_coefficient_kn_s_per_mm or 0) * np.abs(rate_of(drift_mm, response.coarse.rate_hz)).max()
    return float(max(yielding, min(viscous, lateral.damper_relief_kn or np.inf)))


def _result(response: Response, at: int, lateral: Lateral, shear: DamperShear) -> DamperResult:
    drift, rate_hz = response.coarse.drift[at], response.coarse.rate_hz
    storey_shear = response.coarse.shear[at] + shear.whole
    yielding, viscous = float(work(shear.yielding, drift)), float(work(shear.viscous, drift))
    energy, peak = max(yielding + viscous, 0.0), float(np.abs(shear.whole).max())
    is_hysteretic = shear.do_yield
    coefficient = viscous * rate_hz / (float(np.square(rate_of(drift, rate_hz)).sum()) + 1e-30)
    result = DamperResult(
        peak_shear_kn=peak / 1e3,
        shear_share=min(1.0, peak / (np.abs(storey_shear).max() + 1e-30)),
        energy_knm=energy / 1e3,
        energy_share=energy / max(float(work(storey_shear, drift)), energy, 1e-30),
        measured=DamperValues(
            damper_stiffness_kn_per_mm=shear.stiffness / 1e6 if is_hysteretic else 0.0,
            damper_yield_kn=shear.strength / 1e3 if is_hysteretic else 0.0,
            damper_coefficient_kn_s_per_mm=coefficient / 1e6 if viscous > max(yielding, 0) else None,
        ),
    )
    if not is_hysteretic:
        return result
    yield_drift = yield_drift_mm(lateral) / 1e3 or shear.strength / shear.stiffness
    ductility, used = float(response.peak[at] / yield_drift), cumulative_ductility(drift, yield_drift)
    return result.model_copy(update={"ductility": ductility, "cumulative_ductility": used})


def yield_drift_mm(lateral: Lateral) -> float:
    """0 without hysteretic dampers."""
    return lateral.damper_yield_kn and lateral.damper_yield_kn / lateral.damper_stiffness_kn_per_mm


def cumulative_ductility(drift: Array, yield_drift: float) -> float:
    """All the plastic travel of an elastic-plastic damper, over its yield drift.

    >>> cumulative_ductility(np.array([0.0, 3, -3, 0]), yield_drift=1)
    7.0
    """
    slid = np.abs(np.diff(drift - held_until_slip(drift, yield_drift))).sum()
    return round(float(slid / yield_drift), 6)
