"""What a survey found, as the problems that an installer can act on."""

from collections.abc import Iterable, Iterator

import numpy as np

from hingewatch.ambient.modes.nodes import Node
from hingewatch.ambient.modes.spectra import UG
from hingewatch.ambient.results import Problem, ProblemCode
from hingewatch.ambient.slips.gravity import STEEPEST_DEG
from hingewatch.ambient.slips.orientations import BY_EYE_DEG
from hingewatch.ambient.slips.scales import is_wrong
from hingewatch.ambient.slips.survey import Survey
from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import finding
from hingewatch.building.schema import Sensor

_LEAST_CALM = 0.7
"""Of the quiet time in which it gave data. A channel with less is stuck or knocked too often to be of use."""


def problems_of(survey: Survey) -> list[Problem]:
    """One of each kind for a node at most."""
    problems = [*_swaps(survey)]
    for kind in (_turn, _clock, _scale, _noise if survey.has_modes else _dead):
        problems += [problem for node in survey.nodes if (problem := kind(survey, node))]
    if is_wrong(gain := survey.gravity.common_gain):
        sensors = [s for node in survey.nodes if not _scale(survey, node) for s in node.sensors]
        problems.append(_problem("wrong_scale", sensors, "quiet_all_scaled", factor=gain))
    if not survey.has_modes:
        noise = float(np.median(list(survey.noise.values())) / UG / survey.gravity.common_gain)
        everywhere = [sensor for node in survey.nodes for sensor in node.sensors]
        problems.insert(0, _problem("too_noisy", everywhere, "quiet_too_still", noise=noise))
    return problems


def _problem(code: ProblemCode, sensors: Iterable[Sensor], words: str, **values: str | float) -> Problem:
    own = list(sensors)
    floors, channels = sorted({sensor.floor for sensor in own}), tuple(sensor.channel for sensor in own)
    found = finding(words, floors=runs(floors), channels=", ".join(channels), **values)
    return Problem(code=code, floors=tuple(floors), channels=channels, text=found.text, finding=found)


def _swaps(survey: Survey) -> Iterator[Problem]:
    """One for each set of floors that have each other's sensors."""
    waiting = dict(sorted(survey.slips.floors.items(), key=lambda move: move[0].floor))
    while waiting:
        floors = {next(iter(waiting)).floor}
        while (reached := floors | {floor for s, floor in waiting.items() if s.floor in floors}) != floors:
            floors = reached
        moved = {sensor: waiting.pop(sensor) for sensor in list(waiting) if sensor.floor in floors}
        moves = ", ".join(dict.fromkeys(f"{sensor.floor} → {floor}" for sensor, floor in moved.items()))
        if len(floors) == 2:
            yield _problem("swapped", moved, "quiet_swapped", one=min(floors), other=max(floors))
        else:
            yield _problem("swapped", moved, "quiet_shuffled", moves=moves)


def turn_of(survey: Survey, node: Node) -> Array:
    """[channel, direction]: what its x and y channels read, on top of the file's headings."""
    slips = survey.slips
    signs = {sensor.direction: np.sign(slips.gains.get(sensor, 1)) for sensor in node.sensors}
    x, y = signs.get("x", signs.get("y", 1)), signs.get("y", signs.get("x", 1))
    return np.asarray(slips.turns.get(node, np.eye(2)) * [x, y])


def _rival(survey: Survey, node: Node) -> list[Sensor]:
    """Of two nodes that disagree, with no third to side with either, the other one's channels."""
    linked = [one for one in survey.nodes if one in survey.slips.linked]
    return [s for one in linked if one != node for s in one.sensors] if len(linked) == 2 and node in linked else []


