"""Faults that show in one channel by itself."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from hingewatch.basics.arrays import Array, Mask
from hingewatch.basics.units import GRAVITY
from hingewatch.motion.signals import blocks

_MOST_G = 50.0
_FELT_M_S2 = 0.02
_SPIKE_OVER_ROUGHNESS = 20
_HARMLESS_KINK = 0.01
"""In m/s. Such a spike adds 5 mm/s to the velocity, which the drift fit takes out again."""
SMALL_SPIKES = "small_spikes"
_STUCK_S = 0.25
_DIED_AWAY = 0.01
"""Of the peak. Motion that small, if it were lost, would change no drift that matters."""
_SHORTEST_FILL_S, _OVER_ROUNDING = 0.07, 20
_RING_S, _HARDEST_KNOCK_G = 0.3, 3.0


class Flaw(NamedTuple):
    """Samples that are not motion. `stop` is exclusive."""

    code: str
    first: int
    stop: int


def runs_of(flags: Mask, least: float = 1) -> list[tuple[int, int]]:
    """Start and stop of each run of True that is at least that long."""
    if np.count_nonzero(flags) < least:
        return []
    edged = np.zeros(len(flags) + 2, dtype=bool)
    edged[1:-1] = flags
    runs = np.flatnonzero(edged[1:] != edged[:-1]).reshape(-1, 2)
    return [(first, stop) for first, stop in runs[runs[:, 1] - runs[:, 0] >= least].tolist()]


def flaws_in(samples: Array, rate_hz: float) -> list[Flaw]:
    """In one unbroken run, in m/s², before any resampling has smeared them."""
    known = np.isfinite(samples)
    if np.count_nonzero(known) < 8:
        return []
    if not known.all():  # only so that the tests below can run; the gap itself stays a gap
        samples = np.interp(np.arange(len(samples)), np.flatnonzero(known), samples[known])
    samples = samples - _median(samples[:: 1 + len(samples) // 1000])
    moves = samples[1:] - samples[:-1]
    steps, kink = np.abs(moves), np.abs(moves[1:] - moves[:-1])
    is_unchanged = steps == 0
    if is_unchanged.all():
        return [Flaw("dead", 0, len(samples))]
    size = np.abs(samples)
    peak = float(size.max())
    if peak > _MOST_G * GRAVITY and np.count_nonzero(size > peak / 10) > 20:
        return [Flaw("impossible", 0, len(samples))]
    steps[is_unchanged] = np.inf
    quantum = float(steps.min())
    flaws = [*_clipping(samples, quantum), *_clipping(-samples, quantum)]
    flaws += _stuck(samples, is_unchanged & known[1:], quantum, rate_hz)
    by_kinks = [*_straight_fills(samples, kink, quantum, peak, rate_hz), *_spikes(kink, quantum, rate_hz)]
    return flaws + [flaw for flaw in by_kinks if known[flaw.first : flaw.stop].all()]


def _median(values: Array) -> float:
    """For a few finite values, `np.median` takes several times as long."""
    ranked = np.sort(values)
    return float(ranked[len(ranked) // 2] + ranked[(len(ranked) - 1) // 2]) / 2


def _clipping(samples: Array, quantum: float) -> list[Flaw]:
    """A rounded peak has twice as many samples just below its top as at it. A clipped one has them piled at the top."""
    peak = float(samples.max())
    if peak < max(_FELT_M_S2, 20 * quantum):
        return []
    band = max(0.005 * peak, quantum / 2)
    top = np.flatnonzero(samples >= peak - band)
    if len(top) < 3 or not (top[1:] - top[:-1] == 1).any():  # a clipped top lasts for more than a sample
        return []
    below = np.count_nonzero(samples >= peak - 10 * band) - len(top)
    is_piled = len(top) >= 8 and len(top) > 2 * below
    at_peak, within_rounding = (np.count_nonzero(samples[top] >= peak - by) for by in (0, 5 * quantum))
    is_flat = at_peak >= 3 and at_peak > 0.8 * within_rounding and band > quantum
    return [Flaw("clipped", int(top[0]), int(top[-1]) + 1)] if is_piled or is_flat else []


def _stuck(samples: Array, unchanged: Mask, quantum: float, rate_hz: float) -> list[Flaw]:
    """A coarse sensor may hold one value in a lull, but not right beside lively motion."""
    near, flaws = max(2, round(rate_hz / 2)), []
    for first, stop in runs_of(unchanged, max(4, _STUCK_S * rate_hz)):
        beside = samples[max(0, first - near) : stop + near]
        # Agencies pad the start of a record with zeros.
        if first > 0 and np.ptp(beside) > max(_FELT_M_S2, 30 * quantum):
            flaws.append(Flaw("dead", first, stop + 1))
    return flaws


def has_come_to_rest(samples: Array, rate_hz: float, first: int, stop: int) -> bool:
    """Whether the motion died away into that still stretch, and any more grew out of it. A fault cuts it off."""
    swing = np.abs(samples - samples[first])
    negligible = _DIED_AWAY * np.nanmax(swing)

    def within(seconds: float) -> float:
        reach = max(3, round(seconds * rate_hz))
        return float(swing[max(0, first - reach) : stop + reach].max())

    is_at_rest_level = abs(samples[first] - np.nanmedian(samples)) < negligible
    # Slow motion that merely passes through rest has 6% of a half second's swing in its last 0.03 s.
    is_tapered = within(0.03) < within(0.5) / 50
    has_faded = within(0.03) < within(0.5) / 10 and within(_STUCK_S) < negligible
    return bool(is_at_rest_level and (is_tapered or has_faded))


def _straight_fills(samples: Array, kink: Array, quantum: float, peak: float, rate_hz: float) -> list[Flaw]:
    """A gap that some program has bridged by a line: straight to the last digit, in motion that is not."""
    rounding, near = 2.01 * quantum + 1e-6 * peak, max(8, round(rate_hz / 4))
    is_corner = kink >= _OVER_ROUNDING * rounding
    if not is_corner.any():
        return []
    flaws = []
    for first, stop in runs_of(kink <= rounding, max(5, _SHORTEST_FILL_S * rate_hz)):
        if first == 0 or stop == len(kink) or not np.count_nonzero(is_corner[max(0, first - 2) : stop + 2]):
            continue
        beside = np.concatenate([kink[max(0, first - near) : first], kink[stop : stop + near]])
        is_rough_beside = _median(beside) > _OVER_ROUNDING / 4 * rounding
        if is_rough_beside and np.ptp(samples[max(0, first - near) : stop + near]) > _FELT_M_S2:
            flaws.append(Flaw("filled", first + 1, stop + 1))
    return flaws


def _spikes(kink: Array, quantum: float, rate_hz: float) -> list[Flaw]:
    """Kinks far sharper than anything in the half seconds around them."""
    length, least = max(16, round(rate_hz / 2)), max(_SPIKE_OVER_ROUGHNESS * quantum, 5 * _FELT_M_S2)
    if len(kink) < length or kink.max() <= least:
        return []
    rough = np.sort(blocks(kink, length))[:, 3 * length // 4]
    limit = np.maximum(_SPIKE_OVER_ROUGHNESS * ndimage.maximum_filter1d(rough, 3), least)
    sharp = kink > np.repeat(np.append(limit, limit[-1]), length)[: len(kink)]
    return [
        Flaw("spike" if kink[first:stop].max() > _HARMLESS_KINK * rate_hz else SMALL_SPIKES, first, stop + 2)
        for first, stop in runs_of(sharp)
        if not _rings(kink, first, rate_hz)
    ]


def _rings(kink: Array, at: int, rate_hz: float) -> bool:
    """A spike makes three kinks and a jump two. A knock on the slab goes on making them."""
    near = kink[max(0, at - round(_RING_S * rate_hz)) : at + round(_RING_S * rate_hz) + 1]
    is_bearable = near.max() < 4 * _HARDEST_KNOCK_G * GRAVITY
    return bool(is_bearable and np.count_nonzero(near > 0.1 * near.max()) > max(5, 0.05 * rate_hz))


def sharpness(samples: Array, rate_hz: float, at_s: float) -> float:
    """The largest kink within a few samples of that time, if it stands out from the half second around it."""
    at, near = round(at_s * rate_hz), round(rate_hz / 4) + 8
    around, here = (np.abs(np.diff(samples[max(0, at - reach) : at + reach + 1], 2)) for reach in (near, 5))
    size = float(here.max(initial=0))
    return size if len(here) and size > 5 * np.median(around) else 0.0
