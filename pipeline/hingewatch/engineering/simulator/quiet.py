"""A building on a quiet day: its linear response to wind and ground tremor, and what its sensors record of that."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.units import GRAVITY
from hingewatch.building.frame import Frame
from hingewatch.building.schema import DIRECTIONS, Building, Direction, Sensor
from hingewatch.engineering.simulator.instruments import (
    MEMS,
    Instrument,
    as_record,
    mounted_by_eye,
)
from hingewatch.records.record import Record

Spectra = NDArray[np.complex128]

_START = 1_767_225_600.0  # 2026-01-01 00:00 UTC
_LONGEST_MINUTES = 360
_MODES = 8
_CROSSWISE_PERIOD, _TWIST_PERIOD = 0.87, 0.72
"""In first periods: of a direction that the file does not describe, and of torsion."""
_GUST_CORNER_HZ = 0.3
_TREMOR_HZ = (0.2, 8.0)
_VERTICAL_SHARE = 0.6
_PLAN_M = (30.0, 20.0)


def quiet_periods(
    building: Building, direction: Direction, stiffness_factor: float | Sequence[float] = 1.0
) -> tuple[float, ...]:
    """The true periods of what `quiet_records` simulates, longest first."""
    return tuple(float(period) for period in 2 * np.pi / _frame(building, direction, stiffness_factor).modes[0])


def quiet_records(
    building: Building,
    minutes: float = 20,
    *,
    roof_sway_mm_s2: float = 1.0,
    instrument: Instrument = MEMS,
    seed: int = 0,
    start: float = _START,
    stiffness_factor: float | Sequence[float] = 1.0,
    mounting_seed: int = 0,
    ground_share: float = 0.3,
    twist: float = 0.0,
    rate_hz: float = 100.0,
) -> list[Record]:
    """For every sensor of the file, in the units that it expects. Vertical sensors read gravity.

    `seed` draws the weather and the noise. `mounting_seed` draws each sensor's heading, level, gain, bias and clock,
    which so stay the same from one call to the next; where the file gives the first three, they are used.
    `stiffness_factor` multiplies the file's stiffness, of all storeys or of each: finishes raise it, damage lowers it.
    The roof's root mean square acceleration is `roof_sway_mm_s2` in x and in y, and `ground_share` of its square comes
    from the ground. Torsion adds `twist` times as much at the plan's corners, and nothing at its centre.
    """
    count = round(minutes * 60 * rate_hz) if 0 < minutes <= _LONGEST_MINUTES else 0
    if count < 8:
        raise HingewatchError(f"expected more than 0 and at most {_LONGEST_MINUTES} minutes, got {minutes:g}")
    if not (0 <= roof_sway_mm_s2 < 1e4 and 0 <= ground_share <= 1):
        raise HingewatchError("expected a roof sway from 0 to 10000 mm/s², and a ground share from 0 to 1")
    rng = np.random.default_rng(seed)
    sway = roof_sway_mm_s2 / 1e3
    frequency = np.asarray(fft.rfftfreq(2 * fft.next_fast_len(count // 2 + 1, real=True), 1 / rate_hz), dtype=float)
    frames = [_frame(building, direction, stiffness_factor) for direction in DIRECTIONS]
    x, y = (sway * _sway(frame, frequency, ground_share, rng) for frame in frames)
    z = _VERTICAL_SHARE * _size(x[0]) * _unit(_tremor(frequency, rng))
    plan = np.array(building.plan_m or _PLAN_M)
    turning = np.zeros((len(x), 1), dtype=complex)
    if twist:
        twisting = replace(frames[0], stiffness=frames[0].stiffness / _TWIST_PERIOD**2)
        turning = twist * sway / np.hypot(*plan / 2) * _sway(twisting, frequency, 0.0, rng)

    records = []
    for number, sensor in enumerate(building.sensors):
        floor = sensor.floor
        axis, late_s = _mounted(sensor, instrument, mounting_seed)
        along, across = np.array(sensor.position_m) - plan / 2 if sensor.position_m else (0.0, 0.0)
        felt = axis[0] * (x[floor] - across * turning[floor]) + axis[1] * (y[floor] + along * turning[floor])
        motion = _history((felt + axis[2] * z) * np.exp(-2j * np.pi * frequency * late_s))[:count]
        gain_error, bias = np.random.default_rng([mounting_seed, number]).normal(0, [instrument.gain, instrument.bias])
        noise, walk = instrument.noise_and_walk(count, rate_hz, rng)
        reading = (sensor.gain or 1 + gain_error) * (motion + GRAVITY * axis[2]) + bias + noise + walk
        records.append(as_record(sensor, reading, start, rate_hz))
    return records


def _frame(building: Building, direction: Direction, stiffness_factor: float | Sequence[float]) -> Frame:
    factor = np.asarray(stiffness_factor, dtype=float)
    if factor.shape not in ((), (len(building.storeys),)) or not np.all((factor > 0) & np.isfinite(factor)):
        raise HingewatchError("expected a stiffness factor above 0, for all storeys or for each")
    if direction not in building.directions:
        direction, factor = building.directions[0], factor / _CROSSWISE_PERIOD**2
    frame = Frame.of(building, direction).with_dampers
    return replace(frame, stiffness=frame.stiffness * factor)


def _sway(frame: Frame, frequency: Array, ground_share: float, rng: np.random.Generator) -> Spectra:
    """Every floor's absolute acceleration, the base first, for a root mean square of 1 at the roof."""
    natural, shapes = frame.modes[0][:_MODES, None], frame.modes[1][:, :_MODES]
    circular = 2 * np.pi * frequency
    damping = max(frame.damping_ratio, 0.002)
    response = -(circular**2) / (natural**2 - circular**2 + 2j * damping * natural * circular)
    shapes_from_base = np.vstack([np.zeros(len(natural)), shapes])

    # Gusts are too small to push all floors at once, so each mode gets a force of its own.
    gusts = _white((len(natural), len(frequency)), rng) * (1 + (frequency / _GUST_CORNER_HZ) ** 2) ** (-5 / 12)
    by_wind = shapes_from_base @ (response * gusts)
    participation = (frame.mass @ shapes)[:, None]
    by_ground = (1 - shapes_from_base @ (response * participation)) * _tremor(frequency, rng)
    return np.asarray(
        np.sqrt(1 - ground_share) * by_wind / _size(by_wind[-1])
        + np.sqrt(ground_share) * by_ground / _size(by_ground[-1])
    )


