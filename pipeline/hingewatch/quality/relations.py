"""Faults that show in how the floors move together.

Well below its first frequency a building moves as one, and in weak motion each drift follows its shear.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.findings import Finding, Verdict, finding
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Sensor
from hingewatch.motion.channels import Channel, Recording
from hingewatch.motion.signals import (
    SAMPLES_PER_PERIOD,
    advanced,
    band_pass,
    band_passed_displacement,
    decimate,
    envelope,
    fade,
    offset_change,
)
from hingewatch.motion.tilt import common_change
from hingewatch.quality.links import GOOD, Floors, Link
from hingewatch.quality.naming import about

_FELT_M_S2 = 0.03
_ASKEW_M_S2 = 0.015
"""A tilt of 0.09°. Yielding frames tilt their floors by half of that at most."""
_WRONG_SCALE = 4.5
_BEARINGS_AMPLIFY = 8.0
"""At their own period, so many times the ground's motion may reach the floors above them."""
_FADE_PERIODS = 4
_MOST_RETIMED_S = 0.08
"""A clock that is further off has lost its time source, and may wander."""

_Suspects = dict[int, tuple[str, dict[str, float]]]
"""By place among the channels: the finding's code and values."""


@dataclass(frozen=True, eq=False)
class _Stack:
    """One direction's channels, lowest first, at 16 samples a period."""

    frame: Frame
    rate_hz: float
    floors: list[int]
    motion: Array

    @classmethod
    def of(cls, frame: Frame, channels: list[Channel], rate_hz: float) -> "_Stack":
        step = max(1, int(rate_hz * frame.weak_period / SAMPLES_PER_PERIOD))
        motion = decimate(np.array([channel.samples for channel in channels]), step)
        return cls(frame, rate_hz / step, [channel.sensor.floor for channel in channels], motion)

    @cached_property
    def fade(self) -> Array:
        """A record that is cut while the building sways would make the filters ring, and sound sensors look wrong."""
        length = self.motion.shape[1]
        return fade(length, min(2 * _FADE_PERIODS * self.frame.period * self.rate_hz / length, 0.3))

    def band(self, low: float, high: float) -> Array:
        """Between those multiples of the first frequency."""
        return band_pass(self.motion * self.fade, self.rate_hz, low / self.frame.period, high / self.frame.period)


def consistent(building: Building, recording: Recording) -> tuple[Recording, list[Finding]]:
    """Mend what can be mended, and leave out the other channels that disagree with the rest.

    Leaving one out is a doubt, as the blame may be misplaced.
    """
    findings = []
    kept = [channel for channel in recording.channels if channel.sensor.direction not in building.watched_directions]
    for direction in building.watched_directions:
        channels = recording.along(direction)
        own, found = _consistent(Frame.of(building, direction), replace(recording, channels=tuple(channels)))
        kept += own
        findings += found
    return replace(recording, channels=tuple(kept)), findings


def _consistent(frame: Frame, recording: Recording) -> tuple[list[Channel], list[Finding]]:
    """For one direction's channels, lowest first."""
    channels, findings = list(recording.channels), list[Finding]()
    if len(channels) < 2 or not recording.shows_slow_motion(frame.period):
        return channels, findings
    direction, stack = channels[0].sensor.direction, _Stack.of(frame, channels, recording.rate_hz)
    is_felt = np.abs(stack.motion).max() > _FELT_M_S2
    if is_felt and _is_relative_to_the_base(stack):
        channels = [channels[0], *(replace(c, samples=c.samples + channels[0].samples) for c in channels[1:])]
        stack = _Stack.of(frame, channels, recording.rate_hz)
        findings.append(finding("relative_floors", "unknown", direction=direction))
    for check in _CHECKS if is_felt else ():
        suspects = check(stack) if len(channels) > 1 else {}
        if on_time := _retimed(channels, suspects, recording.rate_hz):
            mended = _Stack.of(frame, on_time, recording.rate_hz)
            if not check(mended):
                findings += [_named(recording, channels[at], *suspects[at], None) for at in suspects]
                channels, stack, suspects = on_time, mended, {}
        findings += [_named(recording, channels[at], *suspects[at], "unknown") for at in sorted(suspects)]
        sound = [at for at in range(len(channels)) if at not in suspects]
        channels = [channels[at] for at in sound]
        stack = replace(stack, floors=[stack.floors[at] for at in sound], motion=stack.motion[sound])
    if _stands_on_a_fixed_base(stack):
        base = Sensor(floor=0, direction=direction, channel="base")
        channels.insert(0, Channel(base, np.zeros(recording.length)))
        findings.append(finding("fixed_base", "unknown", direction=direction))
    return channels, findings


def _retimed(channels: list[Channel], suspects: _Suspects, rate_hz: float) -> list[Channel] | None:
    """With the suspects moved in time, if a small lag is all that they are suspected of."""
    lags = {at: values["seconds"] for at, (code, values) in suspects.items() if code == "wrong_clock"}
    if not lags or max(map(abs, lags.values())) > _MOST_RETIMED_S:
        return None
    # Where all are blamed, each lag is from the mean of the others.
    share = 1 - 1 / len({c.sensor.floor for c in channels}) if len(lags) == len(channels) else 1
    return [
        replace(channel, samples=advanced(channel.samples, share * lags[at] * rate_hz)) if at in lags else channel
        for at, channel in enumerate(channels)
    ]


