"""The 90% ranges. Their sizes are set so that they hold the truth in simulation (docs/accuracy.md)."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.response.storeys import Response

_FIT_SPREADS = 1.7  # 1.64 for a normal distribution
_SHARING = 0.1  # of the plastic sway, for each √floor without a sensor
_PEAK, _PEAK_PER_HIDDEN = 0.05, 0.12
_CONCRETE_PEAK = 0.25  # its peaks tend to read low
_DAMAGE, _DAMAGE_PER_HIDDEN, _DAMAGE_WITHOUT_PUSHOVER = 0.45, 0.25, 1.0  # in natural logarithms


def residual_margin(response: Response) -> Array:
    """Half the range of each residual drift, in metres."""
    sharing: Array = _SHARING * np.sqrt(response.hidden_floors) * np.abs(response.coarse.plastic).max(axis=1)
    return np.hypot(_FIT_SPREADS * response.residual_spread, sharing)


def peak_margin(response: Response) -> Array:
    """The share by which each peak drift may be higher."""
    return np.hypot(
        _CONCRETE_PEAK if response.frame.softens else _PEAK, _PEAK_PER_HIDDEN * np.sqrt(response.hidden_floors)
    )


def damage_factor(response: Response, has_pushover: list[bool]) -> Array:
    """Each damage estimate may be this many times too high or too low."""
    guessed = np.where(has_pushover, 0, _DAMAGE_WITHOUT_PUSHOVER)
    return np.asarray(np.exp(np.sqrt(_DAMAGE**2 + _DAMAGE_PER_HIDDEN**2 * response.hidden_floors + guessed**2)))
