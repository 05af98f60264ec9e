"""How the foundation turned: its rocking on the soil, and the lasting tilt of the whole building.

Both move the floors without straining a storey. Angles are positive when the top moves the sensors' way.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Direction
from hingewatch.motion.channels import Channel, Recording
from hingewatch.motion.floors import floor_means, infer_floors
from hingewatch.motion.signals import (
    band_passed_displacement,
    decimate,
    envelope,
    fit_step,
    high_pass,
    integrate_twice,
    unresolved_power,
    upsample,
)
from hingewatch.motion.tilt import LastingTilt, lasting_tilt, tipping

_LEAST_LEVER_M = 2.0
_IN_LINE = 0.25
"""Two vertical sensors further across the direction than this share of their distance along it mix both rockings."""
_NO_ROCKING, _IN_STEP = 0.03, 0.6  # a share of the sway, and a correlation with it
_TRUSTED_FROM = 0.6
"""Of the first frequency. Slower rocking is taken from the overturning moment."""
_SOIL_MISFIT = 0.05
"""The share of the rocking that soil as a plain spring may miss."""


@dataclass(frozen=True, eq=False)
class Foundation:
    """In one direction."""

    tilt: LastingTilt
    turning: Array
    """The angular acceleration of the rocking and the tipping together."""
    turning_density: Array
    """By sample, the amplitude density of what `turning` misses."""
    rocking: Literal["seen", "unseen", "refused"]
    """Refused if the vertical sensors are there, but what they show is no part of the sway."""
    peak_rocking: float | None = None


def foundation_of(frame: Frame, direction: Direction, recording: Recording) -> Foundation:
    channels, tilt = recording.along(direction), lasting_tilt(recording, direction, frame)
    turning, density = np.zeros((2, recording.length))
    if tilt.is_clear:
        turning, density = tipping(channels[0].samples, recording.rate_hz, tilt.angle)
    verticals = _base_verticals(recording)
    if (measured := _rocking(direction, verticals)) is None:
        return Foundation(tilt, turning, density, "unseen")
    share, in_step = _beside_the_sway(frame, channels, measured - turning, recording.rate_hz)
    # With one sensor upside down the rocking cancels, but each sensor alone still follows the sway.
    _, alone_in_step = _beside_the_sway(frame, channels, verticals[0].samples, recording.rate_hz)
    is_on_stiff_ground = share < _NO_ROCKING and abs(alone_in_step) < _IN_STEP
    if not (is_on_stiff_ground or (share < 1 and in_step > _IN_STEP)):
        return Foundation(tilt, turning, density, "refused")
    floors, means = floor_means(recording, direction)
    moment = frame.height @ frame.shear(infer_floors(frame, floors, means))
    angle = _steadied(measured - turning, moment, recording.rate_hz, frame.period)
    rocking = np.pad(np.diff(angle, 2), 1) * recording.rate_hz**2
    return Foundation(tilt, turning + rocking, density, "seen", float(np.abs(angle).max()))


def _base_verticals(recording: Recording) -> list[Channel]:
    return [c for c in recording.channels if (c.sensor.floor, c.sensor.direction) == (0, "z") and c.sensor.position_m]


def _rocking(direction: Direction, placed: list[Channel]) -> Array | None:
    if len(placed) < 2:
        return None
    places = np.array([channel.sensor.position_m for channel in placed])
    along, across = (places - places.mean(axis=0)).T[:: 1 if direction == "x" else -1]
    if np.ptp(across) > _IN_LINE * np.ptp(along):
        along = along - across * (along @ across) / (across @ across)  # what the other rocking cannot explain
    if np.ptp(along) < _LEAST_LEVER_M:
        return None
    # When the top moves forward, the front of the base goes down.
    return np.asarray(-along / (along @ along) @ np.array([channel.samples for channel in placed]))


def _steadied(turning: Array, moment: Array, rate_hz: float, period: float) -> Array:
    """The rocking angle: its quick part by integration, and its slow part in proportion to the overturning moment."""
    step, raw = fit_step(period, rate_hz, len(turning)), integrate_twice(turning, rate_hz)
    rate, (slow_raw, slow_moment) = rate_hz / step, decimate(np.array([raw, moment]), step)
    sway, push = high_pass(np.array([slow_raw, slow_moment]), rate, _TRUSTED_FROM / period)
    level = envelope(push, period * rate)
    weight = 1 / (level + 0.2 * level.max() + 1e-30) ** 2
    by_moment = slow_moment * ((weight * push) @ sway) / ((weight * push) @ push + 1e-30)

    # The angle's departure from that is held to zero, as firmly as its own curvature is known.
    misfit = _SOIL_MISFIT * envelope(by_moment, period * rate) + 1e-9
    least_error = (2 * np.pi * _TRUSTED_FROM / period / rate) ** 2 * misfit
    error = least_error**2 + unresolved_power(turning, step) / step / rate**4
    bend = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(len(error) - 2, len(error)))
    trusted = bend.T @ sparse.diags_array(1 / error[1:-1]) @ bend
    matrix = (trusted + sparse.diags_array(misfit**-2.0)).tocsc()
    departure = sparse.linalg.spsolve(matrix, trusted @ (slow_raw - by_moment))
    return raw - upsample(slow_raw - by_moment - departure, step, len(raw))


def _beside_the_sway(frame: Frame, channels: list[Channel], rocking: Array, rate_hz: float) -> tuple[float, float]:
    """The rocking's size as a share of the sway, and its correlation with it."""
    foot, head = channels[0], channels[-1]
    height = frame.level[head.sensor.floor] - frame.level[foot.sensor.floor]
    step = fit_step(frame.period, rate_hz, len(rocking))
    pair = decimate(np.array([head.samples - foot.samples, height * rocking]), step)
    sway, rocked = band_passed_displacement(pair, rate_hz / step, _TRUSTED_FROM / frame.period)
    sway_size, rocked_size = np.linalg.norm(sway) + 1e-30, np.linalg.norm(rocked) + 1e-30
    return float(rocked_size / sway_size), float(sway @ rocked / sway_size / rocked_size)
