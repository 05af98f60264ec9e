"""The beam end's fatigue curve, and Miner's rule (beam-end-fracture, sections 2 and 3.2 a)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import rainflow

from hingewatch.basics.arrays import Array
from hingewatch.building.schema import Beams

DESIGN_C = {"scallop": 4.0, "no-scallop": 5.6, "high-performance": 8.0}
TEST_C = {"scallop": 5.0, "no-scallop": 7.0, "high-performance": 10.0}
TESTED_STRENGTH_MPA, TESTED_FLANGE_MPA = 325.0, 338.0


def is_untested(beams: Beams) -> bool:
    """Whether the connection is of a kind that has no fatigue curve of its own."""
    return beams.connection is not None and beams.connection not in DESIGN_C


@dataclass(frozen=True)
class FatigueCurve:
    """Cycles to fracture at ductility amplitude μ: Nf = k1·(k2·C/μ)³ (equation 2-2).

    >>> FatigueCurve(c=4.0).damage_per_cycle(2.0)
    0.125
    """

    c: float
    k1: float = 1.0
    k2: float = 1.0

    @classmethod
    def of(cls, beams: Beams, *, tests: bool = False) -> Self:
        """The design curve, or the lower bound of the tests. A measured flange strength takes the place of F."""
        material = TESTED_STRENGTH_MPA / (beams.steel_strength_mpa or TESTED_STRENGTH_MPA)
        if beams.flange_strength_mpa:
            material = TESTED_FLANGE_MPA / beams.flange_strength_mpa  # damage-detection, equation 2
        curves = TEST_C if tests else DESIGN_C
        return cls(
            c=curves.get(beams.connection or "", curves["scallop"]),  # an untested kind gets the weakest curve
            k1=1.2 if beams.shop_welded and beams.connection == "scallop" else 1.0,
            k2=material * (beams.moment_ratio or 1),
        )

    def damage_per_cycle(self, amplitude: float) -> float:
        return (amplitude / (self.k2 * self.c)) ** 3 / self.k1

    def damage_of(self, ductility: Array) -> float:
        """Method a: rainflow counting of a beam's ductility history, and Miner's rule."""
        return self.damage_of_cycles(cycles_that_count(ductility))

    def damage_of_cycles(self, cycles: Array) -> float:
        return float(self.damage_per_cycle(1.0) * cycles[:, 0] ** 3 @ cycles[:, 1])


def cycles_that_count(ductility: Array) -> Array:
    """Rows of amplitude and count. One of a 200th of the largest does an eight-millionth of its damage."""
    gate = float(np.ptp(ductility)) / 200 if len(ductility) else 0.0
    return np.array(count_cycles(ductility, gate), dtype=float).reshape(-1, 2)


def count_cycles(history: Array, gate: float = 0.0) -> list[tuple[float, float]]:
    """Amplitude and count (1 or ½) of each rainflow cycle (ASTM E1049). Wiggles under `gate` may be passed over.

    >>> count_cycles(np.array([0.0, 2.0, 2.0, 0.0]))
    [(1.0, 0.5), (1.0, 0.5)]
    """
    if len(history) < 2:
        return []
    coarse = np.round(history / gate) if gate else history
    starts = np.flatnonzero(np.concatenate([[True], coarse[1:] != coarse[:-1]]))
    if len(starts) < 2:
        return []
    rising = np.diff(coarse[starts]) > 0
    is_peak = np.concatenate([~rising[:1], rising])
    extremes = np.where(is_peak, np.maximum.reduceat(history, starts), np.minimum.reduceat(history, starts))
    turns = extremes[np.concatenate([[True], rising[1:] != rising[:-1], [True]])]
    return [(size / 2, count) for size, _, count, _, _ in rainflow.extract_cycles(turns.tolist())]
