"""Natural periods, damping and stiffness, as the shaking began and after it."""

from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from hingewatch.basics.arrays import Array
from hingewatch.motion.causal_filters import causal_band_pass, pole_of, recursive_filter, ringing
from hingewatch.motion.signals import envelope
from hingewatch.response.storeys import Response

_MOST_MODES = 3
_FEWEST_CYCLES, _MOST_CYCLES = 1.5, 40
_ELASTIC_LOAD, _CRACKING_LOAD = 0.5, 0.3
_LOWEST_FREQUENCY = 0.3
"""Of the file's first: that of a frame with a tenth of its stiffness left."""
_MOST_DAMPING = 0.4
_EXPLAINED, _ROUGHLY_EXPLAINED = 0.8, 0.5
"""A fit that explains less of the motion than this gives no figure."""


@dataclass(frozen=True)
class Oscillator:
    period: float
    damping_ratio: float


@dataclass(frozen=True)
class Stiffness:
    """Over the file's, by storey, and NaN where the data do not show it. Storeys in one span share a value."""

    throughout: Array
    before: Array
    after: Array
    has_calmed: bool
    """Whether the record holds enough weak motion after the strong response to measure it."""


def weak_stretches(response: Response, *, devices_too: bool = False) -> tuple[slice, slice]:
    """The coarse samples just before and just after the strong response, which are of like amplitude.

    In both the frame is elastic; and with `devices_too`, so are its dampers and bearings.
    """
    coarse = response.coarse
    frame = response.frame.with_likely_strength(np.abs(coarse.shear).max(axis=1))
    load = np.abs(coarse.shear / frame.yield_shear[:, None]).max(axis=0)
    for at, strength in enumerate(np.atleast_1d(frame.damper_strength) if devices_too else ()):
        if strength:
            dampers = response.dampers[at]
            load = np.maximum(load, np.abs(dampers.yielding if dampers else coarse.shear[at]) / strength)
    limit = min(_CRACKING_LOAD if frame.softens else _ELASTIC_LOAD, 0.7 * load.max())
    strong = np.flatnonzero(load >= limit)
    cycle = frame.period * coarse.rate_hz
    felt = np.flatnonzero(envelope(load, cycle) >= limit / 20)
    longest = round(_MOST_CYCLES * cycle)
    settled = int(strong[-1] + cycle)
    return (
        slice(max(int(felt[0]), strong[0] - longest), int(strong[0])),
        slice(settled, min(int(felt[-1]) + 1, settled + longest)),
    )


def identify_modes(response: Response, stiffness: Stiffness) -> list[tuple[Oscillator | None, Oscillator | None]]:
    """The lowest modes before and after the strong response."""
    stretches = weak_stretches(response, devices_too=True)
    before, after = (
        _modes_in(response, stretch, over_file)
        for stretch, over_file in zip(stretches, (stiffness.before, stiffness.after), strict=True)
    )
    return list(zip_longest(before, after))


def _modes_in(response: Response, stretch: slice, over_file: Array) -> list[Oscillator | None]:
    """Each as the oscillator that best turns the base's motion into the mode's."""
    frame, coarse = response.frame, response.coarse
    frequencies, shapes = frame.with_dampers.modes
    acceleration, known = coarse.acceleration[:, : stretch.stop], over_file[np.isfinite(over_file)]
    # A damaged frame may be far from its file, so the search begins at the stiffness that was measured.
    quicker, longer = float(np.mean(1 / known) ** -0.5) if len(known) else 1.0, np.inf
    modes: list[Oscillator | None] = []
    for mode in range(min(_MOST_MODES, len(response.members)) if stretch.stop else 0):
        motion = (shapes[:, mode] * frame.mass) @ (acceleration[1:] - acceleration[0])
        expected = quicker * frequencies[mode] / (2 * np.pi)
        reach = 2.0 if mode == 0 else 1.35
        if expected * reach > 0.55 * coarse.rate_hz:
            break
        pair = causal_band_pass(np.array([acceleration[0], motion]), coarse.rate_hz, expected / reach, expected * reach)
        fit = _fit_oscillator(pair[:, stretch], coarse.rate_hz, expected, reach)
        modes.append(fit if fit and fit.period < 0.8 * longer else None)
        if found := modes[-1]:
            # Columns make real frames' higher modes quicker than a stack of shear springs has them.
            quicker, longer = 2 * np.pi / frequencies[mode] / found.period, found.period
    return modes


