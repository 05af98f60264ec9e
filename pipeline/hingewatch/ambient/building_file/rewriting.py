"""The building file again, with what commissioning has measured (docs/commissioning.md)."""

import re
import tomllib
from collections.abc import Iterator, Mapping

import numpy as np

from hingewatch.ambient.building_file.bare_stiffness import (
    LEAST_MINUTES_TO_MEND,
    MeasuredStiffness,
    measured_stiffness,
    problems_with,
)
from hingewatch.ambient.building_file.remarks import Remark, remark
from hingewatch.ambient.building_file.toml_editing import TomlEditor
from hingewatch.ambient.results import Commissioning, SensorCheck
from hingewatch.basics.catalogue import runs
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Figures
from hingewatch.building.loading import parse_building
from hingewatch.building.schema import Building, Direction, Sensor
from hingewatch.building.values import GAINS, STEEPEST_LEVEL_DEG
from hingewatch.systems.basement import basement_storeys

_STAMP = "# Commissioned from quiet vibration on "
_JUST_PAST = 0.03
"""A wrong range doubles the readings, and the sensor's own error may put that a little past 2."""
_MENDED_BY = {"swapped": "floor", "turned": "heading_deg", "wrong_scale": "gain"}
_SAME, _WORTH_A_NOTE = 0.002, 0.02
"""Shares by which a stiffness changes."""


class StoreyStiffness(Figures):
    storey: int
    direction: Direction
    before_kn_per_mm: float
    was_estimated: bool
    stiffness_kn_per_mm: float
    """The bare structure's, as it is written."""
    inferred: bool
    """Whether it shares one measurement with its neighbours, for want of a usable sensor between."""


class Rewriting(Figures):
    building_file: str
    storeys: tuple[StoreyStiffness, ...]
    """Those whose stiffness was measured."""
    remarks: tuple[Remark, ...]
    """What was assumed, what was mended, and what was left alone."""


def rewritten(text: str, building: Building, result: Commissioning) -> Rewriting:
    """`building` is the file's `text` as it was commissioned, with its sensors in the file's order."""
    text = re.sub(r"\r+\n?", "\n", text).rstrip("\n") + "\n"
    editor, measured = TomlEditor(text), measured_stiffness(building, result)
    remarks = [*measured.remarks, *_mend_sensors(editor, building, result)]
    if measured.kn_per_mm:
        _write_storeys(editor, building, measured, _named_as_estimated(text))
    written = _stamped(editor.text(), result, measured)
    after = parse_building(written, "the building file with the measurements in it")
    if after.watched_directions != building.watched_directions:
        raise HingewatchError(f"{building.name}: writing the measurements would change which directions are watched")
    remarks += _new_basements(building, after)
    if after.is_sketch and any(key.endswith("yield_shear_kn") for one in after.storeys for key in one.estimated):
        remarks.append(remark("strength_estimated"))
    return Rewriting(building_file=written, storeys=tuple(_table(building, measured)), remarks=tuple(remarks))


def _named_as_estimated(text: str) -> list[list[str]]:
    """By storey, what the file itself says. A loaded building also names what the file leaves out."""

    def lowered(table: Mapping[str, object]) -> dict[str, object]:
        return {key.lower(): value for key, value in table.items()}

    storeys = lowered(tomllib.loads(text))["storeys"]
    assert isinstance(storeys, list)
    named = (lowered(storey).get("estimated") for storey in storeys)
    return [[key.strip().lower() for key in keys] if isinstance(keys, list) else [] for keys in named]


def _write_storeys(editor: TomlEditor, building: Building, measured: MeasuredStiffness, named: list[list[str]]) -> None:
    """Stiffness is known only over mass, so the estimates that it rests on are written, and stay what they were."""
    for at, storey in enumerate(building.storeys):
        estimated = dict.fromkeys(named[at])
        if "mass_t" in storey.estimated:
            editor.set(("storeys", at, "mass_t"), _rounded(measured.mass_t[at]))
            estimated["mass_t"] = None
        for direction in () if storey.isolator_limit_mm else building.directions:
            key = f"{direction}.stiffness_kn_per_mm"
            before = building.laterals(direction)[at].stiffness_kn_per_mm
            value = measured.kn_per_mm[direction][at] if direction in measured.kn_per_mm else before
            change = abs(value / before - 1)
            was_estimated = key in storey.estimated
            if was_estimated or change > _SAME:
                path = "storeys", at, direction, "stiffness_kn_per_mm"
                editor.set(path, _rounded(value), note_old=not was_estimated and change > _WORTH_A_NOTE)
            if was_estimated and f"{direction}.yield_shear_kn" in named[at]:  # its yield drift is the estimate
                strength = building.laterals(direction)[at].yield_shear_kn * value / before
                editor.set(("storeys", at, direction, "yield_shear_kn"), _rounded(strength))
            if direction in measured.kn_per_mm and direction not in measured.still_estimated:
                estimated.pop(key, None)
            elif was_estimated:
                estimated[key] = None
        if list(estimated) != named[at]:
            editor.set(("storeys", at, "estimated"), list(estimated))


