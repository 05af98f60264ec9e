"""How well each floor is explained by the one below and the drift that the shear causes, and what would mend that."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import scipy  # it loads `signal` only when that is used
from scipy import ndimage

from hingewatch.basics.arrays import Array, Mask
from hingewatch.building.frame import Frame
from hingewatch.motion.floors import infer_floors
from hingewatch.motion.signals import envelope, slope

_WRONG_CLOCK_S = 0.025
GOOD, _FAIR = 0.04, 0.25
"""Shares of a link's power that stay unexplained. Real buildings reach a fair fit."""
_MENDED = 0.4
_TELLING_PERIODS = 5
_RATE_ERRORS = np.linspace(-0.03, 0.03, 121)
_LEAST_RATE_ERROR = 0.002
_MOST_SWAP_CANDIDATES = 6
_MOST_GAIN_ERROR = 0.3
_AS_ONE = 0.15
"""Two floors that differ by less than this share of their motion may differ only by how their sensors are mounted."""


class Link(NamedTuple):
    flexibility: float
    """Over the building file's."""
    lag_s: float
    """How late the upper floor's clock runs."""
    unexplained: float
    unexplained_without_lag: float

    @property
    def misfit(self) -> float:
        return self.unexplained_without_lag if self.flexibility > 0 else 1.0


class Repair(NamedTuple):
    places: tuple[int, ...]
    """Among the measured floors: two that are swapped, or those whose clock is to blame."""
    lag_s: float | None = None
    """At the height of the shaking. None for a swap."""


