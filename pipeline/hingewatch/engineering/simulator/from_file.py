"""The structure that a building file describes."""

from dataclasses import replace

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction, Lateral
from hingewatch.engineering.simulator.fishbone import Fishbone
from hingewatch.engineering.simulator.members import PlaneFrame
from hingewatch.engineering.simulator.structure import Structure


def structure_of(building: Building, direction: Direction) -> Structure:
    """Member by member where the file has them; else a fishbone with the storeys' stiffnesses and strengths."""
    if direction not in building.directions:
        raise HingewatchError(f"{building.name}: has no storey values in {direction}")
    if building.system not in ("moment-frame", "damped"):
        raise HingewatchError(f"{building.name}: only moment frames, with or without dampers, can be simulated")
    whole, frame = Frame.of(building, direction).with_dampers, Frame.of(building, direction)
    if building.structure == "rc":
        shares = np.array(
            [_trilinear(one, height) for one, height in zip(building.laterals(direction), frame.height, strict=True)]
        )
        return Fishbone.like(frame).as_concrete(*shares.T)
    has_members = getattr(building.frames, direction, None)
    structure = PlaneFrame.of(building, direction).structure() if has_members else Fishbone.like(frame).structure
    return structure.with_dampers(whole.stiffness - frame.stiffness, whole.yield_shear - frame.yield_shear)


def _trilinear(lateral: Lateral, height: float) -> tuple[float, float]:
    """Cracking at a third of the strength, and the secant that gives the pushover's drift at 90% of it."""
    if not lateral.pushover:
        return 1 / 3, 0.3
    ratios, shears = np.transpose([(0.0, 0.0), *lateral.pushover])
    drift = np.interp(0.9 * lateral.yield_shear_kn, np.maximum.accumulate(shears), ratios) * height * 1e3
    elastic = lateral.yield_shear_kn / lateral.stiffness_kn_per_mm
    return 1 / 3, float(np.clip(1 / (1 / 3 + (drift / elastic - 1 / 3) * (2 / 3) / (0.9 - 1 / 3)), 0.1, 0.9))


def worn(structure: Structure, reached: Array) -> Structure:
    """Concrete keeps its softening. A spring is taken to have turned by the drift that the columns did not take."""
    if not structure.concrete:
        return structure
    frame = structure.frame
    turned = (reached - np.minimum(0.4 * reached, 0.4 * frame.yield_drift)) / frame.height
    at_floors = np.convolve(np.pad(turned, (0, 1), mode="edge"), [0.5, 0.5], "valid")
    return replace(structure, concrete=replace(structure.concrete, reached=np.insert(at_floors, 0, 0)))
