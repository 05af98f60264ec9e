"""What an imperfect accelerometer makes of a floor's true motion."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import GRAVITY
from hingewatch.building.schema import Sensor
from hingewatch.engineering.simulator.time_history import Shaking
from hingewatch.records.record import Record

_JOINT_SHARE = 0.02
"""Of a joint's rotation, what reaches a sensor on the slab (standard deviation)."""
_OFF_HEADING, _OFF_LEVEL = np.radians(2.0), np.radians(0.7)


@dataclass(frozen=True)
class Instrument:
    """Standard deviations of a sensor's faults, in SI."""

    noise_density: float
    bias: float
    bias_walk: float
    gain: float
    clock: float
    rectification: float

    def record(self, shaking: Shaking, floor: int, rate_hz: float, rng: np.random.Generator) -> Array:
        """The floor's acceleration in m/s², as one such sensor would give it."""
        return self.sample(shaking.acceleration[floor], shaking.rate_hz, rate_hz, rng, _tilt(shaking, floor, rng))

    def record_three_axes(
        self, x: Shaking, y: Shaking, z: Array, floor: int, rate_hz: float, rng: np.random.Generator
    ) -> Array:
        """As [axis, sample], from a sensor that is mounted by eye. `z` is the floor's vertical acceleration."""
        turned = mounted_by_eye(rng)
        true = turned @ [x.acceleration[floor], y.acceleration[floor], z]
        tilts = turned @ [_tilt(x, floor, rng), _tilt(y, floor, rng), np.zeros(len(z))]
        axes = [self.sample(motion, x.rate_hz, rate_hz, rng, tilt) for motion, tilt in zip(true, tilts, strict=True)]
        return np.asarray(axes + GRAVITY * (turned[:, 2:] - np.eye(3)[:, 2:]))

    def sample(
        self, true: Array, true_rate_hz: float, rate_hz: float, rng: np.random.Generator, tilt: Array | float = 0.0
    ) -> Array:
        """Any acceleration along the sensor's axis, which tilts by that history."""
        felt = (
            true * rng.normal(1, self.gain)
            + np.gradient(true) * true_rate_hz * rng.normal(0, self.clock)
            + true**2 * rng.normal(0, self.rectification)
            - GRAVITY * tilt
        )
        ratio = Fraction(rate_hz / true_rate_hz).limit_denominator(1000)
        sampled = signal.resample_poly(felt, ratio.numerator, ratio.denominator, window=("kaiser", 10.0))
        noise, walk = self.noise_and_walk(len(sampled), rate_hz, rng)
        return np.asarray(sampled + noise + walk + rng.normal(0, self.bias), dtype=float)

    def noise_and_walk(self, count: int, rate_hz: float, rng: np.random.Generator) -> tuple[Array, Array]:
        """Its white noise, and the wandering of its bias."""
        noise = rng.normal(0, self.noise_density * np.sqrt(rate_hz / 2), count)
        walk = np.cumsum(rng.normal(0, self.bias_walk / np.sqrt(rate_hz), count))
        return noise, walk


def as_record(sensor: Sensor, m_s2: Array, start: float, rate_hz: float) -> Record:
    """In the units that the building file expects of that sensor: whole counts, if its scale is a digitiser's."""
    samples = m_s2 / sensor.m_s2_a_count
    is_in_counts = abs(sensor.m_s2_a_count) < 5e-4 and np.abs(samples).max() < 2**27
    return Record(sensor.channel, start, rate_hz, samples.round().astype(np.int32) if is_in_counts else samples)


def mounted_by_eye(rng: np.random.Generator) -> Array:
    """[axis, direction]: how a sensor's three axes lie, a little off level and off heading."""
    return np.asarray(Rotation.from_rotvec(rng.normal(0, [_OFF_LEVEL, _OFF_LEVEL, _OFF_HEADING])).as_matrix())


def _tilt(shaking: Shaking, floor: int, rng: np.random.Generator) -> Array:
    return np.asarray(shaking.floor_tilt[floor] + rng.normal(0, _JOINT_SHARE) * shaking.joint_rotation[floor])


def knock(length: int, rate_hz: float, at_s: float, rng: np.random.Generator) -> Array:
    """What furniture that falls beside a sensor adds to it: the slab rings for a few tenths of a second."""
    since = (np.arange(length) / rate_hz - at_s).clip(0)
    ring = np.sin(2 * np.pi * rng.uniform(18, 38) * since) * np.exp(-since / rng.uniform(0.03, 0.12))
    return np.asarray(rng.uniform(2, 12) * rng.choice([-1, 1]) * ring)


SERVO = Instrument(0.5e-6 * GRAVITY, bias=0.01, bias_walk=2e-6, gain=0.003, clock=2e-4, rectification=1e-5)
MEMS = Instrument(22.5e-6 * GRAVITY, bias=0.1, bias_walk=2e-5, gain=0.01, clock=1e-3, rectification=5e-5)
