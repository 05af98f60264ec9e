"""Faults that show in how the floors move together.

Well below its first frequency a building moves as one, and in weak motion each drift follows its shear.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, repeat

import numpy as np
from scipy import signal

from hingewatch.basics.arrays import Array
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Sensor
from hingewatch.motion.channels import Channel, Recording
from hingewatch.motion.signals import band_pass, band_passed_displacement, decimate, envelope
from hingewatch.quality.links import GOOD, Floors, Link
from hingewatch.quality.naming import about

_FELT_M_S2 = 0.03
_ASKEW_M_S2 = 0.015
"""A tilt of 0.09°. Yielding frames tilt their floors by half of that at most."""
_WRONG_SCALE = 4.5
_FADE_PERIODS = 4

_Suspects = dict[int, tuple[str, dict[str, float]]]
"""By place among the channels: the finding's code and values."""


@dataclass(frozen=True, eq=False)
class _Stack:
    """One direction's channels, lowest first, at 16 samples a period."""

    frame: Frame
    rate_hz: float
    floors: list[int]
    motion: Array

    @cached_property
    def fade(self) -> Array:
        """A record that is cut while the building sways would make the filters ring, and sound sensors look wrong."""
        length = self.motion.shape[1]
        return signal.windows.tukey(length, min(2 * _FADE_PERIODS * self.frame.period * self.rate_hz / length, 0.3))

    def band(self, low: float, high: float) -> Array:
        """Between those multiples of the first frequency."""
        return band_pass(self.motion * self.fade, self.rate_hz, low / self.frame.period, high / self.frame.period)


def consistent(building: Building, recording: Recording) -> tuple[Recording, list[Finding]]:
    """Without the channels that disagree with the rest. Each such finding is a doubt, as the blame may be misplaced."""
    findings, left_out, added = [], set(), []
    for direction in building.watched_directions:
        frame = Frame.of(building, direction)
        channels = sorted(
            (c for c in recording.channels if c.sensor.direction == direction), key=lambda c: c.sensor.floor
        )
        if len(channels) < 2 or recording.length < max(64, 4 * frame.period * recording.rate_hz):
            continue
        step = max(1, int(recording.rate_hz * frame.period / 16))
        motion = decimate(np.array([channel.samples for channel in channels]), step)
        stack = _Stack(frame, recording.rate_hz / step, [channel.sensor.floor for channel in channels], motion)
        for check in _CHECKS if np.abs(motion).max() > _FELT_M_S2 else ():
            suspects = check(stack) if len(channels) > 1 else {}
            findings += [_named(recording, channels[at], *suspects[at]) for at in sorted(suspects)]
            left_out |= {channels[at].sensor for at in suspects}
            sound = [at for at in range(len(channels)) if at not in suspects]
            channels = [channels[at] for at in sound]
            stack = replace(stack, floors=[stack.floors[at] for at in sound], motion=stack.motion[sound])
        if _stands_on_a_fixed_base(stack):
            added.append(Channel(Sensor(floor=0, direction=direction, channel="base"), np.zeros(recording.length)))
            findings.append(finding("fixed_base", "unknown", direction=direction))
    kept = (channel for channel in recording.channels if channel.sensor not in left_out)
    return replace(recording, channels=(*added, *kept)), findings


def _stands_on_a_fixed_base(stack: _Stack) -> bool:
    """As a specimen driven from its top does: the lowest floor moves no more than the first mode has it."""
    if len(set(stack.floors)) < 2 or stack.floors[0] == 0:
        return False
    low, top = band_passed_displacement(stack.motion[[0, -1]], stack.rate_hz, 0.5 / stack.frame.period)
    shape = stack.frame.modes[1][:, 0]
    share = shape[stack.floors[0] - 1] / shape[stack.floors[-1] - 1]
    return bool(share < 0.5 and low.std() < 1.15 * share * top.std() and np.corrcoef(low, top)[0, 1] > 0.85)


def _named(recording: Recording, channel: Channel, code: str, values: dict[str, float]) -> Finding:
    start, end = recording.start + values.get("after_s", 0), recording.time_of(recording.length)
    return about(code, channel.sensor, start, end, "unknown", **values)


def _outvoted(values: Array, tolerance: float) -> tuple[list[int], Array]:
    """Those that disagree with the largest group, and by how much. With no majority, all of them."""
    agree = np.abs(values[:, None] - values) <= tolerance
    best = int(agree.sum(axis=1).argmax())
    if 2 * agree[best].sum() <= len(values):
        return list(range(len(values))), values - (values.sum() - values) / (len(values) - 1)
    return np.flatnonzero(~agree[best]).tolist(), values - np.median(values[agree[best]])


