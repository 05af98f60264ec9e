"""Whether the frame yields at about the load that the building file says. If not, a unit is wrong somewhere."""

import numpy as np

from hingewatch.basics.units import GRAVITY
from hingewatch.motion.signals import band_pass, envelope
from hingewatch.response.storeys import Response

_BEYOND_ANY_OVERSTRENGTH, _PLAINLY_PAST_YIELD = 2.5, 1.4
_UNIT_SLIPS = (GRAVITY, 100.0, 100 * GRAVITY)
_YIELDING_LOAD = (0.7, 1.7)
_LEAST_YIELD_DRIFT = 1 / 200
_YIELDING_DAMPING = 0.025


def peak_load(response: Response) -> float:
    """The usual storey's peak shear over its strength."""
    return float(np.median(np.abs(response.coarse.shear).max(axis=1) / response.frame.yield_shear))


def hysteresis(response: Response) -> float:
    """The damping ratio that the strongest cycles have beyond that of the weak ones."""
    frame, coarse = response.frame, response.coarse
    inside = response.bracketed
    totals = np.array([coarse.drift[inside].sum(axis=0), (coarse.shear / frame.stiffness[:, None])[inside].sum(axis=0)])
    drift, elastic = band_pass(totals, coarse.rate_hz, 0.3 / frame.period, 2 / frame.period)
    level = envelope(elastic, frame.period * coarse.rate_hz)
    weak, strong = level < 0.4 * level.max(), level > 0.75 * level.max()
    if np.count_nonzero(weak) < 8 or not strong.any():
        return 0.0
    speed = np.gradient(elastic)
    terms = np.array([elastic, speed * np.linalg.norm(elastic) / np.linalg.norm(speed)]).T
    (give, slight), (_, full) = (np.linalg.lstsq(terms[part], drift[part], rcond=None)[0] for part in (weak, strong))
    return float((slight - full) / (2 * give)) if give > 0 else 0.0


def strength_conflict(response: Response) -> str | None:
    """The finding's code, if the frame stays straight far past its strength, or loops far below it."""
    load = peak_load(response)
    # A storey that gives way in one push makes no loop.
    gave_way = (np.abs(response.coarse.plastic).max(axis=1) > 2 * np.abs(response.coarse.elastic).max(axis=1)).any()
    is_straight = load > _PLAINLY_PAST_YIELD and not gave_way and hysteresis(response) < _YIELDING_DAMPING / 2
    if load > _BEYOND_ANY_OVERSTRENGTH or is_straight:
        return "load_too_high"
    # Finishes and soil make loops too, so these count only where a slip of units would make a yielding frame of it.
    drift = float((np.abs(response.coarse.drift).max(axis=1) / response.frame.height).max())
    low, high = _YIELDING_LOAD
    could_be_slip = any(low < load * slip < high and drift * slip > _LEAST_YIELD_DRIFT for slip in _UNIT_SLIPS)
    return "load_too_low" if could_be_slip and hysteresis(response) > _YIELDING_DAMPING else None
