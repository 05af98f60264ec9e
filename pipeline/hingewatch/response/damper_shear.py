"""The dampers' part of a storey's shear (docs/systems.md, "Dampers").

In the quick band, where integration is sound, the shear is fitted as the sum of what a frame, its finishes, yielding
dampers and viscous dampers would each carry under the measured drift. The building file is the fit's first guess.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Lateral
from hingewatch.motion.signals import SAMPLES_PER_PERIOD, envelope, high_pass, offset_weights
from hingewatch.response.finishes import SLIP_DRIFTS
from hingewatch.response.hysteresis import held_until_slip, lagging, rate_of, work

SWAY_FROM = 0.2
"""Of the first frequency. The dampers' force follows the drift above this."""
_DAMPER_YIELD_DRIFTS = (1 / 2000, 1 / 1000, 1 / 550, 1 / 330)
"""Dampers are made to yield well before their frame, which seldom does below 1/200."""
_ABOUT_THE_FILE = (0.6, 1.0, 1.4, 2.0)  # times its yield drift; steel is stronger than its grade, and rounds its corner
_FRAME_YIELD_DRIFTS = (1 / 180, 1 / 120, 1 / 80, 1 / 50)
_RELIEF_SPEEDS = (0.15, 0.3, 0.55)  # of the largest; a relief valve caps an oil damper's force
_BRACE_LAG = 0.05  # of the period
# How far each part may be from its first guess, in the frame's stiffness.
_FRAME, _NEIGHBOURS, _FINISHES, _UNKNOWN_DAMPERS, _VISCOUS = 0.2, 0.3, 0.12, 1.0, 0.5
_OFF_THE_FILE = 0.3
_MISFIT = 0.1  # of the shear's amplitude
_MORE_THAN_FINISHES = 0.1
"""Of the frame's strength. Partitions and cladding slip at a few per cent of it."""

Owner = Literal["spring", "plastic", "finishes", "yielding", "viscous", "rest"]


@dataclass(frozen=True, eq=False)
class DamperShear:
    """In SI, at the fits' rate."""

    yielding: Array
    viscous: Array
    at_rest: float
    """The yielding ones' force when the sway has died away."""
    stiffness: float
    strength: float
    """Of the yielding ones, as far as this earthquake showed them."""
    do_yield: bool
    """Whether they are of that kind: by the file, or else by the loops."""

    @property
    def whole(self) -> Array:
        return self.yielding + self.viscous


class _Part(NamedTuple):
    """Its force is a stiffness, which cannot be negative, times its history."""

    owner: Owner
    history: Array
    spread: float
    guess: float = 0.0
    reach: float = np.inf
    """The stretch at which it slips."""

    @classmethod
    def slider(cls, owner: Owner, sway: Array, reach: float, spread: float, guess: float = 0.0) -> "_Part":
        return cls(owner, held_until_slip(sway, reach), spread, guess, reach)


def damper_shear(frame: Frame, at: int, lateral: Lateral, sways: Array, shear: Array, rate_hz: float) -> DamperShear:
    """For the storey at that index. `sways` are all storeys' quick drifts, and `shear` is its own."""
    sway, stiffness = sways[at], frame.stiffness[at]
    speed = rate_of(sway, rate_hz) * frame.period / (2 * np.pi)  # as large as the sway that makes it
    parts = [
        *_frame_parts(frame, at, sways, speed),
        *_yielding_parts(lateral, sway, frame.height[at], stiffness),
        *_viscous_parts(lateral, speed, stiffness, frame.period, rate_hz),
    ]
    sizes = _fitted(parts, shear, frame.period, rate_hz)

    fitted = [(size, part) for size, part in zip(sizes, parts, strict=True) if size > 0]

    def force_of(*owners: Owner) -> Array:
        return sum((size * part.history for size, part in fitted if part.owner in owners), np.zeros_like(shear))

    viscous, spring = force_of("viscous"), max(sizes[0], stiffness / 10)
    sliders = [(size, part) for size, part in fitted if part.owner in ("finishes", "yielding")]
    yielding = _under_load(shear - force_of("viscous", "rest"), spring, sliders)
    strength = float(np.abs(yielding).max())
    is_seen_to_yield = strength > _MORE_THAN_FINISHES * frame.yield_shear[at] and work(yielding - viscous, sway) > 0
    weights = offset_weights(len(shear), rate_hz, frame.period)
    return DamperShear(
        yielding=yielding,
        viscous=viscous,
        at_rest=float(yielding[-len(weights) :] @ weights),
        stiffness=sum(float(size) for size, part in sliders if part.owner == "yielding"),
        strength=strength,
        do_yield=bool(lateral.damper_yield_kn or is_seen_to_yield),
    )


