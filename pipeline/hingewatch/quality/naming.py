"""Findings that name a sensor and a time."""

from hingewatch.basics.findings import Finding, Verdict, finding
from hingewatch.building.schema import Sensor


def about(
    code: str, sensor: Sensor, start: float, end: float, level: Verdict | None = None, **values: str | float
) -> Finding:
    return finding(code, level, sensor=sensor.label, floor=sensor.floor, start=start, end=end, **values)
