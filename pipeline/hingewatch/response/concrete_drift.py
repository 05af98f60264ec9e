"""The drift between two measured floors of a concrete frame (docs/method.md, "Reinforced concrete").

Cracked concrete has loops at every load, so shear says little of its slow drift, and there are no steps to place.
"""

from itertools import pairwise

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.motion.signals import envelope, high_pass
from hingewatch.response.slow_drift import SLOW_BAND, Span, smooth_span
from hingewatch.response.smoother import Smoothed, Terms

_SOFTENED_PERIOD = 2.0  # over the first
_CRACKS_AT, _WELL_CRACKED = 0.2, 5  # in elastic drifts at the strength
_MOST_SOFTENING = 20
"""Drift over that by the file's stiffness: a wrecked frame that is also softer than its file."""
_SOFTENING_STEPS = 4
_ROUNDS = 3
_MISFITS = 0.1, 3.0  # of the amplitude, before and after cracking; it lasts for whole cycles, so it counts as large
_FLOW = 0.15  # the variance of the loops' centre, for each squared move
_CENTRE_SIZE = 0.4  # of the peak drift
_SPREAD_SHARE = 0.35  # the fit's own spread knows nothing of the settling, and takes the misfit at its word
_LEAST = 1e-5
_SETTLING = 0.5
"""Reloading aims at the furthest sway on each side, so the last small cycles creep towards the middle of the two.
The sensors' tilt hides much of that creep. The residual drift is put this share of the way from the fit's to there.
"""


def fit_concrete_span(span: Span) -> Smoothed:
    """As `fit_spans`, for one."""
    unit, cycle = span.yield_drift, span.period * span.rate_hz
    drift = high_pass(span.raw_drift / unit, span.rate_hz, SLOW_BAND / span.period / _SOFTENED_PERIOD)
    furthest = _MOST_SOFTENING * envelope(span.load, _SOFTENED_PERIOD * cycle)
    for _ in range(_ROUNDS):
        # Drift under no force is not drift.
        level = np.minimum(envelope(drift, cycle), furthest)
        moves = np.diff(drift) * (level / (envelope(drift, cycle) + _LEAST))[1:]
        peak, flow = float(np.abs(drift).max()) + _LEAST, _FLOW * moves**2 + _LEAST**2
        fit = smooth_span(
            span,
            _with_softening(span.elastic, drift),
            level=level,
            misfit=np.interp(np.maximum.accumulate(level), (_CRACKS_AT, _WELL_CRACKED), _MISFITS),
            flow=flow,
            plastic_size=_CENTRE_SIZE * peak,
            tilting=drift,
        )
        drift = fit.drift
    unsettled = (drift.max() + drift.min()) / 2 - fit.plastic[-1]
    creep = _SETTLING * unsettled * _after_the_peak(drift)
    spread = float(np.hypot(_SPREAD_SHARE * fit.residual_spread, unsettled / 4))
    return Smoothed((drift + creep) * unit, (fit.plastic + creep) * unit, fit.elastic * unit, spread * unit)


def _after_the_peak(drift: Array) -> Array:
    """From 0 to 1, as the way is covered that the storey still goes after its furthest sways."""
    moves = np.abs(np.diff(drift, prepend=drift[0]))
    moves[: max(drift.argmax(), drift.argmin()) + 1] = 0
    return np.asarray(np.cumsum(moves) / (moves.sum() + _LEAST))


def _with_softening(terms: Terms, sway: Array) -> Terms:
    """Concrete stays as soft as its furthest sway has left it, so its flexibility may step up as that grows."""
    load, reached = terms.histories[0], np.maximum.accumulate(np.abs(sway))
    if reached[-1] < _CRACKS_AT:
        return terms
    knots = np.geomspace(_CRACKS_AT, reached[-1] + _LEAST, _SOFTENING_STEPS + 1)
    steps = np.array([np.interp(reached, pair, (0, 1)) for pair in pairwise(knots)])
    # The last steps may also differ between the two sides, and bring more damping.
    added = np.vstack([steps * load, steps[-2:] * np.abs(load), steps[-2:] * terms.histories[1] / 20])
    spread = np.append(np.diff(knots) / np.sqrt(np.maximum(knots[1:], 1)), [0.3] * 4)
    return terms.beside(Terms.about_zero(added, spread))
