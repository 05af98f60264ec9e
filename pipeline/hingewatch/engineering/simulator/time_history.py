"""Nonlinear time history, with P-delta."""

from dataclasses import dataclass

import numpy as np

from hingewatch.basics.arrays import Array, Mask
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.units import GRAVITY
from hingewatch.engineering.simulator.newmark import Steps
from hingewatch.engineering.simulator.structure import Structure
from hingewatch.response.hysteresis import work

COLLAPSE_DRIFT = 1 / 8
"""The simulation ends there, since small-displacement theory and unbroken beams are long past."""


@dataclass(frozen=True, eq=False)
class Shaking:
    """What truly happened. Acceleration, tilt and joint rotation run over floors, the base first."""

    rate_hz: float
    acceleration: Array
    drift: Array
    beam_ductility: Array
    """Of the worst beam end on top of each storey."""
    floor_tilt: Array
    joint_rotation: Array
    base_rotation: Array
    """The foundation's rocking and tipping, positive when the top moves forward. It is no part of `drift`."""
    ends_broken: Array
    """The share of the beam ends on top of each storey."""
    collapsed: bool
    energy_error: float
    """The share of the input energy that motion, strain, gravity, damping and yielding do not account for."""


def shake(
    structure: Structure,
    ground: Array,
    rate_hz: float,
    *,
    p_delta: bool = True,
    lean: Array | None = None,
    tipping: Array | None = None,
) -> Shaking:
    """The response to a ground acceleration in m/s², from a `lean` in metres by storey. Give 40 steps a period or more.

    `tipping` is the history of a tilt that failing ground forces on the foundation.
    """
    frame, springs = structure.frame, structure.springs
    gravity = frame.across_storeys(p_delta * frame.gravity_stiffness)
    if np.linalg.eigvalsh(structure.stiffness - gravity)[0] <= 0:
        raise HingewatchError("this building would not stand under its own weight; check its masses and stiffnesses")
    damping = structure.damping
    tipping = np.zeros(len(ground)) if tipping is None else tipping
    carried = ground + np.outer(frame.level, np.gradient(np.gradient(tipping)) * rate_hz**2)
    load = -frame.mass[:, None] * (carried[1:] - GRAVITY * tipping)
    # Gravity on a leaning frame loads its springs from the start.
    leaning = np.cumsum(np.zeros(frame.storeys) if lean is None else lean)
    preload = springs.from_u @ np.linalg.solve(structure.stiffness, gravity @ leaning)
    furthest = np.where(frame.is_layer, np.inf, COLLAPSE_DRIFT * frame.height)

    def is_down(places: Array) -> Mask:
        return np.asarray((np.abs((places + leaning) @ frame.drift_of.T) > furthest).any(axis=-1))

    steps = Steps(structure, structure.stiffness - gravity, damping, load, preload, 1 / rate_hz)
    collapsed = steps.take_all(-ground[0], is_down)
    taken = slice(steps.at + 1)
    u, v, a = np.split(steps.states[taken].T, 3)  # the floors' places, speeds and accelerations
    m = steps.reliefs[taken].T
    tipping = tipping[taken]
    rotation = springs.of(u, m)
    rocking = structure.base_rotation.of(u, m)[0] if structure.base_rotation else np.zeros(u.shape[1])
    ends = np.equal.outer(np.arange(1, frame.storeys + 1), structure.beam_floor)
    put_in = _work(load[:, taken], u)
    held = _held_energy(structure, gravity, u[:, -1], m[:, -1])
    plastic = m / structure.spring_stiffness[:, None]
    spent = _work(damping @ v, u) + _work(structure.spring_stiffness[:, None] * rotation - m, plastic)
    return Shaking(
        rate_hz=rate_hz,
        acceleration=carried[:, taken] + np.pad(a, ((1, 0), (0, 0))),
        drift=frame.drift_of @ u - np.outer(frame.height, rocking),
        beam_ductility=_worst_beams(structure, rotation / structure.yield_rotation[:, None]),
        floor_tilt=structure.floor_tilt.of(u, m) + tipping,
        joint_rotation=structure.joint_rotation.of(u, m),
        base_rotation=rocking + tipping,
        ends_broken=ends[:, np.flatnonzero(steps.hinges.broken)].sum(axis=1) / ends.sum(axis=1).clip(1),
        collapsed=collapsed,
        energy_error=abs(put_in - spent - held - float(frame.mass @ v[:, -1] ** 2) / 2) / (abs(put_in) + 1e-30),
    )


def _work(force: Array, displacement: Array) -> float:
    return float(work(force, displacement).sum())


def _held_energy(structure: Structure, gravity: Array, u: Array, m: Array) -> float:
    """Strain energy, less what gravity has given up."""
    springs = structure.springs
    strain = u @ (structure.stiffness - gravity) @ u + m @ springs.from_m @ m + m @ (m / structure.spring_stiffness)
    return float(strain / 2 - m @ springs.of(u, m))


def _worst_beams(structure: Structure, ductility: Array) -> Array:
    swing = np.ptp(ductility, axis=1)
    floors = range(1, structure.frame.storeys + 1)
    worst = ductility[[int(np.where(structure.beam_floor == floor, swing, -1).argmax()) for floor in floors]]
    return np.asarray(worst * np.isin(floors, structure.beam_floor)[:, None])