def _fit_oscillator(pair: Array, rate_hz: float, expected_hz: float, reach: float) -> Oscillator | None:
    ground, motion = pair
    if len(motion) < _FEWEST_CYCLES * rate_hz / expected_hz or not motion.any():
        return None
    # The ground and a first kick drive it. Each response and its copy one sample later give that response any phase.
    drives = np.zeros((2, len(motion) + 1))
    drives[0, 1:], drives[1, 0] = ground / (np.linalg.norm(ground) + 1e-30), 1
    rows = np.empty((6, len(motion)))
    rows[4], rows[5] = drives[0, 1:], motion / np.linalg.norm(motion)
    ridge = 1e-12 * np.eye(5)

    def unexplained(guess: Array) -> Array:
        frequency, damping = guess.tolist()
        pole = abs(frequency) / rate_hz * pole_of(1, min(max(damping, 0), _MOST_DAMPING))
        responses = recursive_filter((1,), ringing(pole), drives)
        rows[:2], rows[2:4] = responses[:, 1:], responses[:, :-1]
        products = rows[:-1] @ rows.T
        sizes = lapack.dgesv(products[:, :-1] + ridge, products[:, -1])[2]
        return np.asarray(rows[-1] - sizes @ rows[:-1])

    low, high = expected_hz / reach, min(expected_hz * reach, 0.45 * rate_hz)
    steps = round(12 * reach) - 1
    trials = [np.array([low * (high / low) ** (step / steps), 0.04]) for step in range(1, steps)]
    start = min(trials, key=lambda guess: float(np.linalg.norm(unexplained(guess))))
    # MINPACK takes a third of the time of `least_squares`, so the bounds are checked afterwards.
    best = optimize.leastsq(unexplained, start, full_output=True, xtol=1e-3, ftol=1e-4, maxfev=45, factor=0.1)[0]
    is_within_bounds = low < best[0] < high and 0 < best[1] < _MOST_DAMPING
    if not is_within_bounds or np.square(unexplained(best)).sum() > 1 - _EXPLAINED:
        return None
    return Oscillator(float(1 / best[0]), float(best[1]))


def fit_stiffness(response: Response) -> Stiffness:
    """Compare drift with shear in the band of the first mode, whose shape is the one that the file's values assume."""
    frame, coarse, members = response.frame, response.coarse, response.members
    sway = coarse.drift if frame.softens else coarse.drift - coarse.plastic
    parts = members @ np.array([sway, coarse.shear / frame.stiffness[:, None]])
    drift, by_file = causal_band_pass(parts, coarse.rate_hz, _LOWEST_FREQUENCY / frame.period, 1.6 / frame.period)
    fewest, stretches = _FEWEST_CYCLES * frame.period * coarse.rate_hz, weak_stretches(response)

    def by_storey(stretch: slice, explained: float) -> Array:
        by_span = _ratio(by_file[:, stretch], drift[:, stretch], fewest, explained)
        return np.where(response.bracketed & ~frame.is_layer, by_span[members.argmax(axis=0)], np.nan)

    return Stiffness(
        by_storey(slice(None), _ROUGHLY_EXPLAINED),
        by_storey(stretches[0], _EXPLAINED),
        by_storey(stretches[1], _EXPLAINED),
        has_calmed=stretches[1].stop - stretches[1].start >= 3 * fewest,
    )


def _ratio(modelled: Array, drift: Array, fewest: float, explained: float) -> Array:
    """By row, how much stiffer the building is than the model."""
    both, model_size, drift_size = (modelled * drift).sum(1), (modelled**2).sum(1), (drift**2).sum(1)
    good = (both > 0) & (both**2 > explained * model_size * drift_size) & (drift.shape[1] >= fewest)
    return np.asarray(np.divide(model_size, both, out=np.full(len(both), np.nan), where=good))
