"""What an imperfect accelerometer makes of a floor's true motion."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import signal

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import GRAVITY
from hingewatch.engineering.simulator.dynamics import Shaking

_JOINT_SHARE = 0.02
"""Of a joint's rotation, what reaches a sensor on the slab (standard deviation)."""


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
        true = shaking.acceleration[floor]
        tilt = shaking.floor_tilt[floor] + rng.normal(0, _JOINT_SHARE) * shaking.joint_rotation[floor]
        felt = (
            true * rng.normal(1, self.gain)
            + np.gradient(true) * shaking.rate_hz * rng.normal(0, self.clock)
            + true**2 * rng.normal(0, self.rectification)
            - GRAVITY * tilt
        )
        ratio = Fraction(rate_hz / shaking.rate_hz).limit_denominator(1000)
        sampled = signal.resample_poly(felt, ratio.numerator, ratio.denominator, window=("kaiser", 10.0))
        noise = rng.normal(0, self.noise_density * np.sqrt(rate_hz / 2), len(sampled))
        walk = np.cumsum(rng.normal(0, self.bias_walk / np.sqrt(rate_hz), len(sampled)))
        return np.asarray(sampled + noise + walk + rng.normal(0, self.bias), dtype=float)


SERVO = Instrument(0.5e-6 * GRAVITY, bias=0.01, bias_walk=2e-6, gain=0.003, clock=2e-4, rectification=1e-5)
MEMS = Instrument(22.5e-6 * GRAVITY, bias=0.1, bias_walk=2e-5, gain=0.01, clock=1e-3, rectification=5e-5)