def _tremor(frequency: Array, rng: np.random.Generator) -> Spectra:
    low, high = _TREMOR_HZ
    band = frequency / np.hypot(frequency, low) / np.hypot(1, (frequency / high) ** 2)
    return np.asarray(band * _white(frequency.shape, rng))


def _white(shape: tuple[int, ...], rng: np.random.Generator) -> Spectra:
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def _history(spectrum: Spectra) -> Array:
    return np.asarray(fft.irfft(spectrum, norm="forward"), dtype=float)


def _size(spectrum: Spectra) -> float:
    """The root mean square of its history."""
    return float(np.sqrt(2) * np.linalg.norm(spectrum))


def _unit(spectrum: Spectra) -> Spectra:
    return spectrum / _size(spectrum)


def _mounted(sensor: Sensor, instrument: Instrument, mounting_seed: int) -> tuple[Array, float]:
    """Where its axis points, and how late its clock is. The channels at one place share both errors."""
    place = [round(100 * abs(metres)) for metres in sensor.position_m or ()]
    rng = np.random.default_rng([mounting_seed, sensor.floor, 1, *place])
    turned = mounted_by_eye(rng)
    axis = turned["xyz".index(sensor.direction)]
    if sensor.direction != "z":
        heading, level = np.arctan2(axis[1], axis[0]), np.arcsin(axis[2])
        if sensor.heading_deg is not None:
            heading = np.radians(sensor.heading_deg + (90 if sensor.direction == "y" else 0))
        if sensor.level_deg is not None:
            level = np.radians(sensor.level_deg)
        axis = np.array([np.cos(heading) * np.cos(level), np.sin(heading) * np.cos(level), np.sin(level)])
    return axis, rng.normal(0, instrument.clock)
