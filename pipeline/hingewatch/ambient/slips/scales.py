"""Evidence of a wrong scale that needs no mode shape: a channel's noise and gravity, and the base's drive."""

from collections.abc import Container, Mapping, Sequence

import numpy as np

from hingewatch.ambient.modes.nodes import Node
from hingewatch.ambient.modes.peaks import Peak
from hingewatch.ambient.modes.spectra import Spectra
from hingewatch.ambient.slips.following import DRIVE, Reference, largest_share
from hingewatch.ambient.slips.gravity import Gravity, is_alike
from hingewatch.ambient.slips.noise import slow_motion
from hingewatch.ambient.slips.placement import WRONG_GAIN, Hint
from hingewatch.basics.units import GRAVITY
from hingewatch.building.schema import Sensor

_MIX_UPS = (2, GRAVITY, 100 * GRAVITY, 1000)
"""A wrong range, and g, gal or mm/s² for m/s². A sensor that is merely noisier hardly matches one so closely."""
_USUAL_FACTORS = (*_MIX_UPS, *(1 / factor for factor in (*_MIX_UPS, 4, 100)))
_NO_FACTOR = 10
"""A ratio that is nearer to this than to g is no sign of g."""
_BY_GRAVITY, _BY_USUAL_FACTOR, _BY_NOISE = -6.0, 1.0, 8.0
"""What such a slip then costs, in the units of `placement`."""
_MATCHED = 0.1
"""Sensors whose noise differs by less are of one kind."""
_UNKNOWN = 0.0, 0.0, np.inf
_DRIVE_ERROR = 1.2
"""By this factor, the base's drive may be misjudged from one mode."""


def is_wrong(gain: float) -> bool:
    return not 1 / WRONG_GAIN < abs(gain) < WRONG_GAIN


def noise_ratios(spectra: Spectra) -> dict[Sensor, float]:
    """Each channel's noise over that of most channels on its axis."""
    ratios: dict[Sensor, float] = {}
    for direction in "xyz":
        if rows := spectra.rows(direction):
            usual = np.percentile(spectra.noise[rows], 50, method="lower")
            ratios |= {spectra.sensors[row]: float(spectra.noise[row] / usual) for row in rows}
    return ratios


def hints_of(
    nodes: Sequence[Node], ratios: Mapping[Sensor, float], gravity: Gravity, white: Container[Sensor]
) -> dict[Sensor, Hint]:
    """A wrong scale multiplies a channel's noise and its gravity as well as its motion."""
    hints = {}
    for node in nodes:
        others = [abs(np.log(ratio)) for sensor, ratio in ratios.items() if sensor not in node.sensors]
        # Without the channel that the ratios are taken over, and without other nodes that are wrong.
        scatter = float(np.percentile([one for one in others if one] or [_MATCHED / 4], 68))
        is_noise = scatter < _MATCHED and np.mean([sensor in white for sensor in ratios]) > 0.5
        tolerance = min(2.5 * scatter + 0.008, 1.5 * _MATCHED)
        own = {sensor: ratios[sensor] for sensor in node.sensors if sensor in ratios}
        by_gravity = next((gravity.vertical_gain(node, own[s]) for s in own if s.direction == "z"), None)
        for sensor, ratio in own.items():
            alike = {one: other for one, other in own.items() if is_alike(other, ratio, 2 * _MATCHED)}
            ratio = float(np.mean(list(alike.values())))
            factor = min((*_USUAL_FACTORS, _NO_FACTOR), key=lambda factor: abs(np.log(factor / ratio)))
            has_vertical = any(one.direction == "z" for one in alike)
            if by_gravity and is_wrong(by_gravity):
                is_borne_out = is_alike(ratio, by_gravity, 2 * _MATCHED)
                hints[sensor] = Hint(by_gravity, _BY_GRAVITY if is_borne_out else _BY_NOISE / 2)
            elif not is_wrong(ratio) or (by_gravity and has_vertical):
                continue  # gravity shows that its noise is only noise
            elif is_noise and sensor in white and factor != _NO_FACTOR and is_alike(ratio, factor, tolerance):
                hints[sensor] = Hint(factor, _BY_USUAL_FACTOR)
            elif scatter < 2 * _MATCHED:
                hints[sensor] = Hint(ratio, _BY_NOISE)
    return hints


def base_gain(spectra: Spectra, row: int, first: Peak | None, participation: float | None, hint: Hint | None) -> float:
    """Of a channel on the base; 1 unless it is shown to be wrong."""
    least, likely, most = _gain_by_drive(spectra, row, first, participation) if first and participation else _UNKNOWN
    is_shown = least > WRONG_GAIN or most < 1 / WRONG_GAIN
    if hint and first:  # the ground's own motion can pass for noise, but below the first mode all floors have it
        slow = slow_motion(spectra, first.frequency_hz)
        lowest = [other for other in spectra.rows(first.direction) if other != row][:3]
        if lowest and is_wrong(slow[row] / np.median(slow[lowest]) / hint.gain):
            hint = None
    if hint and least < hint.gain < most:
        is_borne_out = least > 0 and is_alike(likely, hint.gain, 0.25)
        if is_shown or is_borne_out or hint.cost <= _BY_USUAL_FACTOR:
            return hint.gain
    return float(np.clip(likely, least, most)) if is_shown else 1.0


def _gain_by_drive(spectra: Spectra, row: int, first: Peak, participation: float) -> tuple[float, float, float]:
    """The least, the likely and the most. The ground drives at most all of the sway, and moves at most as it reads."""
    reference = Reference.of(spectra, first, [row])
    if reference is None or not spectra.is_long:
        return _UNKNOWN
    values = spectra.values[row, first.band]
    coefficients, spreads = reference.fit(values, largest_share(spectra, first, row))
    drive, spread = abs(coefficients[DRIVE]), spreads[DRIVE]
    if drive < 5 * spread:
        return _UNKNOWN
    expected = np.abs(first.shape.real[spectra.rows(first.direction)]).max() / participation
    coherence = (drive * np.linalg.norm(reference.drive) / np.linalg.norm(values)) ** 2
    least = (drive - 2 * spread) / _DRIVE_ERROR
    most = (drive + 2 * spread) * _DRIVE_ERROR / min(coherence, 1)
    return least / expected, drive / expected, most / expected
