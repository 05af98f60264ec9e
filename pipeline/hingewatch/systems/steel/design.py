"""The papers' design check: beam-end damage from a storey's μ and η (beam-end-fracture, 3.2 c and d)."""

from dataclasses import dataclass

import numpy as np

from hingewatch.systems.steel.fatigue import FatigueCurve

SPANS_M = (3.0, 6.0, 15.0)
_CYCLE_RATIOS = (2.5, 1.8, 1.0)
_ALPHAS = (3.0, 0.8, 0.08)
LEAST_EXCURSION = 0.2
"""Ne = η/(4(μ−1)) is singular at μ = 1, though beams yield before their storey does. So μ−1 is kept above this."""

Pushover = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class DesignCheck:
    beam_ductility: float
    beam_cumulative_ductility: float
    damage: float


def alpha(span_m: float) -> float:
    """α of equation 3-9, interpolated between the paper's spans and held beyond them."""
    return float(np.interp(span_m, SPANS_M, _ALPHAS))


def cycle_ratio(span_m: float) -> float:
    """n of equation 3-5: a beam's cycles for each of its storey's."""
    return float(np.interp(span_m, SPANS_M, _CYCLE_RATIOS))


def beam_ductility_by_alpha(ductility: float, span_m: float) -> float:
    """Method d, equations 3-8 and 3-9. An elastic storey's beams follow it in proportion."""
    return (alpha(span_m) * max(ductility - 1, 0) + 1) * ductility


def beam_ductility_by_pushover(drift_ratio: float, pushover: Pushover) -> float:
    """Method c, step 4. The curve starts at the origin and goes on along its last slope."""
    ratios, ductilities = np.array([(0.0, 0.0), *pushover]).T
    last_slope = (ductilities[-1] - ductilities[-2]) / (ratios[-1] - ratios[-2])
    return float(np.interp(drift_ratio, ratios, ductilities) + last_slope * max(drift_ratio - ratios[-1], 0))


def design_check(
    ductility: float, eta: float, beam_ductility: float, span_m: float, curve: FatigueCurve
) -> DesignCheck:
    """Equations 3-4 to 3-7.

    >>> beam = beam_ductility_by_alpha(2.86, span_m=6)
    >>> round(beam, 3), round(design_check(2.86, 10.6, beam, 6, FatigueCurve(c=4)).damage, 2)
    (7.116, 14.44)
    """
    cycles = cycle_ratio(span_m) * eta / (4 * max(ductility - 1, LEAST_EXCURSION))
    return DesignCheck(
        beam_ductility=beam_ductility,
        beam_cumulative_ductility=4 * cycles * max(beam_ductility - 1, 0),
        damage=cycles * curve.damage_per_cycle(beam_ductility),
    )
