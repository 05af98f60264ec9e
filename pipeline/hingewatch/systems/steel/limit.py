"""The ductility at which a beam end fractures in one earthquake (damage-detection, part III)."""

from typing import NamedTuple

import numpy as np
import scipy  # it loads `signal` only when that is used

from hingewatch.basics.arguments import checked
from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.building.schema import Beams
from hingewatch.motion.causal_filters import pole_of, recursive_filter, ringing
from hingewatch.systems.steel.design import cycle_ratio
from hingewatch.systems.steel.fatigue import FatigueCurve

N1, N1_NEAR_FAULT = 2.0, 1.5
REFERENCE_PERIODS_S = np.geomspace(0.1, 10, 81)
# fmt: off
REFERENCE_RATIOS = (
    2.29, 2.63, 2.55, 2.50, 2.60, 2.78, 2.83, 2.77, 3.00, 2.42, 2.15, 2.27, 2.33, 2.09, 1.95, 1.93, 2.02, 2.13,
    2.14, 2.10, 2.03, 2.05, 1.99, 2.02, 2.19, 2.33, 1.95, 1.96, 2.21, 2.15, 2.20, 2.10, 2.15, 2.18, 1.94, 1.97,
    1.79, 1.66, 1.79, 1.77, 1.81, 1.82, 1.99, 1.93, 1.87, 2.08, 2.32, 2.46, 2.23, 1.96, 1.77, 1.61, 1.59, 1.56,
    1.48, 1.50, 1.40, 1.57, 1.71, 1.92, 1.83, 1.75, 1.88, 1.91, 1.92, 1.93, 1.95, 2.02, 2.16, 2.22, 2.28, 2.29,
    2.30, 2.45, 2.54, 2.63, 2.61, 2.70, 2.75, 2.71, 2.74,
)
# fmt: on
"""VE/pSv, the mean of El Centro 1940 NS and Hachinohe 1968 NS. The paper has Hachinohe EW instead."""


class Spectra(NamedTuple):
    """In m/s, at one period."""

    energy_velocity: float
    """VE, at 10% damping."""
    pseudo_velocity: float
    """pSv, at 5% damping."""
    n2: float


def spectra(ground: Array, rate_hz: float, period_s: float) -> Spectra:
    """Of a ground acceleration in m/s². n2 is the square of its VE/pSv over the reference's (section III 1 b)."""
    omega, finer = 2 * np.pi / period_s, int(min(np.ceil(20 / (period_s * rate_hz)), 20))
    ground = np.pad(ground - ground.mean(), (0, round(3 * period_s * rate_hz)))
    if finer > 1:
        ground, rate_hz = scipy.signal.resample_poly(ground, finer, 1), rate_hz * finer

    def sway(damping: float) -> Array:
        pole = pole_of(period_s, damping)
        first_swing = np.exp(pole / rate_hz).imag / pole.imag / rate_hz
        return recursive_filter((0, first_swing), ringing(pole / rate_hz), ground)

    energy = np.sqrt(2 * max(float(ground @ np.gradient(sway(0.10))), 0))
    pseudo = omega * float(np.abs(sway(0.05)).max())
    reference = np.interp(np.log(period_s), np.log(REFERENCE_PERIODS_S), REFERENCE_RATIOS)
    return Spectra(float(energy), pseudo, float((energy / (pseudo + 1e-30) / reference) ** 2))


@checked
def limit_ductility(beams: Beams, *, n2: float = 1.0, near_fault: bool = False) -> float:
    """Equations 3 to 6.

    >>> round(limit_ductility(Beams(span_m=6, connection="scallop", steel_strength_mpa=235)), 1)
    4.5
    """
    if beams.span_m is None or not 0 < n2 < 1e6:
        raise HingewatchError("the limit ductility needs the beams' span, and an n2 above 0")
    curve, cycles = FatigueCurve.of(beams), cycle_ratio(beams.span_m) * (N1_NEAR_FAULT if near_fault else N1) * n2 / 2
    return float(curve.k2 * curve.c * (cycles / curve.k1) ** (-1 / 3))
