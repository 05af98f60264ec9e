"""An earthquake's histories as the numbers that a page's charts draw: thinned with their peaks, and in their units."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arrays import Array
from hingewatch.motion.measures import response_spectra
from hingewatch.verdict.results import Histories

Window = tuple[float, float]
"""In seconds from the record's start."""
Data = dict[str, Any]
WHOLE: Window = (0.0, math.inf)

_TRACE_SPELLS = 500
"""About one for each pixel. A zoomed chart asks again for its own window."""
_LOOP_SPELLS = 2500
_FRAMES_HZ, _MOST_SWAY_VALUES, _SWAY_STEPS = 25, 100_000, 999
_DAMPING = 0.05
_PERIODS, _LONGEST_PERIOD_S, _SAMPLES_A_PERIOD = 120, 10.0, 5
_CYCLE_BINS = 12


def with_peaks(rows: Array, spells: int) -> NDArray[np.intp]:
    """The samples to keep: both ends, and each row's lowest and highest in each of so many spells.

    >>> with_peaks(np.array([[0, 1, 9, 1, 0, 0, 0, 0, -7, 0, 1, 0]]), 2).tolist()
    [0, 2, 8, 10, 11]
    """
    length = rows.shape[1]
    if length <= 2 * spells:
        return np.arange(length)
    step = math.ceil(length / spells)
    blocks = _in_spells(rows, step)
    starts = np.arange(0, length, step)
    extremes = np.concatenate([blocks.argmin(axis=-1) + starts, blocks.argmax(axis=-1) + starts], axis=None)
    return np.union1d(extremes, [0, length - 1])


def traces(histories: Histories, window: Window) -> Data:
    """Each measured floor's acceleration, the lowest first."""
    return {"floors": [_trace(histories, floor, window) for floor in histories.accelerations]}


def sway(histories: Histories, window: Window) -> Data:
    """The player's frames, and the lowest floor's trace.

    A frame is one true instant: that of its spell at which some storey was nearest to its peak. A storey's drifts are
    whole numbers of its `step_mm`, or None if it was not measured.
    """
    drift = 1e3 * np.nan_to_num(histories.drift)
    steps_mm = np.abs(drift).max(axis=1).clip(1e-9) / _SWAY_STEPS
    in_steps = drift / steps_mm[:, None]
    spell = max(1, round(histories.rate_hz / _FRAMES_HZ), math.ceil(drift.size / _MOST_SWAY_VALUES))
    nearness = _in_spells(np.abs(in_steps).max(axis=0), spell)
    frames = nearness.argmax(axis=-1) + np.arange(0, drift.shape[1], spell)
    storeys = [
        {"step_mm": step, "drift": np.rint(row[frames]).astype(int).tolist()} if is_known else None
        for step, row, is_known in zip(steps_mm.tolist(), in_steps, is_measured(histories), strict=True)
    ]
    return {"time_s": _seconds(frames, histories), "storeys": storeys} | ground(histories, window)


def ground(histories: Histories, window: Window) -> Data:
    return {"ground": _trace(histories, min(histories.accelerations), window)}


def storey(histories: Histories, window: Window, number: int) -> Data:
    """Drift and shear at the same instants, so that they make the loop too."""
    first, last = _samples_of(window, histories)
    rows = np.array([1e3 * histories.drift[number - 1, first:last], histories.shear[number - 1, first:last] / 1e3])
    kept = with_peaks(rows, _LOOP_SPELLS)
    slow = 1e3 * histories.slow_drift[number - 1]
    slow = np.interp((first + kept) / histories.rate_hz, np.arange(len(slow)) / histories.slow_rate_hz, slow)
    return {
        "time_s": _seconds(first + kept, histories),
        "drift_mm": _rounded(rows[0, kept]),
        "slow_mm": _rounded(slow),
        "shear_kn": _rounded(rows[1, kept]),
        "cycles": _cycles(histories.beam_cycles.get(number, np.empty((0, 2)))),
    }


def spectra(histories: Histories, floor: int) -> Data:
    """Of the lowest measured floor, and of that one."""
    shortest_s = min(1.0, max(0.05, _SAMPLES_A_PERIOD / histories.rate_hz))
    periods = np.geomspace(shortest_s, _LONGEST_PERIOD_S, _PERIODS)
    floors = []
    for number in sorted({min(histories.accelerations), floor}):
        peaks = response_spectra(histories.accelerations[number], histories.rate_hz, periods, _DAMPING)
        floors.append(
            {
                "floor": number,
                "acceleration_m_s2": _significant(peaks.acceleration),
                "velocity_m_s": _significant(peaks.velocity),
                "displacement_mm": _significant(1e3 * peaks.displacement),
            }
        )
    return {"period_s": _significant(periods), "floors": floors}


def is_measured(histories: Histories) -> list[bool]:
    """By storey, the lowest first."""
    return [not math.isnan(first) for first in histories.drift[:, 0]]


def _trace(histories: Histories, floor: int, window: Window) -> Data:
    first, last = _samples_of(window, histories)
    samples = histories.accelerations[floor][first:last]
    kept = with_peaks(samples[None], _TRACE_SPELLS)
    return {"floor": floor, "time_s": _seconds(first + kept, histories), "acceleration_m_s2": _rounded(samples[kept])}


def _cycles(cycles: Array) -> Data | None:
    """The countless smallest ones do no damage, and are left out."""
    if not len(cycles) or not cycles[:, 0].max():
        return None
    edges = np.linspace(0, 1.001 * cycles[:, 0].max(), _CYCLE_BINS + 1)[1:]
    counts, _ = np.histogram(cycles[:, 0], edges, weights=cycles[:, 1])
    return {"edges": _significant(edges), "counts": counts.tolist()}


def _samples_of(window: Window, histories: Histories) -> tuple[int, int]:
    """With one beyond each end, so that a line reaches its chart's edges."""
    length = histories.drift.shape[1]
    start, end = (min(max(seconds * histories.rate_hz, 0), length - 1) for seconds in window)
    return math.floor(start), math.ceil(end) + 1


def _in_spells(rows: Array, step: int) -> Array:
    """The last is filled with its last value, which `argmax` never prefers to the true one."""
    padded = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(0, -rows.shape[-1] % step)], "edge")
    return padded.reshape(*rows.shape[:-1], -1, step)


def _seconds(samples: NDArray[np.intp], histories: Histories) -> list[float]:
    return list(np.round(samples / histories.rate_hz, 4).tolist())


def _rounded(values: Array) -> list[float]:
    """To four figures of the largest."""
    largest = float(np.abs(values).max())
    decimals = 3 - math.floor(math.log10(largest)) if largest else 0
    return list(np.round(values, decimals).tolist())


def _significant(values: Array) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
