"""What goes to InfluxDB. Every figure is a float, since a field must never change its type."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from hingewatch import Assessment
from hingewatch.ambient.over_time.trend import degrees_off_level
from hingewatch.ambient.results import QuietReading
from hingewatch.basics.findings import severity
from hingewatch.building.schema import Sensor
from hingewatch.systems.state import Damage
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.store.readings import HOUR_S

_OF_AN_EVENT = (
    "peak_drift_mm",
    "residual_drift_mm",
    "ductility",
    "cumulative_ductility",
    "loop_energy_knm",
    "residual_capacity",
)
_OF_DAMPERS = ("shear_share", "energy_share", "cumulative_ductility")
_OCCUPANCY: dict[str | None, float] = {"open": 0, "restricted": 1, "closed": 2}
_FRACTURE: dict[str | None, float] = {"none seen": 0, "possible": 1, "likely": 2}
_OF_A_NODE = ("temperature_c", "clock_error_ms", "backlog_bytes", "lost_samples")
WITHDRAWN = -1.0
"""In place of a figure that no longer holds. The write route can neither delete a field nor empty it."""

Figures = dict[tuple[str, str], float]
"""By series and field."""


def lines_of(figures: Figures, seconds: float, withdrawn: Iterable[tuple[str, str]] = ()) -> list[bytes]:
    """What is `withdrawn` is marked so, unless the figures have it."""
    fields: dict[str, list[str]] = {}
    for (series, name), value in (dict.fromkeys(sorted(withdrawn), WITHDRAWN) | figures).items():
        fields.setdefault(series, []).append(f"{name}={value!r}")
    return [f"{series} {','.join(own)} {round(seconds * 1e3) * 10**6}".encode() for series, own in fields.items()]


def _point(measurement: str, tags: Mapping[str, object], fields: Mapping[str, float | None]) -> Figures:
    series = _series(measurement, tuple(tags.items()))
    return {(series, name): value for name, value in _known(fields).items()}


def _known(fields: Mapping[str, float | None]) -> dict[str, float]:
    known = {}
    for name, value in fields.items():
        if value == WITHDRAWN:  # a lean of just that much must not pass for a withdrawn one
            known[name] = math.nextafter(WITHDRAWN, 0)
        elif value is not None and math.isfinite(value):
            known[name] = float(value)
    return known


@cache
def _series(measurement: str, tags: tuple[tuple[str, object], ...]) -> str:
    from influxdb_client.client.write.point import Point  # the client takes a second to load

    point = {"measurement": measurement, "tags": {name: str(value) for name, value in tags}, "fields": {"any": 0.0}}
    return str(Point.from_dict(point).to_line_protocol()).rpartition(" ")[0]


def _damage(damage: Damage) -> dict[str, float | None]:
    low, high = damage.range or (None, None)
    return {"damage": damage.estimate, "damage_low": low, "damage_high": high, "damage_design": damage.design}


def shaking_lines(building_id: str, levels: list[tuple[Sensor, int, float]]) -> Iterator[bytes]:
    """These and the lines of health come in thousands each second and are never withdrawn, so they skip `Figures`."""
    for sensor, second, level in levels:
        if math.isfinite(level):
            series = _sensor_series("shaking", building_id, sensor.floor, sensor.channel)
            yield f"{series} level_m_s2={float(level)!r} {second * 10**9}".encode()


def health_lines(site: Site) -> Iterator[bytes]:
    now_ns = int(time.time()) * 10**9
    for sensor, is_fit, noise_m_s2, heartbeat in site.health.vitals():
        figures = {"fit": is_fit, "noise_m_s2": noise_m_s2}
        if heartbeat:
            figures |= {name: getattr(heartbeat, name) for name in _OF_A_NODE}
        fields = ",".join([f"{name}={value!r}" for name, value in _known(figures).items()])
        series = _sensor_series("sensor_health", site.building.id, sensor.floor, sensor.channel)
        yield f"{series} {fields} {now_ns}".encode()


@cache
def _sensor_series(measurement: str, building_id: str, floor: int, channel: str) -> str:
    return _series(measurement, (("building", building_id), ("floor", floor), ("channel", channel)))


def reading_lines(building_id: str, reading: QuietReading) -> list[bytes]:
    """At the whole hour, so that a fuller reading of that hour takes their place."""
    figures: Figures = {}
    for mode in reading.modes:
        tags = {"building": building_id, "direction": mode.direction, "mode": mode.mode}
        fields = mode.model_dump(include={"period_s", "period_margin_s", "damping", "sway_mm_s2"})
        figures |= _point("quiet_mode", tags, fields)
    for level in reading.levels:
        tags = {"building": building_id, "floor": level.floor, "direction": level.direction, "channel": level.channel}
        fields = level.model_dump(include={"offset_m_s2", "noise_ug_per_root_hz"})
        fields["level_deg"] = None if level.direction == "z" else degrees_off_level(level.offset_m_s2)
        figures |= _point("quiet_level", tags, fields)
    return lines_of(figures, reading.start.timestamp() // HOUR_S * HOUR_S)


def event_figures(building_id: str, event_id: int | None, assessment: Assessment) -> Figures:
    whole = {"verdict": severity(assessment.verdict), "jma_intensity": assessment.shaking.jma_intensity, "id": event_id}
    figures = _point("event", {"building": building_id}, whole)
    for storey in assessment.storeys:
        tags = {"building": building_id, "storey": storey.storey, "direction": storey.direction}
        fields = {name: getattr(storey, name) for name in _OF_AN_EVENT} | {"fracture": _FRACTURE.get(storey.fracture)}
        if storey.dampers:
            fields |= {f"damper_{name}": getattr(storey.dampers, name) for name in _OF_DAMPERS}
        figures |= _point("event_storey", tags, fields | _damage(storey.damage))
    for layer in assessment.isolators:
        travel = layer.model_dump(include={"peak_travel_mm", "limit_mm", "path_m", "offset_mm"})
        figures |= _point("event_isolators", {"building": building_id, "storey": layer.storey}, travel)
    for one in assessment.foundation:
        if one.tilt is not None:
            tags = {"building": building_id, "direction": one.direction}
            figures |= _point("event_foundation", tags, {"tilt": one.tilt, "peak_rocking": one.peak_rocking})
    for mode in assessment.modes:
        tags = {"building": building_id, "direction": mode.direction, "mode": mode.mode}
        figures |= _point("period", tags, mode.model_dump(exclude={"direction", "mode"}))
    return figures


def ledger_figures(status: BuildingStatus, *, with_totals: bool) -> Figures:
    """The totals mean nothing while the building's history has not been read."""
    whole = {"building": status.id}
    figures = _point("ledger", whole, {"verdict": severity(status.verdict)})
    if not with_totals:
        return figures
    totals = {"events": status.events, "residual_capacity": status.residual_capacity}
    decision = status.occupancy.decision if status.occupancy else None
    figures |= _point("ledger", whole, totals | {"occupancy": _OCCUPANCY.get(decision)})
    for storey in status.storeys:
        tags = {"building": status.id, "storey": storey.storey, "direction": storey.direction}
        fields = {"verdict": severity(storey.verdict), "residual_drift_mm": storey.residual_drift_mm}
        fields |= storey.model_dump(include={"damper_cumulative_ductility", "isolator_travel_mm", "isolator_path_m"})
        figures |= _point(
            "ledger_storey", tags, fields | _damage(storey.damage) | {"fracture": _FRACTURE.get(storey.fracture)}
        )
    for one in status.foundation:
        figures |= _point("ledger_foundation", {"building": status.id, "direction": one.direction}, {"tilt": one.tilt})
    return figures
