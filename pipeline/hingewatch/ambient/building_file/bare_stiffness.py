"""From the stiffness in small motion to the bare structure's, which a building file holds; and when there is none."""

from dataclasses import dataclass, field

import numpy as np

from hingewatch.ambient.building_file.remarks import Remark, remark
from hingewatch.ambient.building_file.stiffness import Shape, fitted_stiffness
from hingewatch.ambient.results import Commissioning, Problem, QuietMode, SensorCheck
from hingewatch.basics.arrays import Array, Mask
from hingewatch.basics.catalogue import runs
from hingewatch.basics.units import GRAVITY
from hingewatch.building.estimates import finishes_stiffening
from hingewatch.building.schema import Building, Direction

LEAST_MINUTES_TO_MEND = 5
"""Half of what is asked for. A slip seen in less is worth a look, but not a change that every verdict rests on."""
_SAME_GAIN = 0.02
_LEAST_OWN_SWAY = 0.15
"""Of the first mode, what the storeys on bearings must make up. Unequal gains then put them off by a tenth."""
_LEAST_FRAME_SHARE = 0.15
"""Of a storey's stiffness. Less is a small difference of two large figures, and dampers are not built so."""
_FAR_FROM_THE_FILE = 1.2
"""Finishes that add 10 to 55% where 30% is assumed explain no more than this."""


@dataclass
class MeasuredStiffness:
    """Arrays run over storeys, bottom first."""

    mass_t: Array
    kn_per_mm: dict[Direction, Array] = field(default_factory=dict)
    """For the directions that gave one. What it holds for an isolation layer means nothing."""
    floors: dict[Direction, set[int]] = field(default_factory=dict)
    """Those whose sensors had a say."""
    still_estimated: set[Direction] = field(default_factory=set)
    """Directions whose stiffness is better than it was, and still not to be relied on."""
    remarks: list[Remark] = field(default_factory=list)


def measured_stiffness(building: Building, result: Commissioning) -> MeasuredStiffness:
    measured = MeasuredStiffness(np.array([storey.mass_t for storey in building.storeys]))
    small_motion: dict[Direction, Array] = {}
    for direction in building.watched_directions:
        shapes = _trusted_shapes(result, direction)
        if reason := _why_not(building, direction, shapes, result):
            measured.remarks.append(remark(reason, direction=direction))
            continue
        start = _in_small_motion(building, direction)
        fitted, has_shapes = fitted_stiffness(1e3 * measured.mass_t, 1e6 * start, shapes, _loose(building))
        if not has_shapes:
            measured.remarks.append(remark("odd_shape", direction=direction))
        if has_shapes or not _layers(building).any():
            small_motion[direction] = fitted / 1e6
            measured.floors[direction] = set(shapes[0].values) if has_shapes else set()
    heavier = _mass_factor(building, small_motion)
    measured.mass_t = heavier * measured.mass_t
    for direction, stiffness in small_motion.items():
        _take_to_the_bare_frame(measured, building, direction, heavier * stiffness)
    if measured.kn_per_mm and any("mass_t" in storey.estimated for storey in building.storeys):
        measured.remarks.append(remark("mass_estimated", total=float(measured.mass_t.sum())))
    if measured.kn_per_mm and _layers(building).any():
        measured.remarks.append(remark("bearings_kept"))
    return measured


def _trusted_shapes(result: Commissioning, direction: Direction) -> list[Shape]:
    """Lowest mode first. A swapped sensor counts on the floor where it was found to be."""
    checks = [check for check in result.sensors if check.direction == direction]
    usual_gain = float(np.median([check.gain or 1 for check in checks] or [1]))
    may_mend = result.quiet_minutes >= LEAST_MINUTES_TO_MEND
    noise = {}
    for check in checks:
        is_trusted = all(may_mend and _is_harmless(one, check, usual_gain) for one in problems_with(result, check))
        if is_trusted and check.noise_ug_per_root_hz is not None:
            floor = check.floor if check.true_floor is None else check.true_floor
            noise[floor] = 1e-6 * GRAVITY * check.noise_ug_per_root_hz

    def shape(mode: QuietMode) -> Shape:
        values = {floor: value for floor, value in mode.shape.items() if floor in noise}
        # That of a regression on the mode's own motion, in white noise.
        per_density = 1 / np.sqrt(2 * 60 * result.quiet_minutes) / (1e-3 * mode.sway_mm_s2)
        return Shape(mode, values, {floor: noise[floor] * per_density for floor in values})

    own = [mode for mode in result.modes if mode.direction == direction and mode.sway_mm_s2 > 0]
    return [] if result.is_too_still else [shape(mode) for mode in sorted(own, key=lambda mode: mode.mode)]


def problems_with(result: Commissioning, check: SensorCheck) -> list[Problem]:
    return [one for one in result.problems if check.channel in one.channels and check.floor in one.floors]


def _is_harmless(problem: Problem, check: SensorCheck, usual_gain: float) -> bool:
    """To the shapes. A wrong scale is measured by those very shapes, unless most sensors share it."""
    return {
        "swapped": check.true_floor is not None,
        "turned": check.heading_deg is not None,
        "wrong_scale": check.gain is not None and abs(check.gain / usual_gain - 1) < _SAME_GAIN,
    }.get(problem.code, False)


