"""Sudden drops of storey shear, as when a beam's flange breaks (docs/method.md, "Fracture").

The moment that the flange carried is gone within a hundredth of a second. So the shear of the two storeys beside it
steps towards zero, the floors near it jolt together, and the ground feels nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.motion.floors import Line
from hingewatch.motion.signals import blocks, decimate

_LEAST_RATE_HZ = 80.0
"""Slower records blur a step into the sway."""
_RATE_HZ = 100.0
_LEAST_JOLT = 0.015  # of the largest acceleration
_OVER_SURROUNDINGS, _OVER_THE_BASE = 4.0, 3.0
_LEAST_DROP = 0.05
"""Of the storey's largest shear. Hinges that yield or unload at once can look like steps of up to about this."""
_WORST_MISFIT = 0.5  # of the step
_SHARP = 0.5  # of the step, in its fourth difference
_MOST_JOLTS = 200

_FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / 3  # so that a step gives its own size
_NEAR = np.arange(-5, 6)
# A step, a corner, the one sample that is caught on the way, and the sway.
_SHAPES = np.array([np.sign(_NEAR) / 2, np.abs(_NEAR), _NEAR == 0, *(_NEAR**power for power in range(4))])
_FIT = np.linalg.pinv(_SHAPES)


@dataclass(frozen=True)
class ShearDrop:
    at_s: float
    floor: int
    """Whose beams best explain it."""
    share: float
    """Of the storey's largest shear."""
    jolts_several_floors: bool
    is_sharp: bool
    """Whether it is over within a sample or two. Dampers that yield, unload or open a valve make softer ones."""


def shear_drops(frame: Frame, line: Line, whole_shear: Array) -> list[ShearDrop] | None:
    """In the order of their times. None if these records could not show one."""
    step = max(1, round(line.rate_hz / _RATE_HZ))
    if line.rate_hz < _LEAST_RATE_HZ or line.acceleration.shape[1] < 3 * line.rate_hz or line.measured_floors[0] != 0:
        return None
    jolts, drops = _jolts(decimate(line.acceleration[list(line.measured_floors)], step)), list[ShearDrop]()
    if not jolts:
        return drops
    whole_shear = decimate(whole_shear, step)
    largest_shear = np.abs(whole_shear).max(axis=1) + 1e-30
    for at, floors_jolted in jolts:
        shear = whole_shear[:, at - 7 : at + 8] / largest_shear[:, None]
        drop, misfit = _drop_in(shear)
        own, size = shear[drop.argmax()], float(drop.max())
        # A storey cannot lose more than it carried.
        if max(_LEAST_DROP, -drop.min(), misfit / _WORST_MISFIT) <= size <= abs(own[4]):
            is_sharp = np.abs(np.diff(own, 4)).max() / 3 >= _SHARP * size
            floor = _floor_of(drop * largest_shear * frame.height)
            drops.append(ShearDrop(at * step / line.rate_hz, floor, size, floors_jolted > 1, bool(is_sharp)))
    return drops


def _jolts(measured: Array) -> list[tuple[int, int]]:
    """When floors above the base jolt and the base does not, and how many of them do."""
    sharp = np.abs([np.convolve(row, _FOURTH_DIFFERENCE, "valid") for row in measured])
    sharpest = sharp[1:].max(axis=0)
    is_peak = sharpest == ndimage.maximum_filter1d(sharpest, 9)
    peaks = np.flatnonzero(is_peak & (sharpest > _LEAST_JOLT * np.abs(measured[1:]).max()))
    peaks = peaks[(peaks > 7) & (peaks < len(sharpest) - 7)]
    jolts = []
    for at in np.sort(peaks[np.argsort(-sharpest[peaks])[:_MOST_JOLTS]]):
        here = sharp[:, at - 2 : at + 3].max(axis=1)
        jolted = here > _OVER_THE_BASE * here[0]
        if jolted.any():
            usual = np.median(blocks(sharp[:, max(0, at - 100) : at + 100], 10).max(axis=2), axis=1)
            jolted &= here > _OVER_SURROUNDINGS * usual
        if jolted.any():
            jolts.append((int(at) + 2, int(jolted.sum())))
    return jolts


def _drop_in(shear: Array) -> tuple[Array, float]:
    """By storey, the step towards zero near the middle of these few samples, and what the best such step leaves."""
    windows = np.moveaxis(np.lib.stride_tricks.sliding_window_view(shear, len(_NEAR), axis=1), 1, 0)
    sizes = windows @ _FIT
    misfits = np.linalg.norm(windows - sizes @ _SHAPES, axis=(1, 2))
    best = int(misfits.argmin())
    return -sizes[best, :, 0] * np.sign(windows[best, :, 3]), float(misfits[best])


def _floor_of(lost_moment: Array) -> int:
    """A floor's beams hold the storeys below and above it. The roof's hold only one."""
    by_floor = np.append((lost_moment[:-1] + lost_moment[1:]) / np.sqrt(2), lost_moment[-1])
    return int(by_floor.argmax()) + 1
