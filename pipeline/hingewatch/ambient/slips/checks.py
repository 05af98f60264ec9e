"""What a survey found, channel by channel, and what it could not prove."""

from collections.abc import Iterator, Sequence

import numpy as np

from hingewatch.ambient.modes.nodes import Node, pointing, square_deg
from hingewatch.ambient.modes.spectra import UG
from hingewatch.ambient.results import Problem, SensorCheck, SensorState
from hingewatch.ambient.slips.orientations import Heading
from hingewatch.ambient.slips.problems import turn_of
from hingewatch.ambient.slips.scales import is_wrong
from hingewatch.ambient.slips.survey import Survey
from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.schema import Sensor

_PROVEN_HEADING_DEG = 7.0
"""With a larger spread, a sensor that is 30° off would pass."""
_USEFUL_HEADING_DEG = 1.5
"""With a larger spread, taking a sensor to be square is as good."""
_SHORT_MINUTES = 9.0
_POOR_FIT, _OBLIQUE_DEG = 3.0, 12.0


def checks_of(survey: Survey, problems: Sequence[Problem]) -> list[SensorCheck]:
    """In the order of the building file."""
    # Where the building was too still, every channel is named as too noisy, and none is at fault.
    faults = [problem for problem in problems if survey.has_modes or problem.code != "too_noisy"]
    faulty = {(channel, floor) for problem in faults for channel in problem.channels for floor in problem.floors}
    nodes = {sensor: node for node in survey.nodes for sensor in node.sensors}
    present = {s for s, blocks in zip(survey.stretch.sensors, survey.stretch.present, strict=True) if blocks.any()}
    checks = []
    for sensor in survey.building.sensors:
        check = SensorCheck(channel=sensor.channel, floor=sensor.floor, direction=sensor.direction, state="absent")
        if (node := nodes.get(sensor)) and sensor in present:
            state: SensorState = "good" if _is_proven(survey, node, sensor) else "unproven"
            state = "faulty" if (sensor.channel, sensor.floor) in faulty else state
            check = check.model_copy(update={"state": state, **_figures(survey, node, sensor)})
        checks.append(check)
    return checks


def _is_proven(survey: Survey, node: Node, sensor: Sensor) -> bool:
    """A vertical channel is as proven as its node."""
    slips = survey.slips
    heading = slips.headings.get(node, Heading())
    if sensor.direction == "z":
        return sensor in survey.noise and any(_is_proven(survey, node, one) for one in node.horizontal)
    if sensor not in survey.spectra.row_of or node not in slips.linked or not survey.modes[sensor.direction]:
        return False
    if slips.floors.get(sensor, sensor.floor) == 0:
        is_placed = heading.signs["xy".index(sensor.direction)] and not is_wrong(survey.noise_ratios[sensor])
    else:
        is_placed = slips.misfit < _POOR_FIT
    is_lone = len(node.horizontal_rows(survey.spectra)) == 1
    return bool(is_placed) and sensor not in slips.unplaced and (is_lone or heading.spread_deg < _PROVEN_HEADING_DEG)


def _figures(survey: Survey, node: Node, sensor: Sensor) -> dict[str, float | None]:
    slips = survey.slips
    gain = abs(slips.gains.get(sensor, 1))
    whole_gain = gain * survey.gravity.common_gain
    late_s = slips.timings[sensor].late_s if sensor in slips.timings else None
    if (lag := slips.lags.get(node)) and lag.spread_s < 0.005:
        late_s = (late_s or 0) + lag.late_s
    noise = survey.noise.get(sensor)
    is_upright = node not in slips.on_side
    return {
        "true_floor": slips.floors.get(sensor),
        "heading_deg": _heading_deg(survey, node, sensor) if is_upright and sensor.direction != "z" else None,
        "level_deg": survey.gravity.level_deg(sensor, gain) if is_upright else None,
        "gain": whole_gain * (sensor.gain or 1) if is_wrong(whole_gain) else sensor.gain,
        "late_ms": None if late_s is None else 1e3 * late_s,
        "noise_ug_per_root_hz": None if noise is None else float(noise / whole_gain / UG),
    }


def _heading_deg(survey: Survey, node: Node, sensor: Sensor) -> float | None:
    """The file's own stands, unless the records show another."""
    matrix = turn_of(survey, node)
    left = survey.slips.headings.get(node, Heading())
    if _rival_blamed(survey, node):
        return sensor.heading_deg
    if left.spread_deg < _USEFUL_HEADING_DEG and abs(left.angle_deg) > 2 * left.spread_deg:
        matrix = matrix @ Heading(left.angle_deg).matrix
    if np.array_equal(matrix, np.eye(2)):
        return sensor.heading_deg
    x, y = pointing(sensor) @ matrix
    degrees = float(np.degrees(np.arctan2(y, x))) - square_deg(sensor)
    return 180 - (180 - degrees) % 360


def _rival_blamed(survey: Survey, node: Node) -> bool:
    """Whether it reads backwards against the only other node, so that either may be the wrong one."""
    matrix = turn_of(survey, node)
    return len(survey.slips.linked) == 2 and bool(np.linalg.det(matrix) < 0 or matrix[0, 0] < -0.98)


def warnings_of(survey: Survey, checks: Sequence[SensorCheck]) -> Iterator[Finding]:
    stretch, slips = survey.stretch, survey.slips
    if absent := [check for check in checks if check.state == "absent"]:
        channels = ", ".join(check.channel for check in absent)
        yield finding("quiet_absent", floors=runs(check.floor for check in absent), channels=channels)
    if stretch.shaken.any():
        yield finding("quiet_shaken", seconds=round(stretch.shaken.sum() * stretch.block_s))
    if stretch.quiet_s < 60 * _SHORT_MINUTES:
        yield finding("quiet_short", minutes=stretch.quiet_s / 60)
    if not survey.has_modes:
        return
    for direction in survey.building.watched_directions:
        if 1 not in survey.modes[direction]:
            yield finding("quiet_no_first_mode", direction=direction)
    unproven = {check.floor for check in checks if check.state == "unproven"}
    if 0 in unproven:
        yield finding("quiet_base_unproven")
    if below := {floor for floor in unproven if 0 < floor <= survey.building.ground_floor}:
        yield finding("quiet_basement_unproven", floors=runs(below))
    if above := unproven - below - {0}:
        is_lone = len({check.floor for check in checks} - {0}) == 1
        yield finding("quiet_lone" if is_lone else "quiet_unproven", floors=runs(above))
    if slips.misfit >= _POOR_FIT:
        yield finding("quiet_odd_shapes")
    if abs(slips.oblique_deg) > _OBLIQUE_DEG:
        yield finding("quiet_oblique", degrees=abs(slips.oblique_deg))
