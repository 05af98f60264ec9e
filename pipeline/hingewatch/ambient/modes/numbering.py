"""Which peaks are a direction's first, second and third modes, and which are something else.

Each peak is compared with the modes of many usual buildings, in shape and in its frequency over the first. A few
sensors may disagree with them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hingewatch.ambient.modes.peaks import Peak
from hingewatch.ambient.modes.spectra import Spectra
from hingewatch.ambient.modes.stack import usual_modes
from hingewatch.ambient.results import MARGIN_OVER_SPREAD, QuietMode
from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame

Floors = NDArray[np.int_]

REPORTED_MODES = 3
_SHAPE_TOLERANCE = 0.45
"""Of a shape's root mean square: a sensor that is further from a usual shape disagrees with it."""
_MOST_DISAGREEING, _BY_CROSSINGS = 0.6, 0.35
_RATIO_TOLERANCE, _BY_ANOTHER_STACK = 0.25, 0.4
_FIRSTS_TRIED, _A_SLIP, _NO_FIRST = 3, 0.2, 0.7
_STILL_BASE, _MOVING_BASE = 0.15, 0.4
"""The base's share of a shape: what soft soil usually gives, and what only a peak of the ground's own does."""
_MOST_STIFFENING = 1.5
_STIFFEST_BEARINGS_HZ = 2.0
_PERIOD_PER_METRE = (0.003, 0.12)
"""Wider than any building's first period over its height, unless it is on bearings or a scale model."""


@dataclass(frozen=True)
class _Numbers:
    modes: dict[int, Peak]
    worth: float
    """2 for a lowest mode that fits, and 1/n for the n-th from it."""
    unbroken: int
    """How many of the lowest plain peaks have numbers."""


def numbered(
    frame: Frame,
    spectra: Spectra,
    peaks: Sequence[Peak],
    count: int = REPORTED_MODES,
    expected: Sequence[QuietMode] = (),
) -> dict[int, Peak]:
    """The peaks of one direction that are modes, by their numbers up to `count`."""
    if not peaks:
        return {}
    floors, shapes = _as_filed(spectra, peaks)
    return _best_numbers(frame, spectra, peaks, floors, shapes, count, expected).modes


def numbered_despite_slips(frame: Frame, spectra: Spectra, peaks: Sequence[Peak], count: int) -> dict[int, Peak]:
    """As `numbered`, but sensors may face backwards or be swapped. A first mode would show how, being one way and
    growing with height, so each of the lowest peaks is tried as that."""
    if not peaks:
        return {}
    floors, shapes = _as_filed(spectra, peaks)
    trials = [_best_numbers(frame, spectra, peaks, floors, shapes, count)]
    for peak, shape in zip(peaks[:_FIRSTS_TRIED], shapes, strict=False):
        for placed, signs, cost in _slips_to_be_first(shape, peak.spread[spectra.rows(peak.direction)], floors):
            trial = _best_numbers(frame, spectra, peaks, placed, shapes * signs, count)
            if trial.modes.get(1) is peak:
                trials.append(replace(trial, worth=trial.worth - cost))
    best = max(trials, key=lambda trial: trial.worth)
    # Wrong scales spoil the higher shapes in every trial, so the order of the peaks decides among them.
    agreeing = (trial for trial in trials if trial.modes.get(1) is best.modes.get(1))
    return max(agreeing, key=lambda trial: (trial.unbroken, trial.worth)).modes if best.worth > 0 else {}


def _slips_to_be_first(shape: Array, spread: Array, floors: Floors) -> Iterator[tuple[Floors, Floors, float]]:
    """The sensors' floors and signs with which that shape would be a first mode's, and what such slips cost."""
    size = np.abs(shape)
    is_seen = size > 4 * spread
    usual_sign = np.sign(shape[is_seen]).sum().clip(-1, 1)
    signs = np.where(is_seen & (shape * usual_sign < 0), -1, 1)
    backwards = float(np.mean(signs < 0))
    is_like_a_second = np.sum(signs < 0) > 1 and _crossings(shape[None], 4 * spread[None], floors)[0] == 1
    as_second = _NO_FIRST if is_like_a_second else 0.0
    if backwards:
        yield floors, signs, _A_SLIP + 2 * backwards + as_second
    sways_more = size[:, None] - size > 4 * spread[:, None]
    if np.any(sways_more & (floors[:, None] < floors)):
        by_size = np.sort(floors)[np.argsort(np.argsort(size))]
        yield by_size, signs, _A_SLIP * (2 if backwards else 1) + 2 * backwards + as_second


def _as_filed(spectra: Spectra, peaks: Sequence[Peak]) -> tuple[Floors, Array]:
    rows = spectra.rows(peaks[0].direction)
    return np.array([spectra.sensors[row].floor for row in rows]), np.array([peak.shape.real[rows] for peak in peaks])