@dataclass(frozen=True, eq=False)
class Floors:
    """The measured floors' accelerations about the first modes. Only weak motion counts, as it is elastic."""

    frame: Frame
    rate_hz: float
    numbers: tuple[int, ...]
    motion: Array
    recorded: Mask

    @cached_property
    def _shear(self) -> Array:
        return self.frame.shear(infer_floors(self.frame, self.numbers, self.motion))

    @cached_property
    def _load(self) -> Array:
        load = np.abs(self._shear / self.frame.yield_shear[:, None]).max(axis=0)
        return envelope(load, self.frame.period * self.rate_hz) + 1e-30

    @cached_property
    def _weight(self) -> Array:
        top = self._load.max()
        return np.asarray((self.recorded & (self._load < max(0.5, 0.4 * top))) / (self._load + 0.1 * min(top, 0.5)))

    @property
    def wrong_clock_s(self) -> float:
        """The least lag that counts. A record cut early in the shaking has too little weak motion for a small one."""
        telling = (self._weight > 0) & (self._load > 0.05 * min(self._load.max(), 1))
        # Cracked concrete's loops look a little like a lag, and at its longer period a lag does less harm.
        softer = np.clip(np.median([link.flexibility for link in self.links]), 1, 9) if self.frame.softens else 1
        least_s = _WRONG_CLOCK_S * float(np.sqrt(softer))
        # So do dampers, across several storeys.
        is_blurred = self.frame.is_damped and np.diff(self.numbers).max() > 2
        is_told = telling.sum() > _TELLING_PERIODS * self.frame.period * self.rate_hz
        return least_s * (1 if is_told and not is_blurred else 4)

    def _rate_of(self, history: Array) -> Array:
        return slope(history) * self.rate_hz

    def _drift_terms(self, at: int) -> list[Array]:
        """The acceleration of the span's elastic drift, and its rate, which stands for damping."""
        span = slice(*self.numbers[at : at + 2])
        drift = (self._shear[span] / self.frame.stiffness[span, None]).sum(axis=0)
        acceleration = self._rate_of(self._rate_of(drift))
        return [acceleration, self._rate_of(acceleration)]

    @cached_property
    def links(self) -> list[Link]:
        links, layers = [], self.frame.is_layer
        for at, (foot, head) in enumerate(pairwise(self.motion)):
            both = (foot + head) / 2
            terms, relative = np.array([*self._drift_terms(at), self._rate_of(both), both]), head - foot
            gain = np.clip(_fit(terms, relative, self._weight)[0][-1], -_MOST_GAIN_ERROR, _MOST_GAIN_ERROR)
            (flexibility, _, shift), left = _fit(terms[:3], relative - gain * both, self._weight)
            _, left_without = _fit(terms[:2], relative - gain * both, self._weight)
            link = Link(float(flexibility), -float(shift), left, left_without)
            # Bearings make loops at any load, which would pass for a lag. Only the sense of their travel tells.
            is_layer = layers[self.numbers[at] : self.numbers[at + 1]].any()
            is_stuck = np.linalg.norm(relative) < _AS_ONE * np.linalg.norm(both)
            is_sound_layer = is_layer and (flexibility > 0 or is_stuck)
            links.append(Link(abs(link.flexibility), 0.0, 0.0, 0.0) if is_sound_layer else link)
        return links

    @property
    def misfit(self) -> float:
        return sum(link.misfit for link in self.links)

    def repair(self) -> Repair | None:
        """The one swap or change of clock that turns a poor fit into a good one, if there is such."""
        poor = [at for at, link in enumerate(self.links) if link.misfit > GOOD]
        trials = [*self._swaps(poor), *self._retimings(poor)]
        if not trials:
            return None
        repair, mended = min(trials, key=lambda trial: trial[1].misfit)
        return repair if mended.mends(self) else None

    def mends(self, other: "Floors") -> bool:
        return all(link.misfit < _FAIR for link in self.links) and self.misfit < _MENDED * other.misfit

    def _with(self, changes: dict[int, Array], recorded: Mask | bool = True) -> "Floors":
        motion = np.array([changes.get(at, history) for at, history in enumerate(self.motion)])
        return Floors(self.frame, self.rate_hz, self.numbers, motion, self.recorded & recorded)

    def _swaps(self, poor: list[int]) -> Iterator[tuple[Repair, "Floors"]]:
        worst_first = sorted(poor, key=lambda at: -self.links[at].misfit)
        beside = list(dict.fromkeys(at + end for at in worst_first for end in (0, 1)))
        for low, high in combinations(sorted(beside[:_MOST_SWAP_CANDIDATES]), 2):
            yield Repair((low, high)), self._with({low: self.motion[high], high: self.motion[low]})

    def _retimings(self, poor: list[int]) -> Iterator[tuple[Repair, "Floors"]]:
        """A wrong clock spoils the shear of every storey below it, so the highest poor links show it best."""
        ticks = np.arange(self.motion.shape[1])
        worst = max(link.misfit for link in self.links)
        for at in [at for at in poor if self.links[at].misfit > worst / 4][-2:]:
            stretch, offset = self._foot_clock(at)
            late_s = float(stretch * self._load.argmax() + offset - self._load.argmax()) / self.rate_hz
            alone = len(self.numbers) == 2  # nothing tells which of the two is right
            if abs(late_s) < self.wrong_clock_s and abs(stretch - 1) < _LEAST_RATE_ERROR:
                continue
            yield Repair((0, 1) if alone else (at,), late_s), self._resampled(at, ticks * stretch + offset)
            if not alone:
                yield Repair((at + 1,), -late_s), self._resampled(at + 1, (ticks - offset) / stretch)

    def _resampled(self, at: int, ticks: Array) -> "Floors":
        margin = 3 * self.frame.period * self.rate_hz  # the filter rings at the record's ends
        return self._with({at: _sampled(self.motion[at], ticks)}, (margin < ticks) & (ticks < len(ticks) - margin))

    def _foot_clock(self, at: int) -> tuple[float, float]:
        """The stretch and offset, in samples, at which the link's foot best matches what the floors above imply."""
        ticks = np.arange(self.motion.shape[1])
        weight = 1 / (self._load + 0.1 * self._load.max())
        acceleration, _ = self._drift_terms(at)
        implied = np.linalg.qr((np.array([self.motion[at + 1], acceleration]) * weight).T)[0].T
        best = (0.0, 1.0, 0.0)
        for stretch in 1 + _RATE_ERRORS:
            foot = np.interp(ticks * stretch, ticks, self.motion[at], right=0) * weight
            match = np.square(scipy.signal.fftconvolve(foot[None], implied[:, ::-1], axes=1)).sum(axis=0)
            shift = int(match.argmax()) - (len(ticks) - 1)
            best = max(best, (float(match.max() / (foot @ foot + 1e-30)), float(stretch), float(shift * stretch)))
        _, stretch, offset = best
        # The search is coarser than a link can bear, so polish it by Gauss and Newton's method.
        for _ in range(3):
            foot = _sampled(self.motion[at], ticks * stretch + offset)
            by_lag = slope(foot)
            terms = np.array([acceleration, foot, by_lag, by_lag * ticks / len(ticks)])
            *_, later, longer = _fit(terms, self.motion[at + 1] - foot, self._weight)[0]
            stretch, offset = stretch + float(longer) / len(ticks), offset + float(later)
        return stretch, offset


def _sampled(history: Array, ticks: Array) -> Array:
    return np.asarray(ndimage.map_coordinates(history, [ticks], order=3))


def _fit(terms: Array, history: Array, weight: Array) -> tuple[Array, float]:
    """The terms' coefficients, and the share of the history's power that they leave."""
    basis, target = terms * weight, history * weight
    coefficients = np.linalg.lstsq(basis @ basis.T, basis @ target, rcond=1e-12)[0].astype(float)
    return coefficients, float(np.square(target - coefficients @ basis).sum() / (target @ target + 1e-30))