def _under_load(load: Array, spring: float, sliders: list[tuple[float, _Part]]) -> Array:
    """The yielding dampers' force, where that load is shared by a spring and the sliders.

    The load has the slow part that the sway lacks. The frame's own yielding changes nothing: its dampers slip first.
    """
    stiffness, reach = np.reshape([(size, part.reach) for size, part in sliders], (-1, 2)).T
    is_damper = np.array([part.owner == "yielding" for _, part in sliders], dtype=bool)
    force = np.zeros_like(load)
    for slips_at in np.unique(reach):
        before, after = reach >= slips_at, reach > slips_at
        shares = [
            stiffness[gripping & is_damper].sum() / (spring + stiffness[gripping].sum()) for gripping in (before, after)
        ]
        load_at_slip = spring * slips_at + stiffness @ np.minimum(reach, slips_at)
        force += (shares[0] - shares[1]) * held_until_slip(load, load_at_slip)
    return force


def _frame_parts(frame: Frame, at: int, sways: Array, speed: Array) -> list[_Part]:
    sway, stiffness, height = sways[at], frame.stiffness[at], frame.height[at]
    own_damping = 2 * frame.damping_ratio * stiffness
    parts = [
        _Part("spring", sway, _FRAME * stiffness, stiffness),
        _Part("rest", speed, own_damping / 3 + 1e-3 * stiffness, own_damping),
        *(_Part.slider("finishes", sway, drift * height, _FINISHES * stiffness) for drift in SLIP_DRIFTS),
        *(_Part("plastic", held_until_slip(sway, d * height) - sway, stiffness / 2) for d in _FRAME_YIELD_DRIFTS),
    ]
    # Columns run through the floors, so a storey is also held by those beside it.
    for other in (at - 1, at + 1):
        if 0 <= other < frame.storeys and other not in frame.layers:
            kink = sway - sways[other] * height / frame.height[other]
            parts.append(_Part("rest", kink, _NEIGHBOURS * stiffness))
    return parts


def _yielding_parts(lateral: Lateral, sway: Array, height: float, stiffness: float) -> list[_Part]:
    if lateral.damper_yield_kn:
        own = 1e6 * lateral.damper_stiffness_kn_per_mm
        reach = 1e3 * lateral.damper_yield_kn / own
        return [
            _Part.slider("yielding", sway, times * reach, _OFF_THE_FILE * own, own * (times == 1))
            for times in _ABOUT_THE_FILE
        ]
    if lateral.has_dampers:
        return []
    spread = _UNKNOWN_DAMPERS * stiffness
    return [_Part.slider("yielding", sway, drift * height, spread) for drift in _DAMPER_YIELD_DRIFTS]


def _viscous_parts(lateral: Lateral, speed: Array, stiffness: float, period: float, rate_hz: float) -> list[_Part]:
    if lateral.has_dampers and not lateral.damper_coefficient_kn_s_per_mm:
        return []
    guess = 1e6 * (lateral.damper_coefficient_kn_s_per_mm or 0) * 2 * np.pi / period
    spread, late = max(_VISCOUS * stiffness, guess), lagging(speed, _BRACE_LAG * period * rate_hz)
    caps = np.abs(speed).max() * np.array(_RELIEF_SPEEDS)
    capped = [history.clip(-cap, cap) for cap in caps for history in (speed, late)]
    return [_Part("viscous", speed, spread, guess), *(_Part("viscous", one, spread) for one in (late, *capped))]


def _fitted(parts: list[_Part], shear: Array, period: float, rate_hz: float) -> Array:
    """Each part's stiffness, by least squares with its first guess as a prior."""
    spread, guess = np.array([(part.spread, part.guess) for part in parts]).T
    # Twice the sway's own corner, so that what that filter took from the drift is not missed.
    quick = high_pass(np.array([*(part.history for part in parts), shear]), rate_hz, 2 * SWAY_FROM / period)
    level = envelope(quick[-1], period * rate_hz)
    error = _MISFIT * (level + 0.3 * level.max() + 1e-30) * np.sqrt(period * rate_hz / SAMPLES_PER_PERIOD)
    rows = np.vstack([(quick[:-1] * spread[:, None] / error).T, np.eye(len(parts))])
    scaled, _ = optimize.nnls(rows, np.append(quick[-1] / error, guess / spread), maxiter=50 * len(parts))
    return np.asarray(scaled * spread)
