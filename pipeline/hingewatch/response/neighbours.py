"""Neighbouring storeys correct each other's slow drift (docs/method.md, "Neighbouring storeys").

Columns run through the floors, so storeys that yield alike in the quick band, which is measured well, also lean alike.
A storey that gives way alone shows it in that band too, and keeps its own lean.
"""

from dataclasses import replace

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.motion.signals import high_pass
from hingewatch.response.slow_drift import QUICK_FROM
from hingewatch.response.smoother import Smoothed

_SLOW_PER_QUICK = 0.3
"""How far two storeys' leans differ, for each unit by which their quick plastic drifts do."""
_LEAST_DIFFERENCE = 0.12  # of the larger lean
_LEAN_WITH_YIELD = 0.5  # the power
_STILL = 1e-5


def pooled(fits: list[Smoothed], heights: Array, rate_hz: float, period: float, softens: bool) -> list[Smoothed]:
    """`fits` and `heights` are by span."""
    if len(fits) < 2:
        return fits
    plastic = np.array([fit.plastic for fit in fits]) / heights[:, None]
    yielding = np.array([fit.drift - fit.elastic for fit in fits]) / heights[:, None] if softens else plastic
    quick = high_pass(yielding, rate_hz, QUICK_FROM / period)
    slow = plastic - (high_pass(plastic, rate_hz, QUICK_FROM / period) if softens else quick)
    # A storey that yields more leans more.
    size = (np.abs(quick).max(axis=1) + _STILL) ** _LEAN_WITH_YIELD
    between = np.diff(np.diag(1 / size), axis=0) * np.sqrt(size[1:] * size[:-1])[:, None]
    lean = np.abs(plastic[:, -1])
    usual = _SLOW_PER_QUICK * np.abs(between @ quick).max(axis=1) + _LEAST_DIFFERENCE * np.maximum(lean[1:], lean[:-1])

    errors = np.diag(np.square([fit.residual_spread for fit in fits] / heights))
    gain = errors @ between.T @ np.linalg.inv(between @ errors @ between.T + np.diag((usual + _STILL) ** 2))
    # Errors of integration grow with the square of how much yielding has gone by.
    flowed = np.cumsum(np.abs(np.diff(plastic, prepend=0)).sum(axis=0))
    grown = flowed / (flowed[-1] + 1e-30)
    change = -(gain @ between @ slow) * grown**2 * heights[:, None]
    # The spreads stay, since much of the error is common to all storeys.
    return [
        replace(fit, drift=fit.drift + own, plastic=fit.plastic + own) for fit, own in zip(fits, change, strict=True)
    ]
