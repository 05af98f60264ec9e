"""What goes to InfluxDB. Every figure is a float, since a field must never change its type."""

import math
import time
from collections.abc import Iterator, Mapping

from hingewatch import Assessment
from hingewatch.basics.findings import severity
from hingewatch.building.schema import Sensor
from hingewatch.systems.state import Damage
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.store.events import Event

_OF_AN_EVENT = (
    "peak_drift_mm",
    "residual_drift_mm",
    "ductility",
    "cumulative_ductility",
    "loop_energy_knm",
    "residual_capacity",
)
_OF_DAMPERS = ("shear_share", "energy_share", "cumulative_ductility")
_FRACTURE: dict[str | None, float] = {"none seen": 0, "possible": 1, "likely": 2}
_OF_A_NODE = ("temperature_c", "clock_error_ms", "backlog_bytes", "lost_samples")


def _line(measurement: str, seconds: float, tags: Mapping[str, object], fields: Mapping[str, float | None]) -> str:
    from influxdb_client.client.write.point import Point  # the client takes a second to load

    known = {name: float(value) for name, value in fields.items() if value is not None and math.isfinite(value)}
    point = {"measurement": measurement, "tags": {k: str(v) for k, v in tags.items()}, "fields": known}
    return str(Point.from_dict(point | {"time": round(seconds * 1e3) * 10**6}).to_line_protocol())


def _damage(damage: Damage) -> dict[str, float | None]:
    low, high = damage.range or (None, None)
    return {"damage": damage.estimate, "damage_low": low, "damage_high": high, "damage_design": damage.design}


def shaking_lines(building_id: str, levels: list[tuple[Sensor, int, float]]) -> Iterator[str]:
    for sensor, second, level in levels:
        tags = {"building": building_id, "floor": sensor.floor, "channel": sensor.channel}
        yield _line("shaking", second, tags, {"level_m_s2": level})


def health_lines(site: Site) -> Iterator[str]:
    for sensor in site.health.sensors():
        fields = {"fit": not sensor.problems, "noise_m_s2": sensor.noise_m_s2}
        fields |= {name: getattr(sensor.heartbeat, name, None) for name in _OF_A_NODE}
        tags = {"building": site.building.id, "floor": sensor.floor, "channel": sensor.channel}
        yield _line("sensor_health", int(time.time()), tags, fields)


def event_lines(building_id: str, event: Event, assessment: Assessment) -> Iterator[str]:
    """At the shaking's start, so that a revision takes the place of what it revises."""
    at = event.span.shaking_start
    whole = {"verdict": severity(assessment.verdict), "jma_intensity": assessment.shaking.jma_intensity, "id": event.id}
    yield _line("event", at, {"building": building_id}, whole)
    for storey in assessment.storeys:
        tags = {"building": building_id, "storey": storey.storey, "direction": storey.direction}
        fields = {name: getattr(storey, name) for name in _OF_AN_EVENT} | {"fracture": _FRACTURE.get(storey.fracture)}
        if storey.dampers:
            fields |= {f"damper_{name}": getattr(storey.dampers, name) for name in _OF_DAMPERS}
        yield _line("event_storey", at, tags, fields | _damage(storey.damage))
    for layer in assessment.isolators:
        travel = layer.model_dump(include={"peak_travel_mm", "limit_mm", "path_m", "offset_mm"})
        yield _line("event_isolators", at, {"building": building_id, "storey": layer.storey}, travel)
    for one in assessment.foundation:
        if one.tilt is not None:
            tags = {"building": building_id, "direction": one.direction}
            yield _line("event_foundation", at, tags, {"tilt": one.tilt, "peak_rocking": one.peak_rocking})
    for mode in assessment.modes:
        tags = {"building": building_id, "direction": mode.direction, "mode": mode.mode}
        yield _line("period", at, tags, mode.model_dump(exclude={"direction", "mode"}))


def ledger_lines(status: BuildingStatus) -> Iterator[str]:
    now = time.time()
    yield _line(
        "ledger",
        now,
        {"building": status.id},
        {"verdict": severity(status.verdict), "events": status.events, "residual_capacity": status.residual_capacity},
    )
    for storey in status.storeys:
        tags = {"building": status.id, "storey": storey.storey, "direction": storey.direction}
        fields = {"verdict": severity(storey.verdict), "residual_drift_mm": storey.residual_drift_mm}
        fields |= storey.model_dump(include={"damper_cumulative_ductility", "isolator_travel_mm", "isolator_path_m"})
        yield _line(
            "ledger_storey", now, tags, fields | _damage(storey.damage) | {"fracture": _FRACTURE.get(storey.fracture)}
        )
    for one in status.foundation:
        yield _line("ledger_foundation", now, {"building": status.id, "direction": one.direction}, {"tilt": one.tilt})
