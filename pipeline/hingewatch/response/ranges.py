"""The 90% ranges. Their sizes are set so that they hold the truth in simulation (docs/accuracy.md)."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.response.storeys import Response

_FIT_SPREADS = 1.4  # fewer than a normal distribution's 1.64, since neighbouring storeys correct each other
_BROKEN = 1.25  # a frame whose beam ends break fits its model less well
_MODEL, _SHARING = 0.06, 0.14  # of the plastic sway; the second for each √floor without a sensor
_PEAK, _PEAK_PER_HIDDEN = 0.07, 0.12
_CONCRETE_PEAK = 0.25  # its peaks tend to read low
_DAMAGE, _DAMAGE_PER_HIDDEN, _DAMAGE_WITHOUT_PUSHOVER = 0.45, 0.25, 1.0  # in natural logarithms
_DAMAGE_PER_STRAY = 2.0
_DAMAGE_PER_DEPARTURE, _DAMAGE_BY_LOOPS = 2.5, 0.6
"""The further a frame yields from where its file says, the less its pushover tells. At worst the loops alone do."""
_FINISHES_SET = 3e-4
"""Of the height: the lean that finishes which have slipped can hold in an elastic frame."""
_DAMPERS_SET = 0.3
"""Of the most lean that yielding dampers can hold in an elastic frame, what their fitted loops may miss."""
_MOST_ROCKING = 0.35
"""Of the roof's sway, on soft soil."""


def residual_margin(response: Response) -> Array:
    """Half the range of each residual drift, in metres."""
    plastic = np.sqrt(_MODEL**2 + _SHARING**2 * response.hidden_floors) * np.abs(response.coarse.plastic).max(axis=1)
    spreads = _FIT_SPREADS * (_BROKEN if response.drops else 1)
    dampers = [one.strength if one and one.do_yield else 0 for one in response.dampers] / response.frame.stiffness
    held = np.hypot(_FINISHES_SET * response.frame.height, _DAMPERS_SET * dampers)
    parts = spreads * response.residual_spread, plastic, response.stray, held
    # What dampers hold is no lean of the frame's, so the range always takes in zero for it.
    return np.asarray(np.linalg.norm(parts, axis=0) + np.abs(response.held_by_dampers))


def peak_margin(response: Response) -> Array:
    """The share by which each peak drift may be higher."""
    is_frame = ~response.frame.is_layer  # a layer's travel dwarfs the drift that it shares a span with
    usual = np.where(is_frame & response.frame.softens, _CONCRETE_PEAK, _PEAK)
    parts = usual, _PEAK_PER_HIDDEN * np.sqrt(response.hidden_floors) * is_frame, _stray_share(response)
    return np.asarray(np.linalg.norm(parts, axis=0))


def unseen_rocking(response: Response) -> Array:
    """The share of each peak drift that may be the foundation's, where no vertical sensors show its rocking."""
    elastic, peak = np.abs(response.elastic).max(axis=1) * ~response.frame.is_layer, response.peak
    # It turns all storeys alike, so it is a share of the roof's elastic sway.
    turn = _MOST_ROCKING * elastic.sum() / response.frame.height.sum()
    return np.asarray(np.minimum(turn * response.frame.height / (peak + 1e-12), 2 * _MOST_ROCKING))


def damage_factor(response: Response, has_pushover: list[bool], off_the_file: float) -> Array:
    """Each damage estimate may be this many times too high or too low. `off_the_file` is a natural logarithm."""
    variance = _DAMAGE**2 + _DAMAGE_PER_HIDDEN**2 * response.hidden_floors
    variance += np.where(has_pushover, 0, _DAMAGE_WITHOUT_PUSHOVER**2)
    variance += (_DAMAGE_PER_STRAY * _stray_share(response).clip(max=0.5)) ** 2
    return np.asarray(np.exp(np.sqrt(variance + min(_DAMAGE_PER_DEPARTURE * off_the_file, _DAMAGE_BY_LOOPS) ** 2)))


def _stray_share(response: Response) -> Array:
    return np.asarray(np.minimum(response.stray / (response.peak + 1e-12), 1))
