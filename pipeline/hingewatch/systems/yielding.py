"""Whether each storey yielded, and at what drift: the file is a prior, and the measurements decide (docs/method.md)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hingewatch.basics.arrays import Array, Mask
from hingewatch.response.storeys import Response
from hingewatch.systems.steel.design import Pushover

_YIELD_LOOP = 1 / 1000
"""The width of a loop, over the storey's height, that finishes cannot make: they slip long before."""
_OVER_ERRORS = 3.0
_NO_LOOP = 0.03
"""Of the peak drift. Beams that go 1.3 times past their nominal yield make a wider one."""
_MOST_HIDDEN = 1
"""Across more floors without a sensor, one storey's loop is lost among the others' straight lines."""
ALL_BUT_YIELDED = 0.9
# The elastic part of a yielding storey's drift, over the file's yield drift. Each pair is a low and a high value.
_LIKE_THE_FILE = (0.95, 1.13)
_USUAL_ELASTIC_PEAK = (1.2, 1.4)  # steel is stronger than its grade, and hardens, and slabs help it
_FILE_KEPT = (0.9, 1.8)
_FILE_REPLACED = (0.75, 2.2)  # by the yield drift that makes the peak a usual one
_FIRST_BEAM_YIELDS, _USUAL_FIRST_BEAM = (0.5, 1.1), 0.85
"""In yield drifts. It cannot do so much later than its storey, and the others soon follow it."""
_OFF_AN_ESTIMATE = 1.3
"""Frames of one kind yield within this factor of the usual drift: steel moment frames from 1/170 to 1/100."""


@dataclass(frozen=True)
class Yielding:
    demand: Array
    """By storey, how far it went towards its first yield, which is 1."""
    high: Array
    """The top of that range."""
    over_file: float = 1.0
    """The yield drift that they rest on."""
    departure: float = 0.0
    """How far the frame proved to be from its file, as a natural logarithm."""

    def with_margin(self, share: Array) -> "Yielding":
        return replace(self, high=self.high * (1 + share))


def by_the_file(response: Response) -> Yielding:
    """Where the file's stiffness proves wrong, so is its yield drift: passing that is then a doubt, not a finding."""
    frame, peak = response.frame, response.peak
    load = np.abs(response.coarse.shear).max(axis=1) / frame.yield_shear
    demand = np.maximum(peak / (frame.yield_drift * response.softness), load)
    return Yielding(demand, np.maximum(demand, peak / frame.yield_drift))


def allowing_for_estimates(response: Response, by_file: Yielding) -> Yielding:
    """Near a yield drift that is only estimated, yielding is a doubt on either side of it, and not a finding."""
    is_sketched = response.frame.is_sketched
    is_near = is_sketched & (by_file.demand < _OFF_AN_ESTIMATE)
    demand = np.where(is_near, np.minimum(by_file.demand, ALL_BUT_YIELDED), by_file.demand)
    return Yielding(demand, np.maximum(by_file.high, np.where(is_sketched, _OFF_AN_ESTIMATE * by_file.demand, 0)))


class Habits(NamedTuple):
    """How a kind of steel structure yields."""

    loops_mean_yield: bool
    """In a system that is not known, they may be the work of dampers or bearings."""
    first_yield: float = 1 / 150
    """The drift ratio from which its members usually do. A straight line overrules the file only below this."""
    by_degrees: bool = True
    """Beams yield one after another, and the first makes no loop that shows. A storey's braces yield at once."""


def by_the_evidence(response: Response, by_file: Yielding, habits: Habits) -> Yielding:
    """For steel, whose loops show where it yields."""
    yielded = has_yielded(response) & habits.loops_mean_yield
    peaks = _elastic_peaks(response, habits)
    is_sketch = bool(response.frame.is_sketched.all())
    if not yielded.any():
        over_file = proven_over_file(response, by_file, habits)
    elif is_sketch:
        over_file = measured_over_estimate(peaks, yielded, response.is_straight)
    else:
        over_file = measured_over_file(peaks[yielded])
    is_elastic = is_plainly_elastic(response, habits.first_yield)
    least = np.where(yielded, 1.0, 0.0)
    demand, high = np.maximum(by_file.demand / over_file, least), np.maximum(by_file.high / over_file, least)
    if over_file > 1 and not yielded.any():  # the file is refuted, so its first yield is only a doubt
        demand = np.minimum(demand, ALL_BUT_YIELDED)
    high = np.maximum(high, demand_by_usual_yield(response, yielded, habits.first_yield))
    high = np.where(is_elastic, np.maximum(demand, np.minimum(high, ALL_BUT_YIELDED)), high)
    departure = 0.0 if is_sketch else max(off_the_file(peaks[yielded]), abs(np.log(over_file)))
    return Yielding(demand, high, over_file, departure)