def _best_numbers(
    frame: Frame,
    spectra: Spectra,
    peaks: Sequence[Peak],
    floors: Floors,
    shapes: Array,
    count: int,
    expected: Sequence[QuietMode] = (),
) -> _Numbers:
    spreads = np.array([peak.spread[spectra.rows(peak.direction)] for peak in peaks])
    count = min(count, frame.storeys)
    ratios, usual = usual_modes(frame, count)
    misfit, sizes = _misfits(shapes, usual[:, :, floors], spreads)
    size = np.array([own.flat[np.argmin(fit)] for own, fit in zip(sizes, misfit, strict=True)])
    # A higher mode of an irregular building is like no usual one, but still changes sign as often.
    is_alike = _crossings(shapes, 4 * spreads, floors)[:, None, None] == np.arange(count)
    misfit = np.where(is_alike & (np.arange(count) > 0), np.minimum(misfit, _BY_CROSSINGS), misfit)
    doubts = _doubts(peaks, floors, shapes / size[:, None], spreads / size[:, None], size)
    fitness = 1 - misfit / _MOST_DISAGREEING
    merit = fitness - doubts[:, None, None]
    as_lowest = 2 * fitness - doubts[:, None, None]
    # A plain peak that most floors share, below the one that is taken for the lowest mode, wants explaining.
    sways = np.abs(shapes) > np.maximum(4 * spreads, np.abs(shapes).max(axis=1)[:, None] / 10)
    is_shared = np.mean(sways, axis=1) > 0.4
    plainness = (1 - 2 * doubts).clip(0) * is_shared
    passed_over = np.concatenate([[0], np.maximum.accumulate(plainness)])

    frequency = np.array([peak.frequency_hz for peak in peaks])
    best = _Numbers({}, 0.0, 0)
    for lowest, number in np.ndindex(len(peaks), min(count, 2)):
        first_hz = frequency[lowest] / ratios[:, number]
        off = np.log(frequency[:, None, None] / (first_hz[:, None] * ratios))
        worth = merit - (off / _RATIO_TOLERANCE) ** 2
        # Few real buildings are like one usual stack in all their modes.
        worth = np.maximum(worth, worth.max(axis=1, keepdims=True) * _BY_ANOTHER_STACK)
        if frequency[lowest] > _STIFFEST_BEARINGS_HZ:  # a slender wall's ratios are below 2·n²
            worth[(frequency[:, None, None] / first_hz[:, None] > 2 * np.arange(1, count + 1) ** 2)] = -1
        worth[: lowest + 1], worth[:, :, : number + 1] = -1, -1
        worth[worth < worth.max(axis=2, keepdims=True)] = -1  # a peak counts for one number at most
        total = as_lowest[lowest, :, number] + worth.max(axis=0).clip(0) @ (1 / (np.arange(count) + 1 - number).clip(1))
        total -= _NO_FIRST * number + passed_over[lowest] + _unlikeliness(frame, first_hz, expected)
        total[as_lowest[lowest, :, number] <= 0] = 0
        stack = np.argmax(total)
        if total[stack] > best.worth:
            plain = np.flatnonzero(plainness > 0.5)
            chosen = _filled(_rising(worth[:, stack], number, lowest), plain)
            has_number = np.isin(plain, list(chosen.values()))
            modes = {n + 1: peaks[at] for n, at in chosen.items()}
            best = _Numbers(modes, total[stack], int(np.cumprod(has_number).sum()))
    return best


def _rising(worth: Array, number: int, lowest: int) -> dict[int, int]:
    """From the lowest mode up, the best peak for each number that is above the one before."""
    chosen = {number: lowest}
    for higher, own in enumerate(worth.T):
        above = max(chosen.values()) + 1
        if own[above:].max(initial=0) > 0:
            chosen[higher] = above + int(np.argmax(own[above:]))
    return chosen


def _filled(chosen: dict[int, int], plain: NDArray[np.intp]) -> dict[int, int]:
    """One plain peak where one number is missing is that mode, whatever its shape."""
    filled = dict(chosen)
    for number, at in chosen.items():
        if number + 1 not in chosen and number + 2 in chosen:
            between = plain[(plain > at) & (plain < chosen[number + 2])]
            if len(between) == 1:
                filled[number + 1] = int(between[0])
    return dict(sorted(filled.items()))


