"""What a month's figures show to need doing, most pressing first."""

from collections.abc import Iterable, Iterator

from hingewatch import Building
from hingewatch.basics.catalogue import runs
from hingewatch_services.reports.plain_reasons import UPKEEP
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.monthly.figures import MonthlyReport, SensorMonth, Task

_WORTH_A_VISIT_H = 1.0
"""Restarts and updates take minutes."""
_NOISIER = 3.0
"""Machinery that runs in one week and not in another can double a floor's quiet level."""


def tasks_of(
    building: Building, report: MonthlyReport, status: BuildingStatus, *, has_red_listener: bool
) -> list[Task]:
    tasks = _of_the_verdict(building, status)
    tasks += [Task(code="upkeep", finding=found) for found in status.findings if found.code in UPKEEP]
    tasks += [Task(code="step", step=note) for note in report.trend.notes]
    if not has_red_listener:
        tasks.append(Task(code="no_listener"))
    tasks += _of_channels(report, "failed")
    tasks += [*_of_watching(report), *_of_troubles(report), *_of_noise(report.sensors)]
    return tasks + _of_channels(report, "untried")


def _of_the_verdict(building: Building, status: BuildingStatus) -> list[Task]:
    if status.verdict == "green" and status.decision in (None, "open"):
        return []
    if status.decision:  # it takes the place of the advice
        return [Task(code="verdict", values={"decision": status.decision})]
    guidance = status.guidance(building)
    return [Task(code="verdict", values={"still": "restricted"} if status.occupancy else {}, guidance=guidance)]


def _of_channels(report: MonthlyReport, state: str) -> list[Task]:
    numbers = [channel.recipient for channel in report.channels if channel.state == state]
    return [Task(code=f"channels_{state}", values={"recipients": runs(numbers)})] if numbers else []


def _of_watching(report: MonthlyReport) -> Iterator[Task]:
    if report.watched == "not":
        yield Task(code="not_watched")
    if report.watching.lost_hours >= _WORTH_A_VISIT_H:
        yield Task(code="gaps", values={"hours": report.watching.lost_hours})


def _of_troubles(report: MonthlyReport) -> Iterator[Task]:
    """One for each kind, however many floors had it."""
    kinds: dict[tuple[bool, str], list[tuple[SensorMonth, float]]] = {}
    for sensor in report.sensors:
        for trouble in sensor.troubles:
            # Silence that the whole building shared is in the task about its gaps.
            is_silence = trouble.problem == "silent"
            own_hours = trouble.hours - report.watching.lost_hours if is_silence else trouble.hours
            is_all_silent = is_silence and report.watched == "not"
            if own_hours >= _WORTH_A_VISIT_H or (trouble.is_standing and not is_all_silent):
                kinds.setdefault((trouble.is_standing, trouble.problem), []).append((sensor, trouble.hours))
    for (is_standing, problem), troubled in sorted(kinds.items(), key=lambda kind: kind[0], reverse=True):
        sensors, hours = zip(*troubled, strict=True)
        yield _on_floors("trouble_standing" if is_standing else "trouble", sensors, problem=problem, hours=max(hours))
    named = {sensor.channel for troubled in kinds.values() for sensor, _ in troubled}
    if lacking := [one for one in report.sensors if one.missed_hours >= _WORTH_A_VISIT_H and one.channel not in named]:
        yield _on_floors("missed", lacking, hours=max(sensor.missed_hours for sensor in lacking))


def _of_noise(sensors: list[SensorMonth]) -> Iterator[Task]:
    if noisier := [sensor for sensor in sensors if (sensor.noise_growth or 1) >= _NOISIER]:
        yield _on_floors("noisier", noisier, times=max(sensor.noise_growth or 1 for sensor in noisier))


def _on_floors(code: str, sensors: Iterable[SensorMonth], **values: str | float) -> Task:
    return Task(code=code, values={"floors": runs(sensor.floor for sensor in sensors), **values})
