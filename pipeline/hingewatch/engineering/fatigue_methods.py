"""The fatigue methods a to d for one beam end (beam-end-fracture, section 3.2)."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from hingewatch.basics.arguments import checked
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Brief
from hingewatch.basics.findings import finding
from hingewatch.building.schema import Beams
from hingewatch.systems.steel.design import LEAST_EXCURSION, SPANS_M, beam_ductility_by_alpha, design_check
from hingewatch.systems.steel.fatigue import FatigueCurve, count_cycles, is_untested

Method = Literal["a", "b-i", "b-ii", "c", "d"]


class Fatigue(Brief):
    printed = ("method", "damage", "beam_ductility", "warnings")

    method: Method
    beam_ductility: float
    beam_cumulative_ductility: float | None = None
    damage: float
    c: float
    k1: float
    k2: float
    cycles: tuple[tuple[float, float], ...] = ()
    """For method a: ductility amplitude and count."""
    warnings: tuple[str, ...] = ()


def span_warnings(span_m: float) -> tuple[str, ...]:
    return () if SPANS_M[0] <= span_m <= SPANS_M[-1] else (finding("span_outside", span=span_m).text,)


def connection_warnings(beams: Beams) -> tuple[str, ...]:
    return (finding("untested_kind").text,) if is_untested(beams) else ()


@checked
def fatigue(
    method: Method,
    beams: Beams,
    *,
    history: Sequence[float] | None = None,
    ductility: float | None = None,
    eta: float | None = None,
    beam_ductility: float | None = None,
    negative_ductility: float | None = None,
    tests: bool = False,
) -> Fatigue:
    """Method a takes the beam's ductility `history`, and b its `ductility` and `eta`. c and d take the storey's two,
    and c also the `beam_ductility` from a pushover. For a composite beam in b or c, the beam's ductility is that in
    positive bending, and its mean with `negative_ductility` is used. `tests` takes the tests' curve.

    >>> round(fatigue("d", Beams(span_m=6, connection="scallop"), ductility=2.86, eta=10.6).damage, 2)
    14.44
    """
    given = {"history": history, "ductility": ductility, "eta": eta, "beam-ductility": beam_ductility}
    given |= {"negative-ductility": negative_ductility}
    _check_arguments(method, given)
    curve = FatigueCurve.of(beams, tests=tests)
    figures: dict[str, object] = {"method": method, **vars(curve)}
    warnings = connection_warnings(beams)
    if history is not None:
        cycles = count_cycles(np.array(history, dtype=float))
        used = curve.damage_of_cycles(np.reshape(cycles, (-1, 2)))
        peak = np.abs(history).max(initial=0)
        figures |= {"beam_ductility": peak, "damage": used, "cycles": cycles, "warnings": warnings}
        return Fatigue.model_validate(figures)
    ductility, eta = ductility or 0.0, eta or 0.0
    beam = beam_ductility if beam_ductility is not None else ductility
    beam = beam if negative_ductility is None else (beam + negative_ductility) / 2
    if method in ("b-i", "b-ii"):
        excursion = max(beam - 1, LEAST_EXCURSION)
        if method == "b-i":  # noqa: SIM108 - an equation a line
            count = eta / (4 * excursion)  # equation 3-2
        else:
            count = eta * beam / (8 * excursion**2)  # equation 3-3
        figures |= {
            "beam_ductility": beam,
            "beam_cumulative_ductility": eta,
            "damage": count * curve.damage_per_cycle(beam),
        }
    elif beams.span_m is None:
        raise HingewatchError(f"method {method} needs --span")
    else:
        beam = beam if method == "c" else beam_ductility_by_alpha(ductility, beams.span_m)
        figures |= vars(design_check(ductility, eta, beam, beams.span_m, curve))
        warnings += span_warnings(beams.span_m)
    counted = beam if method in ("b-i", "b-ii") else ductility
    if eta and counted - 1 < LEAST_EXCURSION:
        warnings += (
            f"μ − 1 is {counted - 1:.3g}, and is taken as {LEAST_EXCURSION:g}: the count of cycles grows without bound"
            " as μ nears 1. This damage is only rough; method a has no such limit.",
        )
    if eta < ductility - 1:
        warnings += (
            f"Reaching μ = {ductility:g} takes an η of {ductility - 1:.3g}, so this η and damage are too low.",
        )
    return Fatigue.model_validate(figures | {"warnings": warnings})


def _check_arguments(method: Method, given: Mapping[str, Sequence[float] | float | None]) -> None:
    """`given` goes by the names of the flags."""
    needed = {"a": {"history"}, "c": {"ductility", "eta", "beam-ductility"}}.get(method, {"ductility", "eta"})
    allowed = needed if method in ("a", "d") else needed | {"negative-ductility"}
    for name, value in given.items():
        if value is None:
            if name in needed:
                raise HingewatchError(f"method {method} needs --{name}")
            continue
        if name not in allowed:
            raise HingewatchError(f"method {method} has no use for --{name}")
        is_signed = name == "history"
        if not (np.all(np.abs(value) < 1e6) and (is_signed or np.min(value) >= 0)):
            raise HingewatchError(f"--{name}: expected finite numbers{'' if is_signed else ', from 0 up'}")
