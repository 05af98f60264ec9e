"""Verdicts with wrong and doubted clocks, on the project's own lifelike cases: `make accuracy`."""

from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from hingewatch import assess
from support.clocks import troubles
from support.lifelike import numbered_lifelike, right_verdicts
from support.lifelike_scoring import MOVED

CASES = range(2000, 2036)  # none was in view when constants were chosen


class Score(NamedTuple):
    right: list[str]
    verdict: str
    peaks_off: list[float]
    peaks_held: list[bool]


def score(number):
    """By kind of trouble."""
    case, scores = numbered_lifelike(number), {}
    peaks, least = 1e3 * np.abs(case.truth.drift).max(axis=1), 1e3 * MOVED * case.model.frame.height
    for name, troubled in troubles(case, np.random.default_rng(number)).items():
        result = assess(case.building, troubled.records)
        moved = [(peaks[at], s) for at, s in enumerate(result.storeys) if peaks[at] >= least[at] and s.peak_range_mm]
        off = [100 * abs(storey.peak_drift_mm / true - 1) for true, storey in moved]
        held = [storey.peak_range_mm[0] <= true <= storey.peak_range_mm[1] for true, storey in moved]
        scores[name] = Score(right_verdicts(case), result.verdict, off, held)
    return scores


def report(cases):
    for name in cases[0]:
        scores = [case[name] for case in cases]
        intact = [one.verdict for one in scores if one.right == ["green"]]
        damaged = [one.verdict for one in scores if "green" not in one.right]
        wrong = sum(one.verdict not in (*one.right, "unknown") for one in scores)
        off = np.percentile([value for one in scores for value in one.peaks_off], [50, 90])
        held = 100 * np.mean([value for one in scores for value in one.peaks_held])
        print(f"{name}: a wrong colour in {wrong} of {len(scores)}")
        print(f"  of {len(intact)} intact: {intact.count('unknown')} unknown, {intact.count('green')} green")
        print(f"  of {len(damaged)} damaged: {damaged.count('unknown')} unknown, {damaged.count('green')} green")
        print(f"  peak drift {off[0]:.1f} / {off[1]:.1f}% off; {held:.0f}% of its ranges hold")


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        report(list(pool.map(score, CASES)))