def _askew(stack: _Stack) -> _Suspects:
    """The offset at the end differs from that at the start: gravity now leaks into the channel."""
    cycle, length = stack.frame.period * stack.rate_hz, stack.motion.shape[1]
    taper = np.hanning(min(length // 3, round(max(4 * cycle, 5 * stack.rate_hz))))
    ends = np.array([stack.motion[:, : len(taper)], stack.motion[:, -len(taper) :]])
    before, after = ends @ taper / taper.sum()
    # Motion in either stretch leaks into its mean.
    sway = np.median(ends.std(axis=2).sum(axis=0))
    shift = after - before - (np.median(after - before) if len(before) > 2 else 0)
    turned = np.flatnonzero(np.abs(shift) > _ASKEW_M_S2 + 0.1 * np.maximum(sway, ends.std(axis=2).sum(axis=0)))
    knocks = np.abs(np.cumsum(stack.motion[turned], axis=1)).argmax(axis=1) / stack.rate_hz
    return {
        int(at): ("askew", {"degrees": float(np.degrees(abs(shift[at]) / 9.8)), "after_s": float(when)})
        for at, when in zip(turned, knocks, strict=True)
    }


def _scale(stack: _Stack) -> _Suspects:
    bands = stack.band(0.15, 0.45), stack.band(0.15, 1.5)
    slow, sway = (np.log(band.std(axis=1) + 1e-12) for band in bands)
    wrong, by = _outvoted(slow, np.log(_WRONG_SCALE))
    off = sway - np.median(sway) if len(sway) > 2 else by

    def is_scaled(at: int) -> bool:
        """Slow noise makes one channel larger in the slow band alone, and unlike its neighbour there."""
        neighbour = bands[0][at - 1 if at else 1]
        return bool(off[at] * np.sign(by[at]) > 0.4 or np.corrcoef(bands[0][at], neighbour)[0, 1] > 0.9)

    return {at: ("wrong_scale", {"factor": float(np.exp(by[at]))}) for at in wrong if is_scaled(at)}


def _silenced(stack: _Stack) -> _Suspects:
    """A floor that falls still while those beside it sway on. The base may."""
    level, suspects = envelope(stack.band(0.5, 1.5), 2 * stack.frame.period * stack.rate_hz), {}
    for at in (at for at, floor in enumerate(stack.floors) if floor > 0):
        beside = level[at + 1 if at + 1 < len(level) else at - 1]
        still = (beside > 0.2 * beside.max()) & (level[at] < beside * min(0.02, 0.1 * level[at].max() / beside.max()))
        if still.any():
            suspects[at] = "silenced", {"after_s": float(still.argmax() / stack.rate_hz)}
    return dict(suspects)


def _direction(stack: _Stack) -> _Suspects:
    """Floors above the base also move together in the first mode, which is far stronger than the slow band."""
    slow, sway = stack.band(0.1, 0.4), stack.band(0.1, 1.3)
    facing = np.ones(len(slow))
    for at, (foot, head) in enumerate(pairwise(stack.floors)):
        in_slow, in_sway = (np.corrcoef(band[at], band[at + 1])[0, 1] for band in (slow, sway))
        # A clock half a period off opposes the sway too, but not the slow motion.
        if (in_slow if foot == 0 < head else in_sway) < -0.6 and in_slow < 0.2:
            facing[at + 1 :] *= -1
    return {at: ("backwards", {}) for at in _outvoted(facing, 1)[0]}


def _order_and_clocks(stack: _Stack) -> _Suspects:
    numbers = sorted(set(stack.floors))
    if len(numbers) < 2:
        return {}
    on_floor = np.equal.outer(numbers, stack.floors)
    motion = on_floor / on_floor.sum(axis=1, keepdims=True) @ stack.band(0.2, 2.5)
    floors = Floors(stack.frame, stack.rate_hz, tuple(numbers), motion, stack.fade == 1)

    def on(places: Iterable[int], code: str, lags: Iterable[float] | None = None) -> _Suspects:
        values = [{"seconds": float(lag)} for lag in lags] if lags is not None else repeat({})
        blamed = zip(places, values, strict=False)
        return {int(at): (code, said) for place, said in blamed for at in np.flatnonzero(on_floor[place])}

    least_s = floors.wrong_clock_s
    # A small steady lag shows as a term of the fit; anything grosser spoils the fit until it is undone.
    lags = [link.lag_s if abs(link.lag_s) > least_s and _is_shown(link) else 0 for link in floors.links]
    late, by = _outvoted(np.cumsum([0, *lags]), least_s)
    if repair := floors.repair():
        if repair.lag_s is None:
            return on(repair.places, "swapped")
        return on(repair.places, "wrong_clock", [repair.lag_s, -repair.lag_s])
    if late:
        return on(late, "wrong_clock", by[late])
    against = [at for at, link in enumerate(floors.links) if link.flexibility < -0.25 and link.unexplained < 0.5]
    return on([against[0], against[-1] + 1], "swapped") if against else {}


def _is_shown(link: Link) -> bool:
    return link.unexplained < max(GOOD, 0.5 * link.unexplained_without_lag)


_CHECKS: tuple[Callable[[_Stack], _Suspects], ...] = (_scale, _askew, _direction, _order_and_clocks, _silenced)