def _turn(survey: Survey, node: Node) -> Problem | None:
    slips, gravity = survey.slips, survey.gravity
    level = node.horizontal
    if node in slips.on_side:
        return _problem("turned", node.sensors, "quiet_on_its_side")
    if gravity.is_upside_down(node):
        return _problem("turned", node.sensors, "quiet_upside_down")
    for sensor in level:
        if sensor in slips.askew:
            return _problem("turned", level, "quiet_askew", degrees=5 * round(slips.askew[sensor] / 5))
        if sensor in slips.silent and _is_across(survey, node):
            return _problem("turned", [sensor], "quiet_across")
        angle = gravity.level_deg(sensor, abs(slips.gains.get(sensor, 1)))
        is_measured = gravity.reading and sensor not in slips.noisy
        if angle and is_measured and abs(angle - (sensor.level_deg or 0)) > STEEPEST_DEG:
            return _problem("turned", node.sensors, "quiet_off_level", degrees=abs(angle))
    matrix = turn_of(survey, node)
    degrees = float(np.degrees(np.arctan2(matrix[0, 1], matrix[0, 0])))
    is_mirrored = np.linalg.det(matrix) < 0
    is_reversed = abs(degrees) > 180 - 4 * BY_EYE_DEG
    if not is_mirrored and abs(degrees) < 3 * BY_EYE_DEG:
        return None
    if (is_mirrored or is_reversed) and (rival := _rival(survey, node)):
        return _problem("turned", sorted([*level, *rival], key=lambda s: s.floor), "quiet_opposed")
    if is_mirrored:
        return _problem("turned", level, "quiet_mirrored")
    if is_reversed:
        return _problem("turned", level, "quiet_reversed")
    return _problem("turned", level, "quiet_turned", degrees=abs(degrees), way="left" if degrees > 0 else "right")


def _is_across(survey: Survey, node: Node) -> bool:
    """Whether a silent channel may simply point where nothing moves: it has usual noise, and no axis says otherwise."""
    silent = [sensor for sensor in node.sensors if sensor in survey.slips.silent]
    level = node.horizontal
    may_point_up = len(silent) < len(level) == len(node.sensors)
    return (len(level) == 1 or may_point_up) and not any(is_wrong(survey.noise_ratios[sensor]) for sensor in silent)


def _clock(survey: Survey, node: Node) -> Problem | None:
    slips = survey.slips
    if node in slips.out_of_time:
        return _problem("wrong_clock", node.sensors, "quiet_out_of_time")
    if not (sensors := [sensor for sensor in node.sensors if sensor in slips.timings]):
        return None
    timing = slips.timings[sensors[0]]
    seconds = f"{abs(timing.late_s):.3f}" if abs(timing.late_s) < 10 else f"{abs(timing.late_s):.1f}"
    if (rival := _rival(survey, node)) and not timing.drift:
        both = sorted([*sensors, *rival], key=lambda sensor: sensor.floor)
        return _problem("wrong_clock", both, "quiet_clocks_differ", seconds=seconds)
    if timing.drifts_in(survey.spectra.length_s):
        return _problem("wrong_clock", sensors, "quiet_clock_drifts", ppm=abs(timing.drift) * 1e6)
    way = "ahead" if timing.late_s > 0 else "behind"
    return _problem("wrong_clock", sensors, "quiet_clock_off", seconds=seconds, way=way)


def _scale(survey: Survey, node: Node) -> Problem | None:
    gains = {s: abs(gain) for s in node.sensors if is_wrong(gain := survey.slips.gains.get(s, 1))}
    if not gains:
        return None
    factor = float(np.median(list(gains.values()))) * survey.gravity.common_gain
    is_by_shape = not any(is_wrong(survey.noise_ratios.get(sensor, 1)) for sensor in gains)
    may_be_basement = node.floor == survey.building.ground_floor + 1 and factor < 1 and is_by_shape
    words = "quiet_scaled_or_basement" if may_be_basement else "quiet_scaled"
    return _problem("wrong_scale", gains, words, factor=float(f"{factor:.3g}"))


def _dead(survey: Survey, node: Node) -> Problem | None:
    stretch = survey.stretch
    rows = {sensor: stretch.sensors.index(sensor) for sensor in node.sensors if sensor in stretch.sensors}
    for sensor, row in rows.items():
        given, calm = (np.count_nonzero(one[row] & stretch.mostly_calm) for one in (stretch.present, stretch.calm))
        if given and not calm:
            dead = [one for one in rows if not stretch.calm[rows[one]].any()]
            return _problem("too_noisy", dead, "quiet_dead")
        if calm < _LEAST_CALM * given:
            return _problem("too_noisy", [sensor], "quiet_unsteady", share=1 - calm / given)
    return None


def _noise(survey: Survey, node: Node) -> Problem | None:
    slips = survey.slips
    if dead := _dead(survey, node):
        return dead
    if noisy := {sensor: slips.noisy[sensor] for sensor in node.sensors if sensor in slips.noisy}:
        return _problem("too_noisy", noisy, "quiet_noisy", factor=max(noisy.values()))
    if (silent := [sensor for sensor in node.sensors if sensor in slips.silent]) and not _is_across(survey, node):
        return _problem("too_noisy", silent, "quiet_silent")
    return None