def _mend_sensors(editor: TomlEditor, building: Building, result: Commissioning) -> Iterator[Remark]:
    mended: dict[int, bool] = {}
    floors: dict[str, set[int]] = {}
    for at, (sensor, check) in enumerate(zip(building.sensors, result.sensors, strict=True)):
        problems = problems_with(result, check)
        if problems and result.quiet_minutes < LEAST_MINUTES_TO_MEND:
            if any(problem.code in _MENDED_BY for problem in problems):
                floors.setdefault("too_short_to_mend", set()).add(sensor.floor)
            continue
        keys = _mounting(sensor, check, is_misscaled=any(problem.code == "wrong_scale" for problem in problems))
        changed = {key: value for key, value in keys.items() if value != getattr(sensor, key)}
        for key, value in changed.items():
            editor.set(("sensors", at, key), value, note_old=key == "floor")
        for problem in (problem for problem in problems if problem.code in _MENDED_BY):
            place = result.problems.index(problem)
            mended[place] = mended.get(place, True) and _MENDED_BY[problem.code] in changed
    for place, is_mended in mended.items():
        problem = result.problems[place]
        floors.setdefault(f"{problem.code}_{'mended' if is_mended else 'not_mended'}", set()).update(problem.floors)
    return (remark(code, floors=runs(own)) for code, own in floors.items())


def _mounting(sensor: Sensor, check: SensorCheck, *, is_misscaled: bool) -> dict[str, float]:
    """A gain that is no fault is not written: quiet records cannot tell it from a storey's stiffness."""
    keys: dict[str, float] = {}
    if check.true_floor is not None:
        keys["floor"] = check.true_floor
    if sensor.direction != "z" and (check.heading_deg is not None or check.state == "good"):
        keys["heading_deg"] = round(check.heading_deg or 0, 1) + 0.0  # a proven one that shows no turn is square
    if sensor.direction != "z" and check.level_deg is not None and abs(check.level_deg) <= STEEPEST_LEVEL_DEG:
        keys["level_deg"] = round(check.level_deg, 2) + 0.0
    if is_misscaled and check.gain:
        gain = float(np.clip(check.gain, *GAINS))
        if abs(gain / check.gain - 1) < _JUST_PAST:
            keys["gain"] = round(gain, 3)
    return keys


def _stamped(text: str, result: Commissioning, measured: MeasuredStiffness) -> str:
    """Its first line says when, in place of any earlier such line."""
    if not measured.kn_per_mm:
        return text
    when = f"{result.start:%Y-%m-%d}" if result.start.year > 1970 else "an unknown day"
    earlier = re.sub(rf"(?m)^{_STAMP}.*\n", "", text)
    return f"{_STAMP}{when}. The stiffness rests on the masses: change one, and commission again.\n{earlier}"


def _new_basements(before: Building, after: Building) -> Iterator[Remark]:
    new: set[int] = set()
    for direction in after.directions:
        new |= set(basement_storeys(after, direction)) - set(basement_storeys(before, direction))
    if new:
        yield remark("like_a_basement", storeys=runs(at + 1 for at in new))


def _table(building: Building, measured: MeasuredStiffness) -> Iterator[StoreyStiffness]:
    for direction, values in measured.kn_per_mm.items():
        for at, (storey, lateral) in enumerate(zip(building.storeys, building.laterals(direction), strict=True)):
            if not storey.isolator_limit_mm:
                yield StoreyStiffness(
                    storey=at + 1,
                    direction=direction,
                    before_kn_per_mm=lateral.stiffness_kn_per_mm,
                    was_estimated=f"{direction}.stiffness_kn_per_mm" in storey.estimated,
                    stiffness_kn_per_mm=_rounded(values[at]),
                    inferred=not {at, at + 1} <= {0, *measured.floors[direction]},
                )


def _rounded(value: float | np.floating) -> float:
    return float(f"{value:.4g}")
