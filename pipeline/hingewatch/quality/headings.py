"""Sensors that face far off the others. Well below its first frequency, every floor of a building goes the same way.

A few degrees are left to `motion.mounting`, whose fit is finer but holds for small angles only.
"""

from dataclasses import replace

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.findings import Finding, finding
from hingewatch.motion.channels import Channel, Recording
from hingewatch.motion.signals import band_pass, decimate, fade, fit_step
from hingewatch.motion.squaring import axis_pairs
from hingewatch.quality.naming import about

_SLOW_BAND = (0.1, 0.35)  # in first frequencies
_MOUNTED_BY_EYE = np.radians(10)
_NEARER_THE_OTHER_AXIS = np.radians(45)
_MENDED = 0.3
"""Turning a record must leave at most this share of its misfit. Yielding and noise make misfits that no turn mends."""
_ALIKE = 0.1  # of the motion's power


def facing_alike(recording: Recording, period: float) -> tuple[Recording, list[Finding]]:
    """A sensor that is turned is turned back. One that is nearer the other axis may be miswired, so it is left out."""
    pairs = axis_pairs(recording)
    if len(pairs) < 2 or not recording.shows_slow_motion(period):
        return recording, []
    step = fit_step(period, recording.rate_hz, recording.length)
    motion = decimate(np.array([[x.samples, y.samples] for x, y in pairs]), step)
    motion *= fade(motion.shape[-1], 0.1)
    slow = band_pass(motion, recording.rate_hz / step, *np.divide(_SLOW_BAND, period))
    usual = np.median(slow, axis=0) if len(pairs) > 2 else slow[0]

    findings, changed = [], dict[Channel, Channel | None]()
    for pair, turn in zip(pairs, _turns_towards(usual, slow), strict=True):
        if turn is None:
            continue
        angle = abs(np.arctan2(turn[0, 1], turn[0, 0]))
        if abs(turn[0, 0]) < np.cos(_NEARER_THE_OTHER_AXIS):
            blamed = pair if len(pairs) > 2 else (*pairs[0], *pairs[1])
            findings += [
                about("turned", channel.sensor, recording.start, recording.end, "unknown") for channel in blamed
            ]
            changed |= dict.fromkeys(blamed)
        elif np.linalg.det(turn) > 0 and _MOUNTED_BY_EYE < angle < _NEARER_THE_OTHER_AXIS:
            findings.append(finding("turned_back", floor=pair[0].sensor.floor, degrees=float(np.degrees(angle))))
            changed |= _turned(pair, turn)
    kept = (changed.get(channel, channel) for channel in recording.channels)
    return replace(recording, channels=tuple(channel for channel in kept if channel)), findings


def _turns_towards(usual: Array, motion: Array) -> list[Array | None]:
    """By sensor, the rotation or mirroring that makes its two axes like the usual ones, if one does."""
    left, _, right = np.linalg.svd(usual @ motion.mT)  # the orthogonal Procrustes problem
    turns = left @ right
    before, after = (np.square(own - usual).sum(axis=(1, 2)) for own in (motion, turns @ motion))
    mends = after < np.minimum(_MENDED * before, _ALIKE * np.square(usual).sum())
    return [turn if is_mended else None for turn, is_mended in zip(turns, mends, strict=True)]


def _turned(pair: tuple[Channel, Channel], turn: Array) -> dict[Channel, Channel]:
    samples, offsets = turn @ [channel.samples for channel in pair], turn @ [channel.offset for channel in pair]
    return {c: replace(c, samples=samples[at], offset=float(offsets[at])) for at, c in enumerate(pair)}
