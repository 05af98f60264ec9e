"""What diagonal braces add to a storey's stiffness and strength."""

import math

from hingewatch.building.schema import Building, Direction, Lateral
from hingewatch.building.steel import shape_of, strength_of
from hingewatch.engineering.simulator.plane_frame import YOUNG

_AFTER_BUCKLING = 0.3
"""Of its buckling load, what a brace still carries once it has bowed."""


def with_braces(building: Building, direction: Direction, at: int, frame: Lateral) -> Lateral:
    """The braces are pinned, half of them pull while half push, and their columns are taken not to stretch."""
    storey, frames = building.storeys[at], building.frames
    if not frames or not (names := getattr(storey.members, direction).braces):
        return frame
    bays = getattr(frames, direction)
    stress = frames.overstrength * 1e6 * strength_of(frames.beam_steel)
    length = math.hypot(bays.spans_m[0], storey.height_m)
    cosine = bays.spans_m[0] / length
    stiffness = strength = 0.0
    for shape in map(shape_of, names * bays.count):
        pull = stress * shape.area
        push = _AFTER_BUCKLING * min(pull, math.pi**2 * YOUNG * shape.least_inertia / length**2)
        stiffness += YOUNG * shape.area / length * cosine**2 / 1e6
        strength += (pull + push) / 2 * cosine / 1e3
    by_frame = min(frame.yield_shear_kn, frame.stiffness_kn_per_mm * strength / stiffness)
    return Lateral(stiffness_kn_per_mm=stiffness + frame.stiffness_kn_per_mm, yield_shear_kn=strength + by_frame)
