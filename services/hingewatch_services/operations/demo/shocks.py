"""One earthquake and its aftershock, simulated under each of the demo's buildings."""

from dataclasses import replace

import numpy as np

from hingewatch import Building
from hingewatch.basics.arrays import Array
from hingewatch.engineering.simulator.from_file import structure_of
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.engineering.simulator.instruments import SERVO
from hingewatch.engineering.simulator.time_history import shake
from hingewatch_services.operations.demo.portfolio import Ground
from hingewatch_services.operations.demo.scenario import SENSOR_HZ, SIMULATION_HZ

_SHOCKS = ((1.0, 12.0), (0.3, 6.0))
"""Each one's share of the main shock's peak, and the seconds for which it is strong."""
_AXES = {"x": (7, 1.0), "y": (8, 0.7), "z": (9, 0.4)}
"""Each one's seed, which all places share, and its share of the peak."""
_VERTICAL_PERIOD_S = 0.15
_LENGTH_S, _FADE_S = 80, 10
_NOISELESS = replace(SERVO, noise_density=0, bias=0, bias_walk=0)


def simulate(building: Building, ground: Ground) -> list[Array]:
    """What each shock adds to the quiet, as [sensor, sample] in m/s². It ends at rest, on any tilt that it leaves."""
    rng = np.random.default_rng(0)
    vertical = _ground_motion(ground, "z")
    shaken = {
        direction: shake(structure_of(building, direction), _ground_motion(ground, direction), SIMULATION_HZ)
        for direction in building.directions
    }
    felt = [
        _NOISELESS.sample(vertical, SIMULATION_HZ, SENSOR_HZ, rng)
        if sensor.direction == "z"
        else _NOISELESS.record(shaken[sensor.direction], sensor.floor, SENSOR_HZ, rng)
        for sensor in building.sensors
    ]
    shocks, level = [], np.zeros((len(felt), 1))
    for shock in np.split(np.array(felt), len(_SHOCKS), axis=1):
        shocks.append(_brought_to_rest(shock - level))
        level = level + shocks[-1][:, -1:]
    return shocks


def _ground_motion(ground: Ground, axis: str) -> Array:
    """The shocks in a row, since the second finds the building as the first left it."""
    seed, share = _AXES[axis]
    rng = np.random.default_rng(seed)
    motions = [
        synthetic_motion(
            rng,
            SIMULATION_HZ,
            peak=ground.peak_m_s2 * share * size,
            strong_s=strong_s,
            ground_period_s=_VERTICAL_PERIOD_S if axis == "z" else ground.period_s,
            quiet_before_s=ground.delay_s,
            quiet_after_s=_LENGTH_S,
        )
        for size, strong_s in _SHOCKS
    ]
    return np.concatenate([motion[: round(_LENGTH_S * SIMULATION_HZ)] for motion in motions])


def _brought_to_rest(shock: Array) -> Array:
    fading = round(_FADE_S * SENSOR_HZ)
    level = np.average(shock[:, -fading:], axis=1, weights=np.hanning(fading))[:, None]
    samples_left = np.arange(shock.shape[1])[::-1]
    fade = np.minimum(samples_left / fading, 1)
    return np.asarray(level + (shock - level) * fade)
