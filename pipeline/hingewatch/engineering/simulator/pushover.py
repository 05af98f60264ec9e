"""Static pushover, and the building-file values that follow from one. Those are without P-delta."""

from dataclasses import dataclass

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.schema import Lateral
from hingewatch.engineering.simulator.hinges import Hinges
from hingewatch.engineering.simulator.structure import Structure

_STEPS = 300
_LAST_ROOF_DRIFT = 1 / 20
STRENGTH_DRIFT = 1 / 50
_CURVE_DUCTILITIES = np.array([0.5, 0.75, 1, 1.5, 2, 3, 5])
_CURVE_TOLERANCE = 0.002


@dataclass(frozen=True, eq=False)
class Push:
    """As [storey, step], from a first step of zeros. In SI."""

    height: Array
    drift_ratio: Array
    shear: Array
    beam_ductility: Array | None

    def shear_at(self, worst_drift_ratio: float) -> Array:
        """Each storey's, when the worst one reaches that drift, or at the end."""
        worst = np.maximum.accumulate(self.drift_ratio.max(axis=0))
        return np.array([np.interp(worst_drift_ratio, worst, shear) for shear in np.maximum.accumulate(self.shear, 1)])

    def laterals(self, *, curves: bool = False) -> list[Lateral]:
        """The strength is the shear when the worst storey reaches 1/50."""
        laterals = []
        for storey, strength in enumerate(self.shear_at(STRENGTH_DRIFT)):
            # A storey may unload while another takes the drift.
            rising = np.flatnonzero(np.diff(np.maximum.accumulate(self.drift_ratio[storey]), prepend=-1) > 0)
            ratio, shear = self.drift_ratio[storey, rising], self.shear[storey, rising]
            per_ratio = shear[1] / ratio[1]
            keys: dict[str, object] = {"stiffness_kn_per_mm": float(per_ratio / self.height[storey] / 1e6)}
            if self.beam_ductility is not None:
                points = _CURVE_DUCTILITIES * strength / per_ratio
                points = points[points <= ratio[-1]] if points[0] <= ratio[-1] else ratio[-1:]
                beams = np.interp(points, ratio, np.maximum.accumulate(self.beam_ductility[storey, rising]))
                keys["beam_ductility"] = tuple(zip(points.tolist(), beams.tolist(), strict=True))
            if curves:
                keys["pushover"] = [(float(ratio[at]), float(shear[at] / 1e3)) for at in _corners(ratio, shear)[1:]]
            laterals.append(Lateral.model_validate(keys | {"yield_shear_kn": float(strength / 1e3)}))
        return laterals


def _corners(x: Array, y: Array) -> list[int]:
    """The fewest points, taken worst first, whose straight lines follow the curve closely."""
    kept = [0, len(x) - 1]
    while (miss := np.abs(np.interp(x, x[kept], y[kept]) - y)).max() > _CURVE_TOLERANCE * y.max():
        kept = sorted([*kept, int(miss.argmax())])
    return kept


def push_over(
    structure: Structure, shears: Array, last_roof_drift: float = _LAST_ROOF_DRIFT, *, p_delta: bool = False
) -> Push:
    """Under storey shears in proportion to those given."""
    frame, springs = structure.frame, structure.springs
    stiffness = structure.stiffness - frame.across_storeys(p_delta * frame.gravity_stiffness)
    shape = np.linalg.solve(stiffness, frame.drift_of.T @ shears)
    from_relief = np.linalg.solve(stiffness, springs.from_u.T)
    # The load is whatever holds the roof at its target.
    load_from_relief = -from_relief[-1] / shape[-1]
    place_from_relief = from_relief + np.outer(shape, load_from_relief)
    hinges = Hinges(structure, springs.from_u @ place_from_relief + springs.from_m)
    loads, drifts, ductilities = [], [], []
    for elastic_load in np.linspace(0, last_roof_drift * frame.level[-1] / shape[-1], _STEPS):
        ductility = np.abs(hinges.settle(springs.from_u @ shape * elastic_load)) / structure.yield_rotation
        loads.append(elastic_load + load_from_relief @ hinges.relief)
        drifts.append(frame.drift_of @ (shape * elastic_load + place_from_relief @ hinges.relief))
        ductilities.append(
            [ductility[structure.beam_floor == floor + 1].max(initial=0) for floor in range(frame.storeys)]
        )
    return Push(
        frame.height, np.transpose(drifts) / frame.height[:, None], np.outer(shears, loads), np.transpose(ductilities)
    )
