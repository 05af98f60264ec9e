"""Storey stiffness and first yield, each column taken alone with its beams as springs (single-column, section 2)."""

from dataclasses import dataclass

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.engineering.simulator.plane_frame import PlaneFrame


@dataclass(frozen=True, eq=False)
class SingleColumn:
    """In SI. Base shears follow the Ai distribution."""

    stiffness: Array
    base_yields_at: float
    """The base shear at which the first column base yields."""
    beams_yield_at: Array
    """By floor, the base shear at which its first beam would yield if no other beam had."""
    together: Array
    """[floor, bay, end]: the beam strengths that would all yield at once (equations 8 and 14)."""


def column_response(height: Array, column: Array, foot: Array, head: Array) -> tuple[Array, Array, Array]:
    """Stiffness, and the moments at foot and head for a unit drift (equations 3 and 5), from *flexibilities* 1/k.

    The moments follow from the slope-deflection equations.
    """
    common = 12 / (column**2 + 4 * column * (foot + head) + 12 * foot * head) / height
    return common * (column + foot + head) / height, common * (column / 2 + head), common * (column / 2 + foot)


def _under_unit_base_shear(plane: PlaneFrame, *, pinned: bool) -> tuple[Array, Array, Array]:
    """Storey stiffness, the column bases' moments, and the beam ends' moments."""
    columns = plane.columns
    beam = plane.beams.bending / plane.beams.length
    at_joint = np.pad(beam, ((0, 0), (1, 0))) + np.pad(beam, ((0, 0), (0, 1)))
    head = 1 / (3 * at_joint)  # equation 2
    foot = np.vstack([np.zeros_like(head[0]), head[:-1]])  # the bases are fixed
    own = columns.length / columns.bending
    stiffness, foot_moment, head_moment = column_response(columns.length, own, foot, head)
    if pinned:  # equations 10 and 12, where equilibrium gives 3 for the printed 12
        stiffness[0] = 3 / columns.length[0] ** 2 / (own[0] + 3 * head[0])
        foot_moment[0], head_moment[0] = 0, stiffness[0] * columns.length[0]
    drift = (plane.frame.ai_shear / stiffness.sum(axis=1))[:, None]
    feet = foot_moment * drift
    turning = (head_moment * drift + np.vstack([feet[1:], 0 * feet[0]])) / at_joint  # equation 6
    return stiffness.sum(axis=1), feet[0], np.stack([beam * turning[:, :-1], beam * turning[:, 1:]], axis=2)


def single_column(plane: PlaneFrame) -> SingleColumn:
    stiffness, bases, fixed = _under_unit_base_shear(plane, pinned=False)
    _, _, pinned = _under_unit_base_shear(plane, pinned=True)
    base_yield = float((plane.columns.plastic_moment[0] / bases).min())
    strength = plane.beams.plastic_moment[..., None]
    before = strength / fixed  # equation 7
    yields = np.where(before <= base_yield, before, base_yield + (strength - base_yield * fixed) / pinned)  # 13
    together = min(yields.min(), base_yield) * fixed + max(yields.min() - base_yield, 0) * pinned
    return SingleColumn(stiffness, base_yield, yields.min(axis=(1, 2)), together)
