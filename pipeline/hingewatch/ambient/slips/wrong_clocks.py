"""Finding the sensors whose clocks are off, by how they follow the resonances that the others measure."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft, ndimage, special

from hingewatch.ambient.modes.nodes import Node
from hingewatch.ambient.modes.peaks import Peak
from hingewatch.ambient.modes.spectra import Spectra
from hingewatch.ambient.slips.following import Reference, largest_share
from hingewatch.ambient.slips.retiming import LEAST_DRIFT_S, LEAST_LAG_S, Timing, Timings
from hingewatch.basics.arrays import Array
from hingewatch.building.schema import DIRECTIONS

_MOST_DRIFT, _DRIFTS = 0.02, 1500
_LEAST_GAIN, _ONE_CHANNEL, _WRONG_ALREADY = 36.0, 30.0, 24.0
"""In twice the log likelihood: for a slip; more if it spares a node's other channels; less to better a mended one."""
_BY_CHANCE = 1e-5
_PERIODS_SEARCHED, _STEPS_A_CYCLE, _MOST_STEPS = 2.5, 24, 3000
_UNSTEADY = 2.0
"""A short record may be the end of an earthquake, whose waves still travel up the building."""
_ON_BASE = 0.6
"""Of a gain, what counts there: the ground's motion is the least in phase with the modes."""
_FAR_SHARE = 0.15
"""Of the coherence at a lag of several periods, how much must be lost without it."""
_OUT_OF_PHASE, _BY_DAMPING, _TAILS, _BACKWARDS = 0.1, 1.5, 4.0, 6.0
"""What a sound floor may be out of phase by: in radians, and in damping ratios of the largest floor's motion."""


@dataclass(frozen=True)
class _Trial:
    gain: float
    rows: tuple[int, ...]
    timing: Timing
    is_linked: bool | None
    """Whether the node follows the others at all, at any lag. None if it alone sways, so that they follow it."""


def slipped_clocks(
    spectra: Spectra, nodes: Sequence[Node], peaks: Sequence[Peak], mended: Timings, ground_floor: int
) -> tuple[Timings, set[Node]]:
    """What is still wrong with the clocks once some are mended, and the nodes that follow the others."""
    suspects = {node for node in nodes if all(sensor in mended for sensor in node.sensors)}
    search = _Search(spectra, peaks, suspects, ground_floor)
    trials = {node: search.trial(node, []) for node in nodes if node.rows(spectra)}
    timings: Timings = {}
    slipped: list[int] = []
    # A wrong clock blurs the others' references, so the plainest goes first, and the others are tried again.
    for node in sorted((node for node in trials if trials[node].gain > _LEAST_GAIN), key=lambda n: -trials[n].gain):
        trial = search.trial(node, slipped) if slipped else trials[node]
        if trial.gain > _LEAST_GAIN:
            slipped += trial.rows
            timings |= {spectra.sensors[row]: trial.timing for row in trial.rows}
    is_any_linked = any(trial.is_linked for trial in trials.values())
    return timings, {node for node, trial in trials.items() if is_any_linked and trial.is_linked is not False}


