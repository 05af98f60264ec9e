"""The springs' equilibrium with the elastic structure."""

import numpy as np

from hingewatch.basics.arrays import Array, Mask
from hingewatch.basics.errors import HingewatchError
from hingewatch.engineering.simulator.laws import Steel, Takeda
from hingewatch.engineering.simulator.sliders import InTurn, Law
from hingewatch.engineering.simulator.structure import Structure


class Hinges:
    def __init__(self, structure: Structure, rotation_from_relief: Array, step_s: float = 1e6) -> None:
        """By default the load comes so slowly that dashpots carry none of it."""
        counts = [len(devices.reach) for devices in structure.devices]
        own = slice(len(structure.spring_stiffness) - sum(counts))
        self._members = Takeda(structure, structure.concrete, own) if structure.concrete else Steel(structure, own)
        laws = [self._members, *(devices.law(step_s) for devices in structure.devices)]
        self._law: Law = InTurn(laws, [own.stop, *counts]) if counts else self._members
        self._from_relief = np.ascontiguousarray(rotation_from_relief.T)
        self._tolerance = 1e-8 * np.minimum(structure.yield_rotation, 1)
        self.relief = np.zeros(len(structure.spring_stiffness))
        """The moment that yielding has taken off each spring."""
        self._added = np.zeros_like(self.relief)

    @property
    def broken(self) -> Mask:
        """By spring, the devices left out."""
        return self._members.broken if isinstance(self._members, Steel) else np.zeros(0, dtype=bool)

    def settle(self, elastic_rotation: Array) -> Array:
        """Yield until rotation = elastic_rotation + rotation_from_relief @ relief holds, and return it."""
        rotation: Array = elastic_rotation + self._added
        for attempt in range(5000):
            relief, softening = self._law.trial(rotation)
            moved = np.flatnonzero(relief != self.relief)
            added = (
                self._added + (relief - self.relief)[moved] @ self._from_relief[moved] if len(moved) else self._added
            )
            error = elastic_rotation + added - rotation
            if (not attempt and not len(moved)) or (np.abs(error) < self._tolerance).all():
                self._law.keep()
                self.relief, self._added = relief, added
                return rotation
            # Newton's method can circle a corner; plain iteration is slow but cannot.
            if (attempt < 8 or attempt % 25 == 0) and attempt < 1000 and len(soft := np.flatnonzero(softening)):
                coupling = self._from_relief[soft] * softening[soft, None]
                error = error + np.linalg.solve(np.eye(len(soft)) - coupling[:, soft].T, error[soft]) @ coupling
            rotation = rotation + error
        raise HingewatchError("the simulation found no equilibrium; check the building file's values")
