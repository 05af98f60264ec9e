"""How hard each floor as a whole was shaken, with or without a sensor of its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hingewatch.building.schema import DIRECTIONS, Building
from hingewatch.motion.channels import Channel, Recording
from hingewatch.motion.signals import band_pass, few_at_a_time

_BAND_HZ = 0.05, 10.0
"""A building's own modes lie within it. A slab rings, and machines hum, above it."""
_BEFORE_A_KNOCK_S, _AFTER_A_KNOCK_S = 0.3, 0.6
"""The filter spreads a knock both ways, and the slab rings on after it."""


class Peak(NamedTuple):
    """Of the horizontal acceleration, in m/s². At a floor with a sensor the two are the same."""

    least: float
    most: float


def floor_peaks(building: Building, recording: Recording) -> dict[int, Peak]:
    """The larger of the two directions. A floor of which no sensor can tell is left out."""
    peaks: dict[int, Peak] = {}
    if recording.length < max(2 * recording.rate_hz, 16):
        return peaks
    levels = np.cumsum([0, *(storey.height_m for storey in building.storeys)]).tolist()
    for direction in DIRECTIONS:
        measured: dict[int, float] = {}
        channels = recording.along(direction)
        for channel, size in zip(channels, _peaks(channels, recording.rate_hz), strict=True):
            floor = channel.sensor.floor
            measured[floor] = max(measured.get(floor, 0), size)
        for floors in _moving_together(building):
            own = {floor: peak for floor, peak in measured.items() if floor in floors}
            heights = [level - levels[floors[0]] for level in levels]
            for floor in floors:
                if peak := _at(floor, own, heights):
                    other = peaks.get(floor, peak)
                    peaks[floor] = Peak(max(peak.least, other.least), max(peak.most, other.most))
    return peaks


def _peaks(channels: list[Channel], rate_hz: float) -> Iterator[float]:
    before, after = round(_BEFORE_A_KNOCK_S * rate_hz), round(_AFTER_A_KNOCK_S * rate_hz)
    for group in few_at_a_time(channels):
        sizes = np.abs(band_pass(np.array([channel.samples for channel in group]), rate_hz, *_BAND_HZ))
        for channel, size in zip(group, sizes, strict=True):
            for knock in channel.knocks:
                size[max(0, knock.sample - before) : knock.sample + after] = 0
            yield float(size.max())


def _moving_together(building: Building) -> list[range]:
    """A sensor says nothing of the floors on the other side of an isolation layer."""
    firsts = [0, *(number for number, storey in enumerate(building.storeys, 1) if storey.isolator_limit_mm)]
    return list(map(range, firsts, [*firsts[1:], len(building.storeys) + 1]))


def _at(floor: int, measured: dict[int, float], heights: list[float]) -> Peak | None:
    below = max((other for other in measured if other <= floor), default=None)
    above = min((other for other in measured if other >= floor), default=None)
    if below is not None and above is not None:
        return Peak(*sorted((measured[below], measured[above])))
    if above is not None:
        return Peak(0, measured[above])
    if below is not None and heights[below] > 0:  # in the first mode, motion grows with height
        return Peak(measured[below], measured[below] * heights[floor] / heights[below])
    return None
