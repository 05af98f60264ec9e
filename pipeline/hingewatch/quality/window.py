"""Choosing the channels and the stretch of time that can be integrated without any filler."""

import math
import statistics
from collections.abc import Iterator

import numpy as np

from hingewatch.basics.arrays import Array, Mask
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.schema import Sensor
from hingewatch.motion.channels import Channel, Recording
from hingewatch.motion.signals import without_offset
from hingewatch.quality.arrival import Arrived
from hingewatch.quality.naming import about
from hingewatch.quality.single import runs_of

_SHAKING_SHARE = 0.2
"""Motion above this share of the largest is "the shaking"."""
_RAGGED_END_S = 2.0
_HIDES_AN_EARTHQUAKE_S = 30
_BARELY_FELT_M_S2, _BEYOND_ANY_NOISE_M_S2 = 0.02, 0.3


def unbroken(arrived: Arrived) -> tuple[Recording, list[Finding]]:
    """Leave out the channels that fail during the shaking, cut the rest short at faults outside it, remove offsets."""
    recording = arrived.recording
    rate, second = recording.rate_hz, math.ceil(recording.rate_hz)
    missing = np.array([np.isnan(channel.samples) for channel in recording.channels])
    swing = _swing(recording.channels, second)
    strong = np.flatnonzero(swing >= _SHAKING_SHARE * swing.max())
    shaking = slice(int(strong[0]) * second, min(recording.length, int(strong[-1] + 1) * second))
    needed = _what_most_cover(missing, shaking, rate)
    findings = list(_outages(recording, missing, swing, needed))
    if not findings and not missing.all() and not _holds_shaking(swing):
        findings.append(finding("no_shaking", "unknown"))
    is_missed_by_most = _most(np.asarray(missing[:, needed].any(axis=1)))
    wanted = _liveliest_shared(missing, swing, needed, rate) if is_missed_by_most else needed

    kept, first, stop = [], 0, recording.length
    for channel, blank in zip(recording.channels, missing, strict=True):
        if blank[wanted].any():
            findings.append(_fault(arrived, channel, blank, wanted, "left_out"))
            continue
        kept.append(channel)
        if blanks := runs_of(blank):
            first = max([first, *(after for _, after in blanks if after <= wanted.start)])
            stop = min([stop, *(begins for begins, _ in blanks if begins >= wanted.stop)])
        # A channel may simply start later or end sooner than the others.
        inside = slice(int(blank.argmin()), len(blank) - int(blank[::-1].argmin()))
        if blank[inside].any():
            findings.append(_fault(arrived, channel, blank, inside, "cut"))
        elif arrived.spoilt[channel.sensor]:
            findings.append(_fault(arrived, channel, blank, slice(0, len(blank)), "cut"))

    slack = (_RAGGED_END_S + 1) * rate
    if kept and (wanted != needed or first > shaking.start + slack or stop < shaking.stop - slack):
        start, end = recording.time_of(first), recording.time_of(stop)
        findings.append(finding("shaking_missed", "unknown", start=start, end=end))
    channels = tuple(_centred(channel.sensor, channel.samples[first:stop]) for channel in kept)
    return Recording(recording.time_of(first), rate, channels), findings


def _liveliest_shared(missing: Mask, swing: Array, needed: slice, rate_hz: float) -> slice:
    """Of the stretches that most channels have, and as far as possible within what is needed."""
    second = math.ceil(rate_hz)
    stretches = runs_of(~_most(missing), 3 * rate_hz) or [(needed.start, needed.stop)]
    first, stop = max(stretches, key=lambda run: float(np.square(swing[run[0] // second : run[1] // second]).sum()))
    within = slice(max(first, needed.start), min(stop, needed.stop))
    return within if within.start < within.stop else slice(first, stop)


def _holds_shaking(swing: Array) -> bool:
    """An earthquake stands out from the quiet seconds, and the fainter it is, the more it must: footsteps do too."""
    largest, quiet = swing.max(), np.percentile(swing[swing > 0], 5) if swing.any() else 0.0
    return bool(largest > _BEYOND_ANY_NOISE_M_S2 or largest > (2 if largest > _BARELY_FELT_M_S2 else 10) * quiet)


def _centred(sensor: Sensor, samples: Array) -> Channel:
    centred = without_offset(samples)
    return Channel(sensor, centred, offset=float(samples[0] - centred[0]))


def _most(flags: Mask) -> Mask:
    return np.asarray(flags.mean(axis=0) > 0.5)


def _swing(channels: tuple[Channel, ...], second: int) -> Array:
    """In each second, the second largest of the channels' swings, so that no one channel decides."""
    starts = np.arange(0, len(channels[0].samples), second)
    swings = np.array([np.fmax.reduceat(c.samples, starts) - np.fmin.reduceat(c.samples, starts) for c in channels])
    ranked = np.sort(np.nan_to_num(swings), axis=0)
    alone = (np.isfinite(swings).sum(axis=0) < 3) | (len(channels) < 3)
    return np.asarray(np.where(alone, ranked[-1], ranked[max(0, len(ranked) - 2)]))


def _what_most_cover(missing: Mask, shaking: slice, rate_hz: float) -> slice:
    """The shaking, less what lies beyond the usual channel's ends: a power cut stops them all, though not at once."""
    ragged = round(_RAGGED_END_S * rate_hz)
    first = max(shaking.start, statistics.median_low(int(blank.argmin()) for blank in missing) + ragged)
    stop = min(shaking.stop, statistics.median_high(len(b) - int(b[::-1].argmin()) for b in missing) - ragged)
    return slice(first, stop) if first < stop else shaking


def _outages(recording: Recording, missing: Mask, swing: Array, needed: slice) -> Iterator[Finding]:
    """Stretches that most sensors missed, if shaking may have fallen in them."""
    second = math.ceil(recording.rate_hz)
    for first, stop in runs_of(_most(missing)):
        if first == 0 or stop == recording.length:
            continue
        before, after = swing[max(0, first // second - 2) : first // second + 1], swing[stop // second :][:3]
        began_in_it = stop - first > second and after.max() > 4 * before.max()
        is_in_the_shaking = first < needed.stop and stop > needed.start
        if began_in_it or is_in_the_shaking or stop - first > _HIDES_AN_EARTHQUAKE_S * second:
            start, end = recording.time_of(first), recording.time_of(stop)
            yield finding("outage", "unknown", start=start, end=end)
            return


def _fault(arrived: Arrived, channel: Channel, blank: Mask, within: slice, effect: str) -> Finding:
    """The channel's first blank stretch that reaches into `within`, under the name of its cause."""
    runs = [run for run in runs_of(blank) if run[0] < within.stop and run[1] > within.start] or [(0, len(blank))]
    start, end = (arrived.recording.time_of(at) for at in runs[0])
    causes = (spoilt for spoilt in arrived.spoilt[channel.sensor] if spoilt.start <= end and spoilt.end >= start)
    code = next((cause.code for cause in causes), "gap")
    return about(code, channel.sensor, start, end, effect=effect)