class _Search:
    def __init__(self, spectra: Spectra, peaks: Sequence[Peak], suspects: Container[Node], ground_floor: int) -> None:
        self._spectra, self._all, self._suspects, self._ground_floor = spectra, peaks, suspects, ground_floor
        self._peaks = [one for d in DIRECTIONS for one in _plainest([peak for peak in peaks if peak.direction == d])]
        lowest, highest = min(p.frequency_hz for p in self._peaks), max(p.frequency_hz for p in self._peaks)
        self._reach_s = _PERIODS_SEARCHED / lowest
        steps = min(round(self._reach_s * highest * _STEPS_A_CYCLE), _MOST_STEPS // 2)
        self._lags = np.linspace(-self._reach_s, self._reach_s, 2 * steps + 1)

    def trial(self, node: Node, without: list[int]) -> _Trial:
        """The lag and drift that suit the node best, or one of its channels alone."""
        rows = node.rows(self._spectra)
        references = [one for peak in self._peaks if (one := Reference.of(self._spectra, peak, [*rows, *without]))]
        if not references:
            return _Trial(0.0, (), Timing(), None)
        groups = [list(range(len(rows)))]
        if len(node.horizontal_rows(self._spectra)) == 2:
            groups += [[0], [1]]
        lags, coherence = self._coherence(rows, references)
        costs_around = cache(lambda centre: self._costs(rows, references, centre))
        trials = []
        for group in groups:
            summed = coherence[:, group].sum(axis=1).max(axis=0)
            if summed.max() > special.chdtri(2 * len(references) * len(group), _BY_CHANCE / len(lags)):
                centre = float(lags[np.argmax(summed)])
                gain = summed.max() - summed[0]
                if abs(centre) < self._reach_s / 2 or gain < max(_LEAST_GAIN, _FAR_SHARE * summed.max()):
                    centre, gain = 0.0, 0.0
                costs, by_noise = (one[group].sum(axis=0) for one in costs_around(centre))
                on_time = costs[np.abs(self._lags) <= LEAST_LAG_S / 2].min()
                # Close modes put floors out of phase too, but no lag then mends most of it.
                if not centre and costs.min() < (on_time + by_noise) / 2 + 3 * np.sqrt(2 * by_noise):
                    gain = (on_time - costs.min()) * (1 if node.floor > self._ground_floor else _ON_BASE)
                if gain > 0 and node in self._suspects:
                    gain += _WRONG_ALREADY
                late_s = centre + float(self._lags[np.argmin(costs)]) if gain > _LEAST_GAIN else 0.0
                if len(group) < len(rows):
                    gain -= _ONE_CHANNEL
                trials.append((gain, [rows[at] for at in group], late_s))
        if not trials:  # a clock that drifts fast is coherent at no one lag
            gain, drift = self._drift(rows, references, 0.0, whiten=True)
            is_found = gain > special.chdtri(2 * len(references) * len(rows), _BY_CHANCE / _DRIFTS / 100)
            return _Trial(gain, tuple(rows), Timing(0, drift), True) if is_found else _Trial(0.0, (), Timing(), False)
        gain, own, late_s = max(trials, key=lambda trial: trial[0])
        if gain <= _LEAST_GAIN:
            gain, own, late_s = 0.0, rows, 0.0
        # In a short record, a passing source moves the phases as a slow drift would.
        more, drift = self._drift(own, references, late_s) if self._spectra.is_long else (0.0, 0.0)
        if more > _LEAST_GAIN and Timing(0, drift).drifts_in(self._spectra.length_s):
            return _Trial(gain + more, tuple(own), Timing(late_s, drift), True)
        return _Trial(gain, tuple(own), Timing(late_s), True)

    def _density(self, rows: list[int], peak: Peak) -> Array:
        """Each channel's own, smoothed. Over it, a peak of the channel's own cannot pass for coherence."""
        width = max(15, round(2 * peak.resonance.damping * peak.frequency_hz * self._spectra.length_s))
        density = ndimage.uniform_filter1d(np.abs(self._spectra.values[rows, peak.band]) ** 2, width)
        return np.asarray(density.clip(0) + 1e-3 * self._spectra.noise[rows, None] ** 2)

    def _coherence(self, rows: list[int], references: list[Reference]) -> tuple[Array, Array]:
        """Every lag that the records allow, and [kind, channel, lag] sums that by chance are χ², 2 degrees a peak."""
        count = fft.next_fast_len(2 * max(len(one.sway) for one in references))
        summed = np.zeros((2, len(rows), count))
        for reference in references:
            # An upper floor follows the sway, and the base follows the drive.
            whitened = self._spectra.values[rows, reference.peak.band] / self._density(rows, reference.peak)
            cross = whitened * np.conj([reference.sway, reference.drive])[:, None]
            by_chance = (np.abs(cross) ** 2).sum(axis=2, keepdims=True) / self._spectra.fill + 1e-300
            summed += 2 * np.abs(fft.ifft(cross, count, norm="forward")) ** 2 / by_chance
        return np.asarray(fft.fftfreq(count) * self._spectra.length_s), summed

    def _costs(self, rows: list[int], references: list[Reference], centre: float) -> tuple[Array, Array]:
        """[channel, lag around that centre]: how far it is then from in phase or in opposition, in narrow bands.

        With it comes, by channel, how much of that noise alone gives.
        """
        costs, by_noise = np.zeros((len(rows), len(self._lags))), np.zeros(len(rows))
        for reference in references:
            peak = reference.peak
            values = self._spectra.values[rows, peak.band] * np.exp(2j * np.pi * reference.frequency * centre)
            hz, ratios, variances = reference.in_narrow_bands(values)
            largest = np.array([[largest_share(self._spectra, peak, row)] for row in rows])
            others = [one.resonance for one in self._all if one.direction == peak.direction and one is not peak]
            pulls = [one.damping / np.hypot(hz / one.frequency_hz - 1, one.damping) for one in others]
            phase = np.sqrt(_OUT_OF_PHASE**2 + sum(pull**2 for pull in pulls))
            allowed = variances + (phase * np.abs(ratios)) ** 2 + (_by_ground(self._spectra, peak) * largest) ** 2
            if not self._spectra.is_long:
                allowed *= _UNSTEADY**2
            scaled = ratios / np.sqrt(allowed)
            angles = 2 * np.pi * np.outer(hz, self._lags)
            turned = np.exp(1j * angles.astype(np.float32))
            for at in np.flatnonzero(np.abs(scaled).max(axis=1) > 2):
                moved = scaled[at, :, None].astype(np.complex64) * turned
                costs[at] += (_TAILS + 1) * np.log1p(moved.imag**2 / _TAILS).sum(axis=0)
                by_noise[at] += np.sum(variances[at] / allowed[at])
                if self._spectra.sensors[rows[at]].direction == peak.direction and _is_one_way(self._spectra, peak):
                    # Half a cycle's lag looks like a sensor that faces backwards, and one slip is likelier than two.
                    forwards = moved[np.argmin(np.abs(hz - peak.frequency_hz))].real * _way(self._spectra, peak)
                    costs[at] += _BACKWARDS * (forwards < -2)
        return costs, by_noise

    def _drift(
        self, rows: list[int], references: list[Reference], late_s: float, *, whiten: bool = False
    ) -> tuple[float, float]:
        """The gain from the best drift, and that drift. It turns the phase of each resonance steadily."""
        length_s = self._spectra.length_s
        steps = np.geomspace(LEAST_DRIFT_S / 3 / length_s, _MOST_DRIFT, _DRIFTS)
        drifts = np.concatenate([[0], steps, -steps])
        scores = np.zeros(len(drifts))
        for reference in references:
            values = self._spectra.values[rows, reference.peak.band] * np.exp(2j * np.pi * reference.frequency * late_s)
            if whiten:
                values /= np.sqrt(self._density(rows, reference.peak))
            count = fft.next_fast_len(len(reference.sway))
            product = fft.ifft(values, count) * fft.ifft(reference.sway, count).conj()
            # In blocks, to keep the transform small: the phase turns little within one.
            cycles = reference.peak.frequency_hz * length_s
            firsts = np.linspace(0, count, min(count, max(64, round(6 * _MOST_DRIFT * cycles))), endpoint=False)
            blocks = np.add.reduceat(product, firsts.astype(int), axis=1)
            size = fft.next_fast_len(64 * len(firsts))
            energy = (np.abs(values) ** 2).sum(axis=1) * np.vdot(reference.sway, reference.sway).real + 1e-300
            share = (count * np.abs(fft.fft(blocks, size))) ** 2 / energy[:, None]
            gained = -2 * self._spectra.fill * len(reference.sway) * np.log((1 - share).clip(1e-9)).sum(axis=0)
            turns = fft.fftshift(fft.fftfreq(size)) * len(firsts)
            scores += np.interp(-drifts * cycles, turns, fft.fftshift(gained))
        best = np.argmax(scores)
        # Among so many drifts, one suits even a channel that has nothing of the sway, such as the base's.
        if scores[best] < special.chdtri(2 * len(references) * len(rows), _BY_CHANCE / _DRIFTS):
            return 0.0, 0.0
        return float(scores[best] - scores[0]), float(drifts[best])


def _plainest(peaks: list[Peak]) -> list[Peak]:
    """The lowest, which places a lag within its cycle, and the strongest of the next, which pin it down."""
    return peaks[:1] + sorted(peaks[1:6], key=lambda peak: -peak.resonance.gain)[:4]


def _by_ground(spectra: Spectra, peak: Peak) -> float:
    """Of the largest floor's motion, how much of the ground's any floor may have, a quarter of a cycle off."""
    rows = spectra.rows(peak.direction)
    on_base = [row for row in rows if not spectra.sensors[row].floor]
    shares = [abs(peak.shape[row].imag) / largest_share(spectra, peak, row) for row in on_base]
    damping = peak.resonance.damping
    return float(max(_BY_DAMPING * damping, 2.5 * max(shares, default=_BY_DAMPING * damping)))


def _way(spectra: Spectra, peak: Peak) -> float:
    """From −1 to 1: how many more channels move with the peak's motion than against it."""
    rows = spectra.rows(peak.direction)
    votes = np.tanh(peak.shape.real[rows] / peak.spread[rows] / 10)
    return float(votes.sum() / np.abs(votes).sum())


def _is_one_way(spectra: Spectra, peak: Peak) -> bool:
    return abs(_way(spectra, peak)) > 0.6