def has_yielded(response: Response) -> Mask:
    """Storeys whose loops are wider than finishes or the sensors' errors could make them."""
    errors = _OVER_ERRORS * np.hypot(response.stray, response.residual_spread)
    is_wide = response.loop_width > np.maximum(_YIELD_LOOP * response.frame.height, errors)
    return np.asarray(is_wide & ~response.is_straight)


def is_plainly_elastic(response: Response, first_yield: float) -> Mask:
    """Storeys that stayed straight, at a drift where their members rarely yield."""
    frame = response.frame
    is_early = response.peak / frame.height < first_yield
    # Where no engineer's figure speaks against it, a line that is straighter still counts further.
    is_within_the_estimate = frame.is_sketched & (response.peak < _OFF_AN_ESTIMATE * frame.yield_drift)
    is_early |= is_within_the_estimate & (response.loop_width < _NO_LOOP * response.peak)
    return np.asarray(response.is_straight & is_early & (response.hidden_floors <= _MOST_HIDDEN))


def demand_by_usual_yield(response: Response, yielded: Mask, first_yield: float) -> Array:
    """For storeys whose file has a yield drift that no frame has, their drift over where members usually yield."""
    frame = response.frame
    drift_ratio, highest = response.peak / frame.height, frame.likely_yield_drift[1]
    # At a larger drift any usual frame makes loops, so those decide, unless dampers may hide them.
    do_loops_decide = drift_ratio.max() >= highest and (yielded.any() or not any(response.dampers))
    is_in_doubt = (frame.yield_drift / frame.height > highest) & (not do_loops_decide)
    return np.where(is_in_doubt, drift_ratio / first_yield, 0)


def beams_over_file(response: Response, pushovers: Sequence[Pushover | None], over_file: float) -> float:
    """As `over_file`, for the beams' curves. Those at odds with the file's yield drift do not share its error."""
    frame, softness = response.frame, float(np.median(response.softness))
    curves = [(np.array([(0, 0), *one]), at) for at, one in enumerate(pushovers) if one]
    shares = [np.interp(1, c[:, 1], c[:, 0]) * frame.height[at] / frame.yield_drift[at] for c, at in curves]
    if not shares or _FIRST_BEAM_YIELDS[0] <= np.median(shares) <= _FIRST_BEAM_YIELDS[1]:
        return over_file
    refuted_by = over_file * softness
    by_the_curves = refuted_by * _USUAL_FIRST_BEAM / np.median(shares)
    return float(np.clip(by_the_curves, min(1, refuted_by), max(1, refuted_by))) / softness


def measured_over_file(elastic_peaks: Array) -> float:
    """The yield drift, where the storeys that yielded show the file's to be far off. It needs no mass."""
    peak = float(np.median(elastic_peaks))
    low, high = zip(_FILE_KEPT, _FILE_REPLACED, _USUAL_ELASTIC_PEAK, strict=True)
    kept, replaced, usual = high if peak > 1 else low
    departure = (peak - kept) / (replaced - kept)
    return float((peak / usual) ** np.clip(departure, 0, 1))


def measured_over_estimate(elastic_peaks: Array, yielded: Mask, is_straight: Mask) -> float:
    """An estimate has no claim to be kept. Where a weak storey gave way early, straight ones speak for the beams."""
    by_loops = np.median(elastic_peaks[yielded]) / np.mean(_USUAL_ELASTIC_PEAK)
    return float(max(by_loops, elastic_peaks[is_straight].max(initial=0) / _USUAL_ELASTIC_PEAK[0]))


def off_the_file(elastic_peaks: Array) -> float:
    """How far the storeys yielded from where a frame just like its file would, as a natural logarithm."""
    peak = float(np.median(elastic_peaks)) if len(elastic_peaks) else 1.0
    return abs(float(np.log(peak / np.clip(peak, *_LIKE_THE_FILE))))


def proven_over_file(response: Response, by_file: Yielding, habits: Habits) -> float:
    """The least yield drift of a frame that stayed straight where its file has it yield."""
    past_yield = by_file.demand > ALL_BUT_YIELDED
    if not past_yield.any() or not response.is_straight[past_yield].all():
        return 1.0
    if is_plainly_elastic(response, habits.first_yield)[past_yield].all():
        return float(by_file.demand.max() / ALL_BUT_YIELDED)
    if any(response.dampers) or not habits.by_degrees:  # the dampers' fitted loops may hide a thin one of the frame's
        return 1.0
    # Its first beams may have yielded, but no storey as a whole.
    return max(1.0, float(_elastic_peaks(response, habits).max()) / _USUAL_ELASTIC_PEAK[0])


def _elastic_peaks(response: Response, habits: Habits) -> Array:
    """In the file's yield drifts."""
    if not habits.by_degrees:  # the braces' slack is fitted as elastic drift, so their load stands for it
        return np.asarray(np.abs(response.coarse.shear).max(axis=1) / response.frame.yield_shear)
    return np.asarray(np.abs(response.coarse.elastic).max(axis=1) / (response.frame.yield_drift * response.softness))
