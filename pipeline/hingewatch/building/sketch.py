"""Putting estimates in the place of what a building file leaves out (docs/sketches.md)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building import estimates
from hingewatch.building.loads import sum_from_top
from hingewatch.building.storey import DIRECTIONS, Beams, Direction, Lateral, Storey

_LEAST_RUBBER = 1 / 3
"""Of the bearings' secant stiffness, once they work."""


@dataclass(frozen=True)
class Outline:
    """What a file says of the whole building."""

    structure: str
    systems: Mapping[Direction, str]
    year: int | None
    floor_area_m2: float | None
    beams: Beams
    sensed: tuple[Direction, ...]
    """The directions that have sensors."""

    def kind_in(self, direction: Direction) -> estimates.Kind:
        return estimates.kind_of(self.structure, self.systems[direction])


def filled_in(storeys: Sequence[Storey], outline: Outline) -> tuple[Storey, ...]:
    """Each storey names its estimates in `estimated`. One that lacks nothing stays as it is."""
    directions = _directions(storeys, outline)
    masses = _masses(storeys, outline, directions[0])
    storeys = [_with_mass(storey, mass / 1e3) for storey, mass in zip(storeys, masses.tolist(), strict=True)]
    storeys = [_with_beams(storey, outline, directions) for storey in storeys]
    for direction in directions:
        storeys = list(_with_laterals(storeys, outline, direction))
    return tuple(storeys)


def with_stiffness(storey: Storey, direction: Direction, stiffness: float, travel: float) -> Storey:
    """In the place of its estimate, if it has one. For bearings it is the secant stiffness at that travel."""
    lateral = storey.lateral(direction)
    if not lateral or f"{direction}.stiffness_kn_per_mm" not in storey.estimated:
        return storey
    kn_per_mm = stiffness / 1e6
    changes = {"stiffness_kn_per_mm": kn_per_mm}
    if storey.isolator_limit_mm:
        rubber = max(kn_per_mm - lateral.yield_shear_kn / (1e3 * travel + 1e-9), _LEAST_RUBBER * kn_per_mm)
        changes["stiffness_kn_per_mm"] = max(kn_per_mm, lateral.stiffness_kn_per_mm)
        changes["isolator_second_stiffness_kn_per_mm"] = lateral.isolator_second_stiffness_kn_per_mm or rubber
    elif f"{direction}.yield_shear_kn" in storey.estimated:  # it is the yield drift that was estimated
        changes["yield_shear_kn"] = lateral.yield_shear_kn * kn_per_mm / lateral.stiffness_kn_per_mm
    return storey.model_copy(update={direction: lateral.model_copy(update=changes)})


def _directions(storeys: Sequence[Storey], outline: Outline) -> tuple[Direction, ...]:
    """An engineer's model says which are assessed. Without one, the sensors do."""
    named = {direction for direction in DIRECTIONS if any(storey.lateral(direction) for storey in storeys)}
    is_modelled = any(all(storey.has_model_in(direction) for storey in storeys) for direction in named)
    wanted = named if is_modelled else named | set(outline.sensed)
    return tuple(direction for direction in DIRECTIONS if direction in wanted) or ("x",)


def _masses(storeys: Sequence[Storey], outline: Outline, direction: Direction) -> Array:
    """Like the floors that have one; else by the floor area; else such that the storeys' values are usual ones."""
    given = 1e3 * np.array([storey.mass_t for storey in storeys])
    usual = np.full(len(storeys), estimates.FLOOR_KG_M2[outline.structure])
    usual *= outline.floor_area_m2 or estimates.FLOOR_AREA_M2
    if np.isfinite(given).any():
        usual[:] = np.nanmedian(given)
    elif not outline.floor_area_m2:
        usual *= _given_over_usual(storeys, outline, direction, _usual_stiffness(storeys, outline, direction, usual))
    return np.where(np.isnan(given), usual, given)


def _usual_stiffness(storeys: Sequence[Storey], outline: Outline, direction: Direction, mass: Array) -> Array:
    """The frame stands on any basements and bearings, and has its usual period without them."""
    height = np.array([storey.height_m for storey in storeys])
    is_layer = np.array([bool(storey.isolator_limit_mm) for storey in storeys])
    is_frame = np.array([storey.is_ordinary for storey in storeys])
    stiffness = np.array([estimates.usual_bearings(above)[0] for above in sum_from_top(mass)])
    if is_frame.any():
        frame = estimates.usual_stiffness(outline.kind_in(direction), mass[is_frame], height[is_frame])
        stiffness[~is_layer] = estimates.BASEMENT_STIFFENING * frame[0]
        stiffness[is_frame] = frame
    return stiffness