def _misfits(shapes: Array, usual: Array, spreads: Array) -> tuple[Array, Array]:
    """[peak, stack, mode]: the share of sensors that disagree, and the size of the usual shape that fits best."""
    seen, model, error = shapes[:, None, None], usual[None], spreads[:, None, None]
    typical = np.sqrt(np.mean(model**2, axis=-1, keepdims=True)) + 0.05
    # The weighted median of the ratios, which a wrong scale does not drag along.
    ratios, weights = np.broadcast_arrays(seen / np.where(np.abs(model) < 1e-6, 1e-6, model), model**2)
    order = np.argsort(ratios, axis=-1)
    summed = np.take_along_axis(weights, order, -1).cumsum(axis=-1)
    middle = np.argmax(summed >= summed[..., -1:] / 2, axis=-1)[..., None]
    size = np.take_along_axis(ratios, np.take_along_axis(order, middle, -1), -1)
    allowed = (_SHAPE_TOLERANCE * size * typical) ** 2
    beyond = ((seen - size * model) ** 2 - 4 * error**2).clip(0) / (allowed + 1e-60)
    # A sensor tells as much as the mode would stand above its noise; the base is still in every mode.
    tells = allowed / (allowed + error**2 + 1e-60) * np.where(usual.any(axis=(0, 1)), 1, 0.3)
    misfit = ((beyond / (1 + beyond) * 1.2).clip(0, 1) * tells).sum(axis=-1) / (tells.sum(axis=-1) + 1e-9)
    is_seen = np.abs(size[..., 0]) * np.linalg.norm(model / error, axis=-1) > 4
    return np.where(is_seen, misfit, 1), np.abs(size[..., 0]) + 1e-30


def _crossings(shapes: Array, least: Array, floors: Floors) -> Floors:
    """By peak, how often it changes sign from the lowest floor to the highest."""
    order = np.argsort(floors, kind="stable")[np.count_nonzero(floors == 0) :]
    seen = (shape[np.abs(shape) > bound] for shape, bound in zip(shapes[:, order], least[:, order], strict=True))
    return np.array([np.count_nonzero(np.diff(np.sign(own))) for own in seen])


def _doubts(peaks: Sequence[Peak], floors: Floors, shapes: Array, spreads: Array, size: Array) -> Array:
    """By peak, what speaks against its being a mode of sway at all."""
    frequency = np.array([peak.frequency_hz for peak in peaks])
    # Torsion seen from off the centre, and leaks, have a mode's shape. Beside the mode they are weaker, or higher.
    rank = np.log(size) - 3 * np.log(frequency)
    is_beside = np.abs(np.log(frequency[:, None] / frequency)) < np.log(1.8)
    outranked = np.where(is_beside, rank - rank[:, None], 0).max(axis=1)
    damping = np.array([peak.resonance.damping for peak in peaks])
    doubts = 0.25 * outranked + np.array([1 - peak.purity for peak in peaks]) + 3 * (damping - 0.06).clip(0)
    # A mode's floors move in phase. What the base of a shake table or a machine does is often not.
    for at, peak in enumerate(peaks):
        rows = np.flatnonzero(peak.blend)
        doubts[at] += 4 * np.mean((np.abs(peak.shape.imag[rows]) / size[at] - 2 * spreads[at]).clip(0, 1) ** 2)
    if 0 in floors:
        share = (np.abs(shapes) - 2 * spreads).clip(0)
        base = share[:, floors == 0].min(axis=1)
        if np.mean(base < _STILL_BASE) < 1 / 3:  # it may have been swapped with another floor's
            base = share[:, np.argmin(share.sum(axis=0))]
        doubts += 2 * base + 3 * (base > _MOVING_BASE)
    return np.asarray(doubts)


def _unlikeliness(frame: Frame, first_hz: Array, expected: Sequence[QuietMode]) -> Array:
    """Of a first frequency. A building may soften without limit, but it does not stiffen much."""
    shortest, longest = np.array(_PERIOD_PER_METRE) * frame.level[-1]
    longest = max(longest, 6.0 if frame.layers else 1.5)
    beyond = np.log(shortest * first_hz).clip(0) + np.log(1 / (longest * first_hz)).clip(0)
    for mode in expected:
        if mode.mode == 1:
            change = np.log(first_hz * mode.period_s)
            beyond += 4 * (change - np.log(_MOST_STIFFENING)).clip(0) + 0.1 * np.abs(change)
    return np.asarray(2 * beyond)


def quiet_mode(number: int, peak: Peak, spectra: Spectra) -> QuietMode:
    by_floor: dict[int, list[float]] = {}
    for row in spectra.rows(peak.direction):
        by_floor.setdefault(spectra.sensors[row].floor, []).append(peak.shape[row].real)
    shape = {floor: float(np.mean(by_floor[floor])) for floor in sorted(by_floor)}
    largest = float(np.copysign(max(map(abs, shape.values())), shape[max(shape)]))
    period = 1 / peak.frequency_hz
    return QuietMode(
        direction=peak.direction,
        mode=number,
        period_s=period,
        period_margin_s=MARGIN_OVER_SPREAD * peak.resonance.spread * period,
        damping=peak.resonance.damping,
        shape={floor: value / largest for floor, value in shape.items()},
        sway_mm_s2=1e3 * abs(largest),
    )