def _is_relative_to_the_base(stack: _Stack) -> bool:
    """As analysis programs give them: no floor follows the base's slow motion, and all fit once it is added."""
    if stack.floors[0] != 0 or len(set(stack.floors)) < len(stack.floors):
        return False
    base, *floors = stack.band(0.1, 0.35)
    if not np.all(np.abs(np.array(floors) @ base) < 0.5 * base @ base):
        return False
    if stack.frame.layers:  # a floor on bearings hardly feels the quick motion, so relative to the base it mirrors it
        quick = stack.band(2, 8)
        if quick[-1] @ quick[0] > -0.5 * quick[0] @ quick[0]:
            return False
    motion = stack.band(0.2, 2.5)
    given, added = (
        Floors(stack.frame, stack.rate_hz, tuple(stack.floors), one, stack.fade == 1)
        for one in (motion, np.vstack([motion[0], motion[1:] + motion[0]]))
    )
    return added.mends(given)


def _stands_on_a_fixed_base(stack: _Stack) -> bool:
    """As a specimen driven from its top does: the lowest floor moves no more than the first mode has it."""
    if len(set(stack.floors)) < 2 or stack.floors[0] == 0:
        return False
    low, top = band_passed_displacement(stack.motion[[0, -1]], stack.rate_hz, 0.5 / stack.frame.period)
    shape = stack.frame.modes[1][:, 0]
    share = shape[stack.floors[0] - 1] / shape[stack.floors[-1] - 1]
    return bool(share < 0.5 and low.std() < 1.15 * share * top.std() and np.corrcoef(low, top)[0, 1] > 0.85)


def _named(
    recording: Recording, channel: Channel, code: str, values: dict[str, float], level: Verdict | None
) -> Finding:
    start, end = recording.start + values.get("after_s", 0), recording.end
    return about(code, channel.sensor, start, end, level, effect="left_out" if level else "retimed", **values)


def _outvoted(values: Array, tolerance: float) -> tuple[list[int], Array]:
    """Those that disagree with the largest group, and by how much. With no majority, all of them."""
    agree = np.abs(values[:, None] - values) <= tolerance
    best = int(agree.sum(axis=1).argmax())
    if 2 * agree[best].sum() <= len(values):
        return list(range(len(values))), values - (values.sum() - values) / (len(values) - 1)
    return np.flatnonzero(~agree[best]).tolist(), values - np.median(values[agree[best]])


def _askew(stack: _Stack) -> _Suspects:
    """The offset at the end differs from that at the start: gravity now leaks into the channel."""
    changes, motions = offset_change(stack.motion, stack.rate_hz, stack.frame.weak_period)
    shift = changes - common_change(changes)
    turned = np.flatnonzero(np.abs(shift) > _ASKEW_M_S2 + 0.1 * np.maximum(np.median(motions), motions))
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
    layers_below = [stack.frame.is_layer[:floor].sum() for floor in stack.floors]

    def is_scaled(at: int) -> bool:
        """Slow noise makes one channel larger in the slow band alone, and unlike its neighbour there."""
        resonates = (layers_below[at] - np.median(layers_below)) * by[at] > 0
        least = np.log(_BEARINGS_AMPLIFY) if resonates else 0.4
        return bool(off[at] * np.sign(by[at]) > least or _likeness(bands[0])[max(at - 1, 0)] > 0.9)

    return {at: ("wrong_scale", {"factor": float(np.exp(by[at]))}) for at in wrong if is_scaled(at)}


def _silenced(stack: _Stack) -> _Suspects:
    """A floor that falls still while those beside it sway on. The base may."""
    level = envelope(stack.band(0.5, 1.5), 2 * stack.frame.period * stack.rate_hz)
    suspects: _Suspects = {}
    for at, floor in enumerate(stack.floors):
        if floor == 0:
            continue
        beside = level[at + 1 if at + 1 < len(level) else at - 1]
        least_share = min(0.02, 0.1 * level[at].max() / beside.max())
        is_still = (beside > 0.2 * beside.max()) & (level[at] < least_share * beside)
        if is_still.any():
            suspects[at] = "silenced", {"after_s": float(is_still.argmax() / stack.rate_hz)}
    return suspects


def _direction(stack: _Stack) -> _Suspects:
    """Floors above the base also move together in the first mode, which is far stronger than the slow band."""
    slow, sway = stack.band(0.1, 0.4), stack.band(0.1, 1.3)
    facing = np.ones(len(slow))
    for at, (in_slow, in_sway) in enumerate(zip(_likeness(slow), _likeness(sway), strict=True)):
        foot, head = stack.floors[at : at + 2]
        # A clock half a period off opposes the sway too, but not the slow motion.
        if (in_slow if foot == 0 < head else in_sway) < -0.6 and in_slow < 0.2:
            facing[at + 1 :] *= -1
    return {at: ("backwards", {}) for at in _outvoted(facing, 1)[0]}


def _likeness(motion: Array) -> Array:
    """The correlation of each row with the next."""
    centred = motion - motion.mean(axis=1, keepdims=True)
    size = np.sqrt(np.vecdot(centred, centred))
    return np.asarray(np.vecdot(centred[:-1], centred[1:]) / (size[:-1] * size[1:] + 1e-300))


def _order_and_clocks(stack: _Stack) -> _Suspects:
    numbers = sorted(set(stack.floors))
    if len(numbers) < 2:
        return {}
    stack = replace(stack, frame=stack.frame.with_dampers)  # only weak motion counts here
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