def _given_over_usual(storeys: Sequence[Storey], outline: Outline, direction: Direction, usual: Array) -> float:
    """In stiffness. A strength alone stands for the stiffness that gives it the usual yield drift."""
    ratios = []
    for storey, own in zip(storeys, usual.tolist(), strict=True):
        lateral = storey.lateral(direction)
        if lateral and storey.is_ordinary:
            by_strength = 1e3 * lateral.yield_shear_kn / (storey.height_m * _yield_drift(storey, outline, direction))
            given = 1e6 * lateral.stiffness_kn_per_mm
            ratios.append((by_strength if math.isnan(given) else given) / own)
    return float(np.median([ratio for ratio in ratios if not math.isnan(ratio)] or [1.0]))


def _with_mass(storey: Storey, mass_t: float) -> Storey:
    return _marked(storey, ["mass_t"], mass_t=mass_t) if math.isnan(storey.mass_t) else storey


def _with_beams(storey: Storey, outline: Outline, directions: Sequence[Direction]) -> Storey:
    """Moment frames need them. So does any other steel frame whose strength is estimated from its steel."""
    frames = [direction for direction in directions if outline.kind_in(direction) is estimates.STEEL_FRAME]
    is_sketched = any(not storey.has_model_in(direction) for direction in frames)
    is_moment_frame = any(outline.systems[direction] == "moment-frame" for direction in frames)
    if not storey.is_ordinary or not (is_sketched or is_moment_frame):
        return storey
    usual: dict[str, object] = {"span_m": estimates.SPAN_M, "connection": estimates.usual_connection(outline.year)}
    if is_sketched and estimates.is_before_modern_codes(outline.year):
        usual["steel_strength_mpa"] = estimates.MILD_STEEL_MPA
    given = outline.beams.overridden_by(storey.beams)
    lacking = {key: value for key, value in usual.items() if getattr(given, key) is None}
    return _marked(storey, list(lacking), beams=storey.beams.model_copy(update=lacking))


def _with_laterals(storeys: Sequence[Storey], outline: Outline, direction: Direction) -> Iterator[Storey]:
    mass = 1e3 * np.array([storey.mass_t for storey in storeys])
    usual = _usual_stiffness(storeys, outline, direction, mass)
    like_the_others = _given_over_usual(storeys, outline, direction, usual)
    for storey, stiffness, mass_above in zip(storeys, usual.tolist(), sum_from_top(mass).tolist(), strict=True):
        lateral = storey.lateral(direction) or Lateral()
        lacking: dict[str, float] = {}
        if math.isnan(lateral.stiffness_kn_per_mm):
            lacking["stiffness_kn_per_mm"] = stiffness / 1e6 * (1 if storey.isolator_limit_mm else like_the_others)
            if second := lateral.isolator_second_stiffness_kn_per_mm:
                lacking["stiffness_kn_per_mm"] = second / estimates.SECOND_STIFFNESS
        if math.isnan(lateral.yield_shear_kn):
            kn_per_mm = lacking.get("stiffness_kn_per_mm", lateral.stiffness_kn_per_mm)
            by_drift = kn_per_mm * 1e3 * storey.height_m * _yield_drift(storey, outline, direction)
            by_weight = estimates.usual_bearings(mass_above)[1] / 1e3
            lacking["yield_shear_kn"] = by_weight if storey.isolator_limit_mm else by_drift
        keys = [f"{direction}.{key}" for key in lacking]
        yield _marked(storey, keys, **{direction: lateral.model_copy(update=lacking)})


def _yield_drift(storey: Storey, outline: Outline, direction: Direction) -> float:
    kind = estimates.WALLS if storey.basement else outline.kind_in(direction)
    if kind is not estimates.STEEL_FRAME:
        return kind.yield_drift
    strength = outline.beams.overridden_by(storey.beams).steel_strength_mpa or estimates.USUAL_STEEL_MPA
    return kind.yield_drift * strength / estimates.USUAL_STEEL_MPA


def _marked(storey: Storey, keys: Sequence[str], **changes: object) -> Storey:
    estimated = tuple(dict.fromkeys((*storey.estimated, *keys)))
    return storey.model_copy(update=changes | {"estimated": estimated}) if keys else storey