def _why_not(building: Building, direction: Direction, shapes: list[Shape], result: Commissioning) -> str | None:
    """The code of a remark."""
    if not shapes or shapes[0].mode.mode != 1:
        return "no_mode"
    if any(found.code == "quiet_after_shaking" for found in result.findings):
        return "after_shaking"
    layers = np.flatnonzero(_layers(building)).tolist()
    if building.system_in(direction) == "isolated" and not layers:
        return "no_layer_marked"
    if layers:
        first = {0: 0.0, **shapes[0].values}
        if not all(at in first and at + 1 in first for at in layers):
            return "layer_unmeasured"
        if 1 - sum(first[at + 1] - first[at] for at in layers) / (first[max(first)] or 1) < _LEAST_OWN_SWAY:
            return "rigid_on_bearings"
    if _has_unknown_dampers(building, direction) and _is_given(building, f"{direction}.stiffness_kn_per_mm"):
        return "dampers_unknown_kept"
    return None


def _take_to_the_bare_frame(
    measured: MeasuredStiffness, building: Building, direction: Direction, small_motion: Array
) -> None:
    finishes = finishes_stiffening(building.structure)
    standing = ~_layers(building)
    whole = small_motion / finishes
    bare = whole - _dampers(building, direction)
    wanting = np.flatnonzero(standing & (bare < _LEAST_FRAME_SHARE * whole))
    if wanting.size:
        measured.remarks.append(remark("dampers_too_stiff", direction=direction, storeys=runs((wanting + 1).tolist())))
        return
    measured.kn_per_mm[direction] = bare
    if (allowance := remark("finishes", share=finishes - 1)) not in measured.remarks:
        measured.remarks.append(allowance)
    if _has_unknown_dampers(building, direction):
        measured.still_estimated.add(direction)
        measured.remarks.append(remark("dampers_unknown", direction=direction))
    elif any(lateral.damper_stiffness_kn_per_mm for lateral in building.laterals(direction)):
        measured.remarks.append(remark("dampers_taken_off", direction=direction))
    if _strength_would_rest_on_a_guess(building, direction):
        measured.still_estimated.add(direction)
        measured.remarks.append(remark("strength_without_mass", direction=direction))
    over_file = _typical(bare[standing] / _in_the_file(building, direction)[standing])
    if _is_given(building, f"{direction}.stiffness_kn_per_mm") and max(over_file, 1 / over_file) > _FAR_FROM_THE_FILE:
        measured.remarks.append(remark("far_from_the_file", direction=direction, ratio=over_file))


def _mass_factor(building: Building, small_motion: dict[Direction, Array]) -> float:
    """Where an engineer gave stiffness and strength but no mass, it is the mass that the periods tell."""
    if any("mass_t" not in storey.estimated for storey in building.storeys):
        return 1.0
    standing = ~_layers(building)
    ratios = [
        _typical(_in_small_motion(building, direction)[standing] / stiffness[standing])
        for direction, stiffness in small_motion.items()
        if all(_is_given(building, f"{direction}.{key}") for key in ("stiffness_kn_per_mm", "yield_shear_kn"))
    ]
    factor = _typical(np.array(ratios or [1.0]))
    return factor if abs(factor - 1) > 0.002 else 1.0


def _typical(ratios: Array) -> float:
    return float(np.exp(np.mean(np.log(ratios))))


def _in_the_file(building: Building, direction: Direction) -> Array:
    return np.array([lateral.stiffness_kn_per_mm for lateral in building.laterals(direction)])


def _dampers(building: Building, direction: Direction) -> Array:
    return np.array([float(lateral.damper_stiffness_kn_per_mm) for lateral in building.laterals(direction)])


def _in_small_motion(building: Building, direction: Direction) -> Array:
    return finishes_stiffening(building.structure) * (_in_the_file(building, direction) + _dampers(building, direction))


def _layers(building: Building) -> Mask:
    return np.array([bool(storey.isolator_limit_mm) for storey in building.storeys])


def _loose(building: Building) -> Mask:
    """Bearings are far stiffer at rest than the file has them. So may a basement be, or softer, with its soil."""
    return np.array([not storey.is_ordinary for storey in building.storeys])


def _is_given(building: Building, key: str) -> bool:
    return not any(key in storey.estimated for storey in building.storeys if not storey.isolator_limit_mm)


def _strength_would_rest_on_a_guess(building: Building, direction: Direction) -> bool:
    """A real strength over a stiffness that rests on estimated masses is no yield drift to rely on."""
    is_given = _is_given(building, f"{direction}.yield_shear_kn")
    return is_given and not (_is_given(building, "mass_t") or _is_given(building, f"{direction}.stiffness_kn_per_mm"))


def _has_unknown_dampers(building: Building, direction: Direction) -> bool:
    has_values = any(lateral.has_dampers for lateral in building.laterals(direction))
    return building.system_in(direction) == "damped" and not has_values
